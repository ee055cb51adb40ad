"""No interval is mere rounding.

The descent leaves pulses that all but meet, each other or an end. Most need not meet at all, and
stay apart once they are moved. The others lie at a kink, and are made to meet exactly.
"""

import numpy as np

from hamweave.basics.arrays import Floats, Ints
from hamweave.solve.times.solution import COINCIDENT, PulseTimes
from hamweave.solve.times.state import Tracks

DUST = 1e-8  # A shorter interval is swept, if a solution lies near.
KICK = 1e-5  # How far pulses are moved: far more than that, and far less than a usual interval.
NEAR_END = 1e-6  # A pulse this near an end is put on it.


def dust_of(times: PulseTimes) -> int:
    """How many intervals are shorter than `DUST`, and not 0."""
    spacing, moments = times.spacing, _in_order(times)[1]
    starts = np.append(moments, [spacing.earliest, spacing.latest + spacing.width])
    gaps = np.diff(np.sort(np.append(starts, moments + spacing.width)))
    return int(np.count_nonzero((gaps > COINCIDENT) & (gaps < DUST)))


def stirred(times: PulseTimes, kick: bool, rng: np.random.Generator) -> Tracks:
    """The tracks with pulses near an end on it, and with `kick` those near each other moved."""
    spacing, tracks = times.spacing, times.tracks.copy()
    pulses, moments = _in_order(times)
    if kick:
        edges = np.append(moments, moments + spacing.width) if spacing.width else moments
        order = np.argsort(edges, kind="stable")
        near, moved = np.diff(edges[order]) < 10 * DUST, np.zeros(len(moments), bool)
        moved[order[np.append(near, False) | np.append(False, near)] % len(moments)] = True
        moved &= (spacing.earliest + KICK < moments) & (moments < spacing.latest - KICK)
        moments[moved] += rng.uniform(-KICK, KICK, np.count_nonzero(moved))
    for end in (spacing.earliest, spacing.latest):
        moments[np.abs(moments - end) < (NEAR_END if kick else DUST)] = end
    tracks.time[pulses] = moments
    used = np.flatnonzero(tracks.used)
    order = used[np.lexsort((tracks.time[used], np.searchsorted(tracks.first, used, "right")))]
    tracks.time[used], tracks.pauli[used] = tracks.time[order], tracks.pauli[order]
    return tracks


def _in_order(times: PulseTimes) -> tuple[Ints, Floats]:
    pulses = np.flatnonzero(times.played)
    pulses = pulses[np.argsort(times.tracks.time[pulses], kind="stable")]
    return pulses, times.tracks.time[pulses]
