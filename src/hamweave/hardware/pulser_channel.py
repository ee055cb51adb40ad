"""A schedule on the global channel of the Pulser device that it was designed for.

Times are in ns and rates in rad/µs, as in Pulser. The rotating frame is a constant detuning.
"""

import math
import warnings
from collections.abc import Iterator
from contextlib import suppress
from itertools import groupby
from typing import Any

import numpy as np

from hamweave.basics.arrays import Floats
from hamweave.basics.errors import UnreachableError
from hamweave.basics.extras import require
from hamweave.devices.from_pulser import phase_gap
from hamweave.hardware.pulser_device import (
    atom_frames,
    check_duration,
    drive_sign,
    global_frame,
    loaded,
    setup_of,
)
from hamweave.hardware.pulser_phases import (
    SAME,
    Program,
    Turn,
    eom_program,
    plain_program,
    rest_lengths,
)
from hamweave.sequence.schedule import Schedule

CHANNEL = "drive"
MOST_PULSES = 20_000  # Pulser takes the square of this to sample them: about a minute.


def pulser_sequence(schedule: Schedule) -> Any:
    """Raises `UnreachableError` for anything that Pulser would reject, round or delay."""
    setup = setup_of(schedule)
    channel, total = loaded(setup).channel, _ticks(schedule, schedule.total_time, "schedule")
    check_duration(setup, schedule.total_time)
    turns, virtual = _turns(schedule)
    try:
        return _in_mode(schedule, turns, virtual, total, _suits_eom(channel, turns))
    except UnreachableError:
        with suppress(UnreachableError):  # The EOM's calibration may fail on a very short one.
            return _in_mode(schedule, turns, virtual, total, eom=False)
        raise


def modulated_rates(schedule: Schedule) -> Floats:
    """(ns, 3): the turn that the atoms make in each nanosecond, by Pulser's own modulation."""
    sequence, sign = pulser_sequence(schedule), drive_sign(schedule)
    length = sequence.get_duration(include_fall_time=True)
    samples = require("pulser.sampler", "The budget").sample(sequence, True, length)
    own = samples.channel_samples[CHANNEL]
    amplitude, phase, detuning = (each.as_array() for each in (own.amp, own.phase, own.det))
    x, y = amplitude * np.cos(phase), sign * amplitude * np.sin(phase)
    rates: Floats = np.column_stack([x, y, sign * detuning + global_frame(schedule)]) / 1e3
    return rates


def _in_mode(schedule: Schedule, turns: list[Turn], virtual: float, total: int, eom: bool) -> Any:
    setup = setup_of(schedule)
    channel = loaded(setup).channel
    turns = _ahead(turns, channel, eom)

    def built(last: int, played: int) -> Any:
        program = eom_program(schedule, turns, virtual, played) if eom else None
        return _built(schedule, program or plain_program(schedule, turns, virtual, last), last)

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


def _ticks(schedule: Schedule, seconds: float, noun: str) -> int:
    setup = setup_of(schedule)
    clock = loaded(setup).channel.clock_period
    ticks = seconds * 1e9 / clock
    if abs(ticks - round(ticks)) > 1e-6 + SAME * ticks:
        raise UnreachableError(
            f"Pulser's {setup.name} counts time in steps of {clock} ns, and the {noun} takes "
            f"{seconds * 1e9:.12g} ns. Design it with --clock {clock}ns."
        )
    return int(round(ticks) * clock)


def _turns(schedule: Schedule) -> tuple[list[Turn], float]:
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
            turns.append(Turn(start, _ticks(schedule, pulse.length, "pulse"), pulse, virtual))
            virtual = 0.0
        elif any(pulse.axis[:2]):
            raise UnreachableError("Pulser plays no instant pulse. Design with a --pulse-time.")
        else:
            virtual += pulse.angle * pulse.axis[2]
    return turns, virtual


def _suits_eom(channel: Any, turns: list[Turn]) -> bool:
    """The EOM switches one amplitude on and off."""
    rates = [turn.pulse.angle / turn.length for turn in turns]
    square = all(len(turn.pulse.shape) == 1 and not turn.pulse.axis[2] for turn in turns)
    return bool(turns and channel.supports_eom() and square and np.ptp(rates) < SAME * rates[0])


def _shortened(rest: int, by: int, channel: Any) -> int:
    """The nearest rest that the channel plays."""
    left = int(round((rest - by) / channel.clock_period) * channel.clock_period)
    shortest = math.ceil(channel.min_duration / channel.clock_period) * channel.clock_period
    return int(max(left, shortest)) if 2 * left >= shortest else 0


def _ahead(turns: list[Turn], channel: Any, eom: bool) -> list[Turn]:
    """Sent early, since the modulated output lags by a rise time."""
    lag = channel.eom_config.rise_time if eom else channel.rise_time
    if not (turns and lag):
        return turns
    early = turns[0].start - _shortened(turns[0].start, lag, channel)
    return [turn._replace(start=turn.start - early) for turn in turns]


def _built(schedule: Schedule, program: Program, last: int) -> Any:
    setup = setup_of(schedule)
    pulser, (device, register, channel) = require("pulser", "The export"), loaded(setup)
    sign, frame, eom = drive_sign(schedule), global_frame(schedule), program.amplitude is not None
    sequence = pulser.Sequence(register, device)
    if setup.field:
        sequence.set_magnetic_field(*setup.field)
    sequence.declare_channel(CHANNEL, setup.channel)
    if eom:
        on, off = (sign * (rate - frame) for rate in (program.detuning, program.rests[0]))
        sequence.enable_eom_mode(CHANNEL, program.amplitude, on, off)
    phase = sign * program.phases[0] if program.phases else 0.0
    for index, rest in enumerate(rest_lengths(program.turns, last)):
        if rest and (eom or not (detuning := sign * (program.rests[index] - frame))):
            sequence.delay(rest, CHANNEL)
        elif rest:
            sequence.add(pulser.Pulse.ConstantPulse(rest, 0, detuning, phase), CHANNEL, "no-delay")
        if index == len(program.turns):
            break
        turn, phase = program.turns[index], sign * program.phases[index]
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
    if setup.dmm and (lowest := (frames := atom_frames(schedule)).min() - frame):
        weights = ((frames - frame) / lowest + 0.0).tolist()
        atoms = dict(zip(register.qubit_ids, weights, strict=True))
        sequence.config_detuning_map(register.define_detuning_map(atoms), setup.dmm)
        sequence.add_dmm_detuning(
            pulser.ConstantWaveform(sequence.get_duration(), lowest), setup.dmm
        )
    return sequence


def _lobes(
    pulser: Any, channel: Any, turn: Turn, phase: float, sign: int, frame: float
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
        yield pulser.Pulse(*waveforms, phase + math.pi if flipped else phase)
