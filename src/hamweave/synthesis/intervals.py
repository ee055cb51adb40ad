"""Routes: which frame is visited when, and for which share of its time."""

from dataclasses import dataclass, replace
from itertools import product
from typing import Self

import numpy as np

from hamweave.basics.arrays import Bools, Floats, Ints
from hamweave.synthesis.trotter import trotter_coefficients

OPENING, CYCLE, JOINT, CLOSING = range(4)
HOME = -1  # The identity frame, visited with no delay.

_Run = tuple[Ints, Floats]


@dataclass(frozen=True)
class Intervals:
    """Visits, in the four blocks of a `Timeline`. Frames are numbered through all the parts."""

    frame: Ints
    share: Floats
    """(visits,): the delay is this share of the frame's weight, times the target's time."""
    block: Ints
    repeats: int
    mirrored: bool = False
    """Whether it goes up and down the frames, one neighbour at a time, and retraces its pulses."""

    @property
    def times(self) -> Ints:
        """(visits,): how often each is played."""
        return np.array([1, self.repeats, self.repeats - 1, 1])[self.block]

    def previous(self) -> Ints:
        """(visits,): the frame that each visit comes from."""
        previous = np.append(HOME, self.frame[:-1])
        closing = np.searchsorted(self.block, CLOSING)
        previous[closing : closing + 1] = np.append(HOME, self.frame[self.block <= CYCLE])[-1]
        return previous

    def take(self, visits: Ints) -> Self:
        frame, share, block = self.frame[visits], self.share[visits], self.block[visits]
        return replace(self, frame=frame, share=share, block=block)


@dataclass(frozen=True)
class TrotterFormula:
    """A product formula over parts, or over the frames of one part."""

    order: int
    sizes: tuple[int, ...]
    """How many frames each part has. Above order 2, the second half are the parts' negatives."""
    split: bool

    @property
    def alternates(self) -> bool:
        """Whether every other cycle takes the inner parts in reverse: X Y Z Y X, then X Z Y Z X.

        Part of the two cycles' errors cancels, which for a Heisenberg model cuts the infidelity to
        a third at no cost.
        """
        return self.split and self.order > 1

    def visits(self) -> int:
        """About how many frames one cycle visits."""
        return len(trotter_coefficients(self.order)) * sum(self.sizes) // (1 + (self.order > 2))

    def chained(self, cycles: int, period: int, repeats: int) -> Intervals:
        """Cycles whose touching ends merge. `period` of them repeat, and the rest close."""
        units, lengths = self._sweep(period)
        first, last = (units[:1], lengths[:1]), (units[1:][-1:], lengths[1:][-1:])
        joint = _merge(last, first) if repeats > 1 else (units[:0], lengths[:0])
        closing = _merge(last, self._sweep(cycles - repeats * period))
        runs = [self._expand(run) for run in (first, (units[1:-1], lengths[1:-1]), joint, closing)]
        runs[CLOSING] = _merge(runs[CLOSING], (np.array([HOME]), np.zeros(1)))
        block = np.repeat(np.arange(4), [len(frames) for frames, _ in runs])
        frame, share = (np.concatenate(arrays) for arrays in zip(*runs, strict=True))
        return Intervals(frame, share / cycles, block, repeats)

    def closed(self) -> Intervals:
        """One cycle that starts and ends in the identity frame, as a pass of a direction code."""
        route = self.chained(1, 1, 1)
        return replace(route, block=np.full(len(route.block), CYCLE))

    def flipped(self, route: Intervals) -> Bools:
        """(visits,): where a split route should play a part's twin, with every spin flipped.

        The pulses between two parts leave terms with one factor from each. These change sign with
        either part, so each kind of passage takes the two signs by turns.
        """
        starts = np.cumsum([0, *self.sizes])
        flipped, odd = np.zeros(len(route.frame), bool), set[tuple[int, int]]()
        previous, flip = HOME, False
        for visit in np.flatnonzero(np.isin(route.frame, starts)).tolist():
            part = int(np.searchsorted(starts, route.frame[visit]))
            flip = flip != ((previous, part) in odd) and route.block[visit] != JOINT
            odd ^= {(previous, part)}
            flipped[visit : visit + self.sizes[part]], previous = flip, part
        return flipped

    def _sweep(self, cycles: int) -> _Run:
        """Units and their lengths. A unit is a part, which may run backwards, or else a frame."""
        runs, lengths = [], trotter_coefficients(self.order)
        for cycle, (index, length) in product(range(cycles), enumerate(lengths)):
            if not self.split:
                units, length = self._frames(int(length < 0)), abs(length)
            else:
                units = np.arange(len(self.sizes) // (1 + (self.order > 2)))
                if self.alternates and cycle % 2:
                    units[1:] = units[:0:-1]
            runs.append((units[::-1] if index % 2 else units, np.full(len(units), length)))
        return _merge(*runs)

    def _expand(self, run: _Run) -> _Run:
        if not self.split:
            return run
        parts = run[0] + (run[1] < 0) * (len(self.sizes) // 2)
        frames = [self._frames(part) for part in parts.tolist()]
        return np.concatenate([parts[:0], *frames]), np.repeat(
            np.abs(run[1]), [len(f) for f in frames]
        )

    def _frames(self, part: int) -> Ints:
        return sum(self.sizes[:part]) + np.arange(self.sizes[part])


def _merge(*runs: _Run) -> _Run:
    units = np.concatenate([np.zeros(0, int), *(run[0] for run in runs)])
    lengths = np.concatenate([np.zeros(0), *(run[1] for run in runs)])
    starts = np.flatnonzero(np.diff(units, prepend=HOME - 1))
    return units[starts], np.add.reduceat(lengths, starts) if len(starts) else lengths
