"""No delay is mere rounding."""

import cases
import pytest
import truth

import hamweave as hw

PROBLEMS = {
    "first design": (
        "1.2 kHz Z0 Z1\n0.9 kHz Z1 Z2\n0.3 kHz Z0 Z2",
        "100 Hz X0 X1\n100 Hz Y0 Y1\n-50 Hz Z1 Z2",
    ),
    "one pair": cases.case("pair-4"),
    "chain": cases.case("chain-5"),
    "decoupling": cases.case("decouple-4"),
    "exchange": ("X0 X1 + Y0 Y1 + X1 X2 + Y1 Y2", "X0 X1 + Y0 Y1 + 0.5 Z1 Z2"),
    "uniform": ("Z0 Z1 + Z1 Z2 + Z2 Z3", "X0 X1 + Y0 Y1 + X1 X2 + Y1 Y2 + Z2 Z3"),
    "components": ("Z0 Z1 + 3 Z2 Z3", "0.1 Z0 Z1 - 0.3 Z2 Z3"),
}
OPTIONS = {
    "instant": {},
    "finite": {"pulse_time": "100ns"},
    "cycles": {"pulse_time": "100ns", "cycles": 5},
    "order 1": {"pulse_time": "1us", "order": 1, "cycles": 2, "alphabet": "XY"},
    "composite": {"pulse_time": "100ns", "composite": "scrofulous"},
    "sampled": {"pulse_time": "100ns", "method": "sampled"},
}


def shortest_delay(schedule):
    return min(step.duration for step in schedule.steps() if not len(step.qubits))


@pytest.mark.filterwarnings("ignore:The schedule lasts")
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("options", OPTIONS)
@pytest.mark.parametrize("name", PROBLEMS)
def test_no_delay_is_rounding(name, options, seed):
    schedule = hw.design(*PROBLEMS[name], time="2ms", seed=seed, **OPTIONS[options])
    assert shortest_delay(schedule) > 1e-11 * schedule.total_time
    assert truth.miss(schedule) < 1e-10 * max(map(abs, schedule.system.values()))


def test_a_tiny_delay_that_the_target_needs_is_kept():
    system, target = {"Z0 Z1": 1.0, "Z1 Z2": 1e-4}, {"Z0 Z1": 1 - 1.6e-9, "Z1 Z2": 1e-4}
    assert truth.miss(hw.design(system, target)) < 1e-12
