"""A problem as the benchmark exports it, and the timing of a peer on it."""

import json
import statistics
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

Array = Any
Answer = dict[str, Any]


class Problem:
    def __init__(self, folder: Path, goal: float) -> None:
        self.folder, self.goal = folder, goal
        self.spec: dict[str, Any] = json.loads((folder / "problem.json").read_text())
        self.n: int = self.spec["n"]
        self.d: int = self.spec["d"]
        self.y = np.fromfile(folder / "y.bin")
        if self.spec["sparse"]:
            self.x = sparse.load_npz(folder / "x.npz")
        else:
            self.x = np.fromfile(folder / "x.bin").reshape(self.d, self.n).T

    def kinks(self) -> tuple[Array, Array, Array, Array]:
        """Returns (a, t, lo, hi): n times the loss and fused penalty is Σ max(lo·r, hi·r) for r = t - a·(w, b)."""
        n, spec = self.n, self.spec
        a = sparse.hstack([sparse.csr_matrix(self.x), np.ones((n, int(spec["intercept"])))]).tocsr()
        if spec["loss"] == "hinge":
            a, t, lo, hi = sparse.diags(self.y) @ a, np.ones(n), np.zeros(n), np.ones(n)
        else:
            t, lo, hi = self.y, np.full(n, spec["tau"] - 1), np.full(n, spec["tau"])
        if "edges" in spec:
            m = len(spec["edges"])
            parts = np.tile([1.0, -1.0], m), np.ravel(spec["edges"]), np.arange(0, 2 * m + 1, 2)
            a, t = sparse.vstack([a, sparse.csr_matrix(parts, (m, a.shape[1]))]), np.r_[t, np.zeros(m)]
            weight = np.full(m, n * spec["fused"])
            lo, hi = np.r_[lo, -weight], np.r_[hi, weight]
        return a.tocsr(), t, lo, hi

    def objective(self, point: Array) -> float:
        a, t, lo, hi = self.kinks()
        r, w = t - a @ point, point[: self.d]
        penalty = self.spec.get("l1", 0) * np.abs(w).sum() + self.spec.get("l2", 0) * (w @ w) / 2
        return float(np.maximum(lo * r, hi * r).sum() / self.n + penalty)

    def answer(self, solve: Callable[[], Array]) -> Answer:
        seconds, point = timed(solve)
        intercept = point[self.d] if self.spec["intercept"] else 0
        return {"seconds": seconds, "w": [*map(float, point[: self.d])], "b": float(intercept)}

    def answer_to_goal(self, solve: Callable[[float], Array]) -> Answer:
        """Times an inexact peer at the loosest tolerance whose true objective meets the goal."""
        tolerance = loosest(lambda tolerance: self.objective(solve(tolerance)) <= self.goal)
        return self.answer(lambda: solve(tolerance)) | {"note": f"tolerance {tolerance:.0e}"}


def loosest(suffices: Callable[[float], bool]) -> float:
    tolerances = [10 ** (-k / 2) for k in range(2, 21)]
    return float(next(filter(suffices, tolerances), tolerances[-1]))


def timed(solve: Callable[[], Array]) -> tuple[float, Array]:
    """Repeats a quick call, so that the peer is not charged for loading its code."""
    times: list[float] = []
    while len(times) < 9 and sum(times) < 0.5:
        start = time.perf_counter()
        point = solve()
        times.append(time.perf_counter() - start)
    return statistics.median_low(times), np.asarray(point)
