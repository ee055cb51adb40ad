import math
import os
import signal
import subprocess
import sys
from dataclasses import FrozenInstanceError, replace
from itertools import combinations

import handmade as hand
import numpy as np
import pytest
import truth as dense
from handmade import X, Y, Z
from scipy.linalg import expm

from hamweave.basics.errors import InputError, VerificationError
from hamweave.check.dynamics.fidelity import Effort
from hamweave.check.simulate import check_simulable, sequence_infidelity, simulate
from hamweave.model.hamiltonian import terms_of

SYSTEMS = {
    "diagonal": {"Z0 Z1": 1.0, "Z1 Z2": -0.7, "Z0": 0.3, "Z0 Z1 Z2": 0.2},
    "one axis each": {"X0 Y1": 1.0, "Y1 Z2": 0.7, "X0": -0.4},
    "general": {"X0 Y1": 1.0, "Z1 Z2": 0.7, "Y0": 0.2, "Y0 Y1 Y2": -0.5},
    "an idle qubit": {"Z0": 1.0, "X1": 0.5},
}
TARGET = {"X0 Z1": 0.3, "Y1": -0.2}


def gate_infidelity(overlap, qubits):
    """From |Tr U†V|/d."""
    size = 2**qubits
    return 1 - (size * overlap**2 + 1) / (size + 1)


def by_exponentials(schedule):
    qubits = schedule.qubits
    system, unitary = hand.matrix(terms_of(schedule.system).known, qubits), np.eye(2**qubits)
    for step in schedule.steps():
        unitary = expm(-1j * (system * step.duration + hand.drive_matrix(step, qubits))) @ unitary
    wanted = expm(
        -1j * schedule.options.time * hand.matrix(terms_of(schedule.target).known, qubits)
    )
    return gate_infidelity(abs(np.vdot(wanted, unitary)) / 2**qubits, qubits)


def searched(schedule, seed=0):
    hamiltonians = terms_of(schedule.system), terms_of(schedule.target)
    return sequence_infidelity(*hamiltonians, schedule.sequence, schedule.options.time, seed)


def waiting(system, target, qubits, duration=1.0):
    return hand.schedule(system, target, hand.layered(qubits, [duration]))


def chain(qubits, axes="ZZ", value=1.0):
    return {((q, q + 1), axes): value for q in range(qubits - 1)}


@pytest.mark.parametrize("system", SYSTEMS)
@pytest.mark.parametrize("pulse_time", [0.0, 1e-4, 1e-2, 1.0, 300.0])
@pytest.mark.parametrize("repeats", [1, 2, 11])
def test_agrees_with_matrix_exponentials(system, pulse_time, repeats):
    rng = np.random.default_rng(repeats)
    opening = hand.random_steps(rng, 3, 1, pulse_time=pulse_time)
    steps = hand.layered(
        3,
        hand.undone(hand.random_steps(rng, 3, 2, pulse_time=pulse_time, delay=0.2 / repeats)),
        opening=opening,
        joint=[0.01, (pulse_time, {0: 2 * X})],
        closing=hand.undone(opening)[2:],
        repeats=repeats,
    )
    schedule = hand.schedule(SYSTEMS[system], TARGET, steps, time=0.7)
    truth = by_exponentials(schedule)
    assert simulate(schedule).infidelity == pytest.approx(truth, abs=3e-5)
    assert searched(schedule) == pytest.approx(truth, abs=3e-6)


@pytest.mark.parametrize("system", SYSTEMS)
@pytest.mark.parametrize("tick", [2.0**-7, 2.0**-16])
@pytest.mark.parametrize("seed", range(3))
def test_pulses_that_overlap_partly_agree_with_matrix_exponentials(system, tick, seed):
    steps = hand.random_tracks(seed, tick=tick, repeats=1 + seed)
    schedule = hand.schedule(SYSTEMS[system], TARGET, steps, time=0.7)
    truth = dense.infidelity(dense.from_tracks(schedule), dense.wanted(schedule))
    assert searched(schedule) == pytest.approx(truth, abs=3e-6)


def test_virtual_turns_are_free_of_error():
    def infidelity(system, length):
        steps = hand.tracks((1, [[(0, length, 2 * Z)], [(0.5, 0, X), (0.5, 0, -X)]]))
        schedule = hand.schedule(system, system, steps)
        return simulate(schedule, angle_error=0.1, samples=3).infidelity

    assert infidelity({"Z0 X1": 1.0}, 0) < 1e-25
    assert min(infidelity({"Z0 X1": 1.0}, 0.25), infidelity({"X0 X1": 1.0}, 0)) > 1e-4
    alone = hand.tracks((1, [[(0, 0, 2 * Z)], [(0.5, 0, Z / 1e20 + X / 1e20)]]))
    schedule = hand.schedule({"Z0 Z1": 1.0}, {"Z0 Z1": 1.0}, alone)
    assert simulate(schedule, off_resonance=0.1, samples=3).infidelity < 1e-25


@pytest.mark.parametrize("pulse_time", [1e-3, 1e-5, 1e-7])
def test_small_infidelities_keep_their_relative_accuracy(pulse_time):
    schedule = hand.planted(1, gate_count=4, pulse_time=pulse_time)
    square = by_exponentials(hand.planted(1, gate_count=4, pulse_time=1e-5)) / 1e-5**2
    assert simulate(schedule).infidelity == pytest.approx(square * pulse_time**2, rel=0.01, abs=0)


def test_an_exact_schedule_has_no_infidelity():
    assert simulate(hand.planted(gate_count=4)).infidelity < 1e-25


def test_agrees_with_qutip_when_pulses_are_slow_beside_the_shifts():
    qutip = pytest.importorskip("qutip")
    shifts = {"Z0": 8e3 * np.pi, "Z1": -5e3 * np.pi, "Z2": 2e3 * np.pi}
    rng = np.random.default_rng(0)
    schedule = hand.from_frames(
        {**shifts, "Z0 Z1": 220.0, "Z1 Z2": 65.0, "X0 X1": 220.0},
        rng.integers(0, 12, (4, 3)),
        [0.3, 0.2, 0.4, 0.1],
        pulse_time=1e-5,
        time=2e-5,
    )
    paulis = dict(zip("XYZ", (qutip.sigmax(), qutip.sigmay(), qutip.sigmaz()), strict=True))

    def operator(values):
        total = qutip.qzero([2, 2, 2])
        for term, value in values.items():
            factors = dict(zip(*term, strict=True))
            total += value * qutip.tensor(
                [paulis.get(factors.get(q), qutip.qeye(2)) for q in range(3)]
            )
        return total

    unitary, accurate = qutip.qeye([2, 2, 2]), {"atol": 1e-12, "rtol": 1e-10}
    for duration, qubits, vectors in schedule.steps():
        pulses = zip(qubits.tolist(), vectors, strict=True)
        drive = operator({((q,), "XYZ"[a]): v[a] / 2 for q, v in pulses for a in range(3)})
        generator = duration * operator(terms_of(schedule.system).known) + drive
        unitary = qutip.propagator(generator, 1.0, options=accurate) @ unitary
    wanted = (-2e-5j * operator(terms_of(schedule.target).known)).expm()
    truth = 1 - qutip.average_gate_fidelity(unitary, wanted)
    assert 0.01 < truth < 0.85
    assert simulate(schedule).infidelity == pytest.approx(truth, abs=1e-7)


@pytest.mark.parametrize("pulse_time", [0.0, 1e-9])
def test_angle_errors_are_uniform_and_drawn_once_for_a_run(pulse_time):
    steps = hand.layered(1, [(pulse_time, {0: X})], repeats=4)
    result = simulate(hand.schedule({"Z0": 1.0}, {}, steps), angle_error=0.2, samples=300)
    values = gate_infidelity(np.cos(2 * np.pi * np.linspace(0, 0.2, 1001)), 1)
    assert result.infidelity == pytest.approx(values.mean(), abs=3 * values.std() / 300**0.5)
    assert result.std == pytest.approx(values.std(), rel=0.1)
    assert result.samples == 300


def test_each_qubit_draws_its_own_angle_error():
    steps = hand.layered(2, [(0.0, {0: 2 * X, 1: 2 * X})])
    result = simulate(hand.schedule({"Z0 Z1": 1.0}, {}, steps), angle_error=0.01, samples=300)
    one = np.pi**2 * 0.8 * np.linspace(0, 0.01, 1001) ** 2
    assert result.std == pytest.approx(2**0.5 * one.std(), rel=0.1)


@pytest.mark.parametrize("axis", "XYZ")
def test_the_detuning_keeps_its_sign_when_the_drive_is_reversed(axis):
    steps = hand.layered(1, [(0.0, {0: X}), (0.0, {0: -X})])
    schedule = hand.schedule({f"{axis}0": 1.0}, {}, steps)
    x, _, z = hand.PAULI * np.pi / 2
    traces = [
        np.trace(expm(1j * (x - f * z)) @ expm(-1j * (x + f * z))) for f in np.arange(101) / 1e3
    ]
    values = gate_infidelity(np.abs(traces) / 2, 1)
    result = simulate(schedule, off_resonance=0.1, samples=200)
    assert result.infidelity == pytest.approx(values.mean(), abs=3 * values.std() / 200**0.5)
    assert simulate(schedule, angle_error=0.1, samples=3).infidelity < 1e-25


@pytest.mark.parametrize(("scale", "drawn"), [(None, 0.8), (0.1, 0.1)])
def test_unknown_couplings_are_drawn_at_their_scale(scale, drawn):
    schedule = waiting({"Z0": -0.8, "X1": "?"}, {"Z0": -0.8}, 2)
    values = gate_infidelity(np.cos(np.linspace(-drawn, drawn, 1001)), 2)
    result = simulate(schedule, unknown_scale=scale, samples=200)
    assert result.infidelity == pytest.approx(values.mean(), abs=3 * values.std() / 200**0.5)


def test_a_relative_target_follows_the_draw():
    steps = hand.layered(2, [(0.0, {0: Y}), 2.0, (0.0, {0: Y})])
    system = {"X0 X1": "?", "Z0 Z1": 0.4}
    right = hand.schedule(system, {"X0 X1": "-2*J", "Z0 Z1": "-2*J"}, steps)
    wrong = hand.schedule(system, {"X0 X1": "2*J", "Z0 Z1": "-2*J"}, steps)
    assert max(simulate(right).infidelity, searched(right)) < 1e-25
    assert min(simulate(wrong).infidelity, searched(wrong)) > 1e-3


def test_nothing_random_is_one_sample_and_says_so():
    for result in (
        simulate(hand.planted(), samples=50, unknown_scale=3.0),
        simulate(waiting({"Z0": 1.0}, {}, 1), angle_error=0.1),
    ):
        assert (result.samples, result.std, result.states) == (1, 0.0, 0)
        assert "nothing is random" in repr(result)
    with pytest.raises(FrozenInstanceError):
        result.infidelity = 0.0


def test_the_seed_decides_the_samples():
    first, again, other = (
        simulate(hand.planted(), angle_error=0.1, samples=3, seed=seed) for seed in (1, 1, 2)
    )
    assert first == again != other
    assert "angle error up to 0.1" in first._repr_html_()


@pytest.mark.parametrize("system", [chain(8), chain(7) | chain(7, "XY", 0.3)])
def test_random_states_estimate_the_whole_unitary(system, monkeypatch):
    monkeypatch.setattr("hamweave.check.simulate._QUICK", Effort(2048, 0.0, 1e-5))
    monkeypatch.setattr("hamweave.check.dynamics.fidelity.EXACT_FACTOR", 0)
    qubits, rng = max(system)[0][1] + 1, np.random.default_rng(0)
    frames = rng.integers(0, 12, (4, qubits))
    schedule = hand.from_frames(system, frames, [0.3] * 4, pulse_time=1e-3)
    results = [simulate(schedule, seed=seed) for seed in range(8)]
    assert all(result.states for result in results)
    mean = np.mean([result.infidelity for result in results])
    assert mean == pytest.approx(by_exponentials(schedule), rel=0.02)


@pytest.mark.parametrize("other", ["ZZ", "XX"])
def test_fourteen_qubits_match_a_closed_form(other):
    """Pairs coupled by ZZ and by a second term that commutes with it, joined by a weak chain."""
    pairs = {((q, q + 1), other): 0.05 for q in range(0, 14, 2)}
    system = chain(14, value=1e-9) | pairs
    steps = hand.layered(14, [0.5, (1e-9, {0: X, 5: Y}), (0.0, {0: X, 5: Y}), 0.5])
    result = simulate(hand.schedule(system, {}, steps))
    assert result.states
    assert result.infidelity == pytest.approx(gate_infidelity(np.cos(0.05) ** 7, 14), rel=0.04)


def test_a_long_delay_on_many_qubits_is_followed_without_a_matrix():
    system = chain(11, "XX", 9.0) | {"Z0": 0.3, "Y10": 5.0}
    assert (
        simulate(waiting(system, {k: 2 * v for k, v in system.items()}, 11, 2.0)).infidelity < 1e-20
    )


def test_components_and_idle_qubits_cost_nothing():
    system = {((q, q + 1), "ZZ"): 0.01 for q in range(0, 200, 2)}
    steps = hand.layered(50_000, [1.0, (0.0, {40_000: 0.2 * Z / np.pi})])
    result = simulate(hand.schedule(system, {}, steps))
    assert result.infidelity == pytest.approx(1 - np.cos(0.01) ** 200 * np.cos(0.1) ** 2, rel=1e-10)


def test_a_million_cycles_are_a_matrix_power():
    steps = hand.layered(3, [1e-6, (0.0, {0: X}), 0.5e-6, (0.0, {0: X})], repeats=10**6)
    result = simulate(hand.schedule({"Z0 Z1": 1.0, "Z0 X2": 1e-9}, {}, steps))
    assert result.infidelity == pytest.approx(gate_infidelity(np.cos(0.5), 3), rel=1e-7)


def test_progress_rises_to_one():
    seen = []
    simulate(hand.planted(), angle_error=0.1, samples=3, progress=lambda _, done: seen.append(done))
    assert len(seen) > 3
    assert seen == sorted(seen)
    assert seen[-1] == 1


def test_too_many_joined_qubits_are_refused():
    with pytest.raises(
        InputError, match=r"join 127 qubits.*at most 20.*smaller piece.*hamweave budget"
    ):
        simulate(waiting(chain(127), {}, 127))
    apart = {key: 1.0 for key in chain(30) if key[0] != (14, 15)}
    check_simulable(hand.terms(apart), hand.terms({}), 30)
    with pytest.raises(InputError, match="join 30 qubits"):
        check_simulable(hand.terms(apart), hand.terms({"Z14 Z15": 1.0}), 30)


def test_too_many_terms_are_refused():
    target = hand.terms({(pair, "XX"): 1.0 for pair in combinations(range(18), 2)})
    with pytest.raises(InputError, match=r"target flips 153 different sets of 18.*hamweave budget"):
        check_simulable(hand.terms(chain(18)), target, 18)


def test_too_much_work_is_refused_with_the_remedy():
    steps = hand.layered(16, [1e-3, (1e-6, {0: X, 3: Y})] * 50, repeats=1000)
    with pytest.raises(InputError, match=r"hours.*--samples \d+ or fewer"):
        simulate(hand.schedule(chain(16), {}, steps), angle_error=0.1, samples=1000)
    with pytest.raises(InputError, match=r"hours.*fewer qubits or cycles"):
        simulate(hand.schedule(chain(16), {}, replace(steps, repeats=10**6)))
    with pytest.raises(InputError, match="Check the units"):
        simulate(waiting({"Z0": 1e300}, {}, 1, 1e300))


@pytest.mark.parametrize(
    "options",
    [
        {"angle_error": -0.1},
        {"off_resonance": math.nan},
        {"unknown_scale": "big"},
        {"unknown_scale": math.inf},
        {"samples": 0},
        {"samples": 2.5},
        {"seed": -1},
    ],
)
def test_bad_options_are_named(options):
    with pytest.raises(InputError, match="--" + next(iter(options)).replace("_", "-")):
        simulate(hand.planted(), **options)


def test_what_is_no_playable_schedule_is_refused():
    with pytest.raises(InputError, match=r"Schedule\.load"):
        simulate("schedule.json")
    with pytest.raises(VerificationError, match="not negative"):
        simulate(waiting({"Z0": 1.0}, {}, 1, -1.0))


def in_python(code, schedule, folder):
    schedule.save(folder / "schedule.json")
    start = "import sys, hamweave as hw; schedule = hw.Schedule.load('schedule.json')\n"
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen([sys.executable, "-c", start + code], cwd=folder, text=True, **pipes)


def test_a_small_ising_system_loads_no_heavy_library(tmp_path):
    schedule = hand.planted(qubits=8, frames=110, repeats=8, pulse_time=2e-6)
    code = "hw.simulate(schedule); print({'numba', 'scipy'} & set(sys.modules))"
    assert in_python(code, schedule, tmp_path).communicate()[0] == "set()\n"


@pytest.mark.skipif(os.name != "posix", reason="sends SIGINT")
def test_ctrl_c_stops_a_long_run(tmp_path):
    steps = hand.layered(14, [1e-3, (1e-6, {0: X, 3: Y})] * 500, repeats=500)
    code = (
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "hw.simulate(schedule, progress=lambda *_: print(flush=True))"
    )
    child = in_python(code, hand.schedule(chain(14), {}, steps), tmp_path)
    try:
        child.stdout.readline()
        child.send_signal(signal.SIGINT)
        assert "KeyboardInterrupt" in child.communicate(timeout=60)[1]
    finally:
        child.kill()
