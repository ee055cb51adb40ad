"""Finite-pulse error terms: what the system becomes during pulses, and no delay can cancel."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hamweave.basics.arrays import Bools, Floats, Ints
from hamweave.solve.lp import span
from hamweave.solve.problem import Problem, columns


@dataclass(frozen=True)
class ErrorTerms:
    """The part of a problem's Clifford rows that its frames' columns cannot reach."""

    problem: Problem
    rows: Bools
    """(rows,): those that no frame touches at all."""
    of: Callable[[Floats], Floats]
    """Projects the columns of a matrix on it."""
    count: int
    """Its dimension."""


def error_terms_of_rows(problem: Problem, reached: Ints) -> ErrorTerms | None:
    """All rows but some, if any are left."""
    rows = ~np.isin(np.arange(len(problem.rows)), reached)
    if not rows.any():
        return None
    return ErrorTerms(problem, rows, lambda m: np.where(rows[:, None], m, 0), int(rows.sum()))


def error_terms_of_pool(problem: Problem, pool: Ints) -> ErrorTerms | None:
    """All that lies outside the span of some frames, if anything does."""
    matrix = columns(problem.rows, pool)
    basis = span(matrix)
    if not (count := len(basis) - basis.shape[1]):
        return None
    untouched = np.count_nonzero(matrix, axis=1) == 0
    return ErrorTerms(problem, untouched, lambda m: m - basis @ (basis.T @ m), count)
