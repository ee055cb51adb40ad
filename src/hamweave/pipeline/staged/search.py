"""How many steps an evolution gets, and with which options."""

import math
from contextlib import suppress
from dataclasses import dataclass, field, replace

from hamweave.basics.errors import HamweaveError, UnreachableError
from hamweave.estimate.budget import Estimate
from hamweave.estimate.infidelity import check_estimated, infidelity_of
from hamweave.model.evolution import Evolution
from hamweave.model.options import EXACT
from hamweave.pipeline.alternatives import BETTER, WORTHWHILE, better
from hamweave.pipeline.cycles import SWAMPED, fewest_cycles
from hamweave.pipeline.job import Job
from hamweave.pipeline.least_cycles import SATURATED, Costs, scan_cycles
from hamweave.pipeline.prices import LEAST_PRICE
from hamweave.pipeline.staged.staging import Staging
from hamweave.pipeline.tuning import MARGIN, ROUNDS, out_of_reach
from hamweave.pipeline.variants import VARIANTS, Changes
from hamweave.pipeline.warnings import SPOILT
from hamweave.sequence.schedule import Schedule
from hamweave.sequence.stages import DURING_TURNS

FUNCTION_STEPS = 10  # Where neither cycles nor an infidelity nor noise say how many.
SAMPLING = 0.99  # Of an infidelity: the rest is for a function's segments, which are not quite it.
CROWDED = 50  # A correction with this many times the pulses is not worth a small error.
UNCORRECTED = "the correction for the pulses' length"


def staged_schedule(job: Job, evolution: Evolution) -> tuple[Schedule, Estimate]:
    """With noise the design of the least budget, or else of the fewest pulses for an infidelity."""
    steps = _Steps(job, Staging(job, evolution))
    if job.noisy:
        schedule = _least_error(job, steps)
    elif job.options.infidelity is not None:
        schedule = _fewest_pulses(job, steps, job.options.infidelity)
    else:
        return _as_asked(job, steps)
    return schedule, Estimate(schedule)


class _Steps:
    """The counts of steps that a search may try, by their rank from 1."""

    def __init__(self, asked: Job, staging: Staging) -> None:
        self._asked, self._staging, evolution = asked, staging, staging.evolution
        self.goal = SAMPLING if evolution.kind == "function" else 1.0
        count, exact = len(evolution.segments), bool(staging.exact.all())
        self._paired = evolution.kind in ("constant", "function") and asked.options.order == 2
        self._spare = len(evolution.stretches) - 2  # Each stretch needs a step of its own.
        self.usual = count - self._spare if evolution.kind == "segments" else 1
        if evolution.kind == "function" and not (exact and evolution.commutes(0, count, count)):
            self.usual = FUNCTION_STEPS // 2 + 1 if self._paired else FUNCTION_STEPS

    def schedule(self, job: Job, rank: int) -> Schedule:
        cycles = max(1, 2 * (rank - 1)) if self._paired else rank + self._spare
        schedule = self._staging.schedule(job, job.options.cycles or cycles)
        if self._asked.options.robust and not job.options.robust and schedule.residual > EXACT:
            others = (each for each in schedule.concessions if each != DURING_TURNS)
            return replace(schedule, concessions=(UNCORRECTED, *others))
        return schedule

    def uncoupled(self) -> Schedule:
        """The turns alone."""
        return self._staging.schedule(self._asked, self._asked.options.cycles or 1, coupled=False)


def _may_leave_uncorrected(job: Job) -> bool:
    return bool(job.options.pulse_time) and not {"robust", "tolerance"} & job.given


def _as_asked(job: Job, steps: _Steps) -> tuple[Schedule, Estimate]:
    best = Estimate(steps.schedule(job, steps.usual))
    if _may_leave_uncorrected(job):
        with suppress(HamweaveError):
            other = Estimate(steps.schedule(job.varied({"robust": False}), steps.usual))
            qubits = best.schedule.qubits
            crowded = best.schedule.pulses > CROWDED * max(other.schedule.pulses, qubits)
            if (crowded and other.coherent.share < SPOILT * qubits) or (
                best.coherent.share > WORTHWHILE * qubits and better(other, best, BETTER)
            ):
                best = other
    return best.schedule, best


def _fewest_pulses(job: Job, steps: _Steps, goal: float) -> Schedule:
    best, refusals = None, []
    for each in [job, *[job.varied({"robust": False})] * _may_leave_uncorrected(job)]:

        def trial(rank: int, each: Job = each) -> Schedule:
            schedule = steps.schedule(each, rank)
            job.search.progress(f"simulating {schedule.cycles:,} steps", 0.0)
            return replace(schedule, infidelity=infidelity_of(schedule)[0])

        try:
            best = fewest_cycles(trial, goal * steps.goal, best, steps.usual)
        except UnreachableError as error:
            refusals.append(error)
    if best is None:
        raise refusals[0]
    return best


@dataclass
class _Variant:
    """Some options, with the estimate for each rank that was tried."""

    job: Job
    steps: _Steps
    tried: dict[int, Estimate] = field(default_factory=dict)

    def estimate(self, rank: int) -> Estimate:
        if rank not in self.tried:
            self.tried[rank] = Estimate(self.steps.schedule(self.job, rank))
        return self.tried[rank]

    def costs(self, rank: int) -> Costs | None:
        try:
            estimate = self.estimate(rank)
        except HamweaveError:
            return None
        pulses, rough = estimate.pulses + LEAST_PRICE * estimate.schedule.pulses, estimate.rough
        return Costs(pulses, estimate.decoherence + rough.phases, rough.share - rough.phases)

    def prospects(self, rank: int) -> Costs | None:
        """The same, but once the pulses swamp the steps, more lower only the Trotter error.

        If those pulses are uncorrected, each step adds more error than it takes away.
        """
        if not (costs := self.costs(rank)):
            return None
        schedule = (estimate := self.tried[rank]).schedule
        if schedule.total_time <= SWAMPED * schedule.relative_time * schedule.options.time:
            return costs
        uncorrected = self.job.options.pulse_time and not self.job.options.robust
        trotter = 0.0 if uncorrected else min(costs.coherent, estimate.causes.trotter)
        return Costs(costs.pulses + costs.coherent - trotter, costs.steady, trotter)

    def cost(self, rank: int) -> float:
        lenient = self.job.trading or not self.job.options.robust
        return sum(self.costs(rank) or [math.inf]) * (MARGIN if lenient else 1)

    @property
    def best(self) -> int:
        return min(self.tried, key=self.cost)

    @property
    def least(self) -> float:
        return self.cost(self.best) if self.tried else math.inf


def _least_error(asked: Job, steps: _Steps) -> Schedule:
    variants: dict[object, _Variant] = {}

    def best() -> _Variant:
        return min(variants.values(), key=lambda variant: variant.least)

    def consider(job: Job, changes: Changes) -> None:
        job = job.varied(
            {name: value for name, value in changes.items() if name not in asked.given}
        )
        lenient = job.trading or job.options.robust != asked.options.robust
        key = job.options, job.trading
        if key in variants or job.options.order > max(2, asked.options.order):
            return
        if lenient and "tolerance" in asked.given:
            return
        found = bool(variants) and bool(best().tried)
        start, rival = (best().best, best().least) if found else (steps.usual, math.inf)
        if found and _too_long(job, best().tried[start].schedule, rival):
            return
        variant = variants[key] = _Variant(job, steps)
        played = variant.costs(start) and variant.tried[start].schedule
        if not (job.options.cycles or (played and played.commuting and job.trading)):
            scan_cycles(
                variant.prospects, start, min(job.options.order, 2), len(job.noise.decay), rival
            )

    naive = {"robust": False} if asked.options.pulse_time else {}
    if asked.noise.decay.any():  # Often far the best, and then it spares the exact ones.
        consider(asked, {"trading": True} | naive)
    consider(asked, {})
    if not best().tried:
        consider(asked, naive)
    if not best().tried:
        steps.schedule(asked, steps.usual)  # It is refused, and says why.
    for _ in range(ROUNDS):
        before = best()
        for vary in VARIANTS:
            leader = best()
            for changes in vary(leader.job, leader.tried[leader.best]):
                consider(leader.job, changes)
        if best() is before:
            break
    leader, goal = best(), asked.options.infidelity
    if goal is None:
        return _or_uncoupled(asked, steps, leader)
    reaching = [each for v in variants.values() if (each := _fewest_steps(v, goal * steps.goal))]
    if not reaching:
        raise out_of_reach(goal, leader.tried[leader.best])
    chosen = min(reaching, key=lambda estimate: estimate.schedule.pulses)
    check_estimated(chosen)
    return replace(chosen.schedule, infidelity=chosen.infidelity)


def _or_uncoupled(asked: Job, steps: _Steps, leader: _Variant) -> Schedule:
    """The leader's best, unless its couplings are so weak that leaving them out loses less."""
    best = leader.tried[leader.best].schedule
    if "tolerance" not in asked.given and best.evolution and not best.evolution.waits:
        with suppress(HamweaveError):
            bare = Estimate(steps.uncoupled())
            cost = bare.pulses + bare.decoherence + bare.rough.share
            weak = not bare.rough.doubt and bare.rough.share < SATURATED * _coupled_qubits(asked)
            if weak and bare.schedule.concessions and MARGIN * cost < leader.least:
                return bare.schedule
    return best


def _coupled_qubits(job: Job) -> int:
    target = job.terms[1]
    return len(
        {q for support, _ in (*target.known, *target.relative) if support[1:] for q in support}
    )


def _too_long(job: Job, other: Schedule, rival: float) -> bool:
    """Whether an exact design loses more than the rival's cost by its length alone."""
    length = other.relative_time * other.options.time / other.options.stretch
    exact = not (job.trading or job.options.infidelity)
    return exact and float(job.noise.decay.sum()) * length > rival


def _fewest_steps(variant: _Variant, goal: float) -> Estimate | None:
    """That reach an infidelity, if the variant's best does."""
    if not variant.tried or variant.tried[high := variant.best].infidelity > goal:
        return None
    low = 0
    while high - low > 1:
        middle = (low + high) // 2
        reaches = variant.costs(middle) and variant.tried[middle].infidelity <= goal
        low, high = (low, middle) if reaches else (middle, high)
    return variant.tried[high]
