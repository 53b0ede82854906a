"""What the linear estimators share."""

import numbers
from typing import Any, ClassVar, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from rsg import _data, _errors, _model, _progress
from rsg._channel import call
from rsg._data import Floats, Path
from rsg._model import one_or_many
from rsg._settings import Settings
from rsg._sklearn import BaseEstimator, check_is_fitted, validate_data

_Self = TypeVar("_Self", bound="LinearEstimator")


class LinearEstimator(BaseEstimator):
    """A subclass gives its flags, and any targets that are not plain numbers."""

    _names: ClassVar[dict[str, str]] = {}  # of any flags that it calls otherwise

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags

    def _flags(self) -> dict[str, Any]:
        flags = self.get_params(deep=False)
        method_options = flags.pop("method_options") or {}
        return {**flags, **method_options}

    def _targets(self, y: Any) -> dict[str, Any]:
        return {"y": np.asarray(y, np.float64)}

    def _series(self, settings: Settings, X: Any, y: Any, groups: ArrayLike | None) -> dict[str, Any]:
        return {}

    def _fit(self: _Self, X: Any, y: Any, sample_weight: ArrayLike | None, groups: ArrayLike | None = None) -> _Self:
        target = getattr(y, "name", None)
        # The solver's first pass finds any value that is not finite.
        X, y = _data.unmasked(X), _data.unmasked(y)
        X, y = validate_data(self, X, y, accept_sparse="csr", dtype=np.float64, order="C", ensure_all_finite=False)
        data = _data.describe_matrix(X) | self._targets(y) | {"weights": _weights(sample_weight, len(y))}
        data["target"] = target if isinstance(target, str) else None
        if hasattr(self, "feature_names_in_"):
            data["names"] = list(self.feature_names_in_)

        settings = Settings(self._flags(), data.get("names") or _Positions(X.shape[1]))
        progress = settings.pop("progress")
        request = settings.spec() | {"data": data, "solver": {**settings.solver(), "progress": bool(progress)}}
        request["spec"] |= self._series(settings, X, y, groups)
        settings.finish()
        with _progress.watch(progress) as watcher:
            reply = call("fit", request, progress=watcher)
        self._adopt(reply)
        _errors.warn(reply["warnings"], names=self._names)
        _errors.warn_if_unproven(reply["fits"], self._names)
        return self

    def _adopt(self, reply: dict[str, Any]) -> None:
        fits = reply["fits"]

        def gather(key: str) -> Any:
            return None if any(fit[key] is None for fit in fits) else one_or_many(fit[key] for fit in fits)

        self._file: bytes = reply["file"]
        self.coef_ = one_or_many(fit["point"][:-1] for fit in fits)
        self.intercept_ = one_or_many(fit["point"][-1] for fit in fits)
        self.status_ = _model.worst_status(fits)
        self.objective_, self.lower_bound_, self.gap_ = (one_or_many(f["values"][k] for f in fits) for k in range(3))
        self.n_iter_: int = max(1, *(fit["iterations"] for fit in fits))
        self.duals_, self.multipliers_ = gather("duals"), gather("multipliers")
        errors = gather("std_errors")
        self.std_errors_ = None if errors is None else errors[..., :-1]

    def _scores(self, X: Any) -> Floats:
        check_is_fitted(self)
        X = validate_data(self, _data.unmasked(X), accept_sparse=["csr", "csc", "coo"], reset=False)
        return np.asarray(X @ self.coef_.T + self.intercept_, np.float64)

    def save(self, path: Path) -> None:
        """Write the model to a file that `rsg.load` and the command read.

        Columns without names are saved as 1, 2 and so on, as in a LIBSVM file or a table without a header.
        """
        check_is_fitted(self)
        _model.save(self._file, path)


class _Positions:
    """The names of columns that have none."""

    def __init__(self, count: int) -> None:
        self.count = count

    def __len__(self) -> int:
        return self.count

    def __getitem__(self, position: int) -> str:
        return f"x{position}"


def _weights(given: ArrayLike | None, rows: int) -> Floats | None:
    if given is None:
        return None
    weights = np.asarray(given, np.float64)
    if weights.shape not in ((), (rows,)):
        raise ValueError(f"sample_weight must have the shape ({rows},), not {weights.shape}")
    if not weights.any():
        raise ValueError("sample_weight must have at least one weight that is not zero")
    return np.broadcast_to(weights, rows)


class CrossValidated(LinearEstimator):
    """Chooses the strength of a penalty along a path."""

    def _series(self, settings: Settings, X: Any, y: Any, groups: ArrayLike | None) -> dict[str, Any]:
        cv = settings.pop("cv")
        if cv is not None and not isinstance(cv, numbers.Integral):
            if settings.given.get("ordered"):
                raise ValueError("`ordered` needs a number of folds for `cv`")
            splits = cv.split(X, y, groups) if hasattr(cv, "split") else cv
            assigned, settings.given["ordered"] = _assign([*splits], len(y))
            return {"path": settings.path(), "cv": settings.cv(), "assigned": assigned}
        if groups is not None:
            raise ValueError("`groups` in fit needs a splitter for `cv`, such as GroupKFold")
        if cv is not None and not 2 <= int(cv) <= len(y):
            raise ValueError(f"`cv` must be from 2 to the number of rows, not {cv} with n_samples={len(y)}")
        settings.given["folds"] = cv
        return {"path": settings.path(), "cv": settings.cv()}

    def _adopt(self, reply: dict[str, Any]) -> None:
        super()._adopt(reply)
        self.strength_: float = reply["strength"]
        self.strengths_: Floats = reply["strengths"]
        self.cv_loss_: Floats = reply["mean"]
        self.cv_std_error_: Floats = reply["std_error"]


def _assign(splits: list[Any], rows: int) -> tuple[list[int], bool]:
    """Returns the fold in which each row is held, and whether each is predicted only from those before it."""
    folds = np.full(rows, -1)
    for k, (_, held) in enumerate(splits):
        folds[held] = k

    def agrees(fits: Any) -> bool:
        return all(
            np.array_equal(np.sort(held), np.flatnonzero(folds == k))
            and np.array_equal(np.sort(kept), np.flatnonzero(fits(folds, k)))
            for k, (kept, held) in enumerate(splits)
        )

    if not agrees(np.not_equal) and not agrees(np.less):
        raise ValueError(
            "`cv` must hold each row at most once, and fit all the others or all before it: "
            "for other splits, use GridSearchCV"
        )
    return [*map(int, folds)], not agrees(np.not_equal)
