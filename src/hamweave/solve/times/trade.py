"""Pulse times that need not meet the rows: the least squared wrong phases plus pulses' price."""

import numpy as np

from hamweave.basics.arrays import Floats, Ints
from hamweave.solve.mix import Search
from hamweave.solve.problem import Problem
from hamweave.solve.times.search import EFFORT, ROUNDS, TimeSearch
from hamweave.solve.times.state import Spacing, Tracks
from hamweave.solve.times.trade_kernels import trade

NEAR_ROWS = 6  # Times the square of the rows for each site: the region around one change.
PATIENCE = 4  # Steps of each descent, since an error that stays makes all of them slow.
POLISHING = 100  # Steps of a descent over a whole tile, in which the weak rows get their turn.
PROGRESS = 0.9998  # A sweep that leaves more of the cost is the last.
MOVES = (0, 1), (1, 0), (1, 1)  # How many intervals are closed, and how many opened at most.
WIDE_MOVES = (0, 3), (2, 2), (4, 4)  # Qubits on a coupler that is left short move only together.
SWEEPS = 12  # At the default effort, unless `PROGRESS` or the work ends them sooner.
WORK, WORK_PER_ROW = 4e8, 2e5  # For all sweeps at one length.
SETTLING = 0.1, 0.003, 0.0  # The rows count less and less, until the spacing alone is left.
SLOTS, ROOM = 4, 1e-3  # A first guess keeps so many pulses' length, and this, from each limit.
ATTEMPTS = 2  # It gets so many on each tile.
LIGHTEST = 1e-6  # Of the typical row's weight.


class TimeTrade(TimeSearch):
    """Tracks of a fixed length that trade wrong phases against pulses.

    `phases` (rows,) is the phase of each term if it were never flipped, and `prices` (sites,) is
    what one pulse adds to −ln F.
    """

    def __init__(
        self,
        problem: Problem,
        time: float,
        spacing: Spacing,
        search: Search,
        start: Tracks | None,
        phases: Floats,
        prices: Floats,
    ) -> None:
        super().__init__(problem, time, spacing, search, start)
        self._phases, self._prices = phases, prices
        self._typical = float(np.median(phases[phases > 0])) if phases.any() else 1.0
        self._weights = np.maximum(phases / self._typical, LIGHTEST)

    def approach(self) -> None:
        """Meet the rows as far as each alone could be, and spend little work on that."""
        wanted, reach = self._demand.rhs.copy(), 1 - SLOTS * self.spacing.width - ROOM
        self._demand.rhs[:] = wanted.clip(-reach, reach)
        for centre in self._driven.tolist():
            for _ in range(0 if self._demand.opened[centre] else ATTEMPTS):
                if self._mend([centre], self._tile, 0, ROUNDS):
                    break
        self._demand.rhs[:] = wanted

    def improve(self, share: float) -> float:
        """Sweep over the sites while that helps, for this share of the work. Returns the cost."""
        self._demand.opened[:], self._demand.weight[:] = True, self._weights
        effort = share * self._search.pick(EFFORT)
        limit = self.work + effort * (WORK + WORK_PER_ROW * self._rows)
        near, cost = self._size(NEAR_ROWS * max(self._load, 1.5) ** 2), np.inf
        for _ in range(int(np.ceil(SWEEPS * effort))):
            self._polish()
            before, cost = cost, self.cost()
            if cost > PROGRESS * before or self.work > limit:
                break
            for removals, additions in MOVES if share < 1 else MOVES + WIDE_MOVES:
                centres = self._search.rng.permutation(self._driven)
                self._trade(centres, near, removals, additions, PATIENCE)
        self._polish()
        return self.cost()

    def cost(self) -> float:
        """What the tracks add to −ln F."""
        sites = np.repeat(np.arange(len(self._prices)), np.diff(self.tracks.first))
        pulses = self._prices[sites[self.result.played]].sum()
        return float(np.sum((self._phases * self._errors()) ** 2) + pulses)

    def settle(self) -> bool:
        """Keep the spacing exactly, and take what is then reached as the rows' demand."""
        for share in SETTLING:
            self._demand.weight[:] = share * self._weights
            self._mend(self._driven[:1], self._rows, 0, 1)
        self._demand.weight[:] = 1
        self._demand.rhs[:] += self._errors()
        return bool(self._mend(self._driven[:1], self._rows, 0, 1))

    def _errors(self) -> Floats:
        """(rows,): the integral of each sign, less what is asked."""
        errors = 1 - self._demand.rhs  # For the rows that no pulse can flip.
        rows, wrong, _ = self.errors_at(None)
        errors[rows] = wrong / self._demand.weight[rows]
        return errors

    def _polish(self) -> None:
        tiles = 1 if self._tile >= self._rows else int(np.ceil(3 * self._rows / self._tile))
        self._trade(self._search.rng.permutation(self._driven)[:tiles], self._tile, 0, 0, POLISHING)

    def _trade(
        self, centres: Ints, rows: int, removals: int, additions: int, patience: int
    ) -> None:
        state = self._couplings, self.tracks, *self._spares, self._demand, self.spacing
        prices = self._prices / self._typical**2
        trade(
            *state, self._region, centres, rows, prices, removals, additions, patience, self._random
        )
