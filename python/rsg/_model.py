"""Models as the command saves them."""

import json
import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rsg import _data, _errors
from rsg._channel import call
from rsg._data import Floats, Path
from rsg._settings import Settings, checked, number


def save(file: bytes, path: Path) -> None:
    call("save", {"file": file, "path": _data.locate(path)})


def one_or_many(values: Iterable[Any]) -> Any:
    """Returns the value of a single fit, or an array with one for each."""
    listed = list(values)
    if len(listed) > 1:
        return np.array(listed)
    return listed[0].item() if isinstance(listed[0], np.generic) else listed[0]


def worst_status(fits: Iterable[Any]) -> str:
    """Returns that of the first fit that stopped early, or else of the first that is unproven."""
    statuses: list[str] = [fit["status"] for fit in fits]
    return min(statuses, key=lambda status: {"optimal": 2, "converged": 1}.get(status, 0))


def _typed_labels(labels: list[str]) -> list[Any]:
    if set(labels) == {"FALSE", "TRUE"}:
        return [label == "TRUE" for label in labels]
    for kind in (int, float):
        try:
            return [*map(kind, labels)] if all(_data.spell(kind(label)) == label for label in labels) else labels
        except ValueError:
            pass
    return labels


class Bands(NamedTuple):
    """Fitted values and their confidence limits, which are NaN where they cannot be had."""

    prediction: Floats
    lower: Floats
    upper: Floats


class Model:
    """A linear model, with the encoding that turns columns into its features. It comes from `fit` or `load`.

    Where the model has a fit for each of several quantiles, classes or strengths, each number below
    is an array with an entry for each fit.

    Attributes
    ----------
    coefficients : dict
        From the name of each feature to its coefficient.
    intercept : float or ndarray
        It is 0 if the model has none.
    status : str
        ``"optimal"`` if every fit is proven. Otherwise it is ``"converged"``, ``"limit"`` or a named failure.
    objective : float or ndarray
        The objective at the coefficients.
    lower_bound : float or ndarray
        No coefficients have a lower objective. It is minus infinity if there is no bound.
    labels : list or None
        The classes of a classifier.
    """

    def __init__(self, file: bytes, features: list[str]) -> None:
        self._file, self._features = file, features or []
        saved = json.loads(file)
        fits = saved["fits"]
        table = np.array([fit["coefficients"] for fit in fits], np.float64)
        self.coefficients: dict[str, Any] = dict(zip(self._features, map(one_or_many, table.T), strict=True))
        self.intercept = one_or_many(float(fit["intercept"]) for fit in fits)
        self.status = worst_status(fits)
        self.objective = one_or_many(float(fit["objective"]) for fit in fits)
        self.lower_bound = one_or_many(-math.inf if (b := fit["lower_bound"]) is None else float(b) for fit in fits)
        self._spellings: list[str] = saved.get("labels", [])
        self.labels = _typed_labels(self._spellings) if self._spellings else None

    def __reduce__(self) -> tuple[Any, ...]:
        return Model, (self._file, self._features)

    def __repr__(self) -> str:
        return f"<rsg.Model of {len(self._features)} features, {self.status}>"

    def _apply(self, request: str, data: Any, reading: dict[str, Any], **more: object) -> Any:
        settings = Settings(reading)
        if self._features == [*map(str, range(1, len(self._features) + 1))] and _data.has_default_names(data):
            data = np.asarray(data)
        rows = _data.source(data, settings.reading())
        settings.finish()
        reply = call(request, {"file": self._file, "data": rows.description, **more}, column=rows.fetch)
        _errors.warn(reply["warnings"])
        return reply

    def predict(self, data: Any, *, scores: bool = False, sort: bool = False, **reading: Any) -> NDArray[Any]:
        """Predict each row.

        Parameters
        ----------
        data : data frame, dict, array or path
            Columns are found by name, and others are ignored. An array has the model's own columns, in order.
        scores : bool
            Whether a classifier gives the score of each fit, in place of labels.
        sort : bool
            Whether to put the quantiles of each row in order.
        **reading
            The options for reading a file, such as ``separator``.

        Returns
        -------
        ndarray of shape (rows,) or (rows, fits)
            A row with a missing value has NaN, or None for a label.
        """
        reply = self._apply("predict", data, reading, options={"scores": bool(scores), "sort": bool(sort)})
        values = _side_by_side(reply["columns"])
        if self.labels is None or scores:
            return values
        typed = dict(zip(self._spellings, self.labels, strict=True))
        labels = [typed.get(label, label) for label in reply["labels"] or []]
        mixed = np.isnan(values).any() or len(set(map(type, labels))) > 1
        choices = np.array([*labels, None], object) if mixed else np.array(labels)
        return np.asarray(choices[np.nan_to_num(values, nan=-1).astype(int)])

    def bands(self, data: Any, confidence: float = 0.95, *, sort: bool = False, **reading: Any) -> Bands:
        """Predict each row, with confidence limits for the fitted value. The model must have standard errors.

        Parameters
        ----------
        data, sort, **reading
            As for `predict`.
        confidence : float
            The level, between 0 and 1.

        Returns
        -------
        Bands
            Three arrays in the shape of `predict`. For a classifier they are scores.
        """
        level = checked("confidence", confidence, number) or -1  # 0 would ask for none
        options = {"confidence": level, "sort": bool(sort), "scores": self.labels is not None}
        columns = self._apply("predict", data, reading, options=options)["columns"]
        return Bands(*(_side_by_side(columns[k::3]) for k in range(3)))

    def score(self, data: Any, *, target: str | None = None, **reading: Any) -> dict[str, Any]:
        """Measure the predictions against true values.

        Parameters
        ----------
        data, **reading
            As for `predict`, with named columns.
        target : str, optional
            The column of true values. The default is the model's own.

        Returns
        -------
        dict
            The metrics of ``rsg score``, such as ``"mae"``, ``"pinball"``, ``"coverage"`` or ``"accuracy"``.
        """
        fits = self._apply("score", data, reading, target=target)["fits"]
        return {key: one_or_many(fit.get(key, math.nan) for fit in fits) for key in fits[0]}

    def save(self, path: Path) -> None:
        """Write the model to a file that `load` and the command read."""
        save(self._file, path)


def _side_by_side(columns: list[Floats]) -> Floats:
    return columns[0] if len(columns) == 1 else np.column_stack(columns)


class CompletedMatrix:
    """A matrix that ``rsg complete`` or `MatrixCompleter` has filled in. It comes from `load`.

    Attributes
    ----------
    rows, columns : list of str
        Their ids.
    rank : int
        The rank of the fit.
    nuclear : float
        The strength of the nuclear norm.
    status, objective, lower_bound
        As in `Model`.
    """

    def __init__(self, file: bytes) -> None:
        self._file = file
        saved = json.loads(file)
        self.rows: list[str] = saved["rows"]
        self.columns: list[str] = saved["columns"]
        self.rank: int = saved["rank"]
        self.nuclear: float = saved["nuclear"]
        self.status: str = saved["status"]
        self.objective: float = saved["objective"]
        self.lower_bound: float = saved["lower_bound"]

    def __reduce__(self) -> tuple[Any, ...]:
        return CompletedMatrix, (self._file,)

    def __repr__(self) -> str:
        return f"<rsg.CompletedMatrix of {len(self.rows)} x {len(self.columns)}, rank {self.rank}, {self.status}>"

    def predict(self, rows: Any, columns: Iterable[object] | None = None, *, scores: bool = False) -> Floats:
        """Predict some entries.

        Parameters
        ----------
        rows, columns : sequences of ids
            One pair for each entry. Without `columns`, `rows` is a frame or an array whose first two columns hold them.
        scores : bool
            Whether to give the fitted scores, in place of ratings that are clipped or rounded to the levels.

        Returns
        -------
        ndarray
            An id that the model never saw gets the centre, with a warning.
        """
        if columns is None:
            pairs = np.asarray(rows, object)
            if pairs.ndim != 2 or pairs.shape[1] < 2:
                raise ValueError("give the ids of the rows and of the columns, or a table of pairs")
            rows, columns = pairs[:, 0], pairs[:, 1]
        ids = {"rows": [*map(_data.spell, rows)], "columns": [*map(_data.spell, columns)]}
        if len(ids["rows"]) != len(ids["columns"]):
            raise ValueError(f"there are {len(ids['rows'])} ids of rows, and {len(ids['columns'])} of columns")
        reply = call("entries", {"file": self._file, "scores": bool(scores), **ids})
        if reply["unknown"]:
            _errors.warn([f"{reply['unknown']} of the pairs have an id that the model never saw"])
        values: Floats = reply["values"]
        return values

    def top(self, row: object, count: int = 10) -> list[tuple[str, float]]:
        """List the best columns among those that a row did not have, each with its prediction."""
        if count < 1:
            raise ValueError(f"`count` must be at least 1, not {count}")
        best = call("top", {"file": self._file, "rows": [_data.spell(row)], "count": int(count)})
        return [(column, float(value)) for column, value in best]

    def save(self, path: Path) -> None:
        """Write the model to a file that `load` and the command read."""
        save(self._file, path)


def load(path: Path) -> Model | CompletedMatrix:
    """Read a model that the command or this package saved, in this release or an earlier one.

    Parameters
    ----------
    path : str or path
        The model file.

    Returns
    -------
    Model or CompletedMatrix
        The second for a model from ``rsg complete``.
    """
    reply = call("load", {"path": _data.locate(path)})
    return Model(reply["file"], reply["features"]) if "features" in reply else CompletedMatrix(reply["file"])
