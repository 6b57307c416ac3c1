"""Agreement with the R packages ReIns and evd, on real data."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import tailnb as tn

pytestmark = pytest.mark.filterwarnings("ignore::tailnb.TailWarning")

COLUMNS = {
    "danish": "loss",
    "secura": "size",
    "earthquake_deaths": "deaths",
    "tpareto_sample": "x",
    "rain": "rain_mm",
}


@pytest.fixture(scope="module")
def data(shared):
    return {name: pd.read_csv(shared(f"data/{name}.csv"))[c] for name, c in COLUMNS.items()}


def truncated(x, row):
    return tn.TruncatedPareto(trim=int(row.r) - 1).fit(x, row.k)


def trimmed_hill(x, row):
    return tn.Hill().fit(np.sort(x)[: len(x) - int(row.r) + 1], row.k - row.r + 1).xi


REINS = {
    "threshold": lambda x, row: tn.Hill().fit(x, row.k).threshold,
    "n_above_threshold": lambda x, row: tn.GPD().fit(x, row.k).n_exceedances,
    "Hill.gamma": lambda x, row: tn.Hill().fit(x, row.k).xi,
    "Moment.gamma": lambda x, row: tn.Moment().fit(x, row.k).xi,
    "Quant.Q": lambda x, row: tn.Hill().fit(x, row.k).quantile(1 - row.p),
    "trHill.gamma": lambda x, row: truncated(x, row).xi,
    "trHill.H": trimmed_hill,
    "trDT.DT": lambda x, row: truncated(x, row).odds,
    "trQuant.rough.Q": lambda x, row: truncated(x, row).quantile(1 - row.p),
    "trQuant.light.Q": lambda x, row: truncated(x, row).unbounded.quantile(1 - row.p),
    "trEndpoint.Tk": lambda x, row: truncated(x, row).endpoint,
    "trTest.testVal": lambda x, row: tn.truncation_test(x, row.k).t_b,
    "trTest.Pval": lambda x, row: tn.truncation_test(x, row.k).p_b,
}


def reins_rows(shared, function):
    rows = pd.read_csv(shared("reference/reins.csv")).query("function == @function")
    assert len(rows) > 0
    return rows


@pytest.mark.parametrize("function", REINS)
def test_reins(shared, data, function):
    rows = reins_rows(shared, function)
    ours = [REINS[function](data[row.dataset], row) for row in rows.itertuples()]
    # ReIns carries its formulas on below the threshold, where we give the empirical quantile.
    theirs = [
        np.quantile(x, 1 - row.p, method="inverted_cdf")
        if row.p > (row.k + 1) / (len(x := data[row.dataset]) + 1)
        else row.value
        for row in rows.itertuples()
    ]
    assert_allclose(ours, theirs, rtol=1e-11)


def test_reins_gpd(shared, data):
    "ReIns stops its optimiser early, so we must be close to it and never less likely."
    shapes, scales = (reins_rows(shared, f"GPDmle.{name}") for name in ("gamma", "sigma"))
    for row, sigma in zip(shapes.itertuples(), scales.value, strict=True):
        fit = tn.GPD().fit(data[row.dataset], row.k)
        y = fit.sample.top[: fit.n_exceedances] - fit.threshold
        assert round(abs(fit.xi - row.value), 3) <= 0.003
        loss = stats.genpareto.nnlf
        assert loss((fit.xi, 0, fit.sigma), y) <= loss((row.value, 0, sigma), y) + 1e-9


@pytest.mark.parametrize("name", ["rain", "danish"])
def test_evd(shared, data, name):
    rows = pd.read_csv(shared("reference/evd.csv")).query("dataset == @name")
    evd, x = rows.set_index("function").value, data[name]
    fit = tn.GPD().fit(tn.Sample(x, years=len(x) / evd["obs_per_year"]), threshold=evd["threshold"])
    interval = fit.interval()
    ours = {
        "fpot.scale": fit.sigma,
        "fpot.shape": fit.xi,
        "fpot.shape.se": fit.se,
        "fpot.nll": stats.genpareto.nnlf((fit.xi, fit.threshold, fit.sigma), x[x > fit.threshold]),
        "profile95.shape.lower": interval.xi.low,
        "profile95.shape.upper": interval.xi.high,
    }
    for years in (10, 50, 100):
        key, (low, high) = f"rlevel{years}y", interval.return_level(years)
        ours[key] = fit.return_level(years)
        ours |= {f"{key}.profile95.lower": low, f"{key}.profile95.upper": high}
    for key, value in ours.items():
        assert value == pytest.approx(evd[key], rel=1e-4, abs=1e-4), key
