"""The ways to draw a Hamiltonian, one to a file, and the choice among them."""

import math
from collections.abc import Sequence
from typing import Protocol

import numpy as np
from matplotlib.axes import Axes

from hamweave.pictures.panels import Panel
from hamweave.pictures.views.graph import Graph
from hamweave.pictures.views.layout import flat_layout
from hamweave.pictures.views.listing import Listing
from hamweave.pictures.views.matrix import Matrix

GRAPH_QUBITS = range(12, 1100)  # Fewer read better as a matrix, and more have bonds too small.
GRAPH_DEGREE = 6  # No flat graph has more neighbours for each qubit, on average.
SMALL_MATRIX = 32  # Qubits up to which even a sparse matrix has cells that can be seen.
MATRIX_FILL = 0.1  # The share of pairs from which a larger matrix is worth its space.


class View(Protocol):
    """A way to draw the three panels alike."""

    aspect: float
    """A panel's height over its width."""
    indent: float
    """Further inches that the first panel's labels need on the left."""
    drop: float
    """Inches that the labels need below a panel."""
    coloured: bool
    """Whether colours show the values, so that the panels need colour bars."""
    caption: str

    def draw(self, axes: Axes, panel: Panel, *, first: bool) -> None: ...


def choose_view(panels: Sequence[Panel], qubits: int) -> View:
    """A graph for a flat lattice, a matrix for other two-body terms, and a list for the rest."""
    found = {term for panel in panels for term in (*panel.values, *panel.unknown)}
    terms = sorted(found, key=lambda term: (len(term[0]), term))
    pairs = sorted({support for support, _ in terms if len(support) == 2})
    unknown = bool(panels[0].unknown)
    if pairs and len(terms[-1][0]) == 2:
        if qubits in GRAPH_QUBITS and qubits <= 2 * len(pairs) <= GRAPH_DEGREE * qubits:
            points = flat_layout(qubits, np.array(pairs))
            if points is not None:
                return Graph(terms, points, unknown=unknown)
        if qubits <= SMALL_MATRIX or len(pairs) >= MATRIX_FILL * math.comb(qubits, 2):
            return Matrix(terms, qubits, unknown=unknown)
    return Listing(terms, panels[:2][-1], unknown=unknown)
