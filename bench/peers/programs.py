"""The peers that take a linear or a quadratic program. Each is imported late, as some cannot share a process."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from exported import Answer, Array, Problem
from scipy import sparse


@dataclass
class Program:
    """Minimise cost·x, subject to matrix·x = right and lower ≤ x ≤ upper."""

    cost: Array
    matrix: Array
    right: Array
    lower: Array
    upper: Array
    width: int  # of the problem's point
    dual: bool

    def point(self, x: Array, multipliers: Array) -> Array:
        k = self.width
        return -np.asarray(multipliers)[:k] if self.dual else np.subtract(x[:k], x[k : 2 * k])


def program(p: Problem, dual: bool) -> Program:
    a, t, lo, hi = p.kinks()
    m, k = a.shape
    l1 = np.r_[np.full(p.d, p.n * p.spec.get("l1", 0)), np.zeros(k - p.d)]
    if dual:  # max t·u with aᵀu = s, lo ≤ u ≤ hi and |s| ≤ l1
        held = np.flatnonzero(l1)
        matrix = sparse.hstack([a.T, -sparse.eye(k, format="csc")[:, held]]).tocsc()
        return Program(np.r_[-t, 0 * held], matrix, np.zeros(k), np.r_[lo, -l1[held]], np.r_[hi, l1[held]], k, dual)
    # The variables are the positive and negative parts of the point and of the residuals.
    matrix, cost = sparse.hstack([a, -a, sparse.eye(m), -sparse.eye(m)]).tocsc(), np.r_[l1, l1, hi, -lo]
    return Program(cost, matrix, t, 0 * cost, np.full(len(cost), np.inf), k, dual)


def highs(p: Problem, dual: bool, solver: str) -> Answer:
    import highspy

    q, lp = program(p, dual), highspy.HighsLp()
    lp.num_row_, lp.num_col_ = q.matrix.shape
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = q.cost, q.lower, q.upper
    lp.row_lower_ = lp.row_upper_ = q.right
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = q.matrix.indptr, q.matrix.indices, q.matrix.data

    def solve(**options: Any) -> Array:
        run = highspy.Highs()
        for name, value in {"output_flag": False, "solver": solver, **options}.items():
            run.setOptionValue(name, value)
        run.passModel(lp)
        run.run()
        solution = run.getSolution()
        return q.point(solution.col_value, solution.row_dual)

    if solver == "pdlp":
        return p.answer_to_goal(lambda tolerance: solve(kkt_tolerance=tolerance))
    return p.answer(lambda: solve(run_crossover="choose"))


def pdlp(p: Problem) -> Answer:
    from ortools.pdlp import solvers_pb2
    from ortools.pdlp.python import pdlp

    q, lp = program(p, dual=True), pdlp.QuadraticProgram()
    lp.objective_vector, lp.constraint_matrix = q.cost, q.matrix
    lp.constraint_lower_bounds = lp.constraint_upper_bounds = q.right
    lp.variable_lower_bounds, lp.variable_upper_bounds = q.lower, q.upper

    def solve(tolerance: float) -> Array:
        settings = solvers_pb2.PrimalDualHybridGradientParams(num_threads=2)
        criteria = settings.termination_criteria.simple_optimality_criteria
        criteria.eps_optimal_relative = criteria.eps_optimal_absolute = tolerance
        result = pdlp.primal_dual_hybrid_gradient(lp, settings)
        return q.point(result.primal_solution, result.dual_solution)

    return p.answer_to_goal(solve)


def clarabel(p: Problem) -> Answer:
    """Solves the dual. A ridge adds the variables s = aᵀu of the coefficients, at the cost ‖s‖²/(2·n·l2)."""
    import clarabel

    q = program(p, dual=True)
    k, m = q.matrix.shape
    free = p.d if "l2" in p.spec else 0
    curvature = sparse.diags(np.r_[np.zeros(m), np.full(free, 1 / (p.n * p.spec.get("l2", 1)))], format="csc")
    bounded = sparse.eye(m, m + free)
    matrix = sparse.vstack([sparse.hstack([q.matrix, -sparse.eye(k, free)]), bounded, -bounded]).tocsc()
    cost, right = np.r_[q.cost, np.zeros(free)], np.r_[q.right, q.upper, -q.lower]
    cones = [clarabel.ZeroConeT(k), clarabel.NonnegativeConeT(2 * m)]
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    return p.answer(lambda: clarabel.DefaultSolver(curvature, cost, matrix, right, cones, settings).solve().z[:k])
