"""The first-order average Hamiltonian, from the steps alone, and its distance from the target."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hamweave.basics.arrays import Floats, Ints
from hamweave.basics.errors import VerificationError
from hamweave.basics.terms import Term, Terms, assumed_strength, label, residual_scale
from hamweave.check.images import ImageSums
from hamweave.check.toggling import Walk, frame_pieces
from hamweave.check.wellformed import (
    Source,
    check_frames,
    check_register,
    check_sequence,
    sourced_terms,
    total_duration,
    wanted_terms,
)
from hamweave.sequence.pulse_sequence import PulseSequence
from hamweave.sequence.toggling import TogglingFrames

FRAMES_AT_ONCE = 1_000_000  # Frames × qubits of an array, which then stay in the cache.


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


def sequence_residual(system: Terms, target: Terms, sequence: PulseSequence, time: float) -> float:
    """The residual of the steps that are played, pulses included."""
    return largest_miss(system, target, sequence_average(system, sequence, time)[0]).residual


def decomposition_residual(
    system: Terms, target: Terms, frames: Ints | TogglingFrames, weights: Floats
) -> float:
    """The residual of Σ λᵢ Sᵢ† H_S Sᵢ, for `frames` (frames, qubits) and `weights` (frames,)."""
    return largest_miss(system, target, decomposition_average(system, frames, weights)).residual


def achieved_terms(system: Terms, sequence: PulseSequence, time: float) -> dict[Term, float]:
    """What the known couplings average to. Terms that are exactly 0 are left out."""
    known = sequence_average(system, sequence, time)[0].known
    return {term: value for term, value in known.items() if value}


def sequence_average(system: Terms, sequence: PulseSequence, time: float) -> tuple[Average, Walk]:
    """The average over a sequence, and the finished walk, which knows where the frame ends."""
    check_sequence(sequence)
    check_register(system, sequence.qubits)
    square = sequence.squared()
    walk = Walk(square)
    groups = _image_sums(system, square.track_of, square.rotations, total_duration(square) / time)
    with np.errstate(over="ignore", invalid="ignore"):
        for pieces in walk.pieces(time):
            for group in groups:
                group.add_pieces(pieces)
        return _average(system, groups), walk


def decomposition_average(system: Terms, frames: Ints | TogglingFrames, weights: Floats) -> Average:
    """Σ λᵢ Sᵢ† H_S Sᵢ."""
    check_frames(frames, weights)
    qubits, weights = frames.shape[1], np.array(weights, float)
    check_register(system, qubits)
    with np.errstate(over="ignore", invalid="ignore"):
        total = float(np.abs(weights).sum())
        groups = _image_sums(system, np.arange(qubits), np.zeros((1, 3)), total)
        if not isinstance(frames, TogglingFrames):
            length = max(1, FRAMES_AT_ONCE // qubits)
            for start in range(0, len(frames), length):
                codes = np.array(frames[start : start + length].T, np.uint8, order="C")
                for group in groups:
                    group.add_frames(codes, weights[start : start + length])
        elif frames.count:
            pieces = frame_pieces(frames, weights)
            for group in groups:
                group.add_pieces(pieces)
        return _average(system, groups)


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


def _image_sums(
    system: Terms, track_of: Ints, rotations: Floats, total_weight: float
) -> list[ImageSums]:
    if not math.isfinite(total_weight):
        raise VerificationError("The durations or weights do not add up to a finite number.")
    by_size = defaultdict(list)
    for entry in sourced_terms(system):
        by_size[len(entry[1][0])].append(entry)
    return [ImageSums(terms, track_of, rotations, total_weight) for terms in by_size.values()]


def _average(system: Terms, groups: list[ImageSums]) -> Average:
    known: dict[Term, float] = {}
    unknown: dict[Term, dict[Term, float]] = {term: {} for term in system.unknown}
    for group in groups:
        for source, term, value in group.totals():
            image = known if source is None else unknown[source]
            image[term] = image.get(term, 0.0) + value
    return Average(known, unknown)
