"""Sparse regression with honest error bars.

There is a function for each command of the program. Its keywords are the flags, with underscores.
"""

from typing import TYPE_CHECKING

from ._commands import (
    anneal,
    devices,
    draw,
    effects,
    fit,
    network,
    neural,
    path,
    predict,
    refit,
    report,
    sample,
    select,
    summary,
    trend,
)
from ._core import version as __version__
from ._errors import InputError, LariatWarning, RunError
from ._fit import Fit, load

if TYPE_CHECKING:
    from ._estimators import BayesianLassoClassifier as BayesianLassoClassifier
    from ._estimators import BayesianLassoRegressor as BayesianLassoRegressor
    from ._estimators import Selector as Selector

__all__ = [
    "Fit",
    "InputError",
    "LariatWarning",
    "RunError",
    "__version__",
    "anneal",
    "devices",
    "draw",
    "effects",
    "fit",
    "load",
    "network",
    "neural",
    "path",
    "predict",
    "refit",
    "report",
    "sample",
    "select",
    "summary",
    "trend",
]


def __getattr__(name: str) -> object:
    """The estimators need scikit-learn, which is optional and slow to import."""
    if name not in ("BayesianLassoClassifier", "BayesianLassoRegressor", "Selector"):
        raise AttributeError(f"module 'lariat' has no attribute {name!r}")
    from . import _estimators

    return getattr(_estimators, name)
