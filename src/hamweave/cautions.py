"""What to tell the user about a schedule that the hardware's limits have bent or broken."""

from collections.abc import Iterator

from hamweave.errors import UnreachableError
from hamweave.results.schedule import Schedule
from hamweave.units import format_time

LARGE_RESIDUAL = 2e-3  # From rounding to a clock; worth a warning.
STRETCHED = 1.5  # A schedule this much longer than T × time is worth a warning.
SLOW_PULSE = 0.3  # Radians that a coupling turns during a π pulse, past which first order is poor.
TOLERABLE = 0.2  # A larger residual is not worth suggesting as a tolerance.


def cautions(schedule: Schedule) -> Iterator[str]:
    """The warnings that a finished schedule deserves."""
    options, needed = schedule.options, schedule.relative_time * schedule.options.time
    rounded = options.clock or options.min_delay
    if rounded and schedule.residual > max(LARGE_RESIDUAL, options.tolerance):
        yield (
            f"The residual is {schedule.residual:.2g}: the delays are too short for the clock, the "
            "shortest delay or the pulses. Use a longer --time, fewer cycles or a finer --clock."
        )
    if schedule.total_time > STRETCHED * needed and options.order <= 2:
        yield (
            f"The schedule lasts {format_time(schedule.total_time)}, though the target needs only "
            f"{format_time(needed)}: the pulses or the shortest delay take the rest. Use fewer "
            "cycles, faster pulses or a longer --time, and check the result with simulate."
        )
    turn = options.pulse_time * max(map(abs, schedule.system._terms.known.values()), default=0.0)
    if schedule.layers and turn > SLOW_PULSE:
        yield (
            f"The strongest coupling turns by {turn:.2g} rad during one π pulse, and the "
            "correction is of first order in that. Check it with simulate, or use faster pulses."
        )


def uncorrectable(schedule: Schedule, residual: float) -> UnreachableError:
    """The refusal of a schedule whose pulses no delays make up for."""
    blocks = schedule._timeline.counted()
    pulses = sum(float(block.durations[block.pulsed].sum()) * times for block, times in blocks)
    needed = schedule.relative_time * schedule.options.time
    accept = f"--tolerance {2 * residual:.1g}" if residual < TOLERABLE else "--no-robust"
    return UnreachableError(
        f"The pulses' length cannot be corrected: they take {format_time(pulses)}, the target "
        f"needs {format_time(needed)}, and no frames undo what they leave. The least "
        f"residual found is {residual:.2g}. Use faster pulses, fewer cycles or a longer --time, "
        f"or accept it with {accept}."
    )
