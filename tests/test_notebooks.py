"""Every notebook runs, and the library is exactly what the notebooks export."""

import os
import re
import shutil
import subprocess
import sysconfig
from pathlib import Path

import pytest
from notebook_runner import failure

ROOT = Path(__file__).parents[1]
NOTEBOOKS = sorted(
    path.relative_to(ROOT).as_posix()
    for path in ROOT.glob("nbs/**/*.ipynb")
    if ".ipynb_checkpoints" not in path.parts
)


def run(tool, *arguments, folder):
    command = [Path(sysconfig.get_path("scripts"), tool), *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    return done.returncode, re.sub(r"\x1b\[[\d;]*m", "", done.stdout + done.stderr)


@pytest.mark.parametrize("notebook", NOTEBOOKS)
def test_notebook_runs(notebook, tmp_path):
    """If TAILNB_OUTPUTS names a folder, the outputs are kept there, for the site to show."""
    copy = Path(os.environ.get("TAILNB_OUTPUTS", tmp_path), notebook).absolute()
    problem = failure(ROOT / notebook, copy)
    assert problem is None, problem


def test_a_failing_notebook_is_noticed(tmp_path):
    text = (ROOT / "nbs/core/00_errors.ipynb").read_text("utf-8")
    (tmp_path / "bad.ipynb").write_text(text.replace("assert notes ==", "assert notes !="), "utf-8")
    assert "AssertionError" in failure(tmp_path / "bad.ipynb", tmp_path / "out.ipynb")


def out_of_step(project, scratch):
    """The files of `project` that differ after a clean and a fresh export in `scratch`."""
    junk = shutil.ignore_patterns("__pycache__", ".ipynb_checkpoints")
    shutil.copytree(project / "nbs", scratch / "nbs", ignore=junk)
    (scratch / "tailnb").mkdir()
    for name in ("pyproject.toml", "settings.ini", "tailnb/__init__.py"):
        shutil.copy(project / name, scratch / name)
    for tool in ("nbdev-clean", "nbdev-export"):
        status, output = run(tool, folder=scratch)
        assert status == 0, output

    def contents(folder):
        paths = [*folder.glob("tailnb/**/*.py"), *folder.glob("nbs/**/*.ipynb")]
        return {
            (path.relative_to(folder).as_posix(), path.read_text("utf-8"))
            for path in paths
            if ".ipynb_checkpoints" not in path.parts
        }

    return sorted({name for name, _ in contents(project) ^ contents(scratch)})


def test_library_matches_notebooks(tmp_path):
    advice = "Run nbdev-clean && nbdev-export, and delete any module whose notebook is gone."
    assert out_of_step(ROOT, tmp_path) == [], advice


def test_edited_and_orphaned_modules_are_noticed(tmp_path):
    project = tmp_path / "project"
    for folder in ("nbs", "tailnb"):
        shutil.copytree(ROOT / folder, project / folder)
    for name in ("pyproject.toml", "settings.ini"):
        shutil.copy(ROOT / name, project)
    for name in ("errors.py", "orphan.py"):
        with (project / "tailnb/core" / name).open("a") as module:
            module.write("x = 1\n")
    found = out_of_step(project, tmp_path / "scratch")
    assert {"tailnb/core/errors.py", "tailnb/core/orphan.py"} <= set(found)


def test_nbdev_leaves_the_readme_alone(tmp_path):
    """`nbdev-prepare` ends with `nbdev-readme`, which by default renders index.ipynb over it."""
    (tmp_path / "nbs").mkdir()
    for name in ("pyproject.toml", "README.md", "nbs/index.ipynb"):
        shutil.copy(ROOT / name, tmp_path / name)
    assert run("nbdev-readme", folder=tmp_path) == (0, "")
    assert (tmp_path / "README.md").read_bytes() == (ROOT / "README.md").read_bytes()
