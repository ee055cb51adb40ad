"""`verify` finds whatever is changed in a saved schedule in stages."""

import json

import numpy as np
import pytest
import truth

import hamweave as hw

CHAIN = {"Z0 Z1": 4.0, "Z1 Z2": 6.0, "Z0 Z2": 1.0}
SEGMENTS = [(0.5, {"Z0 Z1": 1.0, "X0": 0.7}), (0.3, {}), (0.5, {"Z1 Z2": -1.0, "Y1": 0.4})]


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("stages") / "s.json"
    hw.design(CHAIN, SEGMENTS, cycles=5).save(path)
    return path.read_text()


def reloaded(document, tmp_path):
    (path := tmp_path / "s.json").write_text(json.dumps(document))
    return hw.Schedule.load(path)


def at(document, *path):
    for key in path:
        document = document[key]
    return document


EDITS = {
    "a field": (("evolution", "segments", 0, "terms"), "X0", 0.8, "not that of the segments"),
    "whose field": (("evolution", "segments", 0), "own", ["X0"], "does not end in the frame"),
    "a turn's place": (("evolution", "stages", 0), 0, 0.25, "miss the target"),
    "a run's end": (("evolution", "stages", 0), 1, 0.4, "miss the target"),
    "a stage past the end": (("evolution", "stages", -1), 1, 4.0, "do not go through all"),
    "a stage backwards": (("evolution", "stages", 1), 2, 0, "do not go through all"),
    "exactness": ((), "commuting", True, "no Trotter error"),
    "the cycles": ((), "cycles", 4, "cycles or its options contradict"),
    "the order": (("options",), "order", 1, "--order 1"),
    "the alphabet": (("options",), "alphabet", "ZY", "no axis of --alphabet ZY"),
    "the pulse time": (("options",), "pulse_time", 1e-3, "faster than"),
    "the drive": (("options",), "drive", "global", "share a drive"),
    "a weight": (("decomposition", "weights"), 0, 1.0, "decomposition's frames"),
    "the bound": (("decomposition", "bound"), "value", 0.1, "proves only 0"),
    "the repeats": (("sequence",), "repeats", 2, "one cycle"),
    "the budget": (("budget",), "coherent", 1e-12, "coherent share"),
}


@pytest.mark.parametrize(("path", "key", "value", "message"), EDITS.values(), ids=EDITS)
def test_an_edit_fails(saved, path, key, value, message, tmp_path):
    document = json.loads(saved)
    at(document, *path)[key] = value
    with pytest.raises(hw.VerificationError, match=message):
        hw.verify(reloaded(document, tmp_path))


def test_any_changed_pulse_or_delay_fails(saved, tmp_path):
    whole = json.loads(saved)
    hw.verify(reloaded(whole, tmp_path))
    places = [(("rotations", kind), 0) for kind in range(1, len(whole["sequence"]["rotations"]))]
    places += [
        (("cycle", "durations"), s) for s in range(len(at(whole, "sequence", "cycle", "durations")))
    ]
    for path, key in places:
        document = json.loads(saved)
        at(document, "sequence", *path)[key] += 1e-5
        document["budget"] = None
        with pytest.raises(hw.VerificationError):
            hw.verify(reloaded(document, tmp_path))


def test_segments_in_another_order_fail_though_their_average_is_the_same(saved, tmp_path):
    document = json.loads(saved)
    document["evolution"]["segments"].reverse()
    with pytest.raises(hw.VerificationError, match=r"frame|miss"):
        hw.verify(reloaded(document, tmp_path))


def test_the_residual_of_a_slow_turn_is_its_closed_form():
    """During a turn by θ, Z moves to the frame after it, and leaves ∫ cos and ∫ sin."""
    schedule = hw.design(
        "Z0 Z1", [(1, {"X0": 0.25}), (1, {"Z0 Z1": 2})], pulse_time=0.1, robust=False
    )
    assert schedule.residual == pytest.approx(0.1 / np.pi * np.sin(0.5) / 2)
    assert truth.infidelity(truth.played(schedule), truth.in_turn(schedule.segments, 2)) > 1e-5
