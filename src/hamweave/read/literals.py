"""JSON, and lists, dicts and constructors as Python, NumPy, MATLAB and Mathematica write them.

They use the grammar's tokens, and its sums for their numbers. Nothing is evaluated as code: a
constructor is looked up in a short table, and only rearranges its arguments.
"""

import json
import re
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

from hamweave.basics import limits
from hamweave.read.limits import VALUES, check_count, exceeds
from hamweave.read.messages import ReadError, quoted, too_many
from hamweave.read.products import PI, Product
from hamweave.read.sums.formulas import DEFINITION
from hamweave.read.sums.grammar import CLOSERS, Parser
from hamweave.read.sums.surprises import surprise

_FIELDS = 10  # Beside one large mapping of terms, as against a mapping for each term.
_WRAPPERS = "array|asarray|matrix|frozenset|PauliSum|LinearDict|LineQubit|str_"
_QISKIT = r"(?:SparsePauliOp|SparseObservable)(?:\.from_(?:sparse_)?list)?|Pauli"
_WEIGHTED = "Hamiltonian|LinearCombination|dot"
_CALL = re.compile(
    rf"(?:[a-z]\w*+\.)*+(?:(?P<wrapper>{_WRAPPERS})|(?P<qiskit>{_QISKIT})|(?P<weighted>{_WEIGHTED})"
    r"|(?P<cirq>DensePauliString)|(?P<openfermion>QubitOperator))\("
)
_START = re.compile(r"""\{|\[(?!\s*+(?:[XYZxyz]\d|\d++\^))|\([\s(\[]*+['"]""")
_BEFORE = re.compile(r"\A\s*+(?:(?:Complex|Float|Int|Bool)\w*+(?=\[))?")  # Julia's type of entry.
_KEYWORD = re.compile(r"(dtype *= *[\w.'\"<]++)|(\w++) *=", re.ASCII)
_WORDS = {"null": None, "None": None, "true": True, "True": True, "false": False, "False": False}
_ROUNDED = re.compile(r"\.\d{8}(?!\d)")  # NumPy prints no more decimals than this.
_PLAIN = r"[ \t\n]*+-?\d{1,99}+(?:\.\d{1,99}+)?+(?:[eE][-+]?\d\d?+)?+[ \t\n]*+"  # Always in range.
_PLAIN_ROW = re.compile(rf"{_PLAIN}(?:,{_PLAIN})*+(?=\])", re.ASCII)


class Text(str):
    """A string that knows its line."""

    __slots__ = ("line",)
    line: int

    @classmethod
    def at(cls, text: str, line: int) -> Self:
        """The string on a line."""
        located = cls(text)
        located.line = line
        return located


class Items(list[object]):
    """A list that knows its line."""

    __slots__ = ("line",)
    line: int


@dataclass(frozen=True)
class Formula:
    """A value that is more than a plain number: `5 kHz`, `X(0) @ Z(1)`."""

    products: tuple[Product, ...]


@dataclass(frozen=True)
class Printed:
    """The terms of a library's constructor, with what it says of the register."""

    terms: object
    label_order: str | None = None
    qubits: object = None


def starts_literal(parser: Parser) -> bool:
    """Whether the text ahead is a literal. If so, any `name =` before it is stepped over."""
    definition = DEFINITION.match(parser.text, parser.start)
    start = definition.end() if definition else parser.start
    start += len(gap := parser.text[start : start + 100]) - len(_BEFORE.sub("", gap))
    if found := bool(_START.match(parser.text, start) or _CALL.match(parser.text, start)):
        parser.jump(start)
    return found


def read_literal(parser: Parser) -> object:
    """The value of all the text ahead."""
    text = parser.text
    if sum(map(text.count, ",:[{")) > VALUES or exceeds(r" -?\d", text, VALUES):
        raise too_many("values", VALUES)
    if text.count("{") < _FIELDS and exceeds(r":\s*+[-\d]", text, limits.TERMS + _FIELDS):
        raise too_many("terms", limits.TERMS)
    reader = _Reader(parser)
    is_numpy = parser.kind == "name" or bool(re.match(r"\[\[[^,]*\Z", parser.text[:1000]))
    value = reader.value()
    while parser.kind == "newline" or parser.word == ";":
        parser.take()
    if parser.kind != "end":
        raise surprise(parser)
    if is_numpy and _ROUNDED.search(parser.text):
        message = "NumPy prints eight decimals. For every digit, give the object itself in Python."
        parser.ledger.note("rounding", message)
    return value


class _Reader:
    def __init__(self, parser: Parser) -> None:
        self.parser = parser
        self.count = 0

    def value(self) -> object:
        parser = self.parser
        self.count += 1
        check_count(self.count, "values", VALUES, parser.line)
        if parser.kind == "string":
            return self._string()
        if parser.kind == "open":
            return self._container()
        if parser.kind == "name":
            if call := _CALL.match(parser.text, parser.start):
                return self._call(call)
            if parser.word in _WORDS:
                return _WORDS[parser.take()]
            if parser.word in ("cirq.X", "cirq.Y", "cirq.Z"):
                return parser.take()[-1]
        products = parser.sum(listed=True)
        if len(products) == 1 and not products[0].marks & ~PI:
            return products[0].value
        return Formula(tuple(products))

    def _string(self) -> Text:
        line, word = self.parser.line, self.parser.take()
        if word[0] == '"' and "\\" in word:
            try:
                return Text.at(json.loads(word, strict=False), line)
            except ValueError:
                pass  # LaTeX, whose backslashes are no escapes.
        return Text.at(word[1:-1], line)

    def _container(self) -> object:
        parser = self.parser
        line, opener = parser.line, parser.take()
        items, pairs, breaks, commas = Items(), dict[object, object](), list[int](), False
        items.line = line
        parser.descend()
        if parser.depth > 1 and (row := _PLAIN_ROW.match(parser.text, parser.start)):
            items += map(float, row[0].split(","))  # As below, without a token for each number.
            self.count += len(items)
            parser.jump(row.end())
        parser.skip_newlines()
        while parser.word != CLOSERS[opener]:
            at, item = parser.line, self.value()
            if opener == "{" and not items and (pairs or parser.word == ":"):
                self._pair(pairs, item, at)
            else:
                items.append(item)
            commas |= parser.word == ","
            if self._separator(listed=not pairs and not isinstance(item, str)):
                breaks.append(len(items))
        parser.depth -= 1
        parser.take()
        if opener == "{" and not items:
            return pairs
        if opener == "(" and len(items) == 1 and not commas:
            return items[0]
        if opener != "[":
            return tuple(items)
        if parser.depth == 0 and breaks and all(isinstance(x, float | complex) for x in items):
            cuts = sorted({0, *breaks, len(items)})  # MATLAB's rows.
            return [items[start:end] for start, end in pairwise(cuts)]
        return items

    def _pair(self, pairs: dict[object, object], key: object, line: int) -> None:
        parser = self.parser
        parser.skip_newlines()
        if parser.word != ":":
            raise surprise(parser)
        parser.take()
        parser.skip_newlines()
        try:
            repeated = key in pairs
        except TypeError:
            raise ReadError("a list stands as a key. Write the term: 'X0 Z2'.", line) from None
        if repeated:
            raise ReadError(
                f"the key {quoted(key)} stands twice, so its values may add up or replace one "
                "another. Keep one.",
                line,
            )
        pairs[key] = self.value()

    def _separator(self, *, listed: bool) -> bool:
        """Step to the next item, and tell whether a row ended. Only `listed` ones need no comma."""
        parser = self.parser
        ended = parser.kind == "newline"
        parser.skip_newlines()
        if parser.word in (",", ";"):
            ended |= parser.take() == ";" or parser.kind == "newline"
            parser.skip_newlines()
        elif parser.kind != "close" and not (listed and parser.text[parser.start - 1].isspace()):
            raise surprise(parser)
        return ended

    def _call(self, call: re.Match[str]) -> object:
        parser, arguments, keywords = self.parser, list[object](), dict[str, object]()
        line = parser.line
        parser.jump(call.end())
        parser.descend()
        parser.skip_newlines()
        while parser.word != ")":
            if keyword := _KEYWORD.match(parser.text, parser.start):
                parser.jump(keyword.end())
                if keyword[2]:
                    keywords[keyword[2]] = self.value()
            else:
                arguments.append(self.value())
            self._separator(listed=False)
        parser.depth -= 1
        parser.take()
        qubits = keywords.pop("num_qubits", None)
        if "from_" in call[0] and len(arguments) == 2:
            qubits = arguments.pop()
        known = [name for name in keywords if re.match("data|coeff|obs|ops|term", name)]
        arguments += [keywords.pop(name) for name in known]
        if keywords or len(arguments) > (1 if call["wrapper"] else 2):
            raise ReadError(
                f"{quoted(call[0] + ')')} has arguments that are not understood. Give the object "
                "itself in Python, or its terms and coefficients alone.",
                line,
            )
        if call["wrapper"]:
            return arguments[0] if arguments else ()
        order = "right" if call["qiskit"] else "left" if call["cirq"] else None
        return Printed(_paired(arguments, line), order, qubits)


def _paired(arguments: list[object], line: int) -> object:
    """Operators and their coefficients, from a list of each."""
    lists = [list(a) if isinstance(a, list | tuple) else [a] for a in arguments]
    if len(lists) < 2:
        return lists[0] if lists else {}
    if len(lists[0]) != len(lists[1]):
        raise ReadError(
            f"one list has {len(lists[0]):,} entries and the other {len(lists[1]):,}. Give one "
            "coefficient for each operator.",
            line,
        )
    return list(zip(*lists, strict=True))
