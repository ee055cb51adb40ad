"""The budget's shares against closed forms and dense matrices, and what it says of them."""

import json
import math
from dataclasses import replace
from functools import cache

import cases
import numpy as np
import pytest
import truth

import hamweave as hw
from hamweave.cli import run
from hamweave.estimate.budget import Estimate
from hamweave.estimate.coherent import FULL, coherent_share
from hamweave.model.noise import Noise

pytestmark = pytest.mark.filterwarnings("ignore::hamweave.HamweaveWarning")
CHAIN, ISING = "1 Z0 Z1 + 0.8 Z1 Z2", "0.3 Z0 Z1 - 0.5 Z1 Z2"
HEISENBERG = "XX YY ZZ"


def lost(schedule):
    """−ln F from dense matrices."""
    played, wanted = truth.played(schedule), truth.wanted(schedule)
    return -2 * math.log(abs(np.vdot(wanted, played)) / len(wanted))


def test_the_counted_shares_follow_their_formulas():
    schedule = hw.design(CHAIN, ISING, pulse_time=1e-3, composite="bb1")
    errors, t1, t2 = np.array([1e-4, 3e-4, 2e-3]), np.array([90, 50, 70]), np.array([10, 80, 40])
    counts = np.array([len(list(schedule.track(qubit))) for qubit in range(3)])
    budget = hw.budget(schedule, pulse_error=errors, t1=t1, t2=t2)
    length = sum(step.duration for step in schedule.steps())
    assert budget.pulses == pytest.approx(1.5 * errors @ counts)
    assert budget.decoherence == pytest.approx(length * np.sum(1 / (4 * t1) + 1 / (2 * t2)))
    assert budget.total == budget.pulses + budget.decoherence + budget.coherent
    assert sum(share for _, share in budget.worst_qubits) == pytest.approx(budget.total)
    assert hw.budget(schedule, t1=50).decoherence == pytest.approx(3 * length / 100)


def test_the_total_is_what_the_master_equation_loses():
    schedule = hw.design(CHAIN, "0.3 X0 X1 + 0.4 Z1 Z2", pulse_time=1e-3, cycles=2)
    noise = {"pulse_error": 1e-4, "t1": 400, "t2": [300, 200, 500]}
    fidelity = 1 - hw.simulate(schedule, **noise).infidelity * 9 / 8
    assert hw.budget(schedule, **noise).total == pytest.approx(-math.log(fidelity), rel=0.01)


def test_noise_that_is_not_given_is_the_schedules_own():
    schedule = hw.design(CHAIN, ISING)
    schedule = replace(schedule, device=replace(schedule.device, t2=10, pulse_error=1e-3))
    own, other = hw.budget(schedule), hw.budget(schedule, t2=20)
    assert (other.pulses, other.decoherence) == pytest.approx((own.pulses, own.decoherence / 2))
    assert hw.budget(schedule, t2="inf", pulse_error=0).total < 1e-20 < own.pulses


@pytest.mark.parametrize(
    ("target", "options", "method"),
    [
        (ISING, {"clock": 0.07}, "formula"),
        ("0.3 X0 X1 - 0.5 X1 X2", {"clock": 0.07}, "formula"),
        (ISING, {"pulse_time": 0.02, "robust": False}, "simulation"),
        ("0.3 X0 X1 + 0.5 Z1 Z2", {"cycles": 2}, "simulation"),
    ],
)
def test_the_coherent_share_is_that_of_the_unitary(target, options, method):
    schedule = hw.design(CHAIN, target, **options)
    assert schedule.budget == hw.budget(schedule)
    assert schedule.budget.method == method
    assert schedule.budget.coherent == pytest.approx(lost(schedule), rel=0.01)
    assert schedule.budget.coherent > 1e-6


@pytest.mark.parametrize("extra", [0.2, math.pi / 2 + 0.2, math.pi - 0.2])
def test_a_wrong_phase_counts_modulo_the_turns_that_change_nothing(extra):
    schedule = hw.design("1 Z0 Z1 + 1 Z0 + 1 Z1", "2 Z0 Z1")
    fields = math.pi / 2 * (1 < extra < 2)
    other = hw.Hamiltonian.read({"Z0 Z1": 2 - extra, "Z0": fields, "Z1": -fields})
    schedule = replace(schedule, target=other)
    assert hw.budget(schedule).coherent == pytest.approx(lost(schedule))
    assert lost(schedule) == pytest.approx(-2 * math.log(math.cos(0.2)))


def test_drawn_faults_count_with_their_mean():
    schedule = hw.design(CHAIN + " + ? Z1", ISING, pulse_time=1e-2)
    noise = {"angle_error": 0.03, "off_resonance": [0, 0.02, 0.01], "unknown_scale": 3}
    simulated = hw.simulate(schedule, samples=200, **noise).infidelity * 9 / 8
    assert hw.budget(schedule, **noise).coherent == pytest.approx(simulated, rel=0.2)


def drawn(terms, seed=0):
    rng = np.random.default_rng(seed)
    return {term: rng.uniform(-1, 1) for term in terms}


GRID, XY = hw.devices.lattice(2, 5), hw.devices.power_law_chain(10, exponent=3, axes="XX YY")
LARGE = {
    "finite pulses": ((GRID, drawn(GRID)), {"pulse_time": 5e-3}, {}),
    "faulty pulses": ((GRID, drawn(GRID)), {}, {"angle_error": 0.02, "off_resonance": 0.01}),
    "a clock": ((GRID, drawn(GRID)), {"pulse_time": 0.01, "clock": 0.01}, {}),
    "Trotter": ((GRID, drawn(hw.devices.lattice(2, 5, axes=HEISENBERG))), {"cycles": 4}, {}),
    "all coupled": (cases.case("ions-10"), {"cycles": 30, "split": "on"}, {}),
    "one drive": (
        (XY, hw.devices.power_law_chain(10, exponent=3, axes=HEISENBERG)),
        {"cycles": 12, "drive": "global"},
        {},
    ),
    "unknown": (({**GRID, **{f"X{q}": "?" for q in range(10)}}, drawn(GRID)), {"cycles": 6}, {}),
}


@pytest.mark.parametrize("name", LARGE)
def test_patches_of_six_qubits_estimate_the_simulation_of_ten(name):
    pair, options, noise = LARGE[name]
    schedule = hw.design(*pair, effort=1, **options)
    simulated = -math.log1p(-hw.simulate(schedule, **noise).infidelity)
    found = coherent_share(
        Estimate(schedule, Noise(**noise)).setting, FULL._replace(sizes=(6,), whole=0)
    )
    assert found.method == "patches"
    assert 1e-6 < simulated < 0.2
    assert 1 / 1.5 < found.share / simulated < 1.5


@cache
def chain(qubits, **options):
    pair = (hw.devices.lattice(1, qubits, axes=axes) for axes in ("ZZ", HEISENBERG))
    return hw.design(*pair, **options)


def test_a_long_chain_loses_what_short_ones_extrapolate_to():
    short, longer = (hw.simulate(chain(n, cycles=10)).infidelity for n in (8, 14))
    budget = chain(200, cycles=10).budget
    assert budget.coherent == pytest.approx(short + (longer - short) * 192 / 6, rel=0.2)
    assert (budget.method, budget.doubt) == ("patches", "")


def test_an_infidelity_is_reached_at_any_size():
    schedule = chain(40, infidelity=1e-3)
    short, longer = (hw.simulate(chain(n, cycles=schedule.cycles)).infidelity for n in (8, 14))
    assert 3e-4 < short + (longer - short) * 32 / 6 < 1.2e-3
    assert hw.verify(schedule).residual < 1e-9 < schedule.infidelity <= 1e-3


@pytest.mark.parametrize("qubits", [6, 30])
def test_the_worst_qubit_and_coupling_are_the_planted_ones(qubits):
    system = hw.devices.lattice(1, qubits)
    schedule = hw.design(system, drawn(system), pulse_time=1e-4, effort=1)
    faults = [0.2 * (qubit == 4) for qubit in range(qubits)]
    assert schedule.pulse_counts[4]
    assert hw.budget(schedule, off_resonance=faults).worst_qubits[0][0] == 4
    other = hw.Hamiltonian.read({**schedule.target, "Z1 Z2": schedule.target["Z1 Z2"] + 0.1})
    name, share = hw.budget(replace(schedule, target=other)).worst_couplings[0]
    assert (name, share) == ("Z1 Z2", pytest.approx(0.01, rel=0.02))


@pytest.mark.parametrize(
    ("options", "noise", "named", "changed"),
    [
        ({"cycles": 2}, {}, "--cycles 4", {"cycles": 4}),
        ({"cycles": 40, "clock": 0.004}, {}, "finer --clock", {"clock": 0.001}),
        ({"cycles": 9, "pulse_time": 4e-3}, {}, "twice as fast", {"pulse_time": 2e-3}),
        ({"cycles": 9, "pulse_time": 1e-3, "robust": False}, {}, "--robust", {"robust": True}),
        ({"cycles": 20}, {"off_resonance": 0.02}, "--composite corpse", {"composite": "corpse"}),
    ],
)
def test_the_change_that_is_named_helps(options, noise, named, changed):
    pair, options = (CHAIN, "0.3 X0 X1 + 0.5 Z1 Z2"), {"robust": True} | options
    before, after = (
        hw.budget(hw.design(*pair, **given), **noise) for given in (options, options | changed)
    )
    assert named in before.advice
    assert after.total < before.total / 2


def test_the_advice_follows_the_largest_share():
    schedule = hw.design(CHAIN, ISING)
    assert schedule.budget.advice == ""
    assert "pulse error" in hw.budget(schedule, pulse_error=1e-2, t2=1e3).advice
    assert "T₂" in hw.budget(schedule, pulse_error=1e-5, t1=50, t2=10).advice
    assert "T₁" in hw.budget(schedule, t1=50).advice


def test_it_says_where_it_cannot_be_trusted():
    assert "so large" in chain(30, time=6).budget.doubt
    wide = " ".join(f"Z{qubit}" for qubit in range(16))
    schedule = hw.design({wide: 1, "X0": 1}, {wide: 0.5, "X0": -0.3})
    assert "left out" in schedule.budget.doubt
    unknown = hw.design(CHAIN + " + ? X1", ISING)
    assert "--unknown-scale" in unknown.budget.doubt
    assert not hw.budget(unknown, unknown_scale=1).doubt
    assert "too far" in hw.budget(unknown, unknown_scale=1e15).doubt


def test_the_command(tmp_path, capsys):
    path = str(tmp_path / "s.json")
    assert run(["design", CHAIN, ISING, "--clock", "1ms", "-o", path, "--json"]) == 0
    own = json.loads(capsys.readouterr().out)["budget"]
    assert run(["budget", path, "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == own
    assert run(["budget", path, "--t2", "10s,20s,40s", "--json"]) == 0
    found, length = json.loads(capsys.readouterr().out), hw.Schedule.load(path).total_time
    assert found["total"] == pytest.approx(length * 0.175 / 2 + own["coherent"])
    assert run(["budget", path, "--t2", "10s,20s"]) == run(["budget", path, "--t1", "0"]) == 2
    with pytest.raises(hw.InputError, match=r"Schedule\.load"):
        hw.budget(path)
