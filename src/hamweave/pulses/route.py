"""Routes: which frame is visited when, and for which share of its time."""

from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from hamweave.arrays import Floats, Ints
from hamweave.pulses.formulas import ramps

OPENING, CYCLE, JOINT, CLOSING = range(4)
HOME = -1  # The identity frame, visited with no delay.

_Run = tuple[Ints, Floats]


@dataclass(frozen=True)
class Route:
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
        arrays = {
            f.name: value[visits]
            for f in fields(self)
            if isinstance(value := getattr(self, f.name), np.ndarray)
        }
        return replace(self, **arrays)


@dataclass(frozen=True)
class Formula:
    """A product formula over parts, or over the frames of one part."""

    order: int
    sizes: tuple[int, ...]
    """How many frames each part has. Above order 2, the second half are the parts' negatives."""
    split: bool

    def visits(self) -> int:
        """About how many frames one cycle visits."""
        return len(ramps(self.order, 1, False)) * sum(self.sizes) // (1 + (self.order > 2))

    def chained(self, cycles: int, period: int, tail: int = 0) -> Route:
        """Cycles whose touching ends merge. `period` of them are written out and repeated, and the
        closing holds the rest, at least `tail`."""
        repeats = (cycles - tail) // period
        if repeats < 2:
            repeats, period = 1, cycles
        units, lengths = self._sweep(period)
        first, last = (units[:1], lengths[:1]), (units[1:][-1:], lengths[1:][-1:])
        joint = _merge(last, first) if repeats > 1 else (units[:0], lengths[:0])
        closing = _merge(last, self._sweep(cycles - repeats * period))
        runs = [self._expand(run) for run in (first, (units[1:-1], lengths[1:-1]), joint, closing)]
        runs[CLOSING] = _merge(runs[CLOSING], (np.array([HOME]), np.zeros(1)))
        block = np.repeat(np.arange(4), [len(frames) for frames, _ in runs])
        frame, share = (np.concatenate(arrays) for arrays in zip(*runs, strict=True))
        return Route(frame, share / cycles, block, repeats)

    def closed(self) -> Route:
        """One cycle that starts and ends in the identity frame, as a pass of a direction code."""
        route = self.chained(1, 1)
        return replace(route, block=np.full(len(route.block), CYCLE))

    def _sweep(self, cycles: int) -> _Run:
        """Units and their lengths. A unit is a part, which may run backwards, or else a frame."""
        runs = []
        for index, length in enumerate(ramps(self.order, cycles, self.split)):
            if self.split:
                units = np.arange(len(self.sizes) // (1 + (self.order > 2)))
            else:
                units, length = self._frames(int(length < 0)), abs(length)
            runs.append(
                (units[:: -1 if self.order > 1 and index % 2 else 1], np.full(len(units), length))
            )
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
