"""Direction codes: passes through the same Pauli frames with the pulses turned other ways.

During a π pulse a term spreads over others that no Pauli frame can cancel. Each carries the product
of some of its qubits' directions, so over the passes of a code it averages to 0. So do angle
errors, to first order.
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
from hamweave.synthesis.intervals import CLOSING, CYCLE, HOME, Intervals
from hamweave.synthesis.layers import Layers
from hamweave.synthesis.ordering import twin_frames

STEADIED_ENTRIES = 2_000_000  # Frames × factors.
WORTH_A_SWAP = 0.95  # A twin costs pulses, so it must lower the error at least this much.


def pass_signs(rows: Rows, composite: bool) -> Ints:
    """(passes, sites): how each site's pulses are mirrored, as rows of `words.SIGNS`.

    A composite pulse takes a Z axis through both others, with one sign, and X or Y through both
    with a sign each. Its passes also mirror x and y apart, which cancels what its faults leave.
    """
    if not composite:
        return 7 * (phase_cycle(rows.sites, set(rows.supports)) < 0)
    if (rows.axes == 4).all():
        both = 6 * (phase_cycle(rows.sites, set(rows.supports)) < 0)
        return np.stack([both, both ^ 2], axis=1).reshape(-1, rows.sites)
    doubled = {
        tuple(2 * site + half for site in support for half in (0, 1)) for support in rows.supports
    }
    negated: Ints = (phase_cycle(2 * rows.sites, doubled) < 0).reshape(-1, rows.sites, 2) @ [
        4,
        2,
    ]
    return negated


def steadied(part: CommutingGroup) -> CommutingGroup:
    """The part with some frames swapped for their twins, against angle errors of second order.

    While a site is turned, its error δ tilts its other axes, which weakens their terms by δ²/2
    whatever the direction. That cancels if a term is as long negative as positive meanwhile.
    """
    rows, (frames, weights) = part.problem.rows, part.mix
    if len(frames) * len(rows.factors.site) > STEADIED_ENTRIES:
        return part
    forms = np.stack([frames, twin_frames(rows, frames)])
    worth = (columns(rows, frames).T * part.problem.row_scale * weights[:, None])[:, rows.owner]
    own, other = worth * (SIGN[forms[..., rows.factors.site], rows.factors.axis] < 0)
    loss, change, chosen = own.sum(0), other - own, np.zeros(len(frames), int)

    def size(losses: Floats) -> Floats:
        """The mean square over independent δ, uniform from 0: δ⁴ averages to 1/5 and δ² to 1/3."""
        by_term = np.add.reduceat(losses, rows.factors.start[:-1], axis=-1)
        total: Floats = (losses**2).sum(-1) * (1 / 5 - 1 / 9) + (by_term**2).sum(-1) / 9
        return total

    while (sizes := size(loss + change)).min() < WORTH_A_SWAP * size(loss):
        best = sizes.argmin()
        loss, change[best], chosen[best] = loss + change[best], -change[best], 1 - chosen[best]
    return replace(part, mix=Mix(forms[chosen, np.arange(len(frames))], weights))


def by_way_of_identity(route: Intervals, wanted: Ints) -> tuple[Intervals, Ints]:
    """A closed route with further stops, so that no site goes straight from one Pauli to another.

    Then every pulse is undone by its opposite, and a pass ends exactly in the identity whatever
    the angle error. Errors about different axes would leave a twist that no code cancels.
    """
    old = np.roll(wanted, 1, axis=0)
    turning = (old != wanted) & (old > 0) & (wanted > 0)
    needed = np.flatnonzero(turning.any(1))
    longer = route.take(np.sort(np.concatenate([np.arange(len(old)), needed])))
    stops = needed + np.arange(len(needed))
    longer.frame[stops], longer.share[stops] = HOME, 0
    return longer, np.insert(wanted, needed, (wanted * ~turning)[needed], axis=0)


def in_passes(score: Layers, signs: Ints, cycles: int, period: int, repeats: int) -> Layers:
    """One closed pass as cycles of all passes. `period` of them repeat; the rest close."""
    visits, stored = len(score.kinds), cycles - (repeats - 1) * period
    tiled = score.take(np.tile(np.arange(visits), len(signs) * stored))
    cycle = np.concatenate([score.words.mirrored[mirror, score.kinds] for mirror in signs])
    repeated = np.arange(len(tiled.kinds)) < period * len(cycle)
    share, block = tiled.route.share / (cycles * len(signs)), np.where(repeated, CYCLE, CLOSING)
    route = replace(tiled.route, share=share, block=block, repeats=repeats)
    return replace(tiled, route=route, kinds=np.tile(cycle, (stored, 1, 1)))
