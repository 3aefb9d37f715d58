"""Print z and φ₀(z) … φ₆(z), one z a line: `python reference.py > reference.txt`."""

import cmath
import math
from collections.abc import Iterator

import mpmath


def arguments() -> Iterator[complex]:
    """Yield the places where one formula hands over to another, or fails."""
    yield 0
    switches = [1e-3, 0.03, 0.25, 1, 2, 3, 4, 5, 6]
    below = [k - 1e-9 for k in range(1, 7)]
    for radius in [1e-300, 1e-17, 1e-5, *switches, *below, 9, 40, 699]:
        yield from (radius, -radius, radius * 1j)
        yield from (cmath.rect(radius, angle) for angle in (0.7, -2.4))
    for turns in (1, -3, 1000):
        yield from (complex(x, 2 * math.pi * turns) for x in (0, 1e-9, -0.01, 0.6))
    yield from (-247.044225955, -720, -1e5, -1e300, 701, 709.7, 712, 730, 745, 2000)
    yield from (1e15j, 1e300j, -1e200 + 1e200j, -3 + 1e8j, 2.0888 + 7.4615j)
    yield from (710 + 1j, 720 - 300j, 800 + 1e300j, 1500 + 1e200j)


def phi(k: int, z: complex) -> complex:
    """Return φ_k(z), with digits to spare for any cancellation."""
    if z == 0:
        return 1 / math.factorial(k)
    with mpmath.workdps(2500):
        w = mpmath.mpc(z)
        head = sum(w**j / math.factorial(j) for j in range(k))
        return complex((mpmath.exp(w) - head) / w**k)


if __name__ == "__main__":
    for z in arguments():
        row = [complex(z), *(phi(k, z) for k in range(7))]
        print(*(part for w in row for part in (w.real, w.imag)))
