"""Few frames for targets with structure, found from the couplings and not from their order."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import count

import numpy as np

from hamweave.basics.arrays import Floats, Ints
from hamweave.solve.codes import characters, colouring, edge_colouring, hadamard
from hamweave.solve.lp import distinct_columns, weigh
from hamweave.solve.mix import Mix, positive
from hamweave.solve.problem import Problem
from hamweave.solve.rows import Rows, combinations

MOST_LEVELS = 12  # A target with more different strengths needs about as many frames as rows.
MOST_FRAMES = 1800  # In one pool: three colours of Clifford frames.
MOST_ENTRIES = 20_000_000  # Rows × frames of a pool.
MOST_MATCHINGS = 6  # Each adds a Hadamard matrix of frames for every strength.
MOST_TWIN_CLASSES = 6  # Each doubles the pool.


def decouple(rows: Rows) -> Mix:
    """Dynamical decoupling: equally weighted Pauli frames in which every term averages to 0."""
    if _is_ising(rows):
        graph = _Graph(rows)
        frames = graph.frames(graph.cancelling(np.arange(graph.size)))
    else:
        flipped = characters(_decoupling_labels(rows))
        frames = rows.canonical(2 * flipped[..., 0] + flipped[..., 1])
    return positive(frames, np.full(len(frames), 1 / len(frames)))


def solve_structured(problem: Problem) -> Mix | None:
    """The best mix from pools of frames that suit a target with few different strengths."""
    rows = problem.rows
    rhs = np.round(problem.rhs / np.abs(problem.rhs).max(), 11)
    if len(np.unique(np.abs(rhs))) > MOST_LEVELS:
        return None
    most = _most_frames(rows)
    pools = uniform_pools(rows)
    if rows.pauli and _is_ising(rows):
        graph = _Graph(rows)
        pools += [graph.frames(np.vstack(signs)) for signs in graph.pools(rhs) if signs]
    found = (weigh(problem, distinct_columns(problem, pool)) for pool in pools if len(pool) <= most)
    mixes = [result[0] for result in found if result]
    least = min((mix.time for mix in mixes), default=0.0)
    tied = [mix for mix in mixes if mix.time <= least * (1 + 1e-9)]
    return min(tied, key=lambda mix: len(mix.weights), default=None)


def _most_frames(rows: Rows) -> int:
    return min(MOST_FRAMES, MOST_ENTRIES // len(rows))


def _is_ising(rows: Rows) -> bool:
    return rows.single_axis and rows.sizes.max() <= 2


def uniform_pools(rows: Rows) -> list[Ints]:
    """The global frames, and all frames that are uniform on each colour of the coupling graph."""
    most = _most_frames(rows)
    pools = [rows.canonical(np.tile(np.arange(rows.gates)[:, None], rows.sites))]
    colours = colouring(rows.sites, set(rows.supports))
    if colours.max() < most.bit_length():
        alike = [pools[0][:, colours == colour] for colour in range(colours.max() + 1)]
        gates = [np.sort(np.unique(each, axis=0, return_index=True)[1]) for each in alike]
        if np.prod([float(len(each)) for each in gates]) <= most:
            pools.append(rows.canonical(combinations(gates)[:, colours]))
    return pools


def _decoupling_labels(rows: Rows) -> Ints:
    """(sites, 3): labels in F₂^m for X, Y and Z, which add up to 0 on a site but on no term."""
    ending = defaultdict(list)
    for support, (_, axes) in zip(rows.supports, rows.terms, strict=True):
        *rest, last = zip(support, map("XYZ".index, axes), strict=True)
        ending[last].append(rest)
    labels: list[tuple[int, int, int]] = []
    for site in range(rows.sites):
        taken: list[set[int]] = [set(), set(), set()]
        for axis, avoided in enumerate(taken):
            for rest in ending[site, axis]:
                total = 0
                for other, other_axis in rest:
                    total ^= labels[other][other_axis]
                avoided.add(total)
        labels.append(
            next(
                (x, y, x ^ y)
                for size in (1 << bits for bits in count())
                for x in range(size)
                if x not in taken[0]
                for y in range(size)
                if y not in taken[1] and x ^ y not in taken[2]
            )
        )
    return np.array(labels)


class _Graph:
    """A ZZ-like system as a graph whose vertices take signs. A field is an edge to one more."""

    def __init__(self, rows: Rows) -> None:
        self._rows, self.size = rows, rows.sites + 1 if rows.sizes.min() == 1 else rows.sites
        self._edges = np.array([(*support, rows.sites)[:2] for support in rows.supports])

    def frames(self, signs: Ints) -> Ints:
        """Signs of shape (frames, vertices) as Pauli frames."""
        reference = signs[:, -1:] if self.size > self._rows.sites else signs[:, :1]
        return np.where((signs != reference)[:, : self._rows.sites], self._rows.flips, 0)

    def cancelling(self, clusters: Ints) -> Ints:
        """Hadamard rows that keep the edges inside each cluster, and cancel all the others."""
        colours = colouring(self.size, clusters[self._edges].tolist())
        return hadamard(colours.max() + 1)[:, colours[clusters]]

    def pools(self, rhs: Floats) -> Iterator[list[Ints]]:
        """Sets of signs: for reversal, for whole clusters, for matchings, and for twins."""
        wanted = np.flatnonzero(rhs)
        yield [self.cancelling(np.arange(self.size)) * self._clusters(wanted, -rhs)[1]]
        yield self._by_level(wanted, rhs)
        if np.bincount(self._edges[wanted].ravel()).max() <= MOST_MATCHINGS:
            yield [
                signs for edges in self._matchings(wanted) for signs in self._by_level(edges, rhs)
            ]
        if 2 * len(self._edges) == self.size * (self.size - 1):
            yield self._twins(rhs)

    def _by_level(self, edges: Ints, rhs: Floats) -> list[Ints]:
        """For each strength, signs that keep the clusters of the edges at least as strong."""
        strength = np.abs(rhs[edges])
        found = [self._clusters(edges[strength >= level], rhs) for level in np.unique(strength)]
        return [self.cancelling(clusters) * signs for clusters, signs in found]

    def _clusters(self, edges: Ints, rhs: Floats) -> tuple[Ints, Ints]:
        """The connected components of some edges, and signs that match the target on a tree of
        each."""
        from scipy.sparse import csgraph, csr_array  # Slow to import, and seldom needed.

        ends, shape = self._edges[edges].T.astype(np.int32), (self.size + 1, self.size + 1)
        links = csr_array((np.ones(len(edges)), tuple(ends)), shape)
        clusters = csgraph.connected_components(links, directed=False)[1][:-1]
        # One more vertex, joined to the first of each cluster, lets one search cover them all.
        roots = np.unique(clusters, return_index=True)[1].astype(np.int32)
        ends = np.hstack([ends, [np.full_like(roots, self.size), roots]])
        links = csr_array((np.ones(ends.shape[1]), tuple(ends)), shape)
        order, parents = csgraph.breadth_first_order(links, self.size, directed=False)
        negative = ends[:, : len(edges)][:, rhs[edges] < 0]
        children = [own[parents[own] == other] for own, other in (negative, negative[::-1])]
        signs = np.ones(self.size + 1, np.int8)
        signs[np.concatenate(children)] = -1
        for vertex in order[1:].tolist():
            signs[vertex] *= signs[parents[vertex]]
        return clusters, signs[:-1]

    def _matchings(self, edges: Ints) -> list[Ints]:
        """The edges, as few sets in which no two share a vertex."""
        colours = edge_colouring(self.size, self._edges[edges])
        return [edges[colours == colour] for colour in np.unique(colours)]

    def _twins(self, rhs: Floats) -> list[Ints]:
        """For classes of vertices that the target treats alike: every sign for each class, times
        Hadamard rows within the classes."""
        matrix = np.zeros((self.size, self.size))
        matrix[tuple(self._edges.T)] = rhs
        matrix += matrix.T
        classes, places = np.full(self.size, -1), np.zeros(self.size, int)
        for label in range(MOST_TWIN_CLASSES):
            leader = np.argmin(classes)
            differs = matrix != matrix[leader]
            differs[:, leader] = False
            np.fill_diagonal(differs, False)
            members = ~differs.any(1) & (classes < 0)
            classes[members], places[members] = label, np.arange(members.sum())
            if classes.min() >= 0:
                within = hadamard(places.max() + 1)[:, places]
                options = [np.array([1]), *[np.array([1, -1])] * label]
                return [within * signs[classes] for signs in combinations(options)]
        return []
