"""What a program can name: functions, arguments, attributes, columns, flags and JSON keys."""

import inspect
import io
import json
import re
import subprocess
import sys
from contextlib import redirect_stdout, suppress
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

from release import cases

import tailnb as tn
from tailnb.app.cli import main

# Users receive these and never build them, so their constructors are not public.
RESULTS = {"Analysis", "Clusters", "FixedKFit", "TailFit", "TailPath", "TailError", "TailWarning"}
IN_THE_GUIDES = [
    "core.errors.expect",
    "core.style.GUIDE",
    "core.style.RED",
    "core.style.log_scale",
    "core.style.panels",
]
PROTOCOLS = {"__len__", "__iter__", "_repr_html_"}


def arguments(function):
    """The name, kind and default of each argument, in order."""
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def named(name):
    """The object `tailnb.name`, where the name may start with a module."""
    module, _, attribute = f"tailnb.{name}".rpartition(".")
    return getattr(import_module(module), attribute)


def results():
    """One of each kind of object that the library hands to its users."""
    x, series = cases.frechet(1), cases.dated(14)
    analysis, fixed = tn.analyze(series), tn.FixedK().fit(x, cases.FEW)
    comparison = tn.analyze(cases.SAMPLES["lost above"]()).compare(0.999)  # spares slow FixedK
    truncated = tn.TruncatedPareto().fit(cases.SAMPLES["truncated"](), cases.K)
    risk = {"estimator": tn.GPD(), "k": 50}
    found = {
        "Sample": tn.Sample(x),
        "example": tn.example("hurricanes"),
        "largest": tn.largest(x, keep=100),
        "decluster": tn.decluster(series, 20),
        "Interval": analysis.interval().xi,
        "TailError": tn.TailError("cause"),
        "TailWarning": tn.TailWarning("cause"),
        "analyze": analysis,
        "analyze.interval": analysis.interval(),
        "compare": comparison,
        "compare.entry": comparison.entries[0],
        "FixedK": tn.FixedK(),
        "FixedK.fit": fixed,
        "FixedK.interval": fixed.interval(),
        "FixedK.path": tn.FixedK().path(x, [cases.FEW]),
        "TruncatedPareto.parent": truncated.parent,
        "TruncatedPareto.unbounded": truncated.unbounded,
        "truncation_test": tn.truncation_test(x),
        "removal_check": tn.removal_check(x, [0, 5], cases.K),
        "garch_risk": tn.garch_risk(cases.returns(), **risk),
        "backtest": tn.backtest(cases.returns(), window=500, refit=100, **risk),
    }
    for name in cases.DEFAULTS:
        found[name] = estimator = getattr(tn, name)()
        found[f"{name}.fit"] = fit = estimator.fit(x, cases.K)
        found[f"{name}.interval"] = fit.interval()
        found[f"{name}.path"] = estimator.path(x, [cases.K])
    return found


def attributes(result):
    return [name for name in sorted(set(dir(result))) if name[0] != "_" or name in PROTOCOLS]


def methods(result):
    """The arguments of each public method that is written in Python."""
    return {
        name: arguments(method)
        for name in attributes(result)
        if name[0] != "_" and inspect.ismethod(method := getattr(result, name, None))
    }


def kinds(result):
    """The public and built-in classes of which `result` is an instance."""
    classes = [named(name) for name in tn.__all__] + [tuple, ValueError, UserWarning]
    return [c.__name__ for c in classes if isinstance(c, type) and isinstance(result, c)]


def columns(found):
    frames = {
        name: result.to_frame(0.999) if name == "FixedK.path" else result.to_frame()
        for name, result in found.items()
        if hasattr(result, "to_frame")
    }
    frames["analyze_each"] = tn.analyze_each(
        cases.table(), by="line", levels=0.99, return_periods=50, years=20
    )
    return {name: list(frame.columns) for name, frame in frames.items()}


def printed(*words):
    """What `tailnb WORDS` prints."""
    with redirect_stdout(io.StringIO()) as output, suppress(SystemExit):
        assert main([str(word) for word in words]) == 0
    return output.getvalue()


def flags(help_text):
    """Each flag in a help text, followed by ' VALUE' if it takes one."""
    found = []
    for option in re.findall(r"(?m)^  (-\S.*?)(?:  |$)", help_text):
        words = option.replace(", ", " ").split()
        value = "" if words[-1].startswith("-") else " VALUE"
        found += [word + value for word in words if word.startswith("-")]
    return found


def commands():
    texts = {
        "tailnb": printed("--help"),
        "tailnb report": printed("report", "--help"),
        "tailnb explore": printed("explore", "--help"),
    }
    for module in ("tailnb.analysis.arena", "tailnb.analysis.speed"):
        command = [sys.executable, "-m", module, "--help"]
        texts[f"python -m {module}"] = subprocess.check_output(command, text=True)
    return {command: flags(text) for command, text in texts.items()}


def keys(value, prefix=""):
    """Every key of a JSON value, as in 'quantiles[].low'."""
    if isinstance(value, list):
        return {key for item in value for key in keys(item, f"{prefix}[]")}
    if isinstance(value, dict):
        inner = {key for name in value for key in keys(value[name], f"{prefix}.{name}")}
        return {f"{prefix}.{name}" for name in value} | inner
    return set()


def json_keys():
    asked = "--json --level 0.99 --return-period 50 --years 20".split()
    with TemporaryDirectory() as folder:
        path = Path(folder, "claims.csv")
        cases.table().to_csv(path, index=False)
        return {
            " ".join(way): sorted(keys(json.loads(printed("report", path, *way, *asked))))
            for way in (["--column", "loss"], ["--by", "line"], ["--each-column"])
        }


def surface():
    """Under 'arguments', signatures. Under the other headings, lists that may only grow."""
    found, names = results(), [*tn.__all__, *IN_THE_GUIDES]
    signatures = {
        name: {"__call__": arguments(named(name))}
        for name in names
        if callable(named(name)) and name not in RESULTS
    }
    for name, result in found.items():
        signatures[f"result of {name}"] = methods(result)
    return {
        "names": {"tailnb": names},
        "arguments": signatures,
        "attributes": {name: attributes(result) for name, result in found.items()},
        "kinds": {name: kinds(result) for name, result in found.items()},
        "columns": columns(found),
        "flags": commands(),
        "keys": json_keys(),
    }
