"""The 24 single-qubit Clifford gates that frames are made of.

A gate is an index into these tables. The first 4 are the Paulis, and the first 12 are the gates
that permute the axes cyclically. Each of these three sets is a group.
"""

from enum import IntEnum
from itertools import product

import numpy as np

from hamweave.basics.arrays import Floats, Ints, frozen

LETTERS = "IXYZabcdefghijklmnopqrst"
"""How each gate is written in a frame."""


def bloch(vectors: Floats) -> Floats:
    """R with U†σ_a U = Σ_b R[a, b] σ_b for U = exp(−i v·σ/2); shape (..., 3) to (..., 3, 3).

    Playing U after V gives R(U) @ R(V).
    """
    angle = np.linalg.norm(vectors, axis=-1, keepdims=True)
    axis = vectors / np.where(angle > 0, angle, 1)
    cos, sin = np.cos(angle)[..., None], np.sin(angle)[..., None]
    along = axis[..., :, None] * axis[..., None, :]
    rotation: Floats = (
        cos * np.eye(3) + (1 - cos) * along + sin * np.cross(np.eye(3), axis[..., None, :])
    )
    return rotation


def _vectors() -> Floats:
    axes = np.eye(3)
    corners = np.array(list(product((1, -1), repeat=3))) / np.sqrt(3)
    edges = [
        (axes[a] + s * axes[b]) / np.sqrt(2) for a, b in [(0, 1), (0, 2), (1, 2)] for s in (1, -1)
    ]
    quarters = [s * axis for axis in axes for s in (1, -1)]
    turns = [np.zeros((1, 3)), axes, corners * 2 / 3, np.array(quarters) / 2, np.array(edges)]
    return np.pi * np.vstack(turns) + 0.0


VECTORS = frozen(_vectors())
"""(24, 3): each gate as its shortest rotation vector."""
ROTATIONS = frozen(np.rint(bloch(VECTORS)) + 0.0)
"""(24, 3, 3): each gate's action on the Pauli axes, as in `bloch`."""
IMAGE = frozen(np.abs(ROTATIONS).argmax(2).astype(np.int8))
"""(24, 3): the axis that each gate turns X, Y and Z into."""
SIGN = frozen(ROTATIONS.sum(2).astype(np.int8))
"""(24, 3): the sign that goes with `IMAGE`."""


def gate_of(rotations: Floats) -> Ints:
    """The gate nearest to each rotation matrix; shape (..., 3, 3) to (...)."""
    nearest: Ints = np.einsum("...ab,gab->...g", rotations, ROTATIONS).argmax(-1).astype(np.uint8)
    return nearest


PRODUCT = frozen(gate_of(ROTATIONS[:, None] @ ROTATIONS))
"""(24, 24): PRODUCT[g, h] is the frame after gate g is played in frame h."""
INVERSE = frozen(PRODUCT.argmin(0).astype(np.uint8))
"""(24,): the gate that undoes each."""


class GateSet(IntEnum):
    """The groups that frames are drawn from. Each is the first so many of the gates."""

    PAULI = 4
    CYCLIC = 12
    """All the Cliffords that a qubit with its own drive needs."""
    CLIFFORD = 24


def gate_set(gates: str, shared: bool) -> GateSet:
    """The gates that `--gates` stands for, with local drives or with a shared one."""
    if gates == "pauli":
        return GateSet.PAULI
    return GateSet.CLIFFORD if shared else GateSet.CYCLIC
