"""analyze with maxima=True: its answers, its trend, its report and its refusals."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import tailnb as tn
from tailnb.app.cli import main

DATA = Path(__file__).parents[2] / "shared" / "data"
LAW = stats.genextreme(-0.1, 100, 30)
FLOODS = pd.Series(LAW.rvs(50, random_state=1), pd.date_range("1960", periods=50, freq="YS"))


def shared(name):
    if not (DATA / name).exists():
        pytest.skip("The shared data are absent.")
    return DATA / name


def test_a_return_level_is_a_quantile_and_the_median_is_passed_every_other_year():
    tail = tn.analyze(FLOODS, maxima=True)
    assert_allclose(tail.return_level([2, 100]), tail.quantile([0.5, 0.99]))
    assert tail.exceedance_probability(tail.quantile(0.5), 1) == pytest.approx(0.5)
    assert tail.return_period(tail.return_level(100)) == pytest.approx(100)


def test_a_long_record_gives_the_answers_of_its_law():
    tail = tn.analyze(LAW.ppf((np.arange(2000) + 0.5) / 2000), maxima=True)
    assert_allclose([tail.mu, tail.sigma, tail.xi], [100, 30, 0.1], rtol=0.02)
    assert_allclose(tail.quantile([0.1, 0.5, 0.999]), LAW.ppf([0.1, 0.5, 0.999]), rtol=0.01)
    shortfall = LAW.expect(lb=LAW.ppf(0.99), conditional=True)
    assert tail.expected_shortfall(0.99) == pytest.approx(shortfall, rel=0.01)
    paid = LAW.expect(lambda x: np.clip(x - 60, 0, 100))
    assert tail.layer(60, 100) == pytest.approx(paid, rel=0.01)


def test_other_units_and_a_lower_tail_give_the_same_answers():
    tail = tn.analyze(FLOODS, maxima=True)
    other = tn.analyze(-1000 - FLOODS / 7, maxima=True, tail="lower")
    assert_allclose(-7 * (other.return_level(100) + 1000), tail.return_level(100), rtol=1e-7)
    assert_allclose(-7 * (np.array(other.interval().mu) + 1000), tail.interval().mu[::-1])


def test_counts_stand_for_their_values():
    values, counts = np.unique(FLOODS.round(-1), return_counts=True)
    tallied = tn.analyze(values, counts=counts, maxima=True)
    assert tallied.return_level(50) == tn.analyze(FLOODS.round(-1), maxima=True).return_level(50)


@pytest.mark.parametrize(
    "said",
    [
        {"cutoff": 200},
        {"missing_top": 2},
        {"missing_top": "unknown"},
        {"censored": np.arange(50) == 3},
        {"reported_above": 10},
        {"n": 80},
    ],
)
def test_what_it_cannot_honour_is_refused_by_name(said):
    with pytest.raises(tn.TailError, match=f"cannot allow.*{next(iter(said))}="):
        tn.analyze(FLOODS.to_numpy(), maxima=True, **said)


@pytest.mark.filterwarnings("ignore::tailnb.TailWarning")
@pytest.mark.parametrize("kind", ["location", "scale"])
def test_the_interval_for_a_date_covers_the_level_on_that_date(kind):
    age, covered = np.arange(-49, 1), 0
    law = LAW if kind == "scale" else stats.genextreme(0.1, 300, 15)
    for values in law.rvs((40, 50), random_state=0):
        moved = values * np.exp(0.015 * age) if kind == "scale" else values + 0.8 * age
        tail = tn.analyze(pd.Series(moved, FLOODS.index), maxima=True).at(2009)
        low, high = tail.interval().return_level(10)
        covered += low < law.ppf(0.9) < high
    assert covered >= 34  # 95% intervals cover fewer once in 300 times


def test_venice_rises_as_coles_finds():
    with pytest.warns(tn.TailWarning, match="rising"):
        change = tn.analyze(shared("venice.csv"), column="r1", maxima=True).trend.size
    assert change.kind == "location" and change.per_year == pytest.approx(0.56, abs=0.05)


def test_fort_collins_is_not_called_light_and_is_told_of_the_option():
    yearly = tn.read(shared("fort_daily.csv"), "prec_in").resample("YS").max()
    tail = tn.analyze(yearly)
    assert tail.interval().xi.high > 0.5 and "cannot tell" in tail.verdict
    assert [note.option for note in tail.notes] == ["maxima"]
    assert not tn.analyze(yearly, maxima=True).notes


def test_the_comparison_has_the_classical_fits():
    tail = tn.analyze(FLOODS, maxima=True)
    values = tail.compare(0.99).to_frame().set_index("method").value
    assert values["GEV by L-moments"] == tn.GEV("lmoments").fit(FLOODS).quantile(0.99)
    assert tail.compare(0.99, [tn.GEV(xi=0)]).entries[1].value == values["Gumbel"]


def test_the_command_names_the_flag_and_writes_the_report(tmp_path, capsys):
    file, page = str(tmp_path / "floods.csv"), tmp_path / "floods.html"
    pd.DataFrame({"year": FLOODS.index.year, "flow": FLOODS}).to_csv(file, index=False)
    assert main(["report", file, "--json"]) == 0
    assert "--maxima" in json.loads(capsys.readouterr().out)["notes"][0]
    assert main(["report", file, "--maxima", "--json", "-o", str(page)]) == 0
    levels = {row["years"]: row for row in json.loads(capsys.readouterr().out)["return_levels"]}
    assert levels[100]["value"] == pytest.approx(tn.analyze(FLOODS, maxima=True).quantile(0.99))
    text = page.read_text("utf-8")
    assert f"{tn.GEV().fit(FLOODS).return_level(100):.4g} (" in text
    assert text.count("<img") == 3 and "threshold" not in text


def test_a_report_says_why_a_classical_fit_is_absent(tmp_path):
    crowded = 10 - np.linspace(0, 2, 20) ** 3
    text = tn.analyze(crowded, maxima=True).report(tmp_path / "a.html").read_text("utf-8")
    assert "There is no fit by maximum likelihood" in text


def test_a_zero_for_a_missing_year_does_not_put_a_bound_on_the_top():
    levels = 1000 + FLOODS.to_numpy()[:18]
    clean, marred = (tn.analyze(x, maxima=True) for x in (levels, np.r_[levels, 0]))
    assert marred.return_level(100) - 1000 == pytest.approx(clean.return_level(100) - 1000, rel=0.1)


def test_a_gauge_with_a_short_record_is_not_told_to_give_other_years():
    table = pd.DataFrame({"gauge": ["old"] * 35 + ["new"] * 15, "flow": FLOODS})
    assert "span" in tn.analyze_each(table, by="gauge").note_codes[1]
    assert tn.analyze_each(table, by="gauge", maxima=True).note_codes[1] == "few"
