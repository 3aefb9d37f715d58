"""heyoka's Taylor method, which compiles an integrator for each tolerance."""

from typing import Any

import heyoka

from job import Data, Job


def wind(data: Data) -> Job:
    rate = next(float(value) for row, column, value in data.entries if row > column)
    a, b = heyoka.make_vars("a", "b")
    system = [(a, (a - rate) * b), (b, rate * a + 0.5 * (a * a - b * b))]
    integrators: dict[float, Any] = {}

    def prepare(tol: float) -> None:
        if tol not in integrators:
            integrators[tol] = heyoka.taylor_adaptive(system, data.initial, tol=tol)
        integrators[tol].time = 0.0
        integrators[tol].state[:] = data.initial

    def run(tol: float) -> Any:
        integrators[tol].propagate_until(data.end)
        return integrators[tol].state

    return Job(run, prepare=prepare)
