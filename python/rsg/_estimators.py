"""Estimators whose parameters are the flags of the command."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rsg import _data
from rsg._data import Floats, Path
from rsg._linear import CrossValidated, LinearEstimator
from rsg._progress import Progress
from rsg._settings import Feature, Interval
from rsg._sklearn import ClassifierMixin, RegressorMixin, check_classification_targets

_Self = TypeVar("_Self", bound=LinearEstimator)

_CLASSIFYING = ("hinge", "squared-hinge", "logistic")


@dataclass(kw_only=True, eq=False, repr=False)
class _Penalised(LinearEstimator):
    l1: float | None = None
    l1_weights: Mapping[Any, float] | ArrayLike | Path | None = None
    l2: float | None = None
    linf: float | None = None
    group: float | None = None
    groups: Sequence[Sequence[Feature]] | Path | None = None
    fused: float | None = None
    graph: Sequence[Sequence[Feature | float]] | Path | None = None
    graph_alpha: float | None = None
    l1_ball: float | None = None
    linf_ball: float | None = None
    nonnegative: bool = False
    lower: ArrayLike | Sequence[float | None] | None = None
    upper: ArrayLike | Sequence[float | None] | None = None
    bounds: Mapping[Any, Interval] | Sequence[Interval] | Path | None = None
    constraints: Sequence[str] | Path | None = None
    increasing: Sequence[Feature] | None = None
    decreasing: Sequence[Feature] | None = None
    standardize: bool = False
    no_intercept: bool = False
    tol: float = 1e-6
    max_iters: int | None = None
    time_limit: float | None = None
    seed: int = 0
    threads: int | None = None
    method: str = "auto"
    method_options: Mapping[str, Any] | None = None
    progress: Progress = False


@dataclass(kw_only=True, eq=False, repr=False)
class _Single(_Penalised):
    se: str | None = None
    replicates: int | None = None

    def fit(self: _Self, X: Any, y: ArrayLike, sample_weight: ArrayLike | None = None) -> _Self:
        """Fit the model.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_samples, n_features)
            C-ordered float64 and CSR are used in place. Nothing that is passed is changed.
        y : array-like of shape (n_samples,)
            The targets, or the labels.
        sample_weight : array-like of shape (n_samples,), optional
            The weight of each row in the mean loss.

        Returns
        -------
        self
        """
        return self._fit(X, y, sample_weight)


@dataclass(kw_only=True, eq=False, repr=False)
class _Path(CrossValidated, _Penalised):
    penalty: str | None = None
    strengths: ArrayLike | None = None
    count: int | None = None
    ratio: float | None = None
    cv: Any = 5
    ordered: bool = False
    rule: Literal["min", "1se"] = "min"

    def fit(
        self: _Self, X: Any, y: ArrayLike, sample_weight: ArrayLike | None = None, groups: ArrayLike | None = None
    ) -> _Self:
        """Choose the strength, and fit all the rows at it.

        Parameters
        ----------
        X, y, sample_weight
            As in `Regressor.fit`.
        groups : array-like of shape (n_samples,), optional
            They are passed to a splitter in `cv`.

        Returns
        -------
        self
        """
        return self._fit(X, y, sample_weight, groups)


@dataclass(kw_only=True, eq=False, repr=False)
class _Regression(RegressorMixin, _Penalised):
    loss: str | None = None
    tau: ArrayLike | None = None
    p: float | None = None
    epsilon: float | Literal["auto"] | None = None
    delta: float | Literal["auto"] | None = None

    def _targets(self, y: Any) -> dict[str, Any]:
        if self.loss in _CLASSIFYING:
            raise ValueError(f"the {self.loss} loss classifies: use Classifier")
        return super()._targets(y)

    def predict(self, X: Any) -> Floats:
        """Return the fitted value of each row, with a column for each quantile if there are several."""
        return self._scores(X)

    def score(self, X: Any, y: ArrayLike, sample_weight: Any = None) -> float:
        """Return R², or for several quantiles the mean share of the pinball loss that the features explain."""
        if np.ndim(getattr(self, "coef_", 0)) < 2:
            return super().score(X, y, sample_weight)
        truth, taus = np.asarray(y, np.float64), np.unique(np.asarray(self.tau, np.float64))
        plain = np.quantile(truth, taus, method="inverted_cdf", weights=sample_weight)
        residuals = (truth[:, None] - fitted for fitted in (self.predict(X), plain))
        own, alone = (np.average(r * (taus - (r < 0)), axis=0, weights=sample_weight) for r in residuals)
        return float(np.mean(1 - own / alone))


@dataclass(kw_only=True, eq=False, repr=False)
class _Classification(ClassifierMixin, _Penalised):
    loss: str = "hinge"
    class_weights: Literal["balanced"] | Mapping[Any, float] | None = None

    def _targets(self, y: Any) -> dict[str, Any]:
        if self.loss not in _CLASSIFYING:
            raise ValueError(f"`loss` must be one of {', '.join(_CLASSIFYING)}, not {self.loss!r}")
        check_classification_targets(y)
        self.classes_, codes = np.unique(y, return_inverse=True)
        if len(self.classes_) < 2:
            raise ValueError(f"y has only one class, {self.classes_[0]}, and a classifier needs two")
        return {"y": codes.astype(np.float64), "labels": [_data.spell(label) or '""' for label in self.classes_]}

    def _adopt(self, reply: dict[str, Any]) -> None:
        super()._adopt(reply)
        self.coef_, self.intercept_ = np.atleast_2d(self.coef_), np.atleast_1d(self.intercept_)

    def decision_function(self, X: Any) -> Floats:
        """Return the score of the second class of two, or a column of scores for each of many."""
        scores = self._scores(X)
        return scores[:, 0] if scores.shape[1] == 1 else scores

    def predict(self, X: Any) -> NDArray[Any]:
        """Return the class of highest score for each row."""
        scores = self.decision_function(X)
        labels: NDArray[Any] = self.classes_[(scores > 0).astype(int) if scores.ndim == 1 else scores.argmax(axis=1)]
        return labels

    def _log_probabilities(self, X: Any) -> Floats:
        scores = self.decision_function(X)
        logs = -np.logaddexp(0, -(np.column_stack([-scores, scores]) if scores.ndim == 1 else scores))
        return np.asarray(logs - np.logaddexp.reduce(logs, axis=1, keepdims=True))

    @property
    def predict_log_proba(self) -> Callable[[Any], Floats]:
        """Return the logarithms of `predict_proba`."""
        if self.loss != "logistic":
            raise AttributeError(f"probabilities need loss='logistic', not {self.loss!r}")
        return self._log_probabilities

    @property
    def predict_proba(self) -> Callable[[Any], Floats]:
        """Return the probability of each class, under the logistic loss. Those of many are scaled to sum to 1."""
        logarithms = self.predict_log_proba

        def predict_proba(X: Any) -> Floats:
            return np.exp(logarithms(X))

        return predict_proba


@dataclass(kw_only=True, eq=False, repr=False)
class Regressor(_Regression, _Single):
    """Linear regression under any of rsg's losses, penalties and constraints, with a proven gap.

    It minimises the weighted mean loss plus the penalties. The intercept is free. A parameter that is None is left out.
    A feature is named by its position, by its column in a data frame, or else as ``x0``, ``x1`` and so on.

    Parameters
    ----------
    loss : {"absolute", "quantile", "power", "epsilon", "huber", "squared"}, optional
        The default is the loss whose parameter is given, or else the absolute one.
    tau : float or sequence of float, optional
        The quantile. Several are fitted in rising order.
    non_crossing : bool
        Whether to fit several quantiles as one problem, in order at every row.
    p, epsilon, delta : float, optional
        The parameters of the power, epsilon and Huber losses. The last two may be ``"auto"``.
    l1, l2, linf : float, optional
        The strengths of ``‖w‖₁``, ``‖w‖₂²/2`` and ``‖w‖∞``.
    l1_weights : sequence or dict, optional
        The weight of each feature in `l1`.
    group, groups : float and sequence of sequences of features, optional
        The strength and the groups of the group lasso.
    fused, graph : float and sequence of edges, optional
        The strength of the fused lasso, and its edges: two features and an optional weight. The graph may
        be ``"chain"``, or ``"auto"`` to estimate it by the graphical lasso of strength `graph_alpha`.
    l1_ball, linf_ball : float, optional
        Limits on the norms of the coefficients.
    nonnegative : bool
        Whether the coefficients must be at least 0.
    lower, upper : float or array-like, optional
        One bound for all coefficients, or one for each.
    bounds : dict or sequence, optional
        From a feature to its lower and upper bounds, or a pair for each feature.
    constraints : sequence of str, optional
        Linear constraints, such as ``"x0 + 2*x1 <= 1"``.
    increasing, decreasing : sequence of features, optional
        Those in which the fit must be monotone.
    standardize : bool
        Whether penalties and constraints apply to features of standard deviation 1.
    no_intercept : bool
        Whether to hold the intercept at 0.
    se : {"nid", "ker", "iid", "boot"}, optional
        The method for standard errors. The last makes `replicates` fits, by default 200.
    tol : float
        The relative gap to prove.
    max_iters, time_limit : int and float, optional
        The budgets, the second in seconds.
    seed : int
        The seed of the random choices.
    threads : int, optional
        The default is ``OMP_NUM_THREADS``, or all. The result does not depend on it.
    method, method_options : str and dict, optional
        A published method and its settings, such as ``"rsg"`` and ``{"stages": 20}``.
    progress : bool or callable
        True shows a line on standard error during a long fit. A callable gets a `Stage` after each.

    Attributes
    ----------
    coef_, intercept_ : ndarray and float
        With several quantiles, these and the numbers below have a first axis for the fits.
    status_ : str
        ``"optimal"`` if every fit is proven. Any other status comes with a `ConvergenceWarning`.
    objective_, lower_bound_, gap_ : float
        The proof: no coefficients have an objective below the bound.
    duals_ : ndarray of shape (n_samples,) or None
        The slope of the loss at each row that the bound rests on. Under the quantile loss,
        ``duals_ + 1 - tau`` are the regression rank scores.
    multipliers_ : ndarray or None
        The rate at which the objective rises with the right side of each of the `constraints`.
    std_errors_ : ndarray or None
        Those of `coef_`.
    n_iter_ : int
        The iterations of the longest fit.

    Examples
    --------
    >>> import rsg
    >>> model = rsg.Regressor(loss="absolute").fit([[1], [2], [3], [4], [5]], [3, 5, 7, 9, 100])
    >>> model.status_, model.coef_.round(6).tolist()
    ('optimal', [2.0])
    """

    non_crossing: bool = False


@dataclass(kw_only=True, eq=False, repr=False)
class Classifier(_Classification, _Single):
    """A linear classifier under any of rsg's penalties and constraints, with a proven gap.

    Many classes are each fitted against the rest. The other parameters and attributes are those of `Regressor`.

    Parameters
    ----------
    loss : {"hinge", "squared-hinge", "logistic"}
        Only the last gives `predict_proba`.
    class_weights : "balanced" or dict, optional
        A factor for the weights of each label's rows.

    Attributes
    ----------
    classes_ : ndarray
        The labels, in rising order.
    coef_ : ndarray of shape (1, n_features) or (n_classes, n_features)
        With two classes, they are for the second.
    duals_ : ndarray
        The support vectors of the hinge loss are the rows where this is positive.
    """


@dataclass(kw_only=True, eq=False, repr=False)
class RegressorCV(_Regression, _Path):
    """A `Regressor` that chooses the strength of one penalty by cross-validation, along warm-started paths.

    Parameters
    ----------
    penalty : {"l1", "l2", "linf", "group", "fused"}, optional
        The one to vary. The default is the one whose `groups` or `graph` lack a strength, or else ``"l1"``.
    strengths : array-like, optional
        The default is `count` of them (50), from the least that holds the penalty at 0 to `ratio` (1e-3) times that.
    cv : int, splitter or iterable of splits
        A number of random folds, or splits that hold each row at most once, as KFold and TimeSeriesSplit do.
    ordered : bool
        Whether the rows are in order of time, so that each fold is predicted from those before it.
    rule : {"min", "1se"}
        The second takes the greatest strength within one standard error of the least loss.

    Attributes
    ----------
    strength_ : float
        The one that was chosen.
    strengths_, cv_loss_, cv_std_error_ : ndarray
        The path, and the mean loss on held rows with its standard error.
    """


@dataclass(kw_only=True, eq=False, repr=False)
class ClassifierCV(_Classification, _Path):
    """A `Classifier` that chooses the strength of one penalty as `RegressorCV` does. Many classes share one."""
