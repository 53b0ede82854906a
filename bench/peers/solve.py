"""Solves an exported problem with one peer, and prints JSON: solve.py PEER FOLDER GOAL."""

import json
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

Array = Any
Answer = dict[str, Any]


class Problem:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.spec: dict[str, Any] = json.loads((folder / "problem.json").read_text())
        self.n: int = self.spec["n"]
        self.d: int = self.spec["d"]
        self.y = np.fromfile(folder / "y.bin")
        self.x = sparse.load_npz(folder / "x.npz") if self.spec["sparse"] else np.fromfile(folder / "x.bin").reshape(self.d, self.n).T

    def kinks(self) -> tuple[Array, Array, Array, Array]:
        """Returns (a, t, lo, hi): n times the loss and the fused penalty is Σ max(lo·r, hi·r) for r = t - a·(w, b)."""
        n, spec = self.n, self.spec
        a = sparse.hstack([sparse.csr_matrix(self.x), np.ones((n, int(spec["intercept"])))]).tocsr()
        if spec["loss"] == "hinge":
            a, t, lo, hi = sparse.diags(self.y) @ a, np.ones(n), np.zeros(n), np.ones(n)
        else:
            t, lo, hi = self.y, np.full(n, spec["tau"] - 1), np.full(n, spec["tau"])
        if "edges" in spec:
            m = len(spec["edges"])
            links = sparse.csr_matrix((np.tile([1.0, -1.0], m), np.ravel(spec["edges"]), np.arange(0, 2 * m + 1, 2)), (m, a.shape[1]))
            weight = np.full(m, n * spec["fused"])
            a, t, lo, hi = sparse.vstack([a, links]), np.r_[t, np.zeros(m)], np.r_[lo, -weight], np.r_[hi, weight]
        return a.tocsr(), t, lo, hi

    def answer(self, seconds: float, point: Array, note: str = "") -> Answer:
        return {"seconds": seconds, "w": list(point[: self.d]), "b": point[self.d] if self.spec["intercept"] else 0, "note": note}


def highs(p: Problem, dual: bool, method: str) -> Answer:
    a, t, lo, hi = p.kinks()
    m, k = a.shape
    l1 = np.r_[np.full(p.d, p.n * p.spec.get("l1", 0)), np.zeros(k - p.d)]
    if dual:  # max t·u with aᵀu = s, lo ≤ u ≤ hi and |s| ≤ l1
        lp = dict(c=np.r_[-t, np.zeros(k)], A_eq=sparse.hstack([a.T, -sparse.eye(k)]).tocsc(), b_eq=np.zeros(k), bounds=np.c_[np.r_[lo, -l1], np.r_[hi, l1]])
    else:  # with the positive and negative parts of the point and of the residuals
        lp = dict(c=np.r_[l1, l1, hi, -lo], A_eq=sparse.hstack([a, -a, sparse.eye(m), -sparse.eye(m)]).tocsc(), b_eq=t)
    start = time.perf_counter()
    result = linprog(method=method, **lp)
    return p.answer(time.perf_counter() - start, -result.eqlin.marginals if dual else result.x[:k] - result.x[k : 2 * k])


def scikit_learn(p: Problem) -> Answer:
    from sklearn.linear_model import QuantileRegressor

    start = time.perf_counter()
    fit = QuantileRegressor(quantile=p.spec["tau"], alpha=p.spec.get("l1", 0), solver="highs").fit(p.x, p.y)
    return p.answer(time.perf_counter() - start, np.r_[fit.coef_, fit.intercept_])


def statsmodels(p: Problem) -> Answer:
    from statsmodels.regression.quantile_regression import QuantReg

    x = np.c_[p.x, np.ones(p.n)]
    start = time.perf_counter()
    point = QuantReg(p.y, x).fit(q=p.spec["tau"]).params
    return p.answer(time.perf_counter() - start, point)


def liblinear(p: Problem, goal: float) -> Answer:
    """Finds the loosest tolerance at which LIBLINEAR's true objective meets the goal, or comes nearest."""
    import scipy

    scipy.ctypeslib = np.ctypeslib  # where the binding still looks for it
    from liblinear import parameter, problem
    from liblinearutil import train

    hinge = p.spec["loss"] == "hinge"
    solver, share = ("-s 3", 1) if hinge else ("-s 13 -p 0", 0.5)  # the median's loss is |r|/2
    rows = problem(p.y, sparse.csr_matrix(p.x))
    for tolerance in 10 ** -np.arange(1, 7, 0.5):
        settings = parameter(f"-q {solver} -c {share / (p.n * p.spec['l2'])!r} -e {tolerance!r}")
        start = time.perf_counter()
        model = train(rows, settings)
        seconds = time.perf_counter() - start
        w = np.array(model.get_decfun()[0]) * (model.get_labels()[0] if hinge else 1)
        losses = np.maximum(0, 1 - p.y * (p.x @ w)) if hinge else np.abs(p.y - p.x @ w) / 2
        if losses.mean() + p.spec["l2"] * (w @ w) / 2 <= goal:
            break
    return p.answer(seconds, w, f"-e {tolerance:.0e}")


def read(peer: str, path: str) -> Answer:
    import pandas
    from sklearn.datasets import load_svmlight_file

    start = time.perf_counter()
    (pandas.read_csv if peer == "read-pandas" else load_svmlight_file)(path)
    return {"seconds": time.perf_counter() - start}


def solve(peer: str, place: str, goal: str = "0") -> Answer:
    if peer.startswith("read-"):
        return read(peer, place)
    p = Problem(Path(place))
    if peer.startswith("highs-"):
        return highs(p, "dual" in peer, "highs-ipm" if peer.endswith("ipm") else "highs-ds")
    if peer == "liblinear":
        return liblinear(p, float(goal))
    return {"sklearn": scikit_learn, "statsmodels": statsmodels}[peer](p)


if __name__ == "__main__":
    print(json.dumps(solve(*sys.argv[1:])))
