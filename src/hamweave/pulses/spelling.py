"""Spelling: one merged pulse for each site between two frames, chosen so that errors cancel."""

import numpy as np

from hamweave.arrays import Bools, Floats, Ints
from hamweave.frames.problem import columns
from hamweave.frames.rows import ALIKE, Rows
from hamweave.gates import PRODUCT
from hamweave.pulses import spelling_kernels
from hamweave.pulses.route import CLOSING, CYCLE, JOINT, OPENING, Route
from hamweave.pulses.spelling_kernels import Book, Links, Tally
from hamweave.pulses.trim import Strays
from hamweave.pulses.words import Lexicon

PLAIN_FAULTS = ((0.03, 0.0), (0.0, 0.03))  # Trial (angle error, off-resonance) pairs.
COMPOSITE_FAULTS = (*PLAIN_FAULTS, (0.03, 0.03), (0.1, 0.0), (0.0, 0.1), (0.1, 0.1))
UNCORRECTED = 0.02  # How much a fault counts that the pulses were not chosen to cancel.
LINK_HEED = 1.0  # How much one pulse's stray couplings count against one pulse's faults.
MOST_LINKS = 4000  # The strongest couplings; the rest are left to the trim.
NODES = 5  # For each pulse: enough to compare spellings.


class Speller:
    """Spells routes over one system. With `pauli`, every pulse leads to a Pauli frame."""

    def __init__(self, rows: Rows, words: Lexicon, pauli: bool, strays: Strays | None) -> None:
        self.words, self._sites = words, rows.sites
        gates = 24 if not pauli else 4 if words.composite else 1
        self._book = _book(words, _symmetries(rows) & (np.arange(24) < gates))
        self._links = _links(words, rows.sites, strays)

    def spell(self, route: Route, frames: Ints) -> tuple[Ints, Ints]:
        """The pulses before each visit, (visits, slots, sites), and the gates that they start in."""
        wanted = np.vstack([frames, np.zeros(self._sites, np.uint8)])
        if route.mirrored:
            return self._spell_mirrored(route, wanted)
        tally, spelt = self._tally(), {}
        for block in (OPENING, CYCLE, JOINT, CLOSING):
            path, own = wanted[route.frame[route.block == block]], tally
            if block == CYCLE:
                start = tally.gates.copy()
            if block == JOINT:  # It returns to where the cycle starts; the closing skips it.
                path[-1:], own = start, Tally(*(array.copy() for array in tally))
            exact = route.frame[route.block == block] < 0
            exact[-1:] |= block == JOINT
            spelt[block] = self._run(own, path, exact)
        words, before = (np.vstack(arrays) for arrays in zip(*spelt.values(), strict=True))
        return self._kinds(words), before

    def _spell_mirrored(self, route: Route, wanted: Ints) -> tuple[Ints, Ints]:
        """The way back undoes the way there, pulse for pulse, and with it any angle error."""
        tally, previous = self._tally(), route.previous()
        words, before = self._run(tally, wanted[:-1], np.zeros(len(wanted) - 1, bool))
        kinds, back = self._kinds(words)[np.maximum(previous, route.frame)], route.frame < previous
        kinds[back] = self.words.mirrored[-1][kinds[back, ::-1]]
        return kinds, np.vstack([before, tally.gates])[previous + 1]

    def _kinds(self, words: Ints) -> Ints:
        slots = max(
            1,
            int(
                np.count_nonzero(
                    self.words.kinds[np.bincount(words.ravel()).nonzero()], axis=1
                ).max()
            ),
        )
        return np.stack([self.words.kinds[:, slot][words] for slot in range(slots)], axis=1)

    def _tally(self) -> Tally:
        errors = np.tile([1.0, 0, 0, 0], (self._sites, len(self._book.heed), 1))
        return Tally(np.zeros(self._sites, np.uint8), errors, np.zeros(self._links.heed.shape))

    def _run(self, tally: Tally, wanted: Ints, exact: Bools) -> tuple[Ints, Ints]:
        words, before = np.empty(wanted.shape, np.uint16), np.empty(wanted.shape, np.uint8)
        size = max(1, 200_000 // (self._sites + len(self._links.ends)))  # Lets Ctrl-C through.
        for part in (slice(at, at + size) for at in range(0, len(wanted), size)):
            spelling_kernels.spell(
                self._book, self._links, tally, wanted[part], exact[part], words[part], before[part]
            )
        return words, before


def _symmetries(rows: Rows) -> Bools:
    """(sites, 24): the gates that leave the system as it is, when played on one site."""
    alike: Bools = ALIKE[rows.axes] == 0
    if rows.gates > 4:
        for site in np.flatnonzero(np.bincount(rows.site_of[rows.site_of >= 0]) > 1):
            frames = np.zeros((24, rows.sites), np.uint8)
            frames[:, site] = np.arange(24)
            matrix = columns(rows, frames)
            alike[site] = (matrix == matrix[:, :1]).all(0)
    return alike


def _book(words: Lexicon, symmetries: Bools) -> Book:
    codes, gauge = np.unique(symmetries @ (1 << np.arange(24)), return_inverse=True)
    choices = []
    for code in (1, *codes.tolist()):
        for step in range(24):
            fits = np.isin(words.gates, PRODUCT[(code >> np.arange(24)) & 1 == 1, step])
            choices.append(np.flatnonzero(fits & (words.costs <= words.costs[fits].min())))
    reach = np.cumsum([0, *map(len, choices)])
    return Book(reach, np.concatenate(choices), gauge + 1, words.gates, *_probes(words))


def _probes(words: Lexicon) -> tuple[Floats, Floats]:
    """Each trial fault's errors, and weights that make one π pulse's error count about 1."""
    faults = np.array(COMPOSITE_FAULTS if words.composite else PLAIN_FAULTS)
    errors = np.stack([words.errors(*fault) for fault in faults], axis=1)
    size = (errors[words.gates == 1, :, 1:] ** 2).sum(2).mean(0)
    bare = (faults**2) @ [np.pi**2 / 4, 1]
    cancelled = size < bare / 4 if words.composite else faults[:, 1] == 0
    heed = np.where(cancelled, 1 / max(cancelled.sum(), 1), UNCORRECTED) / np.maximum(size, 1e-24)
    return errors, heed


def _links(words: Lexicon, sites: int, strays: Strays | None) -> Links:
    ends, heed = np.zeros((0, 4), np.int64), np.zeros((0, 3, 3))
    paths, spans = np.zeros((len(words.kinds), 0, 3, 3)), np.zeros((len(words.kinds), 0))
    if strays and ((full := strays.problem.rows).sizes == 2).any():
        start, site, axis, _, base, weight = full.factors
        strength = np.abs(weight * full.unit[base]) * (full.sizes == 2)
        terms = np.argsort(-strength, kind="stable")[: min(MOST_LINKS, np.count_nonzero(strength))]
        first = start[terms]
        ends = np.column_stack([site[first], axis[first], site[first + 1], axis[first + 1]]).astype(
            np.int64
        )
        nodes, weights = np.polynomial.legendre.leggauss(NODES)
        paths = words.paths((nodes + 1) / 2).reshape(len(paths), -1, 3, 3)
        spans = (words.angles[words.kinds][..., None] * weights / 2).reshape(len(paths), -1)
        share = (strength[terms] / strength.max()) ** 2
        share *= LINK_HEED * sites / share.sum() / spans[words.gates == 1].sum(1).mean() ** 2
        heed = (
            share[:, None, None]
            * strays.rows[base[terms, None, None] + np.arange(3)[:, None] + 3 * np.arange(3)]
        )
    pairs = np.unique(
        np.column_stack([ends[:, ::2].ravel(), np.arange(len(ends)).repeat(2)]), axis=0
    )
    reach = np.searchsorted(pairs[:, 0], np.arange(sites + 1))
    return Links(reach, pairs[:, 1].copy(), ends, heed, paths, spans)
