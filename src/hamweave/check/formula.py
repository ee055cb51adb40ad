"""Whether the delays follow the Trotter formula that is declared: its cycles and its order."""

from functools import cache

import numpy as np

from hamweave.basics.arrays import Floats
from hamweave.basics.display import count
from hamweave.check.commuting import frames_commute
from hamweave.check.refusal import refuse
from hamweave.check.timeline import corrected, first_cycle
from hamweave.model.hamiltonian import terms_of
from hamweave.model.noise import given_noise
from hamweave.sequence.schedule import Schedule

SAME_DELAY = 1e-11  # Relative: above the rounding of a product, and below any coincidence.
FORWARD_SHARE = 0.25  # Of their mean length: room for what a correction takes from forward steps.
WITH_BACKWARD_STEPS = 1.5  # Times the time needed. Order 4 takes 2.5 times that, and order 6 more.
NEAR_TARGET = 0.05  # With a larger residual, a schedule may well be shorter than its bound.
HALVES = {  # Blanes and Moan's steps up to the middle of a cycle, apart from the synthesis's table.
    4: (
        *(0.0792036964311957, 0.1303114101821663, 0.2228614958676077, -0.3667132690474257),
        *(0.3246481886897062, 0.1096884778767498),
    ),
    6: (
        *(0.0502627644003922, 0.0985536835006498, 0.3149606169276942, -0.4473464826954782),
        *(0.4924263724898759, -0.4251187677976909, 0.2370639139781219, 0.1956024886000531),
        *(0.3463581898507269, -0.3627627792543449),
    ),
}


def check_formula(schedule: Schedule) -> None:
    """Raise if the steps are not so many cycles, or not of that order."""
    _check_counts(schedule)
    order, cycles = schedule.options.order, schedule.cycles
    if not schedule.commuting and (fault := _wrong_steps(schedule)):
        _refuse_order(schedule, fault)
    if order > 2 and schedule.commuting_groups > 2 and cycles > 1:
        return  # The groups alternate, which makes every other cycle longer.
    symmetric = order > 1 and not schedule.commuting
    revisiting = order == 1 and not schedule.commuting and _revisits(schedule)
    written_out = cycles > schedule.sequence.repeats
    if not (symmetric or revisiting or written_out) or not (first := first_cycle(schedule)):
        return
    if first.bias > first.slack:
        refuse(
            f"The schedule says that it has {count(cycles, 'cycle')}, but the first does not have "
            "the average Hamiltonian of the whole"
        )
    if symmetric and first.asymmetry > first.slack:
        _refuse_order(schedule, f"cycle 1 of {cycles:,} does not go there and back")
    if revisiting and first.asymmetry <= first.slack:
        _refuse_order(schedule, f"cycle 1 of {cycles:,} goes there and back, as at order 2")


def _refuse_order(schedule: Schedule, fault: str) -> None:
    """Frames that commute are swept once at any order, even if a correction then adds others."""
    commute = frames_commute(terms_of(schedule.system), schedule.decomposition)
    added = schedule.options.pulse_time or schedule.options.timed
    if commute is False or (commute is None and not added) or schedule.commuting_groups:
        refuse(f"The schedule says --order {schedule.options.order}, but {fault}")


def _check_counts(schedule: Schedule) -> None:
    """With composite pulses the cycles asked for are rounded up to whole phase cycles.

    If none are asked for there is one, unless the design had cause to choose or the repeats show.
    """
    options, cycles, repeats = schedule.options, schedule.cycles, schedule.sequence.repeats
    says = f"The schedule says that it has {count(cycles, 'cycle')}"
    rounded = options.composite != "none" and corrected(options)
    chosen = options.infidelity is not None or given_noise(schedule.device) or cycles == repeats
    asked = options.cycles or (cycles if chosen else 1)
    if cycles < asked or (cycles > asked and not rounded):
        refuse(f"{says}, but its options ask for {asked:,}")
    if cycles < repeats:
        refuse(f"{says}, but its steps repeat {repeats:,} times")


def _revisits(schedule: Schedule) -> bool:
    """Whether there are more delays than one for each frame and cycle, with no other cause."""
    options, once = schedule.options, schedule.cycles * len(schedule.decomposition.weights)
    return not (options.pulse_time or options.timed) and schedule.delays > once


def _wrong_steps(schedule: Schedule) -> str | None:
    """A formula above order 2 holds each frame for times in its own ratios, whatever the weight."""
    sequence, order, clock = schedule.sequence, schedule.options.order, schedule.options.clock
    delays = np.unique(np.concatenate([[0.0], *(b.delays for b, _ in sequence.counted())]))
    error = clock * (sequence.repeats + 2)  # What is played once makes up for every repeat.
    if order > 2:
        if _too_short(schedule):
            return "it is too short to have the backward steps of that formula"
        least = _least_forward_step(schedule) - error
        if not any(_holds(delays, least, ratios, error) for ratios in _ratios(order)):
            return "no frame is held for the steps of that formula"
    for other in HALVES.keys() - {order}:
        if not clock and _holds(delays, 0.0, _ratios(other)[0], 0.0):
            return f"its delays are the steps of order {other}"
    return None


def _too_short(schedule: Schedule) -> bool:
    """Unless the target is split, each backward step takes as long as its forward twin."""
    whole = schedule.target and not schedule.commuting_groups and schedule.options.drive == "local"
    near = schedule.residual <= NEAR_TARGET
    return bool(whole and near) and schedule.total_time < WITH_BACKWARD_STEPS * _needed(schedule)


def _needed(schedule: Schedule) -> float:
    """The time that the target takes at least, with no backward step."""
    return min(schedule.lower_bound, schedule.relative_time) * schedule.options.time


def _least_forward_step(schedule: Schedule) -> float:
    """Some forward step lasts this long, since they must do the work that the pulses do not."""
    blocks = schedule.sequence.counted()
    pulses = sum(float(block.durations[block.pulsed].sum()) * times for block, times in blocks)
    return FORWARD_SHARE * (_needed(schedule) - pulses) / max(schedule.delays, 1)


@cache
def _ratios(order: int) -> list[Floats]:
    """The forward steps of the first, the last and any inner frame, each over its longest.

    Where a sweep turns round, the two steps of the first or the last frame are one.
    """
    steps = np.array([*HALVES[order], *HALVES[order][::-1]])
    first, last = np.pad(steps, 1).reshape(-1, 2), steps.reshape(-1, 2)
    held = [*(pairs[pairs.min(1) >= 0].sum(1) for pairs in (first, last)), steps[steps > 0]]
    return [np.unique(each)[:-1] / each.max() for each in held]


def _holds(delays: Floats, least: float, ratios: Floats, error: float) -> bool:
    """Whether a delay above `least` comes with all these fractions of it. `delays` rise from 0."""
    longest = delays[delays > least]
    for ratio in ratios:
        wanted, room = longest * ratio, longest * SAME_DELAY + 2 * error
        longest = longest[delays[np.searchsorted(delays, wanted - room)] <= wanted + room]
    return len(longest) > 0
