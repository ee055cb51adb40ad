"""Designs under noise, judged by closed forms and by simulation."""

import math
from itertools import pairwise

import cases
import numpy as np
import pytest
import truth

import hamweave as hw
from hamweave.pipeline.least_cycles import Costs, scan_cycles

pytestmark = pytest.mark.filterwarnings("ignore::hamweave.HamweaveWarning")
CHAIN, MIXED = "1 Z0 Z1 + 0.8 Z1 Z2", "0.6 X0 X1 + 0.5 Z1 Z2"
WEAK = "1 Z0 Z1 + 0.1 Z1 Z2", "0.3 Z0 Z1 + 0.3 Z1 Z2"


def phases(schedule, term):
    """A ZZ term's phase, with each π pulse as an instant one at its centre."""
    qubits = [int(factor[1:]) for factor in term.split()]
    flips = sorted(p.start + p.length / 2 for q in qubits for p in schedule.track(q))
    spans = [b - a for a, b in pairwise([0, *flips, schedule.total_time])]
    return schedule.system[term] * (sum(spans[::2]) - sum(spans[1::2]))


def test_the_chip_comes_near_its_floor():
    system, target = cases.case("sherbrooke", 1)
    noise = {"pulse_error": 2.4e-4, "t1": 278e-6, "t2": 170e-6}
    schedule = hw.design(system, target, time="50us", pulse_time="57ns", clock="4ns", **noise)
    decay = 127 * (1 / (4 * noise["t1"]) + 1 / (2 * noise["t2"]))
    couplings, angles = np.array([(system[term], 50e-6 * target[term]) for term in system]).T
    lengths = np.linspace(1e-6, 1e-5, 1000)
    short = (np.abs(angles) - np.abs(couplings) * lengths[:, None]).clip(min=0)
    floor = (decay * lengths + (short**2).sum(1)).min()
    wrong = np.array([phases(schedule, term) for term in system]) - angles
    total = 1.5 * 2.4e-4 * schedule.pulses + decay * schedule.total_time + wrong @ wrong
    assert floor < total < 1.1 * floor
    assert schedule.budget.total == pytest.approx(total, rel=0.02)
    assert "exact angle" in " ".join(schedule.concessions)
    assert hw.verify(schedule).residual > 0.01


def test_a_weak_coupler_is_left_as_short_as_the_closed_form_says():
    """The cost 3L/2T₂ + (0.3 − 0.1 L)² is least where 0.1 L = 0.3 − 7.5/T₂."""
    schedule = hw.design(*WEAK, t2=100)
    assert schedule.total_time == pytest.approx(2.25, rel=0.03)
    assert phases(schedule, "Z0 Z1") == pytest.approx(0.3, abs=1e-3)
    assert "Z1 Z2" in schedule.concessions[0]
    exact = hw.design(*WEAK, t2=100, tolerance=0)
    assert truth.miss(exact) < 1e-9
    assert not exact.concessions
    assert hw.simulate(schedule).infidelity < 0.9 * hw.simulate(exact).infidelity


def test_a_pair_of_pulses_must_pay_for_itself():
    pair = "1 Z0 Z1 + 1 Z1 Z2", "0.5 Z0 Z1 + 0.48 Z1 Z2"  # Without a pair, 2 × 0.01² is lost.
    cheap, dear = (hw.design(*pair, pulse_error=each) for each in (1e-5, 1e-3))
    assert (cheap.pulses, dear.pulses) == (2, 0)
    assert truth.miss(cheap) < 1e-9
    assert dear.budget.total == pytest.approx(4e-4, rel=0.51)


def test_decoupling_keeps_its_time():
    schedule = hw.design(CHAIN, "0", t2=10, pulse_time=1e-3)
    assert 1 <= schedule.total_time * (1 + 1e-9) < 1.02
    assert schedule.pulses


def test_the_cycles_are_those_of_the_least_simulated_infidelity():
    fixed = {"pulse_error": 1e-5, "order": 2, "stretch": 1, "tolerance": 0}
    chosen = hw.design(CHAIN, MIXED, **fixed)
    others = [hw.design(CHAIN, MIXED, cycles=n, **fixed) for n in (1, 2, 3, 4, 6, 9)]
    least = min(hw.simulate(each).infidelity for each in others)
    assert hw.simulate(chosen).infidelity < 1.05 * least < hw.simulate(others[0]).infidelity / 5


@pytest.mark.parametrize(("trotter", "start"), [(1e-6, 1), (0.3, 1), (1e4, 1), (0.3, 50)])
def test_the_scan_finds_the_best_cycles_of_a_model(trotter, start):
    def model(cycles):
        tried.append(Costs(1e-5 * cycles, 1e-4, min(trotter / cycles**4, 4.0)))
        return tried[-1]

    tried = []
    scan_cycles(model, start, 2, 3, math.inf)
    found, trials = min(map(sum, tried)), len(tried)
    assert found <= 1.03 * min(sum(model(cycles)) for cycles in range(1, 300))
    assert trials <= 10


def test_a_higher_order_is_taken_where_pulses_are_nearly_free():
    free, second = (hw.design(CHAIN, MIXED, pulse_error=1e-8, **o) for o in ({}, {"order": 2}))
    assert (free.options.order > 2, second.options.order) == (True, 2)
    assert hw.simulate(free).infidelity < hw.simulate(second).infidelity


def test_a_composite_is_taken_where_it_pays():
    options = {"pulse_time": 1e-4, "off_resonance": 0.05, "cycles": 1, "effort": 1}
    cheap, dear = (hw.design(CHAIN, "-0.5 Z0 Z1", pulse_error=p, **options) for p in (1e-6, 1e-2))
    plain = hw.design(CHAIN, "-0.5 Z0 Z1", pulse_error=1e-6, composite="none", **options)
    assert "corpse" in cheap.options.composite
    assert dear.options.composite == plain.options.composite == "none"
    assert hw.simulate(cheap).infidelity < hw.simulate(plain).infidelity / 3


def test_options_that_are_set_stay_set():
    given = {"order": 4, "cycles": 2, "robust": True, "split": "on", "composite": "sk1"}
    given["tolerance"] = 0
    schedule = hw.design(CHAIN, MIXED, pulse_time=1e-4, pulse_error=1e-3, t2=3, **given)
    assert {name: getattr(schedule.options, name) for name in given} == given
    assert truth.miss(schedule) < 1e-9
    free = hw.design(CHAIN, MIXED, pulse_time=1e-4, pulse_error=1e-3, t2=3)
    assert free.budget.total < schedule.budget.total / 3


def test_an_infidelity_counts_the_noise():
    schedule = hw.design(CHAIN, MIXED, pulse_error=1e-5, infidelity=3e-3)
    assert hw.simulate(schedule).infidelity == pytest.approx(schedule.infidelity, rel=0.01)
    assert schedule.infidelity <= 3e-3
    assert schedule.pulses < hw.design(CHAIN, MIXED, pulse_error=1e-5).pulses
    with pytest.raises(hw.UnreachableError, match="under this noise: the lowest found"):
        hw.design(CHAIN, MIXED, pulse_error=1e-3, infidelity=1e-5)


def test_each_qubits_own_noise_steers_the_pulses():
    for bad in (0, 1):
        errors = [1e-2 if qubit == bad else 1e-5 for qubit in (0, 1)]
        schedule = hw.design(hw.Device("1 Z0 Z1", pulse_error=errors), "-0.5 Z0 Z1")
        assert (schedule.pulse_counts[bad], schedule.pulse_counts[1 - bad]) == (0, 2)


def test_clifford_frames_leave_a_weak_coupler_short_too():
    pair = "1 X0 X1 + 1 Y0 Y1 + 0.1 X1 X2 + 0.1 Y1 Y2", "0.3 Z0 Z1 + 0.3 Z1 Z2"
    chosen, exact = (hw.design(*pair, t2=40, cycles=4, **o) for o in ({}, {"tolerance": 0}))
    assert chosen.total_time < 0.8 * exact.total_time
    assert "Z1 Z2" in chosen.concessions[0]
    assert hw.simulate(chosen).infidelity < 0.95 * hw.simulate(exact).infidelity


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_instant_pulses_are_traded_for_a_target_with_no_zz():
    system = {"Z0 Z1": 1.0, "Z1 Z2": 1.5, "Z2 Z3": 2.0}
    schedule = hw.design(system, {"X0 X1": 0.5}, pulse_error=[1e-4, 1e-4, 1e-3, 1e-2], t2=1e3)
    assert truth.infidelity(truth.played(schedule), truth.wanted(schedule)) < 1e-3
    assert schedule.pulse_counts[3] == 0


def test_a_schedule_that_outlasts_its_qubits_draws_a_warning():
    with pytest.warns(hw.HamweaveWarning, match=r"lose their coherence.*--time is 1 s"):
        hw.design("Z0 Z1", "0.5 Z0 Z1", t2="100us", tolerance=0)
