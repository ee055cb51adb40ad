"""The arrays that the search for pulse times works on."""

from typing import NamedTuple

import numpy as np

from hamweave.basics.arrays import Bools, Floats, Ints
from hamweave.basics.gates import SIGN
from hamweave.basics.jit import leaf_kernel
from hamweave.solve.rows import Rows

ROOM_PER_ROW, SPARE_ROOM = 4, 20  # A track holds this many pulses for its share of the rows.


class Couplings(NamedTuple):
    """Which pulses flip which rows. A factor is all that one site holds of one row's term."""

    row_start: Ints
    """(rows + 1,): where each row's factors begin."""
    site: Ints
    """(factors,)"""
    flips: Ints
    """(factors,): bit p is set if a π pulse about the Pauli p flips the term."""
    place: Ints
    """(factors,): its place among the factors of its site."""
    site_start: Ints
    """(sites + 1,): where each site's entries begin in the next two."""
    site_row: Ints
    site_flips: Ints
    choices: Ints
    """(sites,): bit p is set for one Pauli p of each different effect."""


class Tracks(NamedTuple):
    """Each site's pulses by rising time. They multiply to the identity."""

    first: Ints
    """(sites + 1,): where each site's room begins."""
    sizes: Ints
    """(sites,): how many pulses each has."""
    time: Floats
    pauli: Ints
    """1 to 3 for X, Y and Z, so that a product is an exclusive or."""

    def copy(self) -> "Tracks":
        return Tracks(self.first, self.sizes.copy(), self.time.copy(), self.pauli.copy())

    @property
    def used(self) -> Bools:
        """Which entries of `time` and `pauli` hold a pulse."""
        used: Bools = np.arange(len(self.time)) < np.repeat(
            self.first[:-1] + self.sizes, np.diff(self.first)
        )
        return used


class Spacing(NamedTuple):
    """Where pulses may lie, by their centres. The default lets instant pulses lie anywhere."""

    earliest: float = 0.0
    latest: float = 1.0
    own: float = 0.0
    """The least time between two pulses of one site."""
    coupled: float = 0.0
    """The least time between two pulses that flip one term."""
    width: float = 0.0
    """How long a pulse lasts."""
    rest: float = 0.0
    """A time between pulses in which none is under way is 0, or at least this long."""
    dust: float = 0.0
    """Two pulses that flip one term and are this near to `coupled` apart are exactly that."""
    free_start: bool = False
    """Whether the frame at time 0 costs no pulse. Then a pulse at exactly 0 is not played."""
    free_end: bool = False


class Demand(NamedTuple):
    """What the rows must come to."""

    rhs: Floats
    allowed: Floats
    """(rows,): the error that each may keep."""
    weight: Floats
    """(rows,): how much each error counts. It rises where the search is stuck."""
    opened: Bools
    """(sites,): those that the search has reached. A row counts once all its sites are."""


class Region(NamedTuple):
    """The sites whose pulses may change, the rows that they touch, and room to work in."""

    sizes: Ints
    """How many sites, rows and linked pairs there are, and the work done in all."""
    sites: Ints
    rows: Ints
    inside: Bools
    """(sites,)"""
    line: Ints
    """(rows,): each row's place in `rows`, or −1."""
    error: Floats
    """By place in `rows`, and then for each linked pair."""
    pairs: Ints
    """(pairs, 2): the earlier and the later pulse, or −1 for one that stays where it is."""
    stiffness: Floats
    """(pairs,): the slope of each pair's error in the time between its pulses."""
    block: Ints
    """(sites + 1,): where each site's slopes begin."""
    slope: Floats
    """For each site, a matrix (pulses, its factors)."""
    step: Floats
    """Like `Tracks.time`."""
    order: Ints
    """As long: room to list pulses. One that stays where it is stands as −1 − its place."""
    cursor: Ints
    """(most factors of a row, 4): room to merge tracks."""
    due: Floats


SITES, ROWS, PAIRS, WORK = range(4)


@leaf_kernel
def is_free(spacing: Spacing, time: float) -> bool:
    """Whether a pulse at this time is not played."""
    return (spacing.free_start and time <= 0) or (spacing.free_end and time >= 1)


def couplings_of(rows: Rows) -> Couplings:
    """The structure of a system's Pauli rows."""
    factors = rows.factors
    each = (SIGN[:4].T < 0) @ (1 << np.arange(4))
    keys, which = np.unique(rows.owner * np.int64(rows.sites) + factors.site, return_inverse=True)
    flips = np.zeros(len(keys), np.int64)
    np.bitwise_xor.at(flips, which, each[factors.axis])
    row, site = np.divmod(keys[flips > 0], rows.sites)
    flips, order = flips[flips > 0], np.argsort(site, kind="stable")
    site_start = np.searchsorted(site[order], np.arange(rows.sites + 1))
    place = np.argsort(order) - site_start[site]
    lowest, highest = np.full(rows.sites, 16), np.zeros(rows.sites, np.int64)
    np.minimum.at(lowest, site, flips)
    np.maximum.at(highest, site, flips)
    choices = np.where(lowest == highest, highest & -highest, np.where(highest > 0, 0b1110, 0))
    arrays = (
        *(np.searchsorted(row, np.arange(len(rows) + 1)), site, flips, place),
        *(site_start, row[order], flips[order], choices),
    )
    return Couplings._make(array.astype(np.int32) for array in arrays)


def empty_tracks(couplings: Couplings) -> Tracks:
    """No pulses, and room for several times as many as the rows need."""
    sizes, sites = np.diff(couplings.row_start), len(couplings.choices)
    load = np.bincount(couplings.site, 1 / np.repeat(sizes, sizes), sites)
    first = np.append(0, np.cumsum(np.ceil(ROOM_PER_ROW * load) + SPARE_ROOM)).astype(np.int32)
    return Tracks(
        first, np.zeros(sites, np.int32), np.zeros(first[-1]), np.zeros(first[-1], np.int32)
    )


def empty_region(couplings: Couplings, tracks: Tracks) -> Region:
    sites, rows, room = len(tracks.sizes), len(couplings.row_start) - 1, len(tracks.time)
    sizes = np.diff(tracks.first).astype(np.int64) * np.diff(couplings.site_start)
    widest = np.diff(couplings.row_start).max()
    return Region(
        sizes=np.zeros(4, np.int64),
        sites=np.zeros(sites, np.int64),
        rows=np.zeros(rows, np.int32),
        inside=np.zeros(sites, bool),
        line=np.full(rows, -1, np.int32),
        error=np.zeros(rows + 2 * room),
        pairs=np.zeros((2 * room, 2), np.int32),
        stiffness=np.zeros(2 * room, np.float32),
        block=np.append(0, np.cumsum(sizes)),
        slope=np.zeros(sizes.sum(), np.float32),
        step=np.zeros(room),
        order=np.zeros(room + 1, np.int64),
        cursor=np.zeros((widest, 4), np.int64),
        due=np.zeros(widest),
    )
