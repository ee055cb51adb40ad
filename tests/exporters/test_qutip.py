"""The time-dependent Hamiltonian, as QuTiP evaluates and solves it."""

import handmade
import numpy as np
import pytest
import qutip
from truth import (
    ISING,
    LOPSIDED,
    assorted,
    from_tracks,
    infidelity,
    matrix,
    overlapping,
    played,
    wanted,
)

import hamweave as hw


def solved(schedule, **options):
    accuracy = {"atol": 1e-11, "rtol": 1e-10, "nsteps": 10**6}
    accuracy["max_step"] = schedule.options.pulse_time / 4
    hamiltonian = hw.to_qutip(schedule, **options)
    return qutip.propagator(hamiltonian, schedule.total_time, options=accuracy).full()


@pytest.mark.parametrize("shared", [False, True])
def test_qutip_plays_every_kind_of_pulse(shared):
    schedule = assorted(shared=shared)
    assert np.allclose(solved(schedule), played(schedule), atol=1e-6)


def test_qutip_agrees_with_simulate_on_a_design():
    system = {"Z0 Z1": 1.0, "Z1 Z2": 1.6, "Z0 Z2": -0.3}
    target = {"X0 Y1": 0.5, "Z0 Z1": -0.2, "Y1 Z2": 0.9}
    schedule = hw.design(system, target, pulse_time=2e-3, cycles=2)
    error = infidelity(solved(schedule), wanted(schedule))
    assert error == pytest.approx(hw.simulate(schedule).infidelity, rel=1e-2)
    assert error < 0.05


def test_steps_of_a_few_nanoseconds_keep_their_own_lengths():
    cycle = [(1e-9, {0: handmade.X}), 7e-9, (2e-9, {0: handmade.Y})]
    schedule = handmade.schedule({"Z0": 5.0}, {"Z0": 5.0}, handmade.layered(1, cycle))
    hamiltonian = hw.to_qutip(schedule)
    drives = {-1: {}, 0.5: {"X0": np.pi / 2e-9}, 2.5: {}, 9: {"Y0": np.pi / 4e-9}, 11: {}}
    for nanoseconds, drive in drives.items():
        assert np.allclose(hamiltonian(nanoseconds * 1e-9).full(), matrix({"Z0": 5, **drive}, 1))


def test_unknown_couplings_need_values():
    schedule = assorted({**LOPSIDED, "Y0": "?"})
    with pytest.raises(hw.UnreachableError, match=r"Y0 has none\. Pass system="):
        hw.to_qutip(schedule)
    with pytest.raises(hw.InputError, match="system has 4 qubits"):
        hw.to_qutip(schedule, system={"Z3": 1.0})
    assert np.allclose(solved(schedule, system=LOPSIDED), played(assorted()), atol=1e-6)


@pytest.mark.parametrize(
    ("qubits", "cycle", "message"),
    [
        (2, [(0.0, {0: handmade.X}), 1.0], "instant.*--pulse-time"),
        (2, [1e6, (1e-12, {0: handmade.X})], "longer --pulse-time"),
        (40, [1.0], "40 qubits would not fit"),
    ],
)
def test_what_it_cannot_express_is_refused(qubits, cycle, message):
    system = {f"Z0 Z{qubits - 1}": 1.0}
    with pytest.raises(hw.UnreachableError, match=message):
        hw.to_qutip(handmade.schedule(system, system, handmade.layered(qubits, cycle)))


@pytest.mark.parametrize(("system", "instant"), [(LOPSIDED, "none"), (ISING, "z")])
def test_qutip_plays_overlapping_pulses_and_virtual_turns(system, instant):
    schedule = overlapping(1, system, instant=instant)
    assert infidelity(solved(schedule), from_tracks(schedule)) == pytest.approx(0, abs=1e-6)


def test_an_instant_turn_about_z_that_is_not_virtual_is_refused():
    with pytest.raises(hw.UnreachableError, match="instant"):
        hw.to_qutip(overlapping(1, LOPSIDED, instant="z"))
