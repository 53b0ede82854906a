"""Measures linear constraints, quantiles that do not cross, trends and splines, beside quantreg."""

import itertools
from pathlib import Path

import numpy as np

import measure
from compare import PEERS
from problems import Array


def store(scratch: Path, x: Array, y: Array) -> str:
    """Writes the rows for the peers, and returns a file of them in which the target is column 1."""
    x.tofile(scratch / "x.bin")
    y.tofile(scratch / "y.bin")
    np.save(scratch / "formulas.npy", np.column_stack([y, x]))
    return str(scratch / "formulas.npy")


def beside(name: str, ours: measure.Run, seconds: float, ways: list[str], scratch: Path, limit: float) -> None:
    fit = ours.output
    for way in ways:
        report = f"{name}: rsg {seconds:.3f} s, {fit['status']} at {fit['gap']:.0e}; {way}"
        try:
            theirs = measure.median(["Rscript", str(PEERS / "formulas.R"), way, str(scratch)], limit, ("seconds",))
            gap = 1 - fit["lower_bound"] / theirs.output["objective"]
            print(f"{report} {theirs.seconds:.3f} s at {gap:.0e} => {theirs.seconds / seconds:.1f}", flush=True)
        except measure.Failed as failure:
            print(report, failure, flush=True)


def solved(rsg: str, *words: str) -> measure.Run:
    return measure.median([rsg, "fit", "--json", *words], 600, ("seconds", "solve"))


def constraints(rsg: str, _: Path, scratch: Path, limit: float) -> None:
    rng, d = np.random.default_rng(1), 20
    x = rng.standard_normal((100_000, d))
    path = store(scratch, x, x @ rng.standard_normal(d) + rng.standard_t(3, len(x)))
    normals, bounds = rng.standard_normal((10, d)), rng.standard_normal(10)
    normals.tofile(scratch / "normals.bin")
    bounds.tofile(scratch / "bounds.bin")
    sums = [" ".join(f"{a:+.17g}*`{j + 2}`" for j, a in enumerate(normal)) for normal in normals]
    lines = [f"{left} <= {bound:.17g}\n" for left, bound in zip(sums, bounds, strict=True)]
    (scratch / "constraints.txt").write_text("".join(lines))
    ours = solved(rsg, path, "--target=1", "--tau=0.5", f"--constraints={scratch / 'constraints.txt'}")
    beside("formula/constraints", ours, ours.seconds, ["fnc"], scratch, limit)


def non_crossing(rsg: str, _: Path, scratch: Path, __: float) -> None:
    rng, d = np.random.default_rng(1), 10
    x = rng.standard_normal((100_000, d))
    # The first spread passes through 0 in a few rows, and the second is far from linear.
    for name, spread in [("slightly", 1 + 0.3 * x[:, 0]), ("widely", np.exp(x[:, 0] + x[:, 1] / 2))]:
        path = store(scratch, x, x @ rng.standard_normal(d) + spread * rng.standard_t(3, len(x)))
        words = [path, "--target=1", "--tau=0.1:0.9:0.1"]
        free, joint = solved(rsg, *words), solved(rsg, *words, "--non-crossing")
        outcome = f"{joint.output['status']} at {joint.output['gap']:.0e} in {joint.seconds:.3f} s"
        ratio = joint.seconds / free.seconds
        print(f"formula/non-crossing, {name}: {outcome}; free {free.seconds:.3f} s => {ratio:.1f} times the cost")


def curve(scratch: Path, n: int, apart: bool = False) -> str:
    rng = np.random.default_rng(1)
    t = (np.arange(n) + rng.uniform(0, 0.5, n)) * 10 / n if apart else rng.uniform(0, 10, n)
    return store(scratch, t, np.sin(t) + np.abs(t - 4) / 2 + 0.3 * rng.standard_t(3, n))


def trend(rsg: str, _: Path, scratch: Path, limit: float) -> None:
    for apart, strength in itertools.product([False, True], [1e-3, 1e-5]):
        path, name = curve(scratch, 20_000, apart), "jittered" if apart else "random"
        np.array([strength]).tofile(scratch / "strength.bin")
        ours = solved(rsg, path, "--tau=0.5", f"--formula=`1` ~ trend(`2`, order = 1, strength = {strength})")
        beside(f"formula/trend {name} {strength}", ours, sum(ours.output["seconds"].values()), ["rqss"], scratch, limit)


def spline(rsg: str, _: Path, scratch: Path, limit: float) -> None:
    ours = solved(rsg, curve(scratch, 10**6), "--tau=0.5", "--formula=`1` ~ bs(`2`, df = 20)")
    beside("formula/spline", ours, sum(ours.output["seconds"].values()), ["pfn", "fn", "sfn"], scratch, limit)


MEASURES = {
    "formula/constraints": constraints,
    "formula/non-crossing": non_crossing,
    "formula/trend": trend,
    "formula/spline": spline,
}
