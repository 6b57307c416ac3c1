"""Files that are too large or damaged are refused with a message, in bounded memory."""

import gzip
import io
import tracemalloc
import zipfile

import numpy as np
import pandas as pd
import pytest
from test_read_forms import FRAME, LAYOUTS, read, workbook

import tailnb as tn
from tailnb.data.files import LIMITS


def refused(source, unit):
    tracemalloc.start()
    try:
        with pytest.raises(tn.TailError, match=rf"limit of [\d,]+ {unit}\..*largest"):
            tn.read(source)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_a_large_file_is_refused_unread(tmp_path):
    with (tmp_path / "large.csv").open("wb") as file:
        file.truncate(LIMITS["bytes"] + 1)
    assert refused(tmp_path / "large.csv", "bytes") < 3e7


def test_a_gzip_file_is_refused_without_keeping_it():
    packed = gzip.compress(b"1\n" * 5_000_000) * 101
    assert refused(io.BytesIO(packed), "bytes when unpacked") < 3e7


def test_a_workbook_is_refused_before_it_is_unpacked():
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        with book.open("xl/sharedStrings.xml", "w") as part:
            for _ in range(51):
                part.write(b" " * 10_000_000)
    assert refused(io.BytesIO(saved.getvalue()), "bytes of workbook when unpacked") < 3e7


@pytest.mark.parametrize(
    "content",
    [FRAME.to_csv().encode(), FRAME.to_parquet(), FRAME.loss.to_json().encode()],
    ids=range(3),
)
def test_too_many_rows(content, monkeypatch):
    monkeypatch.setitem(LIMITS, "rows", 30)
    refused(io.BytesIO(content), "rows")


def test_too_many_cells_are_refused_before_the_rows_are_judged(monkeypatch):
    monkeypatch.setitem(LIMITS, "rows", 10**6)
    monkeypatch.setitem(LIMITS, "cells", 10**6)
    refused(io.BytesIO(b"id,loss\n" + b"claim,12.5\n" * 600_000 + b"claim,ice\n"), "cells")


@pytest.mark.parametrize(
    "content",
    [
        "\n".join(LAYOUTS["subtotals"]).encode(),
        b"Title\n\nday;loss\n3 Jan 90;1,5 kr\n14.02.1990;(2)\nTotal;3\n",
        FRAME[:3].to_json(orient="split", date_format="iso").encode(),
        FRAME.to_parquet(),
        workbook("xlsx", {"a": [["loss"], [5], [7]]}),
        workbook("xls", {"a": [["loss"], [5], [7]]}),
    ],
    ids=range(6),
)
def test_a_damaged_file_gives_values_or_a_tail_error(content):
    rng, refusals = np.random.default_rng(0), 0
    for _ in range(40):
        damaged = np.frombuffer(content, np.uint8).copy()
        damaged[rng.integers(damaged.size, size=4)] = rng.choice(list(b'",;\n09-. \xff'), 4)
        try:
            found = read(
                damaged[: rng.choice([damaged.size, rng.integers(damaged.size)])].tobytes()
            )
        except tn.TailError:
            refusals += 1
        else:
            assert isinstance(found, pd.Series) and np.isfinite(found).all()
    assert refusals


def test_stored_times_beyond_any_calendar():
    times = np.array([4 * 10**17, 5 * 10**17, 0], "datetime64[us]")
    content = pd.DataFrame({"when": times, "a": 1.5, "b": 2.5, "loss": [5, 7, 9]}).to_parquet()
    assert read(content, "loss").tolist() == [5, 7, 9]
    with pytest.raises(tn.TailError, match="out of range"):
        read(content, "when")
