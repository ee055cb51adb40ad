"""The smallest change of weights that makes a set of frames meet a right-hand side."""

from itertools import pairwise

import numpy as np
from scipy.linalg import blas, lapack

from hamweave.basics.arrays import Bools, Floats
from hamweave.basics.progress import Progress, silent
from hamweave.solve.operator import Operator

WHOLE_ROWS = 5000  # Up to here WWᵀ is factored whole (100 MB), and a few iterations suffice.
BLOCK_ROWS = 600  # Beyond, only diagonal blocks of this size, so that memory grows like the rows.
RIDGE = 2e-6  # Above float32's rounding, so that dependent rows still factor.
PRECISION = 2e-16  # Of the sum of the weights: iterating further only chases rounding.
WHOLE_PATIENCE = 25  # Iterations without a better error, with the whole factor.
BLOCK_PATIENCE = 150  # The same with blocks, which converge more slowly.
MOST_ITERATIONS = 3000  # A guard: the patience normally ends a solve that does not converge.


class LeastSquares:
    """Solves WWᵀy = error by conjugate gradients, preconditioned with Cholesky factors."""

    def __init__(self, operator: Operator, progress: Progress = silent) -> None:
        self.operator, self._progress = operator, progress
        rows = operator.rows
        marks = np.arange(0, len(rows), len(rows) if len(rows) <= WHOLE_ROWS else BLOCK_ROWS)
        edges = [*np.unique(rows.factors.base[rows.first_term[marks]]).tolist(), len(rows)]
        self._blocks = [
            (slice(low, high), _factor(operator.gram(low, high))) for low, high in pairwise(edges)
        ]

    def correct(
        self, weights: Floats, rhs: Floats, enough: Floats | float, free: Bools | bool = True
    ) -> Floats:
        """The nearest weights with Wλ = rhs. Only the `free` ones change.

        Stops once each row's error is below `enough`. If rhs is outside the frames' span, the
        result misses it, which the caller must check.
        """
        weights = weights.copy()
        error = rhs - self.operator.combine(weights)
        enough = np.maximum(enough, PRECISION * (np.abs(weights).sum() + np.abs(rhs).max()))
        first = least = size = float(np.abs(error / enough).max())
        direction, product, stalled = np.zeros(len(rhs)), 1.0, 0
        patience = BLOCK_PATIENCE if len(self._blocks) > 1 else WHOLE_PATIENCE
        for _ in range(MOST_ITERATIONS):
            if least <= 1 or size > 1e4 * first or stalled > patience:
                break
            guess = self._precondition(error)
            product, previous = float(guess @ error), product
            direction = guess + product / previous * direction
            change = np.where(free, self.operator.appraise(direction), 0)
            if not (curvature := float(change @ change)) > 1e-9 * product:
                break
            weights += product / curvature * change
            error -= product / curvature * self.operator.combine(change)
            size = float(np.abs(error / enough).max())
            least, stalled = (size, 0) if size < least else (least, stalled + 1)
            self._progress(
                "solving for the weights", min(1.0, np.log(first / max(least, 1)) / np.log(first))
            )
        return weights

    def face(self) -> Floats:
        """Roughly the duals y with y·column = 1 for every frame. If there are such, the mix is on
        one face of the frames' hull, and they show which terms bind."""
        duals = np.zeros(len(self.operator.rows))
        for _ in range(2):
            duals += self._precondition(self.operator.combine(1 - self.operator.appraise(duals)))
        return duals

    def _precondition(self, error: Floats) -> Floats:
        size = np.abs(error).max() or 1.0
        guess = np.empty(len(error))
        for span, upper in self._blocks:
            half = blas.strsv(upper, (error[span] / size).astype(np.float32), trans=1)
            guess[span] = blas.strsv(upper, half)
        scaled: Floats = guess * size
        return scaled


def _factor(gram: Floats) -> Floats:
    """U with UᵀU ≈ gram, from its lower triangle."""
    diagonal = gram.diagonal().copy()
    ridge = RIDGE * max(float(diagonal.max()), 1.0)
    while True:
        np.fill_diagonal(gram, diagonal + ridge)
        upper, failed = lapack.spotrf(gram.T, clean=0)
        if not failed:
            return np.asarray(upper)
        ridge *= 30
