"""A schedule cut into the sets of qubits that no term joins, each of which evolves by itself."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hamweave.basics.arrays import Bools, Complexes, Floats, Ints
from hamweave.basics.errors import InputError
from hamweave.basics.terms import Term, Terms
from hamweave.check.dynamics.pauli_sum import PauliSum, flip_mask
from hamweave.check.dynamics.product import Product
from hamweave.check.wellformed import wanted_terms
from hamweave.sequence.pulse_sequence import Block, Cuts, PulseSequence

QUBITS = 20  # A state takes 16 MB, and one pulse about a second.
TABLE_ENTRIES = 2**24  # Of a Hamiltonian's table, which then takes 256 MB.


class Component(NamedTuple):
    """Qubits that are coupled to no others, with the terms that act on them."""

    qubits: list[int]
    system: list[Term]
    target: list[Term]


class Draw(NamedTuple):
    """One device: the couplings that it turned out to have, and the faults of its drives."""

    system: Mapping[Term, float]
    target: Mapping[Term, float]
    stretch: Floats
    """(qubits,): 1 + ε."""
    detuning: Floats
    """(qubits,): f."""
    phases: Mapping[Term, Floats] | None = None
    """(segments,) for each term of a target in segments. `target` then only gives their sizes."""


class Steps(NamedTuple):
    """A block as one component sees it: a wait, then pulse layers, each with a wait after it."""

    waits: Floats
    """(layers + 1,)"""
    durations: Floats
    """(layers,)"""
    kinds: Ints
    """(layers, qubits): each qubit's pulse, as a row of `Drives.rotations`."""

    def cut(self, layers: int) -> Iterator["Steps"]:
        """The same steps in pieces of at most so many layers."""
        for start in range(0, max(1, len(self.durations)), layers):
            waits = self.waits[start : start + layers + 1].copy()
            if start:  # The piece before ends with this wait.
                waits[0] = 0
            own = slice(start, start + layers)
            yield Steps(waits, self.durations[own], self.kinds[own])


class Drives(NamedTuple):
    """What the qubits of one component are given to play."""

    rotations: Floats
    """(kinds, 3): the distinct turns within a step. Row 0 is zero."""
    virtual: Bools
    """(qubits, kinds): where a turn is virtual, and so free of error."""
    blocks: list[Steps]
    """The opening, the cycle, the joint and the closing."""
    repeats: int


@dataclass(frozen=True)
class Experiment:
    """One component of one drawn device, with its qubits numbered from 0."""

    system: PauliSum
    target: PauliSum | Product
    vectors: Floats
    """(qubits, kinds, 3): the turn that each qubit really makes for each pulse."""
    blocks: list[Steps]
    """The opening, the cycle, the joint and the closing."""
    repeats: int
    shifts: tuple[int, ...] = ()
    """For each qubit, by how many places its axes are renamed, x to y to z."""

    @property
    def counts(self) -> tuple[int, int, int, int]:
        """How often each block is played."""
        return 1, self.repeats, self.repeats - 1, 1

    def wanted(self, time: float, states: Complexes) -> Complexes:
        """What the target makes of each column. Segments have their own durations."""
        if isinstance(self.target, Product):
            return self.target.apply(states)
        in_eigenbasis, _ = self.target.plan_waits(np.array([time]), states.shape[1])
        return self.target.wait(time, states, in_eigenbasis)

    def wanted_work(self, time: float, columns: int) -> float:
        """The work of that on one of so many columns."""
        if isinstance(self.target, Product):
            return self.target.work(columns)
        return self.target.plan_waits(np.array([time]), columns)[1]


def split(system: Terms, target: Terms) -> list[Component]:
    """The connected components of the qubits that have terms. Refuses one that is too large."""
    sides = [*system.known, *system.unknown], list({**target.known, **target.relative})
    components = []
    groups = _connected(support for side in sides for support, _ in side)
    starting: dict[tuple[int, int], list[Term]] = defaultdict(list)
    for index, side in enumerate(sides):
        for term in side:
            starting[index, term[0][0]].append(term)
    for qubits in groups:
        ours, wanted = ([term for q in qubits for term in starting[side, q]] for side in (0, 1))
        components.append(Component(qubits, ours, wanted))
        _check_size(components[-1])
    return components


def idle_components(components: list[Component], sequence: PulseSequence) -> list[Component]:
    """The qubits that have no term but are pulsed. Any others cannot go wrong."""
    pulsed = sequence.track_sizes()[sequence.track_of] > 0
    pulsed[[qubit for component in components for qubit in component.qubits]] = False
    return [Component([qubit], [], []) for qubit in np.flatnonzero(pulsed).tolist()]


def drawn(
    system: Terms, target: Terms, unknown: Iterable[float], stretch: Floats, detuning: Floats
) -> Draw:
    """The device whose unknown couplings, in sorted order, have these values."""
    known = Terms({**system.known, **dict(zip(sorted(system.unknown), unknown, strict=True))})
    return Draw(known.known, wanted_terms(known, target), stretch, detuning)


def drives_of(component: Component, sequence: PulseSequence, z_qubits: Bools) -> Drives:
    """From a sequence of square pulses. `z_qubits` (qubits,) are those that can turn virtually."""
    own = sequence.only(np.array(component.qubits))
    blocks = own.opening, own.cycle, own.joint if own.repeats > 1 else Block.empty(1), own.closing
    cuts = [own.cuts(block) if len(block.kind) else None for block in blocks]
    # One number names a turn: its kind and whether it is instant, and its share as imaginary part.
    names = [
        2 * cut.kind + (block.durations[cut.step] == 0) + 1j * cut.share if cut else np.zeros(0)
        for block, cut in zip(blocks, cuts, strict=True)
    ]
    distinct = np.unique(np.concatenate([[0j], *names]))
    kinds, instant = np.divmod(distinct.real.astype(int), 2)
    rotations = own.rotations[kinds] * distinct.imag[:, None]
    virtual = z_qubits[component.qubits, None] & (instant > 0) & ~rotations[:, :2].any(1)
    steps = [
        _steps(block, cut, np.searchsorted(distinct, name), own.qubits)
        for block, cut, name in zip(blocks, cuts, names, strict=True)
    ]
    return Drives(rotations, virtual, steps, own.repeats)


def experiment(component: Component, drives: Drives, draw: Draw) -> Experiment:
    """What happens to one component."""
    shifts = _shifts(component)
    vectors = draw.stretch[component.qubits, None, None] * drives.rotations
    lengths = np.linalg.norm(drives.rotations, axis=1)
    vectors[..., 2] += draw.detuning[component.qubits, None] * lengths
    vectors = np.where(drives.virtual[..., None], drives.rotations, vectors)
    turned = np.array([np.roll(v, shift, axis=1) for v, shift in zip(vectors, shifts, strict=True)])
    system, target = (
        PauliSum(
            {_local(t, component, shifts): values.get(t, 0.0) for t in terms}, len(component.qubits)
        )
        for terms, values in ((component.system, draw.system), (component.target, draw.target))
    )
    aim: PauliSum | Product = target
    if draw.phases is not None and component.target:
        phases = {_local(term, component, shifts): draw.phases[term] for term in component.target}
        aim = Product(phases, len(component.qubits))
    return Experiment(system, aim, turned, drives.blocks, drives.repeats, tuple(shifts))


def _connected(supports: Iterable[tuple[int, ...]]) -> list[list[int]]:
    links = np.array([(s[0], qubit) for s in supports for qubit in s], int).reshape(-1, 2)
    qubits = np.unique(links)
    if len(np.unique(links[links[:, 0] < links[:, 1], 1])) == len(qubits) - 1:
        return [qubits.tolist()]  # Each is joined to a lower one. SciPy takes long to load.
    if not len(qubits):
        return []
    from scipy.sparse import coo_array, csgraph

    ends = tuple(np.searchsorted(qubits, links).T)
    graph = coo_array((np.ones(len(links)), ends), shape=(len(qubits),) * 2)
    labels = csgraph.connected_components(graph, directed=False)[1]
    groups = np.split(qubits[np.argsort(labels, kind="stable")], np.bincount(labels).cumsum()[:-1])
    return sorted(group.tolist() for group in groups)


def _check_size(component: Component) -> None:
    size = len(component.qubits)
    if size > QUBITS:
        raise InputError(
            f"Terms join {size:,} qubits, from qubit {component.qubits[0]} on, and a simulation "
            f"holds at most {QUBITS}. Simulate a design for a smaller piece of the device; for "
            "the whole, give --cycles and estimate its error with `hamweave budget`."
        )
    shifts = _shifts(component)
    for name, terms in (("system", component.system), ("target", component.target)):
        flips = len({flip_mask(_local(term, component, shifts)) for term in terms})
        if flips << size > TABLE_ENTRIES:
            raise InputError(
                f"The {name} flips {flips:,} different sets of {size} joined qubits, and at that "
                f"size a simulation holds {TABLE_ENTRIES >> size:,}. Simulate a design with "
                "fewer qubits or terms; for this one, give --cycles and estimate its error with "
                "`hamweave budget`."
            )


def _shifts(component: Component) -> list[int]:
    """For each qubit, a cyclic renaming of its axes that makes the system diagonal, if one does."""
    factors = {factor for term in component.system for factor in zip(*term, strict=True)}
    axis_of = dict(factors)
    if len(axis_of) < len(factors):
        axis_of = {}
    return ["ZYX".index(axis_of.get(qubit, "Z")) for qubit in component.qubits]


def _local(term: Term, component: Component, shifts: list[int]) -> Term:
    support = tuple(map(component.qubits.index, term[0]))
    axes = ("XYZXY"["XYZ".index(a) + shifts[q]] for q, a in zip(support, term[1], strict=True))
    return support, "".join(axes)


def _steps(block: Block, cuts: Cuts | None, kinds: Ints, qubits: int) -> Steps:
    if cuts is None:
        return Steps(np.array([block.length]), np.zeros(0), np.zeros((0, qubits), np.int32))
    pulsed = np.bincount(cuts.step, minlength=len(block.durations)) > 0
    before = pulsed.cumsum()
    layers = np.zeros((before[-1], qubits), np.int32)
    layers[before[cuts.step] - 1, cuts.qubit] = kinds
    waits = np.bincount(before, block.durations * ~pulsed, len(layers) + 1)
    return Steps(waits.astype(float), block.durations[pulsed], layers)
