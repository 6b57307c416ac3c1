"""Outputs are whole or absent, and in the format that their names say."""

import errno
import importlib
import io
import json
import os
import signal
import stat
import subprocess
import sys
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import tailnb as tn
from tailnb.app.cli import main
from tailnb.data.output import PAGE, TABLE, Output

resource = pytest.importorskip("resource", reason="links, pipes and limits are those of Unix")

LOSSES = np.random.default_rng(0).pareto(2, 403) + 1
CLAIMS = pd.DataFrame({"line": ["fire", "Zürich, 1"] * 200 + ["=1+1"] * 3, "loss": LOSSES})
BY = ["report", "claims.csv", "--by", "line"]
ONE = ["report", "claims.csv", "--column", "loss"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    CLAIMS.to_csv("claims.csv", index=False)


def files():
    return {path: path.read_bytes() for path in Path().iterdir() if path.is_file()}


@contextmanager
def disk_full_after(size):
    """The system refuses to write a file past `size` bytes."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)


@pytest.mark.parametrize(
    ("name", "read", "formula"),
    [
        ("t.csv", pd.read_csv, "'=1+1"),
        ("t.txt", pd.read_csv, "'=1+1"),
        ("t", pd.read_csv, "'=1+1"),
        ("t_0.5", pd.read_csv, "'=1+1"),
        ("t.tsv", pd.read_table, "'=1+1"),
        ("t.xlsx", partial(pd.read_excel, engine="openpyxl"), "=1+1"),
        ("T.XLSX", partial(pd.read_excel, engine="openpyxl"), "=1+1"),
        ("t.json", pd.read_json, "=1+1"),
        ("t.parquet", pd.read_parquet, "=1+1"),
    ],
)
def test_a_table_is_in_the_format_of_its_name_and_may_be_written_again(name, read, formula):
    assert main([*BY, "-o", name]) == 0 and main([*BY, "--json", "-o", name]) == 0
    table = read(name)
    assert table.series.tolist() == ["fire", "Zürich, 1", formula]
    assert table.xi[0] == pytest.approx(tn.analyze(LOSSES[:400:2]).xi, rel=1e-14)
    assert np.isnan(table.xi[2])


def test_text_in_a_workbook_is_text():
    Output("t.xlsx", TABLE).write_table(pd.DataFrame({"=A1": ["=1+1", "#N/A", "007", "a\x07b"]}))
    cells = openpyxl.load_workbook("t.xlsx").active["A"]
    assert [cell.value for cell in cells] == ["=A1", "=1+1", "#N/A", "007", "a b"]
    assert {cell.data_type for cell in cells} == {"s"}


def test_a_json_name_gets_the_json(capsys):
    assert main([*ONE, "--json", "-o", "a.json"]) == 0
    assert Path("a.json").read_text() == capsys.readouterr().out
    assert main([*ONE, "-o", "b.JSON"]) == 0
    assert json.loads(Path("b.JSON").read_text())["xi"] == tn.analyze(LOSSES).xi


@pytest.mark.parametrize(
    ("command", "name", "words"),
    [
        (ONE, "a.pdf", "no .pdf form"),
        (ONE, "a.csv", "no .csv form"),
        (ONE, "a.html.gz", "no .gz form"),
        (ONE, "notes", "is not a page"),
        (ONE, ".", "is a folder"),
        (ONE, "absent/a.html", "No such file"),
        (ONE, "notes/a.html", "Not a directory"),
        (ONE, "loop.html", "symbolic links"),
        (["report", "data.json"], "data.json", "overwrite its input"),
        (BY, "a.html", "no .html form"),
        (BY, "a.xls", "no .xls form"),
        (BY, "book.xlsx", "would be lost: 'Budget'"),
        (BY, "broken.xlsx", "cannot be opened"),
        (BY, "book.backup", "is not text"),
        (BY, "link.csv", "another format"),
        (BY, "claims.csv", "overwrite its input"),
    ],
)
def test_a_refusal_comes_before_the_work(command, name, words, capsys, monkeypatch):
    with pd.ExcelWriter("book.xlsx") as book:
        CLAIMS.to_excel(book, sheet_name="tailnb")
        CLAIMS.to_excel(book, sheet_name="Budget")
    Path("book.backup").write_bytes(Path("book.xlsx").read_bytes())
    for text_file in ("notes", "broken.xlsx", "data.json"):
        Path(text_file).write_text("[1, 2, 3]")
    Path("link.csv").symlink_to("book.xlsx")
    Path("loop.html").symlink_to("loop.html")
    monkeypatch.setattr("tailnb.data.read.Opened.__init__", lambda *_, **__: pytest.fail("read"))
    before = files()
    assert main([*command, "-o", name]) == 2
    assert words in capsys.readouterr().err and files() == before


@pytest.mark.parametrize("earlier", ["none", "file", "hard link"])
def test_a_failed_write_changes_nothing(earlier):
    if earlier != "none":
        Path("a.html").write_text("last month")
    if earlier == "hard link":
        os.link("a.html", "b.html")
    before = files()
    with disk_full_after(1000), pytest.raises(tn.TailError, match="Cannot write"):
        Output("a.html", PAGE).write_text("x" * 2000)
    assert files() == before


def test_a_failed_report_or_table_leaves_the_earlier_one():
    tail = tn.analyze(LOSSES)
    assert tail.report("page").read_text("utf-8").lower().startswith("<!doctype html")
    Path("t.csv").write_text("last month")
    before = files()
    with disk_full_after(300):
        with pytest.raises(tn.TailError, match="Cannot write"):
            tail.report("page")
        assert main([*BY, "-o", "t.csv"]) == 2
    assert files() == before


def test_links_and_permissions_are_kept():
    for name in ("a.html", "b.html"):
        Path(name).write_text("last month")
        Path(name).chmod(0o640)
    Path("soft.html").symlink_to("a.html")
    os.link("b.html", "hard.html")
    for name in ("soft.html", "hard.html", "new.html"):
        Output(name, PAGE).write_text("new")
    assert Path("soft.html").is_symlink()
    for path in (Path("a.html"), Path("b.html")):
        assert (path.read_text(), stat.S_IMODE(path.stat().st_mode)) == ("new", 0o640)
    assert Path("new.html").stat().st_mode == Path("claims.csv").stat().st_mode


def test_a_file_that_cannot_be_replaced_is_written_in_place(monkeypatch):
    def mounted(*_):
        raise OSError(errno.EBUSY, "Device or resource busy")

    Path("a.html").write_text("last month")
    monkeypatch.setattr(os, "replace", mounted)
    Output("a.html", PAGE).write_text("new")
    assert Path("a.html").read_text() == "new" and len(files()) == 2


def test_a_read_only_file_is_refused(monkeypatch):
    Path("a.html").touch(0o444)
    if os.geteuid() == 0:  # root may write anything
        monkeypatch.setattr(os, "access", lambda path, _: os.stat(path).st_mode & stat.S_IWUSR)
    with pytest.raises(tn.TailError, match="read-only"):
        Output("a.html", PAGE)


def test_a_named_pipe_stays_a_pipe():
    os.mkfifo("pipe")
    with open(os.open("pipe", os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        Output("pipe", PAGE).write_text("page")
        assert reader.read() == b"page" and Path("pipe").is_fifo()


def test_standard_output_gets_the_result_alone():
    code = "import sys; from tailnb.app.cli import main; sys.exit(main())"
    command = [sys.executable, "-c", code, *BY, "-o", "/dev/stdout"]
    piped = subprocess.run(command, capture_output=True, check=True).stdout
    assert len(pd.read_csv(io.BytesIO(piped))) == 3
    Path("all.log").write_bytes(b"earlier\n")
    with Path("all.log").open("ab") as log:
        subprocess.run(command, stdout=log, check=True)
    assert Path("all.log").read_bytes() == b"earlier\n" + piped


@pytest.mark.parametrize("study", ["arena", "speed"])
def test_a_study_checks_its_output_before_its_long_run(study, capsys, monkeypatch):
    module = importlib.import_module(f"tailnb.studies.{study}")
    first_step = {"arena": "scenarios", "speed": "perf_counter"}[study]
    monkeypatch.setattr(module, first_step, lambda *_: pytest.fail("the run began"))
    with pytest.raises(SystemExit):
        module.main(["-o", "figures.xlsx"])
    assert "no .xlsx form" in capsys.readouterr().err
