"""Quantile regression with the parameters of scikit-learn's."""

import numbers
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, TypeVar

from numpy.typing import ArrayLike

from rsg import _errors
from rsg._data import Floats
from rsg._linear import CrossValidated, LinearEstimator
from rsg._settings import checked, number
from rsg._sklearn import RegressorMixin

_Self = TypeVar("_Self", bound=LinearEstimator)

_SOLVERS = ("highs", "highs-ds", "highs-ipm", "interior-point", "revised simplex")
_OPTIONS = {"maxiter": "max_iters", "disp": "progress"} | {k: k for k in ("tol", "time_limit", "threads", "seed")}


class _Quantile(RegressorMixin, LinearEstimator):
    quantile: float
    fit_intercept: bool
    solver_options: Mapping[str, Any] | None

    _names: ClassVar = {"l1": "alpha", "tau": "quantile", "strengths": "alphas", "max_iters": "maxiter"}

    def _flags(self) -> dict[str, Any]:
        if not 0 < checked("quantile", self.quantile, number) < 1:
            raise ValueError(f"`quantile` must be between 0 and 1, not {self.quantile}")
        if self.fit_intercept not in (True, False):
            raise ValueError(f"`fit_intercept` must be True or False, not {self.fit_intercept!r}")
        options = self.solver_options or {}
        if unknown := sorted(set(options) - set(_OPTIONS)):
            _errors.warn([f"rsg has no use for the solver_options {unknown}"])
        flags = {_OPTIONS[key]: value for key, value in options.items() if key in _OPTIONS}
        return {**flags, "tau": self.quantile, "no_intercept": not self.fit_intercept}

    def predict(self, X: Any) -> Floats:
        """Return the fitted quantile of each row."""
        return self._scores(X)


@dataclass(kw_only=True, eq=False, repr=False)
class QuantileRegressor(_Quantile):
    """A drop-in for scikit-learn's class of this name, with a proven gap.

    It minimises the weighted mean pinball loss plus ``alpha·‖w‖₁``. Its attributes are those of `Regressor`.

    Parameters
    ----------
    quantile : float
        Between 0 and 1.
    alpha : float
        The strength of the penalty. The default of 1 is scikit-learn's, and is strong: 0 is plain quantile regression.
    fit_intercept : bool
        Whether the model has an intercept.
    solver : str
        Any of scikit-learn's names. All stand for rsg's own method.
    solver_options : dict, optional
        ``"maxiter"``, ``"time_limit"``, ``"disp"``, ``"tol"``, ``"threads"`` and ``"seed"``. Others get a warning.

    Examples
    --------
    >>> from rsg import QuantileRegressor
    >>> model = QuantileRegressor(quantile=0.5, alpha=0).fit([[1], [2], [3], [4], [5]], [3, 5, 7, 9, 100])
    >>> model.predict([[10]]).round(6).tolist()
    [21.0]
    """

    quantile: float = 0.5
    alpha: float = 1.0
    fit_intercept: bool = True
    solver: str = "highs"
    solver_options: Mapping[str, Any] | None = None

    def _flags(self) -> dict[str, Any]:
        if checked("alpha", self.alpha, number) < 0:
            raise ValueError(f"`alpha` must be at least 0, not {self.alpha}")
        if self.solver not in _SOLVERS:
            raise ValueError(f"`solver` must be one of {_SOLVERS}, not {self.solver!r}")
        return {**super()._flags(), "l1": self.alpha}

    def fit(self: _Self, X: Any, y: ArrayLike, sample_weight: ArrayLike | None = None) -> _Self:
        """Fit the model, as `Regressor.fit` does."""
        return self._fit(X, y, sample_weight)


@dataclass(kw_only=True, eq=False, repr=False)
class QuantileRegressorCV(CrossValidated, _Quantile):
    """A `QuantileRegressor` that chooses `alpha` by cross-validation, along warm-started paths.

    Parameters
    ----------
    quantile, fit_intercept, solver_options
        As in `QuantileRegressor`.
    alphas : int or array-like
        The strengths to try, or how many, from the least that holds all coefficients at 0.
    ratio : float
        With a number of strengths, the last over the first.
    cv : int, splitter or iterable of splits
        As in `RegressorCV`.

    Attributes
    ----------
    alpha_, alphas_ : float and ndarray
        The strength that was chosen, and all that were tried.
    """

    quantile: float = 0.5
    alphas: int | ArrayLike = 50
    ratio: float = 1e-3
    cv: Any = 5
    fit_intercept: bool = True
    solver_options: Mapping[str, Any] | None = None

    def _flags(self) -> dict[str, Any]:
        counted = isinstance(self.alphas, numbers.Integral)
        path = {"count": self.alphas, "ratio": self.ratio} if counted else {"strengths": self.alphas}
        return {**super()._flags(), **path, "cv": self.cv}

    def _adopt(self, reply: dict[str, Any]) -> None:
        super()._adopt(reply)
        self.alpha_, self.alphas_ = self.strength_, self.strengths_

    def fit(
        self: _Self, X: Any, y: ArrayLike, sample_weight: ArrayLike | None = None, groups: ArrayLike | None = None
    ) -> _Self:
        """Choose the strength and fit the model, as `RegressorCV.fit` does."""
        return self._fit(X, y, sample_weight, groups)
