"""Without noise: whether another split, or no correction at all, is far better than the design."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from typing import Any

from hamweave.basics.errors import HamweaveError
from hamweave.estimate.budget import Estimate
from hamweave.pipeline.choice import AS_SHORT, plain_schedule
from hamweave.pipeline.job import Job
from hamweave.sequence.schedule import Schedule

WORTHWHILE = 1e-4  # Of −ln F for each qubit, about one very good pulse. A smaller gain is none.
BETTER, FAR_BETTER = 1.25, 3.0  # Factors in −ln F, for leaving the correction out and for the rest.
AS_GOOD = 1.5  # Within this factor, far fewer pulses win.
MEANINGFUL = 0.7  # Of −ln F for each qubit. Two designs that both lose more are both lost.
AS_LONG = 1.1  # Another split or gate set may last this many times as long.
FEW_TERMS = 200  # Beyond, only a split is tried: frames for a whole target are slow and many.


def reconsidered(job: Job, schedule: Schedule) -> tuple[Schedule, Estimate]:
    """The schedule or a far better one, with its estimate. Options that the user set stay."""
    best, chosen = Estimate(schedule), job
    if job.options.infidelity is not None:
        return schedule, best
    for changes in _regroupings(job, schedule):
        if best.coherent.share > WORTHWHILE * schedule.qubits:
            other = _estimate(job.varied(changes), AS_LONG * best.schedule.relative_time)
            if other and _far_better(other, best):
                best, chosen = other, job.varied(changes)
    free = job.options.pulse_time and not {"robust", "tolerance"} & job.given
    if free and best.coherent.share > WORTHWHILE * schedule.qubits and _by_the_pulses(best):
        other = _estimate(chosen.varied({"robust": False}), float("inf"))
        if other and better(other, best, BETTER):
            reason = (
                f"the correction for the pulses' length, with which −ln F would be "
                f"{best.coherent.share:.2g} instead of {other.coherent.share:.2g}"
            )
            return replace(other.schedule, concessions=(reason,)), other
    return best.schedule, best


def _regroupings(job: Job, schedule: Schedule) -> Iterator[dict[str, Any]]:
    options = job.options
    if schedule.commuting or options.method != "auto" or options.order > 2:
        return
    few = len(schedule.system) <= FEW_TERMS
    if schedule.decomposition.gates == "clifford":
        if options.split == "auto" and (few or not schedule.commuting_groups):
            yield {"split": "off" if schedule.commuting_groups else "on"}
        if options.gates == "auto" and few:
            yield {"gates": "pauli"}


def _estimate(job: Job, longest: float) -> Estimate | None:
    """None if it cannot be made within a relative time."""
    with suppress(HamweaveError):
        plans = job.planner.plans(job.terms[1], job.options, job.search)
        if (first := next(plans)).time <= longest:
            stretch = min(first.stretch, max(1.0, longest / AS_LONG / first.time))
            return Estimate(plain_schedule(job, chain([replace(first, stretch=stretch)], plans)))
    return None


def _far_better(other: Estimate, best: Estimate) -> bool:
    """In its error, though more cycles would lower the best one's; or in its pulses alone."""
    ours, theirs = other.schedule, best.schedule
    more = ours.pulses / max(theirs.pulses, 1)
    as_good = other.coherent.share < AS_GOOD * best.coherent.share < MEANINGFUL * ours.qubits
    if as_good and FAR_BETTER * more < 1 and ours.total_time < AS_SHORT * theirs.total_time:
        return True
    return better(other, best, FAR_BETTER * max(1.0, more) ** (2 * theirs.options.order))


def better(other: Estimate, best: Estimate, factor: float) -> bool:
    """Whether its coherent share is lower by a factor, and by enough to matter."""
    share, qubits = other.coherent.share, other.schedule.qubits
    beaten = max(factor * share, share + WORTHWHILE * qubits) < best.coherent.share
    return beaten and share < MEANINGFUL * qubits


def _by_the_pulses(estimate: Estimate) -> bool:
    """Whether so much is lost to the pulses' length that another way to play them could win."""
    return BETTER * estimate.causes.trotter < estimate.rough.share
