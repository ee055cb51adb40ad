"""A last look at the pulse realisation: change a few gates, so that each error ends near zero.

The greedy choice leaves each site with about one pulse's error. Other decompositions of the same
gates change that by known steps, and some pair of steps comes much closer.
"""

import numpy as np

from hamweave.basics.arrays import Ints
from hamweave.synthesis.realisation_kernels import Book, Tally

LAST_GATES = 20  # Of each site. A change to an earlier one would spoil too long a stretch.
MOST_STEPS = 400  # Different steps that are tried in pairs.
MOST_CHANGES = 8  # Rounds for each site, each of which changes one gate or two.
MOST_SITES = 1000  # Each takes a few milliseconds.
WORTH_A_CHANGE = 0.9  # A change must leave less than this share of the squared error.


def settle_errors(table: Book, tally: Tally, picks: Ints, before: Ints) -> None:
    """Change `picks`, each gate's decomposition as (layers, sites), in place.

    `tally` holds the errors at their end.
    """
    weight = np.sqrt(table.heed)[:, None]
    for site in range(min(picks.shape[1], MOST_SITES)):
        error = (tally.errors[site, :, 1:] * np.sign(tally.errors[site, :, :1]) * weight).ravel()
        pulsed = np.flatnonzero(picks[:, site])[::-1][:LAST_GATES]
        for _ in range(MOST_CHANGES if len(pulsed) else 0):
            current = picks[pulsed, site]
            places, others = np.nonzero(table.gates[current, None] == table.gates)
            gates = before[pulsed[places], site]
            change = table.errors[gates, others] - table.errors[gates, current[places]]
            steps = (change[..., 1:] * weight).reshape(len(places), -1)
            fingerprint = np.round(steps @ np.cos(np.arange(steps.shape[1])), 9)
            kept = np.sort(np.unique(fingerprint, return_index=True)[1])[:MOST_STEPS]
            places, others, steps = places[kept], others[kept], steps[kept]
            single = 2 * steps @ error + (steps**2).sum(1)
            gain = np.where(
                places[:, None] == places, np.inf, single + single[:, None] + 2 * steps @ steps.T
            )
            np.fill_diagonal(gain, single)
            best = np.unique(np.unravel_index(gain.argmin(), gain.shape))
            if not gain.min() < (WORTH_A_CHANGE - 1) * (error @ error):
                break
            picks[pulsed[places[best]], site] = others[best]
            error = error + steps[best].sum(0)
