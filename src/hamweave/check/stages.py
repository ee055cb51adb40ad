"""A schedule in stages, measured from its pulses alone.

Let U(t) be the product of the pulses so far, and R that of the target's turns up to a stage's own.
In the frame U(t)R†, the system must integrate over the stage to the target's couplings there, and
after the last stage U must be R.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from hamweave.basics.arrays import Bools, Floats
from hamweave.basics.gates import bloch
from hamweave.basics.terms import Terms, assumed_strength, multiplied_out, residual_scale
from hamweave.check.average import Miss, largest_miss, sequence_average
from hamweave.check.commuting import delays_commute
from hamweave.check.pulse_forms import check_pulse_forms, check_turn_forms
from hamweave.check.refusal import refuse
from hamweave.check.wellformed import check_hamiltonians, check_sequence
from hamweave.model.evolution import Evolution
from hamweave.model.hamiltonian import terms_of
from hamweave.model.options import EXACT
from hamweave.model.shapes import SQUARE
from hamweave.sequence.pulse_sequence import Block, PulseSequence
from hamweave.sequence.schedule import Schedule
from hamweave.sequence.virtual import z_tracks

SAME_TURN = 1e-11  # Of the turns that a target asks of two qubits on one drive.
SAME_STAGE = 13  # Digits of the frames and phases, in stages that are measured only once.


class Measured(NamedTuple):
    miss: Miss
    """The worst stage's, but its residual is the sum of each one's largest error, over `scale`."""
    scale: float
    """The sum of each stage's largest phase."""
    closure: float
    open_qubit: int
    commuting: bool
    """Whether, in each stage, the system commutes with itself in the frames of all delays."""


def measure_stages(schedule: Schedule, evolution: Evolution) -> Measured:
    """Refuses stages that do not fit the sequence or the evolution."""
    system, sequence = terms_of(schedule.system), schedule.sequence
    check_sequence(sequence)
    for segment in evolution.segments:
        check_hamiltonians(system, terms_of(segment.hamiltonian), schedule.qubits)
    _check_layout(schedule, evolution)
    frames: Floats = bloch(np.zeros((sequence.tracks, 3)))
    errors, scales, misses, commuting = [], [], [], True
    seen: dict[object, tuple[Miss, Floats, bool]] = {}
    for block, turn, phases, idle in _stages(schedule, evolution):
        frames = np.einsum("tab,tcb->tac", frames, turn)
        key = _fingerprint(block, frames, phases)
        if key not in seen:
            own = _in_frames(sequence, block, frames)
            average, walk = sequence_average(system, own, 1.0)
            instant = schedule.commuting and not schedule.options.pulse_time
            commutes = not instant or delays_commute(system, own) is not False
            change: Floats = walk.frames @ bloch(-own.rotations[-sequence.tracks :])
            seen[key] = largest_miss(system, phases, average), change, commutes
        miss, change, commutes = seen[key]
        frames = change @ frames
        commuting, scale = commuting and commutes, residual_scale(system, phases)
        errors.append(miss.residual * scale)
        scales.append(scale if phases.known or phases.relative else scale * idle)
        misses.append(miss)
    total = math.fsum(scales) or _largest_turn(evolution) or assumed_strength(system)
    distances = np.abs(frames - np.eye(3)).max((1, 2))[sequence.track_of]
    miss = misses[int(np.argmax(errors))]._replace(residual=sum(errors) / total)
    return Measured(miss, total, float(distances.max()), int(distances.argmax()), commuting)


def check_stages(schedule: Schedule, evolution: Evolution, commuting: bool) -> None:
    """Hold the stages to the formula, the exactness and the pulses that are declared."""
    options, stages, sequence = schedule.options, schedule.stages, schedule.sequence
    lows = [0.0, *(stage.coupled for stage in stages)]
    spans = [(low, stage.coupled, stage.turned) for low, stage in zip(lows, stages, strict=False)]
    loose = [span for span in spans if not evolution.commutes(*span)]
    if schedule.commuting and (loose or not commuting):
        refuse("The schedule says that it has no Trotter error, but its terms do not commute")
    if schedule.commuting and sequence.cycle.lengths.any() and not options.pulse_time:
        refuse("The schedule says that its pulses are instant, but they take time")
    if evolution.kind != "joined":
        _check_formula(schedule, evolution, loose)
    starts, virtual = (
        [0, *(stage.end for stage in stages)],
        z_tracks(terms_of(schedule.system), sequence),
    )
    in_turn = np.zeros(len(sequence.cycle.durations), bool)
    for start, stage, (low, high, _) in zip(starts, stages, spans, strict=False):
        in_turn[start : start + stage.turn_steps] = True
        lasts = sequence.cycle.durations[start : stage.end].sum()
        idle = sum(time for each, time in evolution.between(low, high) if not each.hamiltonian)
        if (
            evolution.kind == "segments"
            and options.promised_residual
            and lasts < idle * (1 - max(options.tolerance, EXACT))
        ):
            refuse(f"A stage decouples for {lasts:.12g}, less than its duration of {idle:.12g}")
    turning = in_turn[sequence.cycle.begin]
    check_turn_forms(_with_pulses(sequence, turning), options, virtual)
    if evolution.kind != "joined" or options.composite == "none":  # Each part may have its own.
        check_pulse_forms(_with_pulses(sequence, ~turning), options)


def _check_layout(schedule: Schedule, evolution: Evolution) -> None:
    sequence, stages, count = schedule.sequence, schedule.stages, len(evolution.segments)
    if schedule.target != evolution.mean or schedule.options.time != evolution.time:
        refuse("The target or its time is not that of the segments")
    block = sequence.cycle
    if sequence.repeats > 1 or len(sequence.opening.durations) or len(sequence.closing.durations):
        refuse("A schedule in stages has all its steps in one cycle, and this has others")
    table = np.array([(0, 0, 0, 0), *stages], float)
    rises = np.diff(table[:, :3], axis=0)
    whole = (table[-1, :3] == (count, count, len(block.durations))).all()
    if not (
        whole and (rises >= 0).all() and (table[1:, 3].clip(0, rises[:, 2]) == table[1:, 3]).all()
    ):
        refuse("The stages do not go through all the segments and all the steps in order")
    cuts = np.unique(np.concatenate([table[:, 2], table[:-1, 2] + table[1:, 3]]))
    if (np.searchsorted(cuts, block.begin, "right") != np.searchsorted(cuts, block.end)).any():
        refuse("A pulse runs across the end of a stage or of its turn")


def _check_formula(
    schedule: Schedule, evolution: Evolution, loose: list[tuple[float, float, float]]
) -> None:
    options, steps, cycles = schedule.options, len(schedule.stages) - 1, schedule.cycles
    blocks = sum(bool(each.parts()[0]) for each in evolution.segments)
    wanted = (cycles * blocks or 1) if evolution.kind == "circuit" else cycles
    if steps != wanted or options.cycles not in (None, cycles):
        refuse(f"The schedule has {steps:,} steps, which its cycles or its options contradict")
    starts = [0, *(stage.end for stage in schedule.stages)]
    if all(
        s.end == start + s.turn_steps for start, s in zip(starts, schedule.stages, strict=False)
    ):
        return  # With no run there is no formula, and the residual says what is missing.
    for low, high, turned in loose:
        phases = evolution.couplings(low, high)
        fitting = (
            turned == high if options.order == 1 else options.order == 2 and low < turned < high
        )
        if not fitting and (phases.known or phases.relative) and turned >= low:
            refuse(f"The schedule says --order {options.order}, but its turns follow another")


def _stages(
    schedule: Schedule, evolution: Evolution
) -> Iterator[tuple[Block, Floats, Terms, float]]:
    """Each one's steps, its turn on each track, its couplings' phases, and its time to decouple."""
    sequence, system = schedule.sequence, terms_of(schedule.system)
    turned, coupled, start = 0.0, 0.0, 0
    for stage in schedule.stages:
        turns = evolution.turns(turned, stage.turned, schedule.qubits)
        by_track = np.tile(np.eye(3), (sequence.tracks, 1, 1))
        by_track[sequence.track_of] = turns
        if np.abs(by_track[sequence.track_of] - turns).max() > SAME_TURN:
            refuse("The target turns two qubits differently that play one track")
        phases = multiplied_out(evolution.couplings(coupled, stage.coupled), system)
        idle = evolution.idle(coupled, stage.coupled)
        yield sequence.cycle.part(start, stage.end), by_track, phases, idle
        turned, coupled, start = stage.turned, stage.coupled, stage.end


def _fingerprint(block: Block, frames: Floats, phases: Terms) -> object:
    arrays = block.durations, block.offsets, block.begin, block.end, block.kind
    values = (*phases.known.items(), None, *phases.relative.items())
    rounded = tuple(each and (each[0], f"{each[1]:.{SAME_STAGE}e}") for each in values)
    return *(array.tobytes() for array in arrays), (frames.round(SAME_STAGE) + 0).tobytes(), rounded


def _in_frames(sequence: PulseSequence, block: Block, frames: Floats) -> PulseSequence:
    """A block, after an instant pulse into each track's frame."""
    used, kind = np.unique(np.append(0, block.kind), return_inverse=True)
    tracks = np.arange(sequence.tracks)
    rotations = np.vstack([sequence.rotations[used], Rotation.from_matrix(frames).as_rotvec()])
    shapes = (*map(sequence.shape, used.tolist()), *[SQUARE] * len(tracks))
    own = PulseSequence.once(rotations, sequence.track_of, replace(block, kind=kind[1:]))
    opening = Block.of_layers(np.zeros(1), np.zeros(1, int), len(used) + tracks[None])
    return replace(own, opening=opening, shapes=shapes if sequence.shapes else ())


def _with_pulses(sequence: PulseSequence, kept: Bools) -> PulseSequence:
    block, own = sequence.cycle, np.flatnonzero(kept)
    used, kind = np.unique(np.append(0, block.kind[own]), return_inverse=True)
    columns = np.searchsorted(own, block.offsets), block.begin[own], block.end[own], kind[1:]
    shapes = tuple(map(sequence.shape, used.tolist())) if sequence.shapes else ()
    cycle = Block(block.durations, *columns)
    return replace(sequence, rotations=sequence.rotations[used], cycle=cycle, shapes=shapes)


def _largest_turn(evolution: Evolution) -> float:
    """What errors are measured against if the system is to make nothing."""
    sizes = (terms_of(each.hamiltonian).known.values() for each in evolution.segments)
    pairs = zip(sizes, evolution.segments, strict=True)
    return math.fsum(max(map(abs, own), default=0.0) * each.duration for own, each in pairs)
