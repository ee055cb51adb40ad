"""Open Controls' CSV, as Open Controls reads and writes it."""

from itertools import pairwise

import handmade
import numpy as np
import pytest
from qctrlopencontrols import DrivenControl
from truth import ISING, LOPSIDED, assorted, evolution, from_tracks, infidelity, overlapping, played

import hamweave as hw


def control(schedule, path, **options):
    hw.export(schedule, path, to="qctrl", **options)
    table = np.genfromtxt(path, delimiter=",", names=True, ndmin=1)
    return DrivenControl(
        durations=table["duration"],
        rabi_rates=table["rabi_rates"] * table["maximum_rabi_rate"],
        azimuthal_angles=table["azimuthal_angles"],
        detunings=table["detuning"],
        name="exported",
    )


def test_the_files_of_all_qubits_together_play_the_schedule(tmp_path):
    schedule = assorted()
    drives = [control(schedule, tmp_path / "drive.csv", qubit=qubit) for qubit in range(3)]
    rates = np.array([[d.amplitude_x, d.amplitude_y, d.detunings] for d in drives])
    steps = [(t, range(3), rates[:, :, i] * t) for i, t in enumerate(drives[0].durations)]
    assert np.allclose(evolution(schedule.system, steps, 3), played(schedule), atol=1e-12)


def test_open_controls_writes_the_same_file(tmp_path):
    ours, theirs = tmp_path / "ours.csv", tmp_path / "theirs.csv"
    control(assorted(shared=True), ours).export_to_file(str(theirs))
    assert ours.read_text().splitlines()[0] == theirs.read_text().splitlines()[0]
    tables = [np.loadtxt(path, delimiter=",", skiprows=1) for path in (ours, theirs)]
    assert np.allclose(*tables, rtol=1e-14, atol=0)


def test_a_global_design_needs_no_qubit_and_keeps_to_the_pulse_time(tmp_path):
    system = hw.devices.dipolar([0, 1, 2.5], c3=1e3, axes={"XX": -1, "YY": -1, "ZZ": 2})
    schedule = hw.design(
        system, hw.Hamiltonian.parse("0"), time=1e-3, drive="global", pulse_time=2e-6
    )
    drive = control(schedule, tmp_path / "drive.csv")
    assert drive.duration == pytest.approx(schedule.total_time)
    assert 0 < drive.maximum_rabi_rate <= np.pi / 2e-6 * (1 + 1e-9)


def test_a_drive_that_stays_off_is_written(tmp_path):
    schedule = handmade.schedule({"Z0": 1}, {"Z0": 1}, handmade.layered(1, [0.5]))
    drive = control(schedule, tmp_path / "drive.csv")
    assert (drive.duration, drive.maximum_rabi_rate) == (0.5, 0)


@pytest.mark.parametrize(
    ("schedule", "remedy"),
    [(assorted(), r"--qubit \(0 to 2\).*--drive global"), (assorted(pulse=0.0), "--pulse-time")],
)
def test_what_it_cannot_express_is_refused(schedule, remedy, tmp_path):
    with pytest.raises(hw.UnreachableError, match=remedy):
        hw.export(schedule, tmp_path / "drive.csv", to="qctrl")


@pytest.mark.filterwarnings("error::hamweave.HamweaveWarning")
@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(("system", "instant"), [(LOPSIDED, "none"), (ISING, "z")])
def test_overlapping_pulses_and_virtual_turns_are_played(seed, system, instant, tmp_path):
    schedule = overlapping(seed, system, instant=instant, repeats=1 + seed)
    drives = [control(schedule, tmp_path / "drive.csv", qubit=qubit) for qubit in range(3)]
    ends = [drive.durations.cumsum() for drive in drives]
    rates = [np.array([d.amplitude_x, d.amplitude_y, d.detunings]).T for d in drives]
    steps = []
    for start, stop in pairwise(np.unique(np.concatenate([[0], *ends]))):
        now = [rate[np.searchsorted(end, stop)] for rate, end in zip(rates, ends, strict=True)]
        steps.append((stop - start, range(3), np.array(now) * (stop - start)))
    assert infidelity(evolution(system, steps, 3), from_tracks(schedule)) < 1e-12


def test_a_pulse_is_one_row_whatever_the_other_qubits_play(tmp_path):
    sequence = handmade.tracks((8, [[(1, 4, handmade.X)], [(2, 1, handmade.Y)]]))
    drive = control(handmade.schedule(ISING, {}, sequence), tmp_path / "drive.csv", qubit=0)
    assert drive.durations.tolist() == [1, 4, 3]


def test_a_turn_that_no_rest_can_take_is_stated(tmp_path):
    sequence = handmade.layered(1, [(0.0, {0: handmade.Z / 2}), (1.0, {0: handmade.X})])
    with pytest.warns(hw.HamweaveWarning, match=r"last turn of 1\.5707.* rad about z"):
        drive = control(handmade.schedule({"Z0": 1}, {}, sequence), tmp_path / "drive.csv")
    assert drive.azimuthal_angles == pytest.approx([1.5 * np.pi])
