"""Saved files whose claims are changed by hand, while their steps stay as they are."""

import json
from dataclasses import replace
from math import acos, pi

import handmade as hand
import numpy as np
import pytest
from handmade import X, Y, Z

import hamweave as hw
from hamweave.check.verify import certify
from hamweave.model.composites import COMPOSITES, composite_vectors

ISING = {"Z0 Z1": 100.0, "Z1 Z2": 80.0, "Z0 Z2": 20.0}
SCALED = ISING, {"Z0 Z1": -30.0, "Z1 Z2": 20.0, "Z0 Z2": 5.0}
GROUPS = ISING, {"X0 X1": 0.5, "Y1 Y2": 0.3, "Z0 Z2": 0.2}
FIELDS = (
    {"Z0 Z1": 1.0, "Z1 Z2": 0.8, "X0": 0.7, "X1": 0.9},
    {"Z0 Z1": 0.3, "Z1 Z2": -0.2, "X0": -0.1, "X1": 0.4},
)
NAMED = [name for name in COMPOSITES if name != "none"]


@pytest.fixture
def edited(tmp_path):
    """Verifies a schedule's file, with entries such as `options.order` set to other values."""

    def verify(schedule, changes):
        path = tmp_path / "schedule.json"
        schedule.save(path)
        document = json.loads(path.read_text())
        for place, value in changes.items():
            parent, _, key = place.rpartition(".")
            (document[parent] if parent else document)[key] = value
        path.write_text(json.dumps(document))
        return hw.verify(hw.Schedule.load(path))

    return verify


@pytest.fixture
def fails(edited):
    def check(schedule, changes, message):
        with pytest.raises(hw.VerificationError, match=message):
            edited(schedule, changes)

    return check


def one_qubit(vectors, **options):
    """A turn and its inverse as instant pulses, which leave Z0 as it is."""
    turn = [(0.0, {0: vector}) for vector in vectors]
    steps = hand.layered(1, [1.0, *hand.undone(turn)])
    return hand.schedule({"Z0": 1.0}, {"Z0": 1.0}, steps, **options)


@pytest.mark.usefixtures("either_route")
@pytest.mark.parametrize("alphabet", ["any", "XY", "ZY", "XZ"])
def test_another_alphabet_fails(alphabet, edited, fails):
    schedule = hw.design(*GROUPS, alphabet=alphabet, split="on")
    edited(schedule, {"options.alphabet": "any"})
    for other in {"XY", "ZY", "XZ"} - {alphabet}:
        fails(schedule, {"options.alphabet": other}, rf"Step \d+ .* qubit \d .* --alphabet {other}")


@pytest.mark.parametrize("vector", [X / 4, 1.5 * X, (X + Y) / 2**0.5, Z])
def test_an_alphabet_limits_angles_and_virtual_turns_too(vector):
    def schedule(turn):
        steps = hand.layered(2, hand.undone([(0.0, {1: turn}), 0.5]))
        return hand.schedule({"Z0": 1.0}, {"Z0": 1.0}, steps, [[0, 4]], alphabet="XY")

    hw.verify(schedule(-Y / 2))
    with pytest.raises(hw.VerificationError, match=r"Step 0 .* qubit 1 that is no π/2 or π turn"):
        hw.verify(schedule(vector))


@pytest.mark.usefixtures("either_route")
@pytest.mark.parametrize("composite", COMPOSITES)
def test_another_composite_fails(composite, fails):
    schedule = hw.design(*SCALED, pulse_time="2us", composite=composite)
    for other in COMPOSITES.keys() - {composite}:
        fails(schedule, {"options.composite": other}, f"--composite (is )?{other}")


def test_a_composite_must_exist_and_fit_the_alphabet(fails):
    schedule = hw.design(*SCALED, composite="sk1")
    fails(schedule, {"options.composite": "sk2"}, "'sk2', which does not exist")
    fails(schedule, {"options.alphabet": "XZ"}, "lies in the xy plane")


@pytest.mark.parametrize("name", NAMED)
def test_a_composite_may_have_any_phase_that_the_alphabet_has(name, edited, fails):
    about_x = composite_vectors(COMPOSITES[name], pi)
    diagonal = about_x @ np.array([[1, 1, 0], [-1, 1, 0], [0, 0, 0]]) / 2**0.5
    edited(one_qubit(about_x, composite=name), {"options.alphabet": "XY"})
    hw.verify(one_qubit(diagonal, composite=name))
    fails(one_qubit(diagonal, composite=name), {"options.alphabet": "XY"}, "about x or y")


def test_every_turn_must_be_the_composite_and_in_one_piece():
    pieces = composite_vectors(COMPOSITES["sk1"], pi)
    with pytest.raises(hw.VerificationError, match=r"Step 4 of the cycle .* qubit 0"):
        hw.verify(one_qubit([*pieces, X, X, X], composite="sk1"))
    first, *others = ((0.0, {0: vector}) for vector in pieces)
    steps = hand.layered(1, [1.0, *hand.undone([first, 0.0, *others])])
    with pytest.raises(hw.VerificationError, match=r"Step 1 of the cycle .* whole turn"):
        hw.verify(hand.schedule({"Z0": 1.0}, {"Z0": 1.0}, steps, composite="sk1"))


def test_a_custom_composite_is_known_by_its_plane(fails):
    def symmetric(angle):
        phase = acos(-angle / (4 * pi))
        return [(angle / 2, 0), (pi, phase), (2 * pi, 3 * phase), (pi, phase), (angle / 2, 0)]

    schedule = hw.design(*SCALED, composite=symmetric)
    fails(schedule, {"options.composite": "none"}, "piece of a composite")
    fails(schedule, {"options.composite": "bb1"}, "whole turn")
    fails(one_qubit([Z]), {"options.composite": "custom mine"}, "leaves the xy plane")


@pytest.mark.usefixtures("either_route")
def test_other_gates_or_another_method_fail(fails):
    pauli, clifford = hw.design(*SCALED), hw.design(*GROUPS)
    fails(pauli, {"options.gates": "clifford"}, "has pauli gates")
    fails(clifford, {"options.gates": "pauli"}, "has clifford gates")
    fails(clifford, {"options.gates": "pauli", "decomposition.gates": "pauli"}, "not made of pauli")
    for place in ("options.method", "decomposition.method"):
        fails(pauli, {place: "exact"}, "--method")


def test_pauli_gates_bind_the_pulses_too():
    steps = hand.layered(1, hand.undone([(0.0, {0: Z / 2}), 0.5]))
    with pytest.raises(hw.VerificationError, match="at rest in a frame that is no Pauli"):
        hw.verify(hand.schedule({"Z0": 1.0}, {"Z0": 1.0}, steps))


@pytest.mark.usefixtures("either_route")
@pytest.mark.parametrize("order", [1, 2, 4, 6])
@pytest.mark.parametrize(("pair", "split"), [(FIELDS, "auto"), (GROUPS, "on")])
def test_another_order_fails(pair, split, order, fails):
    schedule = hw.design(*pair, split=split, order=order, cycles=3)
    for other in {1, 2, 4, 6} - {order}:
        fails(schedule, {"options.order": other}, f"says --order {other}, but")


@pytest.mark.usefixtures("either_route")
@pytest.mark.parametrize("order", [1, 2, 4])
@pytest.mark.parametrize(
    "hardware", [{"pulse_time": 1e-4}, {"clock": 1e-6}, {"min_gap": 1e-4, "composite": "bb1"}]
)
def test_a_higher_order_fails_on_real_hardware(hardware, order, fails):
    schedule = hw.design(*FIELDS, order=order, cycles=2, **hardware)
    for other in (other for other in (2, 4, 6) if other > order):
        fails(schedule, {"options.order": other}, f"says --order {other}, but")


@pytest.mark.filterwarnings("ignore:The residual is")
def test_a_coarse_clock_cannot_hide_that_backward_steps_are_missing(fails):
    fails(hw.design(*FIELDS, clock=2e-3, cycles=20), {"options.order": 4}, "too short")


def test_the_order_is_moot_where_frames_commute(edited):
    for changes in ({}, {"commuting": False}):
        edited(hw.design(*SCALED), {"options.order": 6} | changes)


@pytest.mark.usefixtures("either_route")
@pytest.mark.parametrize("pair", [SCALED, FIELDS, GROUPS])
def test_other_cycles_fail(pair, fails):
    schedule = hw.design(*pair, cycles=6)
    for cycles in (5, 7):
        fails(schedule, {"cycles": cycles}, "options ask for 6")
        fails(schedule, {"options.cycles": cycles}, f"options ask for {cycles}")
    for cycles, message in [(2, "steps repeat"), (7, "average Hamiltonian"), (60, "average")]:
        fails(schedule, {"cycles": cycles, "options.cycles": cycles}, message)
    fails(hw.design(*pair), {"cycles": 2}, "options ask for 1")


@pytest.mark.usefixtures("either_route")
def test_other_commuting_groups_fail(fails):
    schedule = hw.design(*GROUPS, split="on")
    groups = schedule.commuting_groups
    for other in (0, 1, groups + 1):
        fails(schedule, {"commuting_groups": other}, f"fall into {groups}")
    fails(schedule, {"options.split": "off"}, "--split off")
    fails(hw.design(*GROUPS, split="off"), {"options.split": "on"}, "fall into")
    fails(hw.design(*FIELDS), {"commuting_groups": 2}, "one axis on each qubit")


def test_finite_pulses_make_no_exact_evolution(fails):
    fails(hw.design(*FIELDS, pulse_time=1e-4), {"commuting": True}, "but they do not")
    fails(hw.design(*SCALED, pulse_time="2us"), {"options.pulse_time": 0}, "they take time")


def test_the_decomposition_is_held_to_the_tolerance(fails):
    schedule = hw.design(*SCALED)
    weights = (1.01 * schedule.decomposition.weights).tolist()
    changes = {"decomposition.weights": weights, "decomposition.residual": 0.02}
    fails(schedule, changes, "frames miss the target .* that the options promise")


@pytest.mark.parametrize(
    ("share", "verdict"),
    [
        (1.0, "give the target exactly"),
        (0.98, "give the target approximately, within 0.02,"),
        (0.01, "do NOT give the target: they miss it by 0.99, as declared"),
    ],
)
def test_the_verdict_goes_by_the_measured_residual(share, verdict):
    schedule = hand.schedule({"Z0": 1.0}, {"Z0": 1.0}, hand.layered(1, [share]), robust=False)
    assert verdict in repr(hw.verify(certify(schedule)))
    assert verdict in repr(hw.verify(replace(schedule, residual=2.0)))


def test_the_verdict_says_when_first_order_is_no_fidelity():
    exact = hw.verify(hw.design(*SCALED))
    assert exact.exact_evolution
    assert "exact: all frames commute" in repr(exact)
    for schedule in (hw.design(*FIELDS), hw.design(*SCALED, pulse_time="2us")):
        assert "first order is no fidelity" in repr(hw.verify(schedule))
