"""A coupling matrix: ZZ couplings off the diagonal, Z fields on it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hamweave.basics import limits
from hamweave.read.ledger import NOISE, Ledger
from hamweave.read.messages import ReadError, too_many


def read_array(matrix: NDArray[Any], ledger: Ledger) -> None:
    """Enter a NumPy array, in which row i is qubit i."""
    _check_shape(matrix.shape, ledger)
    add_matrix(np.asarray(np.ma.filled(matrix, 0)), range(len(matrix)), ledger)


def read_sparse(matrix: Any, ledger: Ledger) -> None:
    """Enter one of SciPy's sparse matrices."""
    _check_shape(matrix.shape, ledger)
    _check_count(matrix.nnz)
    entries = matrix.tocoo(copy=True)
    entries.sum_duplicates()
    entries.eliminate_zeros()
    rows, columns = entries.row.astype(np.intp), entries.col.astype(np.intp)
    _add_entries(rows, columns, entries.data, range(matrix.shape[0]), ledger, (), 0)


def add_matrix(
    matrix: NDArray[Any],
    qubits: Sequence[int],
    ledger: Ledger,
    lines: Sequence[int] = (),
    marks: int = 0,
) -> None:
    """Enter a square array, given the qubit and perhaps the line of each row."""
    if matrix.dtype.kind not in "biufc":
        raise ReadError(f"the array holds {matrix.dtype}, not numbers. Convert it to float.")
    _check_count(int(np.count_nonzero(matrix)))
    rows, columns = np.nonzero(matrix)
    _add_entries(rows, columns, matrix[rows, columns], qubits, ledger, lines, marks)


def _check_shape(shape: tuple[int, ...], ledger: Ledger) -> None:
    if len(shape) != 2 or shape[0] != shape[1] or not shape[0]:
        raise ReadError(
            f"the array has shape {shape}, and a coupling matrix is square. Give a row and a "
            "column for each qubit, or a dict such as {'Z0 Z1': 0.5}."
        )
    ledger.widen(shape[0])


def _check_count(entries: int) -> None:
    if entries > 2 * limits.TERMS:
        raise too_many("terms", limits.TERMS)


def _add_entries(
    rows: NDArray[np.intp],
    columns: NDArray[np.intp],
    entries: NDArray[Any],
    qubits: Sequence[int],
    ledger: Ledger,
    lines: Sequence[int],
    marks: int,
) -> None:
    def refuse(index: int, cause: str) -> ReadError:
        row, column = rows[index], columns[index]
        where = f"entry ({qubits[row]}, {qubits[column]}) of the matrix"
        return ReadError(f"{where} is {entries[index]}{cause}", lines[row] if lines else 0)

    with np.errstate(all="ignore"):
        values = entries.real.astype(float)
        if not (finite := np.isfinite(values) & np.isfinite(entries)).all():
            raise refuse(int(finite.argmin()), ". Give a finite number, and 0 for no coupling.")
        noise = NOISE * np.abs(values).max(initial=0.0)
        if (unreal := np.abs(entries.imag) > noise).any():
            cause = ". Give the real couplings between qubits, not the operator's own matrix."
            raise refuse(int(unreal.argmax()), cause)
        kept = np.ones(len(values), bool)
        if (rows < columns).any() and (rows > columns).any():
            mirrors = _mirrors(rows, columns, values, len(qubits))
            if (uneven := np.abs(values - mirrors) > noise).any():
                below = uneven & (rows > columns)
                index = int((below if below.any() else uneven).argmax())
                raise refuse(
                    index,
                    f", and its mirror image is {mirrors[index]}. Make the matrix symmetric, or "
                    "fill one triangle only. An edge list needs the header i, j, J.",
                )
            kept = (rows <= columns) | (mirrors == 0)
    if kept.sum() > limits.TERMS:
        raise too_many("terms", limits.TERMS)
    numbers = list(qubits)
    for row, column, value in zip(rows[kept], columns[kept], values[kept].tolist(), strict=True):
        i, j = numbers[row], numbers[column]
        term = ((i,), "Z") if i == j else ((i, j) if i < j else (j, i), "ZZ")
        ledger.add(term, value, lines[row] if lines else 0, marks)


def _mirrors(
    rows: NDArray[np.intp], columns: NDArray[np.intp], values: NDArray[np.float64], size: int
) -> NDArray[np.float64]:
    """For each entry (i, j), the value at (j, i)."""
    keys, wanted = rows * size + columns, columns * size + rows
    order = np.argsort(keys)
    found = order[np.searchsorted(keys, wanted, sorter=order).clip(max=len(keys) - 1)]
    return np.where(keys[found] == wanted, values[found], 0.0)
