"""What `solve` and `Solver` both hand to the library: the problem and the choice of steps."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from . import _native
from ._arrays import Array, real, reals, returned, times, whole
from ._linear import Linear

Function = Callable[..., Any]


def problem(
    m: Linear, f: Function | None, name: str, scales: Array | None = None, jumps: object = ()
) -> _native.Problem:
    convert = partial(returned, name=name, shape=m.state.shape, dtype=m.state.dtype)
    callback = None if f is None else (f, convert)
    return _native.Problem(m.parts, m.state, callback, scales, times(jumps, "jumps"))


def tolerance(atol: object, state: Array) -> tuple[float, Array | None]:
    """`atol` as one number, and a scale for each component if they differ."""
    array = reals(atol, "atol")
    if array.ndim == 0:
        return float(array), None
    if not np.all((array >= 0) & np.isfinite(array)):
        raise ValueError("every entry of atol must be finite and not negative")
    try:
        array = np.broadcast_to(array, state.shape)
    except ValueError:
        raise ValueError(f"atol has shape {array.shape}, but y0 has shape {state.shape}") from None
    return 1.0, np.maximum(array, np.finfo(np.float64).tiny).ravel()


def steps(
    *,
    h: object = None,
    rtol: object = 0.0,
    atol: float = 0.0,
    first_step: object = None,
    min_step: object = 0.0,
    max_step: object = np.inf,
    max_steps: object = None,
) -> dict[str, Any]:
    return {
        "h": None if h is None else real(h, "h"),
        "rtol": real(rtol, "rtol"),
        "atol": atol,
        "first_step": None if first_step is None else real(first_step, "first_step"),
        "min_step": real(min_step, "min_step"),
        "max_step": real(max_step, "max_step"),
        "max_steps": None if max_steps is None else whole(max_steps, "max_steps", 1),
    }


def wishes(
    times: list[float] | None,
    dense: bool = False,
    events: Sequence[tuple[Function, float, int]] = (),
    report: Function | None = None,
) -> dict[str, Any]:
    return {"times": times, "dense": dense, "events": events, "report": report}


def with_args(function: object, args: tuple[Any, ...], name: str) -> Function:
    if not callable(function):
        raise TypeError(f"{name} must be a function of t and y, not {type(function).__name__}")
    return (lambda t, y: function(t, y, *args)) if args else function
