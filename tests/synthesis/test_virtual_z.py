"""Turns about z take no time on qubits whose terms are all Z."""

import cases
import numpy as np
import pytest
import truth

import hamweave as hw

PROBLEMS = {
    "clifford": (*cases.case("clifford-3"), {"order": 1, "cycles": 3}),
    "split": (*cases.case("ions-4"), {"split": "on", "cycles": 3}),
    "repeated": (*cases.case("ions-3"), {"split": "on", "cycles": 35}),
    "order 4": (*cases.case("ions-3"), {"order": 4}),
    "gap": (*cases.case("clifford-3"), {"order": 1, "cycles": 2, "min_gap": 1e-3}),
    "global": (
        "Z0 Z1 + 2 Z1 Z2",
        "X0 X1 + Y0 Y1 + Z0 Z1 + 2 X1 X2 + 2 Y1 Y2 + 2 Z1 Z2",
        {"drive": "global", "order": 1, "cycles": 3},
    ),
}


def turning_about_z(schedule, timed):
    """The qubits that are turned about an axis out of the xy plane."""
    steps = (step for step in schedule.steps() if (step.duration > 0) == timed)
    return {int(qubit) for step in steps for qubit in step.qubits[step.vectors[:, 2] != 0]}


@pytest.mark.parametrize("name", PROBLEMS)
def test_an_ising_system_is_pulsed_in_the_xy_plane_alone(name):
    system, target, options = PROBLEMS[name]
    schedule = hw.design(system, target, pulse_time="2us", **options)
    assert not turning_about_z(schedule, timed=True)
    assert not any(step.vectors[:, :2].any() for step in schedule.steps() if not step.duration)
    assert truth.miss(schedule) < 1e-10


def test_a_qubit_with_another_term_gets_no_virtual_turn():
    system = {"Z0 Z1": 1.0, "Z0 X2": 0.7, "Z1 X2": 1.0, "Z1 Y2": 0.5}
    targets = (cases.case("clifford-3", seed)[1] for seed in range(4))
    schedules = [hw.design(system, each, pulse_time=1e-4, order=1, cycles=3) for each in targets]
    virtual = set().union(*(turning_about_z(each, timed=False) for each in schedules))
    assert virtual
    assert virtual <= {0, 1}
    assert set().union(*(turning_about_z(each, timed=True) for each in schedules)) == {2}
    assert max(map(truth.miss, schedules)) < 1e-10


def test_an_alphabet_with_z_keeps_its_timed_pulses():
    schedule = hw.design(*cases.case("clifford-3"), alphabet="ZY", pulse_time=1e-4)
    assert turning_about_z(schedule, timed=True)
    assert np.min([step.duration for step in schedule.steps()]) > 0
