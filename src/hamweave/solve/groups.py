"""Commuting groups: sets of target terms that are each made with no Trotter error.

In a system with one axis on each qubit, as ZZ has, the toggling-frame Hamiltonians of all Pauli
frames commute. So they do after any fixed layer of Cliffords, the group's base, which turns ZZ into
XX or YY. A Trotter formula then runs over the groups instead of the frames.
"""

from dataclasses import dataclass, replace

import numpy as np

from hamweave.basics.arrays import Ints
from hamweave.basics.gates import IMAGE, PRODUCT, SIGN
from hamweave.solve.mix import Mix
from hamweave.solve.problem import Problem
from hamweave.solve.rows import Rows

MOST_GROUPS = 64  # Every group takes its own time; this many are never better than none.


@dataclass(frozen=True)
class CommutingGroup:
    """A mix, with the problem that it solves. Its frames are played after the base."""

    problem: Problem
    mix: Mix
    base: Ints
    """(sites,): 0 throughout, unless the target is split."""

    @property
    def frames(self) -> Ints:
        """The frames as the device sees them."""
        played: Ints = PRODUCT[self.mix.frames, self.base]
        return played

    def posed_as(self, problem: Problem) -> "CommutingGroup":
        """The same frames and weights, as the solution of a problem on Clifford rows."""
        return CommutingGroup(problem, Mix(self.frames, self.mix.weights), np.zeros_like(self.base))


def landing(rows: Rows, full: Rows, base: Ints) -> tuple[Ints, Ints]:
    """Which of the Clifford rows `full` each row becomes after a base, and with which sign."""
    if not rows.pauli:
        return np.arange(len(rows)), np.ones(len(rows), np.int8)
    start, site, axis, stride, first, _ = full.factors
    offsets = np.add.reduceat(stride * IMAGE[base[site], axis], start[:-1])
    return first + offsets, np.multiply.reduceat(SIGN[base[site], axis], start[:-1])


def split_problem(problem: Problem, pauli: Rows, most: int) -> list[tuple[Problem, Ints]] | None:
    """A Clifford problem as at most `most` Pauli problems with their bases, or None."""
    full = problem.rows
    if not full.single_axis or full.shared or problem.decoupling:
        return None
    wanted = np.flatnonzero(problem.rhs)
    terms = full.first_term[wanted]
    offsets = (wanted - full.factors.base[terms]).tolist()
    needs = [
        {site: offset // 3**place % 3 for place, site in enumerate(full.supports[term])}
        for term, offset in zip(terms.tolist(), offsets, strict=True)
    ]
    groups = _compatible_groups(needs, most)
    if groups is None:
        return None
    own, pieces = np.log2(full.axes).astype(int), list[tuple[Problem, Ints]]()
    for axes, members in groups:
        base = np.zeros(full.sites, np.uint8)
        for site, axis in axes.items():
            base[site] = np.argmax((IMAGE[:, own[site]] == axis) & (SIGN[:, own[site]] > 0))
        rhs = np.zeros(len(full))
        rhs[wanted[members]] = problem.rhs[wanted[members]]
        rows = landing(pauli, full, base)[0]
        scaled = rhs[rows] * full.unit[rows] / pauli.unit
        pieces.append((Problem(pauli, scaled, problem.row_scale[rows]), base))
    return pieces


def negated_group(group: CommutingGroup) -> CommutingGroup | None:
    """The same group for minus its target, if one Pauli frame negates the whole system."""
    negation = _negating_frame(group.problem.rows)
    if negation is None:
        return None
    mix = Mix(PRODUCT[negation, group.mix.frames], group.mix.weights)
    return replace(group, problem=group.problem.towards(-group.problem.rhs), mix=mix)


def _compatible_groups(
    needs: list[dict[int, int]], most: int
) -> list[tuple[dict[int, int], list[int]]] | None:
    """Groups of terms that agree on every site's axis, by first fit.

    Terms along one axis start a group for that axis, which keeps XX, YY and ZZ apart on any graph.
    """
    groups: list[tuple[dict[int, int], list[int]]] = []
    kinds = [sorted(set(need.values())) for need in needs]
    for index in sorted(range(len(needs)), key=lambda i: (len(kinds[i]), kinds[i])):
        need = needs[index].items()
        fitting = (g for g in groups if all(g[0].get(site, axis) == axis for site, axis in need))
        if (group := next(fitting, None)) is None:
            groups.append(group := ({}, []))
            if len(groups) > most:
                return None
        group[0].update(need)
        group[1].append(index)
    return groups


def _negating_frame(rows: Rows) -> Ints | None:
    """By elimination over F₂, with two bits for each site's Pauli and bit 0 for the constant."""
    flipping = (2, 1, 3)  # With I, X, Y, Z numbered 0 to 3, the bits whose parity flips X, Y, Z.
    pivots: dict[int, int] = {}
    for support, (_, axes) in zip(rows.supports, rows.terms, strict=True):
        equation = 1
        for site, axis in zip(support, axes, strict=True):
            equation ^= flipping["XYZ".index(axis)] << (2 * site + 1)
        while equation > 1 and (pivot := pivots.get(equation.bit_length())):
            equation ^= pivot
        if equation == 1:
            return None
        if equation:
            pivots[equation.bit_length()] = equation
    solution = 1
    for length, equation in sorted(pivots.items()):
        solution |= ((equation & solution).bit_count() & 1) << (length - 1)
    return np.array([solution >> (2 * site + 1) & 3 for site in range(rows.sites)], np.uint8)
