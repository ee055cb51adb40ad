"""Toggling frames in the order played, held as each qubit's changes of gate."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from hamweave.basics.arrays import Ints, frozen, ranges, same_fields


@dataclass(frozen=True, eq=False)
class TogglingFrames:
    """Takes memory for each pulse, where an array of frames takes it for each frame and qubit.

    Before its first change a qubit has the gate 0, the identity.
    """

    count: int
    """How many frames there are."""
    offsets: Ints
    """(qubits + 1,): where each qubit's changes begin in the arrays below."""
    frame: Ints
    """(changes,): from which frame on the gate holds, rising for each qubit."""
    gate: Ints
    """(changes,), uint8"""

    def __post_init__(self) -> None:
        for array in (self.offsets, self.frame, self.gate):
            frozen(array)

    __eq__ = same_fields

    @classmethod
    def of(cls, frames: Ints) -> Self:
        """From an array (frames, qubits)."""
        qubit, frame = np.nonzero(np.diff(frames, axis=0, prepend=0).T)
        offsets = np.searchsorted(qubit, np.arange(frames.shape[1] + 1))
        return cls(len(frames), offsets, frame, frames[frame, qubit].astype(np.uint8))

    @property
    def shape(self) -> tuple[int, int]:
        """That of the array of frames."""
        return self.count, len(self.offsets) - 1

    @property
    def qubit(self) -> Ints:
        """(changes,): whose change each is."""
        return np.repeat(np.arange(self.shape[1]), np.diff(self.offsets))

    @property
    def before(self) -> Ints:
        """(changes,): the gate that each change replaces."""
        before: Ints = np.roll(self.gate, 1)
        before[self.offsets[:-1][np.diff(self.offsets) > 0]] = 0
        return before

    def at(self, frame: int) -> Ints:
        """(qubits,): the gates of one frame."""
        done = np.bincount(self.qubit[self.frame <= frame], minlength=self.shape[1])
        latest = np.append(0, self.gate)[self.offsets[:-1] + done]
        return np.where(done > 0, latest, 0).astype(np.uint8)

    def array(self) -> Ints:
        """(frames, qubits), uint8"""
        changes = np.zeros(self.shape, np.uint8)
        changes[self.frame, self.qubit] = self.gate ^ self.before
        return np.bitwise_xor.accumulate(changes, axis=0, out=changes)

    def take(self, sources: Ints) -> Self:
        """With the changes of qubit sources[q] for each new qubit q, or none where that is −1."""
        low, high = (np.where(sources < 0, 0, self.offsets[sources + side]) for side in (0, 1))
        kept = ranges(low, high)[1]
        offsets = np.append(0, np.cumsum(high - low))
        return type(self)(self.count, offsets, self.frame[kept], self.gate[kept])
