"""The field of a shared coil: the sum of its drives' tones.

A tone of strength Ω at an offset Δ shifts a spin's frequency by ±(√(Δ² + Ω²) − |Δ|), away from the
tone. This is the Bloch–Siegert shift. Each drive's phase follows it, as it follows the spin's own
turns about z, so that a schedule's steps hold in the frame of each spin's drive.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from hamweave.basics.arrays import Complexes, Floats, Ints, ranges
from hamweave.basics.errors import InputError
from hamweave.model.coils import Coil
from hamweave.sequence.chaining import step_count
from hamweave.sequence.pulse_sequence import PulseSequence

ON_EDGE = 1e-6  # Of a sample: a step's edge this near to a sample's is on it.
MOST_ENTRIES = 4_000_000  # Steps × qubits that are held at once: 100 MB.


class TooLongError(InputError):
    """What the qubits feel has too many steps to follow."""


class Table(NamedTuple):
    """Every step of a sequence, with its cycles written out."""

    durations: Floats
    """(steps,)"""
    vectors: Floats
    """(steps, qubits, 3)"""

    @classmethod
    def of(cls, sequence: PulseSequence) -> Self:
        check_size(step_count(sequence), sequence.qubits)
        square, stored = sequence.squared(), {}
        for block, _ in square.counted():
            vectors = np.zeros((len(block.durations), square.qubits, 3))
            if len(block.kind):
                step, qubit, kind, share = square.cuts(block)
                vectors[step, qubit] = square.rotations[kind] * share[:, None]
            stored[id(block)] = block.durations, vectors
        played = (stored[id(block)] for block in square.blocks())
        return cls(*map(np.concatenate, zip(*played, strict=True)))


def check_size(steps: float, qubits: int) -> None:
    if not steps * qubits <= MOST_ENTRIES:
        raise TooLongError(
            f"What the qubits feel takes {steps:,.0f} steps to follow, and the limit for "
            f"{qubits:,} of them is {MOST_ENTRIES // qubits:,}. Design with fewer cycles or pulses."
        )


@dataclass(frozen=True)
class Tones:
    """A coil's drives through the steps, in the frame of its carrier. Arrays are (steps, spins)."""

    coil: Coil
    starts: Floats
    """(steps,)"""
    durations: Floats
    offsets: Floats
    """(spins,): each drive's frequency less the carrier, in rad/s."""
    rates: Complexes
    """Ω·exp(iφ) in the drive's own frame. It is 0 for all spins of a drive but the first."""
    phases: Floats
    """(steps + 1, spins): how far each drive is ahead of a steady tone, as each step starts."""
    slopes: Floats
    """How fast that grows during the step."""

    @classmethod
    def of(cls, coil: Coil, table: Table) -> Self:
        durations, vectors = table.durations[:, None], table.vectors[:, list(coil.spins)]
        turns, lasting = vectors[..., 0] + 1j * vectors[..., 1], durations > 0
        if np.where(lasting, 0, turns).any():
            raise InputError(
                "An instant pulse would turn every spin on its coil alike. Design the schedule "
                "with a --pulse-time."
            )
        offsets = np.array(coil.frequencies) - coil.carrier
        times, rates = np.where(lasting, durations, np.inf), np.zeros(turns.shape, complex)
        advance = -vectors[..., 2]
        for tone in coil.tones:
            rates[:, tone] = turns[:, tone] / times[:, 0]
            apart = offsets - offsets[tone]
            shift = np.hypot(apart, np.abs(rates[:, tone, None])) - np.abs(apart)
            advance += np.sign(apart) * shift * durations
        phases = np.vstack([np.zeros(len(offsets)), advance.cumsum(0)])
        starts = np.append(0, table.durations.cumsum()[:-1])
        return cls(coil, starts, table.durations, offsets, rates, phases, advance / times)

    def field(self, step: Ints, within: Floats) -> Complexes:
        """Ω·exp(iφ) of the whole coil, at some times after the starts of some steps."""
        times = (self.starts[step] + within)[:, None]
        angles = self.offsets * times + self.phases[step] + self.slopes[step] * within[:, None]
        total: Complexes = (self.rates[step] * np.exp(1j * angles)).sum(1)
        return total

    def samples(self, rate: float, count: int) -> Complexes:
        """The field, for a generator that holds each sample for 1/rate.

        Holding weakens a tone by sinc(offset/2·rate), which is made up for.
        """
        starts, ends = self.starts * rate, (self.starts + self.durations) * rate
        driven = np.flatnonzero(self.rates.any(1))
        last = np.ceil(ends[driven] - ON_EDGE).astype(int).clip(max=count)
        which, sample = ranges(np.floor(starts[driven] + ON_EDGE).astype(int), last)
        step = driven[which]
        low, high = np.maximum(starts[step], sample), np.minimum(ends[step], sample + 1)
        stronger = replace(self, rates=self.rates / np.sinc(self.offsets / (2 * np.pi * rate)))
        samples = np.zeros(count, complex)
        field = stronger.field(step, ((low + high) / 2 - starts[step]) / rate)
        np.add.at(samples, sample, field * (high - low))
        return samples
