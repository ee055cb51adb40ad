"""Other libraries' objects, recognised by the names of their classes: none is imported."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from hamweave.read.ledger import Ledger
from hamweave.read.limits import check_count
from hamweave.read.matrices import read_array, read_sparse
from hamweave.read.messages import ReadError
from hamweave.read.names import number_names
from hamweave.read.products import AXES, factor
from hamweave.read.structures import index, number, read_cells, read_structure


def read_object(source: object, ledger: Ledger) -> None:
    """Enter a library's operator or array, or else a dict or list."""
    for ancestor in type(source).__mro__:
        package = str(ancestor.__module__).partition(".")[0]
        if reader := _READERS.get((package, ancestor.__name__)):
            reader(source, ledger)
            return
    read_structure(source, ledger)


def _add(paulis: Iterable[tuple[object, str]], value: object, ledger: Ledger) -> None:
    factors = tuple([factor(axis, index(qubit)) for qubit, axis in paulis])
    ledger.add_product(number(value, ledger)._replace(factors=factors))


def _qiskit_sum(operator: Any, ledger: Ledger) -> None:
    check_count(len(operator))
    ledger.widen(operator.num_qubits)
    for x, z, phase, value in zip(
        operator.paulis.x, operator.paulis.z, operator.paulis.phase, operator.coeffs, strict=True
    ):
        _add(_symplectic(x, z), value * (-1j) ** int(phase) if phase else value, ledger)


def _qiskit_pauli(operator: Any, ledger: Ledger) -> None:
    ledger.widen(operator.num_qubits)
    _add(_symplectic(operator.x, operator.z), (-1j) ** int(operator.phase), ledger)


def _symplectic(x: Any, z: Any) -> list[tuple[int, str]]:
    qubits = np.flatnonzero(x | z).tolist()
    return [(q, "Y" if x[q] and z[q] else "X" if x[q] else "Z") for q in qubits]


def _qiskit_observable(operator: Any, ledger: Ledger) -> None:
    check_count(len(operator))
    ledger.widen(operator.num_qubits)
    terms = operator.to_sparse_list()
    projectors = [sum(letter not in AXES for letter in letters) for letters, _, _ in terms]
    if any(projectors):  # Each is half the sum of the identity and a Pauli operator.
        for count, (letters, _, _) in zip(projectors, terms, strict=True):
            ledger.allow_expansion(2**count, 2**count * len(letters), 0)
        terms = operator.as_paulis().to_sparse_list()
    for letters, qubits, value in terms:
        _add(zip(qubits, letters, strict=True), value, ledger)


def _openfermion(operator: Any, ledger: Ledger) -> None:
    check_count(len(operator.terms))
    for paulis, value in operator.terms.items():
        _add(paulis, value, ledger)


def _add_named(words: list[tuple[Any, object]], ledger: Ledger) -> None:
    """Enter pairs of a mapping from qubits to axes and its value, where qubits may have names."""
    found = {qubit: _name(qubit) for word, _ in words for qubit in word}
    if len(set(found.values())) < len(found):
        raise ReadError("two different qubits have one name or number. Tell them apart.")
    number_names(found.values(), ledger)
    numbers = {
        q: ledger.names[name] if isinstance(name, str) else name for q, name in found.items()
    }
    for word, value in words:
        _add([(numbers[qubit], str(axis)) for qubit, axis in word.items()], value, ledger)


def _name(qubit: object) -> str | int:
    """Cirq's LineQubit has its number as `x`."""
    return index(place) if isinstance(place := getattr(qubit, "x", qubit), Real) else str(qubit)


def _cirq_sum(operator: Any, ledger: Ledger) -> None:
    check_count(len(operator))
    _add_named([(dict(string.items()), string.coefficient) for string in operator], ledger)


def _cirq_dense(string: Any, ledger: Ledger) -> None:
    ledger.widen(len(string))
    _add(enumerate(AXES[code] for code in string.pauli_mask), string.coefficient, ledger)


def _pennylane_operator(operator: Any, ledger: Ledger) -> None:
    if operator.pauli_rep is None:
        raise ReadError(
            "this PennyLane operator is not a sum of Pauli words. Convert it with "
            "pennylane.pauli_decompose."
        )
    check_count(len(operator.pauli_rep))
    _add_named([*operator.pauli_rep.items(), (dict.fromkeys(operator.wires, "I"), 0.0)], ledger)


def _qutip(operator: Any, ledger: Ledger) -> None:
    """Qubit 0 is the first tensor factor. One factor of 2ⁿ levels needs the label order."""
    levels = operator.dims[0]
    if (
        operator.type != "oper"
        or levels != operator.dims[1]
        or not ({*levels} == {2} or (len(levels) == 1 and int(levels[0]).bit_count() == 1))
    ):
        raise ReadError(
            f"this Qobj has the dims {operator.dims}, and is no operator on qubits. Give one "
            "with two levels in each tensor factor."
        )
    order = "left" if len(levels) > 1 else ledger.options.label_order
    ledger.options = replace(ledger.options, matrix="operator", label_order=order)
    read_sparse(operator.to("csr").data_as("csr_matrix"), ledger)


def _ladder(operator: object, ledger: Ledger) -> None:
    raise ReadError(
        f"this {type(operator).__name__} is not made of Pauli operators. Map it to qubits first, "
        "for example with jordan_wigner."
    )


def _numpy(array: Any, ledger: Ledger) -> None:
    if array.dtype.kind in "OU" and array.ndim:
        read_structure(array.tolist(), ledger)
    else:
        read_array(array, ledger)


def _data_frame(frame: Any, ledger: Ledger) -> None:
    """With its index as a first column, as `to_csv` would write it."""
    cells = frame.astype(object).where(frame.notna(), None).itertuples(name=None)
    read_cells([(None, *frame.columns), *cells], ledger)


_READERS: dict[tuple[str, str], Callable[[Any, Ledger], None]] = {
    ("numpy", "ndarray"): _numpy,
    ("scipy", "_spbase"): read_sparse,
    ("pandas", "DataFrame"): _data_frame,
    ("qutip", "Qobj"): _qutip,
    ("qiskit", "SparsePauliOp"): _qiskit_sum,
    ("qiskit", "SparseObservable"): _qiskit_observable,
    ("qiskit", "Pauli"): _qiskit_pauli,
    ("openfermion", "QubitOperator"): _openfermion,
    ("openfermion", "IsingOperator"): _openfermion,
    ("openfermion", "SymbolicOperator"): _ladder,
    ("openfermion", "MajoranaOperator"): _ladder,
    ("openfermion", "PolynomialTensor"): _ladder,
    ("cirq", "PauliSum"): _cirq_sum,
    ("cirq", "PauliString"): lambda string, ledger: _cirq_sum([string], ledger),
    ("cirq", "BaseDensePauliString"): _cirq_dense,
    ("pennylane", "Operator"): _pennylane_operator,
    ("pennylane", "PauliSentence"): lambda words, ledger: _add_named([*words.items()], ledger),
    ("pennylane", "PauliWord"): lambda word, ledger: _add_named([(word, 1.0)], ledger),
    ("pennylane", "FermiWord"): _ladder,
    ("pennylane", "FermiSentence"): _ladder,
}
