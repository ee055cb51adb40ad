"""A program written against release 0.1. It uses every name, argument, flag and JSON key.

It imports nothing private. Add to the product, and never change this file to make it pass.
"""

import csv
import json
import subprocess
import sys

import numpy as np
import pulser
import pytest

import hamweave as hw
import hamweave.devices
from hamweave.cli import main
from hamweave.devices import ion_trap

SYSTEM, TARGET = {"Z0 Z1": 1.0, "Z1 Z2": 0.8, "X0 X2": "?"}, {"Z0 Z1": 0.3, "X0 X2": "-0.5*J"}
SOLVER = {"gates": "pauli", "method": "auto", "oversample": 4.0, "effort": 2, "tolerance": 1e-7}
SOLVER |= {"time_limit": 0.5, "split": "off", "drive": "local", "seed": 3}
OPTIONS = SOLVER | {"time": 0.5, "pulse_time": 1e-5, "robust": True, "composite": "scrofulous"}
OPTIONS |= {"alphabet": "XY", "order": 1, "cycles": 2, "infidelity": None}
OPTIONS |= {"clock": 1e-7, "min_delay": 1e-6}
NOISE = {"angle_error": 0.01, "off_resonance": 0.02, "unknown_scale": 0.5}
VERIFIED = ["residual", "declared_residual", "closure", "relative_time", "lower_bound"]
COUNTS = ["qubits", "cycles", "delays", "layers", "pulses"]
FIGURES = ["relative_time", "lower_bound", "residual", "total_time"]


def quiet(stage, fraction):
    assert isinstance(stage, str)
    assert 0 <= fraction <= 1


@pytest.fixture(scope="module")
def schedule():
    return hw.design(SYSTEM, TARGET, label_order=None, progress=quiet, **OPTIONS)


@pytest.fixture
def command(capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    for name, terms in (("system.txt", SYSTEM), ("target.txt", TARGET)):
        (tmp_path / name).write_text(str(hw.Hamiltonian.read(terms)))

    def call(line, status=0):
        monkeypatch.setattr(sys, "argv", ["hamweave", *line.split()])
        with pytest.raises(SystemExit) as exit_:
            main()
        out, err = capsys.readouterr()
        assert exit_.value.code == status, err
        return json.loads(out) if "--json" in line else out

    return call


def test_hamiltonians():
    read = hw.Hamiltonian.read({"ZIX": 2.0}, label_order="left")
    assert read == hw.Hamiltonian.parse("2 XIZ", label_order="right")
    assert (dict(read), read.qubits) == ({"Z0 X2": 2.0}, 3)
    assert hw.Hamiltonian.parse(str(read)) == read


def test_devices():
    shape = {"coupling": 2.0, "axes": "XX YY", "periodic": True}
    made = [
        ion_trap(ions=3, gradient=30.0, trap_frequency=4e5, mass=171.0),
        hamweave.devices.power_law_chain(qubits=4, exponent=2.0, **shape),
        hw.devices.lattice(rows=1, columns=3, layers=2, **shape),
        hw.devices.dipolar(positions=[0, 9], c3=1e9, c6=1e9, field=(0, 0, 1), axes=None),
        hw.devices.crotonic_acid(),
        hw.devices.ibm_sherbrooke(),
    ]
    assert [each.qubits for each in made] == [3, 4, 6, 2, 7, 127]


def test_decompositions():
    parts = hw.decompose(system=SYSTEM, target=TARGET, label_order=None, progress=quiet, **SOLVER)
    assert isinstance(parts, hw.Decomposition)
    assert parts.frames.shape == (len(parts.weights), 3)
    assert (parts.gates, parts.method) == ("pauli", "auto")
    assert parts.residual <= 1e-7
    assert parts.relative_time == pytest.approx(parts.lower_bound) == parts.weights.sum()


def test_designers():
    frames = hw.Designer(SYSTEM).feasible_frames(gates="pauli", oversample=9.0, seed=1)
    designer = hw.Designer(system=SYSTEM, frames=frames, label_order=None)
    assert designer.decompose(target=TARGET, progress=quiet, seed=1).method == "sampled"
    assert designer.design(target=TARGET, progress=quiet, time="2ms").options.time == 2e-3


def test_schedules(schedule, tmp_path):
    assert (schedule.system, schedule.target, schedule.infidelity) == (SYSTEM, TARGET, None)
    assert {name: getattr(schedule.options, name) for name in OPTIONS} == OPTIONS
    assert all(type(getattr(schedule, name)) is int for name in COUNTS)
    assert all(isinstance(getattr(schedule, name), float) for name in FIGURES)
    parts = schedule.decomposition
    assert parts.frames.shape == (len(parts.weights), 3)
    steps = list(schedule.steps())
    assert len(steps) == schedule.delays + schedule.layers
    assert sum(duration for duration, _, _ in steps) == pytest.approx(schedule.total_time)
    assert all(step.vectors.shape == (len(step.qubits), 3) and step.duration for step in steps)
    schedule.save(path=tmp_path / "saved.json")
    assert hw.Schedule.load(path=tmp_path / "saved.json") == schedule


def test_the_other_forms_of_options():
    def halves(angle):
        return [(angle / 2, 0.0)] * 2

    options = {"composite": halves, "drive": [[0, 2]], "pulse_time": "1us", "robust": False}
    assert hw.design("Z0 Z1 + Z1 Z2", "0", **options).options.drive == "0,2"
    assert hw.design("X0 + Z0", "0.3 X0 - 0.2 Z0", infidelity=1e-4).infidelity <= 1e-4


def test_checks(schedule):
    verified = hw.verify(schedule=schedule)
    assert isinstance(verified, hw.Verification)
    assert all(isinstance(getattr(verified, name), float) for name in VERIFIED)
    result = hw.simulate(schedule=schedule, samples=2, seed=1, progress=quiet, **NOISE)
    assert isinstance(result, hw.Simulation)
    assert {name: getattr(result, name) for name in NOISE} == NOISE
    assert (result.samples, result.states) == (2, 0)
    assert 0 < result.std < result.infidelity < 0.1


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_exports(schedule, tmp_path):
    hw.export(schedule=schedule, path=tmp_path / "q.csv", to="qctrl", qubit=1, register=None)
    assert (tmp_path / "q.csv").read_text().startswith("azimuthal_angles,")
    assert hw.plot(schedule=schedule, path=tmp_path / "p.svg").axes
    assert hw.to_qiskit(schedule=schedule).num_qubits == 3
    assert hw.to_qutip(schedule=schedule, system=SYSTEM | {"X0 X2": 1.0}).shape == (8, 8)
    register = pulser.Register({"a": (0.0, 0.0), "b": (40.0, 0.0)})
    atoms = hw.design(hw.devices.dipolar(register), "0", time="1us", pulse_time="8ns", clock="1ns")
    given = {"register": register, "device": pulser.MockDevice, "field": (0, 0, 30)}
    assert hw.to_pulser(schedule=atoms, **given).get_duration() == round(atoms.total_time * 1e9)


def test_errors():
    with pytest.raises(hw.UnreachableError) as caught:
        hw.design("Z0 Z1", "-1 Z0 Z1", drive="global")
    assert isinstance(caught.value.nearest, dict)
    with pytest.warns(hw.HamweaveWarning):
        hw.design("Z0 Z1", "0.33 Z0 Z1", clock=0.1)
    kinds = hw.InputError, hw.UnreachableError, hw.VerificationError
    assert all(issubclass(kind, hw.HamweaveError) for kind in kinds)
    assert issubclass(hw.InputError, ValueError)


def test_the_commands_from_design_to_plot(command, tmp_path):
    flags = [f"--{k.replace('_', '-')} {v}" for k, v in OPTIONS.items() if v and v is not True]
    flags.append("--label-order left")
    found = command(f"design system.txt target.txt --output s.json --json {' '.join(flags)}")
    assert set(found) >= {*COUNTS, *FIGURES, "terms", "gates", "method", "frames", "infidelity"}
    assert set(command("verify s.json --json")) >= {"verified", *VERIFIED}
    noise = " ".join(f"--{name.replace('_', '-')} {size}" for name, size in NOISE.items())
    found = command(f"simulate s.json {noise} --samples 2 --seed 1 --json")
    assert set(found) >= {"infidelity", "std", "samples", "states", *NOISE}
    table = list(csv.reader(command("export s.json --to csv").splitlines()))
    assert table[0] == ["step", "duration", "qubit", "x", "y", "z"]
    assert np.isfinite([float(row[1]) for row in table[1:]]).all()
    assert command("export s.json --to qasm3 --output -").startswith("OPENQASM 3")
    command("export s.json --to qctrl --qubit 0 -o q.csv")
    command("plot s.json --output p.png")
    command("plot s.json -o p.pdf")
    assert all((tmp_path / name).stat().st_size for name in ("q.csv", "p.png", "p.pdf"))


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_the_other_flags(command, tmp_path):
    assert command("show system.txt --label-order right") == f"{hw.Hamiltonian.read(SYSTEM)}\n"
    naive = "--no-robust --pulse-time 1us --infidelity 1e-2 -o s.json --json"
    assert command(f"design system.txt target.txt {naive}")["infidelity"] <= 1e-2
    saved = json.loads((tmp_path / "s.json").read_text())
    saved["options"]["time"] = 2.0
    (tmp_path / "s.json").write_text(json.dumps(saved))
    assert command("verify s.json --json", status=1).keys() == {"verified", "error"}

    register = pulser.Register({"a": (0.0, 0.0), "b": (40.0, 0.0)})
    (tmp_path / "register.json").write_text(register.to_abstract_repr())
    (tmp_path / "atoms.txt").write_text(str(hw.devices.dipolar(register)))
    command("design atoms.txt 0 --time 1us --pulse-time 8ns --clock 1ns -o s.json")
    assert "operations" in command("export s.json --to pulser --register register.json")
    usage = command("study --help")
    assert all(flag in usage for flag in ("--output", "-o", "--full", "--jobs", "--scheduler"))
    assert all(name in usage for name in ("scaling", "feasibility", "lattice", "unknown", "ions"))


def test_the_module_runs_as_a_command():
    version = subprocess.check_output([sys.executable, "-m", "hamweave", "--version"], text=True)
    assert version.strip() == hw.__version__
