"""`--place`: of the most promising placements, the one whose design is best."""

import math
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from hamweave.basics.display import count
from hamweave.basics.errors import HamweaveWarning, UnreachableError, warn
from hamweave.basics.units import format_time
from hamweave.model.evolution import Evolution, Segment
from hamweave.model.hamiltonian import Hamiltonian, terms_of
from hamweave.pipeline.job import Job
from hamweave.pipeline.prices import prices_of
from hamweave.sequence.decomposition import OPTIMAL_GAP
from hamweave.sequence.schedule import Schedule
from hamweave.solve.embedding import moved
from hamweave.solve.placement import Losses, Placement, Ranking, ranked_placements, relabelled

# How many placements are compared: so many terms of the system in all, but within these limits.
SOLVED = 1000, 3, 60  # Without noise each takes one linear program,
DESIGNED = 100, 3, 8  # and with noise a whole design.
NOTABLE = 1.1  # A search that was cut short matters if the schedule might be this much shorter.


def placed_schedule(job: Job, design: Callable[[Job], Schedule]) -> Schedule:
    """The design of the lowest budget, or without noise the shortest, with its warnings alone."""
    (system, target), options = job.terms, job.options
    if target.unknown or not (system.known or system.unknown):
        return design(job)  # It is refused, and by the qubits that the user wrote.
    terms, fewest, most = DESIGNED if job.noisy else SOLVED
    ranking = ranked_placements(
        *(system, target),
        most=min(max(terms // (len(system.known) + len(system.unknown)), fewest), most),
        pauli=options.gates == "pauli",
        seconds=options.time_limit,
        seed=options.seed,
        losses=_losses(job) if job.noisy else None,
        progress=job.search.progress,
    )
    designs, refusals = [], []
    for placement in ranking.placements if job.noisy else _by_time(job, ranking.placements):
        try:
            with _held_warnings() as held:
                designs.append((design(_placed(job, placement)), placement, held))
        except UnreachableError as error:
            refusals.append((placement, error))
        if designs and not job.noisy:
            break
    if not designs:
        placement, refusal = refusals[0]
        refusal.args = (
            f"{count(len(refusals), 'placement')} tried, and none can be designed. On the qubits "
            f"{list(placement.qubits)}: {refusal}",
        )
        raise refusal
    schedule, placement, held = min(designs, key=lambda each: _total(each[0]))
    for each in held:
        if each.category is HamweaveWarning:
            warn(str(each.message))
        else:
            warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)
    if doubt := _doubt(job, ranking, placement, schedule):
        warn(doubt)
    return replace(schedule, placement=placement.qubits)


def _losses(job: Job) -> Losses:
    prices = prices_of(job.terms[0], job.noise, job.options, job.gates)
    exact = "tolerance" in job.given
    return Losses(job.options.time, float(job.noise.decay.sum()), prices.pulse, exact)


def _placed(job: Job, placement: Placement) -> Job:
    system, target = job.terms
    terms = relabelled(target, placement.qubits, system.qubits)
    evolution = job.evolution and Evolution(
        tuple(_moved(each, placement, system.qubits) for each in job.evolution.segments),
        job.evolution.kind,
    )
    return replace(job.varied({}), target=Hamiltonian(terms), evolution=evolution)


def _moved(segment: Segment, placement: Placement, qubits: int) -> Segment:
    terms = relabelled(terms_of(segment.hamiltonian), placement.qubits, qubits)
    own = frozenset(moved(term, placement.qubits) for term in segment.own)
    return Segment(segment.duration, Hamiltonian(terms), own)


def _by_time(job: Job, placements: list[Placement]) -> list[Placement]:
    """The shortest first. One whose bottleneck shows that it cannot win is not solved for."""
    times, best = dict.fromkeys(placements, math.inf), math.inf
    for placement in placements if len(placements) > 1 else ():
        if placement.bottleneck * (1 + OPTIMAL_GAP) < best:
            placed = _placed(job, placement)
            target = placed.terms[1]
            couplings = replace(target, known={t: v for t, v in target.known.items() if t[0][1:]})
            try:
                with _held_warnings():
                    plan = next(job.planner.plans(couplings, job.options, placed.search))
            except UnreachableError:
                continue
            if plan.time * (1 + OPTIMAL_GAP) < best:
                times[placement] = best = plan.time
    return sorted(placements, key=times.__getitem__)


def _total(schedule: Schedule) -> float:
    return schedule.budget.total if schedule.budget else math.inf


@contextmanager
def _held_warnings() -> Iterator[list[warnings.WarningMessage]]:
    with warnings.catch_warnings(record=True) as held:
        warnings.simplefilter("always", HamweaveWarning)
        yield held


def _doubt(job: Job, ranking: Ranking, placement: Placement, schedule: Schedule) -> str:
    """What to say of a search that was cut short, if that matters."""
    if ranking.late:
        return (
            f"The search for a placement ran out of its {format_time(job.options.time_limit)}, so "
            "there may be a better one, and the same seed may give another. Give a longer "
            "--time-limit."
        )
    least = min(each.bottleneck for each in ranking.placements)
    decisive = schedule.relative_time < NOTABLE * placement.bottleneck and not job.noisy
    if decisive and NOTABLE * ranking.bound < least:
        return (
            f"The search for a placement was cut short at a relative time of "
            f"{schedule.relative_time:.4g}, and has only ruled out those below "
            f"{ranking.bound:.4g}. A longer --time-limit may find a shorter one."
        )
    return ""
