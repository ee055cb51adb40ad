r"""The one grammar of typed sums, LaTeX and other libraries' printed operators.

    sum     = product {sign product}
    product = {sign} power {["*" | "@" | "/"] power}
    power   = atom ["^" {sign} power]
    atom    = number | unit | "π" | "J" | "?" | Pauli operators | bracket
            | function bracket | "\frac" bracket bracket
    bracket = "(" [sum] ")" | "(" sum "," sum ")"

Parsing evaluates: a sum is a list of `Product`s, with every bracket multiplied out.
"""

import cmath
import math
import re
from decimal import Decimal

from hamweave.read.ledger import Ledger
from hamweave.read.limits import NESTING, check_count
from hamweave.read.messages import ReadError, quoted
from hamweave.read.products import (
    DENSE,
    OPERATOR,
    PI,
    RELATIVE,
    UNKNOWN,
    Product,
    factor,
    joint_marks,
    out_of_range,
    scaled,
    times,
)
from hamweave.read.sums.surprises import surprise
from hamweave.read.sums.tokens import IMAGINARY_PART, OPERATORS, Scanner
from hamweave.read.sums.units import unit

CLOSERS = {"(": ")", "[": "]", "{": "}", "\\{": "\\}"}
_CONSTANTS = {"pi": Product(math.pi, PI), "π": Product(math.pi, PI)}
_CONSTANTS |= {"hbar": Product(1.0), "ħ": Product(1.0)}
_FUNCTION = re.compile(r"sqrt|√|[dt]?frac|float\d*|complex\d*|int\d*")
_PREFIX = re.compile(r"\A(?:\\|(?:np|numpy|math)\.)")
_STARTS = OPERATORS | {"number", "imaginary", "open", "name", "unit"}
_PAULI = re.compile(r"([A-Za-z])(\d+)")
_NOT_PYTHON = re.compile(r"`[`\d.]*|_[a-z]\w*|_")


class Parser(Scanner):
    """Reads sums from a text. The ledger knows the label order, and limits the expansion."""

    def __init__(self, text: str, ledger: Ledger, line: int = 1) -> None:
        super().__init__(text, line)
        self.ledger = ledger
        self.depth = 0
        self.unit_stood_last = False

    def sum(self, *, listed: bool = False) -> list[Product]:
        """A sum in brackets, or one that is `listed`: then `1 -2` is two values."""
        products = self.product(listed=listed)
        while True:
            if not listed:
                self.skip_newlines()
            if self.kind != "sign" or (listed and self.at_signed_value()):
                return _folded(products)
            products += self.product(listed=listed)
            check_count(len(products), line=self.line)

    def product(self, *, listed: bool = False) -> list[Product]:
        """One summand with its sign: several products, if it holds a sum in brackets."""
        value: complex = self._signs()
        line, marks, factors = self.line, 0, list[int]()
        sums: list[list[Product]] = []
        joint, divided = "first", False
        while joint:
            kind, word = self.kind, self.word
            tail = joint == "first" and IMAGINARY_PART.match(self.text, self.end)
            if kind == "unit" and joint == "first":
                raise ReadError(f"{word} has no number before it. Write it as 5 {word}.", line)
            self.unit_stood_last = kind == "unit" and bool(marks & OPERATOR) and not sums
            if tail and kind == "number":  # 0.5+0j is one number, with or without brackets.
                part = Product(complex(_number(word, line), value.real * _imaginary(tail, line)))
                self.jump(tail.end())
                parts = [part]
            else:
                parts = self._power()
            if joint == "/":
                value = self._divided(value, parts)
                marks = joint_marks(marks, parts[0].marks, line)
            elif len(parts) > 1:
                sums.append(parts)
            else:
                part = parts[0]
                if joint == "beside" and not part.marks & ~PI:
                    self._check_beside(kind, word, divided)
                if marks or part.marks:
                    self._check_labels(marks, part.marks)
                    marks = joint_marks(marks, part.marks, line)
                factors += part.factors
                if word == "10" and joint == "*":
                    value = _shifted(value, part.value, line)
                elif part.value != 1:
                    value = scaled(value, part.value, line)
            divided = joint == "/"
            joint = self._joint(listed=listed)
        products = [Product(value, marks, tuple(factors), line)]
        return self._expanded(products, sums) if sums else products

    def descend(self) -> None:
        """Enter a bracket."""
        self.depth += 1
        check_count(self.depth, "brackets within one another", NESTING, self.line)

    def _signs(self) -> float:
        sign = 1.0
        while self.kind == "sign":
            sign = -sign if self.take() == "-" else sign
            self.skip_newlines()
        return sign

    def _joint(self, *, listed: bool) -> str:
        """How the next factor is joined on: `*`, `/`, `beside`, or nothing if there is none."""
        if self.kind == "times" or self.word == "/":
            joint = "/" if self.take() == "/" else "*"
            self.skip_newlines()
            return joint
        if listed and self.kind in ("number", "imaginary", "open"):
            return ""
        if listed and self.kind == "name" and self.text[self.start - 1].isspace():
            return ""
        return "beside" if self.kind in _STARTS or self.word == "?" else ""

    def _power(self) -> list[Product]:
        sign = self._signs() if self.kind == "sign" else 1.0
        parts = self._atom()
        if self.kind == "power":
            self.take()
            self.descend()
            base, exponent = self._plain(parts), self._plain(self._power())
            self.depth -= 1
            parts = [Product(_raised(base, exponent, self.line), parts[0].marks)]
        return parts if sign > 0 else [part._replace(value=-part.value) for part in parts]

    def _atom(self) -> list[Product]:
        kind, word, line = self.kind, self.word, self.line
        if kind == "number":
            atom = Product(_number(word, line))
        elif kind == "run":
            codes = [factor(axis, qubit, line) for axis, qubit in _PAULI.findall(word)]
            self.ledger.allow_factors(len(codes), line)
            atom = Product(1.0, OPERATOR, tuple(codes))
        elif kind == "open":
            return self._bracket()
        elif kind in ("pauli", "spaced") or (kind == "spin" == self.ledger.options.convention):
            self.ledger.allow_factors(1, line)
            atom = Product(1.0, OPERATOR, (_decorated_pauli(word, line),))
        elif kind == "imaginary":
            atom = Product(complex(0, _number(word.rstrip("ijm"), line)))
        elif kind == "identity":
            atom = Product(1.0, OPERATOR)
        elif kind == "dense":
            letters = re.sub(r"\\otimes|[⊗ ]", "", word)
            atom = Product(1.0, OPERATOR | DENSE, self.ledger.dense(letters, line))
        elif kind == "unit":
            atom = unit(word, line)
        elif word in ("?", "J"):
            atom = Product(1.0, UNKNOWN if word == "?" else RELATIVE)
        else:
            return self._named()
        self.take()
        return [atom]

    def _named(self) -> list[Product]:
        name = _PREFIX.sub("", self.word).lower() if self.kind == "name" else ""
        if name in _CONSTANTS:
            self.take()
            if self.text.startswith("()", self.start):  # A spreadsheet's PI().
                self.jump(self.start + 2)
            return [_CONSTANTS[name]]
        if not _FUNCTION.fullmatch(name):
            raise surprise(self)
        self.take()
        parts = self._atom() if name == "√" and self.kind == "number" else self._bracket()
        if name.endswith("frac"):
            below = self._bracket()
            return [
                part._replace(
                    value=self._divided(part.value, below),
                    marks=joint_marks(part.marks, below[0].marks, self.line),
                )
                for part in parts
            ]
        value = self._plain(parts)
        if name in ("sqrt", "√"):
            value = cmath.sqrt(value) if value.imag or value.real < 0 else math.sqrt(value.real)
        elif name.startswith("int") and (value.imag or value.real % 1):
            raise ReadError(f"{name}() would round its argument. Write the number.", self.line)
        return [Product(value, parts[0].marks)]

    def _bracket(self) -> list[Product]:
        if self.kind != "open":
            raise surprise(self)
        line, closer = self.line, CLOSERS[self.take()]
        self.descend()
        self.skip_newlines()
        parts = [Product(1.0, OPERATOR)] if self.word == closer else self.sum()
        if self.word == "," and closer == ")" and not parts[0].marks:  # Fortran's complex number.
            self.take()
            parts = [Product(self._plain(parts) + 1j * self._plain(self.sum()))]
        if self.kind == "end":
            raise ReadError("a bracket is opened and never closed. Close it.", line)
        if self.kind in _STARTS:
            raise ReadError("a line in brackets starts without + or -. Add the sign.", self.line)
        if self.word != closer:
            raise surprise(self)
        if {part.marks & DENSE for part in parts} == {0, DENSE} and not any(
            part.factors for part in parts
        ):
            raise _imaginary_or_identity(line)
        self.depth -= 1
        self.take()
        return parts

    def _plain(self, parts: list[Product]) -> complex:
        if len(parts) > 1 or parts[0].marks & ~PI:
            raise ReadError(
                "only plain numbers can stand in a power, a root or a divisor. Write out the "
                "operators, and keep units, ? and J outside.",
                self.line,
            )
        return parts[0].value

    def _divided(self, value: complex, parts: list[Product]) -> complex:
        if not (divisor := self._plain(parts)):
            raise ReadError("a number is divided by zero. Correct the divisor.", self.line)
        if not cmath.isfinite(result := value / divisor) or (value and not result):
            raise out_of_range(self.line)
        return result

    def _check_beside(self, kind: str, word: str, divided: bool) -> None:
        """Refuse `1 234`, `1.23(4)` and `1/2π`, each of which has more than one reading."""
        if kind != "name" or word.endswith("frac"):
            raise ReadError(
                f"a number follows at {quoted(word)} with no sign or * before it. Give each term "
                "one coefficient, in front, with no spaces or uncertainty in it: 0.5 X0 Z2.",
                self.line,
            )
        if divided:
            raise ReadError(
                f"{quoted(word)} may stand above or below the fraction bar. Add brackets: "
                "1/(2π) or (1/2)*π.",
                self.line,
            )

    def _check_labels(self, first: int, second: int) -> None:
        if first & second & OPERATOR and (first | second) & DENSE:
            raise ReadError(
                "a letter without a qubit number stands beside other operators. Number every "
                "one (X0 I1 Z2), and write √−1 as 1j.",
                self.line,
            )

    def _expanded(self, products: list[Product], sums: list[list[Product]]) -> list[Product]:
        line, terms, factors = products[0].line, 1, len(products[0].factors)
        if products[0].marks & DENSE and not factors:
            raise _imaginary_or_identity(line)
        for parts in sums:
            factors = factors * len(parts) + terms * sum(len(part.factors) for part in parts)
            terms *= len(parts)
            self.ledger.allow_expansion(terms, factors, line)
        for parts in sums:
            products = [times(product, part) for product in products for part in parts]
        return products


def _folded(products: list[Product]) -> list[Product]:
    """Numbers of one kind, added up."""
    marks = products[0].marks
    if len(products) == 1 or marks & OPERATOR:
        return products
    if any((product.marks ^ marks) & ~PI for product in products):
        return products
    total = sum(product.value for product in products)
    if not cmath.isfinite(total):
        raise out_of_range(products[0].line)
    return [Product(total, max(product.marks for product in products), (), products[0].line)]


def _number(word: str, line: int) -> float:
    try:
        value = float(word)
    except ValueError:
        word = _NOT_PYTHON.sub("", word).replace("*^", "e").lower().replace("d", "e")
        value = float(word)
    if math.isinf(value) or (not value and word.lower().partition("e")[0].strip("0._")):
        raise out_of_range(line)
    return value


def _imaginary(part: re.Match[str], line: int) -> float:
    value = _number(part[2].rstrip("ijm"), line)
    return -value if part[1] == "-" else value


def _raised(base: complex, exponent: complex, line: int) -> complex:
    try:
        if base == 10 and not exponent.imag and exponent.real % 1 == 0:
            value: complex = float(f"1e{exponent.real:.0f}")
        else:
            value = base**exponent
    except (OverflowError, ZeroDivisionError):
        raise out_of_range(line) from None
    if not cmath.isfinite(value) or (base and not value):
        raise out_of_range(line)
    return value


def _shifted(value: complex, power: complex, line: int) -> complex:
    """A product with a power of ten, so rounded that 3×10⁻¹ is the same float as 0.3."""
    product = scaled(value, power, line)
    if isinstance(product, complex):
        return product
    return scaled(float(Decimal(repr(value)) * Decimal(repr(power))), 1.0, line)


def _decorated_pauli(word: str, line: int) -> int:
    axis = re.search("[XYZxyz]", word.replace("Identity", "I"))
    return factor(axis[0] if axis else "I", re.sub(r"\D", "", word), line)


def _imaginary_or_identity(line: int) -> ReadError:
    return ReadError("I may be the identity or √−1 here. Write 1 or 1j in its place.", line)
