"""The pulses that a device plays: a track for each drive, with a repeated cycle held once.

Time is cut at every pulse's edge, and a pulse names the steps that it lasts for. So pulses that
start together do so exactly, and instant pulses at one moment keep their order.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self, TypeAlias

import numpy as np

from hamweave.basics.arrays import Floats, Ints, frozen, ranges, same_fields

BLOCKS = ("opening", "cycle", "joint", "closing")

Shape: TypeAlias = tuple[float, ...]
"""A pulse's relative amplitudes, over equal slices of its length."""
SQUARE: Shape = (1.0,)


class Pulse(NamedTuple):
    """One turn of a drive's qubits, exp(−i angle axis·σ/2)."""

    start: float
    length: float
    axis: tuple[float, float, float]
    angle: float
    shape: Shape


class Step(NamedTuple):
    """The time between two edges: the parts of the pulses under way, or a delay if none is."""

    duration: float
    qubits: Ints
    """(driven,): the driven qubits, in rising order."""
    vectors: Floats
    """(driven, 3): a rotation vector v for each, which acts as exp(−i v·σ/2)."""


class Cuts(NamedTuple):
    """Pulses cut at every edge, in the order of the steps and then of the qubits."""

    step: Ints
    qubit: Ints
    """A place in the list of qubits that was asked for."""
    kind: Ints
    share: Floats
    """How much of its pulse's turn each makes."""


@dataclass(frozen=True, eq=False)
class Block:
    """A stretch of all tracks. The pulses stand track by track, each in the order played."""

    durations: Floats
    """(steps,): the times between edges. An instant pulse has a step of duration 0."""
    offsets: Ints
    """(tracks + 1,): where each track's pulses begin in the arrays below."""
    begin: Ints
    """(pulses,): the first step of each pulse."""
    end: Ints
    """(pulses,): the step after its last."""
    kind: Ints
    """(pulses,): its row in the sequence's rotations and shapes, above 0."""

    def __post_init__(self) -> None:
        frozen(self.durations)
        for name in ("offsets", "begin", "end", "kind"):
            array = np.ascontiguousarray(getattr(self, name), np.int32)
            object.__setattr__(self, name, frozen(array))

    __eq__ = same_fields

    @classmethod
    def of_pulses(
        cls, durations: Floats, tracks: int, track: Ints, begin: Ints, end: Ints, kind: Ints
    ) -> Self:
        """From pulses in any order."""
        order = np.lexsort((begin, track))
        offsets = np.searchsorted(track[order], np.arange(tracks + 1))
        return cls(durations, offsets, begin[order], end[order], kind[order])

    @classmethod
    def of_layers(cls, durations: Floats, pulsed: Ints, layers: Ints) -> Self:
        """From the steps `pulsed`, in which each track plays its kind in a row of `layers`."""
        track, layer = np.nonzero(layers.T)
        offsets = np.searchsorted(track, np.arange(layers.shape[1] + 1))
        return cls(durations, offsets, pulsed[layer], pulsed[layer] + 1, layers[layer, track])

    @classmethod
    def empty(cls, tracks: int) -> Self:
        none = np.zeros(0, int)
        return cls(np.zeros(0), np.zeros(tracks + 1, int), none, none, none)

    @property
    def track(self) -> Ints:
        """(pulses,): each pulse's track."""
        return np.repeat(np.arange(len(self.offsets) - 1), np.diff(self.offsets))

    @cached_property
    def pulsed(self) -> Ints:
        """(layers,): the steps in which some pulse is under way."""
        size = len(self.durations) + 1
        change = np.bincount(self.begin, minlength=size) - np.bincount(self.end, minlength=size)
        return np.flatnonzero(change.cumsum())

    @property
    def delays(self) -> Floats:
        """The durations of the other steps."""
        return np.delete(self.durations, self.pulsed)

    @cached_property
    def edges(self) -> tuple[Floats, Floats]:
        """(steps + 1,) twice: each edge's time, as a coarse part with no rounding and the rest."""
        grid = 2 * math.ulp(float(self.durations.sum()))
        coarse = np.rint(self.durations / grid) * grid
        return np.append(0, coarse.cumsum()), np.append(0, (self.durations - coarse).cumsum())

    def between(self, begin: Ints, end: Ints) -> Floats:
        """The times from some edges to others, to full precision however late they are."""
        coarse, fine = self.edges
        return (coarse[end] - coarse[begin]) + (fine[end] - fine[begin])

    @cached_property
    def lengths(self) -> Floats:
        """(pulses,)"""
        single = self.end - self.begin == 1
        return np.where(single, self.durations[self.begin], self.between(self.begin, self.end))


@dataclass(frozen=True, eq=False)
class PulseSequence:
    """Plays `opening`, then `cycle` `repeats` times with `joint` in between, then `closing`.

    Any block may be empty. The frame is the identity before `opening` and after `closing`, and the
    same at every start of `cycle`.
    """

    rotations: Floats
    """(kinds, 3): each kind of pulse as axis × angle. Row 0 is zero, and stands for no pulse."""
    track_of: Ints
    """(qubits,): each qubit's track. Qubits that share a drive share one."""
    opening: Block
    cycle: Block
    joint: Block
    closing: Block
    repeats: int
    shapes: tuple[Shape, ...] = ()
    """Each kind's shape, or none at all if every pulse is square. A drive is constant within a
    step, so a shaped pulse has an edge between any two of its slices."""

    def __post_init__(self) -> None:
        frozen(self.rotations)
        frozen(self.track_of)

    __eq__ = same_fields

    @property
    def qubits(self) -> int:
        return len(self.track_of)

    @property
    def tracks(self) -> int:
        return len(self.cycle.offsets) - 1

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

    def pulses(self, qubit: int) -> Iterator[Pulse]:
        """One qubit's track, with every cycle written out."""
        track, elapsed = self.track_of[qubit], 0.0
        for block in self.blocks():
            own = slice(*block.offsets[track : track + 2])
            starts = elapsed + block.between(np.zeros(1, int), block.begin[own])
            for start, length, kind in zip(
                starts.tolist(), block.lengths[own].tolist(), block.kind[own], strict=True
            ):
                angle = math.hypot(*self.rotations[kind])
                x, y, z = (self.rotations[kind] / (angle or 1)).tolist()
                shape = self.shapes[kind] if self.shapes else SQUARE
                yield Pulse(start, length, (x, y, z), angle, shape)
            elapsed += float(block.durations.sum())

    def cuts(self, block: Block, qubits: Ints) -> Cuts:
        """What some qubits play in each step of a block."""
        tracks = self.track_of[qubits]
        qubit, pulse = ranges(block.offsets[tracks], block.offsets[tracks + 1])
        which, step = ranges(block.begin[pulse], block.end[pulse])
        qubit, pulse = qubit[which], pulse[which]
        share = self._shares(block, pulse, step)
        order = np.flatnonzero(share)
        order = order[np.argsort(step[order], kind="stable")]
        return Cuts(step[order], qubit[order], block.kind[pulse[order]], share[order])

    def steps(self) -> Iterator[Step]:
        """Every step in the order played."""
        cut = {id(block): self.cuts(block, np.arange(self.qubits)) for block, _ in self.counted()}
        for block in self.blocks():
            step, qubit, kind, share = cut[id(block)]
            limits = np.searchsorted(step, np.arange(len(block.durations) + 1)).tolist()
            for index, duration in enumerate(block.durations.tolist()):
                own = slice(limits[index], limits[index + 1])
                vectors = self.rotations[kind[own]] * share[own, None]
                yield Step(duration, qubit[own].copy(), vectors)

    def squared(self) -> Self:
        """The same drives, with each shaped pulse as a square one for each of its steps."""
        if not self.shapes:
            return self
        rotations, blocks = [self.rotations], {}
        shaped = np.array([shape != SQUARE for shape in self.shapes])
        for name in BLOCKS:
            block: Block = getattr(self, name)
            cut = shaped[block.kind]
            pulse, step = ranges(block.begin, np.where(cut, block.end, block.begin + 1))
            kind, cut = block.kind[pulse].astype(int), cut[pulse]
            shares = self._shares(block, pulse[cut], step[cut])
            rotations.append(self.rotations[kind[cut]] * shares[:, None])
            kind[cut] = sum(map(len, rotations[:-1])) + np.arange(len(shares))
            end = np.where(cut, step + 1, block.end[pulse])
            offsets = np.searchsorted(pulse, block.offsets)
            blocks[name] = Block(block.durations, offsets, step, end, kind)
        return replace(self, rotations=np.vstack(rotations), shapes=(), **blocks)  # type: ignore[arg-type]

    def _shares(self, block: Block, pulse: Ints, step: Ints) -> Floats:
        """How much of its turn each pulse makes in one of its steps."""
        whole = block.end[pulse] - block.begin[pulse] == 1
        lengths = np.where(whole, 1, block.lengths[pulse])
        shares: Floats = np.where(whole, 1, block.durations[step] / lengths)
        for kind, shape in enumerate(self.shapes):
            own = np.flatnonzero((block.kind[pulse] == kind) & ~whole & (shape != SQUARE))
            done = block.between(block.begin[pulse[own]], step[own]) / lengths[own]
            area = np.linspace(0, 1, len(shape) + 1), np.cumsum([0, *shape]) / sum(shape)
            shares[own] = np.interp(done + shares[own], *area) - np.interp(done, *area)
        return shares
