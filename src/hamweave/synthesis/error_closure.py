"""A last look at the spellings: change a few, so that each site's error ends near zero.

The greedy choice leaves about one pulse's error. Other spellings of the same gates change that by
known steps, and some pair of steps comes much closer.
"""

import numpy as np

from hamweave.basics.arrays import Ints
from hamweave.synthesis.realisation_kernels import Book, Tally

LAST_WORDS = 20  # Of each site. A change to an earlier one would spoil too long a stretch.
MOST_STEPS = 400  # Different steps that are tried in pairs.
MOST_CHANGES = 8
MOST_SITES = 1000  # Each takes a few milliseconds.
WORTH_A_CHANGE = 0.9


def settle_errors(book: Book, tally: Tally, words: Ints, before: Ints) -> None:
    """Change `words`, of shape (layers, sites), in place. `tally` holds the errors at their end."""
    weight = np.sqrt(book.heed)[:, None]
    for site in range(min(words.shape[1], MOST_SITES)):
        error = (tally.errors[site, :, 1:] * np.sign(tally.errors[site, :, :1]) * weight).ravel()
        layers = np.flatnonzero(words[:, site])[::-1][:LAST_WORDS]
        for _ in range(MOST_CHANGES if len(layers) else 0):
            current = words[layers, site]
            places, others = np.nonzero(book.gates[current, None] == book.gates)
            gates = before[layers[places], site]
            change = book.errors[gates, others] - book.errors[gates, current[places]]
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
            words[layers[places[best]], site] = others[best]
            error = error + steps[best].sum(0)
