"""Version 1 of the file, in which all qubits share layers, and its migration to tracks."""

import reprlib
from typing import Annotated, Literal

import numpy as np
from msgspec import UNSET, Meta, UnsetType, field

from hamweave.basics import limits
from hamweave.basics.arrays import Ints
from hamweave.sequence.pulse_sequence import BLOCKS, Block, PulseSequence
from hamweave.sequence.saved import schema
from hamweave.sequence.saved.letters import decode
from hamweave.sequence.saved.parsing import DamageError

IDLE = "."


class Bound(schema.SavedBound):
    duals: schema.Duals = field(name="prices")


class Decomposition(schema.SavedDecomposition):
    bound: Bound


class Step(schema.Entry):
    """A delay, or a layer with a letter for each qubit and a duration."""

    delay: schema.Summand | UnsetType = UNSET
    pulse: str | UnsetType = UNSET
    duration: schema.Summand | UnsetType = UNSET


class Steps(schema.Entry):
    rotations: Annotated[dict[str, schema.Vector], Meta(max_length=2**16 - 1)]
    repeats: schema.Repeats
    opening: list[Step]
    cycle: list[Step]
    joint: list[Step]
    closing: list[Step]


class Schedule(schema.Header):
    version: Literal[1]
    commuting_groups: schema.Index = field(name="parts")
    decomposition: Decomposition
    steps: Steps


def migrated(steps: Steps, qubits: int, groups: list[tuple[int, ...]]) -> PulseSequence:
    """The same steps as tracks. The `groups` that share a drive share a track, if they can."""
    for letter in steps.rotations:
        if len(letter) != 1 or letter == IDLE:
            raise DamageError(
                f"steps.rotations has the name {reprlib.repr(letter)}, which must be one "
                f"character other than {IDLE!r}"
            )
    letters = IDLE + "".join(steps.rotations)
    stored: dict[str, list[Step]] = {name: getattr(steps, name) for name in BLOCKS}
    layers = sum(step.pulse is not UNSET for block in stored.values() for step in block)
    if layers * qubits > limits.FRAME_ENTRIES:
        raise DamageError(f"its layers × qubits are over the limit of {limits.FRAME_ENTRIES:,}")
    read = [_layers(block, f"steps.{name}", qubits, letters) for name, block in stored.items()]
    leader = np.arange(qubits)
    for group in groups:
        if all((kinds[:, group] == kinds[:, group[:1]]).all() for *_, kinds in read):
            leader[list(group)] = group[0]
    leaders, track_of = np.unique(leader, return_inverse=True)
    opening, cycle, joint, closing = (
        Block.of_layers(np.array(durations), np.array(pulsed, int), kinds[:, leaders])
        for durations, pulsed, kinds in read
    )
    rotations = np.array([(0.0, 0.0, 0.0), *steps.rotations.values()])
    return PulseSequence(rotations, track_of, opening, cycle, joint, closing, steps.repeats)


def _layers(
    steps: list[Step], place: str, qubits: int, letters: str
) -> tuple[list[float], list[int], Ints]:
    """A block's durations, which steps are layers, and their kinds (layers, qubits)."""
    durations, pulsed, texts = [], [], []
    for index, step in enumerate(steps):
        if step.delay is not UNSET and step.pulse is UNSET and step.duration is UNSET:
            durations.append(step.delay)
        elif step.delay is UNSET and step.pulse is not UNSET and step.duration is not UNSET:
            durations.append(step.duration)
            pulsed.append(index)
            texts.append(step.pulse)
        else:
            raise DamageError(
                f"{place}[{index}] must be an object with 'delay', or with 'pulse' and 'duration'"
            )
    return (
        durations,
        pulsed,
        decode(texts, qubits, letters, lambda i: f"{place}[{pulsed[i]}].pulse"),
    )
