"""The delays with which a cycle's first-order average Hamiltonian is the target."""

from dataclasses import replace

import numpy as np

from hamweave.basics.arrays import Floats
from hamweave.solve.cycles.cycle import Cycle, Timing
from hamweave.solve.cycles.magnus import Magnus

MET = 1e-11  # Of the cycle's length: an error below this is rounding.
HEAVY = 1e4  # The weight of the target, against that of keeping each delay as it is.


def stretched(cycle: Cycle, acts: float, timing: Timing) -> Cycle:
    """For another time of the target, with the spacing of the pulses' centres in proportion."""
    lengths = timing.lengths(cycle.letters)
    spacing = cycle.delays + (lengths + np.roll(lengths, -1)) / 2
    if cycle.held is not None:  # A slot's pulses count as one, at their common centre.
        inner = spacing * cycle.held
        spacing = (spacing + (np.roll(inner, 1) + np.roll(inner, -1)) / 2) * ~cycle.held
    return replace(cycle, delays=cycle.delays + spacing * (acts / cycle.acts - 1), acts=acts)


def miss(cycle: Cycle, magnus: Magnus, timing: Timing) -> float:
    """The largest error of the first Magnus term, over the cycle's length."""
    matrix, wanted = _equations(cycle, magnus, timing)
    return float(np.abs(matrix @ cycle.delays - wanted).max()) / cycle.duration(timing)


def tuned(cycle: Cycle, magnus: Magnus, timing: Timing) -> Cycle:
    """The nearest delays that the hardware can play and that meet the target, or come closest.

    Equal delays in equal frames stay equal, so the cycle keeps its symmetries.
    """
    matrix, wanted = _equations(cycle, magnus, timing)
    free = slice(None) if cycle.held is None else ~cycle.held
    error, rounding = wanted - matrix @ cycle.delays, MET * cycle.duration(timing) / 10
    matrix, spare = matrix[:, free], cycle.delays[free] - timing.rest
    moved = spare
    if np.abs(error).max() > rounding:
        moved = spare + np.linalg.lstsq(matrix, error, rcond=1e-9)[0]
    if moved.min() < -rounding:
        moved = _bounded(matrix, error + matrix @ spare, spare)
    delays = cycle.delays.copy()
    delays[free] = timing.rest + np.where(moved > rounding / len(moved), moved, 0)
    if magnus.spins.decoupling:  # It must last its time, even if it then misses the target.
        extra = cycle.acts - delays.sum() - timing.lengths(cycle.letters).sum()
        if abs(extra) > rounding:
            shares = np.ones(len(moved)) if extra > 0 else moved.clip(min=0)
            delays[free] += extra * shares / (shares.sum() or 1)
    return replace(cycle, delays=delays)


def on_clock(cycle: Cycle, magnus: Magnus, timing: Timing) -> Cycle:
    """In whole ticks, with a start that the hardware can play.

    Each delay is rounded the way that keeps the error so far small, so that errors do not pile up.
    """
    delays, tick = cycle.delays.clip(min=0), timing.clock
    if tick:
        columns = np.vstack([magnus.means(cycle.frames[1:]), np.ones(len(delays))]).T
        if magnus.spins.decoupling:  # It must last its time, which outweighs all the rest.
            columns[:, -1] *= 1 + columns.shape[1]
        ticks, error = np.round(delays / tick, 6), np.zeros(columns.shape[1])
        for k, column in enumerate(columns):
            whole = np.rint(ticks[k] - error @ column / (column @ column))
            whole = min(max(whole, np.floor(ticks[k])), np.ceil(ticks[k]))
            error += (whole - ticks[k]) * column
            delays[k] = whole * tick
    lead = cycle.lead * delays[-1]
    lead = tick * round(lead / tick) if tick else lead
    playable = lead and min(lead, delays[-1] - lead) >= timing.min_delay
    return replace(cycle, delays=delays, lead=float(lead / delays[-1]) if playable else 0.0)


def _equations(cycle: Cycle, magnus: Magnus, timing: Timing) -> tuple[Floats, Floats]:
    lengths = timing.lengths(cycle.letters)
    matrix, pulses = magnus.average(cycle, lengths)
    wanted = cycle.acts * magnus.target - pulses
    if magnus.spins.decoupling:
        matrix = np.vstack([matrix, np.ones(len(lengths))])
        wanted = np.append(wanted, cycle.acts - lengths.sum())
    return matrix, wanted


def _bounded(matrix: Floats, wanted: Floats, near: Floats) -> Floats:
    """x ≥ 0 with matrix @ x = wanted if there is one, and nearest to `near`."""
    from scipy.optimize import nnls  # Slow to import, and decoupling rarely gets here.

    unit = float(np.abs(near).max() + np.abs(wanted).max())
    mixed = np.round(np.cos(np.arange(1, len(matrix) + 1)) @ matrix + 1j * near / unit, 9)
    _, first, group, counts = np.unique(
        mixed, return_index=True, return_inverse=True, return_counts=True
    )
    columns, roots = matrix[:, first] * counts, np.sqrt(counts)
    stacked = np.vstack([HEAVY * columns, np.diag(roots)])
    goal = np.append(HEAVY * wanted, roots * near[first]) / unit
    found: Floats = unit * nnls(stacked, goal, maxiter=50 * len(first))[0]
    if (free := found > 0).any():
        found[free] += np.linalg.lstsq(columns[:, free], wanted - columns @ found, rcond=1e-9)[0]
    return found.clip(min=0)[group]
