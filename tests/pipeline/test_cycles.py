import cases
import pytest
import truth

import hamweave as hw


def measured(schedule):
    return truth.infidelity(truth.played(schedule), truth.wanted(schedule))


@pytest.mark.parametrize("goal", [1e-2, 1e-5])
@pytest.mark.parametrize("options", [{}, {"order": 1}, {"pulse_time": 1e-5}])
def test_the_cycles_are_the_fewest_that_reach_the_infidelity(goal, options):
    pair = "X0 X1 + Y1 Y2 + Z0 Z2", "0.3 X0 X1 - 0.4 Y1 Y2 + 0.1 Z0 Z2"
    schedule = hw.design(*pair, infidelity=goal, **options)
    assert schedule.infidelity == pytest.approx(measured(schedule), rel=1e-3)
    assert measured(schedule) <= goal
    if schedule.cycles > 1:
        assert measured(hw.design(*pair, cycles=schedule.cycles - 1, **options)) > goal


def test_a_split_is_chosen_where_it_needs_fewer_delays():
    pair = cases.case("ions-5")
    chosen, whole = (hw.design(*pair, infidelity=1e-3, split=split) for split in ("auto", "off"))
    assert "commuting groups" in str(chosen)
    assert chosen.delays < whole.delays


def test_a_floor_above_the_goal_is_reported():
    with pytest.raises(hw.UnreachableError, match=r"lowest found is .* floor set by the pulses"):
        hw.design(*cases.case("heisenberg-2"), pulse_time=2e-3, infidelity=1e-9, robust=False)


def test_an_exact_evolution_needs_no_simulation():
    assert hw.design(*cases.case("sherbrooke"), infidelity=1e-6).cycles == 1


def test_eight_ions_with_faulty_pulses():
    options = {"pulse_time": "2us", "composite": "scrofulous", "infidelity": 5e-4}
    schedule = hw.design(*cases.case("ions-8"), **options)
    assert schedule.delays <= 2500
    assert hw.simulate(schedule, angle_error=0.1, samples=4).infidelity <= 1e-3
