"""Circuits as schedules, against Qiskit's `Operator`."""

import math

import cases
import numpy as np
import pytest
import truth
from qiskit import QuantumCircuit, qasm2, qasm3
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import Operator
from qiskit.synthesis import synth_qft_full

import hamweave as hw
from hamweave.cli import run

pytestmark = pytest.mark.filterwarnings("ignore:The design is not exact")

IONS = cases.case("ions-4")[0]


def loss(schedule, circuit):
    return truth.infidelity(truth.played(schedule), Operator(circuit).reverse_qargs().data)


def bell():
    circuit = QuantumCircuit(2)
    circuit.h(0)
    circuit.cx(0, 1)
    return circuit


@pytest.mark.parametrize(("swaps", "blocks"), [(False, 3), (True, 4)])
def test_the_fourier_transform_is_exact(swaps, blocks):
    circuit = synth_qft_full(4, do_swaps=swaps)
    schedule = hw.design(IONS, circuit)
    assert loss(schedule, circuit) < 1e-14
    assert f"a circuit, in {blocks} blocks" in str(schedule)
    assert hw.verify(schedule).exact_evolution


def test_a_cz_on_every_coupler_of_a_chip_is_one_run():
    chip, circuit = hw.devices.ibm_sherbrooke(), QuantumCircuit(127)
    pairs = np.array([[int(factor[1:]) for factor in term.split()] for term in chip])
    circuit.cz(*pairs.T.tolist())
    schedule, couplings = hw.design(chip, circuit), np.array(list(chip.values()))
    assert schedule.total_time <= 1.01 * math.pi / 4 / np.abs(couplings).min()
    assert schedule.pulses <= 2 * 127
    signs, phases = np.ones(127), np.zeros(len(pairs))
    for duration, qubits, vectors in schedule.steps():
        signs[qubits[vectors[:, :2].any(1)]] *= -1
        phases += duration * couplings * signs[pairs].prod(1)
    assert np.abs(phases) == pytest.approx(math.pi / 4, abs=1e-12)


@pytest.mark.parametrize("seed", range(4))
def test_random_circuits_are_exact(seed):
    circuit = random_circuit(4, 4, max_operands=3, seed=seed)
    alphabet = ("any", "XY", "ZY", "XZ")[seed]
    assert loss(hw.design(IONS, circuit, alphabet=alphabet), circuit) < 1e-14


def test_the_budget_of_a_circuit_with_finite_pulses_is_its_error():
    circuit = synth_qft_full(4)
    schedule = hw.design(IONS, circuit, pulse_time="100us")
    assert 1e-9 < (found := loss(schedule, circuit)) < 1e-4
    assert schedule.budget.coherent == pytest.approx(found * 17 / 16, rel=0.02)


def test_composites_guard_a_circuits_gates():
    plain, guarded = (hw.design("Z0 Z1", bell(), composite=name) for name in ("none", "bb1"))
    errors = [hw.simulate(each, angle_error=0.02).infidelity for each in (plain, guarded)]
    assert errors[1] < errors[0] / 100


def test_a_system_that_is_no_zz_gets_cycles_in_each_block():
    system, circuit = "X0 X1 + Y0 Y1 + X1 X2 + Y1 Y2", QuantumCircuit(3)
    circuit.h(1)
    circuit.cx(1, 0)
    circuit.cx(1, 2)
    assert loss(hw.design(system, circuit, infidelity=1e-5), circuit) <= 1e-5


@pytest.mark.parametrize("dumps", [qasm2.dumps, qasm3.dumps])
def test_the_command_reads_a_file_and_notes_the_measurements(dumps, tmp_path, capsys):
    (path := tmp_path / "bell.qasm").write_text(dumps(bell().measure_all(inplace=False)))
    assert run(["design", "Z0 Z1", str(path), "-o", str(tmp_path / "s.json")]) == 0
    assert "measure" in capsys.readouterr().err
    assert loss(hw.Schedule.load(tmp_path / "s.json"), bell()) < 1e-14


def test_a_circuit_is_placed_or_refused():
    system = "Z0 Z2 + 3 Z1 Z2"
    with pytest.raises(hw.UnreachableError, match=r"cx.*--place"):
        hw.design(system, bell())
    schedule = hw.design(system, bell(), place=True)
    assert sorted(schedule.placement) == [1, 2]
    assert loss(schedule, QuantumCircuit(3).compose(bell(), list(schedule.placement))) < 1e-14
    with pytest.raises(hw.InputError, match="A circuit has no duration"):
        hw.design("Z0 Z1", bell(), time=2)
    with pytest.raises(hw.UnreachableError, match=r"qubits . and . share a drive"):
        hw.design("Z0 Z1", bell(), drive="global")


def test_the_exports_play_the_circuit():
    import qutip

    schedule = hw.design("Z0 Z1", bell(), pulse_time=0.01)
    options = {"max_step": 1e-3, "atol": 1e-10, "rtol": 1e-9, "nsteps": 10**5}
    played = qutip.propagator(hw.to_qutip(schedule), schedule.total_time, options=options).full()
    assert truth.infidelity(played, truth.played(schedule)) < 1e-7
    assert loss(schedule, bell()) < 1e-4
