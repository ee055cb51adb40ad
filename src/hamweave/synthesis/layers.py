"""A route with its pulses, and the timeline that it becomes once the delays are known."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from hamweave.basics.arrays import Floats, Ints
from hamweave.model.options import Options
from hamweave.synthesis.gate_decompositions import GateDecompositions
from hamweave.synthesis.intervals import Intervals

ROUNDING = 1e-12  # Relative: a duration this little above a whole number of ticks is on it.


@dataclass(frozen=True)
class Layers:
    """Before each visit stands a layer of words, whose pulses are played slot by slot."""

    route: Intervals
    words: GateDecompositions
    kinds: Ints
    """(visits, slots, sites): rows of the lexicon's rotations."""
    before: Ints
    """(visits, sites): the gates in which each layer starts."""
    lengths: Floats
    """(visits, slots): the pulses' durations. A slot with a length and no pulse is a wait."""

    @property
    def pulse_total(self) -> float:
        """How long all the pulses take."""
        return float(self.lengths.sum(1) @ self.route.times)

    def take(self, visits: Ints) -> Self:
        """These visits, in this order."""
        arrays = {name: getattr(self, name)[visits] for name in ("kinds", "before", "lengths")}
        return replace(self, route=self.route.take(visits), **arrays)

    def with_layers(self, places: Ints, more: Self) -> Self:
        """The score with the visits of another inserted before these places, in rising order."""
        source = np.sort(np.concatenate([np.arange(len(self.kinds)), places]))
        longer, new = self.take(source), places + np.arange(len(places))
        longer.kinds[new], longer.before[new], longer.lengths[new] = (
            more.kinds,
            more.before,
            more.lengths,
        )
        longer.route.frame[new], longer.route.share[new] = more.route.frame, more.route.share
        return longer


def pulse_lengths(words: GateDecompositions, kinds: Ints, options: Options) -> Floats:
    """(visits, slots): the time that each slot's largest turn needs, slowed to the clock."""
    if not options.pulse_time:
        return np.zeros(kinds.shape[:2])
    order = np.argsort(words.angles)
    largest = np.argsort(order).astype(np.uint16)[kinds].max(2)
    return whole_ticks(words.angles[order][largest] / np.pi * options.pulse_time, options.clock)


def whole_ticks(durations: Floats, clock: float) -> Floats:
    """Durations raised to the next tick, if there is a clock."""
    return np.ceil(durations / clock * (1 - ROUNDING)) * clock if clock else durations
