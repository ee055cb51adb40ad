"""Refusing a schedule that the hardware's limits have broken."""

from hamweave.basics.errors import UnreachableError
from hamweave.basics.units import format_time
from hamweave.sequence.schedule import Schedule

USELESS = 0.999  # Doing nothing has a residual of 1.
TOLERABLE = 0.2  # A larger residual is not worth suggesting as a tolerance.


class TooShortError(UnreachableError):
    """The delays are so short for the timing that doing nothing is as near the target."""


def useful(schedule: Schedule) -> Schedule:
    """The schedule, unless rounding leaves it as far from the target as doing nothing is."""
    options = schedule.options
    if (
        options.robust
        and options.timed
        and schedule.residual > USELESS
        and not schedule.concessions
    ):
        raise TooShortError(
            f"The residual is {schedule.residual:.2g}: the delays that the target needs are too "
            f"short for the hardware's timing. Use {remedies(schedule)}."
        )
    return schedule


def uncorrectable(schedule: Schedule, residual: float) -> UnreachableError:
    """The refusal of a schedule whose pulses no delays make up for."""
    blocks = schedule.sequence.counted()
    pulses = sum(float(block.durations[block.pulsed].sum()) * times for block, times in blocks)
    needed = schedule.relative_time * schedule.options.time
    accept = f"--tolerance {2 * residual:.1g}" if residual < TOLERABLE else "--no-robust"
    return UnreachableError(
        f"The pulses' length cannot be corrected: they take {format_time(pulses)}, the target "
        f"needs {format_time(needed)}, and no frames undo what they leave. The least "
        f"residual found is {residual:.2g}. Use {remedies(schedule)}, "
        f"or accept it with {accept}."
    )


def remedies(schedule: Schedule) -> str:
    """What would give the delays more room."""
    options = schedule.options
    applying = {
        "a finer --clock": options.clock,
        "a lower --min-delay": options.min_delay,
        "a lower --min-gap": options.min_gap,
        "faster pulses": options.pulse_time,
        "fewer cycles": (options.cycles or schedule.cycles) > 1,
    }
    return " or ".join([", ".join(filter(applying.get, applying)), "a longer --time"])
