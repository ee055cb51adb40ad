import cases
import numpy as np
import pytest
import truth

import hamweave as hw
from hamweave.synthesis import clock


def durations(schedule, pulsed):
    return np.array(
        [step.duration for step in schedule.steps() if bool(len(step.qubits)) == pulsed]
    )


def assert_on_clock(schedule, tick):
    ticks = np.array([step.duration for step in schedule.steps()]) / tick
    assert np.abs(ticks - np.rint(ticks)).max() < 1e-6


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.usefixtures("either_route")
def test_a_chip_keeps_to_its_clock(seed):
    schedule = hw.design(*cases.case("sherbrooke", seed), time="1ms", clock="4ns", min_delay="16ns")
    assert_on_clock(schedule, 4e-9)
    assert durations(schedule, False).min() >= 16e-9
    assert 1e-9 < schedule.residual < 4e-4


@pytest.mark.usefixtures("either_route")
def test_pulses_are_slowed_to_the_clock_and_never_sped_up():
    schedule = hw.design(*cases.case("sherbrooke"), time="1ms", clock="16ns", pulse_time="50ns")
    assert_on_clock(schedule, 16e-9)
    lengths = [pulse.length for qubit in range(127) for pulse in schedule.track(qubit)]
    assert len(lengths) >= schedule.pulses > 0
    assert np.array(lengths) == pytest.approx(64e-9)


@pytest.mark.parametrize("cycles", [1, 200, 30_000])
@pytest.mark.usefixtures("either_route")
def test_the_remainder_is_carried_from_cycle_to_cycle(cycles):
    """Each delay is only a few ticks long at 30,000 cycles, yet the total errs by a few ticks."""
    assert hw.design(*cases.case("twobody-2"), cycles=cycles, clock=1e-6).residual < 4e-6


def test_the_residual_is_that_of_the_rounded_steps():
    schedule = hw.design("Z0 Z1", "0.3004 Z0 Z1", clock=1e-3)
    assert schedule.residual == pytest.approx(truth.miss(schedule) / 0.3004)
    assert schedule.residual == pytest.approx(0.0004 / 0.3004)


@pytest.mark.filterwarnings("ignore:The schedule lasts")
@pytest.mark.parametrize("name", ["ising-5", "clifford-3"])
@pytest.mark.usefixtures("either_route")
def test_a_shortest_delay_costs_time_and_no_accuracy(name):
    system, target = cases.case(name)
    assert durations(hw.design(system, target, cycles=5), False).min() < 0.02
    schedule = hw.design(system, target, cycles=5, min_delay=0.02)
    assert durations(schedule, False).min() >= 0.02 * (1 - 1e-12)
    assert truth.miss(schedule) < 1e-10


@pytest.mark.usefixtures("either_route")
def test_a_coarse_clock_warns_with_the_remedy():
    with pytest.warns(hw.HamweaveWarning, match="finer --clock"):
        hw.design(*cases.case("ising-5"), clock=0.2)


@pytest.mark.usefixtures("layered")
def test_a_matrix_too_large_to_reduce_is_rounded_frame_by_frame(monkeypatch):
    monkeypatch.setattr(clock, "LATTICE_ENTRIES", 0)
    schedule = hw.design(*cases.case("ising-8"), clock=1e-5, min_delay=1e-3)
    assert_on_clock(schedule, 1e-5)
    assert schedule.residual < 1e-4


def test_a_clock_that_leaves_nothing_is_refused():
    with pytest.raises(hw.UnreachableError, match=r"The residual is 1: .* finer --clock"):
        hw.design("Z0 Z1", "0.3 Z0 Z1", clock=5)
