"""The options that a design under noise tries, each only where its share of the budget is large.

A new one is a function from the best design so far to changes of options, and a row of `VARIANTS`.
"""

from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

from hamweave.estimate.budget import Estimate
from hamweave.pipeline.job import Job

Changes: TypeAlias = dict[str, Any]

NOTABLE = 0.02  # Of the total: a smaller share is not worth a variant.
STRETCH, LEAST_STRETCH = 1.5, 1.03  # A longer sequence hardly saves more pulses.
FEW_CYCLES, MANY_CYCLES = 2, 4  # A lower order may win up to the first, a higher from the second.
FEW_TERMS = 200  # Beyond, Clifford frames for a whole target are slow to find, and many.
_AGAINST = {  # Whether there is an angle error and an off-resonance, and the composites for that.
    (True, False): ("scrofulous", "bb1"),
    (False, True): ("corpse",),
    (True, True): ("scrofulous", "scrobutus", "corpse", "corpse-in-bb1"),
}


def correction(job: Job, best: Estimate) -> Iterator[Changes]:
    """With a phase cycle and delays that make up for the pulses, or with neither."""
    if job.options.pulse_time:
        yield {"robust": not job.options.robust}


def grouping(job: Job, best: Estimate) -> Iterator[Changes]:
    """The other gate set, and the other split."""
    schedule, system = best.schedule, job.terms[0]
    few, clifford = len(schedule.system) <= FEW_TERMS, schedule.decomposition.gates == "clifford"
    if clifford and not schedule.commuting_groups and not schedule.commuting:
        yield {"split": "on"}
    elif schedule.commuting_groups and few:
        yield {"split": "off"}
    several = len({support for support, _ in system.known}) < len(system.known)
    if few and (clifford or several or job.options.drive != "local"):
        yield {"gates": "pauli" if clifford else "clifford"}


def stretch(job: Job, best: Estimate) -> Iterator[Changes]:
    """As much longer as the pulses that it may save could pay for."""
    saving = (best.pulses + best.rough.share) / 2
    least = best.schedule.lower_bound or best.schedule.relative_time
    shortened = best.schedule.total_time < least * job.options.time
    if job.options.stretch == 1 and job.target and not shortened:
        factor = min(STRETCH, round(1 + saving / (best.decoherence or 1e-300), 2))
        if factor >= LEAST_STRETCH:
            yield {"stretch": factor}


def order(job: Job, best: Estimate) -> Iterator[Changes]:
    schedule, own = best.schedule, job.options.order
    if not schedule.commuting:
        if schedule.cycles <= FEW_CYCLES and own > 1:
            yield {"order": max(1, own - 2)}
        if schedule.cycles >= MANY_CYCLES and own < 6 and _notable(best, best.rough.share):
            yield {"order": own // 2 * 2 + 2, "trading": False}


def composite(job: Job, best: Estimate) -> Iterator[Changes]:
    faults = bool(job.noise.angle_error.any()), bool(job.noise.off_resonance.any())
    if job.options.fixed_gates:
        return
    # A composite has three pieces or more, and a phase cycle may have been doing its work.
    if any(faults) and best.rough.share + best.pulses / 2 > best.pulses:
        for name in _AGAINST[faults] if _notable(best, best.rough.share) else ():
            yield {"composite": name}
            if job.options.pulse_time:
                yield {"composite": name, "robust": not job.options.robust}


def trading(job: Job, best: Estimate) -> Iterator[Changes]:
    """Weak couplers left short, and only the pulses that pay for themselves."""
    if job.options.order <= 2 and job.options.method == "auto":
        yield {"trading": not job.trading}
        if job.options.pulse_time:
            yield {"trading": not job.trading, "robust": not job.options.robust}


def _notable(best: Estimate, share: float) -> bool:
    return share > NOTABLE * (best.pulses + best.decoherence + best.rough.share)


VARIANTS: tuple[Callable[[Job, Estimate], Iterator[Changes]], ...] = (
    *(grouping, stretch, correction),
    *(order, composite, trading),
)
