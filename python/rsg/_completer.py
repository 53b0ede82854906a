"""Matrix completion as a transformer."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from rsg import _data, _errors, _model, _progress
from rsg._channel import call
from rsg._data import Floats, Path
from rsg._settings import Settings
from rsg._sklearn import BaseEstimator, OneToOneFeatureMixin, TransformerMixin, check_is_fitted, validate_data

_Self = TypeVar("_Self", bound="MatrixCompleter")


@dataclass(kw_only=True, eq=False, repr=False)
class MatrixCompleter(OneToOneFeatureMixin, TransformerMixin, BaseEstimator):
    """Fill in the NaN of a matrix by a fit of low rank, with a proven gap.

    It minimises the mean loss on the known entries plus `nuclear` times the nuclear norm. `transform` fills
    any row from its own entries and the fitted columns, so it serves for new rows too.

    Parameters
    ----------
    loss : str, optional
        Any loss of `Regressor`, or ``"hinge"`` for ordered levels. The default is absolute.
    tau, p, epsilon, delta : float, optional
        The parameter of the loss.
    thresholds : sequence of float, optional
        The scores between the levels of the hinge loss.
    nuclear : float, optional
        The default is the strength that best predicts a tenth of the entries from the rest.
    max_rank : int, optional
        A limit on the rank. The gap is still to the optimum of any rank.
    no_intercept : bool
        Whether to hold the centre at 0, in place of the median.
    offsets : bool
        Whether to add an offset for each row and column.
    standardize : bool
        Whether to centre and scale each column, as unlike units need.
    tol, max_iters, time_limit, seed, threads, progress
        As in `Regressor`.

    Attributes
    ----------
    rank_, nuclear_ : int and float
        Those of the fit.
    status_, objective_, lower_bound_, gap_, n_iter_
        As in `Regressor`.
    """

    loss: str | None = None
    tau: float | None = None
    p: float | None = None
    epsilon: float | None = None
    delta: float | None = None
    thresholds: Sequence[float] | None = None
    nuclear: float | None = None
    max_rank: int | None = None
    no_intercept: bool = False
    offsets: bool = False
    standardize: bool = False
    tol: float = 1e-3
    max_iters: int | None = None
    time_limit: float | None = None
    seed: int = 0
    threads: int | None = None
    progress: _progress.Progress = False

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def _validate(self, X: Any, reset: bool) -> Any:
        least = {"ensure_min_samples": 2, "ensure_min_features": 2} if reset else {}
        X = _data.unmasked(X)
        return validate_data(self, X, reset=reset, dtype=np.float64, order="C", ensure_all_finite="allow-nan", **least)

    def fit(self: _Self, X: Any, y: object = None) -> _Self:
        """Fit the known entries of X, an array-like of shape (n_samples, n_features). It ignores y."""
        data = _data.describe_matrix(self._validate(X, reset=True))
        if hasattr(self, "feature_names_in_"):
            data["names"] = list(self.feature_names_in_)
        settings = Settings(self.get_params(deep=False))
        solver = {**settings.solver(), "progress": bool(self.progress)}
        with _progress.watch(self.progress) as watcher:
            reply = call("complete", {"data": data, "spec": settings.completion(), "solver": solver}, progress=watcher)
        run = reply["run"]
        self._file: bytes = reply["file"]
        self.rank_: int = reply["rank"]
        self.nuclear_: float = reply["nuclear"]
        self.status_: str = run["status"]
        self.objective_, self.lower_bound_, self.gap_ = run["values"].tolist()
        self.n_iter_: int = max(run["iterations"], 1)
        _errors.warn(reply["warnings"])
        _errors.warn_if_unproven([run])
        return self

    def transform(self, X: Any) -> Floats:
        """Return a copy of X in which each NaN is filled. The other entries stay as they are."""
        check_is_fitted(self)
        X = self._validate(X, reset=False)
        solver = Settings({"threads": self.threads}).solver()
        filled: Floats = call("fill", {"file": self._file, "data": _data.describe_matrix(X), "solver": solver})
        return filled.reshape(X.shape)

    def save(self, path: Path) -> None:
        """Write the model to a file that `rsg.load` and the command read. Rows have the ids 1, 2 and so on."""
        check_is_fitted(self)
        _model.save(self._file, path)
