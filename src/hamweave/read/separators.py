"""Finding the separator of a table in text, and cutting the text into cells."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import islice, takewhile

from hamweave.read.columns import is_header
from hamweave.read.grids import HEAD_ROWS, Grid, Row
from hamweave.read.limits import CELLS, ROW_CHARACTERS
from hamweave.read.messages import ReadError, too_many
from hamweave.read.tokens import COMMENT_LINE, RUN
from hamweave.read.units import UNIT_PATTERN

_SEPARATORS = "\t;|,:= "  # On a tie the first wins: a comma may well be a decimal mark.
_DECLARED = re.compile(r'\s*+"?sep=([^\w\s"]|\t)"?[,;\t ]*+(?=\n)', re.IGNORECASE)
_LINE = re.compile(r"[^\n]*+\n?")
_COMMENT = re.compile(COMMENT_LINE)
_RULE = re.compile(r"[ |:+]*+-{3}[- |:+]*+\n?")  # Under the header of a Markdown table.
_REMARK = re.compile(r"[ \t]#[ \t]")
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
    if separator != " " and text.count(separator) > CELLS:
        raise too_many("cells", CELLS)
    return Grid(partial(_rows, text, separator), _comments(text, separator), separator == " ")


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
        if "#" in content and (remark := _REMARK.search(content, content.rfind('"') + 1)):
            content = content[: remark.start()]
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
