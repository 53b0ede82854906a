"""What the estimators take from scikit-learn, with plain stand-ins where version 1.6 or later is absent."""

import contextlib
import inspect
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from rsg import _data

_Estimator = TypeVar("_Estimator", bound="BaseEstimator")


class ConvergenceWarning(UserWarning):
    """A fit is not proven optimal. Where scikit-learn is present, this is its class of that name."""


class BaseEstimator:
    n_features_in_: int

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        return {name: getattr(self, name) for name in inspect.signature(type(self)).parameters}

    def set_params(self: _Estimator, **params: Any) -> _Estimator:
        for name, value in params.items():
            if name not in self.get_params():
                raise ValueError(f"{type(self).__name__} has no parameter {name!r}")
            setattr(self, name, value)
        return self

    def __sklearn_tags__(self) -> Any:
        raise NotImplementedError("tags are for scikit-learn 1.6 or later")


class RegressorMixin:
    def score(self: Any, X: Any, y: ArrayLike, sample_weight: Any = None) -> float:
        truth = np.asarray(y, np.float64)
        spread = np.average((truth - np.average(truth, weights=sample_weight)) ** 2, weights=sample_weight)
        return float(1 - np.average((truth - self.predict(X)) ** 2, weights=sample_weight) / spread)


class ClassifierMixin:
    def score(self: Any, X: Any, y: ArrayLike, sample_weight: Any = None) -> float:
        return float(np.average(self.predict(X) == np.asarray(y), weights=sample_weight))


class TransformerMixin:
    def fit_transform(self: Any, X: Any, y: object = None) -> Any:
        return self.fit(X).transform(X)


class OneToOneFeatureMixin:
    pass


def check_is_fitted(estimator: BaseEstimator) -> None:
    if not hasattr(estimator, "status_"):
        raise ValueError(f"this {type(estimator).__name__} is not fitted yet: call fit first")


def check_classification_targets(y: Any) -> None:
    if y.dtype.kind == "f" and (y != np.round(y)).any():
        raise ValueError("y has continuous values, and a classifier needs labels")


def validate_data(estimator: Any, X: Any, y: Any = "no_validation", reset: bool = True, **rules: Any) -> Any:
    names = [*map(str, X.columns)] if hasattr(X, "columns") else None
    X = X.tocsr() if _data.is_sparse(X) else np.asarray(X, np.float64, order="C")
    if X.ndim != 2:
        raise ValueError(f"X must have two dimensions, and its shape is {X.shape}")
    if reset:
        estimator.n_features_in_ = X.shape[1]
        vars(estimator).pop("feature_names_in_", None)
        if names is not None:
            estimator.feature_names_in_ = np.array(names, object)
    elif X.shape[1] != estimator.n_features_in_:
        raise ValueError(f"X has {X.shape[1]} features, and the fit had {estimator.n_features_in_}")
    elif names is not None and names != list(getattr(estimator, "feature_names_in_", names)):
        raise ValueError("the columns of X must have the names and the order that they had in the fit")
    if isinstance(y, str):
        return X
    if np.shape(y) != X.shape[:1]:
        raise ValueError(f"y must have one value for each of the {X.shape[0]} rows, and its shape is {np.shape(y)}")
    return X, np.asarray(y)


if not TYPE_CHECKING:
    with contextlib.suppress(ImportError):
        from sklearn.base import (  # noqa: F401, F811
            BaseEstimator,
            ClassifierMixin,
            OneToOneFeatureMixin,
            RegressorMixin,
            TransformerMixin,
        )
        from sklearn.exceptions import ConvergenceWarning  # noqa: F401, F811
        from sklearn.utils.multiclass import check_classification_targets  # noqa: F401, F811
        from sklearn.utils.validation import check_is_fitted, validate_data  # noqa: F401, F811
