"""`Solver`: the same steps inside `scipy.integrate.solve_ivp`."""

import os
import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import DenseOutput, OdeSolver

from . import _problem
from ._arrays import Array, numbers, outwards, real, reals, returned, working_type
from ._linear import Symmetry
from ._linear import linear as read_linear
from ._method import DEFAULT, Method, native
from ._result import by_time


class Solver(OdeSolver):
    """An exponential Runge–Kutta method, as ``solve_ivp(..., method=erk.Solver, linear=M)``.

    `fun` is the whole right-hand side, and what is left of it after ``linear @ y`` is treated as
    f. That subtraction costs a product and some rounding, which `erk.solve` saves.

    Parameters
    ----------
    linear
        The stiff linear part of `fun`, in any form that `erk.solve` takes as M.
    tableau
        A `Method`, or a name, path or text to make one from.
    rtol, atol, h, first_step, min_step, max_step, jumps, symmetry
        As for `erk.solve`. Options of other solvers, such as ``jac``, are ignored with a warning.
    """

    def __init__(
        self,
        fun: _problem.Function,
        t0: float,
        y0: ArrayLike,
        t_bound: float,
        vectorized: bool = False,
        *,
        linear: Any,
        tableau: Method | str | os.PathLike[str] = DEFAULT,
        rtol: float = 1e-3,
        atol: ArrayLike = 1e-6,
        h: float | None = None,
        first_step: float | None = None,
        min_step: float = 0.0,
        max_step: float = np.inf,
        jumps: ArrayLike = (),
        symmetry: Symmetry | None = None,
        **extraneous: object,
    ) -> None:
        if extraneous:
            names = ", ".join(f"`{name}`" for name in extraneous)
            warnings.warn(f"these arguments have no effect for erk.Solver: {names}", stacklevel=3)
        state = numbers(y0, "y0")
        # SciPy's solvers work in double precision.
        state = state.astype(working_type(state.dtype, np.dtype(np.float64)))
        m = read_linear(linear, state, ("linear", "y0"), symmetry)
        super().__init__(fun, t0, m.state, t_bound, vectorized, support_complex=True)

        def f(t: float, y: Array) -> Array:
            self.nfev += 1
            # The product comes first, since `fun` may write to its argument.
            product = np.array(m.times(y))
            whole = np.ravel(fun(t, y[:, None])) if vectorized else fun(t, y)
            return np.asarray(returned(whole, "fun", y.shape, y.dtype) - product)

        atol, scales = _problem.tolerance(atol, m.state)
        self._method = native(tableau)
        self._steps = _problem.steps(
            h=h, rtol=rtol, atol=atol, first_step=first_step, min_step=min_step, max_step=max_step
        )
        self._problem = _problem.problem(m, f, "fun", scales, jumps)
        span = real(t0, "t0"), real(t_bound, "t_bound")
        self._problem.start(self._method, m.state, span, self._steps)

    def _step_impl(self) -> tuple[bool, str | None]:
        t, y, failure = self._problem.step()
        if failure is None:
            self._y_old, self.t, self.y = self.y, t, y
        return failure is None, failure

    def _dense_output_impl(self) -> DenseOutput:
        return _ShortSolve(self, self._y_old, self.y)

    def _advance(self, t_old: float, y_old: Array, times: Array) -> Array:
        """The states at `times`, by a solve that tries to reach the last in one step."""
        end = float(times[-1])
        steps = self._steps | {"h" if self._steps["h"] else "first_step": abs(end - t_old)}
        wishes = _problem.wishes(times.tolist())
        found = self._problem.solve(self._method, y_old, (t_old, end), steps, wishes)
        if found["failure"]:
            raise RuntimeError(found["failure"])
        return by_time(found["states"], y_old.shape)


class _ShortSolve(DenseOutput):
    """The solution within one step. A polynomial would miss what M does between the ends."""

    def __init__(self, solver: Solver, y_old: Array, y: Array) -> None:
        assert solver.t_old is not None
        super().__init__(solver.t_old, solver.t)
        self._solver, self._y_old, self._y = solver, y_old.copy(), y.copy()

    def _call_impl(self, t: Array) -> Array:
        times = reals(t, "t").ravel()
        if not np.isfinite(times).all():
            raise ValueError("t must be finite")
        states = np.where(times == self.t, self._y[:, None], self._y_old[:, None])
        for order in outwards(np.where(times == self.t, 0, times - self.t_old)):
            states[:, order] = self._solver._advance(self.t_old, self._y_old, times[order])
        return states.reshape(self._y.shape + t.shape)
