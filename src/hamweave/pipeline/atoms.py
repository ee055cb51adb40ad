"""A design for a Pulser device: the ordinary one, or a cycle that is searched for."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from hamweave.basics.arrays import Floats
from hamweave.basics.errors import InputError, UnreachableError, warn
from hamweave.basics.terms import Terms
from hamweave.basics.units import format_time
from hamweave.check.verify import certify
from hamweave.check.wellformed import wanted_terms
from hamweave.devices.from_pulser import phase_gap
from hamweave.estimate.budget import Estimate
from hamweave.hardware.pulser_channel import pulser_sequence
from hamweave.hardware.pulser_device import SLACK, check_duration, loaded
from hamweave.model.chip import on_grid
from hamweave.model.device import system_of
from hamweave.model.kinds import flag
from hamweave.model.pulser_setup import PulserSetup
from hamweave.model.qubit_noise import PROCESS_ERROR
from hamweave.pipeline.job import Job, plan_decomposition
from hamweave.pipeline.on_hardware import Design, cost, ideal_design, judged, reaches
from hamweave.pipeline.planner import Plan
from hamweave.pipeline.staged.fields import ways_to_play
from hamweave.pipeline.supercycles import needs_the_system
from hamweave.sequence.schedule import Schedule
from hamweave.solve.mix import Search
from hamweave.synthesis.cycle_fit import CycleFit
from hamweave.synthesis.global_cycles import Cycle, cycle_sequence, searched_cycles
from hamweave.synthesis.layers import turn_lengths
from hamweave.synthesis.shaping import shaped

SEARCHED_ATOMS, FITTED_ATOMS = 4, 6  # The words are chosen on so many, and the delays on so many.
GOOD = 1e-3  # Of 1 − F. Above it the search starts again, up to `effort` times in all,
FEW_PULSES = 16  # unless it finds the same short word twice: there are too few of those to hope.
SAME_ERROR = 1e-3  # Relative: two searches whose errors agree so well have found one word.
LAST_STEPS = 10  # Of Gauss–Newton, on the larger cluster of atoms.
FINALISTS = 3  # Cycles whose budget is taken.
PULSE_PRICE = 1e-7  # Of −ln F, for each pulse on each atom: more pulses must gain at least this.
POOR = 1e-2  # Of −ln F for each atom: so large a coherent share is worth a warning.
STRETCH = 2.0  # A fitted schedule is at most this many times as long as its decomposition.
TIE = 1e-6  # So much of an atom's couplings is added to its field, to tell equal fields apart.
FORMULA = {"cycles", "order", "method", "gates", "robust", "composite"}
"""Whoever sets one of these asks for the ordinary design."""


def atom_schedule(job: Job, design: Design, setup: PulserSetup) -> Schedule:
    """The candidate of the least budget, or that of the fewest pulses to reach an infidelity."""
    _check_options(job, setup)
    found, refusals = list[Estimate](), list[UnreachableError]()
    gaps, plan = _gaps(job, setup), _plan(job, setup)
    for gap in gaps:
        try:
            found.append(_playable(ideal_design(job, design, {"min_gap": gap})))
            break
        except UnreachableError as error:
            refusals.append(error)
    if plan and not (FORMULA & job.given or (found and not found[0].schedule.pulses)):
        spaced = {"min_gap": gaps[0], "device": replace(job.device, min_gap=gaps[0])}
        for schedule in _searched(job.varied(spaced), plan, setup):
            with suppress(UnreachableError):
                found.append(_playable(schedule))
    if not found:
        timing = plan or "faster pulses" in str(refusals[-1])  # Advice that no user can follow.
        raise _no_room(job, setup, gaps[0], refusals[-1]) if timing else refusals[-1]
    best = min(found, key=lambda each: cost(each) + PULSE_PRICE * each.schedule.pulses)
    if goal := job.options.infidelity:
        if not (enough := list(filter(reaches, found))):
            raise UnreachableError(
                f"An infidelity of {goal:g} cannot be reached on Pulser's {setup.name}: the lowest "
                f"found is {best.infidelity:.2g}. The best change: {best.budget.advice}."
            )
        best = min(enough, key=lambda each: each.schedule.pulses)
    elif best.coherent.share > POOR * best.schedule.qubits:
        warn(
            f"The atoms interact too far between the pulses, and −ln F comes to "
            f"{best.budget.total:.2g}. The best change: {best.budget.advice}."
        )
    return replace(best.schedule, budget=best.budget)


def _check_options(job: Job, setup: PulserSetup) -> None:
    if job.options.drive != "global":
        raise InputError(
            f"--drive is {job.options.drive}, but {setup.channel} drives all atoms alike. Leave "
            "it out."
        )
    if not job.options.pulse_time:
        raise InputError(
            f"Pulser's {setup.name} plays no instant pulse. Give the length of a π pulse as "
            "--pulse-time."
        )
    options, channel = job.options, loaded(setup).channel
    over_a_tick = channel.min_duration > channel.clock_period
    least = {
        "pulse_time": math.pi / (channel.max_amp or math.inf) / 1e6,
        "clock": channel.clock_period / 1e9,
        "min_delay": channel.min_duration / 1e9 if over_a_tick else 0.0,
        "min_gap": phase_gap(channel, channel.supports_eom()),
    }
    for name, limit in least.items():
        if getattr(options, name) < limit * (1 - SLACK):
            raise InputError(
                f"{flag(name)} is {format_time(getattr(options, name))}, and Pulser's {setup.name} "
                f"needs at least {format_time(limit)}. Leave the option out."
            )
    if not on_grid(options.clock, least["clock"]):
        raise InputError(
            f"--clock is {format_time(options.clock)}, and Pulser's {setup.name} counts time in "
            f"steps of {channel.clock_period} ns. Leave the option out, or give a multiple of that."
        )


def _gaps(job: Job, setup: PulserSetup) -> list[float]:
    """The device's gap, and then the longer one that pulses outside the EOM mode need."""
    own, plain = job.options.min_gap, phase_gap(loaded(setup).channel, eom=False)
    if plain <= own or "min_gap" in job.given:
        return [own]
    return [own, plain] if job.options.pulse_shape == "square" else [plain]


def _plan(job: Job, setup: PulserSetup) -> Plan | None:
    """None for a supercycle, and for a target that the drive makes a part of. It refuses what no
    pulses can make."""
    if needs_the_system(job) or ways_to_play(job)[0]:
        return None
    plan = next(job.planner.plans(job.terms[1], job.options, job.varied({}).search))
    check_duration(setup, plan.time * job.options.time)
    return plan


def _no_room(job: Job, setup: PulserSetup, gap: float, cause: UnreachableError) -> UnreachableError:
    quarter = format_time(float(turn_lengths(np.array(np.pi / 2), job.options)))
    between = format_time(max(gap, job.options.min_delay))
    asked = ", ".join(map(flag, sorted(FORMULA & job.given)))
    remedy = f"Leave out {asked}, for a search among the cycles that fit."
    return UnreachableError(
        f"On Pulser's {setup.name} a π/2 pulse takes {quarter}, with {between} between two, and no "
        f"design fits. {str(cause).partition('. Use ')[0].rstrip('.')}. "
        + (remedy if asked else "Put the atoms further apart, and use a longer --time.")
    )


def _playable(schedule: Schedule) -> Estimate:
    pulser_sequence(schedule)
    return judged(schedule)


def _searched(job: Job, plan: Plan, setup: PulserSetup) -> Iterator[Schedule]:
    (system, target), options = job.terms, job.options
    if system.unknown or options.alphabet not in ("any", "XY"):
        return
    duration = plan.time * options.time
    longest = min(setup.longest or math.inf, STRETCH * duration)
    wanted = wanted_terms(system, target)
    searched, fitted = (
        CycleFit(system.known, wanted, _cluster(system, size), options, longest)
        for size in (SEARCHED_ATOMS, FITTED_ATOMS)
    )
    front = _cycles(searched, duration, job.varied({}).search)
    decomposition = plan_decomposition(plan, system, target, options)
    for cycle in _finalists(job, front):
        for delays in _delays(fitted, cycle, whole=system.qubits <= FITTED_ATOMS):
            sequence = cycle_sequence(cycle._replace(delays=delays), fitted.length, system.qubits)
            schedule = Schedule(
                *(system_of(job.device), job.target, replace(options, order=1), decomposition),
                cycles=cycle.repeats,
                residual=0.0,
                infidelity=None,
                commuting=False,
                commuting_groups=0,
                sequence=shaped(sequence, options),
                device=job.device,
            )
            yield certify(schedule)


def _cycles(fit: CycleFit, duration: float, search: Search) -> list[Cycle]:
    """Where the atoms interact strongly, good cycles are rare, and a new search may find others."""
    found, least = list[Cycle](), [math.inf]
    while len(least) <= search.effort and min(least) > GOOD:
        if not (front := searched_cycles(fit, duration, search)):
            break
        found += front
        least.append(min(cycle.error for cycle in front))
        again = math.isclose(least[-1], min(least[:-1]), rel_tol=SAME_ERROR)
        if again and max(cycle.pulses for cycle in found) < FEW_PULSES:
            break
    return sorted(found, key=lambda cycle: cycle.pulses)


def _finalists(job: Job, front: list[Cycle]) -> list[Cycle]:
    atoms = job.terms[0].qubits
    scale = max(1.0, atoms / SEARCHED_ATOMS)
    price = PULSE_PRICE * atoms + PROCESS_ERROR * float(job.noise.pulse_error.sum())
    best = sorted(front, key=lambda cycle: scale * cycle.error + price * cycle.pulses)[:FINALISTS]
    goal = job.options.infidelity or 0.0
    fewest = [c for c in front if scale * c.error + price * c.pulses < goal][:FINALISTS]
    return list({id(cycle): cycle for cycle in [*fewest, *best]}.values())


def _delays(fit: CycleFit, cycle: Cycle, whole: bool) -> Iterator[Floats]:
    """Fitted ones, and plain ones too if the fit saw only a part of the register."""
    word, repeats = cycle.word[None], cycle.repeats
    fitted = fit.refined(word, cycle.delays[None], repeats, LAST_STEPS)[0][0]
    yield fit.on_clock(cycle.word, fitted, repeats, descend=True)
    if not whole:
        yield fit.on_clock(cycle.word, fit.first_order(word, repeats)[0][0], repeats, descend=False)


def _cluster(system: Terms, size: int) -> list[int]:
    """Atoms that are strongly coupled, around the one that has the largest field."""
    strengths = np.zeros((system.qubits,) * 2)
    for (support, _), value in system.known.items():
        strengths[support[0], support[-1]] += abs(value)
    strengths += strengths.T
    chosen = [int((strengths.diagonal() + TIE * strengths.sum(1)).argmax())]
    while len(chosen) < min(size, system.qubits):
        pull = strengths[chosen].sum(0)
        pull[chosen] = -1
        chosen.append(int(pull.argmax()))
    return sorted(chosen)
