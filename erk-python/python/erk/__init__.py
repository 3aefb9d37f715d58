"""Exponential Runge–Kutta methods for stiff and oscillatory systems y' = My + f(t, y).

`solve` integrates such a system, and `Solver` does so inside `scipy.integrate.solve_ivp`.
`Method` proves a tableau, built in or your own. `expm`, `expm_multiply` and `phi` are the matrix
functions that the methods are made of.
"""

from ._functions import expm, expm_multiply, phi
from ._method import Method
from ._native import __version__
from ._result import DenseSolution, Result
from ._solve import solve
from ._solver import Solver

__all__ = [
    "DenseSolution",
    "Method",
    "Result",
    "Solver",
    "__version__",
    "expm",
    "expm_multiply",
    "phi",
    "solve",
]
