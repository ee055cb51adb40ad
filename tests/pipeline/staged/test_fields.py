"""One-qubit terms from the drives, against dense matrix exponentials."""

import cases
import numpy as np
import pytest
import truth

import hamweave as hw

pytestmark = pytest.mark.filterwarnings("ignore::hamweave.HamweaveWarning")

CHAIN = {"Z0 Z1": 4.0, "Z1 Z2": 6.0, "Z0 Z2": 1.0}
ISING = {"Z0 Z1": 1.0, "Z1 Z2": -0.7, "X0": 0.6, "X1": 0.5, "Y2": 0.4, "Z1": 0.3}


def loss(schedule, target=None):
    wanted = truth.in_turn([(schedule.options.time, target or schedule.target)], schedule.qubits)
    return truth.infidelity(truth.played(schedule), wanted)


def ising(qubits, seed=0):
    rng = np.random.default_rng(seed)
    couplings = {f"Z{q} Z{q + 1}": rng.uniform(0.8, 1.2) for q in range(qubits - 1)}
    return couplings | {f"X{q}": 0.6 for q in range(qubits)}


@pytest.mark.parametrize("seed", [0, 1])
def test_six_ions_make_the_transverse_field_ising_model_in_few_pulses(seed):
    system, target = cases.case("ions-6")[0], ising(6, seed)
    schedule = hw.design(system, target, pulse_time="2us", infidelity=1e-3, seed=seed)
    assert loss(schedule, target) == pytest.approx(schedule.infidelity, rel=0.01)
    assert schedule.infidelity <= 1e-3
    assert schedule.pulses <= 120


def test_ten_steps_on_a_whole_chip_take_few_pulses():
    chip = hw.devices.ibm_sherbrooke()
    target = dict.fromkeys(chip, 1e4) | {f"X{q}": 6e3 for q in range(127)}
    schedule = hw.design(chip, target, time="100us", cycles=10)
    assert hw.verify(schedule).residual <= 1e-9
    assert schedule.pulses <= 3 * 127 * 10
    assert 1e-5 < schedule.budget.coherent < 1e-3


def test_z_fields_are_virtual_and_exact():
    plain = hw.design(CHAIN, {"Z0 Z1": 1.0})
    schedule = hw.design(CHAIN, {"Z0 Z1": 1.0, "Z0": 40.0, "Z2": -0.3})
    assert (schedule.pulses, schedule.total_time) == (plain.pulses, plain.total_time)
    assert loss(schedule) < 1e-14
    assert hw.verify(schedule).exact_evolution


def test_fields_alone_take_one_pulse_each():
    schedule = hw.design(CHAIN, {"X0": 0.4, "Y0": 0.2, "Z0": 1.0, "Y2": 9.0})
    assert (schedule.pulse_counts.tolist(), schedule.total_time) == ([1, 0, 1], 0)
    assert loss(schedule) < 1e-14


@pytest.mark.parametrize(("order", "factor"), [(1, 4), (2, 16)])
def test_the_error_falls_with_the_order(order, factor):
    coarse, fine = (loss(hw.design(CHAIN, ISING, order=order, cycles=n)) for n in (8, 16))
    assert coarse / fine == pytest.approx(factor, rel=0.1)


def test_steps_in_twos_beat_symmetric_ones():
    fields = {term: value for term, value in ISING.items() if " " not in term}
    couplings = {term: value for term, value in ISING.items() if " " in term}
    symmetric = truth.in_turn([(1 / 12, fields), (1 / 6, couplings), (1 / 12, fields)] * 6, 3)
    reference = truth.infidelity(symmetric, truth.in_turn([(1, ISING)], 3))
    assert loss(hw.design(CHAIN, ISING, cycles=6)) < reference / 2


def test_turns_merge_with_the_pulses_beside_them():
    system, target = {"Z0 Z1": 1.0}, {"Z0 Z1": -1.0, "X0": 0.3, "X1": 0.3}
    schedule = hw.design(system, target, cycles=6)
    assert schedule.pulse_counts.tolist() == [7, 7]
    assert loss(schedule) < 1e-5


def test_the_time_of_a_slow_turn_is_taken_off_the_couplings():
    target = CHAIN | {"X0": 0.6, "X1": 0.5, "Y2": 0.4}
    options = {"pulse_time": 0.01, "cycles": 60}
    corrected, naive = (hw.design(CHAIN, target, robust=each, **options) for each in (True, False))
    assert loss(corrected) < loss(naive) / 100
    assert "turns' length" in corrected.concessions[0]


@pytest.mark.parametrize(
    ("system", "target", "driven"),
    [
        ("Z0 Z1 + 2 Z0", "Z0 Z1 + Z0", False),
        ("Z0 Z1 + 0.01 Z0", "Z0 Z1 + Z0", True),
        ("Z0 Z1 + 2 Z0", "Z0 Z1 + X0", True),
        ("Z0 Z1 + X0 + X1", "Z0 Z1 + X0 + X1", False),
        ("Z0 Z1 + ? Z0", "Z0 Z1 + Z0", True),
    ],
)
def test_the_systems_own_field_is_used_where_that_is_better(system, target, driven):
    schedule = hw.design(system, target)
    assert ("the drives make" in str(schedule)) == driven
    assert schedule.relative_time == pytest.approx(1)


def test_named_gates_keep_the_systems_field():
    schedule = hw.design("Z0 Z1 + 2 Z0", "Z0 Z1 + X0", gates="clifford")
    assert truth.miss(schedule) < 1e-9


def test_under_noise_the_budget_decides_whose_field_it_is():
    schedule = hw.design("Z0 Z1 + 0.6 Z0", "Z0 Z1 + Z0", t2=100.0, tolerance=0)
    assert "the drives make" in str(schedule)
    assert schedule.total_time == pytest.approx(1)


def test_a_shared_drive_makes_a_uniform_field_and_says_why_it_makes_no_other():
    system = {"Z0 Z1": 1.0, "Z1 Z2": 1.0, "Z0": 0.5}
    target = system | {f"X{q}": 0.7 for q in range(3)}
    schedule = hw.design(system, target, drive="global", infidelity=1e-5)
    assert loss(schedule) <= 1e-5
    assert all(len(step.qubits) in (0, 3) for step in schedule.steps())
    with pytest.raises(hw.UnreachableError, match=r"X0 is 0\.7 and X1 is 0\.2, but qubits 0 and 1"):
        hw.design(system, target | {"X1": 0.2}, drive="global")


def test_refusals_are_true():
    with pytest.raises(hw.UnreachableError, match=r"X7 lies on qubit 7.*end at 2"):
        hw.design(CHAIN, {"X7": 1.0})
    with pytest.raises(hw.UnreachableError, match="but a drive does: use design"):
        hw.decompose(CHAIN, ISING)
    with pytest.raises(hw.UnreachableError, match="use --order 2"):
        hw.design(CHAIN, ISING, order=4)


def test_noise_sets_the_steps():
    noise = {"pulse_error": 1e-4, "t2": 1e3}
    best = hw.design(CHAIN, ISING, **noise)
    assert 1 < best.cycles < 20
    for cycles in (1, 4 * best.cycles):
        assert hw.design(CHAIN, ISING, cycles=cycles, **noise).budget.total > best.budget.total
    assert best.budget.coherent == pytest.approx(loss(best) * 9 / 8, rel=0.05)
    cheaper = hw.design(CHAIN, ISING, infidelity=0.03, **noise)
    assert cheaper.infidelity <= 0.03
    assert cheaper.pulses < best.pulses
    with pytest.raises(hw.UnreachableError, match="cannot be reached under this noise"):
        hw.design(CHAIN, ISING, infidelity=1e-5, **noise)


def test_a_placed_target_takes_its_fields_along():
    schedule = hw.design("Z0 Z1 + 5 Z2 Z3", "Z0 Z1 + 0.5 X0", place=True, infidelity=1e-4)
    assert sorted(schedule.placement) == [2, 3]
    assert loss(schedule, {"Z2 Z3": 1, f"X{schedule.placement[0]}": 0.5}) <= 1e-4


SYSTEMS = (
    CHAIN,
    CHAIN | {"Z0": 0.3, "Z2": -0.2},
    {f"{a}{p} {a}{q}": value for a in "XY" for p, q, value in ((0, 1, 4.0), (1, 2, 5.0))},
)
CHOICES = {
    "pulse_time": (0, 0, 1e-5),
    "alphabet": ("any", "any", "XY", "ZY", "XZ"),
    "composite": ("none", "none", "none", "bb1"),
    "min_gap": (0, 0, 2e-6),
    "min_delay": (0, 0, 1e-6),
    "clock": (0, 0, 1e-6),
    "stretch": (1, 1.3),
}


def mixed_case(seed):
    """A system, segments, and options of every kind."""
    rng = np.random.default_rng(seed)
    options = {name: values[rng.integers(len(values))] for name, values in CHOICES.items()}
    if options["alphabet"] in ("ZY", "XZ"):
        options["composite"] = "none"
    names = ["Z0 Z1", "Z1 Z2", "X0 X1", *(f"{axis}{q}" for axis in "XYZ" for q in range(3))]
    segments = [
        (rng.uniform(0.1, 0.3), {name: rng.normal() for name in names if rng.random() < 0.4})
        for _ in range(rng.integers(1, 4))
    ]
    segments.insert(rng.integers(2), (0.1, {f"X{rng.integers(3)}": rng.uniform(-30, 30)}))
    return SYSTEMS[rng.integers(len(SYSTEMS))], segments, options


@pytest.mark.parametrize("seed", range(8))
def test_any_mix_of_options_reaches_its_infidelity(seed, tmp_path):
    system, segments, options = mixed_case(seed)
    schedule = hw.design(system, segments, infidelity=1e-3, **options)
    assert truth.infidelity(truth.played(schedule), truth.in_turn(segments, 3)) <= 1.001e-3
    schedule.save(tmp_path / "s.json")
    loaded = hw.Schedule.load(tmp_path / "s.json")
    assert loaded == schedule
    hw.verify(loaded)
