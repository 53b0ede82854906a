"""The benchmark's panels, signals, text and wide data."""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.datasets import dump_svmlight_file
from sklearn.preprocessing import normalize

from problems import Case, Data, libsvm

NUMBERS = [f"x{j}" for j in range(5)]


def effects(path: Path, target: str, numbers: list[str], factors: list[str]) -> Data:
    """Reads a table with an indicator for each level of the factors but the first."""
    frame = pd.read_csv(path, usecols=[target, *numbers, *factors]).dropna()
    parts, names = [sparse.csr_matrix(frame[numbers].to_numpy(float))], list(numbers)
    for factor in factors:
        codes, levels = pd.factorize(frame[factor], sort=True)
        indicators = sparse.csr_matrix((np.ones(len(codes)), (np.arange(len(codes)), codes)))
        parts.append(indicators[:, 1:])
        names += [f"{factor}={level}" for level in levels[1:]]
    flags = ["--target", target, "--features", ",".join(numbers + factors), "--categorical", ",".join(factors)]
    return Data(path, flags, sparse.hstack(parts).tocsr(), frame[target].to_numpy(float), names)


def panel_frame(n: int, first: int, second: int) -> pd.DataFrame:
    """Generates five numbers, a target, and two factors whose levels are crossed at random."""
    rng = np.random.default_rng(1)
    frame = pd.DataFrame(rng.standard_normal((n, 5)), columns=NUMBERS)
    frame["y"] = frame.sum(axis=1) + rng.standard_t(3, n)
    for factor, count in [("a", first), ("b", second)]:
        frame[factor] = rng.integers(count, size=n)
        frame["y"] += rng.standard_normal(count)[frame[factor]]
    return frame


def panel(n: int, first: int, second: int, scratch: Path) -> Data:
    path = scratch / f"panel-{n}-{first}-{second}.csv"
    if not path.exists():
        panel_frame(n, first, second).to_csv(path, index=False, float_format="%.4f")
    return effects(path, "y", NUMBERS, ["a", "b"])


def signal(height: int, width: int, scratch: Path) -> Data:
    """Generates a noisy picture of a few blocks on the identity design, with edges between neighbours."""
    n = height * width
    rng, cell = np.random.default_rng(1), np.arange(n).reshape(height, width)
    blocks = rng.standard_normal((8, 8))[np.arange(height)[:, None] * 8 // height, np.arange(width) * 8 // width]
    y = np.round(blocks.ravel() + 0.5 * rng.standard_t(3, n), 4)
    edges = np.r_[np.c_[cell[:, :-1].ravel(), cell[:, 1:].ravel()], np.c_[cell[:-1].ravel(), cell[1:].ravel()]]
    path, graph = scratch / f"signal-{height}x{width}.svm", scratch / f"signal-{height}x{width}.txt"
    path.write_text("".join(f"{value} {j + 1}:1\n" for j, value in enumerate(y)))
    np.savetxt(graph, edges + 1, fmt="%d")
    names = [str(j + 1) for j in range(n)]
    return Data(path, ["--graph", str(graph)], sparse.identity(n, format="csr"), y, names, edges)


def gaussian(n: int, d: int, scratch: Path) -> Data:
    """Generates dense columns of which neighbours are correlated and 20 matter, and heavy-tailed noise."""
    path = scratch / f"gaussian-{n}x{d}.npy"
    if not path.exists():
        rng = np.random.default_rng(1)
        x = rng.standard_normal((n, d))
        for j in range(1, d):
            x[:, j] = 0.5 * x[:, j - 1] + np.sqrt(0.75) * x[:, j]
        np.save(path, np.c_[x, x[:, :: d // 20][:, :20] @ rng.standard_normal(20) + rng.standard_t(3, n)])
    rows = np.load(path)
    return Data(path, ["--target", str(d + 1)], rows[:, :d], rows[:, d], [str(j + 1) for j in range(d)])


def unit_rows(data: Data, scratch: Path) -> Data:
    """Scales each row of a classifier's data to the length 1."""
    path, x = scratch / f"unit-{data.path.stem}.svm", normalize(data.x)
    if not path.exists():
        dump_svmlight_file(x, data.y, str(path), zero_based=False)
    return Data(path, [], x, data.y, data.names)


def cases(root: Path, scratch: Path) -> list[Case]:
    tables, highs = root / "tables", ["highs-dual-ipm", "highs-dual", "clarabel", "pdlp"]
    wages = ["age", "tenure", "ttl_exp"]
    batting = tables / "lahman_batting.csv.gz"
    found = [
        Case(f"effects/{name}", load, ["quantreg-sfn", *highs], settings={"tau": tau})
        for name, tau, load in [
            ("nlswork", 0.5, partial(effects, tables / "nlswork.csv.gz", "ln_wage", wages, ["idcode", "year"])),
            ("insteval", 0.5, partial(effects, tables / "InstEval.csv.gz", "y", ["lectage", "service"], ["s", "d"])),
            ("lahman", 0.9, partial(effects, batting, "HR", ["AB", "G", "SO"], ["playerID", "yearID"])),
            ("thin", 0.5, partial(effects, root / "shapes" / "thin_3000.csv.gz", "y", ["x"], ["g"])),
            ("panel", 0.5, partial(panel, 200_000, 10_000, 20, scratch)),
            ("crossed", 0.5, partial(panel, 100_000, 10_000, 1_000, scratch)),
        ]
    ]
    for name, height, width, strength in [("chain", 1, 50_000, 5.0), ("grid", 128, 128, 0.4)]:
        settings = {"tau": 0.5, "fused": strength / (height * width)}
        picture = partial(signal, height, width, scratch)
        found.append(Case(f"signal/{name}", picture, highs, settings=settings, intercept=False))
    news = partial(libsvm, root / "libsvm" / "news20.bz2", 4)
    wide, square = partial(gaussian, 500, 10_000, scratch), partial(gaussian, 20_000, 1_000, scratch)
    ridge = {"tau": 0.5, "l2": 0.01}
    return [
        *found,
        Case("ridge/news20", news, ["liblinear"], "hinge", {"l2": 1e-3}, intercept=False),
        Case("ridge/news20-unit", lambda: unit_rows(news(), scratch), ["liblinear"], "hinge", {"l2": 1e-4}, False),
        Case("ridge/dense", wide, ["liblinear", "rehline"], settings={"tau": 0.5, "l2": 1.0}, intercept=False),
        *(
            Case(f"ridge/{n}x{d}", partial(gaussian, n, d, scratch), ["rehline"], "quantile", ridge, intercept=False)
            for n, d in [(5_000, 500), (100_000, 50)]
        ),
        Case("dense/20000x1000", square, ["quantreg-fn"], settings={"tau": 0.5}),
    ]
