"""Ordinary designs for what the system must make in each stage.

Stages whose couplings differ only by a factor share one plan, and equal ones share their pulses.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import count, islice
from typing import NamedTuple, TypeAlias

from hamweave.basics.errors import UnreachableError
from hamweave.basics.terms import Term, Terms, assumed_strength, residual_scale
from hamweave.model.hamiltonian import Hamiltonian, terms_of
from hamweave.pipeline.choice import schedule_from
from hamweave.pipeline.groundwork import Groundwork
from hamweave.pipeline.job import Job, plan_decomposition
from hamweave.pipeline.planner import Plan
from hamweave.pipeline.refusals import TooShortError
from hamweave.sequence.decomposition import Decomposition
from hamweave.sequence.schedule import Schedule

FAR_MORE = 1.5  # A correction for a turn's length is not worth this many times the pulses.
DIGITS = 13  # Ratios of couplings that agree to so many are the same.

_Key: TypeAlias = tuple[object, ...]


class Wanted(NamedTuple):
    """A target whose largest coefficient is 1, or decoupling, and how long it acts."""

    target: Hamiltonian
    time: float
    direction: _Key


class Runs:
    def __init__(self, system: Terms) -> None:
        self._system = system
        self._targets: dict[_Key, Hamiltonian] = {}
        self._plans: dict[_Key, tuple[Iterator[Plan], list[Groundwork]]] = {}
        self._schedules: dict[_Key, Schedule] = {}
        self.too_short: TooShortError | None = None
        """Why the last run that was left out could not be played."""

    def wanted(self, phases: Terms, idle: float) -> Wanted | None:
        """For the integrals of some couplings over time. If there are none, `idle` is decoupled."""
        if not (phases.known or phases.relative or idle):
            return None
        scale = residual_scale(self._system, phases) if phases.known or phases.relative else idle
        known, relative = (
            {term: value / scale for term, value in sorted(table.items())}
            for table in (phases.known, phases.relative)
        )
        direction = (
            tuple((term, round(value, DIGITS)) for term, value in known.items()),
            tuple((term, _rounded(value)) for term, value in relative.items()),
        )
        if direction not in self._targets:
            self._targets[direction] = Hamiltonian(replace(phases, known=known, relative=relative))
        return Wanted(self._targets[direction], scale, direction)

    def schedule(self, job: Job, wanted: Wanted) -> Schedule:
        """One cycle, with the options of a job."""
        job = self._job(job, wanted)
        options = replace(job.options, time=_rounded(wanted.time))
        key = wanted.direction, options, job.trading, job.trading and job.repeats
        if key not in self._schedules:
            self._schedules[key] = schedule_from(job, self._groundwork(job, wanted))
        return self._schedules[key]

    def after_turn(self, job: Job, wanted: Wanted, made: Terms | None) -> Schedule | None:
        """The same, less the phases that the system has made during a turn.

        None if the run is too short for the hardware's timing, as at the foot of a ramp.
        """
        try:
            if made and wanted.target:
                return self._corrected(job, wanted, made)
            return self.schedule(job, wanted)
        except TooShortError as error:
            self.too_short = error
            return None

    def _corrected(self, job: Job, wanted: Wanted, made: Terms) -> Schedule:
        """Where that takes far more pulses, or cannot be done, the run is only made shorter."""
        target, strength = terms_of(wanted.target), assumed_strength(self._system)
        known = _less(target.known, wanted.time, made.known)
        relative = _less(target.relative, wanted.time, made.relative)
        pairs = [(value, made.known.get(t, 0)) for t, value in target.known.items()]
        pairs += [
            (c * strength, made.relative.get(t, 0) * strength) for t, c in target.relative.items()
        ]
        saved = sum(own * done for own, done in pairs) / sum(own * own for own, _ in pairs)
        time = wanted.time - saved if saved < wanted.time else wanted.time
        shorter = self.schedule(job, wanted._replace(time=time))
        with suppress(UnreachableError):
            left = self.wanted(replace(target, known=known, relative=relative), 0)
            if left and (exact := self.schedule(job, left)).pulses <= FAR_MORE * shorter.pulses:
                return exact
        return shorter

    def decomposition(self, job: Job, wanted: Wanted) -> Decomposition:
        """That of the first plan."""
        job = self._job(job, wanted)
        plan = next(self._groundwork(job, wanted)).plan
        return plan_decomposition(plan, self._system, terms_of(wanted.target), job.options)

    def _job(self, job: Job, wanted: Wanted) -> Job:
        options = {"time": wanted.time, "cycles": None, "infidelity": None, "place": False}
        return job.varied(options | {"target": wanted.target, "evolution": None})

    def _groundwork(self, job: Job, wanted: Wanted) -> Iterator[Groundwork]:
        options = job.options
        key = wanted.direction, options.gates, options.split, options.stretch, options.order
        if key not in self._plans:
            self._plans[key] = job.planner.plans(job.terms[1], options, job.search), []
        plans, works = self._plans.pop(key)  # Plans that end in a refusal are not kept.
        for index in count():
            if index == len(works):
                works += [Groundwork(job, plan) for plan in islice(plans, 1)]
            self._plans[key] = plans, works
            if index == len(works):
                return
            works[index] = works[index].for_job(job)
            yield works[index]
            del self._plans[key]


def _less(
    rates: Mapping[Term, float], time: float, made: Mapping[Term, float]
) -> dict[Term, float]:
    left = {term: rates.get(term, 0) * time - made.get(term, 0) for term in {**rates, **made}}
    return {term: phase for term, phase in left.items() if phase}


def _rounded(value: float) -> float:
    return float(f"{value:.{DIGITS}e}")
