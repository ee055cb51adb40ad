"""Laying out the visits and pulses of some parts: everything about a schedule but its delays."""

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
from hamweave.synthesis.cancellation import trim
from hamweave.synthesis.error_terms import ErrorTerms, strays_of_pool, strays_of_rows
from hamweave.synthesis.gate_decompositions import GateDecompositions
from hamweave.synthesis.intervals import Intervals, TrotterFormula
from hamweave.synthesis.layers import Layers, pulse_lengths
from hamweave.synthesis.ordering import twin_group
from hamweave.synthesis.phase_cycles import by_way_of_identity, in_passes, pass_signs
from hamweave.synthesis.pulse_integral import total_integral
from hamweave.synthesis.realisation import Realiser

STRAY_PERIOD = 2, 16  # Cycles whose pulses cancel each other's stray terms: unsplit, and split.
WRITTEN_VISITS = 20_000  # Cycles that differ are written out up to this many visits, then repeat.
WRITTEN_GATES = 5_000_000  # Or up to this many visits × sites.


@dataclass(frozen=True)
class Layout:
    """How some parts are played. They may gain or lose frames afterwards, but keep their rows."""

    parts: tuple[CommutingGroup, ...]
    """In the order played. Above order 2, the second half are the negatives of the first."""
    order: int
    split: bool
    full: Problem | None
    """The problem on Clifford rows, if finite pulses are corrected."""
    words: GateDecompositions
    options: Options

    @cached_property
    def signs(self) -> Ints | None:
        """The direction code, if Pauli frames cannot cancel all that their pulses leave."""
        rows = self.parts[0].problem.rows
        if not (self.full and self._pauli and self.parts[0].frames.any()):
            return None
        return pass_signs(rows, self.words.composite) if len(rows) < len(self.full.rows) else None

    @cached_property
    def strays(self) -> ErrorTerms | None:
        """What neither delays nor a direction code can cancel."""
        if not self.full or self._pauli:
            return None
        if self.full.rows.shared:
            rng = np.random.default_rng(self.options.seed)
            return strays_of_pool(self.full, frame_pool(self.full.rows, rng))
        reached = [landing(part.problem.rows, self.full.rows, part.base)[0] for part in self.parts]
        return strays_of_rows(self.full, np.concatenate(reached))

    @property
    def stride(self) -> int:
        """How many cycles one round of the direction code stands for.

        Plain pulses need the whole code within each cycle, against angle errors. Composite pulses
        do not, so there the passes are the cycles.
        """
        return len(self.signs) if self.signs is not None and self.words.composite else 1

    def score(self, parts: Sequence[CommutingGroup], cycles: int) -> Layers:
        """The visits and pulses of these parts."""
        formula = TrotterFormula(
            self.order, tuple(len(part.mix.weights) for part in parts), self.split
        )
        cycles = cycles // self.stride if sum(formula.sizes) > 1 else 1
        period, repeats = self._period(formula, cycles)
        route = formula.chained(cycles, period, repeats) if self.signs is None else formula.closed()
        wanted = _visited(parts, route)
        if self.signs is not None and not self.words.composite:
            route, wanted = by_way_of_identity(route, wanted)
        elif self.split and self.full:
            twins = _visited(list(map(twin_group, parts)), route)
            wanted = np.where(formula.flipped(route)[:, None], twins, wanted)
        elif self.order == 2 and not (self.split or self.words.composite or self.strays):
            route = replace(route, mirrored=True)
        time = self.options.time / (1 if self.signs is None else cycles * len(self.signs))
        kinds, before = self._speller.spell(route, wanted, visit_weights(parts, route) * time)
        lengths = pulse_lengths(self.words, kinds, self.options)
        score = Layers(route, self.words, kinds, before, lengths)
        return (
            score if self.signs is None else in_passes(score, self.signs, cycles, period, repeats)
        )

    def trimmed(
        self, score: Layers, residual: float, rng: np.random.Generator, progress: Progress
    ) -> tuple[Layers, Floats]:
        """The score with its stray terms cancelled, and what else its pulses add to the average."""
        assert self.full
        integral = total_integral(score, self.full.rows, progress)
        if self.strays:
            trimmed = trim(score, integral, self.strays, residual, self._speller, self.options, rng)
            if trimmed is not score:
                score, integral = trimmed, total_integral(trimmed, self.full.rows, progress)
            integral = integral - self.strays.of(integral[:, None])[:, 0]
        return score, integral / self.options.time

    def _period(self, formula: TrotterFormula, cycles: int) -> tuple[int, int]:
        """How many cycles the repeated block holds, and how often it is played.

        Cycles differ where a clock carries its remainder on, where composite pulses are spelt
        anew, and where pulses cancel each other's stray terms.
        """
        qubits, slots = len(self.parts[0].problem.rows.site_of), self._speller.slots
        visits = formula.visits() * (1 if self.signs is None else len(self.signs))
        period = max(1, min(WRITTEN_VISITS, WRITTEN_GATES // qubits) // visits)
        if not self.options.clock and (self.signs is not None or not self.words.composite):
            period = min(period, STRAY_PERIOD[self.split] if self.strays else 1)
        period, tail = period + (formula.alternates and period % 2), int(bool(self.options.clock))
        repeats = (cycles - tail) // period  # With a clock, the closing takes the last ticks.
        period, repeats = (period, repeats) if repeats > 1 else (cycles, 1)
        written = visits * (cycles - (repeats - 1) * period)
        for size, limit, what in [
            (written * (slots + 1), limits.STORED_STEPS, "different steps"),
            (written * slots * qubits, limits.FRAME_ENTRIES, "layers × qubits"),
            (visits * cycles * (slots + 1), limits.PLAYED_STEPS, "steps"),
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
        return all(part.problem.rows.pauli and not part.base.any() for part in self.parts)

    @cached_property
    def _speller(self) -> Realiser:
        return Realiser(self.parts[0].problem.rows, self.words, self._pauli, self.strays)


def visit_weights(parts: Sequence[CommutingGroup], route: Intervals) -> Floats:
    """(visits,): each delay, over the target's time."""
    weights: Floats = np.concatenate([*(part.mix.weights for part in parts), [0]])
    return weights[route.frame] * route.share


def _visited(parts: Sequence[CommutingGroup], route: Intervals) -> Ints:
    """(visits, sites): each visit's frame."""
    home = np.zeros_like(parts[0].base)
    return np.vstack([*(part.frames for part in parts), home])[route.frame]
