"""Few frames for targets with structure, found from the couplings and not from their order."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import count

import numpy as np

from hamweave.basics.arrays import Floats, Ints
from hamweave.solve.codes import characters, colouring, hadamard
from hamweave.solve.lp import distinct_columns, weigh
from hamweave.solve.mix import Mix, positive
from hamweave.solve.problem import Problem
from hamweave.solve.rows import Rows, combinations

MOST_LEVELS = 12  # A target with more different strengths needs about as many frames as rows.
MOST_FRAMES = 1800  # In one pool: three colours of Clifford frames.
MOST_ENTRIES = 20_000_000  # Rows × frames of a pool.
MOST_MATCHINGS = 6
MOST_TWIN_CLASSES = 6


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
        between = np.unique(np.sort(clusters[self._edges], axis=1), axis=0)
        colours = colouring(self.size, between.tolist())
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
        around = defaultdict(list)
        for (first, second), value in zip(self._edges[edges].tolist(), rhs[edges], strict=True):
            around[first].append((second, value))
            around[second].append((first, value))
        clusters, signs = [-1] * self.size, [1] * self.size
        for root in range(self.size):
            if clusters[root] < 0:
                clusters[root], reached = root, [root]
                for vertex in reached:
                    for other, value in around[vertex]:
                        if clusters[other] < 0:
                            clusters[other] = root
                            signs[other] = signs[vertex] if value > 0 else -signs[vertex]
                            reached.append(other)
        return np.array(clusters), np.array(signs, np.int8)

    def _matchings(self, edges: Ints) -> list[Ints]:
        """An edge colouring by Kempe chains, with the fewest colours if the edges are bipartite."""
        at: dict[int, dict[int, int]] = defaultdict(dict)  # Vertex to colour to neighbour.
        for first, second in self._edges[edges].tolist():
            here, there = (next(c for c in count() if c not in at[v]) for v in (first, second))
            path, colours = [second], [here, there]
            while (colour := colours[(len(path) - 1) % 2]) in at[path[-1]]:
                path.append(at[path[-1]][colour])
            if path[-1] == first:
                here = next(c for c in count() if c not in at[first] and c not in at[second])
            else:
                for vertex in path:
                    swapped = {here: there, there: here}
                    at[vertex] = {swapped.get(c, c): other for c, other in at[vertex].items()}
            at[first][here], at[second][here] = second, first
        colour_of = {(v, other): c for v, around in at.items() for c, other in around.items()}
        found = np.array(
            [colour_of[first, second] for first, second in self._edges[edges].tolist()]
        )
        return [edges[found == colour] for colour in np.unique(found)]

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
