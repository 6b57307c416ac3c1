"""Files with gaps, repeats, maxima and storms, through Python and the command line."""

import json

import numpy as np
import pandas as pd
import pytest

import tailnb as tn
from tailnb.app.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::tailnb.TailWarning")


@pytest.fixture(params=["Python", "command"])
def answers(request, capsys):
    "A function from a file to its years, its 100-year level and its notes by code."

    def by_python(path, **keywords):
        tail = tn.analyze(path, **keywords)
        return tail.sample.years, tail.return_level(100), {n.code: n for n in tail.notes}

    def by_command(path, **keywords):
        flags = [f"--{k}" if v is True else f"--{k}={v}" for k, v in keywords.items()]
        assert main(["report", str(path), *flags, "--json", "--return-period", "100"]) == 0
        found = json.loads(capsys.readouterr().out)
        notes = dict(zip(found["note_codes"], found["notes"], strict=True))
        return found["years"], found["return_levels"][0]["value"], notes

    return by_python if request.param == "Python" else by_command


def test_a_file_that_was_downloaded_twice(answers, shared, tmp_path):
    path = shared("files/small/05_downloaded_twice.csv")
    assert "120 of the 240 rows repeat" in answers(path)[2]["repeats"]
    pd.read_csv(path).drop_duplicates().to_csv(tmp_path / "once.csv", index=False)
    _, level, notes = answers(tmp_path / "once.csv")
    assert level == pytest.approx(775, rel=0.05) and "repeats" not in notes


def test_years_that_were_observed_in_part(answers, shared):
    years, level, notes = answers(shared("files/small/06_part_years.csv"))
    assert years == pytest.approx(5.5, abs=0.05) and level == pytest.approx(12.5, rel=0.05)
    assert "not observed" in notes["gaps"]


def test_annual_maxima(answers, shared):
    path = shared("files/small/07_annual_maxima.csv")
    for keywords in ({}, {"maxima": True}):
        tail = tn.analyze(path, **keywords)
        assert tail.exceedance_probability(111, years=1) == pytest.approx(0.5, abs=0.01)
        assert answers(path, **keywords)[1] == pytest.approx(tail.quantile(0.99), rel=1e-3)


def test_hours_of_storms_without_dates_get_a_note(answers, shared):
    _, _, notes = answers(shared("files/small/20_hourly_storms.txt"), years=10)
    assert "clusters=True" in notes["clusters"]


def test_hours_of_storms_are_forty_events(shared):
    tail = tn.analyze(shared("files/small/20_hourly_storms.txt"), years=10, clusters=True)
    low, high = tail.interval().return_level(100)
    assert tail.storms.peaks.size == 40 and "cut off" not in tail.verdict
    assert low < 13.4 < high and tail.return_level(100) == pytest.approx(10.6, rel=0.15)


def test_a_group_of_one_year_in_ten_can_be_given_the_whole_record(shared):
    table = pd.read_csv(shared("files/small/21_group_span.csv"))
    found = tn.analyze_each(table, by="peril", return_periods=100, years=10).set_index("series")
    alone = tn.analyze(table.loss[table.peril == "freeze"], years=10)
    assert found.return_level_100["freeze"] == alone.return_level(100)


def gauge(empty):
    days = pd.date_range("2001", "2010-12-31", name="date")
    values = pd.Series(np.random.default_rng(0).exponential(size=days.size), days, name="rain")
    return values.round(3).mask(empty(days))


def test_a_long_run_of_empty_cells_is_not_observed(answers, tmp_path):
    series = gauge(lambda days: days.year.isin([2003, 2004, 2005, 2008]))
    series.to_csv(tmp_path / "a.csv")
    years, level, notes = answers(tmp_path / "a.csv")
    assert years == pytest.approx(6, abs=0.01) == tn.Sample(series).years
    assert level == pytest.approx(
        tn.analyze(series.dropna().values, years=6).return_level(100), rel=0.01
    )
    assert "not observed" in notes["gaps"] and "years=" not in notes["empty"]


@pytest.mark.parametrize("order", [1, -1])
def test_scattered_empty_cells_get_the_other_length(answers, order, tmp_path):
    series = gauge(lambda days: (days.year == 2005) | (np.arange(days.size) % 3 == 1))[::order]
    series.to_csv(tmp_path / "a.csv")
    tail = tn.analyze(series)
    assert answers(tmp_path / "a.csv")[0] == tail.sample.years == pytest.approx(9, abs=0.01)
    for notes in (tail.notes, tn.read(tmp_path / "a.csv").attrs["notes"]):
        (note,) = [note for note in notes if "33% of the cells" in note]
        assert float(note.rpartition("years=")[2].rstrip(".")) == pytest.approx(6, abs=0.02)
