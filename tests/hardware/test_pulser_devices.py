"""Designs for Pulser's own devices, in Pulser's emulator."""

from dataclasses import replace

import handmade
import numpy as np
import pulser
import pytest
import qutip
import truth
from labs import budgeted, emulated, heisenberg
from pulser.channels import Microwave, Rydberg
from pulser_simulation import QutipEmulator
from scipy.linalg import expm

import hamweave as hw
from hamweave.cli import run
from hamweave.hardware.felt import felt_by
from hamweave.model.device import system_of

pytestmark = [
    pytest.mark.filterwarnings("ignore::DeprecationWarning"),
    pytest.mark.filterwarnings("error::hamweave.HamweaveWarning"),
]

START = qutip.rand_ket([2] * 3, seed=1).full()


def virtual(channel):
    return pulser.devices.VirtualDevice(
        name="Own",
        dimensions=2,
        rydberg_level=60,
        supports_slm_mask=False,
        channel_objects=(channel,),
    )


TIMING = {"clock_period": 4, "min_duration": 16}
SLOW_LIGHT = virtual(Rydberg.Global(400, 100, mod_bandwidth=20, **TIMING))
MICROWAVES = virtual(Microwave.Global(400, 100, mod_bandwidth=20, **TIMING))


def atoms(model, spacing, **options):
    points = [(0, 0), (spacing, 0), (0.3 * spacing, 1.05 * spacing)]
    register = pulser.Register.from_coordinates(points, prefix="q")
    return hw.Device.from_pulser(model, register, **options)


def missed(sequence, unitary):
    return 1 - abs(np.vdot(unitary @ START, emulated(sequence, START))) ** 2


def by_hand(device, steps, **options):
    """A schedule of the device's system, with one track."""
    device = replace(device, **options)
    system = hw.design(device, dict.fromkeys(system_of(device), "1*J"), time="1us")
    layers = [(s[0], dict.fromkeys(range(3), s[1])) if isinstance(s, tuple) else s for s in steps]
    return replace(system, sequence=handmade.layered(3, layers), budget=None)


@pytest.fixture(scope="module")
def analog():
    device = atoms(pulser.AnalogDevice, 9.5)
    return hw.design(device, heisenberg(device), time="5us", effort=2)


@pytest.mark.parametrize(
    ("model", "options"),
    [
        (pulser.DigitalAnalogDevice, {}),
        (pulser.AnalogDevice, {}),
        (pulser.MockDevice, {"channel": "mw_global", "field": (10, 0, 20)}),
    ],
)
def test_the_hamiltonian_is_the_emulators(model, options):
    device = atoms(model, 11, **options)
    schedule = by_hand(device, [100e-9], frame="lab", pulse_time="400ns")
    sequence = hw.to_pulser(schedule)
    full = QutipEmulator.from_sequence(sequence).get_hamiltonian(0).full() * 1e6
    own = truth.matrix(device.hamiltonian, 3)
    assert np.allclose(full - np.trace(full) / 8 * np.eye(8), own, rtol=1e-5, atol=1)
    assert sequence.device == model


def test_the_limits_are_the_devices():
    digital, analog = atoms(pulser.DigitalAnalogDevice, 11), atoms(pulser.AnalogDevice, 11)
    assert (digital.pulse_time, digital.clock, digital.min_delay) == (200e-9, 4e-9, 16e-9)
    assert (digital.min_gap, analog.min_gap, analog.pulse_time) == (0, 204e-9, 256e-9)
    assert "AnalogDevice, on rydberg_global" in str(analog)


@pytest.mark.parametrize(("spacing", "dmm"), [(10.5, True), (13, False)])
def test_three_ising_atoms_become_a_heisenberg_model(spacing, dmm):
    device = atoms(pulser.DigitalAnalogDevice, spacing, dmm=dmm)
    schedule = hw.design(device, heisenberg(device), time="5us", effort=5 if dmm else 1)
    sequence, goal = hw.to_pulser(schedule), truth.wanted(schedule)
    assert ("dmm_0" in sequence.declared_channels) == dmm == ("Z0" not in schedule.system)
    assert missed(sequence, goal) < 2e-4 and missed(sequence, goal @ goal) > 0.1
    assert budgeted(schedule) == pytest.approx(truth.infidelity(truth.played(schedule), goal), 0.02)
    assert hw.verify(schedule).residual == schedule.residual


def test_the_same_through_the_eom_and_from_the_saved_file(analog, tmp_path):
    analog.save(saved := tmp_path / "s.json")
    assert hw.Schedule.load(saved) == analog
    assert run(["export", str(saved), "--to", "pulser", "-o", str(tmp_path / "out.json")]) == 0
    sequence = pulser.Sequence.from_abstract_repr((tmp_path / "out.json").read_text())
    assert sequence.device == pulser.AnalogDevice and sequence.is_in_eom_mode("drive")
    pulser.AnalogDevice.validate_layout_filling(sequence.register)
    lost = missed(sequence, truth.wanted(analog))
    assert budgeted(analog) / 2 < lost < min(2 * budgeted(analog), 1e-2)
    assert hw.simulate(analog).infidelity == pytest.approx(budgeted(analog), rel=0.02)
    noisy = hw.simulate(analog, pulse_error=1e-3).infidelity - budgeted(analog)
    assert noisy == pytest.approx(1.5e-3 * analog.pulses * 8 / 9, rel=0.06)


X, Y, Z = handmade.X, handmade.Y, handmade.Z
TILTED = np.array([0.3, -1.1, 0.8])


@pytest.mark.parametrize(
    ("model", "spacing", "steps", "within"),
    [
        (
            pulser.DigitalAnalogDevice,
            11,
            [(100e-9, TILTED), 40e-9, (0, Z / 3), (200e-9, -Y), 80e-9],
            1e-4,
        ),
        (pulser.AnalogDevice, 10, [60e-9, (128e-9, X / 2), 300e-9, (128e-9, Y / 2), 2e-6], 1e-3),
        (
            pulser.AnalogDevice,
            12,
            [60e-9, (256e-9, X), 300e-9, (0, Z / 3), (128e-9, Y / 2), 6e-8],
            3e-3,
        ),
        (pulser.AnalogDevice, 10, [1e-7, (200e-9, X / 2), 340e-9, (128e-9, Y / 2), 2e-7], 1e-3),
        (SLOW_LIGHT, 9, [60e-9, (32e-9, TILTED), 140e-9, (32e-9, Y), 100e-9], 1e-3),
        (MICROWAVES, 25, [60e-9, (32e-9, TILTED), 140e-9, (32e-9, Y), 100e-9], 3e-3),
    ],
)
def test_the_emulator_plays_the_steps_and_the_budget_sees_its_output(model, spacing, steps, within):
    schedule = by_hand(atoms(model, spacing), steps)
    sequence, felt = hw.to_pulser(schedule), felt_by(schedule)
    assert missed(sequence, truth.played(schedule)) < within
    if felt:
        assert missed(sequence, truth.evolution(schedule.system, felt.square.steps(), 3)) < 1e-4


def test_a_shape_is_one_waveform_for_each_lobe():
    device = atoms(pulser.DigitalAnalogDevice, 14)
    shape = [0.5, 1, 1, 1, 1, -0.2, -0.2, -0.2, -0.2]
    schedule = hw.design(device, heisenberg(device), time="5us", pulse_shape=shape, effort=1)
    sequence = hw.to_pulser(schedule)
    assert missed(sequence, truth.played(schedule)) < 1e-4
    assert missed(sequence, truth.wanted(schedule)) < 2 * budgeted(schedule) + 1e-4 < 0.03


def test_a_transverse_field_comes_from_pulses_that_are_long_enough():
    device = atoms(pulser.DigitalAnalogDevice, 13)
    ising = {term: "1*J" for term in device.hamiltonian if " " in term}
    schedule = hw.design(device, ising | {f"X{q}": 1e5 for q in range(3)}, time="2us", cycles=4)
    assert {pulse.length for pulse in schedule.track(0)} == {16e-9}
    goal = truth.matrix({**schedule.system, "X0": 1e5, "X1": 1e5, "X2": 1e5}, 3)
    assert missed(hw.to_pulser(schedule), expm(-2e-6j * goal)) < 2e-4


def test_an_infidelity_is_reached_in_few_pulses_or_refused(analog):
    device, target = analog.device, analog.target
    few = hw.design(device, target, time="5us", infidelity=0.05, effort=1)
    assert few.pulses < analog.pulses and few.infidelity <= 0.05 and hw.verify(few)
    with pytest.raises(hw.UnreachableError, match="cannot be reached on Pulser's AnalogDevice"):
        hw.design(device, target, time="2us", infidelity=1e-9, effort=1)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"time": "7us"}, hw.UnreachableError, "lasts 7 µs.*at most 6 µs"),
        ({"time": "200ns"}, hw.UnreachableError, "π/2 pulse takes 128 ns, with 204 ns between"),
        ({"cycles": 9}, hw.UnreachableError, "Leave out --cycles"),
        ({"pulse_time": "96ns"}, hw.InputError, "--pulse-time is 96 ns.*at least 250 ns"),
        ({"min_gap": "20ns"}, hw.InputError, "at least 204 ns"),
        ({"drive": "local"}, hw.InputError, "drives all atoms alike"),
        ({"pulse_time": 0}, hw.InputError, "no instant pulse"),
    ],
)
def test_what_the_device_cannot_play_is_refused(analog, options, error, message):
    with pytest.raises(error, match=message):
        hw.design(analog.device, analog.target, **{"time": "5us", "effort": 1} | options)


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        ([(48e-9, X / 2)], "amplitude goes over"),
        ([(128e-9, X / 2), 100e-9, (128e-9, Y / 2)], "would delay pulse 1.*--min-gap 204ns"),
        ([(128e-9, X / 2), 204e-9, (132e-9, Y / 2)], "would delay pulse 1.*--min-gap 340ns"),
        ([(130e-9, X / 2), 2e-9], "--clock 4ns"),
        ([(0, X), 16e-9], "no instant pulse"),
        ([7e-6], "at most 6 µs"),
    ],
)
def test_the_export_refuses_what_pulser_would_reject_round_or_delay(analog, steps, message):
    with pytest.raises(hw.UnreachableError, match=message):
        hw.to_pulser(by_hand(analog.device, steps))


def test_atoms_too_close_for_the_pulses_draw_a_warning():
    device = atoms(pulser.AnalogDevice, 7)
    with pytest.warns(hw.HamweaveWarning, match="interact too far.*further apart"):
        hw.design(device, heisenberg(device), time="3us", effort=1)


def test_a_detuning_map_in_three_dimensions_has_no_file(tmp_path):
    register = pulser.Register3D({"a": (0, 0, 0), "b": (0, 0, 11), "c": (11, 0, 3)})
    device = hw.Device.from_pulser(pulser.MockDevice, register)
    pairs = {term: value for term, value in device.hamiltonian.items() if " " in term}
    schedule = hw.design(device, pairs, time="1us", pulse_time="20ns")
    with pytest.raises(hw.UnreachableError, match="dmm=False"):
        hw.export(schedule, tmp_path / "sequence.json", to="pulser")


def test_a_forgotten_time_is_refused_before_it_fills_the_memory():
    device = atoms(pulser.DigitalAnalogDevice, 10)
    with pytest.raises(hw.UnreachableError, match=r"lasts 1 s.*at most 50 ms"):
        hw.design(device, heisenberg(device))


def test_bad_arguments_are_named(analog):
    pair = pulser.Register({"a": (0, 0), "b": (9, 0)})
    for arguments, options, message in [
        ((pair, pulser.AnalogDevice), {}, "Give a Pulser device first"),
        ((pulser.AnalogDevice, [(0, 0)]), {}, "Give a Pulser Register"),
        ((pulser.AnalogDevice, pulser.Register({"a": (0, 0)})), {}, "one atom"),
        ((pulser.AnalogDevice, pulser.Register.square(2, 1, "q")), {}, "cannot hold this register"),
        ((pulser.DigitalAnalogDevice, pair), {"channel": "raman_local"}, "rydberg_global"),
        ((pulser.AnalogDevice, pair), {"field": (0, 0, 1)}, "Ising mode"),
    ]:
        with pytest.raises(hw.InputError, match=message):
            hw.Device.from_pulser(*arguments, **options)
    with pytest.raises(hw.InputError, match=r"--clock is 6 ns.*steps of 4 ns"):
        hw.design(analog.device, analog.target, time="1us", clock="6ns")
    with pytest.raises(hw.InputError, match="its own register and device"):
        hw.to_pulser(analog, register=pair)
    broken = replace(analog.device, pulser=replace(analog.device.pulser, device="{}"))
    with pytest.raises(hw.InputError, match="cannot read the schedule's device"):
        hw.to_pulser(replace(analog, device=broken))


def test_a_schedule_for_no_device_is_held_to_the_channel_that_it_is_given():
    register = pulser.Register({"a": (0, 0), "b": (40, 0)})
    given = {"register": register, "device": MICROWAVES}
    system = hw.devices.dipolar(register, c3=MICROWAVES.interaction_coeff_xy * 1e6)

    def exported(rest, system=system):
        steps = [(40e-9, {0: X, 1: X}), rest, (40e-9, {0: Y, 1: Y})]
        return hw.to_pulser(handmade.schedule(system, {}, handmade.layered(2, steps)), **given)

    with pytest.raises(hw.UnreachableError, match="--min-gap 136ns"):
        exported(100e-9)
    with pytest.warns(hw.HamweaveWarning, match="bandwidth of 20 MHz"):
        exported(136e-9)
    with pytest.raises(hw.UnreachableError, match=r"from_pulser.*Rydberg level"):
        exported(136e-9, hw.devices.dipolar(register))
