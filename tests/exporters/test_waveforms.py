"""Samples are read back from their files, and played by matrix exponentials."""

import re
from pathlib import Path

import handmade
import numpy as np
import pytest
import truth
from handmade import X, Y, Z
from scipy.linalg import expm

import hamweave as hw
from hamweave.cli import run

pytestmark = pytest.mark.filterwarnings("error::hamweave.HamweaveWarning")

TICK = 4e-9
SLANT = (X + Y) / np.sqrt(2)
# The records of the example in TopSpin's manual (stdisp), which are also those of the Shape Tool
# files in github.com/IlyaKuprov/Spinach, kernel/pulses/pk_files.
RECORDS = (
    "TITLE,JCAMP-DX,DATA TYPE,ORIGIN,OWNER,DATE,TIME,$SHAPE_PARAMETERS,MINX,MAXX,MINY,MAXY,"
    "$SHAPE_EXMODE,$SHAPE_TOTROT,$SHAPE_TYPE,$SHAPE_USER_DEF,$SHAPE_REPHFAC,$SHAPE_BWFAC,"
    "$SHAPE_BWFAC50,$SHAPE_INTEGFAC,$SHAPE_MODE,NPOINTS,XYPOINTS,END"
)
NUMBER = r"\d\.\d{6}E-?\d\d"


def tracks(system=truth.LOPSIDED, turn=0.0, shift=0.0, **options):
    """Pulses that overlap partly, a shaped one, and if `turn` is given, virtual ones."""
    first = [(2, 4, X), (6, 2, -Y / 2), (20, 6, SLANT, (1.0, 3.0, 2.0))]
    first[2:2] = [(12, 0, turn * Z)] if turn else []
    each = [first, [(4 + shift, 8, Y), (28, 4, -X / 2)], [(1, 4, -SLANT)]]
    cycle = 36 * TICK, [[(a * TICK, b * TICK, *rest) for a, b, *rest in own] for own in each]
    steps = handmade.tracks(cycle, repeats=3)
    return handmade.schedule(system, {}, steps, pulse_time=4 * TICK, **options)


def play(system, samples, rate):
    """The system plus (I·X + Q·Y)/2 on each qubit, one sample after the other."""
    qubits = len(samples)
    always, total = truth.matrix(system, qubits), np.eye(2**qubits)
    x, y = ([truth.matrix({f"{a}{q}": 0.5}, qubits) for q in range(qubits)] for a in "XY")
    for now in np.transpose(samples):
        drive = np.tensordot(now.real, x, 1) + np.tensordot(now.imag, y, 1)
        total = expm(-1j * (always + drive) / rate) @ total
    return total


def read_shape(path):
    """The samples in rad/s, their rate, and the records."""
    lines = Path(path).read_text(encoding="ascii").splitlines()
    records = dict(line[2:].split("=", 1) for line in lines if line.startswith("##"))
    points = [line for line in lines if not line.startswith("##")]
    assert ",".join(records) == RECORDS and lines[-1] == "##END="
    assert all(re.fullmatch(f"{NUMBER}, {NUMBER}", line) for line in points)
    percent, degrees = np.loadtxt(points, delimiter=",").T
    assert percent.max() <= 100 and degrees.max() < 360
    relative = percent / 100 * np.exp(1j * np.radians(degrees))
    stated = [
        float(records[k]) for k in ("MINX", "MAXX", "MINY", "MAXY", "NPOINTS", "$SHAPE_INTEGFAC")
    ]
    ranges = [pick(column) for column in (percent, degrees) for pick in (min, max)]
    assert stated == pytest.approx([*ranges, len(points), abs(relative.mean())], abs=1e-6)
    length, peak = map(
        float, re.search(r"length (\S+) us, 100% is (\S+) Hz", records["TITLE"]).groups()
    )
    return 2 * np.pi * peak * relative, 1e6 * len(points) / length


@pytest.mark.parametrize("name", ["w.csv", "w.npy", "w.npz"])
@pytest.mark.parametrize(("rate", "given"), [(2.5e8, None), (5e8, "0.5 GS/s")])
def test_the_samples_play_the_schedule(name, rate, given, tmp_path):
    schedule, path = tracks(clock=TICK), tmp_path / name
    hw.export(schedule, path, to="iq", rate=given)
    if name == "w.csv":
        assert path.read_text().startswith("time,i_0,q_0,i_1,q_1,i_2,q_2\n")
        table = np.loadtxt(path, delimiter=",", skiprows=1).T
        assert table[0] == pytest.approx(np.arange(table.shape[1]) / rate)
        samples = table[1::2] + 1j * table[2::2]
    elif name == "w.npz":
        with np.load(path) as saved:
            samples = saved["samples"]
            assert (saved["rate"], saved["drive_of"].tolist()) == (rate, [0, 1, 2])
    else:
        samples = np.load(path)
    assert np.abs(play(truth.LOPSIDED, samples, rate) - truth.played(schedule)).max() < 1e-12


def test_the_shape_files_play_the_schedule(tmp_path):
    schedule = tracks()
    for _ in range(2):  # An earlier export is replaced.
        hw.export(schedule, tmp_path / "gate.shape", to="bruker", rate=1 / TICK)
    assert sorted(each.name for each in tmp_path.iterdir()) == [f"gate-{q}.shape" for q in range(3)]
    samples, rates = zip(*map(read_shape, sorted(tmp_path.iterdir())), strict=True)
    assert rates == pytest.approx([1 / TICK] * 3)
    assert np.abs(play(truth.LOPSIDED, samples, rates[0]) - truth.played(schedule)).max() < 1e-5


def test_virtual_turns_shift_the_phases_and_the_last_is_stated(tmp_path):
    schedule = tracks(truth.ISING, turn=0.3)
    with pytest.warns(hw.HamweaveWarning, match="2.82743 rad on 0.*Add it to"):
        hw.export(schedule, tmp_path / "w.npz", to="iq", rate=1 / TICK, conjugate=True)
    with pytest.warns(hw.HamweaveWarning, match="last turn about z: 2.82743 rad on 0"):
        hw.export(schedule, tmp_path / "w.npz", to="iq", rate=1 / TICK)
    with np.load(tmp_path / "w.npz") as saved:
        owed = {f"Z{qubit}": turn / 2 for qubit, turn in enumerate(saved["final_turns"])}
        made = expm(-1j * truth.matrix(owed, 3)) @ play(truth.ISING, saved["samples"], 1 / TICK)
    assert truth.infidelity(made, truth.played(schedule)) < 1e-13


def test_edges_between_samples_keep_the_turn_and_draw_a_warning(tmp_path):
    schedule = tracks(shift=0.37)
    with pytest.warns(hw.HamweaveWarning, match="between samples.*--clock 4e-09"):
        hw.export(schedule, tmp_path / "w.npy", to="iq", rate="250MHz")
    samples = np.load(tmp_path / "w.npy")
    alone = truth.evolution({}, schedule.steps(), 3)
    assert np.abs(play({}, samples, 1 / TICK) - alone).max() < 1e-12
    error = truth.infidelity(play(truth.LOPSIDED, samples, 1 / TICK), truth.played(schedule))
    rounded = truth.infidelity(truth.played(tracks()), truth.played(schedule))
    assert error < rounded / 10


def test_a_design_for_two_channels_goes_through_the_command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    system = {"Z0 Z1": 900.0, "Z1 Z2": 700.0, "Z0 Z2": 400.0}
    options = {"drive": "0,2/1", "pulse_time": "10us", "clock": "5us", "alphabet": "XY"}
    schedule = hw.design(system, {"Z0 Z2": 400.0}, time="1ms", **options)
    schedule.save("s.json")
    assert run(["export", "s.json", "--to", "bruker", "-o", "gate"]) == 0
    (outer, rate), (middle, _) = read_shape("gate-0"), read_shape("gate-1")
    assert (
        truth.infidelity(play(system, [outer, middle, outer], rate), truth.wanted(schedule)) < 1e-3
    )
    capsys.readouterr()
    assert run(["export", "s.json", "--to", "bruker", "--qubit", "2"]) == 0
    assert capsys.readouterr().out == Path("gate-0").read_text()
    assert run(["export", "s.json", "--to", "bruker"]) == 1
    assert run(["export", "s.json", "--to", "iq", "--rate", "400kHz"]) == 0
    assert capsys.readouterr().out.startswith("time,i_0,q_0,i_1,q_1\n0.0,")


def test_conjugate_turns_the_phases_the_other_way(tmp_path):
    for name, conjugate in (("a.npy", False), ("b.npy", True)):
        hw.export(tracks(clock=TICK), tmp_path / name, to="iq", conjugate=conjugate, qubit=1)
    (first,), (second,) = np.load(tmp_path / "a.npy"), np.load(tmp_path / "b.npy")
    assert (first[4], second[4]) == pytest.approx(np.array([1j, -1j]) * np.pi / (8 * TICK))


@pytest.mark.parametrize("to", ["iq", "bruker"])
@pytest.mark.parametrize(
    ("schedule", "given", "error", "cause"),
    [
        (tracks(), {}, hw.InputError, "Give --rate"),
        (tracks(), {"rate": "fast"}, hw.InputError, "samples in a second"),
        (tracks(), {"rate": -1}, hw.InputError, "above 0"),
        (tracks(), {"rate": 1e9, "qubit": 3}, hw.InputError, "from 0 to 2"),
        (tracks(), {"rate": 1e8}, hw.UnreachableError, "at least 1.25e.08"),
        (tracks(), {"rate": 1e15}, hw.UnreachableError, "the limit is 50,000,000"),
        (tracks(), {"rate": 3e8}, hw.UnreachableError, "mix two pulses"),
        (tracks(turn=0.5), {"rate": 1e9}, hw.UnreachableError, "--pulse-time"),
        (truth.assorted(), {"rate": 1e9}, hw.UnreachableError, "--alphabet XY"),
    ],
)
def test_refusals_write_nothing(to, schedule, given, error, cause, tmp_path):
    with pytest.raises(error, match=cause):
        hw.export(schedule, tmp_path / "out", to=to, **given)
    assert not list(tmp_path.iterdir())


def test_a_channels_file_replaces_no_other(tmp_path):
    (tmp_path / "s-1.json").write_text("mine")
    with pytest.raises(hw.InputError, match="no shape from hamweave"):
        hw.export(tracks(clock=TICK), tmp_path / "s.json", to="bruker")
    assert [each.read_text() for each in tmp_path.iterdir()] == ["mine"]
