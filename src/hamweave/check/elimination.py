"""The exact maximum of a sum of tables, by eliminating one variable at a time."""

import heapq
import math
from collections.abc import Callable, Iterable, Mapping
from itertools import combinations
from typing import NamedTuple, TypeAlias

import numpy as np

from hamweave.basics.arrays import Floats

TABLE_ENTRIES = 50_000_000  # 400 MB.
TOTAL_ENTRIES = 1_000_000_000  # Over all steps of an elimination: some seconds.
EASY_ENTRIES = 5_000_000  # An order that takes less than this is not worth improving.

Scope: TypeAlias = tuple[int, ...]
"""The variables of a table's axes, in rising order."""
_Graph: TypeAlias = dict[int, set[int]]


class _Plan(NamedTuple):
    entries: int
    order: list[int]


def elimination_order(scopes: Iterable[Scope], sizes: Mapping[int, int]) -> list[int] | None:
    """The cheapest of a few greedy orders, or None if each needs too large a table."""
    graph: _Graph = {variable: set() for variable in sizes}
    for scope in scopes:
        if math.prod(sizes[variable] for variable in scope) > TABLE_ENTRIES:
            return None
        for variable in scope:
            graph[variable].update(other for other in scope if other != variable)
    plans = []
    for score in (_degree, _fill, _degree_from_the_end):
        if plan := _greedy({v: set(near) for v, near in graph.items()}, sizes, score):
            plans.append(plan)
            if plan.entries < EASY_ENTRIES:
                break
    return min(plans).order if plans else None


def maximum(tables: Mapping[Scope, Floats], sizes: Mapping[int, int], order: list[int]) -> float:
    """The largest sum of one entry from each table, over all values of the variables."""
    position = {variable: index for index, variable in enumerate(order)}
    buckets: dict[int, list[tuple[Scope, Floats]]] = {variable: [] for variable in order}
    constants = []

    def file(scope: Scope, table: Floats) -> None:
        if scope:
            buckets[min(scope, key=position.__getitem__)].append((scope, table))
        else:
            constants.append(float(table))

    for scope, table in tables.items():
        file(scope, table)
    for variable in order:
        bucket = sorted(buckets.pop(variable), key=lambda entry: entry[1].size)
        rest = tuple(sorted({other for scope, _ in bucket for other in scope} - {variable}))
        total: Floats = np.zeros([1] * (1 + len(rest)))
        for scope, table in bucket:
            shape = [sizes[other] if other in scope else 1 for other in (variable, *rest)]
            total = total + np.moveaxis(table, scope.index(variable), 0).reshape(shape)
        file(rest, total.max(0))
    return sum(constants)


def _degree(graph: _Graph, variable: int) -> tuple[float, ...]:
    return len(graph[variable]), variable


def _degree_from_the_end(graph: _Graph, variable: int) -> tuple[float, ...]:
    return len(graph[variable]), -variable


def _fill(graph: _Graph, variable: int) -> tuple[float, ...]:
    near = graph[variable]
    if 2 ** len(near) > TABLE_ENTRIES:
        return math.inf, variable
    return sum(b not in graph[a] for a, b in combinations(near, 2)), len(near), variable


def _greedy(
    graph: _Graph, sizes: Mapping[int, int], score: Callable[[_Graph, int], tuple[float, ...]]
) -> _Plan | None:
    """Always eliminate the variable of the lowest score. Only its neighbours are scored again."""
    scores = {variable: score(graph, variable) for variable in graph}
    heap = sorted((value, variable) for variable, value in scores.items())
    order, entries = [], 0
    while heap:
        value, variable = heapq.heappop(heap)
        if variable not in graph or value != scores[variable]:
            continue
        near = graph.pop(variable)
        size = sizes[variable] * math.prod(sizes[other] for other in near)
        entries += size
        if size > TABLE_ENTRIES or entries > TOTAL_ENTRIES:
            return None
        order.append(variable)
        for other in near:
            graph[other] |= near
            graph[other] -= {other, variable}
        for other in near:
            scores[other] = score(graph, other)
            heapq.heappush(heap, (scores[other], other))
    return _Plan(entries, order)
