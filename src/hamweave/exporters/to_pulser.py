"""A Pulser sequence: on a schedule's own device, or else in the XY mode, where |u⟩ is |0⟩."""

import math
from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING, Any, TypeAlias, cast

from hamweave.basics.errors import InputError, UnreachableError, warn
from hamweave.basics.extras import require
from hamweave.basics.units import format_time
from hamweave.devices.from_pulser import phase_gap
from hamweave.exporters.rates import Drive, refuse_instant_pulses
from hamweave.exporters.register import Atoms, place_atoms
from hamweave.exporters.steps import (
    check_schedule,
    drives,
    refuse_length,
    whole_nanoseconds,
)
from hamweave.hardware.pulser_channel import pulser_sequence
from hamweave.model.hamiltonian import terms_of
from hamweave.sequence.schedule import Schedule

if TYPE_CHECKING:
    from pulser import Sequence

INSTRUCTIONS = 500_000  # About a minute and 500 MB in Pulser.
SAMPLES = 50_000_000  # Nanoseconds of distinct pulses, which Pulser holds sample by sample: 1 GB.

_Turn: TypeAlias = tuple[float, ...]
_Instructions: TypeAlias = list[tuple[float, _Turn | None]]
"""One channel's pulses and rests: a duration, and a rotation vector or None."""


def to_pulser(
    schedule: Schedule, *, register: object = None, device: object = None, field: object = None
) -> "Sequence":
    """The schedule as a Pulser sequence. Qubit i is the register's atom i.

    A schedule for `Device.from_pulser` plays on that device, and takes no other argument. Any
    other plays on microwave channels, in the XY mode.

    `register` is a Pulser register, a sequence whose register, device and magnetic field are
    taken, or the path of either as JSON. Without one, a flat register is found from the couplings.
    `device` defaults to Pulser's MockDevice, with a local microwave channel added where drives
    differ. `field` is the magnetic field (x, y, z) in gauss. Their interaction must be the
    schedule's system, and every pulse and rest must last a whole number of nanoseconds.
    """
    check_schedule(schedule)
    pulser = require("pulser", "The export to Pulser")
    if schedule.device.pulser:
        if any(each is not None for each in (register, device, field)):
            raise InputError(
                f"This schedule holds its own register and device, {schedule.device.pulser.name}. "
                "Give no other here, or design for that one with Device.from_pulser."
            )
        return cast("Sequence", pulser_sequence(schedule))
    sequence = schedule.sequence.squared()
    system = terms_of(schedule.system)
    atoms = place_atoms(pulser, system, sequence.qubits, Atoms(register, device, field))
    groups = drives(sequence)
    device, channel_id = _microwaves(pulser, atoms.device, local=len(groups) > 1)
    channel = device.channels[channel_id]
    refuse_instant_pulses(system, sequence, "A Pulser sequence", f", and with {_timing(channel)}")
    tracks = [Drive(sequence, group[0]) for group in groups]
    refuse_length(sum(map(len, tracks)), INSTRUCTIONS, "instructions", "A Pulser sequence")
    instructions = list(map(_instructions, tracks))
    _check_timing(instructions, channel)
    _check_phase_jumps(instructions, channel)
    try:
        built = pulser.Sequence(atoms.register, device)
        built.set_magnetic_field(*map(float, atoms.field))
        _play(pulser, built, groups, instructions, channel_id)
    except (ValueError, RuntimeError) as error:
        raise UnreachableError(
            f"Pulser's {device.name} cannot play this schedule: {str(error).rstrip('.')}. Design "
            "it within the device's limits (--pulse-time, --time, --drive), or give another device."
        ) from error
    return built


def pulser_text(schedule: Schedule, *, register: object = None) -> list[str]:
    """The sequence in Pulser's abstract representation, which is JSON."""
    sequence, setup = to_pulser(schedule, register=register), schedule.device.pulser
    if setup and setup.dmm and sequence.register.dimensionality == 3:
        raise UnreachableError(
            "Pulser's files hold no detuning map in three dimensions. Take the sequence from "
            "to_pulser, or design for Device.from_pulser(device, register, dmm=False)."
        )
    return [sequence.to_abstract_repr(seq_name="hamweave", skip_validation=True), "\n"]


def _microwaves(pulser: Any, device: Any, *, local: bool) -> tuple[Any, str]:
    """The device to play on, and the name of its microwave channel."""
    if local and device == pulser.MockDevice:
        channel = pulser.channels.Microwave.Local(None, None, max_duration=None)
        channels = (*device.channel_objects, channel)
        device = replace(device, name="LocalMockDevice", channel_objects=channels, channel_ids=None)
    addressing = "Local" if local else "Global"
    for name, channel in device.channels.items():
        if channel.basis == "XY" and channel.addressing == addressing:
            return device, name
    remedy = "Design with --drive global, or give" if local else "Give"
    raise UnreachableError(
        f"Pulser's {device.name} has no {addressing.lower()} microwave channel, and this schedule "
        f"needs one. {remedy} a VirtualDevice with Microwave.{addressing}."
    )


def _instructions(drive: Drive) -> _Instructions:
    """With the rests on either side of a block's end joined."""
    found: _Instructions = []
    rest: list[float] = []
    for durations, vectors in drive:
        for duration, vector in zip(durations.tolist(), vectors.tolist(), strict=True):
            if any(vector):
                found += [(math.fsum(rest), None), (duration, tuple(vector))]
                rest.clear()
            else:
                rest.append(duration)
    return [each for each in [*found, (math.fsum(rest), None)] if each[0]]


def _timing(channel: Any) -> str:
    clock, shortest = channel.clock_period, channel.min_duration
    return f"--clock {clock}ns" + (f" --min-delay {shortest}ns" if shortest > clock else "")


def _check_timing(channels: list[_Instructions], channel: Any) -> None:
    """Refuse any duration that Pulser would round or reject."""
    clock, shortest, timing = channel.clock_period, channel.min_duration, _timing(channel)
    distinct = {each for instructions in channels for each in instructions}
    for duration, resting in sorted({(duration, turn is None) for duration, turn in distinct}):
        nanoseconds, noun = whole_nanoseconds(duration), "rest" if resting else "pulse"
        if nanoseconds is None or nanoseconds % clock:
            raise UnreachableError(
                f"Pulser's channel counts time in steps of {clock} ns, and this schedule has a "
                f"{noun} of {duration * 1e9:.12g} ns. Design it with {timing}."
            )
        if nanoseconds < shortest:
            remedy = f"{timing} --min-gap {shortest}ns" if resting else "a longer --pulse-time"
            raise UnreachableError(
                f"Pulser's channel plays nothing under {shortest} ns, and this schedule has a "
                f"{noun} of {nanoseconds} ns. Design it with {remedy}."
            )
    pulses = [duration for duration, turn in distinct if turn]
    if sum(pulses) * 1e9 > SAMPLES:
        raise UnreachableError(
            f"Pulser holds a sample for each nanosecond of a pulse, and pulses of "
            f"{format_time(max(pulses))} would fill the memory. Design with a shorter --pulse-time."
        )


def _check_phase_jumps(channels: list[_Instructions], channel: Any) -> None:
    """Refuse pulses too close for a change of phase, and warn of an uncounted bandwidth."""
    gap = phase_gap(channel, eom=False)
    for instructions in channels if gap else ():
        phase, rest = None, 0.0
        for duration, turn in instructions:
            if turn is None or not any(turn[:2]):
                rest += duration
                continue
            new = math.atan2(turn[1], turn[0])
            if (
                phase is not None
                and abs(math.remainder(new - phase, math.tau)) > 1e-9
                and rest < gap * (1 - 1e-9)
            ):
                raise UnreachableError(
                    f"Pulser's channel needs {gap * 1e9:.0f} ns for a pulse to fade and its phase "
                    f"to jump, and this schedule has a rest of {rest * 1e9:.0f} ns. Design it with "
                    f"--min-gap {gap * 1e9:.0f}ns, or for Device.from_pulser(device, register)."
                )
            phase, rest = new, 0.0
    if channel.mod_bandwidth:
        warn(
            f"Pulser's channel has a bandwidth of {channel.mod_bandwidth:g} MHz, which the "
            "schedule's budget leaves out. Design for Device.from_pulser(device, register)."
        )


def _play(
    pulser: Any, built: Any, groups: list[list[int]], channels: list[_Instructions], channel_id: str
) -> None:
    @cache
    def pulse(turn: _Turn, nanoseconds: int) -> Any:
        """Pulser's drive is (Ω cos φ X + Ω sin φ Y + δ Z)/2, in rad/µs."""
        x, y, z = (component * 1e3 / nanoseconds for component in turn)
        return pulser.Pulse.ConstantPulse(nanoseconds, math.hypot(x, y), z, math.atan2(y, x))

    for group, instructions in zip(groups, channels, strict=True):
        if len(groups) == 1:
            name, targets = "drive", None
        else:
            name, targets = f"drive_{group[0]}", [built.register.qubit_ids[q] for q in group]
        built.declare_channel(name, channel_id, initial_target=targets)
        for duration, turn in instructions:
            if turn is None:
                built.delay(round(duration * 1e9), name)
            else:
                built.add(pulse(turn, round(duration * 1e9)), name, protocol="no-delay")
