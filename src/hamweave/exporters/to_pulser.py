"""A Pulser sequence in the XY mode, where |u⟩ is |0⟩ and microwaves play the pulses."""

import math
from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING, Any

from hamweave.basics.arrays import Ints
from hamweave.basics.errors import UnreachableError
from hamweave.basics.extras import require
from hamweave.basics.units import format_time
from hamweave.exporters.register import Atoms, place_atoms
from hamweave.exporters.steps import (
    check_schedule,
    drives,
    refuse_instant_pulses,
    refuse_length,
    stored_durations,
    translated,
    whole_nanoseconds,
)
from hamweave.model.hamiltonian import terms_of
from hamweave.sequence.schedule import Schedule
from hamweave.sequence.timeline import Timeline

if TYPE_CHECKING:
    from pulser import Sequence

INSTRUCTIONS = 500_000  # About a minute and 500 MB in Pulser.
SAMPLES = 50_000_000  # Nanoseconds of distinct pulses, which Pulser holds sample by sample: 1 GB.


def to_pulser(
    schedule: Schedule, *, register: object = None, device: object = None, field: object = None
) -> "Sequence":
    """The schedule as a Pulser sequence on microwave channels. Qubit i is the register's atom i.

    `register` is a Pulser register, a sequence whose register, device and magnetic field are
    taken, or the path of either as JSON. Without one, a flat register is found from the couplings.
    `device` defaults to Pulser's MockDevice, with a local microwave channel added where drives
    differ. `field` is the magnetic field (x, y, z) in gauss. Their interaction must be the
    schedule's system, and every step must last a whole number of nanoseconds.
    """
    check_schedule(schedule)
    pulser = require("pulser", "The export to Pulser")
    timeline = schedule.sequence
    given = Atoms(register, device, field)
    atoms = place_atoms(pulser, terms_of(schedule.system), timeline.qubits, given)
    groups = drives(timeline)
    device, channel_id = _microwaves(pulser, atoms.device, local=len(groups) > 1)
    _check_timing(timeline, device.channels[channel_id])
    instructions = (schedule.delays + schedule.layers) * len(groups)
    refuse_length(instructions, INSTRUCTIONS, "instructions", "A Pulser sequence")
    try:
        sequence = pulser.Sequence(atoms.register, device)
        sequence.set_magnetic_field(*map(float, atoms.field))
        _play(pulser, sequence, timeline, groups, channel_id)
    except (ValueError, RuntimeError) as error:
        raise UnreachableError(
            f"Pulser's {device.name} cannot play this schedule: {str(error).rstrip('.')}. Design "
            "it within the device's limits (--pulse-time, --time, --drive), or give another device."
        ) from error
    return sequence


def pulser_text(schedule: Schedule, *, register: object = None) -> list[str]:
    """The sequence in Pulser's abstract representation, which is JSON."""
    sequence = to_pulser(schedule, register=register)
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


def _check_timing(timeline: Timeline, channel: Any) -> None:
    """Refuse any duration that Pulser would round or reject."""
    clock, shortest = channel.clock_period, channel.min_duration
    timing = f"--clock {clock}ns" + (f" --min-delay {shortest}ns" if shortest > clock else "")
    refuse_instant_pulses(timeline, "A Pulser sequence", f", and with {timing}")
    layers, delays = (set(durations.tolist()) for durations in stored_durations(timeline))
    for duration in sorted((layers | delays) - {0.0}):
        nanoseconds = whole_nanoseconds(duration)
        if nanoseconds is None or nanoseconds % clock:
            raise UnreachableError(
                f"Pulser's channel counts time in steps of {clock} ns, and this schedule has a "
                f"step of {duration * 1e9:.12g} ns. Design it with {timing}."
            )
        if nanoseconds < shortest:
            raise UnreachableError(
                f"Pulser's channel plays nothing under {shortest} ns, and this schedule has a step "
                f"of {nanoseconds} ns. Design it with "
                f"{'a longer --pulse-time' if duration in layers else timing}."
            )
    if sum(layers) * 1e9 * len(timeline.rotations) > SAMPLES:
        raise UnreachableError(
            f"Pulser holds a sample for each nanosecond of a pulse, and pulses of "
            f"{format_time(max(layers))} would fill the memory. Design with a shorter --pulse-time."
        )


def _play(
    pulser: Any, sequence: Any, timeline: Timeline, groups: list[list[int]], channel_id: str
) -> None:
    @cache
    def pulse(kind: int, nanoseconds: int) -> Any:
        """Pulser's drive is (Ω cos φ X + Ω sin φ Y + δ Z)/2, in rad/µs."""
        x, y, z = (timeline.rotations[kind] * 1e3 / nanoseconds).tolist()
        return pulser.Pulse.ConstantPulse(nanoseconds, math.hypot(x, y), z, math.atan2(y, x))

    def step(duration: float, layer: Ints | None) -> tuple[int, Ints | None]:
        return round(duration * 1e9), layer

    steps = list(translated(timeline, step))
    for group in groups:
        if len(groups) == 1:
            name, targets = "drive", None
        else:
            name, targets = f"drive_{group[0]}", [sequence.register.qubit_ids[q] for q in group]
        sequence.declare_channel(name, channel_id, initial_target=targets)
        idle = 0
        for nanoseconds, layer in steps:
            if layer is None or not layer[group[0]]:
                idle += nanoseconds
                continue
            if idle:
                sequence.delay(idle, name)
            sequence.add(pulse(int(layer[group[0]]), nanoseconds), name, protocol="no-delay")
            idle = 0
        if idle:
            sequence.delay(idle, name)
