"""SciPy's solvers and matrix exponentials, with the problems' f in NumPy."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import fft, integrate, linalg, sparse
from scipy.sparse import linalg as sparse_linalg

from job import Array, Data, Job

Rhs = Callable[[float, Array], Array]
Jacobian = Callable[[float, Array], Any]
System = tuple[Rhs, Jacobian | None]


def matrix(data: Data) -> Any:
    rows, columns, values = data.entries.T
    n = int(rows.max()) + 1
    return sparse.csr_array((values, (rows.astype(np.int32), columns.astype(np.int32))), (n, n))


def wind(m: Any) -> System:
    rate = float(m[1, 0])

    def rhs(_t: float, y: Array) -> Array:
        a, b = y.tolist()
        return np.array([(a - rate) * b, rate * a + 0.5 * (a * a - b * b)])

    return rhs, lambda _t, y: np.array([[y[1], y[0] - rate], [y[0] + rate, -y[1]]])


def allen_cahn(m: Any) -> System:
    n, m = m.shape[0] + 1, m.toarray()
    x = np.cos(np.pi * np.arange(1, n) / n)

    def rhs(_t: float, y: Array) -> Array:
        u = y + x
        return np.asarray(m @ y + (u - u * u * u))

    return rhs, lambda _t, y: m + np.diag(1 - 3 * (y + x) ** 2)


def nls_dense(m: Any) -> System:
    n, m = m.shape[0] // 2, m.toarray()

    def rhs(_t: float, y: Array) -> Array:
        p, q = y[:n], y[n:]
        rate = 2 * (p * p + q * q)
        return np.asarray(m @ y + np.concatenate((-rate * q, rate * p)))

    def jacobian(_t: float, y: Array) -> Any:
        p, q = y[:n], y[n:]
        blocks = [[-4 * p * q, -2 * p * p - 6 * q * q], [6 * p * p + 2 * q * q, 4 * p * q]]
        return m + np.block([[np.diag(block) for block in row] for row in blocks])

    return rhs, jacobian


def nls_fft(m: Any) -> System:
    symbol = 1j * m.diagonal(-1)[::2]

    def rhs(_t: float, y: Array) -> Array:
        modes = np.ascontiguousarray(y).view(np.complex128)
        psi = fft.ifft(modes, norm="forward")
        f = fft.fft(2j * psi * psi * psi.conj(), norm="forward")
        return np.asarray(symbol * modes + f).view(np.float64)

    return rhs, None


def sparse_2d(m: Any) -> System:
    return (
        lambda _t, u: m @ u + (u - u * u * u),
        lambda _t, u: (m + sparse.diags_array(1 - 3 * u * u)).tocsc(),
    )


SYSTEMS = {
    "wind": wind,
    "allen-cahn-32": allen_cahn,
    "allen-cahn-128": allen_cahn,
    "nls-dense": nls_dense,
    "nls-fft": nls_fft,
    "sparse-2d": sparse_2d,
}


def solve(data: Data) -> Job:
    rhs, jacobian = SYSTEMS[data.name](matrix(data))
    y0, span = data.initial, (0.0, data.end)

    def lsoda(tol: float) -> Any:
        # odeint steps in compiled code, where solve_ivp's LSODA returns to Python at every step.
        return integrate.odeint(
            rhs, y0, span, Dfun=jacobian, rtol=tol, atol=tol, mxstep=10**7, tfirst=True
        )[-1]

    def other(tol: float) -> Any:
        implicit = {"jac": jacobian} if data.method in ("BDF", "Radau") else {}
        return integrate.solve_ivp(
            rhs, span, y0, data.method, t_eval=[data.end], rtol=tol, atol=tol, **implicit
        ).y

    return Job(lsoda if data.method == "LSODA" else other)


def expm(data: Data) -> Job:
    m = matrix(data).toarray()
    return Job(lambda _: linalg.expm(m), lambda result: np.ravel(result, order="F"))


def expm_multiply(data: Data) -> Job:
    m = data.end * matrix(data)
    return Job(lambda _: sparse_linalg.expm_multiply(m, data.initial))
