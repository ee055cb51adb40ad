"""A coefficient times Pauli factors: what the grammar's sums are made of."""

import cmath
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from hamweave.basics import limits
from hamweave.basics.terms import Term
from hamweave.read.messages import ReadError, shortened

# What went into a product, as bits of its `marks`.
OPERATOR = 1  # A Pauli operator or the identity: it is no mere number.
UNKNOWN = 2  # `?`
RELATIVE = 4  # `J`
UNIT = 8  # Any unit.
HERTZ = 16  # A unit that has brought its own 2π.
PI = 32
DENSE = 64  # A label such as `XIZ`, or a bare `I`.
SYMBOLS = UNKNOWN | RELATIVE

AXES = "IXYZ"
_AXIS_CODES = {letter: code for code, axis in enumerate(AXES) for letter in (axis, axis.lower())}
_INDEX_DIGITS = 18  # Longer numbers are past the limit, and slow to convert.


class Product(NamedTuple):
    """One summand. A factor is coded as 4·qubit + axis, so that factors sort by qubit."""

    value: complex
    marks: int = 0
    factors: tuple[int, ...] = ()
    line: int = 0


def check_qubit(qubit: int | str, line: int) -> int:
    """The number of a qubit, unless it is past the limit."""
    if isinstance(qubit, str):
        qubit = int(qubit) if len(qubit) <= _INDEX_DIGITS else limits.QUBITS
    if qubit >= limits.QUBITS:
        raise ReadError(
            f"a qubit's number is past the limit of {limits.QUBITS - 1:,}. Number the qubits "
            "from 0, without large gaps.",
            line,
        )
    return qubit


def factor(axis: str, qubit: int | str, line: int = 0) -> int:
    """The code of one Pauli operator."""
    return 4 * check_qubit(qubit, line) + _AXIS_CODES[axis]


def term_of(factors: Iterable[int], line: int = 0) -> Term:
    """The term that these factors make, without its identities."""
    codes = sorted([code for code in factors if code & 3])
    support = tuple([code >> 2 for code in codes])
    if len(set(support)) < len(support):
        twice = next(a for a, b in pairwise(support) if a == b)
        text = shortened(" ".join(f"{AXES[code & 3]}{code >> 2}" for code in codes))
        raise ReadError(
            f"{text} names qubit {twice} twice. A term has one Pauli operator for each qubit: "
            "correct the number, or multiply the operators out.",
            line,
        )
    return support, "".join([AXES[code & 3] for code in codes])


def joint_marks(first: int, second: int, line: int) -> int:
    """The marks of a product of two parts, if those can be multiplied."""
    marks = first | second
    if first & SYMBOLS and second & SYMBOLS:
        raise ReadError("a term has ? or J more than once. Keep one of them.", line)
    if first & second & UNIT:
        raise ReadError("a term has two units. Keep one of them.", line)
    if marks & RELATIVE and marks & UNIT:
        raise ReadError("a multiple of J has a unit, and J brings its own. Remove the unit.", line)
    if marks & PI and marks & HERTZ:
        raise ReadError(
            "a coefficient has both π and a frequency unit, which itself multiplies by 2π. For "
            "2π × 5 kHz write 5 kHz, or 2π*5 krad/s.",
            line,
        )
    return marks


def scaled(value: complex, by: complex, line: int) -> complex:
    """A product of two numbers, which must neither overflow nor vanish."""
    result = value * by
    if not cmath.isfinite(result) or (not result and value and by):
        raise out_of_range(line)
    return result


def times(first: Product, second: Product) -> Product:
    """The product of two products, on the later one's line."""
    line = max(first.line, second.line)
    return Product(
        scaled(first.value, second.value, line),
        joint_marks(first.marks, second.marks, line),
        first.factors + second.factors,
        line,
    )


def out_of_range(line: int) -> ReadError:
    """The refusal of a number that a float cannot hold."""
    return ReadError(
        "a number is too large or too small for double precision. Check its exponent, or use "
        "another unit.",
        line,
    )
