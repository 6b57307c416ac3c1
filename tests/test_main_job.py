"""The main job on ordinary files, and a first use of each extra. `.ci/lowest` runs these too."""

import json
from functools import partial
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from explorer_server import exploring

import tailnb as tn
from tailnb.app.cli import main

# Evenly spaced quantiles of the Pareto law with xi = 1/2, whose 0.99 quantile is 10,000.
LEVELS = np.random.default_rng(0).permutation((np.arange(1000) + 0.5) / 1000)
LOSSES = (1000 / np.sqrt(1 - LEVELS)).round(2)
DAYS = pd.date_range("2000", periods=LOSSES.size, freq="4D")
CLAIMS = pd.DataFrame({"date": DAYS, "line": ["fire", "motor"] * 500, "loss": LOSSES})
WRITERS = {
    "claims.csv": CLAIMS.to_csv,
    "claims.xlsx": CLAIMS.to_excel,
    "claims.parquet": CLAIMS.to_parquet,
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_an_example_gives_a_page(capsys):
    "McNeil (1997) finds indices from 0.5 to 0.7 for the Danish fire losses."
    assert main(["report", "--example", "danish", "--json", "-o", "danish.html"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["n"] == 2167 and 0.45 < found["xi"] < 0.75
    page = Path("danish.html").read_text("utf-8")
    assert "looks heavy" in page and page.count("<img") >= 6


@pytest.mark.parametrize("name", WRITERS)
def test_an_ordinary_file_gives_the_answers_of_its_law(name, capsys):
    WRITERS[name](name, index=False)
    assert main(["report", name, "--level", "0.99", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["n"], found["xi"]) == (1000, tn.analyze(LOSSES).xi)
    assert found["xi"] == pytest.approx(0.5, rel=0.1)
    assert found["quantiles"][0]["value"] == pytest.approx(10_000, rel=0.1)
    assert found["years"] == pytest.approx(4000 / 365.25, rel=0.01)


@pytest.mark.filterwarnings("ignore::tailnb.TailWarning")
@pytest.mark.parametrize("streamed", [False, True])
@pytest.mark.parametrize(
    "cells",
    [
        ["12.5", "7", "1300.25"],
        ["12.5", "", "7", "N/A", "1300.25"],
        ["12.5", "-999", "7", "1300.25"],
        ["$12.50", "$7", '"$1,300.25"'],
        ["12.5", "7", '"1,300.25"'],
    ],
)
def test_cells_below_a_header_are_read_as_written(cells, streamed):
    "Taking off the header slices a column, and sliced text is what pyarrow before 24 corrupts."
    rows = [f"fire,{cell}\n" for cell in cells]
    Path("a.csv").write_text("".join(["line,amount paid\n", *rows]))
    read = tn.largest if streamed else tn.read
    assert sorted(read("a.csv", "amount paid", na="-999").values) == [7, 12.5, 1300.25]


@pytest.mark.parametrize(
    ("name", "read"),
    [("t.xlsx", partial(pd.read_excel, engine="openpyxl")), ("t.parquet", pd.read_parquet)],
)
def test_groups_give_a_table(name, read):
    CLAIMS.to_csv("claims.csv", index=False)
    assert main(["report", "claims.csv", "--by", "line", "-o", name]) == 0
    assert read(name).xi[0] == pytest.approx(tn.analyze(LOSSES[::2]).xi)


def test_a_dask_table_is_reduced():
    sample = tn.largest(dd.from_pandas(CLAIMS, npartitions=3), "loss", keep=4)
    assert sample.values.tolist() == sorted(LOSSES, reverse=True)[:5]


def test_the_explorer_starts():
    CLAIMS.to_csv("claims.csv", index=False)
    with exploring("claims.csv", "--no-browser") as (_, address):
        with build_opener(ProxyHandler({})).open(address, timeout=120) as response:
            assert "application/vnd.jupyter.widget-view+json" in response.read().decode()


def test_a_lazy_grid_gives_a_map():
    years = xr.date_range("2261", periods=50, freq="YS", calendar="360_day")
    grid = xr.DataArray(LOSSES[:100].reshape(50, 2), {"time": years}, ("time", "x"))
    found = tn.analyze_each(grid.chunk(time=10), maxima=True, return_periods=20).compute()
    alone = tn.analyze(grid[:, 1], maxima=True)
    assert found.return_level_20[1] == pytest.approx(alone.return_level(20))
