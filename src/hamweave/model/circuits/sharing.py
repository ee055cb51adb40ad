"""Blocks for qubits that share a drive, where the least ZZ phase may be out of reach.

Reducing a phase by π/2 leaves Z on both qubits, which may make a uniform layer uneven. And a shared
drive keeps J_XX + J_YY + J_ZZ, so the phase must have the sign of that sum.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from hamweave.basics.arrays import Complexes
from hamweave.basics.terms import Terms
from hamweave.model.circuits.blocks import Layered
from hamweave.model.circuits.weyl import NEGLIGIBLE, PAULIS

_IDENTITY = np.eye(2, dtype=complex)


def for_shared_drives(
    layered: Layered, system: Terms, groups: Sequence[tuple[int, ...]]
) -> Layered:
    """The same unitary, with phases that these drives can make, and even layers if possible."""
    drive = {qubit: index for index, group in enumerate(groups) for qubit in group}
    layers, blocks = list(layered.layers), []
    for after, block in enumerate(layered.blocks, 1):
        shared = [(a, b) for a, b in block if drive.get(a, -1) == drive.get(b, -2)]
        traces = {p: sum(system.known.get((p, 2 * axis), 0.0) for axis in "XYZ") for p in shared}
        flipped = dict(layers[after])
        for qubit in (qubit for pair in shared for qubit in pair):
            flipped[qubit] = flipped.get(qubit, _IDENTITY) @ PAULIS[2]
        choices = [
            (layer, {p: _signed(block[p] + shift, traces[p]) for p in shared})
            for layer, shift in ((layers[after], 0.0), (flipped, math.pi / 2))
        ]
        layers[after], phases = min(
            choices, key=lambda each: (_uneven(each[0], groups), sum(map(abs, each[1].values())))
        )
        blocks.append(block | phases)
    return Layered(layers, blocks)


def _signed(phase: float, sign: float) -> float:
    """The least phase of that sign, modulo π."""
    return phase % math.copysign(math.pi, sign) if sign else math.remainder(phase, math.pi)


def _uneven(layer: Mapping[int, Complexes], groups: Sequence[tuple[int, ...]]) -> bool:
    gates = ([layer.get(qubit, _IDENTITY) for qubit in group] for group in groups)
    return any(2 - abs(np.vdot(own[0], gate)) > NEGLIGIBLE for own in gates for gate in own)
