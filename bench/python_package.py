"""Times the Python package beside its own Go solve, scikit-learn and statsmodels. It must be installed."""

import statistics
import time
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from sklearn.linear_model import QuantileRegressor
from statsmodels.regression.quantile_regression import QuantReg

import rsg

TAU = 0.9


def timed(work: Callable[[], Any], budget: float = 3) -> tuple[float, Any]:
    """Returns the median time of the runs that fit the budget, and the last result."""
    times: list[float] = []
    while sum(times) < budget:
        began = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - began)
    return statistics.median(times), result


def go_solve(x: Any, y: Any, budget: float = 3) -> float:
    """Returns the median time of the same fit as the command reports it."""
    data = {**{f"x{j}": column for j, column in enumerate(x.T)}, "y": y}
    began = time.perf_counter()
    times: list[float] = []
    while time.perf_counter() - began < budget or len(times) < 5:
        times.append(rsg.fit(None, data, target="y", tau=TAU).records[0]["seconds"]["solve"])
    return float(statistics.median(times))


def main() -> None:
    warnings.simplefilter("ignore")
    for n, d in [(100, 5), (10_000, 20), (1_000_000, 20)]:
        rng = np.random.default_rng(1)
        x = rng.standard_normal((n, d))
        y = x @ rng.standard_normal(d) + rng.standard_t(3, n)
        ours, fit = timed(partial(rsg.QuantileRegressor(quantile=TAU, alpha=0).fit, x, y))
        print(f"{n} x {d}: rsg {ours:.4f} s, {fit.status_}; {ours / go_solve(x, y):.2f} times its Go solve", flush=True)
        design = np.column_stack([x, np.ones(n)])
        peers = {"statsmodels": partial(QuantReg(y, design).fit, q=TAU)}
        if n <= 10_000:  # beyond that it takes many minutes
            peers["scikit-learn"] = partial(QuantileRegressor(quantile=TAU, alpha=0).fit, x, y)
        for name, work in peers.items():
            theirs, peer = timed(work)
            residuals = y - (peer.predict(x) if name == "scikit-learn" else design @ peer.params)
            gap = 1 - fit.lower_bound_ / np.mean(residuals * (TAU - (residuals < 0)))
            print(f"  {name} {theirs:.4f} s at {gap:.0e} => {theirs / ours:.1f}", flush=True)


if __name__ == "__main__":
    main()
