"""Dated series: the length of the record, clusters, and chances within a time."""

import numpy as np
import pandas as pd
import pytest
from methods import every_method, fitted
from pytest import approx, raises, warns

import tailnb as tn
from tailnb.core.errors import gathered

SHOCKS = np.random.default_rng(0).pareto(2, 7307) + 1
FLOWS = pd.Series(SHOCKS).rolling(3).max()[2:].set_axis(pd.date_range("2001", periods=7305))


def clustered(data, **keywords):
    with gathered():
        return any(note.code == "clusters" for note in tn.analyze(data, **keywords).notes)


def test_many_short_gaps_get_a_note():
    every_other_year = FLOWS[FLOWS.index.year % 2 == 1]
    with warns(tn.TailWarning, match="9 years count as not observed"):
        tn.Sample(every_other_year)
    assert tn.Sample(every_other_year, years=10).years == 10


def test_the_rate_counts_clusters():
    events = tn.decluster([0, 5, 7, 0, 6, 0, 0, 0, 9], 4, run=2, years=4)
    assert (events.peaks.to_dict(), events.rate, events.extremal_index) == ({2: 7, 8: 9}, 0.5, 0.5)


@every_method
def test_the_rate_carries_into_return_levels(method):
    events = tn.decluster(FLOWS, 4, run=2)
    level = fitted(method, events, 60).return_level(1 / 5)
    assert np.sum(events.peaks > level) == approx(100, abs=8)


def test_order_and_sign_do_not_matter():
    peaks = tn.decluster(FLOWS).peaks
    assert tn.decluster(FLOWS.sample(frac=1, random_state=0)).peaks.equals(peaks)
    assert tn.decluster(-FLOWS, tail="lower").peaks.equals(-peaks)
    assert tn.decluster(FLOWS, window="3D").peaks.equals(tn.decluster(FLOWS, run=3).peaks)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"threshold": 1e9}, "None of the"),
        ({"run": 0}, "run must be"),
        ({"window": "soon"}, "window must be"),
        ({"window": -1}, "window must be"),
        ({"window": 2, "run": 2}, "one of them"),
        ({"missing_top": 2}, "whole series"),
    ],
)
def test_bad_settings(options, words):
    with raises(tn.TailError, match=words):
        tn.decluster(FLOWS, **options)


def test_only_clustered_data_get_the_note():
    assert clustered(FLOWS) and clustered(FLOWS.to_numpy()) and clustered(-FLOWS, tail="lower")
    assert not (clustered(SHOCKS) or clustered(np.sort(SHOCKS)) or clustered(tn.decluster(FLOWS)))


def test_the_chance_within_a_time_agrees_with_simulation():
    tail = tn.analyze(SHOCKS, years=20)
    futures = np.random.default_rng(1).pareto(2, (4000, 731)) + 1
    low, high = tail.interval().exceedance_probability(30, years=2)
    assert low < np.mean(futures.max(axis=1) > 30) < high < 2 * low


def test_daily_losses_of_the_sp500():
    from arch.data import sp500

    losses = -np.log(sp500.load()["Adj Close"]).diff().dropna()
    events = tn.decluster(losses)
    assert clustered(losses) and events.years == approx(20, abs=0.05)
    assert events.extremal_index < 0.5 and events.peaks.idxmax() == pd.Timestamp("2008-10-15")
    assert tn.analyze(events).return_level(1) < tn.analyze(losses, clusters=False).return_level(1)


def test_maiquetia(shared):
    rain = tn.read(shared("data/maiquetia.csv"))
    events = tn.decluster(rain, 30, run=3)
    wet = rain[rain > 30]
    storms = wet.groupby((wet.index.to_series().diff().dt.days > 3).cumsum()).max()
    assert events.peaks.tolist() == storms.tolist() and events.rate == approx(
        len(storms) / 39, 0.01
    )
    assert (rain["1999-12"] > 100).sum() > (events.peaks["1999-12"] > 100).sum()
