"""`--min-gap`, measured on the steps that are played."""

import cases
import numpy as np
import pytest
import truth

import hamweave as hw

pytestmark = pytest.mark.filterwarnings("ignore:The schedule lasts")

GAP = 2e-3
EXCHANGE = {"X0 X1": 1.0, "Y0 Y1": 1.0, "X1 X2": 0.7, "Y1 Y2": 0.7}
XXZ = EXCHANGE | {"Z0 Z1": 0.6, "Z1 Z2": 0.42}
PROBLEMS = {
    "ising": (*cases.case("ising-4"), {}),
    "every term": (*cases.case("twobody-3"), {"cycles": 4}),
    "phase cycle": (EXCHANGE, {"X0 X1": -0.9, "Y0 Y1": -0.3, "Y1 Y2": 0.6}, {"cycles": 3}),
    "clifford": (*cases.case("clifford-3"), {"order": 1, "cycles": 3}),
    "excursions": (*cases.case("ions-3"), {"split": "on", "cycles": 2, "time": 100}),
    "order 4": (*cases.case("heisenberg-2"), {"order": 4}),
    "global": (EXCHANGE, XXZ, {"drive": "global", "cycles": 5}),
    "decoupling": (EXCHANGE, "0", {"cycles": 2}),
}
PIECES = {"none": 1, "scrofulous": 3, "bb1": 4}


def rests(schedule):
    """The free time between each two pulses of a qubit. The pieces of a composite must touch."""
    pieces, now = PIECES[schedule.options.composite], 0.0
    spans = [[] for _ in range(schedule.qubits)]
    for duration, qubits, vectors in schedule.steps():
        for qubit, vector in zip(qubits, vectors, strict=True):
            if duration or vector[:2].any() or not schedule.options.pulse_time:  # Else virtual.
                spans[qubit].append((now, now + duration))
        now += duration
    found = []
    for own in filter(None, spans):
        starts, ends = np.reshape(own, (-1, pieces, 2)).transpose(2, 0, 1)
        assert starts[:, 1:] == pytest.approx(ends[:, :-1], abs=1e-12)
        found += list(starts[1:, 0] - ends[:-1, -1])
    return np.array(found)


@pytest.mark.parametrize("pulse_time", [0, 1e-4])
@pytest.mark.parametrize(
    "pulses",
    [{}, {"alphabet": "XY"}, {"alphabet": "ZY"}, {"composite": "scrofulous"}],
    ids=["any", "XY", "ZY", "composite"],
)
@pytest.mark.parametrize("name", PROBLEMS)
@pytest.mark.usefixtures("either_route")
def test_a_gap_costs_no_accuracy(name, pulses, pulse_time):
    system, target, options = PROBLEMS[name]
    schedule = hw.design(system, target, min_gap=GAP, pulse_time=pulse_time, **pulses, **options)
    assert rests(schedule).min() >= GAP * (1 - 1e-9)
    assert truth.miss(schedule) < 1e-10


def test_the_gap_holds_across_the_joint_of_a_repeated_cycle():
    options = {"split": "on", "cycles": 50, "alphabet": "XY", "pulse_time": "2us"}
    schedule = hw.design(*cases.case("ions-3"), min_gap="50us", **options)
    assert rests(schedule).min() >= 50e-6 * (1 - 1e-9)
    assert truth.miss(schedule) < 1e-10


@pytest.mark.parametrize("pulse_time", [0, 1e-4])
@pytest.mark.parametrize("name", ["ising", "phase cycle", "clifford", "global"])
@pytest.mark.usefixtures("either_route")
def test_a_gap_is_rounded_up_to_the_clock(name, pulse_time):
    system, target, options = PROBLEMS[name]
    timing = {"min_gap": 2.005e-3, "clock": 1e-5, "min_delay": 1e-3, "pulse_time": pulse_time}
    schedule = hw.design(system, target, alphabet="XY", **timing, **options)
    ticks = np.array([step.duration for step in schedule.steps()]) / 1e-5
    assert ticks == pytest.approx(np.rint(ticks), abs=1e-6)
    assert rests(schedule).min() >= 2.01e-3 * (1 - 1e-9)
    assert truth.miss(schedule) < 1e-3


@pytest.mark.parametrize("options", [{}, {"alphabet": "XY"}, {"pulse_time": 1e-4}])
def test_a_design_that_keeps_the_gap_anyway_is_no_longer(options):
    pair = "Z0 Z1 + Z1 Z2", "0.3 Z0 Z1 + 0.3001 Z1 Z2"
    free, spaced = (hw.design(*pair, min_gap=gap, **options) for gap in (0, 1e-5))
    assert (spaced.pulses, spaced.total_time) == (free.pulses, pytest.approx(free.total_time))


@pytest.mark.usefixtures("either_route")
def test_a_short_delay_between_different_drives_is_left_alone():
    system, target = cases.case("ising-5")
    free = hw.design(system, target)
    gap = 0.999 * rests(free).min()
    assert min(step.duration for step in free.steps() if not len(step.qubits)) < gap
    assert hw.design(system, target, min_gap=gap).total_time == free.total_time


def test_the_naive_sequence_keeps_the_gap_too():
    options = {"pulse_time": 1e-4, "composite": "bb1", "robust": False}
    assert rests(hw.design(*cases.case("twobody-2"), min_gap=GAP, **options)).min() >= GAP * (
        1 - 1e-9
    )
