"""The frame that maximises duals·column, its *worth*, by eliminating one site at a time."""

import heapq
from collections import defaultdict
from functools import cache

import numpy as np

from hamweave.basics.arrays import Floats, Ints
from hamweave.solve import column_kernels
from hamweave.solve.rows import Rows

LARGEST_TABLE = 1_100_000  # Entries; `verify` repeats the elimination and must stay quick.
CLIMBS = 6  # Sweeps of the local search that stands in where no table fits.
HOTTEST = 0.6  # Of a site's mean worth: the most noise in choosing the frames after the best.


class Landscape:
    """The worth of every frame, as a sum of small tables over the sites of each support."""

    def __init__(self, rows: Rows) -> None:
        self._rows = rows
        by_scope = defaultdict(list)
        for index, support in enumerate(rows.supports):
            by_scope[tuple(sorted(set(support)))].append(index)
        self._terms = {scope: np.array(terms, np.uint32) for scope, terms in by_scope.items()}
        self._states = [rows.states(site) for site in range(rows.sites)]
        self._choices = cache(rows.all_frames)
        self._order, self.width = self._plan()

    @property
    def exact(self) -> bool:
        """Whether `best` can prove its maximum."""
        return self.width <= LARGEST_TABLE

    def best(self, duals: Floats, count: int, rng: np.random.Generator) -> tuple[float, Ints]:
        """The largest worth, and `count` good frames, of which the first has it.

        If the landscape is not `exact`, the frames are local maxima and the worth is infinite.
        """
        rows, scratch = self._rows, np.zeros(self._rows.sites, np.uint8)
        tables = {
            scope: column_kernels.tabulate(
                rows.factors, terms, np.array(scope), self._choices(scope), duals, scratch
            ).reshape([len(self._states[site]) for site in scope])
            for scope, terms in self._terms.items()
        }
        search = self._eliminate if self.exact else self._climb
        worth, picks = search(tables, count, rng)
        gates = [states[pick] for states, pick in zip(self._states, picks, strict=True)]
        return worth, np.column_stack(gates)

    def _plan(self) -> tuple[list[int], int]:
        """A minimum-degree order, and the size of its largest table."""
        around: list[set[int]] = [set() for _ in self._states]
        for scope in self._terms:
            for site in scope:
                around[site].update(scope)
        queue = sorted((len(sites), site) for site, sites in enumerate(around))
        order, width = [], 1
        while queue and width <= LARGEST_TABLE:
            degree, site = heapq.heappop(queue)
            if degree == len(around[site]):
                order.append(site)
                width = max(width, self._rows.count_frames(around[site]))
                rest, around[site] = around[site] - {site}, set()
                for other in rest:
                    around[other] = (around[other] | rest) - {site}
                    heapq.heappush(queue, (len(around[other]), other))
        return order, width

    def _eliminate(
        self, tables: dict[tuple[int, ...], Floats], count: int, rng: np.random.Generator
    ) -> tuple[float, Ints]:
        rank = np.argsort(self._order).tolist()
        buckets: dict[int, list[tuple[tuple[int, ...], Floats]]] = defaultdict(list)
        for scope, table in tables.items():
            buckets[min(scope, key=rank.__getitem__)].append((scope, table))
        worth = 0.0
        for site in self._order:
            joint = sorted({other for scope, _ in buckets[site] for other in scope})
            total = np.zeros(())
            for scope, table in buckets[site]:
                total = total + table.reshape(
                    [len(self._states[s]) if s in scope else 1 for s in joint]
                )
            message, rest = total.max(joint.index(site)), tuple(s for s in joint if s != site)
            if rest:
                buckets[min(rest, key=rank.__getitem__)].append((rest, message))
            else:
                worth += float(message)
        heat = np.linspace(0, HOTTEST, count)[:, None] * abs(worth) / len(self._order)
        picks = np.zeros((len(self._states), count), int)
        for site in reversed(self._order):
            gains = sum(_given(site, scope, table, picks) for scope, table in buckets[site])
            noise = rng.gumbel(size=(count, len(self._states[site])))
            picks[site] = np.argmax(gains + heat * noise, axis=1)
        return worth, picks

    def _climb(
        self, tables: dict[tuple[int, ...], Floats], count: int, rng: np.random.Generator
    ) -> tuple[float, Ints]:
        picks = np.array([rng.integers(0, len(states), count) for states in self._states])
        touching = defaultdict(list)
        for scope, table in tables.items():
            for site in scope:
                touching[site].append((scope, table))
        for _ in range(CLIMBS):
            for site, around in touching.items():
                gains = sum(_given(site, scope, table, picks) for scope, table in around)
                picks[site] = np.argmax(gains, axis=-1)
        return np.inf, picks


def _given(site: int, scope: tuple[int, ...], table: Floats, picks: Ints) -> Floats:
    """(frames, states): a table as a function of one site, with the others as picked."""
    others = tuple(picks[other] for other in scope if other != site)
    given: Floats = np.moveaxis(table, scope.index(site), -1)[others]
    return given
