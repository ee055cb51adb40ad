"""Tapered herding: frames of shrinking weight, until what is left of the target is small enough.

Each frame weighs the largest remaining error over a number called the caution, so the total time
and the decay follow from the problem. No matrix is needed, and on a lattice the number of frames
depends on the residual asked and not on the size.
"""

import numpy as np

from hamweave.basics import limits
from hamweave.basics.arrays import Floats
from hamweave.solve import sweep_kernels
from hamweave.solve.herding import SWEEPS, Herd, equal_weights
from hamweave.solve.mix import Mix, Search, positive
from hamweave.solve.operator import Operator
from hamweave.solve.walkers import chunk_size, graph_of, new_walker

# By effort: the caution over √(terms for each site). More is shorter, and takes more frames.
CAUTION = (2.9, 3.0, 3.2, 3.4, 3.6, 4.2, 5.0, 6.0, 7.5)
LEAST_CAUTION = 2.0  # Added, for sites with very few terms.
STEP = 8  # Frames between looks at the error.
SETBACK = 1.25  # An error this far above its least means that the steps are too bold.
LEAD_PUSH = 5.0  # The push of the leading herd. It need not fade, since the taper pays its debt.


def taper(
    herd: Herd, residual: float, most: int, leading: int, search: Search
) -> tuple[Mix, Floats] | None:
    """A mix within the residual and a guess at the duals, or None if `most` frames won't do.

    The herd may lead with equally weighted frames, which brings the time close to the optimum.
    """
    problem, rows = herd.problem, herd.problem.rows
    frames, weights, debt, dual_guess = [], [], problem.rhs.copy(), herd.dual_guess
    if leading:
        frames.append(herd.frames(leading, LEAD_PUSH, fade=0))
        operator = Operator(rows, frames[0])
        weights.append(equal_weights(operator, problem.rhs))
        debt -= operator.combine(weights[0])
        if debt.any():  # The herd falls short most on the rows that are hardest to meet.
            dual_guess = dual_guess / np.abs(dual_guess).max() + debt / np.abs(debt).max()
    graph, walker = graph_of(rows), new_walker(rows, search.rng)
    caution = LEAST_CAUTION + search.pick(CAUTION) * np.sqrt(len(rows.terms) / rows.sites)
    step, count, waited = min(STEP, chunk_size(rows)), leading, 0
    least, first = np.abs(debt).max(), np.abs(problem.row_scale * debt).max()
    while (error := np.abs(problem.row_scale * debt).max()) > residual:
        if (count := count + step) > min(most, limits.FRAME_ENTRIES // rows.sites):
            return None
        search.progress(
            "choosing frames", max(0.0, np.log(first / error) / np.log(first / residual))
        )
        frames.append(np.empty((step, rows.sites), np.uint8))
        weights.append(np.empty(step))
        sweep_kernels.pursue(
            graph, walker, debt, caution, search.pick(SWEEPS), frames[-1], weights[-1]
        )
        largest = np.abs(debt).max()
        least, waited = (largest, 0) if largest < 0.95 * least else (least, waited + step)
        if largest > SETBACK * least or waited > caution**2 / 2 + STEP:
            caution, least, waited = caution * 1.1, largest, 0
    return positive(rows.canonical(np.vstack(frames)), np.concatenate(weights)), dual_guess
