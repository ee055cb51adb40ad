"""Layers of pulses and the delays between them, as a pulse sequence."""

import numpy as np

from hamweave.basics.arrays import Floats
from hamweave.sequence.timeline import Block, Timeline
from hamweave.solve.rows import Rows
from hamweave.synthesis.intervals import CLOSING, CYCLE, JOINT, OPENING
from hamweave.synthesis.layers import Layers


def assembled(layers: Layers, delays: Floats, rows: Rows) -> Timeline:
    """The steps, with a delay for each visit. Empty layers and delays of 0 are left out."""
    used = np.union1d(0, np.flatnonzero(np.bincount(layers.kinds.ravel())))
    renumbered = np.zeros(len(layers.decompositions.rotations), np.uint16)
    renumbered[used] = np.arange(len(used))

    def block(which: int) -> Block:
        visits = slice(*np.searchsorted(layers.intervals.block, [which, which + 1]))
        kinds = layers.kinds[visits]
        driven = kinds.any(2)
        kept = np.column_stack([driven | (layers.lengths[visits] > 0), delays[visits] > 0])
        durations = np.column_stack([layers.lengths[visits], delays[visits]])[kept]
        pulsed = np.column_stack([driven, np.zeros(len(kinds), bool)])[kept]
        return Block(durations, np.flatnonzero(pulsed), rows.expand(renumbered[kinds[driven]]))

    opening, cycle, joint, closing = map(block, (OPENING, CYCLE, JOINT, CLOSING))
    return Timeline(
        layers.decompositions.rotations[used],
        opening,
        cycle,
        joint,
        closing,
        layers.intervals.repeats,
    )
