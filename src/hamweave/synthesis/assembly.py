"""The sites' pulses and the delays between them, as a pulse sequence on the qubits."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hamweave.basics.arrays import Floats
from hamweave.sequence.pulse_sequence import Block, PulseSequence
from hamweave.solve.rows import Rows
from hamweave.synthesis.intervals import CLOSING, CYCLE, JOINT, OPENING
from hamweave.synthesis.layers import Layers


def sequence_of(
    blocks: Sequence[Block], repeats: int, rotations: Floats, rows: Rows
) -> PulseSequence:
    """Four blocks with a track for each site, and of the rotations those that they play.

    Qubits that are never driven share one more track, which is empty.
    """
    undriven = rows.site_of < 0
    used = np.zeros(len(rotations), bool)
    used[np.concatenate([[0], *(block.kind for block in blocks)])] = True
    renumbered, padding = np.cumsum(used) - 1, (0, int(undriven.any()))
    opening, cycle, joint, closing = (
        replace(block, offsets=np.pad(block.offsets, padding, "edge"), kind=renumbered[block.kind])
        for block in blocks
    )
    track_of = np.where(undriven, rows.sites, rows.site_of)
    return PulseSequence(rotations[used], track_of, opening, cycle, joint, closing, repeats)


def assembled(layers: Layers, delays: Floats, rows: Rows) -> PulseSequence:
    """Layers, with a delay after each. Empty steps are left out."""

    def block(which: int) -> Block:
        own = slice(*np.searchsorted(layers.intervals.block, [which, which + 1]))
        kinds = layers.kinds[own]
        driven = kinds.any(2)
        kept = np.column_stack([driven | (layers.lengths[own] > 0), delays[own] > 0])
        durations = np.column_stack([layers.lengths[own], delays[own]])[kept]
        pulsed = np.column_stack([driven, np.zeros(len(kinds), bool)])[kept]
        return Block.of_layers(durations, np.flatnonzero(pulsed), kinds[driven])

    blocks = [block(which) for which in (OPENING, CYCLE, JOINT, CLOSING)]
    return sequence_of(blocks, layers.intervals.repeats, layers.decompositions.rotations, rows)
