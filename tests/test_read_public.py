"""Files in the forms that agencies publish give the right values, or advice that leads to them."""

import json
import re
import shlex

import numpy as np
import pandas as pd
import pytest
from conftest import SHARED

import tailnb as tn
from tailnb.app.cli import main
from tailnb.data.intake import loaded

pytestmark = pytest.mark.filterwarnings("ignore::tailnb.TailWarning")

EXPECTED = SHARED / "files/real/expected.json"
REAL = json.loads(EXPECTED.read_text("utf-8")) if EXPECTED.exists() else {}
NOT_PLAIN = "ghcn_long_USW00094728.csv", "tailestim_Libimseti.dat"  # each has a test of its own
ADVISED = {"ngaruroro_full.csv": {"na": [-1]}}  # by a note, as a test below shows


@pytest.fixture
def small(shared):
    return lambda start: next(shared("files/small").glob(f"{start}*"))


def refusal(path, **options):
    with pytest.raises(tn.TailError) as caught:
        tn.read(path, **options)
    return str(caught.value)


def offered(path):
    return re.findall("'(.*?)'", refusal(path).partition("(--column):")[2])


def printed(capsys, *arguments):
    assert main(list(map(str, arguments))) == 0
    return capsys.readouterr().out


def next_command(capsys, path):
    "The first command that `inspect` suggests, without the program's name."
    return shlex.split(re.search("^  tailnb (.*)", printed(capsys, "inspect", path), re.M)[1])


@pytest.mark.parametrize("name", [name for name in REAL if name not in NOT_PLAIN])
def test_real_files_whole_and_streamed(name, shared):
    path, right = shared(f"files/real/{name}"), REAL[name]
    options = right["read_args"] | ADVISED.get(name, {})
    found = tn.read(path, **options)
    assert (found.size, found.max()) == (right["count"], right["max"])
    assert found.sum() == pytest.approx(right["sum"], rel=1e-6)  # one sum was made in 32 bits
    assert [str(found.index.min()), str(found.index.max())] == [right["first"], right["last"]]
    sample = tn.largest(path, keep=10, **options)
    assert np.array_equal(sample.top, np.sort(found)[::-1][:11])
    assert (sample.n, sample.years) == (found.size, tn.Sample(found).years)
    if "column" in options:
        assert options["column"] in offered(path)


@pytest.mark.parametrize(
    ("name", "n"), [("small/01_degree_counts.dat", 297_961), (f"real/{NOT_PLAIN[1]}", 168_791)]
)
def test_a_table_of_counts(name, n, shared, capsys):
    path = shared(f"files/{name}")
    advice = re.search("column='(.*?)' and counts='(.*?)'", refusal(path))
    values, facts = loaded(path, {"column": advice[1], "counts": advice[2]})
    assert tn.Sample(values, **facts).n == n
    assert next_command(capsys, path)[2:] == ["--column", advice[1], "--counts", advice[2]]
    assert tn.read(path, "column 2").attrs["notes"][0].code == "layout"


@pytest.mark.parametrize(
    ("name", "by", "n"),
    [("small/02_long_format.csv", "element", 70), (f"real/{NOT_PLAIN[0]}", "attr", 401)],
)
def test_a_long_table(name, by, n, shared, capsys, monkeypatch):
    path = shared(f"files/{name}")
    assert f"--by '{by}'" in refusal(path)
    assert f"--by '{by}'" in tn.read(path, "value").attrs["notes"][0]
    seen = {}
    monkeypatch.setattr(
        "tailnb.app.groups.tidy_table", lambda series, *_: seen.update(series) or 1 / 0
    )
    with pytest.raises(ZeroDivisionError):  # the groups are all that we want, not their analyses
        main(next_command(capsys, path))
    rain = pd.read_csv(path).query(f"{by} == 'PRCP'")["value"]
    assert seen["PRCP"].values.tolist() == rain.tolist() and rain.size == n


@pytest.mark.parametrize(("start", "edges"), [("14_edge_list_snap", 300), ("14_edge_list_k", 60)])
def test_an_edge_list(start, edges, small):
    path = small(start)
    assert "edge list" in refusal(path)
    ends = [tn.read(path, name) for name in re.findall(r"read\(file, '(.*?)'", refusal(path))]
    assert pd.concat(ends).value_counts().sum() == 2 * edges
    assert ends[0].attrs["notes"][0].code == "layout"


@pytest.mark.parametrize(
    ("start", "options", "n", "first", "last"),
    [
        ("03", {"column": "GST"}, 72, "2012-01-01 00:50", "2012-01-03 23:50"),
        ("04_date", {"column": "wave height (m)"}, 72, "2012-01-01", "2012-01-03 23:00"),
        ("12", {"column": "Close"}, 30, "2021-01-04", "2021-02-12"),
        ("13_winfap", {"column": "column 2"}, 25, "1981-04-19", "2005-08-03"),
        ("13_pre", {"na": ["Lücke"]}, 40, "1996-01-01", "1996-02-09"),
        ("15", {}, 24, "2000-03-27", "2023-08-03"),
        ("16", {}, 100, "1971-01-01", "1971-04-10"),
        ("17", {}, 40, "1970-07-01", "1970-08-09"),
        ("18", {}, 25, "1981-01-01", "2005-08-03"),
        ("19", {}, 30, "2019-01-01", "2019-01-30"),
    ],
)
def test_dates_are_kept(start, options, n, first, last, small):
    found = tn.read(small(start), **options)
    assert (found.size, *found.index[[0, -1]]) == (n, pd.Timestamp(first), pd.Timestamp(last))


@pytest.mark.parametrize(
    ("name", "column", "threshold", "window", "storms"),
    [
        ("small/04_hour_column.csv", "Gust", 15, "6h", 7),
        ("small/04_hour_column_knmi.txt", "FX", 150, "6h", 7),
        ("real/knmi_uurgeg_260.txt", "FX", 150, "12h", 34),
    ],
)
def test_hours_part_the_storms(name, column, threshold, window, storms, shared):
    gusts = tn.read(shared(f"files/{name}"), column)
    assert len(tn.decluster(gusts, threshold, window=window).peaks) == storms


@pytest.mark.parametrize(
    ("start", "names"),
    [
        ("03", ["WDIR", "WSPD", "GST", "WVHT", "PRES"]),
        ("10", ["MAGNITUDE", "DAMAGE_PROPERTY_NUM"]),
        ("11", ["Total Inflation-Adjusted Loss (Millions of Crowns)", "Deaths"]),
        ("12", ["Close", "High", "Low", "Volume"]),
    ],
)
def test_what_is_offered_is_accepted(start, names, small):
    assert offered(small(start)) == names
    for name in names:
        found = tn.read(small(start), name)
        assert found.name == name and not found.attrs["notes"]


def test_damages_and_a_name_from_no_preamble(small):
    damages = tn.read(small("09"), "DAMAGE_PROPERTY"), tn.read(small("10"), "DAMAGE_PROPERTY_NUM")
    assert [(x.size, x.sum()) for x in damages] == [(20, 1_122_467_000), (40, 7_221_000)]
    assert tn.read(small("17")).name == "column 2"


@pytest.mark.parametrize(
    ("name", "level"), [("small/08_minus_one_code.csv", 1.93), ("real/ngaruroro_full.csv", 2.59)]
)
def test_minus_one_as_a_code(name, level, shared):
    path = shared(f"files/{name}")
    notes = " ".join(tn.analyze(path, tail="lower").notes)
    assert "na=[-1]" in notes and "cutoff=-1" not in notes
    found = tn.analyze(path, tail="lower", na=[-1]).interval().return_level(100)
    assert 0 < found.high and found.low < level < found.high
