"""Each drive as samples of its complex envelope Ω·exp(iφ), for the formats that hold those.

The drive is (Ω cos φ X + Ω sin φ Y)/2. A sample is its mean over one period, so a pulse keeps its
angle and its centre wherever its edges fall. A virtual turn by θ shifts all later phases by −θ.
"""

import math
import re
from numbers import Real
from typing import NamedTuple, cast

import numpy as np

from hamweave.basics.arrays import Complexes, Floats, ranges
from hamweave.basics.display import listed
from hamweave.basics.errors import InputError, UnreachableError, warn
from hamweave.basics.units import format_time
from hamweave.exporters.rates import NO_TURN, refuse_instant_pulses
from hamweave.hardware.coil import ON_EDGE, Table, Tones
from hamweave.model.coils import Coil
from hamweave.model.device import shared_coils
from hamweave.model.drives import drive_groups
from hamweave.model.hamiltonian import terms_of
from hamweave.model.kinds import check_number
from hamweave.sequence.pulse_sequence import PulseSequence
from hamweave.sequence.schedule import Schedule

SAMPLES = 50_000_000  # Of all drives together: 800 MB.
OVERSAMPLING = 20  # Samples in a period of a coil's furthest tone. Its image is then 5% of it.
MIXED = 1e-6  # Radians: how far the mean of two pulses in one sample may miss their turn.
NONE_OWED = 1e-9  # Radians: a smaller last turn is rounding.
_RATE = re.compile(r"\s*(\d+\.?\d*(?:[eE][-+]?\d{1,2})?)\s*(?:([kMG]?)(?:Hz|Sa?/s))?\s*")
_PREFIXES = {"k": 1e3, "M": 1e6, "G": 1e9}


class Waveforms(NamedTuple):
    """The drives of a schedule, on one time axis."""

    drives: list[tuple[int, ...]]
    """The qubits of each, in the order of their lowest."""
    samples: Complexes
    """(drives, samples), in rad/s."""
    rate: float
    final_turns: Floats
    """(qubits,): the turn about z that each still owes at the end, in radians."""
    carriers: Floats
    """(drives,): for a shared coil, the frequency in Hz that its samples modulate. Else NaN."""


class _Track(NamedTuple):
    """A drive's square pulses, with the virtual turns folded in. Times count in samples."""

    starts: Floats
    ends: Floats
    turns: Complexes
    """Each one's angle × exp(i phase)."""
    final_turn: float


def sampled(
    schedule: Schedule,
    holder: str,
    rate: object = None,
    qubit: int | None = None,
    conjugate: object = False,
) -> Waveforms:
    """Every drive, or that of one qubit. `holder` names the format in a refusal."""
    if not isinstance(conjugate, bool):
        raise InputError(f"conjugate is {conjugate!r:.60}. Give True or False.")
    sequence, drives = schedule.sequence.squared(), _drives(schedule, qubit)
    refuse_instant_pulses(terms_of(schedule.system), sequence, holder)
    per_second = _rate(rate, schedule)
    length = float(_snapped(np.array(schedule.total_time * per_second)))
    if not 0 < length * len(drives) <= SAMPLES:
        raise UnreachableError(
            f"{holder} of this schedule would hold {length * len(drives):,.0f} samples, and the "
            f"limit is {SAMPLES:,}. Give a lower --rate, or export one --qubit at a time."
        )
    _check_resolved(sequence, per_second)
    samples = np.zeros((len(drives), math.ceil(length)), complex)
    final_turns, aligned = np.zeros(schedule.qubits), length.is_integer()
    coils, carriers = {coil.spins: coil for coil in shared_coils(schedule.device)}, []
    for index, qubits in enumerate(drives):
        carriers.append(coils[qubits].carrier / math.tau if qubits in coils else math.nan)
        if qubits in coils:
            tones = _tones(coils[qubits], schedule, per_second)
            samples[index] = tones.samples(per_second, samples.shape[1])
            owed = (np.pi - tones.phases[-1]) % math.tau - np.pi
            final_turns[list(qubits)] = np.where(np.abs(owed) > NONE_OWED, owed, 0.0)
            aligned &= not (_snapped(tones.starts * per_second) % 1).any()
            continue
        track = _track(sequence, qubits[0], per_second, holder)
        _check_unmixed(track, qubits[0], per_second)
        _add(samples[index], track, per_second)
        final_turns[list(qubits)] = track.final_turn
        aligned &= not (track.starts % 1).any() and not (track.ends % 1).any()
    if not aligned:
        warn(
            "The schedule's edges fall between samples. A sample there holds the drive's mean, "
            "which keeps each pulse's angle and blurs its edges, and the last one is filled up. "
            f"For the exact drive, design with --clock {1 / per_second!r}."
        )
    if owing := [f"{turn:.6g} rad on {qubit}" for qubit, turn in enumerate(final_turns) if turn]:
        apply = "Add it to the negated" if conjugate else "Take it from the"
        warn(
            f"The samples leave out a last turn about z: {listed(owing)}. It changes no "
            f"measurement of Z. {apply} phase of any pulse that follows on that qubit."
        )
    samples = samples.conj() if conjugate else samples
    return Waveforms(drives, samples, per_second, final_turns, np.array(carriers))


def _tones(coil: Coil, schedule: Schedule, rate: float) -> Tones:
    tones = Tones.of(coil, Table.of(schedule.sequence))
    if rate < (least := OVERSAMPLING * np.abs(tones.offsets).max() / math.tau):
        raise UnreachableError(
            f"The tones on the coil of qubit {coil.spins[0]} lie up to {least / OVERSAMPLING:,.0f} "
            f"Hz from its carrier. Give a --rate of at least {math.ceil(least):,}."
        )
    return tones


def _drives(schedule: Schedule, qubit: int | None) -> list[tuple[int, ...]]:
    """A shared coil is one drive here, since it takes one signal."""
    coils = [coil.spins for coil in shared_coils(schedule.device)]
    groups = drive_groups(schedule.options.drive, schedule.qubits)
    groups = coils + [each for each in groups if not any(each[0] in coil for coil in coils)]
    alone = set(range(schedule.qubits)).difference(*groups)
    drives = sorted([*groups, *((each,) for each in alone)])
    if qubit is None:
        return drives
    chosen = check_number("qubit", qubit, int, 0, schedule.qubits - 1)
    return [each for each in drives if chosen in each]


def _rate(given: object, schedule: Schedule) -> float:
    if given is None:
        if not schedule.options.clock:
            raise InputError(
                "The schedule has no --clock to take the samples' period from. Give --rate, such "
                "as 1e6 or 1MHz."
            )
        return float(f"{1 / schedule.options.clock:.15g}")
    rate = math.nan
    if isinstance(given, str) and (match := _RATE.fullmatch(given)):
        rate = float(match[1]) * _PREFIXES.get(match[2], 1.0)
    elif (
        isinstance(given, Real) and not isinstance(given, bool) and abs(cast(float, given)) < 1e100
    ):
        rate = float(given)
    if not 0 < rate < math.inf:
        raise InputError(
            f"--rate is {given!r:.60}. Give the samples in a second, above 0: 2.4e9 or 2.4GHz."
        )
    return rate


def _check_resolved(sequence: PulseSequence, rate: float) -> None:
    lengths = np.concatenate([block.lengths for block, _ in sequence.counted()])
    shortest = float(lengths[lengths > 0].min(initial=math.inf))
    if shortest * rate < 1 - ON_EDGE:
        raise UnreachableError(
            f"A sample lasts {format_time(1 / rate)}, and the shortest pulse or slice of one "
            f"{format_time(shortest)}. Give a --rate of at least {1 / shortest:.6g}."
        )


def _snapped(times: Floats) -> Floats:
    whole = np.rint(times)
    return np.where(np.abs(times - whole) <= ON_EDGE, whole, times)


def _track(sequence: PulseSequence, qubit: int, rate: float, holder: str) -> _Track:
    rows = ((p.start, p.length, p.angle, *p.axis) for p in sequence.pulses(qubit))
    starts, lengths, angles, x, y, z = np.fromiter(rows, np.dtype((float, 6))).T
    real = lengths > 0
    if (np.abs(angles * z)[real] > NO_TURN).any():
        raise UnreachableError(
            f"{holder} holds drives in the xy plane, and qubit {qubit} has a pulse about an axis "
            "outside it. Design with --alphabet XY."
        )
    virtual = np.where(real, 0, angles * z)
    turns = angles * (x + 1j * y) * np.cumprod(np.exp(-1j * virtual))
    final = math.remainder(math.fsum(virtual), math.tau)
    starts, ends = (_snapped(times[real] * rate) for times in (starts, starts + lengths))
    return _Track(starts, ends, turns[real], final if abs(final) > NONE_OWED else 0.0)


def _check_unmixed(track: _Track, qubit: int, rate: float) -> None:
    """The mean of two turns about different axes is another rotation than one after the other."""
    starts, ends, turns, _ = track
    rates, edge = turns / (ends - starts), np.floor(starts[1:])
    before, after = rates[:-1] * (ends[:-1] - edge).clip(min=0), rates[1:] * (edge + 1 - starts[1:])
    if (mixed := np.abs((before.conj() * after).imag) / 2 > MIXED).any():
        raise UnreachableError(
            f"At {format_time(ends[mixed.argmax()] / rate)}, one sample of qubit {qubit} would mix "
            f"two pulses about different axes. Design with --clock {1 / rate!r}."
        )


def _add(samples: Complexes, track: _Track, rate: float) -> None:
    starts, ends, turns, _ = track
    last = np.ceil(ends).astype(int).clip(max=len(samples))
    pulse, sample = ranges(starts.astype(int), last)
    overlap = np.minimum(ends[pulse], sample + 1) - np.maximum(starts[pulse], sample)
    np.add.at(samples, sample, (turns / (ends - starts) * rate)[pulse] * overlap)
