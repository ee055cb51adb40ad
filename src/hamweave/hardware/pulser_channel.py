"""A schedule on the global channel of the Pulser device that it was designed for.

Times are in ns and rates in rad/µs, as in Pulser. The rotating frame is a constant detuning. All
other turns about z, be they virtual or the light shift between the EOM's pulses, commute with the
interaction. So the atoms run ahead of the schedule by an angle, which each pulse's phase follows,
and which must come to whole turns by the end.
"""

import math
import warnings
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from hamweave.basics.arrays import Floats
from hamweave.basics.errors import InputError, UnreachableError
from hamweave.basics.extras import require
from hamweave.basics.units import format_time
from hamweave.devices.from_pulser import phase_gap
from hamweave.model.hamiltonian import terms_of
from hamweave.model.pulser_setup import PulserSetup
from hamweave.model.rotating import z_fields
from hamweave.sequence.pulse_sequence import Pulse
from hamweave.sequence.schedule import Schedule

CHANNEL = "drive"
MOST_PULSES = 20_000  # Pulser takes the square of this to sample them: about a minute.
MOST_SAMPLES = 50_000_000  # Nanoseconds of pulses, which Pulser holds one by one: 1 GB.
SAME = 1e-9  # Relative for rates, and in radians for angles.
CALIBRATIONS = 8  # Each gains two digits or so.


class Setup(NamedTuple):
    device: Any
    register: Any
    channel: Any


class _Turn(NamedTuple):
    """A pulse that takes time."""

    start: int
    length: int
    pulse: Pulse
    virtual: float
    """The virtual turns since the pulse before it."""


class _Line(NamedTuple):
    """What is sent. An `amplitude` is that of the EOM mode."""

    turns: list[_Turn]
    phases: list[float]
    detuning: float
    rests: list[float]
    """The detuning before each pulse, and after the last."""
    amplitude: float | None = None


@lru_cache(maxsize=8)
def loaded(setup: PulserSetup) -> Setup:
    """Pulser's objects."""
    pulser = require("pulser", "A schedule for a Pulser device")
    from pulser.json.abstract_repr import deserializer

    try:
        device = deserializer.deserialize_device(setup.device)
        register = deserializer.deserialize_abstract_register(setup.register)
        return Setup(device, register, device.channels[setup.channel])
    except Exception as error:  # Pulser and its schema validators raise a dozen unrelated types.
        raise InputError(
            f"Pulser {pulser.__version__} cannot read the schedule's device or register. Design "
            "the schedule again, for Device.from_pulser."
        ) from error


def pulser_sequence(schedule: Schedule) -> Any:
    """Raises `UnreachableError` for anything that Pulser would reject, round or delay."""
    setup = _setup(schedule)
    channel, total = loaded(setup).channel, _ticks(schedule, schedule.total_time, "schedule")
    if setup.longest and schedule.total_time > setup.longest * (1 + SAME):
        raise too_long(setup, schedule.total_time)
    turns, virtual = _turns(schedule)
    try:
        return _in_mode(schedule, turns, virtual, total, _suits_eom(channel, turns))
    except UnreachableError:
        with suppress(UnreachableError):  # The EOM's calibration may fail on a very short one.
            return _in_mode(schedule, turns, virtual, total, eom=False)
        raise


def _in_mode(schedule: Schedule, turns: list[_Turn], virtual: float, total: int, eom: bool) -> Any:
    setup = _setup(schedule)
    channel = loaded(setup).channel
    turns = _ahead(turns, channel, eom)

    def built(last: int, played: int) -> Any:
        line = _in_eom(schedule, turns, virtual, played) if eom else None
        return _built(schedule, line or _plain(schedule, turns, virtual, last), last)

    try:
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            end = turns[-1].start + turns[-1].length if turns else 0
            sequence = built(total - end, total)
            if channel.mod_bandwidth:  # The atoms go on interacting while the light fades.
                over = sequence.get_duration(include_fall_time=True) - total
                last = _shortened(total - end, over, channel)
                sequence = built(last, built(last, total).get_duration(include_fall_time=True))
            return sequence
    except (ValueError, RuntimeError) as error:
        raise UnreachableError(
            f"Pulser's {setup.name} cannot play this schedule: {str(error).rstrip('.')}. Design it "
            "with the timing and the alphabet of Device.from_pulser."
        ) from error


def modulated_rates(schedule: Schedule) -> Floats:
    """(ns, 3): the turn that the atoms make in each nanosecond, by Pulser's own modulation."""
    sequence, sign = pulser_sequence(schedule), _sign(schedule)
    length = sequence.get_duration(include_fall_time=True)
    samples = require("pulser.sampler", "The budget").sample(sequence, True, length)
    own = samples.channel_samples[CHANNEL]
    amplitude, phase, detuning = (each.as_array() for each in (own.amp, own.phase, own.det))
    x, y = amplitude * np.cos(phase), sign * amplitude * np.sin(phase)
    rates: Floats = np.column_stack([x, y, sign * detuning + _frame(schedule)]) / 1e3
    return rates


def too_long(setup: PulserSetup, duration: float) -> UnreachableError:
    assert setup.longest
    return UnreachableError(
        f"The schedule lasts {format_time(duration)}, and Pulser's {setup.name} plays at most "
        f"{format_time(setup.longest)}. Use a shorter --time, a weaker target or closer atoms."
    )


def _setup(schedule: Schedule) -> PulserSetup:
    assert schedule.device.pulser
    return schedule.device.pulser


def _sign(schedule: Schedule) -> int:
    """The drive is (Ω cos φ X ± Ω sin φ Y ± δ Z)/2: + in the XY mode, − with |r⟩ as |0⟩."""
    return -1 if _setup(schedule).field is None else 1


def _frame(schedule: Schedule) -> float:
    """The frequency of the global channel's frame. A detuning map can only lower it."""
    return float(_frames(schedule).max())


def _frames(schedule: Schedule) -> Floats:
    """(atoms,): the frequency of each one's frame."""
    lab, own = (z_fields(terms_of(each)) for each in (schedule.device.hamiltonian, schedule.system))
    return np.array([2 * (lab.get(q, 0.0) - own.get(q, 0.0)) / 1e6 for q in range(schedule.qubits)])


def _ticks(schedule: Schedule, seconds: float, noun: str) -> int:
    setup = _setup(schedule)
    clock = loaded(setup).channel.clock_period
    ticks = seconds * 1e9 / clock
    if abs(ticks - round(ticks)) > 1e-6 + SAME * ticks:
        raise UnreachableError(
            f"Pulser's {setup.name} counts time in steps of {clock} ns, and the {noun} takes "
            f"{seconds * 1e9:.12g} ns. Design it with --clock {clock}ns."
        )
    return int(round(ticks) * clock)


def _turns(schedule: Schedule) -> tuple[list[_Turn], float]:
    """With the virtual turns after the last."""
    if (count := int(schedule.sequence.track_sizes().max())) > MOST_PULSES:
        raise UnreachableError(
            f"The drive has {count:,} pulses, and the limit for Pulser is {MOST_PULSES:,}. Design "
            "it with fewer --cycles."
        )
    turns, virtual = [], 0.0
    for pulse in schedule.track(0):
        if pulse.length:
            start = _ticks(schedule, pulse.start, "wait for a pulse")
            turns.append(_Turn(start, _ticks(schedule, pulse.length, "pulse"), pulse, virtual))
            virtual = 0.0
        elif any(pulse.axis[:2]):
            raise UnreachableError("Pulser plays no instant pulse. Design with a --pulse-time.")
        else:
            virtual += pulse.angle * pulse.axis[2]
    if sum(turn.length for turn in turns) > MOST_SAMPLES:
        raise UnreachableError(
            "Pulser holds a sample for each nanosecond of a pulse, and these would fill the "
            "memory. Design with a shorter --pulse-time."
        )
    return turns, virtual


def _suits_eom(channel: Any, turns: list[_Turn]) -> bool:
    """The EOM switches one amplitude on and off."""
    rates = [turn.pulse.angle / turn.length for turn in turns]
    square = all(len(turn.pulse.shape) == 1 and not turn.pulse.axis[2] for turn in turns)
    return bool(turns and channel.supports_eom() and square and np.ptp(rates) < SAME * rates[0])


def _shortened(rest: int, by: int, channel: Any) -> int:
    """The nearest rest that the channel plays."""
    left = int(round((rest - by) / channel.clock_period) * channel.clock_period)
    shortest = math.ceil(channel.min_duration / channel.clock_period) * channel.clock_period
    return int(max(left, shortest)) if 2 * left >= shortest else 0


def _ahead(turns: list[_Turn], channel: Any, eom: bool) -> list[_Turn]:
    """Sent early, since the modulated output lags by a rise time."""
    lag = channel.eom_config.rise_time if eom else channel.rise_time
    if not (turns and lag):
        return turns
    early = turns[0].start - _shortened(turns[0].start, lag, channel)
    return [turn._replace(start=turn.start - early) for turn in turns]


def _phase(turn: _Turn) -> float:
    return math.atan2(turn.pulse.axis[1], turn.pulse.axis[0])


def _rests(turns: list[_Turn], last: int) -> list[int]:
    ends = [0, *(turn.start + turn.length for turn in turns)]
    return [*(turn.start - end for turn, end in zip(turns, ends, strict=False)), last]


def _plain(schedule: Schedule, turns: list[_Turn], virtual: float, last: int) -> _Line:
    """What the virtual turns leave over is made by a detuning in the longest rest."""
    ahead = -np.cumsum([*(turn.virtual for turn in turns), virtual])
    lengths, rests = _rests(turns, last), [0.0] * (len(turns) + 1)
    if abs(left := math.remainder(-ahead[-1], math.tau)) > SAME:
        if not lengths[longest := int(np.argmax(lengths))]:
            raise ValueError("its drive never rests, so its last turn about z cannot be made")
        rests[longest] = left / lengths[longest] * 1e3
        ahead[longest:] += left
    return _Line(turns, [_phase(t) + a for t, a in zip(turns, ahead, strict=False)], 0.0, rests)


def _in_eom(schedule: Schedule, turns: list[_Turn], virtual: float, played: int) -> _Line:
    """A light shift detunes the rests. `played` is how long the output lasts.

    A pulse is Rz(a) Rx(θ) Rz(a), also on its detuned edges. In a π pulse any a will do, so those
    take up what is left over. Without one, a small detuning throughout does, and the amplitude
    is set so that θ stays right.
    """
    channel = loaded(_setup(schedule)).channel
    lengths = {turn.length: turn.pulse.angle for turn in turns}
    flips = [index for index, turn in enumerate(turns) if abs(turn.pulse.angle - math.pi) < SAME]
    first, frame, detuning, whole = turns[0], _frame(schedule), 0.0, None
    amplitude = first.pulse.angle / first.length * 1e3
    centres = np.array([t.start + t.length / 2 + channel.eom_config.rise_time for t in turns])
    virtuals = np.cumsum([*(turn.virtual for turn in turns), virtual])
    for round_ in range(CALIBRATIONS):
        on = frame - detuning
        resting = frame - float(channel.eom_config.calculate_detuning_off(amplitude, on, on))
        forms = {n: _euler(channel, n, amplitude, detuning, resting) for n in lengths}
        kicks = np.array([forms[turn.length][1] for turn in turns])
        left = resting * played / 1e3 + 2 * kicks.sum() - virtuals[-1]
        if flips:
            kicks[flips] -= math.remainder(left, math.tau) / (2 * len(flips))
        if flips or round_ == CALIBRATIONS - 1:
            break
        whole = round(left / math.tau) if whole is None else whole
        detuning -= (left - whole * math.tau) / played * 1e3
        if first.pulse.angle < math.pi:
            amplitude *= first.pulse.angle / forms[first.length][0]
    ahead = resting * centres / 1e3 + 2 * kicks.cumsum() - kicks - virtuals[:-1]
    phases = [_phase(turn) + angle for turn, angle in zip(turns, ahead.tolist(), strict=True)]
    return _Line(turns, phases, detuning, [resting], amplitude)


def _euler(
    channel: Any, length: int, amplitude: float, on: float, off: float
) -> tuple[float, float]:
    """θ of a modulated pulse, and what its a has beyond the drift of a rest as long."""
    eom = channel.eom_config
    window = np.pad(np.ones(length), 3 * eom.rise_time)
    light = channel.apply_modulation(window, eom.mod_bandwidth).as_array()
    diagonal, across = 1 + 0j, 0j
    rates = (amplitude * light / 1e3).tolist(), ((off + (on - off) * light) / 1e3).tolist()
    for x, z in zip(*rates, strict=True):
        angle = math.hypot(x, z)
        sine = math.sin(angle / 2) / angle if angle else 0.5
        a, b = complex(math.cos(angle / 2), -sine * z), -1j * sine * x
        diagonal, across = (
            a * diagonal - b.conjugate() * across,
            b * diagonal + a.conjugate() * across,
        )
    kick = -float(np.angle(diagonal * np.exp(0.5j * off * len(light) / 1e3)))
    return 2 * math.atan2(abs(across), abs(diagonal)), math.remainder(kick, math.pi)


def _built(schedule: Schedule, line: _Line, last: int) -> Any:
    setup = _setup(schedule)
    pulser, (device, register, channel) = require("pulser", "The export"), loaded(setup)
    sign, frame, eom = _sign(schedule), _frame(schedule), line.amplitude is not None
    sequence = pulser.Sequence(register, device)
    if setup.field:
        sequence.set_magnetic_field(*setup.field)
    sequence.declare_channel(CHANNEL, setup.channel)
    if eom:
        on, off = (sign * (rate - frame) for rate in (line.detuning, line.rests[0]))
        sequence.enable_eom_mode(CHANNEL, line.amplitude, on, off)
    phase = sign * line.phases[0] if line.phases else 0.0
    for index, rest in enumerate(_rests(line.turns, last)):
        if rest and (eom or not (detuning := sign * (line.rests[index] - frame))):
            sequence.delay(rest, CHANNEL)
        elif rest:
            sequence.add(pulser.Pulse.ConstantPulse(rest, 0, detuning, phase), CHANNEL, "no-delay")
        if index == len(line.turns):
            break
        turn, phase = line.turns[index], sign * line.phases[index]
        if eom:
            sequence.add_eom_pulse(CHANNEL, turn.length, phase)
        else:
            for pulse in _lobes(pulser, channel, turn, phase, sign, frame):
                sequence.add(pulse, CHANNEL)
        if sequence.get_duration() != turn.start + turn.length:
            raise UnreachableError(
                f"Pulser's {setup.name} would delay pulse {index}, for the light to fade and its "
                f"phase to jump. Design with --min-gap {phase_gap(channel, eom) * 1e9:.0f}ns, no "
                "composite, and a shape that keeps its sign."
            )
    if setup.dmm and (lowest := (frames := _frames(schedule)).min() - frame):
        weights = ((frames - frame) / lowest + 0.0).tolist()
        atoms = dict(zip(register.qubit_ids, weights, strict=True))
        sequence.config_detuning_map(register.define_detuning_map(atoms), setup.dmm)
        sequence.add_dmm_detuning(
            pulser.ConstantWaveform(sequence.get_duration(), lowest), setup.dmm
        )
    return sequence


def _lobes(
    pulser: Any, channel: Any, turn: _Turn, phase: float, sign: int, frame: float
) -> Iterator[Any]:
    """Pulser's amplitudes are never negative, so each lobe of a shape is a pulse."""
    (x, y, z), shape = turn.pulse.axis, turn.pulse.shape
    scale = turn.pulse.angle / turn.length * 1e3 * len(shape) / math.fsum(shape)
    each, limit = turn.length // len(shape), channel.max_amp or math.inf
    negative = np.array(shape) < 0
    for flipped, slices in groupby(range(len(shape)), negative.__getitem__):
        rates = scale * np.array([shape[index] for index in slices])
        amplitudes, detunings = np.abs(rates) * math.hypot(x, y), sign * (rates * z - frame)
        amplitudes[(amplitudes > limit) & (amplitudes < limit * (1 + SAME))] = limit
        waveforms = (
            pulser.CustomWaveform(values.repeat(each))
            if np.ptp(values)
            else pulser.ConstantWaveform(each * len(values), float(values[0]))
            for values in (amplitudes, detunings)
        )
        yield pulser.Pulse(*waveforms, phase + math.pi * bool(flipped))
