"""Rows of cells, and how a text is cut into them."""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice, takewhile
from typing import NamedTuple

from hamweave.read.cells import kind_of
from hamweave.read.limits import CELLS, ROW_CHARACTERS
from hamweave.read.messages import ReadError, too_many
from hamweave.read.products import Product
from hamweave.read.tokens import COMMENT_LINE, RUN
from hamweave.read.units import UNIT_PATTERN

HEAD_ROWS = 60  # Titles and a header stand within these, with data enough to judge them by.
HEAD_CELLS = 12  # Of each row: enough to judge it by.

_SEPARATORS = "\t;|,:= "  # On a tie the first wins: a comma may well be a decimal mark.
_DECLARED = re.compile(r'\s*+"?sep=([^\w\s"]|\t)"?[,;\t ]*+(?=\n)', re.IGNORECASE)
_LINE = re.compile(r"[^\n]*+\n?")
_COMMENT = re.compile(COMMENT_LINE)
_RULE = re.compile(r"[ |:+]*+-{3}[- |:+]*+\n?")  # Under the header of a Markdown table.
_REMARK = re.compile(r"[ \t]#[ \t][^\"]*+\Z")
_SPACED_CELL = re.compile(
    rf'"[^"]*+"|{RUN}(?!\S)|\S++(?: ++(?:{UNIT_PATTERN}(?!\S)|[(\[][^\d\s()\[\]]++[)\]]))?'
)


class Row(NamedTuple):
    """A row's line, and its cells without outer spaces."""

    line: int
    cells: list[str]

    def filled(self) -> list[int]:
        """The columns that hold something."""
        return [column for column, cell in enumerate(self.cells) if cell]

    def kinds(self) -> list[str]:
        """What its first filled cells look like."""
        return [kind_of(cell) for cell in islice(filter(None, self.cells), HEAD_CELLS)]

    def cell(self, column: int) -> str:
        """A cell, which is empty past the end of the row."""
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class Grid:
    """The rows of a text, a sheet or a list, which can be gone through more than once."""

    rows: Callable[[], Iterator[Row]]
    comments: Sequence[Row] = ()
    """The comments above the first row, cut like rows: NumPy writes a header there."""
    spaced: bool = False
    """Cut at spaces, so that an empty cell leaves no trace."""
    unit: Product | None = None
    """The unit of bare numbers, where the source gives it apart from the rows."""

    def filled_rows(self) -> Iterator[Row]:
        """The rows that hold something."""
        return (row for row in self.rows() if any(row.cells))

    def head(self) -> list[Row]:
        """The first rows that hold something."""
        return list(islice(self.filled_rows(), HEAD_ROWS))


def listed_grid(rows: Sequence[Row], unit: Product | None = None) -> Grid:
    """The grid of rows that are at hand."""
    return Grid(lambda: iter(rows), unit=unit)


def text_grid(text: str) -> Grid | None:
    """A text cut at the separator that gives most numbers and terms, if any gives some."""
    separators = _SEPARATORS
    if declared := _DECLARED.match(text):
        separators, text = declared[1], "\n" * declared[0].count("\n") + text[declared.end() :]
    scores = {mark: _score(text, mark) for mark in separators if mark in text or mark == " "}
    separator = max(scores, key=scores.__getitem__, default=" ")
    if not scores.get(separator):
        return None
    if separator != " " and text.count(separator) > CELLS:
        raise too_many("cells", CELLS)
    return Grid(partial(_rows, text, separator), _comments(text, separator), separator == " ")


def _score(text: str, separator: str) -> int:
    """Two points for a row of numbers and terms alone, one for a row with other cells too."""
    points: list[int] = []
    try:
        for row in Grid(partial(_rows, text, separator)).head():
            kinds = row.kinds()
            if len(row.cells) < 2 or not any(kinds):
                points += [0] if points else []
            else:
                points.append(2 if all(kinds) else 1)
    except ReadError:
        pass  # If this separator wins, reading the rows gives the error.
    return sum(points) if 2 * points.count(0) <= len(points) else 0


def _lines(text: str) -> Iterator[tuple[int, str]]:
    for line, match in enumerate(_LINE.finditer(text), start=1):
        if match.end() - match.start() > ROW_CHARACTERS:
            raise too_many("characters in a row", ROW_CHARACTERS, line)
        if match[0].strip(" \n"):
            yield line, match[0]


def _rows(text: str, separator: str) -> Iterator[Row]:
    lines, count = _lines(text), 0
    for line, content in lines:
        if _COMMENT.match(content) or _RULE.fullmatch(content):
            continue
        content = _REMARK.sub("", content) if "#" in content else content
        cells = _cut(content, separator, line, (more for _, more in lines))
        count += len(cells)
        if count > CELLS:
            raise too_many("cells", CELLS, line)
        yield Row(line, cells)


def _cut(content: str, separator: str, line: int, following: Iterator[str]) -> list[str]:
    """The cells of a line. A quoted cell may go on over the lines that follow."""
    if separator == " ":
        return [cell.strip('"') for cell in _SPACED_CELL.findall(content)]
    if '"' not in content:
        return [cell.strip() for cell in content.split(separator)]
    padding = re.compile(rf'" ++(?={re.escape(separator)}|$)')
    source = (padding.sub('"', part) for parts in ([content], following) for part in parts)
    try:
        cells = next(csv.reader(source, delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error:
        raise ReadError(
            "a quoted cell is not closed, or goes on after its closing quote. Check the quotes.",
            line,
        ) from None
    return [cell.strip() for cell in cells]


def _comments(text: str, separator: str) -> list[Row]:
    lines = takewhile(lambda numbered: _COMMENT.match(numbered[1]), _lines(text))
    return [
        Row(line, _cut(content.lstrip("#%!/` \t").replace('"', ""), separator, line, iter(())))
        for line, content in islice(lines, HEAD_ROWS)
    ]
