"""The exponential and the φ functions of a matrix, and the exponential's action."""

from functools import cache
from typing import Any

import numpy as np

from . import _native, _problem
from ._arrays import Array, is_sparse, numbers, outwards, packed, real, whole, working_type
from ._linear import Symmetry, check_square, linear
from ._method import Method, native


def expm(A: Any) -> Any:
    """The exponential of a square matrix, or of each in a stack of shape ``(..., n, n)``.

    As in SciPy, a number counts as a 1 × 1 matrix, and a sparse matrix gives a sparse result.
    It raises `ValueError` if `A` is not finite, and `OverflowError` if the result is not.
    """
    if not is_sparse(A):
        A = numbers(A, "A")
        A = np.array([[A.item()]]) if A.size == 1 and A.ndim < 2 else A
    return _of_matrices(0, A)


def phi(k: int, A: Any) -> Any:
    """φ_k(A) = Σ_j A^j / (j + k)!, for k from 0 to 6. φ_0 is the exponential.

    `A` is as for `expm`, and may be singular. A number, or a 1-D array that stands for a diagonal,
    is taken entry by entry.
    """
    k = whole(k, "k", 0, _native.MAX_PHI)
    A = A if is_sparse(A) else numbers(A, "A")
    if is_sparse(A) or A.ndim >= 2:
        return _of_matrices(k, A)
    return _native.phi(k, packed(A.ravel(), working_type(A.dtype))).reshape(A.shape)[()]


def _of_matrices(k: int, a: Any) -> Any:
    if is_sparse(a):
        return type(a)(_of_matrices(k, a.toarray()))
    if a.ndim < 2 or a.shape[-1] != a.shape[-2]:
        raise np.linalg.LinAlgError(f"A must be square, but its shape is {a.shape}")
    result = np.empty(a.shape, working_type(a.dtype))
    for index in np.ndindex(a.shape[:-2]) if a.size else ():
        columns = _native.phi(k, packed(a[index].T, result.dtype))
        result[index] = columns.reshape(a.shape[-2:]).T
    return result


def expm_multiply(
    A: Any,
    B: Any,
    start: float | None = None,
    stop: float | None = None,
    num: int | None = None,
    endpoint: bool | None = None,
    traceA: complex | None = None,
    *,
    symmetry: Symmetry | None = None,
) -> Any:
    """exp(A) @ B, without forming exp(A) unless that is cheaper.

    Parameters
    ----------
    A
        A 2-D array, a sparse matrix or array, a `LinearOperator`, or a 1-D array for a diagonal.
    B
        A vector, or a matrix with as many rows as `A`.
    start, stop, num, endpoint
        If given, the result is exp(tA) @ B at each t of ``np.linspace(start, stop, num,
        endpoint)``, with time as the first axis.
    traceA
        Accepted as in SciPy, and not needed.
    symmetry
        As for `erk.solve`.
    """
    b = numbers(B.toarray() if is_sparse(B) else B, "B")
    if b.ndim not in (1, 2):
        raise ValueError(f"B must be a vector or a matrix, but its shape is {b.shape}")
    if not np.isfinite(b).all():
        raise ValueError("B must be finite")
    at_one = start is None and stop is None and num is None and endpoint is None
    if at_one:
        times = np.ones(1)
    else:
        count = 50 if num is None else whole(num, "num", 1)
        ends = real(start, "start"), real(stop, "stop")
        if not np.isfinite(ends).all():
            raise ValueError(f"start and stop must be finite, but they are {ends}")
        times = np.linspace(*ends, count, endpoint is None or bool(endpoint))

    result = _actions(A, b if b.ndim == 2 else b[:, None], times, symmetry)
    result = result.reshape(times.shape + b.shape)
    if not at_one:
        return result
    return type(B)(result[0]) if is_sparse(B) else result[0]


def _actions(a: Any, b: Array, times: Array, symmetry: Symmetry | None) -> Array:
    """With f = 0, a step of Lawson–Euler is one action. The columns share their set-up."""
    names = "A", "each column of B"
    if not hasattr(a, "matvec") and not is_sparse(a):
        a = numbers(a, "A")
        check_square(a.shape * 2 if a.ndim == 1 else a.shape, b.shape[:1], names)
    m = linear(a, np.zeros(len(b), b.dtype), names, symmetry)
    problem, method = _problem.problem(m, None, "f"), _euler()

    def states(y: Array, first: float, at: list[float]) -> Array:
        wishes = _problem.wishes(at)
        steps = _problem.steps(h=abs(at[-1] - first) / len(at) or 1.0)
        found = problem.solve(method, packed(y, m.state.dtype), (first, at[-1]), steps, wishes)
        if found["overflowed"]:
            raise OverflowError("the action of the exponential of A is not finite")
        if found["failure"]:
            raise RuntimeError(found["failure"])
        return np.asarray(found["states"].reshape(len(at), -1))

    result = np.empty(times.shape + b.shape, m.state.dtype)
    result[times == 0] = b
    # Each way from t = 0, since a step back would have to undo the damping of the last.
    for order in outwards(times):
        first, *rest = times[order].tolist()
        for j, column in enumerate(b.T):
            y = result[order[0], :, j] = states(column, 0.0, [first])[0]
            if rest:
                result[order[1:], :, j] = states(y, first, rest)
    return result


@cache
def _euler() -> _native.Method:
    return native(Method("euler", family="lawson"))
