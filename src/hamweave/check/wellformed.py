"""What the verifier and the simulator need first: playable tracks, and a target in numbers."""

import math
from collections.abc import Iterator
from typing import TypeAlias

import numpy as np

from hamweave.basics import gates
from hamweave.basics.arrays import Floats, Ints
from hamweave.basics.errors import VerificationError
from hamweave.basics.terms import Term, Terms, label
from hamweave.sequence.pulse_sequence import BLOCKS, Block, PulseSequence, overlaps
from hamweave.sequence.toggling import TogglingFrames

LARGEST_ANGLE = 1e4  # In radians. Past this, rounding alone moves a frame by over 1e-12.

Source: TypeAlias = Term | None
"""The unknown coupling that an image comes from, with J = 1, or None for the known part."""


def total_duration(sequence: PulseSequence) -> float:
    """The length of all steps played, which is infinite if it overflows."""
    with np.errstate(over="ignore"):
        return sum(float(block.durations.sum()) * times for block, times in sequence.counted())


def check_sequence(sequence: PulseSequence) -> None:
    """Refuse arrays that do not fit together, negative durations, and pulses that overlap."""
    rotations = sequence.rotations
    if rotations.ndim != 2 or rotations.shape[1] != 3 or not len(rotations) or rotations[0].any():
        raise VerificationError("The rotations must be vectors of three numbers, the first zero.")
    if not np.abs(rotations).max() <= LARGEST_ANGLE:
        raise VerificationError(f"A pulse turns by more than {LARGEST_ANGLE:g} radians.")
    track_of = sequence.track_of
    if sequence.repeats < 1 or track_of.ndim != 1 or sequence.qubits < 1:
        raise VerificationError("The cycle must be played at least once, on at least one qubit.")
    if not 0 <= track_of.min() <= track_of.max() < sequence.tracks:
        raise VerificationError("A qubit has a track that does not exist.")
    if len(sequence.shapes) not in (0, len(rotations)) or not all(
        0 < sum(shape) < math.inf for shape in sequence.shapes
    ):
        raise VerificationError("Each kind of pulse needs a shape with a finite area above 0.")
    for name in BLOCKS:
        _check_block(name, getattr(sequence, name), sequence)
    if np.delete(sequence.track_sizes(), track_of).any():
        raise VerificationError("A track has pulses, but drives no qubit.")
    if not math.isfinite(total_duration(sequence)):
        raise VerificationError("The durations do not add up to a finite number.")


def _check_block(name: str, block: Block, sequence: PulseSequence) -> None:
    begin, end, kind = block.begin, block.end, block.kind
    if not (
        len(block.offsets) == sequence.tracks + 1
        and _divides(block.offsets, begin, end, kind)
        and ((begin >= 0) & (begin < end) & (end <= len(block.durations))).all()
        and ((kind > 0) & (kind < len(sequence.rotations))).all()
    ):
        raise VerificationError(f"The tracks of the {name} do not match its steps or pulses.")
    valid = np.isfinite(block.durations) & (block.durations >= 0)
    if not valid.all():
        step = int(valid.argmin())
        raise VerificationError(
            f"Step {step} of the {name} lasts {block.durations[step]:g}, but a duration must "
            "be finite and not negative."
        )
    early = overlaps(block.offsets, begin, end)
    if early.any():
        pulse = early.argmax()
        raise VerificationError(
            f"Step {begin[pulse]} of the {name} starts a pulse on qubit "
            f"{np.argmax(sequence.track_of == block.track[pulse])} before the one before it has "
            "ended, but a drive's pulses cannot overlap."
        )


def check_frames(frames: Ints | TogglingFrames, weights: Floats) -> None:
    """Refuse the frames of a decomposition if they do not fit together or with their weights."""
    if len(frames.shape) != 2 or weights.shape != frames.shape[:1]:
        raise VerificationError("The decomposition needs one weight for each frame.")
    used = frames.gate if isinstance(frames, TogglingFrames) else frames
    if used.min(initial=0) < 0 or used.max(initial=0) >= len(gates.ROTATIONS):
        raise VerificationError("A frame of the decomposition holds a gate that does not exist.")
    if isinstance(frames, TogglingFrames) and not (
        _divides(frames.offsets, frames.frame, frames.gate)
        and ((frames.frame >= 0) & (frames.frame < frames.count)).all()
        and not overlaps(frames.offsets, frames.frame, frames.frame + 1).any()
    ):
        raise VerificationError("Each qubit must change its gate at rising frames that exist.")


def _divides(offsets: Ints, *columns: Ints) -> bool:
    """Whether the offsets cut all of these arrays into runs."""
    rising = len(offsets) > 0 and offsets[0] == 0 and (np.diff(offsets) >= 0).all()
    return bool(rising) and all(column.shape == (offsets[-1],) for column in columns)


def check_register(terms: Terms, qubits: int) -> None:
    """Refuse a term on a qubit that the schedule does not have."""
    for term in (*terms.known, *terms.unknown, *terms.relative):
        if term[0][-1] >= qubits:
            raise VerificationError(f"{label(term)} lies outside the schedule's {qubits} qubits.")


def check_hamiltonians(system: Terms, target: Terms, qubits: int) -> None:
    """Refuse a system and a target that cannot belong to one schedule."""
    if system.relative or target.unknown:
        raise VerificationError("Only a system can hold `?`, and only a target can hold `*J`.")
    check_register(system, qubits)
    check_register(target, qubits)


def sourced_terms(system: Terms) -> Iterator[tuple[Source, Term, float]]:
    """Each term of the system, between its source and its coupling."""
    yield from ((None, term, coupling) for term, coupling in system.known.items())
    yield from ((term, term, 1.0) for term in system.unknown)


def wanted_terms(system: Terms, target: Terms) -> dict[Term, float]:
    """The target for the known couplings, with each c*J among them multiplied out."""
    multiples = {t: c * system.known[t] for t, c in target.relative.items() if t in system.known}
    return {**target.known, **multiples}
