"""What the search for pulse times returns."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from hamweave.basics.arrays import Bools, Floats
from hamweave.sequence.toggling import TogglingFrames
from hamweave.solve.mix import ACCEPTED, Mix
from hamweave.solve.problem import Problem
from hamweave.solve.times.state import Spacing, Tracks, couplings_of, empty_tracks

COINCIDENT = 1e-13  # Pulses this close together differ by rounding alone.
JOINED, JOINING_SHARE = 1e-10, 0.1  # Those up to this are joined, for this share of the residual.


@dataclass(frozen=True)
class PulseTimes:
    """Tracks that meet a problem's rows in a relative time."""

    tracks: Tracks
    time: float
    spacing: Spacing

    @classmethod
    def of_frames(cls, problem: Problem, mix: Mix, spacing: Spacing) -> Self | None:
        """The pulses between some Pauli frames in their order, if tracks have room for them."""
        tracks = empty_tracks(couplings_of(problem.rows))
        frames = np.pad(mix.frames, ((1, 1), (0, 0)))
        turns = frames[1:] ^ frames[:-1]
        tracks.sizes[:] = np.count_nonzero(turns, axis=0)
        if (tracks.sizes > np.diff(tracks.first)).any():
            return None
        site, edge = np.nonzero(turns.T)
        ends, used = np.append(0, np.cumsum(mix.weights)), tracks.used
        tracks.time[used], tracks.pauli[used] = ends[edge] / ends[-1], turns[edge, site]
        return cls(tracks, mix.time, spacing)

    @property
    def played(self) -> Bools:
        """Which entries of the tracks are pulses that are played."""
        time, spacing = self.tracks.time, self.spacing
        free = (spacing.free_start & (time <= 0)) | (spacing.free_end & (time >= 1))
        return self.tracks.used & ~free

    @property
    def pulses(self) -> int:
        return int(np.count_nonzero(self.played))

    def within(self, spacing: Spacing) -> Tracks:
        """The tracks, squeezed between another spacing's earliest and latest times."""
        tracks = self.tracks.copy()
        moved = (tracks.time < 1) | (not spacing.free_end)
        own = self.spacing
        tracks.time[moved] -= own.earliest
        tracks.time[moved] *= (spacing.latest - spacing.earliest) / (own.latest - own.earliest)
        tracks.time[moved] += spacing.earliest
        return tracks

    def coincident(self, problem: Problem) -> float:
        """Pulses this close together are played at once, which the residual hardly shows."""
        affordable = JOINING_SHARE * ACCEPTED / (problem.row_scale.max() * self.time)
        return float(np.clip(affordable, COINCIDENT, JOINED))

    def intervals(self, problem: Problem) -> tuple[TogglingFrames, Floats]:
        """The Pauli frames between the pulses, on the sites, and their weights."""
        used, count = self.tracks.used, self.tracks.sizes
        moments, which = np.unique(np.append(self.tracks.time[used], [0, 1]), return_inverse=True)
        apart = np.diff(moments, prepend=-1) > self.coincident(problem)
        edges, frame = np.append(moments[apart][:-1], 1), (np.cumsum(apart) - 1)[which[:-2]]
        site = np.repeat(np.arange(len(count)), count)
        gate = np.bitwise_xor.accumulate(self.tracks.pauli[used])  # Each track ends in 0.
        last = np.diff(site * len(edges) + frame, append=-1) != 0
        site, frame, gate = site[last], frame[last], gate[last]
        kept = (frame < len(edges) - 1) & (gate != np.append(0, gate[:-1]))
        offsets = np.searchsorted(site[kept], np.arange(len(count) + 1))
        frames = TogglingFrames(len(edges) - 1, offsets, frame[kept], gate[kept].astype(np.uint8))
        return frames, np.diff(edges) * self.time
