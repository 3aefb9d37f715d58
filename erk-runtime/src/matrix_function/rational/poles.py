"""Print the tables of `poles.rs`: `python poles.py`.

The poles of a set minimise the least-squares error of all φ_k(cz) at once, by variable projection
and Levenberg–Marquardt steps. The samples, their weights and the penalty are those of `poles.rs`.
"""

import math
from typing import Any

import mpmath
import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

GROWTH = 0.1
# Pairs of poles, the span of the nodes, and the penalty on residues.
SETS = [(8, 2, 1e-16), (8, 6, 1e-16), (12, 6, 1e-13), (16, 6, 2e-15)]


def phi(k: int, z: float) -> float:
    """Return φ_k(z)."""
    return float(mpmath.hyp1f1(1, k + 1, z)) / math.factorial(k)


def optimise(pairs: int, span: int, penalty: float) -> Array:
    """Return the poles above the real axis."""
    angles = (np.arange(5 * pairs) + 0.5) / (5 * pairs) * np.pi / 2
    z = np.r_[0, GROWTH - pairs * math.sqrt(span) * np.tan(angles) ** 2]
    weights = np.r_[100, 1 + abs(z[1:]) / span][:, None]
    nodes = np.geomspace(1 / span, 1, 12)
    values = np.array([[phi(k, c * x) for c in nodes for k in range(7)] for x in z])

    def padded(rows: Array) -> Array:
        return np.vstack([weights * rows, np.zeros((2 * pairs, rows.shape[1]))])

    def fit(poles: Array) -> tuple[Array, Array, Array]:
        fractions = 1 / (poles - z[:, None])
        basis = padded(np.c_[fractions.real, -fractions.imag])
        basis[len(z) :] = penalty * np.eye(2 * pairs)
        q, r = np.linalg.qr(basis)
        parts = np.linalg.solve(r, q.T @ padded(values))
        error = padded(values) - q @ (q.T @ padded(values))
        return q, parts[:pairs] + 1j * parts[pairs:], error.ravel()

    u = (np.arange(pairs) + 0.5) / pairs
    poles = 2 + pairs / 8 * (3.5 - 36 * u**2 - 20 * u**6 + 1j * (23 * u + 28 * u**3))
    damping = 1e-2
    for _ in range(150):
        q, residues, error = fit(poles)
        slopes = (
            padded(np.outer(unit * abs(pole) / (pole - z) ** 2, residue).real)
            for unit in (1, 1j)
            for pole, residue in zip(poles, residues, strict=True)
        )
        jacobian = np.array([(slope - q @ (q.T @ slope)).ravel() for slope in slopes]).T
        left, sigma, right = np.linalg.svd(jacobian, full_matrices=False)
        for _ in range(12):
            step = right.T @ (left.T @ error * sigma / (sigma**2 + damping * (error @ error)))
            trial = poles - abs(poles) * (step[:pairs] + 1j * step[pairs:])
            if np.linalg.norm(fit(trial)[2]) < np.linalg.norm(error):
                poles, damping = trial, damping / 3
                break
            damping *= 5
    return np.array(sorted(poles.real + 1j * abs(poles.imag), key=lambda pole: pole.imag))


def pade(degree: int) -> None:
    """Print the poles θ and residues r of the subdiagonal Padé approximant, Re Σ r/(θ − z)."""
    with mpmath.workdps(50):
        series = [1 / mpmath.factorial(j) for j in range(2 * degree)]
        top, bottom = mpmath.pade(series, degree - 1, degree)
        for pole in mpmath.polyroots(bottom[::-1], maxsteps=200, extraprec=200):
            if pole.imag > 0:
                slope = mpmath.polyval(bottom[::-1], pole, derivative=True)[1]
                residue = -2 * mpmath.polyval(top[::-1], pole) / slope
                print([(float(w.real), float(w.imag)) for w in (pole, residue)])


if __name__ == "__main__":
    for row in SETS:
        print(row, [(round(w.real, 4), round(w.imag, 4)) for w in optimise(*row).tolist()])
    pade(8)
