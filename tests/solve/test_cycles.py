"""The parts of the search for cycles, against dense matrices."""

import numpy as np
import pytest
from scipy.linalg import expm

from hamweave.model.hamiltonian import terms_of
from hamweave.model.noise import Noise
from hamweave.model.qubit_noise import QubitNoise
from hamweave.solve.cycles import annealing
from hamweave.solve.cycles.annealing import Annealer, Grid
from hamweave.solve.cycles.clusters import Clusters, Draws, paulis
from hamweave.solve.cycles.cycle import TURNS, Cycle, Timing
from hamweave.solve.cycles.fitting import Task
from hamweave.solve.cycles.forms import spins_of
from hamweave.solve.cycles.magnus import Magnus
from hamweave.solve.cycles.supercycles import Joiner

TIMING = Timing(0.2, 0.4, 0.8, 0, 0)
LOPSIDED = {"Z0": 2, "X1": 1, "X0 X1": 1, "Y0 Y1": 0.3, "Z0 Z1": -1.3, "X0 Y1": 0.4}
DIPOLAR = {"Z0": 2, "Z1": -2, "X0 X1": -1, "Y0 Y1": -1, "Z0 Z1": 2}


def draws_of(system, size, drives=(0, 0), target="0", count=4, **noise):
    system = terms_of({term: size * value for term, value in system.items()})
    noise = QubitNoise.of(Noise(**noise), system, 2)
    spins = spins_of(system, terms_of(target), np.array(drives), noise, True)
    return Draws(spins, count, 4, np.random.default_rng(0))


def dense(draws, cluster, cycle, timing=TIMING):
    system, drives = draws.hamiltonians("system")[cluster], draws.drive_of[cluster]
    total = expm(-1j * cycle.lead * cycle.delays[-1] * system)
    delays = [*cycle.delays[:-1], (1 - cycle.lead) * cycle.delays[-1]]
    for letters, delay in zip(cycle.letters, delays, strict=True):
        turns = TURNS[letters[drives]] * (1 + draws.angles[cluster, :, None])
        drive = np.tensordot(turns / 2, paulis(4), 2)
        pulse = expm(-1j * (timing.lengths(letters) * system + drive))
        total = expm(-1j * delay * system) @ pulse @ total
    return total


def annealed(draws, slots, runs, timing=TIMING):
    task = Task(timing, 288, 1, None, None, False)
    return Annealer(Magnus(draws), Grid(1.0, 1.0, False), slots, task).cycles(
        runs, 0, lambda _: None
    )


@pytest.mark.parametrize("drives", [(0, 0), (0, 1)])
def test_clusters_play_a_cycle_and_its_joins_as_dense_matrices_do(drives):
    rng, draws = np.random.default_rng(1), draws_of(LOPSIDED, 0.05, drives, angle_error=0.1)
    one, two = (
        Cycle(rng.integers(1, 9, (5, max(drives) + 1)), 1 + rng.random(5), 1, lead)
        for lead in (0.2, 0.7)
    )
    clusters = Clusters(draws, TIMING, 1)
    first, both = clusters.propagators(one.then(two), np.array([2]))[:, 3]
    assert np.allclose(both, dense(draws, 3, two) @ dense(draws, 3, one), atol=1e-12)
    shifted = dense(draws, 3, one.then(two).shifted(2))
    assert np.allclose(shifted, first @ both @ first.conj().T, atol=1e-12)


@pytest.mark.parametrize("drives", [(0, 0), (0, 1)])
def test_the_first_magnus_term_is_the_slope_of_the_exact_evolution(drives):
    rng, draws = np.random.default_rng(2), draws_of(LOPSIDED, 1e-8, drives)
    cycle = Cycle(rng.integers(1, 9, (6, max(drives) + 1)), 1 + rng.random(6), 1, lead=0)
    magnus, still = Magnus(draws), draws_of(LOPSIDED, 1e-30, drives)
    matrix, pulses = magnus.average(cycle, TIMING.lengths(cycle.letters))
    operators = np.concatenate([part.operators[0] for part in magnus.forms])
    exact = 1j * (dense(still, 0, cycle).conj().T @ dense(draws, 0, cycle) - np.eye(16))
    term = np.tensordot(matrix @ cycle.delays + pulses, operators, 1)
    assert np.abs(exact - term).max() < 1e-5 * np.abs(term).max()


def test_the_annealers_cost_is_the_exact_error_where_the_second_order_is_all(monkeypatch):
    monkeypatch.setattr(annealing, "FLOOR", 1e9)  # It then takes any second order.
    instant, draws = Timing(0.0, 0.0, 1.0, 0.0, 0.0), draws_of(DIPOLAR, 1e-5, count=64)
    annealer = Annealer(
        Magnus(draws), Grid(1.0, 1.0, False), 6, Task(instant, 6, 1, None, None, False)
    )
    runs = (annealer._run(None, np.random.default_rng(seed)) for seed in range(20))
    run = min(filter(None, runs), key=lambda each: each.cost)
    exact = 4 * Clusters(draws, instant, 6).loss(run.cycle)
    assert 1e-22 < exact < 1e-14  # The first order is 1e-9, and the third 1e-26.
    assert run.cost == pytest.approx(exact, rel=0.1)


def test_joins_cancel_errors():
    draws = draws_of(DIPOLAR, 0.01, angle_error=0.03)
    clusters, pool = Clusters(draws, TIMING, 288), annealed(draws, 24, 32)[:8]
    joined = Joiner(clusters, Magnus(draws)).joined(pool, 4, 1, 0)
    assert min(map(clusters.loss, joined)) < min(map(clusters.loss, pool)) / 3
    assert all(not cycle.frames[-1].any() for cycle in (*pool, *joined))
