"""Turns the Go half's errors and warnings into Python's."""

import re
import sys
import warnings
from collections.abc import Iterable, Mapping
from types import FrameType
from typing import Any


class DataWarning(UserWarning):
    """Something was done or found that the user may not expect, such as rows left out for missing values."""


# A message names a setting by its key in backticks, which a value may follow. The user's own text is in quotes.
_SETTING = re.compile(
    r'"(?:[^"\\\n]|\\.)*"|`([a-z][a-z0-9-]*)`(?: (auto|boot|nid|ker|iid|hinge|absolute|quantile|power|epsilon|huber|'
    r"mirror|dmy|mdy)\b)?"
)


def reword(message: str, names: Mapping[str, str] | None = None) -> str:
    """Spells the settings in a message as Python's arguments."""

    def spell(match: re.Match[str]) -> str:
        if match[1] is None:
            return match[0]
        name = match[1].replace("-", "_")
        name = (names or {}).get(name, name)
        return f"`{name}={match[2]!r}`" if match[2] else f"`{name}`"

    return _SETTING.sub(spell, message).replace(", which --json prints", ", which `coefficients` holds")


def exception(failure: Mapping[str, Any]) -> Exception:
    message = reword(failure["message"])
    match failure["class"]:
        case "internal":
            return RuntimeError(f"a fault in rsg, which should be reported: {message}")
        case "system":
            return OSError(failure["errno"], message)
        case "time":
            return TimeoutError(message)
        case "value" if failure["field"] == "X":
            place = f"X[{failure['row']}, {failure['column']}]"
            return ValueError(f"Input X contains NaN, infinity or a huge value at {place}: {message}")
        case "value":
            name = {"Y": "y", "Weights": "sample_weight"}[failure["field"]]
            return ValueError(f"{name}[{failure['row']}] cannot be used: {message}")
    return ValueError("\n".join(filter(None, [message, failure.get("excerpt")])))


def warn(
    messages: Iterable[str] | None, category: type[Warning] = DataWarning, names: Mapping[str, str] | None = None
) -> None:
    """Issues each warning from the first caller outside the package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    for message in messages or ():
        warnings.warn(reword(message, names), category, stacklevel=level)


def warn_if_unproven(runs: list[Mapping[str, Any]], names: Mapping[str, str] | None = None) -> None:
    unproven = [run for run in runs if run["status"] != "optimal"]
    if not unproven:
        return
    from rsg._sklearn import ConvergenceWarning

    first = unproven[0]
    which = "The fit is" if len(runs) == 1 else f"{len(unproven)} of {len(runs)} fits are"
    reason = first["reason"] or "Raise `max-iters` or `time-limit`."
    outcome = f"the status is {first['status']!r}, at a gap of {first['values'][2]:.2g}"
    warn([f"{which} not proven optimal: {outcome}. {reason}"], ConvergenceWarning, names)
