"""Whether the Hamiltonians of all delays commute, as a schedule that claims to be exact needs.

They do exactly when two random mixtures of them commute, so one commutator decides.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from itertools import combinations, product

import numpy as np

from hamweave.basics.terms import Term, Terms, assumed_strength
from hamweave.check.average import achieved_terms, decomposition_average
from hamweave.sequence.decomposition import Decomposition
from hamweave.sequence.pulse_sequence import PulseSequence

TERMS = 20_000  # Above this, two more passes over the steps are not cheap.
PRODUCTS = 300_000  # Single-qubit factors multiplied in Python: a fraction of a second.
NOISE = 1e-13  # Relative; a coefficient below this is rounding.
COMMUTES = 1e-9  # Relative to the product of the mixtures' largest coefficients.


def delays_commute(system: Terms, sequence: PulseSequence) -> bool | None:
    """Whether the system commutes with itself in all frames of delays; None if too large to say."""
    return _commute(system, _only_paulis(sequence), lambda own, rng: _mixture(own, sequence, rng))


def frames_commute(system: Terms, decomposition: Decomposition) -> bool | None:
    """The same for the frames of a decomposition, once its gates are checked."""

    def mixture(own: Terms, rng: np.random.Generator) -> Mapping[Term, float]:
        weights = rng.uniform(0, 1, len(decomposition.weights))
        return decomposition_average(own, decomposition.stored_frames, weights).known

    return _commute(system, decomposition.gates == "pauli", mixture)


def _commute(
    system: Terms,
    pauli: bool,
    mixture: Callable[[Terms, np.random.Generator], Mapping[Term, float]],
) -> bool | None:
    terms = [*system.known, *system.unknown]
    if pauli and _one_axis_each(terms):
        return True
    if len(terms) > TERMS:
        return None
    rng = np.random.default_rng(0)
    strength = assumed_strength(system)
    couplings = {term: value / strength for term, value in system.known.items()}
    couplings |= {term: rng.uniform(0.5, 1) for term in system.unknown}
    first, second = (_scaled(mixture(Terms(couplings), rng)) for _ in range(2))
    size = _commutator_size(first, second)
    return None if size is None else size <= COMMUTES


def _one_axis_each(terms: Iterable[Term]) -> bool:
    factors = {factor for term in terms for factor in zip(*term, strict=True)}
    return len(factors) == len({qubit for qubit, _ in factors})


def _only_paulis(sequence: PulseSequence) -> bool:
    turns = sequence.rotations / np.pi
    whole = np.rint(turns)
    return bool(np.abs(turns - whole).max() < NOISE and np.count_nonzero(whole, axis=1).max() <= 1)


def _mixture(system: Terms, sequence: PulseSequence, rng: np.random.Generator) -> dict[Term, float]:
    """The system summed over the delays' frames with random weights."""
    blocks = {}
    for name, block, _ in sequence.played():
        durations = rng.uniform(0, 1, len(block.durations)) * (block.durations > 0)
        durations[block.pulsed] = 0
        blocks[name] = replace(block, durations=durations)
    shuffled = replace(sequence, repeats=min(sequence.repeats, 2), **blocks)  # type: ignore[arg-type]
    return achieved_terms(system, shuffled, 1.0)


def _scaled(terms: Mapping[Term, float]) -> dict[Term, float]:
    """To at most 1, and without what is mere rounding."""
    largest = max(map(abs, terms.values()), default=0.0)
    return {term: value / largest for term, value in terms.items() if abs(value) > NOISE * largest}


def _commutator_size(first: Mapping[Term, float], second: Mapping[Term, float]) -> float | None:
    """The largest Pauli coefficient of [first, second]/2i, or None if that is too much work."""
    terms = list({**first, **second})
    holders: dict[int, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    for index, term in enumerate(terms):
        for qubit, axis in zip(*term, strict=True):
            holders[qubit][axis].append(index)
    clashes = [pair for axes in holders.values() for pair in combinations(axes.values(), 2)]
    heaviest = max((len(support) for support, _ in terms), default=0)
    if heaviest * sum(len(left) * len(right) for left, right in clashes) > PRODUCTS:
        return None
    pairs = {(min(pair), max(pair)) for clash in clashes for pair in product(*clash)}
    sums: dict[frozenset[tuple[int, str]], float] = defaultdict(float)
    for p, q in ((terms[i], terms[j]) for i, j in sorted(pairs)):
        phase, factors = _multiply(p, q)
        weight = first.get(p, 0.0) * second.get(q, 0.0) - first.get(q, 0.0) * second.get(p, 0.0)
        sums[factors] += phase.imag * weight
    return max(map(abs, sums.values()), default=0.0)


def _multiply(left: Term, right: Term) -> tuple[complex, frozenset[tuple[int, str]]]:
    phase, factors = 1 + 0j, dict(zip(*left, strict=True))
    for qubit, axis in zip(*right, strict=True):
        other = factors.pop(qubit, None)
        if other is None:
            factors[qubit] = axis
        elif other != axis:
            factors[qubit] = "XYZ".replace(axis, "").replace(other, "")
            phase *= 1j if other + axis in "XYZX" else -1j
    return phase, frozenset(factors.items())
