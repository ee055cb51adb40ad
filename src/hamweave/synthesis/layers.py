"""The layers of pulses that lead from each toggling frame to the next, and their lengths."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from hamweave.basics.arrays import Floats, Ints
from hamweave.model.options import Options
from hamweave.model.shapes import Shape, crest
from hamweave.synthesis.gate_decompositions import GateDecompositions
from hamweave.synthesis.intervals import Intervals

ROUNDING = 1e-12  # Relative: a duration this little above a whole number of ticks is on it.


@dataclass(frozen=True)
class Layers:
    """Before each interval stands a layer of gates, whose pulses are played slot by slot."""

    intervals: Intervals
    decompositions: GateDecompositions
    kinds: Ints
    """(intervals, slots, sites): rows of `decompositions.rotations`."""
    before: Ints
    """(intervals, sites): the gates in which each layer starts."""
    lengths: Floats
    """(intervals, slots): the pulses' durations. A slot with a length and no pulse is a wait."""
    shape: Shape

    @property
    def pulse_total(self) -> float:
        """How long all the pulses take."""
        return float(self.lengths.sum(1) @ self.intervals.times)

    def take(self, indices: Ints) -> Self:
        """These layers with their intervals, in this order."""
        arrays = {name: getattr(self, name)[indices] for name in ("kinds", "before", "lengths")}
        return replace(self, intervals=self.intervals.take(indices), **arrays)

    def with_layers(self, places: Ints, more: Self) -> Self:
        """These layers with more inserted, one before each of the places, which must not fall."""
        source = np.sort(np.concatenate([np.arange(len(self.kinds)), places]))
        longer, new = self.take(source), places + np.arange(len(places))
        longer.kinds[new] = more.kinds
        longer.before[new] = more.before
        longer.lengths[new] = more.lengths
        longer.intervals.frame[new] = more.intervals.frame
        longer.intervals.share[new] = more.intervals.share
        return longer


def pulse_lengths(decompositions: GateDecompositions, kinds: Ints, options: Options) -> Floats:
    """(intervals, slots): the time that each slot's largest turn needs, slowed to the clock.

    A pause lasts the gap, if some site is driven both before and after it.
    """
    lengths: Floats = np.zeros(kinds.shape[:2])
    if options.pulse_time:
        order = np.argsort(decompositions.angles)
        largest = np.argsort(order).astype(np.uint16)[kinds].max(2)
        angles = decompositions.angles[order][largest]
        lengths = turn_lengths(angles, options)
    for slot in decompositions.pauses:
        between = np.any(kinds[:, :slot].any(1) & kinds[:, slot:].any(1), axis=1)
        lengths[between, slot : slot + 1] = shortest_wait(options)
    return lengths


def turn_lengths(angles: Floats, options: Options) -> Floats:
    """How long turns take, with their peak at the drive's limit and each slice on the clock.

    On a shared coil a smaller turn is weaker and no shorter, since its length makes it selective.
    """
    shares = np.sign(angles) if options.fixed_gates else angles / np.pi
    if options.coil != "local":
        shares = np.maximum(shares, np.sign(shares))
    return whole_slices(shares * options.pulse_time * crest(options.shape), options)


def whole_slices(lengths: Floats, options: Options) -> Floats:
    """Lengths of pulses, raised until each slice is a whole number of ticks."""
    return whole_ticks(lengths, options.clock * len(options.shape))


def shortest_wait(options: Options) -> float:
    """The shortest delay that keeps any two pulses far enough apart, in whole ticks."""
    return float(whole_ticks(np.array(max(options.min_gap, options.min_delay)), options.clock))


def whole_ticks(durations: Floats, clock: float) -> Floats:
    """Durations raised to the next tick, if there is a clock."""
    return np.ceil(durations / clock * (1 - ROUNDING)) * clock if clock else durations
