"""Free time between two pulses of one drive, which `--min-gap` asks for.

Between two layers the delay gives it. Where there is none, as between the turns of one gate, a wait
stands: a slot with a length and no pulse. The finite-pulse correction integrates a wait as it does
a pulse, so a gap costs time and no accuracy.
"""

import numpy as np

from hamweave.basics.arrays import Floats
from hamweave.model.options import Options
from hamweave.synthesis.gate_decompositions import GateDecompositions
from hamweave.synthesis.intervals import CLOSING, CYCLE, IDENTITY, JOINT, OPENING
from hamweave.synthesis.layers import Layers, shortest_wait

ROUNDING = 1e-10  # Relative: a gap this little too short is a sum's rounding.


def waits_within_gates(decompositions: GateDecompositions, options: Options) -> bool:
    """Whether a gate may hold a wait. Then even instant pulses have a first Magnus term."""
    return bool(options.min_gap and decompositions.turns.max() > 0)


def with_waits(layers: Layers, options: Options) -> Layers:
    """The layers with a wait between two that no delay keeps apart.

    That keeps the gap everywhere, provided that every delay is as long as it.
    """
    if not options.min_gap:
        return layers
    driven = np.count_nonzero(layers.kinds, axis=1) > 0
    undelayed = driven.any(1) & (layers.intervals.frame == IDENTITY)
    same_drive = (driven & np.roll(driven, 1, axis=0)).any(1)
    touching = np.roll(undelayed, 1) & (same_drive | undelayed)
    if layers.intervals.times[0] == 1:  # Else it follows a pass that ends as the last one does.
        touching[0] = False
    places = np.flatnonzero(touching)
    waits = layers.take(places)
    waits.kinds[:], waits.lengths[:] = 0, 0
    waits.lengths[:, 0] = shortest_wait(options)
    waits.intervals.frame[:], waits.intervals.share[:] = IDENTITY, 0
    return layers.with_layers(places, waits)


def keeps_gap(layers: Layers, delays: Floats, options: Options) -> bool:
    """Whether each drive rests for the gap between its pulses in different layers."""
    joints = min(layers.intervals.repeats - 1, 2)  # Two show every pair of neighbours.
    blocks = OPENING, CYCLE, *(JOINT, CYCLE) * joints, CLOSING
    played = np.concatenate([np.flatnonzero(layers.intervals.block == each) for each in blocks])
    durations = np.column_stack([layers.lengths, delays])[played].astype(np.longdouble)
    ends = np.cumsum(durations).reshape(durations.shape)
    starts = ends - durations
    virtual = (layers.lengths[played] == 0) & (options.pulse_time > 0)
    for kinds in np.moveaxis(layers.kinds, 2, 0):
        layer, slot = np.nonzero(np.where(virtual, 0, kinds[played]))
        rests = starts[layer[1:], slot[1:]] - ends[layer[:-1], slot[:-1]]
        if (rests[layer[1:] > layer[:-1]] < options.min_gap * (1 - ROUNDING)).any():
            return False
    return True
