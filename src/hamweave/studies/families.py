"""The paper's six families of systems, each with random targets."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import combinations, product

import numpy as np

from hamweave.basics import limits
from hamweave.basics.terms import Term, Terms
from hamweave.model.hamiltonian import Hamiltonian
from hamweave.studies.study import Task, seed_of

PAPER_SUPPORTS = 10  # Of each weight from 2 to 5, in the five-body family.
FEW_SUPPORTS = 1  # A tenth of the rows, for a linear program that takes a second and not minutes.
KEPT_SHARE = 0.5  # Of a Clifford system's terms. The paper sets "some" to 0, and names no share.


@dataclass(frozen=True)
class Family:
    title: str
    gates: str
    weight: int | None
    """Terms act on 2 to this many qubits. None stands for n² random strings of any weight."""
    sparse: bool = False
    """Whether only some supports of each weight are coupled."""

    def support_counts(self, qubits: int, full: bool) -> dict[int, int]:
        """How many supports there are of each weight."""
        most = (PAPER_SUPPORTS if full else FEW_SUPPORTS) if self.sparse else math.inf
        weights = range(2, (self.weight or 0) + 1)
        return {weight: int(min(math.comb(qubits, weight), most)) for weight in weights}

    def rows(self, qubits: int, full: bool) -> int:
        """r, the number of terms that a target may have."""
        counts = self.support_counts(qubits, full)
        return sum(3**weight * count for weight, count in counts.items()) or qubits**2


FAMILIES = {
    "pauli-two-body": Family("Pauli, two-body", "pauli", 2),
    "pauli-three-body": Family("Pauli, three-body", "pauli", 3),
    "pauli-many-body": Family("Pauli, random many-body", "pauli", None),
    "clifford-two-body": Family("Clifford, two-body", "clifford", 2),
    "clifford-three-body": Family("Clifford, three-body", "clifford", 3),
    "clifford-five-body": Family("Clifford, five-body", "clifford", 5, sparse=True),
}


def points(sizes: Mapping[str, Iterable[int]], full: bool) -> list[Task]:
    """A point for each family and number of qubits."""
    return [
        {"family": name, "qubits": qubits, "rows": FAMILIES[name].rows(qubits, full)}
        for name, counts in sizes.items()
        for qubits in counts
    ]


def fits(rows: int, oversample: float) -> bool:
    """Whether the sampled method's matrix is within the limit."""
    return rows * math.ceil(oversample * rows) <= limits.DENSE_ENTRIES


def draw_problem(task: Task) -> tuple[Hamiltonian, Hamiltonian]:
    """The system and the target of a sample, which are the same for every method.

    Pauli systems have every coupling at 1. Clifford systems keep some of each support's terms,
    with strengths from [−1, 1]. Targets have every term, from [−1, 1].
    """
    family, qubits = FAMILIES[task["family"]], task["qubits"]
    rng = np.random.default_rng(seed_of(task["family"], qubits, task["sample"]))
    if family.weight is None:
        blocks = [_strings(qubits, task["rows"], rng)]
    else:
        is_full = task["rows"] == family.rows(qubits, full=True)
        counts = family.support_counts(qubits, is_full)
        blocks = [
            every_term(support)
            for weight, count in counts.items()
            for support in _supports(qubits, weight, count, rng)
        ]
    terms = [term for block in blocks for term in block]
    target = uniform(terms, rng)
    if family.gates == "pauli":
        return Hamiltonian(Terms(dict.fromkeys(terms, 1.0), qubits=qubits)), target
    return uniform([term for block in blocks for term in _thinned(block, rng)], rng), target


def every_term(support: tuple[int, ...]) -> list[Term]:
    return [(support, "".join(axes)) for axes in product("XYZ", repeat=len(support))]


def uniform(terms: Iterable[Term], rng: np.random.Generator, low: float = -1.0) -> Hamiltonian:
    """The terms with coefficients drawn from [low, 1]."""
    known = {term: float(rng.uniform(low, 1)) for term in terms}
    return Hamiltonian(Terms(known, qubits=1 + max(support[-1] for support, _ in known)))


def _thinned(terms: list[Term], rng: np.random.Generator) -> list[Term]:
    """Some of the terms, at least one."""
    count = max(1, rng.binomial(len(terms), KEPT_SHARE))
    return [terms[index] for index in rng.choice(len(terms), count, replace=False)]


def _supports(
    qubits: int, weight: int, count: int, rng: np.random.Generator
) -> list[tuple[int, ...]]:
    every = list(combinations(range(qubits), weight))
    return [every[index] for index in np.sort(rng.choice(len(every), count, replace=False))]


def _strings(qubits: int, count: int, rng: np.random.Generator) -> list[Term]:
    """Different Pauli strings, drawn evenly from all but the identity."""
    found: set[Term] = set()
    while len(found) < count:
        letters = rng.integers(0, 4, qubits)
        if support := tuple(np.flatnonzero(letters).tolist()):
            found.add((support, "".join("IXYZ"[letters[qubit]] for qubit in support)))
    return sorted(found)
