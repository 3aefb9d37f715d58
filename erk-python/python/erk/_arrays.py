"""From whatever the user has to the numbers and arrays that the library takes."""

import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Array = NDArray[Any]
DType = np.dtype[Any]


def is_sparse(value: object) -> bool:
    return sparse.issparse(value)


def numbers(value: object, name: str) -> Array:
    """`value` as an array of numbers, not copied if it is one."""
    if np.ma.is_masked(value):
        raise ValueError(f"{name} has masked entries; fill them in first")
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise ValueError(f"{name} is not a rectangular array: {error}") from None
    if array.dtype == object and all(hasattr(x, "conjugate") for x in array.flat):
        # Fractions, decimals and integers beyond 64 bits.
        try:
            array = array.astype(complex)
        except (TypeError, ValueError, OverflowError) as error:
            raise ValueError(f"{name} does not fit in floating point: {error}") from None
        return array if array.imag.any() else array.real
    if array.dtype.kind not in "biufc":
        found = f"an array of {array.dtype}" if array.ndim else type(value).__name__
        raise TypeError(f"{name} must hold numbers, not {found}")
    return array


def reals(value: object, name: str) -> NDArray[np.float64]:
    array = numbers(value, name)
    if array.dtype.kind == "c":
        raise TypeError(f"{name} must be real, not complex")
    return array.astype(np.float64, copy=False)


def real(value: object, name: str) -> float:
    array = reals(value, name)
    if array.size != 1:
        raise ValueError(f"{name} must be one number, but its shape is {array.shape}")
    return float(array.item())


def times(value: object, name: str) -> list[float]:
    array = reals(value, name)
    if array.ndim != 1:
        raise ValueError(f"{name} must be one-dimensional, but its shape is {array.shape}")
    return list(array.tolist())


def outwards(offsets: Array) -> list[Array]:
    """The indices of the positive offsets and of the negative ones, if any, each nearest first."""
    order = np.argsort(abs(offsets))
    return [side for sign in (1, -1) if (side := order[sign * offsets[order] > 0]).size]


def whole(value: object, name: str, least: int, most: float = np.inf) -> int:
    """`value` as an integer. One that no count can reach, even infinity, becomes the largest."""
    number = real(value, name)
    if not (number == np.floor(number) and least <= number <= most):
        bounds = f"from {least} to {most}" if number > most else f"of at least {least}"
        raise ValueError(f"{name} is {value}, but it must be a whole number {bounds}")
    return int(min(number, sys.maxsize))


def working_type(*dtypes: DType) -> DType:
    """The type to compute in: complex if any is, and single precision only if all are."""
    single = all(d.kind in "fc" and np.finfo(d).bits <= 32 for d in dtypes)
    if any(d.kind == "c" for d in dtypes):
        return np.dtype(np.complex64 if single else np.complex128)
    return np.dtype(np.float32 if single else np.float64)


def packed(array: Array, dtype: DType) -> Array:
    """`array` in C order, aligned, and of `dtype` in the machine's byte order."""
    return np.require(array, dtype, ["C", "A", "E"])


def returned(value: object, name: str, shape: tuple[int, ...], dtype: DType) -> Array:
    """What the user's function `name` returned, as a state."""
    array = numbers(value, f"the result of {name}")
    if array.dtype.kind == "c" and dtype.kind != "c":
        raise TypeError(f"{name} returned complex values for a real state; make the state complex")
    if array.shape != shape and array.ndim > 0 and not (array.size == 1 and shape == ()):
        raise ValueError(f"{name} returned shape {array.shape}, but the state has shape {shape}")
    return packed(array if array.shape == shape else np.full(shape, array.item()), dtype)
