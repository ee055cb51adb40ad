"""Commuting groups along X, Y and Z on a ZZ system, as tracks of finite pulses.

A π/2 pulse on all qubits leads from one group's axis to the next. It turns ZZ into half of each
group's term, as an instant pulse at its centre would, and leaves a cross term such as ZX + XZ. A
pass goes there and back. The second pass negates every other axis, which ZZ does not notice, and
reverses the π pulses: that cancels the cross terms and those of the π pulses.
"""

from collections.abc import Sequence

import numpy as np

from hamweave.basics.arrays import Floats
from hamweave.basics.gates import IMAGE, bloch
from hamweave.model.options import Options
from hamweave.sequence.pulse_sequence import Block, PulseSequence
from hamweave.solve.mix import Search
from hamweave.solve.times.groups import TimedGroup
from hamweave.synthesis.assembly import sequence_of
from hamweave.synthesis.layers import turn_lengths
from hamweave.synthesis.priced_sweeps import Prices, sweeper_for
from hamweave.synthesis.sweeps import Sweep, Sweeper, joined

Z = 2
_AXES = np.array([[1, 0, 0], [-1, 0, 0], [0, 1, 0], [0, -1, 0]])
ROTATIONS = np.vstack([np.zeros(3), np.pi * _AXES, np.pi / 2 * _AXES])
"""No pulse, the π pulses about ±x and ±y, and the π/2 pulses."""
OPPOSITE = np.array([0, 2, 1, 4, 3, 6, 5, 8, 7])


def axes_of(groups: Sequence[TimedGroup], options: Options, missing: bool) -> list[int] | None:
    """The one axis of each group's target, or None if this is no such design.

    The second pass does not cancel what the pulses leave of a Z field. So a chip, which has such
    fields, is served only where the design is `missing` the target anyway.
    """
    rows = groups[0].problem.rows
    plain = options.composite == "none" and options.alphabet in ("any", "XY", "sx")
    sizes = (1, 2) if options.fixed_gates and missing else (2,)
    if rows.shared or not (plain and rows.z_only.all() and np.isin(rows.sizes, sizes).all()):
        return None
    axes = []
    for group in groups:
        sites = rows.factors.site[group.problem.rhs[rows.owner] != 0]
        axes += np.unique(IMAGE[group.base[sites], Z]).tolist()
    return axes if len(axes) == len(set(axes)) == len(groups) else None


def spaced_group_sequence(
    groups: Sequence[TimedGroup],
    axes: list[int],
    cycles: int,
    options: Options,
    search: Search,
    prices: Prices | None,
) -> PulseSequence | None:
    """So many cycles of the Trotter formula of order 2, or None if the pulses do not fit."""
    half_turn, quarter_turn = turn_lengths(np.array([np.pi, np.pi / 2]), options)
    sweeper = sweeper_for(Sweeper(np.array([half_turn]), half_turn / 2, options, search), prices)
    signs = (1, -1) if options.pulse_time and options.robust else (1,)
    problem, unit = groups[0].problem, options.time / (2 * len(signs) * cycles)
    by_axis, sweeps = dict(zip(axes, groups, strict=True)), {}
    order = [Z, *(axis for axis in axes if axis != Z)]
    for axis in order:
        ends = 0 if axis == Z else quarter_turn / 2, None if axis == order[-1] else quarter_turn / 2
        if group := by_axis.get(axis):
            sweep = sweeper.sweep(
                group.problem, group.times, group.weights.sum() * unit, unit, ends
            )
        elif not (quarter_turn or options.min_gap or options.min_delay):
            sweep = Sweep(np.zeros(0), *np.zeros((4, 0), int))
        else:  # The target has no ZZ, so what the π/2 pulses leave of it is decoupled.
            sweep = sweeper.sweep(problem.towards(0 * problem.rhs), None, 0.0, unit, ends)
        if sweep is None:
            return None
        sweeps[axis] = sweep
    sites, passes = problem.rows.sites, []
    for sign in signs:
        there = _way_there(sweeps, sign, float(quarter_turn), sites)
        passes += [*there, *(sweep.retraced(OPPOSITE) for sweep in reversed(there))]
    empty = Block.empty(sites)
    return sequence_of(
        [empty, joined(passes, sites), empty, empty], cycles, ROTATIONS, problem.rows
    )


def _way_there(sweeps: dict[int, Sweep], sign: int, quarter_turn: float, sites: int) -> list[Sweep]:
    """Each axis's sweep, with the π/2 pulses between. `sign` is −1 in the second pass."""
    frame, played = np.eye(3), []
    for place, (axis, sweep) in enumerate(sweeps.items()):
        if place:
            turned = np.rint(bloch(np.pi / 2 * _AXES) @ frame)
            vector = np.pi / 2 * _AXES[np.argmax(turned[:, Z, axis] == sign**place)]
            frame, ones = np.rint(bloch(vector) @ frame), np.ones(sites, int)
            durations = np.array([quarter_turn])
            played.append(Sweep(durations, np.arange(sites), 0 * ones, ones, _kind(vector) * ones))
        flip = _kind(sign * np.pi * frame[:, (axis + 1) % 3])  # One axis of the toggling frame.
        played.append(sweep._replace(kind=np.where(sweep.kind > 0, flip, OPPOSITE[flip])))
    return played


def _kind(vector: Floats) -> int:
    return int(np.abs(ROTATIONS - vector).sum(1).argmin())
