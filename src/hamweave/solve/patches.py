"""Bounds from patches: the terms inside a few qubits need at least the time of their own LP."""

from collections.abc import Iterator

import numpy as np

from hamweave.basics.arrays import Floats, Ints
from hamweave.sequence.bound import Bound
from hamweave.solve.bounds import dual_bound, strongest
from hamweave.solve.elimination import Landscape
from hamweave.solve.interior import interior_point
from hamweave.solve.mix import Search, distinct
from hamweave.solve.problem import Problem, columns
from hamweave.solve.rows import Rows

# By effort: how many patches are tried, and the most rows that one may have.
SEEDS = (1, 1, 2, 2, 3, 3, 4, 6, 8)
MOST_ROWS = (20, 40, 64, 64, 64, 110, 160, 220, 400)
GROWTH = 1.9  # Each patch has about this many times the rows of the one before.
FIRST_ROWS = 16  # After the two smallest patches, none has fewer rows.
WIDEST = 70_000  # The largest table of a patch, which is built anew in every round.
WHOLE_FRAMES = 300  # So few frames are all kept in a patch's linear program.
ROUNDS = 12  # Of column generation; the bound holds after any of them.
PENALTY = 2.0  # The cost of a slack variable on one row. No useful dual is above 1.


def patch_bound(
    problem: Problem, dual_guess: Floats, bound: Bound, enough: float, search: Search
) -> Bound:
    """Raise a bound, until it is `enough`, with patches grown where the dual guess is largest."""
    rows = problem.rows
    interest = np.bincount(rows.first_term, dual_guess**2, len(rows.terms)).astype(float)
    for _ in range(search.pick(SEEDS)):
        if not interest.any():
            break
        spent = np.array([np.argmax(interest)])
        for terms in _grow(rows, interest, search.pick(MOST_ROWS)):
            if bound.value >= enough:
                return bound
            patch, kept, _ = problem.restrict(terms)
            landscape = Landscape(patch.rows)
            if landscape.width > WIDEST:
                break
            if not patch.decoupling:
                duals = _patch_duals(patch, landscape, dual_guess[kept], bound.value, search.rng)
                bound = strongest(bound, dual_bound(patch, duals))
            spent = terms if len(kept) <= 2 * GROWTH * FIRST_ROWS else spent
        interest[spent] = 0
    return bound


def _grow(rows: Rows, interest: Floats, most_rows: int) -> Iterator[Ints]:
    """The terms of ever larger patches: one support, then the sites that add the most interest."""
    factors = rows.factors
    height = np.bincount(rows.first_term, minlength=len(rows.terms))
    missing, inside = rows.sizes.copy(), np.zeros(rows.sites, bool)
    joining, due = list(rows.supports[int(np.argmax(interest))]), 0.0
    while True:
        inside[joining] = True
        missing -= np.bincount(rows.owner[np.isin(factors.site, joining)], minlength=len(missing))
        size = height[missing == 0].sum()
        if size > most_rows:
            return
        frontier = ((missing > 0) & (missing < rows.sizes))[rows.owner] & ~inside[factors.site]
        owners = rows.owner[frontier]
        gain = np.bincount(factors.site[frontier], (interest[owners] + 1e-300) / missing[owners], 1)
        if size >= due or not gain.any():
            yield np.flatnonzero(missing == 0)
            due = min(max(size * GROWTH, FIRST_ROWS if due else 2), 0.85 * most_rows)
            if size >= due or not gain.any():
                return
        joining = [int(np.argmax(gain))]


def _patch_duals(
    patch: Problem, landscape: Landscape, dual_guess: Floats, known: float, rng: np.random.Generator
) -> Floats:
    """Good duals for a patch, by column generation. Gives up once it cannot beat `known`."""
    rows, size = patch.rows, np.abs(patch.rhs).max()
    rhs, count = patch.rhs / size, len(rows)
    whole = rows.frame_count <= max(16 * count, WHOLE_FRAMES)
    pool = (
        rows.all_frames(range(rows.sites))
        if whole
        else landscape.best(dual_guess, 6 * count, rng)[1]
    )
    best, highest, outright = dual_guess, 0.0, np.hstack([np.eye(count), -np.eye(count)]) / PENALTY
    for _ in range(ROUNDS):
        pool = distinct(pool)
        matrix = np.hstack([columns(rows, pool), outright])
        found = interior_point(matrix, rhs, np.ones(matrix.shape[1]))
        if found is None:
            break
        weights, duals, slack = found
        most, frames = landscape.best(duals, 3 * count, rng)
        if duals @ rhs / most > highest:
            best, highest = duals, duals @ rhs / most
        if most < 1 + 1e-8 or weights.sum() * size < known * (1 + 1e-8):
            break
        useful = np.argsort((slack - weights)[: len(pool)])[: max(5 * count, WHOLE_FRAMES)]
        pool = np.vstack([pool[useful], frames])
    return best
