"""Phase cycles: passes through the same Pauli frames, with the pulses turning in other senses.

During a π pulse a term spreads over error terms that no Pauli frame can cancel. Each carries the
product of the senses of some of its qubits, so over the supercycle of all passes it averages to 0.
So do angle errors, to first order.
"""

from dataclasses import replace

import numpy as np

from hamweave.basics.arrays import Floats, Ints
from hamweave.basics.gates import SIGN
from hamweave.solve.codes import phase_cycle
from hamweave.solve.groups import CommutingGroup
from hamweave.solve.mix import Mix
from hamweave.solve.problem import columns
from hamweave.solve.rows import Rows
from hamweave.synthesis.gate_decompositions import Mirror
from hamweave.synthesis.intervals import CLOSING, CYCLE, IDENTITY, Intervals
from hamweave.synthesis.layers import Layers
from hamweave.synthesis.ordering import twin_frames

STEADIED_ENTRIES = 2_000_000  # Frames × factors up to which twins are looked for.
WORTH_A_SWAP = 0.95  # A twin costs pulses, so it must lower the error at least this much.


def phase_cycle_mirrors(rows: Rows, composite: bool) -> Ints:
    """(passes, sites): the `Mirror` of each site's pulses in each pass of the phase cycle.

    A composite pulse takes a Z axis through both others, with one sign, and X or Y through both
    with a sign each. Its passes also mirror x and y apart, which cancels what its faults leave.
    """
    supports = set(rows.supports)
    if not composite:
        return np.where(phase_cycle(rows.sites, supports) < 0, Mirror.ALL, Mirror.NONE)
    if rows.z_only.all():
        both = np.where(phase_cycle(rows.sites, supports) < 0, Mirror.X | Mirror.Y, Mirror.NONE)
        return np.stack([both, both ^ Mirror.Y], axis=1).reshape(-1, rows.sites)
    doubled = {
        tuple(2 * site + half for site in support for half in (0, 1)) for support in supports
    }
    negated = phase_cycle(2 * rows.sites, doubled) < 0
    x = np.where(negated[:, 0::2], Mirror.X, Mirror.NONE)
    return np.where(negated[:, 1::2], x | Mirror.Y, x)


def steadied(group: CommutingGroup) -> CommutingGroup:
    """The group with some frames swapped for their twins, against angle errors of second order.

    While a site is turned, its error δ tilts its other axes, which weakens their terms by δ²/2
    whatever the sense. That cancels if a term is as long negative as positive meanwhile.
    """
    rows, (frames, weights) = group.problem.rows, group.mix
    if len(frames) * len(rows.factors.site) > STEADIED_ENTRIES:
        return group
    forms = np.stack([frames, twin_frames(rows, frames)])
    worth = (columns(rows, frames).T * group.problem.row_scale * weights[:, None])[:, rows.owner]
    own, other = np.where(SIGN[forms[..., rows.factors.site], rows.factors.axis] < 0, worth, 0)
    loss, change, chosen = own.sum(0), other - own, np.zeros(len(frames), int)

    def size(losses: Floats) -> Floats:
        """The mean square over independent δ, uniform from 0: δ⁴ averages to 1/5 and δ² to 1/3."""
        by_term = np.add.reduceat(losses, rows.factors.start[:-1], axis=-1)
        total: Floats = (losses**2).sum(-1) * (1 / 5 - 1 / 9) + (by_term**2).sum(-1) / 9
        return total

    while (sizes := size(loss + change)).min() < WORTH_A_SWAP * size(loss):
        best = sizes.argmin()
        loss, change[best], chosen[best] = loss + change[best], -change[best], 1 - chosen[best]
    return replace(group, mix=Mix(forms[chosen, np.arange(len(frames))], weights))


def by_way_of_identity(intervals: Intervals, wanted: Ints) -> tuple[Intervals, Ints]:
    """A closed pass with further stops, so that no site goes straight from one Pauli to another.

    Then every pulse is undone by its opposite, and a pass ends exactly in the identity whatever the
    angle error. Errors about different axes would leave a twist that no phase cycle cancels.
    """
    old = np.roll(wanted, 1, axis=0)
    turning = (old != wanted) & (old > 0) & (wanted > 0)
    needed = np.flatnonzero(turning.any(1))
    longer = intervals.take(np.sort(np.concatenate([np.arange(len(old)), needed])))
    stops = needed + np.arange(len(needed))
    longer.frame[stops], longer.share[stops] = IDENTITY, 0
    return longer, np.insert(wanted, needed, np.where(turning, 0, wanted)[needed], axis=0)


def phase_cycled(layers: Layers, mirrors: Ints, cycles: int, period: int, repeats: int) -> Layers:
    """One closed pass as `cycles` supercycles of all passes. `period` repeat; the rest close."""
    count, stored = len(layers.kinds), cycles - (repeats - 1) * period
    tiled = layers.take(np.tile(np.arange(count), len(mirrors) * stored))
    cycle = np.concatenate(
        [layers.decompositions.mirrored[mirror, layers.kinds] for mirror in mirrors]
    )
    repeated = np.arange(len(tiled.kinds)) < period * len(cycle)
    share = tiled.intervals.share / (cycles * len(mirrors))
    block = np.where(repeated, CYCLE, CLOSING)
    intervals = replace(tiled.intervals, share=share, block=block, repeats=repeats)
    return replace(tiled, intervals=intervals, kinds=np.tile(cycle, (stored, 1, 1)))
