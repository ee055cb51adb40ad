"""The words of the grammar, and a scanner that steps through them."""

import re

from hamweave.read.sums.units import UNIT_PATTERN

MANTISSA = r"(?:\d++\.?+\d*+|\.\d++)"
DECIMAL = rf"{MANTISSA}(?:[eE][-+]?\d++)?"
"""A number as Python and most programs write it."""
_NUMBER = (
    rf"(?:\d{{1,3}}(?:_\d{{3}})++(?:\.\d*+)?|{MANTISSA})"
    r"(?:`{1,2}[\d.]*+)?"  # Mathematica's precision.
    r"(?:(?:[eEdD]|\*\^)[-+]?\d++)?"
    r"(?:_(?:[dswq]p|real\d+)\b)?"  # Fortran's kind.
)
_IMAGINARY = rf"{DECIMAL}(?:j|im|i)(?![\w(])"
IMAGINARY_PART = re.compile(rf" *+([-+]) *+({_IMAGINARY})(?! *[*/^] *[\d.])", re.ASCII)

RUN = r"[XYZIxyzi]\d++(?: *+[XYZIxyzi]\d++){0,999}+"  # A longer run is several tokens.
_QUBIT = r"(?:\d++|q_?\d++|(?:q|(?:cirq\.)?LineQubit)\(\d++\))"
_INDEX = (
    r"(?:_?\d++|_\{ *\d++ *\}|\^\{\(\d++\)\}|\[\d++\]"
    rf"|\( *(?:wires *= *)?(?:{_QUBIT}|\[\d++\]) *\))"
)
_AXIS = r"[_^]?(?:[xyzXYZ]|\{[xyzXYZ]\})"
_SITE = rf"(?:{_INDEX}|\^\d++|\^\{{\d++\}})"
_SIGMA = rf"(?:\\?[sS]igma|σ)(?:{_AXIS}{_SITE}|{_SITE}{_AXIS}|_\{{[xyz],? *\d++\}})"
_MODULE = r"(?:(?:cirq|qml|qp|pennylane)\.)?"
_LETTERS = r"[IXYZ]++(?![\w(\[^])"

# A spreadsheet's error value starts with # too, and must not pass for a comment.
SHEET_ERROR = (
    r"#(?:(?:[A-ZÄÖÜ¡/0]{3,10}[!?]|N/[AD]|NV)(?=[,;\t\n]|\Z)|#{2,}+(?=[,;\t]))|(?<=\t)#{3}"
)
COMMENT_LINE = rf"[ \t]*+(?:(?!{SHEET_ERROR})#|//|%|!|```)"
_BLANK = (
    rf"(?<![^\n]){COMMENT_LINE}[^\n]*+|[ \t]++|(?!{SHEET_ERROR})#[^\n]*+|[\\&] *+\n|[$&~]"
    r"|(?<![^\n ])[-=]{3,}+ *+(?![^\n])"  # A rule under a title is no row of minus signs.
    r"|\\(?:[,;:! ()\[\]]|(?:begin|end|label)\{[\w*:-]*+\}"
    r"|(?:left|right|[bB]igg?[lr]?|q?quad|nonumber|notag|displaystyle)(?![A-Za-z]))"
)
_KINDS = {
    "newline": rf"(?:\n|\\\\)(?:\n++|{_BLANK})*+",
    "imaginary": _IMAGINARY,
    "clipped": r"\d?\.\d{4,}+[-+]\d{3}(?![\d.])",  # Fortran drops the E from long exponents.
    "number": _NUMBER,
    "power": r"\^|\*\*",
    "times": r"[*@⊗]|\\(?:cdot|times|otimes)(?![a-z])|x(?= *10\^)",
    "spin": rf"(?:[SsI]{_AXIS}{_SITE}|[SsI]{_SITE}{_AXIS}(?![\w(]))",
    "run": RUN,
    "spaced": r"[XYZ] ++\d++(?![\w.]|[,/]\d)",
    "doubt": r"\+/?- |±|\\pm\b",
    "sign": r"[-+]",
    "ladder": r"\[ *\d+\^|(?:Fermion|Boson)Operator|[abc](?:_\{?\w+\}?)?(?:†|\^\{?(?:\\dag|†|\+))",
    "open": r"[(\[{]|\\\{",
    "close": r"[)\]}]|\\\}",
    "string": r""""(?:[^"\\\n]++|\\.)*+"|'[^'\n]*+'""",
    "dots": r"\.\.\.|\\[lc]?dots",
    "mark": r"[,;:=/?>.]",
    "pauli": rf"{_MODULE}(?:(?:Pauli)?[XYZIxyz]|Identity){_INDEX}|{_SIGMA}",
    "identity": rf"{_MODULE}(?:I|Identity|PauliString)\((?:\[[\d, ]*+\])?\)|\\mathbb\{{[1I]\}}",
    "unnumbered": rf"{_MODULE}(?:Pauli)?[XYZ](?:\(|_\{{|_[a-z])",
    "dense": (
        rf"{_LETTERS}(?:(?: *+(?:⊗|\\otimes) *+| ){_LETTERS})++"
        r"|(?:_*+[IXYZ][IXYZ_]*+|[ixyz]{2,}+)(?!\w)"
    ),
    "unit": UNIT_PATTERN,
    "name": r"[πħ√]|\\[A-Za-z]++|[A-Za-z_]\w*+(?:\.[A-Za-z_]\w*+)*+",
    "end": r"\Z",
    "other": r".",
}
_TOKEN = re.compile(
    rf"(?:{_BLANK})*+(?:{'|'.join(f'(?P<{kind}>{text})' for kind, text in _KINDS.items())})",
    re.ASCII,
)
OPERATORS = frozenset({"run", "spaced", "spin", "pauli", "identity", "dense"})
"""The kinds of token that stand for an operator."""

_FONT = r"\\(?:hat|widehat|mathrm|mathbf|mathcal|mathit|text|textrm|operatorname|boldsymbol|bm)"
_BARE_FRACTION = re.compile(r"\\[dt]?frac ?([0-9])([0-9])")
_DECORATION = re.compile(rf"{_FONT}(?: *\{{([^{{}}\n]{{0,40}})\}}|(?![A-Za-z]))")


class Scanner:
    """A text, and the token at which reading stands: its `kind`, `word`, `start` and `line`."""

    def __init__(self, text: str, line: int = 1) -> None:
        self.text = _undecorated(text) if "\\" in text else text
        self.line = line
        self.start = 0
        self.jump(0)

    def jump(self, position: int) -> None:
        """Go to the first token from this position on."""
        match = _TOKEN.match(self.text, position)
        assert match and match.lastgroup  # Any character is a token, if only of the kind "other".
        self.kind: str = match.lastgroup
        start, self.end = match.span(self.kind)
        self.line += self.text.count("\n", self.start, start)
        self.start, self.word = start, self.text[start : self.end]

    def take(self) -> str:
        """Step over the token, and give its text."""
        word = self.word
        self.jump(self.end)
        return word

    def skip_newlines(self) -> None:
        """Step over any line ends."""
        while self.kind == "newline":
            self.jump(self.end)

    def at_signed_value(self) -> bool:
        """Whether the token is a sign with a space before it and none after, as in `1 -2`."""
        return (
            self.kind == "sign"
            and self.text[self.start - 1 : self.start].isspace()
            and not self.text[self.end : self.end + 1].isspace()
        )


def _undecorated(text: str) -> str:
    r"""LaTeX with all its braces, and without hats and fonts: `\hat{\mathrm{Z}}_0` is `Z_0`."""
    text = _BARE_FRACTION.sub(r"\\frac{\1}{\2}", text)
    for _ in range(2):
        text = _DECORATION.sub(lambda match: f" {match[1] or ''}", text)
    return text
