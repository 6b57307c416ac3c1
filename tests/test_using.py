"""Draws, SciPy distributions, likelihoods, yearly layers and the predictive law."""

import numpy as np
import pandas as pd
import pytest
from methods import every_method, fitted
from scipy import integrate, stats

import tailnb as tn
from tailnb.core.errors import gathered

X = stats.fisk(2.5).rvs(1000, random_state=0)
SEA = stats.gumbel_r(100, 10).rvs(60, random_state=0)


def check_draws(result):
    with gathered():
        x, levels = result.rvs(100_000, seed=1), np.array([0.01, 0.5, 0.9, 0.99])
        points = result.quantile(levels)
        expected = result.cdf(points)
    error = np.sqrt(expected * (1 - expected) / x.size)
    assert np.all(np.abs(np.mean(x[:, None] <= points, axis=0) - expected) < 4 * error + 1e-3)


@every_method
def test_draws_follow_the_law(method):
    check_draws(fitted(method, X))


@pytest.mark.parametrize(
    "make",
    [
        lambda: tn.analyze(-X, tail="lower"),
        lambda: tn.analyze(X, cutoff=np.resize([2, np.nan], 1000)),
        lambda: tn.analyze(X[X < 4], missing_top="unknown"),
        lambda: tn.analyze(X).predictive,
        lambda: tn.analyze(-X, tail="lower").predictive,
        lambda: tn.analyze(SEA, maxima=True).predictive,
        lambda: tn.GEV().fit(SEA),
    ],
)
def test_draws_from_other_results(make):
    with gathered():
        check_draws(make())


def test_seeds_and_shapes():
    fit = tn.GPD().fit(X, k=100)
    assert np.array_equal(fit.rvs(5), fit.rvs(5)) and not np.array_equal(fit.rvs(5), fit.rvs(5, 1))
    assert fit.rvs((2, 3)).shape == (2, 3) and fit.rvs(0).size == 0
    for size, seed in [(-1, 0), (2.5, 0), ("many", 0), (5, "x"), (5, -1)]:
        with pytest.raises(tn.TailError):
            fit.rvs(size, seed)


def test_the_scipy_law_of_a_gev_is_scipys_own():
    fit = tn.GEV().fit(SEA)
    ours, theirs = fit.to_scipy(), stats.genextreme(-fit.xi, fit.mu, fit.sigma)
    for question, at in [("pdf", 115), ("sf", 140), ("cdf", 90), ("ppf", 0.3), ("isf", 1e-5)]:
        assert getattr(ours, question)(at) == pytest.approx(getattr(theirs, question)(at), rel=1e-5)
    assert [ours.mean(), ours.std()] == pytest.approx([theirs.mean(), theirs.std()], rel=1e-3)
    assert stats.kstest(ours.rvs(2000, random_state=0), theirs.cdf).pvalue > 0.01


@pytest.mark.parametrize("sign", [1, -1])
def test_the_scipy_law_of_an_analysis(sign):
    tail = tn.analyze(sign * X, tail="upper" if sign > 0 else "lower")
    for result in (tail, tail.predictive):
        law, grid = result.to_scipy(), np.sort(sign * np.geomspace(0.5, 12, 150))
        assert law.sf(sign * 9) == result.sf(sign * 9) and law.isf(0.3) == result.quantile(0.7)
        mass = integrate.trapezoid(law.pdf(grid), grid)
        assert mass == pytest.approx(np.ptp(law.cdf(grid)), rel=0.05)
    assert tail.to_scipy().mean() == pytest.approx(sign * X.mean(), rel=0.03)


def test_likelihoods_are_scipys():
    above = X[X > 2]
    hill, gpd, cut = (e.fit(X, threshold=2) for e in (tn.Hill(), tn.GPD(), tn.TruncatedPareto()))
    bound = above.max() / 2 * (1 + 1e-12)
    laws = [
        stats.pareto(hill.alpha, scale=2),
        stats.genpareto(gpd.xi, 2, gpd.sigma),
        stats.truncpareto(cut.alpha, bound, scale=2),
    ]
    for fit, law, parameters in zip((hill, gpd, cut), laws, (1, 2, 2), strict=True):
        assert fit.loglik == pytest.approx(law.logpdf(above).sum())
        assert fit.aic == pytest.approx(2 * parameters - 2 * fit.loglik)
    assert tn.GPD().fit(tn.Sample(-X, tail="lower"), threshold=-2).loglik == gpd.loglik
    assert fitted(tn.ExtendedPareto(), X).loglik >= fitted(tn.Hill(), X).loglik
    assert fitted(tn.ExtendedGPD(), X).loglik >= fitted(tn.GPD(), X).loglik


def test_the_likelihood_of_rows():
    levels, limits = np.resize([0, 0, 2.5], 1000), np.resize([4, 99], 1000)
    x, levels, limits = (column[X > levels] for column in (X, levels, limits))
    fit = tn.GPD().fit(
        tn.Sample(x.clip(0, limits), reported_above=levels, cutoff=limits), threshold=2
    )
    law, used = stats.genpareto(fit.xi, 2, fit.sigma), x > 2
    terms = np.where(x < limits, law.logpdf(x), law.logsf(limits)) - law.logsf(levels)
    assert fit.loglik == pytest.approx(terms[used].sum())


def test_other_fits_have_no_likelihood():
    fit = tn.Moment().fit(X, k=100)
    assert not hasattr(fit, "aic")
    with pytest.raises(tn.TailError, match="does not maximise a likelihood"):
        fit.loglik  # noqa: B018


def test_a_yearly_layer():
    fit = tn.GPD().fit(tn.Sample(X, years=8), k=100)
    assert fit.layer(3, 5, per="year") == pytest.approx(fit.layer(3, 5) * 125)
    top = tn.GPD().fit(tn.Sample(np.sort(X)[-101:], n="unknown", years=8), k=100)
    low, high = top.interval().layer(3, 5, per="year")
    assert low < top.layer(3, 5, per="year") == pytest.approx(fit.layer(3, 5, per="year"))
    assert high > 1.1 * low
    for result, per, words in [
        (fit, "month", "per must be"),
        (fitted("analyze", X), "year", "years="),
    ]:
        with pytest.raises(tn.TailError, match=words):
            result.layer(3, 5, per=per)


@pytest.mark.parametrize("sign", [1, -1])
def test_predictive_answers_agree_with_each_other(sign):
    x = pd.Series(sign * X, pd.date_range("2001", periods=1000, freq="7D"))
    law = tn.analyze(x, tail="upper" if sign > 0 else "lower").predictive
    levels = np.array([1e-6, 1e-3, 0.999, 1 - 1e-6])[::sign][2:]
    assert law.cdf(law.quantile(levels)) == pytest.approx(levels, rel=1e-8)
    assert law.return_period(law.return_level([10, 500])) == pytest.approx([10, 500])
    assert law.quantile(0.5) == pytest.approx(np.median(x), rel=0.01)
    beyond, grid = law.sf if sign > 0 else law.cdf, np.linspace(10, 30, 201)
    area = integrate.simpson(beyond(sign * grid), x=grid)
    assert law.layer(sign * 10, 20) == pytest.approx(area, rel=1e-3)


def test_a_doubtful_bound_is_not_called_safe():
    tail = tn.analyze(stats.beta(2, 3).rvs(150, random_state=0), years=10)
    far = 1.05 * tail.quantile(1 - 1e-12)
    with pytest.warns(tn.TailWarning, match="go beyond it"):
        assert tail.return_period(far) == np.inf
    with pytest.warns(tn.TailWarning, match="go beyond it"):
        assert tail.layer(far, 1) == 0
    assert np.isfinite(tail.predictive.return_period(far)) and tail.predictive.layer(far, 1) > 0
    assert tail.layer(0.5, 0) == 0  # and no warning
