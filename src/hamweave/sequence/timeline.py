"""The steps that a device plays, with a repeated cycle held once."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hamweave.basics.arrays import Floats, Ints, frozen, same_fields


class Step(NamedTuple):
    """A layer of simultaneous pulses, or a delay if no qubit is driven."""

    duration: float
    qubits: Ints
    """(driven,): the driven qubits, in rising order."""
    vectors: Floats
    """(driven, 3): a rotation vector v for each, which acts as exp(−i v·σ/2)."""


@dataclass(frozen=True, eq=False)
class Block:
    """A run of steps."""

    durations: Floats
    """(steps,)"""
    pulsed: Ints
    """(layers,): which steps are pulse layers, in rising order. The others are delays."""
    layers: Ints
    """(layers, qubits), uint16: each qubit's row in the timeline's rotations. No layer is all 0."""

    def __post_init__(self) -> None:
        for array in (self.durations, self.pulsed, self.layers):
            frozen(array)

    __eq__ = same_fields

    @property
    def delays(self) -> Floats:
        """The durations of the steps that drive no qubit."""
        return np.delete(self.durations, self.pulsed)


@dataclass(frozen=True, eq=False)
class Timeline:
    """Plays `opening`, then `cycle` `repeats` times with `joint` in between, then `closing`.

    Any block may be empty. The frame is the identity before `opening` and after `closing`, and the
    same at every start of `cycle`.
    """

    rotations: Floats
    """(kinds, 3): the distinct rotation vectors. Row 0 is zero, and stands for no pulse."""
    opening: Block
    cycle: Block
    joint: Block
    closing: Block
    repeats: int

    def __post_init__(self) -> None:
        frozen(self.rotations)

    __eq__ = same_fields

    @property
    def qubits(self) -> int:
        return int(self.cycle.layers.shape[1])

    def counted(self) -> list[tuple[Block, int]]:
        """The blocks that are played, each with how often."""
        blocks = (self.opening, self.cycle, self.joint, self.closing)
        counts = (1, self.repeats, self.repeats - 1, 1)
        return [(block, times) for block, times in zip(blocks, counts, strict=True) if times]

    def blocks(self) -> Iterator[Block]:
        """The blocks in the order played."""
        yield self.opening
        for _ in range(self.repeats - 1):
            yield self.cycle
            yield self.joint
        yield self.cycle
        yield self.closing

    def steps(self) -> Iterator[Step]:
        """Every step in the order played."""
        idle = np.zeros(0, np.uint16)
        for block in self.blocks():
            layers = dict(zip(block.pulsed.tolist(), block.layers, strict=True))
            for index, duration in enumerate(block.durations.tolist()):
                layer = layers.get(index, idle)
                qubits = np.flatnonzero(layer)
                yield Step(duration, qubits, self.rotations[layer[qubits]])
