"""Pulse sequences one after the other, as one."""

from collections.abc import Sequence

import numpy as np

from hamweave.basics import limits
from hamweave.basics.arrays import Floats, Ints, ranges
from hamweave.basics.errors import InputError
from hamweave.model.shapes import SQUARE, Shape
from hamweave.sequence.pulse_sequence import Block, PulseSequence

_Kind = tuple[tuple[float, ...], Shape]


def chained(parts: Sequence[PulseSequence], track_of: Ints) -> PulseSequence:
    """All their steps written out in one block, with each track playing as its first qubit does."""
    _check_size(parts)
    first = np.unique(track_of, return_index=True)[1]
    table: dict[_Kind, int] = {((0.0, 0.0, 0.0), SQUARE): 0}
    durations: list[Floats] = [np.zeros(0)]
    pulses: list[Ints] = [np.zeros((4, 0), np.int32)]
    shift = 0
    known: dict[int, list[tuple[Block, Ints]]] = {}  # A Trotter formula has one part many times.
    for part in parts:
        if id(part) not in known:
            keys = [
                (tuple(v), part.shape(k)) for k, v in enumerate((part.rotations + 0.0).tolist())
            ]
            kinds = np.array([table.setdefault(key, len(table)) for key in keys])
            tracks = part.track_of[first]
            own = {id(block): _pulses(block, tracks, kinds) for block, _ in part.counted()}
            known[id(part)] = [(block, own[id(block)]) for block in part.blocks()]
        for block, columns in known[id(part)]:
            durations.append(block.durations)
            pulses.append(columns + np.array([[0], [shift], [shift], [0]], np.int32))
            shift += len(block.durations)
    track, begin, end, kind = np.hstack(pulses)
    used = np.union1d(kind, [0])
    vectors, shapes = zip(*map(list(table).__getitem__, used.tolist()), strict=True)
    kind = np.searchsorted(used, kind)
    block = Block.of_pulses(np.concatenate(durations), len(first), track, begin, end, kind)
    shaped = shapes if set(shapes) != {SQUARE} else ()
    return PulseSequence.once(np.array(vectors), track_of, block, shaped)


def step_count(sequence: PulseSequence) -> int:
    """How many steps it has, with every cycle written out."""
    return sum(len(block.durations) * times for block, times in sequence.counted())


def waiting(duration: float, qubits: int) -> PulseSequence:
    """A delay."""
    block = Block.of_layers(np.array([duration]), np.zeros(0, int), np.zeros((0, 1), int))
    return PulseSequence.once(np.zeros((1, 3)), np.zeros(qubits, int), block)


def _pulses(block: Block, tracks: Ints, kinds: Ints) -> Ints:
    """(4, pulses): their place among `tracks`, first step, end, and new kind."""
    track, own = ranges(block.offsets[tracks], block.offsets[tracks + 1])
    return np.array([track, block.begin[own], block.end[own], kinds[block.kind[own]]], np.int32)


def _check_size(parts: Sequence[PulseSequence]) -> None:
    steps = sum(map(step_count, parts))
    pulses = sum(len(block.kind) * times for part in parts for block, times in part.counted())
    if steps > limits.STORED_STEPS or pulses > limits.STORED_PULSES:
        raise InputError(
            f"Written out, the schedule would have {steps:,} steps and {pulses:,} pulses, and the "
            f"limits are {limits.STORED_STEPS:,} and {limits.STORED_PULSES:,}. Use fewer cycles, "
            "or a --stretch."
        )
