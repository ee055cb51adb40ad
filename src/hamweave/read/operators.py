"""An operator's own 2ⁿ × 2ⁿ matrix M, as Pauli terms with the coefficients Tr(P M)/2ⁿ."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hamweave.read.ledger import NOISE, Ledger
from hamweave.read.limits import OPERATOR_ENTRIES, check_count
from hamweave.read.messages import ReadError

HOW = "--matrix operator and --label-order (matrix and label_order in Python)"


class Entries(NamedTuple):
    """The entries of a square matrix that are not 0."""

    rows: NDArray[np.intp]
    columns: NDArray[np.intp]
    values: NDArray[Any]
    size: int


def add_operator(entries: Entries, ledger: Ledger, marks: int) -> None:
    """Enter the terms. The label order says if qubit 0 is the left tensor factor or the right."""
    qubits, order = entries.size.bit_length() - 1, ledger.options.label_order
    if entries.size.bit_count() != 1 or not qubits:
        raise ReadError(
            f"the matrix has {entries.size:,} rows, and an operator on n qubits has 2ⁿ. For a "
            "matrix of couplings, leave out --matrix operator."
        )
    if order is None and qubits > 1:
        raise ReadError(
            "an operator's matrix does not say on which side qubit 0 stands. Give --label-order "
            "(label_order in Python): left as in QuTiP, Cirq and numpy.kron, or right as in Qiskit."
        )
    check_count(_work(entries), "entries to transform in the operator", OPERATOR_ENTRIES)
    flips, signs, values = _pauli_terms(entries)
    check_count(len(values))
    ledger.widen(qubits)
    ledger.options = replace(ledger.options, convention="pauli")  # A matrix has no factors.
    bits = [1 << bit for bit in range(qubits)][:: 1 if order == "right" else -1]
    for x, z, value in zip(flips.tolist(), signs.tolist(), values.tolist(), strict=True):
        support = tuple([qubit for qubit, bit in enumerate(bits) if (x | z) & bit])
        axes = ["Z" if not x & bits[q] else "Y" if z & bits[q] else "X" for q in support]
        ledger.add((support, "".join(axes)), value, 0, marks)


def looks_like_operator(entries: Entries, couplings: int) -> bool:
    """Whether a full matrix is complex, or is fewer Pauli terms than it is couplings."""
    if entries.size.bit_count() != 1 or entries.size == 1:
        return False
    return entries.values.dtype.kind == "c" or (
        _work(entries) <= OPERATOR_ENTRIES and len(_pauli_terms(entries)[0]) < couplings
    )


def _work(entries: Entries) -> int:
    return entries.size * max(len(np.unique(entries.rows ^ entries.columns)), 1)


def _pauli_terms(entries: Entries) -> tuple[NDArray[np.intp], NDArray[np.intp], NDArray[Any]]:
    """The bit masks x and z, and the coefficient, of each P = i^|x·z| X^x Z^z.

    P has the entries i^|x·z| (−1)^(z·c) at (c ⊕ x, c). So one Walsh–Hadamard transform over the
    column c gives the coefficients of all the terms that flip the bits x.
    """
    rows, columns, values, size = entries
    flips, which = np.unique(rows ^ columns, return_inverse=True)
    table = np.zeros((len(flips), size), complex)
    table[which, columns] = values.astype(complex) / size
    precision = float(np.finfo(values.dtype).eps) if values.dtype.kind in "fc" else 0
    noise = max(NOISE, precision) * size * np.abs(table).max(initial=0)
    for bit in range(size.bit_length() - 1):
        low, high = table.reshape(-1, 2, 1 << bit).swapaxes(0, 1)
        low[:], high[:] = low + high, low - high
    for part in (table.real, table.imag):
        part[np.abs(part) <= noise] = 0
    found, signs = np.nonzero(table)
    phases = np.array([1, -1j, -1, 1j])[np.bitwise_count(flips[found] & signs) % 4]
    return flips[found], signs, table[found, signs] * phases
