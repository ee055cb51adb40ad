"""What a design of the least error gave up, in words."""

from collections.abc import Iterator

from hamweave.basics.display import count
from hamweave.basics.terms import label, residual_scale
from hamweave.basics.units import format_time
from hamweave.estimate.budget import Estimate
from hamweave.model.options import EXACT
from hamweave.pipeline.job import Job

SHOWN = 0.05  # Wrong phases count from this much of the largest.
SHORTER, LONGER = 0.99, 1.02  # Beyond these factors a length is worth mentioning.


def concessions_of(asked: Job, chosen: Job, estimate: Estimate) -> Iterator[str]:
    """`asked` has the user's options, and `chosen` those of the design."""
    schedule, options = estimate.schedule, chosen.options
    inexact = schedule.residual > EXACT
    longer = schedule.relative_time > LONGER * schedule.lower_bound
    if asked.options.robust and not options.robust and inexact:
        yield "the correction for the pulses' length"
    if chosen.missing and inexact:
        exact = schedule.relative_time * options.time
        reason = "for fewer pulses"
        if schedule.total_time < SHORTER * exact:
            reason = f"to last {format_time(schedule.total_time)} instead of {format_time(exact)}"
        yield f"{_angles(estimate)}, {reason}"
    elif options.stretch > asked.options.stretch and longer:
        yield f"the shortest length, by a stretch of up to {options.stretch:g}"


def _angles(estimate: Estimate) -> str:
    setting = estimate.setting
    own = {*setting.system.known, *setting.target.known}
    wrong = {term: abs(phase) for term, phase in setting.wrong_phases.items() if term in own}
    largest = max(wrong.values(), default=0.0)
    if largest <= EXACT * setting.time * residual_scale(setting.system, setting.target):
        return (
            "the exact cancellation of the unknown terms" if setting.system.unknown else "exactness"
        )
    many = sum(phase >= SHOWN * largest for phase in wrong.values())
    worst = label(max(wrong, key=wrong.__getitem__))[:100]
    return f"the exact angle of {count(many, 'term')}, by up to {largest:.2g} rad on {worst}"
