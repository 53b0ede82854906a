"""Measures matrix completion: beside a dense baseline on MovieLens 100k, and on 10^7 generated ratings."""

import time
from pathlib import Path

import numpy as np

import measure
from problems import Array


def baseline(rows: Array, cols: Array, y: Array, nuclear: float, step: float, limit: float) -> tuple[float, float]:
    """Runs the dense primal-dual method on the absolute loss, and returns its seconds and its proven gap."""
    began, strength, gap, bound, best = time.perf_counter(), nuclear * len(y), 1.0, 0.0, np.inf
    x, dual = np.zeros((rows.max() + 1, cols.max() + 1)), np.zeros((rows.max() + 1, cols.max() + 1))
    steps = 0
    while gap > 1e-3 and time.perf_counter() - began < limit:
        # The Gram matrix of the shorter side is several times as fast as an SVD.
        w, old = x + step * dual, x[rows, cols]
        squares, vectors = np.linalg.eigh(w @ w.T)
        kept = squares > (step * strength) ** 2
        values, vectors = np.sqrt(squares[kept]), vectors[:, kept]
        x = (vectors * (1 - step * strength / values)) @ (vectors.T @ w)
        u = dual[rows, cols] = np.clip(dual[rows, cols] + (y - 2 * x[rows, cols] + old) / step, -1, 1)
        best = min(best, np.abs(y - x[rows, cols]).sum() + strength * (values - step * strength).sum())
        if (steps := steps + 1) % 10 == 0:
            bound = max(bound, u @ y * min(1, strength / np.sqrt(np.linalg.eigvalsh(dual @ dual.T)[-1])))
            gap = 1 - bound / best
    return time.perf_counter() - began, gap


def movielens(rsg: str, folder: Path, limit: float) -> None:
    # The baseline gets the steps at which rsg ends.
    for name, nuclear, step, centred in [("u1.base", 2e-4, 8.0, True), ("u.data", 1e-5, 56.0, False)]:
        flags = [] if centred else ["--no-intercept"]
        ours = measure.median([rsg, "complete", str(folder / name), "--json", f"--nuclear={nuclear}", *flags], 600, ("seconds", "solve"))
        rows, cols, y = np.loadtxt(folder / name, dtype=int, usecols=(0, 1, 2)).T
        seconds, gap = baseline(rows - 1, cols - 1, y - (np.median(y) if centred else 0.0), nuclear, step, limit)
        fit = ours.output
        print(f"complete/{name}: rsg {ours.seconds:.2f} s to [{fit['lower_bound']:.7f}, {fit['objective']:.7f}] at rank {fit['rank']};"
              f" baseline {seconds:.1f} s to a gap of {gap:.1e} => {'over ' if gap > 1e-3 else ''}{seconds / ours.seconds:.1f} times as fast", flush=True)


def write_ratings(path: Path, m: int, n: int, count: int) -> None:
    """Writes ratings from 1 to 5: rank 10 and noise, with some rows and columns far busier than others."""
    rng = np.random.default_rng(1)
    draws = count + count // 10
    places = np.unique((m * rng.random(draws) ** 1.5).astype(int) * n + (n * rng.random(draws) ** 2).astype(int))
    rows, cols = np.divmod(rng.permutation(places)[:count], n)
    scores = 3.5 + 0.5 * rng.standard_normal(count)
    for _ in range(10):
        scores += 0.3 * rng.standard_normal(m)[rows] * rng.standard_normal(n)[cols]
    with open(path, "w") as f:
        f.writelines(f"{i},{j},{v}\n" for i, j, v in zip(rows.tolist(), cols.tolist(), np.clip(np.rint(scores), 1, 5).astype(int).tolist()))


def large(rsg: str, scratch: Path) -> None:
    path = scratch / "ratings.csv"
    if not path.exists():
        write_ratings(path, 70_000, 10_000, 10_000_000)
    run = measure.once([rsg, "complete", str(path), "--json", "--nuclear=1e-5", "-o", str(scratch / "ratings.json")], 3600, ("seconds", "solve"))
    fit = run.output
    print(f"complete/large: {fit['status']} at rank {fit['rank']} with a gap of {fit['gap']:.1e} in {run.seconds:.0f} s and {run.megabytes:.0f} MB", flush=True)
