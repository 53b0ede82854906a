"""The peers that take the data and the model."""

import warnings

import numpy as np
from exported import Answer, Array, Problem, loosest, timed
from scipy import sparse


def scikit_learn(p: Problem) -> Answer:
    from sklearn.linear_model import QuantileRegressor

    model = QuantileRegressor(quantile=p.spec["tau"], alpha=p.spec.get("l1", 0), solver="highs")
    return p.answer(lambda: np.r_[model.fit(p.x, p.y).coef_, model.intercept_])


def statsmodels(p: Problem) -> Answer:
    from statsmodels.regression.quantile_regression import QuantReg

    x = np.c_[p.x, np.ones(p.n)]
    return p.answer(lambda: QuantReg(p.y, x).fit(q=p.spec["tau"]).params)


def pyfixest(p: Problem) -> Answer:
    """Calls its solver as its own fit does, without the formula and the standard errors."""
    from pyfixest.estimation.quantreg.frisch_newton_ip import frisch_newton_solver
    from scipy.linalg import cho_factor, solve_triangular

    x, tau, ones = np.c_[p.x, np.ones(p.n)], p.spec["tau"], np.ones(p.n)

    def solve() -> Array:
        factor = cho_factor(x.T @ x, lower=True, check_finite=False)[0]
        whitened = solve_triangular(factor, x.T, lower=True, check_finite=False)
        right = (1 - tau) * x.T @ ones
        return frisch_newton_solver(x.T, right, -p.y, ones, tau, 1e-6, p.n, factor, whitened)[0].ravel()

    return p.answer(solve)


def liblinear(p: Problem) -> Answer:
    from liblinear.liblinearutil import parameter, problem, train

    hinge = p.spec["loss"] == "hinge"
    solver, share = ("-s 3", 1) if hinge else ("-s 13 -p 0", 0.5)  # the median's loss is |r|/2
    rows = problem(p.y, sparse.csr_matrix(p.x))

    def solve(tolerance: float) -> Array:
        model = train(rows, parameter(f"-q {solver} -c {share / (p.n * p.spec['l2'])!r} -e {tolerance!r}"))
        return np.ctypeslib.as_array(model.w, (p.d,)) * (model.get_labels()[0] if hinge else 1)

    return p.answer_to_goal(solve)


def rehline(p: Problem) -> Answer:
    from rehline import plqERM_Ridge

    warnings.simplefilter("ignore")
    loss = {"name": "svm"} if p.spec["loss"] == "hinge" else {"name": "QR", "qt": p.spec["tau"]}
    x = p.x if p.spec["sparse"] else np.ascontiguousarray(p.x)

    def solve(tolerance: float) -> Array:
        model = plqERM_Ridge(loss=loss, C=1 / (p.n * p.spec["l2"]), tol=tolerance, max_iter=10**6)
        return model.fit(x, p.y).coef_

    return p.answer_to_goal(solve)


def celer(p: Problem) -> Answer:
    """Follows a lasso path, at the loosest tolerance that meets the goal of every strength."""
    from celer import celer_path

    strengths, goals = np.fromfile(p.folder / "strengths.bin"), np.fromfile(p.folder / "goals.bin")
    x, y = np.asfortranarray(p.x - p.x.mean(axis=0)), p.y - p.y.mean()

    def solve(tolerance: float) -> Array:
        return celer_path(x, y, "lasso", alphas=strengths, tol=tolerance, prune=1)[1]

    def excess(w: Array) -> float:
        return float(np.max((((y[:, None] - x @ w) ** 2).mean(axis=0) / 2 + strengths * abs(w).sum(axis=0)) / goals))

    tolerance = loosest(lambda tolerance: excess(solve(tolerance)) <= 1)
    seconds, w = timed(lambda: solve(tolerance))
    return {"seconds": seconds, "excess": excess(w) - 1}
