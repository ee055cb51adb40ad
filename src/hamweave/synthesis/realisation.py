"""Pulse realisation: the pulses that take each site from one toggling frame to the next.

A gate has several decompositions, and they are chosen so that their errors cancel.
"""

from copy import deepcopy

import numpy as np

from hamweave.basics.arrays import Bools, Floats, Ints
from hamweave.basics.gates import PRODUCT, ROTATIONS, GateSet
from hamweave.model.options import Options
from hamweave.solve.problem import columns
from hamweave.solve.rows import ALIKE, Rows
from hamweave.synthesis import realisation_kernels
from hamweave.synthesis.error_closure import settle_errors
from hamweave.synthesis.error_terms import ErrorTerms
from hamweave.synthesis.gate_decompositions import COMPOSITE_COST, GateDecompositions, Mirror
from hamweave.synthesis.intervals import IDENTITY, Intervals
from hamweave.synthesis.layers import pulse_lengths
from hamweave.synthesis.realisation_kernels import Book, Links, Path, Tally
from hamweave.synthesis.virtual_z import virtual_sites, with_virtual_z

PLAIN_FAULTS = ((0.03, 0.0), (0.0, 0.03))  # Trial (angle error, off-resonance) pairs.
COMPOSITE_FAULTS = [  # Five directions and two sizes tell all errors up to third order apart.
    (size * stretch, size * detuning)
    for size in (0.03, 0.1)
    for stretch, detuning in ((1, 0), (1, 0.5), (1, 1), (0.5, 1), (0, 1))
]
UNCORRECTED = 0.02  # How much a fault counts that the pulses were not chosen to cancel.
DRIFT_HEED = 10.0  # Drift lasts while an error can still be undone, so it counts more.
CHUNK_WORK = 200_000  # Sites × layers in one call of the kernel, which lets Ctrl-C through.
ERROR_TERM_HEED = 0.3  # How much one pulse's error terms count against one pulse's faults.
MOST_LINKS = 4000  # The strongest couplings; the rest are left to `cancel_error_terms`.
DRIFTING_LINKS = 200  # With more couplings, following their drift would take minutes.
ONE_MORE_COMPOSITE = 1.5 * COMPOSITE_COST  # In cost: room for one with its angle, and not for two.
NODES = 5  # Of the quadrature, for each pulse: enough to compare decompositions.


class Realiser:
    """Realises toggling frames on one system. With `pauli`, every gate leads to a Pauli frame."""

    def __init__(
        self,
        rows: Rows,
        decompositions: GateDecompositions,
        pauli: bool,
        error_terms: ErrorTerms | None,
        options: Options,
    ) -> None:
        self.decompositions, self._sites = decompositions, rows.sites
        self._options, self._virtual = options, virtual_sites(rows, decompositions, options)
        gates = GateSet.CLIFFORD if not pauli else GateSet.PAULI if decompositions.composite else 1
        self._table = _error_table(decompositions, _symmetries(rows) & (np.arange(24) < gates))
        self._links = _links(rows, decompositions, error_terms)
        usable = (
            decompositions.kinds[decompositions.gates < GateSet.PAULI]
            if pauli
            else decompositions.kinds
        )
        self._slots = decompositions.kinds.T[: np.flatnonzero(usable.any(0))[-1] + 1]

    @property
    def slots(self) -> int:
        """How many slots a layer has."""
        return len(self._slots) + 1 if self._virtual.any() else len(self._slots)

    def lengths(self, kinds: Ints) -> Floats:
        """(layers, slots): how long each slot of some realised layers lasts."""
        lengths = pulse_lengths(self.decompositions, kinds, self._options)
        lengths[:, len(self._slots) :] = 0  # The slot of virtual turns, if there is one.
        return lengths

    def realise(self, intervals: Intervals, wanted: Ints, delays: Floats) -> tuple[Ints, Ints]:
        """The pulses that lead to each interval's `wanted` frame, as (intervals, slots, sites), and
        the gates that they start in. `delays` need only be roughly right."""
        path, tally = Path(wanted.copy(), intervals.frame == IDENTITY, delays), self._tally()
        realised = np.zeros(wanted.shape, np.uint16), np.zeros(wanted.shape, np.uint8)
        if intervals.mirrored:
            return self._mirrored(intervals, tally, path, realised)
        opening, cycle, joint, closing = (
            np.flatnonzero(intervals.block == block) for block in range(4)
        )
        self._run(tally, path, opening, realised)
        path.wanted[joint[-1:]] = tally.gates  # The joint ends just where the cycle starts.
        path.exact[joint[-1:]] = True
        self._run(tally, path, cycle, realised)
        self._run(deepcopy(tally), path, joint, realised)
        self._run(tally, path, closing, realised)
        if self.decompositions.composite and intervals.repeats == 1:
            settle_errors(self._table, tally, *realised)
        return self._played(self._kinds(realised[0])), realised[1]

    def round_trips(self, starts: Ints, ends: Ints, exact: bool) -> tuple[Ints, Ints]:
        """For each trip in turn, the pulses from its start to its end and those back, as in
        `realise`. Unless `exact`, any end will do that acts alike."""
        wanted = np.stack([ends, starts], axis=1).reshape(-1, self._sites)
        path = Path(wanted, np.tile([exact, True], len(starts)), np.zeros(len(wanted)))
        tally, realised = self._tally(), (np.zeros(wanted.shape, np.uint16), np.zeros_like(wanted))
        for trip, start in enumerate(starts):
            tally.gates[:] = start
            self._run(tally, path, 2 * trip + np.arange(2), realised)
        return self._played(self._kinds(realised[0])), realised[1]

    def _mirrored(
        self, intervals: Intervals, tally: Tally, path: Path, realised: tuple[Ints, Ints]
    ) -> tuple[Ints, Ints]:
        """The way back undoes the way there, pulse for pulse, and with it any angle error."""
        previous, there = intervals.previous(), np.arange(intervals.frame.max() + 1)
        self._run(tally, path, there, realised)
        kinds = self._kinds(realised[0][there])[np.maximum(previous, intervals.frame)]
        back = intervals.frame < previous
        kinds[back] = self.decompositions.mirrored[Mirror.ALL][kinds[back, ::-1]]
        return self._played(kinds), np.vstack([realised[1][there], tally.gates])[previous + 1]

    def _kinds(self, picks: Ints) -> Ints:
        return np.stack([slot[picks] for slot in self._slots], axis=1)

    def _played(self, kinds: Ints) -> Ints:
        if not self._virtual.any():
            return kinds
        return with_virtual_z(self.decompositions, kinds, self._virtual)

    def _tally(self) -> Tally:
        ends, probes = len(self._links.ends), len(self._table.heed)
        errors = np.tile([1.0, 0, 0, 0], (self._sites, probes, 1))
        gates = np.zeros(self._sites, np.uint8)
        return Tally(gates, errors, np.zeros((ends, probes, 3, 3)), np.zeros((ends, 3, 3)))

    def _run(self, tally: Tally, path: Path, layers: Ints, realised: tuple[Ints, Ints]) -> None:
        size = max(1, CHUNK_WORK // (self._sites + 10 * len(self._links.ends)))
        for at in range(0, len(layers), size):
            realisation_kernels.realise(
                self._table, self._links, tally, path, layers[at : at + size], *realised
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


def _error_table(decompositions: GateDecompositions, symmetries: Bools) -> Book:
    codes, gauge = np.unique(symmetries @ (1 << np.arange(24)), return_inverse=True)
    choices = []
    for code in (1, *codes.tolist()):
        for step in range(24):
            fits = np.isin(decompositions.gates, PRODUCT[(code >> np.arange(24)) & 1 == 1, step])
            least = decompositions.costs[fits].min()
            slack = ONE_MORE_COMPOSITE if decompositions.composite and least else 0
            found = np.flatnonzero(fits & (decompositions.costs <= least + slack))
            choices.append(found[np.argsort(-decompositions.costs[found], kind="stable")])
    reach = np.cumsum([0, *map(len, choices)])
    return Book(
        reach, np.concatenate(choices), gauge + 1, decompositions.gates, *_probes(decompositions)
    )


def _probes(decompositions: GateDecompositions) -> tuple[Floats, Floats]:
    """Each trial fault's errors, and weights that make one π pulse's error count about 1."""
    faults = np.array(COMPOSITE_FAULTS if decompositions.composite else PLAIN_FAULTS)
    errors = np.stack([decompositions.errors(*fault) for fault in faults], axis=1)
    size = (errors[decompositions.gates == 1, :, 1:] ** 2).sum(2).mean(0)
    bare = (faults**2) @ [np.pi**2 / 4, 1]
    cancelled = size < bare / 4 if decompositions.composite else faults[:, 1] == 0
    peers = np.where(cancelled, cancelled.sum(), (~cancelled).sum())
    shares = np.where(cancelled, 1, UNCORRECTED) / peers
    heed = shares / np.maximum(size, 1e-24)
    toggled = np.repeat(errors[None], len(ROTATIONS), axis=0)
    toggled[..., 1:] = errors[..., 1:] @ ROTATIONS[:, None]
    return toggled, heed


def _links(rows: Rows, decompositions: GateDecompositions, error_terms: ErrorTerms | None) -> Links:
    """The strongest couplings, where the choice of decompositions matters to them."""
    start, site, axis = rows.factors[:3]
    strength = np.where(rows.sizes == 2, np.nan_to_num(rows.couplings), 0)
    count = int(np.count_nonzero(strength))
    drifting = decompositions.composite and count <= DRIFTING_LINKS
    count = min(count, MOST_LINKS) if error_terms or drifting else 0
    terms = np.argsort(-np.abs(strength), kind="stable")[:count].repeat(2)
    side = np.arange(2 * count) % 2
    order = np.argsort(site[start[terms] + side], kind="stable")
    terms, side = terms[order], side[order]
    own, other = start[terms] + side, start[terms] + 1 - side
    nodes, weights = np.polynomial.legendre.leggauss(NODES)
    kept = slice(None if error_terms else 0)
    paths = decompositions.paths((nodes[kept] + 1) / 2).reshape(len(decompositions.kinds), -1, 3, 3)
    angles = decompositions.angles[decompositions.kinds]
    spans = (angles[..., None] * weights[kept] / 2).reshape(len(paths), -1)
    heed = np.zeros((len(terms), 3, 3))
    if error_terms and count:
        share = (strength[terms] / np.abs(strength).max()) ** 2
        x_angle = spans[decompositions.gates == 1].sum(1).mean()
        share *= ERROR_TERM_HEED * 2 * rows.sites / share.sum() / x_angle**2
        first, second = (np.where(side == k, 1, 3)[:, None] * np.arange(3) for k in (0, 1))
        images = (
            error_terms.problem.rows.factors.base[terms, None, None]
            + first[..., None]
            + second[:, None]
        )
        heed = np.where(error_terms.rows[images], share[:, None, None], 0)
    ends = np.column_stack([axis[own], site[other], axis[other]]).astype(np.int64)
    couplings = strength[terms] * (DRIFT_HEED if drifting else 0)
    return Links(
        np.searchsorted(site[own], np.arange(rows.sites + 1)), ends, couplings, heed, paths, spans
    )
