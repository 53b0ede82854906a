"""Puts the flags of the command, as Python's arguments, into the Go half's requests.

Only their types are checked here. An argument that is None has its default.
"""

import difflib
import math
import numbers
import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from rsg import _data

Feature = str | int
Interval = tuple[float | None, float | None]
Converter = Callable[[Any], object]


def number(value: Any) -> float:
    if not isinstance(value, numbers.Real) or isinstance(value, bool) or not math.isfinite(value):
        raise ValueError("a finite number")
    return float(value)


def _at_least(least: int) -> Callable[[Any], int]:
    def convert(value: Any) -> int:
        if not isinstance(value, numbers.Integral) or isinstance(value, bool) or not least <= int(value) < 2**63:
            raise ValueError(f"a whole number of at least {least}")
        return int(value)

    return convert


def _positive(value: Any) -> float:
    if not number(value) > 0:
        raise ValueError("positive")
    return float(value)


def _tolerance(value: Any) -> float:
    if number(value) < 0:
        raise ValueError("at least 0")
    return float(value)


def _flag(value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise ValueError("True or False")
    return bool(value)


def _word(value: Any) -> str:
    if not isinstance(value, str) or not value:
        raise ValueError("a string that is not empty")
    return value


def _items(value: Any) -> list[Any]:
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _marks(value: Any) -> list[str]:
    return [*map(_data.spell, _items(value))]


def _numbers(value: Any) -> list[float]:
    if not (items := _items(value)):
        raise ValueError("one number or more")
    return [*map(number, items)]


def _sides(value: Any) -> _data.Floats:
    items = _items(value)
    if not all(isinstance(item, numbers.Real) and not math.isnan(item) for item in items):
        raise ValueError("a number, or one for each feature")
    return np.array(items, np.float64)


def _is_labelled(value: Any) -> bool:
    """Knows a dict, and a Series whose index has names."""
    return isinstance(value, Mapping) or hasattr(value, "keys") and any(isinstance(key, str) for key in value.keys())  # noqa: SIM118


def _side(absent: float) -> Converter:
    def convert(value: Any) -> _data.Floats:
        if _is_labelled(value):
            raise ValueError("a number or a sequence, while `bounds` takes features by name")
        return _sides([absent if item is None else item for item in _items(value)])

    return convert


def _class_weights(value: Any) -> list[str]:
    if isinstance(value, Mapping):
        return [f"{_data.spell(label)}={number(weight)!r}" for label, weight in value.items()]
    if value != "balanced":
        raise ValueError("'balanced', or a dict from labels to weights")
    return ["balanced"]


def checked(name: str, value: object, convert: Callable[[Any], Any]) -> Any:
    try:
        return convert(value)
    except ValueError as error:
        raise ValueError(f"`{name}` must be {error}, not {value!r:.80}") from None


class Settings:
    """Hands out the arguments that were given, and tells of any that are left."""

    def __init__(self, given: Mapping[str, Any], features: Any = None) -> None:
        self.given = dict(given)
        self.features = features  # the names that positions stand for
        self.known: list[str] = []

    def pop(self, name: str) -> Any:
        self.known.append(name)
        return self.given.pop(name, None)

    def take(self, **converters: Converter) -> dict[str, Any]:
        """Returns those of the arguments that were given, under the keys of their flags."""
        values = {name: self.pop(name) for name in converters}
        return {k.replace("_", "-"): checked(k, v, converters[k]) for k, v in values.items() if v is not None}

    def finish(self) -> None:
        for name in self.given:
            near = difflib.get_close_matches(name, self.known, 1)
            raise TypeError(f"there is no argument {name!r}" + (f": did you mean {near[0]!r}?" if near else ""))

    def reading(self) -> dict[str, Any]:
        words: dict[str, Converter] = dict.fromkeys(["separator", "decimal", "encoding", "date_order"], _word)
        options = self.take(
            **words, sheet=str, missing=lambda marks: [*map(_data.spell, _items(marks))], header=_flag, no_header=_flag
        )
        if options.get("header") is False:
            options["no-header"] = True
        return {key.replace("-", "_"): value for key, value in options.items()}

    def solver(self) -> dict[str, Any]:
        count = _at_least(1)
        if self.given.get("threads") == -1:  # as in joblib
            self.given["threads"] = os.cpu_count()
        solver = self.take(tol=_tolerance, max_iters=count, time_limit=_positive, seed=_at_least(0), threads=count)
        limit = os.environ.get("OMP_NUM_THREADS", "")  # which joblib sets in its workers
        if limit.isdecimal():
            solver.setdefault("threads", int(limit))
        settings = self.take(
            **dict.fromkeys(["step", "alpha", "mirror_p", "theta", "growth", "strict_lower", "accuracy"], number),
            **dict.fromkeys(["stages", "stage_iters", "rounds"], count),
            recalibrate=lambda value: int(_flag(value)),
        )
        words = self.take(method=_word, routine=_word)
        method = {"name": words.get("method", "auto"), "routine": words.get("routine"), "settings": settings}
        return {**solver, "method": method}

    def feature(self, value: Any) -> str:
        if isinstance(value, str):
            return value
        if self.features is None or not isinstance(value, numbers.Integral) or isinstance(value, bool):
            raise ValueError("made of the names of features")
        if not 0 <= int(value) < len(self.features):
            raise ValueError(f"made of names, or of positions from 0 to {len(self.features) - 1}")
        return str(self.features[int(value)])

    def names(self, value: Any) -> list[str]:
        return [*map(self.feature, _items(value))]

    def listing(self, record: Callable[[Any], tuple[Iterable[Any], Iterable[Any]]]) -> Converter:
        """Returns the converter of a path, or of items that each have some features and some numbers."""

        def line(item: Any) -> str:
            features, values = record(item)
            quoted = ['"' + self.feature(f).replace('"', '""') + '"' for f in features]
            return "\t".join([*quoted, *map(repr, _sides(values).tolist())])

        def convert(value: Any) -> object:
            if isinstance(value, str | os.PathLike):
                return {"file": _data.locate(value)}
            return {"lines": [*map(line, value.items() if _is_labelled(value) else _items(value))]}

        return convert

    def spec(self) -> dict[str, Any]:
        """Returns a model.Spec, with the bounds that go beside it."""
        spec = self.take(
            **dict.fromkeys(["formula", "target", "weights", "cluster", "loss", "se"], _word),
            **dict.fromkeys(["features", "drop", "categorical", "increasing", "decreasing"], self.names),
            **dict.fromkeys(["non_crossing", "nonnegative", "standardize", "no_intercept", "keep_missing"], _flag),
            tau=_numbers,
            positive=_data.spell,
            class_weights=_class_weights,
            replicates=_at_least(2),
            test=lambda sets: [*map(self.names, _items(sets))],
        )
        for name in ("delta", "epsilon"):
            if isinstance(self.given.get(name), str) and self.given[name] == "auto" and "auto" not in spec:
                spec["auto"], self.given[name] = name, None
        spec["parameters"] = self.take(p=number, epsilon=number, delta=number)
        sizes = ["l1", "l2", "linf", "group", "fused", "trend", "l1_ball", "linf_ball"]
        spec["penalties"] = self.take(**dict.fromkeys(sizes, number))
        return {"spec": spec | self.structure(), **self.take(lower=_side(-math.inf), upper=_side(math.inf))}

    def structure(self) -> dict[str, Any]:
        rule = {}
        if isinstance(self.given.get("graph"), str) and self.given["graph"] in ("chain", "auto"):
            rule["graph-rule"] = self.given.pop("graph")
        for name in ("l1_weights", "bounds"):  # which may have an item for each feature
            value = self.given.get(name)
            if isinstance(value, Iterable) and not isinstance(value, str) and not _is_labelled(value):
                self.given[name] = dict(enumerate(value))
                if self.features is not None and len(self.given[name]) != len(self.features):
                    raise ValueError(f"`{name}` needs one item for each of the {len(self.features)} features")
        return rule | self.take(
            l1_weights=self.listing(lambda item: (_items(item)[:1], _items(item)[1:])),
            groups=self.listing(lambda group: (_members(group), [])),
            graph=self.listing(lambda edge: (_items(edge)[:2], _items(edge)[2:])),
            graph_alpha=_positive,
            bounds=self.listing(lambda item: (_items(item)[:1], interval(_items(item)[-1]))),
            constraints=_constraints,
        )

    def path(self) -> dict[str, Any]:
        return self.take(penalty=_word, strengths=_numbers, count=_at_least(1), ratio=_positive)

    def cv(self) -> dict[str, Any]:
        return self.take(folds=_at_least(2), ordered=_flag, rule=_word)

    def completion(self) -> dict[str, Any]:
        parameters = self.take(tau=number, p=number, epsilon=number, delta=number)
        loss = {"name": self.take(loss=_word).get("loss"), "parameters": parameters}
        own = self.take(thresholds=_numbers, nuclear=number, max_rank=_at_least(1))
        own |= self.take(no_intercept=_flag, offsets=_flag, standardize=_flag)
        return {"loss": loss, **own}


def interval(pair: Any) -> list[float]:
    """Returns a lower and an upper bound, either of which may be None."""
    if len(sides := _items(pair)) != 2:
        raise ValueError("made of pairs of a lower and an upper bound")
    return [default if side is None else side for side, default in zip(sides, [-math.inf, math.inf], strict=True)]


def _members(group: Any) -> list[Any]:
    if isinstance(group, numbers.Number):
        raise ValueError("made of lists of features, such as [[0, 1], [2]], and not of a group for each feature")
    return _items(group)


def _constraints(value: Any) -> object:
    if isinstance(value, os.PathLike) or isinstance(value, str) and not set(value) & set("<=>"):
        return {"file": _data.locate(value)}
    return {"lines": [*map(_word, _items(value))]}
