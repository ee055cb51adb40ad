"""Sign patterns that cancel terms: colourings, Hadamard matrices and codes over F₂."""

from collections.abc import Iterable, Sequence
from functools import cache
from itertools import count
from math import isqrt

import numpy as np
import rustworkx as rx

from hamweave.basics.arrays import Ints


def colouring(size: int, supports: Iterable[Sequence[int]]) -> Ints:
    """A colour for each vertex, all different within any support. DSATUR: 2 if bipartite."""
    pairs = {(a, b) for support in supports for a in support for b in support if a < b}
    graph = _graph(size, sorted(pairs))
    colours = rx.graph_greedy_color(graph, strategy=rx.ColoringStrategy.Saturation)
    # Numbered from the busiest vertex on, so that the library's way of breaking ties shows least.
    numbers: dict[int, int] = {}
    for vertex in sorted(range(size), key=graph.degree, reverse=True):
        numbers.setdefault(colours[vertex], len(numbers))
    return np.array([numbers[colours[vertex]] for vertex in range(size)])


def edge_colouring(size: int, edges: Ints) -> Ints:
    """A colour for each of the (edges, 2), all different at any vertex.

    With d edges at the busiest vertex it takes d colours if bipartite, and at most d + 1 if not.
    """
    graph = _graph(size, [(first, second) for first, second in edges.tolist()])
    if rx.is_bipartite(graph):
        found = [rx.graph_bipartite_edge_color(graph)]
    else:  # DSATUR often finds d colours, and Misra–Gries never needs more than d + 1.
        found = [
            rx.graph_greedy_edge_color(graph, strategy=rx.ColoringStrategy.Saturation),
            rx.graph_misra_gries_edge_color(graph),
        ]
    colours = min(found, key=lambda each: len(set(each.values())))
    return np.array([colours[edge] for edge in range(len(edges))])


def _graph(size: int, edges: Sequence[tuple[int, int]]) -> "rx.PyGraph[int, None]":
    graph: rx.PyGraph[int, None] = rx.PyGraph()
    graph.add_nodes_from(range(size))
    graph.add_edges_from_no_data(edges)
    return graph


def hadamard(least: int) -> Ints:
    """A small Hadamard matrix of at least this order, with a first row and column of +1."""
    return next(matrix for order in count(least) if (matrix := _of_order(order)) is not None)


@cache
def _of_order(order: int) -> Ints | None:
    """By Paley's two constructions over primes, and by doubling."""
    if order == 1:
        return np.ones((1, 1), np.int8)
    if order != 2 and order % 4:
        return None
    plus = np.array([[1, 1], [1, -1]])
    if (half := _of_order(order // 2)) is not None:
        matrix = np.kron(plus, half)
    elif _is_prime(order - 1):
        matrix = _conference(order - 1) + np.eye(order, dtype=int)
    elif order % 8 == 4 and _is_prime(order // 2 - 1):
        diagonal = np.kron(np.eye(order // 2, dtype=int), np.array([[1, -1], [-1, -1]]))
        matrix = np.kron(_conference(order // 2 - 1), plus) + diagonal
    else:
        return None
    matrix = matrix * matrix[:1]
    return np.asarray(matrix * matrix[:, :1], np.int8)


def _is_prime(number: int) -> bool:
    return all(number % divisor for divisor in range(2, isqrt(number) + 1))


def _conference(prime: int) -> Ints:
    numbers = np.arange(prime)
    character = np.where(np.isin(numbers, numbers**2 % prime), 1, -1)
    character[0] = 0
    matrix = np.ones((prime + 1, prime + 1), int)
    matrix[0, 0], matrix[1:, 0] = 0, character[-1]
    matrix[1:, 1:] = character[numbers[:, None] - numbers]
    return matrix


def characters(labels: Ints) -> Ints:
    """(2^m, *labels.shape): the parity of each k in F₂^m with each label, 0 or 1.

    Over all k, a product of the signs averages to 0 unless its labels add up to 0.
    """
    steps = np.arange(1 << int(labels.max()).bit_length())
    parity: Ints = np.bitwise_count(np.bitwise_and.outer(steps, labels)) & 1
    return parity


def phase_cycle(size: int, supports: Iterable[Sequence[int]]) -> Ints:
    """(passes, size): the sense in which each site's π pulses turn in each pass of a phase cycle.

    The product of the signs over any non-empty subset of a support averages to 0.
    """
    distinct = set(map(tuple, supports))
    if max(map(len, distinct)) <= 2:
        colours = colouring(size, distinct)
        return hadamard(colours.max() + 2)[:, colours + 1]
    earlier: list[set[tuple[int, ...]]] = [set() for _ in range(size)]
    for support in distinct:
        for place, vertex in enumerate(support):
            earlier[vertex].add(support[:place])
    labels: list[int] = []
    for prefixes in earlier:
        taken = {0}
        for prefix in prefixes:
            span = {0}
            for vertex in prefix:
                span |= {label ^ labels[vertex] for label in span}
            taken |= span
        labels.append(next(label for label in count() if label not in taken))
    return 1 - 2 * characters(np.array(labels)).astype(np.int8)
