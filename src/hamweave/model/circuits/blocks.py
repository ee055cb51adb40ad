"""ZZ terms gathered into blocks, each as early as the turns of its two qubits allow."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from hamweave.basics.arrays import Complexes, Floats
from hamweave.model.circuits import weyl
from hamweave.model.circuits.runs import merged
from hamweave.model.circuits.weyl import NEGLIGIBLE, PAULIS
from hamweave.read.circuits import Gate

_IDENTITY = np.eye(2, dtype=complex)


class Layered(NamedTuple):
    """layers[0], blocks[0], layers[1], …, layers[-1], in the order played."""

    layers: list[dict[int, Complexes]]
    blocks: list[dict[tuple[int, int], float]]
    """The φ of exp(−iφ ZZ) for pairs a < b."""

    def cost(self) -> tuple[int, int]:
        """The blocks, and then the turns that take a pulse."""
        turns = (turn for layer in self.layers for turn in layer.values())
        return len(self.blocks), sum(_z_sign(turn) != 1 for turn in turns)


@dataclass(eq=False)
class _Stretch:
    """The blocks between two turns of a qubit. All its terms there commute."""

    turn: Complexes
    start: int
    """The first block after that turn."""
    phases: dict["_Stretch", float] = field(default_factory=dict)
    """With each stretch of another qubit, in the block where the later of the two starts."""
    barrier: int | None = None
    """The first block after the barrier that ends it."""

    def end(self) -> int:
        """The first block after it."""
        blocks = (max(self.start, other.start) + 1 for other in self.phases)
        return max(self.barrier or 0, max(blocks, default=self.start))


class _Wire:
    """A qubit's stretches so far, and the product of its gates that have been moved behind them."""

    def __init__(self) -> None:
        self.stretches = [_Stretch(_IDENTITY, 0)]
        self.pending: Complexes = _IDENTITY

    def play(self, turn: Complexes) -> None:
        self.pending = turn @ self.pending

    def enter(self, axis: Floats) -> tuple[_Stretch, int]:
        """The stretch for a term along `axis`, and the sign that Z has for it there."""
        basis, last = _onto_z(axis), self.stretches[-1]
        turn = basis @ self.pending
        if last.barrier is None and (sign := _z_sign(turn)):
            return last, sign
        self.stretches.append(_Stretch(turn, last.end()))
        self.pending = basis.conj().T
        return self.stretches[-1], 1

    def leave(self) -> None:
        """Take back the last turn, if the terms that needed it have cancelled."""
        if len(self.stretches) > 1 and not self.stretches[-1].phases:
            self.pending = self.pending @ self.stretches.pop().turn

    def finish(self) -> None:
        """Move a last flip through the blocks before it, into a turn that takes a pulse anyway."""
        last = self.stretches[-1]
        if _z_sign(self.pending) == -1 and _z_sign(last.turn) != 1:
            last.turn, self.pending = self.pending @ last.turn, _IDENTITY
            for other, phase in last.phases.items():
                last.phases[other] = other.phases[last] = -phase


def gathered(gates: Iterable[Gate]) -> Layered:
    """The gates' unitary, up to a phase. No term is moved across a barrier."""
    wires = defaultdict[int, _Wire](_Wire)
    for _, qubits, matrix in merged(gates):
        if matrix is None:
            stretches = [wires[qubit].stretches[-1] for qubit in qubits]
            barrier = max((stretch.end() for stretch in stretches), default=0)
            for stretch in stretches:
                stretch.barrier = barrier
        elif len(qubits) == 1:
            wires[qubits[0]].play(matrix)
        else:
            _play(matrix, wires[qubits[0]], wires[qubits[1]])
    return _layered(wires)


def _play(gate: Complexes, first: _Wire, second: _Wire) -> None:
    if weyl.rank(gate) < 2:
        terms, after = weyl.single_term(gate.tobytes())
    else:
        axes = weyl.axis_of(first.pending), weyl.axis_of(second.pending)
        terms, after = weyl.expansion(gate, axes)
    for phase, axes in terms:
        (ours, sign), (theirs, other_sign) = first.enter(axes[0]), second.enter(axes[1])
        total = ours.phases.pop(theirs, 0.0) + sign * other_sign * phase
        theirs.phases.pop(ours, None)
        # exp(−iπ/2 ZZ) is Z on both qubits. Rounding alone is no reason to reduce π/4.
        quarters = round(total / (math.pi / 2 + NEGLIGIBLE))
        total = min(max(total - quarters * math.pi / 2, -math.pi / 4), math.pi / 4)
        if abs(total) > NEGLIGIBLE:
            ours.phases[theirs] = theirs.phases[ours] = total
        for wire in (first, second):
            if quarters % 2:
                wire.pending = wire.pending @ PAULIS[2]
            wire.leave()
    first.play(after[0])
    second.play(after[1])


def _layered(wires: dict[int, _Wire]) -> Layered:
    for wire in wires.values():
        wire.finish()
    owner = {stretch: qubit for qubit, wire in wires.items() for stretch in wire.stretches}
    depth = max((stretch.end() for stretch in owner), default=0)
    found = Layered([{} for _ in range(depth + 1)], [{} for _ in range(depth)])
    for qubit, wire in wires.items():
        found.layers[depth][qubit] = wire.pending
        for stretch in wire.stretches[1:]:
            found.layers[stretch.start][qubit] = stretch.turn
    for stretch, qubit in owner.items():
        for other, phase in stretch.phases.items():
            if qubit < owner[other]:
                found.blocks[max(stretch.start, other.start)][qubit, owner[other]] = phase
    return found


def _z_sign(turn: Complexes) -> int:
    """1 if the gate keeps Z, −1 if it flips it, and 0 if it tilts it."""
    if abs(turn[0, 1]) < NEGLIGIBLE:
        return 1
    return -1 if abs(turn[0, 0]) < NEGLIGIBLE else 0


def _onto_z(axis: Floats) -> Complexes:
    """The shortest turn W with W (n·σ) W† = Z."""
    x, y, z = axis
    half, phase = math.atan2(math.hypot(x, y), z) / 2, np.exp(1j * math.atan2(y, x))
    cos, sin = math.cos(half), math.sin(half)
    return np.array([[cos, sin / phase], [-sin * phase, cos]])
