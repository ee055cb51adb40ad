"""One coefficient, term or qubit: the cell of a table, or a key or value of a mapping."""

import math
import re
from collections.abc import Sequence

from hamweave.read.characters import normalise
from hamweave.read.ledger import Ledger
from hamweave.read.messages import ReadError, quoted
from hamweave.read.products import OPERATOR, Product, times
from hamweave.read.sums.formulas import PLAIN_TERM, plain_term
from hamweave.read.sums.grammar import Parser
from hamweave.read.sums.surprises import surprise
from hamweave.read.sums.tokens import DECIMAL, OPERATORS, Scanner

_PLAIN_NUMBER = re.compile(rf"[-+]?{DECIMAL}", re.ASCII)
_PLAIN_TERM = re.compile(PLAIN_TERM, re.ASCII)
_LOCAL_NUMBER = re.compile(r"[-+]?(?:\d{1,3}(?:[ '.,]\d{3})+(?:[.,]\d+)?|\d+,\d+|(?i:nan|inf))")
_IN_BRACKETS = re.compile(r"\( *[\d.,]++ *\)")
_DATE = re.compile(r"\d{1,4}([-/.])\d{1,2}\1\d{1,4}\b")
_QUBIT = re.compile(r"(?:[qQ]_?)?(\d{1,18})(?:[.,]0*+)?", re.ASCII)
_NAME = re.compile(r"\d{0,3}[^\W\d_][\w']{0,30}(?: \d{1,9})?")
_HEADING = re.compile(r"J *+/ *+\(?2 ?\*?(?:π|pi)|J *+[(\[]|[XYZ]{2} *+[(\[/] *+[kKMG]?Hz")
_SAMPLED_TOKENS = 12  # Enough of a cell to tell a number from a term or a title.


def coefficient(text: str, ledger: Ledger, line: int) -> Product:
    """A cell's value: a number with or without a unit, ?, or a multiple of J."""
    if _PLAIN_NUMBER.fullmatch(text) and (0 < abs(value := float(text)) < math.inf or text == "0"):
        return Product(value, 0, (), line)
    return _parsed_coefficient(text, ledger, line)._replace(line=line)


def add_term(text: str, value: Product, ledger: Ledger) -> None:
    """Enter a coefficient times the term, or sum of terms, that a cell or key holds."""
    line = value.line
    if _PLAIN_TERM.fullmatch(text):
        ledger.add(plain_term(text, line), value.value, line, value.marks)
        return
    parser = Parser(normalise(text).strip().replace("\n", " ") or "I", ledger, line)
    numbered = parser.kind == "number"
    products = parser.sum()
    if parser.kind != "end":
        raise surprise(parser)
    if numbered or "#" in text or not all(product.marks & OPERATOR for product in products):
        raise ReadError(
            f"{quoted(text)} is not a term. Give numbered Pauli operators, such as X0 Z2, and the "
            "coefficient apart from them.",
            line,
        )
    add_products(products, value, ledger)


def add_products(products: Sequence[Product], value: Product, ledger: Ledger) -> None:
    """Enter a coefficient times a sum."""
    for product in products:
        ledger.add_product(times(value, product))


def qubit(text: str, line: int) -> int:
    """A qubit's number, from `3`, `3.0` or `q3`."""
    if match := _QUBIT.fullmatch(text):
        return int(match[1])
    if _PLAIN_NUMBER.fullmatch(text) and (value := float(text)) >= 0 and value.is_integer():
        return int(value)
    cause = f"{quoted(text)} is not the number of a qubit" if text else "a qubit is missing"
    raise ReadError(f"{cause}. Give a whole number, counted from 0.", line)


def is_qubit(text: str) -> bool:
    """Whether `qubit` would read a cell."""
    try:
        qubit(text, 0)
    except ReadError:
        return False
    return True


def is_name(text: str) -> bool:
    """Whether a cell can be the name of a qubit, such as C1, 13C or Hα."""
    return bool(_NAME.fullmatch(text)) and not is_qubit(text) and kind_of(text) != "number"


def kind_of(text: str) -> str:
    """What a cell looks like, with no promise that it can be read: `number`, `term` or nothing."""
    if _PLAIN_NUMBER.fullmatch(text):
        return "number"
    if _HEADING.match(text) or text.count("(") != text.count(")"):
        return ""
    if local := _LOCAL_NUMBER.match(text[:100]):
        text = "1" + text[local.end() :]
    scanner, kinds = Scanner(text.lstrip("='")), list[str]()
    while scanner.kind != "end" and len(kinds) < _SAMPLED_TOKENS:
        name = scanner.word.lower().rpartition(".")[2]
        if scanner.word in ("?", "/") or re.match(r"\\?pi$|π|j$|sqrt|float|complex", name):
            kinds.append("symbol" if name in ("?", "pi", "π") else "joint")
        elif scanner.kind in ("open", "close", "times", "power", "sign", "unit"):
            kinds.append("other" if kinds and scanner.at_signed_value() else "joint")
        else:
            kinds.append("term" if scanner.kind in OPERATORS else scanner.kind)
        scanner.take()
    found = set(kinds) - {"joint"}
    if found == {"term"}:
        return "term"
    if found and found <= {"number", "imaginary", "symbol"}:
        return "" if "number number" in " ".join(kinds) else "number"
    return ""


def _parsed_coefficient(text: str, ledger: Ledger, line: int) -> Product:
    text = normalise(text).strip().replace("\n", " ")
    if not text:
        raise ReadError("a coefficient is missing. Fill it in, with 0 if there is none.", line)
    if _IN_BRACKETS.fullmatch(text) and "," not in text.partition(".")[2]:
        raise ReadError(
            f"{quoted(text)} may be an accountant's negative number. Write it without brackets, "
            "with its sign.",
            line,
        )
    if _DATE.match(text):
        raise ReadError(
            f"{quoted(text)} looks like a date, which a spreadsheet may have made of a number. "
            "Format the cell as a number and enter it again.",
            line,
        )
    refusal = ReadError(
        f"{quoted(text)} is not a coefficient. Give one finite number with or without a unit, ?, "
        "or a multiple of J.",
        line,
    )
    parser = Parser(text.lstrip("='"), ledger, line)
    try:
        products = parser.product()
    except ReadError:
        if kind_of(text) == "number" and parser.kind != "name":
            raise
        raise refusal from None
    if parser.kind != "end" or len(products) > 1 or products[0].marks & OPERATOR:
        raise refusal
    return products[0]
