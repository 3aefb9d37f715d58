"""It behaves like Python: exceptions, signals, ownership and threads."""

import gc
import pickle
import signal
import threading
import time
import traceback
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import sparse
from scipy.integrate import solve_ivp
from scipy.sparse.linalg import LinearOperator

import erk


class Mine(BaseException):
    pass


def failing(after, function):
    """A function that raises once it has been called `after` times, and its log of calls."""
    error, calls = Mine(), []

    def culprit(*args):
        calls.append(args)
        if len(calls) > after:
            raise error
        return function(*args)

    return culprit, error, calls


@pytest.mark.parametrize("after", [0, 1, 7, 120])
@pytest.mark.parametrize("n", [3, 100])
@pytest.mark.parametrize("place", ["f", "event", "matvec", "solver"])
def test_an_exception_comes_back_as_itself_and_at_once(place, n, after):
    m, y0, span = -np.arange(1.0, n + 1), np.ones(n), (0, 100)
    if place == "matvec":
        culprit, error, calls = failing(after if n > 64 else after % n, lambda v: m * v)
    else:
        culprit, error, calls = failing(after, lambda t, y: 1.0 if place == "event" else np.cos(y))
    with pytest.raises(Mine) as caught:
        if place == "f":
            erk.solve(m, culprit, span, y0, max_step=0.1)
        elif place == "event":
            erk.solve(m, None, span, y0, events=culprit, max_step=0.1)
        elif place == "matvec":
            erk.solve(LinearOperator((n, n), culprit, dtype=float), None, span, y0)
        else:
            solve_ivp(culprit, span, y0, erk.Solver, linear=m, max_step=0.1)
    assert caught.value is error and len(calls) <= after + 1
    assert traceback.extract_tb(error.__traceback__)[-1].name == "culprit"
    assert erk.solve(m, None, span, y0).success


def waves(n):
    return sparse.diags([1.0, -1.0], [-1, 1], (n, n), format="csr")


ENDLESS = {
    "steps": lambda: erk.solve(1j, None, (0, 1), [1], h=3e-10, t_eval=[1]),
    "compiled f": lambda: erk.solve(-1, np.multiply, (0, 1), [1], h=3e-10, t_eval=[1]),
    "one action": lambda: erk.expm_multiply(1e5 * waves(200_000), np.arange(200_000) % 7),
    "one exponential": lambda: erk.expm(1e12 * (np.tri(2500) - np.tri(2500).T) + np.eye(2500, k=1)),
}


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="it needs a timer signal")
@pytest.mark.parametrize("work", ENDLESS)
def test_ctrl_c_stops_long_work(work):
    # The timer counts this process's own time, so a busy machine changes nothing.
    before = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    start = time.process_time()
    signal.setitimer(signal.ITIMER_VIRTUAL, 0.5)
    try:
        with pytest.raises(KeyboardInterrupt):
            ENDLESS[work]()
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)
    assert time.process_time() - start < 8


@pytest.mark.parametrize(
    "work",
    [
        lambda: erk.expm(np.tri(600) - np.tri(600).T),
        lambda: erk.expm_multiply(300 * waves(100_000), np.arange(100_000) % 7),
        lambda: erk.solve(300 * waves(50_000), np.multiply, (0, 1), np.arange(50_000) % 7, h=1),
    ],
)
def test_other_threads_run_during_work_in_rust(work):
    # With the lock held, each of the few calls into Rust would let in one tick at most.
    thread, ticks = threading.Thread(target=work), 0
    thread.start()
    while thread.is_alive():
        time.sleep(1e-4)
        ticks += 1
    assert ticks > 30


def test_f_owns_what_it_is_given_and_what_it_returns():
    kept, out = [], np.empty(2)

    def f(t, y):
        kept.append((y, y.copy()))
        return np.multiply(y, -y, out=out)

    def scribbling(t, y):
        y *= -y
        return y

    y0 = np.array([0.5, 0.25])
    result = erk.solve([1, 2], f, (0, 1), y0)
    assert_array_equal(erk.solve([1, 2], scribbling, (0, 1), y0).y, result.y)
    del result
    gc.collect()
    assert len(kept) > 4 and y0.tolist() == [0.5, 0.25]
    for y, copy in kept:
        assert_array_equal(y, copy)


def test_f_may_solve_and_may_catch_an_exception():
    def f(t, y):
        with pytest.raises(ZeroDivisionError):
            erk.solve(0, lambda t, y: 1 / 0, (0, 1), [1])
        return erk.solve(-1, None, (0, t), [1]).y[:, -1]

    result = erk.solve(0, f, (0, 1), [0], rtol=1e-8, atol=1e-8)
    assert result.y[0, -1] == pytest.approx(1 - np.exp(-1))


def test_threads_may_share_a_method_and_a_dense_solution():
    method, m = erk.Method("krogstad"), -np.arange(100.0)

    def solve(_):
        return erk.solve(m, lambda t, y: np.cos(y), (0, 1), np.ones(100), method, dense_output=True)

    alone, times = solve(0), np.linspace(0, 1, 50)
    with ThreadPoolExecutor(4) as pool:
        assert all(np.array_equal(result.y, alone.y) for result in pool.map(solve, range(8)))
        assert_array_equal(np.transpose(list(pool.map(alone.sol, times))), alone.sol(times))


def test_a_model_that_keeps_its_result_is_collected():
    class Model:
        def f(self, t, y):
            return -y

    model = Model()
    model.ours = erk.solve(-1, model.f, (0, 1), [1], dense_output=True)
    model.scipys = solve_ivp(model.f, (0, 1), [1], erk.Solver, dense_output=True, linear=-1)
    alive = weakref.ref(model)
    del model
    gc.collect()
    assert alive() is None


def test_a_result_can_be_pickled():
    result = erk.solve(-1, None, (0, 1), [1])
    assert_array_equal(pickle.loads(pickle.dumps(result)).y, result.y)
