"""Spelling: one merged pulse for each site between two frames, chosen so that errors cancel."""

from copy import deepcopy

import numpy as np

from hamweave.basics.arrays import Bools, Floats, Ints
from hamweave.basics.gates import PRODUCT, ROTATIONS
from hamweave.solve.problem import columns
from hamweave.solve.rows import ALIKE, Rows
from hamweave.synthesis import realisation_kernels
from hamweave.synthesis.error_closure import settle_errors
from hamweave.synthesis.error_terms import ErrorTerms
from hamweave.synthesis.gate_decompositions import LETTER_COST, GateDecompositions
from hamweave.synthesis.intervals import HOME, Intervals
from hamweave.synthesis.realisation_kernels import Book, Links, Path, Tally

PLAIN_FAULTS = ((0.03, 0.0), (0.0, 0.03))  # Trial (angle error, off-resonance) pairs.
COMPOSITE_FAULTS = [  # Five directions and two sizes tell all errors up to third order apart.
    (size * stretch, size * detuning)
    for size in (0.03, 0.1)
    for stretch, detuning in ((1, 0), (1, 0.5), (1, 1), (0.5, 1), (0, 1))
]
UNCORRECTED = 0.02  # How much a fault counts that the pulses were not chosen to cancel.
DRIFT_HEED = 10.0  # Drift lasts while an error can still be undone, so it counts more.
CHUNK_WORK = 200_000  # Sites × layers in one call of the kernel, which lets Ctrl-C through.
STRAY_HEED = 0.3  # How much one pulse's stray couplings count against one pulse's faults.
MOST_LINKS = 4000  # The strongest couplings; the rest are left to the trim.
DRIFTING_LINKS = 200  # With more couplings, following their drift would take minutes.
NODES = 5  # For each pulse: enough to compare spellings.


class Realiser:
    """Spells routes over one system. With `pauli`, every pulse leads to a Pauli frame."""

    def __init__(
        self, rows: Rows, words: GateDecompositions, pauli: bool, strays: ErrorTerms | None
    ) -> None:
        self.words, self._sites = words, rows.sites
        gates = 24 if not pauli else 4 if words.composite else 1
        self._book = _book(words, _symmetries(rows) & (np.arange(24) < gates))
        self._links = _links(rows, words, strays)
        usable = words.kinds[words.gates < 4] if pauli else words.kinds
        self._slots = words.kinds.T[usable.any(0)]

    @property
    def slots(self) -> int:
        """How many pulses the longest word has."""
        return len(self._slots)

    def spell(self, route: Intervals, wanted: Ints, delays: Floats) -> tuple[Ints, Ints]:
        """The pulses that lead to each visit's `wanted` frame, as (visits, slots, sites), and the
        gates that they start in. `delays` need only be roughly right."""
        path, tally = Path(wanted.copy(), route.frame == HOME, delays), self._tally()
        spelt = np.zeros(wanted.shape, np.uint16), np.zeros(wanted.shape, np.uint8)
        if route.mirrored:
            return self._mirrored(route, tally, path, spelt)
        opening, cycle, joint, closing = (
            np.flatnonzero(route.block == block) for block in range(4)
        )
        self._run(tally, path, opening, spelt)
        path.wanted[joint[-1:]], path.exact[joint[-1:]] = (
            tally.gates,
            True,
        )  # Where the cycle starts.
        self._run(tally, path, cycle, spelt)
        self._run(deepcopy(tally), path, joint, spelt)
        self._run(tally, path, closing, spelt)
        if self.words.composite and route.repeats == 1:
            settle_errors(self._book, tally, *spelt)
        return self._kinds(spelt[0]), spelt[1]

    def round_trips(self, starts: Ints, ends: Ints, exact: bool) -> tuple[Ints, Ints]:
        """For each trip in turn, the pulses from its start to its end and those back, as in
        `spell`. Unless `exact`, any end will do that acts alike."""
        wanted = np.stack([ends, starts], axis=1).reshape(-1, self._sites)
        path = Path(wanted, np.tile([exact, True], len(starts)), np.zeros(len(wanted)))
        tally, spelt = self._tally(), (np.zeros(wanted.shape, np.uint16), np.zeros_like(wanted))
        for trip, start in enumerate(starts):
            tally.gates[:] = start
            self._run(tally, path, 2 * trip + np.arange(2), spelt)
        return self._kinds(spelt[0]), spelt[1]

    def _mirrored(
        self, route: Intervals, tally: Tally, path: Path, spelt: tuple[Ints, Ints]
    ) -> tuple[Ints, Ints]:
        """The way back undoes the way there, pulse for pulse, and with it any angle error."""
        previous, there = route.previous(), np.arange(route.frame.max() + 1)
        self._run(tally, path, there, spelt)
        kinds = self._kinds(spelt[0][there])[np.maximum(previous, route.frame)]
        back = route.frame < previous
        kinds[back] = self.words.mirrored[-1][kinds[back, ::-1]]
        return kinds, np.vstack([spelt[1][there], tally.gates])[previous + 1]

    def _kinds(self, words: Ints) -> Ints:
        return np.stack([slot[words] for slot in self._slots], axis=1)

    def _tally(self) -> Tally:
        ends, probes = len(self._links.ends), len(self._book.heed)
        errors = np.tile([1.0, 0, 0, 0], (self._sites, probes, 1))
        gates = np.zeros(self._sites, np.uint8)
        return Tally(gates, errors, np.zeros((ends, probes, 3, 3)), np.zeros((ends, 3, 3)))

    def _run(self, tally: Tally, path: Path, layers: Ints, spelt: tuple[Ints, Ints]) -> None:
        size = max(1, CHUNK_WORK // (self._sites + 10 * len(self._links.ends)))
        for at in range(0, len(layers), size):
            realisation_kernels.spell(
                self._book, self._links, tally, path, layers[at : at + size], *spelt
            )


def _symmetries(rows: Rows) -> Bools:
    """(sites, 24): the gates that leave the system as it is, when played on one site."""
    alike: Bools = ALIKE[rows.axes] == 0
    if not rows.pauli:
        for site in np.flatnonzero(np.bincount(rows.site_of[rows.site_of >= 0]) > 1):
            frames = np.zeros((24, rows.sites), np.uint8)
            frames[:, site] = np.arange(24)
            matrix = columns(rows, frames)
            alike[site] = (matrix == matrix[:, :1]).all(0)
    return alike


def _book(words: GateDecompositions, symmetries: Bools) -> Book:
    codes, gauge = np.unique(symmetries @ (1 << np.arange(24)), return_inverse=True)
    choices = []
    for code in (1, *codes.tolist()):
        for step in range(24):
            fits = np.isin(words.gates, PRODUCT[(code >> np.arange(24)) & 1 == 1, step])
            least = words.costs[fits].min()
            slack = 1.5 * LETTER_COST if words.composite and least else 0  # One more composite.
            found = np.flatnonzero(fits & (words.costs <= least + slack))
            choices.append(found[np.argsort(-words.costs[found], kind="stable")])
    reach = np.cumsum([0, *map(len, choices)])
    return Book(reach, np.concatenate(choices), gauge + 1, words.gates, *_probes(words))


def _probes(words: GateDecompositions) -> tuple[Floats, Floats]:
    """Each trial fault's errors, and weights that make one π pulse's error count about 1."""
    faults = np.array(COMPOSITE_FAULTS if words.composite else PLAIN_FAULTS)
    errors = np.stack([words.errors(*fault) for fault in faults], axis=1)
    size = (errors[words.gates == 1, :, 1:] ** 2).sum(2).mean(0)
    bare = (faults**2) @ [np.pi**2 / 4, 1]
    cancelled = size < bare / 4 if words.composite else faults[:, 1] == 0
    shares = np.where(cancelled, 1, UNCORRECTED) / np.bincount(cancelled)[cancelled * 1]
    heed = shares / np.maximum(size, 1e-24)
    toggled = np.repeat(errors[None], len(ROTATIONS), axis=0)
    toggled[..., 1:] = errors[..., 1:] @ ROTATIONS[:, None]
    return toggled, heed


def _links(rows: Rows, words: GateDecompositions, strays: ErrorTerms | None) -> Links:
    """The strongest couplings, where the choice of words matters to them."""
    start, site, axis = rows.factors[:3]
    strength = np.nan_to_num(rows.couplings) * (rows.sizes == 2)
    count = int(np.count_nonzero(strength))
    drifting = words.composite and count <= DRIFTING_LINKS
    count = min(count, MOST_LINKS) if strays or drifting else 0
    terms = np.argsort(-np.abs(strength), kind="stable")[:count].repeat(2)
    side = np.arange(2 * count) % 2
    order = np.argsort(site[start[terms] + side], kind="stable")
    terms, side = terms[order], side[order]
    own, other = start[terms] + side, start[terms] + 1 - side
    nodes, weights = np.polynomial.legendre.leggauss(NODES)
    kept = slice(None if strays else 0)
    paths = words.paths((nodes[kept] + 1) / 2).reshape(len(words.kinds), -1, 3, 3)
    spans = (words.angles[words.kinds][..., None] * weights[kept] / 2).reshape(len(paths), -1)
    heed = np.zeros((len(terms), 3, 3))
    if strays and count:
        share = (strength[terms] / np.abs(strength).max()) ** 2
        share *= (
            STRAY_HEED * 2 * rows.sites / share.sum() / spans[words.gates == 1].sum(1).mean() ** 2
        )
        first, second = (np.where(side == k, 1, 3)[:, None] * np.arange(3) for k in (0, 1))
        images = (
            strays.problem.rows.factors.base[terms, None, None] + first[..., None] + second[:, None]
        )
        heed = share[:, None, None] * strays.rows[images]
    ends = np.column_stack([axis[own], site[other], axis[other]]).astype(np.int64)
    couplings = strength[terms] * DRIFT_HEED * drifting
    return Links(
        np.searchsorted(site[own], np.arange(rows.sites + 1)), ends, couplings, heed, paths, spans
    )
