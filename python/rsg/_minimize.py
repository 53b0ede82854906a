"""Minimises a convex function that Python computes."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rsg import _errors, _progress
from rsg._channel import call
from rsg._data import Floats
from rsg._settings import Settings, checked, interval, number


@dataclass(frozen=True, eq=False)
class MinimizeResult:
    """The end of `minimize`. Its fields can also be read as keys, as those of SciPy's result can.

    Attributes
    ----------
    x : ndarray
        The best point that was evaluated.
    fun, objective : float
        Its value.
    success : bool
        Whether the status is ``"optimal"`` or ``"converged"``.
    status : str
        It is ``"optimal"`` only with a proof, which takes finite bounds on every variable or a ``lower_bound``.
    message : str
        Why the run ended.
    lower_bound, gap : float
        They are infinite without a bound.
    nfev, nit : int
        The calls of the function, and the iterations.
    """

    x: Floats
    fun: float
    objective: float
    success: bool
    status: str
    message: str
    lower_bound: float
    gap: float
    nfev: int
    nit: int

    def __getitem__(self, key: str) -> Any:
        return vars(self)[key]

    def __contains__(self, key: object) -> bool:
        return key in vars(self)

    def keys(self) -> list[str]:
        """Return the names of the fields."""
        return list(vars(self))


def _box(bounds: Any, size: int) -> dict[str, Floats]:
    if hasattr(bounds, "lb"):
        bounds = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub))
    pairs = np.array(checked("bounds", bounds, lambda given: [*map(interval, given)]), np.float64)
    if len(pairs) not in (1, size):
        raise ValueError(f"`bounds` has {len(pairs)} pairs, for {size} variables")
    return {"lower": pairs[:, 0], "upper": pairs[:, 1]}


def minimize(
    fun: Callable[..., Any],
    x0: ArrayLike,
    bounds: Any = None,
    *,
    args: tuple[Any, ...] = (),
    jac: bool | Callable[..., ArrayLike] = True,
    lower_bound: float | None = None,
    max_evals: int | None = None,
    progress: _progress.Progress = False,
    **flags: Any,
) -> MinimizeResult:
    """Minimise a convex function, which may have kinks. It needs no step size.

    Parameters
    ----------
    fun : callable
        ``fun(x, *args)`` returns the value and a subgradient, as under SciPy's ``jac=True``. It is called on
        this thread, at points within the bounds. Any exception ends the run, and propagates.
    x0 : array-like
        The start.
    bounds : sequence of (lower, upper), or scipy.optimize.Bounds, optional
        None stands for no bound on that side.
    args : tuple
        Further arguments of `fun`.
    jac : True or callable
        If callable, it returns the subgradient, and `fun` returns only the value.
    lower_bound : float, optional
        A value that is known not to exceed the minimum.
    max_evals : int, optional
        The most calls of `fun` under the default method. The default is 100,000.
    progress : bool or callable
        True shows a line on standard error. A callable gets a `Stage` after each.
    **flags
        Those of ``rsg minimize``: ``tol``, ``time_limit``, ``seed``, and ``method`` with its settings.

    Returns
    -------
    MinimizeResult

    Warns
    -----
    ConvergenceWarning
        If the run did not succeed.

    Examples
    --------
    >>> import numpy as np, rsg
    >>> result = rsg.minimize(lambda x: (abs(x - 3).sum() + 1, np.sign(x - 3)), [0, 0], bounds=[(-9, 9), (-9, 2)])
    >>> result.status, result.x.round(4).tolist()
    ('optimal', [3.0, 2.0])
    """
    start = np.atleast_1d(np.asarray(x0, np.float64))
    if start.ndim != 1:
        raise ValueError(f"`x0` must have one dimension, and its shape is {start.shape}")
    if jac is not True and not callable(jac):
        raise ValueError("`jac` must be True or a callable: a function with kinks needs a subgradient")
    settings = Settings({"max_iters": max_evals, **flags})
    request = {"start": start, "solver": {**settings.solver(), "progress": bool(progress)}}
    request |= Settings({"lower_bound": lower_bound}).take(lower_bound=number)
    if bounds is not None:
        request |= _box(bounds, len(start))
    settings.finish()
    calls = 0

    def evaluate(x: Floats) -> Floats:
        nonlocal calls
        calls += 1
        answer = (fun(x.copy(), *args), jac(x, *args)) if callable(jac) else fun(x, *args)
        if not isinstance(answer, tuple | list) or len(answer) != 2:
            raise ValueError("`fun` must return a pair: the value and a subgradient")
        value, slopes = (np.asarray(part, np.float64).ravel() for part in answer)
        if value.size != 1 or slopes.size != len(start):
            raise ValueError(f"`fun` must return 1 value and {len(start)} slopes, not {value.size} and {slopes.size}")
        return np.concatenate([value, slopes])

    with _progress.watch(progress) as watcher:
        reply = call("minimize", request, evaluate=evaluate, progress=watcher)
    run = reply["run"]
    value, bound, gap = run["values"].tolist()
    success = run["status"] in ("optimal", "converged")
    if not success:
        _errors.warn_if_unproven([run], {"max_iters": "max_evals"})
    message = _errors.reword(run["reason"]) or ("The gap is proven." if success else "The budget ran out.")
    status, iterations = run["status"], run["iterations"]
    return MinimizeResult(reply["x"], value, value, success, status, message, bound, gap, calls, iterations)
