"""Direction codes: passes through the same Pauli frames with the pulses turned other ways.

During a π pulse a term spreads over others that no Pauli frame can cancel. Each carries the product
of some of its qubits' directions, so over the passes of a code it averages to 0. So do angle errors,
to first order.
"""

from dataclasses import replace

import numpy as np

from hamweave.arrays import Ints
from hamweave.frames.codes import direction_code
from hamweave.frames.rows import Rows
from hamweave.pulses.route import CLOSING, CYCLE
from hamweave.pulses.score import Score


def pass_signs(rows: Rows, composite: bool) -> Ints:
    """(passes, sites): how each site's pulses are mirrored, as rows of `words.SIGNS`.

    A composite pulse takes a Z axis through both others, with one sign, and X or Y through both
    with a sign each. Its passes also mirror x and y apart, which cancels what its faults leave.
    """
    if not composite:
        return 7 * (direction_code(rows.sites, set(rows.supports)) < 0)
    if (rows.axes == 4).all():
        both = 6 * (direction_code(rows.sites, set(rows.supports)) < 0)
        return np.stack([both, both ^ 2], axis=1).reshape(-1, rows.sites)
    doubled = {
        tuple(2 * site + half for site in support for half in (0, 1)) for support in rows.supports
    }
    negated: Ints = (direction_code(2 * rows.sites, doubled) < 0).reshape(-1, rows.sites, 2) @ [
        4,
        2,
    ]
    return negated


def in_passes(score: Score, signs: Ints, cycles: int, written: int, tail: int) -> Score:
    """One closed pass as `cycles` cycles of all passes. The repeated block holds `written` of them,
    and the closing the rest, at least `tail`."""
    repeats = (cycles - tail) // written
    if repeats < 2:
        repeats, written = 1, cycles
    visits, stored = len(score.kinds), cycles - (repeats - 1) * written
    tiled = score.take(np.tile(np.arange(visits), len(signs) * stored))
    cycle = np.concatenate([score.words.mirrored[mirror, score.kinds] for mirror in signs])
    repeated = np.arange(len(tiled.kinds)) < written * len(cycle)
    share, block = tiled.route.share / (cycles * len(signs)), np.where(repeated, CYCLE, CLOSING)
    route = replace(tiled.route, share=share, block=block, repeats=repeats)
    return replace(tiled, route=route, kinds=np.tile(cycle, (stored, 1, 1)))
