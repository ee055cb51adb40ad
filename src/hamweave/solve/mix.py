"""What every solver returns, and the settings it runs under."""

from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np

from hamweave.basics.arrays import Floats, Ints
from hamweave.basics.progress import Progress, silent
from hamweave.model.options import EXACT

ACCEPTED = EXACT / 2  # A solver's own limit, which leaves room for rounding in the schedule.
AIMED = EXACT / 1000  # Where iterations stop if rounding lets them get there.
TOLERANCE_USED = 0.9  # Of a tolerance. The rest is room for rounding.

_Value = TypeVar("_Value")


class Mix(NamedTuple):
    """Frames, of shape (frames, sites), with positive weights."""

    frames: Ints
    weights: Floats

    @property
    def time(self) -> float:
        return float(self.weights.sum())


def distinct(frames: Ints) -> Ints:
    """Each frame once, in their order."""
    return positive(frames, np.ones(len(frames))).frames


def positive(frames: Ints, weights: Floats) -> Mix:
    """The frames that have a weight, each once, in their order."""
    used = np.flatnonzero(weights > 0).tolist()
    seen: dict[bytes, int] = {}
    first = np.array([seen.setdefault(frames[index].tobytes(), index) for index in used], int)
    kept = np.unique(first)
    return Mix(frames[kept], np.bincount(first, weights[used], len(weights))[kept].astype(float))


@dataclass(frozen=True)
class Search:
    """How hard to look, and with which random numbers."""

    rng: np.random.Generator
    effort: int = 5
    tolerance: float = 0.0
    sturdy: bool = False
    """Whether the weights must leave room for a later correction: no taper, no large vertex."""
    progress: Progress = silent

    def pick(self, by_effort: tuple[_Value, ...]) -> _Value:
        """The entry for this effort, from a table of nine."""
        return by_effort[self.effort - 1]
