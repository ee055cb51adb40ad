"""A target in segments, as a table of the phase that each term gathers in each."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from hamweave.basics.arrays import Floats
from hamweave.basics.terms import Term, Terms
from hamweave.model.evolution import Evolution
from hamweave.model.hamiltonian import terms_of


class Course(NamedTuple):
    """Arrays are (segments,): a coefficient times the duration."""

    known: Mapping[Term, Floats]
    relative: Mapping[Term, Floats]
    """The factors of `c*J`. A term may be known in one segment and relative in another."""
    outline: Terms
    """Every term of any segment, with its root mean square over time."""
    time: float

    @classmethod
    def of(cls, evolution: Evolution) -> "Course":
        durations = np.array([segment.duration for segment in evolution.segments])
        tables = [defaultdict[Term, Floats](lambda: np.zeros(len(durations))) for _ in range(2)]
        unknown = set[Term]()
        for index, segment in enumerate(evolution.segments):
            terms = terms_of(segment.hamiltonian)
            unknown.update(terms.unknown)
            for table, values in zip(tables, (terms.known, terms.relative), strict=True):
                for term, value in values.items():
                    table[term][index] = value
        weights = np.sqrt(durations / evolution.time)
        known, relative = ({t: table[t] * durations for t in sorted(table)} for table in tables)
        own, multiples = (
            {t: float(np.hypot.reduce(abs(table[t]) * weights)) for t in sorted(table)}
            for table in tables
        )
        outline = Terms(own, tuple(sorted(unknown)), multiples, evolution.qubits)
        return cls(known, relative, outline, evolution.time)

    @property
    def segments(self) -> int:
        """How many there are, or 0 if none has a term."""
        return len(next(iter((self.known or self.relative).values()), ()))

    def phases(self, term: Term, coupling: float, factor: float = 1.0) -> Floats:
        """Of one of its terms, where the system has this `coupling`. `factor` scales known ones."""
        none = np.zeros(self.segments)
        return factor * self.known.get(term, none) + coupling * self.relative.get(term, none)
