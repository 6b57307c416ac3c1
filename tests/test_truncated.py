"""Check values for Beirlant, Fraga Alves and Gomes (2015), from a separate implementation."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import tailnb as tn
from tailnb.core.montecarlo import Truncated, simulate

RUNS = 4000


def test_earthquake_deaths(shared):
    deaths = pd.read_csv(shared("data/earthquake_deaths.csv")).deaths
    estimator = tn.TruncatedPareto()
    assert estimator.fit(deaths, 21).alpha == approx(0.4334, abs=5e-5)
    assert tn.Hill().path(deaths, 21).alpha[0] == approx(0.8999, abs=5e-5)
    assert estimator.fit(deaths, 100).endpoint == approx(422_050, abs=5)
    assert estimator.fit(deaths).k == 121
    with pytest.raises(tn.TailError, match=r"k = 12 .* no positive root"):
        estimator.fit(deaths, 12)


def near(value, sd):
    "The difference of two independent studies, to three standard errors."
    return approx(value, abs=3 * sd * np.sqrt(2 / RUNS) + 5e-4)


@pytest.mark.parametrize(
    ("level", "means", "sds", "rejections", "quantile"),
    [
        (0.9, (1.878, 1.956), (0.616, 0.314), (1.0, 0.977), 3.145),
        (0.99, (1.928, 1.963), (0.277, 0.177), (0.496, 0.274), 9.425),
        (1, (1.915, 1.955), (0.214, 0.147), (0.026, 0.044), 21.3),
    ],
)
def test_simulation(level, means, sds, rejections, quantile):
    def record(x):
        path, test = tn.TruncatedPareto().path(x, [100, 200]), tn.truncation_test(x, [100])
        return *path.alpha, test.p_a[0] < 0.05, test.p_b[0] < 0.05, path.quantile(0.998)[0]

    found = simulate(record, Truncated(stats.pareto(2), level), n=400, runs=RUNS).T
    for alpha, mean, sd in zip(found[:2], means, sds, strict=True):
        assert np.nanmean(alpha) == near(mean, sd)
        assert np.nanstd(alpha) == near(sd, sd)
    for rejected, rate in zip(found[2:4], rejections, strict=True):
        assert rejected.mean() == near(rate, np.sqrt(max(rate * (1 - rate), 0.005)))
    assert np.nanmedian(found[4]) == near(quantile, stats.iqr(found[4], nan_policy="omit"))
