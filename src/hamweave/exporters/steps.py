"""What every format needs of a schedule: its steps in order, its drives, and common refusals."""

from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np

from hamweave.basics.arrays import Floats, Ints
from hamweave.basics.errors import InputError, UnreachableError
from hamweave.sequence.schedule import Schedule
from hamweave.sequence.timeline import Block, Timeline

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


def translated(
    timeline: Timeline, translate: Callable[[float, Ints | None], _Step]
) -> Iterator[_Step]:
    """`translate(duration, layer)` of every step in the order played; a delay has no layer.

    A block that repeats is translated once, unless it is too large to keep.
    """

    def each(block: Block) -> Iterator[_Step]:
        layers = dict(zip(block.pulsed.tolist(), block.layers, strict=True))
        for index, duration in enumerate(block.durations.tolist()):
            yield translate(duration, layers.get(index))

    kept = {
        id(block): list(each(block))
        for block, times in timeline.counted()
        if times > 1 and len(block.durations) + np.count_nonzero(block.layers) <= KEPT_ENTRIES
    }
    for block in timeline.blocks():
        yield from kept.get(id(block)) or each(block)


def drives(timeline: Timeline) -> list[list[int]]:
    """The qubits, grouped so that those of a group get the same pulses throughout."""
    layers = [block.layers for block, _ in timeline.counted()]
    groups: dict[bytes, list[int]] = {}
    for qubit in range(timeline.qubits):
        groups.setdefault(b"".join(part[:, qubit].tobytes() for part in layers), []).append(qubit)
    return list(groups.values())


def stored_durations(timeline: Timeline) -> tuple[Floats, Floats]:
    """The durations of the layers and of the delays that are played, each block counted once."""
    blocks = [block for block, _ in timeline.counted()]
    layers = np.concatenate([block.durations[block.pulsed] for block in blocks])
    return layers, np.concatenate([block.delays for block in blocks])


def whole_nanoseconds(seconds: float) -> int | None:
    """A duration in nanoseconds, if that is a whole number."""
    count = seconds * 1e9
    whole = count < 2**53 and abs(count - round(count)) <= NANOSECOND_SLACK * count
    return round(count) if whole else None


def refuse_instant_pulses(timeline: Timeline, holder: str, also: str = "") -> None:
    """Refuse pulses of no length, for a format that holds rates."""
    if not stored_durations(timeline)[0].all():
        raise UnreachableError(
            f"{holder} holds drive rates, and this schedule's pulses are instant, so their rates "
            f"are infinite. Design it with --pulse-time, the length of a π pulse{also}."
        )


def refuse_length(count: int, limit: int, noun: str, holder: str) -> None:
    """Refuse a schedule that would not fit in memory as another library's objects."""
    if count > limit:
        raise UnreachableError(
            f"{holder} of this schedule would hold {count:,} {noun}, and the limit is {limit:,}. "
            "Design it with fewer --cycles or a --tolerance, or export it --to csv, which streams."
        )
