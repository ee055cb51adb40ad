"""Without noise the design is exact, unless another is far better; and what it warns of."""

import math

import cases
import numpy as np
import pytest
import truth

import hamweave as hw

CARBONS = {"Z0 Z1": 113.7, "Z1 Z2": 109.5, "Z2 Z3": 65.3, "Z0 Z2": 2.2, "Z1 Z3": 2.5, "Z0 Z3": 11.2}
SHIFTS = {f"Z{spin}": math.pi * hertz for spin, hertz in enumerate([1e4, -7e3, 4e3, -11e3])}
GATE = {"Z0 Z1": CARBONS["Z0 Z1"]}
CZ = {"time": "6.906ms", "pulse_time": "10us"}


def infidelity(schedule):
    return truth.infidelity(truth.played(schedule), truth.wanted(schedule))


def test_large_shifts_name_the_rotating_frame_which_cures_them():
    with pytest.warns(hw.HamweaveWarning, match="--frame rotating") as caught:
        spoilt = hw.design(CARBONS | SHIFTS, GATE, **CZ)
    assert caught[0].filename == __file__
    assert "--cycles" not in str(spoilt)
    assert -math.expm1(-spoilt.budget.total) * 16 / 17 == pytest.approx(
        infidelity(spoilt), rel=0.01
    )
    assert infidelity(hw.design(CARBONS | SHIFTS, GATE, frame="rotating", **CZ)) < 1e-5


def test_unknown_shifts_ask_for_their_size():
    with pytest.warns(hw.HamweaveWarning, match="--unknown-scale"):
        hw.design(CARBONS | dict.fromkeys(SHIFTS, "?"), GATE, **CZ)


@pytest.mark.filterwarnings("ignore:The (system acts|residual is|schedule lasts)")
def test_the_uncorrected_sequence_is_taken_where_it_is_better():
    """Between the two passes of a phase cycle the couplings turn far, so errors only double."""
    rng = np.random.default_rng(0)
    system = {term: rng.uniform(5e4, 1e5) for term in hw.devices.lattice(1, 6)}
    pair = system, {term: rng.uniform(-5e4, 5e4) for term in system}
    with pytest.warns(hw.HamweaveWarning, match="gave up the correction"):
        chosen = hw.design(*pair, time="1ms", pulse_time="400ns")
    corrected = hw.design(*pair, time="1ms", pulse_time="400ns", robust=True)
    assert infidelity(chosen) < infidelity(corrected) / 1.25
    assert "the correction" in str(chosen)
    assert corrected.residual < 1e-9 < chosen.residual
    assert hw.design(*pair, time="1ms", pulse_time="10ns").residual < 1e-9


@pytest.mark.parametrize("weak", [1e-3, -0.05])
def test_a_weak_term_is_made_from_a_strong_one(weak):
    pair = {"X0 X1": 1, "Y0 Y1": 1, "Z0 Z1": weak}, "1 Z0 Z1"
    schedule, pauli = hw.design(*pair), hw.design(*pair, gates="pauli")
    assert schedule.relative_time == pytest.approx(
        truth.shortest_time(pair[0], {"Z0 Z1": 1}, 2, 12)
    )
    assert infidelity(schedule) < 1e-12
    assert pauli.relative_time == pytest.approx(1 / abs(weak))
    assert "optimal among Pauli frames" in str(pauli)
    assert hw.decompose(*pair).gates == "clifford"


def test_a_split_of_the_same_length_replaces_far_more_pulses():
    system, target = cases.case("ions-5")
    system = {**system, **{f"Z{ion}": 30.0 + 7 * ion for ion in range(5)}}
    target = {**target, **{f"X{ion}": 0.5 for ion in range(5)}}
    chosen, whole = (hw.design(system, target, time=0.5, split=each) for each in ("auto", "off"))
    assert chosen.pulses < whole.pulses / 3
    assert chosen.total_time < 1.02 * whole.total_time
    assert infidelity(chosen) < 1.5 * infidelity(whole)
