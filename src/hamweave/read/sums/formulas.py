"""A text of sums, one after the other: the plain format, and whatever else the grammar reads."""

import math
import re
import sys
from operator import lt
from typing import NamedTuple

from hamweave.basics import limits
from hamweave.basics.terms import Term
from hamweave.read.ledger import Ledger
from hamweave.read.messages import ReadError, quoted
from hamweave.read.products import DENSE, OPERATOR, UNIT, Product, check_qubit, factor, term_of
from hamweave.read.sums.grammar import Parser
from hamweave.read.sums.surprises import surprise
from hamweave.read.sums.tokens import DECIMAL, OPERATORS, RUN

DEFINITION = re.compile(
    r"([A-Za-z]\w*+(?:\{[\w ]*+\})?)(?: *+/ *+(?:\\?hbar|ħ))? *+&? *+(\+?=|:=)", re.ASCII
)
"""The `H =` before a formula."""
BANNER = re.compile(
    r"(?:Qubit|Ising)Operator:"
    r"|<SparseObservable(?:\.Term| with \d+ terms?) on (?P<qubits>\d{1,18}) qubits?:",
    re.ASCII,
)
_NUMBER_ALONE = re.compile(rf"[-+]?(?=[0.]*+[1-9]){DECIMAL}[ ;]*+(?:#|\n|\Z)", re.ASCII)
_LONG = 100_000  # Characters from which a look ahead for a qubit past the limit saves time.
_EMPTY_ROW = re.compile(r"[,;][,; \t]*+(?![^\n])")  # Left by a spreadsheet.
_MATH = re.compile(r"^[ \t]*+(?:\$|\\\[|\\begin)", re.MULTILINE)
_CIRQ_PRINT = re.compile(r"-?\d++\.\d{3}\*(?:[XYZ]\(q\(|I[-+])", re.ASCII)

PLAIN_TERM = r"[XYZ]\d{1,9}+(?: [XYZ]\d{1,9}+){0,99}+"
"""The commonest spelling of the token `RUN`, which `plain_term` takes apart quickly."""
_PLAIN_LINE = re.compile(rf" *+([-+]?{DECIMAL}) ++({PLAIN_TERM}) *+(?:# [^\n]*+)?\n", re.ASCII)
_LETTERS_ONLY = str.maketrans("", "", "0123456789 ")
_NUMBERS_ONLY = str.maketrans("", "", "XYZ")
_RUN = re.compile(RUN, re.ASCII)
_NO_NUMBER = re.compile(r"([-+ ]*+)[(\[{ ]*+(?:[A-Za-zσ_]|\\sigma)")
_FAR_QUBIT = re.compile(rf"#.*+|[XYZ][_({{q]*+([1-9]\d{{{len(str(limits.QUBITS - 1))},}}+)")


class _Line(NamedTuple):
    """How a line's sum starts and ends, to tell whether the line break may lie within a term."""

    first: Product
    last: Product
    sign: str = ""
    """What stands before the first summand, with any space after it."""
    is_bare: bool = False
    """Whether the first summand is operators with no coefficient."""


def read_formula(parser: Parser) -> None:
    """Enter all of the parser's text. A line end counts as +, unless a sign or * stands before."""
    ledger = parser.ledger
    wraps = bool(_MATH.search(parser.text, 0, parser.start))
    closer = _banner(parser)
    if _CIRQ_PRINT.match(parser.text, parser.start):
        message = (
            "Cirq prints three decimals, and leaves out smaller terms. For every digit, give the "
            "operator itself in Python, or its repr()."
        )
        ledger.note("rounding", message, parser.line)
    for far in _FAR_QUBIT.finditer(parser.text, parser.start) if len(parser.text) > _LONG else ():
        if far[1]:
            check_qubit(far[1], parser.line + parser.text.count("\n", parser.start, far.start()))
    first_line, started, above = parser.line, False, None
    while parser.kind != "end" and not (closer and parser.word == closer):
        if plain := _plain_lines(parser):
            started, above = True, plain
            continue
        if started and (empty := _EMPTY_ROW.match(parser.text, parser.start)):
            parser.jump(empty.end())
            parser.skip_newlines()
            continue
        if _definition(parser, started=started):
            wraps = True
        elif wraps and started and parser.kind in OPERATORS:
            raise ReadError(
                "this line may go on with the term above, or start a new one. Join the lines, or "
                "start it with +.",
                parser.line,
            )
        started, above = True, _statement(parser, closer, above)
    if closer:
        if parser.word != closer:
            raise surprise(parser)
        parser.take()
        parser.skip_newlines()
    if parser.kind != "end" or not started:
        raise surprise(parser)
    if ledger.holds_numbers_alone():
        raise ReadError(
            "there are numbers but no Pauli operators. Write terms such as 0.5 X0 Z2, a square "
            "matrix of couplings, or 0 for no terms.",
            first_line,
        )


def plain_term(word: str, line: int) -> Term:
    """The term of a text that matches `PLAIN_TERM`."""
    first, _, second = word.partition(" ")
    if second and " " not in second:  # Most terms are on two qubits.
        i, j = int(first[1:]), int(second[1:])
        if i < j < limits.QUBITS:
            return (i, j), sys.intern(first[0] + second[0])
    support = tuple(map(int, word.translate(_NUMBERS_ONLY).split()))
    axes = sys.intern(word.translate(_LETTERS_ONLY))
    if support[-1] < limits.QUBITS and all(map(lt, support, support[1:])):
        return support, axes
    return term_of([factor(*pair, line) for pair in zip(axes, support, strict=True)], line)


def _plain_lines(parser: Parser) -> _Line | None:
    """Enter the lines ahead that are one number and one run, with one match for each.

    This is `_statement` on those two tokens, without the cost of stepping through them.
    """
    text, position, line = parser.text, parser.start, parser.line
    add, match_line = parser.ledger.add, _PLAIN_LINE.match
    while match := match_line(text, position):
        number, word = match.groups()
        if not 0 < abs(read := float(number)) < math.inf and number.strip("-0."):
            break
        add(term := plain_term(word, line), value := read, line, OPERATOR)
        position, line = match.end(), line + 1
    if position == parser.start:
        return None
    parser.jump(position)
    parser.skip_newlines()
    last = Product(value, OPERATOR, tuple(map(factor, term[1], term[0])))
    return _Line(last, last)


def _statement(parser: Parser, closer: str, above: _Line | None) -> _Line | None:
    """Enter one line's sum. Gives None if a comma, a semicolon or a full stop plainly ends it."""
    marks, count, opening = 0, 0, _NO_NUMBER.match(parser.text, parser.start)
    sign = parser.text[parser.start : parser.start + 2] if parser.kind == "sign" else ""
    while count == 0 or parser.kind == "sign":
        start, signed = parser.start, count > 0 and parser.at_signed_value()
        is_spaced, products = parser.kind == "spaced", parser.product()
        if is_spaced and len(products[0].factors) == 1 and not count:
            message = "the number may be a qubit or a coefficient. Write it as Z0, or as 2 Z0."
            raise ReadError(message, products[0].line)
        if signed and not any(product.marks & OPERATOR for product in products):
            raise ReadError(
                f"{quoted(parser.text[start : parser.start].strip())} may be a coefficient or an "
                "energy offset. Put a coefficient before its term, and a space after the sign of "
                "an offset.",
                products[0].line,
            )
        if parser.unit_stood_last and count and not marks & UNIT:
            raise ReadError(
                "the unit may belong to the last term or to the whole sum. Put it after its "
                "number, or the sum in brackets.",
                parser.line,
            )
        for product in products:
            parser.ledger.add_product(product)
            marks |= product.marks
        if not count:
            first = products[0]
        count += 1
    is_bare = bool(opening) and first.marks & ~DENSE == OPERATOR and abs(first.value) == 1
    line = _Line(first, products[-1] if count > 1 else first, sign, is_bare)
    if above:
        _check_break(above, line, parser.ledger)
    if is_ended := parser.word in (",", ";", "."):
        error = surprise(parser)
        while parser.word in (",", ";", "."):
            parser.take()
        if parser.kind not in ("newline", "end"):
            raise error
    if parser.kind not in ("newline", "end") and parser.word != closer:
        raise surprise(parser)
    parser.skip_newlines()
    return None if is_ended else line


def _check_break(above: _Line, below: _Line, ledger: Ledger) -> None:
    """A line end counts as +, which must not make up a coefficient of 1 without a word."""
    line, is_lone = below.first.line, above.is_bare and above.first is above.last
    if below.is_bare and not below.sign:
        if not above.last.marks & OPERATOR:
            raise ReadError(
                "the number that ends the line above may be this term's coefficient, or an energy "
                "offset. Join the lines, or start this one with + or with its own coefficient.",
                line,
            )
        qubits = {code // 4 for code in above.last.factors}
        is_apart = qubits.isdisjoint(code // 4 for code in below.first.factors)
        if is_apart and above.last.value and not is_lone:
            message = (
                "this line is read as a term of its own, with the coefficient 1. If it goes on "
                "with the term above, join the lines; if not, start it with + or with 1."
            )
            ledger.note("break", message, line)
    elif is_lone and not below.first.marks & OPERATOR and not below.sign.endswith(" "):
        message = (
            "this number is read as an energy offset, and the term above has the coefficient 1. "
            "If it is that term's coefficient, put it in front of the term."
        )
        ledger.note("break", message, line)


def _banner(parser: Parser) -> str:
    """Step over the words that a library prints first. Gives the token that must end the text."""
    if not (banner := BANNER.match(parser.text, parser.start)):
        return ""
    if banner["qubits"]:
        parser.ledger.widen(int(banner["qubits"]), parser.line)
    parser.jump(banner.end())
    parser.skip_newlines()
    return ">" if banner["qubits"] else ""


def _definition(parser: Parser, *, started: bool) -> bool:
    """Step over `H =` at the start, or `H +=` later."""
    if not (definition := DEFINITION.match(parser.text, parser.start)):
        return False
    name, line = definition[1], parser.line
    parser.jump(definition.end())
    parser.skip_newlines()
    assigns_number = _NUMBER_ALONE.match(parser.text, parser.start)
    if (started and definition[2] != "+=") or assigns_number or _RUN.fullmatch(name):
        raise ReadError(
            f"{quoted(name)} is defined here, and a text holds one sum with no variables. Keep "
            "one Hamiltonian, with its numbers written out.",
            line,
        )
    return True
