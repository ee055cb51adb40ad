"""Shared drives, on four spins with unequal couplings."""

from math import sqrt

import cases
import numpy as np
import pytest
import truth

import hamweave as hw

COUPLINGS = dict(zip(cases.pairs(4), (1.0, 0.7, -0.3, 1.4, 0.45, 0.9), strict=True))
DISORDER = {f"Z{q}": "?" for q in range(4)}


def spins(pair=(0, 0, 0), field=(0, 0, 0)):
    """Weights for XX, YY, ZZ on each pair, and for X, Y, Z on each spin."""
    terms = {
        f"{axis}{i} {axis}{j}": weight * coupling
        for (i, j), coupling in COUPLINGS.items()
        for axis, weight in zip("XYZ", pair, strict=True)
    }
    terms |= {
        f"{a}{q}": w * (1 + q / 3) for q in range(4) for a, w in zip("XYZ", field, strict=True)
    }
    return {term: value for term, value in terms.items() if value}


DIPOLAR, SHIFTED, XY = spins((-1, -1, 2)), spins((-1, -1, 2), (0, 0, 1)), spins((1, 1, 0))
KNOWN = {
    "WAHUHA": (SHIFTED, spins(field=[1 / sqrt(3)] * 3), sqrt(3)),
    "MREV-8": (SHIFTED, spins(field=(1 / sqrt(2), 0, 1 / sqrt(2))), 3 / sqrt(2)),
    "shifts": (SHIFTED, spins(field=(0, 0, 1)), 3),
    "magic echo": (DIPOLAR, spins((1, 1, -2)), 2),
    "double quantum": (DIPOLAR, spins((1, -1, 0)), 1),
    "XXZ": (XY, spins((1, 1, 0.6)), 1.3),
    "DROID": (spins((1, 1, -1)) | DISORDER, spins((1, 1, 1)), 3),
    "decoupling": (SHIFTED, {}, 1),
}
ON_THE_EDGE = {"XY": (XY, XY, 1), "XXZ at its limit": (XY, spins((1, 1, 2)), 2)}


def drawn(system):
    return {term: 5.0 - int(term[1]) if value == "?" else value for term, value in system.items()}


def assert_alike(schedule, *groups):
    for step in schedule.steps():
        vectors = np.zeros((schedule.qubits, 3))
        vectors[step.qubits] = step.vectors
        assert all((vectors[group] == vectors[group[0]]).all() for group in groups)


@pytest.mark.parametrize("method", ["auto", "exact", "sampled"])
@pytest.mark.parametrize("name", KNOWN | ON_THE_EDGE)
def test_the_known_sequences_are_found(name, method):
    system, target, time = (KNOWN | ON_THE_EDGE)[name]
    schedule = hw.design(system, target, drive="global", method=method)
    assert schedule.relative_time == pytest.approx(time, abs=1e-9)
    assert method == "sampled" or schedule.lower_bound == pytest.approx(time)
    assert truth.miss(schedule, drawn(system)) < 1e-11
    assert_alike(schedule, [0, 1, 2, 3])


@pytest.mark.parametrize(
    "options", [{}, {"cycles": 5, "alphabet": "XY"}, {"cycles": 2, "composite": "scrofulous"}]
)
@pytest.mark.parametrize("name", KNOWN)
def test_finite_pulses_are_corrected(name, options):
    system, target, _ = KNOWN[name]
    schedule = hw.design(system, target, drive="global", pulse_time=1e-3, **options)
    assert truth.miss(schedule, drawn(system)) < 1e-10
    assert_alike(schedule, [0, 1, 2, 3])


@pytest.mark.parametrize(
    ("system", "target"),
    [(XY, spins((1, 1, 3))), (KNOWN["DROID"][0], spins((-1, -1, -1))), (spins((1, 1, 1)), {})],
)
def test_a_refusal_gives_a_nearest_target_that_can_be_reached(system, target):
    with pytest.raises(hw.UnreachableError, match="The nearest is") as refusal:
        hw.design(system, target, drive="global")
    assert hw.design(system, refusal.value.nearest, drive="global").residual <= 1e-9


def test_the_nearest_target_is_the_projection():
    with pytest.raises(hw.UnreachableError) as refusal:
        hw.decompose(XY, spins((1, 1, 3)), drive="global")
    assert refusal.value.nearest == pytest.approx(spins((4 / 3, 4 / 3, 8 / 3)))


def test_a_tolerance_accepts_a_target_typed_to_few_digits():
    rounded = {term: round(value, 4) for term, value in spins((1, 1, 2 / 3)).items()}
    with pytest.raises(hw.UnreachableError, match="--tolerance"):
        hw.design(XY, rounded, drive="global")
    assert hw.design(XY, rounded, drive="global", tolerance=1e-3).residual < 1e-4


def test_pulses_that_no_frames_undo_are_refused_with_the_figures():
    with pytest.raises(hw.UnreachableError, match=r"they take .* least residual"):
        hw.design(XY, spins((1, 1, 2)), drive="global", pulse_time=1e-3)


@pytest.mark.parametrize("drive", ["0-3/4-6", [[0, 1, 2, 3], [4, 5, 6]]])
def test_two_species_are_decoupled_from_each_other(drive):
    system = hw.devices.crotonic_acid()
    carbons = [{int(factor[1:]) < 4 for factor in term.split()} for term in system]
    target = {
        t: v for (t, v), kinds in zip(system.items(), carbons, strict=True) if len(kinds) == 1
    }
    schedule = hw.design(system, target, drive=drive)
    assert (schedule.relative_time, schedule.decomposition.gates) == (pytest.approx(1), "pauli")
    assert_alike(schedule, [0, 1, 2, 3], [4, 5, 6])


def test_qubits_outside_the_groups_keep_their_own_drives():
    chain, rng = cases.bonds(1, 5), np.random.default_rng(0)
    target = {term: rng.uniform(-1, 1) for term in cases.names(chain, cases.HEISENBERG)}
    schedule = hw.design(hw.devices.lattice(1, 5), target, drive="0,3")
    assert truth.miss(schedule) < 1e-10
    assert_alike(schedule, [0, 3])
