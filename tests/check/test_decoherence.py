import json
import math
from dataclasses import replace
from itertools import product

import handmade as hand
import numpy as np
import pytest
import truth as dense
from handmade import X, Y, Z
from scipy.linalg import logm

import hamweave as hw
from hamweave.check.dynamics import components, playback, trajectories
from hamweave.check.dynamics.timeline import timeline
from hamweave.cli import run
from hamweave.sequence.counting import pulse_counts
from hamweave.sequence.pulse_sequence import Block
from hamweave.sequence.virtual import z_qubits

SYSTEMS = {
    "diagonal": {"Z0 Z1": 1.0, "Z1 Z2": -0.7, "Z0": 0.3},
    "one axis each": {"X0 Y1": 1.0, "Y1 Z2": 0.7, "X0": -0.4},
    "general": {"X0 Y1": 1.0, "Z1 Z2": 0.7, "Y0": 0.2, "Y0 Y1 Y2": -0.5},
    "an idle qubit": {"Z0 X1": 1.0, "X0": 0.5},
}
NOISE = {"t1": [2.0, 5.0, 3.0], "t2": [3.0, 1.5, 6.0], "pulse_error": [0.01, 0.0, 0.03]}


def fidelity(result, qubits):
    """The process fidelity."""
    return 1 - result.infidelity * (1 + 0.5**qubits)


def chain(qubits, axes="ZZ", value=1.0):
    return {((q, q + 1), axes): value for q in range(qubits - 1)}


def echoed(system, pulse_time, repeats=3):
    """All four blocks, with a target near what they make, so that F is far from its floor."""
    rng = np.random.default_rng(1)
    opening = hand.random_steps(rng, 3, 1, pulse_time=pulse_time)
    steps = hand.layered(
        3,
        hand.undone(hand.random_steps(rng, 3, 2, pulse_time=pulse_time, delay=0.3 / repeats)),
        opening=opening,
        joint=[0.03 / repeats, (pulse_time, {0: 2 * X})],
        closing=[*hand.undone(opening)[2:], (pulse_time, {2: Y / 8})],
        repeats=repeats,
    )
    once = replace(hand.layered(3, []), rotations=steps.rotations)
    cycle, joint, first, last = (
        dense.evolution(SYSTEMS[system], replace(once, cycle=block).steps(), 3)
        for block in (steps.cycle, steps.joint, steps.opening, steps.closing)
    )
    unitary = last @ cycle @ np.linalg.matrix_power(joint @ cycle, repeats - 1) @ first
    generator, target = 1j * logm(unitary / np.sign(np.trace(unitary))), {}
    for axes in list(product("IXYZ", repeat=3))[1:]:
        term = " ".join(f"{axis}{qubit}" for qubit, axis in enumerate(axes) if axis != "I")
        if abs(value := np.vdot(dense.matrix({term: 1}, 3), generator).real / 8) > 1e-6:
            target[term] = value
    return hand.schedule(SYSTEMS[system], target, steps, time=0.7)


def by_qutip(schedule, t1, t2, pulse_error):
    """The master equation, step by step. Each driven qubit of a step has one whole pulse."""
    qutip = pytest.importorskip("qutip")
    dims, known = [2] * schedule.qubits, {}

    def on(qubit, operator):
        return qutip.expand_operator(operator, dims, qubit)

    def whole(matrix):
        return qutip.Qobj(matrix, dims=[dims, dims])

    jumps = []
    for q in range(schedule.qubits):
        jumps.append(on(q, qutip.destroy(2)) / math.sqrt(t1[q]))
        jumps.append(on(q, qutip.sigmaz()) * math.sqrt((1 / t2[q] - 0.5 / t1[q]) / 2))
    system = whole(dense.matrix(schedule.system, schedule.qubits))
    channel = qutip.to_super(qutip.qeye(dims))
    for step in schedule.steps():
        if (key := (step.duration, step.qubits.tobytes(), step.vectors.tobytes())) not in known:
            generator = step.duration * system + whole(hand.drive_matrix(step, schedule.qubits))
            scaled = [math.sqrt(step.duration) * jump for jump in jumps]
            accurate = {"atol": 1e-11, "rtol": 1e-9}
            known[key] = qutip.propagator(generator, 1.0, c_ops=scaled, options=accurate)
            for q in step.qubits.tolist():
                paulis = qutip.qeye(2), qutip.sigmax(), qutip.sigmay(), qutip.sigmaz()
                chances = np.array([1, 0, 0, 0]) + pulse_error[q] * np.array([-3, 1, 1, 1]) / 2
                kraus = [math.sqrt(c) * on(q, p) for c, p in zip(chances, paulis, strict=True)]
                known[key] = qutip.kraus_to_super(kraus) @ known[key]
        channel = known[key] @ channel
    wanted = qutip.to_super(whole(dense.wanted(schedule)))
    return 1 - qutip.average_gate_fidelity(wanted.dag() @ channel)


@pytest.fixture
def sampled(monkeypatch):
    """Simulates by trajectories, however few the qubits."""

    def simulate(schedule, count=None, **options):
        with monkeypatch.context() as patch:
            patch.setattr("hamweave.check.simulate.EXACT_QUBITS", 0)
            patch.setattr("hamweave.check.simulate.CHANNEL_QUBITS", 0)
            if count:
                patch.setattr(trajectories, "FEWEST", count)
            result = hw.simulate(schedule, **options)
        assert result.trajectories
        return result

    return simulate


@pytest.mark.parametrize(
    ("system", "pulse_time", "repeats"),
    [
        ("diagonal", 0.0, 1),
        ("diagonal", 0.05, 4),
        ("one axis each", 0.05, 2),
        ("general", 0.0, 5),
        ("general", 0.05, 3),
        ("an idle qubit", 0.05, 2),
    ],
)
def test_agrees_with_the_master_equation_of_qutip(system, pulse_time, repeats):
    schedule = echoed(system, pulse_time, repeats)
    result = hw.simulate(schedule, **NOISE)
    assert hw.simulate(schedule).infidelity + 0.05 < result.infidelity < 0.85
    assert result.infidelity == pytest.approx(by_qutip(schedule, **NOISE), abs=1e-7)
    assert (result.samples, result.states, result.trajectories) == (1, 0, 0)


@pytest.mark.parametrize(
    ("system", "pulse_time", "repeats", "noise"),
    [
        ("diagonal", 0.0, 1, NOISE),
        ("diagonal", 0.01, 3, {"t1": 1.0}),
        ("one axis each", 0.01, 3, NOISE),
        ("general", 0.05, 2, NOISE),
        ("diagonal", 1e-7, 10**5, NOISE | {"pulse_error": [1e-6, 0, 3e-7]}),
    ],
)
def test_trajectories_agree_with_the_exact_channel(sampled, system, pulse_time, repeats, noise):
    schedule = echoed(system, pulse_time, repeats)
    truth = hw.simulate(schedule, **noise).infidelity
    assert sampled(schedule, 1000, **noise).infidelity == pytest.approx(truth, abs=0.01)


def test_the_cycles_between_two_stops_may_be_a_power_or_played_one_by_one(sampled, monkeypatch):
    schedule, values = echoed("diagonal", 1e-5, 150), []
    for limit in (None, "LARGEST_DENSE_QUBITS", "KEPT_ENTRIES"):
        if limit:
            monkeypatch.setattr(playback, limit, 0)
        values.append(sampled(schedule, t1=30.0).infidelity)
    assert values[1] == values[2] == pytest.approx(values[0], abs=1e-10)


@pytest.mark.parametrize("axis", "XYZ")
def test_trajectories_decay_along_z_whatever_the_axis_of_the_system(sampled, axis):
    """Only a jump about z can undo the pulse."""
    steps = hand.layered(1, [1.0, (0.0, {0: Z})])
    schedule = hand.schedule({f"{axis}0": 1e-9}, {}, steps)
    for result, error in (
        (hw.simulate(schedule, t2=1), 1e-9),
        (sampled(schedule, 600, t2=1), 0.04),
    ):
        assert fidelity(result, 1) == pytest.approx((1 - math.exp(-1)) / 2, abs=error)


def test_trajectories_follow_a_qubit_that_decays_after_every_pulse(sampled):
    steps = hand.layered(2, [1.0, (0.0, {0: X})], repeats=4)
    schedule = hand.schedule({"Z0 Z1": 0.3}, {}, steps)
    truth = fidelity(hw.simulate(schedule, t1=[0.2, 1e9]), 2)
    assert truth > 0.1
    assert fidelity(sampled(schedule, t1=[0.2, 1e9]), 2) == pytest.approx(truth, abs=0.02)


@pytest.mark.parametrize(("t1", "t2"), [(2.0, None), (None, 0.7), (2.0, 3.0)])
@pytest.mark.parametrize("system", [{"Z0": 1.0}, {"Z0": 1.0, "Z2": -3.0}])
def test_qubits_at_rest_match_the_closed_form(system, t1, t2):
    schedule = hand.schedule(hand.terms(system, 3), system, hand.layered(3, [1.0]))
    each = (1 + math.exp(-1 / (t1 or math.inf)) + 2 * math.exp(-1 / (t2 or 2 * t1))) / 4
    result = hw.simulate(schedule, t1=t1, t2=t2)
    assert fidelity(result, 3) == pytest.approx(each**3, rel=1e-12)
    assert (result.t1, result.t2) == (t1, t2 or 2 * t1)


def test_a_million_depolarising_pulses_match_the_closed_form():
    steps = hand.layered(1, [(0.0, {0: X}), (0.0, {0: -X})], repeats=500_000)
    result = hw.simulate(hand.schedule({"Z0": 1.0}, {}, steps), pulse_error=3e-7)
    assert result.infidelity == pytest.approx((1 - (1 - 6e-7) ** 10**6) / 2, rel=1e-8)


@pytest.mark.parametrize(("qubits", "error"), [(3, 1e-4), (5, 1e-3), (8, 0.02), (12, 0.02)])
def test_rare_jumps_add_up_to_the_budget(qubits, error):
    schedule = hand.planted(qubits=qubits, gate_count=4, pulse_time=1e-4, repeats=3)
    t1, t2 = np.linspace(1e5, 3e5, qubits), np.linspace(2e5, 1e5, qubits)
    shares = [
        -math.log(fidelity(hw.simulate(schedule), qubits)),
        1.5 * 3e-7 * schedule.pulses,
        schedule.total_time * np.sum(1 / (4 * t1) + 1 / (2 * t2)),
    ]
    assert min(shares) > error * sum(shares)
    result = hw.simulate(schedule, t1=t1, t2=t2, pulse_error=3e-7)
    assert -math.log(fidelity(result, qubits)) == pytest.approx(sum(shares), rel=error)
    assert bool(result.trajectories) == (qubits > 3)


def prolonged(repeats, *, empty=False):
    """Pulses that run on from step to step, and from block to block."""
    half = 0.1, {0: X / 2, 1: Y / 2}
    steps = hand.layered(
        2,
        [half, (0.1, {0: X, 1: -Y}), (0.0, {1: Z}), 0.2, half],
        opening=[(0.0, {0: X})],
        closing=[(0.1, {0: Y, 1: Y})],
        repeats=repeats,
    )
    return replace(steps, cycle=Block.empty(2), joint=steps.cycle) if empty else steps


@pytest.mark.parametrize(
    "steps",
    [
        *(prolonged(repeats, empty=empty) for repeats in (1, 2, 5) for empty in (False, True)),
        *(hand.random_tracks(seed, 2, repeats=1 + seed) for seed in range(6)),
        hand.random_tracks(0, 1, track_of=[0, 0]),
    ],
)
def test_the_pulses_that_depolarise_are_those_that_are_counted(steps):
    for system in map(hand.terms, ({"Z0 Z1": 1.0}, {"Z0": 1.0, "X1": 1.0})):
        square, free = steps.squared(), z_qubits(system, 2)
        for each in components.split(system, hand.terms({})):
            drives = components.drives_of(each, square, free)
            line = timeline(each.qubits, drives, steps, square, free)
            assert (line.plays @ line.ends == pulse_counts(system, steps)[each.qubits]).all()


def test_a_pulse_depolarises_once_at_its_end_however_it_is_cut():
    def infidelity(*pulses):
        steps = hand.tracks((1.0, [list(pulses), [(0.25, 0.125, Y / 3)]]))
        return hw.simulate(
            hand.schedule({"Z0 Z1": 1.0}, {}, steps), pulse_error=[0.2, 0]
        ).infidelity

    rest = {0: X / 8}
    steps = [(0.25, {0: X / 4}), (0.125, rest | {1: Y / 3}), (0.125, rest), 0.5]
    unitary = dense.played(hand.schedule({"Z0 Z1": 1.0}, {}, hand.layered(2, steps[:3])))
    after = dense.evolution({"Z0 Z1": 1.0}, [(0.5, [], [])], 2)
    errors = [np.eye(4), *(dense.matrix({f"{axis}0": 1.0}, 2) for axis in "XYZ")]
    each = [dense.infidelity(np.eye(4), after @ error @ unitary) for error in errors]
    for pulses in (
        [(0, 0.5, X / 2)],
        [(0, 0.5, X / 2, (1.0, 1.0, 1.0, 1.0))],
        [(0, 0.125, X / 8), (0.125, 0.375, 3 * X / 8)],
    ):
        assert infidelity(*pulses) == pytest.approx(np.dot([0.7, 0.1, 0.1, 0.1], each), abs=1e-12)


def test_noise_that_is_not_given_is_the_schedules_own_and_can_be_switched_off():
    plain = hand.planted(qubits=3)
    noise = NOISE | {"angle_error": [0.1, 0.0, 0.2], "off_resonance": 0.05}
    own = replace(plain, device=replace(plain.device, **noise))
    result = hw.simulate(own, samples=2)
    assert result == hw.simulate(plain, samples=2, **noise)
    assert (result.angle_error, result.pulse_error, result.t1, result.t2) == (0.2, 0.03, 2.0, 1.5)
    assert "T₁ down to 2 s, T₂ down to 1.5 s, pulse error up to 0.03" in repr(result)
    for name in noise:
        others = {key: value for key, value in noise.items() if key != name}
        without = hw.simulate(own, samples=2, **{name: "inf" if name in ("t1", "t2") else 0})
        assert result != without == hw.simulate(plain, samples=2, **others)


def test_each_qubit_has_its_own_angle_error():
    schedule = hand.schedule({"Z0 Z1": 1.0}, {}, hand.layered(2, [(0.0, {1: 2 * X})]))
    assert hw.simulate(schedule, angle_error=[0.1, 0]).infidelity < 1e-25
    assert hw.simulate(schedule, angle_error=[0, 0.1]).infidelity > 1e-3


def test_a_t2_above_twice_t1_is_cut_with_a_warning():
    schedule = hand.planted(qubits=3)
    with pytest.warns(hw.HamweaveWarning, match=r"2 qubits \(0, 2\)"):
        result = hw.simulate(schedule, t1=[1, 2, 3], t2=[5, 1, 7])
    assert result == hw.simulate(schedule, t1=[1, 2, 3], t2=[2, 1, 6])


def test_trajectories_are_seeded_and_report_progress(monkeypatch):
    monkeypatch.setattr(trajectories, "BATCH", 2**13)
    schedule, seen = hand.planted(qubits=6, gate_count=4), []
    options = {"t2": 1000.0, "pulse_error": 1e-4}
    first = hw.simulate(schedule, **options, progress=lambda _, done: seen.append(done))
    assert first == hw.simulate(schedule, **options) != hw.simulate(schedule, **options, seed=1)
    assert f"32 random states and {first.trajectories} quantum trajectories" in repr(first)
    assert seen == sorted(seen)
    assert max(np.diff([0, *seen])) < 0.5


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"t1": [1, 2]}, "--t1 lists 2 values"),
        ({"t1": 1, "t2": 3}, "twice --t1"),
        ({"t2": -1}, "--t2"),
        ({"pulse_error": 0.6}, "--pulse-error"),
        ({"t1": 1e-200}, "lifetimes.*units"),
    ],
)
def test_bad_noise_is_named(options, message):
    with pytest.raises(hw.InputError, match=message):
        hw.simulate(hand.planted(), **options)


def test_the_work_of_the_trajectories_is_refused_before_it_starts():
    steps = hand.layered(20, [1e-3, (0.0, {0: X, 3: Y})] * 50, repeats=4000)
    with pytest.raises(hw.InputError, match="hours"):
        hw.simulate(hand.schedule(chain(20), {}, steps), t2=1e4, progress=pytest.fail)


def test_the_command_takes_the_noise(tmp_path, capsys):
    schedule = hand.planted(qubits=3)
    schedule = replace(schedule, device=replace(schedule.device, t2=1.0))
    schedule.save(path := tmp_path / "s.json")
    flags = ["--t1", "2s,500ms,3s", "--t2", "inf", "--pulse-error", "1e-3", "--json"]
    assert run(["simulate", str(path), *flags]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found == vars(hw.simulate(schedule, t1=[2, 0.5, 3], t2=np.inf, pulse_error=1e-3))
    assert (found["t1"], found["t2"], found["pulse_error"]) == (0.5, 1.0, 1e-3)
