"""Other libraries' objects, recognised by the names of their classes: none is imported."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from hamweave.basics import limits
from hamweave.read.ledger import Ledger
from hamweave.read.matrices import read_array, read_sparse
from hamweave.read.messages import ReadError, quoted, too_many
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


def _check_count(terms: int) -> None:
    if terms > limits.TERMS:
        raise too_many("terms", limits.TERMS)


def _qiskit_sum(operator: Any, ledger: Ledger) -> None:
    _check_count(len(operator))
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
    _check_count(len(operator))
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
    _check_count(len(operator.terms))
    for paulis, value in operator.terms.items():
        _add(paulis, value, ledger)


def _cirq_sum(operator: Any, ledger: Ledger) -> None:
    _check_count(len(operator))
    for string in operator:
        _cirq_string(string, ledger)


def _cirq_string(string: Any, ledger: Ledger) -> None:
    for qubit in string.qubits:
        if not hasattr(qubit, "x"):
            raise ReadError(
                f"the qubit {quoted(str(qubit))} has no number. Move the operator to "
                "cirq.LineQubit, with its method with_qubits."
            )
    _add([(qubit.x, str(pauli)) for qubit, pauli in string.items()], string.coefficient, ledger)


def _cirq_dense(string: Any, ledger: Ledger) -> None:
    ledger.widen(len(string))
    _add(enumerate(AXES[code] for code in string.pauli_mask), string.coefficient, ledger)


def _pennylane_operator(operator: Any, ledger: Ledger) -> None:
    if operator.pauli_rep is None:
        raise ReadError(
            "this PennyLane operator is not a sum of Pauli words. Convert it with "
            "pennylane.pauli_decompose."
        )
    _pennylane_sentence(operator.pauli_rep, ledger)
    _add([(_wire(wire), "I") for wire in operator.wires], 0.0, ledger)


def _pennylane_sentence(sentence: Any, ledger: Ledger) -> None:
    _check_count(len(sentence))
    for word, value in sentence.items():
        _pennylane_word(word, ledger, value)


def _pennylane_word(word: Any, ledger: Ledger, value: object = 1.0) -> None:
    _add([(_wire(wire), axis) for wire, axis in word.items()], value, ledger)


def _wire(wire: object) -> int:
    try:
        return index(wire)
    except ReadError:
        raise ReadError(
            f"the wire {quoted(wire)} is not the number of a qubit. Number the wires from 0 with "
            "pennylane.map_wires."
        ) from None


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
    ("qiskit", "SparsePauliOp"): _qiskit_sum,
    ("qiskit", "SparseObservable"): _qiskit_observable,
    ("qiskit", "Pauli"): _qiskit_pauli,
    ("openfermion", "QubitOperator"): _openfermion,
    ("openfermion", "IsingOperator"): _openfermion,
    ("openfermion", "SymbolicOperator"): _ladder,
    ("openfermion", "MajoranaOperator"): _ladder,
    ("openfermion", "PolynomialTensor"): _ladder,
    ("cirq", "PauliSum"): _cirq_sum,
    ("cirq", "PauliString"): _cirq_string,
    ("cirq", "BaseDensePauliString"): _cirq_dense,
    ("pennylane", "Operator"): _pennylane_operator,
    ("pennylane", "PauliSentence"): _pennylane_sentence,
    ("pennylane", "PauliWord"): _pennylane_word,
    ("pennylane", "FermiWord"): _ladder,
    ("pennylane", "FermiSentence"): _ladder,
}
