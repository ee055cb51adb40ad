"""Sequences, as Pulser reads, samples and emulates them."""

from dataclasses import replace

import handmade
import numpy as np
import pulser
import pytest
import qutip
from pulser.channels import Microwave
from pulser_simulation import QutipEmulator
from scipy.linalg import expm
from truth import assorted, infidelity, matrix, overlapping, played, wanted

import hamweave as hw
from hamweave.devices import dipolar

pytestmark = [
    pytest.mark.filterwarnings("ignore::DeprecationWarning"),
    pytest.mark.filterwarnings("error:Pulser adds"),
]

C6 = pulser.MockDevice.interaction_coeff * 1e6
TRIANGLE = pulser.Register({"c": (0.0, 0.0), "a": (31.0, 0.0), "b": (9.0, 37.0)})
CLOCKED = pulser.devices.VirtualDevice(
    name="Clocked",
    dimensions=2,
    rydberg_level=70,
    supports_slm_mask=False,
    channel_objects=(Microwave.Global(400, 100, clock_period=4, min_duration=16),),
)
WEAK = replace(CLOCKED, channel_objects=(Microwave.Global(400, 10),), channel_ids=None)


def sampled(sequence):
    """The unitary of Pulser's own Hamiltonian, taken a nanosecond at a time."""
    emulator = QutipEmulator.from_sequence(sequence)
    total = np.eye(2 ** len(sequence.register.qubit_ids))
    for time in range(sequence.get_duration()):
        total = expm(-1e-3j * emulator.get_hamiltonian(time).full()) @ total
    return total


def interaction(sequence):
    """Pulser's Hamiltonian at the start, where no drive is on, in rad/s and with no trace."""
    full = QutipEmulator.from_sequence(sequence).get_hamiltonian(0).full() * 1e6
    return full - np.trace(full) / len(full) * np.eye(len(full))


def reread(schedule, path, **options):
    hw.export(schedule, path, to="pulser", **options)
    return pulser.Sequence.from_abstract_repr(path.read_text())


@pytest.mark.parametrize("shared", [False, True])
def test_pulser_reads_the_file_and_plays_every_kind_of_pulse(shared, tmp_path):
    schedule = assorted(dipolar(TRIANGLE, c6=C6), shared=shared)
    sequence = reread(schedule, tmp_path / "sequence.json", register=TRIANGLE)
    assert len(sequence.declared_channels) == (1 if shared else 3)
    assert sequence.get_duration() == round(schedule.total_time * 1e9)
    assert infidelity(sampled(sequence), played(schedule)) < 1e-10


def test_the_emulator_turns_an_xy_register_into_an_xxz_model():
    register = pulser.Register({"a": (0, 0), "b": (30, 0), "c": (65, 8), "d": (20, 33)})
    system = dipolar(register)
    target = dipolar(register, axes={"XX": 0.25, "YY": 0.25, "ZZ": 0.4})
    options = {"drive": "global", "pulse_time": "32ns", "clock": "4ns", "min_delay": "16ns"}
    schedule = hw.design(system, target, time="2us", cycles=4, **options)
    emulator = QutipEmulator.from_sequence(
        hw.to_pulser(schedule, register=register, device=CLOCKED)
    )
    start = qutip.rand_ket([2] * 4, seed=1)
    emulator.set_initial_state(start)
    final = emulator.run(max_step=2e-3).get_final_state().full()

    def miss(unitary):
        return 1 - abs(np.vdot(unitary @ start.full(), final)) ** 2

    assert miss(wanted(schedule)) < 2e-3
    assert miss(played(schedule)) < 1e-4
    assert miss(expm(-2e-6j * matrix(system, 4))) > 0.2
    assert miss(wanted(schedule) @ wanted(schedule)) > 0.2


@pytest.mark.parametrize(
    ("positions", "field"),
    [
        ([(0, 0), (31, 0), (9, 37)], (0, 0, 1)),
        ([0, 70, 30], (0, 0, 1)),
        ([0, 25, 60], (1, 0, 0)),
    ],
)
def test_a_register_is_found_from_couplings_saved_to_six_digits(positions, field):
    exact = dipolar(positions, c6=C6 if field[2] else 0, field=field)
    system = {term: float(f"{value:.6g}") for term, value in exact.items()}
    sequence = hw.to_pulser(assorted(system, shared=True))
    error = np.abs(interaction(sequence) - matrix(system, 3)).max() / max(map(abs, system.values()))
    assert error < (1e-4 if field[2] else 2e-2)


@pytest.mark.parametrize("whole_sequence", [False, True])
def test_a_saved_register_or_sequence_places_the_atoms(whole_sequence, tmp_path):
    register = pulser.Register3D({"a": (0, 0, 0), "b": (20, 0, 5), "c": (3, 22, -9)})
    field = (10.0, 0.0, 20.0) if whole_sequence else (0, 0, 1)
    template = pulser.Sequence(register, pulser.MockDevice)
    template.set_magnetic_field(*field)
    (tmp_path / "atoms.json").write_text(
        (template if whole_sequence else register).to_abstract_repr()
    )
    system = dipolar(register, c6=C6, field=field)
    sequence = reread(assorted(system), tmp_path / "out.json", register=tmp_path / "atoms.json")
    assert np.allclose(interaction(sequence), matrix(system, 3), rtol=1e-6, atol=1)


def test_a_large_shift_that_the_system_leaves_out_is_a_warning():
    with pytest.warns(hw.HamweaveWarning, match="van der Waals shift of .*c6=") as caught:
        hw.to_pulser(assorted(dipolar([0, 10, 25])))
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("system", "options", "message"),
    [
        (dipolar(TRIANGLE, c3=1e10), {"register": TRIANGLE}, "X0 X1 is 609049 rad/s there"),
        (dipolar([(9, 37), (31, 0), (0, 0)]), {"register": TRIANGLE}, "not the schedule's system"),
        (dipolar(TRIANGLE), {"register": TRIANGLE, "field": (1, 0, 1)}, "not the schedule's"),
        (dipolar(TRIANGLE), {"register": pulser.Register.square(2, 30, "q")}, "4 atoms"),
        (dipolar([0, 30, 60], axes="XX"), {}, "Y. Y. is"),
        (dipolar([0, 30, 70], field=(0, 0, 1), c6=3 * C6), {}, "Z1 is"),
        (hw.devices.power_law_chain(3, exponent=6, coupling=1e6, axes="XX YY"), {}, "--register"),
        (hw.devices.lattice(1, 3, axes="XX YY"), {}, "no X0 X2"),
        (hw.devices.ion_trap(3), {}, "no XX term"),
        ({"X0 Y2": 1.0}, {}, "the system has X0 Y2"),
        ({**dipolar(TRIANGLE), "Z1": "?"}, {}, "Z1 is unknown"),
    ],
)
def test_atoms_that_are_not_the_system_are_refused(system, options, message):
    with pytest.raises(hw.UnreachableError, match=message):
        hw.to_pulser(assorted(system), **options)


@pytest.mark.parametrize(
    ("options", "device", "message"),
    [
        ({"pulse": 0.0}, None, "--pulse-time.*--clock 1ns"),
        ({"pulse": 40.5e-9}, None, "40.5 ns. Design it with --clock 1ns"),
        ({"pulse": 0.1}, None, "shorter --pulse-time"),
        ({"pulse": 42e-9}, CLOCKED, "--clock 4ns --min-delay 16ns"),
        ({"pulse": 12e-9}, CLOCKED, "under 16 ns.*longer --pulse-time"),
        ({}, WEAK, "amplitude.*--pulse-time"),
        ({"shared": False}, CLOCKED, "no local microwave channel.*--drive global"),
        ({}, replace(CLOCKED, max_sequence_duration=100), "Clocked cannot play"),
        ({}, pulser.DigitalAnalogDevice, "no global microwave channel"),
    ],
)
def test_what_pulser_would_round_or_reject_is_refused(options, device, message):
    schedule = assorted(dipolar(TRIANGLE), **{"shared": True, **options})
    with pytest.raises(hw.UnreachableError, match=message):
        hw.to_pulser(schedule, register=TRIANGLE, device=device)


def test_a_schedule_with_no_pulse_is_one_delay():
    system = dipolar([0, 40])
    schedule = handmade.schedule(system, system, handmade.layered(2, [1e-6]))
    assert hw.to_pulser(schedule).get_duration() == 1000


@pytest.mark.parametrize("content", [None, b"", b"[1, 2]", b'{"register": []}', b"\xff\x00"])
def test_a_bad_register_file_is_named(content, tmp_path):
    if content is not None:
        (tmp_path / "atoms.json").write_bytes(content)
    with pytest.raises(hw.InputError, match=r"atoms\.json"):
        hw.to_pulser(assorted(dipolar(TRIANGLE)), register=tmp_path / "atoms.json")


@pytest.mark.parametrize(
    "options",
    [{"register": 3}, {"device": "mock"}, {"field": (0, 0, 1)}, {"register": TRIANGLE, "field": 1}],
)
def test_bad_arguments_are_named(options):
    with pytest.raises(hw.InputError, match=list(options)[-1]):
        hw.to_pulser(assorted(dipolar(TRIANGLE)), **options)


def test_pulser_plays_overlapping_pulses_whole():
    schedule = overlapping(0, dipolar(TRIANGLE, c6=C6), tick=1, shaped=False, repeats=2)
    blocks = {
        name: replace(block, durations=block.durations * 1e-9)
        for name, block, _ in schedule.sequence.played()
    }
    schedule = replace(schedule, sequence=replace(schedule.sequence, **blocks))
    sequence = hw.to_pulser(schedule, register=TRIANGLE)
    assert infidelity(sampled(sequence), played(schedule)) < 1e-10
    samples = pulser.sampler.sample(sequence).channel_samples
    assert [len(samples[f"drive_{qubit}"].slots) for qubit in range(3)] == [15] * 3


def test_only_a_tracks_own_pulses_and_rests_meet_the_channels_limits():
    channel = Microwave.Local(400, 400, clock_period=4, min_duration=16, max_targets=3)
    device = replace(CLOCKED, channel_objects=(channel,), channel_ids=None)

    def exported(start):
        tracks = [[(16e-9, 32e-9, handmade.X)], [(start, 32e-9, handmade.Y)], []]
        schedule = handmade.schedule(dipolar(TRIANGLE), {}, handmade.tracks((80e-9, tracks)))
        return hw.to_pulser(schedule, register=TRIANGLE, device=device)

    assert exported(20e-9).get_duration() == 80
    with pytest.raises(hw.UnreachableError, match=r"rest of 12 ns.*--min-gap 16ns"):
        exported(12e-9)
