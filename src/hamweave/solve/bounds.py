"""Lower bounds on the relative time, by linear-programming duality.

Take any dual variables y, one for each row. If y·w ≤ M for the column w of every frame, then every
solution of Wλ = rhs has T = Σλ ≥ y·rhs / M.
"""

from typing import Literal

import numpy as np

from hamweave.basics.arrays import Floats
from hamweave.sequence.bound import Bound, Dual
from hamweave.solve.elimination import Landscape
from hamweave.solve.problem import Problem

DECOUPLING = Bound(1.0, "duration")
NEGLIGIBLE = 1e-9  # Of the largest dual; smaller ones only lengthen the certificate.


def strongest(*bounds: Bound | None) -> Bound:
    """The largest bound; of those that tie, the first."""
    given = [bound for bound in bounds if bound is not None]
    top = max(bound.value for bound in given)
    return next(bound for bound in given if bound.value >= top * (1 - 1e-12))


def certify(
    problem: Problem, duals: Floats, most: float, kind: Literal["triangle", "patch", "spectral"]
) -> Bound:
    """The bound y·rhs / most, with the duals y restated for Pauli coefficients instead of rows."""
    rows = problem.rows
    listed = (
        Dual(*rows.meaning(row), float(duals[row] / rows.unit[row]))
        for row in np.flatnonzero(duals).tolist()
    )
    return Bound(float(duals @ problem.rhs) / most, kind, tuple(listed))


def triangle_bound(problem: Problem) -> Bound:
    """The best single block of rows: its coefficients cannot add up to more than the system's."""
    if problem.decoupling:
        return DECOUPLING
    factors, block = problem.rows.factors, problem.rows.first_term
    supply = np.bincount(block[factors.base], np.abs(factors.weight), len(factors.base))
    demand = np.bincount(block, np.abs(problem.rhs), len(factors.base))
    best = int(np.argmax(demand / np.where(supply > 0, supply, 1)))
    duals = np.where(block == best, np.sign(problem.rhs), 0)
    return certify(problem, duals, float(supply[best]), "triangle")


def dual_bound(problem: Problem, duals: Floats) -> Bound | None:
    """The bound from any dual variables, by an exact maximum over the frames that they touch."""
    if problem.decoupling or not duals @ problem.rhs > 0:
        return None
    rows = problem.rows
    duals = np.where(np.abs(duals) > NEGLIGIBLE * np.abs(duals).max(), duals, 0)
    touched = np.isin(rows.first_term[rows.factors.base], rows.first_term[np.flatnonzero(duals)])
    patch, kept, _ = problem.restrict(np.flatnonzero(touched))
    landscape = Landscape(patch.rows)
    if not landscape.exact:
        return None
    most, _ = landscape.best(duals[kept], 1, np.random.default_rng(0))
    return certify(patch, duals[kept], most, "patch") if most > 0 else None


def lp_bound(problem: Problem, duals: Floats) -> Bound:
    """What the dual variables of a linear program prove, or else the best single block."""
    return strongest(triangle_bound(problem), dual_bound(problem, duals))
