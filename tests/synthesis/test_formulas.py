"""Trotter formulas, the order of frames and the pulse realisation, against matrix exponentials."""

import cases
import numpy as np
import pytest
import truth

import hamweave as hw

CHAIN = {"X0 X1": 1.0, "Y0 Y1": 1.0, "X1 X2": 0.7, "Y1 Y2": 0.7}
TILTED = {"X0 X1": 0.9, "Y0 Y1": -0.3, "X1 X2": 0.2, "Y1 Y2": 0.6}


def error(schedule):
    """The distance between the unitaries, up to a phase."""
    played, wanted = truth.played(schedule), truth.wanted(schedule)
    overlap = np.vdot(wanted, played)
    return np.linalg.norm(played - overlap / abs(overlap) * wanted)


@pytest.mark.parametrize("order", [1, 2, 4, 6])
@pytest.mark.parametrize(
    ("pair", "split"), [((CHAIN, TILTED), "auto"), (cases.case("ions-3"), "on")], ids=["XY", "ions"]
)
@pytest.mark.usefixtures("either_route")
def test_the_trotter_error_falls_with_the_order(pair, split, order):
    cycles = 32 if order < 4 else 4
    coarse, fine = (
        error(hw.design(*pair, order=order, cycles=n, split=split)) for n in (cycles, 2 * cycles)
    )
    assert np.log2(coarse / fine) == pytest.approx(order, abs=0.4)


@pytest.mark.parametrize("options", [{"drive": "global"}, {"split": "off"}])
def test_negative_steps_that_cannot_be_made_are_refused(options):
    triangle = {"Z0 Z1": 1.0, "Z1 Z2": 1.0, "Z0 Z2": 1.0}
    target = {term.replace("Z", axis): 1.0 for term in triangle for axis in "XY"}
    with pytest.raises(hw.UnreachableError, match="negative steps"):
        hw.design(triangle, target, order=4, **options)


@pytest.mark.parametrize(
    ("system", "target"),
    [
        cases.case("ising-4"),
        ("Z0 Z1 + 2 Z1 Z2 + Z0 Z2", "0.3 X0 X1 - 0.8 X1 Y2"),
        ("X0 X1 + Y0 Y1 + Z0 Z1", "0.3 X0 X1 - 0.8 Y0 Y1"),
    ],
)
@pytest.mark.parametrize("order", [2, 6])
@pytest.mark.usefixtures("either_route")
def test_commuting_frames_are_exact_in_one_pass(system, target, order):
    schedule = hw.design(system, target, time=7, order=order)
    assert error(schedule) < 1e-12
    assert schedule.delays == len(schedule.decomposition.weights)
    assert "exact: all frames commute" in str(schedule)


def test_the_summary_does_not_pass_a_trotter_formula_for_exact():
    summary = str(hw.design(CHAIN, TILTED))
    assert "approximate" in summary
    assert "--cycles" in summary


@pytest.mark.usefixtures("either_route")
def test_touching_halves_merge():
    schedule = hw.design(*cases.case("twobody-3"), cycles=5)
    assert schedule.delays == 5 * (2 * len(schedule.decomposition.weights) - 2) + 1
    split = hw.design(*cases.case("ions-5"), cycles=6, split="on")
    assert split.delays == (4 * 6 + 1) * 10


@pytest.mark.usefixtures("layered")
def test_ordering_saves_pulses():
    schedule = hw.design(*cases.case("ising-14"))
    frames = schedule.decomposition.frames
    assert schedule.pulses < 0.5 * np.count_nonzero(frames[1:] != frames[:-1])
    assert schedule.layers <= schedule.delays + 1


@pytest.mark.usefixtures("either_route")
def test_the_way_back_undoes_any_angle_error():
    schedule = hw.design(*cases.case("twobody-3"), cycles=3)
    steps = [(0, qubits, 1.2 * vectors) for _, qubits, vectors in schedule.steps()]
    assert truth.infidelity(truth.evolution({}, steps, 3), np.eye(8)) < 1e-12


@pytest.mark.parametrize("alphabet", ["XY", "ZY", "XZ"])
@pytest.mark.parametrize("name", ["twobody-2", "clifford-3"])
@pytest.mark.usefixtures("either_route")
def test_an_alphabet_turns_about_its_two_axes_alone(name, alphabet):
    schedule = hw.design(*cases.case(name), alphabet=alphabet, pulse_time=1e-4)
    vectors = np.vstack([step.vectors for step in schedule.steps()])
    assert (np.count_nonzero(vectors, axis=1) == 1).all()
    assert {"XYZ"[axis] for axis in np.flatnonzero(vectors.any(0))} == set(alphabet)
    assert truth.miss(schedule) < 1e-10


def test_a_split_needs_one_axis_on_each_qubit():
    with pytest.raises(hw.UnreachableError, match="one axis on each qubit"):
        hw.design(CHAIN, TILTED, split="on")
