"""Rows of cells, from a text, a sheet or a list."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from hamweave.read.sums.cells import kind_of

HEAD_ROWS = 60  # Titles and a header stand within these, with data enough to judge them by.
HEAD_CELLS = 12  # Of each row: enough to judge it by.


class Row(NamedTuple):
    """A row's line, and its cells without outer spaces."""

    line: int
    cells: list[str]

    def filled(self) -> list[int]:
        """The columns that hold something."""
        return [column for column, cell in enumerate(self.cells) if cell]

    def kinds(self) -> list[str]:
        """What its first filled cells look like."""
        return [kind_of(cell) for cell in islice(filter(None, self.cells), HEAD_CELLS)]

    def cell(self, column: int) -> str:
        """A cell, which is empty past the end of the row."""
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class Grid:
    """The rows of a text, a sheet or a list, which can be gone through more than once."""

    rows: Callable[[], Iterator[Row]]
    comments: Sequence[Row] = ()
    """The comments above the first row, cut like rows: NumPy writes a header there."""
    spaced: bool = False
    """Cut at spaces, so that an empty cell leaves no trace."""

    def filled_rows(self) -> Iterator[Row]:
        """The rows that hold something."""
        return (row for row in self.rows() if any(row.cells))

    def head(self) -> list[Row]:
        """The first rows that hold something."""
        return list(islice(self.filled_rows(), HEAD_ROWS))


def listed_grid(rows: Sequence[Row]) -> Grid:
    """The grid of rows that are at hand."""
    return Grid(lambda: iter(rows))
