"""Dense matrices to hold results against, and a schedule that uses every kind of step."""

from functools import reduce
from itertools import product

import handmade
import numpy as np
from handmade import X, Y, Z
from scipy.integrate import solve_ivp
from scipy.linalg import expm
from scipy.optimize import linprog

from hamweave.basics.gates import VECTORS
from hamweave.sequence.pulse_sequence import Step

LOPSIDED = {"Z0 Z1": 2.1e6, "X1 Y2": -1.3e6, "Z0 X2": 0.7e6, "Y0": 0.4e6}
"""No symmetry maps it to itself, so a reversed order or a wrong sign shows."""


ISING = {"Z0 Z1": 2.1e6, "Z1 Z2": -1.3e6, "Z0": 0.4e6}
"""Instant turns about z are virtual in it."""


def matrix(hamiltonian, qubits):
    """A mapping such as {"X0 Z2": 0.5} as a matrix, with qubit 0 as the first factor."""
    return handmade.matrix({handmade.term(t): value for t, value in hamiltonian.items()}, qubits)


def evolution(system, steps, qubits):
    """The unitary of steps given as (duration, driven qubits, their vectors)."""
    always, total = matrix(system, qubits), np.eye(2**qubits)
    for step in map(Step._make, steps):
        total = expm(-1j * (step.duration * always + handmade.drive_matrix(step, qubits))) @ total
    return total


def average(schedule, system=None):
    """(1/time) ∫ U†HU dt over the pulses' own unitary U, exactly, in each step's eigenbasis."""
    always = matrix(schedule.system if system is None else system, schedule.qubits)
    frame, total = np.eye(len(always)), 0
    for step in schedule.steps():
        angles, basis = np.linalg.eigh(handmade.drive_matrix(step, schedule.qubits))
        gaps, into = angles[:, None] - angles, basis.conj().T @ frame
        mean = np.exp(0.5j * gaps) * np.sinc(gaps / (2 * np.pi)) * (basis.conj().T @ always @ basis)
        total = total + step.duration * into.conj().T @ mean @ into
        frame = basis * np.exp(-1j * angles) @ into
    assert infidelity(frame, np.eye(len(frame))) < 1e-12
    return total / schedule.options.time


def miss(schedule, system=None, target=None):
    """The largest entry of the average Hamiltonian minus the target."""
    goal = matrix(schedule.target if target is None else target, schedule.qubits)
    return np.abs(average(schedule, system) - goal).max()


def frame_average(system, decomposition, qubits):
    """Σ λ S†HS of a decomposition, from the gates' unitaries."""
    always, total = matrix(system, qubits), 0
    for frame, weight in zip(decomposition.frames, decomposition.weights, strict=True):
        gate = evolution({}, [(0, np.arange(qubits), VECTORS[frame])], qubits)
        total = total + weight * gate.conj().T @ always @ gate
    return total


def shortest_time(system, target, qubits, gates=4):
    """The least relative time, from HiGHS on every frame's dense matrix."""
    always = matrix(system, qubits)
    singles = [evolution({}, [(0, np.arange(1), VECTORS[[gate]])], 1) for gate in range(gates)]
    frames = (reduce(np.kron, choice) for choice in product(singles, repeat=qubits))
    stack = np.array([*(gate.conj().T @ always @ gate for gate in frames), matrix(target, qubits)])
    flat = np.round(
        (stack.real + stack.imag).reshape(len(stack), -1), 13
    )  # One to one if Hermitian.
    found = linprog(np.ones(len(flat) - 1), A_eq=flat[:-1].T, b_eq=flat[-1])
    assert found.success
    return found.fun


def pulse_steps(schedule):
    """The steps, cut anew from each qubit's whole pulses. Their times must be exact in floats."""
    instants, slices = {}, []
    for qubit in range(schedule.qubits):
        for start, length, axis, angle, shape in schedule.track(qubit):
            if not length:
                instants.setdefault(start, []).append((0, [qubit], [angle * np.array(axis)]))
            for i, amplitude in enumerate(shape if length else ()):
                rate = angle * np.array(axis) * amplitude / np.mean(shape) / length
                ends = [start + length * j / len(shape) for j in (i, i + 1)]
                slices.append((*ends, qubit, rate))
    times = sorted({0, schedule.total_time, *instants, *(t for s in slices for t in s[:2])})
    for now, then in zip(times, [*times[1:], times[-1]], strict=True):
        yield from instants.get(now, [])
        under_way = [(q, rate * (then - now)) for a, b, q, rate in slices if a <= now < b]
        yield then - now, [q for q, _ in under_way], [vector for _, vector in under_way]


def from_tracks(schedule):
    """The unitary of the whole pulses."""
    return evolution(schedule.system, pulse_steps(schedule), schedule.qubits)


def overlapping(seed=0, system=LOPSIDED, *, count=3, tick=2.0**-27, instant="none", **given):
    """Three qubits whose pulses overlap partly, some of them shaped."""
    sequence = handmade.random_tracks(seed, count, tick=tick, instant=instant, **given)
    return handmade.schedule(system, system, sequence, pulse_time=tick)


def played(schedule):
    return evolution(schedule.system, schedule.steps(), schedule.qubits)


def wanted(schedule):
    return expm(-1j * schedule.options.time * matrix(schedule.target, schedule.qubits))


def in_turn(segments, qubits):
    """The unitary of (duration, terms) in turn."""
    total = np.eye(2**qubits)
    for duration, terms in segments:
        total = expm(-1j * duration * matrix(terms, qubits)) @ total
    return total


def time_ordered(function, time, qubits):
    """The unitary of a function from the time to terms, by SciPy's ODE solver."""
    size = 2**qubits

    def slope(now, flat):
        return (-1j * matrix(function(now), qubits) @ flat.reshape(size, size)).ravel()

    start = np.eye(size, dtype=complex).ravel()
    solved = solve_ivp(slope, (0, time), start, method="DOP853", rtol=1e-9, atol=1e-10)
    return solved.y[:, -1].reshape(size, size)


def infidelity(first, second):
    size = len(first)
    return 1 - (abs(np.vdot(first, second)) ** 2 / size + 1) / (size + 1)


def assorted(system=LOPSIDED, pulse=40e-9, *, shared=False, **options):
    """Three qubits, all four blocks, and turns about every kind of axis in both senses."""

    def layer(*vectors):
        each = [next(v for v in vectors if v is not None)] * 3 if shared else vectors
        return pulse, {qubit: vector for qubit, vector in enumerate(each) if vector is not None}

    tilted, flat = np.array([0.3, -1.1, 0.8]), np.array([-1.2, 0.5, 0.0])
    steps = handmade.layered(
        3,
        [layer(tilted, None, -Y), 132e-9, layer(None, flat, Z / 2), layer(-Z, X, None), 60e-9],
        opening=[20e-9, layer(-X / 2, -X / 2, -X / 2)],
        joint=[layer(None, None, -tilted), 0.0],
        closing=[layer(Y / 2, 2 * X, None), 48e-9],
        repeats=3,
    )
    return handmade.schedule(system, system, steps, pulse_time=pulse / 2, **options)
