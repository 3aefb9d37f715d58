"""What a solve returns."""

import threading

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from . import _native
from ._arrays import Array, reals


def by_time(states: Array, shape: tuple[int, ...]) -> Array:
    """States that lie one after another, with time as the last axis."""
    return np.moveaxis(states.reshape(-1, *shape), 0, -1)


class DenseSolution:
    """The solution at any time from `t_min` to `t_max`, as accurate as at the steps.

    ``sol(t)`` has the state's shape, followed by that of `t`. It takes short steps of the
    method, so it calls f, which must still compute what it did in the solve. One call with many
    times is much cheaper than a call for each.
    """

    t_min: float
    t_max: float

    def __init__(
        self, problem: _native.Problem, shape: tuple[int, ...], ends: tuple[float, float]
    ) -> None:
        self._problem, self._shape, self._turn = problem, shape, threading.RLock()
        self.t_min, self.t_max = sorted(ends)

    def __call__(self, t: ArrayLike) -> Array:
        times = reals(t, "t")
        # Times in one step share their work if they come together.
        ordered, places = np.unique(times.ravel(), return_inverse=True)
        with self._turn:
            states = self._problem.interpolate(ordered.tolist())
        return by_time(states, self._shape)[..., places].reshape(self._shape + times.shape)


class Result(OptimizeResult):
    """The result of `solve`. It has the fields of `solve_ivp`'s, and counts of the work."""

    t: Array
    """The output times."""
    y: Array
    """The states at those times, with time as the last axis."""
    sol: DenseSolution | None
    """The solution as a function of t, if `dense_output` was set."""
    t_events: list[Array] | None
    """For each event, the times of its zeros."""
    y_events: list[Array] | None
    """For each event, the states at its zeros, with time as the first axis."""
    status: int
    """0 if the end was reached, 1 if an event ended the solve, and -1 if a step failed."""
    message: str
    """Why the solve ended."""
    success: bool
    """Whether `status` is not -1."""
    nfev: int
    """Calls of f."""
    njev: int
    """Always 0: no Jacobian is needed."""
    nlu: int
    """Factorisations of a very stiff sparse M, each of a whole set of shifts."""
    nstep: int
    """Accepted steps."""
    nreject: int
    """Rejected steps."""
    nmatvec: int
    """Products of M and a vector."""
    nsetup: int
    """Times that the functions of hM were made ready for a new step size."""
