"""Solves a random problem with HiGHS if it is a linear programme, and else with CVXOPT."""

import cvxopt
import numpy as np
from scipy import optimize, sparse

from problems import Array
from random_problems import KINKED, Problem


class Programme:
    """The linear part of a problem: costs·v, with rows·v ≤ limits. Its first variables are w and b."""

    def __init__(self, p: Problem) -> None:
        n, d = p.x.shape
        self.costs = np.zeros(d + p.intercept)
        self.blocks: list[Array] = []
        self.limits: list[Array] = []
        self.features = np.column_stack([p.x, np.ones(n)])[:, : len(self.costs)]
        w = np.eye(d)
        if p.loss in KINKED:
            self.above([(slope[:, None] * self.features, offset) for slope, offset in [*p.lines(), (np.zeros(n), np.zeros(n))]], 1 / n, np.eye(n))
        if p.get("l1") or p.get("l1-ball"):
            sizes = self.above_size(w, p.get("l1"), w)
            if p.get("l1-ball"):
                self.require(sizes.sum(0, keepdims=True), p.get("l1-ball"))
        if p.get("fused"):
            self.above_size(np.diff(w, axis=0), p.get("fused"), np.eye(d - 1))
        if p.get("linf"):
            self.above_size(w, p.get("linf"), np.ones((d, 1)))
        if p.get("linf-ball"):
            self.require(np.vstack([w, -w]), p.get("linf-ball"))
        if "lower" in p.settings:
            self.require(-w, -p.get("lower"))
        self.cones = [np.vstack([self.add(1, p.get("group") * np.sqrt(len(g))), self.widen(w[g])]) for g in p.groups()]

    def widen(self, rows: Array) -> Array:
        return np.pad(rows, [(0, 0), (0, len(self.costs) - rows.shape[1])])

    def add(self, count: int, cost: float) -> Array:
        """Returns new variables, as rows."""
        self.costs = np.append(self.costs, np.full(count, cost))
        return np.eye(len(self.costs))[-count:]

    def require(self, rows: Array, limit: Array | float) -> None:
        self.blocks.append(rows)
        self.limits.append(np.broadcast_to(limit, len(rows)))

    def above(self, forms: list[tuple[Array, Array | float]], cost: float, which: Array) -> Array:
        """Adds a variable for each column of which, to lie above the rows of each form that it marks."""
        tops = self.add(which.shape[1], cost)
        for rows, offset in forms:
            self.require(self.widen(rows) - which @ tops, -offset)
        return tops

    def above_size(self, rows: Array, cost: float, which: Array) -> Array:
        return self.above([(rows, 0.0), (-rows, 0.0)], cost, which)

    def stack(self, blocks: list[Array]) -> Array:
        return np.vstack([np.zeros((0, len(self.costs)))] + [self.widen(block) for block in blocks])


def by_highs(lp: Programme) -> Array | None:
    tight = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9, "time_limit": 10}
    return optimize.linprog(lp.costs, A_ub=sparse.csr_matrix(lp.stack(lp.blocks)), b_ub=np.concatenate(lp.limits), bounds=(None, None), method="highs", options=tight).x


def by_cvxopt(p: Problem, lp: Programme) -> Array | None:
    size, (n, d) = len(lp.costs), p.x.shape
    unit = np.append(1 / np.maximum(abs(p.x).max(0), 1), np.ones(size - d))  # it works on v / unit
    features, ridge, costs = lp.widen(lp.features) * unit, np.append(np.full(d, p.get("l2")), np.zeros(size - d)) * unit**2, lp.costs * unit
    steady = np.diag(ridge + 1e-12)  # keeps dependent columns from making its systems singular
    rows = cvxopt.matrix(lp.stack(lp.blocks + [-cone for cone in lp.cones]) * unit)
    limits = cvxopt.matrix(np.concatenate([np.zeros(0), *lp.limits, *(np.zeros(len(cone)) for cone in lp.cones)]))
    dims = {"l": sum(map(len, lp.limits)), "q": [len(cone) for cone in lp.cones], "s": []}

    def smooth(point: cvxopt.matrix | None = None, factor: cvxopt.matrix | None = None) -> tuple[object, ...]:
        if point is None:
            return 0, cvxopt.matrix(np.zeros(size))
        v = np.ravel(point)
        value, slope, bend = p.smooth(features @ v)
        first = float(value.mean() + costs @ v + ridge @ v**2 / 2), cvxopt.matrix((slope @ features / n + costs + ridge * v)[None])
        return first if factor is None else (*first, cvxopt.matrix(factor[0] * (features.T * (bend / n) @ features + steady)))

    for tol in [1e-10, 1e-8, 1e-6]:  # past what it can reach, it raises an error
        options = {"show_progress": False, "abstol": tol / 100, "reltol": tol, "feastol": 1e-8}
        try:
            if p.loss in KINKED:
                result = cvxopt.solvers.coneqp(cvxopt.matrix(steady), cvxopt.matrix(costs), rows, limits, dims, options=options)
            else:
                result = cvxopt.solvers.cp(smooth, rows, limits, dims, options=options)
        except (ArithmeticError, ValueError):
            continue
        return np.ravel(result["x"]) * unit
    return None


def solve(p: Problem) -> float | None:
    """Returns the objective at the peer's point, made feasible."""
    lp, d = Programme(p), p.x.shape[1]
    v = by_highs(lp) if p.is_linear() else by_cvxopt(p, lp)
    return None if v is None or not np.isfinite(v).all() else p.objective(p.project(v[:d]), v[d] if p.intercept else 0)
