"""The check of a converted circuit, by multiplying out. It shares no code with the conversion."""

from collections.abc import Iterable, Sequence

import numpy as np

from hamweave.basics.arrays import Complexes, Floats
from hamweave.basics.errors import VerificationError
from hamweave.model.evolution import Evolution
from hamweave.model.hamiltonian import terms_of
from hamweave.read.circuits import Circuit

TOLERANCE = 1e-12  # For each gate.
ALWAYS = 10  # Qubits on which a circuit of any length is played whole.
WORK = 2**23  # Amplitudes × gates of a wider one that still is: under a second.


def check_gate(
    gate: Complexes,
    terms: Iterable[tuple[float, tuple[Floats, Floats]]],
    after: tuple[Complexes, Complexes],
) -> None:
    """Hold terms exp(−iφ n·σ ⊗ m·σ), and then a gate on each qubit, to a two-qubit gate."""
    product: Complexes = np.eye(4, dtype=complex)
    for phase, (n, m) in terms:
        product = _exponential(phase, _both(_spin(*n), _spin(*m))) @ product
    _compare(_both(*after) @ product / 2, gate / 2, TOLERANCE)


def check_evolution(circuit: Circuit, evolution: Evolution) -> None:
    """Play both on a random state of the qubits in use, unless those are too many."""
    gates = [(qubits, matrix) for _, qubits, matrix in circuit.gates if matrix is not None]
    place = {q: i for i, q in enumerate({q for qubits, _ in gates for q in qubits})}
    if len(place) > ALWAYS and 2 ** len(place) * len(gates) > WORK:
        return
    draws = np.random.default_rng(0).normal(size=(2 ** len(place), 2)) @ np.array([1, 1j])
    wanted = found = (draws / np.linalg.norm(draws)).reshape((2,) * len(place))
    for qubits, matrix in gates:
        wanted = _applied(matrix, [place[q] for q in qubits], wanted)
    for duration, hamiltonian, _ in evolution.segments:
        fields: dict[int, Floats] = {}
        for (qubits, axes), value in terms_of(hamiltonian).known.items():
            if axes == "ZZ":
                matrix = _exponential(value * duration, np.diag([1 + 0j, -1, -1, 1]))
                found = _applied(matrix, [place[q] for q in qubits], found)
            else:
                fields.setdefault(qubits[0], np.zeros(3))["XYZ".index(axes)] = value * duration
        for qubit, field in fields.items():
            size = float(np.linalg.norm(field))
            found = _applied(_exponential(size, _spin(*field / size)), [place[qubit]], found)
    _compare(found, wanted, TOLERANCE * (len(gates) + 1))


def _spin(x: float, y: float, z: float) -> Complexes:
    return np.array([[z, x - 1j * y], [x + 1j * y, -z]])


def _both(first: Complexes, second: Complexes) -> Complexes:
    return (first[:, None, :, None] * second[:, None]).reshape(4, 4)


def _exponential(phase: float, involution: Complexes) -> Complexes:
    result: Complexes = np.cos(phase) * np.eye(len(involution)) - 1j * np.sin(phase) * involution
    return result


def _applied(matrix: Complexes, axes: Sequence[int], state: Complexes) -> Complexes:
    order = [*axes, *(axis for axis in range(state.ndim) if axis not in axes)]
    result = matrix @ state.transpose(order).reshape(len(matrix), -1)
    return result.reshape(state.shape).transpose(np.argsort(order))


def _compare(found: Complexes, wanted: Complexes, tolerance: float) -> None:
    """Both have norm 1, and may differ by a phase."""
    miss = np.linalg.norm(found * np.exp(1j * np.angle(np.vdot(found, wanted))) - wanted)
    if not miss <= tolerance:
        raise VerificationError(
            f"The circuit's blocks miss its gates by {miss:.1e}. This is a fault in hamweave: "
            "please report it, with the circuit."
        )
