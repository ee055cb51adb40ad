"""What the rows and comments above a table say about its numbers."""

import re
from collections.abc import Sequence

from hamweave.read.grids import Grid, Row
from hamweave.read.ledger import Ledger
from hamweave.read.messages import ReadError, quoted
from hamweave.read.products import Product
from hamweave.read.units import MENTION, heading_unit, unit

_AFTER_NUMBER = re.compile(r"[\d.] ?\Z")
_BRACKET = re.compile(r"[(\[][^()\[\]]*+[)\]]")
_FACTOR = re.compile(r"(?:\bx|\*) ?1(?:0+\b|e-?\d)|\b10 ?\^|\bunits of\b")
_OTHER_AXES = re.compile(r"\b(?:J_?\{?[xy]{1,2}|XX|YY|XY)\b")


def title_unit(grid: Grid, titles: Sequence[Row], ledger: Ledger) -> Product | None:
    """The unit of a table whose header has none. Warns of what else may bear on its numbers."""
    found = grid.unit
    for line, cells in titles:
        text = " ".join(cells)
        if factor := _FACTOR.search(text):
            message = f"the title says {quoted(text[factor.start() :])}, and no factor is applied."
            ledger.note("factor", message, line)
        for word in _mentioned_units(cells):
            if found and found.value != unit(word, line).value:
                raise ReadError(
                    "the title names more than one unit. Keep the one of the numbers.", line
                )
            found = unit(word, line)
            ledger.note("title", f"the numbers are read in {word}, as this title says.", line)
        for bracket in filter(MENTION.search, _BRACKET.findall(text)):
            if _mentioned_units([bracket]):
                heading_unit(bracket, line)
    for line, cells in grid.comments:
        for word in _mentioned_units([" ".join(cells)]):
            if not found and word.lower() != "rad/s":
                message = (
                    f"a comment names {word}, and comments are not read. If the numbers are in "
                    f"{word}, say so in the header, or in a title with no #."
                )
                ledger.note("title", message, line)
    return found


def note_other_axes(grid: Grid, titles: Sequence[Row], ledger: Ledger) -> None:
    """Warn if couplings that are read as ZZ stand under a title such as `Jxx`."""
    for line, cells in [*grid.comments, *titles]:
        if axes := _OTHER_AXES.search(" ".join(cells)):
            message = (
                f"this line names {axes[0]}, and the couplings are read as ZZ. For other axes, "
                "give an edge list with a header such as i, j, Jxx."
            )
            ledger.note("axes", message, line)


def _mentioned_units(cells: Sequence[str]) -> list[str]:
    """`at 2 MHz` is a quantity, and names no unit for the table."""
    return [
        mention[0]
        for cell in cells
        for mention in MENTION.finditer(cell)
        if not _AFTER_NUMBER.search(cell[max(mention.start() - 2, 0) : mention.start()])
    ]
