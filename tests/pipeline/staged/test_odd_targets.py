"""Targets at the edges: unusual containers, coarse timing, shared drives and weak couplings."""

import json
import math
from datetime import timedelta

import numpy as np
import pytest
import truth
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator, SparsePauliOp

import hamweave as hw

quiet = pytest.mark.filterwarnings("ignore::hamweave.HamweaveWarning")

CHAIN = {"Z0 Z1": 4.0, "Z1 Z2": 4.0, "Z0 Z2": 2.0}
ZZ, X = {"Z0 Z1": 1.0}, {"X0": 1.0}


def ramp(time):
    return {"Z0 Z1": time, "X0": 1 - time}


def loss(schedule, wanted):
    if isinstance(wanted, QuantumCircuit):
        wanted = Operator(wanted.reverse_bits()).data
    return truth.infidelity(truth.played(schedule), wanted)


def kicked(qubits, angle, steps=1):
    circuit = QuantumCircuit(qubits)
    circuit.h(range(qubits))
    for _ in range(steps):
        for qubit in range(qubits - 1):
            circuit.rzz(angle, qubit, qubit + 1)
        circuit.rx(0.3, range(qubits))
    return circuit


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "segments",
    [
        lambda: zip(np.array([0.5, 0.25], np.float32), [ZZ, X], strict=True),
        lambda: (each for each in [(np.array(0.5), ZZ), (np.array(0.25), X)]),
        lambda: [(timedelta(seconds=0.5), ZZ), (np.timedelta64(250, "ms"), X)],
        lambda: [(".5s", "Z0 Z1"), (".25s", "X0")],
        lambda: [("500ms", SparsePauliOp("IZZ")), ("250ms", SparsePauliOp("IIX"))],
        lambda: [("500ms", np.array([[0, 1], [1, 0]])), ("250ms", [(1.0, "X0")])],
    ],
)
def test_segments_come_in_many_forms(segments):
    wanted = truth.in_turn([(0.5, ZZ), (0.25, X)], 3)
    assert loss(hw.design(CHAIN, segments()), wanted) < 1e-14


@pytest.mark.parametrize(
    "terms", [[(0.5, "Z0 Z1 + Z1 Z2"), (0.2, "X0")], [(0.5, "Z0 Z1"), (0.2, "X0"), (0.5, "Z0 Z1")]]
)
def test_terms_that_look_like_segments_get_a_warning(terms):
    with pytest.warns(hw.HamweaveWarning, match="all act at once"):
        assert len(hw.design(CHAIN, terms).segments) == 1


@pytest.mark.filterwarnings("error")
def test_a_plain_list_of_terms_gets_none():
    assert hw.design(CHAIN, [(0.5, "Z0 Z1"), (0.2, "X0")]).target["X0"] == 0.2


def test_a_qobjevo_is_a_function_of_time():
    qutip = pytest.importorskip("qutip")
    z, x, one = qutip.sigmaz(), qutip.sigmax(), qutip.qeye(2)
    parts = [[qutip.tensor(z, z, one), lambda t: t], [qutip.tensor(x, one, one), lambda t: 1 - t]]
    schedule = hw.design(CHAIN, qutip.QobjEvo(parts))
    assert loss(schedule, truth.time_ordered(ramp, 1, 3)) < 1e-5


@pytest.mark.parametrize(
    ("target", "options", "message"),
    [
        ([(ZZ, 0.5)], {}, "duration first"),
        (lambda t, args: ZZ, {}, "time alone"),
        (QuantumCircuit(5), {}, "circuit has 5 qubits, and the system 3"),
        (ZZ | {"X0": 1e200}, {}, "rounding decides the turn"),
        (ZZ | {"X0": 1e12}, {"infidelity": 1e-3}, "cannot be checked"),
        (ZZ | {"X0": 1e12}, {"infidelity": 1e-3, "pulse_error": 1e-6}, "cannot be checked"),
        ([(1, ZZ), (1, {}), (1, X)], {"cycles": 2}, "Give 3 or more"),
        (ramp, {"clock": 1}, "too short for the hardware's timing"),
    ],
)
def test_refusals_name_their_cause(target, options, message):
    with pytest.raises(hw.HamweaveError, match=message):
        hw.design(CHAIN, target, **options)


def test_a_functions_own_error_tells_the_time():
    with pytest.raises(ZeroDivisionError, match=r"raised this at t = 0\.5"):
        hw.design(CHAIN, lambda t: {"X0": 1 / (t - 0.5) if t == 0.5 else 1.0})


@pytest.mark.parametrize("target", [ramp, QuantumCircuit(2), [(0.5, ZZ)]])
def test_decompose_points_to_design(target):
    with pytest.raises(hw.InputError, match="one constant Hamiltonian"):
        hw.decompose(CHAIN, target)


@pytest.mark.parametrize("options", [{"infidelity": 1e-3}, {"cycles": 3}, {"pulse_error": 1e-5}])
def test_no_step_swallows_a_wait(options):
    segments = [(0.5, ZZ), (0.5, ZZ), (2.0, {}), (1.0, {"Z0 Z1": -1.0})]
    schedule = hw.design(CHAIN, segments, **options)
    assert schedule.total_time >= 2
    assert loss(schedule, np.eye(8)) < 1e-3


def test_verify_notices_a_wait_within_a_shorter_step(tmp_path):
    path = tmp_path / "schedule.json"
    hw.design(CHAIN, [(1, ZZ), (9, {"Z0 Z1": 1e-30})], cycles=1).save(path)
    saved = json.loads(path.read_text())
    saved["evolution"]["segments"][1]["terms"] = {}
    path.write_text(json.dumps(saved))
    with pytest.raises(hw.VerificationError, match="less than its duration"):
        hw.verify(hw.Schedule.load(path))


@quiet
def test_a_ramp_starts_from_zero_on_a_clock():
    schedule = hw.design(CHAIN, ramp, clock=0.01)
    assert loss(schedule, truth.time_ordered(ramp, 1, 3)) < 1e-3
    hw.verify(schedule)


@quiet
def test_the_gaps_beside_the_turns_are_taken_off_the_runs():
    system, target = {"Z0 Z1": 4.0, "Z0": 9.0}, {"Z0 Z1": 2.0, "X0": 0.6, "X1": 0.6}
    wanted = truth.in_turn([(1, target)], 2)
    free, gapped = (hw.design(system, target, cycles=6, min_gap=gap) for gap in (0, 2e-3))
    assert loss(gapped, wanted) < 1.5 * loss(free, wanted)


def test_join_adds_a_gap_only_where_pulses_would_touch():
    pulse, phase = (hw.design(CHAIN, each, min_gap=0.01) for each in (X, {"Z0": 1.0}))
    assert hw.join([pulse, phase]).total_time == 0
    with pytest.warns(hw.HamweaveWarning, match="between the schedules"):
        assert hw.join([pulse, phase, pulse]).total_time == pytest.approx(0.01)


@pytest.mark.parametrize("angle", [0.3, -0.3, math.pi / 2, -math.pi / 2, 2.3, 3.5])
@pytest.mark.parametrize(("qubits", "coupling"), [(2, 1.0), (3, 1.0), (3, -1.0)])
def test_a_global_drive_plays_a_uniform_circuit_at_any_angle(angle, qubits, coupling):
    system = {f"Z{qubit} Z{qubit + 1}": coupling for qubit in range(qubits - 1)}
    circuit = kicked(qubits, angle, steps=2)
    assert loss(hw.design(system, circuit, drive="global"), circuit) < 1e-13


def test_couplings_that_cost_more_than_they_give_are_left_out():
    circuit = kicked(3, 0.02, steps=10)
    with pytest.warns(hw.HamweaveWarning, match="no coupling pays for itself"):
        bare = hw.design(CHAIN, circuit, pulse_error=3e-3)
    exact = hw.design(CHAIN, circuit, pulse_error=3e-3, tolerance=0)
    assert bare.pulses == 3
    assert loss(exact, circuit) < 1e-13
    assert bare.budget.total < exact.budget.total / 3
    assert bare.budget.coherent == pytest.approx(loss(bare, circuit) * 9 / 8, rel=0.05)
    hw.verify(bare)


@pytest.mark.parametrize("options", [{"cycles": 50_000}, {"pulse_time": 1e-3, "tolerance": 1e-6}])
def test_the_systems_field_serves_where_turns_cannot(options):
    schedule = hw.design({"Z0 Z1": 2.0, "Z0": 1.0}, ZZ | X, **options)
    assert truth.miss(schedule) < 1e-6 if schedule.cycles == 1 else schedule.residual < 1e-9
    assert schedule.cycles == options.get("cycles", 1)
