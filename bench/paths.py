"""Measures lasso and logistic paths, beside peers that are held to the same true gap at every strength."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np

import measure
import shapes
from compare import EXACT, PEERS
from problems import Case, Data


def labelled(data: Data, scratch: Path) -> Data:
    path, y = scratch / f"signs-{data.path.name}", np.sign(data.y)
    np.save(path, np.c_[data.x, y])
    return Data(path, data.flags, data.x, y, data.names)


def beside(name: str, data: Data, loss: str, rsg: str, scratch: Path, limit: float) -> None:
    words = [rsg, "path", str(data.path), "--json", "--loss", loss, "--ratio=0.01", *data.flags]
    fits = [json.loads(line) for line in subprocess.run(words, capture_output=True, check=True).stdout.splitlines()]
    ours, proven = measure.median(words, 600, ("seconds", "solve")), sum(f["status"] == "optimal" for f in fits)
    print(f"{name}: rsg {ours.seconds:.3f} s, with {proven} of {len(fits)} proven", flush=True)

    Case(name, lambda: data, [], loss).export(data, scratch)
    np.array([fit["penalties"]["l1"] for fit in fits]).tofile(scratch / "strengths.bin")
    np.array([fit["lower_bound"] * (1 + EXACT) for fit in fits]).tofile(scratch / "goals.bin")
    peers = {"glmnet": ["Rscript", str(PEERS / "glmnet.R"), loss]}
    if loss == "squared":
        peers["celer"] = [sys.executable, str(PEERS / "solve.py"), "celer"]
    for peer, script in peers.items():
        try:
            theirs = measure.once([*script, str(scratch)], limit, ("seconds",))
        except measure.Failed as failure:
            print(f"{name}: {peer} {failure}", flush=True)
            continue
        note = ", not exact" if theirs.output["excess"] > 0 else ""
        print(f"{name}: {peer} {theirs.seconds:.3f} s{note} => {theirs.seconds / ours.seconds:.2f}", flush=True)


def lasso(rsg: str, _: Path, scratch: Path, limit: float) -> None:
    beside("path/lasso", shapes.gaussian(500, 10_000, scratch), "squared", rsg, scratch, limit)


def logistic(rsg: str, _: Path, scratch: Path, limit: float) -> None:
    beside("path/logistic", labelled(shapes.gaussian(500, 10_000, scratch), scratch), "logistic", rsg, scratch, limit)


MEASURES = {"path/lasso": lasso, "path/logistic": logistic}
