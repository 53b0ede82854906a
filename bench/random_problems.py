"""Seeded random problems for crosscheck.py, and their objectives."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from problems import Array

SHAPES = ["tall", "wide", "sparse", "dependent", "tied", "badly scaled"]
KINKED, SMOOTH = ["absolute", "quantile", "epsilon", "hinge"], ["squared", "huber", "power", "logistic", "squared-hinge"]


@dataclass
class Problem:
    shape: str
    x: Array
    y: Array
    loss: str
    settings: dict[str, float]  # by rsg's flags
    intercept: bool

    def get(self, name: str, default: float = 0) -> float:
        return self.settings.get(name, default)

    def is_linear(self) -> bool:
        return self.loss in KINKED and not self.get("l2") and not self.get("group")

    def groups(self) -> list[range]:
        """Returns runs of three columns, which overlap if the columns are odd in number."""
        d = self.x.shape[1]
        return [range(j, min(j + 3, d)) for j in range(0, d, 3 - d % 2)] if self.get("group") else []

    def lines(self) -> list[tuple[Array, Array]]:
        """Returns a loss with kinks as the greatest of 0 and some slope·z + offset."""
        ones, y = np.ones(len(self.y)), self.y
        if self.loss == "hinge":
            return [(-y, ones)]
        over, under = (self.get("tau"), 1 - self.get("tau")) if self.loss == "quantile" else (1.0, 1.0)
        return [(-over * ones, over * y - self.get("epsilon")), (under * ones, -under * y - self.get("epsilon"))]

    def smooth(self, z: Array) -> tuple[Array, Array, Array]:
        """Returns a smooth loss, and its first two derivatives in z."""
        r = z - self.y
        if self.loss == "logistic":
            wrong = special.expit(-self.y * z)
            return np.logaddexp(0, -self.y * z), -self.y * wrong, wrong * (1 - wrong)
        if self.loss == "squared-hinge":
            short = (1 - self.y * z).clip(0)
            return short**2, -2 * self.y * short, 2.0 * (short > 0)
        if self.loss == "power":
            p, size = self.get("p"), abs(r) + 1e-300
            return size**p, p * np.sign(r) * size ** (p - 1), p * (p - 1) * (size + 1e-9) ** (p - 2)
        slope = r.clip(-self.get("delta", np.inf), self.get("delta", np.inf))
        return slope * (r - slope / 2), slope, 1.0 * (slope == r)

    def objective(self, w: Array, b: float) -> float:
        z = self.x @ w + b
        losses = self.smooth(z)[0] if self.loss in SMOOTH else np.max([slope * z + offset for slope, offset in self.lines()], axis=0).clip(0)
        sizes = {"l1": abs(w).sum(), "l2": w @ w / 2, "linf": abs(w).max(), "fused": abs(np.diff(w)).sum(),
                 "group": sum(np.sqrt(len(g) * (w[g] @ w[g])) for g in self.groups())}
        return float(losses.mean() + sum(self.get(name) * size for name, size in sizes.items()))

    def project(self, w: Array) -> Array:
        w = w.clip(self.get("lower", -self.get("linf-ball", np.inf)), self.get("linf-ball", np.inf))
        return w * min(1, self.get("l1-ball", np.inf) / max(abs(w).sum(), 1e-300))


def draw(seed: int) -> Problem:
    rng, shape = np.random.default_rng(seed), SHAPES[seed % len(SHAPES)]
    n, d = (rng.integers(8, 40), rng.integers(40, 120)) if shape == "wide" else (rng.integers(30, 600 if shape == "tall" else 200), rng.integers(3, 20))
    x = rng.standard_normal((n, d)) + rng.random() * rng.standard_normal((n, 1))
    if shape == "sparse":
        x *= rng.random((n, d)) < 0.1
    if shape == "dependent":
        x = np.round(64 * x)
        x[:, -1], x[:, 1] = x[:, 0] + x[:, 2], x[:, 0]
    if shape == "tied":
        x = np.round(x)
    y = x @ (rng.standard_normal(d) * (rng.random(d) < 0.5)) + rng.standard_t(2, n)
    if shape == "tied":
        y = np.round(y)
    if shape == "badly scaled":
        x = (x + 10 * rng.standard_normal(d)) * 10 ** rng.uniform(-4, 4, d)
    loss = str(rng.choice(2 * KINKED + SMOOTH))
    parameters = {"quantile": {"tau": rng.uniform(0.02, 0.98)}, "epsilon": {"epsilon": rng.random()},
                  "huber": {"delta": 10 ** rng.uniform(-2, 1)}, "power": {"p": rng.uniform(1.1, 2)}}
    settings = parameters.get(loss, {})
    if loss in ("hinge", "squared-hinge", "logistic"):
        y = np.where(np.argsort(np.argsort(y)) >= rng.integers(2, n - 2), 1.0, -1.0)
    for name in ["l1", "l2", "linf", "fused", "group", "l1-ball", "linf-ball"]:
        if rng.random() < 0.2:
            settings[name] = 10 ** (rng.uniform(-1, 1) if "ball" in name else rng.uniform(-4, 0))
    if rng.random() < 0.1:
        settings["lower"] = 0
    return Problem(shape, x, y, loss, settings, rng.random() < 0.8)
