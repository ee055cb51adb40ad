"""Under noise: the candidate of the least budget, by varying one option after the other."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import count

from hamweave.basics.errors import HamweaveError, UnreachableError
from hamweave.estimate.budget import Estimate
from hamweave.model.options import EXACT
from hamweave.model.qubit_noise import PROCESS_ERROR
from hamweave.pipeline.choice import STRATEGIES, Strategy
from hamweave.pipeline.concessions import concessions_of
from hamweave.pipeline.groundwork import Groundwork
from hamweave.pipeline.job import Draft, Job
from hamweave.pipeline.least_cycles import Costs, scan_cycles
from hamweave.pipeline.planner import Plan
from hamweave.pipeline.prices import LEAST_PRICE
from hamweave.pipeline.shortening import shortened
from hamweave.pipeline.variants import VARIANTS, Changes
from hamweave.sequence.schedule import Schedule

ROUNDS = 3  # Over all variants, while one of them helps.
MARGIN = 1.005  # A design that gives up exactness must be better by this factor.
HOPELESS, MANY_PULSES = 30, 100_000  # Nothing is laid out with this many times the best's pulses.


@dataclass(frozen=True)
class _Candidate:
    work: Groundwork
    draft: Draft
    estimate: Estimate
    conceding: bool
    rival: float
    """The best cost before it. No coherent share is worked out for one that is dearer without."""

    @cached_property
    def costs(self) -> Costs:
        estimate = self.estimate
        pulses = estimate.pulses + LEAST_PRICE * estimate.schedule.pulses
        if pulses + estimate.decoherence > self.rival:
            return Costs(pulses, estimate.decoherence, 0.0)
        rough = estimate.rough
        return Costs(pulses, estimate.decoherence + rough.phases, rough.share - rough.phases)

    @property
    def cost(self) -> float:
        return sum(self.costs) * (MARGIN if self.conceding else 1)


def least_error(job: Job) -> tuple[Schedule, Estimate]:
    """The design of the least budget, or that of the fewest pulses to reach an infidelity."""
    search, naive = _Tuning(job), {"robust": False} if job.options.pulse_time else {}
    if job.noise.decay.any():  # Often far the best, and then it spares most of the others.
        search.consider(job, {"trading": True} | naive, only_commuting=True)
    search.consider(job, {})
    if not search.candidates:
        search.consider(job, naive)
    if not search.candidates:
        raise search.refusals[0]
    for _ in range(ROUNDS):
        before = search.best
        for variant in VARIANTS:
            best = search.best
            for changes in variant(best.work.job, best.estimate):
                search.consider(best.work.job, changes)
        if search.best is before:
            break
    best = search.best
    if not best.work.job.trading and (shorter := shortened(best.work.job, best.estimate)):
        search.consider(best.work.job, {"shortened": shorter})
    goal = job.options.infidelity
    chosen = search.best if goal is None else search.fewest_pulses(goal)
    schedule = replace(
        chosen.estimate.schedule,
        concessions=tuple(concessions_of(job, chosen.work.job, chosen.estimate)),
        infidelity=None if goal is None else chosen.estimate.infidelity,
    )
    return schedule, chosen.estimate


class _Tuning:
    """The candidates so far."""

    def __init__(self, asked: Job) -> None:
        self._asked, self._tried = asked, set[object]()
        self._plans: dict[object, tuple[Iterator[Plan], list[Groundwork]]] = {}
        self.candidates: list[_Candidate] = []
        self.refusals: list[HamweaveError] = []

    @property
    def best(self) -> _Candidate:
        return min(self.candidates, key=lambda candidate: candidate.cost)

    @property
    def _rival(self) -> float:
        return self.best.cost if self.candidates else math.inf

    def consider(self, job: Job, changes: Changes, only_commuting: bool = False) -> None:
        """Add the candidates of a job with some changes, unless they undo what the user set."""
        asked = self._asked
        own = {k: v for k, v in changes.items() if k not in asked.given}
        if changes and not own:
            return
        job = job.varied(own)
        if (job.options, job.trading, job.shortened) in self._tried:
            return
        job.search.progress("comparing designs", 1 - 0.9 ** len(self._tried))
        refusals, found = [], len(self.candidates)
        try:
            for work, works, index in self._groundwork(job):
                if only_commuting and not work.commuting:
                    return
                for strategy in STRATEGIES:
                    try:
                        self._offer(work, strategy)
                    except HamweaveError as error:
                        if strategy is STRATEGIES[-1]:
                            refusals.append(error)
                works[index] = work
                if len(self.candidates) > found and work.plan.final:
                    break
        except HamweaveError as error:
            refusals.append(error)
        self._tried.add((job.options, job.trading, job.shortened))
        if not changes:
            self.refusals += refusals

    def fewest_pulses(self, goal: float) -> _Candidate:
        """Of all that reach an infidelity, with fewer cycles too."""
        best, limit = None, -math.log1p(-goal) * 2  # Beyond this, a rough estimate will do.
        near = sorted(
            (each for each in self.candidates if sum(each.costs) <= limit),
            key=lambda each: each.estimate.schedule.pulses,
        )
        by_draft = {id(each.draft): each for each in reversed(near) if _reaches(each, goal)}
        for high in by_draft.values():
            low, stride = 0, high.draft.stride
            while not self._asked.options.cycles and high.estimate.schedule.cycles - low > stride:
                middle = (low + high.estimate.schedule.cycles) // 2 // stride * stride
                other = self._candidate(high.work, high.draft, middle)
                low, high = (low, other) if other and _reaches(other, goal) else (middle, high)
            if best is None or high.estimate.schedule.pulses < best.estimate.schedule.pulses:
                best = high
        if best is None:
            raise out_of_reach(goal, self.best.estimate)
        return best

    def _groundwork(self, job: Job) -> Iterator[tuple[Groundwork, list[Groundwork], int]]:
        """For each plan. Jobs that differ only in how it is played share the solvers' work."""
        options = job.options
        key = options.gates, options.split, options.stretch, min(options.order, 4), job.shortened
        if key not in self._plans:
            self._plans[key] = job.planner.plans(job.terms[1], options, job.search), []
        plans, works = self._plans[key]
        for index in count():
            if index == len(works):
                try:
                    works.append(Groundwork(job, next(plans)))
                except StopIteration:
                    return
                except HamweaveError:
                    del self._plans[key]
                    raise
            yield works[index].for_job(job), works, index

    def _offer(self, work: Groundwork, strategy: Strategy) -> None:
        job = work.job
        if (job.trading and not strategy.trades) or self._hopeless(work, strategy):
            return
        if not (draft := strategy.draft(work)):
            return
        if cycles := job.options.cycles:
            self._candidate(work, draft, cycles, strict=True)
            return
        start = self.best.estimate.schedule.cycles if self.candidates and not work.commuting else 1
        if self.candidates and work.order > self.best.work.order:
            start = math.ceil(math.sqrt(start))
        costs = partial(self._costs, work, draft)
        scan_cycles(
            costs, math.ceil(start / draft.stride), work.order, len(job.noise.decay), self._rival
        )

    def _hopeless(self, work: Groundwork, strategy: Strategy) -> bool:
        """Whether its length and its pulses alone cost more than the best."""
        if not self.candidates or work.job.trading:
            return False
        job, best = work.job, self.best
        least = float(job.noise.decay.sum()) * work.plan.time * job.options.time
        if least > best.cost and not self._asked.options.infidelity:
            return True
        pulses = strategy.beaten_below(work, job.options.cycles or 1)
        least += pulses * (LEAST_PRICE + PROCESS_ERROR * float(job.noise.pulse_error.min()))
        most = max(HOPELESS * best.estimate.schedule.pulses, MANY_PULSES)
        return least > best.cost or pulses > most

    def _costs(self, work: Groundwork, draft: Draft, strides: int) -> Costs | None:
        first = not self.candidates
        candidate = self._candidate(work, draft, strides * draft.stride, strict=first)
        return candidate.costs if candidate else None

    def _candidate(
        self, work: Groundwork, draft: Draft, cycles: int, strict: bool = False
    ) -> _Candidate | None:
        """None if it cannot be played, or gives up more than a tolerance that was set."""
        job, asked = work.job, self._asked
        try:
            schedule = job.schedule(work.plan, draft, cycles)
        except HamweaveError:
            if strict:
                raise
            return None
        lenient = job.missing or job.options.robust != asked.options.robust
        conceding = lenient and schedule.residual > EXACT
        if conceding and "tolerance" in asked.given and schedule.residual > job.options.tolerance:
            return None
        self.candidates.append(_Candidate(work, draft, Estimate(schedule), conceding, self._rival))
        return self.candidates[-1]


def out_of_reach(goal: float, lowest: Estimate) -> UnreachableError:
    """The refusal of an infidelity that is below the least budget."""
    return UnreachableError(
        f"An infidelity of {goal:g} cannot be reached under this noise: the lowest found "
        f"is {lowest.infidelity:.2g}, which design gives without --infidelity. "
        f"The best change: {lowest.budget.advice}."
    )


def _reaches(candidate: _Candidate, goal: float) -> bool:
    return candidate.estimate.infidelity <= goal
