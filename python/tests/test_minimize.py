import threading

import numpy as np
import pytest
from conftest import regression
from scipy.optimize import Bounds

import rsg

X, Y = regression(50, 3)


def deviations(w, x=X):
    assert threading.current_thread() is threading.main_thread()
    return abs(Y - x @ w).mean(), -np.sign(Y - x @ w) @ x / len(Y)


@pytest.mark.parametrize("bounds", [[(-1, 1)] * 3, Bounds(-1, 1), np.tile([-1, 1], (3, 1))])
def test_a_box_gives_a_proof(bounds):
    result = rsg.minimize(deviations, np.zeros(3), bounds)
    exact = rsg.Regressor(no_intercept=True, linf_ball=1).fit(X, Y)
    assert result.status == "optimal" and result.success and result["nfev"] > 3
    assert result.lower_bound <= exact.objective_ and result.fun == pytest.approx(exact.objective_, rel=2e-6)


def test_a_separate_subgradient_and_arguments():
    result = rsg.minimize(
        lambda w, x: deviations(w, x)[0], [0, 0, 0], [(None, None)] * 3, args=(2 * X,), jac=lambda *a: deviations(*a)[1]
    )
    assert result.status == "converged" and result.lower_bound == -np.inf
    assert result.fun == pytest.approx(rsg.Regressor(no_intercept=True).fit(X, Y).objective_, rel=1e-5)


def test_an_exception_propagates():
    error, calls = ZeroDivisionError("mine"), []

    def failing(w):
        calls.append(w)
        if len(calls) == 5:
            raise error
        return deviations(w)

    with pytest.raises(ZeroDivisionError) as caught:
        rsg.minimize(failing, np.zeros(3))
    assert caught.value is error and len(calls) == 5


def test_failures():
    with pytest.warns(rsg.ConvergenceWarning):
        result = rsg.minimize(deviations, np.zeros(3), max_evals=4)
    assert (result.status, result.nfev, result.success) == ("limit", 4, False)
    with pytest.warns(rsg.ConvergenceWarning, match="non_finite"):
        rsg.minimize(lambda w: (np.nan, w), [1.0])
    with pytest.raises(ValueError, match="must return a pair"):
        rsg.minimize(lambda w: 1.0, [1.0])
    with pytest.raises(ValueError, match="2 slopes, not 1 and 1"):
        rsg.minimize(lambda w: (1.0, [1.0]), [1.0, 2.0])
    with pytest.raises(ValueError, match="2 pairs, for 3 variables"):
        rsg.minimize(deviations, np.zeros(3), [(0, 1)] * 2)
