"""Dense matrices to hold the exports against, and a schedule that uses every kind of step."""

from functools import reduce

import handmade
import numpy as np
from handmade import X, Y, Z
from scipy.linalg import expm

PAULI = {"X": [[0, 1], [1, 0]], "Y": [[0, -1j], [1j, 0]], "Z": [[1, 0], [0, -1]]}
LOPSIDED = {"Z0 Z1": 2.1e6, "X1 Y2": -1.3e6, "Z0 X2": 0.7e6, "Y0": 0.4e6}
"""No symmetry maps it to itself, so a reversed order or a wrong sign shows."""


def matrix(hamiltonian, qubits):
    """A mapping such as {"X0 Z2": 0.5} as a matrix, with qubit 0 as the first factor."""
    total = np.zeros((2**qubits, 2**qubits), complex)
    for term, value in hamiltonian.items():
        factors = {int(word[1:]): np.array(PAULI[word[0]]) for word in term.split()}
        total += value * reduce(np.kron, [factors.get(q, np.eye(2)) for q in range(qubits)])
    return total


def evolution(system, steps, qubits):
    """The unitary of steps given as (duration, driven qubits, their vectors)."""
    always, total = matrix(system, qubits), np.eye(2**qubits)
    for duration, driven, vectors in steps:
        turns = {
            f"{axis}{qubit}": part / 2
            for qubit, vector in zip(driven, vectors, strict=True)
            for axis, part in zip("XYZ", vector, strict=True)
        }
        total = expm(-1j * (duration * always + matrix(turns, qubits))) @ total
    return total


def played(schedule):
    return evolution(schedule.system, schedule.steps(), schedule.qubits)


def wanted(schedule):
    return expm(-1j * schedule.options.time * matrix(schedule.target, schedule.qubits))


def infidelity(first, second):
    size = len(first)
    return 1 - (abs(np.vdot(first, second)) ** 2 / size + 1) / (size + 1)


def assorted(system=LOPSIDED, pulse=40e-9, *, shared=False, **options):
    """Three qubits, all four blocks, and turns about every kind of axis in both senses."""

    def layer(*vectors):
        each = [next(v for v in vectors if v is not None)] * 3 if shared else vectors
        return pulse, {qubit: vector for qubit, vector in enumerate(each) if vector is not None}

    tilted, flat = np.array([0.3, -1.1, 0.8]), np.array([-1.2, 0.5, 0.0])
    steps = handmade.timeline(
        3,
        [layer(tilted, None, -Y), 132e-9, layer(None, flat, Z / 2), layer(-Z, X, None), 60e-9],
        opening=[20e-9, layer(-X / 2, -X / 2, -X / 2)],
        joint=[layer(None, None, -tilted), 0.0],
        closing=[layer(Y / 2, 2 * X, None), 48e-9],
        repeats=3,
    )
    return handmade.schedule(system, system, steps, pulse_time=pulse / 2, **options)
