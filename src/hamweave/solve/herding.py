"""Herding: choose frames whose equal mix nearly makes the target, then correct the weights.

Each frame maximises (debt + push·y)·column. The debt is what the earlier frames left off the
direction of the right-hand side, and y is a guess at the optimal dual variables. A higher push
gives a shorter mix, and a larger correction, which must leave every weight positive.
"""

from collections.abc import Iterator

import numpy as np

from hamweave.basics.arrays import Floats, Ints
from hamweave.solve import sweep_kernels
from hamweave.solve.least_squares import LeastSquares
from hamweave.solve.mix import ACCEPTED, AIMED, Mix, Search, positive
from hamweave.solve.operator import Operator
from hamweave.solve.problem import Problem
from hamweave.solve.walkers import chunk_size, graph_of, new_walker

SWEEPS = (1, 1, 2, 2, 3, 4, 6, 8, 12)  # By effort: heat-bath sweeps for each frame.
LAST_PUSH = 0.3  # Herding ends at this push, so that its last frames pay off the debt.
FADE = 0.35  # The share of the frames over which the push falls to that.
STAGES, AVERAGED = 16, 4  # Updates of the dual guess, and how many of the last are averaged.
DROPS = 4  # Rounds of dropping the frames whose weights came out negative.
DROPPED_SHARE = 0.3  # Of the frames beyond one for each row; more cannot be spared.


class Herd:
    """One chain of searches on one problem, and the dual variables that it has learnt."""

    def __init__(self, problem: Problem, search: Search) -> None:
        self.problem, self._search = problem, search
        self._graph, self._walker = graph_of(problem.rows), new_walker(problem.rows, search.rng)
        self._length = float(np.linalg.norm(problem.rows.factors.weight))
        rhs = problem.rhs / (np.abs(problem.rhs).max() or 1)
        self._direction = (rhs / (np.linalg.norm(rhs) or 1)).astype(np.float32)
        self.dual_guess: Floats = self._direction
        self._push = 1.0

    def learn(self, count: int, push: float) -> None:
        """Improve the dual guess over `count` frames, which are thrown away.

        The debt grows on the rows that are hardest to meet, so it is a step towards the duals.
        """
        guesses = [self.dual_guess]
        rising = np.geomspace(self._push, push, STAGES - AVERAGED).tolist()
        for stage, level in enumerate(rising + [push] * AVERAGED):
            self._search.progress("finding the hardest terms", stage / STAGES)
            debt = np.zeros_like(self.dual_guess)
            for _ in self._run(guesses[-1], debt, np.full(-(-count // STAGES), level)):
                pass
            guesses.append(guesses[-1] + debt / np.float32(level * self._length))
        self.dual_guess, self._push = np.mean(guesses[-AVERAGED:], axis=0), push

    def frames(self, count: int, push: float, fade: float = FADE) -> Ints:
        """Frames whose columns add up to nearly a multiple of the right-hand side."""
        left = np.minimum(1, (1 - np.arange(count) / count) / max(fade, 1e-9))
        chunks: list[Ints] = []
        for chunk in self._run(
            self.dual_guess, np.zeros_like(self.dual_guess), LAST_PUSH + (push - LAST_PUSH) * left
        ):
            chunks.append(self.problem.rows.canonical(chunk))
            self._search.progress("choosing frames", sum(map(len, chunks)) / count)
        return np.vstack(chunks)

    def _run(self, dual_guess: Floats, debt: Floats, pushes: Floats) -> Iterator[Ints]:
        rows, sweeps = self.problem.rows, self._search.pick(SWEEPS)
        scaled, size = (pushes * self._length).astype(np.float32), chunk_size(rows)
        for at in range(0, len(pushes), size):
            chunk_pushes = scaled[at : at + size]
            out = np.empty((len(chunk_pushes), rows.sites), np.uint8)
            sweep_kernels.herd(
                self._graph,
                self._walker,
                self._direction,
                dual_guess,
                debt,
                chunk_pushes,
                sweeps,
                out,
            )
            yield out


def equal_weights(operator: Operator, rhs: Floats) -> Floats:
    """The equal weights that meet the right-hand side along its own direction."""
    count, direction = len(operator.frames), rhs / np.abs(rhs).max()
    along = direction @ operator.combine(np.ones(count))
    return np.full(count, direction @ rhs / along if along > 0 else 0.0)


def settle(problem: Problem, frames: Ints, search: Search) -> tuple[Mix, Floats] | None:
    """Exact positive weights near the equal ones, and rough duals; or None if there are none."""
    operator = Operator(problem.rows, frames)
    solver = LeastSquares(operator, search.progress)
    weights, free = equal_weights(operator, problem.rhs), np.ones(len(frames), bool)
    for _ in range(DROPS):
        weights = solver.correct(weights, problem.rhs, AIMED / problem.row_scale, free)
        if not problem.residual(operator.combine(weights)) <= ACCEPTED:
            return None
        if weights.min() >= 0:
            return positive(frames, weights), solver.face()
        free &= weights > 0
        if np.count_nonzero(~free) > DROPPED_SHARE * (len(frames) - len(problem.rows)):
            return None
        weights = np.where(free, weights, 0)
    return None
