"""A component's steps in one row, with the places at which a counted pulse ends."""

from typing import NamedTuple

import numpy as np

from hamweave.basics.arrays import Bools, Floats, Ints, ranges
from hamweave.check.dynamics.components import Drives
from hamweave.sequence.counting import SAME_AXIS
from hamweave.sequence.pulse_sequence import BLOCKS, Block, PulseSequence


class Timeline(NamedTuple):
    """Slots, each a wait or a layer. Those of `body` are played `rounds` times, the others once.

    A *place* is a round and a number of slots, which need not be whole. What stands before the
    body is in the first round, and what stands after it in the last.
    """

    durations: Floats
    """(slots,)"""
    kinds: Ints
    """(slots, qubits): as in `Steps`, and 0 in a wait."""
    layer: Ints
    """(slots,): an index into the layers of all blocks, end to end, or −1 for a wait."""
    ends: Bools
    """(slots, qubits): whether a counted pulse ends with the slot."""
    body: slice
    rounds: int
    """At least 1. The body may be empty."""

    @property
    def plays(self) -> Floats:
        """(slots,): how often each is played."""
        plays = np.ones(len(self.durations))
        plays[self.body] = self.rounds
        return plays

    def locate(self, weights: Floats, points: Floats) -> tuple[Ints, Ints, Floats]:
        """Where the sum of the slots' weights reaches each point: round, slot and share of it."""
        edges = np.append(0, weights.cumsum())
        head, period = edges[self.body.start], weights[self.body].sum()
        rounds = np.where(points < head, 0, self.rounds - 1)
        if period:
            rounds = ((points - head) // period).clip(0, self.rounds - 1).astype(int)
        rest, weighty = points - rounds * period, np.flatnonzero(weights)
        slots = weighty[(np.searchsorted(edges[weighty], rest, "right") - 1).clip(min=0)]
        return rounds, slots, ((rest - edges[slots]) / weights[slots]).clip(0, 1)


def timeline(
    qubits: list[int], drives: Drives, sequence: PulseSequence, square: PulseSequence, free: Bools
) -> Timeline:
    """`drives` are made from `square`, the squared sequence. `free` qubits can turn virtually.

    Whether a pulse ends with its block depends on the next block, so the body is a cycle and a
    joint, and the last cycle stands apart. If the cycle is empty, so does the last joint.
    """
    opening, cycle, joint, closing = range(len(BLOCKS))
    rounds, apart = sequence.repeats - 1, []
    if rounds and not len(sequence.cycle.durations):
        rounds, apart = rounds - 1, [cycle, joint]
    body = [cycle, joint] if rounds else []
    order = [opening, *body, *apart, cycle, closing]
    blocks = [getattr(sequence, BLOCKS[index]) for index in order]
    firsts = np.cumsum([0, *(len(steps.durations) for steps in drives.blocks)])
    own, tracks = square.only(np.array(qubits)), sequence.track_of[qubits]
    parts = []
    for place, index in enumerate(order):
        steps, name = drives.blocks[index], BLOCKS[index]
        durations = np.insert(steps.waits, np.arange(1, len(steps.waits)), steps.durations)
        kinds, layer = np.zeros((len(durations), len(qubits)), int), np.full(len(durations), -1)
        kinds[1::2], layer[1::2] = steps.kinds, np.arange(*firsts[index : index + 2])
        ends = np.zeros(kinds.shape, bool)
        if len(steps.durations):
            later = [block for block in blocks[place + 1 :] if len(block.durations)]
            qubit, edge = _counted(sequence, [blocks[place], *later[:1]], tracks, free[qubits])
            ends[2 * _layers_before(square, own, name, tracks, edge) - 1, qubit] = True
        played = (durations > 0) | (layer >= 0)
        parts.append([column[played] for column in (durations, kinds, layer, ends)])
    limits = np.cumsum([len(part[0]) for part in parts]).tolist()
    durations, kinds, layer, ends = map(np.concatenate, zip(*parts, strict=True))
    repeated = slice(limits[0], limits[len(body)])
    return Timeline(durations, kinds, layer, ends, repeated, max(rounds, 1))


def _counted(
    sequence: PulseSequence, blocks: list[Block], tracks: Ints, free: Bools
) -> tuple[Ints, Ints]:
    """The qubit and the last edge of each pulse in the first block that the next does not prolong.

    Virtual turns are left out. So these are as many as `pulse_counts` finds.
    """
    columns, steps = [], len(blocks[0].durations)
    for start, block in zip((0, steps), blocks, strict=False):
        qubit, pulse = ranges(block.offsets[tracks], block.offsets[tracks + 1])
        edges = start + block.begin[pulse], start + block.end[pulse]
        columns.append((qubit, *edges, block.kind[pulse], block.lengths[pulse] > 0))
    table = np.hstack(columns)
    qubit, begin, end, kind, lasts = table[:, np.argsort(table[0], kind="stable")]
    vectors = sequence.rotations[kind]
    angles = np.hypot.reduce(vectors, axis=1)
    axes = vectors / np.where(angles > 0, angles, 1)[:, None]
    counted = (angles > 0) & ~(free[qubit] & (lasts == 0) & ~vectors[:, :2].any(1))
    touching = (qubit[1:] == qubit[:-1]) & (begin[1:] == end[:-1]) & (lasts[1:] > 0)
    counted[:-1] &= ~(touching & (np.einsum("pa,pa->p", axes[1:], axes[:-1]) > SAME_AXIS))
    counted &= begin < steps
    return qubit[counted], end[counted]


def _layers_before(
    square: PulseSequence, own: PulseSequence, name: str, tracks: Ints, edge: Ints
) -> Ints:
    """How many of a component's layers lie before some edges of the whole register's block."""
    block = getattr(square, name)
    _, pulse = ranges(block.offsets[tracks], block.offsets[tracks + 1])
    edges = np.unique(np.concatenate([[0], block.begin[pulse], block.end[pulse]]))
    layers = np.unique(own.cuts(getattr(own, name)).step)
    return np.searchsorted(layers, np.searchsorted(edges, edge))
