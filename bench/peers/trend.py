"""Solves trend filtering with CVXOPT, and prints JSON: trend.py FILE STRENGTH.

The dual of ‖y - w‖²/2 + λ‖Dw‖₁ is to minimise ‖Dᵀv‖²/2 - y·Dᵀv over |v| ≤ λ, and then w = y - Dᵀv.
"""

import json
import sys
import time

import numpy as np
from cvxopt import matrix, solvers, sparse, spmatrix


def solve(path: str, strength: float) -> dict[str, float]:
    y = np.loadtxt(path)
    n, m = len(y), len(y) - 2
    rows = np.repeat(np.arange(m), 3)
    second = spmatrix([1.0, -2.0, 1.0] * m, rows.tolist(), (rows + np.tile([0, 1, 2], m)).tolist())
    identity = spmatrix(1.0, range(m), range(m))
    problem = second * second.T, -second * matrix(y), sparse([identity, -identity]), matrix(n * strength, (2 * m, 1))
    start = time.perf_counter()
    v = solvers.qp(*problem, options={"show_progress": False})["x"]
    seconds = time.perf_counter() - start
    w = y - np.ravel(second.T * v)
    return {"seconds": seconds, "objective": np.mean((y - w) ** 2) / 2 + strength * np.abs(np.diff(w, 2)).sum()}


if __name__ == "__main__":
    print(json.dumps(solve(sys.argv[1], float(sys.argv[2]))))
