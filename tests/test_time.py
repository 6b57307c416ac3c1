"""Storms, trends and answers for a date, on records whose truth is known."""

import json
import pickle
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

import tailnb as tn
from tailnb.app.cli import main
from tailnb.core.errors import gathered
from tailnb.studies.record_kinds import END, claims, series

DATA = Path(__file__).parents[2] / "shared" / "data"
DAYS = pd.date_range("1991", "2020-12-31")
AGO = np.linspace(-30, 0, DAYS.size)


def quietly(*data, **keywords):
    with gathered():
        return tn.analyze(*data, **keywords)


def codes(tail):
    return {note.code for note in tail.notes}


def river(seed=0, **options):
    rng = np.random.default_rng(seed)
    return series(stats.lognorm(1), 30, rng, memory="decay", a=0.7, **options)


def inflated(seed=0, n=2000, **options):
    return claims(stats.lognorm(1), n, np.random.default_rng(seed), inflation=0.05, **options)


def real(name, column):
    if not (DATA / name).exists():
        pytest.skip(f"{name} is not in the folder shared/data beside the project")
    return tn.read(DATA / name, column=column)


def test_holding_each_value_for_four_days_changes_no_answer():
    ratios = []
    for x in stats.lognorm(1).rvs((10, DAYS.size // 4), random_state=0):
        once = tn.analyze(x, years=30)
        held = tn.analyze(pd.Series(np.repeat(x, 4), DAYS[: 4 * x.size]))
        ours, theirs = ([t.return_level(100), *t.interval().quantile(0.999)] for t in (held, once))
        ratios.append(np.divide(ours, theirs))
    assert np.median(ratios, axis=0) == pytest.approx(1, rel=0.15)
    assert "on either side" in " ".join(held.summary().lead)


def test_storms_do_not_depend_on_order_units_or_side():
    x = river().values
    level = tn.analyze(x).return_level(100)
    assert tn.analyze(x.sample(frac=1, random_state=0)).return_level(100) == level
    assert tn.analyze(1e6 * x).return_level(100) == pytest.approx(1e6 * level, rel=1e-6)
    assert tn.analyze(-x, tail="lower").return_level(100) == pytest.approx(-level)
    in_zone = x.tz_localize("UTC").tz_convert("Asia/Tokyo")
    assert tn.analyze(in_zone).return_level(100) == level


def test_questions_in_years_agree_with_each_other():
    tail = tn.analyze(river().values)
    level = tail.return_level(50)
    assert tail.return_period(level) == pytest.approx(50)
    assert tail.exceedance_probability(level, years=50) == pytest.approx(1 - np.exp(-1), rel=1e-3)
    assert tail.sf(tail.quantile(0.999)) == pytest.approx(0.001)
    assert pickle.loads(pickle.dumps(tail)).return_level(50) == level


def test_undated_storms_warn_and_can_be_declared():
    x = river().values
    with pytest.warns(tn.TailWarning, match="clusters=True") as raised:
        tn.analyze(x.to_numpy(), years=30)
    assert raised[0].message.code == "clusters"
    declared = tn.analyze(x.to_numpy(), years=30, clusters=True)
    assert declared.return_level(100) == pytest.approx(tn.analyze(x).return_level(100), rel=0.1)
    never = tn.analyze(x, clusters=False)
    assert never.quantile(0.999) == tn.analyze(np.sort(x)).quantile(0.999)


def test_hours_of_a_storm_are_no_cut():
    hours, rng = pd.date_range("2011", periods=43_830, freq="h"), np.random.default_rng(0)
    chances = []
    for shocks in rng.normal(size=(10, hours.size)):
        waves = pd.Series(np.exp(0.06 * signal.lfilter([1], [1, -0.99], shocks)), hours)
        chances.append([quietly(x).truncation for x in (waves, waves.to_numpy())])
    assert np.sum(np.array(chances) > 0.5, axis=0).max() <= 1


def test_claims_that_share_dates_are_no_storm():
    rng = np.random.default_rng(0)
    x = pd.Series(rng.pareto(2, 3000) + 1, np.sort(rng.choice(rng.choice(DAYS, 300), 3000)))
    dated, undated = tn.analyze(x), tn.analyze(x.to_numpy())
    assert dated.quantile(0.999) == undated.quantile(0.999) and dated.trend is None


def test_inflation_is_said_first_and_undone():
    case = inflated()
    with pytest.warns(tn.TailWarning, match=r"rising about [456](\.\d)?% a year") as raised:
        tail = tn.analyze(case.values)
    assert raised[0].message.code == "trend" and "trend" in codes(tail)
    assert tail.trend.size.low < 0.05 < tail.trend.size.high and tail.trend.rate is None
    assert tail.summary().startswith("The extremes are rising")
    assert tail.quantile(0.99) == tn.analyze(case.values.to_numpy()).quantile(0.99)
    now, before = tail.at(END), tail.at(2011)
    low, high = now.interval().quantile(0.99)
    assert tail.quantile(0.99) < low < case.truths["quantile", 0.99] < high
    assert now.quantile(0.99) / before.quantile(0.99) == pytest.approx(1.05**10, rel=0.1)
    assert before.at(END).quantile(0.99) == now.quantile(0.99)


def test_a_trend_mirrors_for_a_lower_tail():
    x = inflated().values
    upper, lower = quietly(x), quietly(-x, tail="lower")
    assert lower.at(END).quantile(0.01) == pytest.approx(-upper.at(END).quantile(0.99), rel=0.01)
    assert "growing in size about" in str(lower.trend)
    assert "falling about" in str(quietly(1 / x, tail="lower").trend)


def test_a_trend_under_limits_and_deductibles():
    case = inflated(n=4000, limits=True, deductibles=True)
    tail = quietly(case.values, **case.declared)
    assert tail.trend.size.low < 0.05 < tail.trend.size.high and tail.trend.rate is None


def test_a_gap_is_no_change_of_rate():
    rng, years = np.random.default_rng(0), DAYS.year
    wet = (rng.random(DAYS.size) < 0.3) & ((years < 2009) | (years > 2017))
    tail = quietly(pd.Series(rng.exponential(size=DAYS.size), DAYS)[wet])
    assert tail.trend is None and "gaps" in codes(tail)
    assert tail.at(2005).return_level(10) == pytest.approx(tail.return_level(10), rel=0.03)


def test_declustered_peaks_answer_for_a_date():
    case = river(trend=0.03)
    tail = quietly(tn.decluster(case.values))
    low, high = tail.at(END).interval().return_level(100)
    assert tail.trend is not None and low < case.truths["return_level", 100] < high
    assert "whole record" in tail.summary()
    assert tail.at(END).return_level(10) > 1.2 * tail.return_level(10)


def test_a_date_far_outside_warns_and_widens():
    tail = tn.analyze(claims(stats.lognorm(1), 2000, np.random.default_rng(0)).values)
    with pytest.warns(tn.TailWarning, match="outside a record"):
        far = tail.at("2060-01-01")
    near, far = (t.interval().quantile(0.99) for t in (tail.at(2011), far))
    assert far.high / far.low > 2 * near.high / near.low
    with pytest.raises(tn.TailError, match="too far"), warnings.catch_warnings(action="ignore"):
        tail.at(9000)


@pytest.mark.parametrize("date", ["soon", None, 2030.5, [2030], float("nan"), True])
def test_a_bad_date_is_refused(date):
    with pytest.raises(tn.TailError, match="2030-06-01"):
        quietly(inflated(n=300).values).at(date)


def test_a_date_needs_dates_and_years():
    x = inflated(n=2000).values
    with pytest.raises(tn.TailError, match="dated values"):
        tn.analyze(x.to_numpy()).at(2020)
    with pytest.raises(tn.TailError, match="at least 3 years"):
        tn.analyze(x["2020":]).at(2020)


def storm_days(seed, growth=0.0):
    shocks = pd.Series(stats.pareto(2).rvs(DAYS.size, random_state=seed), DAYS)
    return shocks.rolling(4, min_periods=1).max() * np.exp(growth * AGO)


@pytest.mark.parametrize("said", [{}, {"reported_above": 4}, {"n": DAYS.size}, {"n": "unknown"}])
def test_a_list_of_storm_days_has_its_events_its_years_and_its_trend(said):
    x = storm_days(0, growth=0.04)
    tail = quietly(x[x > 4], **said)
    low, high = tail.at(2020).interval().return_level(2)
    assert "clusters" in codes(tail) and tail.trend is not None
    assert tail.sample.years == pytest.approx(30, abs=1)
    assert tail.return_level(2) < low < np.sqrt(2 * 365.25) * np.exp(-0.04) < high


def test_storms_with_a_missing_top_warn():
    with pytest.warns(tn.TailWarning, match="clusters"):
        tn.analyze(storm_days(0), missing_top=1)


def test_a_level_that_events_pass_is_passed_by_values():
    for seed in range(3):
        rng = np.random.default_rng(seed)
        x = series(stats.beta(2, 4), 5, rng, step="h", memory="drift", a=0.995).values
        tail = quietly(x)
        assert tail.quantile(1 - 1e-8) >= x.max()
        assert tail.sf(tail.return_level(100)) >= 0.99 / 876_600


def test_a_change_of_step_is_no_trend():
    x = series(stats.lognorm(0.5), 12, np.random.default_rng(0), step="h", memory="drift", a=0.98)
    mixed = pd.concat([x.values[:"2014"][::24], x.values["2015":]])
    with pytest.warns(tn.TailWarning, match="24 times as often"):
        tail = tn.analyze(mixed)
    assert tail.trend is None
    with pytest.raises(tn.TailError, match="Resample"):
        tail.at(2020)


@pytest.mark.parametrize(("small", "large"), [(0.05, 0), (0, 0.08)])
def test_the_trend_is_that_of_the_large_claims(small, large):
    rng, ago = np.random.default_rng(0), np.linspace(-20, 0, 6000)
    is_large = rng.random(ago.size) < 0.05
    sizes = 40 * (rng.pareto(2, ago.size) + 1) * np.exp(large * ago)
    sizes = np.where(is_large, sizes, rng.lognormal(0, 0.5, ago.size) * np.exp(small * ago))
    tail = quietly(pd.Series(sizes, END + pd.to_timedelta(365.25 * ago, "D")))
    low, high = tail.at(END).interval().quantile(0.99)
    assert (tail.trend is not None) == bool(large) and low < 40 * np.sqrt(5) < high
    with pytest.warns(tn.TailWarning, match="may not follow"):
        tail.at(END).quantile(0.5)


def test_dry_days_stay_dry():
    rng = np.random.default_rng(0)
    rain = rng.exponential(10, DAYS.size) * (rng.random(DAYS.size) < 0.3 * np.exp(0.03 * AGO))
    with gathered():
        tail = tn.analyze(pd.Series(rain, DAYS))
        assert tail.at(1991).quantile(0.5) == pytest.approx(0, abs=1e-3)


def test_missing_years_and_dates_are_no_change_of_rate():
    rng = np.random.default_rng(0)
    x = pd.Series(rng.pareto(2, 1500) + 1, np.sort(rng.choice(DAYS, 1500)))
    holed = x[(x.index.year < 1994) | (x.index.year > 2003)]
    mistyped = x.set_axis([pd.Timestamp("1900"), *x.index[1:]])
    assert quietly(holed, years=20).trend is None and quietly(mistyped).trend is None
    half = quietly(x.set_axis(x.index.where(rng.random(x.size) < 0.5)))
    assert half.at(2006).return_level(1) == pytest.approx(np.sqrt(50), rel=0.15)


def test_readings_at_uneven_hours_have_gaps():
    jitter = pd.to_timedelta(np.random.default_rng(0).uniform(0, 8, DAYS.size), "h")
    x = pd.Series(1.0, DAYS + jitter)[(DAYS.year < 2000) | (DAYS.year > 2012)]
    with pytest.warns(tn.TailWarning, match="not observed"):
        assert tn.Sample(x).years == pytest.approx(17, abs=0.05)


def test_command_line(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    x = river(trend=0.03).values
    x.rename("flow").rename_axis("date").to_frame().assign(gauge="a").to_csv("river.csv")

    def run(*flags):
        assert main(["report", "river.csv", "--level", "0.999", *flags]) == 0
        return capsys.readouterr().out

    whole, now = (json.loads(run("--json", *flags)) for flags in ([], ["--at", "2020-06-01"]))
    assert whole["at"] is None and now["at"] == "2020-06-01"
    assert whole["trend"]["size"]["low"] < 0.03 < whole["trend"]["size"]["high"]
    assert whole["events"]["window_seconds"] >= 86_400 and "(--at DATE)" in whole["notes"][0]
    expected = quietly(x).at("2020-06-01").quantile(0.999)
    assert now["quantiles"][0]["value"] == pytest.approx(expected)
    for_design = quietly(x).predictive.quantile(0.999)
    assert whole["predictive"]["quantiles"] == [
        {"level": 0.999, "value": pytest.approx(for_design)}
    ]
    (group,) = json.loads(run("--json", "--by", "gauge", "--at", "2020-06-01"))
    assert group["quantile_0.999"] == pytest.approx(expected)
    assert json.loads(run("--json", "--no-clusters"))["events"] is None
    run("--at", "2020-06-01")
    page = Path("river-report.html").read_text("utf-8")
    assert "The extremes against time" in page and "conditions on 2020-06-01" in page
    assert "were given the peaks" in page


def test_venice_rises():
    rise = quietly(real("venice.csv", "r1")).trend.size
    assert rise.kind == "location" and rise.per_year == pytest.approx(0.56, abs=0.1)  # Coles 2001


def test_fort_collins_has_seasons_but_no_trend():
    tail = tn.analyze(real("fort_daily.csv", "prec_in"))
    assert tail.trend is None and 4.5 < tail.return_level(100) < 6
