"""Spins on one coil, against a dense simulation in the frame of its carrier."""

from dataclasses import replace

import handmade
import numpy as np
import pytest
import truth
from labs import budgeted, carbons, cz, from_bruker, infidelity, on_one_coil

import hamweave as hw
from hamweave.hardware.felt import felt_by

pytestmark = pytest.mark.filterwarnings("error::hamweave.HamweaveWarning")

GATE = {"Z0 Z1": carbons().hamiltonian["Z0 Z1"]}
CZ_TIME = np.pi / 4 / GATE["Z0 Z1"]
THREE = {"Z0": 9e3, "Z1": -4e3, "Z2": 30e3, **GATE, "Z1 Z2": 70.0, "Z0 Z2": 10.0}


@pytest.fixture(scope="module")
def gate():
    return hw.design(carbons(clock="1us"), cz(0, 1))


def test_crotonic_acid_gets_selective_pulses(gate):
    lost = infidelity(gate, on_one_coil(gate))
    assert lost < 1e-2 and gate.options.pulse_shape == "gaussian"
    assert budgeted(gate) == pytest.approx(lost, rel=0.03)
    assert hw.simulate(gate).infidelity == pytest.approx(lost, rel=0.03)
    assert hw.verify(gate).residual == gate.residual


def test_the_coils_one_shape_file_plays_the_gate(gate, tmp_path):
    with pytest.warns(hw.HamweaveWarning, match="last turn about z"):
        played = from_bruker(gate, tmp_path)
    assert truth.infidelity(played, on_one_coil(gate)) < 1e-5
    assert truth.infidelity(played, np.diag([1] * 12 + [-1] * 4)) < 1e-2
    with pytest.raises(hw.UnreachableError, match="13,176 Hz from its carrier"):
        hw.export(gate, tmp_path / "slow", to="iq", rate=2e5)
    with pytest.warns(hw.HamweaveWarning, match="nothing of what the others on its coil feel"):
        hw.export(gate, tmp_path / "own", to="qctrl", qubit=2)


def test_the_coil_is_saved_and_noise_adds_to_its_crosstalk(gate, tmp_path):
    gate.save(tmp_path / "gate.json")
    loaded = hw.Schedule.load(tmp_path / "gate.json")
    assert loaded == gate
    noise = {"pulse_error": 1e-3, "t2": 3.0}
    total = hw.budget(loaded, **noise).total
    assert total == pytest.approx(
        gate.budget.total + 1.5e-3 * gate.pulses + 2 * gate.total_time / 3
    )
    assert hw.simulate(loaded, **noise).infidelity == pytest.approx(total * 16 / 17, rel=0.1)


def test_hard_pulses_that_are_asked_for_are_kept_and_counted():
    with pytest.warns(hw.HamweaveWarning, match="3,871 Hz apart.*Leave --pulse-time out"):
        hard = hw.design(carbons(), GATE, time=CZ_TIME, pulse_time="10us")
    lost = infidelity(hard, on_one_coil(hard))
    assert lost > 0.5 and truth.infidelity(truth.played(hard), truth.wanted(hard)) < 1e-3
    assert budgeted(hard) == pytest.approx(lost, rel=0.03) and "selective" in hard.budget.advice


def test_soft_pulses_that_are_asked_for_and_too_long_draw_a_warning():
    soft = {"pulse_time": "310us", "pulse_shape": "gaussian", "composite": "bb1"}
    with pytest.warns(hw.HamweaveWarning, match="Leave --pulse-time and --composite out"):
        hw.design(carbons(), GATE, time=CZ_TIME, robust=False, **soft)


@pytest.mark.parametrize("seed", range(3))
def test_any_pulses_are_felt_as_the_dense_simulation_has_it(seed):
    """They overlap, have shapes and tilted axes, and repeat."""
    device = hw.Device(THREE, frame="rotating", coil="global")
    system = {term: value for term, value in THREE.items() if " " in term}
    sequence = handmade.random_tracks(seed, 3, tick=2.0**-16, instant="none")
    schedule = replace(handmade.schedule(system, system, sequence, pulse_time=1e-6), device=device)
    felt = truth.evolution(system, felt_by(schedule).square.steps(), 3)
    assert truth.infidelity(felt, on_one_coil(schedule, finest=0.05)) < 1e-4
    assert truth.infidelity(felt, truth.played(schedule)) > 0.05


def test_an_uncoupled_spin_feels_a_square_pulse_as_rabi_says():
    offset, length = 2e4, 2e-4
    device = hw.Device({"Z0": 0.0, "Z1": offset / 2, "Z0 Z2": 1e-9}, frame="rotating", coil="0,1")
    sequence = handmade.layered(3, [(length, {0: 2 * handmade.X})])
    schedule = replace(handmade.schedule({"Z0 Z2": 1e-9}, {}, sequence), device=device)
    rabi = 2 * np.pi / length
    tilt, half = np.arctan2(rabi, offset), np.hypot(rabi, offset) * length / 2
    kept = np.cos(half) ** 2 + np.cos(tilt) * np.sin(half) ** 2  # With the drive's frame following.
    assert hw.budget(schedule).total == pytest.approx(-np.log(kept**2), rel=0.02)
    assert hw.simulate(schedule).infidelity == pytest.approx((1 - kept**2) * 8 / 9, rel=0.02)


def test_spins_on_other_coils_feel_nothing():
    device = hw.Device(THREE | {"Z3": 0.0, "Z2 Z3": 1e-6}, frame="rotating", pulse_time="10us")
    target = {"Z0 Z1": "0.5*J", "Z1 Z2": 35.0, "Z0 Z2": "1*J", "Z2 Z3": "1*J"}
    alone = hw.design(device, target, time="5ms")
    assert np.flatnonzero(alone.pulse_counts).tolist() == [1]
    apart, shared = (replace(alone, device=replace(device, coil=c)) for c in ("0,2/1", "0,1/2"))
    assert hw.budget(apart).total == pytest.approx(alone.budget.total, rel=0.05, abs=1e-9)
    assert hw.budget(shared).total > 1e-2


def test_an_infidelity_is_that_with_the_crosstalk():
    device = hw.Device(THREE, frame="rotating", coil="global")
    schedule = hw.design(device, GATE, time="8ms", infidelity=3e-3, robust=False)
    assert schedule.infidelity == pytest.approx(
        infidelity(schedule, on_one_coil(schedule)), rel=0.03
    )
    assert schedule.infidelity <= 3e-3 and hw.verify(schedule)


@pytest.mark.parametrize(
    ("shifts", "message"),
    [
        ({"Z0": 0.0, "Z1": 0.0, "Z2": 0.0}, "share a coil and a frequency"),
        ({"Z0": 0.0, "Z1": 20.0, "Z2": 40.0}, "6.366 Hz apart on one coil.*must last about 471"),
    ],
)
def test_spins_that_no_pulse_tells_apart_are_refused(shifts, message):
    device = hw.Device(THREE | shifts, frame="rotating", coil="global")
    with pytest.raises(hw.UnreachableError, match=message):
        hw.design(device, GATE, time="8ms", robust=False)


@pytest.mark.parametrize(
    ("terms", "options", "message"),
    [
        ({}, {"frame": "lab"}, "--coil needs --frame rotating"),
        ({"Z1": "?"}, {}, "shift Z1 is unknown"),
        ({}, {"coil": "0,1", "drive": "1,2"}, "Put a drive's qubits on one coil"),
        ({}, {"coil": "0-3"}, "--coil names qubit 3"),
        ({}, {"coil": "carbon"}, "--coil is 'carbon'"),
        ({}, {"pulse_time": 0}, "instant pulse"),
    ],
)
def test_a_coil_that_is_not_described_is_refused(terms, options, message):
    with pytest.raises(hw.InputError, match=message):
        hw.design(THREE | terms, GATE, **{"frame": "rotating", "coil": "global"} | options)


def test_a_sequence_too_long_to_follow_says_so(gate, monkeypatch):
    monkeypatch.setattr("hamweave.hardware.coil.MOST_ENTRIES", 2000)
    assert "too long to follow" in hw.budget(gate).doubt
    with pytest.raises(hw.InputError, match="steps to follow"):
        hw.simulate(gate)
