"""What a Python peer is given, and what it gives back."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


@dataclass(frozen=True)
class Data:
    """A problem as the Rust side defines it. M is given by its entries, if at all."""

    name: str
    method: str
    end: float
    steps: int
    period: float
    initial: Array
    entries: Array


@dataclass(frozen=True)
class Job:
    """Only `run` is timed. It and `prepare` take a tolerance; `observe` flattens its result."""

    run: Callable[[float], Any]
    observe: Callable[[Any], Array] = np.ravel
    prepare: Callable[[float], None] = lambda _: None
