"""A target that is more than one Hamiltonian made of the system's terms: segments, played in turn.

A layer of one-qubit gates is a segment with one-qubit terms alone. A *position* counts segments
from the start, so 2.5 is the middle of the third.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from hamweave.basics.arrays import Floats
from hamweave.basics.gates import bloch
from hamweave.basics.terms import Term, Terms
from hamweave.model.hamiltonian import Hamiltonian, terms_of

Kind: TypeAlias = Literal["constant", "segments", "function", "circuit"]


class Segment(NamedTuple):
    duration: float
    hamiltonian: Hamiltonian
    own: frozenset[int] = frozenset()
    """The qubits whose one-qubit terms the system's fields make. The drives make the others."""

    def driven(self, term: Term) -> bool:
        """Whether a known term of its Hamiltonian comes from a drive."""
        return len(term[0]) == 1 and term[0][0] not in self.own


@dataclass(frozen=True)
class Evolution:
    """exp(−i Hₙtₙ) ⋯ exp(−i H₁t₁)."""

    segments: tuple[Segment, ...]
    kind: Kind
    """What the user gave. A circuit's durations mean nothing, and add up to 1."""

    @cached_property
    def time(self) -> float:
        return math.fsum(segment.duration for segment in self.segments)

    @cached_property
    def qubits(self) -> int:
        return max(segment.hamiltonian.qubits for segment in self.segments)

    @cached_property
    def mean(self) -> Hamiltonian:
        """The average over time."""
        if len(self.segments) == 1:
            return self.segments[0].hamiltonian
        return Hamiltonian(self._integral(0, len(self.segments), 1 / self.time, fields=True))

    def couplings(self, low: float, high: float, scale: float = 1.0) -> Terms:
        """What the system must make between two positions: the integral over time, × `scale`."""
        return self._integral(low, high, scale, fields=False)

    def turns(self, low: float, high: float, qubits: int) -> Floats:
        """(qubits, 3, 3): what the driven terms alone do between two positions, as in `bloch`."""
        total = np.tile(np.eye(3), (qubits, 1, 1))
        for segment, time in self.between(low, high):
            vectors = np.zeros((qubits, 3))
            for term, value in terms_of(segment.hamiltonian).known.items():
                if segment.driven(term):
                    vectors[term[0][0], "XYZ".index(term[1])] = 2 * value * time
            total = bloch(vectors) @ total if vectors.any() else total
        return total

    def between(self, low: float, high: float) -> Iterator[tuple[Segment, float]]:
        """The segments between two positions, each with how long it lasts there."""
        for index in range(math.floor(low), math.ceil(high) if high > low else 0):
            segment = self.segments[index]
            yield segment, segment.duration * (min(high, index + 1) - max(low, index))

    def _integral(self, low: float, high: float, scale: float, fields: bool) -> Terms:
        known, relative = defaultdict[Term, float](float), defaultdict[Term, float](float)
        for segment, time in self.between(low, high):
            terms = terms_of(segment.hamiltonian)
            for term, value in terms.known.items():
                if fields or not segment.driven(term):
                    known[term] += value * time * scale
            for term, factor in terms.relative.items():
                relative[term] += factor * time * scale
        own, multiples = ({t: v for t, v in each.items() if v} for each in (known, relative))
        return Terms(own, (), multiples, self.qubits)
