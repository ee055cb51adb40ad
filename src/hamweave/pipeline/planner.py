"""From a system and a target to parts: the choice of gates, of a method, and of a split."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache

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

FEW_PARTS = 3  # XX, YY and ZZ. More parts than this are never as short as no split.


@dataclass(frozen=True)
class Plan:
    """Parts that add up to a problem's goal, and a bound on the time of any that do."""

    problem: Problem
    parts: tuple[CommutingGroup, ...]
    bound: Bound

    @property
    def time(self) -> float:
        return sum(part.mix.time for part in self.parts)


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
        if self._kept is None or (rows.pauli and options.gates == "clifford"):  # For a part.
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
                "Commuting parts need local drives and a system with one axis on each qubit, such "
                "as ZZ. Leave --split out."
            )
        if problem.rows.shared and options.gates == "auto" and gates == "pauli":
            yield self._shorter_gates(problem, target, options, search)
        elif gates == "pauli":
            yield self._whole(problem, options, search)
        else:
            yield from self._split_or_whole(problem, options, search)

    def negatives(
        self, parts: tuple[CommutingGroup, ...], options: Options, search: Search
    ) -> tuple[CommutingGroup, ...]:
        """Each part for minus its goal, which stands in for running it backwards."""
        found = []
        for part in parts:
            negative = negated_group(part)
            if negative is None and len(parts) == 1:
                raise UnreachableError(
                    f"Order {options.order} has negative steps, and no device runs backwards. They "
                    "can be made if the target splits into commuting parts (local drives, a system "
                    "such as ZZ, and not --split off), or if one Pauli frame negates the whole "
                    "system. Neither holds here: use --order 2 with more --cycles."
                )
            opposite = part.problem.towards(-part.problem.rhs)
            found.append(negative or self._part(opposite, part.base, options, search))
        return tuple(found)

    def _rows(self, gates: str, qubits: int, drive: str) -> Rows:
        groups = drive_groups(drive, qubits)
        return system_rows(self.system, gate_set(gates, bool(groups)), qubits, groups)

    def _draw(self, rows: Rows, oversample: float, seed: int) -> Ints:
        return feasible_frames(rows, oversample, np.random.default_rng(seed))

    def _whole(self, problem: Problem, options: Options, search: Search) -> Plan:
        mix, bound = solve(problem, options, search, lambda: self.feasible(problem.rows, options))
        return Plan(
            problem, (CommutingGroup(problem, mix, np.zeros(problem.rows.sites, np.uint8)),), bound
        )

    def _part(
        self, problem: Problem, base: Ints, options: Options, search: Search
    ) -> CommutingGroup:
        return replace(self._whole(problem, options, search).parts[0], base=base)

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

    def _split_or_whole(self, problem: Problem, options: Options, search: Search) -> Iterator[Plan]:
        pauli = self.rows("pauli", len(problem.rows.site_of), options.drive)
        forced, automatic = options.split == "on", options.split == "auto"
        eager = forced or (automatic and options.order > 2)
        eager |= automatic and options.method == "auto" and options.infidelity is not None
        most = MOST_GROUPS if eager else FEW_PARTS if automatic and options.method == "auto" else 0
        pieces = split_problem(problem, pauli, most) if most else None

        def split(bound: Bound | None) -> Plan:
            assert pieces
            share = replace(search, tolerance=search.tolerance / len(pieces))
            parts = [self._part(*piece, options, share) for piece in pieces]
            parts.sort(key=lambda part: -len(part.mix.weights))  # The first is played least.
            time = sum(part.mix.time for part in parts)
            return Plan(problem, tuple(parts), bound or learnt_bound(problem, time, search))

        if pieces and (eager or len(pieces) == 1):
            yield split(None)
        if forced and not problem.decoupling:
            if not pieces:
                raise UnreachableError(
                    f"The target has over {MOST_GROUPS} commuting parts. Leave --split out."
                )
            return
        whole = self._whole(problem, options, search)
        if pieces and not eager and len(pieces) > 1:
            limit = whole.time * (1 + OPTIMAL_GAP)
            least = sum(quick_bound(piece, limit, search).value for piece, _ in pieces)
            if least <= limit and (plan := split(whole.bound)).time <= limit:
                yield plan
        yield whole
