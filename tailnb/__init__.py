"""Estimators for heavy, light and cut-off tails, with intervals.

The names in `__all__` are the public API. Each loads on first use, so the import is instant.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING
from typing import Any as _Any

if _TYPE_CHECKING:
    from tailnb.analysis.analyze import Analysis as Analysis
    from tailnb.analysis.analyze import analyze as analyze
    from tailnb.analysis.each import analyze_each as analyze_each
    from tailnb.app.explore import explore as explore
    from tailnb.bias.extended import ExtendedGPD as ExtendedGPD
    from tailnb.bias.extended import ExtendedPareto as ExtendedPareto
    from tailnb.bias.nonparametric import BernsteinGPD as BernsteinGPD
    from tailnb.bias.nonparametric import BernsteinPareto as BernsteinPareto
    from tailnb.bias.pp import plot_transformed_pp as plot_transformed_pp
    from tailnb.bias.transformed import TransformedGPD as TransformedGPD
    from tailnb.bias.transformed import TransformedPareto as TransformedPareto
    from tailnb.classical.gpd import GPD as GPD
    from tailnb.classical.hill import Hill as Hill
    from tailnb.classical.moment import Moment as Moment
    from tailnb.classical.plots import plot_hill as plot_hill
    from tailnb.classical.plots import plot_mean_excess as plot_mean_excess
    from tailnb.classical.plots import plot_pareto_qq as plot_pareto_qq
    from tailnb.classical.plots import plot_return_level as plot_return_level
    from tailnb.core.errors import TailError as TailError
    from tailnb.core.errors import TailWarning as TailWarning
    from tailnb.core.fit import TailFit as TailFit
    from tailnb.core.intervals import Interval as Interval
    from tailnb.core.path import TailPath as TailPath
    from tailnb.core.sample import Sample as Sample
    from tailnb.data.clusters import Clusters as Clusters
    from tailnb.data.clusters import decluster as decluster
    from tailnb.data.examples import example as example
    from tailnb.data.large import largest as largest
    from tailnb.data.read import read as read
    from tailnb.fixedk.backtest import backtest as backtest
    from tailnb.fixedk.estimator import FixedK as FixedK
    from tailnb.fixedk.garch import garch_risk as garch_risk
    from tailnb.fixedk.result import FixedKFit as FixedKFit
    from tailnb.missing.estimators import HEWE as HEWE
    from tailnb.missing.estimators import MissingExtremes as MissingExtremes
    from tailnb.missing.removal import removal_check as removal_check
    from tailnb.truncated.estimator import TruncatedPareto as TruncatedPareto
    from tailnb.truncated.qq import plot_truncated_qq as plot_truncated_qq
    from tailnb.truncated.testing import truncation_test as truncation_test

_HOMES = {
    "Analysis": "analysis.analyze",
    "analyze": "analysis.analyze",
    "GPD": "classical.gpd",
    "Hill": "classical.hill",
    "Moment": "classical.moment",
    "plot_hill": "classical.plots",
    "plot_mean_excess": "classical.plots",
    "plot_pareto_qq": "classical.plots",
    "plot_return_level": "classical.plots",
    "TailError": "core.errors",
    "TailWarning": "core.errors",
    "TailFit": "core.fit",
    "Interval": "core.intervals",
    "TailPath": "core.path",
    "Sample": "core.sample",
    "example": "data.examples",
    "read": "data.read",
    "TruncatedPareto": "truncated.estimator",
    "plot_truncated_qq": "truncated.qq",
    "truncation_test": "truncated.testing",
    "HEWE": "missing.estimators",
    "MissingExtremes": "missing.estimators",
    "removal_check": "missing.removal",
    "ExtendedGPD": "bias.extended",
    "ExtendedPareto": "bias.extended",
    "BernsteinGPD": "bias.nonparametric",
    "BernsteinPareto": "bias.nonparametric",
    "TransformedGPD": "bias.transformed",
    "TransformedPareto": "bias.transformed",
    "plot_transformed_pp": "bias.pp",
    "FixedK": "fixedk.estimator",
    "FixedKFit": "fixedk.result",
    "garch_risk": "fixedk.garch",
    "backtest": "fixedk.backtest",
    "decluster": "data.clusters",
    "Clusters": "data.clusters",
    "explore": "app.explore",
    "largest": "data.large",
    "analyze_each": "analysis.each",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> _Any:
    if name == "__version__":
        return _import_module("importlib.metadata").version("tailnb")
    if name not in _HOMES:
        raise AttributeError(f"module 'tailnb' has no attribute {name!r}")
    value = globals()[name] = getattr(_import_module(f"tailnb.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return __all__
