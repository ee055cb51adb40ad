"""The search: short trials choose the grid of slots, and a long one on that grid follows.

On a grid, short cycles are annealed, ranked by exact simulation, and joined in pairs a few times.
"""

import math
from collections.abc import Iterator
from functools import partial
from itertools import product
from typing import NamedTuple, Self

import numpy as np

from hamweave.basics.jit import in_threads
from hamweave.basics.progress import Progress, silent
from hamweave.model.published import PUBLISHED
from hamweave.solve.cycles.annealing import Annealer, Grid
from hamweave.solve.cycles.clusters import Clusters, Draws
from hamweave.solve.cycles.cycle import FIRST_PI, LETTERS, Cycle, distinct
from hamweave.solve.cycles.delays import on_clock, tuned
from hamweave.solve.cycles.fitting import Fit, Fitter, Task
from hamweave.solve.cycles.forms import Spins
from hamweave.solve.cycles.magnus import Magnus
from hamweave.solve.cycles.supercycles import Joiner

MOST_DRIVES = 3  # The frames of more are too many to list.
SPINS = 4  # Of a cluster: the third Magnus term joins so many.
JOINING, FITTING, FINAL = 4, 8, 12  # Clusters for each purpose. The final ones have a spin more.
FINEST = 0.004  # The phase of the local field in one slot. A finer grid gains nothing in a lab.
BASE, JOINS = 36, 3  # Slots of an annealed cycle at best, and how often it is doubled at most.
AMPLE = BASE * 2**JOINS  # Slots of the longest cycle. The finest grid has room for one.
FEWEST = 4  # Slots in which anything is cancelled.
JOIN_WORTH, ODD = 0.3, 0.5  # Of a join, and against an awkward size, in the logarithm of the slots.
FOR_DECOUPLING = (BASE, False), (BASE, True)
FOR_TARGETS = (24, True), (16, True), (20, True), (32, True), (24, False), (BASE, False)
"""The bases that are tried, each with whether it may have π pulses. A target needs whole slots in
its own proportions, and acts between the parts of a long cycle, whose errors then cancel less."""
STRICT = 30.0  # So it keeps this much more closely to each size.
SPARSE = 0.45  # If the best trial has a smaller share of the densest grid's pulses, others follow.
HALVINGS = 4  # Of the slots, at most, until the target is met.
SLACK = 1.15, 1.5  # Times the least duration, where that is free: pulses need some of it.
PATIENCE = 3.0  # By this factor, each join to come discounts what joins can cancel.
CLEARLY = 1.5  # Trials are rough, so π pulses must be this much better in the coherent share.
LARGER = 1.4  # The sizes of an ensemble may well be so many times those of its sample.
AS_GOOD = 1.05  # Within this factor of cost, the shorter cycle wins.


class Work(NamedTuple):
    """How much is spent on one grid."""

    runs: int
    """Of the annealer."""
    kept: int
    """Cycles of each length."""
    finalists: int
    """Of those, how many are fitted to the time at least."""

    @classmethod
    def of(cls, effort: int) -> Self:
        """Each step of effort doubles it."""
        scale = 2.0 ** ((effort - 5) / 2)
        return cls(round(320 * scale**2), round(48 * scale), math.ceil(6 * scale))


TRIAL, QUICK_TRIAL = Work(32, 8, 2), Work(16, 6, 1)


class Ladder(NamedTuple):
    """A grid, and the cycles that are built on it."""

    grid: Grid
    slots: int
    """Of the shortest."""
    joins: int


class Found(NamedTuple):
    fits: list[Fit]
    """All that were tried. The best is the first."""
    published: list[Fit]
    """Each published cycle at its best, with any number of repeats. The best is the first."""


class CycleSearch:
    """The result depends on the seed and the effort, and not on the number of cores."""

    def __init__(self, spins: Spins, task: Task, seed: int, progress: Progress) -> None:
        self._sample, self._task, self._progress = spins.crowded(), task, progress
        self._spins = spins = spins.hedged().crowded()
        self._rng = np.random.default_rng(seed)
        self._magnus = Magnus(Draws(spins, FITTING, SPINS, self._rng))
        self._duration = task.time * task.relative_time
        self._finest = min(FINEST / spins.local_field, self._duration / AMPLE)
        if task.cycles:
            self._finest = min(self._finest, self._duration / AMPLE / task.cycles)
        self._fitter = self._new_fitter(spins, FITTING, SPINS)

    def published(self) -> Found:
        fits = free = in_threads(self._fitter.published, PUBLISHED)
        if self._task.cycles:  # That would slow a short cycle down, which is no fair comparison.
            free = in_threads(self._fitter.with_any_cycles().published, PUBLISHED)
        best = [min(own, key=_cost) for own in free if own]
        return Found(sorted((f for own in fits for f in own), key=_cost), sorted(best, key=_cost))

    def run(self, effort: int) -> Found:
        fits, published = self.published()
        work, trials = Work.of(effort), dict[Ladder, Fit]()
        trial, bases = (TRIAL, len(FOR_TARGETS)) if effort > 1 else (QUICK_TRIAL, 2)
        for ladder in self._ladders(trials, bases):
            self._progress("choosing the spacing of the pulses", 1 - 0.7 ** len(trials))
            if ladder and ladder not in trials and (own := self._climb(ladder, trial, silent)):
                trials[ladder] = min(own, key=_cost)
                fits += own
        if trials and effort > 1:
            chosen = _ranked(trials)[: 1 if self._spins.decoupling else 2]
            share = Work(work.runs // len(chosen), work.kept // len(chosen), work.finalists)
            for ladder in chosen:
                fits += self._climb(ladder, share, self._progress)
        fits.sort(key=_cost)
        ranked = self._final(fits, work)
        good = AS_GOOD * min(map(_cost, ranked), default=0)
        ranked.sort(key=lambda fit: (max(fit.cost, good), len(fit.cycle.delays), fit.cost))
        return Found(ranked + fits, published)

    def _final(self, fits: list[Fit], work: Work) -> list[Fit]:
        """The best, rated on larger clusters.

        For a target their delays are polished for the sample's sizes. A cycle should not depend on
        those, so it is also rated on larger ones.
        """
        self._progress("ranking the best cycles", 0.0)
        one_more = self._spins.drives < MOST_DRIVES and self._spins.neighbours > 0
        size = SPINS + 1 if one_more else SPINS
        fits = distinct([(fit.cost, fit) for fit in fits])[: 3 * work.finalists]
        if self._spins.decoupling or not fits:
            return in_threads(self._new_fitter(self._spins, FINAL, size).rated, fits)
        polisher, final = (self._new_fitter(self._sample, FINAL, size) for _ in range(2))
        fits = in_threads(lambda f: final.rated(f if f.name else polisher.polished(f)), fits)
        if not self._spins.ensemble:
            return fits
        larger = in_threads(self._new_fitter(self._spins.scaled(LARGER), FINAL, size).rated, fits)
        growths = np.array(
            [b.coherent / (a.coherent or 1) for a, b in zip(fits, larger, strict=True)]
        )
        factors = np.sqrt(growths / (np.median(growths) or 1)).tolist()
        return [f._replace(coherent=f.coherent * k) for f, k in zip(fits, factors, strict=True)]

    def _new_fitter(self, spins: Spins, count: int, size: int) -> Fitter:
        clusters = Clusters(
            Draws(spins, count, size, self._rng), self._task.timing, self._task.time
        )
        return Fitter(self._task, self._magnus, clusters, self._finest)

    def _least_slot(self, pi_pulses: bool) -> float:
        timing = self._task.timing
        pulse = timing.whole if pi_pulses else timing.half
        if pi_pulses and not self._spins.decoupling:  # The delays will be tuned, and can make room.
            pulse = (timing.half + timing.whole) / 2
        return max(pulse + timing.rest, timing.clock, self._finest)

    def _ladders(self, trials: dict[Ladder, Fit], bases: int) -> Iterator[Ladder | None]:
        """Those worth a trial, given the trials so far: the duration, the density, and the rest."""
        task, decoupling, durations = self._task, self._spins.decoupling, [self._duration]
        (size, pi_pulses), *others = (FOR_DECOUPLING if decoupling else FOR_TARGETS)[:bases]
        if not self._magnus.fixed_duration:
            room = BASE * (task.cycles or 1) * self._least_slot(False)
            durations = [max(slack * self._duration, room) for slack in SLACK]
        for duration in durations:
            yield self._ladder(duration, math.inf, size, pi_pulses)
        slots = math.inf
        if trials:
            grid, best = (first := _ranked(trials)[0]).grid, trials[first]
            duration, densest = task.time * grid.slot / grid.acts, task.time / grid.acts
            if best.layers < SPARSE * densest and not task.cycles:
                for factor in (1.5, 1, 1 / 1.5):
                    yield self._ladder(duration, factor * best.layers, size, pi_pulses)
            for halvings in range(1, HALVINGS + 1):  # Very unequal delays need fewer pulses.
                if not (task.timing.clock or decoupling or any(f.exact for f in trials.values())):
                    yield self._ladder(duration, densest / 2**halvings, size, pi_pulses)
            if (sparser := task.time / _ranked(trials)[0].grid.acts) < densest:
                slots = sparser
        for other in others:
            yield self._ladder(duration, slots, *other)

    def _ladder(self, duration: float, most: float, wanted: int, pi_pulses: bool) -> Ladder | None:
        """With nearly `most` slots in all, many joins, and a base of about the wanted size."""
        most = min(most, duration / self._least_slot(pi_pulses)) * (1 + 1e-9)
        step = 6 if self._spins.decoupling else 4  # The symmetries that copy a part need these.
        options = []
        for size, joins in product(range(FEWEST, 2 * wanted), range(JOINS + 1)):
            repeats = self._task.cycles or int(most / (size << joins))
            if 0 < (slots := repeats * (size << joins)) <= most:
                merit = math.log(slots) + JOIN_WORTH * joins - ODD * (bool(size % step) + size % 2)
                merit -= (1 if self._spins.decoupling else STRICT) * math.log(size / wanted) ** 2
                grid = Grid(duration / slots, self._task.time / slots, pi_pulses)
                options.append((merit, Ladder(grid, size, joins)))
        return max(options)[1] if options else None

    def _climb(self, ladder: Ladder, work: Work, report: Progress) -> list[Fit]:
        """The best cycles of each length, fitted to the time."""
        grid, magnus, timing = ladder.grid, self._magnus, self._task.timing
        annealer = Annealer(magnus, grid, ladder.slots, self._task)
        seed = int(self._rng.integers(2**63))

        def joiner() -> Joiner:
            letters = LETTERS if grid.pi_pulses else FIRST_PI
            draws = Draws(self._spins, JOINING, SPINS, self._rng)
            return Joiner(Clusters(draws, timing, self._task.time, letters), magnus)

        def rated(cycle: Cycle) -> tuple[float, Cycle]:
            if not self._spins.decoupling:
                cycle = tuned(cycle, magnus, timing)
            cycle = on_clock(cycle, magnus, timing) if timing.clock else cycle
            return first.promise(cycle, PATIENCE**ladder.joins), cycle

        cycles = annealer.cycles(work.runs, seed, partial(report, "annealing cycles"))
        first = joiner()
        pool = distinct(in_threads(rated, cycles[: 4 * work.kept]))[: work.kept]
        # For a target the short cycles may well win, and for decoupling the longest do.
        likely = [ladder.joins] if self._spins.decoupling else [0, 1]
        shares = [3 if join in likely else 1 for join in range(JOINS + 1)]
        finalists = pool[: work.finalists * shares[0]]
        for join in range(ladder.joins if pool else 0):
            report("joining cycles", join / ladder.joins)
            patience = PATIENCE ** (ladder.joins - 1 - join)
            pool = joiner().joined(pool, work.kept, patience, seed)
            finalists += pool[: work.finalists * shares[join + 1]]
        headroom = max(1.0, grid.slot / self._least_slot(grid.pi_pulses))
        fitter = self._fitter

        def fitted(cycle: Cycle) -> list[Fit]:
            fits = sorted(fitter.fits(cycle, headroom), key=_cost)
            if fits and not self._spins.decoupling:
                fits[0] = min(fits[0], fitter.rated(fitter.polished(fits[0])), key=_cost)
            return fits

        return [fit for own in in_threads(fitted, finalists) for fit in own]


def _cost(fit: Fit) -> float:
    return fit.cost


def _ranked(trials: dict[Ladder, Fit]) -> list[Ladder]:
    """The cheapest first. π pulses must win clearly, if the first trial had none."""
    first = next(iter(trials))

    def cost(ladder: Ladder) -> float:
        fit, doubted = trials[ladder], ladder.grid.pi_pulses and not first.grid.pi_pulses
        return fit._replace(coherent=CLEARLY * fit.coherent).cost if doubted else fit.cost

    return sorted(trials, key=cost)
