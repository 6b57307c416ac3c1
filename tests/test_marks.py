"""Hill, the GPD and the posterior on rows with their own limits, censoring and reporting levels."""

from collections import Counter
from typing import NamedTuple

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special, stats

import tailnb as tn
from tailnb.analysis.averaged import averaged
from tailnb.analysis.checks import fit_check
from tailnb.analysis.ladder import ladder, rung_at
from tailnb.analysis.posterior import block_likelihood, draws_from, posterior
from tailnb.classical.gpd import excesses, likelihood_edge
from tailnb.core.montecarlo import Truncated, covers
from tailnb.data.origin import Origin

pytestmark = pytest.mark.filterwarnings("ignore::tailnb.TailWarning")

KINDS = ["limits", "low limits", "open", "deductibles", "open, deductibles"]


class Claims(NamedTuple):
    x: np.ndarray
    censored: np.ndarray
    d: np.ndarray

    def sample(self, **keywords):
        return tn.Sample(self.x, censored=self.censored, reported_above=self.d, **keywords)

    def log_likelihood(self, law, t):
        """The likelihood as it reads, row by row."""
        x, censored, d = (column[self.x > t] for column in self)
        with np.errstate(all="ignore"):
            terms = np.where(censored, law.logsf(x), law.logpdf(x)) - law.logsf(np.maximum(d, t))
        return np.nan_to_num(terms.sum(), nan=-1e300, neginf=-1e300)


def claims(law, n, kind, seed=0):
    """`n` rows. Their limits and deductibles take no notice of a cut in `law`."""
    rng, parent, size = np.random.default_rng(seed), getattr(law, "parent", law), 10 * n
    x, c, d = law.ppf(rng.random(size)), np.full(size, np.inf), np.zeros(size)
    if "open" in kind:
        c = parent.isf(rng.random(size) ** 3)  # a quarter are open, at every size
    if "limits" in kind:
        levels = {"low limits": [0.1, 0.2, 0.3], "high limits": [0.8, 0.9, 0.9999]}
        c = rng.choice(parent.ppf(levels.get(kind, [0.8, 0.95, 0.99])), size)
    if "deductibles" in kind:
        lowest = rng.random(size) < (0.01 if "rare" in kind else 0.3)
        d = np.where(lowest, 0, parent.ppf(rng.uniform(0.2, 0.9, size)))
    rows = np.flatnonzero(np.fmin(x, c) > d)[:n]
    return Claims(np.fmin(x, c)[rows], (x > c)[rows], d[rows])


def draws(sample):
    return draws_from(sample, posterior(sample))


# Hill and the GPD


@pytest.mark.parametrize("kind", KINDS)
def test_hill_is_exposure_over_exact_rows_at_every_k(kind):
    x, censored, d = rows = claims(stats.lomax(2), 3000, kind)
    path = tn.Hill().path(rows.sample())
    plain = [
        np.log(x / np.maximum(d, t))[x > t].sum() / np.sum((x > t) & ~censored)
        for t in path.threshold
    ]
    assert_allclose(path.xi, plain, rtol=1e-8)


@pytest.mark.parametrize("law", [stats.pareto(0.7), stats.expon(), stats.uniform()])
@pytest.mark.parametrize("kind", KINDS)
def test_no_solver_finds_a_higher_gpd_likelihood(law, kind):
    rows = claims(law, 400, kind)
    path = tn.GPD().path(rows.sample())
    for i in [3, 30, -1]:
        t, xi, sigma = path.threshold[i], path.xi[i], path.sigma[i]

        def loss(pair, t=t):
            return -rows.log_likelihood(stats.genpareto(max(pair[0], -1), t, np.exp(pair[1])), t)

        start = [-0.5, np.log(2 * (rows.x.max() - t))]
        solved = optimize.minimize(loss, start, method="Nelder-Mead")
        assert loss([xi, np.log(sigma)]) <= solved.fun + 1e-6


def test_the_uniform_edge_is_found_with_marks():
    rows = Claims(np.arange(1.0, 8), np.array([0, 1, 0, 0, 0, 0, 0], bool), np.r_[[0] * 6, 2.5])
    fit = tn.GPD().fit(rows.sample(), threshold=0)
    assert (fit.xi, fit.se) == (-1, None)
    assert_allclose(fit.sigma, 7)


def test_gpd_matches_scipys_censored_fit():
    x, censored, _ = rows = claims(stats.lomax(2), 1000, "open")
    data = stats.CensoredData.right_censored(x[x > 0.5] - 0.5, censored[x > 0.5])
    xi, _, sigma = stats.genpareto.fit(data, floc=0)
    fit = tn.GPD().fit(rows.sample(), threshold=0.5)
    assert_allclose([fit.xi, fit.sigma], [xi, sigma], rtol=1e-3)


def test_a_long_path_equals_the_single_fits():
    sample = claims(stats.lomax(2), 8000, "open, deductibles").sample()
    path = tn.GPD().path(sample)
    for i in [20, 1021, 1022, 1023, 3000, -1]:
        fit = tn.GPD().fit(sample, int(path.k[i]))
        assert_allclose([path.xi[i], path.sigma[i], path.se[i]], [fit.xi, fit.sigma, fit.se], 1e-5)


@pytest.mark.parametrize("kind", KINDS)
def test_the_edge_of_the_region_has_one_likelihood(kind):
    rows = claims(stats.lomax(2), 3000, kind)
    sample = rows.sample()
    fit, t = tn.GPD().fit(sample, 500), sample.top[500]
    xi, sigma = likelihood_edge(excesses(sample, np.array([500]), np.array([t])), 0.95)
    peak = rows.log_likelihood(stats.genpareto(fit.xi, t, fit.sigma), t)
    edge = zip(xi[::97], sigma[::97], strict=True)
    falls = [peak - rows.log_likelihood(stats.genpareto(a, t, b), t) for a, b in edge if a > -1]
    assert len(falls) > 5
    assert_allclose(falls, stats.chi2(1).ppf(0.95) / 2, rtol=1e-4)


@pytest.mark.parametrize("estimator", [tn.Hill(), tn.GPD()], ids=repr)
@pytest.mark.parametrize("kind", ["limits", "open, deductibles", "rare deductibles"])
def test_intervals_cover(estimator, kind):
    law, levels, hits = stats.pareto(2), [0.95, 0.999], []
    for seed in range(150):
        interval = estimator.fit(claims(law, 1500, kind, seed).sample(), k=500).interval()
        hits.append([covers(interval.xi, 0.5), *covers(interval.quantile(levels), law.ppf(levels))])
    assert_allclose(np.mean(hits, axis=0), 0.95, atol=0.054)  # three standard errors


@pytest.mark.parametrize("estimator", [tn.Hill(), tn.GPD()], ids=repr)
def test_units_and_lower_tails(estimator):
    x, censored, d = rows = claims(stats.pareto(2), 1000, "open, deductibles")
    mirror = tn.Sample(-1e9 * x, censored=censored, reported_above=-1e9 * d, tail="lower")
    upper, lower = estimator.fit(rows.sample()), estimator.fit(mirror)
    assert upper.k == lower.k
    assert_allclose(lower.quantile(0.001), -1e9 * upper.quantile(0.999), rtol=1e-6)


@pytest.mark.parametrize("estimator", [tn.Hill(), tn.GPD()], ids=repr)
def test_no_estimate_where_no_row_is_at_risk(estimator):
    x, d = [1.5, 2, 3, 12, 15, 30, 70], [1, 1, 1, 10, 10, 10, 10]
    sample = tn.Sample(x, censored=[0, 0, 1, 0, 0, 0, 0], reported_above=d)
    with pytest.raises(tn.TailError, match="no row is under observation"):
        estimator.fit(sample, threshold=5)


@pytest.mark.parametrize("kind", ["limits", "open", "deductibles"])
def test_hill_takes_a_pareto_tail_whole_and_does_not_call_it_light(kind):
    samples = [claims(stats.pareto(2), 2000, kind, seed).sample() for seed in range(30)]
    fits = [tn.Hill().fit(sample) for sample in samples]
    assert np.median([fit.k / fit.sample.top.size for fit in fits]) > 0.99
    assert not any(note.code == "light" for fit in fits for note in fit.notes)


def test_hill_still_sees_a_light_tail():
    fit = tn.Hill().fit(claims(stats.halfnorm(), 20_000, "deductibles").sample(), k=1000)
    assert "light" in [note.code for note in fit.notes]


# The posterior

SAMPLING_ERROR = 0.04  # the importance sampler's standard error is up to 0.011


def means_of(tails):
    return np.mean([tails.cut > 0, tails.pareto, tails.xi, np.log(tails.sigma), tails.cut], axis=1)


def depths(limit, k, rng):
    """Depths and their log weights. Half are drawn just short of `limit`, where the mass may be."""
    prior = stats.loguniform(0.1, 3 * k)
    near = limit - rng.exponential(size=limit.size)
    depth = np.where(rng.random(limit.size) < 0.5, near, prior.rvs(limit.size, rng))
    drawn = (prior.pdf(depth) + stats.expon.pdf(limit - depth)) / 2
    return depth, prior.logpdf(depth) - np.log(drawn)


def importance_sampled(rows, t, k, cut_chance, lost, bound, size=400_000):
    """Posterior means from draws of the priors, weighted by the likelihood row by row."""
    rng = np.random.default_rng(0)
    x, censored, d = (column[rows.x > t] for column in rows)
    cut, pareto = rng.random(size) < cut_chance, rng.random(size) < 1 / 9
    wider = 1 + (50 / k) ** 1.5
    pareto_prior = stats.t(4, 0.45, 0.3 * wider)
    pareto_xi = pareto_prior.isf(rng.random(size) * pareto_prior.sf(0))
    xi = np.where(pareto, pareto_xi, stats.t(4, 0.1, 0.18 * wider).rvs(size, rng))
    scale = np.sum(x - np.maximum(d, t)) / k
    sigma = np.where(pareto, xi * t, scale * np.exp(rng.uniform(-3, 5, size)))

    def sf(value):
        return np.maximum(1 + xi * (value - t) / sigma, 0) ** (-1 / xi)

    with np.errstate(all="ignore"):
        if bound:
            c, total = sf(bound), np.zeros(size)
        else:
            depth, log_weight = depths(np.fmin(-k * np.log1p(-sf(x.max())), 3 * k), k, rng)
            c, total = np.where(cut, -np.expm1(-depth / k), 0), np.where(cut, log_weight, 0)
        for (value, is_censored, level), times in Counter(zip(x, censored, d, strict=True)).items():
            seen = sf(value) - c if is_censored else sf(value) ** (1 + xi) / sigma
            total += times * np.log(seen / (sf(max(level, t)) - c))
        allowed = (xi > np.where(cut & (not lost), 0, -1)) & (
            c <= np.fmin(sf(x.max()), 1 - np.exp(-3))
        )
    weight = special.softmax(np.where(allowed & np.isfinite(total), total, -np.inf))
    return [weight @ values for values in (c > 0, pareto, xi, np.log(sigma), c)]


@pytest.mark.parametrize(
    ("kind", "cut_chance", "facts"),
    [
        ("deductibles", 0.3, {}),
        ("open, deductibles", 0.3, {}),
        ("high limits", 0.3, {}),
        ("low limits", 0, {}),
        ("open, deductibles", 1, {"missing_top": "unknown"}),
        ("low limits", 1, {"missing_top": "unknown"}),
        ("open, deductibles", 1, {"missing_top": "unknown", "cutoff": 12.5}),
    ],
)
def test_posterior_matches_importance_sampling(kind, cut_chance, facts):
    rows = claims(Truncated(stats.pareto(1), 0.92), 200, kind)
    sample, k = rows.sample(**facts), 30
    t = sample.top[k]
    assert sample.marks.levels[0] > t
    ours = draws_from(sample, posterior(sample, [rung_at(sample, k, t)]))
    plain = importance_sampled(rows, t, k, cut_chance, bool(facts), facts.get("cutoff"))
    assert_allclose(means_of(ours), plain, atol=SAMPLING_ERROR)


def test_a_block_uses_the_rows_at_risk_in_it():
    x, censored, d = rows = claims(stats.lomax(2), 2000, "open, deductibles")
    upper, lower = ladder(rows.sample())[-2:]
    high, low = upper.threshold[0], lower.threshold[0]
    block = Claims(*(v[d < high] for v in (np.fmin(x, high), censored | (x > high), d)))
    solved = optimize.minimize(
        lambda pair: -block.log_likelihood(stats.genpareto(pair[0], low, np.exp(pair[1])), low),
        [0.5, 0],
        method="Nelder-Mead",
    )
    assert_allclose(block_likelihood(upper, lower), -solved.fun, atol=0.1)  # its grid is coarse


@pytest.mark.parametrize("kind", ["limits", "low limits", "high limits", "open"])
def test_censoring_is_not_read_as_a_cut(kind):
    for seed in range(5):
        assert np.mean(draws(claims(stats.pareto(1), 2000, kind, seed).sample()).cut > 0) < 0.5


@pytest.mark.parametrize("kind", ["high limits", "open", "deductibles"])
def test_a_real_bound_is_found(kind):
    tails = draws(claims(Truncated(stats.pareto(1), 0.96), 5000, kind).sample())
    assert np.mean(tails.cut > 0) > 0.5
    law = stats.genpareto(tails.xi, tails.threshold, tails.sigma)
    assert_allclose(np.median(law.isf(tails.cut)[tails.cut > 0]), 25, rtol=0.05)


def test_posterior_matches_importance_sampling_when_nearly_all_rows_are_censored():
    rng = np.random.default_rng(0)
    x, limits = stats.pareto(2).rvs(3000, random_state=rng), rng.choice([1.004, 1.008], 3000)
    rows = Claims(np.fmin(x, limits), x > limits, np.zeros(3000))
    sample = rows.sample()
    k = sample.top.size
    assert k < 60
    ours = draws_from(sample, posterior(sample, [rung_at(sample, k, 1.0)]))
    assert_allclose(
        means_of(ours), importance_sampled(rows, 1.0, k, 0, False, None), atol=SAMPLING_ERROR
    )


def test_no_rung_lies_where_few_rows_are_at_risk():
    rng = np.random.default_rng(0)
    x = np.r_[rng.uniform(1, 5, 300), 500, 100 * stats.pareto(2).rvs(100, random_state=rng)]
    sample = tn.Sample(x, reported_above=np.r_[np.ones(301), np.full(100, 100)])
    assert min(rung.at_risk[0] for rung in ladder(sample)) >= 5


def test_the_ladder_refuses_values_that_are_their_own_reporting_levels():
    x = np.arange(1.0, 40)
    with pytest.raises(tn.TailError, match="hardly pass their own reported_above"):
        ladder(tn.Sample(x, reported_above=x - 2.5))


def test_the_fit_check_says_why_it_is_left_out():
    tail = averaged(claims(stats.pareto(2), 300, "open").sample(), Origin())
    with pytest.raises(tn.TailError, match="left out"):
        fit_check(tail)
