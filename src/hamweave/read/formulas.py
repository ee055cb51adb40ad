"""A text of sums, one after the other: the plain format, and whatever else the grammar reads."""

import math
import re
import sys
from operator import lt

from hamweave.basics import limits
from hamweave.basics.terms import Term
from hamweave.read.grammar import Parser
from hamweave.read.messages import ReadError, quoted
from hamweave.read.products import OPERATOR, UNIT, factor, term_of
from hamweave.read.surprises import surprise
from hamweave.read.tokens import DECIMAL, OPERATORS, RUN

DEFINITION = re.compile(
    r"([A-Za-z]\w*+(?:\{[\w ]*+\})?)(?: *+/ *+(?:\\?hbar|ħ))? *+&? *+(\+?=|:=)", re.ASCII
)
"""The `H =` before a formula."""
_BANNER = re.compile(
    r"(?:Qubit|Ising)Operator:"
    r"|<SparseObservable(?:\.Term| with \d+ terms?) on (?P<qubits>\d{1,18}) qubits?:",
    re.ASCII,
)
_NUMBER_ALONE = re.compile(rf"[-+]?(?=[0.]*+[1-9]){DECIMAL}[ ;]*+(?:#|\n|\Z)", re.ASCII)
_EMPTY_ROW = re.compile(r"[,;][,; \t]*+(?![^\n])")  # Left by a spreadsheet.
_MATH = re.compile(r"^[ \t]*+(?:\$|\\\[|\\begin)", re.MULTILINE)
_CIRQ_PRINT = re.compile(r"-?\d++\.\d{3}\*(?:[XYZ]\(q\(|I[-+])", re.ASCII)

PLAIN_TERM = r"[XYZ]\d{1,9}+(?: [XYZ]\d{1,9}+){0,99}+"
"""The commonest spelling of the token `RUN`, which `plain_term` takes apart quickly."""
_PLAIN_LINE = re.compile(rf" *+([-+]?{DECIMAL}) ++({PLAIN_TERM}) *+(?:# [^\n]*+)?\n", re.ASCII)
_LETTERS_ONLY = str.maketrans("", "", "0123456789 ")
_NUMBERS_ONLY = str.maketrans("", "", "XYZ")
_RUN = re.compile(RUN, re.ASCII)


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
    first_line, started, has_operators, has_numbers = parser.line, False, False, False
    while parser.kind != "end" and not (closer and parser.word == closer):
        if _plain_lines(parser):
            started = has_operators = True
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
        operators, numbers = _statement(parser, closer)
        started, has_operators, has_numbers = True, has_operators | operators, has_numbers | numbers
    if closer:
        if parser.word != closer:
            raise surprise(parser)
        parser.take()
        parser.skip_newlines()
    if parser.kind != "end" or not started:
        raise surprise(parser)
    if has_numbers and not has_operators:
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


def _plain_lines(parser: Parser) -> bool:
    """Enter the lines ahead that are one number and one run, with one match for each.

    This is `_statement` on those two tokens, without the cost of stepping through them.
    """
    text, position, line = parser.text, parser.start, parser.line
    add, match_line = parser.ledger.add, _PLAIN_LINE.match
    while match := match_line(text, position):
        number, word = match.groups()
        value = float(number)
        if not 0 < abs(value) < math.inf and number.strip("-0."):
            break
        add(plain_term(word, line), value, line)
        position, line = match.end(), line + 1
    if position == parser.start:
        return False
    parser.jump(position)
    parser.skip_newlines()
    return True


def _statement(parser: Parser, closer: str) -> tuple[bool, bool]:
    """Enter one line's sum. Tells whether it held operators, and numbers other than 0."""
    marks, count, has_numbers = 0, 0, False
    while count == 0 or parser.kind == "sign":
        start, signed = parser.start, count > 0 and parser.at_signed_value()
        products = parser.product()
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
            has_numbers |= bool(product.value)
        count += 1
    if parser.word in (",", ";", "."):
        error = surprise(parser)
        while parser.word in (",", ";", "."):
            parser.take()
        if parser.kind not in ("newline", "end"):
            raise error
    if parser.kind not in ("newline", "end") and parser.word != closer:
        raise surprise(parser)
    parser.skip_newlines()
    return bool(marks & OPERATOR), has_numbers


def _banner(parser: Parser) -> str:
    """Step over the words that a library prints first. Gives the token that must end the text."""
    if not (banner := _BANNER.match(parser.text, parser.start)):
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
