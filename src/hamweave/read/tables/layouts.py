"""What a table is: terms under a header or without one, a list of edges, or a matrix."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import zip_longest

from hamweave.read.ledger import Ledger
from hamweave.read.messages import ReadError
from hamweave.read.names import own_numbers
from hamweave.read.sums.cells import is_name, is_qubit, kind_of
from hamweave.read.sums.units import MENTION, UNIT_PATTERN
from hamweave.read.tables.columns import Columns, Value, find_columns, is_header, names_values
from hamweave.read.tables.grids import Grid, Row, listed_grid
from hamweave.read.tables.matrix_cells import read_matrix_cells
from hamweave.read.tables.rows import read_rows
from hamweave.read.tables.titles import is_title, refuse_positions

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
        read_rows(listed_grid(rows), [], 0, Columns(2, [Value(1)], terms=[0]), ledger)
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
    above = len(titles) if header in grid.comments else len(titles) + 1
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
    read_rows(grid, titles, above, find_columns(header, sample, ledger), ledger)


def _read_unnamed(grid: Grid, titles: Sequence[Row], sample: Sequence[Row], ledger: Ledger) -> None:
    """A table of terms with no header, or with one in words that are not known."""
    if titles and len(titles[-1].filled()) > 1:
        _read_headed(grid, titles[:-1], titles[-1], sample, ledger)
        return
    width = max(row.filled()[-1] for row in sample) + 1
    header = Row(sample[0].line, [f"column no. {column + 1}" for column in range(width)])
    read_rows(grid, titles, len(titles), find_columns(header, sample, ledger), ledger)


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
    read_rows(grid, titles, len(titles), columns, ledger)
    return True
