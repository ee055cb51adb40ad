"""Shaped pulses: how long they take, how to integrate over them, and the steps of their slices."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np
from numpy.polynomial import chebyshev, legendre

from hamweave.basics import limits
from hamweave.basics.arrays import Floats
from hamweave.basics.errors import InputError
from hamweave.model.options import Options
from hamweave.model.shapes import SQUARE, Shape
from hamweave.sequence.pulse_sequence import BLOCKS, Block, PulseSequence

SAME_EDGE = 1e-12  # Of a pulse's length: edges of slices that are closer are one.


@lru_cache(maxsize=64)
def turn_rule(shape: Shape, phase: float) -> tuple[Floats, Floats]:
    """Shares of a pulse's turn and weights, whose sum gives the mean over the pulse's length.

    That holds to rounding for any function that oscillates by up to `phase` radians over the whole
    turn. However many slices the shape has, the function is interpolated at a few Chebyshev nodes.
    """
    done = np.append(0, np.cumsum(shape)) / math.fsum(shape)
    low, span = done.min(), np.ptp(done)
    count = 4 * math.ceil((8 + phase * span / 2) / 4)
    nodes, weights = legendre.leggauss(count)
    if len(shape) == 1:
        return (nodes + 1) / 2, weights / 2
    points, moments = chebyshev.chebpts1(2 * count), np.zeros(2 * count)
    for node, weight in zip((nodes + 1) / 2, weights / 2, strict=True):
        within = 2 * (done[:-1] + node * np.diff(done) - low) / span - 1
        moments += weight * chebyshev.chebvander(within, 2 * count - 1).mean(0)
    matched: Floats = np.linalg.solve(chebyshev.chebvander(points, 2 * count - 1).T, moments)
    return low + span * (points + 1) / 2, matched


def shaped(sequence: PulseSequence, options: Options) -> PulseSequence:
    """A sequence of square pulses, with the options' shape on each that takes time."""
    shape = options.shape
    if len(shape) == 1 or sequence.shapes:
        return sequence
    pulses = sum(len(getattr(sequence, name).kind) for name in BLOCKS)
    blocks: list[Block] = [getattr(sequence, name) for name in BLOCKS]
    spans = sum(len(np.unique(block.begin + 1j * block.end)) for block in blocks)
    if spans * len(shape) > limits.STORED_STEPS or pulses * len(shape) > limits.STORED_PULSES:
        raise InputError(
            f"{pulses:,} different pulses of {len(shape):,} slices are too many: the limits are "
            f"{limits.STORED_STEPS:,} steps and {limits.STORED_PULSES:,} slices. Give a "
            "--pulse-shape with fewer samples, a --stretch or a --tolerance."
        )
    opening, cycle, joint, closing = (_cut(block, len(shape), options.clock) for block in blocks)
    shapes = (SQUARE, *[shape] * (len(sequence.rotations) - 1))
    return replace(
        sequence, opening=opening, cycle=cycle, joint=joint, closing=closing, shapes=shapes
    )


def _cut(block: Block, slices: int, clock: float) -> Block:
    """With an edge between any two slices of a pulse."""
    spans = np.unique((block.begin + 1j * block.end)[block.lengths > 0])
    if not len(spans):
        return block
    begin, end = (part.astype(int).repeat(slices - 1) for part in (spans.real, spans.imag))
    length, times = block.between(begin, end), np.add(*block.edges)
    wanted = length * np.tile(np.arange(1, slices) / slices, len(spans))
    step = (np.searchsorted(times, times[begin] + wanted, "right") - 1).clip(begin, end - 1)
    offset = wanted - block.between(begin, step)
    if clock:
        offset = np.rint(offset / clock) * clock
    near = SAME_EDGE * length
    inside = np.flatnonzero((offset > near) & (offset < block.durations[step] - near))
    inside = inside[np.lexsort((offset[inside], step[inside]))]
    repeated = (np.diff(step[inside]) == 0) & (np.diff(offset[inside]) <= near[inside[1:]])
    new = np.delete(inside, np.flatnonzero(repeated) + 1)
    ends = np.insert(block.durations, step[new], offset[new])
    edge = np.append(0, np.cumsum(np.bincount(step[new], minlength=len(block.durations)) + 1))
    starts = np.roll(ends, 1)
    starts[edge[:-1]] = 0
    return Block(ends - starts, block.offsets, edge[block.begin], edge[block.end], block.kind)
