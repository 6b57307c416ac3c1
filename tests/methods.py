"""The methods that the contract covers. A new public estimator joins it by itself."""

import inspect

import pytest

import tailnb as tn
from tailnb.core.errors import gathered
from tailnb.core.estimator import Estimator

PUBLIC = [getattr(tn, name) for name in tn.__all__]
DEFAULTS = [kind() for kind in PUBLIC if inspect.isclass(kind) and issubclass(kind, Estimator)]
VARIANTS = [
    tn.TruncatedPareto(trim=2),
    tn.HEWE(rho=-1, start=5),
    tn.MissingExtremes(second_order=False),
]
ESTIMATORS = DEFAULTS + VARIANTS

every_estimator = pytest.mark.parametrize("estimator", ESTIMATORS, ids=repr)
every_method = pytest.mark.parametrize("method", [*ESTIMATORS, "analyze"], ids=str)


def fitted(method, data, k=150):
    """The fit of an estimator or of `analyze`. Its doubts are in `notes`, not raised."""
    with gathered():
        return tn.analyze(data) if method == "analyze" else method.fit(data, k)
