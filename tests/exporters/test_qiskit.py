"""OpenQASM and circuits, as Qiskit reads them."""

from dataclasses import replace

import handmade
import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm3, transpile
from qiskit.circuit.library import HamiltonianGate
from qiskit.quantum_info import Operator, SparsePauliOp
from scipy.linalg import logm
from truth import ISING, assorted, evolution, from_tracks, infidelity, overlapping, played, wanted

import hamweave as hw
from hamweave.exporters import export_text, to_qiskit

SECONDS = {"s": 1.0, "ns": 1e-9}


def imported(schedule):
    return qasm3.loads("".join(export_text(schedule, to="qasm3")))


both_routes = pytest.mark.parametrize("route", [imported, hw.to_qiskit])


def with_evolution(circuit, system):
    """The circuit's unitary with the system acting in its delays, and qubit 0 first."""
    size = circuit.num_qubits
    terms = [
        ("".join(w[0] for w in t.split()), [int(w[1:]) for w in t.split()], c)
        for t, c in system.items()
    ]
    hamiltonian = SparsePauliOp.from_sparse_list(terms, size).to_matrix()
    filled = QuantumCircuit(size)
    for item in circuit.data:
        qubits = [circuit.find_bit(qubit).index for qubit in item.qubits]
        if item.name == "delay" and qubits == [0]:
            time = item.params[0] * SECONDS[item.operation.unit]
            filled.append(HamiltonianGate(hamiltonian, time), range(size))
        elif item.name != "delay":
            filled.append(item.operation, qubits)
    return Operator(filled).reverse_qargs().data


@both_routes
def test_every_kind_of_pulse_is_read_back(route):
    schedule = assorted(pulse=0.0)
    unitary = with_evolution(route(schedule), schedule.system)
    assert np.allclose(unitary, played(schedule), atol=1e-12)


@both_routes
def test_an_ising_design_gives_its_target_exactly(route):
    system = {"Z0 Z1": 1.0, "Z0 Z2": 0.6, "Z1 Z2": -1.7, "Z2 Z3": 0.9, "Z1": 0.3}
    schedule = hw.design(system, {"Z0 Z1": -0.4, "Z1 Z2": 0.8, "Z2 Z3": 0.25}, time=1.3)
    assert infidelity(with_evolution(route(schedule), system), wanted(schedule)) < 1e-12


@both_routes
def test_a_clifford_design_gives_its_target(route):
    system = {"Z0 Z1": 1.0, "Z1 Z2": 1.6}
    schedule = hw.design(system, {"X0 Y1": 0.5, "Z0 Z1": -0.2, "Y1 Z2": 0.9}, cycles=8)
    error = infidelity(with_evolution(route(schedule), system), wanted(schedule))
    assert error < 1e-3
    assert error == pytest.approx(hw.simulate(schedule).infidelity, rel=1e-3, abs=1e-12)


@both_routes
def test_finite_layers_are_boxes_of_their_duration(route):
    schedule = assorted()
    circuit = route(schedule)
    items = [
        i
        for i in circuit.data
        if i.name == "box" or (i.name, i.qubits) == ("delay", (circuit.qubits[0],))
    ]
    for item, (duration, qubits, vectors) in zip(items, schedule.steps(), strict=True):
        operation = item.operation
        assert operation.duration * SECONDS[operation.unit] == pytest.approx(duration, rel=1e-15)
        assert (item.name == "box") == bool(len(qubits))
        if item.name == "box":
            layer = QuantumCircuit(circuit.qubits).compose(operation.body, item.qubits)
            turn = evolution({}, [(0, qubits, vectors)], 3)
            assert np.allclose(Operator(layer).reverse_qargs().data, turn, atol=1e-12)


@both_routes
def test_the_transpiler_keeps_pulses_that_undo_each_other(route):
    cycle = [(0.0, {0: handmade.X}), (0.0, {0: -handmade.X}), 1e-6]
    schedule = handmade.schedule({"Z0 Z1": 1}, {"Z0 Z1": 1}, handmade.layered(2, cycle))
    compiled = transpile(route(schedule), basis_gates=["x", "sx", "rz"], optimization_level=3)
    assert compiled.count_ops()["x"] == compiled.count_ops()["delay"] == 2


def test_the_program_reads_well():
    cycle = [
        (0.0, {0: -handmade.X / 2, 1: -handmade.X / 2}),
        3 * 4e-9,
        (0.0, {1: handmade.Y}),
        1e-13,
    ]
    schedule = handmade.schedule({"Z0 Z1": 1}, {"Z0 Z1": 1}, handmade.layered(2, cycle))
    lines = "".join(export_text(schedule, to="qasm3")).splitlines()
    assert [line for line in lines[3:] if line != "barrier q;"] == [
        "qubit[2] q;",
        "rx(-pi/2) q;",
        "delay[12ns] q;",
        "ry(pi) q[1];",
        "delay[1e-13s] q;",
    ]


def test_a_circuit_too_long_to_hold_is_refused():
    schedule = assorted()
    endless = replace(schedule, sequence=replace(schedule.sequence, repeats=10**6))
    with pytest.raises(hw.UnreachableError, match="fewer --cycles"):
        hw.to_qiskit(endless)


def timed_tracks(circuit):
    """Each qubit's gates, with a box as one turn at a constant rate, in units of 2⁻²⁷ s."""
    now, tracks = np.zeros(circuit.num_qubits, int), [[] for _ in circuit.qubits]

    def add(operation, qubit, ticks):
        generator = logm(Operator(operation).data + 0j)
        vector = np.einsum("aij,ji->a", handmade.PAULI, 1j * generator).real
        tracks[qubit].append((int(now[qubit]), ticks, vector))

    for item in circuit.data:
        qubits, operation = [circuit.find_bit(q).index for q in item.qubits], item.operation
        if item.name == "barrier":
            now[qubits] = now[qubits].max()
        elif item.name in ("box", "delay"):
            ticks = round(operation.duration * SECONDS[operation.unit] * 2**27)
            for inner in operation.body.data if item.name == "box" else []:
                add(inner.operation, qubits[operation.body.find_bit(inner.qubits[0]).index], ticks)
            now[qubits] += ticks
        else:
            add(operation, qubits[0], 0)
    return handmade.tracks((int(now.max()), tracks))


@both_routes
def test_overlapping_pulses_and_virtual_turns_are_read_back(route):
    schedule = overlapping(1, ISING, instant="z", repeats=1)
    circuit = route(schedule)
    steps = [(t * 2.0**-27, *turns) for t, *turns in timed_tracks(circuit).steps()]
    assert infidelity(evolution(ISING, steps, 3), from_tracks(schedule)) < 1e-12
    virtual = sum(not pulse.length for qubit in range(3) for pulse in schedule.track(qubit))
    assert circuit.count_ops()["rz"] == virtual > 0


def test_a_large_register_gets_no_delay_for_each_step_and_qubit(monkeypatch):
    monkeypatch.setattr(to_qiskit, "OPERATIONS", 1000)
    cycle = [step for qubit in range(50) for step in (1e-6, (0.0, {qubit: handmade.X}))]
    schedule = handmade.schedule(ISING, {}, handmade.layered(50, [*cycle, 1e-6]))
    assert hw.to_qiskit(schedule).count_ops() == {"delay": 100, "barrier": 51, "rx": 50}
