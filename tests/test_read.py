"""`read` gives the numbers that are in the file, or says why it cannot."""

import datetime

import openpyxl
import pandas as pd
import pytest
from pytest import raises, warns

import tailnb as tn

LOSSES = [1.5, 1200.25, 40.0]


@pytest.fixture
def read(tmp_path):
    def from_text(text, *arguments, encoding="utf-8", **options):
        (tmp_path / "claims.csv").write_bytes(text.encode(encoding))
        return tn.read(tmp_path / "claims.csv", *arguments, **options)

    return from_text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "beløb\n1.5\n1200.25\n40\n",
        "1.5\r\n1200.25\r\n40",
        'id,beløb\n7,1.5\n3,"1,200.25"\n\n9,4e1\n',
        "year;beløb\n1990;1,5\n1990;1.200,25\n1993;40\n",
        "# exported\nname\tbeløb\na\t1.5\nb\t1200.25\nc\t40\n",
    ],
)
def test_text_files(read, text, encoding):
    assert read(text, encoding=encoding).tolist() == LOSSES


def test_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Date", "Loss", "Reserve"])
    for day, loss in enumerate(LOSSES, 1):
        book.active.append([datetime.date(1990, 2, day), loss, 5])
    book.save(tmp_path / "claims.xlsx")
    losses = tn.read(tmp_path / "claims.xlsx", column=" loss")
    assert losses.tolist() == LOSSES and losses.index[2] == pd.Timestamp("1990-02-03")


def test_real_file_agrees_with_pandas(shared):
    path = shared("data/danish.csv")
    losses, table = tn.read(path, column="loss"), pd.read_csv(path)
    assert losses.tolist() == pytest.approx(table.loss.tolist(), rel=1e-15)
    assert tn.Sample(losses).years == pytest.approx(11, abs=0.02)


def test_dropped_rows_are_reported(read):
    with warns(tn.TailWarning, match="Dropped 2 of 4 rows"):
        assert read("id,loss\n1,5\n2,\n3,NA\n4,7\n").tolist() == [5, 7]
    with warns(tn.TailWarning, match="as a total"):
        assert read("who,loss\na,5\nb,7\nTotal,12\n").tolist() == [5, 7]


def test_day_and_month_are_never_guessed(read):
    assert read("day,loss\n03/04/1990,5\n25/04/1990,7\n").index[0] == pd.Timestamp("1990-04-03")
    with warns(tn.TailWarning, match="no single reading"):
        assert tn.Sample(read("day,loss\n03/04/1990,5\n05/06/1990,7\n")).years is None


def test_the_decimal_mark_is_never_guessed(read):
    with raises(tn.TailError, match="decimal="):
        read("loss\n850\n1.234\n")
    assert read("loss\n850\n1.234\n", decimal=",").tolist() == [850, 1234]


@pytest.mark.parametrize(
    ("text", "column", "words"),
    [
        ("", None, "is empty"),
        ("loss\n", None, "no rows"),
        ("paid,reserve\n5,7\n9,2\n", None, "'paid', 'reserve'"),
        ("paid,reserve\n5,7\n9,2\n", "loss", "no column named 'loss'"),
        ("loss,loss\n5,7\n9,2\n", "loss", "2 columns named"),
        ("loss\n5\nlarge\n", None, "Line 3"),
        ("id,loss\n1,950\n2,1,234\n", None, "Line 3"),
        ("\0\1\2", None, "neither text nor"),
    ],
)
def test_refusals(read, text, column, words):
    with raises(tn.TailError, match=words):
        read(text, column)
