"""analyze_each on xarray arrays: each cell as if alone, lazily with Dask, and odd input."""

import dask
import dask.array as da
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy import stats

import tailnb as tn

ASKED = {"maxima": True, "return_periods": 100}
ANSWERS = ["return_level_100", "return_level_100_low", "return_level_100_high"]


def grid(years=30, calendar="standard", start="1971", freq="YS"):
    times = xr.date_range(start, periods=years, freq=freq, calendar=calendar)
    values = stats.genextreme(-0.1, 40, 10).rvs((2, years, 3), random_state=0)
    coords = {"lat": ("lat", [50, 51], {"units": "degrees_north"}), "time": times, "height": 2}
    coords["area"] = (("lat", "x"), np.ones((2, 3)))
    return xr.DataArray(values, coords, ("lat", "time", "x"), attrs={"units": "mm"})


def answers(fit):
    return [fit.return_level(100), *fit.interval().return_level(100)]


@pytest.mark.parametrize("tail", ["upper", "lower"])
@pytest.mark.parametrize("estimator", [None, tn.GEV(), tn.GEV("lmoments", seed=3), tn.GEV(xi=0)])
def test_a_cell_gets_the_answers_that_it_gets_alone(estimator, tail):
    array = grid() * (1 if tail == "upper" else -1)
    found = tn.analyze_each(array, estimator=estimator, tail=tail, **ASKED).isel(lat=1, x=2)
    sample = tn.Sample(array[1, :, 2], maxima=True, tail=tail)
    fit = estimator.fit(sample) if estimator else tn.analyze(sample)
    assert_allclose(found[ANSWERS].to_array(), answers(fit), rtol=1e-3)
    assert_allclose([found.mu, found.sigma, found.xi], [fit.mu, fit.sigma, fit.xi], rtol=1e-4)


def test_coordinates_and_units_are_kept_and_written(tmp_path):
    found = tn.analyze_each(grid(), maxima=True)
    assert found["quantile_0.999"].dims == ("lat", "x") and found.mu.units == "mm"
    assert set(found.coords) == {"lat", "area", "height"} and found.lat.units == "degrees_north"
    assert not found.xi.attrs
    found.to_netcdf(tmp_path / "map.nc", engine="scipy")
    xr.testing.assert_equal(xr.load_dataset(tmp_path / "map.nc", engine="scipy"), found)


@pytest.mark.parametrize("estimator", [None, tn.GEV()])
def test_a_bad_cell_fails_alone_and_says_why(estimator):
    array = grid()
    array[0, :, 0], array[0, :, 1], array[0, 3:, 2], array[1, 0, 0] = np.nan, -999, np.nan, np.inf
    found = tn.analyze_each(array, estimator=estimator, **ASKED)
    causes = ["no values", "no spread", "longer record", "infinite"]
    assert all(
        cause in error for cause, error in zip(causes, found.error.values.flat, strict=False)
    )
    assert found.n.values.ravel().tolist() == [0, 30, 3, 30, 30, 30]
    for name in [*ANSWERS, "xi", "mu"]:
        assert (found[name].isnull() == (found.error != "")).all()


@pytest.mark.parametrize("calendar", ["noleap", "360_day", "all_leap", "julian"])
@pytest.mark.parametrize("start", ["0001", "2290"])
def test_a_model_calendar_gives_the_length_of_the_record(calendar, start):
    days = {"360_day": 360, "all_leap": 366}.get(calendar, 365)
    series = grid(4 * days, calendar, start, "D")[0, :, 0]
    assert tn.Sample(series).years == pytest.approx(4, rel=2e-3)


def test_daily_values_are_analysed_by_thresholds():
    array = grid(3600, "360_day", freq="D")[:, :, 0].copy()
    array[1] = np.nan
    found = tn.analyze_each(array, return_periods=100)
    assert_allclose(found[ANSWERS].isel(lat=0).to_array(), answers(tn.analyze(array[0])))
    assert "no values" in found.error.values[1] and found.xi.dtype == float
    by_hill = tn.analyze_each(array, estimator=tn.Hill())
    assert by_hill.xi[0] == tn.Hill().fit(array[0]).xi


def test_monthly_maxima_count_twelve_a_year():
    array = grid(120, freq="MS")
    monthly = tn.analyze_each(array, maxima=True, years=10, return_periods=5, levels=1 - 1 / 60)
    assert_allclose(monthly.return_level_5, monthly[f"quantile_{1 - 1 / 60:.15g}"])


def test_a_trend_is_found_whatever_the_order_of_the_years():
    array = (grid() + 2 * xr.DataArray(np.arange(30), dims="time")).groupby("time.year").max()
    with pytest.warns(tn.TailWarning, match="in 6 of 6 cells"):
        found = tn.analyze_each(array.sortby("year", ascending=False), dim="year", **ASKED)
    assert (found.trend == "The extremes are rising.").all()


def test_a_dask_array_is_read_only_when_asked_and_a_chunk_at_a_time():
    array, seen = grid(), []

    def noted(chunk):
        seen.append(chunk.shape)
        return chunk

    lazy = array.copy(data=array.chunk(time=7, x=1).data.map_blocks(noted, meta=np.empty(0)))
    found = tn.analyze_each(lazy, **ASKED)
    assert not seen
    with dask.config.set(scheduler="synchronous"):
        part = found.isel(x=0).compute()
    assert len(seen) == 5
    xr.testing.assert_identical(part, tn.analyze_each(array, **ASKED).isel(x=0))


def test_chunks_stay_small_when_those_in_time_are_joined():
    values = da.zeros((100, 2000, 4000), chunks=(1, -1, -1))
    found = tn.analyze_each(xr.DataArray(values, dims=("time", "y", "x")), **ASKED)
    assert np.prod(found.xi.data.chunksize) * 100 * 8 <= 64 * 2**20


def test_one_series_and_whole_numbers():
    series = grid()[0, :, 0].astype("int16")
    found = tn.analyze_each(series, **ASKED)
    assert found.return_level_100 == pytest.approx(answers(tn.analyze(series, maxima=True))[0])


@pytest.mark.parametrize(
    ("array", "keywords", "words"),
    [
        (grid().to_dataset(name="pr"), {}, "'pr'"),
        (grid().rename(time="year"), {}, "dim="),
        (grid().astype(str), {}, "numbers"),
        (grid()[:0], {}, "no values"),
        (grid() * np.nan, ASKED, "No cell has an answer"),
        (grid(8), ASKED, "at least 10"),
        (grid(400, freq="D").chunk(), ASKED, "resample"),
        (grid(400, "noleap", freq="D").chunk(), {"estimator": tn.GEV()}, "resample"),
        (grid().chunk(), {"maxima": True, "return_periods": 1}, "longer than"),
        (grid().chunk(), {"maxima": True, "cutoff": 70}, "cutoff="),
        (grid(), {"censored": np.zeros(30)}, "censored="),
        (grid(), {"by": "lat"}, "for a table"),
        (grid(), {"estimator": tn.GEV(location=["time"])}, "covariates"),
        (grid().drop_vars("time").chunk(), {"return_periods": 100}, "years="),
        (grid().rename(x="n"), ASKED, "'n'"),
        (grid(), {**ASKED, "workers": 0}, "workers"),
    ],
)
def test_a_wrong_call_is_refused_at_once(array, keywords, words):
    with pytest.raises(tn.TailError, match=words):
        tn.analyze_each(array, **keywords)
