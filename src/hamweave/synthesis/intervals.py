"""The order of the toggling frames: which is held in each interval, and for how long."""

from dataclasses import dataclass, replace
from itertools import product
from typing import Self

import numpy as np

from hamweave.basics.arrays import Bools, Floats, Ints
from hamweave.synthesis.trotter import trotter_coefficients

OPENING, CYCLE, JOINT, CLOSING = range(4)
IDENTITY = -1  # Stands for a frame that is passed with no delay, such as the identity at the end.

_Run = tuple[Ints, Floats]


@dataclass(frozen=True)
class Intervals:
    """The intervals between layers of pulses, as the opening, cycle, joint and closing blocks.

    Each holds one toggling frame. Frames are numbered through all the commuting groups.
    """

    frame: Ints
    share: Floats
    """(intervals,): the delay is this share of the frame's weight, times the target's time."""
    block: Ints
    repeats: int
    mirrored: bool = False
    """Whether it goes up and down the frames, one neighbour at a time, and retraces its pulses."""

    @property
    def times(self) -> Ints:
        """(intervals,): how often each is played."""
        return np.array([1, self.repeats, self.repeats - 1, 1])[self.block]

    def previous(self) -> Ints:
        """(intervals,): the frame that is held before each."""
        previous = np.append(IDENTITY, self.frame[:-1])
        closing = np.searchsorted(self.block, CLOSING)
        previous[closing : closing + 1] = np.append(IDENTITY, self.frame[self.block <= CYCLE])[-1]
        return previous

    def take(self, indices: Ints) -> Self:
        frame, share, block = self.frame[indices], self.share[indices], self.block[indices]
        return replace(self, frame=frame, share=share, block=block)


@dataclass(frozen=True)
class TrotterFormula:
    """A Trotter–Suzuki formula over commuting groups if `split`, or else over the frames of one."""

    order: int
    sizes: tuple[int, ...]
    """How many frames each group has. Above order 2, the second half are the groups' negatives."""
    split: bool

    @property
    def alternates(self) -> bool:
        """Whether every other cycle reverses the inner groups: X Y Z Y X, then X Z Y Z X.

        Some of the two cycles' Trotter error cancels, which for a Heisenberg model cuts the
        infidelity to a third at no cost.
        """
        return self.split and self.order > 1

    def interval_count(self) -> int:
        """About how many intervals one cycle has."""
        return len(trotter_coefficients(self.order)) * sum(self.sizes) // self._copies

    def chained(self, cycles: int, period: int, repeats: int) -> Intervals:
        """Cycles whose touching ends merge. `period` of them repeat, and the rest close."""
        units, lengths = self._sweep(period)
        first, last = (units[:1], lengths[:1]), (units[1:][-1:], lengths[1:][-1:])
        joint = _merge(last, first) if repeats > 1 else (units[:0], lengths[:0])
        closing = _merge(last, self._sweep(cycles - repeats * period))
        runs = [self._expand(run) for run in (first, (units[1:-1], lengths[1:-1]), joint, closing)]
        runs[CLOSING] = _merge(runs[CLOSING], (np.array([IDENTITY]), np.zeros(1)))
        block = np.repeat(np.arange(4), [len(frames) for frames, _ in runs])
        frame, share = (np.concatenate(arrays) for arrays in zip(*runs, strict=True))
        return Intervals(frame, share / cycles, block, repeats)

    def closed(self) -> Intervals:
        """One cycle that starts and ends in the identity frame, as a pass of a phase cycle."""
        intervals = self.chained(1, 1, 1)
        return replace(intervals, block=np.full(len(intervals.block), CYCLE))

    def flipped(self, intervals: Intervals) -> Bools:
        """(intervals,): where to play a commuting group's twin, which has every spin flipped.

        The pulses between two groups leave error terms with one factor from each. These change sign
        with either group, so each kind of passage takes the two signs by turns.
        """
        starts = np.cumsum([0, *self.sizes])
        flipped, odd = np.zeros(len(intervals.frame), bool), set[tuple[int, int]]()
        previous, flip = IDENTITY, False
        for interval in np.flatnonzero(np.isin(intervals.frame, starts)).tolist():
            group = int(np.searchsorted(starts, intervals.frame[interval]))
            flip = flip != ((previous, group) in odd) and intervals.block[interval] != JOINT
            odd ^= {(previous, group)}
            flipped[interval : interval + self.sizes[group]], previous = flip, group
        return flipped

    @property
    def _copies(self) -> int:
        """How often `sizes` lists each group: above order 2, its negative too."""
        return 2 if self.order > 2 else 1

    def _sweep(self, cycles: int) -> _Run:
        """Units and their Trotter coefficients. A unit is a commuting group, or else a frame."""
        runs, lengths = [], trotter_coefficients(self.order)
        for cycle, (index, length) in product(range(cycles), enumerate(lengths)):
            if not self.split:
                units, length = self._frames(1 if length < 0 else 0), abs(length)
            else:
                units = np.arange(len(self.sizes) // self._copies)
                if self.alternates and cycle % 2:
                    units[1:] = units[:0:-1]
            runs.append((units[::-1] if index % 2 else units, np.full(len(units), length)))
        return _merge(*runs)

    def _expand(self, run: _Run) -> _Run:
        if not self.split:
            return run
        groups = np.where(run[1] < 0, run[0] + len(self.sizes) // 2, run[0])
        frames = [self._frames(group) for group in groups.tolist()]
        return np.concatenate([groups[:0], *frames]), np.repeat(
            np.abs(run[1]), [len(f) for f in frames]
        )

    def _frames(self, group: int) -> Ints:
        return sum(self.sizes[:group]) + np.arange(self.sizes[group])


def _merge(*runs: _Run) -> _Run:
    units = np.concatenate([np.zeros(0, int), *(run[0] for run in runs)])
    lengths = np.concatenate([np.zeros(0), *(run[1] for run in runs)])
    starts = np.flatnonzero(np.diff(units, prepend=IDENTITY - 1))
    return units[starts], np.add.reduceat(lengths, starts) if len(starts) else lengths
