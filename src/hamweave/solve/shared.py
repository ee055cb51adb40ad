"""Shared drives, where few frames exist and not every target can be reached."""

import numpy as np

from hamweave.basics import limits
from hamweave.basics.arrays import Floats, Ints
from hamweave.basics.errors import InputError, UnreachableError
from hamweave.basics.terms import label
from hamweave.solve.elimination import LARGEST_TABLE, Landscape
from hamweave.solve.lp import distinct_columns, span, weigh
from hamweave.solve.mix import ACCEPTED, Mix, Search, distinct
from hamweave.solve.problem import Problem, columns
from hamweave.solve.rows import Rows

WHOLE_FRAMES = 600  # Two drives of 24 gates. With more frames, good ones are found as needed.
ROUNDS = 40  # Of adding frames; the mix is valid after any of them.
HEAVY = 1e4  # The weight of the row Σλ = 1 in the search for the nearest decoupling.
SHOWN_TERMS = 12  # Of the nearest target, in a message.
WORTH_ACCEPTING = 0.4  # A larger residual is another target, and no tolerance is offered for it.


def frame_pool(rows: Rows, rng: np.random.Generator) -> Ints:
    """Every frame if there are few, or else enough random ones to span all their columns."""
    if _is_whole(rows):
        return rows.all_frames(range(rows.sites))
    return distinct(rows.random_frames(max(WHOLE_FRAMES, 3 * len(rows)), rng))


def nearest_weights(matrix: Floats, rhs: Floats) -> Floats:
    """The weights of at least 0 that come closest to the right-hand side, in least squares."""
    from scipy.optimize import nnls  # Slow to import, and most designs never get here.

    basis, size = span(matrix), np.abs(rhs).max() or 1.0
    weights: Floats = nnls(basis.T @ matrix, basis.T @ rhs / size, maxiter=50 * matrix.shape[1])[0]
    return weights * size


def reaching_pool(problem: Problem, search: Search) -> tuple[Problem, Ints]:
    """Frames that reach the target, or one within the tolerance; else refuse, with the nearest."""
    rows, pool = problem.rows, distinct_columns(problem, frame_pool(problem.rows, search.rng))
    for round_ in range(ROUNDS):
        search.progress("finding frames that reach the target", round_ / ROUNDS)
        matrix = columns(rows, pool)
        achieved = _nearest(problem, matrix, problem.decoupling)
        if problem.residual(achieved) <= ACCEPTED:
            return problem, pool
        duals = problem.row_scale**2 * (problem.rhs - achieved)
        better = _better_frames(rows, duals / np.abs(duals).max(), matrix, search)
        if not len(better):
            break
        pool = np.vstack([pool, better])
    if problem.residual(achieved) <= search.tolerance * 0.999 and achieved.any():
        return problem.towards(achieved), pool
    if np.abs(problem.row_scale * achieved).max() <= ACCEPTED:  # No time at all is no target.
        achieved = _nearest(problem, matrix, lasting=True)
    raise _refusal(problem, achieved)


def solve_shared(problem: Problem, pool: Ints, search: Search) -> tuple[Mix, Floats] | None:
    """The shortest mix and its dual variables, by column generation from the pool."""
    found = weigh(problem, pool)
    for round_ in range(0 if problem.decoupling else ROUNDS):
        if not found:
            break
        search.progress("solving the linear program", round_ / ROUNDS)
        better = _better_frames(problem.rows, found[1], columns(problem.rows, pool), search)
        pool = np.vstack([pool, better])
        if not len(better) or not (shorter := weigh(problem, pool)):
            break
        found = shorter
    return found


def _is_whole(rows: Rows) -> bool:
    count = rows.frame_count
    return count <= WHOLE_FRAMES and count * len(rows) <= limits.DENSE_ENTRIES


def _nearest(problem: Problem, matrix: Floats, lasting: bool) -> Floats:
    """The mix of the columns nearest to the target; if `lasting`, of those with Σλ = 1."""
    weighted, rhs = matrix * problem.row_scale[:, None], problem.row_scale * problem.rhs
    if not lasting:
        return matrix @ nearest_weights(weighted, rhs)
    total = np.full(matrix.shape[1], HEAVY)
    weights = nearest_weights(np.vstack([weighted, total]), np.append(rhs, HEAVY))
    return matrix @ weights / float(weights.sum())


def _better_frames(rows: Rows, duals: Floats, matrix: Floats, search: Search) -> Ints:
    """Frames with a larger duals·column than any column of the matrix."""
    if _is_whole(rows):
        return np.zeros((0, rows.sites), np.uint8)
    if max(rows.count_frames(set(support)) for support in set(rows.supports)) > LARGEST_TABLE:
        raise InputError(
            "A term spans so many separate drives that their frames cannot be searched. "
            "Use --drive local, or fewer groups."
        )
    frames = distinct(Landscape(rows).best(duals, len(rows) + 20, search.rng)[1])
    better: Ints = frames[duals @ columns(rows, frames) > (duals @ matrix).max() + 1e-9]
    return better


def _refusal(problem: Problem, achieved: Floats) -> UnreachableError:
    rows, misses = problem.rows, np.abs(problem.row_scale * (achieved - problem.rhs))
    nearest: dict[str, float | str] = {}
    for row in np.flatnonzero(np.abs(problem.row_scale * achieved) > ACCEPTED).tolist():
        term, source = rows.meaning(row)
        value = float(achieved[row] * rows.unit[row])
        if source in (None, term):
            nearest[label(term)] = f"{value!r}*J" if source else value
    lines = [
        f"  {value if isinstance(value, str) else format(value, '.10g')} {term}"
        for term, value in nearest.items()
    ]
    if len(lines) > SHOWN_TERMS:
        lines[SHOWN_TERMS:] = [f"  and {len(lines) - SHOWN_TERMS:,} more terms"]
    accept = (
        f", accept it with --tolerance {1.1 * misses.max():.2g}"
        if misses.max() < WORTH_ACCEPTING
        else ""
    )
    error = UnreachableError(
        f"The target cannot be reached while qubits share a drive, which turns them all alike: "
        f"{label(rows.meaning(int(misses.argmax()))[0])} is furthest off, with a residual of "
        f"{misses.max():.3g}. Ask for the nearest target that can be reached{accept}, or give "
        "more qubits their own drive. The nearest is:\n" + ("\n".join(lines) or "  0")
    )
    error.nearest = nearest
    return error
