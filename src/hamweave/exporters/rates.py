"""One drive as segments of constant rate, for the formats that hold rates and no instant turn.

A virtual turn Rz(φ) commutes with the system, so it moves to the end if the axes of all later
pulses are turned by −φ about z. What is left over there commutes with the system as well, and is
made by a detuning during the drive's longest rest.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hamweave.basics.arrays import Floats
from hamweave.basics.errors import UnreachableError, warn
from hamweave.basics.terms import Terms
from hamweave.sequence.pulse_sequence import Block, PulseSequence
from hamweave.sequence.virtual import virtual_turns, z_tracks

NO_TURN = 1e-12  # In radians. A left-over turn below this is rounding.


class Segments(NamedTuple):
    """One drive during one block."""

    durations: Floats
    """(segments,), all above 0."""
    vectors: Floats
    """(segments, 3): the rotation vector of each, which is zero in a rest."""


class _Stored(NamedTuple):
    segments: Segments
    phases: Floats
    """(segments,): the block's virtual turns before each."""
    phase: float
    """All of them."""


def refuse_instant_pulses(
    system: Terms, sequence: PulseSequence, holder: str, also: str = ""
) -> None:
    """Refuse pulses of no length, unless they are virtual."""
    allowed = z_tracks(system, sequence)
    for block, _ in sequence.counted():
        if ((block.lengths == 0) & ~virtual_turns(sequence, block, allowed)).any():
            raise UnreachableError(
                f"{holder} holds drive rates, and this schedule's pulses are instant, so their "
                f"rates are infinite. Design it with --pulse-time, the length of a π pulse{also}."
            )


class Drive:
    """The track of a qubit, from square pulses of which only virtual turns are instant.

    Its segments are its pulses and the rests between them. With `every_step` they are the steps of
    the sequence, which must be layered.
    """

    def __init__(self, sequence: PulseSequence, qubit: int, *, every_step: bool = False) -> None:
        self._sequence = own = sequence if every_step else sequence.only(np.array([qubit]))
        track = int(own.track_of[qubit if every_step else 0])
        self._stored = {id(block): _stored(own, block, track) for block, _ in own.counted()}
        turned = math.fsum(self._stored[id(block)].phase * times for block, times in own.counted())
        self._left_over = math.remainder(turned, math.tau)
        self._rest = self._longest_rest() if abs(self._left_over) > NO_TURN else None
        if abs(self._left_over) > NO_TURN and self._rest is None:
            warn(
                f"The drive of qubit {qubit} never rests, so the export leaves out a last turn of "
                f"{self._left_over!r} rad about z. Shift the phase of whatever follows by it."
            )

    def stored(self) -> list[tuple[Segments, int]]:
        """Each block with how often it is played, before any virtual turn is folded in."""
        return [(self._stored[id(b)].segments, times) for b, times in self._sequence.counted()]

    def __len__(self) -> int:
        """How many segments are played."""
        return sum(len(segments.durations) * times for segments, times in self.stored())

    def __iter__(self) -> Iterator[Segments]:
        """The blocks in the order played."""
        phase = 0.0
        for index, block in enumerate(self._sequence.blocks()):
            segments, phases, total = self._stored[id(block)]
            if self._rest and self._rest[0] == index:
                rest, vectors = self._rest[1], segments.vectors.copy()
                vectors[rest, 2] = self._left_over
                phases = phases - self._left_over * (np.arange(len(phases)) > rest)
                segments, total = Segments(segments.durations, vectors), total - self._left_over
            yield _shifted(segments, phase + phases) if phase or phases.any() else segments
            phase = math.remainder(phase + total, math.tau)

    def _longest_rest(self) -> tuple[int, int] | None:
        """Which of the blocks in the order played holds it, and which of its segments it is."""
        closing = 2 * self._sequence.repeats
        last = {"opening": 0, "joint": closing - 2, "cycle": closing - 1, "closing": closing}
        rests = []
        for name, block, _ in self._sequence.played():
            durations, vectors = self._stored[id(block)].segments
            if (lengths := durations * ~vectors.any(1)).any():
                rests.append((lengths.max(), last[name], int(lengths.argmax())))
        return max(rests)[1:] if rests else None


def _stored(sequence: PulseSequence, block: Block, track: int) -> _Stored:
    own = slice(*block.offsets[track : track + 2])
    vectors = np.zeros((len(block.durations), 3))
    vectors[block.begin[own]] = sequence.rotations[block.kind[own]]
    timed = block.durations != 0
    turns = np.where(timed, 0, vectors[:, 2])
    segments = Segments(block.durations[timed], vectors[timed])
    return _Stored(segments, turns.cumsum()[timed], math.fsum(turns))


def _shifted(segments: Segments, phases: Floats) -> Segments:
    x, y, z = segments.vectors.T
    cos, sin = np.cos(phases), np.sin(phases)
    return Segments(segments.durations, np.column_stack([cos * x + sin * y, cos * y - sin * x, z]))
