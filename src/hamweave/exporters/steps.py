"""What every format needs of a schedule: its steps in order, its drives, and common refusals."""

from collections.abc import Callable, Iterator
from functools import cache
from itertools import starmap
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from hamweave.basics.arrays import Floats, Ints
from hamweave.basics.errors import InputError, UnreachableError, warn
from hamweave.model.device import shared_coils
from hamweave.sequence.pulse_sequence import Block, PulseSequence
from hamweave.sequence.schedule import Schedule

KEPT_ENTRIES = 1_000_000  # Steps and pulses of a repeated block kept in translated form: 100 MB.
NANOSECOND_SLACK = 1e-13  # Relative: the rounding error of ticks × clock, and nothing more.

_Step = TypeVar("_Step")


def check_schedule(schedule: object) -> None:
    """Refuse anything else that is passed as a schedule."""
    if not isinstance(schedule, Schedule):
        raise InputError(
            f"Expected a Schedule, not a {type(schedule).__name__}. Make one with "
            "hamweave.design, or read one with hamweave.Schedule.load."
        )


def warn_of_coils(schedule: Schedule, holder: str) -> None:
    """For a format that has a drive for each qubit, and could pass for the whole story."""
    if shared_coils(schedule.device):
        warn(
            f"{holder} holds each spin's own pulses, and nothing of what the others on its coil "
            "feel. The coil's signal is --to iq or --to bruker, and simulate plays that."
        )


def translated(
    sequence: PulseSequence, translate: Callable[[float, Ints, Ints, Floats], _Step]
) -> Iterator[_Step]:
    """`translate(duration, qubits, kinds, shares)` of every step of square pulses, as played.

    A block that repeats is translated once, unless it is too large to keep.
    """

    def each(block: Block) -> Iterator[_Step]:
        return starmap(translate, sequence.cut_steps(block))

    kept = {
        id(block): list(each(block))
        for block, times in sequence.counted()
        if times > 1 and len(block.durations) + sequence.cut_counts(block).sum() <= KEPT_ENTRIES
    }
    for block in sequence.blocks():
        yield from kept[id(block)] if id(block) in kept else each(block)


def turn_texts(
    rotations: Floats, write: Callable[[list[float]], str]
) -> Callable[[Ints, Floats], NDArray[np.object_]]:
    """A function from the kinds and shares of a step to `write(vector)` of each turn."""
    whole = np.array([write(vector) for vector in rotations.tolist()], object)

    def texts(kinds: Ints, shares: Floats) -> NDArray[np.object_]:
        found, cut = whole[kinds], (shares != 1).nonzero()[0]
        if len(cut):
            distinct, which = np.unique(kinds[cut] + 1j * shares[cut], return_inverse=True)
            vectors = rotations[distinct.real.astype(int)] * distinct.imag[:, None]
            found[cut] = np.array([write(vector) for vector in vectors.tolist()], object)[which]
        return found

    return texts


def drives(sequence: PulseSequence) -> list[list[int]]:
    """The qubits, grouped so that those of a group get the same pulses throughout."""

    @cache
    def pulses(track: int) -> tuple[bytes, ...]:
        return tuple(
            column[slice(*block.offsets[track : track + 2])].tobytes()
            for block, _ in sequence.counted()
            for column in (block.begin, block.end, block.kind)
        )

    groups: dict[tuple[bytes, ...], list[int]] = {}
    for qubit, track in enumerate(sequence.track_of.tolist()):
        groups.setdefault(pulses(track), []).append(qubit)
    return list(groups.values())


def is_layered(sequence: PulseSequence) -> bool:
    """Whether each pulse is one step, so that cutting at every edge leaves it whole."""
    return all((block.end - block.begin == 1).all() for block, _ in sequence.counted())


def whole_nanoseconds(seconds: float) -> int | None:
    """A duration in nanoseconds, if that is a whole number."""
    count = seconds * 1e9
    whole = count < 2**53 and abs(count - round(count)) <= NANOSECOND_SLACK * count
    return round(count) if whole else None


def refuse_length(count: int, limit: int, noun: str, holder: str) -> None:
    """Refuse a schedule that would not fit in memory as another library's objects."""
    if count > limit:
        raise UnreachableError(
            f"{holder} of this schedule would hold {count:,} {noun}, and the limit is {limit:,}. "
            "Design it with fewer --cycles or a --tolerance, or export it --to csv, which streams."
        )
