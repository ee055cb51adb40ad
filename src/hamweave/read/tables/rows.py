"""The rows of a table whose columns are known, each with a term or an edge."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice

from hamweave.basics import limits
from hamweave.read.ledger import Ledger
from hamweave.read.limits import check_count
from hamweave.read.messages import ReadError, quoted
from hamweave.read.names import number_names
from hamweave.read.products import Product, check_qubit
from hamweave.read.sums.cells import add_term, coefficient, is_name, is_qubit, qubit
from hamweave.read.sums.units import MENTION, unit
from hamweave.read.tables.columns import Columns
from hamweave.read.tables.decimals import decimal_marks, with_point
from hamweave.read.tables.grids import Grid, Row
from hamweave.read.tables.titles import read_titles

_AXES = re.compile("[IXYZixyz]+")
_BETWEEN_QUBITS = re.compile(r"(?<=\w)-(?=\w)|[\s,;()\[\]]+")


def read_rows(
    grid: Grid, titles: Sequence[Row], above: int, columns: Columns, ledger: Ledger
) -> None:
    """Enter every filled row but the first `above`."""

    def body() -> Iterator[Row]:
        return islice(grid.filled_rows(), above, None)

    as_zz = not columns.terms and not any(value.axes for value in columns.values)
    has_unit = columns.unit is not None or any(value.unit for value in columns.values)
    read_titles(titles, ledger, grid.comments, as_zz=as_zz, has_unit=has_unit)
    first = list(filter(None, _ends(next(body()), columns)))
    if first and all(map(is_name, first)):
        ends = {end for row in body() for end in _ends(row, columns)}
        number_names([end for end in ends if is_name(end)], ledger)
    marks = decimal_marks(_within_limits(body(), columns))
    for row in body():
        if len(row.cells) > columns.width and any(row.cells[columns.width :]):
            raise ReadError(
                "this row has more cells than the table has columns. If a number has a decimal "
                "comma, quote it or use a point.",
                row.line,
            )
        values = columns.values
        if len(values) > 1:  # Of several kinds of coupling, a row may leave some empty.
            values = [value for value in values if row.cell(value.column)] or values
        for value in values:
            text = with_point(row.cell(value.column), marks, row.line)
            found = coefficient(text, ledger, row.line)
            found = ledger.in_unit(found, _row_unit(row, columns) or value.unit)
            if value.imaginary:
                found = found._replace(value=1j * found.value)
            _add_row(row, columns, value.axes, found, ledger)


def _within_limits(rows: Iterator[Row], columns: Columns) -> Iterator[str]:
    """The cells that hold coefficients. This pass is quick, so it checks the limits first."""
    count, digits = 0, len(str(limits.QUBITS - 1))
    for row in rows:
        cells = [cell for value in columns.values if (cell := row.cell(value.column))]
        check_count(count := count + len(cells), line=row.line)
        for cell in map(row.cell, columns.qubits):
            if len(cell) > digits and is_qubit(cell):
                check_qubit(qubit(cell, row.line), row.line)
        yield from cells


def _row_unit(row: Row, columns: Columns) -> Product | None:
    if columns.unit is None or not (word := row.cell(columns.unit)):
        return None
    if not MENTION.fullmatch(word):
        raise ReadError(
            f"{quoted(word)} is not a unit. Give Hz, kHz, MHz, GHz or rad/s, or none.", row.line
        )
    return unit(word, row.line)


def _add_row(row: Row, columns: Columns, axes: str, value: Product, ledger: Ledger) -> None:
    text = " ".join([row.cell(column) for column in columns.terms]).strip()
    if columns.terms and not text:
        raise ReadError("a term is missing. Fill it in, or remove the row.", row.line)
    if text and not (columns.qubits and _AXES.fullmatch(text)):
        add_term(text, value, ledger)
        return
    ends = _ends(row, columns)
    if (text or axes) and len(columns.qubits) > 1:  # The axes tell how many qubits there are.
        ends = list(filter(None, ends))
    if ledger.names and (strangers := [end for end in ends if end and end not in ledger.names]):
        message = f"{quoted(strangers[0])} is no name, as the other qubits have. Name them all."
        raise ReadError(message, row.line)
    qubits = [ledger.names[end] if end in ledger.names else qubit(end, row.line) for end in ends]
    ledger.add_edge(qubits, text or axes, value)


def _ends(row: Row, columns: Columns) -> list[str]:
    """The cells that name a row's qubits, or the parts of the one cell that names them all."""
    cells = [row.cell(column) for column in columns.qubits]
    return (len(cells) == 1 and list(filter(None, _BETWEEN_QUBITS.split(cells[0])))) or cells
