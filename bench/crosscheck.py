"""Checks rsg against HiGHS and CVXOPT on seeded random problems. See docs/development/checks.md."""

import argparse
import collections
import json
import multiprocessing
import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # the problems run side by side

import numpy as np

import random_problems
import references

SLACK = 1e-12  # of the objective at 0, for the rounding of the recomputed objectives
HANG = 120  # seconds, far beyond what any of these should take


def check(rsg: str, folder: Path, seed: int) -> tuple[str, bool, str]:
    """Returns the verdict, whether the peer came as near the optimum as the default tolerance, and the command."""
    p, path, tol = random_problems.draw(seed), folder / f"{seed}.npy", [1e-6, 1e-6, 1e-6, 1e-3, 1e-9][seed % 5]
    d = p.x.shape[1]
    np.save(path, np.column_stack([p.x, p.y]))
    words = [rsg, "fit", str(path), f"--target={d + 1}", f"--loss={p.loss}", f"--tol={tol}", "--json", "--threads=1"]
    words += [f"--{name}={value}" for name, value in p.settings.items()] + ["--graph=chain"] * ("fused" in p.settings) + ["--no-intercept"] * (not p.intercept)
    if p.groups():
        path.with_suffix(".groups").write_text("".join(" ".join(str(j + 1) for j in group) + "\n" for group in p.groups()))
        words.append(f"--groups={path.with_suffix('.groups')}")
    where = f"{p.shape}: {' '.join(words)}"
    try:
        run = subprocess.run(words, capture_output=True, text=True, timeout=HANG)
    except subprocess.TimeoutExpired:
        return "FAULT: a hang", False, where
    if run.returncode != 0:
        return "FAULT: no result", False, where
    fit, theirs = json.loads(run.stdout), references.solve(p)
    w = np.array([fit["coefficients"][str(j + 1)] for j in range(d)])
    ours, slack = p.objective(w, fit["intercept"]), SLACK * p.objective(0 * w, 0)
    best, verdict = ours if theirs is None else min(ours, theirs), f"tol {tol:g}: {fit['status']}"
    if abs(ours - fit["objective"]) > 1000 * slack or abs(p.project(w) - w).max() > 1e-12 * abs(w).max():
        verdict = "FAULT: wrong objective or infeasible point"
    elif fit["lower_bound"] > best * (1 + 1e-12) + slack:
        verdict = "FAULT: invalid bound"
    elif fit["status"] == "optimal" and ours - best > tol * ours + 1000 * slack:
        verdict = "FAULT: false optimal"
    return verdict, theirs is not None and theirs <= ours * (1 + 1e-6) + 1000 * slack, where


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rsg", help="the program to check")
    parser.add_argument("--count", type=int, default=3000)
    parser.add_argument("--keep", type=Path, help="a folder in which to leave the problems")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary, multiprocessing.Pool() as pool:
        results = pool.map(partial(check, args.rsg, args.keep or Path(temporary)), range(args.count), chunksize=10)
    for verdict, _, where in results:
        if not verdict.endswith(": optimal"):
            print(verdict, where)
    for verdict, count in sorted(collections.Counter(verdict for verdict, _, _ in results).items()):
        print(f"{count:6} {verdict}")
    print(f"{sum(near for _, near, _ in results):6} in which the peer came within 1e-6 of rsg, or did better")
    return int(any(verdict.startswith("FAULT") for verdict, _, _ in results))


if __name__ == "__main__":
    sys.exit(main())
