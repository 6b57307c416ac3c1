"""Blocks that Arrow converts as it splits them give just what their text would."""

import io
import threading

import pandas as pd
import pyarrow as pa
import pytest

import tailnb as tn
from tailnb.core.errors import gathered
from tailnb.data.batches import Reader
from tailnb.data.files import in_memory
from tailnb.data.options import checked_options
from tailnb.data.values import plain_kinds

DAYS = pd.date_range("1990", periods=600)
ODD_VALUES = '1.234|1,234|"1,234"|7,5|+7|1E3|.5|5.|007|-0|inf|nan|NaN|NA|na|N/A|-|ice|5%|$5|2.5K|'
ODD_VALUES += '(5)|#5|>5|0x1F|1_000|-999|loss|99999999999999999999|5e|1d5|| 5 |"5\n"'
ODD_DATES = "1991-02-30|1991-02-03T06:30|1991-02-03T06:30Z|1991-02-03T06:30+01:00|1991-02|19910203|"
ODD_DATES += "03/02/1991|1991-00-00|Total|#1991-02-03|NA|date|1991|| 1991-02-03"
ODD_ROWS = [f"1991-02-03;{cell}" for cell in ODD_VALUES.split("|")]
ODD_ROWS += [f"{cell};5" for cell in ODD_DATES.split("|")]


@pytest.fixture(autouse=True)
def short_blocks(monkeypatch):
    sizes = {"text.HEAD_LINES": 20, "dialect.BLOCK": 1000, "batches.FEWEST_BATCH_ROWS": 30}
    for name, size in sizes.items():
        monkeypatch.setattr(f"tailnb.data.{name}", size)


def file_with(row, decimals, at=400):
    rows = [f"{day:%F};{i % 97 + 1}{decimals}" for i, day in enumerate(DAYS)]
    return "\n".join(["date;loss", *rows[:at], row, *rows[at:]])


def outcome(text, code=-999):
    try:
        with gathered() as notes:
            found = tn.read(io.StringIO(text), "loss", na=[code])
    except tn.TailError as error:
        return str(error)
    return found.tolist(), list(map(str, found.index)), notes


@pytest.mark.parametrize("decimals", ["", ".25"])
@pytest.mark.parametrize("at", [400, DAYS.size])
def test_an_odd_row_far_down(decimals, at, monkeypatch):
    typed = {row: outcome(file_with(row, decimals, at)) for row in ODD_ROWS}
    assert 1e3 in typed["1991-02-03;1E3"][0] and "'ice'" in typed["1991-02-03;ice"]
    monkeypatch.setattr("tailnb.data.values.plain_kinds", lambda reader, j: {})
    assert typed == {row: outcome(file_with(row, decimals, at)) for row in ODD_ROWS}


def test_the_blocks_of_those_files_are_typed():
    reader = Reader(in_memory(io.StringIO(file_with("1991-02-03;ice", ""))), checked_options())
    kinds = [batch.table.columns[1].type for batch in reader.batches(None, plain_kinds(reader, 1))]
    assert kinds.count(pa.large_string()) == 2 < kinds.count(pa.float64())  # the head, and the ice


def test_a_quoted_cell_may_run_over_the_end_of_a_block():
    remark = '"' + "a long story\n" * 200 + '"'
    rows = (f"{remark if i == 300 else 'short'};{i}.5" for i in range(600))
    text = "\n".join(["remark;loss", *rows, "x;ice"])
    assert "Line 802" in outcome(text)
    assert outcome(text.removesuffix("x;ice"))[0] == [i + 0.5 for i in range(600)]


def test_no_thread_is_left_running():
    before = set(threading.enumerate())
    assert "'ice'" in outcome(file_with("1991-02-03;ice", "", at=200))
    assert set(threading.enumerate()) <= before


@pytest.mark.parametrize("code", ["+9999.9", "9999.", "inf"])
def test_a_code_is_known_by_its_spelling_far_down(code):
    assert max(outcome(file_with(f"1991-02-03;{code}", ".25"), code)[0]) == 97.25


def test_whole_blocks_that_lack_a_column():
    "The rows are of one length, so that the first short one can be the first of a block."
    for full in range(100, 190):
        rows = ["a;1.5;1013.5"] * full + ["abcde;1013.5"] * 300
        assert f"Line {full + 2} " in outcome("\n".join(["site;loss;pressure", *rows]))
