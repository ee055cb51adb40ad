"""Tracks of instant pulses: a Trotter formula over timed groups, with work for each pulse alone."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hamweave.basics.arrays import Floats, Ints, ranges
from hamweave.basics.gates import PRODUCT
from hamweave.model.options import Options
from hamweave.sequence.pulse_sequence import Block, PulseSequence
from hamweave.sequence.toggling import TogglingFrames
from hamweave.solve.times.groups import TimedGroup
from hamweave.synthesis.assembly import sequence_of
from hamweave.synthesis.gate_decompositions import GateDecompositions, Mirror
from hamweave.synthesis.intervals import CLOSING, IDENTITY, JOINT, Intervals, TrotterFormula
from hamweave.synthesis.layout import WRITTEN_INTERVALS
from hamweave.synthesis.realisation import Realiser


class Changes(NamedTuple):
    """Each says that a site takes a gate just before an interval."""

    interval: Ints
    site: Ints
    gate: Ints


def joined_frames(groups: Sequence[TimedGroup]) -> TogglingFrames:
    """All groups' frames, one group after the other, as the device sees them."""
    count = sum(len(group.weights) for group in groups)
    interval, site, gate = _changes(groups, np.arange(-1, count - 1), np.arange(count))
    order = np.lexsort((interval, site))
    offsets = np.searchsorted(site[order], np.arange(len(groups[0].base) + 1))
    return TogglingFrames(count, offsets, interval[order], gate[order])


def instant_sequence(
    groups: Sequence[TimedGroup],
    order: int,
    cycles: int,
    decompositions: GateDecompositions,
    options: Options,
) -> PulseSequence:
    """So many cycles of the Trotter formula of order 1 or 2."""
    rows, split = groups[0].problem.rows, len(groups) > 1
    formula = TrotterFormula(order, tuple(len(group.weights) for group in groups), split)
    period = 1
    if decompositions.composite:  # Its pulses are chosen anew in each cycle, so that errors cancel.
        period = max(1, WRITTEN_INTERVALS // formula.interval_count())
    period += period % 2 if formula.alternates else 0
    repeating = cycles // period > 1
    intervals = formula.chained(cycles, *((period, cycles // period) if repeating else (cycles, 1)))

    pauli = not any(group.base.any() for group in groups)
    realiser = Realiser(rows, decompositions, pauli, None, options)
    changes = _changes(groups, intervals.previous(), intervals.frame)
    if order == 2 and not split and not decompositions.composite:
        kinds = _retraced(realiser, changes, intervals, rows.sites)
    else:
        changes, kinds = _realised(realiser, changes, intervals, rows.sites)
    weights = np.concatenate([*(group.weights for group in groups), [0]])
    delays = weights[intervals.frame] * intervals.share * options.time
    blocks = [_block(changes, kinds, delays, intervals, which, rows.sites) for which in range(4)]
    return sequence_of(blocks, intervals.repeats, decompositions.rotations, rows)


def _changes(groups: Sequence[TimedGroup], previous: Ints, frame: Ints) -> Changes:
    """What changes from each previous frame to the next. Frames are numbered through all groups.

    Two frames are neighbours in one group, or else each is an end of a group or the identity.
    """
    starts = np.cumsum([0, *(len(group.weights) for group in groups)])
    ends, listed = {IDENTITY: np.zeros_like(groups[0].base)}, []
    for start, group in zip(starts.tolist(), groups, strict=False):
        frames, base = group.frames, group.base[group.frames.qubit]
        for end in (0, frames.count - 1):
            ends[start + end] = PRODUCT[frames.at(end), group.base]
        gates = PRODUCT[frames.gate, base], PRODUCT[frames.before, base]
        listed.append(np.stack([start + frames.frame, frames.qubit, *gates]))
    table = np.hstack(listed)
    boundary, site, after, before = table[:, np.argsort(table[0], kind="stable")]

    crossed = np.maximum(previous, frame)
    within = (np.abs(frame - previous) == 1) & ~np.isin(crossed, starts)
    inner = np.flatnonzero(within)
    which, entry = ranges(*(np.searchsorted(boundary, crossed[inner] + side) for side in (0, 1)))
    forwards = (frame > previous)[inner[which]]
    found = [(inner[which], site[entry], np.where(forwards, after[entry], before[entry]))]
    for jump in np.flatnonzero(~within & (frame != previous)).tolist():
        old, new = ends[previous[jump]], ends[frame[jump]]
        turned = np.flatnonzero(old != new)
        found.append((np.full(len(turned), jump), turned, new[turned]))
    interval, site, gate = map(np.concatenate, zip(*found, strict=True))
    return Changes(interval, site, gate.astype(np.uint8))


def _realised(
    realiser: Realiser, changes: Changes, intervals: Intervals, sites: int
) -> tuple[Changes, Ints]:
    """The changes, and the pulses of each as (changes, slots).

    Sites are realised apart, so a layer holds each site's next change, whenever that is. The joint
    and the closing end in one layer of all sites, which makes the frame exact.
    """
    current, layers = np.zeros(sites, np.uint8), list[Ints]()
    blocks, parts, places = [], [], []
    for which in range(4):
        own = np.flatnonzero(intervals.block == which)
        picked = np.flatnonzero(intervals.block[changes.interval] == which)
        picked = picked[np.lexsort((changes.interval[picked], changes.site[picked]))]
        interval, site, gate = (array[picked] for array in changes)
        rank = np.arange(len(site)) - np.searchsorted(site, site)
        depth = int(rank.max(initial=-1)) + 1
        exact = which in (JOINT, CLOSING) and len(own) > 0
        last = interval == own[-1] if exact else np.zeros(len(site), bool)
        rank[last] = depth
        source = np.full((depth + exact, sites), -1)
        source[rank, site] = np.arange(len(site))
        source = np.maximum.accumulate(source, axis=0)
        wanted = np.where(source < 0, current, np.append(gate, 0)[source]).astype(np.uint8)
        if len(wanted) and which != JOINT:
            current = wanted[-1]
        offset = sum(map(len, layers))
        parts.append((interval[~last], site[~last], gate[~last]))
        places.append(offset + rank[~last])
        if exact:
            parts.append((np.full(sites, own[-1]), np.arange(sites), wanted[-1]))
            places.append(np.full(sites, offset + depth))
        layers.append(wanted)
        blocks.append(np.full(len(wanted), which))
    block, changes = np.concatenate(blocks), Changes(*map(np.concatenate, zip(*parts, strict=True)))
    frame, no_time = np.zeros(len(block), int), np.zeros(len(block))
    if intervals.frame[-1] == IDENTITY:
        frame[-1] = IDENTITY
    packed = Intervals(frame, no_time, block, intervals.repeats)
    kinds = realiser.realise(packed, np.vstack(layers), no_time)[0]
    return changes, kinds[np.concatenate(places), :, changes.site]


def _retraced(realiser: Realiser, changes: Changes, intervals: Intervals, sites: int) -> Ints:
    """(changes, slots): the way back undoes the way there, and with it any angle error."""
    count, previous = int(intervals.frame.max()) + 1, intervals.previous()
    there = Changes(*(array[changes.interval < count] for array in changes))
    once = Intervals(np.arange(count), np.zeros(count), np.zeros(count, int), 1)
    there, kinds = _realised(realiser, there, once, sites)  # Sorted by site, then by interval.
    crossed = np.maximum(previous, intervals.frame)[changes.interval]
    kinds = kinds[
        np.searchsorted(there.site * count + there.interval, changes.site * count + crossed)
    ]
    back = (intervals.frame < previous)[changes.interval]
    kinds[back] = realiser.decompositions.mirrored[Mirror.ALL][kinds[back, ::-1]]
    return kinds


def _block(
    changes: Changes, kinds: Ints, delays: Floats, intervals: Intervals, which: int, sites: int
) -> Block:
    """Each interval has a step for each slot that holds a pulse, and then its delay."""
    low, high = np.searchsorted(intervals.block, [which, which + 1])
    inside = (low <= changes.interval) & (changes.interval < high)
    change, slot = np.nonzero(kinds * inside[:, None])
    durations = np.zeros((high - low, kinds.shape[1] + 1))
    durations[:, -1] = delays[low:high]
    kept, place = durations > 0, (changes.interval[change] - low, slot)
    kept[place] = True
    step = (np.cumsum(kept).reshape(kept.shape) - 1)[place]
    site, kind = changes.site[change], kinds[change, slot]
    return Block.of_pulses(durations[kept], sites, site, step, step + 1, kind)
