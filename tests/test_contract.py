"""What every estimator promises, and `analyze` too where it applies."""

import dataclasses
import pickle
import re

import numpy as np
import pandas as pd
import polars as pl
import pytest
from methods import every_estimator, every_method, fitted
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, stats

import tailnb as tn
from tailnb.core.errors import gathered
from tailnb.core.style import panels

pytestmark = pytest.mark.filterwarnings("ignore::tailnb.TailWarning")

X = stats.burr12(2.5, 1).rvs(1000, random_state=0)
CUT = np.sort(X)[:-30]
LEVELS = np.array([0.9, 0.99, 0.999, 0.9999])
GAPS = {
    "withheld": ("counted", tn.Sample(CUT, missing_top=30)),
    "capped": ("counted", tn.Sample(np.fmin(X, 4), cutoff=4)),
    "withheld above a cutoff": (
        "counted",
        tn.Sample(X[X < 4], missing_top=np.sum(X >= 4), cutoff=4),
    ),
    "lost": ("uncounted", tn.Sample(CUT, missing_top="unknown")),
    "lost above a cutoff": ("uncounted", tn.Sample(X[X < 4], missing_top="unknown", cutoff=4)),
}
every_shape = pytest.mark.parametrize("data", [X, CUT], ids=["whole", "cut"])


def answers(result):
    "The answers that are in the units of the data."
    return np.array(
        [
            result.quantile(LEVELS),
            result.expected_shortfall(LEVELS),
            result.return_level(1 / (1 - LEVELS) / 50),
        ]
    )


@every_method
@pytest.mark.parametrize("k", [150, "auto"])
@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_units(method, k, unit):
    plain, scaled = (fitted(method, tn.Sample(u * X, years=20), k) for u in (1, unit))
    assert scaled.k == plain.k
    assert_allclose([scaled.xi, scaled.threshold / unit], [plain.xi, plain.threshold], rtol=1e-6)
    assert_allclose(answers(scaled) / unit, answers(plain), rtol=1e-6)
    assert_allclose(answers(scaled.interval()) / unit, answers(plain.interval()), rtol=1e-5)


@every_method
def test_order_and_container_do_not_matter(method):
    first = fitted(method, X, "auto")
    for data in (np.sort(X), list(X[::-1]), pd.Series(X), pl.Series(X), tn.Sample(X)):
        other = fitted(method, data, "auto")
        assert (other.k, other.xi, other.quantile(0.999)) == (
            first.k,
            first.xi,
            first.quantile(0.999),
        )


@every_method
def test_input_and_global_generator_are_untouched(method):
    data, before = X.copy(), pickle.dumps(np.random.get_bit_generator())
    fitted(method, data).interval().quantile(0.999)
    assert_array_equal(data, X)
    assert pickle.dumps(np.random.get_bit_generator()) == before


@every_method
@every_shape
def test_questions_agree_with_each_other(method, data):
    fit = fitted(method, tn.Sample(data, years=20), k=300)
    levels = LEVELS[1:]
    q = fit.quantile(levels)
    assert_allclose(fit.sf(q), 1 - levels, rtol=1e-7)
    assert_allclose(fit.cdf(q), levels, rtol=1e-9)
    assert_allclose(fit.return_period(fit.return_level([10, 500])), [10, 500], rtol=1e-7)
    assert np.all(fit.expected_shortfall(levels) >= q)


@every_estimator
@every_shape
def test_layer_and_shortfall_are_areas_under_sf(estimator, data):
    fit = fitted(estimator, data, k=300)
    start, stop = fit.quantile([0.9, 0.999])
    area = integrate.quad(fit.sf, start, stop)[0]
    assert_allclose(fit.layer(start, stop - start), area, rtol=1e-5)
    q = fit.quantile(0.99)
    assert_allclose(fit.expected_shortfall(0.99), q + fit.layer(q, np.inf) / 0.01, rtol=1e-7)


@every_method
@every_shape
def test_quantiles_rise_and_sf_falls(method, data):
    fit = fitted(method, data, k=300)
    assert np.all(np.diff(fit.quantile(1 - np.geomspace(0.999, 1e-7, 400))) >= 0)
    sf = fit.sf(np.geomspace(1e-3, 1e4, 400))
    assert np.all(np.diff(sf) <= 0) and sf[0] == 1 and sf[-1] >= 0


@every_method
def test_below_the_threshold_the_law_is_the_empirical_one(method):
    fit = fitted(method, X)
    lost = fit.n - X.size  # some methods put lost values back
    assert_allclose(fit.cdf(1.0), np.sum(X <= 1) / (X.size + lost))
    assert fit.quantile(0.4003) == np.sort(X)[int(0.4003 * fit.n)]


@every_method
@every_shape
def test_intervals_are_ordered_and_nested(method, data):
    fit = fitted(method, tn.Sample(data, years=20), k=300)
    narrow, wide = fit.interval(0.8), fit.interval(0.99)
    assert isinstance(narrow.method, str) and narrow.xi._fields == ("low", "high")
    questions = {
        "quantile": [[0.5, *LEVELS]],
        "expected_shortfall": [LEVELS],
        "sf": [[1, 3, 30]],
        "cdf": [[1, 3, 30]],
        "return_level": [[1, 100]],
        "return_period": [[3, 30]],
        "layer": [[1, 3], 5],
    }
    for name, asked in questions.items():
        value, inner, outer = (getattr(r, name)(*asked) for r in (fit, narrow, wide))
        chain = np.array([outer.low, inner.low, value, inner.high, outer.high])
        assert np.all(chain[:-1] <= chain[1:] * (1 + 1e-9)), name
    for name in ("xi", "alpha", *fit.fields):
        low, high = getattr(wide, name)
        assert low <= getattr(fit, name) <= high, name
    assert wide.xi.low < narrow.xi.low < fit.xi < narrow.xi.high


@every_estimator
def test_path_agrees_with_fit(estimator):
    path = estimator.path(X, k=[60, 150, 400])
    assert path.ok.all() and len(path.to_frame()) == 3
    for i, k in enumerate(path.k):
        fit = estimator.fit(X, k)
        assert (fit.k, fit.threshold) == (k, np.sort(X)[-k - 1])
        on_path = [path.xi[i], path.alpha[i], path.quantile(0.999)[i], path.sf(9.0)[i]]
        assert_allclose(on_path, [fit.xi, fit.alpha, fit.quantile(0.999), fit.sf(9.0)], rtol=1e-6)
        for name in fit.fields:
            assert_allclose(getattr(path, name)[i], getattr(fit, name), rtol=1e-5, err_msg=name)


@every_estimator
def test_path_marks_what_fit_refuses(estimator):
    data = np.r_[[9.0] * 25, X[X < 9][:200]]
    path = estimator.path(data)
    assert_array_equal(np.isnan(path.xi), ~path.ok)
    assert_array_equal(np.isnan(path.quantile(0.999)), ~path.ok)
    assert not path.ok[0] and path.status[0] != "ok"
    with pytest.raises(tn.TailError):
        estimator.fit(data, path.k[0])


@every_estimator
def test_a_threshold_is_used_as_given(estimator):
    fit = estimator.fit(X, threshold=2.0)
    assert (fit.threshold, fit.k) == (2.0, np.sum(X > 2))
    assert estimator.fit(X + 1, threshold=0.999).k == X.size


@every_estimator
def test_the_rule_for_k_is_named(estimator):
    assert estimator.fit(X, 150).rule == "given"
    chosen = estimator.fit(X)
    assert chosen.rule != "given" and chosen.rule in " ".join(chosen.summary().split())


@every_method
def test_lower_tail_is_the_mirror_image(method):
    upper = fitted(method, tn.Sample(X, years=20))
    lower = fitted(method, tn.Sample(-X, years=20, tail="lower"))
    assert (lower.xi, lower.threshold) == (upper.xi, -upper.threshold)
    for mine, mirror in [(lower, upper), (lower.interval(), upper.interval())]:
        for name, here, there in [
            ("quantile", 0.001, 0.999),
            ("expected_shortfall", 0.001, 0.999),
            ("return_level", 100, 100),
        ]:
            expected = -np.flip(getattr(mirror, name)(there))
            assert_allclose(getattr(mine, name)(here), expected, rtol=1e-9)
        assert_allclose(mine.cdf(-9), mirror.sf(9))
        assert_allclose(mine.layer(-3, 5), mirror.layer(3, 5))


@every_method
def test_the_top_alone_gives_the_same_tail(method):
    top = np.sort(X)[-820:]
    if hasattr(method, "k_star"):  # its default is a share of the values given
        method = dataclasses.replace(method, k_star=300)
    whole, part = fitted(method, X), fitted(method, tn.Sample(top, n=1000))
    assert_allclose([part.xi, part.quantile(0.999)], [whole.xi, whole.quantile(0.999)], rtol=1e-9)
    with pytest.raises(tn.TailError, match="most extreme values were given"):
        part.quantile(0.1)
    uncounted = fitted(method, tn.Sample(top, n="unknown", years=20))
    assert uncounted.return_level(100) > uncounted.return_level(10) > top[0]
    with pytest.raises(tn.TailError, match="n is"):
        uncounted.quantile(0.999)


@every_method
@pytest.mark.parametrize("gap", GAPS)
def test_a_gap_is_honoured_or_refused(method, gap):
    kind, sample = GAPS[gap]
    if method != "analyze" and kind not in method.supports:
        with pytest.raises(tn.TailError, match=f"missing and {kind}.*or analyze"):
            method.fit(sample, 300)
        return
    fit = fitted(method, sample, k=300)
    assert fit.n == 1000 if kind == "counted" else fit.n > sample.n
    assert fit.interval(0.99).quantile(0.999).high > stats.burr12(2.5, 1).ppf(0.999)
    assert fit.quantile(0.999) > 1.2 * sample.top[0]
    assert_allclose(fit.sf(fit.quantile(0.999)), 0.001)


@pytest.mark.parametrize(
    ("gap", "able"),
    [
        ("withheld", "Hill, GPD, HEWE, MissingExtremes, FixedK or analyze"),
        ("lost", "TruncatedPareto, HEWE, MissingExtremes, FixedK or analyze"),
    ],
)
def test_a_refusal_names_exactly_those_that_can(gap, able):
    with pytest.raises(tn.TailError, match=re.escape(f"Use {able}.")):
        tn.Moment().fit(GAPS[gap][1])


@every_method
@every_shape
def test_the_log_density_is_the_slope_of_the_survival_function(method, data):
    law = fitted(method, data, k=300).curve.law
    x, step = law.isf(np.array([[0.9], [0.3], [0.02]])), 1e-6
    slope = (law.sf(x * (1 - step)) - law.sf(x * (1 + step))) / (2 * step * x)
    assert_allclose(np.exp(law.logpdf(x)), slope, rtol=1e-4)
    assert_allclose(np.exp(law.logsf(x)), law.sf(x))


@every_estimator
def test_intervals_need_no_estimator(estimator):
    fit = fitted(estimator, X)
    alone = dataclasses.replace(fit, estimator=None)
    assert alone.interval().quantile(0.999) == fit.interval().quantile(0.999)


@every_method
def test_scalars_give_floats_and_arrays_keep_their_shape(method):
    fit = fitted(method, X)
    assert {type(fit.quantile(0.99)), type(fit.sf(3)), type(fit.xi)} == {float}
    assert type(fit.interval().quantile(0.99).low) is float and type(fit.k) is int
    assert fit.quantile(LEVELS.reshape(2, 2)).shape == (2, 2)
    assert fit.interval().sf([3, 4, 5]).high.shape == (3,)


@every_method
def test_results_are_immutable_and_survive_pickling(method):
    fit = fitted(method, tn.Sample(X, years=20))
    with pytest.raises(dataclasses.FrozenInstanceError):
        fit.xi = 1
    copy = pickle.loads(pickle.dumps(fit))
    assert copy == fit and copy.summary() == fit.summary()
    assert_array_equal(answers(pickle.loads(pickle.dumps(fit.interval()))), answers(fit.interval()))


@every_estimator
def test_estimators_and_paths_are_immutable_and_survive_pickling(estimator):
    assert pickle.loads(pickle.dumps(estimator)) == estimator
    path = estimator.path(X, [100, 200])
    assert_array_equal(pickle.loads(pickle.dumps(path)).quantile(0.999), path.quantile(0.999))
    with pytest.raises(ValueError, match="read-only"):
        path.xi[0] = 1


@every_method
def test_results_show_themselves_quietly(method, capsys):
    fit = fitted(method, tn.Sample(X, years=20), "auto")
    with gathered():
        assert "nan" not in fit.summary().lower().split()
        assert "<table" in fit._repr_html_()
        left, middle, right = panels(1, 3, offscreen=True)[1]
        assert fit.plot(left) is left and tn.plot_return_level(fit, middle) is middle
        if method != "analyze":
            assert method.path(X).plot(right) is right
    assert capsys.readouterr() == ("", "")
