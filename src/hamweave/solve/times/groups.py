"""A commuting group on tracks: the solver's pulse times, or else its frames as they are."""

from dataclasses import dataclass

import numpy as np

from hamweave.basics.arrays import Floats, Ints
from hamweave.sequence.toggling import TogglingFrames
from hamweave.solve.groups import CommutingGroup
from hamweave.solve.mix import Mix, Search
from hamweave.solve.problem import Problem
from hamweave.solve.times.search import solve_times
from hamweave.solve.times.solution import PulseTimes
from hamweave.solve.times.state import Spacing

STRETCHES = 1.5, 3.0  # Tried up to what is allowed. A longer sequence hardly saves more pulses.
SMALL_ROWS = 100  # Up to here no stretch is tried first, and may do as well. Beyond, it is last.
FEW_FRAMES, FEW_PULSES = 0.5, 1.5  # For each row: frames within both are a structured design.


@dataclass(frozen=True)
class TimedGroup:
    """Pauli frames in the order played, after the group's base."""

    problem: Problem
    base: Ints
    frames: TogglingFrames
    weights: Floats
    times: PulseTimes | None
    """The same as pulse times, unless they are far too many."""

    def as_mix(self) -> CommutingGroup:
        return CommutingGroup(self.problem, Mix(self.frames.array(), self.weights), self.base)


def fewer_pulses(
    group: CommutingGroup, time: float, stretch: float, spacing: Spacing, search: Search
) -> TimedGroup | None:
    """Tracks with fewer pulses than the group's frames in their order, if any are found.

    They last the relative `time`, or up to `stretch` times that.
    A structured design is left as it is: tracks need about a pulse for each row too, and would
    turn its few frames into as many.
    """
    problem, (frames, _), rows = group.problem, group.mix, len(group.problem.rows)
    least = int(np.count_nonzero(frames[1:] != frames[:-1]))
    for end, free in ((frames[0], spacing.free_start), (frames[-1], spacing.free_end)):
        least += 0 if free else int(np.count_nonzero(end))
    if least == 0 or (len(frames) <= FEW_FRAMES * rows and least <= FEW_PULSES * rows):
        return None
    best, factors = None, [1.0]
    if stretch > 1 and not problem.decoupling:
        stretched = sorted({min(stretch, most) for most in STRETCHES})
        factors = [1.0, *stretched] if rows <= SMALL_ROWS else [*stretched, 1.0]
    for factor in factors:
        if best and factor == 1:
            break
        found = solve_times(problem, time, spacing, search, factor)
        if found and found.pulses < least:
            best, least = found, found.pulses
    return TimedGroup(problem, group.base, *best.intervals(problem), best) if best else None


def as_tracks(group: CommutingGroup, spacing: Spacing) -> TimedGroup:
    """The group's own frames."""
    frames, weights = group.mix
    few = len(frames) <= max(FEW_FRAMES * len(group.problem.rows), SMALL_ROWS)
    times = PulseTimes.of_frames(group.problem, group.mix, spacing) if few else None
    return TimedGroup(group.problem, group.base, TogglingFrames.of(frames), weights, times)
