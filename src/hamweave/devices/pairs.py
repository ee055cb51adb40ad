"""From a coupling on each pair of qubits to a Hamiltonian."""

import math
from collections.abc import Mapping

import numpy as np

from hamweave.basics import limits
from hamweave.basics.arrays import Floats, Ints
from hamweave.basics.errors import InputError
from hamweave.basics.terms import Term, Terms
from hamweave.model.hamiltonian import Hamiltonian


def all_pairs(qubits: int, terms_each: int) -> Ints:
    check_size(qubits * (qubits - 1) // 2 * terms_each)
    return np.transpose(np.triu_indices(qubits, 1))


def check_size(terms: int) -> None:
    if terms > limits.TERMS:
        raise InputError(
            f"This device has {terms:,} terms, and the limit is {limits.TERMS:,}. Use fewer qubits."
        )


def pair_terms(pairs: Ints, couplings: Floats, weights: Mapping[str, float]) -> dict[Term, float]:
    return {
        ((first, second), axes): weight * coupling
        for (first, second), coupling in zip(pairs.tolist(), couplings.tolist(), strict=True)
        for axes, weight in weights.items()
    }


def hamiltonian_of(terms: Mapping[Term, float], qubits: int) -> Hamiltonian:
    if not all(map(math.isfinite, terms.values())):
        raise InputError("A coupling of this device overflows. Check the arguments' units.")
    known = {term: value for term, value in terms.items() if value}
    if not known:
        raise InputError("Every coupling of this device is 0. Check the arguments and their units.")
    return Hamiltonian(Terms(known, qubits=int(qubits)))
