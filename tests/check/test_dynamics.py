from itertools import combinations

import handmade as hand
import numpy as np
import pytest
from scipy.linalg import expm

from hamweave.check.dynamics import components, fidelity, pauli_sum, splitting
from hamweave.check.simulate import simulate

QUBITS = 4
# The simulator has qubit 0 in the lowest bit, and `hand.matrix` in the highest.
REVERSED = [int(f"{index:0{QUBITS}b}"[::-1], 2) for index in range(2**QUBITS)]


def experiment_and_unitary(seed, pulse_time, layers):
    rng = np.random.default_rng(seed)
    supports = [*combinations(range(QUBITS), 2), (0,), (1, 2, 3)]
    system = hand.terms({(s, "Z" * len(s)): rng.uniform(-1, 1) for s in supports})
    steps = hand.layered(QUBITS, hand.random_steps(rng, QUBITS, layers, pulse_time=pulse_time))
    unitary = np.eye(2**QUBITS)
    for step in steps.steps():
        generator = step.duration * hand.matrix(system.known, QUBITS)
        unitary = expm(-1j * (generator + hand.drive_matrix(step, QUBITS))) @ unitary
    nothing = hand.terms({})
    draw = components.drawn(system, nothing, [], np.ones(QUBITS), np.zeros(QUBITS))
    (whole,) = components.split(system, nothing)
    drives = components.drives_of(whole, steps, np.zeros(QUBITS, bool))
    experiment = components.experiment(whole, drives, draw)
    return experiment, unitary[np.ix_(REVERSED, REVERSED)]


def split_error(experiment, unitary, counts, compiled):
    states = np.eye(2**QUBITS, dtype=complex)
    for run, _ in splitting.runs(experiment, experiment.blocks[1], counts[1], compiled):
        states = run(states)
    phase = np.exp(1j * np.angle(np.vdot(unitary, states)))
    return np.linalg.norm(states - phase * unitary) / 2 ** (QUBITS / 2)


@pytest.mark.parametrize("compiled", [False, True])
@pytest.mark.parametrize(
    ("pulse_time", "tolerance"),
    [(1e-6, 1e-6), (1e-6, 1e-12), (1e-3, 1e-5), (1e-3, 2e-8), (0.1, 2e-4)],
)
def test_the_splitting_keeps_to_its_error_bound(pulse_time, tolerance, compiled):
    for seed in range(5):
        experiment, unitary = experiment_and_unitary(seed, pulse_time, 1)
        counts, bound = splitting.turn_counts(experiment, tolerance)
        assert (
            bound / 100 < split_error(experiment, unitary, counts, compiled) <= bound <= tolerance
        )


def test_the_splitting_declines_pulses_that_are_too_slow():
    assert splitting.turn_counts(experiment_and_unitary(0, 1.0, 1)[0], 1e-5) is None


@pytest.mark.parametrize("compiled", [False, True])
def test_a_block_may_be_cut_anywhere(monkeypatch, compiled):
    monkeypatch.setattr(splitting, "ENTRIES", 700)
    experiment, unitary = experiment_and_unitary(0, 1e-4, 9)
    counts, bound = splitting.turn_counts(experiment, 1e-7)
    assert split_error(experiment, unitary, counts, compiled) <= bound


def test_a_cycle_too_long_to_keep_is_prepared_again(monkeypatch):
    schedule = hand.planted(qubits=8, repeats=3, pulse_time=1e-4)
    kept = simulate(schedule)
    monkeypatch.setattr(fidelity, "KEPT_ENTRIES", 0)
    assert simulate(schedule) == kept


@pytest.mark.parametrize("time", [1e-12, 1e-3, 1.0, 200.0])
@pytest.mark.parametrize("kernel_work", [1.0, 1e8])
def test_the_series_and_the_eigenbasis_are_exact(monkeypatch, time, kernel_work):
    monkeypatch.setattr(pauli_sum, "KERNEL_WORK", kernel_work)
    terms = hand.terms({"X0 Y1": 0.7, "Y0 Y2 Y3": -0.4, "Z1 X3": 1.1, "Z2": 0.3}).known
    truth = expm(-1j * time * hand.matrix(terms, QUBITS))[np.ix_(REVERSED, REVERSED)]
    for in_eigenbasis in (False, True):
        states = np.eye(2**QUBITS, dtype=complex)
        found = pauli_sum.PauliSum(terms, QUBITS).wait(time, states, in_eigenbasis)
        assert np.abs(found - truth).max() < 1e-12
