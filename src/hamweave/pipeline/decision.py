"""From a job to its design: the search that suits it, then the budget and the warnings."""

from dataclasses import replace

from hamweave.basics import limits
from hamweave.basics.errors import InputError, UnreachableError, warn
from hamweave.basics.terms import Terms, label
from hamweave.estimate.budget import Estimate
from hamweave.model.options import Options
from hamweave.pipeline.alternatives import reconsidered
from hamweave.pipeline.choice import plain_schedule
from hamweave.pipeline.job import Job
from hamweave.pipeline.staged.fields import ways_to_play
from hamweave.pipeline.staged.search import staged_schedule
from hamweave.pipeline.supercycles import needs_the_system, with_supercycles
from hamweave.pipeline.tuning import least_error
from hamweave.pipeline.warnings import warnings_of
from hamweave.sequence.schedule import Schedule


def best_schedule(job: Job) -> Schedule:
    """With noise the design of the least budget. Without, the exact one, unless it is far worse."""
    _check_weights(job.terms[0], job.options)
    designs, refusals = [], []
    for evolution in [None] if needs_the_system(job) else ways_to_play(job):
        try:
            designs.append(staged_schedule(job, evolution) if evolution else _ordinary(job))
        except UnreachableError as error:
            refusals.append(error)
    if not designs:
        raise refusals[0]
    schedule, estimate = min(designs, key=_cost) if designs[1:] else designs[0]
    job.search.progress("taking the budget", 0.0)
    # The decomposition tells which gates and which split were taken.
    options = replace(schedule.options, gates=job.options.gates, split=job.options.split)
    estimate.schedule = schedule = replace(schedule, options=options)
    for message in warnings_of(schedule, estimate, job.given):
        warn(message)
    return replace(schedule, budget=estimate.budget)


def _ordinary(job: Job) -> tuple[Schedule, Estimate]:
    return with_supercycles(job, _from_frames)


def _from_frames(job: Job) -> tuple[Schedule, Estimate]:
    return least_error(job) if job.noisy else reconsidered(job, plain_schedule(job))


def _cost(design: tuple[Schedule, Estimate]) -> tuple[float, float]:
    schedule, estimate = design
    if schedule.options.infidelity is not None:
        return schedule.pulses, schedule.total_time
    return estimate.pulses + estimate.decoherence + estimate.rough.share, schedule.pulses


def _check_weights(system: Terms, options: Options) -> None:
    heaviest = max([*system.known, *system.unknown], key=lambda term: len(term[0]), default=None)
    if options.pulse_time and heaviest and len(heaviest[0]) > limits.PULSE_WEIGHT:
        raise InputError(
            f"{system.place(heaviest)}{label(heaviest)} acts on {len(heaviest[0])} qubits, and "
            "during a pulse a term on k qubits spreads over 3^k others: the limit is "
            f"{limits.PULSE_WEIGHT}. Leave the term or --pulse-time out."
        )
