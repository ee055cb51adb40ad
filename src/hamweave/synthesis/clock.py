"""Delays in whole ticks of the clock: first each frame's total, then its intervals."""

import numpy as np
from scipy.linalg import qr

from hamweave.basics.arrays import Floats, Ints
from hamweave.solve.problem import Problem, columns
from hamweave.synthesis.intervals import Intervals

LATTICE_ENTRIES = 16_000_000  # Rows × frames up to which the lattice is reduced by a QR: seconds.
PAIR_FRAMES = 700  # Up to here, every pair of frames is tried for an exchange of ticks.
PAIR_WORK = 3e7  # Pairs tried in all: a few tenths of a second.
TETHER = 0.02  # What moving a delay by a tick costs, against the error of a tick.
CHUNK_ENTRIES = 4_000_000  # Rows × frames that are held at once: 32 MB.


def frame_ticks(problem: Problem, frames: Ints, ideal: Floats, least: float) -> Floats:
    """Whole numbers of at least `least` near `ideal`, chosen so that their errors cancel."""
    row_scale = problem.row_scale / problem.row_scale.max()
    if len(frames) * max(len(frames), len(row_scale)) > LATTICE_ENTRIES and not problem.rows.shared:
        return _one_by_one(problem, frames, ideal, least)
    matrix = columns(problem.rows, frames) * row_scale[:, None]
    if problem.decoupling:  # Dynamical decoupling must also last the time asked.
        matrix = np.vstack([matrix, np.ones(len(frames))])
    starts = np.maximum(np.rint(ideal), least), _nearest_plane(matrix, ideal, least)
    ticks = min(starts, key=lambda start: np.abs(matrix @ (start - ideal)).max())
    return _exchange(matrix, ticks, ideal, least) if len(frames) <= PAIR_FRAMES else ticks


def interval_ticks(intervals: Intervals, totals: Floats) -> Floats:
    """(intervals,): each frame's ticks dealt out by share, with the remainder carried on.

    A repeated interval rounds down, and those that are played once make up for it.
    """
    ticks = np.zeros(len(intervals.frame))
    order = np.argsort(intervals.frame, kind="stable")
    edges = np.searchsorted(intervals.frame[order], np.arange(len(totals) + 1))
    shares, times = intervals.share, intervals.times
    for frame, total in enumerate(totals.tolist()):
        indices = order[edges[frame] : edges[frame + 1]]
        for count in np.unique(times[indices])[::-1].tolist():
            left = indices[times[indices] <= count]
            own = left[times[left] == count]
            due = np.cumsum(shares[own]) * (total / (shares[left] @ times[left]))
            ticks[own] = np.diff(np.floor(due * (1 + 1e-13) + 1e-9), prepend=0)
            total -= count * ticks[own].sum()
    return ticks


def _nearest_plane(matrix: Floats, ideal: Floats, least: float) -> Floats:
    """Babai's rounding: fix one delay at a time, and let the others make up for it."""
    tether = TETHER * np.linalg.norm(matrix, axis=0).mean() * np.eye(len(ideal))
    triangle, order = qr(np.vstack([matrix, tether]), mode="r", pivoting=True)
    wanted, ticks = ideal[order], np.zeros(len(ideal))
    for k in reversed(range(len(ideal))):
        shift = triangle[k, k + 1 :] @ (ticks[k + 1 :] - wanted[k + 1 :]) / triangle[k, k]
        ticks[k] = max(np.rint(wanted[k] - shift), least)
    return ticks[np.argsort(order)]


def _exchange(matrix: Floats, ticks: Floats, ideal: Floats, least: float) -> Floats:
    """Move one or two delays by a tick while that helps, heeding the worst rows more each time."""
    moves = np.hstack([matrix, -matrix, np.zeros((len(matrix), 1))])
    steps = np.vstack([np.eye(len(ticks)), -np.eye(len(ticks)), np.zeros(len(ticks))])
    error, heed = matrix @ (ticks - ideal), np.ones(len(matrix))
    best, smallest, settled = ticks, np.abs(error).max(), True
    for _ in range(int(min(PAIR_WORK / len(steps) ** 2, 10 * len(ticks)))):
        if smallest < 1e-9:
            break
        if settled:
            heed = heed * (0.5 + (error / np.abs(error).max()) ** 2)
            gram = (moves.T * (heed := heed / heed.max())) @ moves
            lengths = gram.diagonal().copy()
            np.fill_diagonal(gram, np.inf)
        single = 2 * (heed * error) @ moves + lengths
        single[len(ticks) : -1][ticks <= least] = np.inf
        change = 2 * gram + single + single[:, None]
        one, other = np.unravel_index(change.argmin(), change.shape)
        if not (settled := change[one, other] > -1e-12):
            ticks = ticks + steps[one] + steps[other]
            error = error + moves[:, one] + moves[:, other]
            if np.abs(error).max() < smallest:
                best, smallest = ticks, np.abs(error).max()
    return best


def _one_by_one(problem: Problem, frames: Ints, ideal: Floats, least: float) -> Floats:
    """Round each total the way that makes the error so far smaller."""
    ticks, error = np.zeros(len(ideal)), np.zeros(len(problem.rows))
    size = max(1, CHUNK_ENTRIES // len(error))
    for start in range(0, len(frames), size):
        chunk = columns(problem.rows, frames[start : start + size]).T * problem.row_scale
        for k, column in enumerate(chunk, start):
            ticks[k] = max(np.rint(ideal[k] - error @ column / (column @ column)), least)
            error += (ticks[k] - ideal[k]) * column
    return ticks
