"""From a job to its design: the search that suits it, then the budget and the warnings."""

from dataclasses import replace

from hamweave.basics import limits
from hamweave.basics.errors import InputError, warn
from hamweave.basics.terms import Terms, label
from hamweave.model.options import Options
from hamweave.pipeline.alternatives import reconsidered
from hamweave.pipeline.choice import plain_schedule
from hamweave.pipeline.job import Job
from hamweave.pipeline.tuning import least_error
from hamweave.pipeline.warnings import warnings_of
from hamweave.sequence.schedule import Schedule


def best_schedule(job: Job) -> Schedule:
    """With noise the design of the least budget. Without, the exact one, unless it is far worse."""
    _check_weights(job.terms[0], job.options)
    schedule, estimate = least_error(job) if job.noisy else reconsidered(job, plain_schedule(job))
    job.search.progress("taking the budget", 0.0)
    # The decomposition tells which gates and which split were taken.
    options = replace(schedule.options, gates=job.options.gates, split=job.options.split)
    estimate.schedule = schedule = replace(schedule, options=options)
    for message in warnings_of(schedule, estimate, job.given):
        warn(message)
    return replace(schedule, budget=estimate.budget)


def _check_weights(system: Terms, options: Options) -> None:
    heaviest = max([*system.known, *system.unknown], key=lambda term: len(term[0]), default=None)
    if options.pulse_time and heaviest and len(heaviest[0]) > limits.PULSE_WEIGHT:
        raise InputError(
            f"{system.place(heaviest)}{label(heaviest)} acts on {len(heaviest[0])} qubits, and "
            "during a pulse a term on k qubits spreads over 3^k others: the limit is "
            f"{limits.PULSE_WEIGHT}. Leave the term or --pulse-time out."
        )
