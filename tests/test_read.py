"""`read` gives the numbers that are in the file, or says why it cannot."""

import pandas as pd
import pytest
from pytest import raises, warns

import tailnb as tn


@pytest.fixture
def read(tmp_path):
    def from_text(text, *arguments, encoding="utf-8", **options):
        (tmp_path / "claims.csv").write_bytes(text.encode(encoding))
        return tn.read(tmp_path / "claims.csv", *arguments, **options)

    return from_text


def test_real_file_agrees_with_pandas(shared):
    path = shared("data/danish.csv")
    losses, table = tn.read(path, column="loss"), pd.read_csv(path)
    assert losses.tolist() == pytest.approx(table.loss.tolist(), rel=1e-15)
    assert tn.Sample(losses).years == pytest.approx(11, abs=0.02)


def test_dropped_rows_are_reported(read):
    with warns(tn.TailWarning, match="Dropped 2 of 4 rows as empty"):
        assert read("id,loss\n1,5\n2,\n3,NA\n4,7\n").tolist() == [5, 7]
    with warns(tn.TailWarning, match="as a total"):
        assert read("who,loss\na,5\nb,7\nTotal,12\n").tolist() == [5, 7]


def test_day_and_month_are_never_guessed(read):
    assert read("day,loss\n03/04/1990,5\n25/04/1990,7\n").index[0] == pd.Timestamp("1990-04-03")
    with warns(tn.TailWarning, match="no single reading"):
        assert tn.Sample(read("day,loss\n03/04/1990,5\n05/06/1990,7\n")).years is None
    assert read("day,loss\n03/04/1990,5\n", dayfirst=False).index[0].month == 3
    with warns(tn.TailWarning, match="in the order of the others"):
        read("day,loss\n23/04/1990,5\n04/23/1990,7\n")


def test_only_the_dates_of_events_are_used(read):
    assert (
        tn.Sample(
            read("date_of_birth,vehicle_year,x\n1950-01-01,1999,5\n1980-01-01,2005,7\n")
        ).years
        is None
    )
    assert read("date,time,x\n2020-01-01,06:30,5\n").index[0] == pd.Timestamp("2020-01-01 06:30")
    with warns(tn.TailWarning, match="no single reading"):
        read("date,x\n20/01/13,5\n21/02/28,7\n")


def test_two_columns_of_dates_need_a_choice(read):
    text = "hit,paid,loss\n1990-01-01,1991-01-01,5\n"
    with warns(tn.TailWarning, match="dates="):
        read(text)
    assert read(text, dates="paid").index[0].year == 1991


def test_codes_and_doubtful_totals_follow_the_options(read):
    with warns(tn.TailWarning, match="Dropped 2 of 4"):
        assert read("mm\n5\n-999.0\ntrace\n7\n", na=[-999, "Trace"]).tolist() == [5, 7]
    text = "who,loss\na,5\nTotal SA,900\nb,7\n"
    assert read(text, totals="keep").tolist() == [5, 900, 7]
    with warns(tn.TailWarning, match="as a total"):
        assert read(text, totals="drop").tolist() == [5, 7]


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
        ("loss\n>1000\n5\n7\n", None, "Line 2"),
        ("loss\n>1000\n5\n7\n", "loss", "Line 2"),
        ("loss\n5\n7\nover 1000\n", None, "Line 4"),
        ("loss\n5\ninf\n1e999\n", None, "Line 3"),
        ("loss\n5\n2.5m\n7\n", None, "Line 3"),
        ("loss\n5\n7%\n", None, "mixes units"),
        ("id,loss\n1,1,950\n2,1,234\n", "loss", "Line 2"),
        ("year\n1990\n1993\n1991\n", None, "no columns that look like data"),
        ("Policy No,who\n7731,a\n1200,b\n", None, "no columns that look like data"),
        ("x\n" + "1.250\n" * 12 + "12\n", None, "decimal="),
        ("Schaden\n1.234\n12.500\n3.000\n", None, "decimal="),
        ("day\tx\n13.01.2020\t1.234\n14.01.2020\t2.345\n", None, "decimal="),
        ('who\tx\na\t1\n"\t9\nb\t3\n"\t4\n', None, "not closed"),
        ("who,x\n" + "a,5\nb,7\n" * 15 + "\nPolicy limit,1000\n", None, "totals="),
        ("<html><table>", None, "web page"),
        ('[{"loss": 5}', None, "not a readable JSON"),
        ("\0\1\2", None, "neither text nor"),
    ],
)
def test_refusals(read, text, column, words):
    with raises(tn.TailError, match=words):
        read(text, column)
