"""Fits a formula to a data frame."""

import html
import json
import math
import os
import weakref
from typing import Any

from rsg import _data, _errors, _progress
from rsg._channel import call
from rsg._data import Path
from rsg._model import Model, load, one_or_many
from rsg._settings import Settings

_SHOWN = 40  # rows of coefficients in a notebook


class Summary(str):
    """Text that shows as itself at a prompt and in a notebook."""

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(self)}</pre>"


class Result(Model):
    """A fitted `Model`, with its proof and any standard errors. It comes from `fit`, `path` or `cv`.

    Attributes
    ----------
    gap : float or ndarray
        The proven relative gap, or infinity if there is no bound.
    std_errors : dict or None
        Keyed like `coefficients`, with NaN for one that cannot be had. It is None unless some fit has errors.
    rows : int
        How many were used.
    records : list of dict
        For each fit, all that ``rsg fit --json`` prints: tests, covariances, multipliers and the rest.
    """

    def __init__(self, file: bytes, features: list[str], records: bytes, summary: str, library: str) -> None:
        super().__init__(file, features)
        self._parts = (file, features, records, summary, library)
        self._summary, self._library = summary, library
        self._kept: tuple[int, int] | None = None  # the process that has the rows, and their handle there
        self.records: list[dict[str, Any]] = [json.loads(line) for line in records.split(b"\n") if line]
        self.gap = one_or_many(math.inf if r["gap"] is None else float(r["gap"]) for r in self.records)
        self.rows: int = self.records[0]["rows"]
        self.std_errors: dict[str, Any] | None = None
        if any("std_errors" in record for record in self.records):
            errors = [record.get("std_errors", {}) for record in self.records]
            self.std_errors = {name: one_or_many(_or_nan(e.get(name)) for e in errors) for name in self._features}

    def __reduce__(self) -> tuple[Any, ...]:
        return Result, self._parts

    def __repr__(self) -> str:
        return self._summary

    def summary(self) -> Summary:
        """Return the tables that the command prints. Their layout may change."""
        return Summary(self._summary)

    def _table(self) -> dict[str, list[Any]]:
        rows = []
        for record in self.records:
            settings = {"positive": record.get("positive"), **record["loss"].get("parameters", {})}
            settings |= record.get("penalties", {})
            inference = record.get("inference", {})
            rows.append({**settings, "feature": "(intercept)", "coefficient": float(record["intercept"])})
            rows[-1] |= inference.get("intercept", {})
            for name in self._features:
                rows.append({**settings, "feature": name, "coefficient": float(record["coefficients"].get(name, 0))})
                if inference:
                    rows[-1] |= {"std_error": record["std_errors"].get(name), "lower": inference["lower"].get(name)}
                    rows[-1] |= {"upper": inference["upper"].get(name), "p_value": inference["p_values"].get(name)}
        varied = [key for key in settings if rows[0].get(key) != rows[-1].get(key)]
        table = {key: [row.get(key) for row in rows] for key in [*varied, "feature", "coefficient"]}
        if self.std_errors is not None:
            for key in ["std_error", "lower", "upper", "p_value"]:
                table[key] = [_or_nan(row.get(key)) for row in rows]
        return table

    def to_frame(self) -> Any:
        """Return the coefficients as a data frame: of polars if the data was, and otherwise of pandas.

        It has a row for each feature of each fit. Its columns are any setting that varies, ``feature`` and
        ``coefficient``. Standard errors add ``std_error``, the 95% limits ``lower`` and ``upper``, and ``p_value``.
        """
        if self._library == "polars":
            import polars

            return polars.DataFrame(self._table(), strict=False)
        import pandas

        return pandas.DataFrame(self._table())

    def _repr_html_(self) -> str:
        if len(self.records) > 1 or len(self._features) > _SHOWN:  # the command's tables leave out what they must
            return self.summary()._repr_html_()
        table = self._table()
        lines = ["".join(f"<th>{key}</th>" for key in table)]
        for name, *values in zip(*table.values(), strict=True):
            lines.append(f"<th>{html.escape(name)}</th>" + "".join(f"<td>{value:.6g}</td>" for value in values))
        proof = Summary(self._summary.partition("\n\n")[2])
        return "<table>" + "".join(f"<tr>{line}</tr>" for line in lines) + "</table>" + proof._repr_html_()

    def report(self, path: Path | None = None) -> str | None:
        """Make a report with charts, as one HTML page that needs no other file.

        Parameters
        ----------
        path : str or path, optional
            Where to write the page. Without one it is returned.
        """
        if self._kept is None or self._kept[0] != os.getpid():
            raise ValueError("a report needs the rows, which stay in the process that made the fit")
        page = call("report", {"handle": self._kept[1], "path": path and _data.locate(path)})
        return None if page is None else str(page, "utf-8")


def _or_nan(value: float | None) -> float:
    return math.nan if value is None else float(value)


def _release(process: int, handle: int) -> None:
    if process == os.getpid():
        call("release", handle)


def _run(formula: str | None, data: Any, settings: Settings, **series: object) -> Result:
    rows = _data.source(data, settings.reading())
    if "matrix" in rows.description:
        raise TypeError("data must have named columns: for an array, see Regressor and Classifier")
    for name in ("weights", "cluster"):
        if not isinstance(settings.given.get(name), str | None):
            rows.add(name, settings.given[name])
            settings.given[name] = rows.description["names"][-1]
    settings.given["formula"] = formula
    request, solver = settings.spec(), settings.solver()
    request["spec"] |= series
    start, progress = settings.pop("warm_start"), settings.pop("progress")
    output, page = settings.pop("output"), settings.pop("report")
    settings.finish()
    if start is not None:
        request["warm-start"] = (start if isinstance(start, Model) else load(start))._file
    request |= {"data": rows.description, "solver": {**solver, "progress": bool(progress)}, "whole": True}
    with _progress.watch(progress) as watcher:
        reply = call("fit", request, column=rows.fetch, progress=watcher)

    summary = _errors.reword(reply["summary"]).rstrip()
    result = Result(reply["file"], reply["features"], reply["records"], summary, _data.package_of(data))
    result._kept = (os.getpid(), reply["handle"])
    weakref.finalize(result, _release, *result._kept).atexit = False
    if output is not None:
        result.save(output)
    if page is not None:
        result.report(page)
    _errors.warn(reply["warnings"])
    _errors.warn_if_unproven(reply["fits"])
    return result


def fit(formula: str | None, data: Any, **flags: Any) -> Result:
    """Fit a linear model to a table, and prove its gap to the optimum.

    Parameters
    ----------
    formula : str or None
        A model in R's grammar, such as ``"log(y) ~ a*b + bs(t, df = 6) | firm"``. With None, pass ``target``.
    data : data frame, dict of columns, or path
        A frame of pandas or polars. Rows with a missing value in a column in use are left out, with a warning.
    **flags
        Those of ``rsg fit``, with underscores: ``loss``, ``tau``, ``l1``, ``se``, ``cluster``, ``non_crossing``
        and the rest. ``weights`` and ``cluster`` take a column's name or its values. `Regressor` describes
        the forms of ``groups``, ``graph``, ``bounds`` and ``constraints``, and ``progress``.

    Returns
    -------
    Result

    Raises
    ------
    ValueError
        If the data or a setting cannot be used.

    Warns
    -----
    ConvergenceWarning
        If a fit is not proven optimal.
    DataWarning
        For all that the command warns of.

    Examples
    --------
    >>> import rsg
    >>> result = rsg.fit("y ~ x", {"x": [1, 2, 3, 4, 5], "y": [3, 5, 7, 9, 100]}, tau=0.5)
    >>> result.status, round(result.coefficients["x"], 6)
    ('optimal', 2.0)
    """
    return _run(formula, data, Settings(flags))


def path(formula: str | None, data: Any, **flags: Any) -> Result:
    """Fit a model at each of many strengths of one penalty.

    Parameters
    ----------
    formula, data, **flags
        As for `fit`, with those of ``rsg path``: ``penalty``, and ``strengths`` or else ``count`` and ``ratio``.

    Returns
    -------
    Result
        It has a fit for each strength, from the greatest down.
    """
    settings = Settings(flags)
    return _run(formula, data, settings, path=settings.path())


def cv(formula: str | None, data: Any, **flags: Any) -> Result:
    """Fit a model at the strength of a penalty that does best on held rows.

    Parameters
    ----------
    formula, data, **flags
        As for `path`, with those of ``rsg cv``: ``folds``, ``ordered`` and ``rule``.

    Returns
    -------
    Result
        Its ``records`` have the chosen strength under ``"penalties"``, and the losses under ``"cv"``.
    """
    settings = Settings(flags)
    return _run(formula, data, settings, path=settings.path(), cv=settings.cv())
