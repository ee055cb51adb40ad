"""What the qubits feel, where that is not a schedule's steps: on a shared coil, or behind a
channel of finite bandwidth. The simulator and the budget play this instead."""

import math
from typing import NamedTuple

import numpy as np

from hamweave.basics.arrays import Floats, Ints, ranges
from hamweave.hardware.coil import Table, Tones, check_size
from hamweave.model.coils import Coil
from hamweave.model.device import shared_coils
from hamweave.sequence.pulse_sequence import Block, PulseSequence
from hamweave.sequence.schedule import Schedule

STEP_ANGLE = 0.7  # Radians of the fastest beat in one step. The error falls as its fourth power.
STEP_SAMPLES = 4  # Nanoseconds of a modulated output in one step: less than any edge takes.
_NODES = 0.5 - math.sqrt(3) / 6, 0.5 + math.sqrt(3) / 6  # Gauss–Legendre, within a step.


class Felt(NamedTuple):
    """Two sequences with the same steps."""

    square: PulseSequence
    """The turn of each qubit in each step."""
    pulses: PulseSequence
    """The schedule's own pulses, to which the pulse error belongs."""


def has_crosstalk(schedule: Schedule) -> bool:
    """Whether the qubits feel anything but the schedule's steps."""
    setup = schedule.device.pulser
    return bool(setup.modulated if setup else shared_coils(schedule.device))


def felt_by(schedule: Schedule) -> Felt | None:
    """None if the qubits feel just the steps. Raises `TooLongError` if it takes too many."""
    if not has_crosstalk(schedule):
        return None
    if schedule.device.pulser:
        durations, vectors = _modulated(schedule)
        track_of = np.zeros(schedule.qubits, int)
    else:
        durations, vectors = _on_coils(Table.of(schedule.sequence), shared_coils(schedule.device))
        track_of = np.arange(schedule.qubits)
    step, track = np.nonzero(vectors.any(2))
    kinds = np.arange(len(step)) + 1
    block = Block.of_pulses(durations, vectors.shape[1], track, step, step + 1, kinds)
    square = _once(block, vectors[step, track], track_of)
    return Felt(square, _own_pulses(schedule, durations, track_of))


def _once(block: Block, rotations: Floats, track_of: Ints) -> PulseSequence:
    return PulseSequence.once(np.vstack([np.zeros(3), rotations]), track_of, block)


def _modulated(schedule: Schedule) -> Table:
    from hamweave.hardware.pulser_channel import modulated_rates

    check_size(schedule.total_time * 1e9, 1)
    rates = modulated_rates(schedule)
    starts = np.arange(0, len(rates), STEP_SAMPLES)
    return Table(np.diff(starts, append=len(rates)) / 1e9, np.add.reduceat(rates, starts)[:, None])


def _on_coils(table: Table, coils: list[Coil]) -> Table:
    """In the plain rotating frame, by the Magnus formula of order 4. A last virtual turn leads to
    the frames of the drives."""
    all_tones = [Tones.of(coil, table) for coil in coils]
    fastest = np.zeros(len(table.durations))
    for tones in all_tones:
        strength = np.abs(tones.rates).sum(1)
        beat = np.ptp(tones.offsets) + strength + np.abs(tones.slopes).max(1)
        fastest = np.maximum(fastest, np.where(strength > 0, beat, 0))
    needed = np.ceil(fastest * table.durations / STEP_ANGLE).clip(min=1)
    check_size(float(needed.sum()), table.vectors.shape[1])
    counts = needed.astype(int)
    step, index = ranges(np.zeros_like(counts), counts)
    durations = table.durations[step] / counts[step]
    vectors = table.vectors[step] / counts[step, None, None]
    last = np.zeros((1, *vectors.shape[1:]))
    for tones in all_tones:
        early, late = (
            (tones.field(step, within) * durations)[:, None]
            * np.exp(-1j * np.outer(tones.starts[step] + within, tones.offsets))
            for within in ((index + node) * durations for node in _NODES)
        )
        mean, twist = (early + late) / 2, math.sqrt(3) / 12 * (late.conj() * early).imag
        vectors[:, list(tones.coil.spins)] = np.stack([mean.real, mean.imag, twist], axis=2)
        last[0, list(tones.coil.spins), 2] = (np.pi - tones.phases[-1]) % (2 * np.pi) - np.pi
    return Table(np.append(durations, 0.0), np.vstack([vectors, last]))


def _own_pulses(schedule: Schedule, durations: Floats, track_of: Ints) -> PulseSequence:
    """Those that take time, each between the nearest edges of other steps."""
    tracks, firsts = np.unique(track_of, return_index=True)
    rows = [
        (track, pulse.start, pulse.start + pulse.length, *np.multiply(pulse.axis, pulse.angle))
        for track, qubit in zip(tracks.tolist(), firsts.tolist(), strict=True)
        for pulse in schedule.track(qubit)
        if pulse.length
    ]
    table, middles = np.reshape(rows, (-1, 6)), durations.cumsum() - durations / 2
    lasting = np.flatnonzero(durations)
    low, high = (np.searchsorted(middles[lasting], table[:, side]) for side in (1, 2))
    edges = np.append(lasting, lasting[-1] + 1)
    begin = edges[low.clip(max=len(lasting) - 1)]
    end, kinds = np.maximum(edges[high], begin + 1), np.arange(len(table)) + 1
    block = Block.of_pulses(durations, len(tracks), table[:, 0].astype(int), begin, end, kinds)
    return _once(block, table[:, 3:], track_of)
