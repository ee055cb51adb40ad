"""The first-order average Hamiltonian, from the steps alone, and its distance from the target."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hamweave.basics import gates
from hamweave.basics.arrays import Floats, Ints
from hamweave.basics.errors import VerificationError
from hamweave.basics.terms import Term, Terms, assumed_strength, label, residual_scale
from hamweave.check.images import ImageSums
from hamweave.check.shape import (
    Source,
    check_register,
    check_timeline,
    sourced_terms,
    total_duration,
    wanted_terms,
)
from hamweave.check.toggling import Stretch, Walk, frame_stretches
from hamweave.sequence.timeline import Timeline


@dataclass(frozen=True)
class Average:
    """(1/time) ∫ U(t)† H_S U(t) dt, where U(t) is the product of the pulses so far."""

    known: Mapping[Term, float]
    """The image of the known couplings."""
    unknown: Mapping[Term, Mapping[Term, float]]
    """The image of each unknown coupling, at J = 1."""


class Miss(NamedTuple):
    """The coefficient of an average Hamiltonian that is furthest from the target."""

    residual: float
    term: Term | None = None
    source: Source = None
    achieved: float = 0.0
    wanted: float = 0.0

    def __str__(self) -> str:
        if self.term is None:
            return "every term is met"
        values = f"{self.achieved:.12g} and should be {self.wanted:.12g}"
        if self.source is None:
            return f"{label(self.term)} is {values}"
        return f"{label(self.term)}, in units of the unknown {label(self.source)}, is {values}"


def sequence_residual(system: Terms, target: Terms, timeline: Timeline, time: float) -> float:
    """The residual of the steps that are played, pulses included."""
    return largest_miss(system, target, sequence_average(system, timeline, time)[0]).residual


def decomposition_residual(system: Terms, target: Terms, frames: Ints, weights: Floats) -> float:
    """The residual of Σ λᵢ Sᵢ† H_S Sᵢ, for `frames` (frames, qubits) and `weights` (frames,)."""
    return largest_miss(system, target, decomposition_average(system, frames, weights)).residual


def achieved_terms(system: Terms, timeline: Timeline, time: float) -> dict[Term, float]:
    """What the known couplings average to. Terms that are exactly 0 are left out."""
    known = sequence_average(system, timeline, time)[0].known
    return {term: value for term, value in known.items() if value}


def sequence_average(system: Terms, timeline: Timeline, time: float) -> tuple[Average, Walk]:
    """The average over a timeline, and the finished walk, which knows where the frame ends."""
    check_timeline(timeline)
    check_register(system, timeline.qubits)
    walk = Walk(timeline)
    total = total_duration(timeline)
    return _average(system, walk.stretches(time), timeline.rotations, total / time), walk


def decomposition_average(system: Terms, frames: Ints, weights: Floats) -> Average:
    """Σ λᵢ Sᵢ† H_S Sᵢ."""
    if frames.ndim != 2 or weights.shape != frames.shape[:1]:
        raise VerificationError("The decomposition needs one weight for each frame.")
    if frames.min(initial=0) < 0 or frames.max(initial=0) >= len(gates.ROTATIONS):
        raise VerificationError("A frame of the decomposition holds a gate that does not exist.")
    check_register(system, frames.shape[1])
    with np.errstate(over="ignore"):
        total = float(np.abs(weights).sum())
    return _average(system, frame_stretches(frames, weights), np.zeros((1, 3)), total)


def largest_miss(system: Terms, target: Terms, average: Average) -> Miss:
    """The residual, and where it arises. Each unknown coupling must meet its target by itself."""
    scale = residual_scale(system, target)
    misses = [_largest_miss(None, average.known, wanted_terms(system, target), 1.0, scale)]
    strength = assumed_strength(system) if system.unknown else 0.0
    for source, image in average.unknown.items():
        wanted = {source: target.relative.get(source, 0.0)}
        misses.append(_largest_miss(source, image, wanted, strength, scale))
    return max(misses, key=lambda miss: miss.residual)


def _largest_miss(
    source: Source,
    achieved: Mapping[Term, float],
    wanted: Mapping[Term, float],
    strength: float,
    scale: float,
) -> Miss:
    errors = dict(achieved)
    for term, value in wanted.items():
        errors[term] = errors.get(term, 0.0) - value
    if not errors:
        return Miss(0.0)
    sizes = np.abs(np.fromiter(errors.values(), float))
    term = list(errors)[sizes.argmax()]  # An overflow's NaN counts as the largest.
    residual = abs(errors[term]) * strength / scale
    residual = math.inf if math.isnan(residual) else residual
    return Miss(residual, term, source, achieved.get(term, 0.0), wanted.get(term, 0.0))


def _average(
    system: Terms, stretches: Iterable[Stretch], rotations: Floats, total_weight: float
) -> Average:
    if not math.isfinite(total_weight):
        raise VerificationError("The durations or weights do not add up to a finite number.")
    by_size = defaultdict(list)
    for entry in sourced_terms(system):
        by_size[len(entry[1][0])].append(entry)
    groups = [ImageSums(terms, rotations, total_weight) for terms in by_size.values()]
    known: dict[Term, float] = {}
    unknown: dict[Term, dict[Term, float]] = {term: {} for term in system.unknown}
    with np.errstate(over="ignore", invalid="ignore"):
        for stretch in stretches:
            for group in groups:
                group.add(stretch)
        for group in groups:
            for source, term, value in group.totals():
                image = known if source is None else unknown[source]
                image[term] = image.get(term, 0.0) + value
    return Average(known, unknown)
