"""The samples and the estimators on which the first release was recorded."""

import random

import numpy as np
import pandas as pd

import tailnb as tn

SIZE = 400
K = 80
FEW = 20  # the k of FixedK


def uniforms(seed, size=SIZE):
    """Python promises the same stream from `random()` in every version; NumPy does not."""
    stream = random.Random(seed)
    return np.array([stream.random() for _ in range(size)])


def frechet(seed, size=SIZE):
    """A heavy tail with xi = 0.4, rounded so that the last bits of `log` do not matter."""
    return np.round(10 * (-np.log(uniforms(seed, size))) ** -0.4, 6)


def dated(seed):
    """Weekly values."""
    weeks = pd.date_range("2001-01-01", periods=SIZE, freq="7D")
    return pd.Series(frechet(seed), index=weeks, name="loss")


def returns():
    """Daily losses whose volatility clusters: GARCH(1, 1) with logistic shocks of variance 1."""
    u = uniforms(20, 600)
    variance, losses = 1.0, []
    for shock in np.log(u / (1 - u)) * np.sqrt(3) / np.pi:
        losses.append(np.sqrt(variance) * shock)
        variance = 0.1 + 0.2 * losses[-1] ** 2 + 0.7 * variance
    return np.round(losses, 6)


def table():
    """Two lines of business, and a third too short to analyse."""
    losses = np.r_[frechet(21, 200), frechet(22, 200), 1, 2, 3]
    return pd.DataFrame({"line": ["fire"] * 200 + ["motor"] * 200 + ["cyber"] * 3, "loss": losses})


def descending(seed):
    return np.sort(frechet(seed))[::-1]


SAMPLES = {
    "plain": lambda: tn.Sample(frechet(1)),
    "lower": lambda: tn.Sample(-frechet(2), tail="lower", years=20),
    "ties": lambda: tn.Sample(np.round(frechet(3))),
    "light": lambda: tn.Sample(np.round(50 * (1 - uniforms(4) ** 0.2) - 2, 6)),
    "truncated": lambda: tn.Sample(np.round(10 * (0.05 + 0.95 * uniforms(5)) ** -0.5, 6)),
    "partial": lambda: tn.Sample(descending(6)[:150], n=SIZE),
    "n unknown": lambda: tn.Sample(descending(7)[:150], n="unknown", years=20),
    "withheld": lambda: tn.Sample(descending(8)[3:], missing_top=3, years=20),
    "lost": lambda: tn.Sample(descending(9)[3:], missing_top="unknown", years=20),
    "capped": lambda: tn.Sample(np.fmin(frechet(10), 50), cutoff=50),
    "withheld above": lambda: tn.Sample(descending(11)[3:], missing_top=3, cutoff=100),
    "lost above": lambda: tn.Sample(
        [x for x in frechet(12) if x < 50], missing_top="unknown", cutoff=50
    ),
    "lower capped": lambda: tn.Sample(-np.fmin(frechet(13), 50), cutoff=-50, tail="lower"),
    "dated": lambda: tn.Sample(dated(14)),
}

# Each estimator with its defaults meets every sample.
DEFAULTS = """Hill Moment GPD TruncatedPareto HEWE MissingExtremes ExtendedGPD ExtendedPareto
    BernsteinGPD BernsteinPareto TransformedGPD TransformedPareto""".split()

# Other settings meet the plain sample, and one with lost values.
VARIANTS = [
    ("TruncatedPareto", {"trim": 2}),
    ("HEWE", {"rho": -1}),
    ("HEWE", {"rho": -1, "start": 3}),
    ("MissingExtremes", {"second_order": False}),
    ("MissingExtremes", {"rho": -1}),
    ("ExtendedGPD", {"rho": -0.5, "xi0": 0.3}),
    ("ExtendedGPD", {"method": "one_step"}),
    ("ExtendedGPD", {"method": "relaxed"}),
    ("ExtendedPareto", {"rho": -2}),
    ("ExtendedPareto", {"method": "one_step"}),
    ("BernsteinGPD", {"k_star": 200, "m": 10}),
    ("BernsteinPareto", {"k_star": 200, "m": 10}),
    ("TransformedGPD", {"a": 0.5}),
    ("TransformedPareto", {"a": 0.5}),
]

# These choose a setting for themselves, so they are recorded with the automatic choices.
TUNED = [
    ("ExtendedGPD", {"rho": "min_variance"}),
    ("ExtendedPareto", {"rho": "min_variance"}),
    ("BernsteinPareto", {"m": "min_variance"}),
    ("TransformedPareto", {"a": "min_variance"}),
]


def label(name, settings):
    """An estimator as it would be written."""
    return f"{name}({', '.join(f'{key}={value!r}' for key, value in settings.items())})"
