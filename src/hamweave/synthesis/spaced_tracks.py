"""Tracks of Pauli pulses that take time, or that must keep to the hardware's timing.

While no other pulse turns a factor of the same term, a π pulse acts on that term as an instant one
at its centre does. So the pulse times are solved again, with such pulses kept apart. Beyond that a
pulse leaves an error term, such as YZ for ZZ, whose sign is the pulse's direction. A second pass
with every pulse reversed cancels it, and the first order of any angle error too.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from hamweave.basics import limits
from hamweave.basics.arrays import Floats, Ints, ranges
from hamweave.basics.gates import GateSet
from hamweave.model.options import Options
from hamweave.sequence.pulse_sequence import Block, PulseSequence
from hamweave.solve.mix import Search
from hamweave.solve.problem import Problem
from hamweave.solve.times.search import TimeSearch
from hamweave.solve.times.solution import PulseTimes
from hamweave.solve.times.state import Spacing
from hamweave.solve.times.ticks import round_to_ticks
from hamweave.synthesis.assembly import sequence_of
from hamweave.synthesis.gate_decompositions import GateDecompositions, Mirror
from hamweave.synthesis.layers import whole_ticks

EXTRA_SLOTS = 4, 16, 64, 256  # A sweep is lengthened by the room of so many pulses, until they fit.
TRY_SHARE = 0.1  # Of the work that the search may take from scratch, for each of those lengths.
MARGIN = 1e-14  # Of a sweep: added to each spacing, so that rounding takes nothing from it.
TOUCHING = 1e-13  # Of a sweep: edges this close are one.
NODES = 24  # Of the quadrature over each piece of a composite pulse.


class Flips(NamedTuple):
    """How the hardware plays a π pulse."""

    kinds: Ints
    """(4, pieces): the pieces of X, Y and Z, as rows of the rotations."""
    lengths: Floats
    """(pieces,)"""
    lead: float
    """How long after its start an instant pulse would have the same effect."""


def flips_of(problem: Problem, gates: GateDecompositions, options: Options) -> Flips | None:
    """The π pulses of a system, or None if they do not act as instant ones at their centres do."""
    rows = problem.rows
    twice = (
        any(len(set(support)) < len(support) for support in rows.supports) if rows.shared else False
    )
    if twice and options.pulse_time and options.robust:  # A drive turns two factors of one term.
        return None
    if gates.composite and not rows.z_only.all():
        return None
    paulis = [1, 2, 3] if rows.shared or not rows.single_axis else np.unique(rows.flips).tolist()
    kinds = np.zeros((GateSet.PAULI, gates.kinds.shape[1]), int)
    for pauli in [1] if gates.composite else paulis:
        chosen = int(np.argmin(np.where(gates.gates == pauli, gates.costs, np.inf)))
        if gates.turns[chosen].max() > 0:  # The alphabet makes it of several turns.
            return None
        kinds[pauli] = gates.kinds[chosen]
    kinds = kinds[:, kinds.any(0)]
    angles = gates.angles[kinds].max(0)
    lengths = whole_ticks(angles / np.pi * options.pulse_time, options.clock)
    lead = lengths.sum() / 2
    if gates.composite:
        nodes, weights = np.polynomial.legendre.leggauss(NODES)
        z_to_z = gates.paths((nodes + 1) / 2)[chosen, : len(lengths), :, 2, 2]
        lead += lengths @ z_to_z @ weights / 4
    return Flips(kinds, lengths, float(lead))


@dataclass(frozen=True)
class SpacedTracks:
    """One group's instant pulse times, to be played on the hardware."""

    problem: Problem
    instant: PulseTimes
    flips: Flips
    mirrored: bool
    """Whether a pass is a sweep and its way back, which is the Trotter formula of order 2."""
    gates: GateDecompositions
    options: Options

    @property
    def passes(self) -> int:
        return 2 if self.options.pulse_time and self.options.robust else 1

    def sequence(self, cycles: int, search: Search) -> PulseSequence | None:
        """So many cycles of the phase cycle, or None if the pulses do not fit."""
        sweeps = cycles * self.passes * (2 if self.mirrored else 1)
        if 2 * sweeps * self.instant.pulses * len(self.flips.lengths) > limits.PLAYED_STEPS:
            return None
        unit = self.options.time / sweeps
        for length in self._lengths(unit):
            if found := self._spaced(length, unit, search):
                blocks = [Block.empty(self.problem.rows.sites)] * 4
                blocks[1] = self._cycle(found, length)
                return sequence_of(blocks, cycles, self.gates.rotations, self.problem.rows)
        return None

    def _ticks(self, duration: float) -> float:
        return float(whole_ticks(np.array(duration), self.options.clock))

    @property
    def _gap(self) -> float:
        """A drive's rest between two pulses is a delay too, on hardware with one channel each."""
        return self._ticks(max(self.options.min_gap, self.options.min_delay))

    def _lengths(self, unit: float) -> list[float]:
        """The durations of a sweep that are tried. Past twice the shortest, layers do better."""
        shortest, slot = self.instant.time * unit, self.flips.lengths.sum() + self._gap
        extras = sorted({count * slot for count in EXTRA_SLOTS if count * slot <= shortest})
        return [self._ticks(shortest + extra) for extra in [0] * self.problem.decoupling + extras]

    def _spaced(self, length: float, unit: float, search: Search) -> PulseTimes | None:
        options, width = self.options, float(self.flips.lengths.sum())
        rest = self._ticks(options.min_delay)
        edge = max(self._ticks(self._gap / 2), rest)

        def share(duration: float) -> float:
            return duration / length + MARGIN if duration else 0.0

        spacing = Spacing(
            earliest=(edge + self.flips.lead) / length,
            latest=1 - (edge + width - self.flips.lead) / length,
            own=share(width + self._gap),
            coupled=share(width) if options.robust else 0.0,
            width=share(width),
            rest=share(rest),
            free_end=self.mirrored,
        )
        start, played = self.instant.tracks.copy(), self.instant.played
        start.time[played] = spacing.earliest + start.time[played] * (
            spacing.latest - spacing.earliest
        )
        state = TimeSearch(self.problem, length / unit, spacing, search, start)
        if not state.meet_rows(TRY_SHARE * state.work_limit(tight=False)):
            return None
        if state.result.pulses > self.instant.pulses:
            state.prune(TRY_SHARE)
        if options.clock:
            round_to_ticks(state, self.problem, options.clock / length)
        elif not rest:
            state.sweep_dust()
        return state.result

    def _cycle(self, times: PulseTimes, length: float) -> Block:
        """All passes. A drive's pulses about one axis go each way by turns."""
        tracks, played, (kinds, lengths, lead) = times.tracks, times.played, self.flips
        site = np.repeat(np.arange(len(tracks.sizes)), np.diff(tracks.first))[played]
        pauli = tracks.pauli[played]
        order = np.argsort(site * GateSet.PAULI + pauli, kind="stable")
        key = (site * GateSet.PAULI + pauli)[order]
        odd = np.zeros(len(site), bool)
        odd[order] = (np.arange(len(key)) - np.searchsorted(key, key)) % 2
        turns = kinds[pauli]
        opposite = self.gates.mirrored[Mirror.ALL]
        turns = np.where(odd[:, None], opposite[turns], turns).ravel()
        durations, begin, end = _steps(
            tracks.time[played] * length - lead, lengths, length, self.options.clock
        )

        sweeps = []
        for directed in (turns, opposite[turns])[: self.passes]:
            sweeps.append((durations, begin, end, directed))
            if self.mirrored:
                steps = len(durations)
                sweeps.append((durations[::-1], steps - end, steps - begin, opposite[directed]))
        shift = np.repeat(np.arange(len(sweeps)) * len(durations), len(begin))
        durations, begin, end, turns = map(np.concatenate, zip(*sweeps, strict=True))
        site = np.tile(site.repeat(len(lengths)), len(sweeps))
        block = Block.of_pulses(
            durations, len(tracks.sizes), site, begin + shift, end + shift, turns
        )
        return _with_delays_joined(block)


def _steps(
    starts: Floats, lengths: Floats, total: float, clock: float
) -> tuple[Floats, Ints, Ints]:
    """A sweep cut at the edges of pulses, which are made of pieces of these lengths.

    Returns the steps' durations, and the first step of each piece and the one after its last.
    """
    offsets, pieces = np.append(0, np.cumsum(lengths)), len(lengths)
    # An edge is a start and an offset, so that a pulse's length loses no digits to a late start.
    base = np.append(starts.repeat(pieces + 1), [0, total])
    offset = np.append(np.tile(offsets, len(starts)), [0, 0])
    order = np.argsort(base + offset, kind="stable")
    gaps = np.diff(base[order]) + np.diff(offset[order])
    if clock:
        gaps = np.rint(gaps / clock) * clock
    apart = gaps > TOUCHING * total
    edge = np.zeros(len(base), int)
    edge[order] = np.append(0, np.cumsum(apart))
    durations, edges = gaps[apart], edge[:-2].reshape(-1, pieces + 1)
    if offsets[-1]:
        begin, end = edges[:, :-1].ravel(), edges[:, 1:].ravel()
        piece, step = ranges(begin, end)
        wanted = np.tile(lengths, len(starts))
        lack = np.zeros(len(durations))  # What joining edges took from a piece, it gets back.
        np.maximum.at(lack, begin, wanted - np.bincount(piece, durations[step], len(wanted)))
        return durations + (0 if clock else lack), begin, end
    moments, moment = np.unique(edges[:, 0], return_inverse=True)
    begin = ((edges[:, 0] + moment * pieces)[:, None] + np.arange(pieces)).ravel()
    return np.insert(durations, moments.repeat(pieces), 0.0), begin, begin + 1


def _with_delays_joined(block: Block) -> Block:
    """The delay that ends a sweep and the one that begins the next, as one."""
    idle = np.ones(len(block.durations), bool)
    idle[block.pulsed] = False
    kept = ~(idle & np.append(False, idle[:-1]))
    step = np.append(0, np.cumsum(kept))
    durations = np.add.reduceat(block.durations, np.flatnonzero(kept))
    return replace(block, durations=durations, begin=step[block.begin], end=step[block.end])
