"""Mehrotra's interior-point method over BLAS, for linear programs with dense columns."""

from collections.abc import Callable
from functools import reduce

import numpy as np
from scipy.linalg import lapack

from hamweave.basics.arrays import Floats
from hamweave.basics.jit import in_threads

MOST_ITERATIONS = 80  # A guard: the gap, a rising error or divergence normally ends it.
GAP = 1e-11  # Relative; past this the normal equations are rounding alone.
LOOSE_GAP = 1e-6  # The least that still tells the basic columns from the others.
STEP_BACK = 0.995  # The share of the way to the boundary that a step takes.
DIVERGED = 1e9  # A dual objective this large proves in practice that there is no solution.
THREAD_WORK = 2e8  # Multiplications below which a second thread does not pay.


@np.errstate(all="ignore")  # A problem with no solution overflows on its way to being seen as one.
def interior_point(
    matrix: Floats, rhs: Floats, cost: Floats
) -> tuple[Floats, Floats, Floats] | None:
    """Minimise cost·x with matrix @ x = rhs and x ≥ 0, where rhs and cost are of order 1.

    Returns x, the duals y and the slacks z = cost − matrixᵀy, or None if it does not converge.
    """
    count = matrix.shape[1]
    x, y, z = np.full(count, 4 * np.linalg.norm(rhs) / count), np.zeros(len(rhs)), cost.copy()
    best, least = None, LOOSE_GAP
    for _ in range(MOST_ITERATIONS):
        primal, dual = rhs - matrix @ x, cost - matrix.T @ y - z
        error = max(np.abs(primal).max(), np.abs(dual).max(), x @ z / (cost @ x))
        if error < least:
            best, least = (x, y, z), error
        elif (best is not None and error > 10 * least) or not rhs @ y < DIVERGED:
            break
        if error < GAP:
            break
        newton = _newton(matrix, x, z, primal, dual)
        dx, dy, dz = newton(-x * z)
        reached = (x + _longest(x, dx) * dx) @ (z + _longest(z, dz) * dz)
        dx, dy, dz = newton((reached / (x @ z)) ** 3 * (x @ z) / count - x * z - dx * dz)
        forward, back = STEP_BACK * _longest(x, dx), STEP_BACK * _longest(z, dz)
        x, y, z = x + forward * dx, y + back * dy, z + back * dz
    return best


def _newton(
    matrix: Floats, x: Floats, z: Floats, primal: Floats, dual: Floats
) -> Callable[[Floats], tuple[Floats, Floats, Floats]]:
    """The Newton step, as a function of the change asked of x·z."""
    scale = x / z

    def gram(part: Floats) -> Floats:
        return part @ part.T

    pieces = 1 if matrix.size * len(matrix) < THREAD_WORK else 4
    normal = reduce(np.add, in_threads(gram, np.array_split(matrix * np.sqrt(scale), pieces, 1)))
    diagonal, ridge = np.diagonal(normal).copy(), 1e-14
    while True:
        np.fill_diagonal(normal, diagonal * (1 + ridge) + 1e-16 * ridge * diagonal.max())
        factor, failed = lapack.dpotrf(normal, clean=0)
        if not failed or ridge > 1:
            break
        ridge *= 100

    def step(change: Floats) -> tuple[Floats, Floats, Floats]:
        dx, dy = change / z - scale * dual, np.zeros(len(primal))
        for _ in range(2):  # The second pass undoes the ridge.
            more = lapack.dpotrs(factor, primal - matrix @ dx)[0]
            dx, dy = dx + scale * (matrix.T @ more), dy + more
        return dx, dy, dual - matrix.T @ dy

    return step


def _longest(value: Floats, change: Floats) -> float:
    """The longest step, up to 1, that keeps the value positive."""
    return 1 / max(float((-change / value).max()), 1.0)
