"""Estimators for heavy, light and cut-off tails, with intervals.

The two blocks of imports below are the public API, and the only list of it. Type checkers follow
them. At run time they are read, not run, so that each name loads on first use.
"""

import ast as _ast
from importlib import import_module as _import_module
from importlib.util import find_spec as _find_spec
from pathlib import Path as _Path
from typing import TYPE_CHECKING as _TYPE_CHECKING
from typing import Any as _Any

from tailnb.core.registry import announce as _announce
from tailnb.core.registry import announce_saver as _announce_saver

if _TYPE_CHECKING:  # The registry of estimators, in the order in which `compare` shows them.
    # isort: off
    from tailnb.classical.hill import Hill as Hill
    from tailnb.classical.moment import Moment as Moment
    from tailnb.classical.gpd import GPD as GPD
    from tailnb.bias.extended import ExtendedPareto as ExtendedPareto
    from tailnb.bias.nonparametric import BernsteinPareto as BernsteinPareto
    from tailnb.bias.transformed import TransformedPareto as TransformedPareto
    from tailnb.bias.extended import ExtendedGPD as ExtendedGPD
    from tailnb.bias.nonparametric import BernsteinGPD as BernsteinGPD
    from tailnb.bias.transformed import TransformedGPD as TransformedGPD
    from tailnb.truncated.estimator import TruncatedPareto as TruncatedPareto
    from tailnb.missing.estimators import HEWE as HEWE
    from tailnb.missing.estimators import MissingExtremes as MissingExtremes
    from tailnb.fixedk.estimator import FixedK as FixedK
    # isort: on

if _TYPE_CHECKING:  # All other names.
    from tailnb.analysis.analyze import Analysis as Analysis
    from tailnb.analysis.analyze import analyze as analyze
    from tailnb.analysis.each import analyze_each as analyze_each
    from tailnb.app.explore import explore as explore
    from tailnb.bias.pp import plot_transformed_pp as plot_transformed_pp
    from tailnb.classical.plots import plot_hill as plot_hill
    from tailnb.classical.plots import plot_mean_excess as plot_mean_excess
    from tailnb.classical.plots import plot_pareto_qq as plot_pareto_qq
    from tailnb.classical.plots import plot_return_level as plot_return_level
    from tailnb.core.errors import TailError as TailError
    from tailnb.core.errors import TailWarning as TailWarning
    from tailnb.core.estimates import Estimates as Estimates
    from tailnb.core.estimator import Estimator as Estimator
    from tailnb.core.fit import TailFit as TailFit
    from tailnb.core.intervals import Interval as Interval
    from tailnb.core.path import TailPath as TailPath
    from tailnb.core.registry import register as register
    from tailnb.core.sample import Sample as Sample
    from tailnb.data.blocks import block_maxima as block_maxima
    from tailnb.data.clusters import Clusters as Clusters
    from tailnb.data.clusters import decluster as decluster
    from tailnb.data.examples import example as example
    from tailnb.data.large import largest as largest
    from tailnb.data.read import read as read
    from tailnb.fixedk.backtest import backtest as backtest
    from tailnb.fixedk.garch import garch_risk as garch_risk
    from tailnb.fixedk.result import FixedKFit as FixedKFit
    from tailnb.maxima.gev import GEV as GEV
    from tailnb.maxima.nested import likelihood_ratio_test as likelihood_ratio_test
    from tailnb.maxima.process import PointProcess as PointProcess
    from tailnb.maxima.result import GEVFit as GEVFit
    from tailnb.missing.removal import removal_check as removal_check
    from tailnb.stored.files import load as load
    from tailnb.truncated.estimator import plot_truncated_qq as plot_truncated_qq
    from tailnb.truncated.testing import truncation_test as truncation_test


def _blocks() -> list[dict[str, str]]:
    """For each block of imports above, its names with their modules."""
    statements = _ast.parse(_Path(__file__).read_text("utf-8")).body
    return [
        {
            line.names[0].name: str(line.module)
            for line in block.body
            if isinstance(line, _ast.ImportFrom)
        }
        for block in statements
        if isinstance(block, _ast.If)
    ]


_ESTIMATORS, _OTHERS = _blocks()
_announce(_ESTIMATORS)
_announce_saver(_OTHERS["load"])
_HOMES = _ESTIMATORS | _OTHERS
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> _Any:
    if name == "__version__":
        return _import_module("importlib.metadata").version("tailnb")
    if name not in _HOMES:
        raise AttributeError(f"module 'tailnb' has no attribute {name!r}")
    value = globals()[name] = getattr(_import_module(_HOMES[name]), name)
    return value


def __dir__() -> list[str]:
    """The names that can be loaded, since `help` loads them all. The explorer needs an extra."""
    return [name for name in __all__ if name != "explore" or _find_spec("ipywidgets")]
