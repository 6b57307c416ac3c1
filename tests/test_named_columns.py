"""Limits, flags, reporting levels and counts, named as columns of a table or a file."""

import io
import json

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_array_equal
from scipy import signal

import tailnb as tn
from tailnb.app.cli import main
from tailnb.core.cautions import pile_note
from tailnb.data.examples import EXAMPLES
from tailnb.data.intake import loaded

pytestmark = pytest.mark.filterwarnings("ignore::tailnb.TailWarning")


def claims(size=600):
    rng = np.random.default_rng(0)
    deductible, limit = rng.choice([100.0, 250.0], size), rng.choice([1e3, 5e3, np.nan], size)
    loss = np.fmin(deductible * (1 + rng.pareto(1.5, size)), limit).round(2)
    return pd.DataFrame(
        {
            "date": pd.Timestamp("2010") + pd.to_timedelta(rng.integers(0, 3650, size), "D"),
            "line": rng.choice(["fire", "motor"], size),
            "loss": loss,
            "limit": limit,
            "deductible": deductible,
            "open": rng.random(size) < 0.1,
            "times": rng.integers(1, 4, size),
        }
    )


CLAIMS = claims()
NAMED = {"cutoff": "limit", "censored": "open", "reported_above": "deductible", "counts": "times"}


def by_hand(table, named=NAMED):
    columns = {keyword: table[name].to_numpy() for keyword, name in named.items()}
    return tn.Sample(table.set_index("date").loss, **columns)


def sample_of(data, **keywords):
    values, keywords = loaded(io.StringIO(data) if isinstance(data, str) else data, keywords)
    return tn.Sample(values, **keywords)


def assert_same_rows(found, expected):
    assert found == expected
    for name in ("values", "dates", "censored", "reported_above", "counts"):
        assert_array_equal(getattr(found.rows, name), getattr(expected.rows, name))


def saved(suffix, write):
    def make(folder):
        write(folder / f"claims.{suffix}")
        return folder / f"claims.{suffix}"

    return make


FORMS = {
    "pandas": lambda _: CLAIMS,
    "date index": lambda _: CLAIMS.set_index("date"),
    "text dates": lambda _: CLAIMS.astype({"date": str}),
    "nullable": lambda _: CLAIMS.convert_dtypes(),
    "Arrow types": lambda _: CLAIMS.convert_dtypes(dtype_backend="pyarrow"),
    "categories": lambda _: CLAIMS.astype(dict.fromkeys(["limit", "open"], "category")),
    "Polars": lambda _: pl.from_pandas(CLAIMS),
    "Dask": lambda _: dd.from_pandas(CLAIMS, npartitions=3),
    "dict": lambda _: CLAIMS.to_dict("list"),
    "CSV": saved("csv", lambda path: CLAIMS.to_csv(path, index=False)),
    "European": saved("csv", lambda path: CLAIMS.to_csv(path, index=False, sep=";", decimal=",")),
    "xlsx": saved("xlsx", lambda path: CLAIMS.to_excel(path, index=False)),
    "Parquet": saved("parquet", CLAIMS.to_parquet),
    "JSON": saved("json", lambda path: CLAIMS.to_json(path, orient="records", date_format="iso")),
}


@pytest.mark.parametrize("form", FORMS)
def test_names_give_the_sample_that_arrays_give(form, tmp_path):
    assert_same_rows(sample_of(FORMS[form](tmp_path), **NAMED), by_hand(CLAIMS))


def test_a_dask_table_with_its_column_named_keeps_its_dates():
    table = dd.from_pandas(CLAIMS, npartitions=3)
    assert_same_rows(sample_of(table, column="loss", **NAMED), by_hand(CLAIMS))


def test_rows_stay_together_when_the_reader_drops_some():
    text = "id,loss,limit,open\n1,10,10,n\n2,,20,?\nid,loss,limit,open\n# checked\n3,30,90,y\n"
    sample = sample_of(text + "4,50,,n\nTotal,90,,\n", cutoff="limit", censored="open")
    assert sample.rows.values.tolist() == [10, 30, 50]
    assert sample.rows.censored.tolist() == [True, True, False]


@pytest.mark.parametrize(
    ("cell", "options"),
    [("Unlimited", {}), ("no limit", {}), ("inf", {}), ("", {}), ("-99", {"na": [-99]})],
)
def test_ways_to_write_no_limit(cell, options):
    text = f'loss,limit\n$700,"$1,000"\n"$1,000","$1,000"\n"$4,000",{cell}\n'
    assert sample_of(text, cutoff="limit", **options).rows.censored.tolist() == [0, 1, 0]
    table = pd.DataFrame({"loss": [700, 1000, 4000], "limit": [1000, "$1,000", cell]})
    assert sample_of(table, cutoff="limit", **options).rows.censored.tolist() == [0, 1, 0]


@pytest.mark.parametrize("pair", ["1 0", "1.0 0.0", "TRUE false", "Yes no", "y N", "open Closed"])
def test_ways_to_write_a_flag(pair):
    yes, no = pair.split()
    text = f"loss,status\n5,{no}\n9,{yes}\n7,{no}\n"
    for data in (text, pd.read_csv(io.StringIO(text), dtype={"status": str})):
        assert sample_of(data, censored="status").rows.censored.tolist() == [0, 1, 0]


def test_a_code_for_no_limit_does_not_empty_a_flag():
    text = "loss,limit,open\n5,0,0\n9,9,0\n7,0,1\n"
    found = sample_of(text, cutoff="limit", censored="open", na=[0])
    assert found.rows.censored.tolist() == [0, 1, 1]


@pytest.mark.parametrize(
    ("keyword", "cells", "words"),
    [
        ("censored", ["no", "pending", "no"], "'pending'.*open"),
        ("censored", ["no", None, "no"], "an empty cell"),
        ("censored", [0, 2, 1], "not a flag"),
        ("cutoff", [50, "{ask}", 50], r"na=\['{ask}'\]"),
        ("cutoff", [50, -99, 50], r"na=\[-99\]"),
        ("reported_above", [1, 10, 1], "add it back"),
        ("counts", [1, 2.5, 1], "the count 2.5"),
        ("counts", [1, -1, 1], "the count -1"),
        ("counts", [1, None, 1], "an empty count"),
        ("counts", [1, "many", 1], "'many'"),
    ],
)
def test_a_bad_cell_is_named_by_its_line_or_label(keyword, cells, words):
    table = pd.DataFrame({"loss": [None, 5, 9, 7], "side": [cells[0], *cells]}, index=[*"abcd"])
    with pytest.raises(tn.TailError, match=f"index c of the table .*{words}"):
        sample_of(table, column="loss", **{keyword: "side"})
    with pytest.raises(tn.TailError, match=f"Line 6 of the file .*{words}"):
        sample_of("Claims\n\n" + table.to_csv(), column="loss", **{keyword: "side"})


def test_one_reporting_level_names_the_line_too():
    with pytest.raises(tn.TailError, match="Line 4 of"):
        sample_of("id,loss\n1,\n2,50\n3,5\n", reported_above=10)


@pytest.mark.parametrize("cell", ["2%", "€500"])
def test_a_level_in_another_unit_is_refused(cell):
    with pytest.raises(tn.TailError, match="mixes units"):
        sample_of(f"loss,deductible\n$900,{cell}\n$700,{cell}\n", reported_above="deductible")


def test_wrong_names_are_refused_with_their_option():
    with pytest.raises(tn.TailError, match=r"no column named 'cap'.*cutoff=.*'limit'"):
        sample_of(CLAIMS, column="loss", cutoff="cap")
    with pytest.raises(tn.TailError, match="names the column of the values"):
        sample_of(CLAIMS, column="loss", counts="loss")
    with pytest.raises(tn.TailError, match="censor= is not known"):
        sample_of(CLAIMS.to_csv(), column="loss", censor="open")
    with pytest.raises(tn.TailError, match="equal length"):
        sample_of({"loss": [1, 2, 3], "times": [1, 2]}, counts="times")


def test_an_array_beside_a_table_must_pair_with_its_rows():
    found = sample_of(CLAIMS, column="loss", cutoff=CLAIMS.limit)
    assert_same_rows(found, by_hand(CLAIMS, {"cutoff": "limit"}))
    with pytest.raises(tn.TailError, match="another order"):
        sample_of(CLAIMS, column="loss", cutoff=CLAIMS.limit[::-1])
    with pytest.raises(tn.TailError, match="599 rows"):
        tn.analyze_each(CLAIMS, by="line", column="loss", counts=CLAIMS.times[1:])


@pytest.mark.parametrize("keyword", NAMED)
def test_a_dask_column_refuses_a_column_beside_it(keyword):
    table = dd.from_pandas(CLAIMS, npartitions=2)
    with pytest.raises(tn.TailError, match=f"{keyword}= needs all the rows"):
        tn.analyze(table.loss, **{keyword: table[NAMED[keyword]]})


@pytest.mark.parametrize("keyword", ["cutoff", "censored", "reported_above"])
def test_streamed_files_keep_the_rows_that_a_column_needs(keyword, tmp_path):
    CLAIMS[::2].to_csv(tmp_path / "a.csv")
    CLAIMS[1::2].to_csv(tmp_path / "b.csv")
    whole = tn.Sample(CLAIMS.loss, years=3, **{keyword: CLAIMS[NAMED[keyword]]})
    assert tn.largest(tmp_path, "loss", keep=10, years=3, **{keyword: NAMED[keyword]}) == whole


def test_dates_in_doubt_are_left_out_with_a_note():
    table = CLAIMS.rename(columns={"date": "occurred"}).assign(settled=pd.Timestamp("2021"))
    tail = tn.analyze(table, column="loss")
    assert tail.sample.years is None and "dates" in [note.code for note in tail.notes]
    assert tn.analyze(table, column="loss", dates="occurred").sample.years == by_hand(CLAIMS).years


@pytest.mark.parametrize(
    ("name", "column"), [("files/small/07_annual_maxima.csv", None), ("data/venice.csv", "r1")]
)
def test_a_column_of_years_dates_a_table_as_it_does_a_file(shared, name, column):
    table = pd.read_csv(shared(name)).rename(columns={"year": "Year"})
    found = sample_of(table, column=column)
    assert_same_rows(found, sample_of(shared(name), column=column))
    assert found.years == pytest.approx(len(table), rel=1e-3)


def test_limits_with_a_code_mark_the_claims_that_the_file_flags(shared):
    path = shared("data/lossalae_censored.csv")
    limited = sample_of(path, column="loss", cutoff="limit", na=[-99])
    assert_same_rows(limited, sample_of(path, column="loss", censored="censored"))
    assert limited.rows.censored.sum() == 34


def test_the_advice_on_a_code_for_no_limit_gives_the_right_answer(shared, tmp_path, capsys):
    table, path = pd.read_csv(shared("data/lossalae_censored.csv")), tmp_path / "a.csv"
    table.fillna(-99).to_csv(path, index=False)
    assert main(["report", str(path), "--column", "Loss", "--cutoff", "Limit"]) == 2
    message, line = capsys.readouterr().err, table.Limit.isna().argmax() + 2
    assert f"Line {line} of" in message and "na=[-99] (--na)" in message
    found = command(capsys, path, "--column", "Loss", "--na", -99, named={"cutoff": "Limit"})
    flagged = tn.analyze(table.Loss, censored=table.Censored)
    assert found["quantiles"][0]["value"] == flagged.quantile(0.999)
    assert "pile" not in found["note_codes"]


def test_limits_that_are_not_stated_get_a_warning(shared):
    losses = pd.read_csv(shared("data/lossalae_censored.csv")).Loss
    with pytest.warns(tn.TailWarning, match="7 at 500,000.*cutoff=.*censored=") as caught:
        tn.analyze(losses)
    assert [warning.message.code for warning in caught] == ["pile"]
    assert "7 at -500,000" in pile_note(tn.Sample(-losses, tail="lower"))[0]


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_examples_have_no_piles_though_most_are_rounded(name):
    assert pile_note(tn.example(name)) == []


def test_a_table_of_degrees_and_counts(shared):
    path = shared("files/small/01_degree_counts.dat")
    tail = tn.analyze(path, counts="column 2")
    assert tail.n == 297_961 and tail.xi == pytest.approx(0.42, abs=0.05)


# Many series, and the command line.

COUNTED = {"counts": "times"}


def command(capsys, *arguments, named):
    flags = [part for key, name in named.items() for part in (f"--{key.replace('_', '-')}", name)]
    assert main(["report", *map(str, arguments), *flags, "--json", "--level", "0.999"]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize("named", [COUNTED, NAMED], ids=" ".join)
def test_groups_and_the_command_equal_analyze_by_hand(named, tmp_path, capsys):
    table, path = CLAIMS[["date", "line", "loss", *named.values()]], tmp_path / "claims.csv"
    table.to_csv(path, index=False)
    whole = tn.analyze(by_hand(table, named)).quantile(0.999)
    assert command(capsys, path, named=named)["quantiles"][0]["value"] == whole
    (row,) = command(capsys, path, "--each-column", named=named)
    assert row["quantile_0.999"] == whole
    wide = tn.analyze_each(table.drop(columns="line"), **named)
    assert wide["quantile_0.999"].tolist() == [whole]

    groups = table.groupby("line", sort=False)
    expected = [tn.analyze(by_hand(group, named)).quantile(0.999) for _, group in groups]
    arrays = {keyword: table[name] for keyword, name in named.items()}
    for keywords in (named, arrays):
        found = tn.analyze_each(table, by="line", column="loss", **keywords)
        assert found["quantile_0.999"].tolist() == expected
    rows = command(capsys, path, "--by", "line", named=named)
    assert [row["quantile_0.999"] for row in rows] == expected


def test_a_bad_cell_stops_only_its_own_group(tmp_path, capsys):
    table = CLAIMS[["line", "loss", "times"]].astype({"times": object})
    table.loc[7, "times"] = "many"
    table.to_csv(tmp_path / "a.csv", index=False)
    rows = command(capsys, tmp_path / "a.csv", "--by", "line", named=COUNTED)
    for found, where in [
        (tn.analyze_each(table, by="line", **COUNTED), "The row at index 7 "),
        (pd.DataFrame(rows), "Line 9 "),
    ]:
        errors = found.set_index("series").error
        assert errors.pop(table.line[7]).startswith(where) and errors.tolist() == [""]


def test_a_group_that_spans_little_of_its_table_gets_a_note(shared, capsys):
    path = shared("files/small/21_group_span.csv")
    table = pd.read_csv(path)
    for found in (
        tn.analyze_each(table, by="peril"),
        pd.DataFrame(command(capsys, path, "--by", "peril", named={})),
    ):
        found = found.set_index("series")
        assert "span" in found.note_codes["freeze"] and "years=9.8" in found.notes["freeze"]
        assert "span" not in found.note_codes["wind"]
    assert not tn.analyze_each(table, by="peril", years=10).note_codes.str.contains("span").any()


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--censored open --decluster", "censored= (--censored)"),
        ("--reported-above 200", "Line "),
        ("--reported-above excess", "reported_above= (--reported-above)"),
    ],
)
def test_the_command_refuses_in_its_own_terms(flags, words, tmp_path, capsys):
    CLAIMS.to_csv(tmp_path / "a.csv")
    assert main(["report", str(tmp_path / "a.csv"), "--column", "loss", *flags.split()]) == 2
    assert words in capsys.readouterr().err


def test_each_group_is_searched_for_storms_and_trends(tmp_path, capsys):
    rng, days = np.random.default_rng(0), pd.date_range("2000", periods=4000)
    series = {
        "plain": rng.exponential(size=days.size),
        "stormy": np.exp(signal.lfilter([0.3], [1, -0.9], rng.normal(size=days.size))),
        "rising": rng.exponential(size=days.size) * np.linspace(1, 2, days.size),
    }
    table = pd.DataFrame(series).assign(date=days).melt("date", var_name="gauge")
    table.to_csv(tmp_path / "a.csv", index=False)
    for found in (
        tn.analyze_each(table, by="gauge"),
        tn.analyze_each(pl.from_pandas(table), by="gauge"),
        pd.DataFrame(command(capsys, tmp_path / "a.csv", "--by", "gauge", named={})),
    ):
        assert ["rising" in text for text in found.trend] == [False, False, True]
        assert found.note_codes.tolist() == ["", "clusters", "trend"]
        assert ["cluster" in text for text in found.events] == [False, True, False]
    never = tn.analyze_each(table, by="gauge", clusters=False)
    stormy = pd.Series(series["stormy"], days)
    assert never.xi[1] == tn.analyze(stormy, clusters=False).xi != tn.analyze(stormy).xi
    with pytest.raises(tn.TailError, match="clusters must be"):
        tn.analyze_each(table, by="gauge", clusters="yes")
