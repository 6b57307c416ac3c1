"""Programs written against the first release keep working, and get the same numbers.

The records are in the folder release, with the code that asks and the script that wrote them.
"""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from release.answers import GROUPS, plain
from release.cases import SIZE
from release.surface import flags, keys, surface

pytestmark = pytest.mark.filterwarnings("ignore::tailnb.TailWarning")

RECORDS = {
    name: json.loads(Path(__file__).with_name("release").joinpath(f"{name}.json").read_bytes())
    for name in ("surface", *GROUPS)
}

DIRECT = 1e-9
ZERO = 1e-13  # what rounding leaves of a difference that should vanish
# Where a search ends depends on the last bits. Each comment gives the largest change seen with the
# oldest libraries allowed and without the processor's vector instructions.
LOOSER = {
    **dict.fromkeys(["GPD", "ExtendedGPD", "BernsteinGPD", "TransformedGPD"], 1e-8),  # under 1e-9
    **dict.fromkeys(["HEWE", "MissingExtremes", "removal_check"], 1e-8),  # under 1e-9
    "FixedK": 1e-5,  # 3e-7
    "garch": 5e-3,  # 3e-4, in the optimiser of the package arch
}

POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


def broken_calls(old, new):
    """How the arguments `new` break a call that the arguments `old` allowed."""
    faults = []
    for position, argument in enumerate(old):
        name, kind, _ = argument
        if argument not in new:
            faults.append(f"{name} is gone, or has another kind or default")
        elif kind in POSITIONAL and new.index(argument) != position:
            faults.append(f"{name} has moved")
    known = {name for name, _, _ in old}
    for name, kind, default in new:
        if name not in known and default is None and not kind.startswith("VAR"):
            faults.append(f"{name} is new and required")
    return faults


def differences(old, new, tolerance, place=""):
    """Where `new` departs from the record `old`. It may have more keys."""
    if isinstance(old, dict) and isinstance(new, dict):
        pairs = [(key, old[key], new.get(key, "absent")) for key in old]
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        pairs = zip(range(len(old)), old, new, strict=True)
    else:
        numbers = isinstance(old, int | float) and isinstance(new, int | float)
        same = math.isclose(old, new, rel_tol=tolerance, abs_tol=ZERO) if numbers else old == new
        return [] if same else [f"{place}: was {old}, is {new}"]
    return [line for key, a, b in pairs for line in differences(a, b, tolerance, f"{place}/{key}")]


WEEKLY = "dated", "whole path"  # the records that were made from weekly values
WEEKS_ASKED = 5 * 365.25 / 7


def with_weekly_chances(record, is_weekly=False):
    """The first release took weekly values to come at random. Each week has one chance."""
    if not isinstance(record, dict):
        return record
    found = {
        key: with_weekly_chances(value, is_weekly or key.startswith(WEEKLY))
        for key, value in record.items()
    }
    if is_weekly and not isinstance(chance := record.get("exceedance_probability", ""), str):
        lost = np.array(record["missing_top"]) if "rho" in record and "missing_top" in record else 0
        weeks = WEEKS_ASKED * (1 + lost / SIZE)  # HEWE counts its lost values among them
        each_week = -np.log1p(-np.array(chance)) / weeks
        found["exceedance_probability"] = (-np.expm1(weeks * np.log1p(-each_week))).tolist()
    return found


def changes(group, subject):
    tolerance = LOOSER.get(subject.partition("(")[0], DIRECT)
    record = RECORDS[group][subject]
    if group == "estimates":
        record = with_weekly_chances(record)
    return differences(record, plain(GROUPS[group][subject]()), tolerance)


def test_every_name_argument_column_flag_and_key_is_kept():
    now, faults = surface(), []
    for heading, subjects in RECORDS["surface"].items():
        for subject, old in subjects.items():
            new = now[heading].get(subject, [])
            faults += [f"{heading}, {subject}: {name} is gone" for name in old if name not in new]
    for subject, methods in RECORDS["surface"]["arguments"].items():
        for method, new in now["arguments"].get(subject, {}).items():
            if method in methods:
                faults += [f"{subject}, {method}: {f}" for f in broken_calls(methods[method], new)]
    assert not faults, "\n".join(faults)


@pytest.mark.parametrize("subject", RECORDS["estimates"])
def test_estimates_at_a_given_k_are_unchanged(subject):
    found = changes("estimates", subject)
    assert not found, "\n".join(found)


@pytest.mark.parametrize("subject", RECORDS["judgements"])
def test_intervals_and_automatic_choices_are_as_recorded(subject):
    found = changes("judgements", subject)
    assert not found, "\n".join(found)


DATA = ["data", "POSITIONAL_OR_KEYWORD", None]
RANK = ["k", "POSITIONAL_OR_KEYWORD", "'auto'"]
SEED = ["seed", "POSITIONAL_OR_KEYWORD", "0"]


@pytest.mark.parametrize(
    ("new", "fault"),
    [
        ([DATA], "k is gone"),
        ([DATA, ["k", "KEYWORD_ONLY", "'auto'"]], "another kind"),
        ([DATA, ["k", "POSITIONAL_OR_KEYWORD", "20"]], "or default"),
        ([DATA, SEED, RANK], "k has moved"),
        ([DATA, RANK, ["seed", "KEYWORD_ONLY", None]], "new and required"),
    ],
)
def test_a_broken_call_is_noticed(new, fault):
    assert broken_calls([DATA, RANK], [DATA, RANK, SEED]) == []
    (found,) = broken_calls([DATA, RANK], new)
    assert fault in found


@pytest.mark.parametrize(
    "new", [{"sf": [1e-3, 2.00000002e-3]}, {"sf": [1e-3]}, {"sf": "refused"}, {}, "refused"]
)
def test_a_changed_answer_is_noticed(new):
    old = {"sf": [1e-3, 2e-3]}
    assert differences(old, old | {"aic": 1}, DIRECT) == []
    assert len(differences(old, new, DIRECT)) == 1


def test_flags_and_keys_are_read():
    text = "options:\n  -o PAGE, --output PAGE\n      see --json\n  --lower   the smallest\n"
    assert flags(text) == ["-o VALUE", "--output VALUE", "--lower"]
    assert keys({"n": 1, "rows": [{"low": 2}]}) == {".n", ".rows", ".rows[].low"}
