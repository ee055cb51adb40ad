"""One- and two-body terms on the coupling graph."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection

from hamweave.basics.arrays import Floats
from hamweave.basics.terms import Term
from hamweave.pictures import style
from hamweave.pictures.panels import Panel
from hamweave.pictures.views.scale import GREY_NOTE, VECTOR_MARKS, shades

TILE = 0.42  # In bonds, so that the tiles of a square lattice do not touch.
THICKNESS = (0.34, 0.4, 0.45)  # Of a bond of one, two and three strands, in bonds.
POINTS = 72  # In an inch.


class Graph:
    """Each bond has a strand for each kind of term, or a tile of cells if there are many kinds."""

    indent, drop, coloured = 0.0, 0.12, True

    def __init__(self, terms: list[Term], points: Floats, *, unknown: bool) -> None:
        self.points = points
        kinds = {size: sorted({axes for _, axes in terms if len(axes) == size}) for size in (1, 2)}
        plain = len(kinds[2]) <= len(THICKNESS)
        self.strands = kinds[2]
        self.bonds = sorted({support for support, _ in terms if len(support) == 2})
        self.lines = [term for term in terms if plain and len(term[0]) == 2]
        self.cells = [term for term in terms if not plain or len(term[0]) == 1]
        self.corners = [
            points[list(support)].mean(0) + _cell(axes, kinds[len(axes)])
            for support, axes in self.cells
        ]
        width, height = np.ptp(points, axis=0) + 1
        self.aspect, self.span = min(1.0, height / width), max(width, height)
        bond = f"Each bond{'' if plain else '’s tile'} shows {_key(kinds[2])}"
        if plain and len(kinds[2]) > 1:
            bond += " side by side, from the top or the left"
        field = f", and each qubit’s tile {_key(kinds[1])}" if kinds[1] else ""
        self.caption = f"{bond}{field}, in rad/s. The couplings set the layout."
        if unknown:
            self.caption += GREY_NOTE

    def draw(self, axes: Axes, panel: Panel, *, first: bool) -> None:
        bond = POINTS * axes.bbox.width / axes.figure.dpi / self.span  # In points.
        segments = list(self.points[self.bonds])
        x, y = self.points.T
        if self.lines:
            thick = bond * THICKNESS[len(self.strands) - 1]
            strands = [self._strand(term) for term in self.lines]
            axes.add_collection(LineCollection(segments, colors=style.FAINT, lw=thick + 0.6))
            colours, width = shades(panel, self.lines), thick / len(self.strands)
            axes.add_collection(LineCollection(strands, colors=colours, lw=width))
            dot = (thick + 0.6) ** 2
            axes.scatter(x, y, dot, "white", edgecolors=style.GREY, lw=0.4, zorder=3)
        else:
            axes.add_collection(LineCollection(segments, colors=style.GREY, linewidths=bond / 30))
            axes.scatter(x, y, (bond / 5) ** 2, style.GREY, lw=0, zorder=3)
        if self.cells:
            tiles = PolyCollection(self.corners, facecolors=shades(panel, self.cells), zorder=4)
            tiles.set(edgecolor=style.GREY, lw=bond / 60, rasterized=len(self.cells) > VECTOR_MARKS)
            axes.add_collection(tiles)
        for qubit in (0, len(x) - 1) if first else ():
            side = -1 if x[qubit] <= x.mean() else 1
            axes.annotate(
                str(qubit),
                (x[qubit], y[qubit]),
                (side * (2 + TILE * bond / 2), 0),
                textcoords="offset points",
                ha="right" if side < 0 else "left",
                va="center",
                size=7,
            )
        axes.set(xlim=(x.min() - 0.5, x.max() + 0.5), ylim=(y.max() + 0.5, y.min() - 0.5))
        axes.set_aspect("equal", anchor="W")
        axes.set_axis_off()

    def _strand(self, term: Term) -> Floats:
        """(2, 2): the ends of a term's strand, which stops inside the qubits' circles."""
        support, kind = term
        ends = self.points[list(support)]
        along = (ends[1] - ends[0]) / np.linalg.norm(ends[1] - ends[0])
        across = np.array([-along[1], along[0]]) * (1 if along[0] > along[1] else -1)
        count = len(self.strands)
        offset = (self.strands.index(kind) + 0.5) / count - 0.5
        strand: Floats = ends + THICKNESS[count - 1] * (
            offset * across + abs(offset) * np.array([along, -along])
        )
        return strand


def _cell(kind: str, kinds: list[str]) -> Floats:
    """(4, 2): the corners of one kind's cell in a tile around 0, which fills in rows of three."""
    shape = np.array([min(len(kinds), 3), math.ceil(len(kinds) / 3)])
    corners = np.array([(0, 0), (1, 0), (1, 1), (0, 1)]) + divmod(kinds.index(kind), 3)[::-1]
    placed: Floats = TILE * (corners / shape - 0.5)
    return placed


def _key(kinds: list[str]) -> str:
    return " / ".join(" ".join(kinds[start : start + 3]) for start in range(0, len(kinds), 3))
