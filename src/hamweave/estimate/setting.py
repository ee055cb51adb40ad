"""What the coherent error depends on, and the form of its estimate."""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeAlias

from hamweave.basics.arrays import Floats
from hamweave.basics.terms import Term, Terms
from hamweave.check.average import Average, sequence_average
from hamweave.check.wellformed import wanted_terms
from hamweave.model.qubit_noise import QubitNoise
from hamweave.sequence.pulse_sequence import PulseSequence

Support: TypeAlias = tuple[int, ...]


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

    @cached_property
    def average(self) -> Average:
        return sequence_average(self.system, self.sequence, self.time)[0]

    @cached_property
    def wrong_phases(self) -> dict[Term, float]:
        """The first-order error of each known coefficient, times the time."""
        phases = {term: value * self.time for term, value in self.average.known.items()}
        for term, value in wanted_terms(self.system, self.target).items():
            phases[term] = phases.get(term, 0.0) - value * self.time
        return phases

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

    @property
    def share(self) -> float:
        return float(self.qubits.sum())

    def add(self, support: Support, share: float) -> None:
        for qubit in support:
            self.qubits[qubit] += share / len(support)
        if len(support) > 1:
            self.couplings[support] += share
