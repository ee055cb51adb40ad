import cases
import numpy as np
import pytest
import qctrlopencontrols as controls
import truth

import hamweave as hw
from hamweave.model.composites import COMPOSITES, composite_vectors

ORDERS = {  # Of the error that is left, in the angle error and in the off-resonance.
    "scrofulous": (2, 1),
    "scrobutus": (2, 2),
    "bb1": (3, 1),
    "sk1": (2, 1),
    "corpse": (1, 2),
    "corpse-in-bb1": (3, 2),
}
THEIRS = {
    "scrofulous": controls.new_scrofulous_control,
    "bb1": controls.new_bb1_control,
    "sk1": controls.new_sk1_control,
    "corpse": controls.new_corpse_control,
    "corpse-in-bb1": controls.new_corpse_in_bb1_control,
}


def unitary(vectors, stretch=0.0, detuning=0.0):
    faulty = (1 + stretch) * vectors + np.outer(
        detuning * np.linalg.norm(vectors, axis=1), [0, 0, 1]
    )
    return truth.evolution({}, [(0, np.arange(1), [vector]) for vector in faulty], 1)


@pytest.mark.parametrize("angle", [np.pi / 2, np.pi])
@pytest.mark.parametrize("name", ORDERS)
def test_the_order_of_error_suppression(name, angle):
    vectors, ideal = composite_vectors(COMPOSITES[name], angle), unitary(np.array([[angle, 0, 0]]))
    assert truth.infidelity(unitary(vectors), ideal) < 1e-14
    for fault, order in zip(np.eye(2), ORDERS[name], strict=True):
        large, small = (
            truth.infidelity(unitary(vectors, *size * fault), ideal) for size in (0.02, 0.01)
        )
        measured = np.log2(large / small) / 2
        assert measured > order - 0.15
        assert order > 1 or measured < 1.15


@pytest.mark.parametrize("angle", [np.pi / 2, np.pi])
@pytest.mark.parametrize("name", THEIRS)
def test_open_controls_has_the_same_pulses(name, angle):
    control = THEIRS[name](rabi_rotation=angle, maximum_rabi_rate=1.0)
    phases = control.azimuthal_angles
    turns = control.rabi_rates * control.durations
    theirs = turns[:, None] * np.column_stack([np.cos(phases), np.sin(phases), 0 * phases])
    digits = 2e-3 if name == "scrofulous" else 1e-12  # It has that one from a table in degrees.
    assert composite_vectors(COMPOSITES[name], angle) == pytest.approx(theirs, abs=digits)


@pytest.mark.parametrize("name", ORDERS)
@pytest.mark.parametrize("case", ["ising-3", "heisenberg-2"])
@pytest.mark.usefixtures("either_route")
def test_designs_with_each_composite_are_exact_and_in_the_plane(case, name):
    schedule = hw.design(*cases.case(case), composite=name, pulse_time=1e-5)
    assert truth.miss(schedule) < 1e-10
    assert not any(step.vectors[:, 2].any() for step in schedule.steps())


@pytest.mark.parametrize("split", ["on", "off"])
@pytest.mark.usefixtures("either_route")
def test_errors_do_not_add_up_over_the_cycles(split):
    """Faults of 1% would swamp plain pulses, and out-and-back composites too."""
    system, target = cases.case("ions-4")
    noise = {"angle_error": 0.01, "off_resonance": 0.01, "samples": 3}
    plain, composite = (
        hw.design(system, target, cycles=40, split=split, composite=name)
        for name in ("none", "scrobutus")
    )
    assert hw.simulate(plain, **noise).infidelity > 1e-3
    assert hw.simulate(composite, **noise).infidelity < hw.simulate(composite).infidelity + 3e-6


def test_a_users_own_composite():
    def in_thirds(angle):
        return [(angle / 3, 0.0)] * 3

    schedule = hw.design("Z0 Z1", "-0.5 Z0 Z1", composite=in_thirds, pulse_time=1e-3)
    assert schedule.options.composite == "custom in_thirds"
    assert np.linalg.norm(
        np.vstack([s.vectors for s in schedule.steps()]), axis=1
    ) == pytest.approx(np.pi / 3)
    assert truth.miss(schedule) < 1e-12


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"composite": "bb2"}, "Choose from none, scrofulous"),
        ({"composite": lambda angle: [(angle, 0.1)]}, "misses a turn"),
        ({"composite": lambda angle: None}, "pairs"),
        ({"composite": lambda angle: [(np.nan, 0)]}, "pairs"),
        ({"composite": "bb1", "alphabet": "ZY"}, "xy plane"),
    ],
)
def test_a_bad_composite_is_refused(options, message):
    with pytest.raises(hw.InputError, match=message):
        hw.design("Z0 Z1", "-1 Z0 Z1", **options)
