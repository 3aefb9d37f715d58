"""exponax's ETDRK4 at its fastest: all steps in one compiled scan, never leaving Fourier space."""

import exponax
import jax
import jax.numpy as jnp

from job import Data, Job
from periodic import problem


def steps(data: Data) -> Job:
    jax.config.update("jax_enable_x64", True)
    periodic = problem(data, jnp)
    stepper = exponax.etdrk.ETDRK4(data.end / data.steps, jnp.asarray(periodic.symbol), periodic.f)
    if data.name == "gray-scott":
        # Its own stepper is the faster for this problem, and the slower for the vorticity.
        n, h = len(periodic.initial[0]), data.end / data.steps
        stepper = exponax.stepper.reaction.GrayScott(
            2, data.period, n, h, order=4, dealiasing_fraction=1.0
        )
    initial = jnp.asarray(periodic.initial)
    scan = jax.jit(exponax.repeat(stepper.step_fourier, data.steps)).lower(initial).compile()
    return Job(lambda _: scan(initial).block_until_ready(), periodic.observe)
