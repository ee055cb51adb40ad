"""The pulses that a device plays: a track for each drive, with a repeated cycle held once.

Time is cut at every pulse's edge, and a pulse names the steps that it lasts for. So pulses that
start together do so exactly, and instant pulses at one moment keep their order.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from hamweave.basics.arrays import Bools, Floats, Ints, frozen, ranges, same_fields
from hamweave.basics.errors import VerificationError
from hamweave.model.shapes import SQUARE, Shape

BLOCKS = ("opening", "cycle", "joint", "closing")
CUTS_AT_ONCE = 1_000_000  # Qubits × steps that are cut together: about 100 MB.
SLICE_SLACK = 1e-9  # Of a shaped pulse's length: how far rounding may move a slice's edge.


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
        object.__setattr__(self, "durations", frozen(np.asarray(self.durations, float)))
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
        tracks = np.ascontiguousarray(layers.T)
        driven = tracks != 0
        begin = np.broadcast_to(pulsed.astype(np.int32), tracks.shape)[driven]
        offsets = np.append(0, driven.sum(1).cumsum())
        return cls(durations, offsets, begin, begin + 1, tracks[driven])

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

    @cached_property
    def length(self) -> float:
        return float(self.durations.sum())

    @property
    def delays(self) -> Floats:
        """The durations of the other steps."""
        return np.delete(self.durations, self.pulsed)

    @cached_property
    def edges(self) -> tuple[Floats, Floats]:
        """(steps + 1,) twice: each edge's time, as a coarse part with no rounding and the rest."""
        grid = 2 * math.ulp(float(np.abs(self.durations).sum()))
        coarse = np.rint(self.durations / grid) * grid
        return np.append(0, coarse.cumsum()), np.append(0, (self.durations - coarse).cumsum())

    def between(self, begin: Ints, end: Ints) -> Floats:
        """The times from some edges to others, to full precision however late they are."""
        if not len(self.durations):
            return np.zeros(len(begin))
        times: Floats = self.durations.take(begin, mode="clip")
        several = np.flatnonzero(end - begin != 1)
        if len(several):
            (coarse, fine), low, high = self.edges, begin[several], end[several]
            times[several] = (coarse[high] - coarse[low]) + (fine[high] - fine[low])
        return times

    @cached_property
    def lengths(self) -> Floats:
        """(pulses,)"""
        return self.between(self.begin, self.end)

    def only(self, tracks: Ints) -> Self:
        """Some tracks, cut at their own edges alone."""
        if not len(self.durations):
            return self.empty(len(tracks))
        owner, pulse = ranges(self.offsets[tracks], self.offsets[tracks + 1])
        begin, end = self.begin[pulse], self.end[pulse]
        edges = np.unique(np.concatenate([[0, len(self.durations)], begin, end]))
        offsets = np.searchsorted(owner, np.arange(len(tracks) + 1))
        begin, end = np.searchsorted(edges, begin), np.searchsorted(edges, end)
        durations = self.between(edges[:-1], edges[1:])
        return type(self)(durations, offsets, begin, end, self.kind[pulse])

    def part(self, low: int, high: int) -> Self:
        """Some steps, with the pulses that lie wholly within them."""
        own = np.flatnonzero((self.begin >= low) & (self.end <= high))
        begin, end = self.begin[own] - low, self.end[own] - low
        offsets = np.searchsorted(own, self.offsets)
        return type(self)(self.durations[low:high], offsets, begin, end, self.kind[own])

    def edge_after(self, begin: Ints, times: Floats) -> Ints:
        """The edges that come nearest to some times after other edges."""
        clock = np.add(*self.edges)
        wanted = clock[begin] + times
        later = np.searchsorted(clock, wanted).clip(1, len(self.durations))
        return np.where(clock[later] - wanted > wanted - clock[later - 1], later - 1, later)


@dataclass(frozen=True, eq=False)
class PulseSequence:
    """Plays `opening`, then `cycle` `repeats` times with `joint` in between, then `closing`.

    Any block may be empty. The frame is the identity before `opening`, and the same at every start
    of `cycle`. After `closing` it is the identity, unless the drives make a part of the target.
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

    @classmethod
    def once(
        cls, rotations: Floats, track_of: Ints, block: Block, shapes: tuple[Shape, ...] = ()
    ) -> Self:
        """A sequence of one block."""
        empty = Block.empty(len(block.offsets) - 1)
        return cls(rotations, track_of, empty, block, empty, empty, 1, shapes)

    @property
    def qubits(self) -> int:
        return len(self.track_of)

    @property
    def tracks(self) -> int:
        return len(self.cycle.offsets) - 1

    def shape(self, kind: int) -> Shape:
        return self.shapes[kind] if self.shapes else SQUARE

    def played(self) -> list[tuple[str, Block, int]]:
        """The blocks that are played, each between its name and how often."""
        counts = zip(BLOCKS, (1, self.repeats, self.repeats - 1, 1), strict=True)
        return [(name, getattr(self, name), times) for name, times in counts if times]

    def counted(self) -> list[tuple[Block, int]]:
        """The blocks that are played, each with how often."""
        return [(block, times) for _, block, times in self.played()]

    def track_sizes(self) -> Ints:
        """(tracks,): how many pulses and virtual turns each plays."""
        sizes = [np.diff(block.offsets).astype(np.int64) * times for block, times in self.counted()]
        total: Ints = np.sum(sizes, axis=0)
        return total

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
        track, stored = self.track_of[qubit], {}
        for block, _ in self.counted():
            own = slice(*block.offsets[track : track + 2])
            begin, end = block.begin[own], block.end[own]
            starts, lengths = block.between(np.zeros_like(begin), begin), block.between(begin, end)
            columns = starts.tolist(), lengths.tolist(), block.kind[own].tolist()
            stored[id(block)] = list(map(self._pulse, *columns))
        period = self.cycle.length + self.joint.length
        for index, block in enumerate(self.blocks()):
            cycles, after = divmod(index - 1, 2)
            elapsed = self.opening.length + cycles * period + after * self.cycle.length
            for pulse in stored[id(block)]:
                yield pulse._replace(start=elapsed + pulse.start) if index else pulse

    def _pulse(self, start: float, length: float, kind: int) -> Pulse:
        angle = math.hypot(*self.rotations[kind])
        x, y, z = (self.rotations[kind] / (angle or 1)).tolist()
        return Pulse(start, length, (x, y, z), angle, self.shape(kind))

    def only(self, qubits: Ints) -> Self:
        """The sequence of some qubits, cut at their own edges alone. Square any shapes first."""
        tracks, track_of = np.unique(self.track_of[qubits], return_inverse=True)
        blocks = {name: getattr(self, name).only(tracks) for name in BLOCKS}
        return replace(self, track_of=track_of, **blocks)

    def cuts(self, block: Block, low: int = 0, high: int | None = None) -> Cuts:
        """What the qubits play in a block's steps from `low` to `high`. Square any shapes first.

        A finite pulse has no part in a step that takes no time.
        """
        high = len(block.durations) if high is None else high
        pulse = np.flatnonzero((block.begin < high) & (block.end > low))
        which, step = ranges(block.begin[pulse].clip(min=low), block.end[pulse].clip(max=high))
        pulse = pulse[which]
        lengths, share = block.lengths[pulse], (step == block.begin[pulse]).astype(float)
        np.divide(block.durations[step], lengths, out=share, where=lengths != 0)
        members = np.argsort(self.track_of, kind="stable")
        limits = np.searchsorted(self.track_of[members], np.arange(self.tracks + 1))
        track = np.searchsorted(block.offsets, pulse, "right") - 1
        cut, member = ranges(limits[track], np.where(share != 0, limits[track + 1], limits[track]))
        order = np.argsort(step[cut] * self.qubits + members[member], kind="stable")
        cut, qubit = cut[order], members[member[order]]
        return Cuts(step[cut], qubit, block.kind[pulse[cut]], share[cut])

    def cut_counts(self, block: Block) -> Ints:
        """(steps,): on how many qubits a pulse is under way."""
        size, qubits = len(block.durations) + 1, np.bincount(self.track_of, minlength=self.tracks)
        begun, ended = (np.bincount(e, qubits[block.track], size) for e in (block.begin, block.end))
        return (begun - ended).cumsum()[:-1].astype(np.int64)

    def cut_steps(self, block: Block) -> Iterator[tuple[float, Ints, Ints, Floats]]:
        """Each step's duration, with the qubits, kinds and shares of its cuts."""
        batch = self.cut_counts(block).cumsum() // CUTS_AT_ONCE
        starts = np.flatnonzero(np.diff(batch, prepend=-1)).tolist()
        for low, high in pairwise([*starts, len(batch)]):
            step, qubit, kind, share = self.cuts(block, low, high)
            limits = pairwise(np.searchsorted(step, np.arange(low, high + 1)).tolist())
            for duration, (a, b) in zip(block.durations[low:high].tolist(), limits, strict=True):
                yield duration, qubit[a:b], kind[a:b], share[a:b]

    def steps(self) -> Iterator[Step]:
        """Every step in the order played."""
        square = self.squared()
        kept = {
            id(block): list(square.cut_steps(block))
            for block, times in square.counted()
            if times > 1 and len(block.durations) + square.cut_counts(block).sum() <= CUTS_AT_ONCE
        }
        for block in square.blocks():
            steps = kept[id(block)] if id(block) in kept else square.cut_steps(block)
            for duration, qubits, kinds, shares in steps:
                yield Step(duration, qubits.copy(), square.rotations[kinds] * shares[:, None])

    def squared(self) -> Self:
        """The same drives, with each shaped pulse as a square one for each of its slices."""
        if not self.shapes:
            return self
        sizes = np.array([len(shape) for shape in self.shapes])
        shares = np.concatenate([np.divide(shape, sum(shape)) for shape in self.shapes])
        slices = np.repeat(self.rotations, sizes, axis=0) * shares[:, None]
        first_slice = len(sizes) + sizes.cumsum() - sizes
        blocks = {name: _sliced(getattr(self, name), name, sizes, first_slice) for name in BLOCKS}
        return replace(self, rotations=np.vstack([self.rotations, slices]), shapes=(), **blocks)  # type: ignore[arg-type]


def overlaps(offsets: Ints, begin: Ints, end: Ints) -> Bools:
    """Which entries begin before the one before them on their track has ended."""
    early = np.concatenate([[False], begin[1:] < end[:-1], [False]])
    early[offsets] = False
    return early[: len(begin)]


def _sliced(block: Block, name: str, sizes: Ints, first_slice: Ints) -> Block:
    """With each finite pulse cut into its kind's `sizes` slices, of kinds from `first_slice` on."""
    if not len(block.kind):
        return block
    counts = np.where(block.lengths > 0, sizes[block.kind], 1)
    pulse, index = ranges(np.zeros_like(counts), counts)
    start, length = block.begin[pulse], block.lengths[pulse]
    wanted = length * index / counts[pulse]
    begin = np.where(index > 0, block.edge_after(start, wanted), start)
    off = np.abs(block.between(start, begin) - wanted) > SLICE_SLACK * np.abs(length)
    if off.any():
        raise VerificationError(
            f"Step {start[off.argmax()]} of the {name} starts a shaped pulse, but no step ends "
            "between two of its slices. Design the schedule again."
        )
    end = np.where(index + 1 < counts[pulse], np.roll(begin, -1), block.end[pulse])
    kind = np.where(counts[pulse] > 1, first_slice[block.kind[pulse]] + index, block.kind[pulse])
    return Block(block.durations, np.searchsorted(pulse, block.offsets), begin, end, kind)
