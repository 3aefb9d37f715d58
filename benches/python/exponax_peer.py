"""exponax's ETDRK4 at its fastest: all steps in one compiled scan, never leaving Fourier space."""

import exponax
import jax
import jax.numpy as jnp

from job import Data, Job
from periodic import problem


def steps(data: Data) -> Job:
    jax.config.update("jax_enable_x64", True)
    periodic = problem(data, jnp.fft)
    stepper = exponax.etdrk.ETDRK4(data.end / data.steps, jnp.asarray(periodic.symbol), periodic.f)
    initial = jnp.asarray(periodic.initial)
    scan = jax.jit(exponax.repeat(stepper.step_fourier, data.steps)).lower(initial).compile()
    return Job(lambda _: scan(initial).block_until_ready(), periodic.observe)
