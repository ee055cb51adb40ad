"""Decimal commas and thousands marks, decided from all the numbers of a table together."""

import re
from collections.abc import Iterable

from hamweave.read.messages import ReadError, quoted

_DIGITS = re.compile(r"[-+]?(\d[\d.,']*+(?: \d{3}[\d.,]*+)*+)", re.ASCII)
_GROUPED = re.compile(r"[, ']|\.\d{3}\.")
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")  # 1,250 is 1.25 or 1250.
_WHOLE = r"(?:\d++|[1-9]\d{{0,2}}(?:[{} ']\d{{3}})++)"
_WITH_POINT = re.compile(_WHOLE.format(",") + r"(?:\.\d*+)?")
_WITH_COMMA = re.compile(_WHOLE.format(".") + r"(?:,\d++)?")


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that these cells show beyond doubt."""
    marks = set()
    for cell in cells:
        if "," in cell or ("." in cell and "." not in marks):
            match = _DIGITS.match(cell)
            if match and (mark := _evident_mark(match)):
                marks.add(mark)
    return marks


def with_point(cell: str, marks: set[str], line: int) -> str:
    """A cell with a decimal point and no thousands marks, given the marks of its table."""
    is_plain = "," not in marks and not _GROUPED.search(cell)
    if is_plain or not (match := _DIGITS.match(cell)):
        return cell
    digits, mark = match[1], _evident_mark(match)
    if not mark and _EITHER.fullmatch(digits):
        mark = digits[-4]
        if (marks or {"."}) != {mark}:
            raise ReadError(
                f"{quoted(cell)} may have a decimal mark or a thousands mark. Write it as "
                f"{digits.replace(',', '.')}0 or as {digits.replace(mark, '')}.",
                line,
            )
    if not mark and not _WITH_POINT.fullmatch(digits):
        return cell
    plain = re.sub("[. ']" if mark == "," else "[, ']", "", digits).replace(",", ".")
    return cell[: match.start(1)] + plain + cell[match.end() :]


def _evident_mark(match: re.Match[str]) -> str:
    digits = match[1]
    if _EITHER.fullmatch(digits):
        return digits[-4] if match.string[match.end() : match.end() + 1] in ("e", "E") else ""
    point, comma = _WITH_POINT.fullmatch(digits), _WITH_COMMA.fullmatch(digits)
    if point and comma:  # Only a space or an apostrophe between the thousands settles 1 234,567.
        return next((mark for mark in ".," if mark in digits), "")
    return "." if point else "," if comma else ""
