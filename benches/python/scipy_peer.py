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


def parabolic(m: Any) -> System:
    x = np.arange(1, m.shape[0] + 1) / (m.shape[0] + 1)
    shape = x * (1 - x)

    def rhs(t: float, u: Array) -> Array:
        growth = np.exp(t)
        exact = shape * growth
        return np.asarray(m @ u + (1 / (1 + u * u) + exact + 2 * growth - 1 / (1 + exact * exact)))

    return rhs, lambda _t, u: (m + sparse.diags_array(-2 * u / (1 + u * u) ** 2)).tocsc()


def brusselator(m: Any) -> System:
    source = np.tile([1.0, 0.0], m.shape[0] // 2)
    source[[0, 1, -2, -1]] += m[0, 2] * np.array([1, 3, 1, 3])

    def rhs(_t: float, y: Array) -> Array:
        u, v = y[::2], y[1::2]
        out, turnover = m @ y + source, u * (u * v - 3)
        out[::2] += turnover - u
        out[1::2] -= turnover
        return np.asarray(out)

    def jacobian(_t: float, y: Array) -> Any:
        u, v = y[::2], y[1::2]
        below, middle, above = np.zeros((3, y.size))
        below[::2], above[::2] = 3 - 2 * u * v, u * u
        middle[::2], middle[1::2] = 2 * u * v - 4, -u * u
        bands = sparse.diags_array([below[:-1], middle, above[:-1]], offsets=[-1, 0, 1])
        return (m + bands).tocsc()

    return rhs, jacobian


def adr(m: Any) -> System:
    return lambda _t, u: m @ u + 100 * u * (u - 0.5) * (1 - u), None


SYSTEMS = {
    "wind": wind,
    "allen-cahn-32": allen_cahn,
    "allen-cahn-128": allen_cahn,
    "nls-dense": nls_dense,
    "nls-fft": nls_fft,
    "sparse-2d": sparse_2d,
    "parabolic-200": parabolic,
    "parabolic-2000": parabolic,
    "parabolic-100000": parabolic,
    "brusselator-500": brusselator,
    "adr-128": adr,
    "allen-cahn-long": allen_cahn,
    "allen-cahn-2d-long": sparse_2d,
}

# The half bandwidths. LSODA takes a band's Jacobian from a few differences, in compiled code,
# faster than NumPy can assemble the exact one.
BANDS = {parabolic: 1, brusselator: 2}


def solve(data: Data) -> Job:
    rhs, jacobian = SYSTEMS[data.name](matrix(data))
    y0, span = data.initial, (0.0, data.end)
    band = BANDS.get(SYSTEMS[data.name])
    shape = {"ml": band, "mu": band} if band else {"Dfun": jacobian}

    def lsoda(tol: float) -> Any:
        # odeint steps in compiled code, where solve_ivp's LSODA returns to Python at every step.
        return integrate.odeint(
            rhs, y0, span, rtol=tol, atol=tol, mxstep=10**7, tfirst=True, **shape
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
