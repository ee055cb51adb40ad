from dataclasses import replace

import handmade as hand
import numpy as np
import pytest
from handmade import X, Y

from hamweave.basics.errors import InputError, VerificationError
from hamweave.check.verify import certify
from hamweave.estimate.claims import verify
from hamweave.sequence.pulse_sequence import Block
from hamweave.sequence.toggling import TogglingFrames


def with_options(schedule, **options):
    return replace(schedule, options=replace(schedule.options, **options))


def echo(delays=(0.75, 0.25), pulse=0.0, **options):
    """Z0 Z1 at half its strength. Finite pulses there and back leave a Y0 Z1 term."""
    steps = hand.layered(2, [delays[0], (pulse, {0: X}), delays[1], (pulse, {0: X})])
    return hand.schedule(
        {"Z0 Z1": 1.0}, {"Z0 Z1": 0.5}, steps, [[0, 0], [1, 0]], (0.75, 0.25), **options
    )


@pytest.mark.parametrize("gate_count", [4, 12])
@pytest.mark.parametrize("repeats", [1, 5])
def test_a_planted_schedule_passes(gate_count, repeats):
    schedule = hand.planted(gate_count=gate_count, repeats=repeats, time=3.0)
    result = verify(schedule)
    assert result.residual < 1e-14
    assert result.closure == 0
    assert result.relative_time == pytest.approx(schedule.total_time / 3)
    assert "verified" in repr(result)


@pytest.mark.parametrize("gate_count", [4, 12])
def test_any_one_altered_delay_fails(gate_count):
    schedule = hand.planted(gate_count=gate_count, repeats=3)
    cycle = schedule.sequence.cycle
    for step in range(len(cycle.durations)):
        durations = cycle.durations.copy()
        durations[step] += 1e-7
        with pytest.raises(VerificationError, match=r"steps miss the target.*[XYZ]\d [XYZ]\d is"):
            verify(hand.with_cycle(schedule, durations=durations))


@pytest.mark.parametrize("repeats", [1, 2])
def test_any_one_altered_pulse_fails(repeats):
    schedule = hand.planted(repeats=repeats)
    cycle = schedule.sequence.cycle
    layers = np.zeros((len(cycle.durations), schedule.qubits), int)
    layers[cycle.begin, cycle.track] = cycle.kind
    layers = layers[cycle.pulsed]
    for place in np.ndindex(layers.shape):
        for shift in (1, 5, 23):
            altered = layers.copy()
            altered[place] = (altered[place] + shift) % 24
            wrong = Block.of_layers(cycle.durations, cycle.pulsed, altered)
            with pytest.raises(VerificationError, match="pulse is wrong or missing"):
                verify(replace(schedule, sequence=replace(schedule.sequence, cycle=wrong)))


def test_a_slightly_wrong_angle_fails():
    schedule = echo()
    steps = replace(schedule.sequence, rotations=schedule.sequence.rotations * (1 + 1e-8))
    with pytest.raises(VerificationError, match="Qubit 0 does not end in the identity"):
        verify(replace(schedule, sequence=steps))


def test_the_direction_of_a_finite_pulse_counts():
    verify(echo(pulse=0.01, pulse_time=0.01))
    steps = hand.layered(2, [0.75, (0.01, {0: X}), 0.25, (0.01, {0: -X})])
    with pytest.raises(VerificationError, match="Y0 Z1 is"):
        verify(replace(echo(pulse_time=0.01), sequence=steps))


def test_a_naive_schedule_is_held_to_what_it_declares():
    naive = certify(hand.planted(pulse_time=1e-3, robust=False))
    assert 1e-4 < naive.residual == verify(naive).residual
    with pytest.raises(VerificationError, match="above the declared"):
        verify(replace(naive, residual=naive.residual * 0.9))


def test_a_declaration_cannot_exceed_what_the_options_promise():
    off = echo((0.751, 0.25))
    assert certify(with_options(off, tolerance=0.01)).residual == pytest.approx(0.002)
    for options in ({}, {"tolerance": 0.001}):
        with pytest.raises(VerificationError, match="that the options promise"):
            certify(with_options(off, **options))


def test_unknown_couplings_must_meet_their_multiple():
    system, frames = {"X0 X1": "?", "Z0 Z1": 2.0}, [[0, 0], [3, 0]]

    def scaled(factor):
        target = {"X0 X1": f"{factor}*J", "Z0 Z1": 2.0}
        return hand.from_frames(system, frames, [0.25, 0.75], target=target)

    verify(scaled(-0.5))
    with pytest.raises(VerificationError, match=r"units of the unknown X0 X1, is -0\.5"):
        verify(scaled(0.5))


def test_decoupling_must_last_its_time():
    schedule = hand.from_frames({"Z0": 1.0}, [[0], [1]], [0.5, 0.5], target={})
    verify(schedule)
    with pytest.raises(VerificationError, match="less than --time 2"):
        verify(with_options(schedule, time=2.0))


@pytest.mark.parametrize(
    ("fits", "breaks", "message"),
    [
        ({"clock": 0.01}, {"clock": 0.05}, r"Step 1 of the cycle.*multiple of --clock"),
        ({"min_delay": 0.25}, {"min_delay": 0.26}, r"Step 2 of the cycle.*--min-delay"),
        ({"pulse_time": 0.01}, {"pulse_time": 0.0101}, r"Step 1 of the cycle.*faster than"),
        ({"drive": "0/1"}, {"drive": "global"}, r"Step 1 of the cycle.*share a drive"),
    ],
)
def test_the_limits_of_the_device_hold(fits, breaks, message):
    verify(echo(pulse=0.01, **fits))
    with pytest.raises(VerificationError, match=message):
        verify(echo(pulse=0.01, **breaks))


@pytest.mark.parametrize("stored", [np.array, TogglingFrames.of])
def test_a_shared_drive_may_use_all_cliffords_but_one_for_all(stored):
    system = {"Z0 Z1": 1.0, "X2": 0.3}
    frames, weights = [[13, 13, 0], [20, 20, 1]], [0.3, 0.4]
    shared = hand.from_frames(system, frames, weights, drive="0,1")
    shared = hand.with_decomposition(shared, stored_frames=stored(np.array(frames)))
    verify(shared)
    with pytest.raises(VerificationError, match="not made of clifford gates"):
        verify(with_options(shared, drive="local"))
    with pytest.raises(VerificationError, match=r"Frame 1 .* different gates"):
        unequal = stored(np.array([[13, 13, 0], [20, 2, 1]]))
        verify(hand.with_decomposition(shared, stored_frames=unequal))


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"weights": np.array([0.7, 0.25])}, "frames miss the target"),
        ({"weights": np.array([0.25, -0.25])}, "weight above 0"),
        ({"weights": np.array([0.5])}, "one weight for each frame"),
        ({"stored_frames": np.array([[0, 0], [3, 0]])}, "frames miss the target"),
        ({"stored_frames": np.array([[0, 0], [5, 0]])}, "not made of pauli gates"),
        ({"stored_frames": np.array([[0, 0], [24, 0]])}, "does not exist"),
    ],
)
@pytest.mark.parametrize("stored", [np.array, TogglingFrames.of])
def test_the_decomposition_is_checked_too(fields, message, stored):
    frames = fields.get("stored_frames", echo().decomposition.frames)
    fields = fields | {"stored_frames": stored(frames)}
    with pytest.raises(VerificationError, match=message):
        verify(hand.with_decomposition(echo(), **fields))


def test_a_bound_above_its_proof_fails():
    schedule = echo()
    bound = replace(schedule.decomposition.bound, value=0.5000001)
    with pytest.raises(VerificationError, match=r"proves only 0\.5"):
        verify(hand.with_decomposition(schedule, bound=bound))


@pytest.mark.parametrize(
    ("system", "frames", "commute"),
    [
        ({"Z0 Z1": 1.0, "Z0": 0.5}, [[0, 0], [1, 2]], True),
        ({"Z0 Z1": 1.0}, [[0, 0], [4, 4], [11, 11]], True),
        ({"Z0 Z1": 1.0}, [[0, 0], [4, 0]], False),
        ({"Z0 Z1": 1.0, "X0": 0.5}, [[0, 0], [3, 0]], False),
        ({"Z0 Z1": 1.0, "X0": 0.5}, [[0, 0], [2, 0]], True),
    ],
)
def test_a_claim_of_exact_evolution_is_checked(system, frames, commute):
    schedule = hand.from_frames(system, frames, [0.2, 0.3, 0.4][: len(frames)], order=1)
    verify(schedule)
    if commute:
        verify(replace(schedule, commuting=True))
    else:
        with pytest.raises(VerificationError, match="says that its frames commute"):
            verify(replace(schedule, commuting=True))


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        ([1.0, -0.5], "not negative"),
        ([np.nan], "must be finite"),
        ([1e308, 1e308], "finite number"),
        ([(0.0, {0: 1e9 * Y})], "turns by more"),
        ([(1.0, {0: 100 * Y})], "Split it"),
    ],
)
def test_steps_that_cannot_be_played_fail(steps, message):
    with pytest.raises(VerificationError, match=message):
        verify(replace(echo(), sequence=hand.layered(2, steps)))


def test_terms_must_lie_in_the_register():
    with pytest.raises(VerificationError, match="Z0 Z1 lies outside"):
        verify(replace(echo(), sequence=hand.layered(1, [1.0])))


def test_only_a_schedule_is_taken():
    with pytest.raises(InputError, match=r"Schedule\.load"):
        verify("schedule.json")


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        ({"end": [4, 4]}, "Step 3 of the cycle starts a pulse on qubit 0 .* cannot overlap"),
        ({"end": [2, 5]}, "do not match"),
        ({"end": [1, 4]}, "do not match"),
        ({"kind": [1, 2]}, "do not match"),
        ({"offsets": [0, 2]}, "track that does not exist"),
        ({"offsets": [0, 3, 2]}, "do not match"),
    ],
)
def test_tracks_that_do_not_fit_together_fail(arrays, message):
    with pytest.raises(VerificationError, match=message):
        verify(hand.with_cycle(echo(), **arrays))


@pytest.mark.parametrize("frame", [[1, 1], [1, 0], [0, 2], [-1, 1]])
def test_changes_of_gate_must_be_in_order(frame):
    changes = TogglingFrames(2, np.array([0, 2, 2]), np.array(frame), np.array([0, 1]))
    with pytest.raises(VerificationError, match="rising frames"):
        verify(hand.with_decomposition(echo(), stored_frames=changes))
