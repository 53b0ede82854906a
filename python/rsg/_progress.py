"""Shows how a run is going."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple


class Stage(NamedTuple):
    """The state of a run after one of its stages.

    Attributes
    ----------
    objective : float
        The best so far, or infinity before the first has been found.
    lower_bound : float
        The best so far, or minus infinity.
    gap : float
        The relative gap between the two.
    seconds : float
        The time since the call began.
    """

    objective: float
    lower_bound: float
    gap: float
    seconds: float


Progress = bool | Callable[[Stage], object]

_DELAY, _REFRESH = 0.5, 0.2  # seconds before the first line, and between lines


class _Line:
    """Rewrites one line of standard error."""

    def __init__(self) -> None:
        self.due, self.width = _DELAY, 0

    def __call__(self, stage: Stage) -> None:
        if stage.seconds >= self.due:
            line = f"{stage.seconds:5.1f} s  objective {stage.objective:.8g}  gap {stage.gap:.1e}"
            self.due, self.width = stage.seconds + _REFRESH, max(self.width, len(line))
            print("\r" + line.ljust(self.width), end="", file=sys.stderr, flush=True)


@contextlib.contextmanager
def watch(progress: Progress) -> Iterator[Callable[[Any], object]]:
    """Yields the handler for a call's progress."""
    began, line = time.monotonic(), _Line()
    show = progress if callable(progress) else line
    try:
        yield lambda values: show(Stage._make([*values.tolist(), time.monotonic() - began]))
    finally:
        if line.width:
            print(file=sys.stderr)
