"""Which format a file or a text has. A new one is a parser and a row of one of the two tables."""

import re
from collections.abc import Callable

from hamweave.read import arrays
from hamweave.read.characters import decode
from hamweave.read.ledger import Ledger
from hamweave.read.limits import check_text
from hamweave.read.literals import read_literal, starts_literal
from hamweave.read.messages import LimitError, ReadError
from hamweave.read.names import with_numbers
from hamweave.read.structures import read_structure
from hamweave.read.sums.formulas import read_formula
from hamweave.read.sums.grammar import Parser
from hamweave.read.tables.grids import Grid
from hamweave.read.tables.layouts import is_plain_table, is_table, read_grid
from hamweave.read.tables.prints import PRINT, read_print
from hamweave.read.tables.separators import paired_grid, text_grid
from hamweave.read.tables.titles import leading_titles, read_titles
from hamweave.read.tables.workbooks import read_workbook
from hamweave.read.unread import refuse_bytes, refuse_text

_HEAD = 20_000  # Characters within which a text says what it is.
_BINARY: dict[bytes, Callable[[bytes, Ledger], None]] = {
    rb"\x93NUMPY": arrays.read_npy,
    rb"PK\x03\x04.{26}[^/\0]{1,200}\.npy": arrays.read_npz,
    rb"PK\x03\x04": read_workbook,
    rb"MATLAB 5\.0 MAT": arrays.read_mat,
}
_TEXT: dict[str, Callable[[str, Ledger], None]] = {
    r"(?i)\A\s*+%%? ?MatrixMarket\b": arrays.read_matrix_market,
    PRINT: read_print,
}


def read_bytes(data: bytes, ledger: Ledger) -> None:
    """Enter the contents of a file."""
    for magic, read in _BINARY.items():
        if re.match(magic, data, re.DOTALL):
            return read(data, ledger)
    refuse_bytes(data)
    text = decode(data)
    del data
    return read_plain_text(text, ledger)


def read_plain_text(text: str, ledger: Ledger) -> None:
    """Enter a text whose characters are normalised."""
    refuse_text(text[:_HEAD])
    check_text(text)
    for signature, read in _TEXT.items():
        if re.search(signature, text[:_HEAD]):
            return read(text, ledger)
    return _read_unsigned(text, ledger)


def _read_unsigned(text: str, ledger: Ledger) -> None:
    """A table, a literal or sums. The grammar refuses each table that it would read wrongly."""
    parser = Parser(with_numbers(text, ledger), ledger)
    parser.skip_newlines()
    if parser.kind == "end":
        raise ReadError("there are no terms. Write 0 for a Hamiltonian that has none.")
    titles, is_literal = leading_titles(parser), starts_literal(parser)
    expects_table = (titles or ledger.source.lower().endswith((".csv", ".tsv"))) and not is_literal
    if expects_table and (grid := _table(text)) and is_plain_table(grid):
        return read_grid(grid, ledger)
    try:
        read_titles(titles, ledger, announced=True)
        if is_literal:
            return read_structure(read_literal(parser), ledger)
        pairs = paired_grid(parser.text, parser.start, ledger)
        return read_grid(pairs, ledger) if pairs else read_formula(parser)
    except ReadError as error:
        is_final = isinstance(error, LimitError) or (is_literal and not titles)
        if is_final or not (grid := _table(text)):
            raise
    ledger.clear()
    return read_grid(grid, ledger)


def _table(text: str) -> Grid | None:
    grid = text_grid(text)
    return grid if grid and is_table(grid) else None
