"""Each method against dense matrices, HiGHS on the full linear program, and planted solutions."""

import cases
import handmade
import numpy as np
import pytest
import truth

import hamweave as hw
from hamweave.basics.terms import label
from hamweave.model.hamiltonian import terms_of
from hamweave.solve.sampled import reaches_everything

SMALL = [("ising-4", 4), ("twobody-3", 4), ("manybody-3", 4), ("clifford-3", 12)]


@pytest.mark.parametrize("method", ["auto", "exact", "sampled", "milp"])
@pytest.mark.parametrize(("name", "gates"), SMALL)
def test_the_frames_add_up_to_the_target(name, gates, method):
    system, target = cases.case(name)
    decomposition = hw.decompose(system, target, method=method, time_limit=0.2)
    achieved = truth.frame_average(system, decomposition, system.qubits)
    assert np.abs(achieved - truth.matrix(target, system.qubits)).max() < 1e-11
    best = truth.shortest_time(system, target, system.qubits, gates)
    assert (
        decomposition.lower_bound <= best * (1 + 1e-8) <= decomposition.relative_time * (1 + 2e-8)
    )
    if method in ("auto", "exact"):
        assert decomposition.relative_time == pytest.approx(best)
        assert decomposition.lower_bound == pytest.approx(best)


@pytest.mark.parametrize(("name", "time"), [("ising-12", 3.21254), ("twobody-5", 3.67993)])
def test_exact_optima(name, time):
    decomposition = hw.decompose(*cases.case(name), method="exact")
    assert decomposition.relative_time == pytest.approx(time, abs=5e-6)
    assert "optimal" in str(decomposition)


def test_the_exact_method_refuses_a_large_system():
    with pytest.raises(hw.InputError, match="Use --method auto"):
        hw.decompose(*cases.case("ising-40"), method="exact")


@pytest.mark.parametrize(
    ("name", "longest", "gap"),
    [
        ("lattice-14", 3.35, 1.01),
        ("ising-40", 7.2, 1.04),
        ("ising-80", 10.1, 1.04),
        ("grid-20", 1.7, 1.01),
        ("twobody-20", 9.5, 1.15),
        ("manybody-20", 6.2, None),
        ("heisenberg-14", 4.25, 1.02),
        ("clifford-8", 15, None),
        ("sherbrooke", 0.116, 1.01),
        ("crotonic", 0.76, 1.01),
    ],
)
def test_default_designs_are_short(name, longest, gap, request):
    if name == "lattice-14":  # Its pulse times take many times as long to find as its frames.
        request.getfixturevalue("layered")
    schedule = hw.design(*cases.case(name))
    assert schedule.residual <= 1e-9
    assert schedule.lower_bound <= schedule.relative_time <= longest
    assert gap is None or schedule.relative_time <= gap * schedule.lower_bound


@pytest.mark.parametrize("seed", [1, 7, 13])
def test_lattices_with_other_targets_are_near_their_bound(seed):
    decomposition = hw.decompose(*cases.case("lattice-14", seed))
    assert decomposition.relative_time <= 1.05 * decomposition.lower_bound


@pytest.mark.parametrize("seed", range(3))
def test_a_planted_mix_is_matched(seed):
    rng = np.random.default_rng(seed)
    system = cases.case("twobody-7")[0]
    weights = rng.uniform(0.1, 1, 12)
    planted = handmade.frame_sum(terms_of(system), rng.integers(0, 4, (12, 7)), weights)
    decomposition = hw.decompose(system, {label(term): value for term, value in planted.items()})
    assert decomposition.lower_bound <= weights.sum() * (1 + 1e-9)
    assert decomposition.relative_time <= 1.02 * weights.sum()


@pytest.mark.parametrize("method", ["auto", "sampled"])
def test_the_papers_bounds_hold(method):
    system, target = cases.case("twobody-6")
    sizes = np.abs(list(target.values()))
    assert sizes.max() <= hw.decompose(system, target, method=method).relative_time <= sizes.sum()


def test_more_effort_is_shorter():
    times = [hw.decompose(*cases.case("twobody-9"), effort=e).relative_time for e in (1, 6)]
    assert times[1] < 0.99 * times[0]


def test_too_few_sampled_frames_are_topped_up():
    assert hw.decompose(*cases.case("twobody-5"), method="sampled", oversample=1).residual < 1e-9


def test_the_feasibility_test():
    assert reaches_everything(np.array([[1.0, 0, -1], [0, 1, -1]]))
    assert not reaches_everything(np.array([[1.0, 0, -1], [0, 1, 1]]))
    assert not reaches_everything(np.array([[1.0, -1], [1, -1]]))


def test_the_mixed_integer_program_saves_frames():
    system = cases.case("ising-5")[0]
    planted = handmade.frame_sum(terms_of(system), [[0, 1, 0, 0, 1], [1, 1, 0, 0, 0]], [1.0, 0.6])
    target = {label(term): value for term, value in planted.items()}
    assert len(hw.decompose(system, target, method="milp", oversample=8).weights) == 2


@pytest.mark.parametrize("scale", [1e9, 1e-9])
@pytest.mark.parametrize("name", ["lattice-3", "heisenberg-3", "sherbrooke"])
def test_units_do_not_matter(name, scale):
    plain = cases.case(name)
    scaled = ({term: value * scale for term, value in each.items()} for each in plain)
    assert hw.decompose(*scaled).relative_time == pytest.approx(hw.decompose(*plain).relative_time)


@pytest.mark.parametrize("name", ["ising-6", "ising-18", "heisenberg-3"])
@pytest.mark.usefixtures("either_route")
def test_couplings_may_span_five_orders_of_magnitude(name):
    system, target = cases.case(name)
    spread = dict(zip(system, np.logspace(0, 5, len(system)).tolist(), strict=True))
    assert hw.design(spread, target).residual <= 1e-9


def test_a_span_beyond_double_precision_is_refused_with_a_remedy():
    system, target = cases.case("ising-7")
    spread = dict(zip(system, np.logspace(0, 11, len(system)).tolist(), strict=True))
    with pytest.raises(hw.UnreachableError, match=r"double precision.*--tolerance"):
        hw.decompose(spread, target)


def test_heavy_terms_cost_nothing_with_pauli_frames():
    long = [" ".join(f"{'XYZ'[(q * k) % 3]}{q}" for q in range(300)) for k in range(3)]
    schedule = hw.design(dict.fromkeys(long, 1.0), dict(zip(long, (0.5, -1, 0.2), strict=True)))
    assert schedule.relative_time == pytest.approx(1)


@pytest.mark.parametrize("gates", ["pauli", "clifford"])
def test_unknown_couplings_are_cancelled_reversed_and_scaled(gates):
    system = {"Z0 Z1": 1.0, "X0 X1": "?", "Y1 Z2": "?", "X0 X1 X2": "?"}
    decomposition = hw.decompose(
        system, {"Z0 Z1": 0.4, "X0 X1": "-1*J", "Y1 Z2": "0.5*J"}, gates=gates
    )
    drawn = {"Z0 Z1": 1.0, "X0 X1": 3.7, "Y1 Z2": -8.0, "X0 X1 X2": 21.0}
    wanted = truth.matrix({"Z0 Z1": 0.4, "X0 X1": -3.7, "Y1 Z2": -4.0}, 3)
    assert np.abs(truth.frame_average(drawn, decomposition, 3) - wanted).max() < 1e-11


@pytest.mark.parametrize("tolerance", [1e-3, 1e-6])
def test_a_tolerance_keeps_the_frames_from_growing_with_the_lattice(tolerance):
    small, large = (hw.decompose(*cases.case(f"grid-{n}"), tolerance=tolerance) for n in (16, 48))
    assert max(small.residual, large.residual) <= tolerance
    assert len(large.weights) <= min(1.3 * len(small.weights), 400)
    assert large.relative_time <= 2.6
