"""GEV, PointProcess and block_maxima: agreement with R, every question, and odd input."""

import io
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, optimize, stats

import tailnb as tn
from tailnb.core.errors import gathered
from tailnb.maxima.batch import fit_cells

SERIES = {
    "portpirie": "sea_level_m",
    "fremantle": "sea_level_m",
    "potomac": "flow_cfs",
    "venice": "r1",
    "nidd_annual": "flow_m3s",
}
FIRST_YEARS = {"fremantle": 1896, "venice": 1930}  # the reference counts t from these
SEASON = ["sin", "cos"]
ESTIMATORS = {
    "gev": tn.GEV(),
    "gumbel": tn.GEV(xi=0),
    "trend": tn.GEV(location=["t"]),
    "soi": tn.GEV(location=["soi"]),
    "trend_soi": tn.GEV(location=["t", "soi"]),
    "trend_logscale": tn.GEV(location=["t"], scale=["t"]),
    "pp": tn.PointProcess(),
    "pp_season": tn.PointProcess(location=SEASON, scale=SEASON),
}


@pytest.fixture(scope="module")
def tables(shared):
    found = {}
    for name, column in SERIES.items():
        found[name] = table = pd.read_csv(shared(f"data/{name}.csv"))
        table["x"] = table[column] / (1000 if name == "potomac" else 1)
        if name in FIRST_YEARS:
            table["t"] = table["year"] - FIRST_YEARS[name]
    fort = pd.read_csv(shared("data/fort_daily.csv"), index_col="date", parse_dates=True)
    angle = 2 * np.pi * fort["tobs"] / 365.25
    found["fort"] = fort.assign(x=fort["prec_in"], sin=np.sin(angle), cos=np.cos(angle))
    found["rain"] = pd.read_csv(shared("data/rain.csv")).rename(columns={"rain_mm": "x"})
    return found


def fit_case(case, tables):
    name = next(name for name in tables if case.startswith(name))
    model, table = case.removeprefix(f"{name}_"), tables[name]
    threshold = {"fort": 0.395, "rain": 30}.get(name)
    with gathered():
        if model == "gpd":
            return tn.GPD().fit(table["x"], threshold=threshold)
        return ESTIMATORS[model].fit(
            table, column="x", **{"threshold": threshold} if threshold else {}
        )


def test_estimates_errors_and_likelihoods_agree_with_ismev(shared, tables):
    for case, rows in pd.read_csv(shared("reference/ml_fits.csv")).groupby("case"):
        fit, se = fit_case(case, tables), rows["se"].to_numpy()
        if case.endswith("gpd"):
            assert_allclose(([fit.sigma, fit.xi] - rows["estimate"]) / se, 0, atol=1e-3)
            assert_allclose(fit.se, se[-1], rtol=1e-3)
            continue
        table = fit.coefficients
        assert_allclose(table["estimate"] / se, rows["estimate"] / se, 0, 1e-3, err_msg=case)
        assert_allclose(table["se"], se, rtol=1e-3, err_msg=case)
        assert_allclose(fit.loglik, rows["loglik"], atol=1e-5, err_msg=case)
        assert_allclose(fit.aic, 2 * len(rows) - 2 * rows["loglik"], atol=1e-4)


def test_return_levels_and_profiles_agree_with_evd(shared, tables):
    for case, rows in pd.read_csv(shared("reference/gev_return_levels.csv")).groupby("case"):
        fit, se = fit_case(case, tables), rows["se_delta"].to_numpy()
        ends = rows[["profile_low", "profile_high"]].to_numpy().T
        assert_allclose(fit.return_level(rows["years"]) / se, rows["level"] / se, 0, 1e-3)
        assert_allclose(fit.interval().return_level(rows["years"]) / se, ends / se, 0, 1e-2)
        cell = fit_cells([fit.sample.top], 1 - 1 / rows["years"], xi=fit.estimator.xi)
        assert_allclose(np.r_[cell["low"], cell["high"]] / se, ends / se, 0, 1e-2)


@pytest.mark.parametrize("raw_years", [False, True])
def test_levels_at_stated_covariates_agree(shared, tables, raw_years):
    for row in pd.read_csv(shared("reference/covariate_return_levels.csv")).itertuples():
        name = row.case.partition("_")[0]
        stated = {"year": row.t + FIRST_YEARS[name]} if raw_years else {"t": row.t}
        stated |= {"soi": row.soi} if "soi" in row.case else {}
        with gathered():
            fit = tn.GEV(location=list(stated)).fit(tables[name], column="x").at(**stated)
        se = (row.level100 - row.profile_low) / 1.96  # less than the true one
        assert_allclose(fit.return_level([2, 100]), [row.level2, row.level100], 0, 1e-3 * se)
        ends = row.profile_low, row.profile_high
        assert_allclose(fit.interval().return_level(100), ends, 0, 1e-2 * se)


def test_lmoment_fits_agree_with_lmom(shared, tables):
    for row in pd.read_csv(shared("reference/lmoment_fits.csv")).itertuples():
        with gathered():
            fit = tn.GEV("lmoments", 0 if row.model == "gumbel" else None).fit(
                tables[row.data]["x"]
            )
        ours = fit.mu, fit.sigma, fit.return_level(100)
        assert_allclose(ours, [row.mu, row.sigma, row.level100], rtol=2e-6)
        assert_allclose(fit.xi, row.xi, atol=1e-6)


# Simulated records.

X = stats.genextreme(-0.1, 30, 8).rvs(60, random_state=1)
TABLE = pd.DataFrame({"year": np.arange(1960, 2020), "soi": np.sin(np.arange(60.0))})
TABLE["x"] = X + 0.3 * np.arange(60)
ANGLE = 2 * np.pi * (np.arange(20 * 365) % 365) / 365
DAYS = pd.DataFrame({"sin": np.sin(ANGLE), "year": 2000 + np.arange(ANGLE.size) // 365})
DAYS["x"] = np.exp(0.4 * DAYS["sin"]) * stats.genpareto(0.1).rvs(ANGLE.size, random_state=1)
FITS = {
    "ml": lambda sign, f: tn.GEV().fit(f(X), tail=sign),
    "gumbel": lambda sign, f: tn.GEV(xi=0).fit(f(X), tail=sign),
    "lmoments": lambda sign, f: tn.GEV("lmoments").fit(f(X), tail=sign),
    "record": lambda sign, f: tn.GEV(location="year", scale="soi").fit(
        TABLE.assign(x=f(TABLE["x"])), column="x", tail=sign
    ),
    "stated": lambda sign, f: FITS["record"](sign, f).at(year=2019, soi=0),
    "process": lambda sign, f: tn.PointProcess().fit(f(DAYS["x"]), 150, years=20, tail=sign),
    "seasons": lambda sign, f: tn.PointProcess("sin", "sin").fit(
        DAYS.assign(x=f(DAYS["x"])), 150, column="x", years=20, tail=sign
    ),
    "season": lambda sign, f: FITS["seasons"](sign, f).at(sin=1),
}
every_fit = pytest.mark.parametrize("make", FITS.values(), ids=list(FITS))


@every_fit
def test_units_offsets_and_sign_do_not_matter(make):
    def answers(fit):
        return np.array([fit.return_level([5, 100]), *fit.interval().return_level([5, 100])])

    plain = answers(make("upper", lambda x: x))
    mirrored = answers(make("lower", lambda x: -1e-12 * (1e9 + x)))
    assert_allclose(mirrored[[0, 2, 1]] / -1e-12 - 1e9, plain, rtol=1e-5)


@every_fit
def test_every_question_is_answered_and_the_answers_agree(make):
    fit = pickle.loads(pickle.dumps(make("upper", lambda x: x)))
    x, interval = fit.return_level(50), fit.interval()
    p = fit.sf(x)
    assert_allclose([fit.return_period(x), fit.quantile(1 - p), fit.cdf(x)], [50, x, 1 - p])
    assert_allclose(fit.layer(x, 3), integrate.quad(fit.sf, x, x + 3)[0], rtol=1e-6)
    assert_allclose(fit.expected_shortfall(1 - p), x + fit.layer(x, np.inf) / p)
    assert_allclose(fit.exceedance_probability(x, 50), 0.634, atol=3e-3)
    asked = {"sf": [x], "return_period": [x], "layer": [x, 3], "expected_shortfall": [1 - p]}
    for question, arguments in asked.items():
        low, high = getattr(interval, question)(*arguments)
        assert low < getattr(fit, question)(*arguments) < high
    assert "return level at 100 years" in fit.summary()
    assert fit.plot().get_xscale() == "log"
    assert_allclose(fit.residuals.mean(), 1, atol=0.15)


def test_a_seasonal_profile_agrees_with_a_general_solver():
    fit = FITS["seasons"]("upper", lambda x: x)
    above, sin = DAYS[DAYS["x"] > fit.threshold], DAYS["sin"].to_numpy()[:365]

    def rate(theta, x, z):
        a0, a1, b0, b1, xi = theta
        return np.maximum(1 + xi * (x - a0 - a1 * z) / np.exp(b0 + b1 * z), 1e-9) ** (-1 / xi)

    def loss(theta):
        x, z = above["x"].to_numpy(), above["sin"].to_numpy()
        log_density = (1 + theta[4]) * np.log(rate(theta, x, z)) - theta[2] - theta[3] * z
        return 20 * rate(theta, fit.threshold, sin).mean() - log_density.sum()

    start = fit.coefficients["estimate"].to_numpy()
    for end in fit.interval().return_level(100):
        held = {"type": "eq", "fun": lambda t, end=end: np.log(100 * rate(t, end, sin).mean())}
        box = [
            (each - width, each + width)
            for each, width in zip(start, [2, 2, 0.5, 0.5, 0.3], strict=True)
        ]
        best = optimize.minimize(loss, start, constraints=held, bounds=box, tol=1e-9)
        assert_allclose(2 * (best.fun + fit.loglik), 1.96**2, atol=0.01)


def test_a_covariate_may_vary_as_in_the_record():
    fit = tn.PointProcess(["year", "sin"]).fit(DAYS, 150, column="x", years=20)
    level = fit.at(year=2019, sin="record").return_level(100)
    a0, by_year, by_sin, sigma, xi = fit.coefficients["estimate"]
    mu = a0 + 2019 * by_year + by_sin * DAYS["sin"]
    assert_allclose(np.mean((1 + xi * (level - mu) / sigma) ** (-1 / xi)), 0.01)


def test_below_the_threshold_the_interval_is_that_of_the_data():
    low, high = tn.PointProcess().fit(DAYS["x"], 150, years=20).interval().sf(1.0)
    assert_allclose((high - low) / 2, 1.96 * stats.sem(DAYS["x"] > 1), rtol=0.01)


def test_every_container_gives_the_same_fit(tmp_path):
    gappy = TABLE.assign(x=TABLE["x"].mask(TABLE["year"] == 1970))
    gappy.to_csv(path := tmp_path / "levels.csv", index=False)
    dated = gappy["x"].set_axis(pd.to_datetime(gappy["year"].astype(str) + "-07-01"))
    estimator = tn.GEV(location=["year"])
    expected = estimator.fit(gappy.dropna(), column="x").coefficients
    tables = [gappy, pl.from_pandas(gappy), gappy.to_dict("list"), gappy.set_index("year")]
    for data in [*tables, path, str(path), io.StringIO(path.read_text()), dated.rename_axis(None)]:
        with pytest.warns(tn.TailWarning):
            assert_allclose(estimator.fit(data, column="x").coefficients, expected, rtol=1e-6)


def test_the_values_are_the_column_that_is_no_covariate():
    whole = TABLE[["soi"]].assign(x=TABLE["x"].round().astype(int))
    assert tn.GEV(scale="soi").fit(whole).sample.name == "x"


def test_counts_are_the_rows_written_out():
    counts = np.arange(60) % 3
    short = tn.GEV(location="year").fit(TABLE.assign(n=counts), column="x", counts="n")
    with pytest.warns(tn.TailWarning, match="repeat"):
        long = tn.GEV(location="year").fit(TABLE.loc[TABLE.index.repeat(counts)], column="x")
    assert_allclose(short.return_level(100), long.return_level(100))


def test_blocks_need_not_be_years():
    for data, keywords in [(X, {"years": 5}), (tn.Sample(X, years=5), {})]:
        fit = tn.GEV().fit(data, **keywords)
        assert_allclose(fit.return_level(10), tn.GEV().fit(X).quantile(1 - 1 / 120))


def test_the_bootstrap_is_seeded():
    ends = [tn.GEV("lmoments", seed=s).fit(X).interval().quantile(0.99) for s in (0, 0, 1)]
    assert ends[0] == ends[1] != ends[2]


def test_the_bootstrap_of_a_long_record_has_the_right_width():
    records = stats.genextreme(-0.1).rvs((300, 3000), random_state=0)
    fits = fit_cells(records, 0.99, method="lmoments")
    assert_allclose(np.mean(fits["high"] - fits["low"]), 3.92 * fits["value"].std(), rtol=0.12)


def test_short_bounded_records_have_closed_intervals():
    found = fit_cells(stats.genextreme(0.4).rvs((60, 20), random_state=0), [0.5, 0.99, 0.999])
    assert set(found["status"]) == {"ok", "irregular", "no regular maximum"}


def test_no_limit_to_the_index_is_said():
    fit = tn.GEV().fit([1.0, 1.3, 1.7, 2.4, 3.9, 8.0])
    with pytest.warns(tn.TailWarning, match="no upper limit"):
        assert fit.interval().xi.high == np.inf


FAULTY = TABLE.assign(
    empty=np.nan, same=3, twice=2 * TABLE["year"], text="a", day=pd.Timestamp(0), made=TABLE["x"]
)


@pytest.mark.parametrize(
    ("words", "act"),
    [
        ("empty", lambda: tn.GEV(location="empty").fit(FAULTY, column="x")),
        ("constant", lambda: tn.GEV(scale="same").fit(FAULTY, column="x")),
        ("collinear", lambda: tn.GEV(location=["year", "twice"]).fit(FAULTY, column="x")),
        ("text", lambda: tn.GEV(location="text").fit(FAULTY, column="x")),
        ("dates", lambda: tn.GEV(location="day").fit(FAULTY, column="x")),
        ("linear function", lambda: tn.GEV(location="made").fit(FAULTY, column="x")),
        ("no column 'soi'", lambda: tn.GEV(location="soi").fit(X)),
        ("names of columns", lambda: tn.GEV(location=TABLE["year"])),
        ("too few for 5", lambda: tn.GEV("ml", None, "year", "soi").fit(TABLE[:6], column="x")),
        ("too few", lambda: tn.GEV().fit([1, 2, 3, 5])),
        ("no spread", lambda: tn.GEV().fit([2] * 30)),
        ("no regular maximum", lambda: tn.GEV().fit([1] * 20 + [2, 3, 9])),
        ("No GEV", lambda: tn.GEV("lmoments").fit([1] * 9 + [2])),
        ("covariates", lambda: tn.GEV("lmoments", location="year")),
        ("method", lambda: tn.GEV("mle")),
        ("no k", lambda: tn.GEV().fit(X, 20)),
        ("no threshold", lambda: tn.GEV().fit(X, threshold=30)),
        ("all the maxima", lambda: tn.GEV().fit(X, n=100)),
        ("GEV cannot allow", lambda: tn.GEV().fit(X, censored=X > 50)),
        ("GEV cannot allow", lambda: tn.GEV().fit(X, missing_top="unknown")),
        ("PointProcess cannot allow", lambda: tn.PointProcess().fit(X, years=5, missing_top=2)),
        ("length of the record", lambda: tn.PointProcess().fit(X, threshold=30)),
        ("no covariates", lambda: tn.GEV().fit(X).at(year=2000)),
        ("no likelihood", lambda: tn.GEV("lmoments").fit(X).loglik),
        ("one finite", lambda: tn.GEV(location="year").fit(TABLE, column="x").at(year=[1, 2])),
        ("same data", lambda: tn.likelihood_ratio_test(tn.GEV(xi=0).fit(X), tn.GEV().fit(X[1:]))),
        ("not nested", lambda: tn.likelihood_ratio_test(tn.GEV().fit(X), tn.GEV().fit(X))),
        ("na=", lambda: tn.GEV().fit([*X, -999])),
        ("both the values", lambda: tn.GEV(scale="x").fit(TABLE, column="x")),
        ("only the year", lambda: tn.block_maxima(DAYS, 10, column="x")),
        ("None of the 1", lambda: tn.block_maxima(series("2001-03", "2001-09"))),
        ("list of events", lambda: tn.PointProcess("sin").fit(DAYS[DAYS["x"] > 3], 99, column="x")),
        ("with its dates", lambda: tn.block_maxima(X)),
        ("start_month", lambda: tn.block_maxima(X, 13)),
    ],
)
def test_bad_input_is_named(words, act):
    with pytest.raises(tn.TailError, match=words):
        act()


# Blocks.


def series(start, end, step="D", **options):
    dates = pd.date_range(start, end, freq=step, **options)
    return pd.Series(np.random.default_rng(0).exponential(size=dates.size), dates)


@pytest.mark.parametrize("step", ["6h", "D", "B", "W", "MS", "ME", "YS"])
def test_whole_years_are_kept_at_any_step(step):
    values = series("2001-01-01", "2012-12-31 23:00", step, tz="Australia/Sydney")
    assert_allclose(tn.block_maxima(values).rows.values, values.groupby(values.index.year).max())


@pytest.mark.parametrize("step", ["6h", "D", "B", "W", "MS"])
@pytest.mark.parametrize("as_rows", [True, False])
def test_incomplete_years_are_left_out(step, as_rows):
    values = series("2001-09-01", "2020-12-31", step)
    values["2005-03":"2005-08"] = values["2009":"2010"] = np.nan
    values["2014-06-10":"2014-06-20"] = np.nan
    with pytest.warns(tn.TailWarning, match="4 of 20 years.*2001, 2005, 2009, 2010"):
        maxima = tn.block_maxima(values.dropna() if as_rows else values)
    assert (maxima.maxima, maxima.n, maxima.years) == (True, 16, 16)


def test_blocks_from_a_file_go_into_a_fit_with_a_trend(shared):
    maxima = tn.block_maxima(shared("data/fort_daily.csv"), column="prec_in")
    fit = tn.GEV().fit(maxima)  # Katz, Parlange and Naveau (2002)
    assert_allclose([fit.mu, fit.sigma, fit.xi], [1.347, 0.533, 0.174], atol=1e-3)
    assert tn.likelihood_ratio_test(fit, tn.GEV(location="year").fit(maxima)).df == 1
