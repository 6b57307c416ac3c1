"""save and load: the same answers, small files, clear errors, and every version still opens."""

import gzip
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from methods import DEFAULTS, VARIANTS, Outside
from saved.cases import CASES, FLOWS, SEA, X, answers
from scipy import stats

import tailnb as tn
from tailnb.stored.files import VERSION, checksum

pytestmark = pytest.mark.filterwarnings("ignore::tailnb.TailWarning")

KEPT = Path(__file__).with_name("saved")
SAMPLE = tn.Sample(X, years=5)
RISING = pd.Series(X * np.geomspace(1, 8, 300), pd.date_range("2001", "2021", periods=300))
MORE = {
    **{repr(each): lambda each=each: each.fit(SAMPLE) for each in [*DEFAULTS, *VARIANTS]},
    "threshold": lambda: tn.GPD().fit(SAMPLE, threshold=0.5),
    "automatic parent": lambda: tn.TruncatedPareto().fit(tn.Sample(X[X < 6], years=5)).parent,
    "rounded": lambda: tn.GPD().fit(tn.Sample(X.round(1), years=5)),
    "capped": lambda: tn.Hill().fit(tn.Sample(X, years=5, cutoff=5, missing_top=1), k=80),
    "counts": lambda: tn.analyze(X, counts=np.arange(300) % 3, years=5),
    "lost": lambda: tn.analyze(X[X < 6], missing_top="unknown", cutoff=6, years=5),
    "top": lambda: tn.analyze(-X, n=5000, years=5, tail="lower"),
    "limits": lambda: tn.analyze(X, cutoff=np.resize([3, np.nan], 300), years=5),
    "trend": lambda: tn.analyze(RISING),
    "peaks": lambda: tn.analyze(tn.decluster(FLOWS, 1.5, run=1)),
    "L-moments": lambda: tn.GEV("lmoments").fit(SEA),
    "process": lambda: tn.PointProcess().fit(SAMPLE, k=60),
    "seasons": lambda: tn.PointProcess(["x"]).fit({"y": X, "x": np.arange(300) % 5}, k=60, years=5),
}


@pytest.mark.parametrize("case", CASES | MORE)
def test_a_loaded_result_is_the_same(case, tmp_path):
    result = (CASES | MORE)[case]()
    again = tn.load(result.save(tmp_path / "result.json"))
    assert type(again) is type(result) and answers(again) == answers(result)
    assert again.summary() == result.summary()
    assert [note.code for note in again.notes] == [note.code for note in result.notes]


def test_an_automatic_fit_from_version_1_keeps_its_intervals(tmp_path):
    """Version 1 was written before the automatic k had allowances."""
    fit = tn.GPD().fit(SAMPLE)
    whole = json.loads((path := fit.save(tmp_path / "fit.json")).read_bytes())
    del whole["result"]["bias_allowed"], whole["result"]["second_fit"]
    path.write_text(json.dumps(whole | {"version": 1, "sha256": checksum(whole["result"])}))
    assert answers(tn.load(path)) == answers(tn.GPD().fit(SAMPLE, fit.k)) != answers(fit)


def test_fixed_k_is_saved(tmp_path):
    fit = tn.FixedK(median=True).fit(SAMPLE, k=10)
    assert tn.load(fit.save(tmp_path / "fit.json")) == fit


def test_a_loaded_analysis_goes_on_working(tmp_path):
    tail = tn.analyze(RISING)
    again = tn.load(tail.save(tmp_path / "tail.json"))
    assert again.trend == tail.trend and answers(again.at(2015)) == answers(tail.at(2015))
    assert np.array_equal(again.predictive.rvs(5), tail.predictive.rvs(5))
    assert tn.load(again.save(tmp_path / "twice.json")).summary() == tail.summary()


def test_a_million_values_make_a_small_file(tmp_path):
    x = stats.t(3).rvs(10**6, random_state=0)
    tail = tn.analyze(pd.Series(x, pd.date_range("1900", periods=x.size, freq="h")))
    again = tn.load(path := tail.save(tmp_path / "tail.json"))
    assert path.stat().st_size < 1e6 and again.n == tail.n
    assert answers(again) == pytest.approx(answers(tail), rel=1e-12)
    points = np.quantile(x, [0.001, 0.3, 0.9])
    assert again.cdf(points) == pytest.approx(tail.cdf(points), rel=0.004)
    with pytest.raises(tn.TailError, match="without the dates"):
        again.at(2000)


@pytest.mark.parametrize("estimator", [tn.Hill(), tn.BernsteinPareto(k_star=25_000)], ids=repr)
def test_a_sketch_keeps_what_the_fit_needs(estimator, tmp_path):
    fit = estimator.fit(tn.Sample(stats.fisk(2).rvs(80_000, random_state=0), years=5), k=22_000)
    assert answers(tn.load(fit.save(tmp_path / "fit.json"))) == pytest.approx(answers(fit))


def test_a_sketch_of_rows_with_limits_and_deductibles(tmp_path):
    x, levels = stats.fisk(2).rvs(150_000, random_state=0), np.resize([0, 1, 2], 150_000)
    seen = x > levels
    tail = tn.analyze(x[seen], reported_above=levels[seen], cutoff=np.resize([5, 99], seen.sum()))
    again = tn.load(path := tail.save(tmp_path / "tail.json"))
    assert len(json.loads(path.read_bytes())["result"]["sample"]["values"]) < seen.sum() / 2
    assert again.quantile([0.5, 0.999]) == pytest.approx(tail.quantile([0.5, 0.999]), rel=0.004)


@pytest.mark.parametrize("version", range(1, VERSION + 1))
def test_files_of_every_version_open(version, tmp_path):
    folder = KEPT / f"version_{version}"
    for name, recorded in json.loads((folder / "answers.json").read_bytes()).items():
        path = tmp_path / f"{name}.json"
        path.write_bytes(gzip.decompress((folder / f"{name}.json.gz").read_bytes()))
        assert answers(tn.load(path)) == pytest.approx(recorded, rel=1e-6), name


def without(key):
    def spoil(text):
        whole = json.loads(text)
        del whole["result"][key]
        return json.dumps(whole | {"sha256": checksum(whole["result"])})

    return spoil


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda text: text[: len(text) // 2], "cut short"),
        (lambda text: text.replace('"k":100', '"k":101'), "checksum"),
        (lambda text: text.replace(f'"version":{VERSION}', '"version":99'), "Upgrade"),
        (lambda text: text.replace(f'"version":{VERSION}', '"version":"1"'), "no version"),
        (lambda text: text.replace('"kind":"fit"', '"kind":"other"'), "damaged"),
        (without("sample"), "missing"),
        (lambda text: "loss\n1\n2\n", "use read"),
        (lambda text: "[" * 100_000, "not a result"),
        (lambda text: "", "not a result"),
    ],
)
def test_a_spoiled_file_is_refused(spoil, words, tmp_path):
    path = tn.Hill().fit(X, k=100).save(tmp_path / "fit.json")
    path.write_text(spoil(path.read_text()))
    with pytest.raises(tn.TailError, match=words):
        tn.load(path)


def test_indenting_does_no_harm(tmp_path):
    fit = tn.Hill().fit(X, k=100)
    path = fit.save(tmp_path / "fit.json")
    path.write_text(json.dumps(json.loads(path.read_text()), indent=2), newline="\r\n")
    assert tn.load(path) == fit


def test_what_cannot_be_saved_or_found(tmp_path):
    fit, data = tn.Hill().fit(X, k=100), tmp_path / "claims.json"
    data.write_text('[{"loss": 1}]')
    for act, words in [
        (lambda: fit.save(data), "not a saved result"),
        (lambda: fit.save(tmp_path / "fit.csv"), "ends in .json"),
        (lambda: fit.save(None), "name of a file"),
        (lambda: Outside().fit(X, k=100).save(tmp_path / "own.json"), "register"),
        (lambda: tn.load(tmp_path / "absent.json"), "Cannot read"),
    ]:
        with pytest.raises(tn.TailError, match=words):
            act()
    assert [path.name for path in tmp_path.iterdir()] == ["claims.json"]
