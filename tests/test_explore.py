"""The explorer's page, driven without a browser."""

import asyncio
import re
import threading
from contextlib import redirect_stdout
from io import StringIO

import ipywidgets
import numpy as np
import pandas as pd
import pytest

import tailnb as tn
from tailnb.app.explore import VIEWS
from tailnb.core import widgets
from tailnb.core.errors import gathered
from tailnb.core.tables import number

X = np.random.default_rng(0).pareto(2, 500) + 1


def parts(widget):
    yield widget
    for child in getattr(widget, "children", ()):
        yield from parts(child)


def text(page):
    return " ".join(part.value for part in parts(page) if isinstance(part, ipywidgets.HTML))


@pytest.mark.parametrize("view", [view for view in VIEWS if view != "Maxima"])
def test_one_k_moves_every_view_and_the_python_agrees(view):
    page = tn.explore(X)
    page.k.value, page.level.value, page.view.value = 20, 0.998, view
    (k,) = [p for p in parts(page) if getattr(p, "description", "") == "k"]
    (image,) = [p for p in parts(page) if isinstance(p, ipywidgets.Image)]
    before, k.value = bytes(image.value), 12 if view == "Fixed k" else 200
    assert isinstance(k, ipywidgets.IntSlider) and bytes(image.value) != before
    assert f"k = {10 if view == 'Fixed k' else 200}" in page.stage.children[0].readout.value
    with gathered(), redirect_stdout(StringIO()) as printed:
        exec(page.python(), {"data": X})
    value = float(re.search(r"[\d.]+", printed.getvalue().splitlines()[-1])[0])
    shown = [float(n) for n in re.findall(r"\d+\.?\d*", page.stage.children[0].readout.value)]
    assert any(value == pytest.approx(n, rel=1e-3, abs=0.05 * (view == "Missing")) for n in shown)


@pytest.mark.parametrize(
    "data",
    [
        X - 100,
        X[:12],
        tn.Sample(X, cutoff=5),
        tn.Sample(X, missing_top="unknown"),
        tn.Sample(-X, tail="lower"),
        tn.Sample(X, n="unknown", years=30),
    ],
    ids=["negative", "few", "capped", "lost", "lower", "in years"],
)
def test_awkward_samples_get_an_answer_and_plain_words(data):
    page = tn.explore(data)
    assert "95% interval" in text(page) and "ξ = " in text(page)
    for view in list(VIEWS)[1:4]:
        page.view.value = view
        page.k.value = page.k.min
        assert "unexpected" not in text(page) and "Working" not in text(page)


def test_a_simulated_law_shows_its_truth_and_errors_pass():
    page = tn.explore([3] * 20)
    assert "no spread" in text(page)
    page.source.pick.value = "simulated: Pareto(2)"
    assert "the quantile is 31.62" in text(page) and "no spread" not in text(page)
    page.level.value = 99.9
    assert "write 0.999" in page.status.value and not page.verdict.value
    page.level.value = 0.99
    assert "the quantile is 10." in text(page) and "write 0.999" not in text(page)


def test_an_error_stays_until_its_cause_is_gone():
    app = tn.explore(np.random.default_rng(1).pareto(2, 10) + 1)
    app.removed.value, app.level.value, app.view.value = 2, 0.99, "Truncated"
    assert "at least 10" in app.status.value and app.verdict.value == ""
    app.removed.value, app.level.value, app.view.value = 0, 1.5, "Overview"
    assert "between 0 and 1" in app.status.value and app.verdict.value == ""
    app.level.value = 0.9
    assert "quantile at 0.9" in app.verdict.value and "problem" not in app.status.value


def claims():
    rng = np.random.default_rng(1)
    limit = rng.choice([4, 8, np.nan], X.size)
    table = {"loss": np.fmin(X, limit), "limit": limit, "open": rng.random(X.size) < 0.1}
    return pd.DataFrame(table | {"times": rng.integers(1, 3, X.size)})


def quantile_from_the_python(page, data):
    found = {"data": data}
    with gathered(), redirect_stdout(StringIO()):
        exec(page.python(), found)
    return found["tail"].quantile(0.999)


@pytest.mark.parametrize("from_file", [True, False])
def test_named_columns_are_honoured_or_refused_in_every_view(from_file, tmp_path):
    data = table = claims()
    if from_file:
        table.to_csv(data := tmp_path / "claims.csv", index=False)
    page = tn.explore(data, cutoff="limit", counts="times", column="loss")
    page.source.facts["censored"].value = "open"
    sample = tn.Sample(table.loss, cutoff=table.limit, censored=table.open, counts=table.times)
    expected = tn.analyze(sample).quantile(0.999)
    assert page.analysis.quantile(0.999) == pytest.approx(expected)
    assert quantile_from_the_python(page, data) == pytest.approx(expected)
    assert f"ξ = {number(tn.Hill().fit(sample, page.k.value).xi)}" in text(page)
    assert page.removed.disabled
    for view in list(VIEWS)[1:]:
        page.view.value = view
        assert "cannot allow for rows that are censored" in text(page) and not page.stage.children
    page.source.facts["reported_above"].value = "limit"
    assert ("Line " if from_file else "The row at index") in page.status.value


def test_removing_values_keeps_the_dates():
    dated = pd.Series(X, pd.date_range("2000", periods=X.size, freq="W"))
    page = tn.explore(dated)
    page.removed.value = 2
    rest = dated.drop(dated.nlargest(2).index)
    assert (page.sample.rows.dates == rest.index).all()
    assert quantile_from_the_python(page, dated) == page.analysis.quantile(0.999)


@pytest.mark.parametrize("kind", ["example", "ticked", "dated", "lower"])
def test_the_view_of_maxima_and_its_python_agree(kind):
    data = (
        X[:40] if kind == "ticked" else pd.Series(X, pd.date_range("1970", periods=500, freq="MS"))
    )
    page = tn.explore(-data if kind == "lower" else data)
    if kind == "example":
        page.source.pick.value = "portpirie"
    elif kind == "ticked":
        page.view.value = "Maxima"
        assert "tick" in page.about.value and not page.stage.children
        page.source.maxima.value = True
    else:
        page.source.lower.value, page.view.value = kind == "lower", "Maxima"
    (view,) = page.stage.children
    view.controls["period"].value, view.controls["count"].value = 50, 30
    with gathered(), redirect_stdout(StringIO()) as printed:
        exec(page.python(), {"data": -data if kind == "lower" else data})
    levels = [float(line.split()[0]) for line in printed.getvalue().splitlines()[-3:]]
    shown = [float(level) for level in re.findall(r"(\S+) \(", view.readout.value)]
    assert shown == pytest.approx(levels, rel=1e-3)


def test_a_slow_move_leaves_the_controls_free_and_ends_at_their_last_position():
    may_end, solved = threading.Event(), []

    def move(k):
        assert may_end.wait(30)
        solved.append(k)
        return f"k = {k}"

    async def session():
        k = widgets.slider("k", 1, 1, 9)
        with widgets.whole_page():
            slow = widgets.Explorer(lambda axes: move, {"k": k}, columns=1, slow=True)
        for k.value in (2, 3):
            await asyncio.sleep(0.01)
            assert slow.readout.value == widgets.BUSY
        may_end.set()
        while slow.readout.value == widgets.BUSY:
            await asyncio.sleep(0.01)
        return slow.readout.value

    assert (asyncio.run(session()), solved) == ("k = 3", [1, 3])


def test_the_verdict_comes_before_the_picture_and_k_ends_where_the_data_do():
    page, order = tn.explore(X), []
    page.verdict.observe(lambda change: change.new and order.append("verdict"), "value")
    page.stage.observe(lambda change: change.new and order.append("picture"), "children")
    page.k.value, page.removed.value = page.k.max, 7
    assert order == ["verdict", "picture"]
    assert page.k.value == page.k.max == X.size - 8 and "ξ = " in text(page)
    page.removed.value = 0
    assert page.k.max == X.size - 1


@pytest.mark.parametrize("steps_in_a_storm", [1, 6])
def test_dates_add_return_levels_which_count_events(steps_in_a_storm):
    x = X.repeat(steps_in_a_storm) + np.linspace(0, 0.01, X.size * steps_in_a_storm)
    dated = pd.Series(x, pd.date_range("2000", periods=x.size))
    page = tn.explore(dated)
    page.period.value = 20
    assert f"20 years</td><td>{number(page.analysis.return_level(20))}" in page.verdict.value
    readout = page.stage.children[0].readout.value
    if steps_in_a_storm == 1:
        assert (
            f"20 years is {number(tn.Hill().fit(dated, page.k.value).return_level(20))}" in readout
        )
    else:
        assert page.analysis.storms and "ξ = " in readout and "return level" not in readout
    page.period.value = -1
    assert "problem" in page.status.value and "unexpected" not in text(page)
