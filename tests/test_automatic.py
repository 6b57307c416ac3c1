"""Intervals at the automatic k, on inputs and estimators that the coverage study does not try."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from methods import Outside, fitted

import tailnb as tn
from tailnb.core.errors import gathered
from tailnb.core.estimates import TOO_FEW

X = np.random.default_rng(771).pareto(2, 500) + 1


def holds(outer, inner):
    return np.all(outer.low <= inner.low) and np.all(inner.high <= outer.high)


@dataclass(frozen=True)
class At90(Outside):
    """Its rule always picks k = 90, so that its second fit would be at k = 30."""

    def choose(self, sample, usable):
        return 90, "a fixed rank"


def test_an_outside_estimator_may_have_a_setting_named_allowance():
    @dataclass(frozen=True)
    class Padded(At90):
        allowance: float
        other: int

    fit, plain = fitted(Padded(0.1, 2), X, "auto"), fitted(At90(), X, "auto")
    assert fit.interval().xi == plain.interval().xi


def test_an_outside_estimator_may_have_fields_named_first_and_second():
    class TwoOrders(At90):
        def estimate(self, sample, k, threshold):
            found = super().estimate(sample, k, threshold)
            return replace(found, fields={"first": found.xi, "second": found.xi**2})

    fit = fitted(TwoOrders(), X, "auto")
    ends = fit.interval()
    assert ends.first.low < fit.first < ends.first.high
    assert ends.second.low < fit.second < ends.second.high


def test_the_second_fit_stays_among_the_usable_ranks():
    class From50(At90):
        def usable(self, sample):
            return range(50, sample.top.size)

    assert fitted(From50(), X, "auto").second_fit.k == 50


def test_the_second_fit_passes_over_a_rank_that_the_estimator_refuses():
    class Refusing(At90):
        def estimate(self, sample, k, threshold):
            if k.min() < 40:
                raise tn.TailError("Give a larger k.")
            return super().estimate(sample, k, threshold)

    assert fitted(Refusing(), X, "auto").second_fit.k == 45


def test_a_second_fit_without_an_interval_leaves_the_first_and_says_so():
    class Distinct(At90):
        """A resample has about 63% distinct values: enough of 90, and too few of 30."""

        def estimate(self, sample, k, threshold):
            few = np.array([np.unique(sample.top[:each]).size < 25 for each in k])
            return replace(super().estimate(sample, k, threshold), flags=[(TOO_FEW, few)])

    ends = fitted(Distinct(), X, "auto").interval()
    assert holds(ends.quantile(0.999), fitted(Distinct(), X, 90).interval().quantile(0.999))
    assert "at k = 30 has no interval" in ends.method


@pytest.mark.parametrize("estimator", [tn.ExtendedGPD(), tn.BernsteinGPD()], ids=repr)
def test_with_few_values_an_interval_still_holds_that_at_the_same_k_given(estimator):
    fit = fitted(estimator, X[:12], "auto")
    automatic, given = fit.interval(), fitted(estimator, X[:12], fit.k).interval()
    levels, points = np.linspace(0.4, 0.999, 30), np.geomspace(1.1, 100, 30)
    assert holds(automatic.quantile(levels), given.quantile(levels))
    assert holds(automatic.sf(points), given.sf(points))


def test_a_shortfall_at_the_edge_of_a_partial_sample_has_no_nan():
    """Some plausible tails put this quantile below the values given, and have no mean."""
    sample = tn.Sample(np.sort(X)[-90:], n=500)
    with gathered():
        fit = tn.TruncatedPareto().fit(sample).unbounded
        low, high = fit.interval().expected_shortfall(0.822)
        assert low <= fit.expected_shortfall(0.822) < high == np.inf


@pytest.mark.parametrize("shift", [0, 1], ids=["Lomax", "Pareto"])
def test_hewe_warns_where_a_bend_passes_for_a_large_loss(shift):
    """With a fifth of the top gone, HEWE often overshoots on a Lomax law, and not on a Pareto."""
    truth, rng = 0.0002**-0.5 - 1 + shift, np.random.default_rng(0)
    samples = np.sort(rng.pareto(2, (20, 1000)))[:, :800] + shift
    fits = [fitted(tn.HEWE(), tn.Sample(x, missing_top="unknown"), "auto") for x in samples]
    warned = np.array(["lost" in [note.code for note in fit.notes] for fit in fits])
    too_high = np.array([fit.interval().quantile(0.9998).low > truth for fit in fits])
    assert np.mean(too_high & ~warned) <= 0.15
    assert warned.mean() <= 0.15 if shift else too_high.mean() > 0.15


def test_the_point_process_allows_for_its_automatic_threshold():
    rain = tn.example("rain")
    automatic = tn.PointProcess().fit(rain)
    given = tn.PointProcess().fit(rain, threshold=automatic.threshold)
    wider = given.interval(0.99186).return_level(100)  # 2.646 standard errors
    assert automatic.interval().return_level(100) == pytest.approx(wider, rel=1e-3)
