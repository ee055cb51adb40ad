"""Pauli frames as tracks of pulses that take time, or that must keep to the hardware's timing.

Beyond acting as an instant pulse at its centre, a π pulse leaves an error term, such as YZ for ZZ,
whose sign is the pulse's direction. A second pass with every pulse reversed cancels it, and the
first order of any angle error too.
"""

from typing import NamedTuple

import numpy as np

from hamweave.basics.arrays import Floats, Ints
from hamweave.basics.gates import GateSet
from hamweave.model.options import Options
from hamweave.model.shapes import is_symmetric
from hamweave.sequence.pulse_sequence import Block, PulseSequence
from hamweave.solve.mix import Search
from hamweave.solve.problem import Problem
from hamweave.solve.times.groups import TimedGroup
from hamweave.synthesis.assembly import sequence_of
from hamweave.synthesis.gate_decompositions import GateDecompositions, Mirror
from hamweave.synthesis.layers import turn_lengths
from hamweave.synthesis.priced_sweeps import Prices, sweeper_for
from hamweave.synthesis.shaping import turn_rule
from hamweave.synthesis.sweeps import Sweeper, joined

PHASE = 32.0  # In radians: more than any piece of a composite pulse turns.


class Flips(NamedTuple):
    """How the hardware plays a π pulse."""

    kinds: Ints
    """(4, pieces): the pieces of X, Y and Z, as rows of the rotations."""
    lengths: Floats
    """(pieces,)"""
    lead: float
    """How long after its start an instant pulse would have the same effect."""


def flips_of(problem: Problem, gates: GateDecompositions, options: Options) -> Flips | None:
    """The π pulses of a system, or None if they do not act as instant ones at their centres do."""
    rows = problem.rows
    twice = rows.shared and any(len(set(support)) < len(support) for support in rows.supports)
    if twice and options.pulse_time and options.robust:  # A drive turns two factors of one term.
        return None
    if gates.composite and not rows.z_only.all():
        return None
    paulis = [1, 2, 3] if rows.shared or not rows.single_axis else np.unique(rows.flips).tolist()
    kinds = np.zeros((GateSet.PAULI, gates.kinds.shape[1]), int)
    for pauli in [1] if gates.composite else paulis:
        chosen = int(np.argmin(np.where(gates.gates == pauli, gates.costs, np.inf)))
        if gates.turns[chosen].max() > 0:  # The alphabet makes it of several turns.
            return None
        kinds[pauli] = gates.kinds[chosen]
    kinds = kinds[:, kinds.any(0)]
    angles = gates.angles[kinds].max(0)
    lengths = turn_lengths(angles, options)
    lead = lengths.sum() / 2
    shares, weights = turn_rule(options.shape, PHASE)
    if gates.composite:
        lead += lengths @ gates.paths(shares)[chosen, : len(lengths), :, 2, 2] @ weights / 2
    elif not is_symmetric(options.shape):
        lead += lengths.sum() * np.cos(np.pi * shares) @ weights / 2
    return Flips(kinds, lengths, float(lead))


def spaced_sequence(
    group: TimedGroup,
    flips: Flips,
    order: int,
    cycles: int,
    gates: GateDecompositions,
    options: Options,
    search: Search,
    prices: Prices | None,
) -> PulseSequence | None:
    """So many cycles of the Trotter formula of order 1 or 2, or None if the pulses do not fit.

    At order 2 a pass is a sweep and its way back. With `prices` it may miss the target.
    """
    directions = (1, -1) if options.pulse_time and options.robust else (1,)
    unit, rows = options.time / (cycles * len(directions) * order), group.problem.rows
    sweep = sweeper_for(Sweeper(flips.lengths, flips.lead, options, search), prices).sweep(
        group.problem,
        group.times,
        group.weights.sum() * unit,
        unit,
        (0.0, None if order == 2 else 0.0),
    )
    if sweep is None:
        return None
    opposite, sweeps = gates.mirrored[Mirror.ALL], []
    kinds = flips.kinds[np.abs(sweep.kind), np.arange(len(sweep.kind)) % len(flips.lengths)]
    for direction in directions:
        there = sweep._replace(kind=np.where(direction * sweep.kind > 0, kinds, opposite[kinds]))
        sweeps += [there, there.retraced(opposite)][:order]
    empty = Block.empty(rows.sites)
    return sequence_of(
        [empty, joined(sweeps, rows.sites), empty, empty], cycles, gates.rotations, rows
    )
