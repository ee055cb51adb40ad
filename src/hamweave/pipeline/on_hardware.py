"""What the designs for a shared coil and for a Pulser device have in common.

Each asks the ordinary design for candidates, as if the qubits felt just their own steps, and then
judges them by what they really feel.
"""

import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeAlias

from hamweave.basics.errors import HamweaveWarning
from hamweave.estimate.budget import Estimate
from hamweave.estimate.infidelity import infidelity_of
from hamweave.model.options import HARDWARE
from hamweave.pipeline.job import Job
from hamweave.sequence.schedule import Schedule

Design: TypeAlias = Callable[[Job], Schedule]


def ideal_design(job: Job, design: Design, changes: dict[str, Any]) -> Schedule:
    """With some options changed, and on the job's device again. Its budget knows nothing of the
    crosstalk, and nor would its warnings, which are dropped."""
    hardware = {name: value for name, value in changes.items() if name in HARDWARE}
    device = replace(job.device, **hardware)
    setup = device.pulser and replace(device.pulser, modulated=False)
    ideal = job.varied(changes | {"device": replace(device, coil="local", pulser=setup)})
    search = replace(ideal.search, sturdy=bool(ideal.options.pulse_time) or ideal.search.sturdy)
    with warnings.catch_warnings(action="ignore", category=HamweaveWarning):
        schedule = design(replace(ideal, search=search, given=job.given | set(changes)))
    return replace(schedule, device=device)


def judged(schedule: Schedule) -> Estimate:
    """Its `schedule` declares the infidelity that the qubits feel, if one is asked for."""
    if schedule.options.infidelity is not None:
        schedule = replace(schedule, infidelity=infidelity_of(schedule)[0])
    return Estimate(schedule)


def cost(estimate: Estimate) -> float:
    return estimate.pulses + estimate.decoherence + estimate.rough.share


def reaches(estimate: Estimate) -> bool:
    """Whether it has an infidelity to reach, and does."""
    goal, reached = estimate.schedule.options.infidelity, estimate.schedule.infidelity
    return goal is not None and reached is not None and reached <= goal
