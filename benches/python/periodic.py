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


def ks(data: Data, fft: Any) -> Periodic:
    k = 2 * np.pi * np.fft.rfftfreq(data.initial.size, data.period / data.initial.size)
    factor = -0.5j * k
    factor[-1] = 0

    def f(modes: Any) -> Any:
        u = fft.irfft(modes)
        return factor * fft.rfft(u * u)

    return Periodic(k**2 - k**4, f, np.fft.rfft(data.initial), np.fft.irfft)


def spectral_2d(data: Data, fft: Any) -> Periodic:
    n = round(data.initial.size**0.5)
    rows = 2 * np.pi * np.fft.fftfreq(n, data.period / n)[:, None]
    columns = 2 * np.pi * np.fft.rfftfreq(n, data.period / n)

    def f(modes: Any) -> Any:
        u = fft.irfft2(modes)
        return fft.rfft2(-u * u * u)

    symbol = 1 - 0.005 * (rows**2 + columns**2)
    initial = np.fft.rfft2(data.initial.reshape(n, n))
    return Periodic(symbol, f, initial, lambda modes: np.fft.irfft2(modes).ravel())


def problem(data: Data, fft: Any) -> Periodic:
    return {"ks": ks, "spectral-2d": spectral_2d}[data.name](data, fft)
