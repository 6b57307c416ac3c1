"""Data that are reduced in one pass give the answers of the whole."""

import gzip
import json
from itertools import chain

import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from methods import every_method, fitted
from scipy import stats

import tailnb as tn
from tailnb.app.cli import main
from tailnb.core.errors import gathered
from tailnb.data.intake import loaded

X = stats.t(3).rvs(240_000, random_state=0).round(7)
WHOLE = tn.Sample(X)


@pytest.fixture(scope="module")
def kept():
    return tn.largest(da.from_array(X, chunks=7000))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("parts")
    for i, part in enumerate(np.split(X, 2)):
        table = pd.DataFrame({"id": np.arange(part.size), "Loss": part})
        table.to_parquet(folder / f"part-{i}.parquet", row_group_size=50_000)
        table.to_csv(folder / f"part-{i}.csv", index=False)
        text = "A title\n\n" + table.to_csv(index=False, sep=";", decimal=",")
        (folder / f"comma-{i}.csv.gz").write_bytes(gzip.compress(text.encode(), 1))
    return folder


def answers(fit):
    return fit.xi, fit.k, fit.n, fit.quantile(0.99999), fit.sf(50), fit.notes


@every_method
def test_automatic_fits_equal_those_in_memory(method, kept):
    assert kept.top.size == 100_001
    assert answers(fitted(method, kept, "auto")) == answers(fitted(method, WHOLE, "auto"))


def test_every_kept_k_and_the_intervals_are_equal(kept):
    for estimator in (tn.Hill(), tn.Moment(), tn.TruncatedPareto()):
        path = estimator.path(kept)
        np.testing.assert_array_equal(path.xi, estimator.path(WHOLE, path.k).xi)
    for method in (tn.GPD(), "analyze"):
        ours, whole = (fitted(method, data).interval().quantile(0.9999) for data in (kept, WHOLE))
        assert ours == whole


@pytest.mark.parametrize(
    "facts",
    [
        {"tail": "lower"},
        {"cutoff": 20, "years": 10},
        {"cutoff": -20, "tail": "lower", "missing_top": 3},
        {"missing_top": "unknown", "cutoff": 1e4},
    ],
    ids=str,
)
def test_what_is_known_about_the_data_carries_over(facts):
    ours, whole = tn.analyze(da.from_array(X, chunks=50_000), **facts), tn.analyze(X, **facts)
    level = 1e-5 if "tail" in facts else 1 - 1e-5
    assert (ours.n, ours.quantile(level)) == (whole.n, whole.quantile(level))


@pytest.mark.parametrize("pattern", ["part-*.parquet", "part-*.csv", "comma-*.gz"])
def test_files(folder, kept, pattern):
    sample = tn.largest(folder / pattern, "loss")
    assert (sample.n, sample.name) == (X.size, "Loss")
    np.testing.assert_array_equal(sample.top, kept.top)


def test_a_dask_column_with_empty_cells_and_empty_blocks():
    table = dd.from_pandas(pd.DataFrame({"x": np.r_[np.nan, np.sort(X)], "y": 1}), npartitions=9)
    with pytest.warns(tn.TailWarning, match="Dropped 1 "):
        sample = tn.largest(table[~(table.x < 0)], "x", keep=50)
    assert sample.n == np.sum(X >= 0) and np.array_equal(sample.top, WHOLE.top[:51])


def test_the_command_line(folder, capsys):
    def run(*arguments):
        status = main(["report", *map(str, arguments), "--json"])
        return status, *capsys.readouterr()

    for source in ([folder / "part-*.parquet"], sorted(folder.glob("part-*.csv"))):
        found = json.loads(run(*source, "--level", 0.99999)[1])
        assert found["n"] == X.size and "of 2 files" in found["read"]
        assert found["quantiles"][0]["value"] == tn.analyze(WHOLE).quantile(0.99999)
    status, _, error = run(folder / "part-0.csv", "--keep", 100, "--level", 0.9)
    assert status == 2 and "--keep" in error


@pytest.mark.parametrize(
    "ask",
    [
        lambda s: tn.Hill().fit(s, 101),
        lambda s: tn.GPD().path(s, [50, 500]),
        lambda s: tn.GPD().fit(s, threshold=2),
        lambda s: tn.FixedK().fit(s, 150),
        lambda s: tn.FixedK().fit(s, threshold=2),
        lambda s: tn.BernsteinGPD(k_star=500).fit(s, 50),
        lambda s: tn.analyze(s).quantile(0.9),
        lambda s: tn.analyze(s).sf(2),
        lambda s: tn.analyze(s).layer(2, 10),
        lambda s: tn.analyze(s).interval().expected_shortfall(0.9),
    ],
)
def test_beyond_what_was_kept_the_error_says_how_to_keep_more(ask):
    with pytest.raises(tn.TailError, match="keep="), gathered():
        ask(tn.largest(X, keep=100))


@pytest.mark.parametrize(
    ("data", "keywords", "words"),
    [
        (da.ones((4, 4)), {}, "one column"),
        (da.from_array(np.array([1, np.inf])), {}, "infinite"),
        (da.from_array(np.array([np.nan])), {}, "no values"),
        (da.ones(4), {"keep": 0}, "keep must be"),
        (da.ones(4), {"decimal": ","}, "does not apply"),
        (dd.from_dict({"a": [1], "b": [2]}, npartitions=1), {}, "column="),
        (dd.from_dict({"a": ["x"]}, npartitions=1), {}, "must be numbers"),
        (pd.DataFrame({"a": [1]}), {"column": "b"}, "column="),
        ("no-such-*.csv", {}, "no such file"),
    ],
)
def test_bad_input(data, keywords, words):
    with pytest.raises(tn.TailError, match=words):
        tn.largest(data, **keywords)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("7,large\n", "Line 120002 of bad.csv has 'large'"),
        ('"7,5\n8,6\n', "from line 120002"),
        ("7,1,234\n", "Line 120002 of bad.csv has 3 cells"),
    ],
)
def test_a_fault_far_down_a_large_file_is_not_skipped(folder, tmp_path, line, words):
    (tmp_path / "bad.csv").write_text((folder / "part-0.csv").read_text() + line)
    for reader in (tn.read, tn.largest):
        with pytest.raises(tn.TailError, match=words):
            reader(tmp_path / "bad.csv", "loss")


@pytest.mark.parametrize("index", [np.arange(3000), [f"node {i}" for i in range(3000)]])
def test_a_dask_column_by_itself(index):
    column = dd.from_pandas(pd.Series(X[:3000], index, name="loss"), npartitions=4)
    assert answers(fitted("analyze", column)) == answers(fitted("analyze", X[:3000]))
    with pytest.raises(tn.TailError, match="largest"):
        tn.Hill().fit(column)


def test_a_table_in_memory_takes_the_same_keywords():
    table = pd.DataFrame({"id": 1, "loss": X[:3000]})
    assert tn.analyze(table, column="loss").xi == tn.analyze(X[:3000]).xi
    with pytest.raises(tn.TailError, match="keep="):
        tn.analyze(table.loss, keep=5)
    with pytest.raises(tn.TailError, match="colour= is not known"):
        tn.analyze(table.loss, colour="red")


def test_parts_without_values_are_skipped(tmp_path):
    table = pd.DataFrame({"id": "a", "loss": X[:100]})
    table[:0].to_parquet(tmp_path / "0.parquet")
    table[:0].to_csv(tmp_path / "1.csv", index=False)
    table.assign(loss=np.nan).to_csv(tmp_path / "2.csv", index=False)
    table.to_parquet(tmp_path / "3.parquet")
    with gathered() as notes:
        assert tn.largest(tmp_path, "loss").values.tolist() == sorted(X[:100], reverse=True)
    assert ["skipped" in note for note in notes] == [True] * 3


CLAIMS = np.arange(150_000) % 977 + 1
ROWS, SUM = [f"claim {i};{x}" for i, x in enumerate(CLAIMS)], CLAIMS.sum()


def written(folder, rows, encoding="utf-8"):
    (folder / "large.csv").write_text("\n".join(["id;loss", *rows, ""]), encoding)
    return folder / "large.csv"


def check_claims(path, words):
    "Whole and streamed, the file gives the claims and a note with these `words`."
    with gathered() as notes:
        whole = tn.read(path, "loss")
    with gathered() as others:
        sample = tn.largest(path, "loss")
    assert np.array_equal(whole, CLAIMS) and (sample.n, sample.top[0]) == (CLAIMS.size, 977)
    assert words in notes[0] and others == [f"{path.name}: {note}" for note in notes]


@pytest.mark.parametrize(
    "rows",
    [
        [*ROWS, f"Total;{SUM}", "Average;489"],
        [f"Total;{SUM}", *ROWS],
        [*ROWS[:50], f"May total;{CLAIMS[:50].sum()}", *ROWS[50:]],
        [*ROWS[:99_000], f"Subtotal;{CLAIMS[:99_000].sum()}", *ROWS[99_000:]],
    ],
    ids=["foot", "first", "early", "late"],
)
def test_a_total_anywhere_is_dropped(tmp_path, rows):
    check_claims(written(tmp_path, rows), "as a total")


def test_subtotals_in_parquet(tmp_path):
    day = pd.Timestamp("1990-01-01")
    others = {"year": 1990, "at": day, "day": day.date(), "open": True, "reserve": np.nan}
    table = pd.DataFrame({"kind": "claim", "loss": CLAIMS} | others)
    parts = [table[i : i + 5000] for i in range(0, len(table), 5000)]
    subtotals = [part[:1].assign(kind="Subtotal", loss=part.loss.sum()) for part in parts]
    pd.concat(chain(*zip(parts, subtotals, strict=True))).to_parquet(tmp_path / "a.pq", index=False)
    check_claims(tmp_path / "a.pq", "Dropped 30 of")


def test_late_comments_footnotes_and_accents(tmp_path):
    rows = [*ROWS[:99_000], "# struck out;99999", *ROWS[99_000:], "Source: Société Générale"]
    check_claims(written(tmp_path, rows, "cp1252"), "Dropped 2 of")


def test_files_in_different_currencies_are_not_pooled(tmp_path):
    for name, sign in [("a.csv", "$"), ("b.csv", "€")]:
        (tmp_path / name).write_text(f"loss\n{sign}5\n{sign}70\n", "utf-8")
    with pytest.raises(tn.TailError, match=r"mixes units.*of b.csv.*of a.csv"):
        tn.largest(tmp_path)


def test_which_files_of_a_folder_are_data(tmp_path):
    names = "a.csv B.CSV _part=1/c.csv .ipynb_checkpoints/a.csv _temporary/0/d.csv _e.csv".split()
    for i, name in enumerate(names):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"loss\n{i}.5\n")
    assert tn.largest(tmp_path).values.tolist() == [2.5, 1.5, 0.5]


def test_a_total_without_a_label_and_a_label_without_a_total(tmp_path):
    pd.DataFrame({"loss": np.r_[abs(X), abs(X).sum(), 1]}).to_parquet(tmp_path / "a.parquet")
    with pytest.warns(tn.TailWarning, match="as a total"):
        assert tn.largest(tmp_path / "a.parquet").n == X.size
    check_claims(written(tmp_path, [*ROWS, f"x;{SUM}", "y;489"]), "as a total")
    with pytest.raises(tn.TailError, match="totals="):
        tn.largest(written(tmp_path, [*ROWS[:99_000], "Total SA;9999", *ROWS[99_000:]]), "loss")
    kinds = [f"{'Total loss' if x > 900 else 'repair'};{x}" for x in CLAIMS]
    assert tn.largest(written(tmp_path, kinds), "loss").n == CLAIMS.size


@pytest.mark.parametrize(
    ("first", "last", "words"),
    [
        ("a;$5", "z;€99999", "mixes units"),
        ("a;5", "z;1,234", "could be"),
        ("a;5", "z;1.000", "could be"),
    ],
)
def test_a_late_doubt_in_a_stream_is_not_guessed_at(tmp_path, first, last, words):
    with pytest.raises(tn.TailError, match=words):
        tn.largest(written(tmp_path, [first, *ROWS, last]), "loss")


def test_a_shape_learned_from_too_few_kept_values_says_so():
    with pytest.warns(tn.TailWarning, match="keep="):
        tn.BernsteinPareto().fit(tn.largest(X, keep=1000), 200)


DAYS = pd.date_range("1990", periods=4000).delete(slice(1500, 2100))
STORMS = 1 + pd.Series(abs(X[: DAYS.size])).rolling(3, min_periods=1).max().round(5)
RECORD = pd.DataFrame({"date": DAYS, "loss": STORMS})
RECORD = RECORD.assign(times=DAYS.day % 4, limit=np.where(DAYS.day % 2, 9, np.nan))


@pytest.fixture(scope="module")
def years(tmp_path_factory):
    "A record as one file, and as a folder with a file for every four years."
    folder, spelling = tmp_path_factory.mktemp("years"), {"date_format": "%d/%m/%Y", "index": False}
    for i, part in RECORD.groupby(DAYS.year // 4):
        part.to_csv(folder / f"{i}.csv", **spelling)
    RECORD.to_csv(folder / "all.txt", **spelling)
    return folder / "all.txt", folder


def outcome(data, **keywords):
    with gathered():
        found = tn.analyze(data, column="loss", **keywords)
    codes = {note.code for note in found.notes}
    return found.n, found.xi, found.return_level(50), found.sample.years, codes


@pytest.mark.parametrize("facts", [{}, {"cutoff": "limit"}, {"counts": "times"}], ids=str)
def test_files_that_fit_are_analysed_as_one_long_file(years, facts):
    whole, folder = years
    assert outcome(folder, **facts) == outcome(whole, **facts)


@pytest.mark.parametrize(
    "facts",
    [{}, {"counts": "times"}, {"counts": "times", "cutoff": 9}, {"reported_above": 1}],
    ids=str,
)
def test_a_reduced_record_keeps_its_length_and_says_what_it_lost(years, facts, monkeypatch):
    monkeypatch.setattr("tailnb.data.beside.RECORD_CELLS", 0)
    with gathered():
        values, keywords = loaded(years[0], facts | {"column": "loss"})
        whole = tn.Sample(values, **keywords)
    for source in years:
        with gathered() as notes:
            sample = tn.largest(source, "loss", keep=300, **facts)
        ours, theirs = (tn.Hill().fit(each, 300).return_level(50) for each in (sample, whole))
        assert (sample.n, sample.years) == (whole.n, whole.years) and ours == pytest.approx(theirs)
        assert [note.code for note in notes] == ["gaps", "dates"] and "keep=3400" in notes[1]


def test_limits_keep_all_the_rows_while_there_is_room(years, monkeypatch):
    whole, folder = years
    assert outcome(folder, keep=30, cutoff="limit") == outcome(whole, cutoff="limit")
    monkeypatch.setattr("tailnb.data.sieve.MOST_UNREDUCED", 3000)
    with pytest.raises(tn.TailError, match=r"cutoff= needs all the rows.*3,000.*raise keep="):
        tn.largest(folder, "loss", keep=30, cutoff="limit")


@pytest.mark.parametrize("keep", [100, 10_000])
def test_a_file_without_dates_leaves_the_length_unknown(tmp_path, keep):
    RECORD.to_csv(tmp_path / "a.csv")
    RECORD[["loss"]].to_csv(tmp_path / "b.csv")
    with gathered() as notes:
        assert tn.largest(tmp_path, "loss", keep=keep).years is None
    assert "3,400 of the 6,800 values have no date" in notes[0]


def test_more_times_than_can_be_kept(monkeypatch):
    monkeypatch.setattr("tailnb.data.times.MOST_TIMES", 5000)
    minutes = pd.Series(X, pd.date_range("2020", periods=X.size, freq="min"))
    with gathered() as notes:
        years = tn.largest(dd.from_pandas(minutes, npartitions=4), keep=9).years
        assert tn.largest(minutes.drop(minutes["2020-02"].index), keep=9).years is None
    assert years == pytest.approx(X.size / 525_960, rel=1e-5)
    assert any("pause for over a week after 2020-01-31" in note for note in notes)
