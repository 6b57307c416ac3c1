"""HEWE, MissingExtremes and the removal check: independent figures, and awkward input."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import tailnb as tn
from tailnb.core.montecarlo import simulate

pytestmark = pytest.mark.filterwarnings("ignore::tailnb.TailWarning")

HEWE, PLAIN = tn.HEWE(start=5), tn.MissingExtremes(second_order=False)
PARETO = stats.pareto(0.5)
CUT = np.sort(stats.pareto(1).rvs(1000, random_state=0))[:-30]


class Narrow(tn.MissingExtremes):
    """The figure for t(2.5) is met with |beta| at most 0.9. The true beta is close to that."""

    def _likelihood(self, z, known, gap, k):
        model = super()._likelihood(z, known, gap, k)
        model.limits = (0.1, 1.9)
        return model


# The mean alpha and median count of an independent implementation, on 200 samples of its own.
@pytest.mark.parametrize(
    ("estimator", "law", "fold", "n", "removed", "k", "alpha", "count"),
    [
        (HEWE, PARETO, False, 500, 50, 180, 0.516, 47.9),
        (tn.TruncatedPareto(), PARETO, False, 500, 50, 180, 0.482, 54.7),
        (PLAIN, PARETO, False, 500, 50, 180, 0.495, 52.5),
        (HEWE, PARETO, False, 500, 0, 180, 0.500, 0.2),
        (HEWE, stats.cauchy(), True, 2000, 100, 320, 0.952, 108),
        (tn.TruncatedPareto(), stats.cauchy(), True, 2000, 100, 320, 0.905, 118),
        (HEWE, stats.cauchy(), False, 2000, 100, 320, 0.742, 138),
        (tn.TruncatedPareto(), stats.cauchy(), False, 2000, 100, 320, 0.695, 155),
        (tn.MissingExtremes(rho=-2), stats.cauchy(), False, 2000, 100, 320, 0.948, 104),
        (HEWE, stats.t(2.5), True, 10_000, 200, 1000, 1.90, 258),
        (HEWE, stats.t(2.5), False, 10_000, 200, 1000, 1.44, 340),
        (Narrow(rho=-1), stats.t(2.5), False, 10_000, 200, 1000, 2.34, 204),
    ],
)
def test_simulated_figures(estimator, law, fold, n, removed, k, alpha, count):
    def one(x):
        path = estimator.path(np.sort(abs(x) if fold else x)[: n - removed], k)
        return path.alpha[0], path.missing_top[0]

    alphas, counts = simulate(one, law, n=n, runs=200).T
    # Three standard errors of the difference between two studies of this size.
    assert abs(alphas.mean() - alpha) < 3 * np.sqrt(2) * stats.sem(alphas)
    assert abs(np.mean(counts < count) - 0.5) < 3 * np.sqrt(2) * 0.5 / np.sqrt(200)


@pytest.mark.parametrize("estimator", [tn.HEWE(), HEWE, PLAIN, tn.MissingExtremes()], ids=repr)
def test_a_path_gives_what_each_k_gives_alone(estimator):
    ranks = [900, 9, 16, 17, 24, 25, 300, 40, 41, 300, *range(500, 530)]  # over two batches
    path = estimator.path(CUT, ranks).to_frame().iloc[:11]
    alone = pd.concat([estimator.path(CUT, k).to_frame() for k in ranks[:11]])
    columns = ["xi", "se", "missing_top"]
    assert_allclose(path[columns], alone[columns], rtol=1e-5)
    assert path.status.tolist() == alone.status.tolist()


def test_the_papers_earthquakes(shared):
    deaths = np.sort(pd.read_csv(shared("data/earthquake_deaths.csv")).deaths)
    early, late = (tn.HEWE().path(deaths, k) for k in ([40, 50, 60], [80, 100]))
    assert set(early.missing_top.round()) <= set(range(15, 21))
    assert early.alpha.round(2).min() >= 0.26 and early.alpha.round(2).max() <= 0.32
    assert_allclose([late.missing_top, late.alpha], [[11, 11], [0.37, 0.37]], rtol=0.05)
    after = tn.HEWE().path(deaths[:-10], range(35, 56, 5)).missing_top
    assert_allclose([after.min(), after.max()], [22, 33], atol=1)
    exact = PLAIN.fit(deaths, 100)
    assert (round(exact.missing_top), round(exact.alpha, 1)) == (7, 0.5)
    assert np.round(exact.interval().missing_top).tolist() == [1, 19]


@pytest.mark.parametrize("estimator", [tn.HEWE(), tn.MissingExtremes()], ids=repr)
def test_a_known_count_is_held_fixed(estimator):
    fit = estimator.fit(tn.Sample(CUT, missing_top=30), 300)
    assert (fit.missing_top, fit.n, *fit.interval().missing_top) == (30, 1000, 30, 30)
    free = estimator.fit(CUT, 300)
    assert np.ptp(fit.interval().xi) < np.ptp(free.interval().xi)
    assert free.xi == estimator.fit(tn.Sample(CUT, missing_top="unknown"), 300).xi


@pytest.mark.parametrize("estimator", [tn.HEWE(), PLAIN], ids=repr)
def test_a_cutoff_far_above_the_data_leaves_little_room_for_lost_values(estimator):
    far = tn.Sample(CUT, missing_top="unknown", cutoff=100 * CUT.max())
    assert estimator.fit(far, 300).missing_top < 1 < 10 < estimator.fit(CUT, 300).missing_top


def test_rounded_values_give_a_sensible_count_and_a_note():
    x = np.sort(np.round(10 * stats.pareto(1.5).rvs(20_000, random_state=0)))[:-50]
    fit = tn.MissingExtremes().fit(x, 3000)
    assert fit.interval().missing_top.low < 50 < fit.interval().missing_top.high
    assert any("Ties are heavy" in note for note in fit.notes)


def codes(fit):
    return {note.code for note in fit.notes}


@pytest.mark.parametrize("estimator", [tn.HEWE(), tn.MissingExtremes(), PLAIN], ids=repr)
def test_the_automatic_k_stays_out_of_the_wildfires_ties(estimator):
    fires = tn.example("wildfires")
    fit = estimator.fit(fires)
    assert fit.k < 5000 and fit.xi < 1.2
    assert 0.5 < fit.quantile(0.9999) / np.quantile(fires.values, 0.9999) < 2


@pytest.mark.parametrize("estimator", [tn.HEWE(), tn.MissingExtremes(), PLAIN], ids=repr)
def test_the_automatic_k_stays_out_of_heaps_at_round_numbers(estimator):
    def index(x):
        return estimator.fit(np.where(x < 8, np.round(x), x)).xi

    assert_allclose(np.median(simulate(index, stats.pareto(1), n=5000, runs=7)), 1, rtol=0.15)


@pytest.mark.parametrize("k", ["auto", 12, 100])
@pytest.mark.parametrize("n", [200, 5000])
def test_noiseless_quantiles_give_the_right_index_or_a_warning(n, k):
    x = (np.arange(21, n + 1) / (n + 1)) ** -0.5
    assert "spacing" in codes(tn.HEWE().fit(x, k))
    exact = tn.MissingExtremes().fit(x, k)
    assert abs(exact.xi - 0.5) < 0.02 and "spacing" not in codes(exact)


@pytest.mark.parametrize("estimator", [tn.HEWE(), tn.MissingExtremes()], ids=repr)
def test_values_that_nearly_repeat_draw_a_warning(estimator):
    assert "spacing" in codes(estimator.fit(np.r_[CUT, CUT + 1e-6], 300))
    assert "spacing" not in codes(estimator.fit(CUT, 300))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: tn.HEWE(rho=0), "rho must be negative"),
        (lambda: tn.HEWE(start=0), "start must be a whole number"),
        (lambda: tn.MissingExtremes(rho="auto"), "rho must be one finite number"),
        (lambda: tn.MissingExtremes(second_order="no"), "True or False"),
        (lambda: tn.MissingExtremes(second_order=False, rho=-1), "Leave out"),
        (lambda: tn.removal_check(CUT, 0, k=100), "can be removed"),
        (lambda: tn.removal_check(CUT, [5, -1], k=100), "whole number"),
        (lambda: tn.removal_check(CUT, estimator=tn.Hill()), "HEWE"),
        (lambda: tn.removal_check(tn.Sample(CUT, missing_top=30)), "no estimate to check"),
    ],
)
def test_bad_settings(call, words):
    with pytest.raises(tn.TailError, match=words):
        call()


def test_the_removal_check_mirrors_for_a_lower_tail():
    upper, lower = (tn.removal_check(s, 20) for s in (CUT, tn.Sample(-CUT, tail="lower")))
    pd.testing.assert_frame_equal(upper.to_frame(), lower.to_frame())
    assert upper.removed.tolist() == [0, 20] and len(upper.plot()) == 2
    assert "<img" in upper._repr_html_()


def test_five_removals_share_the_chance_of_a_false_alarm():
    """An exact Pareto sample, chosen because one of its five 95% intervals misses by chance."""
    x = stats.pareto(2).rvs(500, random_state=8)
    assert not tn.removal_check(x, 40, 400, PLAIN).consistent
    check = tn.removal_check(x, k=400, estimator=PLAIN)
    assert 40 in check.removed and check.consistent


def test_a_light_tail_does_not_pass_the_removal_check():
    check = tn.removal_check(stats.expon.rvs(size=1000, random_state=0), 10)
    assert check.follows.all() and not check.consistent and "no support" in repr(check)
