"""Tables with a term or an edge in each row, and the choice between those and a matrix."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice, zip_longest

from hamweave.basics import limits
from hamweave.read.cells import add_term, coefficient, is_qubit, qubit
from hamweave.read.columns import Columns, Value, find_columns, is_header, names_values
from hamweave.read.decimals import decimal_marks, with_point
from hamweave.read.grids import Grid, Row, listed_grid
from hamweave.read.ledger import Ledger
from hamweave.read.matrix_cells import is_title, read_matrix_cells
from hamweave.read.messages import ReadError, quoted, too_many
from hamweave.read.products import Product
from hamweave.read.titles import note_other_axes, title_unit
from hamweave.read.units import MENTION, unit

_AXES = re.compile("[IXYZixyz]+")
_BETWEEN_QUBITS = re.compile(r"(?<=\d)-(?=\d)|[\s,;()\[\]]+")
_EDGE_WIDTH = 3  # i, j and J.


def read_grid(grid: Grid, ledger: Ledger) -> None:
    """Enter a table of terms, an edge list or a coupling matrix."""
    head = grid.head()
    if not head:
        raise ReadError("the table is empty. Write 0 for a Hamiltonian with no terms.")
    start = next((index for index, row in enumerate(head) if not is_title(row)), len(head))
    if (named := _header_index(head, grid)) is not None:
        _read_headed(grid, head[:named], head[named], head[named + 1 :], ledger)
    elif grid.comments and _heads(grid.comments[-1], head[0]):
        _read_headed(grid, [], grid.comments[-1], head, ledger)
    elif _is_sideways(head):
        pairs = zip(head[0].cells, head[1].cells, strict=True)
        rows = [Row(head[1].line, [term, value]) for term, value in pairs if term]
        _read_rows(listed_grid(rows), 0, Columns(2, [Value(1, unit=grid.unit)], terms=[0]), ledger)
    elif start < len(head) and _starts_terms(head[start:]):
        _read_unnamed(grid, head[:start], head[start:], ledger)
    elif not _read_edges(grid, head[:start], head[start:], ledger):
        read_matrix_cells(grid, ledger)


def is_table(grid: Grid) -> bool:
    """Whether a grid is more than a faulty formula that happens to hold the separator."""
    head = grid.head()
    if _header_index(head, grid) is not None:
        return True
    rows = [row for row in head if not is_title(row)]
    shapes = [row.kinds() for row in rows]
    if not grid.spaced:
        plain = [sum(map(bool, kinds)) for kinds in shapes]
        return max(plain, default=0) > 1 or all(map(all, shapes)) or len(head) > len(rows) > 0
    if ["number", "term"] in shapes:
        numbers = [row.cells[0] for row in rows if row.kinds()[0] == "number"]
        return len(rows) == len(head) and any("," in number for number in numbers)
    if ["term", "number"] in shapes:
        return len(rows) > 1 or not rows[0].cells[-1].startswith(("+", "-"))
    return any(len(kinds) > 1 and set(kinds[1:]) == {"number"} for kinds in shapes)


def _header_index(head: Sequence[Row], grid: Grid) -> int | None:
    """The row that names the columns: no matrix's labels, and no title that was cut into words."""
    for index, row in enumerate(head):
        below = head[index + 1].cells if index + 1 < len(head) else [""]
        is_labels = bool(below[0]) and below[0] in row.cells[1:]
        is_words = grid.spaced and len(head[-1].cells) > len(row.cells)
        if is_header(row) and not is_labels and not is_words:
            return index
    return None


def _is_units(row: Row) -> bool:
    """A second row of the header, with a unit or a dash under each name."""
    has_units = any(map(MENTION.search, row.cells)) or set(row.cells) <= {"", "-"}
    return has_units and not any(row.kinds())


def _heads(comment: Row, first: Row) -> bool:
    return is_header(comment) and len(comment.cells) == len(first.cells)


def _is_sideways(head: Sequence[Row]) -> bool:
    """Terms along one row, and their coefficients along the next."""
    return (
        len(head) == 2
        and len(head[0].cells) == len(head[1].cells)
        and (set(head[0].kinds()), set(head[1].kinds())) == ({"term"}, {"number"})
        and head[0].filled() == [c for c in head[1].filled() if c or head[0].cells[0]]
    )


def _starts_terms(rows: Sequence[Row]) -> bool:
    """A first row of nothing but operators holds the labels of a matrix."""
    first = rows[0].kinds()
    if len(first) > 1 and set(first[1:]) == {"term"} and first[0] != "number":
        return False
    return any("term" in row.kinds() for row in rows)


def _read_headed(
    grid: Grid, titles: Sequence[Row], header: Row, sample: Sequence[Row], ledger: Ledger
) -> None:
    for row in titles:
        kinds = row.kinds()
        if len(kinds) > 1 and all(kinds):
            raise ReadError("a row of data stands above the header. Move it below.", row.line)
    above = len(titles) + (header not in grid.comments)
    if sample and _is_units(sample[0]):
        units = [cell if MENTION.search(cell) else "" for cell in sample[0].cells]
        merged = [" ".join(pair).strip() for pair in zip_longest(header.cells, units, fillvalue="")]
        header, sample, above = Row(header.line, merged), sample[1:], above + 1
    if not sample:
        raise ReadError(
            "the table has a header and no rows. Add them, or write 0 for no terms.", header.line
        )
    columns = find_columns(header, sample, ledger)
    _read_rows(grid, above, _with_title_unit(grid, columns, titles, ledger), ledger)


def _read_unnamed(grid: Grid, titles: Sequence[Row], sample: Sequence[Row], ledger: Ledger) -> None:
    """A table of terms with no header, or with one in words that are not known."""
    first = sample[0]
    if titles and len(titles[-1].filled()) > 1:
        _read_headed(grid, titles[:-1], titles[-1], sample, ledger)
        return
    width = max(row.filled()[-1] for row in sample) + 1
    header = Row(first.line, [f"column no. {column + 1}" for column in range(width)])
    columns = find_columns(header, sample, ledger)
    _read_rows(grid, len(titles), _with_title_unit(grid, columns, titles, ledger), ledger)


def _read_edges(grid: Grid, titles: Sequence[Row], sample: Sequence[Row], ledger: Ledger) -> bool:
    """Enter rows of i, j and J that have no header, unless they can be a matrix."""
    if not sample or any(row.filled() != list(range(_EDGE_WIDTH)) for row in sample):
        return False
    if not all(is_qubit(row.cells[0]) and is_qubit(row.cells[1]) for row in sample):
        return False
    if titles and titles[-1].filled() == sample[0].filled() and names_values(titles[-1].cells[2]):
        header = Row(titles[-1].line, ["i", "j", titles[-1].cells[2]])
        _read_headed(grid, titles[:-1], header, sample, ledger)
        return True
    if len(sample) == _EDGE_WIDTH:
        pairs = {frozenset(qubit(cell, 0) for cell in row.cells[:2]) for row in sample}
        if len(pairs) == _EDGE_WIDTH and all(len(pair) == 2 for pair in pairs):
            message = "this is read as a 3 × 3 matrix. If it is an edge list, head it i, j, J."
            ledger.note("layout", message)
        return False
    if len(sample) in (_EDGE_WIDTH - 1, _EDGE_WIDTH + 1):  # A matrix with labels on one side?
        try:
            read_matrix_cells(grid, Ledger())
        except ReadError:
            pass
        else:
            return False
    message = "these rows are read as an edge list of ZZ couplings. Head them i, j, J to say so."
    ledger.note("layout", message, sample[0].line)
    columns = Columns(_EDGE_WIDTH, [Value(2)], qubits=[0, 1])
    _read_rows(grid, len(titles), _with_title_unit(grid, columns, titles, ledger), ledger)
    return True


def _with_title_unit(
    grid: Grid, columns: Columns, titles: Sequence[Row], ledger: Ledger
) -> Columns:
    if not columns.terms and not any(value.axes for value in columns.values):
        note_other_axes(grid, titles, ledger)
    if any(value.unit for value in columns.values):
        return columns
    named = title_unit(grid, titles, ledger) if columns.unit is None else grid.unit
    return replace(columns, values=[replace(value, unit=named) for value in columns.values])


def _read_rows(grid: Grid, above: int, columns: Columns, ledger: Ledger) -> None:
    """Enter every filled row but the first `above`."""

    def body() -> Iterator[Row]:
        for count, row in enumerate(islice(grid.filled_rows(), above, None)):
            if count == limits.TERMS:
                raise too_many("terms", limits.TERMS, row.line)
            yield row

    marks = decimal_marks(row.cell(value.column) for row in body() for value in columns.values)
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
            found = coefficient(text, ledger, row.line, _row_unit(row, columns) or value.unit)
            if value.imaginary:
                found = found._replace(value=1j * found.value)
            _add_row(row, columns, value.axes, found, ledger)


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
    cells = [row.cell(column) for column in columns.qubits]
    if len(cells) == 1:
        cells = list(filter(None, _BETWEEN_QUBITS.split(cells[0]))) or cells
    elif text or axes:  # The axes tell how many qubits there are.
        cells = list(filter(None, cells))
    ledger.add_edge([qubit(cell, row.line) for cell in cells], text or axes, value)
