"""The numbers that are recorded, in two groups.

`ESTIMATES` are answers at a given k or threshold: the papers fix them, so they never change.
`JUDGEMENTS` are intervals, automatic choices and `analyze`: a better method may change them.
Each maps a subject to a function that gives its cases, as {case: {question: answer}}.
"""

import json
from functools import partial

import numpy as np
from release import cases
from release.cases import FEW, SAMPLES, K
from release.surface import printed

import tailnb as tn

REFUSED = "refused"
DIGITS = 12  # far inside the tightest tolerance
FIELDS = """xi alpha k threshold n se sigma endpoint n_exceedances odds raw_odds tau missing_top rho
    delta lambda_ beta xi0 k_star m a""".split()


def plain(value):
    """`value` in the types of JSON, with words for the numbers that it lacks."""
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return float(f"{value:.{DIGITS}g}") if np.isfinite(value) else str(value)
    return value


def attempt(function, *arguments, **keywords):
    try:
        return plain(function(*arguments, **keywords))
    except tn.TailError:
        return REFUSED


def fields(result, names=FIELDS):
    found = {name: attempt(getattr, result, name, None) for name in names}
    return {name: value for name, value in found.items() if value is not None}


def level(sample, beyond):
    """The level of the value that is passed with the chance `beyond`."""
    return 1 - beyond if sample.tail == "upper" else beyond


def far_answers(result, sample):
    """The fields, and one question beyond the data in each of the two units."""
    return fields(result) | {
        "quantile": attempt(result.quantile, level(sample, 0.001)),
        "return_level": attempt(result.return_level, 50),
    }


def all_answers(result, sample):
    """The fields, and every question: far out, and below the threshold where the data answer."""
    far, near = sample.sign * 45.5, sample.sign * 12.5
    return far_answers(result, sample) | {
        "near quantile": attempt(result.quantile, level(sample, 0.3)),
        "expected_shortfall": attempt(result.expected_shortfall, level(sample, 0.01)),
        "sf": attempt(result.sf, far),
        "cdf": attempt(result.cdf, near),
        "exceedance_probability": attempt(result.exceedance_probability, far, 5),
        "return_period": attempt(result.return_period, far),
        "layer": attempt(result.layer, near, 30),
    }


def at_given_k(estimator, sample):
    def by_rank():
        fit = estimator.fit(sample, K)
        found = all_answers(fit, sample)
        if isinstance(estimator, tn.TruncatedPareto):
            for law in ("parent", "unbounded"):
                found[law] = attempt(lambda law=law: far_answers(getattr(fit, law), sample))
        return found

    def by_threshold():
        return far_answers(estimator.fit(sample, threshold=sample.sign * 17.25), sample)

    def path():
        found = estimator.path(sample, [1, 40, 140])
        return fields(found, ["ok", "xi"]) | {
            "quantile": attempt(found.quantile, level(sample, 0.001))
        }

    return {"k": attempt(by_rank), "threshold": attempt(by_threshold), "path": attempt(path)}


def judged(estimator, sample):
    def interval():
        return far_answers(estimator.fit(sample, K).interval(0.9), sample)

    def automatic():
        return fields(estimator.fit(sample), ["k", "threshold", "xi"])

    return {"interval": attempt(interval), "auto": attempt(automatic)}


def on_samples(ask, name, settings, kinds):
    estimator = getattr(tn, name)(**settings)
    return {kind: ask(estimator, SAMPLES[kind]()) for kind in kinds}


def in_full(name):
    """Every field and question of a path, on a sample with a length in years."""
    sample = SAMPLES["dated"]()
    estimator = getattr(tn, name)()
    return all_answers(estimator.path(sample, [60, 200]), sample)


def estimates_of(name):
    return on_samples(at_given_k, name, {}, SAMPLES) | {"whole path": in_full(name)}


def judgements_of(name):
    sample = SAMPLES["dated"]()
    interval = getattr(tn, name)().fit(sample, K).interval()
    kinds = ["plain", "lower", "ties", "n unknown", "withheld", "lost"]
    return on_samples(judged, name, {}, kinds) | {"whole interval": all_answers(interval, sample)}


def fixed_k():
    """Each new setting or level costs seconds, so most cases share one solution."""

    def quantile(kind):
        sample = SAMPLES[kind]()
        fit = tn.FixedK().fit(sample, FEW)
        return fields(fit) | {"quantile": attempt(fit.quantile, level(sample, 0.001))}

    kinds = ["plain", "lower", "ties", "partial", "n unknown", "withheld"]
    found = {kind: attempt(quantile, kind) for kind in kinds}
    found["admitted"] = {
        kind: attempt(lambda make=make: fields(tn.FixedK().fit(make(), FEW)))
        for kind, make in SAMPLES.items()
    }
    sample = SAMPLES["lower"]()
    fit = tn.FixedK().fit(sample, threshold=np.mean(sample.values[FEW - 1 : FEW + 1]))
    found["threshold"] = fields(fit) | {
        "return_level": fit.return_level(50),
        "expected_shortfall": fit.expected_shortfall(0.001),
    }
    found["path"] = {
        "quantile": tn.FixedK().path(sample, [FEW]).quantile(0.001),
        "without k": attempt(tn.FixedK().path, sample),
    }
    return found


def fixed_k_judged():
    sample = SAMPLES["plain"]()
    interval = tn.FixedK().fit(sample, FEW).interval()
    return {"plain": {"k": tn.FixedK().fit(sample).k, "quantile": interval.quantile(0.999)}}


def samples():
    names = "n years missing_top cutoff tail population withheld partial sign dropped".split()
    every = {kind: make() for kind, make in SAMPLES.items()}
    every["hurricanes"] = tn.example("hurricanes")
    every["largest"] = tn.largest(cases.frechet(1), keep=100)
    every["clusters"] = tn.decluster(cases.dated(14), 20, run=2)
    names += ["threshold", "extremal_index", "rate"]
    return {
        kind: fields(sample, names) | {"size": sample.values.size, "first": sample.values[:2]}
        for kind, sample in every.items()
    }


def truncation_tests():
    def test(sample, k):
        return fields(tn.truncation_test(sample, k), ["k", "t_a", "t_b", "p_a", "p_b"])

    found = {kind: attempt(test, make(), K) for kind, make in SAMPLES.items()}
    return found | {"several": test(SAMPLES["truncated"](), [40, 140])}


def garch():
    given = {"estimator": tn.GPD(), "k": 50}
    risk = tn.garch_risk(cases.returns(), **given)
    test = tn.backtest(cases.returns(), 0.95, window=500, refit=100, **given)
    return {
        "garch_risk": fields(risk, ["var", "expected_shortfall", "volatility"]),
        "backtest": fields(test, ["exceedances", "expected", "p_coverage", "p_independence"]),
    }


def removal():
    check = tn.removal_check(cases.frechet(1), [0, 5], K)
    names = "alpha alpha_interval missing_top missing_top_interval expected consistent".split()
    return {"plain": fields(check, names)}


def analyses():
    def answers(sample):
        analysis = tn.analyze(sample)
        return all_answers(analysis, sample) | {
            **fields(analysis, ["truncation", "verdict"]),
            "interval": all_answers(analysis.interval(), sample),
        }

    found = {kind: attempt(answers, make()) for kind, make in SAMPLES.items()}
    each = tn.analyze_each(cases.table(), by="line")
    return found | {"each": each[["n", "xi", "quantile_0.999_high"]].to_dict("list")}


def danish():
    report = json.loads(printed("report", "--example", "danish", "--json"))
    return {"report": {key: report[key] for key in report if key not in ("read", "notes")}}


def variants(ask, settings, kinds):
    return {
        cases.label(*variant): partial(on_samples, ask, *variant, kinds) for variant in settings
    }


ESTIMATES = {
    **{name: partial(estimates_of, name) for name in cases.DEFAULTS},
    **variants(at_given_k, cases.VARIANTS, ["plain", "lost"]),
    "FixedK": fixed_k,
    "Sample": samples,
    "truncation_test": truncation_tests,
    "garch": garch,
}
JUDGEMENTS = {
    **{name: partial(judgements_of, name) for name in cases.DEFAULTS},
    **variants(judged, cases.VARIANTS + cases.TUNED, ["plain"]),
    "FixedK": fixed_k_judged,
    "removal_check": removal,
    "analyze": analyses,
    "danish": danish,
}
GROUPS = {"estimates": ESTIMATES, "judgements": JUDGEMENTS}
