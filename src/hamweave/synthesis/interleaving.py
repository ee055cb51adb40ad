"""Runs of the system with turns between them, as one sequence."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hamweave.basics.arrays import Floats, Ints
from hamweave.basics.gates import bloch
from hamweave.basics.terms import Term, Terms
from hamweave.sequence.chaining import chained, step_count, waiting
from hamweave.sequence.pulse_sequence import Block, PulseSequence
from hamweave.synthesis.turns import Turner

NODES = 8  # Of the quadrature over each step of a turn.


class Run(NamedTuple):
    """A sequence that returns to its first frame: `opening`, then `steps`, then `closing`."""

    opening: Floats
    """(tracks, 3, 3): pulses at its very start, which the turn before it takes over."""
    steps: PulseSequence
    closing: Floats


def run_of(sequence: PulseSequence, track_of: Ints, merging: bool) -> Run:
    """With `merging`, the layers before its first delay and after its last are taken off."""
    flat = chained([sequence], track_of)
    block, size = flat.cycle, len(flat.cycle.durations)
    low, high, delays = 0, size, np.delete(np.arange(size), block.pulsed)
    if merging and len(delays):
        low, high = int(delays[0]), int(delays[-1]) + 1
    ends = block.part(0, low), block.part(high, size)
    opening, closing = (_product(flat.rotations, each) for each in ends)
    return Run(opening, replace(flat, cycle=block.part(low, high)), closing)


def reversed_pulses(run: Run) -> Run:
    """With its π pulses the other way, which negates the errors that they leave."""
    rotations = run.steps.rotations
    if not np.allclose(np.linalg.norm(rotations[1:], axis=1), np.pi, rtol=1e-15, atol=0):
        return run
    return run._replace(steps=replace(run.steps, rotations=-rotations))


def interleaved(
    turns: Sequence[Floats], runs: Sequence[Run | None], turner: Turner
) -> tuple[PulseSequence, list[tuple[int, int]]]:
    """Each turn and then its run, with each stage's end and the steps that its turn takes.

    A turn ends in the gap that its pulses need, and a run gets one if anything follows it.
    """
    parts, stages, end, before = [], list[tuple[int, int]](), 0, None
    made, unrested = dict[tuple[bytes, bool], PulseSequence](), False
    for turn, run in zip(turns, runs, strict=True):
        turn = turn @ before.closing if before else turn
        turn = run.opening @ turn if run else turn
        last = len(stages) + 1 == len(turns)
        if (key := (turn.tobytes(), last)) not in made:
            made[key] = turner.played(turn, last)
        turn_steps = step_count(made[key])
        if turner.rest and unrested and (run or turn_steps):
            parts.append(waiting(turner.rest, len(turner.track_of)))
            stages[-1] = end + 1, stages[-1][1]
            end += 1
        end += turn_steps + (step_count(run.steps) if run else 0)
        parts += [made[key], run.steps] if run else [made[key]]
        stages.append((end, turn_steps))
        before, unrested = run, bool(run) or (unrested and not turn_steps)
    return chained(parts, turner.track_of), stages


def times_in_turn(system: Terms, turn: PulseSequence, gap: float) -> dict[Term, float]:
    """How long each term acts as itself during a turn and a gap, seen from the frame after it."""
    if not turn.cycle.length:
        return dict.fromkeys((*system.known, *system.unknown), gap)
    turn = turn.squared()
    block, (nodes, weights) = turn.cycle, np.polynomial.legendre.leggauss(NODES)
    vectors = np.zeros((len(block.durations), turn.tracks, 3))
    vectors[block.begin, block.track] = turn.rotations[block.kind]
    frames, diagonals = np.tile(np.eye(3), (turn.tracks, 1, 1)), []
    for layer in vectors[::-1]:
        within = bloch(-layer * (nodes[:, None, None] + 1) / 2) @ frames
        diagonals.append(np.einsum("ntaa->tan", within))
        frames = bloch(-layer) @ frames
    factors = np.concatenate(diagonals, axis=2)[turn.track_of]
    shares = np.outer(block.durations[::-1], weights / 2).ravel()
    return {
        term: gap
        + float(factors[term[0], ["XYZ".index(axis) for axis in term[1]]].prod(0) @ shares)
        for term in (*system.known, *system.unknown)
    }


def _product(rotations: Floats, block: Block) -> Floats:
    """(tracks, 3, 3): what all pulses of a block come to."""
    sizes = np.diff(block.offsets)
    frames = np.tile(np.eye(3), (len(sizes), 1, 1))
    for rank in range(sizes.max()):
        own = np.flatnonzero(sizes > rank)
        frames[own] = bloch(rotations[block.kind[block.offsets[own] + rank]]) @ frames[own]
    return frames
