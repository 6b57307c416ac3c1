"""Fits to capped liability claims agree with ReIns, with R's survival and with SciPy."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import tailnb as tn

pytestmark = pytest.mark.filterwarnings("ignore::tailnb.TailWarning")


@pytest.fixture(scope="module")
def claims(shared):
    return pd.read_csv(shared("data/lossalae_censored.csv"))


@pytest.fixture(scope="module")
def sample(claims):
    return tn.Sample(claims.Loss, censored=claims.Censored)


@pytest.fixture(scope="module")
def reference(shared):
    table = pd.read_csv(shared("reference/censored_lossalae.csv"))
    assert len(table) == 6
    return list(table.itertuples())


def test_hill_matches_reins(sample, reference):
    """ReIns ranks all rows, and divides their Hill estimate by the share that is exact.

    That is their total log-excess over the number of exact ones, as ours is. So its k is ours
    plus the censored rows above the threshold.
    """
    for row in reference:
        fit = tn.Hill().fit(sample, threshold=row.threshold)
        assert fit.k == row.k - row.n_censored
        assert_allclose([fit.xi, fit.sf(row.threshold)], [row.cHill_xi, row.km_sf], rtol=1e-7)


def test_gpd_matches_r(sample, claims, reference):
    for row in reference:
        fit = tn.GPD().fit(sample, threshold=row.threshold)
        ours = [fit.xi, fit.sigma, fit.quantile(0.999), fit.sf(row.threshold)]
        assert_allclose(ours, [row.ml_xi, row.ml_sigma, row.ml_q999, row.km_sf], rtol=1e-5)
        assert_allclose(fit.se, row.ml_se_xi, rtol=1e-4)
        above = claims[claims.Loss > row.threshold]
        law = stats.genpareto(fit.xi, row.threshold, fit.sigma)
        terms = np.where(above.Censored, law.logsf(above.Loss), law.logpdf(above.Loss))
        assert_allclose(terms.sum(), row.ml_loglik, rtol=1e-8)
