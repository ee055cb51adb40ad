from itertools import combinations, product

import handmade as hand
import numpy as np
import pytest
from handmade import X, Y, Z
from scipy.linalg import expm

from hamweave.basics.errors import VerificationError
from hamweave.check import average, images, quadrature
from hamweave.check.average import achieved_terms, decomposition_residual, sequence_residual
from hamweave.sequence.toggling import TogglingFrames

SYSTEM = hand.terms({"Z0 Z1": 1.0, "X0 Y1": -0.6, "Y1 Z2": 0.4, "X2": 0.8, "X0 Y1 Z2": 0.3})


def by_quadrature(system, sequence, time):
    """(1/time) ∫ U†HU dt as a matrix, with U from matrix exponentials of the drives."""
    qubits = sequence.qubits
    hamiltonian, frame = hand.matrix(system.known, qubits), np.eye(2**qubits)
    total = np.zeros_like(hamiltonian)
    nodes, weights = np.polynomial.legendre.leggauss(30)
    for step in sequence.steps():
        drive = hand.drive_matrix(step, qubits)
        during = expm(-0.5j * (nodes[:, None, None] + 1) * drive) @ frame
        images = during.conj().transpose(0, 2, 1) @ hamiltonian @ during
        total += step.duration * np.tensordot(weights / 2, images, 1)
        frame = expm(-1j * drive) @ frame
    return total / time


def assert_matches_quadrature(system, sequence, time):
    found = hand.matrix(achieved_terms(system, sequence, time), sequence.qubits)
    assert np.abs(found - by_quadrature(system, sequence, time)).max() < 1e-12


def four_blocks(pulse_time, repeats):
    rng = np.random.default_rng(repeats)
    opening, cycle = (hand.random_steps(rng, 3, n, pulse_time=pulse_time) for n in (1, 3))
    back = hand.undone(cycle)[len(cycle) :]
    return hand.layered(3, cycle, opening=opening, joint=back, closing=[0.2], repeats=repeats)


@pytest.mark.parametrize("pulse_time", [0.0, 0.07])
@pytest.mark.parametrize("repeats", [1, 3])
def test_any_pulses_match_quadrature(pulse_time, repeats):
    assert_matches_quadrature(SYSTEM, four_blocks(pulse_time, repeats), 0.7)


@pytest.mark.parametrize("gate_count", [4, 12, 24])
@pytest.mark.parametrize("pulse_time", [0.0, 0.07])
def test_frames_match_quadrature(gate_count, pulse_time):
    rng = np.random.default_rng(0)
    frames, delays = rng.integers(0, gate_count, (5, 3)), rng.uniform(size=5)
    assert_matches_quadrature(SYSTEM, hand.frame_sequence(frames, delays, pulse_time=pulse_time), 2)


def test_long_turns_on_a_five_body_term_match_quadrature():
    layer = {0: 4 * X, 1: 3.3 * Y, 2: 2 * (X + Y), 3: -4 * Y, 4: X + Z}
    steps = hand.layered(5, [(0.3, {q: v / 2 for q, v in layer.items()}), 0.1])
    assert_matches_quadrature(hand.terms({"Z0 X1 Z2 Z3 Y4": 1.0}), steps, 1.0)


def test_too_many_different_pulses_for_a_table_of_pairs(monkeypatch):
    monkeypatch.setattr(quadrature, "PAIRED_KINDS", 0)
    assert_matches_quadrature(SYSTEM, four_blocks(0.07, 2), 1.0)
    monkeypatch.setattr(quadrature, "TABLE_SAMPLES", 0)
    assert_matches_quadrature(SYSTEM, four_blocks(0.07, 2), 1.0)


def test_batches_and_threads_change_nothing(monkeypatch):
    monkeypatch.setattr(average, "FRAMES_AT_ONCE", 7)
    monkeypatch.setattr(images, "BATCH_WORK", 1)
    monkeypatch.setenv("NUMBA_NUM_THREADS", "3")
    frames, weights = np.random.default_rng(0).integers(0, 12, (9, 3)), np.arange(1.0, 10)
    target = hand.terms(hand.frame_sum(SYSTEM, frames, weights))
    assert decomposition_residual(SYSTEM, target, frames, weights) < 1e-14
    assert_matches_quadrature(SYSTEM, four_blocks(0.07, 2), 1.0)


def test_wahuha_cancels_the_dipolar_coupling_and_scales_the_shift():
    turns = [(0.0, dict.fromkeys((0, 1), v / 2)) for v in (X, -Y, Y, -X)]
    steps = hand.layered(2, [1.0, turns[0], 1.0, turns[1], 2.0, turns[2], 1.0, turns[3], 1.0])
    system = hand.terms({"Z0 Z1": 2.0, "X0 X1": -1.0, "Y0 Y1": -1.0, "Z0": 1.0})
    found = {
        term: abs(v) for term, v in achieved_terms(system, steps, 6.0).items() if abs(v) > 1e-15
    }
    assert found == pytest.approx({((0,), axis): 1 / 3 for axis in "XYZ"})


@pytest.mark.parametrize("gate_count", [4, 12])
def test_heavy_terms_cost_no_three_to_the_k(gate_count):
    rng = np.random.default_rng(0)
    strings = ("".join(rng.choice(list("XYZ"), 60)) for _ in range(5))
    system = hand.terms({(tuple(range(60)), axes): rng.uniform(1, 2) for axes in strings})
    frames, weights = rng.integers(0, gate_count, (9, 60)), rng.uniform(size=9)
    truth = hand.frame_sum(system, frames, weights)
    assert achieved_terms(system, hand.frame_sequence(frames, weights), 1) == pytest.approx(truth)
    for stored in (frames, TogglingFrames.of(frames)):
        assert decomposition_residual(system, hand.terms(truth), stored, weights) < 1e-14


def test_a_heavy_term_under_a_finite_pulse_is_refused():
    system = hand.terms({(tuple(range(7)), "Z" * 7): 1.0})
    with pytest.raises(VerificationError, match="--pulse-time 0"):
        achieved_terms(system, hand.layered(7, [(0.1, {0: X})]), 1.0)


def test_the_residual_is_relative_to_the_target_or_else_the_system():
    system, steps = hand.terms({"Z0": 4.0, "X1": 1.0}), hand.layered(2, [1.0])
    assert sequence_residual(system, hand.terms({"Z0": 2.0}), steps, 2.0) == 0.25
    assert sequence_residual(system, hand.terms({"Z0": 2.0, "Y1": 8.0}), steps, 2.0) == 1.0
    assert sequence_residual(system, hand.terms({}), steps, 2.0) == 0.5


def test_an_unknown_coupling_cannot_cancel_against_another_term():
    """With equal strengths, X and Z swap and cancel. They must do so whatever the strengths."""
    swap = (0.0, {0: (X - Z) / 2**0.5})
    steps, nothing = hand.layered(1, [0.5, swap, 0.5, swap]), hand.terms({})
    assert sequence_residual(hand.terms({"X0": 1.0, "Z0": 1.0}), nothing, steps, 1) < 1e-15
    for system in ({"X0": "?", "Z0": 1.0}, {"X0": "?", "Z0": "?"}):
        assert sequence_residual(hand.terms(system), nothing, steps, 1) == pytest.approx(0.5)


@pytest.mark.parametrize("speedup", [0, images.SIGN_SPEEDUP])
def test_small_targets_survive_the_cancellation_of_large_couplings(speedup, monkeypatch):
    frames = np.array(list(product((0, 1), repeat=6)) * 200 + [(0,) * 6])
    weights = np.append(np.full(len(frames) - 1, 1 / 3), 1e-9)
    system = {(pair, "ZZ"): 1.0 for pair in combinations(range(6), 2)}
    target = hand.terms(dict.fromkeys(system, 1e-9))
    assert decomposition_residual(hand.terms(system), target, frames, weights) < 1e-12
    monkeypatch.setattr(images, "SIGN_SPEEDUP", speedup)
    changes = TogglingFrames.of(frames)
    assert decomposition_residual(hand.terms(system), target, changes, weights) < 1e-12
    assert (
        sequence_residual(hand.terms(system), target, hand.frame_sequence(frames, weights), 1)
        < 1e-12
    )


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("track_of", [[0, 1, 2], [1, 0, 1]])
def test_pulses_that_overlap_partly_match_quadrature(seed, track_of):
    sequence = hand.random_tracks(seed, max(track_of) + 1, repeats=1 + seed % 3, track_of=track_of)
    assert_matches_quadrature(SYSTEM, sequence, 0.7)


@pytest.mark.parametrize("gate_count", [4, 24])
@pytest.mark.parametrize("weight", [1, 2, 3, 9])
def test_frames_that_seldom_change_give_the_sum_of_their_array(gate_count, weight):
    rng = np.random.default_rng(weight)
    frames = np.zeros((300, 12), int)
    for qubit, frame in product(range(11), range(3)):
        frames[frame * rng.integers(150) :, qubit] = rng.integers(gate_count)
    supports = [tuple(sorted(rng.permutation(12)[:weight].tolist())) for _ in range(9)] * 2
    system = hand.terms({(s, "".join(rng.choice(list("XYZ"), weight))): 0.7 for s in supports})
    weights = rng.uniform(size=300)
    target = hand.terms(hand.frame_sum(system, frames, weights))
    assert decomposition_residual(system, target, TogglingFrames.of(frames), weights) < 1e-14
    assert sequence_residual(system, target, hand.frame_sequence(frames, weights), 1) < 1e-14
