"""From a system and a target to plans: the gates, the frames, and whether to split."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from operator import ne
from typing import TypeAlias

import numpy as np

from hamweave.basics.arrays import Ints
from hamweave.basics.errors import InputError, UnreachableError
from hamweave.basics.gates import gate_set
from hamweave.basics.terms import Terms, label
from hamweave.model.drives import drive_groups
from hamweave.model.options import Options
from hamweave.sequence.bound import Bound
from hamweave.sequence.decomposition import OPTIMAL_GAP
from hamweave.solve.auto import learnt_bound, quick_bound
from hamweave.solve.groups import MOST_GROUPS, CommutingGroup, negated_group, split_problem
from hamweave.solve.methods import solve
from hamweave.solve.mix import Search
from hamweave.solve.problem import Problem, needs_cliffords, pose
from hamweave.solve.rows import Rows, system_rows
from hamweave.solve.sampled import feasible_frames

FEW_GROUPS = 3  # XX, YY and ZZ. More commuting groups than this are never as short as no split.
FAR_SHORTER = 2.5  # Clifford frames replace Pauli frames that take this many times as long.
MANY_ROWS = 5000  # Frames that leave room take long from here on, and tracks need none.
_Pieces: TypeAlias = list[tuple[Problem, Ints]]


@dataclass(frozen=True, eq=False)
class Plan:
    """Commuting groups that add up to a problem's target, and a bound on the time of any that do.

    A target that is not split is one group, whether its frames commute or not.
    """

    problem: Problem
    groups: tuple[CommutingGroup, ...]
    bound: Bound
    stretch: float
    """How many times as long its groups may become, for fewer pulses."""
    final: bool = True
    """Whether later plans are tried only if this one cannot be played."""
    for_layers: bool = True
    """Whether its weights leave room for the correction of layers of pulses, if they need one."""

    @property
    def time(self) -> float:
        return sum(group.mix.time for group in self.groups)

    @property
    def split(self) -> bool:
        return len(self.groups) > 1


class Planner:
    """Plans for one system. Its rows and feasible frames are built once, and kept."""

    def __init__(self, system: Terms, frames: Ints | None) -> None:
        if system.relative:
            term = next(iter(system.relative))
            raise InputError(
                f"{system.place(term)}{label(term)} is given as a multiple of J, which only a "
                "target can be. Give a number, or ? if it is unknown. Is the system given first?"
            )
        self.system, self._kept = system, frames
        self.rows, self._feasible = cache(self._rows), cache(self._draw)

    def pose(self, target: Terms, gates: str, options: Options) -> Problem:
        """The problem over Pauli or Clifford frames."""
        if not (self.system.known or self.system.unknown):
            term = next(iter([*target.known, *target.relative, *target.unknown]), None)
            cause = "The system has no term, and pulses cannot create one"
            if term is None:
                raise InputError(f"{cause}. Give the device's Hamiltonian first, then the target.")
            raise UnreachableError(f"{target.place(term)}{label(term)} cannot be made. {cause}.")
        rows = self.rows(gates, max(self.system.qubits, target.qubits), options.drive)
        return pose(rows, self.system, target)

    def feasible(self, rows: Rows, options: Options) -> Ints:
        """Frames that reach every target: those given, or else random ones for the seed."""
        if self._kept is None or (rows.pauli and options.gates == "clifford"):  # For a group.
            return self._feasible(rows, options.oversample, options.seed)
        qubits = np.flatnonzero(rows.site_of >= 0)
        if self._kept.shape[1] <= qubits[-1] or self._kept.max() >= rows.gates:
            raise InputError(
                "The frames given are for another system or other gates. Get them from "
                "feasible_frames, with the gates that the target needs."
            )
        return self._kept[:, qubits]

    def plans(self, target: Terms, options: Options, search: Search) -> Iterator[Plan]:
        """The plans worth trying, the preferred one first. Each is solved only when asked for."""
        gates = options.gates
        if gates == "auto":
            gates = "clifford" if needs_cliffords(self.system, target) else "pauli"
        problem = self.pose(target, gates, options)
        if options.split == "on" and (problem.rows.shared or not problem.rows.single_axis):
            raise UnreachableError(
                "Commuting groups need local drives and a system with one axis on each qubit, "
                "such as ZZ. Leave --split out."
            )
        if problem.rows.shared and options.gates == "auto" and gates == "pauli":
            yield self._shorter_gates(problem, target, options, search)
        elif gates == "pauli":
            if search.sturdy and options.method == "auto" and len(problem.rows) > MANY_ROWS:
                quick = self._whole(problem, options, replace(search, sturdy=False))
                yield replace(quick, for_layers=False)
            plan = self._whole(problem, options, search)
            yield from self._far_shorter(plan, target, options, search)
            yield plan
        else:
            yield from self._split_or_whole(problem, options, search)

    def negatives(
        self, groups: tuple[CommutingGroup, ...], options: Options, search: Search
    ) -> tuple[CommutingGroup, ...]:
        """Each group for minus its target, which stands in for running it backwards."""
        found = []
        for group in groups:
            negative = negated_group(group)
            if negative is None and len(groups) == 1:
                raise UnreachableError(
                    f"Order {options.order} has negative steps, and no device runs backwards. They "
                    "can be made if the target splits into commuting groups (local drives, a "
                    "system such as ZZ, and not --split off), or if one Pauli frame negates the "
                    "whole system. Neither holds here: use --order 2 with more --cycles."
                )
            opposite = group.problem.towards(-group.problem.rhs)
            found.append(negative or self._group(opposite, group.base, options, search))
        return tuple(found)

    def _rows(self, gates: str, qubits: int, drive: str) -> Rows:
        groups = drive_groups(drive, qubits)
        return system_rows(self.system, gate_set(gates, bool(groups)), qubits, groups)

    def _draw(self, rows: Rows, oversample: float, seed: int) -> Ints:
        return feasible_frames(rows, oversample, np.random.default_rng(seed))

    def _whole(self, problem: Problem, options: Options, search: Search) -> Plan:
        mix, bound = solve(problem, options, search, lambda: self.feasible(problem.rows, options))
        group = CommutingGroup(problem, mix, np.zeros(problem.rows.sites, np.uint8))
        return Plan(problem, (group,), bound, options.stretch)

    def _group(
        self, problem: Problem, base: Ints, options: Options, search: Search
    ) -> CommutingGroup:
        return replace(self._whole(problem, options, search).groups[0], base=base)

    def _shorter_gates(
        self, pauli: Problem, target: Terms, options: Options, search: Search
    ) -> Plan:
        """Under a shared drive, Pauli frames may not reach a target made of the system's terms."""
        try:
            plan = self._whole(pauli, options, search)
        except UnreachableError:
            return self._whole(self.pose(target, "clifford", options), options, search)
        try:
            other = self._whole(self.pose(target, "clifford", options), options, search)
        except InputError:  # The system is too large for Clifford frames.
            return plan
        return plan if plan.time <= other.time * (1 + OPTIMAL_GAP) else other

    def _far_shorter(
        self, pauli: Plan, target: Terms, options: Options, search: Search
    ) -> Iterator[Plan]:
        """Clifford frames can make a weak term of the system out of a strong one on its qubits."""
        rows, rhs = pauli.problem.rows, np.abs(pauli.problem.rhs)
        known = np.flatnonzero(~np.isnan(rows.couplings))
        supports = [rows.terms[index][0] for index in known.tolist()]
        block = np.cumsum([0, *map(ne, supports, supports[1:])])
        if options.gates != "auto" or options.method != "auto" or block[-1] + 1 >= len(known):
            return
        strengths = np.abs(rows.unit[known])
        least = (np.bincount(block, rhs[known] * strengths) / np.bincount(block, strengths)).max()
        if not (least and min(rhs.max(), pauli.time) > FAR_SHORTER * least):
            return
        with suppress(InputError, UnreachableError):  # Such as too many rows.
            plan = self._whole(self.pose(target, "clifford", options), options, search)
            if FAR_SHORTER * plan.time < pauli.time:
                yield plan

    def _split_or_whole(self, problem: Problem, options: Options, search: Search) -> Iterator[Plan]:
        """A split has the smaller Trotter error, and the whole target the shorter time."""
        if options.split == "on" and not problem.decoupling:
            if not (pieces := self._pieces(problem, options, MOST_GROUPS)):
                raise UnreachableError(
                    f"The target has over {MOST_GROUPS} commuting groups. Leave --split out."
                )
            yield self._split(problem, pieces, None, options, search)
            return
        chosen = options.split == "auto" and options.method == "auto"
        needed = options.split == "auto" and options.order > 2  # Only a group can run backwards.
        at_any_length = needed or (chosen and options.infidelity is not None)
        most = MOST_GROUPS if at_any_length or options.stretch > 1 else FEW_GROUPS
        pieces = self._pieces(problem, options, most) if chosen or needed else None
        if pieces and (at_any_length or len(pieces) == 1):
            plan = self._split(problem, pieces, None, options, search)
            yield replace(plan, final=needed or len(pieces) == 1)
            pieces = None
        whole = self._whole(problem, options, search)
        as_short = whole.time * (1 + OPTIMAL_GAP)
        longest = as_short * options.stretch
        if pieces and sum(quick_bound(p, longest, search).value for p, _ in pieces) <= longest:
            plan = self._split(problem, pieces, whole.bound, options, search)
            if plan.time <= longest:
                stretch = max(1.0, options.stretch * whole.time / plan.time)
                yield replace(plan, stretch=stretch, final=plan.time <= as_short)
        yield whole

    def _pieces(self, problem: Problem, options: Options, most: int) -> _Pieces | None:
        pauli = self.rows("pauli", len(problem.rows.site_of), options.drive)
        return split_problem(problem, pauli, most)

    def _split(
        self,
        problem: Problem,
        pieces: _Pieces,
        bound: Bound | None,
        options: Options,
        search: Search,
    ) -> Plan:
        share = replace(search, tolerance=search.tolerance / len(pieces))
        groups = [self._group(*piece, options, share) for piece in pieces]
        groups.sort(key=lambda group: -len(group.mix.weights))  # The first is played least.
        bound = bound or learnt_bound(problem, sum(group.mix.time for group in groups), search)
        return Plan(problem, tuple(groups), bound, options.stretch)
