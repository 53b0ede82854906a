"""Solves an exported problem with one peer, and prints JSON: solve.py PEER FOLDER GOAL."""

import json
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import estimators
import programs
from exported import Answer, Problem

PEERS: dict[str, Callable[[Problem], Answer]] = {
    **{
        f"highs-{form}{suffix}": partial(programs.highs, dual=form == "dual", solver=solver)
        for form in ("primal", "dual")
        for suffix, solver in [("", "simplex"), ("-ipm", "ipm"), ("-pdlp", "pdlp")]
    },
    "pdlp": programs.pdlp,
    "clarabel": programs.clarabel,
    "sklearn": estimators.scikit_learn,
    "statsmodels": estimators.statsmodels,
    "pyfixest": estimators.pyfixest,
    "liblinear": estimators.liblinear,
    "rehline": estimators.rehline,
    "celer": estimators.celer,
}


def read(peer: str, path: str) -> Answer:
    import pandas
    from sklearn.datasets import load_svmlight_file

    start = time.perf_counter()
    (pandas.read_csv if peer == "read-pandas" else load_svmlight_file)(path)
    return {"seconds": time.perf_counter() - start}


def solve(peer: str, place: str, goal: str = "0") -> Answer:
    return read(peer, place) if peer.startswith("read-") else PEERS[peer](Problem(Path(place), float(goal)))


if __name__ == "__main__":
    print("\n" + json.dumps(solve(*sys.argv[1:])))
