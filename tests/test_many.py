"""Many series in one call."""

import json

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pytest

import tailnb as tn
from tailnb.app.cli import main

RNG = np.random.default_rng(0)
WIDE = pd.DataFrame(
    {"fire": RNG.pareto(2, 300) + 1, "flat": 5.0, "motor": RNG.exponential(size=300)},
    pd.date_range("2000", periods=300, freq="W", name="date"),
)
LONG = WIDE.melt(var_name="line", value_name="loss", ignore_index=False)


def test_each_row_is_the_analysis_of_its_series_and_a_failure_stops_nothing():
    table = tn.analyze_each(WIDE, levels=0.999, return_periods=[20]).set_index("series")
    for name in ("fire", "motor"):
        tail, row = tn.analyze(WIDE[name]), table.loc[name]
        assert (row.xi, row["quantile_0.999"], row.error) == (tail.xi, tail.quantile(0.999), "")
        assert row.return_level_20_high == tail.interval().return_level(20).high
    assert "no spread" in table.error["flat"] and np.isnan(table.xi["flat"])


def test_groups_columns_and_workers_agree():
    table = tn.analyze_each(WIDE)
    pd.testing.assert_frame_equal(tn.analyze_each(LONG, by="line"), table)
    pd.testing.assert_frame_equal(tn.analyze_each(pl.from_pandas(LONG), by="line"), table)
    pd.testing.assert_frame_equal(tn.analyze_each(WIDE, workers=2), table)


def test_warnings_become_notes_of_their_own_row():
    table = tn.analyze_each({"gaps": [np.nan, *WIDE.fire], "whole": WIDE.fire})
    assert ["Dropped 1" in note for note in table.notes] == [True, False]


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"by": "region"}, "no column named 'region'"),
        ({"by": "line", "levels": 99}, "write 0.99"),
        ({"by": "line", "tail": "left"}, "upper"),
        ({"by": "line", "level": 0.9}, "level= is not known"),
        ({"by": "line", "workers": 0}, "workers"),
    ],
)
def test_a_wrong_setting_is_an_error_of_the_call(keywords, words):
    with pytest.raises(tn.TailError, match=words):
        tn.analyze_each(LONG, **keywords)


def test_the_command_line(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    LONG.sample(frac=1, random_state=0).to_csv("long.csv")
    WIDE.to_csv("wide.csv")
    for arguments in ("long.csv --by Line", "wide.csv --each-column"):
        assert main(["report", *arguments.split(), "--return-period", "20", "--json"]) == 0
        rows = {row["series"]: row for row in json.loads(capsys.readouterr().out)}
        assert rows["fire"]["return_level_20"] == tn.analyze(WIDE.fire).return_level(20)
        assert rows["flat"]["xi"] is None and "no spread" in rows["flat"]["error"]
    for arguments in ("long.csv --by line -o long.csv", "long.csv --by region"):
        assert main(["report", *arguments.split()]) == 2
    assert len(pd.read_csv("long.csv")) == len(LONG)


def test_groups_keep_their_names_and_fail_alone(tmp_path, capsys):
    cells = {"NA": WIDE.fire, "None": WIDE.motor, "blank": [""] * 20, "open": [*WIDE.fire, "due"]}
    rows = [f"{name},{x}\n" for name, values in cells.items() for x in values]
    (tmp_path / "a.csv").write_text("".join(["line,loss\n", *rows]))
    assert main(["report", str(tmp_path / "a.csv"), "--by", "line", "--json"]) == 0
    found = {row["series"]: row for row in json.loads(capsys.readouterr().out)}
    assert found.keys() == cells.keys() and found["NA"]["xi"] == tn.analyze(WIDE.fire).xi
    assert "empty" in found["blank"]["error"] and "'due'" in found["open"]["error"]


def test_a_dask_table_and_a_file_name():
    table = dd.from_pandas(WIDE, npartitions=3)
    pd.testing.assert_frame_equal(tn.analyze_each(table), tn.analyze_each(WIDE))
    with pytest.raises(tn.TailError, match="--by"):
        tn.analyze_each("claims.csv", by="line")
