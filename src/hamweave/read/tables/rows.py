"""Tables with a term or an edge in each row, and the choice between those and a matrix."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice, zip_longest

from hamweave.basics import limits
from hamweave.read.ledger import Ledger
from hamweave.read.limits import check_count
from hamweave.read.messages import ReadError, quoted
from hamweave.read.names import number_names, own_numbers
from hamweave.read.products import Product, factor
from hamweave.read.sums.cells import add_term, coefficient, is_name, is_qubit, kind_of, qubit
from hamweave.read.sums.units import MENTION, UNIT_PATTERN, unit
from hamweave.read.tables.columns import Columns, Value, find_columns, is_header, names_values
from hamweave.read.tables.decimals import decimal_marks, with_point
from hamweave.read.tables.grids import Grid, Row, listed_grid
from hamweave.read.tables.matrix_cells import read_matrix_cells
from hamweave.read.tables.titles import is_title, read_titles, refuse_positions

_AXES = re.compile("[IXYZixyz]+")
_BETWEEN_QUBITS = re.compile(r"(?<=\w)-(?=\w)|[\s,;()\[\]]+")
_SAYS_EDGES = re.compile(r"(?i)\bedge.?list|\bvartype\W+spin")
_UNIT = re.compile(rf"\W*+(?:{UNIT_PATTERN}|\w?eV|cm.*|ppm|m?K|[uµnm]?m)\W*+")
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
        _read_rows(listed_grid(rows), [], 0, Columns(2, [Value(1)], terms=[0]), ledger)
    elif start < len(head) and _starts_terms(head[start:]):
        _read_unnamed(grid, head[:start], head[start:], ledger)
    else:
        sides = {row.cell(0) for row in head[1:]} - {""}  # Spins may be named X and Y.
        above = [row for row in head[: start + 1] if len(sides & {*row.cells}) < 2]
        refuse_positions([*grid.comments[-1:], *above])
        grid = _without_remarks(grid, head[start:])
        head = grid.head()
        if not _read_edges(grid, head[:start], head[start:], ledger):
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
    are_named_edges = len(rows) > 1 and all(kinds == ["", "", "number"] for kinds in shapes)
    return are_named_edges or any(set(kinds[1:]) == {"number"} for kinds in shapes)


def is_plain_table(grid: Grid) -> bool:
    """Whether a table is cut at a separator, or headed as `coefficient term` is."""
    named = _header_index(head := grid.head(), grid)
    return not grid.spaced or (named is not None and names_values(head[named].cells[0]))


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
        merged = [
            f"{name} {cell}".strip()
            if {*MENTION.findall(cell)} - {*MENTION.findall(name)}
            else name
            for name, cell in zip_longest(header.cells, sample[0].cells, fillvalue="")
        ]
        header, sample, above = Row(header.line, merged), sample[1:], above + 1
    if not sample:
        raise ReadError(
            "the table has a header and no rows. Add them, or write 0 for no terms.", header.line
        )
    columns = find_columns(header, sample, ledger)
    _read_rows(grid, titles, above, columns, ledger)


def _read_unnamed(grid: Grid, titles: Sequence[Row], sample: Sequence[Row], ledger: Ledger) -> None:
    """A table of terms with no header, or with one in words that are not known."""
    first = sample[0]
    if titles and len(titles[-1].filled()) > 1:
        _read_headed(grid, titles[:-1], titles[-1], sample, ledger)
        return
    width = max(row.filled()[-1] for row in sample) + 1
    header = Row(first.line, [f"column no. {column + 1}" for column in range(width)])
    columns = find_columns(header, sample, ledger)
    _read_rows(grid, titles, len(titles), columns, ledger)


def _without_remarks(grid: Grid, sample: Sequence[Row]) -> Grid:
    """The grid without its last columns, where those hold words beside rows of numbers."""
    rows = [row for row in sample if row.kinds().count("number") > 1]
    ends = [next(c for c in row.filled()[::-1] if kind_of(row.cells[c])) + 1 for row in rows]
    width = max(ends, default=0)
    remarks = [cell for row in rows for cell in row.cells[width:] if cell not in ("", "-")]
    are_labels = len(remarks) > 1 and own_numbers(remarks)
    if not remarks or are_labels or any(map(_UNIT.fullmatch, remarks)):
        return grid

    def cut() -> Iterator[Row]:
        for line, cells in grid.rows():
            is_data = line >= sample[0].line and "number" in map(kind_of, cells[width:])
            is_title = line < sample[0].line and (grid.spaced or not any(cells[1:width]))
            yield Row(line, cells if is_data or is_title else cells[:width])

    return replace(grid, rows=cut)


def _are_edges(sample: Sequence[Row]) -> bool:
    """Whether the first two cells of the rows name pairs of qubits, each pair once."""
    pairs = {frozenset(row.cells[:2]) for row in sample}
    return len(pairs) == len(sample) and all(len(pair) == 2 for pair in pairs)


def _read_edges(grid: Grid, titles: Sequence[Row], sample: Sequence[Row], ledger: Ledger) -> bool:
    """Enter rows of i, j and J that have no header, unless they can be a matrix."""
    ends = [row.cell(column) for row in sample for column in (0, 1)]
    if not sample or ledger.options.matrix == "operator":
        return False
    is_pairs = len(sample) > 1 and all(row.filled() == [0, 1] for row in sample)
    if is_pairs and "".join(ends).isdigit() and _are_edges(sample) and not ledger.options.matrix:
        remedy = "If it lists edges, add a column of couplings and the header i, j, J."
        if len(sample) > 2:
            raise ReadError(f"this may be an edge list with no strengths. {remedy}", sample[0].line)
        ledger.note("layout", f"this is read as a 2 × 2 matrix. {remedy}")
    if any(row.filled() != list(range(_EDGE_WIDTH)) for row in sample):
        return False
    if not all(map(is_qubit, ends)) and not all(map(is_name, ends)):
        return False
    if titles and titles[-1].filled() == sample[0].filled() and names_values(titles[-1].cells[2]):
        header = Row(titles[-1].line, ["i", "j", titles[-1].cells[2]])
        _read_headed(grid, titles[:-1], header, sample, ledger)
        return True
    is_stated = any(_SAYS_EDGES.search(" ".join(row.cells)) for row in [*grid.comments, *titles])
    may_be_matrix = is_qubit(ends[0]) and not is_stated
    if may_be_matrix and len(sample) == _EDGE_WIDTH:
        if _are_edges(sample) and not ledger.options.matrix:
            message = "this is read as a 3 × 3 matrix. If it is an edge list, head it i, j, J."
            ledger.note("layout", message)
        return False
    if may_be_matrix and abs(len(sample) - _EDGE_WIDTH) == 1:  # With labels on one side?
        with suppress(ReadError):
            read_matrix_cells(grid, Ledger("", ledger.options))
            return False
    if not is_stated:
        message = (
            "these rows are read as an edge list of ZZ couplings. Head them i, j, J to say so."
        )
        ledger.note("layout", message, sample[0].line)
    columns = Columns(_EDGE_WIDTH, [Value(2)], qubits=[0, 1])
    _read_rows(grid, titles, len(titles), columns, ledger)
    return True


def _read_rows(
    grid: Grid, titles: Sequence[Row], above: int, columns: Columns, ledger: Ledger
) -> None:
    """Enter every filled row but the first `above`."""

    def body() -> Iterator[Row]:
        return islice(grid.filled_rows(), above, None)

    as_zz = not columns.terms and not any(value.axes for value in columns.values)
    has_unit = columns.unit is not None or any(value.unit for value in columns.values)
    read_titles(titles, ledger, grid.comments, as_zz=as_zz, has_unit=has_unit)
    if (
        columns.qubits
        and any(first := _ends(next(body()), columns))
        and all(map(is_name, filter(None, first)))
    ):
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
                factor("I", qubit(cell, row.line), row.line)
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
