"""Where every reader enters its terms: adds them up, checks them, and warns."""

import cmath
import math
import sys
from collections.abc import Iterable, Sequence
from itertools import chain

from hamweave.basics import limits
from hamweave.basics.errors import warn
from hamweave.basics.terms import Term, Terms, label
from hamweave.read.limits import FACTORS, check_count
from hamweave.read.messages import ReadError, placed, quoted, shortened, too_many
from hamweave.read.options import Reading
from hamweave.read.products import (
    HERTZ,
    OPERATOR,
    RELATIVE,
    SYMBOLS,
    UNIT,
    UNKNOWN,
    Product,
    check_qubit,
    factor,
    out_of_range,
    term_of,
    times,
)

NOISE = 1e-12  # Of the largest coefficient: what rounding leaves of an imaginary or uneven part.
_CANCELLED = 4 * sys.float_info.epsilon  # Of the last summand: 0.1 + 0.2 − 0.3 is no term.
_FEWEST_FROM_ONE = 3  # Terms on qubits 1 and 2 alone are an ordinary target.


class Ledger:
    """The terms of one source, while it is being read."""

    def __init__(self, source: str, options: Reading) -> None:
        self.source, self.options = source, options
        self.clear()

    def clear(self) -> None:
        """Forget all that was entered."""
        self.unit: Product | None = None  # Of bare numbers, where a title or a field gives one.
        self.names: dict[str, int] = {}
        self._known: dict[Term, float] = {}
        self._unknown: dict[Term, float] = {}
        self._relative: dict[Term, float] = {}
        self._imaginary: dict[Term, float] = {}
        self._lines: dict[Term, int] = {}
        self._reversed_edges: set[Term] = set()
        self._notes: dict[str, tuple[str, int]] = {}
        self._offset: complex = 0.0
        self._offset_line = self._qubits = self._label_width = self._marks = 0
        self._written = self._entered_factors = self._made_factors = 0
        self._counts_from_zero = False
        self._doubts: dict[bool, tuple[str, int]] = {}

    def add(self, term: Term, value: complex, line: int = 0, marks: int = 0) -> None:
        """Enter one term, whose value is finite."""
        self._written += 1
        if self._written > limits.TERMS:
            raise too_many("terms", limits.TERMS, line)
        self._entered_factors += len(term[0])
        if self._entered_factors > FACTORS:
            raise too_many("Pauli factors", FACTORS, line)
        if self.unit:
            value, marks, *_ = self.in_unit(Product(value, marks, (), line))
        self._marks |= marks
        if not term[0]:
            self._add_offset(value, line, marks)
            return
        table = self._known
        if marks & SYMBOLS:
            table = self._relative if marks & RELATIVE else self._unknown
            value = float(bool(value)) if marks & UNKNOWN else value
        if type(value) is not float:
            if value.imag:
                self._imaginary[term] = self._imaginary.get(term, 0.0) + value.imag
            value = float(value.real)
        if term in table:
            total = table[term] + value
            if not cmath.isfinite(total):
                raise out_of_range(line)
            table[term] = total if abs(total) > _CANCELLED * abs(value) else 0.0
        else:
            table[term] = value
            if line:
                self._lines.setdefault(term, line)

    def in_unit(self, value: Product, unit: Product | None = None) -> Product:
        """A bare number in this unit, or else in the source's."""
        if (unit := unit or self.unit) and not value.marks & (UNIT | SYMBOLS):
            return times(value, unit._replace(line=value.line))
        return value

    def add_product(self, product: Product) -> None:
        """Enter a product. Its identities make their qubits part of the register."""
        value, marks, factors, line = product
        term = term_of(factors, line)
        if len(term[0]) < len(factors):
            self._qubits = max(self._qubits, max(factors) // 4 + 1)
            self._counts_from_zero |= 0 in factors
        self.add(term, value, line, marks)

    def add_edge(self, qubits: Sequence[int], axes: str, coefficient: Product) -> None:
        """Enter a row of an edge list: a ZZ coupling unless it has axes; (i, i) is a Z field."""
        line = coefficient.line
        if not axes:
            qubits = qubits[:1] if len(qubits) == 2 and qubits[0] == qubits[1] else qubits
            axes = "Z" * len(qubits)
        if len(axes) != len(qubits):
            raise ReadError(
                f"the axes {quoted(axes)} do not match the number of qubits, {len(qubits)}. "
                "Give one qubit for each letter.",
                line,
            )
        term = term_of([factor(*pair, line) for pair in zip(axes, qubits, strict=True)], line)
        if len(qubits) == 2 and coefficient.value:
            self._check_mirror(term, qubits, line)
        self.add(term, coefficient.value, line, coefficient.marks)

    def dense(self, letters: str, line: int = 0) -> tuple[int, ...]:
        """The factors of a label such as `XIZ`."""
        letters = letters.upper().replace("_", "I")
        if letters == "I":
            return ()
        if self.options.label_order is None and letters.strip("I"):
            raise ReadError(_undecided(letters), line)
        if self._label_width not in (0, len(letters)):
            raise ReadError(
                f"the label {quoted(letters)} has length {len(letters)}, and an earlier one has "
                f"length {self._label_width}. Fill it up with I.",
                line,
            )
        self._label_width = len(letters)
        self.widen(len(letters), line)
        self.allow_factors(len(letters) - letters.count("I"), line)
        ordered = letters[::-1] if self.options.label_order == "right" else letters
        return tuple([factor(axis, qubit) for qubit, axis in enumerate(ordered) if axis != "I"])

    def widen(self, qubits: int, line: int = 0) -> None:
        """Take the size of the register from a source that states it."""
        check_qubit(qubits - 1, line)
        self._qubits = max(self._qubits, qubits)
        self._counts_from_zero = True

    def allow_expansion(self, terms: int, factors: int, line: int) -> None:
        """Refuse to multiply out brackets that would give too much."""
        check_count(terms, "terms once the brackets are multiplied out", line=line)
        self.allow_factors(terms + factors, line)

    def allow_factors(self, count: int, line: int) -> None:
        """Count factors as they are made: within brackets, that is long before they are entered."""
        self._made_factors += count
        if self._made_factors > FACTORS:
            raise too_many("Pauli factors once any brackets are multiplied out", FACTORS, line)

    def note(self, topic: str, message: str, line: int = 0) -> None:
        """Keep a warning, the first on its topic, for when the whole source has been read."""
        self._notes.setdefault(topic, (message, line))

    def holds_numbers_alone(self) -> bool:
        """Whether a number other than 0 was entered, and no operator."""
        return bool(self._offset_line) and not self._marks & OPERATOR

    def doubt_convention(self, words: str, line: int = 0, *, if_hertz: bool = False) -> None:
        """Keep words that suggest a lab's convention: always, or if the numbers prove to be Hz."""
        self._doubts.setdefault(if_hertz, (words, line))

    def close(self) -> Terms:
        """Check the whole, give the warnings, and hand over the terms."""
        self._check_hermitian()
        qubits = max(self._qubits, max((term[0][-1] + 1 for term in self._named()), default=0))
        if 0 < self._label_width < qubits:
            raise ReadError(
                f"a label without qubit numbers has length {self._label_width}, and there are "
                f"{qubits} qubits. Number its operators, or fill it up with I."
            )
        self._check_numbering(qubits)
        for table in (self._known, self._unknown, self._relative):
            for term in [term for term, value in table.items() if not value]:
                del table[term]
        self._check_kinds()
        self._apply_convention()
        if self._offset:
            message = f"the energy offset {self._offset.real!r} is dropped: it is a global phase."
            self.note("offset", message, self._offset_line)
        for message, line in self._notes.values():
            warn(placed(self.source, line, message))
        tables = self._known, tuple(self._unknown), self._relative
        return Terms(*tables, qubits, self.source, self._lines, self.names)

    def _apply_convention(self) -> None:
        """S = σ/2 halves a coefficient for each factor. A multiple of J stays what it is."""
        doubt = (self._marks & HERTZ and self._doubts.get(True)) or self._doubts.get(False)
        if self.options.convention == "spin":
            for term, value in self._known.items():
                self._known[term] = math.ldexp(value, -len(term[0]))
                if not self._known[term]:
                    raise out_of_range(self._lines.get(term, 0))
        elif doubt and self._known and not self.options.convention:
            message = (
                f"{quoted(doubt[0])} suggests a lab's J or ZZ rate, on spins S = σ/2. Read as it "
                "is here, on Pauli operators, such a coupling is 4 times too strong. Give "
                "--convention spin, or --convention pauli to keep this (convention in Python)."
            )
            self.note("convention", message, doubt[1])

    def _named(self) -> Iterable[Term]:
        return chain(self._known, self._unknown, self._relative)

    def _add_offset(self, value: complex, line: int, marks: int) -> None:
        if marks & SYMBOLS:
            raise ReadError("? or J stands without a term. Write it as in ? Z0 Z1.", line)
        self._offset += value
        if value:
            self._offset_line = self._offset_line or line

    def _check_mirror(self, term: Term, qubits: Sequence[int], line: int) -> None:
        mirrored = term in self._reversed_edges
        if qubits[0] > qubits[1]:
            mirrored = not mirrored and bool(self._known.get(term) or self._relative.get(term))
            self._reversed_edges.add(term)
        if mirrored:
            i, j = qubits
            message = (
                f"both ({j}, {i}) and ({i}, {j}) are listed, and they add up. If they are the two "
                "halves of a symmetric matrix, list each pair once."
            )
            self.note("mirror", message, line)

    def _check_hermitian(self) -> None:
        if not self._imaginary and not self._offset.imag:
            return
        largest = max(map(abs, self._known.values()), default=0.0)
        for term, part in [*self._imaginary.items(), (((), ""), self._offset.imag)]:
            scale = self._relative.get(term, largest) if term[0] else largest + self._offset.real
            if not abs(part) <= NOISE * abs(scale):
                raise ReadError(
                    f"the coefficient of {shortened(label(term)) or 'the identity'} has the "
                    f"imaginary part {part!r}, so the sum is not Hermitian. Make it real.",
                    self._lines.get(term, self._offset_line),
                )

    def _check_kinds(self) -> None:
        for term in chain(self._unknown, self._relative):
            if term in self._known or (term in self._unknown and term in self._relative):
                raise ReadError(
                    f"{shortened(label(term))} has two kinds of coefficient, out of a number, ? "
                    "and a multiple of J. They cannot be added: keep one.",
                    self._lines.get(term, 0),
                )

    def _check_numbering(self, qubits: int) -> None:
        """Only what has lines is doubted: a Python object comes from code that counts from 0."""
        if self._counts_from_zero or self.names or qubits <= _FEWEST_FROM_ONE:
            return
        if any(support[0] == 0 for support, _ in self._lines):
            return
        if len({qubit for support, _ in self._lines for qubit in support}) == qubits - 1:
            self.note_counting_from_one(qubits - 1)

    def note_counting_from_one(self, last: int) -> None:
        """Warn that the qubits seem to count from 1."""
        self.note(
            "numbering",
            f"the qubits seem to count from 1: all of 1 to {last} appear, and 0 does not. They "
            "are read as written, with qubit 0 idle. Number system and target alike, from 0.",
        )


def _undecided(letters: str) -> str:
    if len(letters) == 1:
        return f"{letters} has no qubit number. Write it as {letters}0, with no space."
    return (
        f"the label {quoted(letters)} does not say on which side qubit 0 stands. Give "
        "--label-order (label_order in Python): left as in Cirq and Stim, or right as in Qiskit. "
        "Or number the operators: X0 Z2."
    )
