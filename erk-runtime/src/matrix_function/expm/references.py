"""Writes references.json, the matrix functions that the tests beside it expect. Needs mpmath."""

import json
from pathlib import Path

import mpmath as mp

Rows = list[list[complex]]
ORDERS = (0, 1, 3, 6)


def cases() -> dict[str, tuple[float, Rows]]:
    """Each case's h and M."""
    full: Rows = [[-1.5, 2, 0.25], [-3, 0.5, 1], [0.75, -1, -2]]
    spin: Rows = [[2j, 1 - 1j, 0], [-1 - 1j, -0.5 - 3j, 2], [0.5j, -2, -1]]
    return {
        "tiny": (1e-7, full),
        "small": (0.01, full),
        "moderate": (0.6, full),
        "backward": (-2.5, full),
        "complex": (1.5, spin),
        "singular": (8, [[-1, 1, 0], [1, -2, 1], [0, 1, -1]]),
        "nilpotent": (3, [[0, 1e3, 5], [0, 0, 1e3], [0, 0, 0]]),
        "defective": (4, [[-2, 1, 0], [0, -2, 1], [0, 0, -2]]),
        "oscillating": (1, [[0, -20], [20, 0]]),
        "hump": (1, [[-49, 24], [-64, 31]]),
        "non-normal": (1, [[1, 1e8], [0, -1]]),
        "extremely non-normal": (1, [[1, 1e300], [0, -1]]),
        "wave": (1e-3, [[0, 1], [-1e8, -10]]),
        "badly scaled": (
            1,
            [[0, 1e-8, 0], [-2e10 - 4e8 / 6, -3, 2e10], [200 / 3, 0, -200 / 3]],
        ),
        "extremely scaled": (1, [[0.5, 1e200], [1e-200, -1]]),
        "stiff": (1, [[-1e12, 1, 0], [2, -1e6, 3], [0, 1, -0.5]]),
        "decay chain": (1, [[-1e-6, 0, 0], [1e-6, -1e9, 0], [0, 1e9, -30]]),
        "huge": (1e-300, [[-2e300, 1e300], [1e300, -2e300]]),
    }


def functions(h: float, rows: Rows) -> dict[int, list[list[float]]]:
    """φ_k(hM) by columns: the blocks of the first row of the exponential of a larger matrix."""
    n, blocks = len(rows), max(ORDERS) + 1
    large = mp.zeros(n * blocks)
    large[:n, :n] = mp.mpf(h) * mp.matrix(rows)
    for i in range(n * (blocks - 1)):
        large[i, i + n] = 1
    exponential = mp.expm(large)
    return {
        k: [pair(exponential[i, k * n + j]) for j in range(n) for i in range(n)]
        for k in ORDERS
    }


def pair(z: complex) -> list[float]:
    """The real and imaginary parts."""
    return [float(z.real), float(z.imag)]


def main() -> None:
    """Writes one case a line."""
    mp.mp.dps = 50
    lines = []
    for name, (h, rows) in cases().items():
        m = [pair(z) for column in zip(*rows, strict=True) for z in column]
        lines.append(
            json.dumps({"name": name, "h": h, "m": m, "phi": functions(h, rows)})
        )
    Path(__file__).with_suffix(".json").write_text("[\n" + ",\n".join(lines) + "\n]\n")


if __name__ == "__main__":
    main()
