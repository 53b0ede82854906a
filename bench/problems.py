"""The benchmark's problems: their data, their objective, and their form as files."""

import bz2
import gzip
import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Callable

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.datasets import load_svmlight_file

Array = Any  # a NumPy array or a SciPy sparse matrix


@dataclass
class Data:
    """A file for rsg, and the same rows as a matrix for the peers."""

    path: Path
    flags: list[str]
    x: Array
    y: Array
    names: list[str]
    edges: Array = None


@dataclass
class Case:
    name: str
    load: Callable[[], Data]
    peers: list[str]  # the likely fastest first
    loss: str = "quantile"
    settings: dict[str, float] = field(default_factory=dict)  # tau and strengths, by rsg's flags
    intercept: bool = True
    repeated: bool = False  # rsg is timed as a quick peer is, and not by its first call

    def objective(self, data: Data, w: Array, b: float) -> float:
        z = data.x @ w + b
        r = data.y - z
        losses = np.maximum(0, 1 - data.y * z) if self.loss == "hinge" else r * (self.settings["tau"] - (r < 0))
        total = losses.mean() + self.settings.get("l1", 0) * np.abs(w).sum() + self.settings.get("l2", 0) * (w @ w) / 2
        if data.edges is not None:
            total += self.settings["fused"] * np.abs(w[data.edges[:, 0]] - w[data.edges[:, 1]]).sum()
        return float(total)

    def export(self, data: Data, folder: Path) -> None:
        """Writes the problem in binary, so that no peer is charged for parsing."""
        n, d = data.x.shape
        spec = {"loss": self.loss, "intercept": self.intercept, "n": n, "d": d, "sparse": sparse.issparse(data.x), **self.settings}
        if data.edges is not None:
            spec["edges"] = data.edges.tolist()
        (folder / "problem.json").write_text(json.dumps(spec))
        data.y.astype(float).tofile(folder / "y.bin")
        if spec["sparse"]:
            sparse.save_npz(folder / "x.npz", data.x, compressed=False)
            for name, part in [("data", data.x.data), ("indices", data.x.indices), ("indptr", data.x.indptr)]:
                part.astype(float).tofile(folder / f"{name}.bin")
        else:
            np.ascontiguousarray(data.x.T).tofile(folder / "x.bin")


def generate(n: int, d: int) -> Array:
    """Returns rows (x, y): correlated, skewed and badly scaled columns, heavy tails, sorted by y."""
    rng = np.random.default_rng(1)
    x = rng.standard_normal((n, d))
    for j in range(1, d):
        x[:, j] = 0.9 * x[:, j - 1] + np.sqrt(1 - 0.9**2) * x[:, j]
    x[:, ::3] = np.exp(x[:, ::3])
    y = 1 + x @ rng.standard_normal(d) + rng.standard_t(2, n)
    x *= 10 ** rng.uniform(-3, 3, d)
    return np.column_stack([x, y])[np.argsort(y)]


def generated(n: int, d: int, scratch: Path) -> Data:
    path = scratch / f"generated-{n}x{d}.npy"
    if not path.exists():
        np.save(path, generate(n, d))
    rows = np.load(path)
    return Data(path, ["--target", str(d + 1)], rows[:, :d], rows[:, d], [str(j + 1) for j in range(d)])


def table(path: Path, target: str, drop: list[str], all_levels: bool = False) -> Data:
    frame = pd.read_csv(path).drop(columns=drop).dropna()
    x = pd.get_dummies(frame.drop(columns=target), prefix_sep="=", drop_first=not all_levels)
    flags = ["--target", target] + (["--drop", ",".join(drop)] if drop else [])
    return Data(path, flags, x.to_numpy(float), frame[target].to_numpy(float), list(x.columns))


def libsvm(path: Path, positive: float | None = None, graph: Path | None = None) -> Data:
    openers: dict[str, Any] = {".gz": gzip.open, ".bz2": bz2.open}
    with openers.get(path.suffix, open)(path, "rb") as f:
        x, y = load_svmlight_file(f, zero_based=False)
    names = [str(j + 1) for j in range(x.shape[1])]
    if positive is None:
        return Data(path, [], x.toarray(), y, names)
    data = Data(path, ["--positive", str(positive)], x, np.where(y == positive, 1.0, -1.0), names)
    if graph:
        data.flags, data.edges = data.flags + ["--graph", str(graph)], np.loadtxt(graph, dtype=int) - 1
    return data


def cases(root: Path, scratch: Path) -> list[Case]:
    """Returns every case. Root holds the real data, in tables/, libsvm/ and graphs/."""

    def later(read: Callable[..., Data], *args: Any) -> Callable[[], Data]:
        return lambda: read(*args)

    tables, svm = root / "tables", root / "libsvm"
    tall = ["quantreg-pfn", "quantreg-fn", "conquer"]
    every = tall + ["quantreg-br", "highs-dual", "pyfixest", "statsmodels"]
    lp = ["highs-dual", "highs-dual-ipm", "highs-primal", "highs-primal-ipm", "clarabel", "pdlp", "highs-dual-pdlp"]
    found = [
        Case(f"tall/{n}x{d}/tau{tau}", later(generated, n, d, scratch), tall, settings={"tau": tau})
        for n, d in [(1_000_000, 20), (200_000, 100)]
        for tau in [0.5, 0.9, 0.99]
    ]
    for name, file, target, drop, tau in [
        ("diamonds", "diamonds.csv", "price", ["rownames"], 0.5),
        ("CPS1988", "CPS1988.csv", "wage", ["rownames"], 0.5),
        ("california", "california_housing.csv", "median_house_value", [], 0.5),
        ("batting", "lahman_batting.csv.gz", "HR", ["playerID", "teamID"], 0.9),
    ]:
        found.append(Case(f"table/{name}", later(table, tables / file, target, drop), every, settings={"tau": tau}))
    for name, l1 in [("a9a", 1e-3), ("w8a", 2e-4), ("news20.bz2", 5e-4), ("leukemia_golub.gz", 50)]:
        found.append(Case(f"l1/{name.split('.')[0]}", later(libsvm, svm / name, 1), lp, "hinge", {"l1": l1}))
    diamonds = later(table, tables / "diamonds.csv", "price", ["rownames"], True)
    found.append(Case("l1/diamonds", diamonds, ["quantreg-lasso", "highs-dual", "highs-dual-ipm", "sklearn"], settings={"tau": 0.5, "l1": 1e-3}))
    found.append(Case("l1/tall", later(generated, 200_000, 100, scratch), ["quantreg-lasso", "highs-dual-ipm"], settings={"tau": 0.5, "l1": 1e-3}))
    dna = later(libsvm, svm / "dna.scale", 3, root / "graphs" / "dna_edges.txt")
    found.append(Case("fused/dna-paper", dna, lp, "hinge", {"fused": 0.1}, intercept=False))
    found.append(Case("fused/dna", dna, lp, "hinge", {"fused": 0.003, "l1": 0.001}))
    for name in ["a9a", "w8a"]:
        found.append(Case(f"l2/{name}", later(libsvm, svm / name, 1), ["liblinear", "rehline"], "hinge", {"l2": 1e-4}, intercept=False))
    small = ["quantreg-br", "quantreg-fn"]
    found.append(Case("small/engel", later(table, tables / "engel.csv", "foodexp", ["rownames"]), small, settings={"tau": 0.9}, repeated=True))
    found.append(Case("small/housing", later(libsvm, svm / "housing"), small, settings={"tau": 0.5}, repeated=True))
    for n, d in [(100, 3), (500, 5), (1_000, 10), (5_000, 5), (5_000, 20)]:
        found.append(Case(f"small/{n}x{d}", later(generated, n, d, scratch), small, settings={"tau": 0.5}, repeated=True))
    return found
