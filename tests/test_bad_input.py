"""Awkward and wrong input: the right answer, or an error that names cause and remedy."""

import re

import numpy as np
import pandas as pd
import polars as pl
import pytest
from methods import every_estimator, every_method, fitted
from pytest import approx, raises, warns
from scipy import stats

import tailnb as tn

D = [1, 2, 4, 8, 16]
X = stats.pareto(2).rvs(500, random_state=0)


@every_estimator
def test_empty_tail(estimator):
    with raises(tn.TailError, match=r"0 values lie beyond the threshold 20.*maximum is 16"):
        estimator.fit(D, threshold=20)


@every_method
def test_constant_sample(method):
    with raises(tn.TailError, match="no spread"):
        fitted(method, [3] * 80, 40)


@every_method
def test_too_few_values(method):
    with raises(tn.TailError):
        fitted(method, [1.0], "auto")


def test_no_root_and_no_endpoint_are_told_apart():
    assert tn.TruncatedPareto().path(D, 4).status[0] == "no positive root"
    with raises(tn.TailError, match="no positive root"):
        tn.TruncatedPareto().fit(D, 4)
    fit = tn.TruncatedPareto().fit([1, 1.1, 1.2, 1.3, 100], 4)
    assert (fit.alpha, fit.odds, fit.endpoint) == (approx(0.6578, abs=5e-5), 0, np.inf)


def test_zeros_and_negatives_count_but_limit_k():
    fit = tn.Hill().fit([0] * 5 + D, 4)
    assert (fit.xi, fit.n) == (approx(2.5 * np.log(2)), 10)
    with raises(tn.TailError, match="largest usable k is 4"):
        tn.Hill().fit([-3, 0, *D], 5)


@pytest.mark.parametrize(
    "values",
    [
        [*D, np.nan],
        [*D, None],
        pd.Series([*D, pd.NA], dtype="Int64"),
        pl.Series([*D, None]),
        np.ma.masked_equal([*D, -1], -1),
    ],
)
def test_empty_cells_are_dropped_and_counted(values):
    with warns(tn.TailWarning, match="Dropped 1 of 6") as caught:
        assert tn.Hill().fit(values, 4).xi == approx(2.5 * np.log(2))
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ([], "no values"),
        ([np.nan, None], "all 2 cells are empty"),
        ([*D, np.inf], "infinite"),
        (np.ones((5, 2)), "one column"),
        (["1", "2"], "must be numbers"),
        ([True, False], "must be numbers"),
        (pd.date_range("2000", periods=5), "must be numbers"),
        ("claims.csv", "tailnb.read"),
        (7, "one column"),
    ],
)
def test_wrong_kind_of_data(values, words):
    with raises(tn.TailError, match=words):
        tn.Sample(values)


@pytest.mark.parametrize(
    "keywords",
    [
        {"n": 3},
        {"n": 7.5},
        {"years": 0},
        {"years": "ten"},
        {"missing_top": -1},
        {"missing_top": "some"},
        {"cutoff": np.nan},
        {"cutoff": 1},
        {"cutoff": 5, "missing_top": "unknown"},
        {"tail": "left"},
    ],
)
def test_wrong_statement_about_the_sample(keywords):
    with raises(tn.TailError, match=next(iter(keywords))):
        tn.Sample(D, **keywords)


@every_estimator
@pytest.mark.parametrize("k", [0, -5, 50.5, 500, "best", None, True, [50, 60]])
def test_wrong_k(estimator, k):
    with raises(tn.TailError, match="k"):
        estimator.fit(X, k)


@every_method
def test_confused_questions(method):
    fit = fitted(method, X)
    with raises(tn.TailError, match=r"write 0\.999"):
        fit.quantile(99.9)
    with raises(tn.TailError, match="years="):
        fit.return_level(100)
    with raises(tn.TailError, match=r"Did you mean 0\.95"):
        fit.interval(0.05)
    with raises(tn.TailError, match="NaN"):
        fit.sf(np.nan)
    with raises(tn.TailError, match="limit"):
        fit.layer(5, -1)


def test_dates_give_the_years_unless_they_are_stated():
    dated = pd.Series(X, index=pd.date_range("2000", periods=500, freq="14D"))
    assert tn.Sample(dated).years == approx(500 * 14 / 365.25)
    assert tn.Sample(dated, years=10).years == 10


def test_analyze_notes_a_cap_and_a_wild_value():
    with warns(tn.TailWarning, match="cutoff=5"):
        assert "cutoff=5" in " ".join(tn.analyze(np.fmin(X, 5)).notes)
    assert "hang on it" in " ".join(tn.analyze(np.r_[X, 1000 * X.max()]).notes)
    assert tn.analyze(X).notes == ()


def test_a_negative_quantile_of_positive_data_warns():
    fit = tn.GPD().fit(tn.Sample(X.max() + 0.1 - X, tail="lower"), 100)
    with warns(tn.TailWarning, match="all positive"):
        assert fit.quantile(1e-7) < 0


PARETO = np.random.default_rng(0).pareto(2, 1000) + 1


@every_method
def test_a_pile_at_the_top_suggests_a_cutoff(method):
    assert any("cutoff=5" in note for note in fitted(method, np.fmin(PARETO, 5), 300).notes)


def test_one_wild_value_gets_a_note():
    assert "hang on it" not in str(tn.analyze(PARETO).notes)
    assert "hang on it" in tn.analyze(np.r_[PARETO, 2000]).notes[0]


@every_method
@pytest.mark.parametrize(
    ("values", "words"),
    [
        (np.r_[PARETO, -999, -999], "code for a missing"),
        (np.r_[PARETO, 9999, 9999], "code for a missing"),
        (np.r_[PARETO, 1000 * PARETO.max()], "hang on it"),
        (np.round(3 * PARETO), "Ties are heavy|distinct values"),
    ],
    ids=["-999", "9999", "wild", "rounded"],
)
def test_faults_in_the_values_get_a_note(method, values, words):
    assert re.search(words, " ".join(fitted(method, values, 300).notes))


@every_method
def test_rounded_values_give_a_sensible_automatic_fit(method):
    draws = np.random.default_rng(0).pareto(2, (5, 20_000)) + 1  # which leaves some 400 in the tail
    if "HEWE" not in str(method):  # which says that it cannot cope
        found = [fitted(method, x.round(), "auto").xi for x in draws]
        assert np.median(found) == approx(0.5, abs=0.15)


def test_a_light_tail_is_not_taken_for_a_cut_in_silence():
    with pytest.warns(tn.TailWarning, match="light-tailed"):
        tn.TruncatedPareto().fit(np.random.default_rng(0).exponential(size=1000), 200)


@pytest.mark.parametrize(("slip", "words"), [(None, "no date"), ("1900-01-01", "gap from 1900")])
def test_a_doubtful_date_gets_a_warning(slip, words):
    dates = pd.to_datetime([slip, *pd.date_range("2000", periods=999, freq="3D")])
    with pytest.warns(tn.TailWarning, match=words):
        tn.Sample(pd.Series(PARETO, dates))
    assert tn.Sample(pd.Series(PARETO, dates), years=8).years == 8


def test_a_trimmed_outlier_has_no_say():
    cut = PARETO[PARETO < 3]
    near, far = (fitted(tn.TruncatedPareto(trim=1), np.r_[cut, top], 300) for top in (3, 100))
    assert (near.xi, near.tau, near.endpoint) == pytest.approx((far.xi, far.tau, far.endpoint))


def test_gpd_intervals_hold_no_law_that_ends_inside_the_data():
    x = np.random.default_rng(0).random(1000)
    assert np.sum(x > fitted(tn.GPD(), x, 500).interval().quantile(0.999).low) < 5


def test_a_mass_of_zeros_does_not_mislead_analyze():
    low, high = tn.analyze(np.r_[np.zeros(99_000), PARETO]).interval().quantile(1 - 2e-6)
    assert low < 5000**0.5 < high


def test_a_summary_takes_a_single_level():
    fit = fitted(tn.Hill(), tn.Sample(PARETO, years=10))
    assert fit.summary(0.99, 100) == fit.summary([0.99], [100])
