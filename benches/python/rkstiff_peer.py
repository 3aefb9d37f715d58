"""rkstiff's fourth-order ETD method, with its coefficients kept between runs."""

from typing import Any

import numpy as np
from rkstiff.etd4 import ETD4

from job import Data, Job
from periodic import problem


def steps(data: Data) -> Job:
    periodic = problem(data, np)
    solver, h = ETD4(periodic.symbol, periodic.f), data.end / data.steps
    solver.step(periodic.initial, h)

    def run(_: float) -> Any:
        # The solver reuses the f of its last result, and `reset` would drop the coefficients too.
        modes = periodic.initial
        solver._method.n1_init(modes)
        for _step in range(data.steps):
            modes = solver.step(modes, h)
        return modes

    return Job(run, periodic.observe)
