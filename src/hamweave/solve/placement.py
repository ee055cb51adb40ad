"""Which of the system's qubits stand for the target's: a search for the best few embeddings.

An embedding's bottleneck is its largest |θ/J|, which bounds its relative time from below. There
are too many to list, so the least bottleneck is found by bisection, and other embeddings by
restarts and by placing a part of the best one anew.
"""

import math
from dataclasses import dataclass, replace
from itertools import count
from typing import NamedTuple

import numpy as np

from hamweave.basics import display
from hamweave.basics.arrays import Floats
from hamweave.basics.errors import UnreachableError
from hamweave.basics.progress import Progress, silent
from hamweave.basics.terms import Terms, label
from hamweave.basics.units import format_time
from hamweave.solve.embedding import Embedder, Qubits, moved, needs_of, offers_of

PROBE_STEPS = 25_000  # Of one question, for each second allowed: about a fortieth of that second.
FIRST_STEPS = 4000  # Of a first attempt. Restarts double it, since VF2 sticks in a bad start.
WANDER_STEPS = 4000  # Of each look around the best embedding, on top of placing it once.
WANDERINGS = 200  # Of those at most, under noise. Without, only ties are left to find: a tenth.
FREED = 16  # Qubits that one of them places anew, at most.
SHORTER = 1 - 1e-9  # A bottleneck within this factor of another differs by rounding.


class Placement(NamedTuple):
    qubits: tuple[int, ...]
    """The system's qubit for each of the target's."""
    bottleneck: float


class Ranking(NamedTuple):
    placements: list[Placement]
    """The most promising first. No two give the same target on the system."""
    bound: float
    """Proven: no placement has a lower bottleneck."""
    late: bool
    """Whether the clock ended the search, which may then end elsewhere another time."""


@dataclass(frozen=True)
class Losses:
    """A cheap model of −ln F, to rank placements by."""

    time: float
    decay: float
    """Of the whole register, each second."""
    pulse: Floats
    """(qubits,): the price of a pulse."""
    exact: bool = False
    """Whether the angles must be met, however long that takes."""

    def of_couplings(self, ratios: Floats, norms: Floats) -> float:
        """The least of decay·L + Σ max(0, |θ| − |J|L)² over the length L, from |θ/J| and |θ|."""
        order = np.argsort(-ratios)
        angles, rates = norms[order] * self.time, (norms / ratios)[order]
        lengths = (np.cumsum(angles * rates) - self.decay / 2) / np.cumsum(rates**2)
        length = (ratios * self.time if self.exact else lengths).max(initial=0.0)
        missed = np.maximum(angles - rates * length, 0.0)
        return float(self.decay * length + missed @ missed)


def relabelled(terms: Terms, qubits: tuple[int, ...], register: int) -> Terms:
    """The terms with each qubit q replaced by qubits[q], on a register of that many."""
    new = {term: moved(term, qubits) for term in (*terms.known, *terms.unknown, *terms.relative)}
    return replace(
        terms,
        known={new[term]: value for term, value in terms.known.items()},
        unknown=tuple(new[term] for term in terms.unknown),
        relative={new[term]: value for term, value in terms.relative.items()},
        qubits=register,
        lines={new[term]: line for term, line in terms.lines.items() if term in new},
    )


def ranked_placements(
    system: Terms,
    target: Terms,
    *,
    most: int,
    pauli: bool,
    seconds: float,
    seed: int,
    losses: Losses | None = None,
    progress: Progress = silent,
) -> Ranking:
    """The best few by `losses`, or else by their bottleneck; and the target as it is, if it fits.

    With `pauli` the axes must match. A number on one qubit may land on any. Raises
    `UnreachableError` if there is no placement, or if none is found in so many seconds.
    """
    if target.qubits > system.qubits:
        raise UnreachableError(
            f"There is no placement: the target has {display.count(target.qubits, 'qubit')}, and "
            f"the system {system.qubits:,}. Use a smaller target, with its qubits counted from 0."
        )
    progress("placing the target", 0.0)
    pool = _Pool(system, target, pauli, seconds, seed, losses)
    pool.find_first()
    if not pool.find_all():
        progress("placing the target", 0.2)
        pool.bisect()
        progress("placing the target", 0.7)
        pool.wander()
    return Ranking(pool.best(most), pool.bound, pool.embedder.late)


class _Pool:
    """The placements found so far, each with the key that ranks it."""

    def __init__(
        self,
        system: Terms,
        target: Terms,
        pauli: bool,
        seconds: float,
        seed: int,
        losses: Losses | None,
    ) -> None:
        self._target, self._pauli, self._seconds, self._losses = target, pauli, seconds, losses
        self.embedder = Embedder(needs_of(target, pauli), offers_of(system, pauli), seconds)
        self._offers = {(each.term, each.relative): each for each in self.embedder.offers}
        self._rng, self._steps = np.random.default_rng(seed), math.ceil(PROBE_STEPS * seconds)
        self._prices = losses.pulse if losses else np.ones(system.qubits)
        self._cheapest: list[int] = np.argsort(self._prices, kind="stable").tolist()
        # Qubits with a field choose before those that have no term at all.
        fields = {support[0] for support, _ in target.known} - set(self.embedder.qubits)
        idle = set(range(target.qubits)) - set(self.embedder.qubits) - fields
        self._loose = [*sorted(fields), *sorted(idle)]
        self._driven = [*self.embedder.qubits, *fields]
        self._found: dict[tuple[int, ...], tuple[float, float, float]] = {}
        self._shortest, self.bound = math.inf, self.embedder.least_time()
        if all((need.term, need.relative) in self._offers for need in self.embedder.needs):
            self._add({qubit: qubit for qubit in range(target.qubits)})

    def find_first(self) -> None:
        """Search until there is a placement, or there is proof that there is none."""
        while not self._found:
            if self.bound == math.inf or self._ask(math.inf, math.inf):
                reason = _why_none(self._target, self.embedder, self._pauli)
                raise UnreachableError(f"There is no placement: {reason}")
            if self.embedder.late and not self._found:
                raise UnreachableError(
                    f"The search for a placement ran out of its {format_time(self._seconds)}, and "
                    "there may still be one. Give a longer --time-limit, or another --seed."
                )

    def find_all(self) -> bool:
        """Whether there are few enough to list."""
        if not self.embedder.needs:
            self._add({})
        elif not self.embedder.search(self._add, self._cheapest, math.inf, self._steps):
            return False
        self.bound = self._shortest
        return True

    def bisect(self) -> None:
        """Lower the bottleneck. After each failure, ask whether any at all is lower."""
        low, halve = self.bound, True
        while low < (lower := SHORTER * self._shortest) and not self.embedder.late:
            longest = min(math.sqrt(low) * math.sqrt(lower), lower) if halve else lower
            if self._ask(longest, self._steps):
                self.bound = longest
            halve = self._shortest <= longest
            low = low if halve else longest

    def wander(self) -> None:
        """By turns start afresh, and place anew the qubits near one of the best placement's."""
        embedder, rng, last = self.embedder, self._rng, self.embedder.steps + 4 * self._steps
        steps = WANDER_STEPS + 10 * len(embedder.needs)
        for turn in range(WANDERINGS if self._losses else WANDERINGS // 10):
            if embedder.late or embedder.steps > last:
                return
            best = min(self._found, key=self._found.__getitem__)
            freed = self._near(int(rng.integers(2, FREED + 1))) if turn % 2 else embedder.qubits
            pinned = {qubit: best[qubit] for qubit in set(embedder.qubits) - set(freed)}
            longest = self._found[best][1] * (1 + rng.exponential() ** 3 if self._losses else 1)
            embedder.search(self._add, self._shuffled(), longest, steps, pinned)

    def best(self, most: int) -> list[Placement]:
        distinct: dict[object, Placement] = {}
        ranked = sorted(self._found, key=lambda qubits: (self._found[qubits], qubits))
        unmoved = tuple(range(self._target.qubits))
        for qubits in ranked:
            if len(distinct) < most or qubits == unmoved:
                terms = relabelled(self._target, qubits, 0)
                key = frozenset(terms.known.items()), frozenset(terms.relative.items())
                distinct.setdefault(key, Placement(qubits, self._found[qubits][1]))
        return list(distinct.values())

    def _ask(self, longest: float, steps: float) -> bool:
        """Look for one placement within a bottleneck. Returns whether there provably is none."""
        embedder, spent = self.embedder, 0
        for attempt in count():
            allowed = (FIRST_STEPS + 10 * len(embedder.needs)) << attempt // 2
            if embedder.search(self._add, self._shuffled(), longest, allowed, only_one=True):
                return True
            spent += allowed
            if (self._found and self._shortest <= longest) or spent >= steps or embedder.late:
                break
        return False

    def _add(self, coupled: Qubits) -> None:
        """Keep an embedding, with the other qubits on the cheapest that are free."""
        taken = set(coupled.values())
        free = (qubit for qubit in self._cheapest if qubit not in taken)
        every = {**dict(zip(self._loose, free, strict=False)), **coupled}
        qubits = tuple(every[qubit] for qubit in range(self._target.qubits))
        pairs = [(n, self._offers[moved(n.term, qubits), n.relative]) for n in self.embedder.needs]
        ratios = [need.time_on(offer) for need, offer in pairs]
        cost = bottleneck = max(ratios, default=0.0)
        if self._losses:
            norms = np.array([need.norm * offer.norm for need, offer in pairs])
            cost = self._losses.of_couplings(np.array(ratios), norms)
            cost += math.fsum(self._prices[qubits[qubit]] for qubit in self._driven)
        self._found[qubits] = cost, bottleneck, math.fsum(ratios)
        self._shortest = min(self._shortest, bottleneck)

    def _shuffled(self) -> list[int]:
        """The system's qubits at random, the cheap ones rather early."""
        keys = self._prices * self._rng.lognormal(size=len(self._prices))
        return [int(qubit) for qubit in np.argsort(keys)]

    def _near(self, size: int) -> set[int]:
        """About so many of the target's qubits, grown along its couplings from a random one."""
        near = {int(self._rng.choice(self.embedder.qubits))}
        supports = [need.term[0] for need in self.embedder.needs]
        while len(near) < size:
            edge = {q for each in supports if not near.isdisjoint(each) for q in each} - near
            if not edge:
                break
            near.update(self._rng.permutation(sorted(edge))[: size - len(near)].tolist())
        return near


def _why_none(target: Terms, embedder: Embedder, pauli: bool) -> str:
    axes = " With --gates pauli the axes must match too." if pauli else ""
    kinds = {offer.kind for offer in embedder.offers}
    if not (need := next((each for each in embedder.needs if each.kind not in kinds), None)):
        return (
            f"the system's couplings hold no copy of the target's graph.{axes} Pulses cannot "
            "create a coupling: remove terms from the target, or use a device that has more."
        )
    term, wanted = need.term, "term with these axes"
    if not need.relative:
        wanted = f"coupling of known strength on {len(term[0])} qubits"
        term = term if pauli else min(each for each in target.known if each[0] == term[0])
    return (
        f"{target.place(term)}{label(term)} needs a {wanted}, and the system has none that "
        f"fits.{axes} Pulses cannot create one: remove the term."
    )
