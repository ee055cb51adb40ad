"""The shortest mix of given columns: minimise Σλ subject to Wλ = rhs and λ ≥ 0."""

import numpy as np
from scipy.linalg import lstsq, qr

from hamweave.basics.arrays import Floats, Ints
from hamweave.solve.highs import simplex
from hamweave.solve.interior import interior_point
from hamweave.solve.mix import ACCEPTED, Mix, positive
from hamweave.solve.problem import Problem, columns

SIMPLEX_ENTRIES = 12_000  # Up to this size HiGHS is as fast, and exact on degenerate problems.
RESCUE_ENTRIES = 400_000  # Up to this size HiGHS retries what the interior-point method gives up.
DUST = 1e-15  # Of Σλ: a smaller weight is rounding.
MOST_PIVOTS = 12  # Of `_completed`. Each brings in one column.
FEW_COLUMNS = 1.05  # For each row. With fewer, the rows may well depend on each other.
ON_SPAN = 1e-9  # A right-hand side further than this from the columns' span is not worth an LP.


def shortest(
    matrix: Floats, rhs: Floats, allowed: Floats, tied: bool = False
) -> tuple[Floats, Floats] | None:
    """The weights, at a vertex, and the dual variables; or None if the program is infeasible.

    `allowed` is the error that each row may keep. `tied` says that rows depend on each other
    however many columns there are, as they do under a shared drive.
    """
    size = np.abs(rhs).max()
    if size == 0:
        return np.zeros(matrix.shape[1]), np.zeros(len(rhs))
    rhs, allowed = rhs / size, allowed / size
    basis, square, wanted = None, matrix, rhs
    if tied or matrix.shape[1] < FEW_COLUMNS * len(rhs) or matrix.size <= SIMPLEX_ENTRIES:
        basis, square, wanted = _independent_rows(matrix, rhs)
        if np.abs((wanted if basis is None else basis @ wanted) - rhs).max() > ON_SPAN:
            return None
    solvers = [_by_interior_point] if square.size > SIMPLEX_ENTRIES else []
    for solver in [*solvers, simplex] if square.size <= RESCUE_ENTRIES else solvers:
        if found := solver(square, wanted):
            duals = found[1] if basis is None else basis @ found[1]
            if met := _completed(matrix, rhs, allowed, found[0], duals):
                return met[0] * size, met[1]
    return None


def equations(problem: Problem, frames: Ints) -> tuple[Floats, Floats, Floats]:
    """The matrix, the right-hand side and the allowed errors. Decoupling adds the row Σλ = 1."""
    matrix, allowed = columns(problem.rows, frames), ACCEPTED / problem.row_scale
    if not problem.decoupling:
        return matrix, problem.rhs, allowed
    ones = np.ones(len(frames))
    return np.vstack([matrix, ones]), np.append(problem.rhs, 1), np.append(allowed, ACCEPTED)


def weigh(problem: Problem, frames: Ints) -> tuple[Mix, Floats] | None:
    """The shortest exact mix of these frames, and the dual variables."""
    found = shortest(*equations(problem, frames), problem.rows.shared)
    return found and (positive(frames, found[0]), found[1][: len(problem.rhs)])


def distinct_columns(problem: Problem, frames: Ints) -> Ints:
    """The first frame with each column."""
    first: dict[bytes, int] = {}
    for index, column in enumerate(columns(problem.rows, frames).T):
        first.setdefault((column + 0.0).tobytes(), index)
    return frames[list(first.values())]


def span(matrix: Floats) -> Floats:
    """An orthonormal basis of the columns' span, as columns."""
    basis, triangle, _ = qr(matrix, mode="economic", pivoting=True)
    pivots = np.abs(np.diagonal(triangle))
    kept: Floats = basis[:, pivots >= 1e-12 * pivots[0]]
    return kept


def _independent_rows(matrix: Floats, rhs: Floats) -> tuple[Floats | None, Floats, Floats]:
    """An orthonormal basis of the columns' span and the problem in it, if that has fewer rows."""
    basis = span(matrix)
    if basis.shape[1] == len(rhs):
        return None, matrix, rhs
    return basis, basis.T @ matrix, basis.T @ rhs


def _by_interior_point(matrix: Floats, rhs: Floats) -> tuple[Floats, Floats] | None:
    """An interior solution, on the columns that a vertex uses."""
    if not (found := interior_point(matrix, rhs, np.ones(matrix.shape[1]))):
        return None
    x, duals, slack = found
    scale, weights = x.mean(), np.zeros(len(x))
    used = np.flatnonzero(x > slack * scale)
    weights[used] = x[used]
    if len(used) > len(rhs):
        # Every mix of the tied columns is as short, so a random cost picks a vertex among them.
        cost = np.random.default_rng(0).uniform(1, 2, len(used))
        if vertex := interior_point(matrix[:, used], rhs, cost):
            weights[used] = np.where(vertex[0] > vertex[2] * scale, vertex[0], 0)
    return weights, duals


def _completed(
    matrix: Floats, rhs: Floats, allowed: Floats, weights: Floats, duals: Floats
) -> tuple[Floats, Floats] | None:
    """Polish a solution. A column whose weight was too small for the solver to see is brought in
    by a step of the dual simplex method."""
    for _ in range(MOST_PIVOTS):
        weights = _polish(matrix, rhs, weights)
        if (np.abs(error := rhs - matrix @ weights) <= allowed).all():
            return weights, duals
        gain = error @ matrix / np.linalg.norm(error)
        helpful = np.flatnonzero((gain > 1e-6) & (weights == 0))
        if not len(helpful):
            break
        steps = (1 - duals @ matrix)[helpful] / gain[helpful]
        duals = duals + steps.min() * error / np.linalg.norm(error)
        weights[helpful[steps.argmin()]] = 10 * DUST * weights.sum()
    return None


def _polish(matrix: Floats, rhs: Floats, weights: Floats) -> Floats:
    """Remove a solver's tolerance, by least squares on the columns in use."""
    weights = np.where(weights > DUST * weights.sum(), weights, 0)
    for _ in range(4):
        used, error = np.flatnonzero(weights), rhs - matrix @ weights
        if np.abs(error).max() <= 2e-16 * weights.sum() or not len(used):
            break
        weights[used] += lstsq(matrix[:, used], error, cond=1e-12, lapack_driver="gelsy")[0]
        settled = weights[used].min() > DUST * weights.sum()
        weights = np.where(weights > DUST * weights.sum(), weights, 0)
        if settled:
            break
    return weights
