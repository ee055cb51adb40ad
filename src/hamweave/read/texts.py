"""Telling a formula, a literal and a table apart."""

import re
from itertools import islice

from hamweave.basics import limits
from hamweave.read.formulas import read_formula
from hamweave.read.grammar import Parser
from hamweave.read.grids import Grid
from hamweave.read.ledger import Ledger
from hamweave.read.limits import LINES, PUNCTUATION
from hamweave.read.literals import read_literal, starts_literal
from hamweave.read.messages import LimitError, ReadError, too_many
from hamweave.read.separators import text_grid
from hamweave.read.structures import read_structure
from hamweave.read.tables import is_table, read_grid

_TERM_END = re.compile(r"[XYZxyz][_({q]*+\d++[)}]*+(?![ *@]*+[XYZxyz])")


def read_plain_text(text: str, source: str, label_order: str | None) -> Ledger:
    """Enter a text whose characters are normalised.

    The grammar refuses every table that it would read wrongly, so it has the first try.
    """
    _check_size(text)
    parser = Parser(text, Ledger(source, label_order))
    parser.skip_newlines()
    if parser.kind == "end":
        raise ReadError("there are no terms. Write 0 for a Hamiltonian that has none.")
    if starts_literal(parser):
        read_structure(read_literal(parser), parser.ledger)
        return parser.ledger
    grid = _table(text) if source.lower().endswith((".csv", ".tsv")) else None
    if grid is None or grid.spaced:
        try:
            read_formula(parser)
        except ReadError as error:
            if isinstance(error, LimitError) or not (grid := _table(text)):
                raise
        else:
            return parser.ledger
    del parser  # With all that it has read so far.
    read_grid(grid, ledger := Ledger(source, label_order))
    return ledger


def _table(text: str) -> Grid | None:
    grid = text_grid(text)
    return grid if grid and is_table(grid) else None


def _check_size(text: str) -> None:
    """Count lines and terms roughly, which takes a small part of the time that reading does."""
    if text.count("\n") > LINES:
        raise too_many("lines", LINES)
    if len(text) > PUNCTUATION and sum(map(text.count, "+-*/^@([{")) > PUNCTUATION:
        raise too_many("signs and brackets", PUNCTUATION)
    if sum(map(text.count, "XYZxyz")) > limits.TERMS and any(
        islice(_TERM_END.finditer(text), limits.TERMS, None)
    ):
        raise too_many("terms", limits.TERMS)
