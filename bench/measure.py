"""Runs a command, and measures its time and memory."""

import json
import os
import resource
import signal
import statistics
import subprocess
import tempfile
import time
from dataclasses import dataclass
from typing import Any

GNU_TIME = "time"  # a child of this process would inherit its peak memory


class Failed(Exception):
    """A command that gave no result."""


def spare_memory() -> None:
    """Holds a child to three quarters of the memory, so that a peer which needs more fails alone."""
    most = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") * 3 // 4
    resource.setrlimit(resource.RLIMIT_DATA, (most, most))


@dataclass
class Run:
    output: dict[str, Any]  # the JSON that the command printed
    seconds: float  # the part of the work that is being compared
    process: float
    megabytes: float


def once(words: list[str], limit: float, keys: tuple[str, ...]) -> Run:
    """Runs a command that prints JSON, in which keys lead to its own measure of its time."""
    # Some systems pin OpenBLAS to an old kernel, which would handicap the peers.
    env = {k: v for k, v in os.environ.items() if not k.startswith("OPENBLAS_")}
    with tempfile.NamedTemporaryFile("r") as memory:
        start = time.perf_counter()
        child = subprocess.Popen(
            [GNU_TIME, "-f", "%M", "-o", memory.name, *words],
            stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, env=env, start_new_session=True, preexec_fn=spare_memory,
        )
        try:
            out, err = child.communicate(timeout=limit)
        except subprocess.TimeoutExpired:
            raise Failed(f"over {limit:.0f} s") from None
        finally:
            if child.poll() is None:
                os.killpg(child.pid, signal.SIGKILL)
                child.wait()
        process = time.perf_counter() - start
        if not out.strip():
            raise Failed("failed: " + " ".join(err.split())[-80:])
        output = json.loads(out.splitlines()[-1])
        seconds = output
        for key in keys:
            seconds = seconds[key]
        return Run(output, seconds, process, int(memory.read().split()[-1]) / 1024)


def median(words: list[str], limit: float, keys: tuple[str, ...], patience: float = 4) -> Run:
    """Returns the medians of five runs, or of as many as start within patience seconds."""
    runs: list[Run] = []
    while len(runs) < 5 and sum(run.process for run in runs) < patience:
        runs.append(once(words, limit, keys))
    middle = statistics.median
    return Run(runs[0].output, middle(r.seconds for r in runs), middle(r.process for r in runs), middle(r.megabytes for r in runs))
