"""Pauli terms, and the table of them that every reader produces."""

from collections.abc import Container, Mapping
from dataclasses import dataclass, field, replace
from typing import TypeAlias

Term: TypeAlias = tuple[tuple[int, ...], str]
"""The support in rising order, and an axis for each of its qubits: X0 Z2 is ((0, 2), "XZ")."""


def label(term: Term) -> str:
    """A term as text: `X0 Z2`."""
    return " ".join(f"{axis}{qubit}" for qubit, axis in zip(*term, strict=True))


@dataclass(frozen=True)
class Terms:
    """A Hamiltonian's terms. Each stands in one of the three tables; no value is zero."""

    known: Mapping[Term, float]
    """Coefficients, as angular frequencies."""
    unknown: tuple[Term, ...] = ()
    """Written `?`: present in a system, strength unknown."""
    relative: Mapping[Term, float] = field(default_factory=dict)
    """Written `c*J`: in a target, c times the system's own coefficient."""
    qubits: int = 0
    """The size of the register: above every qubit named, and more where the source says so."""
    source: str = field(default="", compare=False)
    """The file's name, for messages."""
    lines: Mapping[Term, int] = field(default_factory=dict, compare=False)
    """The line on which each term first stands, for messages."""
    names: Mapping[str, int] = field(default_factory=dict, compare=False)
    """The number of each qubit that the source calls by a name."""

    def place(self, term: Term) -> str:
        """The start of a message about a term: `target.txt, line 3: `, or less if less is known."""
        parts = [self.source, f"line {self.lines[term]}" if term in self.lines else ""]
        return f"{where}: " if (where := ", ".join(filter(None, parts))) else ""


def assumed_strength(system: Terms) -> float:
    """What an unknown coupling counts as in a residual: the largest known one, or else 1."""
    return max(map(abs, system.known.values()), default=1.0)


def multiplied_out(target: Terms, system: Terms, chosen: Container[Term] | None = None) -> Terms:
    """The target with numbers for its multiples of known couplings, or for those `chosen`."""
    known, relative = dict(target.known), {}
    for term, factor in target.relative.items():
        if term in system.known and (chosen is None or term in chosen):
            known[term] = known.get(term, 0.0) + factor * system.known[term]
        else:
            relative[term] = factor
    return replace(target, known={t: v for t, v in known.items() if v}, relative=relative)


def residual_scale(system: Terms, target: Terms) -> float:
    """The coefficient that errors are measured against: the target's largest, else the system's."""
    strength = assumed_strength(system)
    multiples = (c * system.known.get(term, strength) for term, c in target.relative.items())
    return max(map(abs, [*target.known.values(), *multiples]), default=0.0) or strength
