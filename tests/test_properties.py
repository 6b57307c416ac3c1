"""On any data, a method gives a coherent tail or a `TailError`, and nothing else."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from methods import every_method, fitted
from numpy.testing import assert_allclose
from scipy import stats

import tailnb as tn
from tailnb.core.montecarlo import simulate

pytestmark = pytest.mark.filterwarnings("ignore::tailnb.TailWarning")

LAWS = [
    stats.pareto(0.5),
    stats.pareto(3),
    stats.truncpareto(1, 20),
    stats.t(3),
    stats.lognorm(2),
    stats.expon(),
    stats.uniform(),
    stats.zipf(2.2),
    stats.poisson(4),
]


@st.composite
def drawn(draw):
    law, n = draw(st.sampled_from(LAWS)), draw(st.integers(5, 400))
    values = law.rvs(n, random_state=draw(st.integers(0, 10**6)))
    return values * 10.0 ** draw(st.integers(-9, 9))


arbitrary = st.lists(
    st.floats(-1e9, 1e9).map(lambda x: round(x, 6)) | st.integers(0, 5), min_size=1, max_size=60
)


@every_method
@settings(max_examples=40)
@given(values=drawn() | arbitrary, share=st.none() | st.floats(0, 1))
def test_a_coherent_tail_or_a_clear_error(method, values, share):
    levels = np.array([0.2, 0.8, 0.95, 0.99, 0.999])
    try:
        fit = fitted(method, values, "auto" if share is None else int(share * len(values)))
        q, (low, high) = fit.quantile(levels), fit.interval().quantile(levels)
    except tn.TailError as error:
        assert len(str(error).split()) > 8
        return
    slack = 1e-9 * np.abs(q)
    assert np.isfinite(fit.xi) and np.all(np.isfinite(q)) and np.all(np.diff(q) >= -slack[1:])
    assert np.all(low <= q + slack) and np.all(q - slack <= high)
    sf = fit.sf(np.sort(values))
    assert np.all((sf >= 0) & (sf <= 1)) and np.all(np.diff(sf) <= 1e-12)


@given(seed=st.integers(0, 10**6), power=st.floats(0.2, 5), k=st.integers(20, 199))
def test_a_power_of_the_data_multiplies_a_pareto_index(seed, power, k):
    x = stats.pareto(2).rvs(200, random_state=seed)
    for estimator in (tn.Hill(), tn.TruncatedPareto()):
        assert_allclose(estimator.path(x**power, k).xi, power * estimator.path(x, k).xi, rtol=1e-7)


@settings(max_examples=30)
@given(
    seed=st.integers(0, 10**6),
    xi=st.floats(-0.4, 2, allow_subnormal=False),
    shift=st.floats(-1e3, 1e3),
)
def test_gpd_ignores_a_shift_and_is_at_least_as_likely_as_scipy(seed, xi, shift):
    x = stats.genpareto(xi).rvs(80, random_state=seed)
    fit = tn.GPD().fit(x, threshold=0)
    assert_allclose(tn.GPD().fit(x + shift, threshold=shift).xi, fit.xi, atol=1e-6)
    theirs = stats.genpareto.fit(x, floc=0)
    assert stats.genpareto.nnlf((fit.xi, 0, fit.sigma), x) <= stats.genpareto.nnlf(theirs, x) + 1e-7


@pytest.mark.parametrize("workers", [2, 3])
def test_simulations_do_not_depend_on_the_workers(workers):
    one, many = (simulate(np.sum, stats.t(3), n=9, runs=50, workers=w) for w in (1, workers))
    assert one.tolist() == many.tolist() and len(set(one)) == 50
