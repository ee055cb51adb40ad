"""The rows of a system: which Pauli coefficients its frames can change, and by how much."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from hamweave.basics import limits
from hamweave.basics.arrays import Bools, Floats, Ints
from hamweave.basics.errors import InputError
from hamweave.basics.gates import IMAGE, LETTERS, SIGN, GateSet
from hamweave.basics.terms import Term, Terms, label


class Factors(NamedTuple):
    """The system as flat arrays. A factor is one qubit's Pauli in one term.

    In a frame, term t adds weight[t] × Π sign to row base[t] + Σ stride × image, over its factors.
    """

    start: Ints
    """(terms + 1,): where each term's factors begin."""
    site: Ints
    """(factors,): the drive that turns the factor."""
    axis: Ints
    stride: Ints
    base: Ints
    weight: Floats


@dataclass(frozen=True, eq=False)
class Rows:
    """With Pauli frames each term has one row. With Clifford frames each support has a block of
    3^k rows, scaled by its norm, and each unknown coupling has a block of its own.

    A site is one drive: a qubit that some term acts on, or a group of qubits that share a drive.
    Frames here have a gate for each site.
    """

    terms: Sequence[Term]
    """Sorted, the known ones first, so that the terms of a block stand together."""
    couplings: Floats
    """(terms,): NaN where unknown."""
    gates: GateSet
    site_of: Ints
    """(qubits,): each qubit's site, or −1 if it is never driven."""
    factors: Factors
    unit: Floats
    """(rows,): the coefficient that a 1 in the row stands for, with unknown couplings at 1."""

    def __len__(self) -> int:
        return len(self.unit)

    @property
    def pauli(self) -> bool:
        """Whether the frames are Pauli frames, so that each term has one row."""
        return self.gates == GateSet.PAULI

    @cached_property
    def sites(self) -> int:
        return int(self.site_of.max()) + 1

    @cached_property
    def shared(self) -> bool:
        """Whether some qubits share a drive."""
        return bool(np.count_nonzero(self.site_of >= 0) > self.sites)

    @cached_property
    def sizes(self) -> Ints:
        """(terms,): how many qubits each term acts on."""
        return np.diff(self.factors.start)

    @cached_property
    def owner(self) -> Ints:
        """(factors,): each factor's term."""
        return np.repeat(np.arange(len(self.terms), dtype=np.int32), self.sizes)

    @cached_property
    def first_term(self) -> Ints:
        """(rows,): the first term of each row's block."""
        base = self.factors.base
        return np.searchsorted(base, base[np.searchsorted(base, np.arange(len(self)), "right") - 1])

    @cached_property
    def axes(self) -> Ints:
        """(sites,): the axes that terms use on each site, as bits 1, 2, 4 for X, Y, Z."""
        used = np.zeros(self.sites, np.int64)
        np.bitwise_or.at(used, self.factors.site, 1 << self.factors.axis)
        return used

    @cached_property
    def single_axis(self) -> bool:
        """Whether each site has one axis, as in a ZZ system. Then all Pauli frames commute."""
        return bool((np.bitwise_count(self.axes) <= 1).all())

    @cached_property
    def z_only(self) -> Bools:
        """(sites,): where every term acts as Z, so that a turn about z commutes with the system."""
        only: Bools = self.axes == 1 << "XYZ".index("Z")
        return only

    def states(self, site: int) -> Ints:
        """The gates that act differently on the axes that this site uses."""
        return _STATES[self.gates][int(self.axes[site])]

    def count_frames(self, sites: Iterable[int]) -> int:
        """How many frames of these sites act differently."""
        return math.prod(len(self.states(site)) for site in sites)

    @cached_property
    def frame_count(self) -> int:
        """How many whole frames act differently, or some number above every limit."""
        return self.count_frames(range(min(self.sites, 64)))

    def all_frames(self, sites: Iterable[int]) -> Ints:
        """Every frame of these sites that acts differently; the last site changes fastest."""
        return combinations([self.states(site) for site in sites])

    def random_frames(self, count: int, rng: np.random.Generator) -> Ints:
        return self.canonical(rng.integers(0, self.gates, (count, self.sites), np.uint8))

    @cached_property
    def flips(self) -> Ints:
        """(sites,): a Pauli that negates the site's axis, in a single-axis system."""
        x_only = self.axes == 1 << "XYZ".index("X")
        return np.where(x_only, LETTERS.index("Y"), LETTERS.index("X")).astype(np.uint8)

    @cached_property
    def supports(self) -> list[tuple[int, ...]]:
        """Each term's sites."""
        site, start = self.factors.site.tolist(), self.factors.start.tolist()
        return [tuple(site[low:high]) for low, high in pairwise(start)]

    def canonical(self, frames: Ints) -> Ints:
        """The frames with each gate replaced by the first that acts alike."""
        alike: Ints = ALIKE[self.axes, frames]
        return alike

    def meaning(self, row: int) -> tuple[Term, Term | None]:
        """The Pauli term that a row stands for, and the unknown coupling whose image it is."""
        index = self.first_term[row]
        term = self.terms[index]
        source = term if np.isnan(self.couplings[index]) else None
        if self.pauli:
            return term, source
        offset = row - self.factors.base[index]
        return (term[0], "".join("XYZ"[offset // 3**k % 3] for k in range(len(term[0])))), source

    def expand(self, frames: Ints) -> Ints:
        """(..., sites) to (..., qubits), with 0 on the qubits that are never driven."""
        return np.where(self.site_of >= 0, frames[..., self.site_of], 0).astype(frames.dtype)


def combinations(options: Sequence[Ints]) -> Ints:
    """Every way to pick one gate from each list, as lines; the last list changes fastest."""
    picks = np.unravel_index(np.arange(math.prod(map(len, options))), [len(o) for o in options])
    return np.column_stack([option[pick] for option, pick in zip(options, picks, strict=True)])


def offset_of(axes: str) -> int:
    """Where a term stands in its support's block of Clifford rows."""
    return sum("XYZ".index(axis) * 3**place for place, axis in enumerate(axes))


def system_rows(
    system: Terms, gates: GateSet, qubits: int, groups: Sequence[Sequence[int]]
) -> Rows:
    """The rows of a whole system, on a register where each of the groups shares a drive."""
    terms = [*sorted(system.known), *sorted(system.unknown)]
    heaviest = max(terms, key=lambda term: len(term[0]))
    if gates != GateSet.PAULI and len(heaviest[0]) > limits.CLIFFORD_WEIGHT:
        raise InputError(
            f"{system.place(heaviest)}{label(heaviest)} acts on {len(heaviest[0])} qubits, and "
            f"Clifford frames take 3^k rows for k qubits: the limit is {limits.CLIFFORD_WEIGHT}. "
            "Pauli frames have no such limit: use a target made of the system's own terms, with "
            "--gates pauli."
        )
    drive_of = np.arange(qubits)
    for group in groups:
        drive_of[list(group)] = group[0]
    couplings = np.array([system.known.get(term, np.nan) for term in terms])
    return build_rows(terms, couplings, gates, drive_of)


def build_rows(terms: Sequence[Term], couplings: Floats, gates: GateSet, drive_of: Ints) -> Rows:
    """The rows of sorted terms. Qubits with the same number in `drive_of` share a site."""
    sizes = np.fromiter((len(support) for support, _ in terms), np.int64, len(terms))
    start = np.concatenate([[0], np.cumsum(sizes)])
    qubit = np.fromiter(chain.from_iterable(support for support, _ in terms), np.int64, start[-1])
    axis = np.frombuffer("".join(axes for _, axes in terms).encode(), np.uint8) - ord("X")
    drives = np.unique(drive_of[qubit])
    site_of = np.where(np.isin(drive_of, drives), np.searchsorted(drives, drive_of), -1)
    values = np.nan_to_num(couplings, nan=1.0)
    if gates == GateSet.PAULI:
        stride, base = np.zeros_like(qubit), np.arange(len(terms))
        weight, unit = np.ones(len(terms)), values
    else:
        opens = np.isnan(couplings)
        opens[0] = True
        opens[1:] |= np.array([a[0] != b[0] for a, b in pairwise(terms)], bool)
        block, first = np.cumsum(opens) - 1, np.flatnonzero(opens)
        heights = 3 ** sizes[first]
        if heights.sum() > limits.ROWS:
            raise InputError(
                f"With Clifford frames this system has {heights.sum():,} rows, and the limit is "
                f"{limits.ROWS:,}. Use fewer or lighter terms, or --gates pauli."
            )
        norm = np.hypot.reduceat(np.abs(values), first)
        stride = 3 ** (np.arange(len(qubit)) - np.repeat(start[:-1], sizes))
        base = (np.cumsum(heights) - heights)[block]
        weight, unit = values / norm[block], np.repeat(norm, heights)
    indices = (array.astype(np.int32) for array in (start, site_of[qubit], axis, stride, base))
    return Rows(terms, couplings, gates, site_of, Factors._make([*indices, weight]), unit)


def _alike() -> Ints:
    action = SIGN * (IMAGE + 1)
    used = (np.arange(8)[:, None] >> np.arange(3)) & 1
    same = (action[:, None] == action)[None] | (used == 0)[:, None, None]
    first: Ints = same.all(3).argmax(2).astype(np.uint8)
    return first


ALIKE = _alike()
"""(8, 24): for each set of axes, the first gate that acts on them as the given gate does."""
_STATES = {gates: [np.unique(row[:gates]) for row in ALIKE] for gates in GateSet}
