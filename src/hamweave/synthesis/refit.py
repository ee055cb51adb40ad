"""New weights for frames that are already in order, once the pulses have moved the target."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.linalg import pinv

from hamweave.basics import limits
from hamweave.basics.arrays import Floats, Ints
from hamweave.solve.herding import Herd
from hamweave.solve.least_squares import LeastSquares
from hamweave.solve.lp import shortest
from hamweave.solve.mix import AIMED, Mix, Search, distinct
from hamweave.solve.operator import Operator
from hamweave.solve.problem import Problem, columns
from hamweave.solve.shared import WHOLE_FRAMES, frame_pool, nearest_weights
from hamweave.solve.structured import uniform_pools
from hamweave.synthesis.ordering import inserted

LP_ROWS = 400  # Up to here a linear program picks the few frames to add, in a tenth of a second.
DENSE_WORK = 3e8  # Rows × frames × the lesser of them, up to which a pseudo-inverse is quick.
LIFTS = 25  # Rounds of raising the weights that came out too small, and correcting again.
MARGINS = 0.5, 8.0  # How far they are raised, for each unit that the lowest lacks: first, and last.
DRAWS = 3  # Of random candidates; many-body Clifford rows are seldom hit, and need more.
SWOLLEN = 1.3  # Weights that grow by more than this call for better frames.
FEW_FRAMES = 100  # Up to here a mix may be uniform, and its linear programs are quick.
PUSH = 2.0  # Candidates are herded gently, so that they surround the right-hand side.
NEWCOMER = 1.2  # A new frame adds pulses, so its time counts this much more.
HERDED_SURROUNDING = 1.35  # Herded frames for each row that reach every right-hand side.
RANDOM_SURROUNDING = 2.4  # Random frames for each row that do.
GROWTH = 0.35  # Frames added at once to a large mix, for each row.


@dataclass(frozen=True)
class Fit:
    """A right-hand side to meet with weights of at least `floor`, within the residual `allowed`."""

    problem: Problem
    floor: float
    allowed: float

    def weights(self, mix: Mix, search: Search) -> Floats | None:
        """Weights for these frames, near the old ones if possible; or None."""
        operator, rhs = Operator(self.problem.rows, mix.frames), self.problem.rhs
        weights = np.maximum(mix.weights, self.floor)
        if self.problem.residual(operator.combine(weights)) <= self.allowed:
            return weights
        near = self._lifted(operator, weights, search)
        short = near is not None and not self.swollen(mix, near)
        if short or not (self._small() or self._few(mix)):
            return near
        matrix = columns(self.problem.rows, mix.frames)
        found = shortest(matrix, rhs - self.floor * matrix.sum(1), self._slack(), tied=True)
        return found[0] + self.floor if found else near

    def swollen(self, mix: Mix, weights: Floats) -> bool:
        """Whether new weights are so much longer than the mix's that more frames may help."""
        longer = weights.sum() > SWOLLEN * np.maximum(mix.weights, self.floor).sum()
        return bool(longer and (self._small() or self._few(mix)))

    def grown(self, mix: Mix, drop: bool, search: Search) -> Mix | None:
        """A mix with further frames that should solve the problem, or None if no frames can.

        With `drop`, frames that it no longer needs are taken out.
        """
        rows = self.problem.rows
        for spare in self._candidates(mix, search):
            played = columns(rows, mix.frames)
            matrix = np.hstack([played, columns(rows, spare) / NEWCOMER])
            rhs = self.problem.rhs - self.floor * played.sum(1)
            if found := shortest(matrix, rhs, self._slack(), rows.shared):
                old, new = np.split(found[0], [len(mix.weights)])
                kept = (old > 0) | (not drop)
                stay = Mix(mix.frames[kept], old[kept] + self.floor)
                return inserted(rows, stay, Mix(spare[new > 0], new[new > 0] / NEWCOMER))
        # Herded to cancel each other, Clifford frames keep to a few rows. So they only serve a mix
        # that spans the rows already, and that has not had its chance with them.
        drawn = not rows.pauli and not len(rows) <= len(mix.weights) < 2 * len(rows)
        enough = (RANDOM_SURROUNDING if drawn else HERDED_SURROUNDING) * len(rows)
        count = int(max(GROWTH * len(rows), enough - len(mix.weights)))
        entries = (count + len(mix.weights)) * rows.sites
        if self._small() or entries > limits.FRAME_ENTRIES or len(rows) > limits.EXACT_ROWS:
            return None
        if drawn:
            more = rows.random_frames(count, search.rng)
        else:  # With no push they nearly cancel, and a random target keeps them varied.
            anywhere = self.problem.towards(search.rng.normal(size=len(rows)))
            more = Herd(anywhere, search).frames(count, 0.0)
        return inserted(rows, mix, Mix(more, np.zeros(count)))

    def nearest(self, mix: Mix) -> Floats:
        """The weights that come closest, for a right-hand side that cannot be met."""
        if not self._small():
            return np.maximum(mix.weights, self.floor)
        row_scale = self.problem.row_scale
        matrix = columns(self.problem.rows, mix.frames) * row_scale[:, None]
        return self.floor + nearest_weights(
            matrix, row_scale * self.problem.rhs - self.floor * matrix.sum(1)
        )

    def _slack(self) -> Floats:
        return self.allowed / self.problem.row_scale

    def _lifted(self, operator: Operator, weights: Floats, search: Search) -> Floats | None:
        """Correct the weights and raise those that are too small, by turns, until both hold."""
        correct = self._corrector(operator, search)
        for margin in np.geomspace(*MARGINS, LIFTS):
            weights = correct(weights)
            if not self.problem.residual(operator.combine(weights)) <= self.allowed:
                return None
            if (lack := self.floor - weights.min()) <= 0:
                return weights
            weights = np.maximum(weights, self.floor + lack * margin)
        return None

    def _corrector(self, operator: Operator, search: Search) -> Callable[[Floats], Floats]:
        """The function that gives the nearest weights which meet the right-hand side."""
        rhs, shape = self.problem.rhs, (len(operator.rows), len(operator.frames))
        if not operator.rows.shared and np.prod(shape, dtype=float) * min(shape) > DENSE_WORK:
            solver, enough = LeastSquares(operator, search.progress), AIMED / self.problem.row_scale
            return lambda weights: solver.correct(weights, rhs, enough)
        matrix = columns(operator.rows, operator.frames)
        inverse = pinv(matrix, rtol=1e-11)

        def correct(weights: Floats) -> Floats:
            for _ in range(2):  # The second pass takes out the rounding of the first.
                weights = weights + inverse @ (rhs - matrix @ weights)
            return weights

        return correct

    def _candidates(self, mix: Mix, search: Search) -> Iterator[Ints]:
        """Frames to add: those that keep a uniform design uniform; then all, or ever more."""
        rows = self.problem.rows
        if not rows.shared and self._few(mix):
            yield from uniform_pools(rows)
        if rows.shared or (self._small() and rows.frame_count <= WHOLE_FRAMES):
            yield frame_pool(rows, search.rng)
        elif self._small():
            frames = Herd(self.problem, search).frames(len(rows) + 50, PUSH)
            for _ in range(DRAWS):
                frames = np.vstack([frames, rows.random_frames(2 * len(frames), search.rng)])
                yield distinct(frames)

    def _small(self) -> bool:
        return self.problem.rows.shared or len(self.problem.rows) <= LP_ROWS

    def _few(self, mix: Mix) -> bool:
        """Whether the mix has far fewer frames than rows, as that of a structured target has."""
        count = len(self.problem.rows)
        return len(mix.weights) <= min(FEW_FRAMES, count / 2, limits.DENSE_ENTRIES / count / 3)
