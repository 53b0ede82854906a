"""Convex models with kinks: no tuning, and a proven gap.

`fit` takes a formula and a data frame. `QuantileRegressor`, `Regressor` and `Classifier` are scikit-learn estimators.
`minimize` takes any convex function with a subgradient, and `MatrixCompleter` fills in missing values.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from rsg._errors import DataWarning
from rsg._minimize import MinimizeResult, minimize
from rsg._model import Bands, CompletedMatrix, Model, load
from rsg._progress import Stage
from rsg._result import Result, cv, fit, path

if TYPE_CHECKING:
    from rsg._completer import MatrixCompleter
    from rsg._estimators import Classifier, ClassifierCV, Regressor, RegressorCV
    from rsg._quantile import QuantileRegressor, QuantileRegressorCV
    from rsg._sklearn import ConvergenceWarning

    __version__: str

__all__ = [
    "Bands",
    "Classifier",
    "ClassifierCV",
    "CompletedMatrix",
    "ConvergenceWarning",
    "DataWarning",
    "MatrixCompleter",
    "MinimizeResult",
    "Model",
    "QuantileRegressor",
    "QuantileRegressorCV",
    "Regressor",
    "RegressorCV",
    "Result",
    "Stage",
    "cv",
    "fit",
    "load",
    "minimize",
    "path",
]

# These import scikit-learn where it is present, which takes a second.
_DEFERRED = {
    "Classifier": "_estimators",
    "ClassifierCV": "_estimators",
    "ConvergenceWarning": "_sklearn",
    "MatrixCompleter": "_completer",
    "QuantileRegressor": "_quantile",
    "QuantileRegressorCV": "_quantile",
    "Regressor": "_estimators",
    "RegressorCV": "_estimators",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name == "__version__":
            return import_module("importlib.metadata").version("rsg")
        if name not in _DEFERRED:
            raise AttributeError(f"module 'rsg' has no attribute {name!r}")
        return getattr(import_module(f"rsg.{_DEFERRED[name]}"), name)


def __dir__() -> list[str]:
    return __all__
