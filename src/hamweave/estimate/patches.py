"""Patches of a few qubits that stand for a register of any size.

While errors are small, −ln F is a sum over small clusters of couplings, so it can be added up from
patches. Cutting the register loses the couplings between them. A coupling that a share p of all
cuts keep is therefore played 1/√p times as strong, in the system and in the target: on average each
qubit then feels the field that it has in the whole register. A design holds under such a change,
since the average of each term depends on its own qubits' pulses alone.
"""

from collections import defaultdict
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph, csr_array

from hamweave.basics.arrays import Floats, Ints
from hamweave.basics.terms import Term
from hamweave.check.dynamics.components import Component
from hamweave.check.wellformed import wanted_terms
from hamweave.estimate.setting import Setting, Support

CUTS, FEWEST_CUTS, CUT_ENTRIES = 64, 8, 4e6  # How many measure p, within so many supports in all.


class Patch(NamedTuple):
    component: Component
    factors: dict[Support, float]
    """How much stronger each coupling is played."""
    weight: float
    """A guess at its part of the error, which only decides how likely it is to be simulated."""


class Graph:
    """The supports of all terms, each with a weight for how much it is likely to matter."""

    def __init__(self, setting: Setting) -> None:
        system, target, self.qubits = setting.system, setting.target, setting.sequence.qubits
        unknown = setting.noise.unknown_scale / 3**0.5
        ours = {**system.known, **dict.fromkeys(system.unknown, unknown)}
        wanted = {term: c * unknown for term, c in target.relative.items()}
        wanted |= wanted_terms(system, target)
        self._terms = defaultdict[Support, tuple[list[Term], list[Term]]](lambda: ([], []))
        for side, terms in enumerate((ours, wanted)):
            for term in terms:
                self._terms[term[0]][side].append(term)
        self.supports = sorted(self._terms)
        self.sizes = np.array([len(support) for support in self.supports], np.int64)
        self._start = np.append(0, self.sizes.cumsum())
        self._member = np.fromiter(chain.from_iterable(self.supports), np.int64)
        shape = len(self.supports), self.qubits
        self._touches = csr_array((np.ones(len(self._member)), self._member, self._start), shape)
        self._sides, self._pulsed = (ours, wanted), setting.sequence.track_sizes() > 0
        self._pulsed = self._pulsed[setting.sequence.track_of]

    @cached_property
    def components(self) -> Ints:
        """(qubits,): the same label for those that terms join."""
        first = np.repeat(self._member[self._start[:-1]], self.sizes)
        links = csr_array((np.ones(len(first)), (first, self._member)), (self.qubits,) * 2)
        labels: Ints = csgraph.connected_components(links, directed=False)[1]
        return labels

    @cached_property
    def weights(self) -> Floats:
        """(supports,): each one's share of the system's squared norm, plus that of the target's.

        Fields and couplings are weighed apart, so that large fields do not hide the couplings.
        """
        index = {support: place for place, support in enumerate(self.supports)}
        weights, coupled = np.full(len(index), 1e-200), self.sizes > 1
        for side in filter(None, self._sides):
            values = np.fromiter(side.values(), float)
            squares = (values / (np.abs(values).max() or 1)) ** 2
            summed = np.bincount([index[term[0]] for term in side], squares, len(index))
            weights += summed / np.bincount(coupled, summed).clip(min=1e-200)[coupled * 1]
        return weights

    def whole(self) -> list[Patch]:
        """Each connected component as it is."""
        return self._patches(self.components, np.ones(len(self.supports)))

    def cuts(self, size: int, rng: np.random.Generator) -> "Cuts":
        """Random ways to cut the register into patches of at most so many qubits."""
        from hamweave.estimate.partition_kernels import grow_patches

        by_qubit, weights = self._touches.T.tocsr(), self.weights
        own = by_qubit.indptr.astype(np.int64), by_qubit.indices.astype(np.int64)
        strength = by_qubit @ (weights * (self.sizes > 1)) + 1e-200
        labels, kept = [], np.zeros(len(weights))
        for _ in range(int(np.clip(CUT_ENTRIES / len(self._member), FEWEST_CUTS, CUTS))):
            keys = rng.exponential(size=len(weights)) / weights
            seeds = np.argsort(rng.exponential(size=self.qubits) / strength)
            label, inside = grow_patches(self._start, self._member, *own, keys, seeds, size)
            labels.append(label)
            kept += inside
        # A coupling that no cut happens to keep is made up for by the others of its qubits.
        covered = by_qubit @ (weights * (self.sizes > 1) * (kept > 0)) + 1e-200
        lift = np.exp(self._touches @ np.log(strength / covered) / self.sizes)
        factors = np.sqrt(np.where(self.sizes > 1, lift * len(labels) / kept.clip(min=1), 1.0))
        return Cuts(self, labels, factors)

    def _patches(self, labels: Ints, factors: Floats) -> list[Patch]:
        """The qubits with one label each make a patch, unless nothing at all acts on them."""
        first = labels[self._member[self._start[:-1]]]
        cut = self._touches.copy()
        cut.data = 1.0 * (labels[self._member] != np.repeat(first, self.sizes))
        kept, members = defaultdict[int, list[int]](list), defaultdict[int, list[int]](list)
        for index in np.flatnonzero(cut.sum(1) == 0).tolist():
            kept[int(first[index])].append(index)
        for qubit in np.flatnonzero(self._pulsed | (self._touches.sum(0) > 0)).tolist():
            members[int(labels[qubit])].append(qubit)
        patches, weights = [], (self.weights * factors**2).tolist()
        for label, qubits in members.items():
            own = {self.supports[index]: float(factors[index]) for index in kept[label]}
            ours, wanted = ([t for s in own for t in self._terms[s][side]] for side in (0, 1))
            weight = sum(weights[index] for index in kept[label]) + len(qubits) / self.qubits
            patches.append(Patch(Component(qubits, ours, wanted), own, weight))
        return patches


class Cuts(NamedTuple):
    graph: Graph
    labels: list[Ints]
    """For each cut, each qubit's patch."""
    factors: Floats
    """(supports,)"""

    def patches(self, cut: int) -> list[Patch]:
        return self.graph._patches(self.labels[cut], self.factors)
