"""A sweep: one group's pulses, played once, where they take time or must keep to a timing.

While no other pulse turns a factor of the same term, a π pulse acts on that term as an instant one
at its centre does. So the pulse times are solved again, with such pulses kept apart.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from hamweave.basics.arrays import Floats, Ints, ranges
from hamweave.model.options import Options
from hamweave.sequence.pulse_sequence import Block
from hamweave.solve.mix import Search
from hamweave.solve.problem import Problem
from hamweave.solve.times.search import TimeSearch
from hamweave.solve.times.solution import PulseTimes
from hamweave.solve.times.state import Spacing
from hamweave.solve.times.ticks import round_to_ticks
from hamweave.synthesis.layers import whole_ticks

EXTRA_SLOTS = 4, 10, 25, 64, 256  # A sweep grows by the room of so many pulses, until they fit.
NEGLIGIBLE = 1e-4  # Of a sweep: so much is taken at once, since a tight fit costs pulses.
SLIGHT = 0.005  # Of a sweep: it grows by this much before a search starts from scratch.
TRY_SHARE = 0.25  # Of the usual work, for each length: from the instant times, then from scratch.
LEAST_TRY = 4e7  # Small systems get all of it, up to a few hundredths of a second.
ROUNDING = 1e-11  # Of a pulse: it may be this much shorter than it should.
MARGIN = 1e-14  # Of a sweep: added to each spacing, so that rounding takes nothing from it.


class Sweep(NamedTuple):
    """Steps, and the pieces of pulses that are played in them."""

    durations: Floats
    site: Ints
    begin: Ints
    end: Ints
    kind: Ints

    def retraced(self, opposite: Ints) -> "Sweep":
        """The way back, which undoes each pulse. `opposite` gives each kind's inverse."""
        steps, (durations, site, begin, end, kind) = len(self.durations), self
        return Sweep(durations[::-1], site, steps - end, steps - begin, opposite[kind])


@dataclass(frozen=True)
class Sweeper:
    """Fits π pulses of one form to the hardware's timing."""

    lengths: Floats
    """(pieces,): how long each piece of a pulse lasts."""
    lead: float
    """How long after its start an instant pulse would have the same effect."""
    options: Options
    search: Search

    def sweep(
        self,
        problem: Problem,
        instant: PulseTimes | None,
        shortest: float,
        unit: float,
        ends: tuple[float, float | None],
    ) -> Sweep | None:
        """A sweep that plays the problem's target for the time `unit`, or None if none fits.

        It lasts `shortest` or a little more. Of that, `ends` go by before its first step and after
        its last, within the pulses of a change of frame; None lets it end in any frame. Each `kind`
        is ± a Pauli, since a drive's pulses about one axis go each way by turns.
        """
        slot, outside = self.lengths.sum() + self._gap, ends[0] + (ends[1] or 0)
        extras = [count * slot for count in EXTRA_SLOTS if not 0 < shortest < count * slot]
        as_asked = [0.0] if (problem.decoupling or self._selective) and shortest else []
        if extras and self.lengths.any():  # The gap may be kept anyway.
            extras.append(EXTRA_SLOTS[0] * self.lengths.sum())
        if extras and extras[-1] < SLIGHT * shortest:  # Many pulses at one moment need more.
            extras += [SLIGHT * shortest / 5, SLIGHT * shortest, 3 * SLIGHT * shortest]
        free = max((extra for extra in extras if extra <= NEGLIGIBLE * shortest), default=0.0)
        extras = [extra for extra in extras if extra >= free]
        tight = not (instant or problem.decoupling)  # Even instant pulses found no times.
        # Starting from the instant times keeps the design the same for any number of cycles.
        starts = [instant, None] if instant else [None]
        slight = 0.0 if problem.decoupling else SLIGHT * shortest
        attempts = product(sorted({*as_asked, *extras}), starts)
        for extra, start in sorted(attempts, key=lambda each: (max(each[0], slight), not each[1])):
            length = self._ticks(shortest + extra - outside) + outside
            # With no time to spare, a sweep that the clock lengthens plays that much more.
            own = unit * length / shortest if self._selective and not extra else unit
            if found := self._spaced(problem, start, length, own, ends, tight):
                return self._cut(found, problem, length, ends)
        return None

    def _ticks(self, duration: float) -> float:
        return float(whole_ticks(np.array(duration), self.options.clock))

    @property
    def _selective(self) -> bool:
        """Pulses on a shared coil are so long that each one counts, and so does any overlap."""
        return self.options.coil != "local"

    @property
    def _gap(self) -> float:
        """A drive's rest between two pulses is a delay too, on hardware with one channel each."""
        return self._ticks(max(self.options.min_gap, self.options.min_delay))

    def _spacing(self, length: float, ends: tuple[float, float | None]) -> Spacing:
        width, rest = float(self.lengths.sum()), self._ticks(self.options.min_delay)
        between_sweeps = max(self._ticks(self._gap / 2), rest)
        before, after = (end + self._gap if end else between_sweeps for end in ends)

        def share(duration: float) -> float:
            return duration / length + MARGIN if duration else 0.0

        return Spacing(
            earliest=(before + self.lead) / length,
            latest=1 - (after + width - self.lead) / length,
            own=share(width + self._gap),
            coupled=share(width) if self.options.robust or self._selective else 0.0,
            width=share(width),
            rest=share(rest),
            free_end=ends[1] is None,
        )

    def _spaced(
        self,
        problem: Problem,
        instant: PulseTimes | None,
        length: float,
        unit: float,
        ends: tuple[float, float | None],
        tight: bool,
    ) -> PulseTimes | None:
        spacing = self._spacing(length, ends)
        start = instant.within(spacing) if instant else None
        state = TimeSearch(problem, length / unit, spacing, self.search, start)
        usual = state.work_limit(tight)
        if not state.meet_rows(max(TRY_SHARE * usual, min(usual, LEAST_TRY))):
            return None
        if not instant or state.result.pulses > instant.pulses:
            state.prune(TRY_SHARE)
        if self.options.clock:
            round_to_ticks(state, problem, self.options.clock / length)
        elif not spacing.rest:
            state.sweep_dust()
        return state.result

    def _cut(
        self, times: PulseTimes, problem: Problem, length: float, ends: tuple[float, float | None]
    ) -> Sweep:
        tracks, played, pieces = times.tracks, times.played, len(self.lengths)
        site = np.repeat(np.arange(len(tracks.sizes)), np.diff(tracks.first))[played]
        pauli = tracks.pauli[played].astype(int)
        order = np.lexsort((pauli, site))
        same_axis = (site * (pauli.max(initial=0) + 1) + pauli)[order]
        pauli[order[(np.arange(len(site)) - np.searchsorted(same_axis, same_axis)) % 2 == 1]] *= -1
        starts = tracks.time[played] * length - self.lead - ends[0]
        inner, touching = length - ends[0] - (ends[1] or 0), times.coincident(problem) * length
        durations, begin, end = _steps(starts, self.lengths, inner, touching, self.options.clock)
        return Sweep(durations, site.repeat(pieces), begin, end, pauli.repeat(pieces))


def joined(sweeps: Sequence[Sweep], sites: int) -> Block:
    """Sweeps one after the other. The delays where two meet become one."""
    shifts = np.cumsum([0, *(len(sweep.durations) for sweep in sweeps)])
    shift = np.repeat(shifts[:-1], [len(sweep.site) for sweep in sweeps])
    durations, site, begin, end, kind = map(np.concatenate, zip(*sweeps, strict=True))
    idle = np.ones(len(durations), bool)
    idle[ranges(begin + shift, end + shift)[1]] = False
    kept = ~(idle & np.append(False, idle[:-1]))
    step = np.append(0, np.cumsum(kept))
    durations = np.add.reduceat(durations, np.flatnonzero(kept))
    return Block.of_pulses(durations, sites, site, step[begin + shift], step[end + shift], kind)


def _steps(
    starts: Floats, lengths: Floats, total: float, touching: float, clock: float
) -> tuple[Floats, Ints, Ints]:
    """A time cut at the edges of pulses, which are made of pieces of these lengths.

    Edges within `touching` are one. Returns the steps' durations, and the first step of each piece
    and the one after its last.
    """
    offsets, pieces = np.append(0, np.cumsum(lengths)), len(lengths)
    # An edge is a start and an offset, so that a pulse's length loses no digits to a late start.
    base = np.append(starts.repeat(pieces + 1), [0, total])
    offset = np.append(np.tile(offsets, len(starts)), [0, 0])
    order = np.argsort(base + offset, kind="stable")
    gaps = np.diff(base[order]) + np.diff(offset[order])
    if clock:
        gaps = np.rint(gaps / clock) * clock
    apart = gaps > min(touching, lengths.min() / 2 or np.inf)
    edge = np.zeros(len(base), int)
    edge[order] = np.append(0, np.cumsum(apart))
    durations = np.bincount(np.maximum(edge[order[1:]] - 1, 0), gaps).astype(float)
    edges = edge[:-2].reshape(-1, pieces + 1)
    if offsets[-1]:
        begin, end = edges[:, :-1].ravel(), edges[:, 1:].ravel()
        piece, step = ranges(begin, end)
        wanted = np.tile(lengths, len(starts))
        lack = np.zeros(len(durations))  # What joining edges took from a piece, it gets back.
        np.maximum.at(lack, begin, wanted - np.bincount(piece, durations[step], len(wanted)))
        return durations + np.where(lack > ROUNDING * lengths.min(), lack, 0), begin, end
    moments, moment = np.unique(edges[:, 0], return_inverse=True)
    begin = ((edges[:, 0] + moment * pieces)[:, None] + np.arange(pieces)).ravel()
    return np.insert(durations, moments.repeat(pieces), 0.0), begin, begin + 1
