"""Parts to a timeline: lay out the visits, spell the pulses, and solve for the delays again."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from hamweave import limits
from hamweave.arrays import Floats, Ints
from hamweave.errors import InputError
from hamweave.frames.problem import Problem
from hamweave.pulses.clock import frame_ticks, visit_ticks
from hamweave.pulses.directions import by_way_of_identity, in_passes, pass_signs, steadied
from hamweave.pulses.integral import total_integral
from hamweave.pulses.ordering import twin_frames
from hamweave.pulses.refit import Fit
from hamweave.pulses.route import Formula, Route
from hamweave.pulses.score import Score, pulse_lengths, whole_ticks
from hamweave.pulses.spelling import Speller
from hamweave.pulses.strays import Strays, strays_of_pool, strays_of_rows
from hamweave.pulses.trim import trim
from hamweave.pulses.words import Lexicon
from hamweave.results.options import Options
from hamweave.results.timeline import Timeline
from hamweave.solve.mix import ACCEPTED, Mix, Search
from hamweave.solve.parts import Part, landing
from hamweave.solve.shared import frame_pool

ROUNDS = 30  # Of adding frames, and so pulses, until the delays can make up for the pulses.
DROPPING_ROUNDS = 3  # Later rounds only add frames, so that they come to an end.
STRAY_PERIOD = 2, 16  # Cycles whose pulses cancel each other's stray terms: unsplit, and split.
WRITTEN_VISITS = 40_000  # Cycles that differ are written out up to this many visits, then repeat.
WRITTEN_GATES = 5_000_000  # Or up to this many visits × sites.


@dataclass(frozen=True)
class Loom:
    """Everything that a timeline needs, except the number of cycles."""

    parts: tuple[Part, ...]
    """In the order played. Above order 2, the second half are the negatives of the first."""
    order: int
    split: bool
    full: Problem | None
    """The problem on Clifford rows, if finite pulses are corrected."""
    words: Lexicon
    options: Options
    search: Search

    @property
    def stride(self) -> int:
        """How many cycles one round of the direction code stands for.

        Plain pulses need the whole code within each cycle, against angle errors. Composite pulses
        do not, so there the passes are the cycles.
        """
        return len(self._signs) if self._signs is not None and self.words.composite else 1

    def weave(self, cycles: int) -> Timeline:
        """The timeline. Where the pulses cannot be corrected it is the nearest one found."""
        search = replace(self.search, rng=np.random.default_rng([self.options.seed, cycles]))
        parts, cycles = list(self.parts), -(-cycles // self.stride)
        if self._signs is not None and not self.words.composite and len(parts[0].frames) > 1:
            parts = list(map(steadied, parts))
        uncorrected = parts[0].mix
        for round_ in range(ROUNDS + 1):
            score, integral = self._trimmed(self._score(parts, cycles), search)
            fits = self._fits(parts, score.route, integral)
            found = [fit.weights(part.mix, search) for fit, part in zip(fits, parts, strict=True)]
            drop = round_ < DROPPING_ROUNDS and not parts[0].problem.decoupling
            grown = [
                fit.grown(part.mix, drop, search) if weights is None and round_ < ROUNDS else None
                for fit, part, weights in zip(fits, parts, found, strict=True)
            ]
            if not any(grown):
                break
            parts = [
                replace(part, mix=mix or part.mix) for part, mix in zip(parts, grown, strict=True)
            ]
        for index, (fit, part, weights) in enumerate(zip(fits, parts, found, strict=True)):
            mix = Mix(part.mix.frames, fit.nearest(part.mix) if weights is None else weights)
            if part.problem.decoupling:
                pulsed = score.pulse_total / self.options.time if self.full else 0.0
                mix = _lasting(mix, uncorrected, fit.floor, 1 - pulsed)
            parts[index] = replace(part, mix=mix)
        return score.timeline(self._delays(parts, score.route), parts[0].problem.rows)

    def _score(self, parts: list[Part], cycles: int) -> Score:
        formula = Formula(self.order, tuple(len(part.mix.weights) for part in parts), self.split)
        frames, signs = np.vstack([part.frames for part in parts]), self._signs
        if len(frames) == 1:
            cycles = 1
        visits = formula.visits() * (1 if signs is None else len(signs))
        period = max(1, min(WRITTEN_VISITS, WRITTEN_GATES // frames.shape[1]) // visits)
        if not self.options.clock and (signs is not None or not self.words.composite):
            period = min(period, STRAY_PERIOD[self.split] if self._strays else 1)
        period, tail = period + (formula.alternates and period % 2), int(bool(self.options.clock))
        self._check_size(visits, min(cycles, 2 * period - 1 + tail), cycles)
        route = formula.chained(cycles, period, tail) if signs is None else formula.closed()
        wanted = np.vstack([frames, np.zeros_like(frames[:1])])[route.frame]
        if signs is not None and not self.words.composite:
            route, wanted = by_way_of_identity(route, wanted)
        elif self.split and self.full:
            flipped = np.flatnonzero(formula.flipped(route))
            twins = [
                replace(p, mix=p.mix._replace(frames=twin_frames(p.problem.rows, p.mix.frames)))
                for p in parts
            ]
            wanted[flipped] = np.vstack([twin.frames for twin in twins])[route.frame[flipped]]
        elif self.order == 2 and not (self.split or self.words.composite or self._strays):
            route = replace(route, mirrored=True)
        rounds = 1 if signs is None else cycles * len(signs)
        kinds, before = self._speller.spell(
            route, wanted, self._exact_delays(parts, route) / rounds
        )
        score = Score(
            route, self.words, kinds, before, pulse_lengths(self.words, kinds, self.options)
        )
        return score if signs is None else in_passes(score, signs, cycles, period, tail)

    def _check_size(self, visits: int, written: int, cycles: int) -> None:
        qubits, slots = len(self.parts[0].problem.rows.site_of), self.words.kinds.shape[1]
        steps = visits * (slots + 1)
        for size, limit, what in [
            (steps * written, limits.STORED_STEPS, "different steps"),
            (visits * written * slots * qubits, limits.FRAME_ENTRIES, "layers × qubits"),
            (steps * cycles, limits.PLAYED_STEPS, "steps"),
        ]:
            if size > limit:
                raise InputError(
                    f"This schedule would have up to {size:,} {what}, and the limit is {limit:,}. "
                    "Use fewer cycles, a lower --order, a --tolerance or no composite."
                )

    def _trimmed(self, score: Score, search: Search) -> tuple[Score, Floats | None]:
        """The score with its stray terms cancelled, and its pulses' share of the Clifford rows."""
        if not self.full:
            return score, None
        time, rows = self.options.time, self.full.rows
        integral = total_integral(score, rows, search.progress)
        if self._strays:
            trimmed = trim(
                score,
                integral,
                self._strays,
                self._allowed / 4,
                self._speller,
                self.options,
                search.rng,
            )
            if trimmed is not score:
                score, integral = trimmed, total_integral(trimmed, rows, search.progress)
            integral = integral - self._strays.of(integral[:, None])[:, 0]
        return score, integral / time

    def _fits(self, parts: list[Part], route: Route, integral: Floats | None) -> list[Fit]:
        """Each part's goal, less what the pulses do on its rows. Of parts that share a row, the
        first makes up for them."""
        fits, allowed = [], self._allowed * (0.75 if self._strays else 1) / len(parts)
        for part, (load, least) in zip(parts, _loads(parts, route), strict=True):
            goal, rows = part.problem.goal, part.problem.rows
            if self.full and integral is not None:
                where, signs = landing(rows, self.full.rows, part.base)
                goal = (
                    goal - integral[where] * signs * self.full.rows.unit[where] / rows.unit / load
                )
                integral[where] = 0
            floor = self._shortest / (least * self.options.time)
            fits.append(
                Fit(part.problem.towards(goal), floor, max(allowed / max(load, 1), ACCEPTED))
            )
        return fits

    def _exact_delays(self, parts: list[Part], route: Route) -> Floats:
        weights: Floats = np.concatenate([*(part.mix.weights for part in parts), [0]])
        return weights[route.frame] * route.share * self.options.time

    def _delays(self, parts: list[Part], route: Route) -> Floats:
        """(visits,)"""
        time, clock = self.options.time, self.options.clock
        if not clock:
            return self._exact_delays(parts, route)
        totals = []
        for part, (load, least) in zip(parts, _loads(parts, route), strict=True):
            ideal = part.mix.weights * load * time / clock
            fewest = np.ceil(self._shortest / clock * load / least - 1e-6)
            totals.append(frame_ticks(part.problem, part.mix.frames, ideal, fewest))
        return visit_ticks(route, np.concatenate(totals)) * clock

    @cached_property
    def _pauli(self) -> bool:
        """Whether every frame is a Pauli frame."""
        return all(part.problem.rows.gates == 4 and not part.base.any() for part in self.parts)

    @cached_property
    def _signs(self) -> Ints | None:
        """The direction code, if Pauli frames cannot cancel all that their pulses leave."""
        rows = self.parts[0].problem.rows
        if not (self.full and self._pauli and self.parts[0].frames.any()) or len(rows) == len(
            self.full.rows
        ):
            return None
        return pass_signs(rows, self.words.composite)

    @cached_property
    def _strays(self) -> Strays | None:
        """What neither delays nor a direction code can cancel."""
        if not self.full or self._pauli:
            return None
        if self.full.rows.shared:
            return strays_of_pool(self.full, frame_pool(self.full.rows, self.search.rng))
        reached = [landing(part.problem.rows, self.full.rows, part.base)[0] for part in self.parts]
        return strays_of_rows(self.full, np.concatenate(reached))

    @cached_property
    def _speller(self) -> Speller:
        return Speller(self.parts[0].problem.rows, self.words, self._pauli, self._strays)

    @cached_property
    def _shortest(self) -> float:
        """The shortest delay that may be played."""
        return float(whole_ticks(np.array(self.options.min_delay), self.options.clock))

    @cached_property
    def _allowed(self) -> float:
        return max(0.95 * self.options.tolerance, ACCEPTED)


def _loads(parts: list[Part], route: Route) -> Iterator[tuple[float, float]]:
    """For each part: how many times its weights are played in all, and the least share of a visit."""
    edges = np.cumsum([0, *(len(part.mix.weights) for part in parts)])
    for low, high in pairwise(edges):
        own = (route.frame >= low) & (route.frame < high)
        yield (
            float(route.share[own] @ route.times[own] / (high - low)),
            float(route.share[own].min()),
        )


def _lasting(mix: Mix, idle: Mix, floor: float, time: float) -> Mix:
    """A decoupling mix that lasts `time`, or else as little more as can be. Any amount of the
    uncorrected mix `idle` may be added, since that averages to 0."""
    shares = dict(zip((frame.tobytes() for frame in idle.frames), idle.weights, strict=True))
    more = np.array([shares.pop(frame.tobytes(), 0.0) for frame in mix.frames])
    least = ((floor - mix.weights)[more > 0] / more[more > 0]).max()
    return Mix(mix.frames, np.maximum(mix.weights + max(time - mix.time, least) * more, floor))
