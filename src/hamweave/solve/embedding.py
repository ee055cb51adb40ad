"""Subgraph monomorphisms from a target's couplings into a system's, by VF2.

The nodes are qubits. The target's commonest kind of symmetric pair is an edge. Any other coupling
is a node too, with an edge to each of its qubits that carries the axis there, so that terms on
three or more qubits and terms such as X0 Y1 are matched exactly.
"""

import heapq
import math
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import rustworkx as rx

from hamweave.basics.terms import Term, Terms, assumed_strength

ANY_AXIS = "*"
CLOCK_STEPS = 256  # Between two looks at the clock, which costs about a step.

Graph: TypeAlias = "rx.PyGraph[Any, Any]"
Qubits: TypeAlias = Mapping[int, int]
"""The system's qubit for some of the target's."""


class Coupling(NamedTuple):
    """What a target needs, or a system offers: one term, or on any axes all those of a support."""

    term: Term
    relative: bool
    """Whether it is written c*J. Then a need's strengths are |c|, and an offer's are 1."""
    peak: float
    total: float
    """The largest |coefficient|, and their sum. No frame raises either."""
    norm: float
    """A need's times its offer's is the 2-norm of the coefficients wanted."""

    @property
    def kind(self) -> tuple[str, bool]:
        return "".join(sorted(self.term[1])), self.relative

    def time_on(self, offer: "Coupling") -> float:
        """|θ/J|: no decomposition that makes this need out of the offer is shorter."""
        return max(self.peak / offer.peak, self.total / offer.total)


def moved(term: Term, qubits: Qubits | Sequence[int]) -> Term:
    """A term with each qubit q replaced by qubits[q]."""
    factors = sorted([(qubits[qubit], axis) for qubit, axis in zip(*term, strict=True)])
    return tuple([qubit for qubit, _ in factors]), "".join([axis for _, axis in factors])


def _numbers(terms: Terms, pauli: bool) -> dict[Term, list[float]]:
    """The known |coefficients| on two or more qubits, by the coupling that they belong to."""
    found = defaultdict(list)
    for (support, axes), value in sorted(terms.known.items()):
        if len(support) > 1:
            found[support, axes if pauli else ANY_AXIS * len(axes)].append(abs(value))
    return found


def needs_of(target: Terms, pauli: bool) -> list[Coupling]:
    """A number on one qubit needs nothing of the system."""
    numbers, multiples = _numbers(target, pauli).items(), sorted(target.relative.items())
    return [
        *(Coupling(term, False, max(v), sum(v), math.hypot(*v)) for term, v in numbers),
        *(Coupling(term, True, abs(c), abs(c), abs(c)) for term, c in multiples),
    ]


def offers_of(system: Terms, pauli: bool) -> list[Coupling]:
    """An unknown coupling serves a multiple of itself only."""
    strengths = {**system.known, **dict.fromkeys(system.unknown, assumed_strength(system))}
    return [
        *(Coupling(t, False, max(v), sum(v), 1.0) for t, v in _numbers(system, pauli).items()),
        *(Coupling(t, True, 1.0, 1.0, abs(value)) for t, value in sorted(strengths.items())),
    ]


class _StopError(Exception):
    """Ends VF2 from inside a matcher. Its own `call_limit` would look like a finished search."""


class Embedder:
    """Searches that are bounded by counted steps, and all together by a time in seconds."""

    def __init__(self, needs: list[Coupling], offers: list[Coupling], seconds: float) -> None:
        self.needs, self.steps, self.late = needs, 0, False
        self._deadline = time.monotonic() + seconds
        self._weakest = _extremes(needs, min)
        self.offers = [offer for offer in offers if offer.kind in self._weakest]
        self.qubits = sorted({qubit for need in needs for qubit in need.term[0]})
        pairs = Counter(need.kind for need in needs if need.term[1] == 2 * need.term[1][0])
        self._edge = max(pairs, key=pairs.__getitem__, default=None)
        self._target = self._graph(self.qubits, needs)

    def least_time(self) -> float:
        """A bound on every embedding's largest |θ/J|. Infinite if there is plainly none."""
        strongest = _extremes(self.offers, max)
        system = self._graph(sorted({q for each in self.offers for q in each.term[0]}), self.offers)
        odd = rx.is_bipartite(system) and not rx.is_bipartite(self._target)
        if odd or len(strongest) < len(self._weakest):
            return math.inf
        return max((need.time_on(strongest[need.kind]) for need in self.needs), default=0.0)

    def search(
        self,
        found: Callable[[Qubits], None],
        order: Sequence[int],
        longest: float,
        steps: int,
        pinned: Qubits | None = None,
        *,
        only_one: bool = False,
    ) -> bool:
        """Report the embeddings with no |θ/J| above `longest`, or only the first of them.

        The system's qubits are tried in `order`. Returns whether there are no more.
        """
        pins, last = pinned or {}, self.steps + steps
        needed = set(map(id, self.needs))

        def fits(offer: Any, need: Any) -> bool:
            self.steps += 1
            if not self.steps % CLOCK_STEPS:
                self.late = time.monotonic() > self._deadline
            if self.late or self.steps > last:
                raise _StopError
            if type(offer) is not type(need):
                return False
            if type(need) is Coupling:
                if id(offer) in needed:  # rustworkx passes edges in the other order than nodes.
                    offer, need = need, offer
                alike = offer.relative == need.relative and len(offer.term[1]) == len(need.term[1])
                return alike and need.time_on(offer) <= longest
            return bool(offer == (pins.get(need, offer) if type(need) is int else need))

        usable = [each for each in self.offers if self._weakest[each.kind].time_on(each) <= longest]
        system, target = self._graph(order, usable), _in_search_order(self._target, pins)
        self.late = time.monotonic() > self._deadline
        try:
            for nodes in rx.vf2_mapping(
                system, target, fits, fits, id_order=True, subgraph=True, induced=False
            ):
                pairs = [(target[need], system[offer]) for offer, need in nodes.items()]
                self.steps += 4 * len(pairs)  # About what it takes to weigh an embedding.
                found({need: offer for need, offer in pairs if type(need) is int})
                if only_one:
                    return False
        except _StopError:
            return False
        finally:
            self.steps += len(self.offers) + len(order)
        return True

    def _graph(self, qubits: Iterable[int], couplings: list[Coupling]) -> Graph:
        graph: Graph = rx.PyGraph()
        node = {qubit: graph.add_node(qubit) for qubit in qubits}
        for coupling in couplings:
            support, axes = coupling.term
            if (axes, coupling.relative) == self._edge:
                graph.add_edge(node[support[0]], node[support[1]], coupling)
            else:
                hub = graph.add_node(coupling)
                graph.add_edges_from(
                    [(hub, node[q], a) for q, a in zip(support, axes, strict=True)]
                )
        return graph


def _extremes(
    couplings: list[Coupling], pick: Callable[[float, float], float]
) -> dict[tuple[str, bool], Coupling]:
    """For each kind, a coupling with the least or the largest strengths of any."""
    found: dict[tuple[str, bool], Coupling] = {}
    for each in couplings:
        old = found.get(each.kind, each)
        peak, total = pick(old.peak, each.peak), pick(old.total, each.total)
        found[each.kind] = each._replace(peak=peak, total=total)
    return found


def _in_search_order(graph: Graph, pinned: Qubits) -> Graph:
    """Renumbered so that dead ends show early. Next is always the node with the most neighbours
    before it; of those a pinned qubit, then one with many edges, then one with a strong coupling.
    """

    def rank(node: int) -> tuple[bool, int, float, int]:
        near = graph[node], *graph.adj(node).values()
        strongest = max((each.total for each in near if type(each) is Coupling), default=0.0)
        return graph[node] not in pinned, -graph.degree(node), -strongest, node

    ranks = [rank(node) for node in graph.node_indices()]
    before, queue = Counter[int](), sorted((0, each) for each in ranks)
    ordered: Graph = rx.PyGraph()
    number: dict[int, int] = {}
    while queue:
        if (node := heapq.heappop(queue)[1][-1]) not in number:
            number[node] = ordered.add_node(graph[node])
            for other in graph.neighbors(node):
                before[other] += 1
                heapq.heappush(queue, (-before[other], ranks[other]))
    ordered.add_edges_from([(number[a], number[b], on) for a, b, on in graph.weighted_edge_list()])
    return ordered
