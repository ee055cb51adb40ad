"""`join`: schedules of one device, played one after the other."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from hamweave.basics import limits
from hamweave.basics.errors import InputError, warn
from hamweave.basics.jit import one_blas_thread
from hamweave.basics.terms import Terms
from hamweave.check.verify import certify, verify_steps
from hamweave.estimate.budget import Estimate
from hamweave.model.device import PROPERTIES, common_hardware
from hamweave.model.drives import drive_of
from hamweave.model.evolution import Evolution, Segment
from hamweave.model.hamiltonian import terms_of
from hamweave.model.options import Options
from hamweave.pipeline.warnings import SPOILT
from hamweave.sequence.chaining import chained, step_count, waiting
from hamweave.sequence.decomposition import summed
from hamweave.sequence.pulse_sequence import PulseSequence
from hamweave.sequence.saved.schema import MOST_LINES
from hamweave.sequence.schedule import Schedule
from hamweave.sequence.stages import Stage
from hamweave.sequence.virtual import virtual_turns, z_tracks
from hamweave.synthesis.turns import rest_between

SEAM = "the correction for the gap between two joined schedules"


def join(schedules: Iterable[Schedule]) -> Schedule:
    """One schedule that plays these in turn, each with its pulses as they are.

    They must be for one device, with the same timing and noise. Its target is all their segments.
    """
    parts = _checked(schedules)
    if any(part.options.ensemble for part in parts):
        warn("The joined schedule is verified and budgeted for the sample, and not its ensemble.")
    first, system = parts[0], terms_of(parts[0].system)
    segments, stages, sequences, end = list[Segment](), list[Stage](), list[PulseSequence](), 0
    rest, resting, seams = rest_between(first.options), math.inf, 0
    for part in parts:
        own_segments, own_stages = _staged(part)
        if part.pulses and resting < rest:  # The wait is one more step of its first turn.
            sequences.append(waiting(rest, first.qubits))
            opening, *later = own_stages
            own_stages = (opening._replace(turn_steps=opening.turn_steps + 1), *later)
            seams, end = seams + 1, end + 1
        resting = _last_rest(part, system) if part.pulses else resting + part.total_time
        sequences.append(part.sequence)
        shift = len(segments)
        for turned, coupled, stop, turn_steps in own_stages:
            stages.append(Stage(turned + shift, coupled + shift, end + stop, turn_steps))
        segments, end = segments + own_segments, stages[-1].end
    if len(segments) > limits.SEGMENTS or len(stages) > limits.STAGES + 1:
        raise InputError(
            f"Together the schedules have {len(segments):,} segments and {len(stages):,} stages, "
            f"and the limits are {limits.SEGMENTS:,} and {limits.STAGES:,}. Join fewer."
        )
    evolution = Evolution(tuple(segments), "joined").consistent(system)
    composites = [part.options.composite for part in parts if part.options.composite != "none"]
    options = Options(
        **common_hardware(first.device),
        time=evolution.time,
        tolerance=max(part.options.tolerance for part in parts),
        robust=all(part.options.robust for part in parts),
        composite=composites[0] if composites else "none",
        seed=first.options.seed,
    )
    shares = [(part.decomposition, part.options.time / evolution.time) for part in parts]
    concessions = [each for part in parts for each in part.concessions]
    if seams:
        concessions.append(SEAM)
    joined = Schedule(
        *(first.system, evolution.mean, options),
        summed([each for each in shares if len(each[0].weights)], first.qubits, options.method),
        cycles=sum(part.cycles for part in parts),
        residual=0.0,
        infidelity=None,
        commuting=all(part.commuting for part in parts),
        commuting_groups=0,
        sequence=chained(sequences, np.array(drive_of(options.drive, first.qubits))),
        device=first.device,
        concessions=tuple(dict.fromkeys(concessions))[:MOST_LINES],
        evolution=evolution,
        stages=tuple(stages),
    )
    with one_blas_thread():
        joined = certify(joined)
        budget = Estimate(joined).budget
    lost = sum((value * rest * seams) ** 2 for value in system.known.values())
    if lost > SPOILT:
        warn(
            f"The system acts during the --min-gap between the schedules, which may add {lost:.2g} "
            "to −ln F. Give all the segments to one design, which corrects for its gaps."
        )
    return replace(joined, budget=budget)


def _last_rest(schedule: Schedule, system: Terms) -> float:
    """How long all drives have rested at its end."""
    flat = chained([schedule.sequence], schedule.sequence.track_of)
    block = flat.cycle
    real = ~virtual_turns(flat, block, z_tracks(system, flat))
    return float(block.durations[block.end[real].max(initial=0) :].sum())


def _checked(schedules: Iterable[Schedule]) -> list[Schedule]:
    parts = list(schedules) if isinstance(schedules, Iterable) else []
    if not parts or not all(isinstance(part, Schedule) for part in parts):
        raise InputError("join takes a list of schedules. Read a saved one with Schedule.load.")
    for number, part in enumerate(parts[1:], 2):
        names = ["qubits"] if part.qubits != parts[0].qubits else []
        names += [
            name
            for name in ("hamiltonian", "pulser", *PROPERTIES)
            if getattr(part.device, name) != getattr(parts[0].device, name)
        ]
        if names:
            raise InputError(
                f"Schedules 1 and {number} are for different devices: they differ in their "
                f"{names[0]}. Design all of them for one Device, with the same options for its "
                "hardware. On a shared coil, give each the same --pulse-time and --pulse-shape."
            )
    for part in {id(part): part for part in parts}.values():
        verify_steps(part)  # Or the residual of a damaged one would be declared as the whole's.
    return parts


def _staged(schedule: Schedule) -> tuple[list[Segment], tuple[Stage, ...]]:
    """An ordinary schedule is one stage, in which the system makes every term."""
    if schedule.evolution:
        return list(schedule.evolution.segments), schedule.stages
    fields = frozenset(term for term in terms_of(schedule.target).known if len(term[0]) == 1)
    segment = Segment(schedule.options.time, schedule.target, fields)
    return [segment], (Stage(1.0, 1.0, step_count(schedule.sequence)),)
