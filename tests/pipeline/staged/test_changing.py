"""Segments, functions of time and joined schedules, against dense time-ordered evolutions."""

import math
from dataclasses import replace

import cases
import numpy as np
import pytest
import truth

import hamweave as hw
from hamweave.cli import run

pytestmark = pytest.mark.filterwarnings("ignore::hamweave.HamweaveWarning")

CHAIN = {"Z0 Z1": 4.0, "Z1 Z2": 6.0, "Z0 Z2": 1.0}
KICKED = [(0.5, {"Z0 Z1": 1.0, "Z1 Z2": 0.4}), (0.1, {"X0": 7.0, "X1": 7.0, "Y2": 3.0})] * 3


def anneal(time):
    share = time / 4
    return {f"Z{q} Z{q + 1}": share for q in range(3)} | {f"X{q}": 1 - share for q in range(4)}


def loss(schedule, segments):
    return truth.infidelity(truth.played(schedule), truth.in_turn(segments, schedule.qubits))


@pytest.mark.parametrize(("goal", "pulse_time"), [(1e-3, "2us"), (1e-7, 0)])
def test_an_annealing_ramp_reaches_its_infidelity(goal, pulse_time):
    system = cases.case("ions-4")[0]
    schedule = hw.design(system, anneal, time=4, infidelity=goal, pulse_time=pulse_time)
    found = truth.infidelity(truth.played(schedule), truth.time_ordered(anneal, 4, 4))
    assert goal / 5 < found <= goal
    assert schedule.infidelity == pytest.approx(found, rel=0.01)


@pytest.mark.parametrize(
    "function",
    [
        lambda t: {"Z0 Z1": math.sin(9 * t), "X0": math.cos(5 * t), "Y0": t},
        lambda t: f"Z0 Z1 + {3 if t < 0.377 else -1} X1",
        lambda t: {"Z0 Z1": 1.0, "X0": 9 * math.exp(-(((t - 0.4) / 0.02) ** 2))},
    ],
)
def test_the_segments_of_a_function_are_its_evolution(function):
    segments = hw.design(CHAIN, function).segments
    wanted = truth.time_ordered(lambda t: hw.Hamiltonian.read(function(t)), 1, 3)
    assert truth.infidelity(truth.in_turn(segments, 3), wanted) < 1e-9


def test_a_ramp_whose_terms_commute_is_one_exact_step():
    schedule = hw.design(CHAIN, lambda t: {"Z0 Z1": t * t, "Z1 Z2": 1 - t, "Z2": t})
    assert (schedule.cycles, hw.verify(schedule).exact_evolution) == (1, True)
    assert loss(schedule, [(1, {"Z0 Z1": 1 / 3, "Z1 Z2": 0.5, "Z2": 0.5})]) < 1e-14


def test_kicks_are_exact():
    schedule = hw.design(CHAIN, KICKED)
    assert loss(schedule, KICKED) < 1e-14
    assert hw.verify(schedule).exact_evolution
    assert [(time, dict(terms)) for time, terms in schedule.segments] == KICKED


def test_a_step_may_span_fine_segments():
    segments = [(0.005, {"Z0 Z1": step / 200, "X0": 1 - step / 200}) for step in range(200)]
    schedule = hw.design(CHAIN, segments, infidelity=1e-4)
    assert schedule.cycles < 10
    assert loss(schedule, segments) <= 1e-4


def test_there_and_back_and_a_wait():
    segments = [(1, {"Z0 Z1": 1.0}), (0.25, {}), (1, {"Z0 Z1": -1.0})]
    schedule = hw.design(CHAIN, segments)
    assert schedule.total_time == pytest.approx(0.75)
    assert loss(schedule, [(1, {})]) < 1e-14


def test_multiples_hold_for_any_unknown_coupling():
    segments = [(0.3, "-1*J Z0 Z1"), (1, "0.4 X0"), (0.2, "0.5*J Z0 Z1 + 1*J Z1 Z2")]
    schedule = hw.design("? Z0 Z1 + 2 Z1 Z2", [*segments, (0.1, "Z1 Z2")])
    played = truth.evolution({"Z0 Z1": 1.7, "Z1 Z2": 2}, schedule.steps(), 3)
    wanted = [(0.3, {"Z0 Z1": -1.7}), (1, {"X0": 0.4}), (1, {"Z0 Z1": 0.17, "Z1 Z2": 0.5})]
    assert truth.infidelity(played, truth.in_turn(wanted, 3)) < 1e-14


def test_a_list_of_terms_is_still_one_hamiltonian():
    assert hw.design(CHAIN, [(0.5, "Z0 Z1")]).segments == ((1, {"Z0 Z1": 0.5}),)


def test_a_file_of_segments_goes_through_every_command(tmp_path, monkeypatch, capsys):
    (tmp_path / "lab").mkdir()
    monkeypatch.chdir(tmp_path)
    (tmp_path / "lab/kick.txt").write_text("7 X0\n")
    (tmp_path / "lab/t.toml").write_text(
        '[[segment]]\nduration = "500ms"\nhamiltonian = "Z0 Z1"\n'
        '[[segment]]\nduration = 0.1\nhamiltonian = "kick.txt"\n'
        '[[segment]]\nduration = 0.2\nhamiltonian = { "Z1 Z2" = 2 }\n'
    )
    design = ["design", "Z0 Z1 + Z1 Z2", "lab/t.toml", "--pulse-time", "1us", "-o", "s.json"]
    exports = (["export", "s.json", "--to", to] for to in ("csv", "qasm3"))
    others = ([command, "s.json"] for command in ("verify", "budget", "simulate"))
    assert not any(map(run, [design, *others, *exports, ["plot", "s.json", "-o", "s.png"]]))
    assert "3 segments" in capsys.readouterr().out
    wanted = [(0.5, {"Z0 Z1": 1}), (0.1, {"X0": 7}), (0.2, {"Z1 Z2": 2})]
    assert loss(hw.Schedule.load("s.json"), wanted) < 1e-10


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[[segment]]\nhamiltonian = "Z0 Z1"', "segment 1 has no duration"),
        ('[[segment]]\nduration = 1\nhamiltonian = "Z0 Z1"\ntime = 2', "unknown key 'time'"),
        ('[[segments]]\nduration = 1\nhamiltonian = "Z0 Z1"', "no key 'segments'"),
        ('[segment]\nduration = 1\nhamiltonian = "Z0 Z1"', "no list of tables"),
        ("[[segment]]\nduration = 2us", "not TOML"),
        ('[[segment]]\nduration = -1\nhamiltonian = "Z0 Z1"', "segment 1: the duration is '-1'"),
        ('[[segment]]\nduration = 0\nhamiltonian = "Z0 Z1"', "the duration is 0"),
        ('[[segment]]\nduration = 1\nhamiltonian = "? Z0 Z1"', "segment 1: . Z0 Z1 stands in"),
        ('[[segment]]\nduration = 1\nhamiltonian = "gone.txt"', "segment 1: .*gone.txt"),
    ],
)
def test_a_bad_file_of_segments_is_refused(text, message, tmp_path):
    (path := tmp_path / "t.toml").write_text(text)
    with pytest.raises(hw.InputError, match=message):
        hw.design(CHAIN, path)


def test_bad_targets_are_refused_by_their_place():
    with pytest.raises(hw.InputError, match=r"segments last 1\.8 s"):
        hw.design(CHAIN, KICKED, time=1)
    with pytest.raises(hw.InputError, match=r"The target at t = 0\.5"):
        hw.design(CHAIN, lambda t: {"Z0 Z1": 1 if t < 0.5 else math.nan})
    with pytest.raises(hw.UnreachableError, match=r"Segment 2.*Z0 Z2 needs a coupling"):
        hw.design("Z0 Z1 + Z1 Z2", [(1, {"Z0 Z1": 1}), (1, {"Z0 Z2": 1})])


def test_a_function_that_is_noise_is_refused(monkeypatch):
    monkeypatch.setattr("hamweave.basics.limits.SEGMENTS", 200)
    rng = np.random.default_rng(0)
    with pytest.raises(hw.InputError, match="changes too fast"):
        hw.design(CHAIN, lambda _: {"X0": rng.normal()})


@pytest.mark.parametrize("timing", [{}, {"pulse_time": 1e-5, "min_gap": 1e-5, "clock": 1e-6}])
def test_joined_schedules_play_in_turn(timing, tmp_path):
    device = hw.Device(CHAIN | {"Z0": 2.0}, **timing)
    targets = [
        {"Z0 Z1": 1.0, "Z0": 0.3},
        {"X1": 0.4, "Z1 Z2": 1.0},
        {},
        {"X0 X1": 0.2, "Z1 Z2": 0.1},
    ]
    parts = [hw.design(device, target, cycles=12) for target in targets]
    joined = hw.join([hw.join(parts[:2]), *parts[2:], parts[0]])
    wanted = [(1, target) for target in (*targets, targets[0])]
    assert [(time, dict(terms)) for time, terms in joined.segments] == wanted
    assert joined.pulses == sum(part.pulses for part in (*parts, parts[0]))
    assert hw.simulate(joined).infidelity == pytest.approx(loss(joined, wanted), rel=0.01)
    assert loss(joined, wanted) < 1e-3
    joined.save(tmp_path / "s.json")
    assert hw.verify(hw.Schedule.load(tmp_path / "s.json")).residual < 1e-3


def test_only_sound_schedules_of_one_device_are_joined():
    first = hw.design(CHAIN, "Z0 Z1")
    with pytest.raises(hw.InputError, match=r"1 and 2 .* differ in their pulse_time"):
        hw.join([first, hw.design(CHAIN, "Z0 Z1", pulse_time=1e-6)])
    with pytest.raises(hw.InputError, match="a list of schedules"):
        hw.join(first)
    with pytest.raises(hw.VerificationError):
        hw.join([first, replace(first, target=hw.Hamiltonian.read("2 Z0 Z1"))])
