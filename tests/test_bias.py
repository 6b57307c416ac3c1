"""The bias-reduced estimators against an independent implementation, and their settings."""

import os

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import tailnb as tn
from tailnb.bias import batches
from tailnb.bias.explorers import CHANCE, LAWS, RANKS, estimates, family, study
from tailnb.core.montecarlo import simulate

pytestmark = pytest.mark.filterwarnings("ignore::tailnb.TailWarning")

X = stats.invweibull(2).rvs(400, random_state=0)
SIX = family("Pareto")[1:] + family("GPD")[1:]


@pytest.mark.parametrize(
    ("estimator", "expected", "tolerance"),
    [
        (tn.Hill(), [0.2711, 0.3508, 0.4338], 1e-4),
        (tn.ExtendedPareto(), [0.2919, 0.2816, 0.3268], 1e-4),
        (tn.TransformedPareto(), [0.2846, 0.3182, 0.3408], 0.02),
        (tn.BernsteinPareto(350, 19), [0.2838, 0.2865, 0.3308], 0.02),
        (tn.GPD(), [0.2961, 0.1166, 0.0518], 1e-4),
        (tn.ExtendedGPD(), [0.2118, 0.1571, 0.0658], 1e-3),
        (tn.TransformedGPD(), [0.2558, 0.1324, 0.1056], 0.02),
        (tn.BernsteinGPD(350, 19), [0.0951, 0.1652, 0.1528], 0.02),
    ],
)
def test_secura(shared, estimator, expected, tolerance):
    claims = pd.read_csv(shared("data/secura.csv"))["size"]
    assert_allclose(estimator.path(claims, [95, 200, 300]).xi, expected, atol=tolerance)


def test_secura_answers(shared):
    claims = pd.read_csv(shared("data/secura.csv"))["size"]
    fit = tn.ExtendedPareto().fit(claims, 200)
    found = [fit.delta, fit.sf(claims.max()), fit.quantile(0.999)]
    assert_allclose(found, [-0.4949, 0.00499, 12_426_269], rtol=1e-3)


# Bias and RMSE of xi at k = 50 and at k = 150, on samples of 200. The columns are the plain fit,
# the extended one, the relaxed one, and the extended, transformed and Bernstein ones by minimum
# variance.
TABLE = {
    ("Pareto", "Burr"): """
        +0.28/0.29 +0.15/0.20 -          +0.07/0.14 +0.22/0.24 +0.13/0.20
        +1.02/1.03 +0.57/0.58 -          +0.39/0.40 +0.58/0.59 +0.45/0.46""",
    ("Pareto", "Fréchet"): """
        +0.03/0.08 +0.02/0.14 -          -0.02/0.12 +0.03/0.10 -0.00/0.10
        +0.18/0.18 +0.03/0.06 -          -0.02/0.07 +0.09/0.11 +0.04/0.08""",
    ("GPD", "Burr"): """
        -0.05/0.24 -0.06/0.26 -0.05/0.25 -0.11/0.27 -0.10/0.27 -0.07/0.26
        -0.02/0.13 -0.01/0.17 -0.01/0.17 -0.06/0.17 -0.06/0.17 -0.03/0.20""",
    ("GPD", "Fréchet"): """
        -0.06/0.23 -0.06/0.26 -0.05/0.25 -0.12/0.27 -0.12/0.28 -0.07/0.26
        -0.14/0.18 -0.06/0.18 -0.05/0.17 -0.12/0.19 -0.13/0.21 -0.08/0.20""",
    ("GPD", "normal"): """
        -0.30/0.34 -0.31/0.35 -0.26/0.32 -0.32/0.36 -0.34/0.40 -0.29/0.35
        -0.43/0.44 -0.43/0.44 -0.37/0.38 -0.43/0.44 -0.40/0.42 -0.37/0.40""",
    ("GPD", "exponential"): """
        -0.07/0.19 -0.08/0.19 -0.05/0.19 -0.10/0.19 -0.11/0.22 -0.09/0.23
        -0.02/0.09 -0.03/0.10 +0.00/0.11 -0.05/0.10 -0.06/0.13 -0.05/0.16""",
    ("GPD", "reversed Burr"): """
        -0.18/0.23 -0.19/0.24 -0.15/0.23 -0.20/0.25 -0.24/0.31 -0.20/0.27
        -0.38/0.39 -0.38/0.39 -0.35/0.36 -0.38/0.39 -0.33/0.35 -0.29/0.32""",
    ("GPD", "extreme value Weibull"): """
        -0.12/0.19 -0.12/0.20 -0.09/0.20 -0.14/0.21 -0.16/0.25 -0.13/0.21
        -0.22/0.23 -0.22/0.23 -0.16/0.18 -0.22/0.23 -0.20/0.23 -0.18/0.21""",
}
CELLS = [
    (*row, column) for row in TABLE for column in range(6) if (row[0], column) != ("Pareto", 2)
]
if not os.environ.get("TAILNB_FULL"):  # the whole table takes minutes
    CELLS = [cell for cell in CELLS if cell[1] in ("Burr", "Fréchet") and cell[2] < 3]


def errors(estimator, law):
    found, shown = study(law, estimator, runs=200), np.isin(RANKS, [50, 150])
    return found["bias of ξ"][shown], found["RMSE of ξ"][shown]


@pytest.mark.parametrize(("base", "law", "column"), CELLS)
def test_simulated_figures(base, law, column):
    relaxed, tuned = tn.ExtendedGPD(method="relaxed"), family(base, min_variance=True)[1:]
    estimator = [*family(base)[:2], relaxed, *tuned][column]
    expected = np.array([cell.split("/") for cell in TABLE[base, law].split()[column::6]], float)
    misses = np.abs(np.transpose(errors(estimator, law)) - expected).max(axis=1)
    assert np.all(misses <= [0.06, 0.04]), misses


@pytest.mark.parametrize("estimator", [tn.Hill(), tn.GPD(), *SIX], ids=repr)
def test_a_study_finds_what_the_paths_of_its_samples_do(estimator):
    law = LAWS["Fréchet"][0]

    def one(x):
        path = estimator.path(x, RANKS)
        return path.xi, path.sf(law.isf(CHANCE))

    xi, p = simulate(one, law, n=200, runs=3).transpose(1, 0, 2)
    found = estimates("Fréchet", estimator, runs=3)
    assert_allclose(found[0], xi, atol=5e-3)  # a study stops at the condensed excesses
    assert_allclose(found[1], p, rtol=0.03, atol=1e-6)


def test_a_study_takes_the_flattest_path_of_each_sample():
    tried = np.array([estimates("Burr", tn.TransformedGPD(a), 8)[0] for a in (0.3, 0.5, 0.7)])
    winners = tried.var(axis=2).argmin(axis=0)
    found = estimates("Burr", tn.TransformedGPD("min_variance"), 8)[0]
    assert np.unique(winners).size > 1
    assert_array_equal(found, tried[winners, np.arange(8)])


LARGE = {
    "heavy": stats.invweibull(2).rvs(60_000, random_state=1),
    "short": stats.beta(2, 4).rvs(60_000, random_state=1),
    "rounded": np.ceil(20 * stats.invweibull(2).rvs(60_000, random_state=2)),
}


@pytest.mark.parametrize("kind", LARGE)
@pytest.mark.parametrize(
    ("estimator", "tolerance"),
    [
        (tn.ExtendedPareto(), 1e-7),
        (tn.ExtendedGPD(), 1e-7),
        (tn.ExtendedGPD(method="one_step"), 1e-7),
        (tn.TransformedPareto(), 1e-7),
        (tn.TransformedGPD(), 1e-7),
        (tn.BernsteinPareto(30_000, 20), 1e-5),
        (tn.BernsteinGPD(30_000, 20), 1e-5),
    ],
    ids=repr,
)
def test_blocks_leave_the_estimates_as_they_were(estimator, tolerance, kind, monkeypatch):
    sample, k = tn.Sample(LARGE[kind]), [100, 12_000, 40_000]
    grouped = estimator.path(sample, k)
    monkeypatch.setattr(batches, "MOST_UNGROUPED", np.inf)
    single = estimator.path(sample, k)
    assert_allclose(grouped.xi, single.xi, atol=tolerance, rtol=0)
    assert_array_equal(grouped.status, single.status)


def test_gain_over_hill_on_the_frechet_law():
    hill, *others = (errors(estimator, "Fréchet")[1][1] for estimator in family("Pareto"))
    assert np.all(np.array(others) / hill <= [0.45, 0.7, 0.6])


@pytest.mark.parametrize(
    "estimator",
    [
        *family("GPD", min_variance=True)[1:],
        tn.ExtendedGPD(xi0="min_variance"),
        tn.BernsteinPareto(m="min_variance"),
    ],
    ids=repr,
)
def test_a_choice_by_minimum_variance_is_recorded_and_can_be_repeated(estimator):
    fit = estimator.fit(X, 200)
    asked = tuple(name for name, value in vars(estimator).items() if value == "min_variance")
    assert fit.estimator.chosen == asked and "min_variance" not in repr(fit.estimator)
    assert fit.estimator.fit(X, 200).xi == fit.xi == estimator.path(X, 200).xi[0]
    assert " ".join(fit.summary().split()).count("by minimum variance") == len(asked)


def test_minimum_variance_picks_the_flattest_path():
    k, rhos = np.linspace(20, 380, 60).astype(int), (-0.25, -0.5, -1, -1.5, -2)
    flattest = min(rhos, key=lambda rho: tn.ExtendedGPD(rho).path(X, k).xi.var())
    assert tn.ExtendedGPD("min_variance").fit(X, 100).rho == flattest


@pytest.mark.parametrize("estimator", SIX, ids=repr)
@pytest.mark.parametrize("law", [stats.pareto(1), stats.lognorm(1), stats.beta(1, 3)], ids=range(3))
def test_every_default_fit_is_a_distribution(estimator, law):
    x = law.rvs(300, random_state=0)
    path = estimator.path(x, range(10, 300, 12))
    tail = path.curve.law
    sf = tail.sf(tail.threshold + x.max() * np.r_[0, np.geomspace(1e-6, 1e3, 300)][:, None])
    assert path.ok.all() and np.all(np.diff(sf, axis=0) <= 1e-12)
    assert_allclose(sf[0], 1)
    assert np.all(tail.sf(x.max()) > 0) or "on the bound xi = -1" in path.status


def test_the_theorem_gives_the_interval_of_the_index():
    for estimator, plain in [(tn.ExtendedPareto(), 0), (tn.ExtendedGPD(), 1)]:
        fit = estimator.fit(X, 200)
        assert_allclose(fit.se, 2 * (plain + fit.xi) / np.sqrt(200), rtol=1e-4)
        assert_allclose(
            fit.interval().xi, fit.xi + 1.959964 * fit.se * np.array([-1, 1]), rtol=1e-5
        )


def test_a_delta_that_cancels_the_far_tail_is_reported():
    path = tn.ExtendedGPD().path(stats.invweibull(2).rvs(400, random_state=1), range(30, 300, 5))
    growth = np.log10(path.quantile(1 - 1e-13) / path.quantile(1 - 1e-12))
    heavy = path.xi0 > 0.2
    assert_array_equal(
        (growth < path.xi - 0.03)[heavy], (path.status == "far tail cancelled")[heavy]
    )
    assert "far tail cancelled" in path.status


def test_no_standard_error_comes_from_a_flat_or_too_steep_bend():
    assert tn.ExtendedGPD(xi0=-0.6).fit(X, 60).se is None
    with pytest.raises(tn.TailError, match="one-step estimate does not exist"):
        tn.ExtendedGPD(xi0=-0.6, method="one_step").fit(X, 60)
    assert tn.BernsteinGPD().fit(stats.invweibull(2).rvs(8, random_state=1)).se is None


def test_the_bootstrap_is_repeatable_and_takes_a_seed():
    first, second = (tn.TransformedPareto().fit(X, 100) for _ in range(2))
    assert first.se is None and "bootstrap" in first.interval().method
    assert first.interval().xi == second.interval().xi != second.interval(seed=1).xi


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: tn.ExtendedPareto(rho=0), "must be negative"),
        (lambda: tn.ExtendedPareto(method="relaxed"), "'ml', 'one_step'"),
        (lambda: tn.ExtendedGPD(rho=0.5), "must be negative"),
        (lambda: tn.ExtendedGPD(rho=0, method="one_step"), "must be negative"),
        (lambda: tn.ExtendedGPD(xi0=-1), "above -1"),
        (lambda: tn.ExtendedGPD(xi0="auto"), "min_variance"),
        (lambda: tn.TransformedGPD(a=1), "between 0 and 1"),
        (lambda: tn.BernsteinGPD(m=1), "at least 2"),
        (lambda: tn.BernsteinGPD(m=10**6), "at most"),
        (lambda: tn.BernsteinPareto(k_star=20).fit(np.r_[[99] * 30, X], 200), "larger k_star"),
        (lambda: tn.ExtendedPareto("min_variance").fit(X[:6]), "Give a number"),
        (lambda: tn.plot_transformed_pp(-X, 0.5), "Give sigma"),
    ],
)
def test_bad_settings(call, words):
    with pytest.raises(tn.TailError, match=words):
        call()
