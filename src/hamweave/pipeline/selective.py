"""A design for a shared coil: pulses long enough to leave the other spins alone, and no longer,
since the couplings act during them."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

from hamweave.basics.errors import InputError, UnreachableError, warn
from hamweave.basics.units import format_time
from hamweave.estimate.budget import Estimate
from hamweave.model.coils import Coil
from hamweave.model.shapes import shape_name
from hamweave.pipeline.job import Job
from hamweave.pipeline.on_hardware import Design, cost, ideal_design, judged, reaches
from hamweave.sequence.schedule import Schedule

SHORTEST, LONGEST = 0.7, 30.0  # The pulse times that are tried, in periods of the least offset.
LONGER = 1.2  # From one to the next.
PATIENCE = 3  # So many in a row may fail to gain, since a spectrum has lobes.
GAIN = 0.97  # A longer pulse must leave less than this much of the cost.
HARMLESS = 1e-5  # Of −ln F for each spin: if finite pulses cost less, the search ends.
HOPELESS = 1.5  # A series ends once the pulses alone cost this many times the best.
SELECTIVE = 3.0  # A Gaussian pulse of so many periods leaves a neighbour alone.
POOR = 1e-2  # Of −ln F for each spin. If the pulses cost more, that is worth a warning,
LOST = 0.7  # and if they cost this in all, which halves F, a refusal.


class _Pair(NamedTuple):
    """A spin that is pulsed, and the nearest other drive on its coil."""

    offset: float
    """In Hz."""
    spin: int
    other: int


def selective_schedule(job: Job, design: Design, coils: list[Coil]) -> Schedule:
    """The device's pulse time is a limit, and its square shape a default. A flag's is kept."""
    if "pulse_time" in job.given and not job.options.pulse_time:
        raise InputError("An instant pulse turns every spin on a --coil. Leave --pulse-time out.")
    instant = ideal_design(job, design, {"pulse_time": 0.0})
    if not instant.pulses:
        return _finished(judged(ideal_design(job, design, {})))
    pair = min(_pairs(instant, coils), default=None)
    if pair and not pair.offset and "pulse_time" not in job.given:
        raise UnreachableError(
            f"Qubits {pair.spin} and {pair.other} share a coil and a frequency, so no pulse tells "
            "them apart. Give each its shift as a Z field, or give them one --drive."
        )
    found, refusals = list[Estimate](), list[UnreachableError]()
    enough = 0.0 if job.options.infidelity else _ideal(instant) + HARMLESS * instant.qubits
    for series in _series(job, pair):
        least, failures = math.inf, 0
        for changes in series:
            job.search.progress(
                "choosing selective pulses", 1 - 0.9 ** (len(found) + len(refusals))
            )
            try:
                schedule = ideal_design(job, design, changes)
                if found and _ideal(schedule) > HOPELESS * min(map(cost, found)):
                    break  # Longer pulses only leave more of the couplings.
                found.append(judged(schedule))
                failures = 0 if cost(found[-1]) < GAIN * least else failures + 1
                least = min(least, cost(found[-1]))
            except UnreachableError as error:
                refusals.append(error)
                failures += 1
            if failures >= PATIENCE or (found and reaches(found[-1])) or least < enough:
                break
        if least < enough:
            break
    return _chosen(job, found, refusals, pair, _ideal(instant))


def _ideal(schedule: Schedule) -> float:
    """The cost of an `ideal_design` without the crosstalk."""
    assert schedule.budget
    return schedule.budget.total


def _pairs(schedule: Schedule, coils: list[Coil]) -> Iterator[_Pair]:
    for coil in coils:
        for one, other in product(coil.tones, repeat=2):
            if one != other and schedule.pulse_counts[coil.spins[one]]:
                offset = abs(coil.frequencies[one] - coil.frequencies[other]) / math.tau
                yield _Pair(offset, coil.spins[one], coil.spins[other])


def _series(job: Job, pair: _Pair | None) -> Iterator[list[dict[str, Any]]]:
    """The options to try, with the pulses growing longer in each series."""
    options, changes = job.options, list[dict[str, Any]]([{}])
    if "pulse_time" not in job.given and pair:
        free = options.pulse_shape == "square" and "pulse_shape" not in job.given
        shape = "gaussian" if free else options.pulse_shape
        first = max(options.pulse_time, SHORTEST / pair.offset)
        count = max(1, math.ceil(math.log(LONGEST / pair.offset / first, LONGER)))
        times = [max(float(f"{first * LONGER**n:.2g}"), options.pulse_time) for n in range(count)]
        if free and first == options.pulse_time:  # The device's own pulses may be selective.
            yield [{}]
        changes = [{"pulse_time": time, "pulse_shape": shape} for time in times]
    fixed = job.noisy or {"robust", "tolerance"} & job.given  # Under noise the design tries both.
    for robust in [{}] if fixed else [{"robust": False}, {"robust": True}]:
        yield [each | robust for each in changes]


def _chosen(
    job: Job,
    found: list[Estimate],
    refusals: list[UnreachableError],
    pair: _Pair | None,
    ideal: float,
) -> Schedule:
    """`ideal` is the cost with instant pulses and no crosstalk."""
    why = _why(job, pair)
    if not found:
        raise UnreachableError(f"{why}No such pulses fit. {refusals[0]}") if why else refusals[0]
    best = min(found, key=cost)
    if goal := job.options.infidelity:
        if not (enough := list(filter(reaches, found))):
            raise UnreachableError(
                f"An infidelity of {goal:g} cannot be reached: the lowest found is "
                f"{best.infidelity:.2g}. {why}Ask for a higher --infidelity."
            )
        return _finished(min(enough, key=lambda each: each.schedule.pulses))
    pinned, total = "pulse_time" in job.given, best.budget.total
    if pinned:
        also = "" if job.options.composite == "none" else " and --composite"
        remedy = f"Leave --pulse-time{also} out, and the design picks selective pulses."
    else:
        options = best.schedule.options
        remedy = (
            f"The best pulses found ({shape_name(options.pulse_shape)}) last "
            f"{format_time(options.pulse_length)}. A higher field spreads the "
            "shifts; or give such spins one --drive."
        )
    if total - ideal > LOST and not pinned:
        raise UnreachableError(f"{why}No pulses do better than −ln F = {total:.2g}. {remedy}")
    if total - ideal > POOR * best.schedule.qubits:
        warn(f"{why}−ln F comes to {total:.2g}. {remedy}")
    return _finished(best)


def _why(job: Job, pair: _Pair | None) -> str:
    if pair is None:
        return ""
    start = f"Qubits {pair.spin} and {pair.other} are {pair.offset:,.4g} Hz apart on one coil"
    if not pair.offset:
        return f"{start}, so no pulse tells them apart. "
    length, couplings = SELECTIVE / pair.offset, job.terms[0].known.items()
    strongest = max((abs(v) for (s, _), v in couplings if pair.spin in s and len(s) > 1), default=0)
    return (
        f"{start}, so a pulse must last about {format_time(length)} to tell them apart. "
        f"In that time the strongest coupling of qubit {pair.spin} turns by "
        f"{strongest * length:.2g} rad. "
    )


def _finished(estimate: Estimate) -> Schedule:
    return replace(estimate.schedule, budget=estimate.budget)
