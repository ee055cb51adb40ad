"""Laying out the intervals and pulses: everything about a layered sequence but its delays."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hamweave.basics import limits
from hamweave.basics.arrays import Floats, Ints
from hamweave.basics.errors import InputError
from hamweave.basics.progress import Progress
from hamweave.model.options import Options
from hamweave.solve.groups import CommutingGroup, landing
from hamweave.solve.problem import Problem
from hamweave.solve.shared import frame_pool
from hamweave.synthesis.cancellation import cancel_error_terms
from hamweave.synthesis.error_terms import ErrorTerms, error_terms_of_pool, error_terms_of_rows
from hamweave.synthesis.gaps import waits_within_gates, with_waits
from hamweave.synthesis.gate_decompositions import GateDecompositions
from hamweave.synthesis.intervals import Intervals, TrotterFormula
from hamweave.synthesis.layers import Layers
from hamweave.synthesis.ordering import twin_group
from hamweave.synthesis.phase_cycles import by_way_of_identity, phase_cycle_mirrors, phase_cycled
from hamweave.synthesis.pulse_integral import total_integral
from hamweave.synthesis.realisation import Realiser

CANCELLING_PERIOD = 2  # Cycles whose pulses cancel each other's finite-pulse error terms.
SPLIT_CANCELLING_PERIOD = 16  # The same for commuting groups, with few Clifford pulses in a cycle.
WRITTEN_INTERVALS = 20_000  # Cycles that differ are written out up to this size, then repeat.
WRITTEN_GATES = 5_000_000  # Or up to this many intervals × sites.


@dataclass(frozen=True)
class Layout:
    """How commuting groups are played. They may gain or lose frames later, but keep their rows."""

    groups: tuple[CommutingGroup, ...]
    """In the order played. Above order 2, the second half are the negatives of the first."""
    order: int
    split: bool
    full: Problem | None
    """The problem on Clifford rows, if finite pulses or waits are corrected."""
    decompositions: GateDecompositions
    options: Options

    @cached_property
    def phase_cycle(self) -> Ints | None:
        """The phase cycle's mirrors, if Pauli frames cannot cancel all that their pulses leave."""
        rows = self.groups[0].problem.rows
        if not (self.full and self._pauli and self.groups[0].frames.any()):
            return None
        if not self.options.pulse_time or len(rows) == len(self.full.rows):
            return None
        return phase_cycle_mirrors(rows, self.decompositions.composite)

    @property
    def passes(self) -> int:
        """How many passes the phase cycle has: 1 if there is none."""
        return 1 if self.phase_cycle is None else len(self.phase_cycle)

    @cached_property
    def error_terms(self) -> ErrorTerms | None:
        """The finite-pulse error terms that neither delays nor a phase cycle can cancel."""
        if not self.full or self._pauli:
            return None
        if self.full.rows.shared:
            rng = np.random.default_rng(self.options.seed)
            return error_terms_of_pool(self.full, frame_pool(self.full.rows, rng))
        reached = [
            landing(group.problem.rows, self.full.rows, group.base)[0] for group in self.groups
        ]
        return error_terms_of_rows(self.full, np.concatenate(reached))

    @property
    def stride(self) -> int:
        """How many Trotter cycles one phase cycle stands for.

        Plain pulses need the whole phase cycle within each Trotter cycle, against angle errors.
        Composite pulses cancel those themselves, so each pass can be a Trotter cycle of its own.
        """
        return self.passes if self.decompositions.composite else 1

    def layers(self, groups: Sequence[CommutingGroup], cycles: int) -> Layers:
        """The intervals and pulses of these groups, over so many Trotter cycles."""
        formula = TrotterFormula(
            self.order, tuple(len(group.mix.weights) for group in groups), self.split
        )
        cycles = cycles // self.stride if sum(formula.sizes) > 1 else 1
        period, repeats = self._period(formula, cycles)
        time = self.options.time
        if self.phase_cycle is None:
            intervals = formula.chained(cycles, period, repeats)
            return self._realised(groups, formula, intervals, time)
        one_pass = self._realised(groups, formula, formula.closed(), time / (cycles * self.passes))
        layers = phase_cycled(one_pass, self.phase_cycle, cycles, period, repeats)
        return with_waits(layers, self.options)

    def cancelled(
        self, layers: Layers, residual: float, rng: np.random.Generator, progress: Progress
    ) -> tuple[Layers, Floats]:
        """The layers with their error terms cancelled, and the rest of their first Magnus term."""
        assert self.full
        integral = total_integral(layers, self.full.rows, progress)
        if self.error_terms:
            cancelled = layers
            if not self.options.fixed_gates:  # Those cannot be slowed down.
                cancelled = cancel_error_terms(
                    layers, integral, self.error_terms, residual, self._realiser, self.options, rng
                )
            if cancelled is not layers:
                layers, integral = cancelled, total_integral(cancelled, self.full.rows, progress)
            integral = integral - self.error_terms.of(integral[:, None])[:, 0]
        return layers, integral / self.options.time

    def _realised(
        self,
        groups: Sequence[CommutingGroup],
        formula: TrotterFormula,
        intervals: Intervals,
        time: float,
    ) -> Layers:
        """The pulses that lead through the intervals, which stand for `time` of the target."""
        wanted, composite = _toggling_frames(groups, intervals), self.decompositions.composite
        if self.phase_cycle is not None and not composite:
            intervals, wanted = by_way_of_identity(intervals, wanted)
        elif self.split and self.full:
            twins = _toggling_frames(list(map(twin_group, groups)), intervals)
            wanted = np.where(formula.flipped(intervals)[:, None], twins, wanted)
        elif self.order == 2 and not (self.split or composite or self.error_terms):
            intervals = replace(intervals, mirrored=True)
        delays = interval_weights(groups, intervals) * time
        kinds, before = self._realiser.realise(intervals, wanted, delays)
        lengths = self._realiser.lengths(kinds)
        return Layers(
            intervals, self._realiser.decompositions, kinds, before, lengths, self.options.shape
        )

    def _period(self, formula: TrotterFormula, cycles: int) -> tuple[int, int]:
        """How many Trotter cycles the repeated block holds, and how often it is played.

        Cycles differ where a clock carries its remainder on, where composite pulses are chosen
        anew, and where pulses cancel each other's error terms.
        """
        qubits, slots = len(self.groups[0].problem.rows.site_of), self._realiser.slots
        per_cycle = formula.interval_count() * self.passes
        period = max(1, min(WRITTEN_INTERVALS, WRITTEN_GATES // qubits) // per_cycle)
        if not self.options.clock and (
            self.phase_cycle is not None or not self.decompositions.composite
        ):
            cancelling = SPLIT_CANCELLING_PERIOD if self.split else CANCELLING_PERIOD
            period = min(period, cancelling if self.error_terms else 1)
        if formula.alternates:
            period += period % 2
        tail = 1 if self.options.clock else 0
        repeats = (cycles - tail) // period  # With a clock, the closing takes the last ticks.
        period, repeats = (period, repeats) if repeats > 1 else (cycles, 1)
        written = per_cycle * (cycles - (repeats - 1) * period)
        for size, limit, what in [
            (written * (slots + 1), limits.STORED_STEPS, "different steps"),
            (written * slots * qubits, limits.FRAME_ENTRIES, "layers × qubits"),
            (per_cycle * cycles * (slots + 1), limits.PLAYED_STEPS, "steps"),
        ]:
            if size > limit:
                raise InputError(
                    f"This schedule would have up to {size:,} {what}, and the limit is {limit:,}. "
                    "Use fewer cycles, a lower --order, a --tolerance or no composite."
                )
        return period, repeats

    @cached_property
    def _pauli(self) -> bool:
        """Whether every frame is a Pauli frame."""
        return all(group.problem.rows.pauli and not group.base.any() for group in self.groups)

    @cached_property
    def _realiser(self) -> Realiser:
        decompositions = self.decompositions
        if waits_within_gates(decompositions, self.options):
            decompositions = decompositions.with_pauses()
            if not self.options.pulse_time:  # No phase cycle is there to cancel other terms.
                decompositions = decompositions.pausing_in_pauli_frames()
        return Realiser(
            self.groups[0].problem.rows, decompositions, self._pauli, self.error_terms, self.options
        )


def interval_weights(groups: Sequence[CommutingGroup], intervals: Intervals) -> Floats:
    """(intervals,): each delay, over the target's time."""
    weights: Floats = np.concatenate([*(group.mix.weights for group in groups), [0]])
    return weights[intervals.frame] * intervals.share


def _toggling_frames(groups: Sequence[CommutingGroup], intervals: Intervals) -> Ints:
    """(intervals, sites): each interval's toggling frame."""
    identity = np.zeros_like(groups[0].base)
    return np.vstack([*(group.frames for group in groups), identity])[intervals.frame]
