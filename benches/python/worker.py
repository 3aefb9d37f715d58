"""Runs the Python peers on request, so that their runs interleave with the Rust ones.

A message, either way, is a line of JSON and then `size` doubles.
"""

import importlib
import json
import os
import signal
import sys
import time
import warnings
from typing import Any, NoReturn

import numpy as np
from threadpoolctl import threadpool_info

from job import Array, Data, Job


def send(header: dict[str, Any], values: Array | None = None) -> None:
    payload = b"" if values is None else values.astype(np.float64).tobytes()
    line = json.dumps({**header, "size": len(payload) // 8})
    sys.stdout.buffer.write(line.encode() + b"\n" + payload)
    sys.stdout.buffer.flush()


def describe() -> str:
    """The interpreter, and the kernel and threads of each BLAS that NumPy and SciPy load."""
    importlib.import_module("scipy.linalg")
    libraries = (
        f"{blas['internal_api']} {blas['version']}, kernel {blas.get('architecture')}, "
        f"{blas['num_threads']} thread(s)"
        for blas in threadpool_info()
    )
    return "; ".join([f"Python {sys.version.split()[0]}", *sorted(set(libraries))])


def interrupt(*_: object) -> NoReturn:
    raise TimeoutError("out of time")


def run(job: Job, tolerance: float, limit: float) -> None:
    """Times one run, and stops it after `limit` seconds unless that is zero."""
    job.prepare(tolerance)
    try:
        signal.setitimer(signal.ITIMER_REAL, limit)
        start = time.perf_counter()
        result = job.run(tolerance)
        seconds = time.perf_counter() - start
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
    send({"seconds": seconds}, job.observe(result))


def main() -> None:
    # XLA sizes its thread pools by the processors it may use.
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    signal.signal(signal.SIGALRM, interrupt)
    warnings.simplefilter("ignore")
    jobs: dict[int, Job] = {}
    send({"about": describe()})
    while line := sys.stdin.buffer.readline():
        request = json.loads(line)
        values = np.frombuffer(sys.stdin.buffer.read(8 * request["size"])).copy()
        try:
            if "task" in request:
                module, function = request["task"].split(".")
                initial, entries = np.split(values, [request["states"]])
                data = Data(**request["data"], initial=initial, entries=entries.reshape(-1, 3))
                jobs[request["job"]] = getattr(importlib.import_module(module), function)(data)
                send({})
            else:
                run(jobs[request["job"]], request["tolerance"], request["limit"])
        except (ImportError, ArithmeticError, RuntimeError, TimeoutError, ValueError) as error:
            send({"error": f"{type(error).__name__}: {error}"})


if __name__ == "__main__":
    main()
