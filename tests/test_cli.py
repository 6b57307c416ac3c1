"""The command line and the page that it writes."""

import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tailnb as tn
from tailnb.app.cli import main

X = stats.pareto(2).rvs(800, random_state=0)


@pytest.fixture
def report(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    days = pd.date_range("2000", periods=X.size, freq="5D")
    pd.DataFrame({"date": days, "loss": X, "gain": -X}).to_csv("claims.csv", index=False)
    Path("empty").mkdir()

    def run(arguments):
        return main(["report", *arguments.split()]), *capsys.readouterr()

    return run


def test_summary_and_page(report):
    status, out, err = report("claims.csv --column loss --level 0.9995 --return-period 50")
    assert (status, err) == (0, "")
    page = Path("claims-report.html").read_text("utf-8")
    for text in (out, page):
        assert "looks heavy" in text
        assert "expected shortfall at 0.9995" in text and "return level at 50 years" in text
    assert "<script" not in page and page.count("<img") >= 6
    assert {link[:5] for link in re.findall(r'(?:src|href)="([^"]*)', page)} == {"data:"}


def test_the_command_as_a_process_writes_the_same_page(report):
    "Only there does it use a second core."
    assert report("claims.csv --column loss -o here.html")[0] == 0
    command = [sys.executable, "-c", "from tailnb.app.cli import main; main()", "report"]
    done = subprocess.run([*command, "claims.csv", "--column", "loss"], capture_output=True)
    assert done.stderr == b""
    assert Path("claims-report.html").read_bytes() == Path("here.html").read_bytes()


def test_the_verdict_comes_before_the_page_is_drawn(report, monkeypatch, capsys):
    monkeypatch.setattr("tailnb.analysis.report.page", lambda *_, **__: capsys.readouterr().out)
    status, rest, _ = report("claims.csv --column loss")
    assert "looks heavy" in Path("claims-report.html").read_text("utf-8")
    assert (status, rest) == (0, "\nReport written to claims-report.html\n")


@pytest.mark.parametrize(
    ("options", "values", "keywords", "level"),
    [
        ("--column loss", X, {}, 0.999),
        ("--column loss --missing-top 4", X, {"missing_top": 4}, 0.999),
        ("--column loss --missing-top unknown", X, {"missing_top": "unknown"}, 0.999),
        ("--column loss --cutoff 8", X, {"cutoff": 8}, 0.999),
        ("--column gain --lower", -X, {"tail": "lower"}, 0.001),
    ],
)
def test_json_holds_the_answers_of_the_library(report, options, values, keywords, level):
    command = f"claims.csv {options} --level {level} --years 7 --return-period 50 --json"
    status, out, err = report(command)
    found, tail = json.loads(out), tn.analyze(values, years=7, **keywords)
    low, high = tail.interval().quantile(level)
    assert (status, err, found["n"], found["xi"]) == (0, "", tail.n, tail.xi)
    assert found["quantiles"] == [
        {"level": level, "value": tail.quantile(level), "low": low, "high": high}
    ]
    assert found["return_levels"][0]["value"] == tail.return_level(50)
    assert not list(Path().glob("*.html"))
    assert report(f"{command} -o page.html")[1] == out and Path("page.html").exists()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("", "FILE or --example"),
        ("absent.csv", "Cannot read"),
        ("claims.csv", "'loss', 'gain'"),
        ("claims.csv --column loss --level 99.5", "write 0.995"),
        ("claims.csv --column loss --level high", "--level"),
        ("claims.csv --column loss --missing-top few", "unknown"),
        ("claims.csv --column loss --years -1", "positive"),
        ("claims.csv --column loss -o claims.csv", "overwrite its input"),
        ("claims.csv --column loss -o absent/page.html", "Cannot write"),
        ("claims.csv --column loss --encoding klingon", "no encoding"),
        ("claims.csv --column loss --encoding utf-16", "not in that encoding"),
        ("claims.csv --column loss --decluster --level 0.5", "--threshold keeps more"),
        ("claims.csv --column loss --separator ab", "one character"),
        ("claims.csv --column loss --sheet 2", "not a workbook"),
        ("claims.csv --column loss --dates gain", "were not used"),
        ("claims.csv --column loss --window soon", "window must be"),
        ("empty --column loss", "Cannot read"),
        ("--example dansk", "Choose from"),
    ],
)
def test_bad_input_gives_one_message_and_status_2(report, arguments, words):
    before = Path("claims.csv").read_bytes()
    status, out, err = report(arguments)
    assert (status, out, err.count("\n")) == (2, "", 1) and words in err
    assert Path("claims.csv").read_bytes() == before and not list(Path().glob("*.html"))


def test_an_input_that_is_named_like_a_page_is_not_overwritten(report):
    Path("claims.csv").rename("claims.html")
    with pytest.raises(tn.TailError, match="overwrite its input"):
        tn.analyze(tn.read("claims.html", "loss")).report("./claims.html")


def test_the_summary_and_the_page_say_what_was_read_and_declustered(report):
    with Path("claims.csv").open("a") as file:
        file.write(f"2011-01-01,-999,1\nTotal,{X.sum()},0\n")
    out = report("claims.csv --column loss --na -999 --threshold 3 --window 7D")[1]
    for text in (" ".join(out.split()), Path("claims-report.html").read_text("utf-8")):
        assert "800 rows used, and dropped 1 as a total, 1 as empty" in text
        assert f"{np.sum(X > 3)} values beyond 3 form" in text


def test_names_stay_text(report):
    pd.DataFrame({"<b>$\\x{$損</b>": X}).to_csv("a&b.csv", index=False)
    assert report("a&b.csv -o page.html")[0] == 0
    page = Path("page.html").read_text("utf-8")
    assert "&lt;b&gt;$" in page and "<b>$" not in page and "a&amp;b.csv" in page


@pytest.mark.parametrize(
    ("values", "verdict"),
    [
        (stats.norm.rvs(size=5000, random_state=0), "looks light"),
        (stats.truncpareto(1, 100).rvs(5000, random_state=0), "looks cut off"),
        (np.round(stats.pareto(1).rvs(5000, random_state=0)), "looks heavy"),
    ],
)
def test_verdicts(report, values, verdict):
    np.savetxt("values.txt", values)
    status, out, _ = report("values.txt")
    assert status == 0 and verdict in out


def test_a_cut_tail_is_reported_in_both_readings(report):
    np.savetxt("cut.txt", np.sort(stats.pareto(1).rvs(2000, random_state=0))[:-50])
    assert report("cut.txt --level 0.9 -o page.html")[0] == 0
    page = Path("page.html").read_text("utf-8")
    lost = re.search(r"values lost</td><td>none</td><td>[\d.]+ \(([\d.]+) to ([\d.]+)\)", page)
    assert float(lost[1]) < 50 < float(lost[2]) and "bootstrap p-value" in page


def test_danish_fire_losses(report, shared):
    "McNeil (1997) finds indices from 0.5 to 0.7 for these data."
    found = json.loads(report(f"{shared('data/danish.csv')} --column loss --json")[1])
    assert (found["n"], found["verdict"]) == (2167, "The tail looks heavy.")
    assert 0.45 < found["xi"] < 0.75 and len(found["return_levels"]) == 3
