"""Checks constraints, monotone splines, trends and ordered quantiles against HiGHS on seeded random problems."""

import argparse
import collections
import json
import multiprocessing
import subprocess
import sys
import tempfile
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse
from scipy.interpolate import BSpline
from scipy.optimize import linprog

from problems import Array

AGREEMENT = 3e-6  # rsg's default gap, and the tolerances of HiGHS


@dataclass
class Case:
    """Minimise the sum over taus of the mean check loss of design·w, plus |jumps·w|, where normals·w <= bounds."""

    table: Array  # the columns y, t, x1, x2, ...
    flags: list[str]
    design: Array
    taus: list[float]
    normals: Array | None = None
    bounds: Array | None = None
    jumps: Array | None = None
    lines: list[str] = field(default_factory=list)


def draw_table(rng: Any) -> tuple[Array, Array, Array, float]:
    n, d = rng.integers(15, 400), rng.integers(1, 7)
    t = np.round(rng.uniform(0, 10, n), rng.integers(1, 3))
    x = rng.standard_normal((n, d)) * 10 ** rng.uniform(-2, 2, d)
    noise = np.exp(x[:, 0] / x[:, 0].std()) * rng.standard_t(3, n)
    y = np.sin(t) + t / 4 + x @ (rng.standard_normal(d) / x.std(axis=0)) + noise
    return np.column_stack([y, t, x]), t, x, float(rng.choice([0.1, 0.25, 0.5, 0.9]))


def constrained(rng: Any) -> Case:
    table, _, x, tau = draw_table(rng)
    count = rng.integers(1, 2 * x.shape[1] + 3)
    normals = rng.standard_normal((count, x.shape[1])) * x.std(axis=0)
    bounds, equal = rng.standard_normal(count), rng.random(count) < 0.2
    sums = [" ".join(f"{a:+.17g}*x{j + 1}" for j, a in enumerate(normal)) for normal in normals]
    lines = [f"{left} {'=' if e else '<='} {b:.17g}" for left, b, e in zip(sums, bounds, equal, strict=True)]
    normals = np.pad(np.vstack([normals, -normals[equal]]), [(0, 0), (1, 0)])
    design = np.column_stack([np.ones(len(x)), x])
    return Case(table, ["--formula=y ~ . - t"], design, [tau], normals, np.append(bounds, -bounds[equal]), lines=lines)


def monotone(rng: Any) -> Case:
    table, t, x, tau = draw_table(rng)
    degree, inner, sign = int(rng.integers(1, 4)), int(rng.integers(1, 5)), rng.choice([-1, 1])
    knots = np.quantile(t, np.arange(1, inner + 1) / (inner + 1))
    all_knots = np.r_[[t.min()] * (degree + 1), knots, [t.max()] * (degree + 1)]
    basis = BSpline(all_knots, np.eye(degree + inner + 1), degree)
    slopes = basis(np.union1d(np.linspace(t.min(), t.max(), 20_000), knots), nu=1)
    normals = np.pad(-sign * slopes, [(0, 0), (0, x.shape[1])])
    flags = [f"--formula=y ~ . - t + bs(t, df = {degree + inner}, degree = {degree})"]
    flags.append("--increasing=t" if sign > 0 else "--decreasing=t")
    return Case(table, flags, np.column_stack([basis(t), x]), [tau], normals, np.zeros(len(normals)))


def trend(rng: Any) -> Case:
    table, t, x, tau = draw_table(rng)
    order, strength = rng.integers(0, 3), 10 ** rng.uniform(-4, -1)
    points, places = np.unique(t, return_inverse=True)
    jumps = np.diff(np.eye(len(points)), axis=0)
    for k in range(1, order + 1):
        jumps = np.diff(k * jumps / (points[k:] - points[:-k])[:, None], axis=0)
    flags = [f"--formula=y ~ . - t + trend(t, order = {order}, strength = {strength})"]
    design = np.column_stack([np.eye(len(points))[places], x])
    return Case(table, flags, design, [tau], jumps=np.pad(strength * jumps, [(0, 0), (0, x.shape[1])]))


def non_crossing(rng: Any) -> Case:
    table, _, _, _ = draw_table(rng)
    taus = sorted(rng.choice(np.arange(1, 20) / 20, rng.integers(2, 6), replace=False))
    design = np.column_stack([np.ones(len(table)), table[:, 1:]])
    normals = np.kron(-np.diff(np.eye(len(taus)), axis=0), design)
    return Case(table, ["--target=y", "--non-crossing"], design, taus, normals, np.zeros(len(normals)))


KINDS = [constrained, monotone, trend, non_crossing]


def optimum(c: Case) -> float | None:
    """Returns what HiGHS finds, None if it finds no feasible point, and NaN if it fails."""
    n, design = len(c.table), sparse.block_diag([c.design] * len(c.taus))
    targets, up = np.tile(c.table[:, 0], len(c.taus)), np.repeat(c.taus, n) / n
    down = 1 / n - up
    if c.jumps is not None:
        ones = np.ones(len(c.jumps))
        design, targets = sparse.vstack([design, c.jumps]), np.r_[targets, 0 * ones]
        up, down = np.r_[up, ones], np.r_[down, ones]
    rows, d = design.shape
    parts = sparse.eye(rows)
    normals = None if c.normals is None else sparse.hstack([c.normals, sparse.csr_matrix((len(c.normals), 2 * rows))])
    found = linprog(
        np.r_[np.zeros(d), up, down], normals, c.bounds, sparse.hstack([design, parts, -parts]), targets,
        [(None, None)] * d + [(0, None)] * (2 * rows),
        options={"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9, "time_limit": 20},
    )  # fmt: skip
    return {0: found.fun, 2: None}.get(found.status, np.nan)


def judge(run: subprocess.CompletedProcess[str], theirs: float | None) -> str:
    if theirs is None or run.returncode != 0:
        refused = run.returncode == 2 and "cannot" in run.stderr
        return "infeasible for both" if theirs is None and refused else "FAULT: only one finds a point"
    fits = [json.loads(line) for line in run.stdout.splitlines()]
    whole = fits[0].get("non_crossing", fits[0])
    if np.isnan(theirs):
        return "no result from HiGHS"
    if whole["lower_bound"] > theirs * (1 + AGREEMENT / 10):
        return "FAULT: invalid bound"
    if whole["objective"] < theirs * (1 - AGREEMENT):
        return "FAULT: an objective below the optimum"
    if fits[0]["status"] == "optimal" and whole["objective"] > theirs * (1 + AGREEMENT):
        return "FAULT: false optimal"
    return str(fits[0]["status"])


def check(rsg: str, folder: Path, seed: int) -> tuple[str, str]:
    kind = KINDS[seed % len(KINDS)]
    c, path = kind(np.random.default_rng(seed)), folder / f"{seed}.csv"
    names = ["y", "t"] + [f"x{j}" for j in range(1, c.table.shape[1] - 1)]
    np.savetxt(path, c.table, "%.17g", ",", header=",".join(names), comments="")
    words = [rsg, "fit", str(path), *c.flags, f"--tau={','.join(map(str, c.taus))}", "--json", "--threads=1"]
    if c.lines:
        path.with_suffix(".txt").write_text("\n".join(c.lines))
        words.append(f"--constraints={path.with_suffix('.txt')}")
    run = subprocess.run([*words, "--time-limit=60s"], capture_output=True, text=True)
    return f"{kind.__name__}: {judge(run, optimum(c))}", " ".join(words)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rsg", help="the program to check")
    parser.add_argument("--count", type=int, default=1000)
    parser.add_argument("--keep", type=Path, help="a folder in which to leave the problems")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary, multiprocessing.Pool() as pool:
        results = pool.map(partial(check, args.rsg, args.keep or Path(temporary)), range(args.count), chunksize=10)
    for verdict, command in results:
        if not verdict.endswith((": optimal", "for both")):
            print(verdict, command)
    for verdict, count in sorted(collections.Counter(verdict for verdict, _ in results).items()):
        print(f"{count:6} {verdict}")
    return int(any("FAULT" in verdict for verdict, _ in results))


if __name__ == "__main__":
    sys.exit(main())
