"""The periodic problems, for either NumPy or its JAX twin."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from job import Array, Data


@dataclass(frozen=True)
class Periodic:
    """modes' = symbol * modes + f(modes), over the half spectrum of a real field."""

    symbol: Array
    f: Callable[[Any], Any]
    initial: Array
    observe: Callable[[Any], Array]


def ks(data: Data, xp: Any) -> Periodic:
    k = 2 * np.pi * np.fft.rfftfreq(data.initial.size, data.period / data.initial.size)
    factor = -0.5j * k
    factor[-1] = 0

    def f(modes: Any) -> Any:
        u = xp.fft.irfft(modes)
        return factor * xp.fft.rfft(u * u)

    return Periodic(k**2 - k**4, f, np.fft.rfft(data.initial), np.fft.irfft)


def square(data: Data, fields: int) -> tuple[int, Array, Array]:
    """The points along a side, and the wavenumbers of the rows and of the columns."""
    n = round((data.initial.size / fields) ** 0.5)
    rows = 2 * np.pi * np.fft.fftfreq(n, data.period / n)[:, None]
    return n, rows, 2 * np.pi * np.fft.rfftfreq(n, data.period / n)


def values(modes: Any) -> Array:
    return np.fft.irfft2(modes).ravel()


def spectral_2d(data: Data, xp: Any) -> Periodic:
    n, rows, columns = square(data, 1)

    def f(modes: Any) -> Any:
        u = xp.fft.irfft2(modes)
        return xp.fft.rfft2(-u * u * u)

    symbol = 1 - 0.005 * (rows**2 + columns**2)
    initial = np.fft.rfft2(data.initial.reshape(n, n))
    return Periodic(symbol, f, initial, values)


def gray_scott(data: Data, xp: Any) -> Periodic:
    n, rows, columns = square(data, 2)

    def f(modes: Any) -> Any:
        u, v = xp.fft.irfft2(modes)
        return xp.fft.rfft2(xp.stack([0.04 * (1 - u) - u * v * v, u * v * v - 0.1 * v]))

    symbol = -np.multiply.outer([2e-5, 1e-5], rows**2 + columns**2)
    return Periodic(symbol, f, np.fft.rfft2(data.initial.reshape(2, n, n)), values)


def navier_stokes(data: Data, xp: Any) -> Periodic:
    n, rows, columns = square(data, 1)
    squares = rows**2 + columns**2
    stream = 1 / np.maximum(squares, 1e-30)
    factors = np.stack(np.broadcast_arrays(columns * stream, -rows * stream, rows, columns))
    kept = np.maximum(abs(rows), columns) * data.period / (2 * np.pi) < n / 3

    def f(modes: Any) -> Any:
        u, v, wx, wy = (xp.fft.irfft2(1j * factor * modes) for factor in factors)
        return kept * xp.fft.rfft2(-u * wx - v * wy)

    return Periodic(-1e-3 * squares, f, np.fft.rfft2(data.initial.reshape(n, n)), values)


def problem(data: Data, xp: Any) -> Periodic:
    """`xp` is NumPy or its twin."""
    problems = {
        "ks": ks,
        "spectral-2d": spectral_2d,
        "gray-scott": gray_scott,
        "navier-stokes": navier_stokes,
    }
    return problems[data.name](data, xp)
