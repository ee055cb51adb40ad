"""The one change that would help most.

An option counts with all that it would save, and better hardware with what twice as good would.
"""

from collections.abc import Iterator
from typing import NamedTuple

from hamweave.estimate.causes import NEGLIGIBLE, Causes
from hamweave.model.device import shared_coils
from hamweave.model.qubit_noise import QubitNoise
from hamweave.sequence.schedule import Schedule

QUADRATIC = 0.75  # Halving an amplitude saves this much of its share.
DECISIVE = 0.5  # The rotating frame is free, so it is named once it saves this much of the total.
_COMPOSITES = {"angle_error": "scrofulous", "off_resonance": "corpse"}


class Change(NamedTuple):
    saving: float
    """Of −ln F."""
    what: str


def best_change(schedule: Schedule, noise: QubitNoise, pulses: float, causes: Causes) -> str:
    """`pulses` is the share of the pulse error."""
    total = pulses + schedule.total_time * float(noise.decay.sum()) + sum(causes[:-1])
    if total < NEGLIGIBLE:
        return ""
    saving, what = max(_changes(schedule, noise, pulses, causes))
    if causes.z_fields > min(saving, DECISIVE * total):
        saving, what = causes.z_fields, "--frame rotating, which takes the Z fields out,"
    if schedule.evolution and saving < NEGLIGIBLE:
        return ""
    return f"{what} would save about {saving / total:.0%}".replace("about 100%", "nearly all")


def _changes(
    schedule: Schedule, noise: QubitNoise, pulses: float, causes: Causes
) -> Iterator[Change]:
    options, duration = schedule.options, schedule.total_time
    yield Change(pulses / 2, "half the pulse error")
    # T₂ = 2T₁ is all relaxation, and only a longer T₁ helps.
    dephasing = float((noise.decoherence / 2 - noise.relaxation / 4).clip(min=0).sum()) * duration
    relaxation = float(noise.decay.sum()) * duration - dephasing
    yield Change(dephasing / 2, "half the dephasing, for a longer T₂,")
    yield Change(relaxation / 2, "twice the T₁")
    plain = options.composite == "none" and not (options.fixed_gates or schedule.supercycle)
    for name, composite in _COMPOSITES.items():
        share = getattr(causes, name)
        yield Change(QUADRATIC * share, f"half the {name.replace('_', ' ')}")
        if plain:  # Each of these has three pieces.
            yield Change(share - 2 * (pulses + causes.finite_pulses), f"--composite {composite}")
    if schedule.supercycle:
        yield from _cycle_changes(schedule, causes)
        return
    by_pulse = pulses + causes.finite_pulses + causes.angle_error + causes.off_resonance
    more = causes.trotter * (1 - 0.25**options.order) - by_pulse
    kind = schedule.evolution.kind if schedule.evolution else "constant"
    if not schedule.device.pulser:
        yield Change(causes.crosstalk, "pulses that are more selective, being longer or Gaussian,")
    if kind != "circuit" and _has_room(schedule):
        yield Change(more, f"--cycles {2 * schedule.cycles}")
    if kind == "constant" and not schedule.commuting:  # Any other target has its own durations.
        yield Change(QUADRATIC * causes.trotter / 2, "a shorter --time")
    finite, limits = causes.finite_pulses, _limits(schedule)
    coarsest = max(options.clock, options.min_delay / 2)
    if options.pulse_time > coarsest and not (options.robust or schedule.concessions):
        yield Change(causes.residual, "--robust, which corrects for the pulses' length,")
        finite += causes.residual
    elif limits and not schedule.concessions:
        yield Change(QUADRATIC * causes.residual, limits)
    elif schedule.concessions and not (pulses or dephasing or relaxation or options.robust):
        finite += causes.residual
    if schedule.device.pulser:  # Its pulses are as fast as they can be.
        rest = causes.trotter + causes.residual + causes.finite_pulses + causes.crosstalk
        yield Change(QUADRATIC * rest, "half the couplings, with the atoms 12% further apart,")
    elif not shared_coils(schedule.device):
        yield Change(QUADRATIC * finite, "pulses twice as fast")
    else:
        yield Change(QUADRATIC * finite, "twice the field, for pulses half as long,")


def _has_room(schedule: Schedule) -> bool:
    """Whether twice the pulses could fit. On a Pulser device they soon fill all the time."""
    if not schedule.device.pulser:
        return True
    busy = sum(pulse.length + schedule.options.min_gap for pulse in schedule.track(0))
    return 2 * busy <= schedule.total_time


def _cycle_changes(schedule: Schedule, causes: Causes) -> Iterator[Change]:
    """A supercycle has no Trotter formula, and is as dense as pays or as the hardware allows."""
    options = schedule.options
    denser = "a shorter --time"
    if options.cycles:
        denser = "a design without --cycles"
    elif options.min_gap or options.min_delay:
        denser = "half the --min-gap" if options.min_gap else "half the --min-delay"
    yield Change(QUADRATIC * causes.trotter, denser)
    yield Change(QUADRATIC * causes.residual, _limits(schedule) or "pulses twice as fast")
    yield Change(QUADRATIC * causes.finite_pulses, "pulses twice as fast")


def _limits(schedule: Schedule) -> str:
    """Whatever bends the timing."""
    options = schedule.options
    applying = {
        "a finer --clock": options.clock,
        "a lower --min-delay": options.min_delay,
        "a lower --min-gap": options.min_gap,
        "a lower --tolerance": options.tolerance,
    }
    return " or ".join(filter(applying.get, applying))
