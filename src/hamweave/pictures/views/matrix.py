"""One- and two-body terms as a symmetric matrix."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from hamweave.basics.terms import Term
from hamweave.pictures import style
from hamweave.pictures.panels import Panel
from hamweave.pictures.views.scale import GREY_NOTE, shades

NUMBERED_CELLS = 30  # Up to here each row has a border, and a label if that is one digit.
PIXELS = 400  # Across a panel. A larger matrix is smoothed, so that no row drops out.


class Matrix:
    """Rows and columns are qubits, in a block for each axis. Fields lie on the diagonal."""

    aspect, indent, drop, coloured = 1.0, 0.0, 0.42, True

    def __init__(self, terms: list[Term], qubits: int, *, unknown: bool) -> None:
        self.terms, self.qubits = terms, qubits
        self.letters = "".join(sorted({axis for _, axes in terms for axis in axes}))
        self.size = len(self.letters) * qubits
        ends = [
            [self.letters.index(axes[end]) * qubits + support[end] for end in (0, -1)]
            for support, axes in terms
        ]
        self.rows, self.columns = np.transpose(ends)
        fields = "; one-qubit terms lie on the diagonal" if len(terms[0][0]) == 1 else ""
        self.caption = f"Each cell is the coefficient of row × column, in rad/s{fields}."
        self.caption += GREY_NOTE if unknown else ""

    def draw(self, axes: Axes, panel: Panel, *, first: bool) -> None:
        size = self.size
        image = np.full((size, size, 4), style.SIGNED(0.5, bytes=True), np.uint8)
        colours = np.rint(255 * shades(panel, self.terms))
        image[self.rows, self.columns] = image[self.columns, self.rows] = colours
        axes.imshow(image, interpolation="none" if size < PIXELS else "hanning")
        cuts = np.arange(1, size) - 0.5
        borders = cuts if size <= NUMBERED_CELLS else cuts[:0]
        blocks = cuts[self.qubits - 1 :: self.qubits]
        for places, colour in ((borders, "white"), (blocks, style.GREY)):
            axes.hlines(places, -0.5, size - 0.5, colour, linewidth=0.5)
            axes.vlines(places, -0.5, size - 0.5, colour, linewidth=0.5)
        for spine in axes.spines.values():
            spine.set(visible=True, linewidth=0.5)
        self._label(axes)
        axes.tick_params(which="both", labelleft=first)

    def _label(self, axes: Axes) -> None:
        shown = range(self.qubits)
        if self.size > (NUMBERED_CELLS if self.qubits <= 10 else NUMBERED_CELLS / 2):
            ticks = MaxNLocator(9 // len(self.letters), integer=True).tick_values(0, self.qubits)
            room = self.qubits - 0.05 * self.size * (len(self.letters) > 1)  # For the next block.
            shown = range(0, math.ceil(room), int(ticks[1] - ticks[0]))
        starts = np.arange(0, self.size, self.qubits)
        names = [str(qubit) for _ in starts for qubit in shown]
        for axis, digits in ((axes.xaxis, 2), (axes.yaxis, len(str(self.qubits - 1)))):
            axis.set_ticks(np.add.outer(starts, shown).ravel(), names)
            axis.set_tick_params(length=0, pad=2, labelsize=6.5)
            axis.remove_overlapping_locs = False
            axis.set_ticks(starts + (self.qubits - 1) / 2, list(self.letters), minor=True)
            axis.set_tick_params(which="minor", length=0, pad=6 + 4 * digits, labelsize=9)
