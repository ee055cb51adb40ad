"""Chains and lattices whose couplings depend on the distance alone."""

import math
from collections.abc import Mapping

import numpy as np

from hamweave.basics import limits
from hamweave.basics.errors import InputError
from hamweave.devices.arguments import axis_weights, finite, nonzero, whole
from hamweave.devices.pairs import all_pairs, check_size, hamiltonian_of, pair_terms
from hamweave.model.hamiltonian import Hamiltonian


def power_law_chain(
    qubits: int,
    *,
    exponent: float = 1.0,
    coupling: float = 1.0,
    axes: str | Mapping[str, float] = "ZZ",
    periodic: bool = False,
) -> Hamiltonian:
    """A chain with J_ij = coupling / |i − j|^exponent on every pair, or a ring if `periodic`.

    `axes` names the terms on each pair: `"ZZ"`, `"XX YY"`, or weights such as `{"XX": 1, "ZZ": 2}`.
    """
    weights = axis_weights(axes)
    pairs = all_pairs(whole("qubits", qubits, 2), len(weights))
    if finite("exponent", exponent) < 0:
        raise InputError(
            f"exponent is {exponent!r}. Give 0 or more: couplings fall as 1/r^exponent."
        )
    distances = pairs[:, 1] - pairs[:, 0]
    if periodic:
        distances = np.minimum(distances, qubits - distances)
    couplings = nonzero("coupling", coupling) * distances ** -float(exponent)
    return hamiltonian_of(pair_terms(pairs, couplings, weights), qubits)


def lattice(
    rows: int,
    columns: int,
    layers: int = 1,
    *,
    coupling: float = 1.0,
    axes: str | Mapping[str, float] = "ZZ",
    periodic: bool = False,
) -> Hamiltonian:
    """A square or cubic lattice with one coupling between nearest neighbours, numbered row by row.

    `axes` is as in `power_law_chain`. With `periodic`, each side of three or more sites is a ring.
    """
    shape = whole("layers", layers, 1), whole("rows", rows, 1), whole("columns", columns, 1)
    qubits = math.prod(shape)
    if not 2 <= qubits <= limits.QUBITS:
        raise InputError(f"The lattice has {qubits:,} sites. Give from 2 to {limits.QUBITS:,}.")
    sites = np.arange(qubits).reshape(shape)
    bonds = []
    for direction, length in enumerate(shape):
        ends = np.stack([sites, np.roll(sites, -1, direction)], axis=-1)
        kept = length if periodic and length > 2 else length - 1
        bonds.append(ends.take(np.arange(kept), direction).reshape(-1, 2))
    pairs = np.unique(np.sort(np.vstack(bonds)), axis=0)
    weights = axis_weights(axes)
    check_size(len(pairs) * len(weights))
    couplings = np.full(len(pairs), nonzero("coupling", coupling))
    return hamiltonian_of(pair_terms(pairs, couplings, weights), qubits)
