"""The fewest cycles that reach an infidelity, found by simulation."""

import math
from collections.abc import Callable

from hamweave import limits
from hamweave.errors import InputError, UnreachableError
from hamweave.results.display import count
from hamweave.results.schedule import Schedule

SATURATED = 0.2  # Above this the infidelity says little about how many cycles are needed.
LEAP = 4  # The count grows at most this much from one trial to the next.
PROGRESS = 0.6  # Twice the cycles lower the infidelity at least this much, until a floor is near.
SWAMPED = 4.0  # A schedule this many times longer than its delays need is all pulses.


def fewest_cycles(
    trial: Callable[[int], Schedule], goal: float, rival: Schedule | None
) -> Schedule:
    """The first trial schedule whose infidelity is at most `goal`, or a rival with fewer delays.

    The infidelity of a product formula falls as a power of the cycles, which guides the search.
    """
    tried: dict[int, Schedule] = {}

    def infidelity(cycles: int) -> float:
        if cycles not in tried:
            tried[cycles] = trial(cycles)
        return max(tried[cycles].infidelity or 0.0, 1e-300)

    cycles = 1
    try:
        while (value := infidelity(cycles)) > goal and not _stalled(tried):
            power = 2 * tried[1].options.order
            leap = 2 if value > SATURATED else min((value / goal) ** (1 / power), LEAP)
            if rival and tried[cycles].delays * leap > rival.delays:
                return rival
            near_floor = len(tried) > 4 and value < SATURATED
            cycles = max(math.ceil(cycles * max(leap, 1.3 if near_floor else 1)), cycles + 1)
        if value > goal:  # The lowest point may lie between two trials.
            best = min(tried, key=infidelity)
            for factor in (0.7, 1.4, 0.85, 1.2):
                infidelity(min(max(round(best * factor), 1), limits.CYCLES))
    except (InputError, UnreachableError) as error:
        if not tried:
            raise
        if min(map(infidelity, tried)) > goal and not rival:
            raise UnreachableError(
                f"{_lowest(tried, goal)} With {cycles:,} cycles: {error}"
            ) from None
    enough = [cycles for cycles in tried if infidelity(cycles) <= goal]
    if not enough:
        if rival:
            return rival
        raise UnreachableError(f"{_lowest(tried, goal)} {_floor(tried[1])}")
    high = min(enough)
    low, by_power = max((cycles for cycles in tried if cycles < high), default=0), True
    while high - low > 1:
        share = math.log(infidelity(low) / goal) / math.log(infidelity(low) / infidelity(high))
        guess = math.ceil(low * (high / low) ** share) if by_power else (low + high) // 2
        middle, width = min(max(guess, low + 1), high - 1), high - low
        low, high = (low, middle) if infidelity(middle) <= goal else (middle, high)
        by_power = not by_power or width < 8 or 2 * (high - low) < width
    return rival if rival and rival.delays <= tried[high].delays else tried[high]


def _stalled(tried: dict[int, Schedule]) -> bool:
    """Whether twice the cycles have stopped helping, and not because they are still far too few."""
    last = tried[max(tried)]
    earlier = [s.infidelity or 0.0 for cycles, s in tried.items() if 2 * cycles <= max(tried)]
    if max(tried) >= limits.CYCLES or len(earlier) < 2:
        return max(tried) >= limits.CYCLES
    swamped = last.total_time > SWAMPED * last.relative_time * last.options.time
    hopeful = min(earlier) > SATURATED / 4 and not (swamped or last._commuting)
    return not hopeful and (last.infidelity or 0.0) > PROGRESS * min(earlier)


def _lowest(tried: dict[int, Schedule], goal: float) -> str:
    best = min(tried.values(), key=lambda schedule: schedule.infidelity or 0.0)
    return (
        f"An infidelity of {goal:g} cannot be reached: the lowest found is {best.infidelity:.2g}, "
        f"with {count(best.cycles, 'cycle')}."
    )


def _floor(schedule: Schedule) -> str:
    options = schedule.options
    causes = [
        (options.pulse_time, "the pulses' length", "faster pulses"),
        (options.clock, "the clock", "a finer clock"),
        (options.min_delay, "the shortest delay", "a lower --min-delay"),
        (options.tolerance, "the tolerance", "a lower --tolerance"),
    ]
    present = [cause[1:] for cause in causes if cause[0]] or [("rounding", "a shorter --time")]
    names, remedies = zip(*present, strict=True)
    return (
        f"More cycles do not help, because of the floor set by {' and '.join(names)}. "
        f"Ask for a higher --infidelity, or use {' or '.join(remedies)}."
    )
