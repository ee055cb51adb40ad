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
from hamweave.basics.terms import Term, Terms, multiplied_out
from hamweave.model.hamiltonian import Hamiltonian, terms_of

Kind: TypeAlias = Literal["constant", "segments", "function", "circuit", "joined"]


class Segment(NamedTuple):
    duration: float
    hamiltonian: Hamiltonian
    own: frozenset[Term] = frozenset()
    """The one-qubit terms that the system's fields make. The drives make the others."""

    def driven(self, term: Term) -> bool:
        """Whether a known term of its Hamiltonian comes from a drive."""
        return len(term[0]) == 1 and term not in self.own

    def parts(self) -> tuple[list[Term], list[Term]]:
        """Its terms that the system makes, and those that the drives make."""
        terms = terms_of(self.hamiltonian)
        made = [*(term for term in terms.known if not self.driven(term)), *terms.relative]
        return made, list(filter(self.driven, terms.known))


@dataclass(frozen=True)
class Evolution:
    """exp(−i Hₙtₙ) ⋯ exp(−i H₁t₁)."""

    segments: tuple[Segment, ...]
    kind: Kind
    """What the user gave. A circuit's durations mean nothing, and add up to about 1."""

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

    @cached_property
    def waits(self) -> list[int]:
        """The segments in which the user asks for decoupling."""
        return [index for index in range(len(self.segments)) if self.idle(index, index + 1)]

    @cached_property
    def stretches(self) -> list[int]:
        """The positions that no step spans: the two ends, and those of each wait."""
        return sorted({0, len(self.segments), *self.waits, *(index + 1 for index in self.waits)})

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

    def idle(self, low: float, high: float) -> float:
        """How long the user asks for decoupling between two positions, if for nothing else."""
        parts = list(self.between(low, high))
        asked = self.kind in ("segments", "joined") and not any(s.hamiltonian for s, _ in parts)
        return math.fsum(time for _, time in parts) if asked else 0.0

    def commutes(self, low: float, high: float, turned: float) -> bool:
        """Whether the system's terms between two positions may be played as their sum, after the
        driven terms up to `turned` and before the others."""
        coupled = [i for i in range(math.floor(low), math.ceil(high)) if self._parts[i][0]]
        if not coupled:
            return True
        first, last = min(turned, max(low, coupled[0])), max(turned, min(high, coupled[-1] + 1))
        passed = range(math.floor(first), math.ceil(last))
        axes = defaultdict[int, set[str]](set)
        for index in coupled:
            for term in self._parts[index][0]:
                for qubit, axis in zip(*term, strict=True):
                    axes[qubit].add(axis)
        if len(coupled) > 1 and any(len(own) > 1 for own in axes.values()):
            return False
        fields = (term for index in passed for term in self._parts[index][1])
        return all(axes[qubit] <= {axis} for (qubit,), axis in fields)

    @cached_property
    def _parts(self) -> list[tuple[list[Term], list[Term]]]:
        return [segment.parts() for segment in self.segments]

    def between(self, low: float, high: float) -> Iterator[tuple[Segment, float]]:
        """The segments between two positions, each with how long it lasts there."""
        for index in range(math.floor(low), math.ceil(high) if high > low else 0):
            segment = self.segments[index]
            yield segment, segment.duration * (min(high, index + 1) - max(low, index))

    def outline(self) -> Hamiltonian:
        """Every term of any segment, with the mean of its size."""
        known, relative = defaultdict[Term, float](float), defaultdict[Term, float](float)
        for segment in self.segments:
            terms = terms_of(segment.hamiltonian)
            for table, values in ((known, terms.known), (relative, terms.relative)):
                for term, value in values.items():
                    table[term] += abs(value) * segment.duration / self.time
        return Hamiltonian(Terms(dict(known), (), dict(relative), self.qubits))

    def consistent(self, system: Terms) -> "Evolution":
        """With `c*J` multiplied out wherever another segment gives that term a number."""
        tables = [terms_of(segment.hamiltonian) for segment in self.segments]
        mixed = {t for each in tables for t in each.known} & system.known.keys()
        segments = list(self.segments)
        for index, terms in enumerate(tables):
            if both := mixed & terms.relative.keys():
                own = frozenset(term for term in both if len(term[0]) == 1) | segments[index].own
                numbers = Hamiltonian(multiplied_out(terms, system, both))
                segments[index] = Segment(segments[index].duration, numbers, own)
        return Evolution(tuple(segments), self.kind)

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
