"""A proven lower bound on the relative time, with its certificate."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from hamweave.basics.terms import Term


class Dual(NamedTuple):
    """One entry y of a dual vector: what a unit of one Pauli coefficient is worth."""

    term: Term
    source: Term | None
    """The unknown coupling whose image it weighs, with J = 1, or None for the known part."""
    value: float


@dataclass(frozen=True)
class Bound:
    """T ≥ y·target / M, where no frame makes the system worth more than M, for dual variables y.

    `kind` says how M is proven:

    - `none`: the schedule plays several targets in turn, and claims no bound but 0.
    - `duration`: the target is decoupling, which has T = 1 by definition. It needs no y.
    - `triangle`: M = Σ over system terms of |J| × the largest |y| among the term's possible images.
    - `patch`: M is the exact maximum over all frames of the qubits that y touches.
    - `spectral`: every term of y has two qubits, so the worth is uᵀYu/2. The vector u has an
      entry for each (qubit, system axis, image axis): the sign where the frame turns the one axis
      into the other, else 0. With Pauli frames the two axes are equal. Each of the s pairs
      (qubit, system axis) in `shifts` has one entry of ±1, so with D the shifts on the diagonal,
      M = (Σ shifts + s·λ_max(Y − D))/2.
    """

    value: float
    kind: Literal["none", "duration", "triangle", "patch", "spectral"]
    duals: tuple[Dual, ...] = ()
    shifts: tuple[tuple[int, str, float], ...] = ()
    """(qubit, system axis, shift), for every such pair in a system term that y reaches."""
