"""The finite-pulse correction, against the exact first Magnus term."""

import cases
import numpy as np
import pytest
import truth

import hamweave as hw
from hamweave.pipeline.designer import as_asked

FIVE_BODY = {"Z0 Z1": 1.0, "Z2 Z3": 0.8, "X0 Y1 Z2 X3 Y4": 0.5}
PROBLEMS = {
    "ising": (*cases.case("ising-4"), {}),
    "every term": (*cases.case("twobody-3"), {"cycles": 2}),
    "clifford": (*cases.case("clifford-3"), {"order": 1, "cycles": 3}),
    "split": (*cases.case("ions-4"), {"split": "on", "cycles": 3, "pulse_time": "20us"}),
    "split, repeated": (*cases.case("ions-3"), {"split": "on", "cycles": 35, "pulse_time": "2us"}),
    "order 4": (*cases.case("ions-3"), {"order": 4, "pulse_time": "20us"}),
    "one commuting group": ("Z0 Z1 + 2 Z1 Z2", "0.3 X0 X1 - 0.8 X1 Y2", {}),
    "five-body": (FIVE_BODY, {"Z0 Z1": 0.3, "X0 Y1 Z2 X3 Y4": -0.4}, {}),
    "composite on XY": (
        "X0 X1 + Y0 Y1 + Y1 Y2",
        "X0 X1 - Y1 Y2",
        {"composite": "sk1", "pulse_time": 1e-5},
    ),
    "structured": (*cases.case("reverse-4"), {}),
    "milp": (*cases.case("ising-4"), {"method": "milp", "time_limit": 0.2}),
}


@pytest.mark.parametrize("name", PROBLEMS)
@pytest.mark.usefixtures("either_route")
def test_the_pulses_played_give_the_target(name):
    system, target, options = PROBLEMS[name]
    schedule = hw.design(system, target, **{"pulse_time": 1e-3} | options)
    assert truth.miss(schedule) < 1e-10
    for duration, qubits, vectors in schedule.steps():
        if len(qubits) and not duration:  # Virtual turns: about z, on qubits with Z terms alone.
            factors = {factor for term in schedule.system for factor in term.split()}
            assert not vectors[:, :2].any()
            assert not factors & {f"{axis}{qubit}" for axis in "XY" for qubit in qubits}
        elif len(qubits):
            assert np.linalg.norm(
                vectors, axis=1
            ).max() / duration <= np.pi / schedule.options.pulse_time * (1 + 1e-12)


@pytest.mark.usefixtures("either_route")
def test_the_naive_sequence_is_not_corrected_and_says_so():
    system, target = cases.case("ising-4")
    instant, naive = (
        hw.design(system, target),
        hw.design(system, target, pulse_time=1e-2, robust=False),
    )
    assert naive.total_time == pytest.approx(instant.total_time + 1e-2 * instant.layers)
    assert naive.residual > 1e-3
    assert truth.miss(naive) > 1e-3
    assert "not corrected" in str(naive)


@pytest.mark.parametrize(
    "target", [{"Z0 Z1": 0.4, "X1 X2": "-1*J"}, {"X0 Y1": 0.4, "X1 X2": "-1*J"}]
)
@pytest.mark.usefixtures("either_route")
def test_the_result_holds_whatever_the_unknown_couplings(target):
    schedule = hw.design({"Z0 Z1": 1.0, "X1 X2": "?", "X0 X1": "?"}, target, pulse_time=1e-3)
    for first, second in [(3.0, -7.0), (-0.2, 40.0)]:
        system = {"Z0 Z1": 1.0, "X1 X2": first, "X0 X1": second}
        assert truth.miss(schedule, system, target | {"X1 X2": -first}) < 1e-10


@pytest.mark.parametrize("options", [{}, {"pulse_time": 1e-3}, {"pulse_time": 1e-3, "order": 4}])
@pytest.mark.usefixtures("either_route")
def test_dynamical_decoupling_lasts_its_time_with_the_pulses(options):
    schedule = hw.design("X0 X1 + Y0 Y1 + 0.5 X1 X2", "0", time=2, **options)
    assert schedule.total_time == pytest.approx(2)
    assert truth.miss(schedule) < 1e-11


@pytest.mark.filterwarnings("ignore:The strongest term")  # A second is very long for the chip.
@pytest.mark.parametrize(
    ("name", "pulse_time", "effort"),
    [
        ("heisenberg-6", "1us", 5),
        ("sherbrooke", "40ns", 5),
        ("crotonic", "10us", 5),
        ("threebody-6", "1us", 1),
    ],
)
@pytest.mark.usefixtures("either_route")
def test_larger_designs_stay_exact_and_short(name, pulse_time, effort):
    schedule = as_asked(*cases.case(name), pulse_time=pulse_time, effort=effort)
    assert schedule.residual <= 1e-9
    assert schedule.total_time < 1.02 * schedule.relative_time


@pytest.mark.parametrize("name", ["clifford-3", "lattice-3"])
@pytest.mark.usefixtures("layered")
def test_slow_pulses_make_the_design_longer_with_a_warning(name):
    with pytest.warns(hw.HamweaveWarning, match="The schedule lasts"):
        schedule = hw.design(*cases.case(name), pulse_time=0.05, cycles=3)
    assert schedule.residual <= 1e-9


@pytest.mark.usefixtures("either_route")
def test_a_tolerance_is_met_with_finite_pulses():
    assert hw.design(*cases.case("grid-16"), tolerance=1e-6, pulse_time=1e-6).residual <= 1e-6


@pytest.mark.parametrize("name", ["clifford-3", "lattice-2"])
def test_slow_pulses_draw_the_warning_whichever_strategy_wins(name):
    with pytest.warns(hw.HamweaveWarning, match="The schedule lasts"):
        schedule = hw.design(*cases.case(name), pulse_time=0.05, cycles=3, effort=1)
    assert schedule.residual <= 1e-9


def test_a_term_too_heavy_to_integrate_is_refused():
    heavy = " ".join(f"Z{q}" for q in range(7))
    with pytest.raises(hw.InputError, match="the limit is 6"):
        hw.design(heavy, f"-1 {heavy}", pulse_time=1e-6)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("angle_error", "most"), [(0.01, 1e-4), (0.1, 1e-3)])
def test_phase_cycles_cancel_angle_errors(angle_error, most, seed):
    options = {"pulse_time": "0.1us", "order": 1, "cycles": 4}
    noise = {"angle_error": angle_error, "unknown_scale": 100, "samples": 2}
    assert hw.simulate(as_asked(*cases.case("unknown", seed), **options), **noise).infidelity < most


def test_a_uniform_design_stays_small_with_finite_pulses():
    pair = (hw.devices.lattice(9, 9, axes=axes) for axes in ("XX YY", "XX YY ZZ"))
    schedule = hw.design(*pair, pulse_time=1e-4)
    assert schedule.residual <= 1e-9
    assert schedule.delays < 60


@pytest.mark.parametrize("axes", ["XX", "XX YY"])
def test_a_long_range_chain_changes_its_axes(axes):
    pair = (hw.devices.power_law_chain(10, axes=each) for each in ("ZZ", axes))
    assert as_asked(*pair, pulse_time="10us").residual <= 1e-9


def test_the_cycles_reported_are_those_played():
    few, more = (
        hw.design("X0 X1 + Y0 Y1", "0", pulse_time=1e-5, composite="bb1", cycles=n) for n in (3, 17)
    )
    assert (few.cycles, more.cycles, more.layers) == (16, 32, 2 * few.layers)


def test_a_higher_order_warns_of_stretching_too():
    with pytest.warns(hw.HamweaveWarning, match="The schedule lasts"):
        hw.design(*cases.case("heisenberg-2"), order=4, cycles=10, pulse_time="10ms")
