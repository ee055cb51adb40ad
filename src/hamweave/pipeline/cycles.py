"""The fewest cycles that reach an infidelity, found by simulation.

The infidelity of a Trotter formula falls as a power of the cycles, until pulses or rounding set a
floor. The power guides the search.
"""

import math
from collections.abc import Callable

from hamweave.basics import limits
from hamweave.basics.display import count
from hamweave.basics.errors import InputError, UnreachableError
from hamweave.sequence.schedule import Schedule

SATURATED = 0.2  # Above this the infidelity says little about how many cycles are needed.
LEAP = 4  # The count grows at most this much from one trial to the next.
SMALL_LEAPS, LEAST_LEAP = 2, 1.3  # After two small steps have failed, a floor is near.
PROGRESS = 0.6  # Twice the cycles lower the infidelity at least this much, except near a floor.
SWAMPED = 4.0  # A schedule this many times longer than its target needs is all pulses.
AROUND = (0.7, 1.4, 0.85, 1.2)  # Where to look beside the lowest trial, before giving up.
NARROW = 8  # Cycles. In a wider bracket, a guess that does not halve it is followed by a bisection.


def fewest_cycles(
    trial: Callable[[int], Schedule], goal: float, rival: Schedule | None, start: int = 1
) -> Schedule:
    """The first trial schedule whose infidelity is at most `goal`, or a rival with fewer pulses.

    Counts below `start` are tried only if that one is enough.
    """
    trials = _Trials(trial, goal)
    trials.infidelity(start)
    try:
        trials.rise(start, rival.pulses if rival else math.inf)
        cause = ""
    except (InputError, UnreachableError) as error:
        cause = f"With more cycles: {error}"
    if trials.enough:
        found = trials.narrow()
        return rival if rival and rival.pulses <= found.pulses else found
    if rival:
        return rival
    best = trials.schedules[min(trials.schedules, key=trials.infidelity)]
    raise UnreachableError(
        f"An infidelity of {goal:g} cannot be reached: the lowest found is {best.infidelity:.2g}, "
        f"with {count(best.cycles, 'cycle')}. {cause or _floor(best)}"
    )


class _Trials:
    """The counts of cycles tried so far."""

    def __init__(self, trial: Callable[[int], Schedule], goal: float) -> None:
        self._trial, self._goal = trial, goal
        self.schedules: dict[int, Schedule] = {}

    @property
    def enough(self) -> list[int]:
        return [cycles for cycles in self.schedules if self.infidelity(cycles) <= self._goal]

    def infidelity(self, cycles: int) -> float:
        if cycles not in self.schedules:
            self.schedules[cycles] = self._trial(cycles)
        return self.schedules[cycles].infidelity or math.ulp(0)

    def rise(self, cycles: int, most_pulses: float) -> None:
        """Try more cycles until they are enough, stop helping, or need too many pulses."""
        small, power = 0, 2 * self.schedules[cycles].options.order
        while (value := self.infidelity(cycles)) > self._goal and not self._stalled():
            leap = 2 if value > SATURATED else min((value / self._goal) ** (1 / power), LEAP)
            if self.schedules[cycles].pulses * leap > most_pulses:
                return
            if leap < LEAST_LEAP:
                small += 1
            leap = max(leap, LEAST_LEAP) if small > SMALL_LEAPS else leap
            cycles = min(max(math.ceil(cycles * leap), cycles + 1), limits.CYCLES)
        best = min(self.schedules, key=self.infidelity)
        for factor in AROUND:
            if not self.enough:
                self.infidelity(min(max(round(best * factor), 1), limits.CYCLES))

    def narrow(self) -> Schedule:
        """The schedule whose cycles are enough, where one fewer is not."""
        if min(self.enough) == min(self.schedules):
            self.infidelity(1)
        high = min(self.enough)
        low, by_power = max((cycles for cycles in self.schedules if cycles < high), default=0), True
        while (width := high - low) > 1:
            above, below, goal = map(
                math.log, (self.infidelity(low), self.infidelity(high), self._goal)
            )
            guess = math.ceil(low * (high / low) ** ((above - goal) / (above - below)))
            middle = min(max(guess, low + 1), high - 1) if by_power else (low + high) // 2
            low, high = (low, middle) if self.infidelity(middle) <= self._goal else (middle, high)
            by_power = not by_power or width < NARROW or 2 * (high - low) < width
        return self.schedules[high]

    def _stalled(self) -> bool:
        """Whether twice the cycles have stopped helping, and not because they are far too few."""
        most = max(self.schedules)
        last = self.schedules[most]
        earlier = [self.infidelity(cycles) for cycles in self.schedules if 2 * cycles <= most]
        if most >= limits.CYCLES or len(earlier) < 2:
            return most >= limits.CYCLES
        swamped = last.total_time > SWAMPED * last.relative_time * last.options.time
        too_few = min(earlier) > SATURATED / 4 and not (swamped or last.commuting)
        return not too_few and self.infidelity(most) > PROGRESS * min(earlier)


def _floor(schedule: Schedule) -> str:
    options = schedule.options
    causes = [
        (options.pulse_time, "the pulses' length", "faster pulses"),
        (options.clock, "the clock", "a finer clock"),
        (options.min_delay, "the shortest delay", "a lower --min-delay"),
        (options.min_gap, "the gap between pulses", "a lower --min-gap"),
        (options.tolerance, "the tolerance", "a lower --tolerance"),
    ]
    present = [cause[1:] for cause in causes if cause[0]] or [("rounding", "a shorter --time")]
    names, remedies = zip(*present, strict=True)
    return (
        f"More cycles do not help, because of the floor set by {' and '.join(names)}. "
        f"Ask for a higher --infidelity, or use {' or '.join(remedies)}."
    )
