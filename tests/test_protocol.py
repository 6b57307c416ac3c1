"""Estimators written outside the package, the registry, and the codes of notes."""

import ast
import json
import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pytest
from methods import Outside

import tailnb as tn
from tailnb.app.cli import main
from tailnb.core import registry

ROOT = Path(__file__).parents[1]
X = np.random.default_rng(0).pareto(2, 500) + 1


@pytest.fixture
def registered(monkeypatch):
    monkeypatch.setattr(registry, "_ADDED", {})
    return tn.register(Outside)


def test_every_public_estimator_is_in_the_registry():
    public = [getattr(tn, name) for name in tn.__all__]
    kinds = {kind for kind in public if isinstance(kind, type) and issubclass(kind, tn.Estimator)}
    assert {type(each) for each in registry.estimators()} == kinds - {tn.Estimator}
    assert tn.FixedK in kinds


def test_an_outside_estimator_can_be_compared():
    table = tn.analyze(X).compare(0.999, [Outside(), tn.Hill()]).to_frame().set_index("method")
    assert list(table.index) == ["analyze", "Outside", "Hill"]
    assert table.value["Outside"] == Outside().fit(X).quantile(0.999)
    assert table.chapter["Outside"] == "Your own"


def test_one_line_puts_it_in_compare_and_the_explorer(registered, monkeypatch):
    monkeypatch.setattr(registry, "_BUILT_IN", {"Hill": tn.Hill.__module__})  # for speed
    methods = tn.analyze(X).compare(0.999).to_frame().method
    assert list(methods) == ["analyze", "Hill", "Outside"]
    page = tn.explore(X)
    page.method.value = "Outside"
    assert f"ξ = {Outside().fit(X, page.k.value).xi:.4g}" in page.stage.children[0].readout.value
    assert "fit = Outside().fit" in page.python()


def test_it_is_refused_what_it_does_not_support_and_named_for_what_it_does(registered):
    withheld = tn.Sample(X, missing_top=3)
    with pytest.raises(tn.TailError, match="Outside cannot allow"):
        Outside().fit(withheld)
    assert "cannot allow" in tn.analyze(withheld).compare(0.999, [Outside()]).left_out[0]

    @tn.register
    class Able(Outside):
        supports = ("counted",)

    with pytest.raises(tn.TailError, match="Able or analyze"):
        tn.Moment().fit(withheld)


def test_it_must_say_whether_it_takes_logarithms():
    class Silent(tn.Estimator):
        estimate = Outside.estimate

    with pytest.raises(TypeError, match="takes_logs"):
        Silent()


def test_a_misspelt_feature_is_refused():
    with pytest.raises(TypeError, match="supports"):
        type("Slip", (Outside,), {"supports": ("countd",)})


@dataclass(frozen=True)
class WithField(Outside):
    def estimate(self, sample, k, threshold):
        found = super().estimate(sample, k, threshold)
        return replace(found, fields={"doubling": 2**found.xi})


def test_a_field_of_its_own_gets_an_interval():
    interval = WithField().fit(X, 200).interval()
    assert interval.doubling == pytest.approx(2 ** np.array(interval.xi))


def test_a_field_left_out_of_the_uncertainty_is_an_error():
    class Forgetful(WithField):
        uncertainty = tn.Hill.uncertainty

    with pytest.raises(TypeError, match="says nothing of doubling"):
        Forgetful().fit(X, 200).interval()


def test_every_code_is_documented_and_every_documented_code_is_used():
    used = set()
    for path in (ROOT / "tailnb").glob("*/*.py"):
        for call in ast.walk(ast.parse(path.read_text("utf-8"))):
            position = {"Note": 1, "Status": 3}.get(getattr(getattr(call, "func", 0), "id", None))
            if position and len(call.args) > position:
                parts = ast.walk(call.args[position])
                used |= {part.value for part in parts if isinstance(part, ast.Constant)}
    page = json.loads((ROOT / "nbs/core/01_notes.ipynb").read_text("utf-8"))["cells"][0]["source"]
    rows = [line.split("|")[1] for line in page if line.startswith("| `")]
    assert used == set(re.findall(r"`(\w+)`", "".join(rows)))


def test_a_warning_carries_its_code():
    with pytest.warns(tn.TailWarning) as caught:
        tn.Hill().fit(np.fmin(X, 5), 200)
    assert caught[0].message.code == "pile"


def test_the_command_adds_its_flags_and_gives_the_codes(tmp_path, capsys):
    np.savetxt(tmp_path / "capped.txt", np.fmin(X, 5))
    assert main(["report", str(tmp_path / "capped.txt"), "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (
        "cutoff=5 (--cutoff)" in dict(zip(found["note_codes"], found["notes"], strict=True))["pile"]
    )
