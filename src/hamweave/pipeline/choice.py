"""Each strategy offers a candidate for each plan, and the cheapest is the design.

A new strategy is a function from a plan's groundwork to a draft, and a row of `STRATEGIES`.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import NamedTuple

from hamweave.basics.errors import HamweaveError, InputError, UnreachableError
from hamweave.check.simulate import check_simulable
from hamweave.estimate.infidelity import infidelity_of
from hamweave.model.options import EXACT, Options
from hamweave.pipeline.cycles import fewest_cycles
from hamweave.pipeline.groundwork import Groundwork
from hamweave.pipeline.job import Draft, Job
from hamweave.pipeline.layer_strategies import (
    frames_in_layers,
    least_for_frames,
    least_for_tracks,
    small_groups_in_layers,
    tracks_in_layers,
)
from hamweave.pipeline.planner import Plan
from hamweave.pipeline.track_strategies import instant_tracks, spaced_groups, spaced_tracks
from hamweave.sequence.schedule import Schedule

AS_SHORT = 1.02  # Durations within this factor count as equal, and fewer pulses win.
AS_ACCURATE = 3.0  # So do residuals within this one, where the hardware's timing leaves any.


class Strategy(NamedTuple):
    """One way from a plan to pulses."""

    draft: Callable[[Groundwork], Draft | None]
    """None where it does not apply."""
    beaten_below: Callable[[Groundwork, int], float] = lambda work, cycles: 0
    """It is skipped once a candidate is exact and short, and has fewer pulses than this."""
    trades: bool = False
    """Whether it can miss the target where that costs less."""


STRATEGIES = (
    Strategy(instant_tracks),
    Strategy(spaced_tracks, trades=True),
    Strategy(small_groups_in_layers),
    Strategy(spaced_groups, trades=True),
    Strategy(tracks_in_layers, least_for_tracks),
    Strategy(frames_in_layers, least_for_frames),
)
"""The last is the safety net. Its refusal is the one reported, if no strategy has a candidate."""


class Candidate(NamedTuple):
    """A schedule that has passed the verifier, and reaches the infidelity if one is asked."""

    schedule: Schedule
    slowdown: float
    """Its duration, over that of its plan's frames with instant pulses."""


def plain_schedule(job: Job, plans: Iterable[Plan] | None = None) -> Schedule:
    """Of the candidates that are as accurate and as short as any, that with the fewest pulses."""
    plans = plans or job.planner.plans(job.terms[1], job.options, job.search)
    return schedule_from(job, (Groundwork(job, plan) for plan in plans))


def schedule_from(job: Job, works: Iterable[Groundwork]) -> Schedule:
    """The same, where the work on each plan is kept."""
    return choose(_candidates(job, works), job.options).schedule


def choose(candidates: list[Candidate], options: Options) -> Candidate:
    """The candidate of the least cost."""
    if options.infidelity is not None:  # Each has reached it, so the pulses alone decide.
        return min(candidates, key=lambda each: (each.schedule.pulses, each.slowdown))
    least = min(candidate.schedule.residual for candidate in candidates)
    accurate = max(AS_ACCURATE * least, options.tolerance, EXACT)
    quickest = min(c.slowdown for c in candidates if c.schedule.residual <= accurate)
    short = AS_SHORT * max(quickest, options.stretch)

    def cost(candidate: Candidate) -> tuple[bool, bool, int, int]:
        schedule, slowdown = candidate
        return schedule.residual > accurate, slowdown > short, schedule.pulses, schedule.delays

    return min(candidates, key=cost)


def _candidates(job: Job, works: Iterable[Groundwork]) -> list[Candidate]:
    """At least one candidate, or else the first refusal of the safety net."""
    found: list[Candidate] = []
    refusals: list[HamweaveError] = []
    options = job.options
    for work in works:
        plan = work.plan
        # Tracks have fewer pulses in a cycle than frames, but may need more cycles.
        by_cycle = options.infidelity is None or work.commuting
        for strategy in STRATEGIES:
            if job.trading and not strategy.trades:
                continue
            if by_cycle and any(_beats(each, strategy, work) for each in found):
                continue
            try:
                if draft := strategy.draft(work):
                    rival = choose(found, options).schedule if found else None
                    if schedule := _schedule(work, draft, rival):
                        slowdown = schedule.total_time / (plan.time * options.time)
                        found.append(Candidate(schedule, slowdown))
            except HamweaveError as error:
                if strategy is STRATEGIES[-1]:
                    if not (found or isinstance(error, UnreachableError)):
                        raise
                    refusals.append(error)
        if found and plan.final:
            break
    if not found and job.trading:
        raise UnreachableError("No strategy can trade this target's angles.")
    if not found:
        raise refusals[0]
    return found


def _beats(candidate: Candidate, strategy: Strategy, work: Groundwork) -> bool:
    schedule, options = candidate.schedule, work.job.options
    exact = schedule.residual <= max(options.tolerance, EXACT)
    short = candidate.slowdown <= AS_SHORT * options.stretch
    return exact and short and schedule.pulses < strategy.beaten_below(work, schedule.cycles)


def _schedule(work: Groundwork, draft: Draft, rival: Schedule | None) -> Schedule | None:
    """A draft with the cycles asked for, or with the fewest that reach the infidelity.

    None if it would need more pulses for that than the rival has.
    """
    job, options = work.job, work.job.options
    first = job.schedule(work.plan, draft, options.cycles or 1)
    if options.infidelity is None:
        return first
    if first.commuting and first.residual <= EXACT and not options.pulse_time:
        try:
            check_simulable(*job.terms, first.qubits)
        except InputError:  # An exact evolution needs no estimate.
            return first

    def trial(strides: int) -> Schedule:
        schedule = first if strides == 1 else job.schedule(work.plan, draft, strides * draft.stride)
        job.search.progress(f"simulating {schedule.cycles:,} cycles", 0.0)
        return replace(schedule, infidelity=infidelity_of(schedule)[0])

    reaching = fewest_cycles(trial, options.infidelity, rival)
    return None if reaching is rival else reaching
