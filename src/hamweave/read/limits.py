"""Sizes past which a source is refused. Those on terms and qubits are in `basics.limits`."""

import re
from itertools import accumulate, islice

from hamweave.basics import limits
from hamweave.read.messages import too_many

FILE_BYTES = 100_000_000  # The most terms allowed take about 70 MB at full precision.
LINES = 5_000_000  # The most terms allowed, with a comment or an empty line after each.
PUNCTUATION = 20_000_000  # Signs, stars and opening brackets: ten for each of the most terms.
MARKUP = 4_000_000  # LaTeX commands, superscripts and colour codes, which are rewritten one by one.
NESTING = 50  # Brackets within brackets; well inside Python's own limit on recursion.
FACTORS = 10_000_000  # Pauli factors of all terms, brackets multiplied out: about 400 MB.
CELLS = 6_100_000  # An edge list or a dense matrix with the most terms allowed.
ROW_CHARACTERS = 1_000_000  # Ten times a row of the largest dense matrix.
VALUES = 4_100_000  # Keys, numbers and lists in JSON: a mapping with the most terms allowed.
WORKBOOK_BYTES = 64_000_000  # An xlsx file once unzipped.
WORKBOOK_TAGS = 3_000_000  # XML tags in a workbook's sheets: 200,000 rows of a table, 400 MB.
STYLE_TAGS = 100_000  # XML tags in its other parts, each of which becomes a large object.
OPERATOR_ENTRIES = 2**23  # 2ⁿ for each pattern of flipped bits in an operator's matrix: 130 MB.
TOML_BYTES = (
    10_000_000  # TOML is slow to parse. A device's or a target's file may name larger files.
)

_TERM_END = r"[XYZxyz][_({q]*+\d++[)}]*+(?![ *@]*+[XYZxyz])|\b[IXYZ]{2,}+\b"
_DEPTH_STEPS = bytes.maketrans(
    b"([{)]}", b"\x01\x01\x01\xff\xff\xff"
)  # +1 and −1, as signed bytes.
_OTHER_BYTES = bytes(set(range(256)) - set(b"([{)]}#%!\n"))  # No bracket, comment or line end.


def check_count(count: int, noun: str = "terms", limit: int = 0, line: int = 0) -> None:
    """Refuse a count that is past its limit, which unless given is that on terms."""
    if count > (limit := limit or limits.TERMS):
        raise too_many(noun, limit, line)


def exceeds(pattern: str, text: str, limit: int) -> bool:
    """Whether a pattern matches more often than this."""
    return len(text) > limit and any(islice(re.finditer(pattern, text), limit, None))


def check_text(text: str) -> None:
    """Count a text's parts roughly, which takes a small part of the time that reading does."""
    check_count(text.count("\n"), "lines", LINES)
    check_count(sum(map(text.count, "+-*/^@([{")), "signs and brackets", PUNCTUATION)
    if sum(map(text.count, "([{")) > NESTING:
        _check_nesting(text)
    if sum(map(text.count, "XYZxyz")) > min(limits.TERMS, FACTORS):
        code = re.sub("#.*+", "", text)
        check_count(sum(map(code.count, "XYZ")), "Pauli factors", FACTORS)
        if exceeds(_TERM_END, code, limits.TERMS):
            raise too_many("terms", limits.TERMS)


def _check_nesting(text: str) -> None:
    """Each line by itself, since a remark may leave a bracket open. The parser checks the whole."""
    kept = text.encode(errors="replace").replace(b"//", b"#").translate(_DEPTH_STEPS, _OTHER_BYTES)
    for line, steps in enumerate(re.sub(b"[#%!].*+", b"", kept).split(b"\n"), start=1):
        if len(steps) > NESTING:
            depth = max(accumulate(memoryview(steps).cast("b")))
            check_count(depth, "brackets within one another", NESTING, line)
