"""What the coherent error depends on, and the form of its estimate."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeAlias

import numpy as np

from hamweave.basics.arrays import Floats
from hamweave.basics.gates import bloch
from hamweave.basics.terms import Term, Terms
from hamweave.check.average import Average, sequence_average
from hamweave.check.dynamics.course import Course
from hamweave.check.ensemble import Ensemble
from hamweave.check.wellformed import wanted_terms
from hamweave.model.qubit_noise import QubitNoise
from hamweave.sequence.pulse_sequence import PulseSequence

Support: TypeAlias = tuple[int, ...]

UPRIGHT = 1e-9  # In radians. A frame that tilts the z axis by less is a turn about z.


@dataclass(frozen=True)
class Setting:
    """A sequence on a device, and the evolution that it should give."""

    system: Terms
    target: Terms
    time: float
    sequence: PulseSequence
    noise: QubitNoise
    commuting: bool
    """Whether the frames between the pulses commute."""
    seed: int
    course: Course | None = None
    """A target in segments, of which `target` is then the outline."""
    exact: bool = False
    """Whether the schedule declares no residual."""
    ensemble: Ensemble | None = None

    @cached_property
    def average(self) -> Average:
        return sequence_average(self.system, self.sequence, self.time)[0]

    @cached_property
    def wrong_phases(self) -> dict[Term, float]:
        """The first-order error of each known coefficient, times the time."""
        phases = {term: value * self.time for term, value in self.average.known.items()}
        wanted = {t: c * self.time for t, c in wanted_terms(self.system, self.target).items()}
        if course := self.course:
            wanted = {t: float(course.phases(t, self.system.known.get(t, 0)).sum()) for t in wanted}
        for term, phase in (self.last_phases or {}).items():
            phases[term] = phases.get(term, 0.0) + phase
        for term, phase in wanted.items():
            phases[term] = phases.get(term, 0.0) - phase
        return phases

    @cached_property
    def multiples(self) -> Mapping[Term, float]:
        """The target's factors of `c*J`, averaged over time."""
        if self.course is None:
            return self.target.relative
        return {term: float(each.sum()) / self.time for term, each in self.course.relative.items()}

    @cached_property
    def last_phases(self) -> dict[Term, float] | None:
        """The frame in which a course ends, as phases of Z terms. None if it is no turn about z."""
        if self.course is None:
            return {}
        sequence = self.sequence
        turns, frames = bloch(sequence.rotations), np.tile(np.eye(3), (sequence.tracks, 1, 1))
        for block in sequence.blocks():
            sizes = np.diff(block.offsets)
            for rank in range(sizes.max()):
                own = np.flatnonzero(sizes > rank)
                frames[own] = turns[block.kind[block.offsets[own] + rank]] @ frames[own]
        if np.abs(frames[:, 2] - [0, 0, 1]).max() > UPRIGHT:
            return None
        angles = np.arctan2(frames[:, 1, 0], frames[:, 0, 0])[sequence.track_of].tolist()
        return {((qubit,), "Z"): angle / 2 for qubit, angle in enumerate(angles) if angle}

    @cached_property
    def finite(self) -> bool:
        """Whether any pulse takes time."""
        return any(block.durations[block.pulsed].any() for block, _ in self.sequence.counted())

    @cached_property
    def faulty(self) -> bool:
        """Whether any pulse turns otherwise than it should."""
        pulsed = self.sequence.track_sizes()[self.sequence.track_of] > 0
        return bool((self.noise.angle_error + self.noise.off_resonance)[pulsed].any())


@dataclass
class Coherent:
    """A coherent share of −ln F, and where it lies."""

    qubits: Floats
    """(qubits,): they add up to the share. Each has its part of its couplings'."""
    method: str
    couplings: defaultdict[Support, float] = field(default_factory=lambda: defaultdict(float))
    doubt: str = ""
    phases: float = 0.0
    """The part that is known to be wrong phases on terms that commute."""
    blind: bool = False
    """Whether a part could not be estimated at all, so that the share is only a lower bound."""

    @property
    def share(self) -> float:
        return float(self.qubits.sum())

    def add(self, support: Support, share: float) -> None:
        for qubit in support:
            self.qubits[qubit] += share / len(support)
        if len(support) > 1:
            self.couplings[support] += share
