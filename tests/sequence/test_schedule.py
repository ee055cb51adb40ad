"""Tracks, the steps that they are cut into, and what a schedule counts."""

import tracemalloc
from dataclasses import replace

import handmade as hand
import numpy as np
import pytest
import truth
from handmade import X, Y, Z

import hamweave as hw
from hamweave.basics import limits
from hamweave.exporters import export_text
from hamweave.sequence import pulse_sequence
from hamweave.sequence.pulse_sequence import Block, PulseSequence
from hamweave.sequence.toggling import TogglingFrames


def ising(sequence, **options):
    system = {f"Z0 Z{sequence.qubits - 1}": 1.0}
    return hand.schedule(system, system, sequence, **options)


def test_steps_end_at_every_edge():
    schedule = ising(hand.tracks((8, [[(1, 4, X)], [(2, 0, Z), (4, 2, Y)]])))
    steps = [(t, q.tolist(), (v / np.pi).tolist()) for t, q, v in schedule.steps()]
    assert steps == [
        (1, [], []),
        (1, [0], [[0.25, 0, 0]]),
        (0, [1], [[0, 0, 1]]),
        (2, [0], [[0.5, 0, 0]]),
        (1, [0, 1], [[0.25, 0, 0], [0, 0.5, 0]]),
        (1, [1], [[0, 0.5, 0]]),
        (2, [], []),
    ]
    assert (schedule.layers, schedule.delays, schedule.pulses) == (5, 2, 2)
    assert "pulses         2: 1 on each qubit, at most 1" in repr(schedule)


def test_a_track_has_every_cycle():
    blocks = {"opening": (1, [[], []]), "joint": (2, [[], [(1, 0, Z)]])}
    closing = 1, [[], [(0, 1, X)]]
    cycle = 4, [[], [(1, 2, -Y / 2, (1, 3))]]
    schedule = ising(hand.tracks(cycle, **blocks, closing=closing, repeats=2))
    assert not list(schedule.track(0))
    assert list(schedule.track(np.int64(1))) == [
        (2, 2, (0, -1, 0), np.pi / 2, (1, 3)),
        (6, 0, (0, 0, 1), np.pi, (1,)),
        (8, 2, (0, -1, 0), np.pi / 2, (1, 3)),
        (11, 1, (1, 0, 0), np.pi, (1,)),
    ]


@pytest.mark.parametrize("qubit", [-1, 4, 1.0, True, "0", None])
def test_a_qubit_that_is_not_there_is_named(qubit):
    with pytest.raises(hw.InputError, match=r"no qubit .* from 0 to 3"):
        hand.planted().track(qubit)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("at_once", [5, pulse_sequence.CUTS_AT_ONCE])
def test_the_steps_play_the_tracks(seed, at_once, monkeypatch):
    monkeypatch.setattr(pulse_sequence, "CUTS_AT_ONCE", at_once)
    shared = {"count": 2, "track_of": [1, 0, 1]} if seed % 2 else {}
    schedule = truth.overlapping(seed, instant="any", **shared)
    assert np.allclose(truth.played(schedule), truth.from_tracks(schedule), atol=1e-12)
    steps = list(schedule.steps())
    assert sum(len(step.qubits) > 0 for step in steps) == schedule.layers
    assert all((np.diff(step.qubits) > 0).all() for step in steps)


def test_a_shaped_pulse_needs_an_edge_between_its_slices():
    sequence = hand.tracks((4, [[(1, 2, X, (1, 3))], []]))
    with pytest.raises(hw.VerificationError, match="between two of its slices"):
        hw.verify(ising(replace(sequence, shapes=((1,), (1, 3, 1)))))


def counted_from_steps(schedule, virtual):
    """A pulse starts wherever a qubit turns, unless it goes on about the last step's axis."""
    total, axes = 0, {}
    for duration, qubits, vectors in schedule.steps():
        before, axes = axes, {}
        for qubit, vector in zip(qubits.tolist(), vectors, strict=True):
            if duration or vector[:2].any() or qubit not in virtual:
                axes[qubit] = vector / np.linalg.norm(vector)
                total += not (duration and axes[qubit] @ before.get(qubit, 0 * X) > 1 - 1e-12)
    return total


@pytest.mark.parametrize("repeats", [1, 2, 3, 6])
def test_pulses_are_counted_as_in_the_table(repeats):
    rng = np.random.default_rng(repeats)

    def steps():
        turns = [[X, X / 2, -X, Z][i] for i in rng.integers(4, size=rng.integers(3))]
        return [(rng.choice([0.0, 1.0, 1.0]), {int(rng.uniform() < 0.2): v}) for v in turns]

    for _ in range(100):
        others = {name: steps() for name in ("opening", "joint", "closing")}
        sequence = replace(
            hand.layered(2, steps(), **others, repeats=repeats), track_of=np.array([0, 1, 0])
        )
        schedule = hand.schedule({"Z0 Z1 X2": 1.0}, {}, sequence)
        assert schedule.pulses == counted_from_steps(schedule, {0, 1})


@pytest.mark.parametrize("seed", range(4))
def test_a_cut_or_shaped_pulse_counts_once(seed):
    schedule = truth.overlapping(seed)
    assert schedule.pulses == counted_from_steps(schedule, set())


def test_a_design_has_a_track_for_each_drive():
    sequence = hw.design("Z0 Z2 + Z2 Z3 + Z3 Z5", "0", drive="0,3").sequence
    assert sequence.track_of[0] == sequence.track_of[3]
    assert sequence.track_of[1] == sequence.track_of[4]
    assert sequence.tracks == 4
    assert not list(sequence.pulses(1))


def test_frames_are_built_when_asked_for(monkeypatch):
    schedule = hand.planted()
    frames = schedule.decomposition.frames
    lazy = replace(schedule.decomposition, stored_frames=TogglingFrames.of(frames))
    assert lazy.frames is lazy.frames
    assert lazy.frames.tolist() == frames.tolist()
    assert not lazy.frames.flags.writeable
    monkeypatch.setattr(limits, "FRAME_ENTRIES", 23)
    with pytest.raises(hw.InputError, match=r"6 frames × 4 qubits.*Schedule\.track"):
        _ = replace(lazy).frames


def staggered(qubits, span):
    """A chain whose qubits flip in turn, and back in turn, each for `span` steps."""
    begin = (2 * np.arange(qubits)[:, None] + [1, 2 * qubits + 1]).ravel()
    durations = np.full(4 * qubits + span, 1 / (4 * qubits))
    offsets, empty = 2 * np.arange(qubits + 1), Block.empty(qubits)
    cycle = Block(durations, offsets, begin, begin + span, np.ones_like(begin))
    sequence = PulseSequence(np.array([0 * X, X]), np.arange(qubits), empty, cycle, empty, empty, 1)
    chain = {((q, q + 1), "ZZ"): 1.0 for q in range(qubits - 1)}
    return hand.with_decomposition(
        hand.schedule(chain, chain, sequence, pulse_time=1e-6, robust=False),
        stored_frames=TogglingFrames(len(durations), offsets, begin, np.tile([1, 0], qubits)),
        weights=durations,
        residual=1.0,
    )


def test_memory_grows_with_the_pulses_alone(tmp_path, monkeypatch):
    hw.verify(replace(staggered(50, 3), residual=1.0))  # Compiles the kernels.
    monkeypatch.setattr(pulse_sequence, "CUTS_AT_ONCE", 50_000)
    schedule = replace(staggered(5000, 2001), residual=1.0)
    tracemalloc.start()
    try:
        schedule.save(tmp_path / "large.json")
        loaded = hw.Schedule.load(tmp_path / "large.json")
        assert loaded == schedule
        assert hw.verify(loaded).closure == 0
        assert "10,000: 2 on each qubit, at most 2" in repr(loaded)
        next(loaded.steps())
        next(iter(export_text(loaded, to="qctrl", qubit=7)))
        assert tracemalloc.get_traced_memory()[1] < 30_000_000  # Steps × qubits is 110,000,000.
    finally:
        tracemalloc.stop()
    assert "frames" not in vars(loaded.decomposition) | vars(schedule.decomposition)
