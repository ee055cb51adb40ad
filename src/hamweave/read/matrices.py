"""A square matrix: ZZ couplings with Z fields on the diagonal, unless it is an operator."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hamweave.basics import limits
from hamweave.read.ledger import NOISE, Ledger
from hamweave.read.limits import OPERATOR_ENTRIES, check_count
from hamweave.read.messages import ReadError, too_many
from hamweave.read.operators import HOW, Entries, add_operator, looks_like_operator


def read_array(
    matrix: NDArray[Any],
    ledger: Ledger,
    lines: Sequence[int] = (),
    qubits: Sequence[int] = (),
    marks: int = 0,
) -> None:
    """Enter a NumPy array, perhaps given the line and the qubit of each row."""
    matrix = np.asarray(np.ma.filled(matrix, 0))
    _check(matrix, ledger)
    rows, columns = np.nonzero(matrix)
    _add(Entries(rows, columns, matrix[rows, columns], len(matrix)), ledger, lines, qubits, marks)


def read_sparse(matrix: Any, ledger: Ledger) -> None:
    """Enter one of SciPy's sparse matrices."""
    _check(matrix, ledger)
    listed = matrix.tocoo(copy=True)
    listed.sum_duplicates()
    listed.eliminate_zeros()
    rows, columns = listed.row.astype(np.intp), listed.col.astype(np.intp)
    _add(Entries(rows, columns, listed.data, int(matrix.shape[0])), ledger, (), (), 0)


def _check(matrix: Any, ledger: Ledger) -> None:
    if len(shape := matrix.shape) != 2 or shape[0] != shape[1] or not shape[0]:
        raise ReadError(
            f"the array has shape {shape}, and a coupling matrix is square. Give a row and a "
            "column for each qubit, or a dict such as {'Z0 Z1': 0.5}."
        )
    if matrix.dtype.kind not in "biufc":
        raise ReadError(f"the array holds {matrix.dtype}, not numbers. Convert it to float.")
    entries = np.count_nonzero(matrix) if isinstance(matrix, np.ndarray) else matrix.nnz
    if ledger.options.matrix == "operator":
        check_count(int(entries), "entries in the operator", OPERATOR_ENTRIES)
    elif entries > 2 * limits.TERMS:
        raise too_many("terms", limits.TERMS)


@np.errstate(all="ignore")
def _add(
    entries: Entries, ledger: Ledger, lines: Sequence[int], qubits: Sequence[int], marks: int
) -> None:
    rows, columns, given, size = entries
    last, qubits = max(qubits, default=size - 1), qubits or range(size)

    def refuse(index: np.intp, cause: str) -> ReadError:
        row, column = rows[index], columns[index]
        where = f"entry ({qubits[row]}, {qubits[column]}) of the matrix"
        return ReadError(f"{where} is {given[index]}{cause}", lines[row] if lines else 0)

    values = given.real.astype(float)
    if not (finite := np.isfinite(values) & np.isfinite(given)).all():
        raise refuse(finite.argmin(), ". Give a finite number, and 0 for no coupling.")
    if ledger.options.matrix == "operator":
        return add_operator(entries, ledger, marks)
    ledger.widen(last + 1, lines[0] if lines else 0)
    noise = NOISE * np.abs(values).max(initial=0.0)
    if (unreal := np.abs(given.imag) > noise).any():
        cause = f", which is not real. Give real couplings; for an operator's matrix, give {HOW}."
        raise refuse(unreal.argmax(), cause)
    kept, is_full = np.ones(len(values), bool), (rows < columns).any() == (rows > columns).any()
    if is_full and len(values):
        keys, wanted = rows * size + columns, columns * size + rows
        order = np.argsort(keys)
        found = order[np.searchsorted(keys, wanted, sorter=order).clip(max=len(keys) - 1)]
        mirrors = np.where(keys[found] == wanted, values[found], 0.0)
        if (uneven := np.abs(values - mirrors) > noise).any():
            below = uneven & (rows > columns)
            index = (below if below.any() else uneven).argmax()
            raise refuse(
                index,
                f", and its mirror image is {mirrors[index]}. Make the matrix symmetric, or fill "
                "one triangle only. An edge list needs the header i, j, J.",
            )
        kept = (rows <= columns) | (mirrors == 0)
    check_count(count := int(kept.sum()))
    if is_full and not ledger.options.matrix and looks_like_operator(entries, count):
        message = (
            f"this is read as the couplings of {size:,} qubits, and looks like an operator's own "
            f"matrix. If it is one, give {HOW}; if not, --matrix couplings."
        )
        ledger.note("matrix", message)
    for row, column, value in zip(rows[kept], columns[kept], values[kept].tolist(), strict=True):
        i, j = qubits[row], qubits[column]
        term = ((i,), "Z") if i == j else ((i, j) if i < j else (j, i), "ZZ")
        ledger.add(term, value, lines[row] if lines else 0, marks)
    return None
