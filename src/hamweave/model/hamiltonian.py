"""The Hamiltonian as users hold it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from heapq import nsmallest
from html import escape
from itertools import chain
from typing import Literal, Self, TypeAlias

from hamweave.basics.display import count
from hamweave.basics.terms import Term, Terms, label

LabelOrder: TypeAlias = Literal["left", "right"] | None
Convention: TypeAlias = Literal["pauli", "spin"] | None
MatrixKind: TypeAlias = Literal["couplings", "operator"] | None

_SHOWN_TERMS = 12  # In a notebook or at the prompt; `str` gives them all.
_SHOWN_CHARACTERS = 60  # Of one term, which may have thousands of factors.


@dataclass(frozen=True, eq=False, repr=False)
class Hamiltonian(Mapping[str, float | str]):
    """A sum of Pauli terms: a read-only mapping from `"X0 Z2"` to a number, `"?"` or `"-1.0*J"`.

    Numbers are angular frequencies. Terms are listed by their qubits, whatever order they were
    written in. Two Hamiltonians are equal if their terms and coefficients are; idle qubits make
    no difference. `str` and `dict` give forms that `parse` and `read` take back exactly.
    """

    _terms: Terms

    def __post_init__(self) -> None:
        if not isinstance(self._terms, Terms):
            raise TypeError("Make a Hamiltonian with Hamiltonian.read or Hamiltonian.parse.")

    @classmethod
    def read(
        cls,
        source: object,
        *,
        label_order: LabelOrder = None,
        convention: Convention = None,
        matrix: MatrixKind = None,
        names: Mapping[str, int] | None = None,
    ) -> Self:
        """Read a file, a formula, a dict, a coupling matrix or another library's operator.

        A string is a path (`-` is standard input), unless no such file exists and it is plainly a
        formula. `label_order` says on which side of a label such as `XIZ` qubit 0 stands.
        `convention="spin"` reads each factor as S = σ/2, as labs do when they quote a J or a ZZ
        rate. `matrix="operator"` reads a 2ⁿ × 2ⁿ matrix as an operator. `names` gives the numbers
        of qubits that the source calls by name. A `Hamiltonian` is taken as it is.
        """
        if isinstance(source, Hamiltonian):
            return cls(source._terms)
        from hamweave.read import Reading, read_source  # Not at the start of every command.

        return cls(read_source(source, Reading(label_order, convention, matrix, names)))

    @classmethod
    def parse(
        cls,
        text: str,
        *,
        label_order: LabelOrder = None,
        convention: Convention = None,
        matrix: MatrixKind = None,
        names: Mapping[str, int] | None = None,
    ) -> Self:
        """Read what a file would hold from a string, which is never taken for a path."""
        from hamweave.read import Reading, read_text

        return cls(read_text(text, Reading(label_order, convention, matrix, names)))

    @property
    def qubits(self) -> int:
        """The size of the register: above every qubit named, and more if the source says so."""
        return self._terms.qubits

    @property
    def names(self) -> dict[str, int]:
        """The number of each qubit that the source called by a name, such as `C1`."""
        return dict(self._terms.names)

    @cached_property
    def _values(self) -> dict[str, float | str]:
        return {label(term): self._value(term) for term in sorted(self._all_terms())}

    def _all_terms(self) -> Iterator[Term]:
        return chain(self._terms.known, self._terms.unknown, self._terms.relative)

    def _value(self, term: Term) -> float | str:
        if term in self._terms.known:
            return float(self._terms.known[term])
        if term in self._terms.relative:
            return f"{float(self._terms.relative[term])!r}*J"
        return "?"

    def __getitem__(self, term: str) -> float | str:
        return self._values[term]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._terms.known) + len(self._terms.unknown) + len(self._terms.relative)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Hamiltonian):
            return super().__eq__(other)
        ours, theirs = self._terms, other._terms
        return (
            ours.known == theirs.known
            and ours.relative == theirs.relative
            and set(ours.unknown) == set(theirs.unknown)
        )

    def __hash__(self) -> int:
        return hash(frozenset((term, self._value(term)) for term in self._all_terms()))

    def __reduce__(self) -> tuple[type[Self], tuple[Terms]]:
        return type(self), (self._terms,)

    def __str__(self) -> str:
        return "\n".join(f"{value} {term}" for term, value in self._values.items()) or "0"

    def __repr__(self) -> str:
        rows = "".join(f"\n  {value} {term}".rstrip() for value, term in self._shown())
        return f"<{self._caption()}{rows}>"

    def _repr_html_(self) -> str:
        rows = "".join(
            f'<tr><td>{escape(value)}</td><td style="text-align:left">{escape(term)}</td></tr>'
            for value, term in self._shown()
        )
        caption = f'<caption style="text-align:left">{escape(self._caption())}</caption>'
        return f"<table>{caption}{rows}</table>"

    def _caption(self) -> str:
        terms, qubits = count(len(self), "term"), count(self.qubits, "qubit")
        source = f", from {self._terms.source!r}" if self._terms.source else ""
        return f"Hamiltonian: {terms} on {qubits}{source}"

    def _shown(self) -> list[tuple[str, str]]:
        """The first coefficients and terms, and a last row that counts the others."""
        rows = [
            (str(self._value(term)), _clipped(label(term)))
            for term in nsmallest(_SHOWN_TERMS, self._all_terms())
        ]
        hidden = len(self) - len(rows)
        return [*rows, ("…", f"and {hidden:,} more")] if hidden else rows


def terms_of(source: object) -> Terms:
    """The terms of anything that is accepted as a Hamiltonian."""
    return (source if isinstance(source, Hamiltonian) else Hamiltonian.read(source))._terms


def _clipped(text: str) -> str:
    if len(text) <= _SHOWN_CHARACTERS:
        return text
    return f"{text[:_SHOWN_CHARACTERS].rpartition(' ')[0]} …"
