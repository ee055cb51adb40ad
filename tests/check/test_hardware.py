"""The device's limits, on tracks whose pulses have their own times."""

import handmade as hand
import numpy as np
import pytest
from handmade import X, Y, Z

from hamweave.basics.errors import VerificationError
from hamweave.check.hardware import check_hardware
from hamweave.model.drives import drive_groups
from hamweave.model.options import Options


def passes(sequence, system=None, **options):
    settings = Options(**options)
    groups = drive_groups(settings.drive, sequence.qubits)
    try:
        check_hardware(hand.terms(system or {"Z0": 1}), sequence, settings, groups)
    except VerificationError:
        return False
    return True


def test_the_speed_is_that_of_the_whole_pulse():
    sequence = hand.tracks((9, [[(1, 4, X)], [(2, 2, Y / 2), (4.5, 0, Z)]]))
    assert passes(sequence, pulse_time=4)
    assert not passes(sequence, pulse_time=4.001)


def test_a_shaped_pulse_is_as_fast_as_its_peak():
    sequence = hand.tracks((9, [[(0, 6, X, (1, 4, 1))]]))
    assert passes(sequence, pulse_time=3)
    assert not passes(sequence, pulse_time=3.001)


def test_only_a_virtual_turn_may_be_instant():
    own = hand.tracks((2, [[(1, 0, Z)], []]))
    assert passes(own, {"Z0 X1": 1}, pulse_time=1)
    assert not passes(own, {"Z0 Z1": 1, "X0": "?"}, pulse_time=1)
    assert not passes(hand.tracks((2, [[(1, 0, Z + X / 1e9)]])), pulse_time=1)
    for shared in (
        hand.tracks((2, [[(1, 0, Z)]]), track_of=[0, 0]),
        hand.tracks((2, [[(1, 0, Z)]] * 2)),
    ):
        assert passes(shared, {"Z0 Z1": 1}, pulse_time=1, drive="global")
        assert not passes(shared, {"Z0 X1": 1}, pulse_time=1, drive="global")


def test_a_delay_is_a_step_in_which_all_drives_rest():
    sequence = hand.tracks((12, [[(3, 4, X)], [(4, 4, X)]]))
    assert passes(sequence, min_delay=3)
    assert not passes(sequence, min_delay=3.1)


def test_the_pieces_of_a_composite_may_touch():
    touching = hand.tracks((9, [[(0, 1, X), (1, 1, Y), (5, 1, X)]]))
    assert passes(touching, min_gap=3, composite="bb1")
    assert not passes(touching, min_gap=3.1, composite="bb1")
    assert not passes(touching, min_gap=0.1)


@pytest.mark.parametrize("repeats", [1, 2, 3, 7])
def test_the_least_gap_is_found_across_blocks_and_repeats(repeats):
    rng = np.random.default_rng(repeats)

    def block():
        starts = np.sort(rng.choice(range(0, 30, 3), rng.integers(3), replace=False)).tolist()
        pulses = [(t, 2, X) if rng.uniform() < 0.6 else (t, 0, Z) for t in starts]
        return 30 + int(rng.integers(9)), [pulses]

    for _ in range(150):
        others = {name: block() for name in ("opening", "joint", "closing")}
        sequence = hand.tracks(block(), **others, repeats=repeats)
        starts = [pulse.start for pulse in sequence.pulses(0) if pulse.length]
        least = np.diff(starts).min(initial=1e6) - 2
        assert passes(sequence, min_gap=least)
        assert passes(sequence, min_gap=least + 0.5) == (len(starts) < 2)


@pytest.mark.parametrize("other", [(1, 2, -X), (1, 3, X), (0, 3, X), (1, 2, X, (1, 2))])
def test_a_shared_drive_has_equal_tracks(other):
    assert passes(hand.tracks((4, [[other], [other]])), drive="global")
    assert not passes(hand.tracks((4, [[(1, 2, X)], [other]])), drive="global")
