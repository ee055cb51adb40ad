"""A device from keywords or a file, and its rotating frame against matrix exponentials."""

import json
import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import truth
from handmade import X, Y, Z
from scipy.integrate import solve_ivp
from scipy.linalg import expm

import hamweave as hw
from hamweave.cli import run
from hamweave.model.device import PROPERTIES, system_of
from hamweave.model.hamiltonian import terms_of
from hamweave.model.noise import Noise, overridden
from hamweave.model.qubit_noise import QubitNoise

PAIR = {"Z0 Z1": 1.0}
SPINS = {"Z0": 9.0, "Z1": -4.0, "Z2": 5.0, "Z0 Z1": 1.0, "Z1 Z2": 0.75}
FILE = '''# Three spins, at 25 °C
hamiltonian = """
9 Z0
-4 Z1
5 Z2
1 Z0 Z1
0.75 Z1 Z2
"""
pulse-time = ["1 µs", "3us", 2e-6]
frame = "rotating"
drive = [[0], [1], [2]]
t2 = "170 s"
pulse_error = 1e-3
'''
DEVICE = hw.Device(
    SPINS, pulse_time=[1e-6, 3e-6, 2e-6], frame="rotating", drive="0/1/2", t2=170, pulse_error=1e-3
)
HELD = 'hamiltonian = "1 Z0 Z1"\n'


@pytest.fixture
def read(tmp_path, monkeypatch):
    """Write a file into an empty working folder, and read it as a device."""
    monkeypatch.chdir(tmp_path)

    def call(text, name="device.toml", encoding="utf-8", **options):
        Path(name).write_bytes(text.encode(encoding))
        return hw.Device.read(name, **options)

    return call


def test_a_device_is_a_value():
    assert pickle.loads(pickle.dumps(DEVICE)) == DEVICE != replace(DEVICE, t2=171)
    assert len({DEVICE, replace(DEVICE, pulse_time=np.array([1e-6, 3e-6, 2e-6]))}) == 1
    assert repr(replace(DEVICE, drive="local", t1=["90s"] * 3)).splitlines() == [
        "hamiltonian  5 terms on 3 qubits",
        "pulse_time   1 µs to 3 µs, by qubit",
        "frame        rotating",
        "pulse_error  0.001",
        "t1           90 s on each qubit",
        "t2           170 s",
    ]


@pytest.mark.parametrize(
    ("text", "values"),
    [("1, 5", (1, 5)), ("1.0,5", (1, 5)), ("1us,5 ms", (1e-6, 5e-3)), ("0, 5us", (0, 5e-6))],
)
def test_text_with_commas_has_a_value_for_each_qubit(text, values):
    assert hw.Device(PAIR, pulse_time=text).pulse_time == values


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"t2": [1]}, "--t2 lists 1 value for 2 qubits"),
        ({"t2": []}, "--t2 has 0 values"),
        ({"t2": [1, "soon"]}, "On qubit 1, --t2 is 'soon'"),
        ({"t2": b"ab"}, "not a time"),
        ({"t1": 0}, "--t1 is 0"),
        ({"t1": "1ms", "t2": "3ms"}, "twice --t1, 2 ms"),
        ({"pulse_time": "1,5us"}, "one value or two"),
        ({"angle_error": "0,01"}, "one value or two"),
        ({"t1": "100, 120us"}, "with and without a unit"),
        ({"pulse_error": "1%"}, "from 0 to 0.5"),
        ({"unknown_scale": [1, 2]}, "from 0 up"),
        ({"clock": ["3ns", "4ns"]}, "3 ns on qubit 0, and the longest, 4 ns, is no multiple"),
    ],
)
def test_a_bad_value_is_named(options, message):
    with pytest.raises(hw.InputError, match=message):
        hw.Device(PAIR, **options)


@pytest.mark.parametrize("clocks", [(0.1e-9, 0.3e-9), (0, 4e-9), (5e-324, 1.0)])
def test_clocks_that_share_a_grid_are_accepted(clocks):
    assert hw.Device(PAIR, clock=clocks).clock == clocks


def test_noise_becomes_rates_for_each_qubit():
    system = terms_of({"Z0 Z1": -3.0, "Z0": "?"})
    given = Noise(t1=[1, 2], pulse_error=0.01)
    noise = QubitNoise.of(given, system, 2)
    assert noise.decay == pytest.approx([1 / 2, 1 / 4])
    assert (noise.pulse_error.tolist(), noise.unknown_scale) == ([0.01, 0.01], 3)
    noise = QubitNoise.of(overridden(given, {"t1": None, "t2": 0.5}), terms_of(PAIR), 2)
    assert (noise.decay.tolist(), noise.unknown_scale) == ([1.25, 1.125], 0)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_a_file_gives_the_same_device_however_it_was_saved(read, encoding, end):
    assert read(FILE.replace("\n", end), "DEVICE.TOML", encoding) == DEVICE


@pytest.mark.parametrize(
    "text",
    [
        HELD,
        "hamiltonian = “1 Z0 Z1”",
        "hamiltonian = [[0, 1], [1, 0]]",
        '[hamiltonian]\n"Z0 Z1" = 1',
        'hamiltonian = "1 IZZ"\nlabel_order = "right"',
        'hamiltonian = "4 Z0 Z1"\nconvention = "spin"',
        'hamiltonian = "1 0 0 0\\n0 -1 0 0\\n0 0 -1 0\\n0 0 0 1"\n'
        'matrix = "operator"\nlabel_order = "left"',
        '# The drive and t1 are not known.\n"Z0 Z1" = 1',
    ],
)
def test_each_way_to_hold_the_hamiltonian(read, text):
    assert read(text) == hw.Device(PAIR)


def test_the_callers_label_order_overrides_the_files(read):
    device = read('hamiltonian = "1 IZZ"\nlabel_order = "right"', label_order="left")
    assert device.hamiltonian == {"Z1 Z2": 1}


@pytest.mark.parametrize("name", ["terms.txt", "run²–5μs.txt"])
def test_a_named_file_is_found_beside_the_device(read, name):
    Path("lab").mkdir()
    Path("lab", name).write_text("1 Z0 Z1")
    Path(name).write_text("2 Z0 Z1")
    assert read(f'hamiltonian = "{name}"', "lab/device.toml").hamiltonian == PAIR


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("t1 = 1", "the key hamiltonian is missing"),
        ('Hamiltonian = "1 Z0"', r"Is it hamiltonian\?"),
        (HELD + "pulse_tme = 1", r"Is it pulse_time\?"),
        (HELD + 'name = "mine"', "no key 'name'. Choose from"),
        (HELD + "[noise]\nt1 = 1", "under no heading"),
        (HELD + "min_gap = 1\nmin-gap = 2", "stands twice"),
        (HELD + "t1 = 170us", "line 2.*text in quotes"),
        (HELD + "pulse_time = [1, 2, 3]", " pulse_time lists 3 values for 2 qubits"),
        (HELD + "t1 = 0x" + "f" * 5000, "too many digits"),
        (HELD + "t1" + ".a" * 5000 + " = 1", "a key has over 50 parts"),
        (HELD + "#" * 10_000_000, "more than 10,000,000 bytes"),
        (HELD + 'convention = "nmr"', "convention is 'nmr'. Give 'pauli' or 'spin'"),
        (HELD + "label_order = 1", "label_order is 1"),
        ('[hamiltonian]\n"Z0" = 1\nt1 = 1', "Move it above"),
        ('t1 = 1\nhamiltonian = """\n1 Z0\n2 Q1\n"""', "line 4: 'Q1'"),
        ('t1 = 1\nhamiltonian = """1 Z0\n2 Q1"""', "line 3: 'Q1'"),
        ('hamiltonian = "C:\\Users\\terms.txt"', "single quotes"),
        ('hamiltonian = "terms.txt"', "terms.txt: no such file"),
        ('hamiltonian = "device.toml"', "describes a device"),
        ('hamiltonian = "-"', "hamiltonian is '-'"),
    ],
    ids=lambda value: value[-25:],
)
def test_a_bad_file_is_named_with_its_fault(read, text, message):
    with pytest.raises(hw.InputError, match=f"^device.toml.*{message}"):
        read(text)


def test_a_device_under_another_name_is_recognised(read):
    with pytest.raises(hw.InputError, match=r"must end in \.toml"):
        read(FILE, "device.txt")


@pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::hamweave.HamweaveWarning")
def test_a_damaged_file_is_read_or_refused_cleanly(read):
    rng, refused = np.random.default_rng(0), 0
    marks = [*"\"'[]{}=,.#\\\n\0-_0eµ²", '"""', "\x1b", "[" * 2000]
    values = ["nan", "inf", "-1", "1e999", "true", "[]", "{}", "[[]]", '""', "1979-05-27", "5e-324"]
    values += ['"\\u001b"', "[5e-324, 1, 1e299]", "{a = [1]}", '"0,1"', "9" * 400, '[["a"], 1]']
    keys = ["hamiltonian", "label_order", "convention", "matrix", *PROPERTIES]
    texts = [HELD * (k != "hamiltonian") + f"{k} = {value}" for k in keys for value in values]
    for _ in range(600):
        start = rng.integers(len(FILE))
        texts.append(
            FILE[:start] + marks[rng.integers(len(marks))] + FILE[start + rng.integers(4) :]
        )
    for text in texts:
        try:
            device = read(text)
            repr(device), hash(device), system_of(device)
        except hw.InputError as error:
            assert str(error).isprintable(), text
            refused += 1
    assert len(texts) / 2 < refused < len(texts) - 50


def test_a_design_takes_the_longest_time_and_a_flag_overrides_the_file(read, capsys):
    read(FILE)
    assert run(["show", "device.toml"]) == 0
    assert hw.Hamiltonian.parse(capsys.readouterr().out) == SPINS
    plain = hw.design("device.toml", {"Z0 Z1": 0.5}, t2=None)
    assert (plain.device, plain.options.pulse_time) == (DEVICE, 3e-6)
    flags = ["--pulse-time", "0", "--frame", "lab", "--t2", "1s,2s,3s", "-o", "out.json"]
    assert run(["design", "device.toml", "0.5 Z0 Z1", *flags]) == 0
    assert hw.Schedule.load("out.json").device == replace(
        DEVICE, pulse_time=0, frame="lab", t2=[1, 2, 3]
    )
    assert json.loads(Path("out.json").read_text())["system"]["terms"] == SPINS


def test_a_designer_keeps_the_frames_apart():
    designer, target = hw.Designer(DEVICE), {"Z0": 1.0}
    assert designer.decompose(target, frame="lab").relative_time == pytest.approx(1 / 9)
    offsets = {"Z0": 1.0, "Z2": -1.0}
    assert designer.decompose(offsets, drive="0,2").relative_time == pytest.approx(1 / 2)
    with pytest.raises(hw.HamweaveError, match="needs a field on qubit 0"):
        designer.decompose(target)


def in_the_lab(hamiltonian, carriers, steps):
    """Integrate the lab's Schrödinger equation. Drive q's phase advances by 2·carriers[q]·t."""
    always, total, now = truth.matrix(hamiltonian, 3), np.eye(8, dtype=complex), 0.0
    paulis = np.array([[truth.matrix({f"{axis}{q}": 1}, 3) for axis in "XYZ"] for q in range(3)])
    for duration, qubits, vectors in steps:

        def slope(time, flat, qubits=qubits, vectors=vectors, duration=duration):
            generator = always.astype(complex)
            for qubit, (x, y, z) in zip(qubits, vectors, strict=True):
                plane = (x + 1j * y) * np.exp(2j * carriers[qubit] * time)
                rates = np.array([plane.real, plane.imag, z]) / duration
                generator = generator + np.tensordot(rates / 2, paulis[qubit], 1)
            return (-1j * generator @ flat.reshape(8, 8)).ravel()

        span = now, now + duration
        end = solve_ivp(slope, span, total.ravel(), "DOP853", rtol=1e-10, atol=1e-10).y[:, -1]
        total, now = end.reshape(8, 8), span[1]
    fields = truth.matrix({f"Z{qubit}": value for qubit, value in enumerate(carriers)}, 3)
    return total, expm(-1j * now * fields)


FLIP_FLOP = {"X0 X2": 0.5, "Y0 Y2": 0.5, "X0 Y2": 0.25, "Y0 X2": -0.25}


@pytest.mark.parametrize(
    ("hamiltonian", "drive", "carriers"),
    [
        (SPINS, "local", (9, -4, 5)),
        (SPINS | FLIP_FLOP, "0,2", (7, -4, 7)),
        (SPINS | FLIP_FLOP | {"Z2": 9.0}, "local", (9, -4, 9)),
        ({"Z0": 9.0, "Z0 Z1": 1.0, "Z1 Z2": 0.75}, "global", (3, 3, 3)),
        ({"Z0": 9.0, "Z0 X1": 1.0, "Y1": 2.0, "Z2": 1.0}, "local", (9, 0, 1)),
        ({"Z0": 3.0, "Z1": -3.0, "X0 X1": 1.0, "Y0 Y1": -1.0, "Z1 Z2": 1.0}, "local", (3, -3, 0)),
    ],
)
def test_the_lab_evolution_is_the_fields_times_the_rotating_one(hamiltonian, drive, carriers):
    steps = [(0.3, [], []), (0.2, [0, 1, 2], [X, Y / 2, X]), (0.1, [], []), (0.2, [1], [X + Z])]
    system = system_of(hw.Device(hamiltonian, frame="rotating", drive=drive))
    lab, precession = in_the_lab(hamiltonian, carriers, steps)
    assert np.abs(lab - precession @ truth.evolution(system, steps, 3)).max() < 1e-7


def test_a_design_in_the_rotating_frame_gives_its_target_in_the_lab():
    schedule = hw.design(DEVICE, {"Z0 Z1": -0.5, "Z1 Z2": 0.25})
    lab, precession = in_the_lab(SPINS, (9, -4, 5), schedule.steps())
    assert truth.infidelity(lab, precession @ truth.wanted(schedule)) < 1e-8
    assert truth.infidelity(lab, truth.wanted(schedule)) > 0.1


def test_an_unknown_field_stays_and_does_not_move_a_shared_drive():
    device = hw.Device(SPINS | {"Z1": "?"}, frame="rotating", drive="global")
    assert system_of(device) == SPINS | {"Z0": 2.0, "Z1": "?", "Z2": -2.0}


def test_equal_fields_on_a_shared_drive_leave_no_rounding():
    fields = {f"Z{qubit}": 1e10 / 7 for qubit in range(11)}
    assert system_of(hw.Device(fields | PAIR, frame="rotating", drive="global")) == PAIR


@pytest.mark.parametrize(
    ("terms", "drive"),
    [
        ({"X0": 1.0}, "local"),
        (FLIP_FLOP, "local"),
        ({"X0 X2": 1.0}, "0,2"),
        ({"X0 X2": 1.0, "Y0 Y2": 0.99}, "0,2"),
        ({"X0 X2": "?", "Y0 Y2": "?"}, "0,2"),
    ],
)
def test_a_term_that_would_oscillate_is_refused(terms, drive):
    with pytest.raises(hw.InputError, match=r"^[XY]0.* does not commute .*--frame lab"):
        hw.design(SPINS | terms, "0", frame="rotating", drive=drive)


def test_fields_alone_leave_nothing_to_design_with():
    with pytest.raises(hw.InputError, match="only Z fields"):
        hw.design({"Z0": 1.0}, "0", frame="rotating")
