"""erk's Python module beside SciPy and rkstiff, in one process with the same f in NumPy.

Each method gets its loosest tolerance that reaches the error, and set-up is included. Arguments
choose rows.
"""

import statistics
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import erk
import numpy as np
from rkstiff import etd34, etd35, if34, if45dp, solveras
from scipy import integrate, linalg, sparse
from scipy.sparse import linalg as sparse_linalg
from threadpoolctl import threadpool_limits

import periodic
from job import Array, Data

# A solver takes a tolerance and gives the final state.
Solver = Callable[[float], Array]

TOLERANCES = 10.0 ** np.arange(-1, -12, -0.125)
ROUNDS = 5
TURN = 0.03


@dataclass(frozen=True)
class Row:
    ours: dict[str, Solver]
    theirs: dict[str, Solver]
    reference: Array
    error: float
    target: float

    def miss(self, state: Array) -> float:
        return float(np.abs(state - self.reference).max())


def erk_solvers(m: Any, f: Any, end: float, y0: Array) -> dict[str, Solver]:
    """The default method, and the others for stiff problems."""

    def solve(tol: float, **method: Any) -> Array:
        result = erk.solve(m, f, (0, end), y0, t_eval=[end], rtol=tol, atol=tol, **method)
        return np.asarray(result.y[:, 0])

    others = ["krogstad", "zoto_bowman43", "hochbruck_ostermann4", "luan_ostermann5"]
    return {"default": solve} | {name: partial(solve, method=name) for name in others}


def expm_multiply() -> Row:
    """exp(0.1M)v for the M of `sparse-2d`, whose axes commute."""
    n = 256
    steps = sparse.diags_array([-1.0, 1.0], offsets=[0, 1], shape=(n - 1, n))
    line = -0.1 * 0.01 * n * n * (steps.T @ steps)
    a, flow = sparse.kronsum(line, line, format="csr"), linalg.expm(line.toarray())
    v = np.random.default_rng(0).uniform(-1, 1, n * n)
    return Row(
        {"expm_multiply": lambda _: erk.expm_multiply(a, v)},
        {"SciPy": lambda _: sparse_linalg.expm_multiply(a, v)},
        (flow @ v.reshape(n, n) @ flow).ravel(),
        error=1e-12,
        target=20,
    )


def parabolic() -> Row:
    n = 2000
    x = np.arange(1, n + 1) / (n + 1)
    weight, y0 = (n + 1.0) ** 2, x * (1 - x)
    m = weight * sparse.diags_array([1.0, -2.0, 1.0], offsets=[-1, 0, 1], shape=(n, n)).tocsr()

    def f(t: float, u: Array) -> Array:
        growth = np.exp(t)
        exact = y0 * growth
        return np.asarray(1 / (1 + u * u) + exact + 2 * growth - 1 / (1 + exact * exact))

    def whole(t: float, u: Array) -> Array:
        return np.asarray(m @ u + f(t, u))

    def bands(_t: float, u: Array) -> Array:
        rows = np.full((3, n), weight)
        rows[1] = -2 * weight - 2 * u / (1 + u * u) ** 2
        return rows

    def implicit(method: str, tol: float) -> Array:
        def jac(t: float, u: Array) -> Any:
            return sparse.dia_array((bands(t, u), [1, 0, -1]), (n, n)).tocsc()

        result = integrate.solve_ivp(whole, (0, 1), y0, method, [1], rtol=tol, atol=tol, jac=jac)
        return np.asarray(result.y[:, 0])

    def lsoda(tol: float) -> Array:
        options = {"Dfun": bands, "ml": 1, "mu": 1, "mxstep": 10**6, "tfirst": True}
        return np.asarray(integrate.odeint(whole, y0, (0, 1), rtol=tol, atol=tol, **options)[-1])

    def vode(tol: float) -> Array:
        options = {"method": "bdf", "lband": 1, "uband": 1, "nsteps": 10**6}
        solver = integrate.ode(whole, bands).set_integrator("vode", rtol=tol, atol=tol, **options)
        return np.asarray(solver.set_initial_value(y0).integrate(1))

    theirs: dict[str, Solver] = {name: partial(implicit, name) for name in ("BDF", "Radau")}
    theirs |= {"LSODA, banded": lsoda, "VODE, banded": vode}
    return Row(erk_solvers(m, f, 1, y0), theirs, np.e * y0, error=1e-6, target=3)


def ks() -> Row:
    angle = 2 * np.pi * np.arange(128) / 128
    data = Data("ks", "", 30, 0, 32 * np.pi, np.cos(angle) * (1 + np.sin(angle)), np.empty(0))
    p = periodic.ks(data, np)

    def rkstiff(method: Any, tol: float) -> Array:
        solver = method(p.symbol, p.f, solveras.SolverConfig(epsilon=tol))
        return p.observe(solver.evolve(p.initial, 0, data.end, store_data=False))

    def observed(solve: Solver, tol: float) -> Array:
        return p.observe(solve(tol))

    ours = erk_solvers(p.symbol, lambda _t, v: p.f(v), data.end, p.initial)
    methods = [etd35.ETD35, etd34.ETD34, if34.IF34, if45dp.IF45DP]
    reference = integrate.solve_ivp(
        lambda _t, v: p.symbol * v + p.f(v), (0, 30), p.initial, "DOP853", rtol=1e-13, atol=1e-13
    )
    return Row(
        {name: partial(observed, solve) for name, solve in ours.items()},
        {f"rkstiff {method.__name__}": partial(rkstiff, method) for method in methods},
        p.observe(reference.y[:, -1]),
        error=1e-6,
        target=2,
    )


def loosest(row: Row, solver: Solver) -> float:
    """The first of two tolerances in a row that reach the error, so that no lucky one counts."""
    reached = None
    for tol in TOLERANCES:
        if not row.miss(solver(tol)) <= row.error:
            reached = None
        elif reached is None:
            reached = float(tol)
        else:
            return reached
    raise RuntimeError("no tolerance reaches the error")


def race(name: str, row: Row) -> None:
    solvers = row.ours | row.theirs
    tolerances = {key: loosest(row, solver) for key, solver in solvers.items()}
    times: dict[str, list[float]] = {key: [] for key in solvers}
    for key, solver in list(solvers.items()) * ROUNDS:
        turn = time.perf_counter()
        while (start := time.perf_counter()) < turn + TURN:
            state = solver(tolerances[key])
            times[key].append(time.perf_counter() - start)
            assert row.miss(state) <= row.error
    medians = {key: statistics.median(runs) for key, runs in times.items()}
    print(f"{name}, to {row.error:.0e}")
    for key, seconds in medians.items():
        print(f"  {key:<22}{1e3 * seconds:9.2f} ms  tolerance {tolerances[key]:.1e}")
    ours, theirs = (min(side, key=medians.__getitem__) for side in (row.ours, row.theirs))
    print(
        f"  {ours} is {medians[theirs] / medians[ours]:.2f}× {theirs}; the target is {row.target}×"
    )


ROWS = {"expm_multiply": expm_multiply, "parabolic-2000": parabolic, "ks": ks}

if __name__ == "__main__":
    with threadpool_limits(1):
        for chosen in sys.argv[1:] or ROWS:
            race(chosen, ROWS[chosen]())
