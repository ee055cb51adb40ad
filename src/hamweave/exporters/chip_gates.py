"""Each qubit's track as what a superconducting chip plays: `x`, `sx`, `rz` and `delay`.

A pulse about the axis of azimuth φ is rz(−φ), the gate, and rz(φ). The `rz` between two gates merge
into one. A gate that is shorter than its pulse stands in the middle of that pulse's time.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple, NoReturn

from hamweave.basics.errors import UnreachableError
from hamweave.basics.units import format_time
from hamweave.model.chip import ON_GRID, Chip, on_grid
from hamweave.sequence.pulse_sequence import Pulse
from hamweave.sequence.schedule import Schedule

SAME_ANGLE = 1e-9  # Radians.
NO_TURN = 1e-12  # Radians: an `rz` below this is rounding.
REMEDY = "Design it for the backend itself, as in design(backend, target)."


class Instruction(NamedTuple):
    name: str
    value: float = 0.0
    """The angle of an `rz`, or the seconds of a `delay`."""


def own_chip(schedule: Schedule) -> Chip:
    """That of a schedule in the alphabet `sx`. Without a backend, each gate fills its pulse."""
    if schedule.device.chip:
        return schedule.device.chip
    pulse, clock = schedule.options.pulse_time, schedule.options.clock
    lengths = (math.ceil(pulse / clock - ON_GRID) * clock if clock else pulse,) * schedule.qubits
    return Chip("the chip", None, clock or None, lengths, lengths)


def played_qubits(schedule: Schedule, chip: Chip) -> list[int]:
    """The qubits that the circuit holds, once the chip is seen to play every pulse."""
    if schedule.qubits > len(chip.x_times):
        raise UnreachableError(
            f"The schedule has {schedule.qubits:,} qubits, and {chip.name} has "
            f"{len(chip.x_times):,}. {REMEDY}"
        )
    sequence, designed = schedule.sequence, schedule.device.chip
    left_out, sizes = set(designed.spectators if designed else ()), sequence.track_sizes()
    qubits = []
    for qubit in range(schedule.qubits):
        if qubit not in left_out and chip.x_times[qubit]:
            qubits.append(qubit)
        elif sizes[sequence.track_of[qubit]]:
            raise UnreachableError(
                f"The schedule pulses qubit {qubit}, which is dead on {chip.name}. {REMEDY}"
            )
    for qubit in qubits:
        for _ in instructions(schedule, chip, qubit):
            pass
    return qubits


def instructions(schedule: Schedule, chip: Chip, qubit: int) -> Iterator[Instruction]:
    """One qubit's track, from the start of the schedule to its end."""
    free, owed, step = 0.0, 0.0, chip.grid or chip.dt
    slack = ON_GRID * (chip.dt or step or min(filter(None, chip.sx_times)))

    def wait(until: float) -> Iterator[Instruction]:
        if step and not on_grid(until, step):
            _refuse(chip, qubit, until, f"has an edge off the grid of {step!r} s")
        if until - free > slack:
            yield Instruction("delay", until - free)

    for pulse in schedule.track(qubit):
        if not (pulse.length or pulse.axis[0] or pulse.axis[1]):
            owed += pulse.angle * pulse.axis[2]
            continue
        name, length = _gate(pulse, chip, qubit, centred=schedule.options.alphabet == "sx")
        lead = max(pulse.length - length, 0.0) / 2
        start = pulse.start + (math.floor(lead / step + ON_GRID) * step if step else lead)
        phase = math.atan2(pulse.axis[1], pulse.axis[0])
        yield from wait(start)
        yield from _turn(owed - phase)
        yield Instruction(name)
        free, owed = start + length, phase
    yield from _turn(owed)
    yield from wait(schedule.total_time)


def _gate(pulse: Pulse, chip: Chip, qubit: int, *, centred: bool) -> tuple[str, float]:
    """The gate that plays a pulse, and its length."""
    name, times = ("x", chip.x_times) if pulse.angle > 0.75 * math.pi else ("sx", chip.sx_times)
    angle = math.pi if name == "x" else math.pi / 2
    if abs(pulse.axis[2]) > SAME_ANGLE or abs(pulse.angle - angle) > SAME_ANGLE:
        _refuse(chip, qubit, pulse.start, "has a pulse that is no turn by π or π/2 in the xy plane")
    spare = pulse.length / times[qubit] - 1
    if spare < -ON_GRID or (spare > ON_GRID and not centred):
        lasts = f"has a pulse of {format_time(pulse.length)}"
        _refuse(
            chip, qubit, pulse.start, f"{lasts}, where {name} lasts {format_time(times[qubit])}"
        )
    return name, times[qubit]


def _turn(angle: float) -> Iterator[Instruction]:
    if abs(angle := math.remainder(angle, math.tau)) > NO_TURN:
        yield Instruction("rz", angle)


def _refuse(chip: Chip, qubit: int, time: float, fault: str) -> NoReturn:
    raise UnreachableError(
        f"This schedule cannot be played on {chip.name}: at {format_time(time)}, qubit {qubit} "
        f"{fault}. {REMEDY}"
    )
