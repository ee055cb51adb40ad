"""A schedule cut into the sets of qubits that no term joins, each of which evolves by itself."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hamweave.basics.arrays import Floats, Ints
from hamweave.basics.errors import InputError
from hamweave.basics.terms import Term, Terms
from hamweave.check.dynamics.pauli_sum import PauliSum, flip_mask
from hamweave.check.shape import wanted_terms
from hamweave.sequence.timeline import Block, Timeline

QUBITS = 20  # A state takes 16 MB, and one pulse about a second.
TABLE_ENTRIES = 2**24  # Of a Hamiltonian's table, which then takes 256 MB.


class Part(NamedTuple):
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


class Steps(NamedTuple):
    """A block as one part sees it: a wait, then pulse layers, each with a wait after it."""

    waits: Floats
    """(layers + 1,)"""
    durations: Floats
    """(layers,)"""
    kinds: Ints
    """(layers, qubits): each qubit's pulse, as a row of the timeline's rotations."""

    def cut(self, layers: int) -> Iterator["Steps"]:
        """The same steps in pieces of at most so many layers."""
        for start in range(0, max(1, len(self.durations)), layers):
            waits = self.waits[start : start + layers + 1].copy()
            waits[0] *= start == 0
            part = slice(start, start + layers)
            yield Steps(waits, self.durations[part], self.kinds[part])


@dataclass(frozen=True)
class Experiment:
    """One part of one drawn device, with its qubits numbered from 0."""

    system: PauliSum
    target: PauliSum
    vectors: Floats
    """(qubits, kinds, 3): the turn that each qubit really makes for each pulse."""
    blocks: list[Steps]
    """The opening, the cycle, the joint and the closing."""
    repeats: int

    @property
    def counts(self) -> tuple[int, int, int, int]:
        """How often each block is played."""
        return 1, self.repeats, self.repeats - 1, 1


def split(system: Terms, target: Terms) -> list[Part]:
    """The connected parts of the qubits that have terms. Refuses one that is too large."""
    sides = [*system.known, *system.unknown], [*target.known, *target.relative]
    parts = []
    groups = _connected(support for side in sides for support, _ in side)
    starting: dict[tuple[int, int], list[Term]] = defaultdict(list)
    for index, side in enumerate(sides):
        for term in side:
            starting[index, term[0][0]].append(term)
    for qubits in groups:
        ours, wanted = ([term for q in qubits for term in starting[side, q]] for side in (0, 1))
        parts.append(Part(qubits, ours, wanted))
        _check_size(parts[-1])
    return parts


def idle_parts(parts: list[Part], timeline: Timeline) -> list[Part]:
    """The qubits that have no term but are pulsed. Any others cannot go wrong."""
    pulsed = np.any([block.layers.any(0) for block, _ in timeline.counted()], axis=0)
    pulsed[[qubit for part in parts for qubit in part.qubits]] = False
    return [Part([qubit], [], []) for qubit in np.flatnonzero(pulsed).tolist()]


def drawn(
    system: Terms, target: Terms, unknown: Iterable[float], stretch: Floats, detuning: Floats
) -> Draw:
    """The device whose unknown couplings, in sorted order, have these values."""
    known = Terms({**system.known, **dict(zip(sorted(system.unknown), unknown, strict=True))})
    return Draw(known.known, wanted_terms(known, target), stretch, detuning)


def experiment(part: Part, timeline: Timeline, draw: Draw) -> Experiment:
    """What happens to one part."""
    shifts = _shifts(part)
    lengths = np.linalg.norm(timeline.rotations, axis=1)
    vectors = draw.stretch[part.qubits, None, None] * timeline.rotations
    vectors[..., 2] += draw.detuning[part.qubits, None] * lengths
    turned = np.array([np.roll(v, shift, axis=1) for v, shift in zip(vectors, shifts, strict=True)])
    system, target = (
        PauliSum({_local(t, part, shifts): values.get(t, 0.0) for t in terms}, len(part.qubits))
        for terms, values in ((part.system, draw.system), (part.target, draw.target))
    )
    joint = timeline.joint if timeline.repeats > 1 else None
    blocks = (timeline.opening, timeline.cycle, joint, timeline.closing)
    steps = [_steps(block, part.qubits) for block in blocks]
    return Experiment(system, target, turned, steps, timeline.repeats)


def _connected(supports: Iterable[tuple[int, ...]]) -> list[list[int]]:
    group_of: dict[int, list[int]] = {}
    for support in supports:
        for qubit in support:
            pair = (
                group_of.setdefault(support[0], [support[0]]),
                group_of.setdefault(qubit, [qubit]),
            )
            if pair[0] is not pair[1]:
                small, large = sorted(pair, key=len)
                large += small
                group_of.update(dict.fromkeys(small, large))
    return sorted(sorted(group) for qubit, group in group_of.items() if qubit == group[0])


def _check_size(part: Part) -> None:
    size = len(part.qubits)
    if size > QUBITS:
        raise InputError(
            f"Terms join {size:,} qubits, from qubit {part.qubits[0]} on, and a simulation holds "
            f"at most {QUBITS}. Simulate a design for a smaller piece of the device; for the "
            "whole, give --cycles and check it with verify."
        )
    shifts = _shifts(part)
    for name, terms in (("system", part.system), ("target", part.target)):
        flips = len({flip_mask(_local(term, part, shifts)) for term in terms})
        if flips << size > TABLE_ENTRIES:
            raise InputError(
                f"The {name} flips {flips:,} different sets of {size} joined qubits, and at that "
                f"size a simulation holds {TABLE_ENTRIES >> size:,}. Simulate a design with "
                "fewer qubits or terms; for this one, give --cycles and check it with verify."
            )


def _shifts(part: Part) -> list[int]:
    """For each qubit, a cyclic renaming of its axes that makes the system diagonal, if one does."""
    factors = {factor for term in part.system for factor in zip(*term, strict=True)}
    axis_of = dict(factors)
    if len(axis_of) < len(factors):
        axis_of = {}
    return ["ZYX".index(axis_of.get(qubit, "Z")) for qubit in part.qubits]


def _local(term: Term, part: Part, shifts: list[int]) -> Term:
    support = tuple(map(part.qubits.index, term[0]))
    axes = ("XYZXY"["XYZ".index(a) + shifts[q]] for q, a in zip(support, term[1], strict=True))
    return support, "".join(axes)


def _steps(block: Block | None, qubits: list[int]) -> Steps:
    if block is None:
        return Steps(np.zeros(1), np.zeros(0), np.zeros((0, len(qubits)), np.uint16))
    kinds = block.layers[:, qubits]
    driven = kinds.any(1)
    pulsed = np.zeros(len(block.durations), bool)
    pulsed[block.pulsed[driven]] = True
    waits = np.bincount(pulsed.cumsum(), block.durations * ~pulsed, int(driven.sum()) + 1)
    return Steps(waits.astype(float), block.durations[pulsed], kinds[driven])
