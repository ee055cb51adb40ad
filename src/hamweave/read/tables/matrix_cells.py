"""Finding a square matrix among titles, labels, margins and empty cells."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from hamweave.basics import limits
from hamweave.read.ledger import Ledger
from hamweave.read.limits import CELLS, check_count
from hamweave.read.matrices import read_array
from hamweave.read.messages import ReadError, quoted
from hamweave.read.names import number_in_order, own_numbers
from hamweave.read.products import SYMBOLS, UNIT
from hamweave.read.sums.cells import coefficient, is_qubit, kind_of, qubit
from hamweave.read.tables.decimals import decimal_marks, with_point
from hamweave.read.tables.grids import HEAD_ROWS, Grid, Row
from hamweave.read.tables.titles import is_title, read_titles

_LARGEST = math.isqrt(CELLS)
_NONE = ("", "-")


@dataclass(frozen=True)
class _Layout:
    """Where the entries stand. Without labels, row i is qubit i."""

    titles: Sequence[Row]
    body: Sequence[Row]
    columns: Sequence[int]
    labels: Sequence[str] = ()
    guess: str = ""
    """The warning for labels that may be entries of a matrix that has lost a row or column."""


def read_matrix_cells(grid: Grid, ledger: Ledger) -> None:
    """Enter a grid that holds a coupling matrix."""
    rows = list(islice(grid.filled_rows(), _LARGEST + HEAD_ROWS))
    layout = _labelled(rows, grid) or _unlabelled(rows, grid)
    body, labels, size = layout.body, layout.labels, len(layout.body)
    is_operator = ledger.options.matrix == "operator"
    check_count(size * size, "cells", CELLS)
    if size * size > 2 * limits.TERMS and not is_operator:
        filled = np.array(
            [[bool(row.cell(c).strip("-+0.eE")) for c in layout.columns] for row in body]
        )
        check_count(np.triu(filled | filled.T).sum())
    read_titles(layout.titles, ledger, grid.comments, as_zz=not is_operator)
    if layout.guess:
        ledger.note("layout", layout.guess, body[0].line)
    marks = decimal_marks(row.cell(column) for row in body for column in layout.columns)
    parts = {0: np.zeros((size, size))}  # One each for numbers, ? and multiples of J.
    units = UNIT
    for i, row in enumerate(body):
        for j, column in enumerate(layout.columns):
            if (cell := row.cell(column)) not in _NONE and cell != "0":
                found = coefficient(with_point(cell, marks, row.line), ledger, row.line)
                value, own, _, _ = ledger.in_unit(found)
                if (kind := own & SYMBOLS) not in parts:
                    parts[kind] = np.zeros((size, size))
                if isinstance(value, complex):
                    parts[kind] = parts[kind].astype(complex, copy=False)
                parts[kind][i, j], units = value, units | own & ~SYMBOLS
    if is_operator and (len(parts) > 1 or _numbers(labels) != sorted(_numbers(labels))):
        raise ReadError(
            "an operator's matrix has numbers alone, and its states in rising order. Replace any "
            "? or J, and sort the rows and columns."
        )
    qubits = [] if is_operator else _qubits(labels, ledger)
    for kind, matrix in parts.items():
        read_array(matrix, ledger, [row.line for row in body], qubits, kind or units)


def _qubits(labels: Sequence[str], ledger: Ledger) -> list[int]:
    """The qubit of each row, or none if they count by position."""
    are_names = len(set(labels)) == len(labels) and not all(map(is_qubit, labels))
    qubits = number_in_order(labels, ledger) if are_names else _numbers(labels)
    if qubits and not ledger.options.names and sorted(qubits) == list(range(1, len(labels) + 1)):
        ledger.note_counting_from_one(len(labels))
    return qubits


def _numbers(labels: Sequence[str]) -> list[int]:
    """The qubits of labels such as 0, 1 or q3, q5."""
    return own_numbers([_key(label) for label in labels] if all(map(is_qubit, labels)) else labels)


def _counts(labels: Sequence[str]) -> bool:
    """Whether labels are the numbers from 0 or from 1, in order."""
    numbers = _numbers(labels)
    return numbers in (list(range(len(labels))), list(range(1, len(labels) + 1)))


def _key(label: str) -> str:
    return str(qubit(label, 0)) if is_qubit(label) else label.lower()


def _labelled(rows: Sequence[Row], grid: Grid) -> _Layout | None:
    """A matrix with the same labels above its columns and before its rows."""
    for index, top in enumerate(rows[: min(HEAD_ROWS, len(rows) - 1)]):
        body, filled = rows[index + 1 :], top.filled()
        size, side = len(body), body[0].filled()[0]
        if len(filled) == size + 1 and filled[0] == side and kind_of(top.cells[side]) != "number":
            filled = filled[1:]
        labels = [top.cells[column] for column in filled]
        names = [_key(row.cell(side)) for row in body] if len(labels) == size else []
        if len(set(names)) != size or set(names) != set(map(_key, labels)):
            continue
        numeric = [label for label in labels if kind_of(label) == "number"]
        if not all(map(is_qubit, numeric)):
            continue
        shifted = filled[0] == side  # R and pandas leave out the corner.
        columns = [column + 1 for column in filled] if shifted else filled
        if (shifted or grid.spaced) and any(len(row.filled()) != size + 1 for row in body):
            continue
        by_name = dict(zip(names, body, strict=True))
        body = [by_name[_key(label)] for label in labels]
        no_diagonal = not any(row.cell(c) for row, c in zip(body, columns, strict=True))
        if numeric and no_diagonal and not top.cell(side) and not _counts(labels):
            raise ReadError(
                "this row may hold labels, or couplings after an empty diagonal. Write 0 on the "
                "diagonal.",
                top.line,
            )
        _check_inside(body, [side, *columns])
        corner = Row(top.line, top.cells[: filled[0]] + [c for c in labels if not is_qubit(c)])
        return _Layout([*rows[:index], corner], body, columns, labels)
    return None


def _unlabelled(rows: Sequence[Row], grid: Grid) -> _Layout:
    """A matrix with labels on one side at most."""
    start = next((i for i, row in enumerate(rows) if not _is_preamble(row, rows[-1])), None)
    if start is None:
        raise ReadError(
            "the table has no terms and no numbers. Head its columns term and coefficient, or i, "
            "j and J; or give a square matrix.",
            rows[0].line,
        )
    titles, body = rows[:start], rows[start:]
    left = min(row.filled()[0] for row in body)
    columns = range(left, max(row.filled()[-1] for row in body) + 1)
    top, side = [body[0].cell(c) for c in columns], [row.cell(left) for row in body]
    labels: Sequence[str] = ()
    guess = ""
    if len(body) == len(columns) + 1 > 2 and _counts(top):
        labels, body, guess = top, body[1:], "row above"
    elif len(columns) == len(body) + 1 > 2 and (_counts(side) or _are_names(side)):
        labels, columns, guess = side, columns[1:], "first column"
    elif titles and titles[-1].filled() == list(columns) and len(body) == len(columns):
        labels = [titles[-1].cells[column] for column in columns]
    elif whole := _whole_grid(grid, titles, body):
        return whole
    _check_square(body, columns, grid)
    if not labels and any(not row.cell(column) for row in body for column in columns):
        _check_margins(body, columns)
    if guess and labels[0].isdigit():
        message = f"the {guess} is read as the qubits' numbers, since the rest is square."
        return _Layout(titles, body, columns, labels, message)
    return _Layout(titles, body, columns, labels)


def _is_preamble(row: Row, last: Row) -> bool:
    """A title, a row of names, or an export's `Rows: 3` above a matrix of numbers alone."""
    kinds = row.kinds()
    if is_title(row) or (len(kinds) > 1 and "number" not in kinds):
        return True
    return not kinds[0] and len(kinds) <= 2 < len(last.filled()) and last.kinds()[0] == "number"


def _are_names(cells: Sequence[str]) -> bool:
    return len(set(cells)) == len(cells) and all(c and kind_of(c) != "number" for c in cells)


def _whole_grid(grid: Grid, titles: Sequence[Row], body: Sequence[Row]) -> _Layout | None:
    """A square of cells in which some rows are empty, as in a triangle without its diagonal."""
    size = len(body[0].cells)
    if len(body) >= size or all(len(row.filled()) == len(body) > 1 for row in body):
        return None
    after = titles[-1].line if titles else -1
    rows = list(islice((row for row in grid.rows() if row.line > after), size + 1))
    is_square = len(rows) == size and all(len(row.cells) == size for row in rows)
    is_whole = is_square and rows[-1].line >= body[-1].line
    return _Layout(titles, rows, range(size)) if is_whole else None


def _check_square(body: Sequence[Row], columns: Sequence[int], grid: Grid) -> None:
    for row in body:
        if len(row.cells) <= columns[-1]:
            longest = max(body, key=lambda other: len(other.cells))
            raise ReadError(
                f"the rows of the matrix differ in length: this one has {len(row.cells)}, and "
                f"another {len(longest.cells)}. Give every row an entry for each qubit, with 0 "
                "for no coupling, and put # before any remark.",
                row.line,
            )
    if len(body) != len(columns):
        hint = "" if grid.spaced else " Quote any number that has a decimal comma."
        raise ReadError(
            f"the table is {len(body):,} × {len(columns):,}, and a coupling matrix is square. "
            f"Complete it, or head the columns: term and coefficient, or i, j and J.{hint}",
            body[0].line,
        )


def _check_inside(body: Sequence[Row], columns: Sequence[int]) -> None:
    inside = set(columns)
    for row in body:
        if outside := [column for column in row.filled() if column not in inside]:
            raise ReadError(
                f"{quoted(row.cells[outside[0]])} stands in a column with no label. Label the "
                "column, or remove it.",
                row.line,
            )


def _check_margins(body: Sequence[Row], columns: Sequence[int]) -> None:
    """An empty margin beside empty cells may be part of the matrix, which shifts every entry."""
    is_lower = not any(body[0].cell(column) for column in columns[1:])
    if columns[0] > 0 or (is_lower and body[0].line > 1 and body[0].cell(0) != "0"):
        raise ReadError(
            "with its empty cells, it is not clear where the diagonal of this matrix lies. Fill "
            "them with 0, or label the rows and columns.",
            body[0].line,
        )
