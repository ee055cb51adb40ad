"""A cycle of pulses and delays, and the symmetries that make others from it.

A letter is one drive's pulse: 0 is none, 1 to 4 are π/2 about x, y, −x and −y, and 5 to 8 are π.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self, TypeVar

import numpy as np

from hamweave.basics.arrays import Bools, Floats, Ints
from hamweave.basics.gates import PRODUCT, bloch, gate_of

SAME = 1e-5  # Relative. Cycles whose errors are this alike are images of each other.

_Item = TypeVar("_Item")
_AXES = np.array([[1.0, 0, 0], [0, 1, 0], [-1, 0, 0], [0, -1, 0]])
TURNS: Floats = np.vstack([np.zeros(3), np.pi / 2 * _AXES, np.pi * _AXES])
"""(letters, 3): the rotation vectors."""
LETTERS, FIRST_PI = len(TURNS), 5
AFTER: Ints = PRODUCT[gate_of(bloch(TURNS))].T.astype(np.int64)
"""(24, letters): the frame that a letter leads to."""
_PHASE_SHIFTS = np.array(
    [[0, *np.roll([1, 2, 3, 4], -k), *np.roll([5, 6, 7, 8], -k)] for k in range(4)]
)
_MIRROR = np.array([0, 1, 4, 3, 2, 5, 8, 7, 6])
_AFTER = AFTER.tolist()


class Timing(NamedTuple):
    """What the hardware can play. All are whole ticks, if there is a clock."""

    half: float
    """The length of a π/2 pulse."""
    whole: float
    """That of a π pulse."""
    gap: float
    """The least time between two pulses."""
    min_delay: float
    clock: float

    @property
    def rest(self) -> float:
        """The shortest delay."""
        return max(self.gap, self.min_delay)

    def lengths(self, letters: Ints) -> Floats:
        """Of each layer. Its pulses start together and end together."""
        return np.where(letters.max(-1) >= FIRST_PI, self.whole, self.half)


@dataclass(frozen=True, eq=False)
class Cycle:
    """Layers of pulses, each followed by a delay. It ends in the frame in which it starts."""

    letters: Ints
    """(layers, drives)"""
    delays: Floats
    """(layers,). The last is split between the cycle's end and its start."""
    acts: float
    """How long the target acts in one cycle."""
    lead: float = 0.5
    """The share of the last delay that stands at the start."""
    held: Bools | None = None
    """(layers,): the delays within a published cycle's slots, which stay as short as they are."""

    @classmethod
    def of_slots(cls, letters: Ints, slot: float, acts: float, timing: Timing) -> Self:
        """From (slots, drives) letters, with the pulses in the middle of equal slots."""
        pulsed = np.flatnonzero(letters.any(1))
        lengths = timing.lengths(letters[pulsed])
        spacing = slot * np.diff(pulsed, append=pulsed[0] + len(letters))
        return cls(letters[pulsed], spacing - (lengths + np.roll(lengths, -1)) / 2, acts)

    @cached_property
    def frames(self) -> Ints:
        """(layers + 1, drives): the frame before each layer, and the last."""
        tracks = []
        for letters in self.letters.T.tolist():
            frame = 0
            tracks.append([0, *[frame := _AFTER[frame][letter] for letter in letters]])
        return np.array(tracks).T

    def duration(self, timing: Timing) -> float:
        return float(self.delays.sum() + timing.lengths(self.letters).sum())

    def shifted(self, layers: int) -> Self:
        """Started so many layers later, in the middle of a delay."""
        letters, delays = np.roll(self.letters, -layers, 0), np.roll(self.delays, -layers)
        return replace(self, letters=letters, delays=delays, lead=0.5 if layers else self.lead)

    def phase_shifted(self, quarters: int) -> Self:
        return replace(self, letters=_PHASE_SHIFTS[quarters][self.letters])

    def images(self) -> list[Self]:
        """Itself and its mirror image, and both retraced backwards."""
        letters, delays = _PHASE_SHIFTS[2][self.letters[::-1]], np.roll(self.delays[::-1], -1)
        held = None if self.held is None else np.roll(self.held[::-1], -1)
        back = replace(self, letters=letters, delays=delays, lead=1 - self.lead, held=held)
        return [self, back, *(replace(c, letters=_MIRROR[c.letters]) for c in (self, back))]

    def then(self, other: Self) -> Self:
        delays = np.concatenate([self.delays, other.delays])
        first, second = self.lead * self.delays[-1], other.lead * other.delays[-1]
        delays[[len(self.delays) - 1, -1]] += second - first, first - second
        letters, lead = np.vstack([self.letters, other.letters]), first / (delays[-1] or 1)
        return replace(self, letters=letters, delays=delays, acts=self.acts + other.acts, lead=lead)


def distinct(scored: list[tuple[float, _Item]]) -> list[_Item]:
    """By rising score, without those that score as the one before."""
    scored = sorted(scored, key=lambda each: each[0])
    return [
        item
        for (score, item), (before, _) in zip(scored, [(-np.inf, None), *scored], strict=False)
        if score - before > SAME * abs(score)
    ]
