"""Measures what the cases of shapes.py cannot pose: trend filtering, a wide path, and very many levels."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np

import measure
import shapes
from compare import PEERS
from problems import Case


def trend(_: str, __: Path, scratch: Path, limit: float) -> None:
    program = str(scratch / "trend")
    subprocess.run(["go", "build", "-o", program, "./trend"], cwd=PEERS.parent, check=True)
    for n in [2_000, 100_000]:
        rng, path = np.random.default_rng(1), scratch / f"trend-{n}.txt"
        line = np.interp(np.linspace(0, 1, n), np.linspace(0, 1, 12), rng.standard_normal(12))
        np.savetxt(path, line + 0.3 * rng.standard_normal(n))
        words = [str(path), "0.05"]
        ours = measure.median([program, *words], 600, ("seconds",))
        report = f"trend/{n}: rsg {ours.seconds:.4f} s, {ours.output['status']} at {ours.output['gap']:.0e}; CVXOPT"
        try:
            theirs = measure.median([sys.executable, str(PEERS / "trend.py"), *words], limit, ("seconds",))
            gap = 1 - ours.output["lower_bound"] / theirs.output["objective"]
            print(f"{report} {theirs.seconds:.4f} s at {gap:.0e} => {theirs.seconds / ours.seconds:.1f}", flush=True)
        except measure.Failed as failure:
            print(report, failure, flush=True)


def wide_path(rsg: str, _: Path, scratch: Path, limit: float) -> None:
    data = shapes.gaussian(500, 10_000, scratch)
    words = [rsg, "path", str(data.path), "--json", "--tau=0.5", "--ratio=0.05", *data.flags]
    fits = [json.loads(line) for line in subprocess.run(words, capture_output=True, check=True).stdout.splitlines()]
    ours, proven = measure.median(words, 600, ("seconds", "solve"), 10), sum(f["status"] == "optimal" for f in fits)
    report = f"wide/path: rsg {ours.seconds:.2f} s, with {proven} of {len(fits)} proven; conquer"

    last = Case("wide/path", lambda: data, [], settings={"tau": 0.5, "l1": fits[-1]["penalties"]["l1"]})
    last.export(data, scratch)
    np.array([fit["penalties"]["l1"] for fit in fits]).tofile(scratch / "strengths.bin")
    try:
        theirs = measure.once(["Rscript", str(PEERS / "solve.R"), "conquer-path", str(scratch)], limit, ("seconds",))
        gap = 1 - fits[-1]["lower_bound"] / last.objective(data, np.array(theirs.output["w"]), theirs.output["b"])
        ratio = theirs.seconds / ours.seconds
        print(f"{report} {theirs.seconds:.2f} s, ending at {gap:.0e} => {ratio:.1f}", flush=True)
    except measure.Failed as failure:
        print(report, failure, flush=True)


def levels(rsg: str, _: Path, scratch: Path, __: float) -> None:
    for n, first, second, tol in [(10**6, 10**5, 20, 1e-6), (10**7, 10**6, 20, 1e-6), (10**6, 10**5, 10**5, 1e-4)]:
        path = scratch / f"levels-{n}-{first}-{second}.npy"
        if not path.exists():
            np.save(path, shapes.panel_frame(n, first, second).to_numpy(float))
        words = [rsg, "fit", str(path), "--json", "--tau=0.5", "--target=6", "--categorical=7,8", f"--tol={tol}"]
        run = measure.median(words, 3600, ("seconds", "solve"), 15)
        fit, name = run.output, f"levels/{n} rows, {first} and {second}"
        cost = f"{run.seconds:.1f} s and {run.megabytes:.0f} MB"
        print(f"{name}: {fit['status']} at {fit['gap']:.0e} in {cost}", flush=True)


MEASURES = {"trend/": trend, "wide/path": wide_path, "levels/": levels}
