"""What to tell the user about a schedule that the hardware's limits have bent or broken."""

from collections.abc import Iterator

import numpy as np

from hamweave.basics.errors import UnreachableError
from hamweave.basics.units import format_time
from hamweave.model.hamiltonian import terms_of
from hamweave.sequence.schedule import Schedule
from hamweave.synthesis.trotter import trotter_coefficients

LARGE_RESIDUAL = 2e-3  # From rounding to a clock; worth a warning.
STRETCHED = 1.5  # A schedule this much longer than T × time is worth a warning.
SLOW_PULSE = 0.3  # Radians that a coupling turns during a π pulse, past which first order is poor.
LONG_WAIT = 1.0  # Past this many radians in a delay, the pulses' errors no longer cancel.
SUMMED_TURN = 0.05  # Then they add up at random, and from this many radians that matters.
USELESS = 0.999  # Doing nothing has a residual of 1.
TOLERABLE = 0.2  # A larger residual is not worth suggesting as a tolerance.


def warnings_of(schedule: Schedule) -> Iterator[str]:
    """The warnings that a finished schedule deserves."""
    options = schedule.options
    if options.timed and schedule.residual > (options.tolerance or LARGE_RESIDUAL):
        yield _rounding(schedule)
    backwards = 1 if schedule.commuting else np.abs(trotter_coefficients(options.order)).sum()
    needed = schedule.relative_time * options.time * backwards
    if schedule.total_time > STRETCHED * needed:
        yield (
            f"The schedule lasts {format_time(schedule.total_time)}, though the target needs only "
            f"{format_time(needed)}: the pulses or the shortest delay take the rest. Check the "
            f"result with simulate, or use {_remedies(schedule)}."
        )
    strongest = max(map(abs, terms_of(schedule.system).known.values()), default=0.0)
    turn = strongest * options.pulse_time if schedule.layers else 0.0
    wait = strongest * max(block.delays.max(initial=0) for block, _ in schedule.sequence.counted())
    if turn > SLOW_PULSE or (wait > LONG_WAIT and turn * schedule.layers**0.5 > SUMMED_TURN):
        yield (
            f"The strongest term turns by {turn:.2g} rad during a π pulse and by {wait:.2g} rad in "
            "the longest delay. The correction for the pulses holds where both are well below 1. "
            "Check the result with simulate, or use faster pulses."
        )


def useful(schedule: Schedule) -> Schedule:
    """The schedule, unless rounding leaves it as far from the target as doing nothing is."""
    options = schedule.options
    if options.robust and options.timed and schedule.residual > USELESS:
        raise UnreachableError(_rounding(schedule))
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
        f"residual found is {residual:.2g}. Use {_remedies(schedule)}, "
        f"or accept it with {accept}."
    )


def _rounding(schedule: Schedule) -> str:
    return (
        f"The residual is {schedule.residual:.2g}: the delays that the target needs are too short "
        f"for the hardware's timing. Use {_remedies(schedule)}."
    )


def _remedies(schedule: Schedule) -> str:
    options = schedule.options
    applying = {
        "a finer --clock": options.clock,
        "a lower --min-delay": options.min_delay,
        "a lower --min-gap": options.min_gap,
        "faster pulses": options.pulse_time,
        "fewer cycles": (options.cycles or schedule.cycles) > 1,
    }
    return " or ".join([", ".join(filter(applying.get, applying)), "a longer --time"])
