"""The methods that the contract covers. A registered estimator joins it by itself."""

from dataclasses import dataclass

import numpy as np
import pytest

import tailnb as tn
from tailnb.core.errors import gathered
from tailnb.core.registry import estimators

DEFAULTS = [estimator for estimator in estimators() if estimator.fits_tail]
VARIANTS = [
    tn.GPD("lmoments"),
    tn.TruncatedPareto(trim=2),
    tn.HEWE(rho=-1, start=5),
    tn.MissingExtremes(second_order=False),
]


@dataclass(frozen=True)
class Outside(tn.Estimator):
    """An estimator as a user would write one: the median log-excess, over log 2."""

    takes_logs = True

    def estimate(self, sample, k, threshold):
        middle = np.sqrt(sample.top[(k - 1) // 2] * sample.top[k // 2])
        return tn.Estimates.pareto(sample, k, threshold, np.log2(middle / threshold))


ESTIMATORS = [*DEFAULTS, *VARIANTS, Outside()]

every_estimator = pytest.mark.parametrize("estimator", ESTIMATORS, ids=repr)
every_method = pytest.mark.parametrize("method", [*ESTIMATORS, "analyze"], ids=str)


def fitted(method, data, k=150):
    """The fit of an estimator or of `analyze`. Its doubts are in `notes`, not raised."""
    with gathered():
        return tn.analyze(data) if method == "analyze" else method.fit(data, k)
