"""Positions in the plane for the qubits of a sparse coupling graph."""

import numpy as np
from scipy.sparse import coo_array, csgraph
from scipy.spatial.distance import cdist, pdist

from hamweave.basics.arrays import Floats, Ints

ROUNDS = 60  # Of stress majorisation, which has settled by then on lattices and heavy hexagons.
CLEARANCE = 0.55  # In bonds: qubits any closer mean that the graph is not flat.
LONGEST = 1.6  # In bonds: a longer one would run across other qubits.
SLENDEREST = 0.2  # Height over width: anything thinner leaves most of a panel empty.


def flat_layout(qubits: int, pairs: Ints) -> Floats | None:
    """(qubits, 2) positions with bonds of about length 1, or None if the graph is not flat."""
    links = _connected(qubits, pairs)
    steps = csgraph.shortest_path(_graph(qubits, links), directed=False, unweighted=True)
    points = _upright(_relaxed(_scaled(steps), steps), pairs)
    points = _on_grid(points, links)
    lengths = np.linalg.norm(points[pairs[:, 0]] - points[pairs[:, 1]], axis=1)
    points = points / np.median(lengths)
    width, height = np.ptp(points, axis=0)
    clear = pdist(points).min() > CLEARANCE and lengths.max() < LONGEST * np.median(lengths)
    return points if clear and height > SLENDEREST * width else None


def _graph(qubits: int, pairs: Ints) -> coo_array:
    return coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(qubits, qubits)).tocsr()


def _connected(qubits: int, pairs: Ints) -> Ints:
    """The pairs, and a link from the first qubit of each further part to the qubit before it."""
    parts = csgraph.connected_components(_graph(qubits, pairs), directed=False)[1]
    firsts = np.sort(np.unique(parts, return_index=True)[1])[1:]
    return np.vstack([pairs, np.column_stack([firsts - 1, firsts])])


def _scaled(distances: Floats) -> Floats:
    """Classical multidimensional scaling."""
    squares = distances**2
    means = squares.mean(0)
    spreads, axes = np.linalg.eigh((means + means[:, None] - squares - means.mean()) / 2)
    points: Floats = axes[:, :-3:-1] * np.sqrt(spreads[:-3:-1].clip(0))
    return points


def _relaxed(points: Floats, distances: Floats) -> Floats:
    """Lower Σ (|p_i − p_j| − d_ij)²/d_ij³ by majorisation."""
    weights = np.divide(1, distances**3, out=np.zeros_like(distances), where=distances > 0)
    inverse = np.linalg.inv(np.diag(weights.sum(1)) - weights + 1 / len(points))
    for _ in range(ROUNDS):
        pull = weights * distances / cdist(points, points).clip(1e-9)
        points = inverse @ (pull.sum(1)[:, None] * points - pull @ points)
    return points


def _upright(points: Floats, pairs: Ints) -> Floats:
    """Turn the bonds towards the axes, with the low numbers at the top left."""
    places = points[:, 0] + 1j * points[:, 1]
    bonds = np.exp(1j * np.angle(places[pairs[:, 1]] - places[pairs[:, 0]]))
    square = np.mean(bonds**4)
    trend = (np.arange(len(places)) - len(places) / 2) @ places
    places = places * np.exp(-1j * (np.angle(square) / 4 if abs(square) > 0.5 else np.angle(trend)))
    points = np.column_stack([places.real, places.imag])
    trends = np.arange(len(points)) @ (points - points.mean(0))
    points = points[:, np.argsort(np.abs(trends))]
    return points * np.where(points[0] > points.mean(0), -1, 1)


def _on_grid(points: Floats, links: Ints) -> Floats:
    """Whole coordinates, if each link can be one step along an axis."""
    order, parents = csgraph.breadth_first_order(_graph(len(points), links), 0, directed=False)
    grid = np.zeros_like(points)
    for qubit in order[1:]:
        gap = points[qubit] - points[parents[qubit]]
        axis = np.abs(gap).argmax()
        grid[qubit] = grid[parents[qubit]]
        grid[qubit, axis] += np.sign(gap[axis])
    steps = np.abs(grid[links[:, 0]] - grid[links[:, 1]]).sum(1)
    return grid if (steps == 1).all() and len(np.unique(grid, axis=0)) == len(grid) else points
