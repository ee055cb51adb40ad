"""Which pulses the timeline shows: all if each track has few, and otherwise the first."""

from dataclasses import dataclass, replace

import numpy as np

from hamweave.basics.arrays import Bools, Floats, Ints
from hamweave.model.device import spectators_of
from hamweave.model.drives import drive_groups
from hamweave.model.hamiltonian import terms_of
from hamweave.sequence.pulse_sequence import Block, PulseSequence
from hamweave.sequence.schedule import Schedule
from hamweave.sequence.virtual import virtual_turns, z_tracks

ALL_PULSES = 110  # Up to this many on a track, each is about 3 points wide or more.
FIRST_PULSES = 40  # How many of the busiest track are drawn where it has more.
ROWS = 256  # More rows would be thinner than four pixels.


@dataclass(frozen=True)
class Window:
    """The start of a schedule, with a row for each drive."""

    block: Block
    """Its steps, with a track for each row."""
    rotations: Floats
    virtual: Bools
    """(pulses,)"""
    rows: list[tuple[int, ...]]
    """The qubits of each row."""
    hidden_rows: int
    partial: bool
    """Whether more pulses follow."""


def window_of(schedule: Schedule) -> Window:
    """The whole schedule if each track has few pulses, and otherwise its start."""
    shared = drive_groups(schedule.options.drive, schedule.qubits)
    alone = set(range(schedule.qubits)).difference(*shared)
    rows = sorted([*shared, *((qubit,) for qubit in alone - set(spectators_of(schedule.device)))])
    leaders = np.array([row[0] for row in rows[:ROWS]])
    sequence = schedule.sequence.only(leaders)
    partial = bool(sequence.track_sizes().max() > ALL_PULSES)
    block = _written_out(sequence).only(sequence.track_of)
    if partial:
        block = _start(block)
    allowed = z_tracks(terms_of(schedule.system), schedule.sequence)
    virtual = virtual_turns(sequence, block, allowed[schedule.sequence.track_of[leaders]])
    hidden = len(rows) - len(leaders)
    return Window(block, sequence.rotations, virtual, rows[:ROWS], hidden, partial)


def _written_out(sequence: PulseSequence) -> Block:
    """The blocks end to end, until some track has over `ALL_PULSES`."""
    cycle, joint, repeats = sequence.cycle, sequence.joint, sequence.repeats
    if not len(cycle.kind) and not len(joint.kind):
        rest = np.array([repeats * cycle.length + (repeats - 1) * joint.length])
        sequence = replace(sequence, cycle=replace(cycle, durations=rest), repeats=1)
    blocks, sizes = [], np.zeros(sequence.tracks, int)
    for block in sequence.blocks():
        blocks.append(block)
        sizes += np.diff(block.offsets)
        if sizes.max() > ALL_PULSES:
            break
    before = np.cumsum([0, *(len(block.durations) for block in blocks)])
    columns = (
        (block.track, block.begin + steps, block.end + steps, block.kind)
        for block, steps in zip(blocks, before, strict=False)
    )
    durations = np.concatenate([block.durations for block in blocks])
    return Block.of_pulses(
        durations, sequence.tracks, *map(np.concatenate, zip(*columns, strict=True))
    )


def _start(block: Block) -> Block:
    """Up to where a track has had `FIRST_PULSES`, or a little further so as to cut no composite."""
    sizes = np.diff(block.offsets)
    stop, latest = (
        int(block.begin[block.offsets[:-1][sizes > count] + count].min())
        for count in (FIRST_PULSES, FIRST_PULSES * 3 // 2)
    )
    rests: Ints = np.setdiff1d(np.arange(stop - 1, latest), block.pulsed)
    stop = int(rests[0]) + 1 if len(rests) else stop
    kept = block.begin < stop
    offsets = np.searchsorted(np.flatnonzero(kept), block.offsets)
    end = np.minimum(block.end[kept], stop)
    return Block(block.durations[:stop], offsets, block.begin[kept], end, block.kind[kept])
