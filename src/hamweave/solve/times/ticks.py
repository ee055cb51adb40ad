"""Pulse times on a clock."""

import numpy as np

from hamweave.solve.problem import Problem
from hamweave.solve.times.descent import tidy
from hamweave.solve.times.search import TimeSearch

MOST_MOVES = 200  # Each takes about a millisecond.
SHARPNESS = 8  # The power of the errors that a move must lower, so that the worst count most.
HALF = 0.5 + 1e-3  # Of a tick. Pulses on a tie all go one way, whatever their rounding errors.


def round_to_ticks(state: TimeSearch, problem: Problem, tick: float) -> None:
    """Put every pulse a whole number of ticks after the earliest time, in place.

    Rounding keeps the order of the pulses, and every spacing that is whole ticks itself. Then the
    pulses of the worst row move by a tick, while that helps.
    """
    tracks, spacing, played = state.tracks, state.spacing, state.result.played
    ticks = np.floor((tracks.time[played] - spacing.earliest) / tick + HALF)
    tracks.time[played] = spacing.earliest + ticks * tick
    if not spacing.own:  # Instant pulses of one drive that round to one tick become their product.
        for site in range(len(tracks.sizes)):
            tidy(tracks, site)
        played = state.result.played
    scale, errors = problem.row_scale / problem.row_scale.max() / tick, np.zeros(len(problem.rhs))
    rows, wrong, _ = state.errors_at(None)
    errors[rows] = wrong * scale[rows]
    for _ in range(MOST_MOVES):
        best, gain = None, 1e-9 * np.abs(errors).max() ** SHARPNESS
        for site in set(problem.rows.supports[int(np.abs(errors).argmax())]):
            own = np.arange(tracks.first[site], tracks.first[site] + tracks.sizes[site])
            for pulse in own[played[own]].tolist():
                now = tracks.time[pulse]
                for moved in (now - tick, now + tick):
                    tracks.time[pulse] = moved
                    inside = spacing.earliest - tick / 2 < moved < spacing.latest + tick / 2
                    if inside and (np.diff(tracks.time[own]) > tick / 2).all():
                        rows, wrong, missed = state.errors_at(site)
                        wrong = wrong * scale[rows]
                        change = (errors[rows] ** SHARPNESS - wrong**SHARPNESS).sum()
                        if missed < tick / 2 and change > gain:
                            best, gain = (pulse, moved, rows, wrong), change
                tracks.time[pulse] = now
        if best is None:
            return
        tracks.time[best[0]], errors[best[2]] = best[1], best[3]
