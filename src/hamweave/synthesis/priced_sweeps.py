"""Sweeps of the least error: a weak coupler is left short, and a pulse must pay for itself.

A sweep of length L costs decay·L + Σ (wrong phase)² + Σ the pulses' prices. No term can turn by
more than |J|·L, so decay·L + Σ max(0, |θ| − |J|·L)² is a floor, which guides the search for L.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hamweave.basics.arrays import Floats
from hamweave.solve.problem import Problem
from hamweave.solve.times.solution import PulseTimes
from hamweave.solve.times.ticks import round_to_ticks
from hamweave.solve.times.trade import TimeTrade
from hamweave.synthesis.sweeps import EXTRA_SLOTS, Sweep, Sweeper

LENGTHS, REFINEMENTS = 5, 2  # Lengths that are tried between the floor's best and the exact one.
SCOUTING = 0.25  # The share of the work that each gets, before the best gets all.
FLOOR_POINTS = 200  # Lengths at which the floor is worked out: under 5% apart.
NEXT_BELOW = 0.8  # Of the best length: where to refine towards, if nothing shorter was tried.
SHORTEST = 1e-4  # Of the exact length.
WORTH_TRYING = 0.995  # A length's floor must be below this much of the best cost.


class Prices(NamedTuple):
    """What things add to −ln F."""

    second: float
    pulse: Floats
    """(qubits,): one π pulse, with all its pieces."""
    unknown: float
    """The root mean square of an unknown coupling."""


@dataclass(frozen=True)
class PricedSweeper(Sweeper):
    prices: Prices

    def sweep(
        self,
        problem: Problem,
        instant: PulseTimes | None,
        shortest: float,
        unit: float,
        ends: tuple[float, float | None],
    ) -> Sweep | None:
        """As `Sweeper.sweep`, but as short and as near to the target as costs the least."""
        if not shortest:
            return super().sweep(problem, instant, shortest, unit, ends)
        lengths = _Lengths(self, problem, unit, ends)
        slot = float(self.lengths.sum()) + self._gap
        least = 3 * slot + self.options.min_delay * 2 + lengths.outside + self.options.clock
        if problem.decoupling:
            lengths.scout(max(shortest, least), instant)
        else:
            lengths.search(
                max(least, SHORTEST * shortest), shortest + EXTRA_SLOTS[0] * slot, instant
            )
        length = lengths.best
        state = lengths.tried[length][1]
        state.improve(1.0)
        if not state.settle():
            return None
        if self.options.clock:
            round_to_ticks(state, problem, self.options.clock / length)
        elif not state.spacing.rest:
            state.sweep_dust()
        return self._cut(state.result, problem, length, ends)


class _Lengths:
    """The lengths tried for one sweep, each with its cost and its tracks."""

    def __init__(
        self,
        sweeper: PricedSweeper,
        problem: Problem,
        unit: float,
        ends: tuple[float, float | None],
    ) -> None:
        self._sweeper, self._problem, self._unit, self._ends = sweeper, problem, unit, ends
        rows, prices, plays = problem.rows, sweeper.prices, sweeper.options.time / unit
        self._rates = plays * np.where(np.isnan(rows.couplings), prices.unknown, np.abs(rows.unit))
        self._decay, driven = plays * prices.second, np.flatnonzero(rows.site_of >= 0)
        self._prices = plays * np.bincount(rows.site_of[driven], prices.pulse[driven], rows.sites)
        self.outside = ends[0] + (ends[1] or 0)
        self.tried: dict[float, tuple[float, TimeTrade]] = {}

    @property
    def best(self) -> float:
        return min(self.tried, key=lambda length: self.tried[length][0])

    def search(self, least: float, most: float, instant: PulseTimes | None) -> None:
        grid = np.geomspace(least, most := max(least, most), FLOOR_POINTS)[::-1].tolist()
        lowest = min(grid, key=self._floor)
        self.scout(lowest, None if lowest < most else instant)
        for length in np.geomspace(most, lowest, LENGTHS)[:-1].tolist():
            if self._promising(length):
                instant = self.scout(length, instant)
        for _ in range(REFINEMENTS):
            best = self.best
            above = min((each for each in self.tried if each > best), default=most)
            shorter = (each for each in self.tried if each < best)
            below = max(shorter, default=max(least, NEXT_BELOW * best))
            for other in (above, below):
                if self._promising(length := (best * other) ** 0.5):
                    self.scout(length, self.tried[best][1].result)

    def scout(self, length: float, start: PulseTimes | None) -> PulseTimes:
        sweeper = self._sweeper
        length = sweeper._ticks(length - self.outside) + self.outside
        if length not in self.tried:
            spacing = sweeper._spacing(length, self._ends)
            state = TimeTrade(
                *(self._problem, length / self._unit, spacing, sweeper.search),
                *(start.within(spacing) if start else None, self._rates * length, self._prices),
            )
            if start is None:
                state.approach()
            self.tried[length] = state.improve(SCOUTING) + self._decay * length, state
        return self.tried[length][1].result

    def _floor(self, length: float) -> float:
        short = self._rates * (np.abs(self._problem.rhs) * self._unit - length).clip(min=0)
        return self._decay * length + float(short @ short)

    def _promising(self, length: float) -> bool:
        return self._floor(length) < WORTH_TRYING * self.tried[self.best][0]


def sweeper_for(sweeper: Sweeper, prices: Prices | None) -> Sweeper:
    """The sweeper itself, or with prices one that trades."""
    return PricedSweeper(**vars(sweeper), prices=prices) if prices else sweeper
