"""Describes arrays, data frames and files to the Go half, which does all the encoding."""

import datetime
import decimal
import numbers
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Column = dict[str, object]
Path = str | os.PathLike[str]

_EXACT = 2**53  # the integers beyond which float64 has gaps


def locate(path: Path) -> str:
    """Returns a path as the Go half needs it, whose working folder may differ."""
    return os.path.abspath(os.path.expanduser(path))


def spell(value: object) -> str:
    """Returns a level, a label or an id as the command would read it from a file."""
    if isinstance(value, bool | np.bool_):
        return "TRUE" if value else "FALSE"
    if isinstance(value, float | np.floating):
        return np.format_float_positional(value + 0.0, trim="-")
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def package_of(value: object) -> str:
    """Names the library of a data frame or a column, without importing it."""
    packages = [kind.__module__.partition(".")[0] for kind in type(value).__mro__]
    return next((name for name in packages if name in ("pandas", "polars")), "")


def has_default_names(data: Any) -> bool:
    """Knows a frame of pandas that was made from an array, whose columns count from 0."""
    return package_of(data) == "pandas" and type(getattr(data, "columns", None)).__name__ == "RangeIndex"


def is_sparse(x: object) -> bool:
    return hasattr(x, "tocsr")


def unmasked(x: Any) -> Any:
    """Puts NaN in the place of masked entries, whose stored values mean nothing."""
    return x.astype(np.float64).filled(np.nan) if np.ma.is_masked(x) else x


def describe_matrix(x: Any) -> dict[str, Any]:
    """Lends C-ordered float64 and canonical CSR as they are, and converts a copy of anything else."""
    if not is_sparse(x):
        x = np.asarray(unmasked(x), np.float64)
    if x.ndim != 2 or 0 in x.shape:
        raise ValueError(f"the array must have rows and columns, and its shape is {x.shape}")
    if not is_sparse(x):
        return {"rows": x.shape[0], "matrix": {"columns": x.shape[1], "values": x}}
    if x.shape[1] > np.iinfo(np.int32).max:
        raise ValueError(f"a sparse matrix may have at most 2**31 - 1 columns, not {x.shape[1]}")
    x = x.tocsr()
    if not x.has_canonical_format:
        x = x.copy()
        x.sum_duplicates()
    matrix = {
        "columns": x.shape[1],
        "values": np.asarray(x.data, np.float64),
        "starts": np.asarray(x.indptr, np.intp),
        "indices": np.asarray(x.indices, np.int32),
    }
    return {"rows": x.shape[0], "matrix": matrix}


def _levels(codes: Any, levels: Iterable[object], ordered: bool = False, ranked: bool = False) -> Column:
    return {"codes": np.asarray(codes, np.int32), "levels": [*map(spell, levels)], "ordered": ordered, "ranked": ranked}


def _is_missing(value: Any) -> bool:
    return value is None or type(value).__name__ in ("NAType", "NaTType") or bool(value != value)


def _in_utc(value: Any) -> Any:
    if getattr(value, "tzinfo", None) is None:
        return value
    return value.astimezone(datetime.timezone.utc).replace(tzinfo=None)


def _since_midnight(time: Any) -> Any:
    if not isinstance(time, datetime.time):
        return None
    return datetime.datetime.combine(datetime.date.min, time, None) - datetime.datetime.min


def _objects(values: NDArray[Any], missing: NDArray[np.bool_]) -> Column:
    """Finds the one kind that Python's own objects have. Any mixture is text."""
    present = values[~missing]
    kinds = set(map(type, present))
    if any(issubclass(kind, Iterable) and not issubclass(kind, str | bytes) for kind in kinds):
        raise ValueError("its cells hold several values each")
    if kinds and all(issubclass(kind, np.timedelta64 | datetime.timedelta) for kind in kinds):
        return _typed(np.array([*present], "timedelta64[us]"), missing)
    if kinds == {datetime.time}:
        return _objects(np.array([_since_midnight(value) for value in values], object), missing)
    if [kind.__name__ for kind in kinds] == ["Period"]:
        return _typed(np.array([period.start_time for period in present], "datetime64[us]"), missing)
    if bool not in kinds and all(issubclass(kind, numbers.Real | decimal.Decimal) for kind in kinds):
        whole = all(issubclass(kind, numbers.Integral) for kind in kinds)
        return _typed(present if whole else present.astype(np.float64), missing)
    if all(issubclass(kind, datetime.date | np.datetime64) for kind in kinds):
        return _typed(np.array([*map(_in_utc, present)], "datetime64[us]"), missing)
    places: dict[str, int] = {}
    codes = np.full(len(values), -1)
    codes[~missing] = [places.setdefault(spell(value), len(places)) for value in present]
    return _levels(codes, places)


def _typed(present: NDArray[Any], missing: NDArray[np.bool_]) -> Column:
    """Takes the values of the rows that are not missing. An array of objects holds whole numbers."""

    def spread(values: NDArray[Any], gap: float) -> NDArray[Any]:
        if len(values) == len(missing):
            return values
        column = np.full(len(missing), gap)
        column[~missing] = values
        return column

    def as_levels() -> Column:
        levels, codes = np.unique(present, return_inverse=True)
        return _levels(spread(codes, -1), levels)

    match present.dtype.kind:
        case "M":
            return {"days": spread((present - np.datetime64(0, "D")) / np.timedelta64(1, "D"), np.nan)}
        case "m":
            return {"numbers": spread(present / np.timedelta64(1, "D"), np.nan)}
        case "b" | "U" | "S":
            return as_levels()
        case "f" | "i" | "u" | "O":
            values = np.asarray(present, np.float64)
            long_ids = present.dtype.kind != "f" and np.abs(values).max(initial=0) >= _EXACT
            return {"numbers": spread(values, np.nan), **(as_levels() if long_ids else {})}
    raise ValueError(f"its type, {present.dtype}, is not one of numbers, text or dates")


def _numpy_column(column: Any) -> Column:
    values = np.asarray(column, object if isinstance(column, list | tuple) else None)
    if values.ndim != 1:
        raise ValueError(f"it must have one dimension, and its shape is {values.shape}")
    missing = np.ma.getmaskarray(column) if np.ma.isMaskedArray(column) else np.zeros(len(values), bool)
    if values.dtype.kind in "OT":
        values = values.astype(object)
        return _objects(values, missing | [not isinstance(v, Iterable) and _is_missing(v) for v in values])
    return _typed(values[~missing] if missing.any() else values, missing)


def _pandas_column(column: Any) -> Column:
    import pandas as pd

    column = column if isinstance(column, pd.Series) else pd.Series(column)
    dtype = column.dtype
    if isinstance(dtype, pd.CategoricalDtype):
        return _levels(column.cat.codes, dtype.categories, True, bool(dtype.ordered))
    if isinstance(dtype, pd.PeriodDtype):
        column = column.dt.to_timestamp()
    elif getattr(getattr(dtype, "pyarrow_dtype", dtype), "tz", None) is not None:
        column = column.dt.tz_convert("UTC").dt.tz_localize(None)
    elif pd.api.types.infer_dtype(column) == "string":
        return _levels(*pd.factorize(column))
    missing = column.isna().to_numpy()
    present = (column[~missing] if missing.any() else column).to_numpy()
    return _objects(column.to_numpy(object), missing) if present.dtype.kind == "O" else _typed(present, missing)


def _polars_column(column: Any) -> Column:
    import polars as pl

    ranked = column.dtype == pl.Enum
    if not ranked and column.dtype in (pl.String, pl.Categorical):
        column = column.cast(pl.String)
        column = column.cast(pl.Enum(column.drop_nulls().unique()))
    if column.dtype == pl.Enum:
        return _levels(column.to_physical().cast(pl.Int32).fill_null(-1), column.dtype.categories, ranked, ranked)
    if column.dtype.is_nested():
        raise ValueError("its cells hold several values each")
    missing, present = column.is_null().to_numpy(), column.drop_nulls().to_numpy()
    return _objects(column.to_numpy(), missing) if present.dtype.kind == "O" else _typed(present, missing)


@dataclass
class Source:
    """Rows for a request. The columns of a frame are converted only when the Go half asks for them."""

    description: dict[str, Any]
    columns: list[Callable[[], Any]] = field(default_factory=list)
    index: Any = None  # of a frame of pandas

    def add(self, name: str, values: Any) -> None:
        if not self.columns:
            raise ValueError(f"`{name}` must be the name of a column, unless the data is a frame")
        values = _aligned(name, values, self.index)
        self.description["names"].append(f"({name})")
        self.columns.append(lambda: values)

    def fetch(self, k: int) -> Column:
        column = self.columns[k]()
        convert = {"pandas": _pandas_column, "polars": _polars_column, "": _numpy_column}[package_of(column)]
        try:
            return convert(column)
        except ValueError as error:
            raise ValueError(f"data, column {self.description['names'][k]!r}: {error}") from None


def _index_of(values: Any) -> Any:
    return getattr(values, "index", None) if package_of(values) == "pandas" else None


def _aligned(name: object, values: Any, index: Any) -> Any:
    """Puts a Series in the order of an index, as pandas would."""
    own = _index_of(values)
    if own is None or index is None or own.equals(index):
        return values
    if not own.is_unique or not index.isin(own).all():
        raise ValueError(f"the index of {name!r} does not match that of the data: pass its values with to_numpy()")
    return values.loc[index]


def _frame(names: Iterable[object], rows: int, column: Callable[[int], Any], index: Any = None) -> Source:
    spelt = [" ".join(map(str, name)).strip() if isinstance(name, tuple) else str(name) for name in names]
    spelt = [name or str(k + 1) for k, name in enumerate(spelt)]
    getters: list[Any] = [lambda k=k: column(k) for k in range(len(spelt))]
    return Source({"names": spelt, "rows": rows}, getters, index)


def source(data: Any, options: Mapping[str, object]) -> Source:
    """Takes a frame, a mapping of columns, an array, or the paths of files with the options for reading them."""
    paths = [data] if isinstance(data, str | os.PathLike) else data
    if isinstance(paths, list | tuple) and paths and all(isinstance(p, str | os.PathLike) for p in paths):
        return Source({"paths": [*map(locate, paths)], "options": options})
    for name in options.keys() - {"missing"}:
        raise ValueError(f"`{name}` is for reading files")
    rows = _in_memory(data)
    rows.description["options"] = options
    return rows


def _in_memory(data: Any) -> Source:
    if hasattr(data, "column_names") and hasattr(data, "to_pandas"):  # a table of Arrow
        data = data.to_pandas(ignore_metadata=True)
    if package_of(data) == "polars" and hasattr(data, "collect"):
        data = data.collect()
    if package_of(data) == "polars" and hasattr(data, "columns"):
        return _frame(data.columns, len(data), data.to_series)
    if package_of(data) == "pandas" and hasattr(data, "columns"):
        return _frame(data.columns, len(data), lambda k: data.iloc[:, k], data.index)
    if isinstance(data, np.ndarray) and data.dtype.names:
        data = {name: data[name] for name in data.dtype.names}
    if isinstance(data, Mapping):
        index = next((own for own in map(_index_of, data.values()) if own is not None), None)
        columns = [np.atleast_1d(v) if np.isscalar(v) else _aligned(name, v, index) for name, v in data.items()]
        return _frame(data, len(columns[0]) if columns else 0, columns.__getitem__, index)
    try:
        return Source(describe_matrix(data))
    except TypeError:
        raise TypeError(f"data must be a data frame, a dict of columns or a path, not {type(data).__name__}") from None
