"""Gauss nodes for the integral over a finite pulse, and the tables that whole pulses use."""

import math
from typing import NamedTuple

import numpy as np

from hamweave.basics import gates
from hamweave.basics.arrays import Floats
from hamweave.basics.errors import VerificationError

QUADRATURE_ERROR = 1e-15  # Below the rounding of the integrand.
LONGEST_TURN = 32 * np.pi  # Eight times the longest composite segment; the nodes grow with it.
PAIRED_KINDS = 300  # For this many different pulses, the means of all pairs take under 60 MB.
TABLE_SAMPLES = 500_000  # Kinds × nodes whose rotations are tabulated: 36 MB.


class Quadrature(NamedTuple):
    """The tables hold the first kinds of pulse. Any others are worked out as they come."""

    turns: Floats
    """(kinds, 4): each pulse's unit axis, and its angle."""
    nodes: Floats
    """(nodes,), from 0 to 1."""
    shares: Floats
    """(nodes,): their weights."""
    partial: Floats
    """(some kinds, 3, nodes, 3): each pulse's rotation up to each node."""
    means: Floats
    """(some kinds, 3, some kinds, 3, 3, 3): the mean image of two axes under two pulses."""


def quadrature(rotations: Floats, factors: int) -> Quadrature:
    """Exact to rounding for terms of so many qubits, under any of these pulses."""
    angles = np.linalg.norm(rotations, axis=1)
    if angles.max() > LONGEST_TURN:
        raise VerificationError(
            f"A pulse turns by {angles.max() / np.pi:.4g}π, and finite pulses are followed up to "
            f"{LONGEST_TURN / np.pi:.0f}π. Split it into shorter ones."
        )
    turns = np.column_stack([rotations / np.where(angles > 0, angles, 1)[:, None], angles])
    nodes, shares = np.polynomial.legendre.leggauss(_node_count(factors * float(angles.max())))
    nodes, shares = (nodes + 1) / 2, shares / 2
    tabulated = rotations[: 1 + TABLE_SAMPLES // len(nodes)]
    partial = gates.bloch(tabulated[:, None] * nodes[:, None]).transpose(0, 2, 1, 3)
    paired = partial[: PAIRED_KINDS if factors == 2 else 0]
    means = np.tensordot(paired * shares[:, None], paired, (2, 2)).transpose(0, 1, 3, 4, 2, 5)
    return Quadrature(turns, nodes, shares, partial.copy(), means.copy())


def _node_count(frequency: float) -> int:
    """Enough Gauss nodes for exp(iωs) on [0, 1]: n err by ω^2n n!⁴ / ((2n + 1) (2n)!³)."""
    n = 1
    while frequency and math.log(QUADRATURE_ERROR * (2 * n + 1)) < (
        2 * n * math.log(frequency) + 4 * math.lgamma(n + 1) - 3 * math.lgamma(2 * n + 1)
    ):
        n += 1
    return n
