"""What the search for pulse times returns."""

from dataclasses import dataclass

import numpy as np

from hamweave.basics.arrays import Bools, Floats
from hamweave.sequence.toggling import TogglingFrames
from hamweave.solve.times.state import Spacing, Tracks

COINCIDENT = 1e-13  # Pulses this close together are played at once.


@dataclass(frozen=True)
class PulseTimes:
    """Tracks that meet a problem's rows in a relative time."""

    tracks: Tracks
    time: float
    spacing: Spacing

    @property
    def played(self) -> Bools:
        """Which entries of the tracks are pulses that are played."""
        time, spacing = self.tracks.time, self.spacing
        free = (spacing.free_start & (time <= 0)) | (spacing.free_end & (time >= 1))
        return self.tracks.used & ~free

    @property
    def pulses(self) -> int:
        return int(np.count_nonzero(self.played))

    def intervals(self) -> tuple[TogglingFrames, Floats]:
        """The Pauli frames between the pulses, on the sites, and their weights."""
        used, count = self.tracks.used, self.tracks.sizes
        moments, which = np.unique(np.append(self.tracks.time[used], [0, 1]), return_inverse=True)
        apart = np.diff(moments, prepend=-1) > COINCIDENT
        edges, frame = np.append(moments[apart][:-1], 1), (np.cumsum(apart) - 1)[which[:-2]]
        site = np.repeat(np.arange(len(count)), count)
        gate = np.bitwise_xor.accumulate(self.tracks.pauli[used])  # Each track ends in 0.
        last = np.diff(site * len(edges) + frame, append=-1) != 0
        site, frame, gate = site[last], frame[last], gate[last]
        kept = (frame < len(edges) - 1) & (gate != np.append(0, gate[:-1]))
        offsets = np.searchsorted(site[kept], np.arange(len(count) + 1))
        frames = TogglingFrames(len(edges) - 1, offsets, frame[kept], gate[kept].astype(np.uint8))
        return frames, np.diff(edges) * self.time
