"""Real snapshots of IBM's chips, from the calibration to a circuit that is judged by itself."""

import json
import shutil
import warnings
from dataclasses import replace
from functools import cache
from pathlib import Path

import handmade
import ibm
import numpy as np
import pytest
import truth
from qiskit import QuantumCircuit, qasm3
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Operator
from qiskit_ibm_runtime import fake_provider
from scipy.linalg import expm

import hamweave as hw
from hamweave.basics.gates import VECTORS, bloch
from hamweave.cli import run
from hamweave.pictures.window import window_of
from hamweave.synthesis.sx_turns import sx_turns

pytestmark = pytest.mark.filterwarnings("error::hamweave.HamweaveWarning")

SNAPSHOTS = Path(fake_provider.__file__).parent / "backends"
ISING = {"Z0 Z1": 6e3, "Z1 Z2": -4e3}
FIELDS = {"Z0": 7e4, "Z1": -5e4, "Z2": 3e4}
QUICK = {"time": "50us", "effort": 2}


@cache
def backend(name):
    return getattr(fake_provider, f"Fake{name}")()


@cache
def three_qubits():
    device = hw.Device.from_backend(backend("Sherbrooke"), qubits=[0, 1, 2])
    return hw.design(device, ISING, **QUICK)


def properties(name):
    return json.loads((SNAPSHOTS / name / f"props_{name}.json").read_text())


def assert_circuit_is_schedule(schedule, chip, circuit=None, within=1e-12):
    """On the qubits 0 to 2, under fields that make every pulse's time and phase matter."""
    played = ibm.played(circuit or hw.to_qiskit(schedule, backend=chip), chip)
    system = {term: value for term, value in schedule.system.items() if value != "?"} | FIELDS
    designed = truth.evolution(system, schedule.steps(), 3)
    assert truth.infidelity(ibm.unitary(played, system), designed) < within
    assert played.ticks * played.dt == pytest.approx(schedule.total_time, rel=1e-12)
    assert sum(map(len, played.gates.values())) == schedule.pulses
    return played


def test_a_backend_gives_each_qubits_own_figures():
    chip = backend("Sherbrooke")
    with pytest.warns(hw.HamweaveWarning, match="no ZZ for 4 couplers: Z116 Z117, "):
        device = hw.Device.read(chip)
    for pair, coupling in ibm.reported_couplings(chip).items():
        assert device.hamiltonian["Z{} Z{}".format(*pair)] == (
            pytest.approx(coupling) if coupling else "?"
        )
    for qubit in range(127):
        own = chip.qubit_properties(qubit)
        assert (device.t1[qubit], device.t2[qubit]) == (own.t1, own.t2)
        assert device.pulse_error[qubit] == chip.target["x"][qubit,].error
        assert device.hamiltonian[f"Z{qubit}"] == "?"
    assert (device.pulse_time, device.clock) == (256 * chip.dt, 16 * chip.dt)


@pytest.mark.parametrize("name", ["sherbrooke", "brisbane", "manila"])
def test_a_coupling_is_that_of_the_two_transmons(name):
    given = properties(name)
    (exchange,) = (each["value"] for each in given["general"] if each["name"] == "jq_01")
    own = [{each["name"]: each["value"] for each in qubit} for qubit in given["qubits"][:2]]
    n, lower = np.arange(4), np.diag(np.sqrt([1, 2, 3]), 1)
    bare = np.add.outer(*(q["frequency"] * n + q["anharmonicity"] * n * (n - 1) / 2 for q in own))
    hop = exchange * np.kron(lower, lower.T)
    energies, states = np.linalg.eigh(np.diag(bare.ravel()) + hop + hop.T)
    level = energies[np.abs(states).argmax(1)].reshape(4, 4)
    shift = 2e9 * np.pi * (level[1, 1] - level[1, 0] - level[0, 1] + level[0, 0])
    device = hw.Device.from_backend(SNAPSHOTS / name / f"props_{name}.json", qubits=[0, 1])
    assert device.hamiltonian["Z0 Z1"] == pytest.approx(shift / 4, rel=0.02)


def test_the_sign_is_worked_out_and_not_assumed():
    given, couplings = properties("manila"), []
    for _ in range(2):
        with pytest.warns(hw.HamweaveWarning, match="dt and the grid"):
            couplings.append(hw.Device.read(given).hamiltonian)
        given["general"] = [each | {"value": -each["value"]} for each in given["general"]]
    assert couplings[0] == couplings[1]


def test_a_whole_chip_comes_near_the_floor():
    with pytest.warns(hw.HamweaveWarning, match="no ZZ"):
        found = ibm.judged_ising(backend("Sherbrooke"), seed=7)
    assert 1 < found["ratio"] < found["framed"] < 1.25
    assert found["total"] == pytest.approx(found["budget"], rel=0.05)


def test_the_judge_of_large_circuits_agrees_with_their_unitary():
    schedule = three_qubits()
    played = assert_circuit_is_schedule(schedule, backend("Sherbrooke"))
    couplings = {(0, 1): schedule.system["Z0 Z1"], (1, 2): schedule.system["Z1 Z2"]}
    angles = {(0, 1): 0.3, (1, 2): -0.2}
    judged = ibm.ising_error(played, couplings, dict(enumerate(FIELDS.values())), angles)
    system = {term: schedule.system[term] for term in ISING} | FIELDS
    exact = ibm.unitary_error(played, system, expm(-50e-6j * truth.matrix(ISING, 3)))
    assert judged == pytest.approx(exact, rel=0.05)


def test_a_heisenberg_chain_does_what_its_budget_says():
    exact = {"effort": 2, "cycles": 2, "tolerance": 0}
    found = ibm.judged_heisenberg(backend("Sherbrooke"), seed=5, draws=6, **exact)
    assert 0.5 < found["simulated"] / found["coherent"] < 2
    assert found["simulated"] < 0.05


def test_layers_of_any_cliffords_are_gates_too(design_by):
    chip = backend("ManilaV2")
    device = hw.Device.from_backend(chip, qubits=[0, 1, 2])
    quiet = replace(device, t1=None, t2=None, pulse_error=None, unknown_scale=None)
    target = {"X0 Y1": 5e3, "Y0 Z1": -2e3, "Z1 X2": 3e3}
    with pytest.warns(hw.HamweaveWarning, match="unknown fields"):
        schedule = design_by("frames_in_layers", quiet, target, cycles=2, robust=True, **QUICK)
    played = assert_circuit_is_schedule(schedule, chip)
    assert {gate.name for own in played.gates.values() for gate in own} == {"x", "sx"}
    assert any(not pulse.length for qubit in range(3) for pulse in schedule.track(qubit))


@pytest.mark.parametrize("kind", ["fields", "circuit"])
def test_turns_by_any_angle_are_gates_too(kind):
    if kind == "fields":
        target, given = ISING | {"X0": 9e3, "X1": 7e3, "Y2": 5e3, "Z1": 4e3}, QUICK | {"cycles": 4}
        wanted = expm(-50e-6j * truth.matrix(target, 3))
    else:
        target, given = QuantumCircuit(3), {"effort": 2}
        target.h(0)
        target.cx(0, 1)
        target.u(0.7, 0.2, -1.1, 2)
        target.rzz(0.4, 1, 2)
        wanted = Operator(target.reverse_bits()).data
    schedule = hw.design(three_qubits().device, target, tolerance=0, **given)
    played = assert_circuit_is_schedule(schedule, backend("Sherbrooke"))
    system = {term: schedule.system[term] for term in ISING} | FIELDS
    assert ibm.unitary_error(played, system, wanted) < 5e-3


def test_a_shorter_gate_stands_in_the_middle_of_its_pulse():
    chip = GenericBackendV2(3, coupling_map=[[0, 1], [1, 2]], seed=1)
    device = hw.Device.from_backend(chip, couplings={"Z0 Z1": 9e4, "Z1 Z2": 8e4})
    schedule = hw.design(device, ISING, **QUICK)
    played = assert_circuit_is_schedule(schedule, chip, within=1e-4)
    assert len({gate.end - gate.start for own in played.gates.values() for gate in own}) > 1
    for qubit, gates in played.gates.items():
        middles = [(each.start + each.length / 2) / chip.dt for each in schedule.track(qubit)]
        assert [(gate.start + gate.end) / 2 for gate in gates] == pytest.approx(middles, abs=0.51)


@pytest.mark.parametrize("configured", [True, False])
def test_the_commands_go_from_the_properties_to_openqasm(configured, tmp_path, monkeypatch, capsys):
    for kind in ("props", "conf")[: 1 + configured]:
        shutil.copy(SNAPSHOTS / "sherbrooke" / f"{kind}_sherbrooke.json", tmp_path)
    text = 'backend = "props_sherbrooke.json"\nqubits = [0, 1, 2]\nt2 = "90us"\n'
    (tmp_path / "chip.toml").write_text(text)
    monkeypatch.chdir(tmp_path.parent)
    saved, program = str(tmp_path / "s.json"), str(tmp_path / "s.qasm")
    device, target = str(tmp_path / "chip.toml"), "6e3 Z0 Z1 - 4e3 Z1 Z2"
    assert run(["design", device, target, "--time", "50us", "--effort", "2", "-o", saved]) == 0
    assert ("dt and the grid" in " ".join(capsys.readouterr().err.split())) != configured
    assert run(["verify", saved]) == run(["export", saved, "--to", "qasm3", "-o", program]) == 0
    schedule = hw.Schedule.load(saved)
    assert ("dt]" in Path(program).read_text()) == configured
    assert_circuit_is_schedule(schedule, backend("Sherbrooke"), qasm3.load(program))
    decay = sum(1 / (4 * t1) + 1 / 180e-6 for t1 in schedule.device.t1[:3])
    assert schedule.budget.decoherence == pytest.approx(decay * schedule.total_time)


def test_only_the_qubits_in_use_are_shown():
    assert "3 qubits, 5 system terms" in str(three_qubits())
    assert window_of(three_qubits()).rows == [(0,), (1,), (2,)]


def test_a_saved_schedule_keeps_its_chip(tmp_path):
    three_qubits().save(path := tmp_path / "s.json")
    assert hw.Schedule.load(path) == three_qubits()
    saved = json.loads(path.read_text())
    for change in ({"grid": 5e-9}, {"dt": -1}, {"x_times": [5e-8]}, {"name": "a\nb"}):
        path.write_text(json.dumps(saved | {"chip": saved["chip"] | change}))
        with pytest.raises(hw.InputError, match="in its device"):
            hw.Schedule.load(path)


def test_a_dead_qubit_is_named_and_left_alone():
    path = SNAPSHOTS / "brussels" / "props_brussels.json"
    with pytest.warns(hw.HamweaveWarning) as caught:
        device = hw.Device.read(path)
    assert "4 dead qubits: 58, 93, 97 and 124" in str(caught[0].message)
    assert not [term for term in device.hamiltonian if "Z58" in term.split()]
    with pytest.raises(hw.InputError, match="qubit 58, which is dead"):
        hw.design(device, {"Z57 Z58": 1e3})
    with pytest.raises(hw.InputError, match="Qubit 58 of ibm_brussels is dead"):
        hw.Device.from_backend(path, qubits=[57, 58])
    with pytest.raises(hw.HamweaveWarning, match="acts on 2 of the 123 qubits"):
        hw.design(device, {"Z0 Z1": 1e3})


def test_a_qubit_that_has_died_since_is_refused():
    chip = fake_provider.FakeManilaV2()
    schedule = hw.design(hw.Device.from_backend(chip, qubits=[0, 1, 2]), ISING, **QUICK)
    chip.target["x"][1,].error = 1.0
    with pytest.raises(hw.UnreachableError, match="pulses qubit 1, which is dead"):
        hw.to_qiskit(schedule, backend=chip)


def test_a_missing_figure_is_named():
    given = properties("manila")
    given["qubits"][3] = [each for each in given["qubits"][3] if each["name"] != "T2"]
    with pytest.warns(hw.HamweaveWarning) as caught:
        t2 = hw.Device.read(given).t2
    assert "no T₂ for 1 qubit: 3." in str(caught[0].message)
    assert t2[3] == pytest.approx(np.median(np.delete(t2, 3)))


@pytest.mark.parametrize(
    ("name", "cause"),
    [("torino", "0 of 2 couplers.*couplings="), ("boston", "its sign.*zz_sign=1")],
)
def test_a_snapshot_without_usable_couplings_says_how_to_give_them(name, cause):
    path = SNAPSHOTS / name / f"props_{name}.json"
    with pytest.raises(hw.InputError, match=cause):
        hw.Device.from_backend(path, qubits=[0, 1, 2])
    with pytest.warns(hw.HamweaveWarning, match="no ZZ for 1 coupler: Z1 Z2"):
        device = hw.Device.from_backend(path, qubits=[0, 1, 2], couplings={"Z0 Z1": 8e3, "Z2": 5})
    assert dict(device.hamiltonian) == {"Z0": "?", "Z0 Z1": 8e3, "Z1": "?", "Z1 Z2": "?", "Z2": 5}


def test_a_sign_that_is_given_is_taken():
    (rate,) = (each["value"] for each in properties("boston")["general"] if each["name"] == "zz_01")
    for sign in (1, -1):
        path = SNAPSHOTS / "boston" / "props_boston.json"
        device = hw.Device.from_backend(path, qubits=[0, 1], zz_sign=sign)
        assert device.hamiltonian["Z0 Z1"] == pytest.approx(sign * 2e9 * np.pi * rate / 4)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"qubits": [0, 5]}, "from 0 to 4"),
        ({"qubits": "01"}, "from 0 to 4"),
        ({"qubits": [0, 4]}, "neighbours"),
        ({"couplings": {"X0 X1": 1.0}}, "X0 X1 cannot be among the couplings"),
        ({"zz_sign": 2}, "1 or -1"),
    ],
)
def test_bad_arguments(given, cause):
    with pytest.raises(hw.InputError, match=cause):
        hw.Device.from_backend(backend("ManilaV2"), **given)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"clock": "4ns"}, "grid of 3.55"),
        ({"pulse_time": "20ns"}, "last up to 56.89 ns"),
        ({"composite": "bb1"}, "Leave --composite out"),
        ({"drive": "global"}, "leave --drive out"),
    ],
)
def test_options_that_the_chip_cannot_play(given, cause):
    with pytest.raises(hw.InputError, match=cause):
        hw.design(three_qubits().device, ISING, **given)


def test_the_alphabet_needs_virtual_turns():
    with pytest.raises(hw.InputError, match="X0 X1 does not commute with rz"):
        hw.design({"X0 X1": 1.0}, "0", alphabet="sx", pulse_time=0.01)


@pytest.mark.parametrize(
    ("ticks", "turn", "wait", "cause"),
    [
        (0, handmade.X, 160, "a pulse of 0 s"),
        (80, handmade.X / 2, 160, "where sx lasts 35.56 ns"),
        (320, handmade.X, 160, "where x lasts 35.56 ns"),
        (160, handmade.X / 3, 160, "no turn by π or π/2"),
        (160, handmade.Z, 160, "no turn by π or π/2"),
        (160, handmade.X, 18, "off the grid"),
    ],
)
def test_a_schedule_for_other_hardware_is_refused(ticks, turn, wait, cause):
    chip = backend("ManilaV2")
    steps = handmade.layered(2, [wait * chip.dt, (ticks * chip.dt, {1: turn}), 16 * chip.dt])
    with pytest.raises(hw.UnreachableError, match=f"qubit [01] has .*{cause}"):
        hw.to_qiskit(handmade.schedule({"Z0 Z1": 1.0}, {}, steps), backend=chip)


def test_another_backend_is_refused():
    with pytest.raises(hw.UnreachableError, match="couplings of ibm_sherbrooke"):
        hw.to_qiskit(three_qubits(), backend=backend("ManilaV2"))
    with pytest.raises(hw.InputError, match="Give a Qiskit backend"):
        hw.to_qiskit(three_qubits(), backend="ibm_sherbrooke")


def test_the_verifier_holds_pulses_to_their_gates():
    schedule = three_qubits()
    with pytest.raises(hw.VerificationError, match="does not last as long as its gate"):
        hw.verify(replace(schedule, options=replace(schedule.options, pulse_time=30e-9)))


def test_damaged_properties_are_read_or_refused_in_words(tmp_path):
    rng, text = np.random.default_rng(0), json.dumps(properties("manila"))
    junk = [None, -1, 0, 1e300, 10**400, float("nan"), "", "zz_99", "parsec", [], [9], {}, True]
    refused = 0
    for _ in range(300):
        given = node = json.loads(text)
        while True:
            key = list(node if isinstance(node, dict) else range(len(node)))[
                rng.integers(len(node))
            ]
            if not (isinstance(node[key], dict | list) and node[key]) or rng.random() < 0.15:
                break
            node = node[key]
        node[key] = junk[rng.integers(len(junk))]
        (path := tmp_path / "chip.json").write_text(json.dumps(given))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", hw.HamweaveWarning)
            try:
                assert hw.Device.read(path).qubits == 5
            except hw.InputError:
                refused += 1
    assert 30 < refused < 270


def test_any_rotation_takes_at_most_two_gates():
    rng = np.random.default_rng(0)
    nearly = VECTORS + 1e-9 * rng.normal(size=VECTORS.shape)
    for vector, most in [
        *((v, 1) for v in VECTORS),
        *((v, 2) for v in [*nearly, *rng.normal(size=(50, 3)) * 2]),
    ]:
        turns = sx_turns(bloch(vector))
        made, wanted = (
            truth.evolution({}, [(0, [0], [v]) for v in own], 1) for own in (turns, [vector])
        )
        assert np.abs(made - wanted * np.sign(np.vdot(made, wanted).real)).max() < 1e-11
        angles = np.hypot(*turns[turns[:, 2] == 0, :2].T) / np.pi
        assert len(angles) <= most and set(angles.round(12)) <= {0.5, 1.0}
        assert not turns[len(angles) :, :2].any()
