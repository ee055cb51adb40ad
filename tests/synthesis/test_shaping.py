"""Designs with shaped pulses, against dense matrices."""

import csv
from dataclasses import replace
from itertools import groupby

import numpy as np
import pytest
from truth import evolution, infidelity, miss, played, wanted

import hamweave as hw
from hamweave.synthesis.shaping import turn_rule

SYSTEM = {"Z0 Z1": 1.2, "Z1 Z2": 0.9, "Z0 Z2": -0.3}
ISING, MIXED = {"Z0 Z1": 0.3, "Z1 Z2": -0.2}, {"X0 X1": 0.1, "Y0 Y1": 0.1, "Z1 Z2": -0.05}
LOPSIDED, LOBED = [0.1, 1, 0.6, -0.2, 0.3], [-0.3, 0.5, 1, 0.5, -0.3]


@pytest.mark.parametrize("seed", range(4))
def test_the_rule_gives_the_mean_over_a_shape(seed):
    rng = np.random.default_rng(seed)
    shape, phase = rng.uniform(-0.6, 1, rng.integers(20, 400)), rng.uniform(1, 40)
    done = np.append(0, shape.cumsum()) / shape.sum()
    exact = np.diff(np.exp(1j * phase * done)) / (1j * phase * np.diff(done))
    shares, weights = turn_rule(tuple(shape), phase)
    assert abs(np.exp(1j * phase * shares) @ weights - exact.mean()) < 1e-12


@pytest.mark.filterwarnings("ignore:The schedule lasts")
@pytest.mark.parametrize("shape", [LOPSIDED, LOBED])
@pytest.mark.parametrize(
    ("target", "options"),
    [
        (ISING, {}),
        (ISING, {"composite": "scrofulous"}),
        (MIXED, {}),
        ({"Z0 Z1": 0.6, "Z1 Z2": 0.45, "Z0 Z2": -0.3}, {"drive": "0,2"}),
    ],
)
def test_the_average_is_exact_and_the_square_pulses_timing_would_not_be(target, options, shape):
    schedule = hw.design(SYSTEM, target, pulse_time=1e-3, pulse_shape=shape, robust=True, **options)
    assert miss(schedule) < 1e-9
    for _, length, _, angle, own in schedule.track(1):
        assert not length or np.allclose(own, shape)
        assert not length or angle / length / np.mean(shape) <= np.pi / 1e-3 * (1 + 1e-9)
    if shape is LOPSIDED and target is MIXED:
        assert miss(replace(schedule, sequence=replace(schedule.sequence, shapes=()))) > 1e-5


@pytest.mark.parametrize("clock", [0, 1e-5])
def test_a_gaussian_goes_through_every_check_and_the_table(clock, tmp_path):
    schedule = hw.design(SYSTEM, ISING, pulse_time=4e-3, pulse_shape="gaussian", clock=clock)
    hw.export(schedule, tmp_path / "table.csv", to="csv")
    with (tmp_path / "table.csv").open() as file:
        steps = [list(rows) for _, rows in groupby(csv.DictReader(file), lambda row: row["step"])]
    table = [
        (
            float(rows[0]["duration"]),
            [int(row["qubit"]) for row in rows if row["qubit"]],
            [[float(row[axis]) for axis in "xyz"] for row in rows if row["qubit"]],
        )
        for rows in steps
    ]
    assert len(table) > 50 * schedule.pulses / 3
    lost = infidelity(evolution(SYSTEM, table, 3), wanted(schedule))
    assert hw.verify(schedule).residual < (1e-4 if clock else 1e-9) and 1e-7 < lost < 1e-3
    assert hw.simulate(schedule).infidelity == pytest.approx(lost, rel=0.02)
    assert schedule.budget.total == pytest.approx(lost * 9 / 8, rel=0.05)


def test_a_shape_adds_no_pulse_and_the_verifier_holds_it():
    options = {"pulse_time": 1e-4, "pulse_error": 1e-5, "robust": False, "tolerance": 0.01}
    square, shaped = (
        hw.design(SYSTEM, ISING, pulse_shape=s, **options) for s in ("square", [1, 2])
    )
    assert shaped.budget.pulses == square.budget.pulses > 0
    with pytest.raises(hw.VerificationError, match="does not have the --pulse-shape"):
        hw.verify(replace(shaped, options=replace(shaped.options, pulse_shape=[2, 1])))


@pytest.mark.filterwarnings("ignore:The schedule lasts")
def test_the_drives_own_turns_have_the_shape_too():
    target = {"Z0 Z1": 0.3, "X0": 0.4, "Y1": -0.2}
    schedule = hw.design(SYSTEM, target, pulse_time=1e-2, pulse_shape=LOPSIDED, cycles=6)
    shapes = {p.shape for qubit in range(3) for p in schedule.track(qubit) if p.length}
    assert shapes == {tuple(LOPSIDED)} and hw.verify(schedule)
    assert infidelity(played(schedule), wanted(schedule)) < 1e-3


def test_too_many_slices_are_refused(monkeypatch):
    monkeypatch.setattr("hamweave.basics.limits.STORED_STEPS", 5000)
    with pytest.raises(hw.InputError, match="fewer samples"):
        hw.design(SYSTEM, ISING, pulse_time=1e-3, pulse_shape=np.hanning(5000))
