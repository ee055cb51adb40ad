"""Each pulse with the one before it on its track, through all blocks and repeats."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from hamweave.basics.arrays import Bools, Floats, Ints
from hamweave.sequence.pulse_sequence import Block, PulseSequence


class Successions(NamedTuple):
    """Pulses of one block that follow another on their track."""

    name: str
    """The block's."""
    times: int
    """How often each succession is played."""
    pulse: Ints
    before: Ints
    """The kind of the pulse before."""
    gap: Floats
    """The time between the two."""
    adjacent: Bools
    """Whether no step lies between them."""


def successions(sequence: PulseSequence, kept: Mapping[str, Bools]) -> Iterator[Successions]:
    """Among the pulses that are `kept`, a mask for each block that is played."""
    ends = {}
    for name, block, times in sequence.played():
        pulse = np.flatnonzero(kept[name])
        limits = np.searchsorted(pulse, block.offsets)
        tracks = np.flatnonzero(np.diff(limits))
        ends[name] = tracks, pulse[limits[tracks]], pulse[limits[tracks + 1] - 1]
        later, earlier = np.delete(pulse, limits[tracks]), np.delete(pulse, limits[tracks + 1] - 1)
        begin, end = block.end[earlier], block.begin[later]
        gap = block.between(begin, end)
        yield Successions(name, times, later, block.kind[earlier], gap, begin == end)
    yield from _across_blocks(sequence, ends)


def _across_blocks(
    sequence: PulseSequence, ends: Mapping[str, tuple[Ints, Ints, Ints]]
) -> Iterator[Successions]:
    """`ends` has the tracks that are pulsed in each block, with their first and last pulses.

    From the third cycle on, every repeat meets the same pulses before it.
    """
    repeats = sequence.repeats
    rounds = [times for times in (min(repeats - 1, 1), repeats - 2) if times > 0]
    middle = [(name, times) for times in rounds for name in ("joint", "cycle")]
    before = np.zeros(sequence.tracks, int)
    rest, adjacent = np.zeros(sequence.tracks), np.zeros(sequence.tracks, bool)
    for name, times in [("opening", 1), ("cycle", 1), *middle, ("closing", 1)]:
        if name == "closing" and repeats > 3:
            resting = np.ones(sequence.tracks, bool)
            resting[ends["cycle"][0]] = resting[ends["joint"][0]] = False
            rest[resting] += (repeats - 3) * (sequence.cycle.length + sequence.joint.length)
        block: Block = getattr(sequence, name)
        tracks, first, last = ends[name]
        steps, follows = len(block.durations), before[tracks] > 0
        own, pulse = tracks[follows], first[follows]
        begin = block.begin[pulse]
        gap = rest[own] + block.between(np.zeros_like(begin), begin)
        yield Successions(name, times, pulse, before[own], gap, adjacent[own] & (begin == 0))
        rest += block.length
        adjacent &= steps == 0
        end = block.end[last]
        before[tracks], adjacent[tracks] = block.kind[last], end == steps
        rest[tracks] = block.between(end, np.full_like(end, steps))
