"""`solve`: the whole of an initial value problem."""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _problem
from ._arrays import Array, numbers, real, times, whole
from ._linear import Symmetry, linear
from ._method import DEFAULT, Method, native
from ._problem import Function, with_args
from ._result import DenseSolution, Result, by_time


def solve(
    M: Any,
    f: Function | None,
    t_span: ArrayLike,
    y0: ArrayLike,
    method: Method | str | os.PathLike[str] = DEFAULT,
    t_eval: ArrayLike | None = None,
    dense_output: bool = False,
    events: Function | Iterable[Function] | None = None,
    *,
    args: Iterable[Any] | None = None,
    rtol: float = 1e-3,
    atol: ArrayLike = 1e-6,
    h: float | None = None,
    first_step: float | None = None,
    min_step: float = 0.0,
    max_step: float = np.inf,
    max_steps: int | None = None,
    jumps: ArrayLike = (),
    symmetry: Symmetry | None = None,
    progress: bool = False,
) -> Result:
    """Solve y' = My + f(t, y) from y(t_span[0]) = y0 to t_span[1], in either direction.

    Parameters
    ----------
    M
        A 2-D array, a sparse matrix or array, or a `LinearOperator`, beside a 1-D `y0`. Any other
        array is a diagonal, which multiplies the state entry by entry.
    f
        ``f(t, y, *args)`` returns an array of the shape of `y`. It owns each `y` that it is given.
        `None` stands for 0.
    t_span
        The start and the end. The end may be infinite if an event will stop the solve.
    y0
        The initial state. The solve is complex if `M` or `y0` is, and in single precision if both
        are.
    method
        A `Method`, or a name, path or text to make one from.
    t_eval
        The times at which to keep the state. By default it is kept after every step.
    dense_output
        Whether to return the solution as a function of t, in ``result.sol``.
    events
        Functions ``g(t, y, *args)`` whose zeros to find, with the attributes ``terminal`` and
        ``direction`` that `solve_ivp` reads.
    args
        More arguments for `f` and the events.
    rtol, atol
        Each step keeps its estimated error in each component below ``atol + rtol * abs(y)``.
        `atol` may be an array.
    h
        The size of fixed steps, which take the place of the tolerances.
    first_step, min_step, max_step
        The first, least and largest size of an adaptive step.
    max_steps
        The most steps to take, rejected ones included.
    jumps
        Times at which `f` jumps. No step crosses one.
    symmetry
        ``"hermitian"`` or ``"skew-hermitian"``, if a `LinearOperator` is so, which makes a stiff
        problem many times faster. The claim is tested. Other kinds of `M` need no hint.
    progress
        Whether to show a progress bar.

    Returns
    -------
    Result
        As from `solve_ivp`. If a step fails, ``success`` is false, ``message`` says why, and the
        output so far is kept.

    Raises
    ------
    ValueError, TypeError
        If the input is refused. An exception in `f`, an event or `M` comes back as itself.
    """
    span = times(t_span, "t_span")
    if len(span) != 2:
        raise ValueError(f"t_span must be a start and an end, but its length is {len(span)}")
    if not isinstance(args, Iterable | None):
        raise TypeError(f"args must be a tuple, as in args=({args!r},)")
    extra = () if args is None else tuple(args)
    m = linear(M, numbers(y0, "y0"), ("M", "y0"), symmetry)
    atol, scales = _problem.tolerance(atol, m.state)
    steps = _problem.steps(
        h=h,
        rtol=rtol,
        atol=atol,
        first_step=first_step,
        min_step=min_step,
        max_step=max_step,
        max_steps=max_steps,
    )
    problem = _problem.problem(
        m, None if f is None else with_args(f, extra, "f"), "f", scales, jumps
    )
    listed = [] if events is None else events if isinstance(events, Iterable) else [events]
    watched = [_event(g, extra, f"event {i}") for i, g in enumerate(listed)]
    output = None if t_eval is None else times(t_eval, "t_eval")

    with _bar(span[0], span[1], progress) as report:
        wishes = _problem.wishes(output, bool(dense_output), watched, report)
        found = problem.solve(native(method), m.state, (span[0], span[1]), steps, wishes)

    shape, failure = m.state.shape, found["failure"]
    t, y = found["times"], by_time(found["states"], shape)
    if t_eval is None and any(terminal > 1 for _, _, terminal in watched):
        # Such an event counts its zeros as a reset, of which both sides are kept.
        distinct = np.diff(t, prepend=np.nan) != 0
        t, y = t[distinct], y[..., distinct]
    t_events, y_events = _zeros(found, len(watched), shape)
    status = -1 if failure else int(found["stopped"])
    result = Result()
    result.update(
        message=failure or _MESSAGES[status],
        success=status >= 0,
        status=status,
        t=t,
        y=y,
        sol=DenseSolution(problem, shape, (span[0], found["end"])) if dense_output else None,
        t_events=None if events is None else t_events,
        y_events=None if events is None else y_events,
        njev=0,
        **found["counts"],
    )
    return result


_MESSAGES = ["The solver reached the end of the span.", "A terminal event occurred."]


def _event(g: object, args: tuple[Any, ...], name: str) -> tuple[Function, float, int]:
    """The function, its direction, and the number of the zero that ends the solve, or 0."""
    function = with_args(g, args, name)
    direction = real(getattr(g, "direction", 0), f"the direction of {name}")
    terminal = whole(getattr(g, "terminal", None) or 0, f"the attribute terminal of {name}", 0)
    return (lambda t, y: real(function(t, y), f"the result of {name}")), direction, terminal


def _zeros(
    found: dict[str, Any], count: int, shape: tuple[int, ...]
) -> tuple[list[Array], list[Array]]:
    which, when, states = found["events"]
    masks = [which == index for index in range(count)]
    return [when[mask] for mask in masks], [states.reshape(-1, *shape)[mask] for mask in masks]


@contextmanager
def _bar(start: float, end: float, shown: bool) -> Iterator[Callable[[float], None] | None]:
    """A function that moves a progress bar to a time."""
    if not shown:
        yield None
        return
    from tqdm.auto import tqdm

    length = abs(end - start)
    known = 0 < length < np.inf
    layout = "{percentage:3.0f}%|{bar}| {desc} [{elapsed}<{remaining}]"
    with tqdm(
        total=length if known else None, bar_format=layout if known else "{desc} [{elapsed}]"
    ) as bar:

        def report(t: float) -> None:
            bar.n = min(abs(t - start), length)
            bar.set_description_str(f"t = {t:.6g}")

        yield report
