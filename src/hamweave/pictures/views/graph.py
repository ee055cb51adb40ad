"""One- and two-body terms on the coupling graph."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection

from hamweave.arrays import Floats
from hamweave.pictures import style
from hamweave.pictures.panels import Panel
from hamweave.pictures.views.scale import GREY_NOTE, VECTOR_MARKS, shades
from hamweave.terms import Term

TILE = 0.42  # In bonds, so that the tiles of a square lattice do not touch.
THICKNESS = 0.34  # Of a coloured bond, in bonds.


class Graph:
    """Each bond is a coloured line, or a tile with a cell for each kind of term."""

    indent, drop, coloured = 0.0, 0.12, True

    def __init__(self, terms: list[Term], points: Floats, *, unknown: bool) -> None:
        self.points = points
        kinds = {size: sorted({axes for _, axes in terms if len(axes) == size}) for size in (1, 2)}
        plain = len(kinds[2]) == 1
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
        field = f", and each qubit’s tile {_key(kinds[1])}" if kinds[1] else ""
        self.caption = f"{bond}{field}, in rad/s. The layout is found from the couplings."
        self.caption += GREY_NOTE * unknown

    def draw(self, axes: Axes, panel: Panel, *, first: bool) -> None:
        bond = 72 * axes.bbox.width / axes.figure.dpi / self.span  # In points.
        segments = list(self.points[self.bonds])
        x, y = self.points.T
        if self.lines:
            thick = bond * THICKNESS
            layers = (style.FAINT, thick + 0.6), (shades(panel, self.lines), thick)
            for colours, width in layers:
                axes.add_collection(LineCollection(segments, colors=colours, linewidths=width))
            axes.scatter(x, y, (thick + 0.6) ** 2, "white", edgecolors=style.GREY, lw=0.4, zorder=3)
        else:
            axes.add_collection(LineCollection(segments, colors=style.GREY, linewidths=bond / 30))
            axes.scatter(x, y, (bond / 5) ** 2, style.GREY, lw=0, zorder=3)
        if self.cells:
            tiles = PolyCollection(self.corners, facecolors=shades(panel, self.cells), zorder=4)
            tiles.set(edgecolor="white", lw=bond / 90, rasterized=len(self.cells) > VECTOR_MARKS)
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


def _cell(kind: str, kinds: list[str]) -> Floats:
    """(4, 2): the corners of one kind's cell in a tile around 0, which fills in rows of three."""
    shape = np.array([min(len(kinds), 3), math.ceil(len(kinds) / 3)])
    corners = np.array([(0, 0), (1, 0), (1, 1), (0, 1)]) + divmod(kinds.index(kind), 3)[::-1]
    placed: Floats = TILE * (corners / shape - 0.5)
    return placed


def _key(kinds: list[str]) -> str:
    return " / ".join(" ".join(kinds[start : start + 3]) for start in range(0, len(kinds), 3))
