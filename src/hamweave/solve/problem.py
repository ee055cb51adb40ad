"""The linear program: minimise Σλ subject to Wλ = rhs and λ ≥ 0.

A column of W is the system Hamiltonian in one toggling frame, so Wλ is the average Hamiltonian.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from hamweave.basics import limits
from hamweave.basics.arrays import Floats, Ints
from hamweave.basics.display import listed
from hamweave.basics.errors import InputError, UnreachableError
from hamweave.basics.terms import Term, Terms, assumed_strength, label, residual_scale
from hamweave.solve import column_kernels
from hamweave.solve.rows import Rows, build_rows, offset_of

LISTED = 12  # Qubits in a message. A dense system has thousands of neighbours.


@dataclass(frozen=True, eq=False)
class Problem:
    """A target on the rows of a system."""

    rows: Rows
    rhs: Floats
    """(rows,): the right-hand side, which is the target in the rows' units."""
    row_scale: Floats
    """(rows,): what an error of 1 in each row adds to the residual."""

    @cached_property
    def decoupling(self) -> bool:
        return not self.rhs.any()

    def residual(self, achieved: Floats) -> float:
        """The residual of a weighted sum of columns."""
        return float(np.abs(self.row_scale * (achieved - self.rhs)).max())

    def towards(self, rhs: Floats) -> Self:
        return replace(self, rhs=rhs)

    def restrict(self, chosen: Ints) -> tuple["Problem", Ints, Ints]:
        """The problem of some terms, which make whole blocks; and which rows and sites it keeps."""
        rows = self.rows
        drive_of = np.where(rows.site_of >= 0, rows.site_of, rows.sites)
        terms = [rows.terms[index] for index in chosen]
        restricted = build_rows(terms, rows.couplings[chosen], rows.gates, drive_of)
        shift = rows.factors.base[chosen] - restricted.factors.base
        kept = np.arange(len(restricted)) + shift[restricted.first_term]
        sites = np.unique(rows.site_of[restricted.site_of >= 0])
        return Problem(restricted, self.rhs[kept], self.row_scale[kept]), kept, sites


def check_dense(rows: Rows, frames: int) -> None:
    """Refuse a matrix that is too large to hold."""
    if len(rows) * frames > limits.DENSE_ENTRIES:
        raise InputError(
            f"This needs a matrix of {len(rows):,} rows by {frames:,} frames, and the limit is "
            f"{limits.DENSE_ENTRIES:,} entries. Use --method auto with local drives, "
            "which holds none."
        )


def columns(rows: Rows, frames: Ints) -> Floats:
    """W as a dense (rows, frames) matrix."""
    check_dense(rows, len(frames))
    matrix = np.zeros((len(frames), len(rows)))
    column_kernels.fill_columns(rows.factors, np.ascontiguousarray(frames, np.uint8), matrix)
    return matrix.T


def needs_cliffords(system: Terms, target: Terms) -> bool:
    """Whether the target has a term that the system lacks."""
    return any(term not in system.known for term in target.known)


def pose(rows: Rows, system: Terms, target: Terms) -> Problem:
    """Put a target on the rows, or refuse the first term that no frame can make."""
    if target.unknown:
        term = target.unknown[0]
        raise InputError(
            f"{target.place(term)}? {label(term)} stands in the target, and only a system can have "
            f"an unknown strength. To keep the system's own, write 1*J {label(term)}."
        )
    index_of = {term: index for index, term in enumerate(rows.terms)}
    block_of = {support: index_of[support, axes] for support, axes in system.known}
    base, values = rows.factors.base.tolist(), np.zeros(len(rows))
    for term, value in target.known.items():
        if rows.pauli and term in system.known:
            values[index_of[term]] = value
        elif not rows.pauli and term[0] in block_of:
            values[base[block_of[term[0]]] + offset_of(term[1])] = value
        else:
            raise UnreachableError(target.place(term) + _why_missing(term, system))
    for term, factor in target.relative.items():
        if term not in index_of:
            raise UnreachableError(
                f"{target.place(term)}{factor!r}*J {label(term)} is a multiple of a term that the "
                "system does not have. Add the term to the system, or give a number."
            )
        offset = 0 if rows.pauli else offset_of(term[1])
        values[base[index_of[term]] + offset] = factor * system.known.get(term, 1.0)
    unknown = np.isnan(rows.couplings[rows.first_term])
    with np.errstate(all="ignore"):
        row_scale = np.where(unknown, assumed_strength(system), np.abs(rows.unit))
        row_scale, rhs = row_scale / residual_scale(system, target), values / rows.unit
    largest = np.abs(rhs).max()
    if not row_scale.max() < 1e100 or (values.any() and not 1e-100 < largest < 1e100):
        raise InputError(
            "The system's and the target's coefficients are over 100 orders of magnitude apart. "
            "Give both in one unit."
        )
    return Problem(rows, rhs, row_scale)


def _why_missing(term: Term, system: Terms) -> str:
    name, support = label(term), term[0]
    if any(other == support for other, _ in system.known):
        return (
            f"{name} is not a known term of the system, and Pauli frames only rescale terms. "
            "Use --gates clifford, which turns one axis into another."
        )
    if any(other == support for other, _ in system.unknown):
        return (
            f"{name} cannot be given a strength, because the system's on these qubits is unknown. "
            "Ask for a multiple of a system term, such as -1*J, or put its strength in the system."
        )
    if len(support) == 1:
        return (
            f"{name} needs a field on qubit {support[0]}, and the system has none. Frames "
            "cannot create one, but a drive does: use design, which plays it as turns."
        )
    supports = [other for other, _ in (*system.known, *system.unknown) if support[0] in other]
    near = sorted({qubit for other in supports for qubit in other} - {support[0]})
    own, others = listed(support, LISTED), listed(near, LISTED) or "no other"
    return (
        f"{name} needs a coupling between qubits {own}, and the system has none: "
        f"qubit {support[0]} is coupled to {others}. Pulses cannot create "
        "one: remove the term, or let design choose the qubits with --place."
    )
