"""FixedK: the parts of the contract that apply to it, independent figures, and bad input."""

import dataclasses
import io
import os
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from arch import arch_model
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from tqdm import tqdm

import tailnb as tn
from tailnb.core.errors import gathered
from tailnb.core.montecarlo import simulate
from tailnb.fixedk.garch import fit_volatility
from tailnb.fixedk.limit import Setting, Target
from tailnb.fixedk.solver import problem, solve, train

X = stats.t(4).rvs(250, random_state=0)
TOP = np.sort(X)[::-1]
LEVEL = 0.998  # one level serves most tests, since each level is a solve of its own


def answers(data, level=LEVEL):
    fit = tn.FixedK().fit(data)
    return np.array([fit.quantile(level), *fit.interval().quantile(level)])


def test_units_shift_order_and_container_do_not_matter():
    first, before = answers(X), pickle.dumps(np.random.get_bit_generator())
    for unit in (1e-9, 1e9):
        assert_allclose(answers(unit * (X - 7)) / unit + 7, first, rtol=1e-7)
    for data in (TOP, list(X), pd.Series(X), pl.Series(X), tn.Sample(TOP[:20], n=250)):
        assert_array_equal(answers(data), first)
    assert pickle.dumps(np.random.get_bit_generator()) == before


def test_a_fresh_solve_gives_the_same_rule():
    again = train(*problem(Setting(20), Target(0.5)))
    assert_array_equal(again.price, solve(Setting(20), Target(0.5)).price)


def test_lower_tail_is_the_mirror_image():
    assert_allclose(answers(tn.Sample(-X, tail="lower"), 0.002), -answers(X)[[0, 2, 1]])


def test_intervals_are_ordered_and_nested():
    fit = tn.FixedK().fit(X)
    narrow, wide = (fit.interval(confidence).quantile(LEVEL) for confidence in (0.8, 0.95))
    assert wide.low < narrow.low <= fit.quantile(LEVEL) <= narrow.high < wide.high
    assert wide._fields == ("low", "high") and isinstance(fit.interval().method, str)


def test_return_levels_need_only_years():
    fit = tn.FixedK().fit(tn.Sample(TOP[:26], n="unknown", years=20))
    assert fit.return_level(40) == answers(X)[0] and fit.n == "unknown"
    with pytest.raises(tn.TailError, match="n is"):
        fit.quantile(LEVEL)


def test_path_agrees_with_fit_and_shapes_are_kept():
    fit, path = tn.FixedK().fit(X), tn.FixedK().path(X, [10, 20])
    assert path.quantile(LEVEL)[1] == fit.quantile(LEVEL) == path.to_frame(LEVEL)["quantile"][1]
    assert path.plot(LEVEL).lines and type(fit.quantile(LEVEL)) is float
    assert (
        fit.quantile([[LEVEL] * 2]).shape
        == fit.interval().quantile([[LEVEL] * 2]).low.shape
        == (1, 2)
    )
    assert tn.FixedK().fit(X, threshold=TOP[20]) == fit and fit.threshold == TOP[19]


def test_results_are_immutable_survive_pickling_and_print_nothing(capsys):
    fit = tn.FixedK().fit(X)
    with pytest.raises(dataclasses.FrozenInstanceError):
        fit.k = 1
    copy = pickle.loads(pickle.dumps(fit))
    assert copy == fit and copy.summary() == fit.summary() and "shortfall" in fit.notes[0]
    assert pickle.loads(pickle.dumps(fit.interval())).quantile(LEVEL) == fit.interval().quantile(
        LEVEL
    )
    assert not hasattr(fit, "xi") and capsys.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("sample", "setting", "n"),
    [
        (tn.Sample(TOP[1:], missing_top=1), "censored", 250),
        (tn.Sample(np.fmin(X, 3.5), cutoff=3.5), "censored at a known value", 250),
        (tn.Sample(X, cutoff=100), "complete", 250),
        (tn.Sample(TOP[1:], missing_top="unknown"), "truncated", 249),
        (
            tn.Sample(TOP[1:], missing_top="unknown", cutoff=TOP[0]),
            "truncated at a known value",
            249,
        ),
        (tn.Sample(X, missing_top="unknown", cutoff=20), "truncated at a distant value", 250),
        (tn.Sample(X, missing_top="unknown", cutoff=1e6), "complete", 250),
    ],
)
def test_the_setting_is_read_from_the_sample(sample, setting, n):
    fit = tn.FixedK().fit(sample)
    assert repr(fit).endswith(f", {setting})") and fit.n == n


def test_ties_at_the_threshold_give_a_note_and_an_answer():
    with pytest.warns(tn.TailWarning, match="9 of the values used are tied"):
        fit = tn.FixedK().fit(np.r_[stats.expon.isf(np.arange(1, 12) / 13), np.zeros(239)])
    assert 2 < fit.quantile(LEVEL) < 10


def test_a_flat_stretch_does_not_stop_a_backtest():
    with pytest.warns(tn.TailWarning, match="days had"):
        test = tn.backtest(np.r_[X[:110], np.zeros(110)], 0.9, tn.GPD(), window=100, k=30, refit=10)
    assert 10 <= test.values.size < 120 and "left out" in test.notes[0]


def test_the_truncated_law_stays_below_its_known_bound():
    fit = tn.FixedK().fit(tn.Sample(TOP[2:], missing_top="unknown", cutoff=TOP[1]))
    with gathered():  # the bias of this setting is about 20%, where the fit starts to warn
        assert TOP[4] < fit.truncated.quantile(LEVEL) <= TOP[1]


def test_no_answer_jumps_as_a_known_bound_recedes():
    ranges = np.geomspace(4.5, 11, 200)
    found = []
    for cutoff in TOP[19] + ranges * (TOP[0] - TOP[19]):
        with gathered():
            fit = tn.FixedK().fit(tn.Sample(TOP[:20], n=250, missing_top="unknown", cutoff=cutoff))
            found.append(fit.quantile(LEVEL))
    assert np.abs(np.diff(np.log(found))).max() < 0.03
    assert found[-1] == answers(X)[0] != found[0]


def test_the_range_is_judged_from_more_values_than_are_fitted():
    """Noiseless values with xi = 1, whose top twenty are too few to show it."""
    top = 1000 / np.arange(1, 1001)
    alone = tn.FixedK().fit(tn.Sample(top[:20], n=1000))
    with pytest.warns(tn.TailWarning, match="200 most extreme values suggest xi near 1,"):
        fit = tn.FixedK().fit(top)
    assert fit.quantile(0.9995) == alone.quantile(0.9995) and "1.25" in fit.interval().method


def test_a_hint_of_a_heavier_tail_widens_the_interval_without_a_warning():
    top = np.arange(1, 201) ** -0.72
    fit, alone = tn.FixedK().fit(top), tn.FixedK().fit(tn.Sample(top[:20], n=200))
    assert not fit.doubts and "up to xi = 0.75" in fit.interval().method
    assert fit.interval().quantile(0.9975).high > 1.5 * alone.interval().quantile(0.9975).high


def test_a_tail_lighter_than_the_range_warns():
    with pytest.warns(tn.TailWarning, match="xi near -1, so the estimates may be unreliable"):
        tn.FixedK().fit(np.linspace(0, 1, 300))


def test_a_summary_says_when_the_estimate_is_beyond_its_interval():
    for top, beyond in [(np.arange(1, 21) ** -0.7, True), (-np.log(np.arange(1, 21)), False)]:
        fit = tn.FixedK().fit(tn.Sample(top, n=1000))
        assert (fit.quantile(0.9999) > fit.interval().quantile(0.9999).high) == beyond
        assert ("beyond its own interval" in fit.summary([0.9999])) == beyond


def test_a_solve_reports_all_its_progress(monkeypatch):
    bar = tqdm(file=io.StringIO(), disable=False)

    def progress(total, unit):
        bar.total = total
        return bar

    monkeypatch.setattr("tailnb.fixedk.solver.progress", progress)
    rule, bias = problem(Setting(20), Target(5))
    train(dataclasses.replace(rule, plan=rule.plan._replace(draws=512)), bias)
    assert bar.n == bar.total > 0


# The mean absolute error of an independent implementation: Pareto, normal, lognormal and t(3).
ERRORS = [
    (0, Target(0.5), [2.42, 0.595, 11.6, 5.41]),
    (0, Target(5), [0.222, 0.135, 1.07, 0.469]),
    (0, Target(0.5, True), [2.23, 0.453, 10.3, 5.59]),
    (0, Target(5, True), [0.496, 0.175, 2.34, 1.15]),
    (5, Target(0.5), [5.71, 3.16, 27.9, 11.5]),
    (5, Target(5), [0.282, 0.165, 1.37, 0.586]),
]


@pytest.mark.parametrize(
    ("m", "target", "expected"), ERRORS if os.environ.get("TAILNB_FULL") else ERRORS[:1]
)
def test_simulated_figures(m, target, expected):
    chances = simulate(lambda u: np.sort(u)[m : m + 20], stats.uniform(), n=250, runs=10_000)
    rule, p, found = solve(Setting(20, censored=m), target, None), target.h / 250, []
    for law in (stats.pareto(4), stats.norm(), stats.lognorm(1), stats.t(3)):
        top = law.isf(chances)
        lowest, scale = top[:, -1:], np.ptp(top, axis=1, keepdims=True)
        estimates = lowest[:, 0] + scale[:, 0] * rule((top - lowest) / scale)
        truth = law.expect(lb=law.isf(p), conditional=True) if target.shortfall else law.isf(p)
        found.append(np.abs(estimates - truth).mean())
        assert target.shortfall or abs(law.sf(estimates).mean() - p) < 0.0005
    assert_allclose(found, expected, rtol=0.05)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: tn.FixedK(xi_range=(1, 0)), "two rising numbers"),
        (lambda: tn.FixedK(xi_range=0.5), "two rising numbers"),
        (lambda: tn.FixedK(max_missing=0), "above 0"),
        (lambda: tn.FixedK().fit(X[:10], 20), "largest usable k is 10"),
        (lambda: tn.FixedK().fit(X, 2), "at least 3"),
        (lambda: tn.FixedK().fit([3] * 30), "no spread"),
        (lambda: tn.FixedK().fit(np.r_[[9] * 25, X]), "cutoff="),
        (lambda: tn.FixedK().fit(np.r_[1e9, X]), "dwarfs"),
        (lambda: tn.FixedK().fit([5, 4, 3] + [1] * 30), "tied"),
        (lambda: tn.FixedK().fit(X, threshold=99), "0 values lie beyond"),
        (lambda: tn.FixedK().path(X), "needs them"),
        (lambda: tn.FixedK().fit(X).sf(3), "fits no tail"),
        (lambda: tn.FixedK().fit(X).quantile(99.9), "write 0.999"),
        (lambda: tn.FixedK().fit(X).quantile(0.5), "empirical quantile"),
        (lambda: tn.FixedK().fit(X).return_level(10), "years="),
        (lambda: tn.FixedK().fit(X).truncated.expected_shortfall(LEVEL), "no shortfall"),
        (lambda: tn.FixedK().fit(tn.Sample(X, missing_top=1)).truncated, "censored"),
        (lambda: tn.garch_risk(tn.Sample(X)), "order in time"),
        (lambda: tn.garch_risk(X[:50]), "at least 100"),
        (lambda: tn.garch_risk(np.r_[np.nan, X]), "empty or infinite"),
        (lambda: tn.garch_risk(X, 0.99, tn.GPD), "such as"),
        (
            lambda: tn.garch_risk(pd.Series(X, pd.date_range("2000", periods=250)[::-1])),
            "sort_index",
        ),
        (lambda: tn.backtest(X), "Shorten it"),
        (lambda: tn.backtest(X, 99, window=240), "write 0.99"),
    ],
)
def test_bad_input(call, words):
    with pytest.raises(tn.TailError, match=words):
        call()


@pytest.mark.filterwarnings("ignore::tailnb.TailWarning")
def test_risk_follows_units_and_signs():
    losses, returns = (
        tn.garch_risk(X, 0.99, tn.GPD(), k=40),
        tn.garch_risk(-X / 1e4, 0.01, tn.GPD(), k=40),
    )
    for name in ("var", "expected_shortfall"):
        assert_allclose(getattr(returns, name) * -1e4, getattr(losses, name), rtol=1e-3)
    test = tn.backtest(-X, 0.1, tn.Hill(), window=150, k=30, shortfall=True)
    assert_array_equal(test.to_frame().hit, -X[150:] < test.var)
    assert np.all(test.expected_shortfall < test.var) and test.expected == pytest.approx(10)


@pytest.mark.parametrize("order", [(1, 1, 1), (0, 1, 0), (3, 2, 2)])
def test_the_filter_is_that_of_arch(order):
    ar, p, q = order
    model, other = fit_volatility(X[:150], *order), X[100:]
    theirs = arch_model(other / model.unit, mean="AR", lags=ar, p=p, q=q, rescale=False)
    fixed = theirs.fix(model.coefficients)
    ahead = fixed.forecast(horizon=1)
    residuals, mean, volatility = model.filtered(other)
    assert_allclose(residuals, fixed.std_resid[ar:], rtol=1e-9)
    assert_allclose(mean, model.unit * ahead.mean.to_numpy(), rtol=1e-9)
    assert_allclose(volatility, model.unit * ahead.residual_variance.to_numpy() ** 0.5, rtol=1e-9)
