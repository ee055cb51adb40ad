"""Filling the time with whole cycles: how many, with which delays, and at what cost."""

import math
from bisect import bisect_left
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from hamweave.basics import limits
from hamweave.model.published import PUBLISHED
from hamweave.solve.cycles.clusters import Clusters
from hamweave.solve.cycles.cycle import FIRST_PI, Cycle, Timing
from hamweave.solve.cycles.delays import MET, miss, on_clock, stretched, tuned
from hamweave.solve.cycles.magnus import Magnus
from hamweave.solve.cycles.polishing import polished

FEWER = 0.7  # From one number of repeats that is tried to the next.
INEXACT = 2.0  # A cycle that misses the target in first order must lose this many times less.
LEAST_PRICE = 1e-14  # Of any pulse, so that none is spent on rounding.
DOUBT = 4.0  # Clusters may be this far off in an infidelity.
ROOMY = 4  # A published cycle's images are compared at this stretch, where delays have room.


@dataclass(frozen=True)
class Task:
    """What the cycles are wanted for."""

    timing: Timing
    time: float
    """How long the target acts."""
    relative_time: float
    """The least that any frames need."""
    cycles: int | None
    """How many are played, if that is set."""
    goal: float | None
    """A −ln F for each spin, if the fewest pulses that reach it are wanted."""
    lenient: bool
    """Whether the first order may miss the target, to make up for the higher ones."""


class Fit(NamedTuple):
    """A cycle that is ready to be played."""

    cycle: Cycle
    repeats: int
    name: str | None
    """If it is a published one."""
    exact: bool
    """Whether it meets the target in first order, or did before it was polished."""
    counted: float
    """The shares of −ln F for each spin that come from the pulses and from decay."""
    coherent: float

    @property
    def cost(self) -> float:
        return self.counted + self.coherent * (1 if self.exact else INEXACT)

    @property
    def layers(self) -> int:
        return len(self.cycle.delays) * self.repeats


class Fitter:
    """Gives cycles their repeats and their delays, and rates them on one set of clusters."""

    def __init__(self, task: Task, magnus: Magnus, clusters: Clusters, least_slot: float) -> None:
        self._task, self._magnus, self._clusters = task, magnus, clusters
        self._least_slot = least_slot

    def with_any_cycles(self) -> "Fitter":
        task = replace(self._task, cycles=None)
        return Fitter(task, self._magnus, self._clusters, self._least_slot)

    def published(self, name: str) -> list[Fit]:
        """With its own spacing for decoupling, and for any other target with stretched delays.

        All drives play the same. The two halves of a slot are as close as the hardware lets them.
        """
        task, timing, magnus = self._task, self._task.timing, self._magnus
        slots = list(map(_letters, PUBLISHED[name].slots.split()))
        widths = [
            sum(timing.lengths(np.array(s)[:, None])) + (len(s) - 1) * timing.gap for s in slots
        ]
        slot = max(max(widths) + timing.rest, self._least_slot)
        letters, starts = [], []
        for index, (own, width) in enumerate(zip(slots, widths, strict=True)):
            for place, letter in enumerate(filter(None, own)):
                letters.append([letter] * magnus.spins.drives)
                starts.append(index * slot - width / 2 + place * (timing.half + timing.gap))
        inner = np.array([place + 1 < len(s) for s in slots if s[0] for place in range(len(s))])
        spacing = np.diff(starts, append=starts[0] + slot * len(slots))
        delays = spacing - timing.lengths(np.array(letters))
        cycle = Cycle(np.array(letters), delays, slot * len(slots) / task.relative_time, held=inner)
        if not magnus.spins.decoupling:
            images = [image.phase_shifted(k) for image in cycle.images() for k in range(4)]
            loose = (tuned(stretched(c, ROOMY * c.acts, timing), magnus, timing) for c in images)
            cycle = images[int(np.argmin([round(miss(c, magnus, timing), 6) for c in loose]))]
        return self.fits(cycle, 1.0, name)

    def fits(self, cycle: Cycle, headroom: float, name: str | None = None) -> list[Fit]:
        """For each number of repeats that is worth trying. It may be `headroom` times as dense."""
        task, magnus, timing = self._task, self._magnus, self._task.timing
        most = min(math.floor(task.time / cycle.acts * headroom * (1 + 1e-9)), limits.CYCLES)

        @cache
        def timed(repeats: int) -> Cycle:
            own = stretched(cycle, task.time / repeats, timing)
            return own if name and magnus.spins.decoupling else tuned(own, magnus, timing)

        def misses(repeats: int) -> bool:
            return miss(timed(repeats), magnus, timing) > MET

        found: dict[int, Fit] = {}

        def cost(repeats: int) -> float:
            if repeats not in found:
                found[repeats] = self._fit(on_clock(timed(repeats), magnus, timing), repeats, name)
            return found[repeats].cost

        if (repeats := task.cycles or most) > most or not most:
            return []
        if task.cycles or (name and magnus.spins.decoupling and misses(most)):
            cost(repeats)  # What a published cycle leaves of the system is the same at any spacing.
            return list(found.values())
        if misses(most) and not misses(1):  # The delays need more room.
            cost(most)
            repeats = bisect_left(range(1, most), True, key=misses)
        least, enough = cost(repeats), DOUBT * (task.goal or 0)
        while repeats > 1 and cost(repeats := int(FEWER * repeats)) < max(least, enough):
            least = min(least, cost(repeats))
        best = min(found, key=cost)
        for near in (round(best * FEWER**0.5), round(best / FEWER**0.5)):
            cost(min(max(near, 1), most))
        return list(found.values())

    def rated(self, fit: Fit) -> Fit:
        """On this fitter's clusters."""
        return self._fit(fit.cycle, fit.repeats, fit.name)._replace(exact=fit.exact)

    def polished(self, fit: Fit) -> Fit:
        """With delays tuned on this fitter's clusters. Its coherent share is not taken again."""
        magnus, timing = self._magnus, self._task.timing
        cycle = polished(fit.cycle, self._clusters, magnus, timing, hold=not self._task.lenient)
        cycle = on_clock(cycle, magnus, timing)
        exact = fit.exact and (self._task.lenient or miss(cycle, magnus, timing) <= MET)
        return fit._replace(cycle=cycle, exact=exact)

    def _fit(self, cycle: Cycle, repeats: int, name: str | None) -> Fit:
        spins, timing = self._magnus.spins, self._task.timing
        prices = (spins.pulse_price + LEAST_PRICE) * spins.counts / spins.counts.sum()
        counted = np.count_nonzero(cycle.letters, 0) @ prices + spins.decay * cycle.duration(timing)
        exact = miss(cycle, self._magnus, timing) <= MET
        return Fit(cycle, repeats, name, exact, repeats * counted, self._clusters.loss(cycle))


def _letters(slot: str) -> list[int]:
    """Of one slot of a published cycle, in which two equal pulses are a π pulse."""
    halves = [".xyXY".index(pulse) for pulse in slot]
    return [halves[0] + FIRST_PI - 1] if len(halves) > len(set(halves)) else halves
