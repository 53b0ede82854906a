"""Measures fits of converted data: one far larger than its heap, and two ranks against one."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np

import measure
import problems

ROOT = Path(__file__).resolve().parent.parent
LOSSES = ["--tau=0.9", "--p=1.5"]  # one with a kink, and one without


def converted(rsg: str, scratch: Path, name: str, parts: int) -> Path:
    """Writes parts of 10^6 x 20, which share their features and have their own noise."""
    path, folder = scratch / name, scratch / "parts"
    if not path.exists():
        folder.mkdir(exist_ok=True)
        rows, rng = np.load(problems.generated(1_000_000, 20, scratch).path), np.random.default_rng(list(name.encode()))
        y = rows[:, -1].copy()
        for k in range(parts):
            rows[:, -1] = y + rng.standard_normal(len(y))
            np.save(folder / f"{k}.npy", rows)
        subprocess.run([rsg, "convert", *sorted(folder.iterdir()), "--target=21", "-o", path], check=True, capture_output=True)
        shutil.rmtree(folder)
    return path


def mapped(rsg: str, scratch: Path) -> None:
    for loss in LOSSES:
        words = [rsg, "fit", str(converted(rsg, scratch, "large.npz", 50)), loss, "--json"]
        trace = subprocess.run(words, capture_output=True, text=True, env={**os.environ, "GODEBUG": "gctrace=1"}).stderr
        heap = max(int(size) for size in re.findall(r"\d+->(\d+)->\d+ MB", trace))
        run = measure.once(words, 3600, ("seconds", "solve"))
        print(f"large/mapped {loss}: {run.output['status']} on {run.output['rows']} rows in {run.seconds:.1f} s and {run.output['passes']} passes,"
              f" with a heap of {heap} MB", flush=True)


def ranks(rsg: str, scratch: Path) -> None:
    if not shutil.which("mpirun"):
        print("large/ranks: skipped without openmpi-bin and libopenmpi-dev")
        return
    program = str(scratch / "rsg-mpi")
    subprocess.run(["go", "build", "-tags", "mpi", "-o", program, "./cmd/rsg"], cwd=ROOT, check=True)
    files = [str(converted(rsg, scratch, name, 5)) for name in ["left.npz", "right.npz"]]
    launch = "mpirun --allow-run-as-root --oversubscribe --mca btl self,vader --mca oob_tcp_if_include lo -np".split()
    for loss in LOSSES:
        one, two = (measure.median([*launch, count, program, "fit", *files, loss, "--threads=1", "--json"], 600, ("seconds", "solve")) for count in "12")
        print(f"large/ranks {loss}: {one.seconds:.2f} s on one, {two.seconds:.2f} s on two => {one.seconds / two.seconds:.2f};"
              f" {two.output['status']} in {two.output['passes']} passes, {two.output['traffic']}", flush=True)


MEASURES = {"large/ranks": ranks, "large/mapped": mapped}
