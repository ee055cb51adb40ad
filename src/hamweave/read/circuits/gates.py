"""A Qiskit circuit as matrices on one or two qubits, with its definitions written out."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from hamweave.basics.arrays import Complexes
from hamweave.basics.display import count, listed
from hamweave.basics.limits import QUBITS
from hamweave.read.circuits.refusals import DENSE_QUBITS, GATES, NESTING, said, too_large
from hamweave.read.messages import ReadError, shortened

ROUNDING = 1e-12  # A matrix that is changed by more than this gets a note.
UNITARY = 1e-4  # Qiskit's own test lets 1e-5 through. Further off is no gate.

_REFUSED = {
    "reset": "is not unitary. Remove it: a schedule acts on whatever state the qubits are in.",
    "delay": "has no meaning here, since the design sets all times. Remove it.",
    "u0": "is a delay, and the design sets all times. Remove it.",
}


class Gate(NamedTuple):
    name: str
    qubits: tuple[int, ...]
    matrix: Complexes | None
    """2 × 2 or 4 × 4, with the first qubit as the first factor. A barrier has none."""


@dataclass(frozen=True, eq=False)
class Circuit:
    """Gates in the order played. Qubits count through the registers, as they were declared."""

    qubits: int
    gates: tuple[Gate, ...]
    notes: tuple[str, ...] = ()
    """What the user should be told about how it was read."""
    source: str = ""
    """The file's name, for messages."""

    @cached_property
    def pairs(self) -> frozenset[tuple[int, int]]:
        """The pairs a < b that share a gate."""
        joined = (gate.qubits for gate in self.gates if gate.matrix is not None)
        return frozenset((min(each), max(each)) for each in joined if len(each) == 2)

    def relabelled(self, mapping: Mapping[int, int] | Sequence[int], qubits: int) -> Self:
        """The same gates on a register of `qubits`, with `mapping[q]` in the place of q."""
        gates = (g._replace(qubits=tuple(int(mapping[q]) for q in g.qubits)) for g in self.gates)
        return replace(self, qubits=qubits, gates=tuple(gates))


def flattened(circuit: Any) -> Circuit:
    """The gates of a `QuantumCircuit`, without its final measurements."""
    if not circuit.num_qubits:
        raise ReadError("the circuit has no qubits. Declare some.")
    if circuit.num_qubits > QUBITS:
        raise too_large("qubits", QUBITS)
    if len(circuit.data) > GATES:
        raise too_large("gates", GATES)
    if circuit.parameters:
        names = shortened(", ".join(parameter.name for parameter in circuit.parameters))
        raise ReadError(
            f"the circuit has parameters with no value: {names}. Write numbers in their place, "
            "or bind them with assign_parameters."
        )
    gates: list[Gate] = []
    measured: set[int] = set()
    notes: list[str] = []
    for seen, gate in enumerate(_expanded(circuit, range(circuit.num_qubits), (), notes)):
        if seen >= GATES:
            raise too_large("gates, with its definitions written out", GATES)
        if gate is None:
            continue
        if gate.matrix is None and gate.name == "measure":
            measured.update(gate.qubits)
            continue
        if gate.matrix is not None and (late := measured.intersection(gate.qubits)):
            raise ReadError(
                f"qubit {min(late)} is measured in mid-circuit, before {described(gate)}. A "
                "schedule is unitary: move the measurement to the end, or split the circuit there."
            )
        gates.append(gate)
    if measured:
        notes.append(
            f"The final measurement of {count(len(measured), 'qubit')} is left out. Measure "
            "after the schedule has played."
        )
    return Circuit(circuit.num_qubits, tuple(gates), tuple(dict.fromkeys(notes)))


def described(gate: Gate) -> str:
    """`the cx on qubits 0 and 2`."""
    noun = "qubits" if len(gate.qubits) > 1 else "qubit"
    return f"the {gate.name} on {noun} {listed(gate.qubits) or 'none'}"


def _expanded(
    circuit: Any, wires: Sequence[int], within: tuple[str, ...], notes: list[str]
) -> Iterator[Gate | None]:
    """Gates, barriers and measurements, and None for all else that counts towards the limit."""
    if len(within) > NESTING:
        raise too_large("definitions within each other", NESTING)
    index = dict(zip(circuit.qubits, wires, strict=True))
    for step in circuit.data:
        name = shortened(step.name)
        qubits = tuple(index[qubit] for qubit in step.qubits)
        gate = Gate(f"{name} (part of {within[0]})" if within else name, qubits, None)
        if step.is_control_flow() or name == "store":
            raise ReadError(
                f"{described(gate)} is control flow, which a fixed schedule cannot play. Write "
                "out the gates of a loop or a box, and remove whatever depends on a bit."
            )
        if step.is_directive() or (name == "measure" and step.clbits):
            yield gate._replace(name=name)
        elif name in _REFUSED:
            raise ReadError(f"{described(gate)} {_REFUSED[name]}")
        elif not qubits:  # A global phase.
            yield None
        elif isinstance(content := _content(step, gate, notes), np.ndarray):
            yield gate._replace(matrix=_unitary(content, gate, notes))
        else:
            yield None
            yield from _expanded(content, qubits, (*within, name), notes)


def _content(step: Any, gate: Gate, notes: list[str]) -> Any:
    """A small gate's matrix, or else the circuit that defines it."""
    from qiskit.quantum_info import Operator

    small = len(gate.qubits) <= 2
    if step.name == "unitary" and len(gate.qubits) > DENSE_QUBITS:
        raise too_large("qubits in a gate that is given as a matrix", DENSE_QUBITS)
    try:
        if small and step.is_standard_gate():
            return step.matrix
        operation = step.operation
        # The matrix of a gate from a file is its definition multiplied out, with no limit.
        own = hasattr(operation, "__array__") and "qasm2" not in str(type(operation).__module__)
        if small and (own or step.name == "PauliEvolution" or not hasattr(operation, "definition")):
            with warnings.catch_warnings(action="ignore"):  # SciPy's, on sparse formats.
                return Operator(operation).data
        definition = getattr(operation, "definition", None)
        if own and step.name == "unitary":
            _note_change(Operator(definition).data, operation.to_matrix(), gate, notes)
    except Exception as error:  # Such as a division by zero in a definition.
        raise ReadError(f"{described(gate)} cannot be built: {said(error)}. Correct it.") from None
    if definition is None:
        raise ReadError(
            f"{described(gate)} has no definition. Define it, or transpile the circuit to "
            "gates on one and two qubits."
        )
    if step.name == "PauliEvolution":
        notes.append(
            "PauliEvolution is played as Qiskit's product formula, which is exact only if its "
            "terms commute. Give its Hamiltonian as the target to control that error."
        )
    return definition


def _unitary(matrix: Complexes, gate: Gate, notes: list[str]) -> Complexes:
    """Qiskit's matrix with the first qubit first, and unitary to rounding."""
    error = np.abs(matrix @ matrix.conj().T - np.eye(len(matrix))).max()
    if not error < UNITARY:
        raise ReadError(f"{described(gate)} is not unitary. Give it finite angles or a unitary.")
    if error > 10 * np.finfo(float).eps:
        left, _, right = np.linalg.svd(matrix)
        _note_change(left @ right, matrix, gate, notes)
        matrix = left @ right
    return matrix if len(matrix) == 2 else matrix[[0, 2, 1, 3]][:, [0, 2, 1, 3]]


def _note_change(played: Complexes, given: Complexes, gate: Gate, notes: list[str]) -> None:
    if (change := np.abs(played - given).max()) > ROUNDING:
        notes.append(f"The gate {gate.name} is played as a unitary {change:.0e} off its matrix.")
