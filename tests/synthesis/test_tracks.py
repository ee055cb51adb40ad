"""The strategies that give each drive its own pulse times, against dense matrices."""

from itertools import pairwise

import cases
import numpy as np
import pytest
import truth

import hamweave as hw

QUICK = {"effort": 2, "stretch": 1.5}
FINITE = {"pulse_time": 1e-4}
ISING = cases.case("ising-5")
FIELDS = (dict(ISING[0]) | {f"Z{q}": 1.0 + q for q in range(5)}, dict(ISING[1]) | {"Z3": 0.4})
EXCHANGE = (
    dict.fromkeys(cases.names(cases.pairs(4), ["XX", "YY"]), 1.0),
    {t: v for t, v in cases.case("twobody-4")[1].items() if t[0] == t[3] != "Z"},
)
HEISENBERG = (ISING[0], {t: v for t, v in cases.case("clifford-5")[1].items() if t[0] == t[3]})
NO_ZZ = (HEISENBERG[0], {term: value for term, value in HEISENBERG[1].items() if "Z" not in term})
ONE_AXIS = (ISING[0], {term.replace("Z", "X"): value for term, value in ISING[1].items()})
SPLIT = {"split": "on"}

DESIGNS = {
    "instant": ("instant_tracks", ISING, {}),
    "instant, fields": ("instant_tracks", FIELDS, {}),
    "instant, every term": ("instant_tracks", cases.case("twobody-3"), {}),
    "instant, groups": ("instant_tracks", HEISENBERG, SPLIT),
    "instant, one axis": ("instant_tracks", ONE_AXIS, {}),
    "spaced": ("spaced_tracks", ISING, FINITE),
    "spaced, fields": ("spaced_tracks", FIELDS, FINITE),
    "spaced, exchange": ("spaced_tracks", EXCHANGE, FINITE),
    "spaced, every term": ("spaced_tracks", cases.case("twobody-3"), FINITE),
    "groups": ("spaced_groups", HEISENBERG, FINITE | SPLIT),
    "groups, no ZZ": ("spaced_groups", NO_ZZ, FINITE | SPLIT),
    "groups, one axis": ("spaced_groups", ONE_AXIS, FINITE),
    "small groups": ("small_groups_in_layers", HEISENBERG, FINITE | SPLIT),
    "in layers": ("tracks_in_layers", ISING, FINITE),
}


@pytest.fixture
def designed(design_by):
    """A row of `DESIGNS` by its own strategy alone."""

    def call(name, **more):
        strategy, pair, options = DESIGNS[name]
        return design_by(strategy, *pair, **QUICK | options | more)

    return call


def infidelity(schedule):
    return truth.infidelity(truth.played(schedule), truth.wanted(schedule))


def real_pulses(schedule, qubit):
    """Without instant turns about z, which these designs play only where they are virtual."""
    return [pulse for pulse in schedule.track(qubit) if pulse.length or any(pulse.axis[:2])]


def gaps(schedule):
    """The free time between each two pulses of one qubit."""
    tracks = (real_pulses(schedule, qubit) for qubit in range(schedule.qubits))
    return np.array([b.start - a.start - a.length for own in tracks for a, b in pairwise(own)])


def rests(schedule):
    """The times in which no qubit is driven, from the tracks."""
    pulses = sorted(pulse for q in range(schedule.qubits) for pulse in schedule.track(q))
    starts = np.array([*(pulse.start for pulse in pulses), schedule.total_time])
    found = starts - np.maximum.accumulate([0, *(pulse.start + pulse.length for pulse in pulses)])
    return found[found > 1e-13 * schedule.total_time]


def assert_playable(schedule):
    """No drive overlaps itself or turns too fast, and no delay is mere rounding."""
    assert gaps(schedule).min() >= -1e-13 * schedule.total_time
    for qubit in range(schedule.qubits):
        for pulse in real_pulses(schedule, qubit):
            assert pulse.length >= pulse.angle / np.pi * schedule.options.pulse_time * (1 - 1e-9)
    delays = [step.duration for step in schedule.steps() if not len(step.qubits)]
    assert min(delays) > 1e-11 * schedule.total_time


@pytest.mark.parametrize("name", DESIGNS)
def test_each_strategy_plays_the_target(name, designed, tmp_path):
    schedule = designed(name, time=0.1, cycles=2, pulse_time=1e-5 * ("instant" not in name))
    assert truth.miss(schedule) < 1e-9
    assert infidelity(schedule) < (1e-13 if schedule.commuting and "instant" in name else 1e-5)
    assert_playable(schedule)
    schedule.save(tmp_path / "schedule.json")
    assert hw.Schedule.load(tmp_path / "schedule.json") == schedule


@pytest.mark.parametrize("name", ["instant", "instant, every term", "spaced", "groups"])
def test_the_design_that_users_get_has_no_more_pulses(name, designed, design_by):
    _, pair, options = DESIGNS[name]
    frames = design_by("frames_in_layers", *pair, **QUICK | options)
    assert hw.design(*pair, **QUICK | options).pulses <= designed(name).pulses < frames.pulses


@pytest.mark.parametrize(
    ("name", "order"),
    [
        *((name, order) for name in ("instant, every term", "instant, groups") for order in (1, 2)),
        ("spaced, exchange", 1),
        ("spaced, exchange", 2),
        ("groups", 2),
    ],
)
def test_the_trotter_error_falls_with_the_order(name, order, designed):
    short = {} if "instant" in name else {"pulse_time": 1e-8}
    coarse, fine = (infidelity(designed(name, order=order, cycles=n, **short)) for n in (8, 16))
    assert np.log2(coarse / fine) / 2 == pytest.approx(order, abs=0.4)


@pytest.mark.parametrize("cycles", [1, 2, 3, 7])
@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("name", ["instant, groups", "instant, every term"])
def test_repeated_cycles_join_up(name, order, cycles, designed):
    schedule = designed(name, order=order, cycles=cycles, effort=1)
    assert truth.miss(schedule) < 1e-9
    assert schedule.total_time == pytest.approx(schedule.relative_time)


@pytest.mark.parametrize(
    "name", ["instant", "instant, every term", "spaced", "spaced, exchange", "groups"]
)
def test_the_pulses_alone_undo_any_angle_error(name, designed):
    schedule = designed(name)
    factors = np.linspace(0.9, 1.2, schedule.qubits)[:, None]
    steps = [(0, qubits, factors[qubits] * vectors) for _, qubits, vectors in schedule.steps()]
    played = truth.evolution({}, steps, schedule.qubits)
    assert truth.infidelity(played, np.eye(len(played))) < 1e-12


@pytest.mark.parametrize("name", ["spaced", "spaced, fields", "groups"])
def test_angle_errors_leave_the_average_to_first_order(name, designed):
    schedule = designed(name, time=1e-3, pulse_time=1e-7)
    always, goal = (truth.matrix(h, schedule.qubits) for h in (schedule.system, schedule.target))

    def miss(error):
        """The average in the frame of the faulty pulses, with each step taken at its middle."""
        factors = 1 + error * np.linspace(0.5, 1, schedule.qubits)[:, None]
        frame, total = np.eye(len(always)), 0
        for duration, qubits, vectors in schedule.steps():
            half = truth.evolution(
                {}, [(0, qubits, factors[qubits] * vectors / 2)], schedule.qubits
            )
            frame = half @ frame
            total, frame = total + duration * frame.conj().T @ always @ frame, half @ frame
        return np.abs(total / schedule.options.time - goal).max()

    assert np.log2(miss(0.06) / miss(0.03)) > 1.7


@pytest.mark.parametrize("composite", ["scrofulous", "bb1", "corpse"])
@pytest.mark.parametrize("name", ["instant", "instant, groups", "spaced"])
def test_composite_pulses_keep_the_target(name, composite, designed):
    schedule = designed(name, composite=composite)
    assert truth.miss(schedule) < 1e-9
    assert schedule.pulses >= 2 * designed(name).pulses
    assert_playable(schedule)


@pytest.mark.parametrize("name", ["instant, every term", "spaced, exchange"])
def test_an_alphabet_is_kept(name, design_by):
    strategy, pair, options = DESIGNS[name]
    strategy = "tracks_in_layers" if options else strategy  # A turn about z takes two pulses.
    schedule = design_by(strategy, *pair, alphabet="XY", **QUICK | options)
    assert not any(step.vectors[:, 2].any() for step in schedule.steps())
    assert truth.miss(schedule) < 1e-9


BOTH = pytest.mark.parametrize(
    ("strategy", "options"), [("instant_tracks", {}), ("spaced_tracks", FINITE)]
)


@BOTH
def test_qubits_that_share_a_drive_get_the_same_track(strategy, options, design_by):
    system, target = (dict(each) | {"Z0 Z5": 0.8} for each in ISING)
    for each in (system, target):
        each["Z1 Z5"] = each.pop("Z0 Z5")
        each.pop("Z0 Z1")
    schedule = design_by(strategy, system, target, drive="0,5", **QUICK | options)
    assert list(schedule.track(0)) == list(schedule.track(5))
    assert truth.miss(schedule) < 1e-9


@BOTH
def test_the_tracks_hold_whatever_the_unknown_couplings(strategy, options, design_by):
    system, target = dict(ISING[0]), dict(ISING[1])
    system |= {"Z0 Z1": "?", "X1 X2": "?", "Z2 Z3 Z4": "?"}
    schedule = design_by(strategy, system, target | {"Z0 Z1": "-0.5*J"}, **QUICK | options)
    for a, b, c in [(3.0, -7.0, 0.4), (-0.2, 4.0, 11.0)]:
        drawn = system | {"Z0 Z1": a, "X1 X2": b, "Z2 Z3 Z4": c}
        assert truth.miss(schedule, drawn, target | {"Z0 Z1": -a / 2}) < 1e-8


TIMED = pytest.mark.parametrize(
    ("name", "pulse_time"), [("spaced", 0), ("spaced", 1e-4), ("groups", 1e-4)]
)


@TIMED
def test_the_pulses_start_and_end_on_the_clock(name, pulse_time, designed):
    schedule = designed(name, pulse_time=pulse_time, clock=3e-5, cycles=2)
    pulses = [pulse for qubit in range(schedule.qubits) for pulse in schedule.track(qubit)]
    ticks = np.array([pulse[:2] for pulse in pulses]) / 3e-5
    assert np.abs(ticks - np.rint(ticks)).max() < 1e-6
    assert 1e-9 < schedule.residual < 3e-3
    assert schedule.residual / 2 < truth.miss(schedule) < 20 * schedule.residual
    assert_playable(schedule)


def test_instant_pulses_of_one_drive_never_round_to_the_same_tick(design_by):
    system = {
        "X0 X1": 0.976,
        "Y0 Y1": 1.387,
        "X0 X2": 1.151,
        "Y0 Y2": -0.565,
        "X1 X2": 0.864,
        "Y1 Y2": 1.21,
    }
    target = dict(zip(system, [0.25, 0.048, -0.464, -0.631, 0.288, -0.455], strict=True))
    schedule = design_by("spaced_tracks", system, target, clock=1e-5, effort=2)
    assert gaps(schedule).min() >= 1e-5 * (1 - 1e-9)
    assert truth.miss(schedule) < 1e-3


@TIMED
@pytest.mark.parametrize(("option", "measure"), [("min_gap", gaps), ("min_delay", rests)])
def test_a_least_wait_costs_no_accuracy(option, measure, name, pulse_time, designed):
    least = 0.004 if option == "min_delay" else 0.012
    schedule = designed(name, pulse_time=pulse_time, cycles=2, **{option: least})
    assert measure(schedule).min() >= least * (1 - 1e-9)
    assert truth.miss(schedule) < 1e-9
    assert_playable(schedule)


@TIMED
def test_the_limits_of_timing_hold_together(name, pulse_time, designed):
    timing = {"clock": 1e-4, "min_delay": 1.05e-3, "min_gap": 5.05e-3}
    schedule = designed(name, pulse_time=pulse_time, cycles=2, **timing)
    assert rests(schedule).min() >= 1.1e-3 * (1 - 1e-9)
    assert gaps(schedule).min() >= 5.1e-3 * (1 - 1e-9)
    assert schedule.residual < 1e-2


def test_ten_qubits_of_a_real_chip_with_its_pulses(design_by):
    chip, wanted = cases.case("sherbrooke")
    terms = [term for term in chip if all(int(factor[1:]) < 10 for factor in term.split())]
    pair = [{term: each[term] for term in terms} for each in (chip, wanted)]
    schedule, faster, frames = (
        design_by(strategy, *pair, time="100us", pulse_time=length)
        for strategy, length in [
            ("spaced_tracks", "40ns"),
            ("spaced_tracks", "20ns"),
            ("frames_in_layers", "40ns"),
        ]
    )
    assert schedule.qubits == 10
    assert schedule.pulses <= 6 * 10
    assert_playable(schedule)
    simulated = hw.simulate(schedule).infidelity
    assert simulated < min(5e-4, hw.simulate(frames).infidelity)
    assert hw.simulate(faster).infidelity < simulated / 3  # What is left is of the second order.


@pytest.mark.parametrize("options", [{}, {"stretch": 1.5}])
def test_the_readmes_first_design_has_no_dust(options):
    system = "1.2 kHz Z0 Z1\n0.9 kHz Z1 Z2\n0.3 kHz Z0 Z2"
    target = "100 Hz X0 X1\n100 Hz Y0 Y1\n-50 Hz Z1 Z2"
    schedule = hw.design(system, target, time="2ms", pulse_time="100ns", infidelity=1e-4, **options)
    assert_playable(schedule)
    assert infidelity(schedule) <= 1e-4
    assert schedule.pulses <= 119
