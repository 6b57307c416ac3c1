"""The shape of the package: imports point one way, and each module keeps to its own affairs.

Each checker reads the source of a package, and lists its offences as "file:line: what".
"""

import ast
import re
from graphlib import CycleError, TopologicalSorter
from importlib.util import resolve_name
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import pytest

import tailnb

PACKAGE = Path(tailnb.__file__).parent

# From the ground up. A folder imports only from itself and from earlier lines.
LAYERS = [
    {"core"},
    {"classical", "data"},
    {"truncated", "missing", "bias", "fixedk", "maxima", "records"},
    {"analysis"},
    {"app", "stored", "studies"},
]
HEIGHT = {folder: height for height, folders in enumerate(LAYERS) for folder in folders}

# These are public in spite of their looks: those of NamedTuple and of IPython, and Python's own.
NOT_PRIVATE = re.compile(r"_replace|_asdict|_fields|_repr_\w+_|__\w+__|_")
BY_STRING = {"getattr", "hasattr", "setattr", "delattr"}

# To Matplotlib "--", "--o" and "-o" are styles of line.
FLAG = re.compile(r"(?<![\w-])--[a-z][a-z-]+|(?<=[ (])-o\b")


class Module(NamedTuple):
    name: str  # such as tailnb.core.laws
    package: str  # where its relative imports start
    file: str
    nodes: list[ast.AST]

    def offence(self, line, what):
        return f"{self.file}:{line}: {what}"


def modules(root):
    """The modules of the package in the folder `root`, by name, without nbdev's index."""
    found = {}
    for path in sorted(set(root.rglob("*.py")) - {root / "_modidx.py"}):
        package = ".".join(path.parent.relative_to(root.parent).parts)
        name = package if path.stem == "__init__" else f"{package}.{path.stem}"
        nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
        found[name] = Module(name, package, path.relative_to(root).as_posix(), nodes)
    assert len(found) > 1
    return found


def imported(module):
    """Each import, wherever it stands: its line, the name it binds, and two full names.

    The first is what the bound name means. The second is what is imported, which differs in
    `import a.b`.
    """
    for node in module.nodes:
        if isinstance(node, ast.Import):
            for alias in node.names:
                meaning = alias.name if alias.asname else alias.name.split(".")[0]
                yield node.lineno, alias.asname or meaning, meaning, alias.name
        elif isinstance(node, ast.ImportFrom):
            source = resolve_name("." * node.level + (node.module or ""), module.package)
            for alias in node.names:
                full = f"{source}.{alias.name}"
                yield node.lineno, alias.asname or alias.name, full, full


def string_given(node, functions, position):
    """The string at `position` in a call of one of `functions`; None if `node` is no such call."""
    if isinstance(node, ast.Call) and ast.unparse(node.func).split(".")[-1] in functions:
        given = node.args[position] if len(node.args) > position else None
        if isinstance(given, ast.Constant) and isinstance(given.value, str):
            return given.value
    return None


def mentioned(module):
    """The line and the full name of all that a module imports, or reaches through an import."""
    meanings = {}
    for line, bound, meaning, full in imported(module):
        meanings[bound] = meaning
        yield line, full
    for node in module.nodes:
        if isinstance(node, ast.Attribute):
            first, _, rest = ast.unparse(node).partition(".")
            if first in meanings and all(part.isidentifier() for part in rest.split(".")):
                yield node.lineno, f"{meanings[first]}.{rest}"
        elif name := string_given(node, {"import_module", "__import__"}, 0):
            yield node.lineno, resolve_name(name, module.package)


def dependencies(root):
    """For each module, the other modules that it uses, each with the first line that does so.

    The top of the package loads its names on first use, so `tailnb.NAME` is a use of NAME's home.
    """
    every = modules(root)
    top = every.pop(root.name)
    homes = {f"{top.name}.{bound}": full for _, bound, _, full in imported(top)}
    found = {name: {} for name in every}
    for module in every.values():
        for line, name in sorted(mentioned(module)):
            name = homes.get(".".join(name.split(".")[:2]), name)
            while name and name not in every:
                name = name.rpartition(".")[0]
            if name and name != module.name:
                found[module.name].setdefault(name, line)
    return found


def wrong_way(root):
    every, found = modules(root), []
    for name, used in dependencies(root).items():
        module, folder = every[name], name.split(".")[1]
        if folder not in HEIGHT:
            found.append(module.offence(1, f"{folder} has no place in LAYERS"))
            continue
        for other, line in used.items():
            home = other.split(".")[1]
            if home != folder and HEIGHT.get(home, len(LAYERS)) >= HEIGHT[folder]:
                found.append(module.offence(line, f"{folder} imports {other}"))
    return found


def circles(root):
    """Circles that share no import. Breaking one may uncover another."""
    every, graph, found = modules(root), dependencies(root), []
    while True:
        try:
            TopologicalSorter(graph).prepare()
        except CycleError as error:
            circle = error.args[1][::-1]  # each module now imports the next
            steps = [f"{every[a].file}:{graph[a].pop(b)}" for a, b in pairwise(circle)]
            found.append(" -> ".join([*steps, every[circle[0]].file]))
        else:
            return found


def is_private(name):
    return name.startswith("_") and not NOT_PRIVATE.fullmatch(name)


def defined(module):
    """The names that a module gives to functions, classes, variables and its own attributes."""
    for node in module.nodes:
        match node:
            case ast.FunctionDef(name=name) | ast.AsyncFunctionDef(name=name):
                yield name
            case ast.ClassDef(name=name) | ast.arg(arg=name) | ast.Name(id=name, ctx=ast.Store()):
                yield name
            case ast.Attribute(value=ast.Name(id="self" | "cls"), attr=name, ctx=ast.Store()):
                yield name


def attribute_used(node):
    """The name in `x.name`, `getattr(x, "name")` or `Class(name=...)`, if `node` has one."""
    if isinstance(node, ast.Attribute):
        return node.attr
    return node.arg if isinstance(node, ast.keyword) else string_given(node, BY_STRING, 1)


def trespasses(root):
    found = []
    for module in modules(root).values():
        own = set(defined(module))
        used = {(line, full.rpartition(".")[2]) for line, full in mentioned(module)}
        for node in module.nodes:
            if (name := attribute_used(node)) and name not in own:
                used.add((node.lineno, name))
        found += [module.offence(line, name) for line, name in sorted(used) if is_private(name)]
    return found


def flags_in_core(root):
    return [
        module.offence(node.lineno, flag)
        for module in modules(root).values()
        if module.file.startswith("core/")
        for node in module.nodes
        if isinstance(node, ast.Constant) and isinstance(node.value, str)
        for flag in FLAG.findall(node.value)
    ]


def test_imports_point_one_way():
    found = wrong_way(PACKAGE)
    assert not found, "\n".join(found)


def test_no_files_import_each_other():
    found = circles(PACKAGE)
    assert not found, "\n".join(found)


def test_no_module_uses_a_private_name_of_another():
    found = trespasses(PACKAGE)
    assert not found, "\n".join(found)


def test_core_names_no_flag_of_the_command_line():
    found = flags_in_core(PACKAGE)
    assert not found, "\n".join(found)


# The checkers themselves, on invented packages.

INVENTED = {
    "__init__": "if TYPE_CHECKING:\n    from tailnb.analysis.main import analyze as analyze",
    "core/__init__": "",
    "core/laws": "",
    "core/curve": "from .laws import Law",
    "analysis/main": "from ..core import curve",
    "app/cli": "import tailnb\ntailnb.analyze",
}


@pytest.fixture
def invent(tmp_path):
    """Write the package above, with some files replaced or added."""

    def write(files):
        for name, source in (INVENTED | files).items():
            path = tmp_path / "tailnb" / f"{name}.py"
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(source, "utf-8")
        return tmp_path / "tailnb"

    return write


@pytest.mark.parametrize("checker", [wrong_way, circles, trespasses, flags_in_core])
def test_a_sound_package_passes(invent, checker):
    source = """
import numpy as np, tailnb
_SIZE = 3
class Law:
    _cache: dict
    def __init__(self, other):
        self._xi = other._xi + other._cache + other._area() + _SIZE
        other._replace(_cache=other._asdict())._fields, other._repr_html_(), other.__dict__
    def _area(self):
        plot("--", "--o", "-o", "python -m pip", "k--th", "see tailnb.analyze", tailnb.__version__)
"""
    assert checker(invent({"core/laws": source, "app/help": "'Give --years.'"})) == []


@pytest.mark.parametrize(
    "source",
    [
        "from ..analysis.main import analyze",
        "from ..analysis import main",
        "from .. import analyze",
        "from tailnb.analysis.main import analyze",
        "from tailnb.analysis import main as other",
        "from tailnb import analyze",
        "import tailnb.analysis.main",
        "import tailnb.analysis.main as main",
        "import tailnb; tailnb.analyze([1]).xi",
        "import tailnb; tailnb.analysis.main.analyze",
        "import tailnb as tn; x: tn.analyze",
        "def f(): from tailnb.analysis.main import analyze",
        "if TYPE_CHECKING: from tailnb.analysis.main import analyze",
        "importlib.import_module('tailnb.analysis.main')",
    ],
)
def test_every_form_of_import_is_seen(invent, source):
    root = invent({"core/laws": source})
    assert wrong_way(root) == ["core/laws.py:1: core imports tailnb.analysis.main"]
    (circle,) = circles(root)
    assert "core/laws.py:1 -> analysis/main.py" in circle and "core/curve.py:1" in circle


@pytest.mark.parametrize(
    ("user", "used"),
    [("bias", "truncated"), ("data", "classical"), ("studies", "app"), ("analysis", "studies")],
)
def test_a_folder_imports_nothing_beside_or_over_it(invent, user, used):
    root = invent({f"{user}/a": f"from ..{used} import b", f"{used}/b": ""})
    assert wrong_way(root) == [f"{user}/a.py:1: {user} imports tailnb.{used}.b"]


def test_a_new_folder_needs_a_place(invent):
    assert wrong_way(invent({"tools/a": ""})) == ["tools/a.py:1: tools has no place in LAYERS"]


def test_each_circle_within_a_folder_is_found(invent):
    pair = {"data/a": "from . import b", "data/b": "def f():\n    from .a import g"}
    root = invent(pair | {"core/laws": "from .curve import Curve"})
    assert wrong_way(root) == []
    assert sorted(circle[:4] for circle in circles(root)) == ["core", "data"]


@pytest.mark.parametrize(
    "source",
    [
        "from .laws import _area",
        "from .laws import _area as area",
        "from . import laws; laws._area",
        "from . import laws; _area = laws._area",
        "law._area()",
        "law._area = 1",
        "class Cut(Law): size = lambda self: self._area",
        "class Cut(Law): size = lambda self: super()._area()",
        "hasattr(law, '_area')",
        "Law(_area=1)",
    ],
)
def test_every_use_of_a_private_name_is_seen(invent, source):
    root = invent({"core/laws": "def _area(): ...", "core/curve": source})
    assert trespasses(root) == ["core/curve.py:1: _area"]


@pytest.mark.parametrize(
    ("source", "flag"),
    [
        ("'Give years= (--years).'", "--years"),
        ("f'Give --missing-top {m}.'", "--missing-top"),
        ("'Name a page with -o.'", "-o"),
    ],
)
def test_a_flag_in_core_is_seen(invent, source, flag):
    assert flags_in_core(invent({"core/laws": source})) == [f"core/laws.py:1: {flag}"]
