"""What every judge needs before it starts: steps that can be played, and a target in numbers."""

from collections.abc import Iterator
from typing import TypeAlias

import numpy as np

from hamweave.basics.errors import VerificationError
from hamweave.basics.terms import Term, Terms, label
from hamweave.sequence.timeline import Block, Timeline

LARGEST_ANGLE = 1e4  # In radians. Past this, rounding alone moves a frame by over 1e-12.

Source: TypeAlias = Term | None
"""The unknown coupling that an image comes from, with J = 1, or None for the known part."""


def named_blocks(timeline: Timeline) -> list[tuple[str, Block]]:
    """The blocks that are played, under the names they have in the saved file."""
    names = ["opening", "cycle", *["joint"] * (timeline.repeats > 1), "closing"]
    return [(name, getattr(timeline, name)) for name in names]


def total_duration(timeline: Timeline) -> float:
    """The length of all steps played, which is infinite if it overflows."""
    with np.errstate(over="ignore"):
        return sum(float(block.durations.sum()) * times for block, times in timeline.counted())


def check_timeline(timeline: Timeline) -> None:
    """Refuse arrays that do not fit together, and durations that are negative."""
    rotations = timeline.rotations
    if rotations.ndim != 2 or rotations.shape[1] != 3 or not len(rotations) or rotations[0].any():
        raise VerificationError("The rotations must be vectors of three numbers, the first zero.")
    if not np.abs(rotations).max() <= LARGEST_ANGLE:
        raise VerificationError(f"A pulse turns by more than {LARGEST_ANGLE:g} radians.")
    if timeline.repeats < 1 or timeline.cycle.layers.ndim != 2 or timeline.qubits < 1:
        raise VerificationError("The cycle must be played at least once, on at least one qubit.")
    for name, block in named_blocks(timeline):
        bounded = np.concatenate([[-1], block.pulsed, [len(block.durations)]])
        if (
            block.layers.shape != (len(block.pulsed), timeline.qubits)
            or (np.diff(bounded) <= 0).any()
            or not 0 <= block.layers.min(initial=0) <= block.layers.max(initial=0) < len(rotations)
        ):
            raise VerificationError(f"The layers of the {name} do not match its steps or pulses.")
        valid = np.isfinite(block.durations) & (block.durations >= 0)
        if not valid.all():
            step = int(valid.argmin())
            raise VerificationError(
                f"Step {step} of the {name} lasts {block.durations[step]:g}, but a duration must "
                "be finite and not negative."
            )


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
