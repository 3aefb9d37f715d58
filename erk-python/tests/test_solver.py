"""`erk.Solver` inside `solve_ivp`, against SciPy's own solvers."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.integrate import solve_ivp
from scipy.sparse.linalg import aslinearoperator

import erk

M = np.array([[-0.1, 4, 0], [-4, -0.1, 1], [0, 0, -300]])
Y0 = [1, 0, 0.5]
TIGHT = {"rtol": 1e-10, "atol": 1e-10}


def fun(t, y, gain=1.0):
    return M @ y + gain * np.cos(t) - y**3


@pytest.mark.parametrize("kind", [np.array, sparse.coo_array, aslinearoperator, np.diag])
@pytest.mark.parametrize("vectorized", [False, True])
def test_two_arguments_change(kind, vectorized):
    def late(t, y, gain):
        return t - 2.5

    late.terminal = True
    times = np.linspace(0, 3, 14)
    shared = {
        "t_eval": times,
        "dense_output": True,
        "events": [lambda t, y, gain: y[0], late],
        "args": (0.5,),
        "vectorized": vectorized,
        **TIGHT,
    }
    ours = solve_ivp(fun, (0, 3), Y0, method=erk.Solver, linear=kind(M), **shared)
    theirs = solve_ivp(fun, (0, 3), Y0, method="Radau", **shared)
    assert ours.status == theirs.status == 1
    assert_allclose(ours.y, theirs.y, atol=1e-8)
    assert_allclose(ours.t_events[0], theirs.t_events[0], atol=1e-8)
    assert_allclose(ours.sol(times / 2), theirs.sol(times / 2), atol=1e-8)
    assert_allclose(ours.sol(1.0), theirs.sol(1.0), atol=1e-8, strict=True)


def test_stiffness_costs_no_steps_and_calls_are_counted():
    calls = []

    def stiff(t, y):
        calls.append(t)
        return -1e6 * (y - np.cos(t)) - np.sin(t)

    result = solve_ivp(stiff, (0, 1), [1], erk.Solver, linear=[-1e6], rtol=1e-6)
    assert result.nfev == len(calls) < 2000
    assert_allclose(result.y[0], np.cos(result.t), atol=1e-5)


def test_complex_backwards_and_fixed_with_another_tableau():
    method = erk.Method("dopri5", family="lawson")
    options = {"linear": 30j, "tableau": method, "h": 0.125, "dense_output": True}
    result = solve_ivp(
        lambda t, y: 30j * y + 1j * abs(y) ** 2 * y, (1, 0), [1], erk.Solver, **options
    )
    assert result.t.tolist() == [1 - k / 8 for k in range(9)]
    assert_allclose(result.sol(0.3), np.exp(-0.7 * 31j), atol=1e-5)


def test_stepping_by_hand():
    solver = erk.Solver(fun, 0, Y0, 1, linear=M, first_step=1e-5)
    solver.step()
    assert (solver.status, solver.step_size) == ("running", 1e-5)
    first, y = solver.dense_output(), solver.y
    while solver.status == "running":
        solver.step()
    assert (solver.status, solver.t) == ("finished", 1)
    assert_allclose(first(1e-5 * (1 - 1e-9)), y, atol=1e-11)


def test_failures_and_foreign_options_are_scipys():
    result = solve_ivp(lambda t, y: y * y, (0, 2), [1], erk.Solver, linear=0)
    assert result.status == -1 and result.t[-1] == pytest.approx(1, abs=0.01)
    with pytest.warns(UserWarning, match="`jac`"):
        solve_ivp(fun, (0, 1), Y0, erk.Solver, linear=M, jac=M)
    with pytest.raises(TypeError, match="linear"):
        solve_ivp(fun, (0, 1), Y0, erk.Solver)
    with pytest.raises(ValueError, match="linear has shape"):
        solve_ivp(fun, (0, 1), Y0, erk.Solver, linear=np.eye(2))
    with pytest.raises(ValueError, match="rtol"):
        solve_ivp(fun, (0, 1), Y0, erk.Solver, linear=M, rtol=-1)
