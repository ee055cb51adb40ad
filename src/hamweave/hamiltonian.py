"""The Hamiltonian as users hold it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, Self

from hamweave.read import read_source, read_text
from hamweave.terms import Terms, label


@dataclass(frozen=True, eq=False, repr=False)
class Hamiltonian(Mapping[str, float | str]):
    """A sum of Pauli terms: a read-only mapping from `"X0 Z2"` to a number, `"?"` or `"-1.0*J"`."""

    _terms: Terms

    @classmethod
    def read(cls, source: object, *, label_order: Literal["left", "right"] | None = None) -> Self:
        """Read a file, a dict, a coupling matrix or another library's operator."""
        if isinstance(source, Hamiltonian):
            return cls(source._terms)
        return cls(read_source(source, label_order))

    @classmethod
    def parse(cls, text: str, *, label_order: Literal["left", "right"] | None = None) -> Self:
        """Read what a file would hold from a string."""
        return cls(read_text(text, label_order))

    @property
    def qubits(self) -> int:
        """The size of the register."""
        return self._terms.qubits

    @cached_property
    def _values(self) -> dict[str, float | str]:
        terms = self._terms
        return {
            **{label(term): value for term, value in terms.known.items()},
            **{label(term): "?" for term in terms.unknown},
            **{label(term): f"{factor!r}*J" for term, factor in terms.relative.items()},
        }

    def __getitem__(self, term: str) -> float | str:
        return self._values[term]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._terms.known) + len(self._terms.unknown) + len(self._terms.relative)

    def __str__(self) -> str:
        return "\n".join(f"{value} {term}" for term, value in self._values.items()) or "0"

    def __repr__(self) -> str:
        return f"<Hamiltonian: {len(self)} terms on {self.qubits} qubits>"


def terms_of(source: object) -> Terms:
    """The terms of anything that is accepted as a Hamiltonian."""
    return Hamiltonian.read(source)._terms
