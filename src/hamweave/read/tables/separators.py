"""Finding the separator of a table in text, and cutting the text into cells."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice, takewhile, zip_longest
from operator import itemgetter

from hamweave.basics import limits
from hamweave.read.ledger import Ledger
from hamweave.read.limits import CELLS, ROW_CHARACTERS, check_count, exceeds
from hamweave.read.messages import ReadError, too_many
from hamweave.read.sums.cells import kind_of
from hamweave.read.sums.tokens import COMMENT_LINE, RUN
from hamweave.read.sums.units import UNIT_PATTERN
from hamweave.read.tables.columns import is_header
from hamweave.read.tables.grids import HEAD_ROWS, Grid, Row, listed_grid

_SEPARATORS = "\t;|,:= "  # On a tie the first wins: a comma may well be a decimal mark.
_DECLARED = re.compile(r'\s*+"?sep=([^\w\s"]|\t)"?[,;\t ]*+(?=\n)', re.IGNORECASE)
_LINE = re.compile(r"[^\n]*+\n?")
_COMMENT = re.compile(COMMENT_LINE)
_RULE = re.compile(r"[ |:+]*+-{3}[- |:+]*+\n?")  # Under the header of a Markdown table.
_REMARK = re.compile(r"[ \t]#[ \t]")
_JOINED = re.compile(r"^[-+] |[-+*/\\(]$")  # A line that is part of a sum.
_SPACED_CELL = re.compile(
    rf'"[^"]*+"|{RUN}(?!\S)|\S++(?: ++(?:{UNIT_PATTERN}(?!\S)|[(\[][^\d\s()\[\]]++[)\]]))?'
)


def text_grid(text: str) -> Grid | None:
    """A text cut at the separator that gives most numbers and terms, if any gives some."""
    separators = _SEPARATORS
    if declared := _DECLARED.match(text):
        separators, text = declared[1], "\n" * declared[0].count("\n") + text[declared.end() :]
    scores = {mark: _score(text, mark) for mark in separators if mark in text or mark == " "}
    if 2 * scores.get("\t", 0) > scores.get(" ", 0):  # Tabs are spaces too, but keep empty cells.
        scores.pop(" ", None)
    separator = max(scores, key=scores.__getitem__, default=" ")
    if not scores.get(separator):
        return None
    check_cells(text, separator)
    grid = Grid(partial(_rows, text, separator), _comments(text, separator), separator == " ")
    return _with_whole_titles(grid) if grid.spaced else grid


def _with_whole_titles(grid: Grid) -> Grid:
    """A title such as `Trap no 2`, above numbers, must not be cut into words and a number."""
    worded = takewhile(lambda row: row.kinds()[:2] == ["", ""], head := grid.head())
    whole = {row.line for row in worded if "number" in row.kinds() and head[-1].kinds()[0]}

    def rows() -> Iterator[Row]:
        return (Row(n, [" ".join(cells)] if n in whole else cells) for n, cells in grid.rows())

    return replace(grid, rows=rows) if whole else grid


def check_cells(text: str, separator: str) -> None:
    """Refuse a table with too many cells or rows, before any is cut."""
    if text.count(separator) > CELLS and (
        separator != " " or exceeds(r" [-+.\d]\S*+", text, CELLS)
    ):
        raise too_many("cells", CELLS)
    most = limits.TERMS + HEAD_ROWS
    if text.count("\n") > most and exceeds(r"\n[^#%!\w\n]*+\w", text, most):
        raise too_many("terms", limits.TERMS)


def paired_grid(text: str, start: int, ledger: Ledger) -> Grid | None:
    """A text in which, from `start` on, terms and their coefficients have a line each by turns."""
    numbered = enumerate(_LINE.finditer(text, start), start=1 + text.count("\n", 0, start))
    cut = (
        (n, line[0].partition("#")[0].strip(' \t\n",;:'))
        for n, line in numbered
        if not _COMMENT.match(line[0])
    )
    lines, rows, orders = filter(itemgetter(1), cut), list[Row](), set[tuple[str, str]]()
    for (line, first), (_, second) in zip_longest(lines, lines, fillvalue=(0, "")):
        orders.add(kinds := (kind_of(first), kind_of(second)))
        term, number = (first, second) if kinds[0] == "term" else (second, first)
        is_summand = _JOINED.search(number) or re.search(r"[-+]|[*@\\]$", term)
        if len(orders) > 1 or set(kinds) != {"term", "number"} or is_summand:
            return None
        rows.append(Row(line, [first, second]))
    if len(rows) == 1:
        message = "the number is read as the term's coefficient. For a sum, join the two with +."
        ledger.note("break", message, rows[0].line)
    return listed_grid(rows) if rows else None


def _score(text: str, separator: str) -> int:
    """Two points for a header or a row of numbers and terms, one if it has other cells too."""
    points: list[int] = []
    with suppress(ReadError):  # If this separator wins, reading the rows gives the error.
        for row in islice(Grid(partial(_rows, text, separator)).filled_rows(), HEAD_ROWS):
            kinds = row.kinds()
            if len(row.cells) > 1 and (all(kinds) or is_header(row)):
                points.append(2)
            elif len(row.cells) > 1 and any(kinds) and separator not in ":=":
                points.append(1)
            elif points:
                points.append(0)
    return sum(points) if 2 * points.count(0) <= len(points) else 0


def numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    """The lines that are not blank, with their numbers."""
    for line, match in enumerate(_LINE.finditer(text), start=1):
        if match.end() - match.start() > ROW_CHARACTERS:
            raise too_many("characters in a row", ROW_CHARACTERS, line)
        if match[0].strip(" \n"):
            yield line, match[0]


def _rows(text: str, separator: str) -> Iterator[Row]:
    lines, count = numbered_lines(text), 0
    for line, content in lines:
        if _COMMENT.match(content) or _RULE.fullmatch(content):
            continue
        if "#" in content and (remark := _REMARK.search(content, content.rfind('"') + 1)):
            content = content[: remark.start()]
        cells = _cut(content, separator, line, (more for _, more in lines))
        count += len(cells)
        check_count(count, "cells", CELLS, line)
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
    lines = takewhile(lambda numbered: _COMMENT.match(numbered[1]), numbered_lines(text))
    return [
        Row(line, _cut(content.lstrip("#%!/` \t").replace('"', ""), separator, line, iter(())))
        for line, content in islice(lines, HEAD_ROWS)
    ]
