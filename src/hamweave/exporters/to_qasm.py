"""OpenQASM 3: gates for pulses, delays between them, and a timed box around a finite step."""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from hamweave.basics.arrays import Floats, Ints
from hamweave.exporters.chip_gates import instructions, own_chip, played_qubits
from hamweave.exporters.named_gates import named_gate
from hamweave.exporters.steps import translated, turn_texts, whole_nanoseconds
from hamweave.model.chip import Chip
from hamweave.sequence.pulse_sequence import PulseSequence
from hamweave.sequence.schedule import Schedule

PI_DENOMINATOR = 12  # Covers the Cliffords' angles: halves, thirds and quarters of π.
ANGLE_ROUNDING = 1e-15  # An angle this close to a fraction of π is that fraction.

_HEADER = (
    'OPENQASM 3.0;\ninclude "stdgates.inc";\n'
    "// The device's own Hamiltonian acts throughout: keep every delay and barrier.\n"
)
# Qiskit's importer binds a gate's parameters in alphabetical order, so they are declared in it.
_DEFINITIONS = {
    "r": "gate r(amount, azimuth) a { rz(-azimuth) a; rx(amount) a; rz(azimuth) a; }\n",
    "turn": (
        "gate turn(amount, azimuth, polar) a "
        "{ rz(-azimuth) a; ry(-polar) a; rz(amount) a; ry(polar) a; rz(azimuth) a; }\n"
    ),
}


def qasm_text(schedule: Schedule) -> Iterator[str]:
    """The program, a step at a time. It holds no name or other text from the user."""
    if schedule.options.fixed_gates:
        chip = own_chip(schedule)
        return _chip_program(schedule, chip, played_qubits(schedule, chip))
    return _program(schedule.sequence.squared())


def _chip_program(schedule: Schedule, chip: Chip, qubits: list[int]) -> Iterator[str]:
    """A chip's own gates on its physical qubits, track by track."""
    barrier = f"barrier {', '.join(f'${qubit}' for qubit in qubits)};\n"
    yield _HEADER + barrier
    for qubit in qubits:
        for name, value in instructions(schedule, chip, qubit):
            if name == "delay":
                yield f"delay[{f'{round(value / chip.dt)}dt' if chip.dt else _time(value)}]"
            else:
                yield f"rz({_angle(value)})" if name == "rz" else name
            yield f" ${qubit};\n"
    yield barrier


def _program(sequence: PulseSequence) -> Iterator[str]:
    calls = turn_texts(sequence.rotations, _call)

    def statements(duration: float, qubits: Ints, kinds: Ints, shares: Floats) -> str:
        if not len(qubits):
            return f"delay[{_time(duration)}] q;\nbarrier q;\n"
        gates = calls(kinds, shares).tolist()
        if gates.count(gates[0]) == sequence.qubits:
            lines = [f"{gates[0]} q;\n"]
        else:
            lines = [f"{gate} q[{q}];\n" for q, gate in zip(qubits.tolist(), gates, strict=True)]
        if duration:
            return f"box[{_time(duration)}] {{\n  {'  '.join(lines)}}}\nbarrier q;\n"
        return f"{''.join(lines)}barrier q;\n"

    yield _HEADER
    kinds = np.unique(np.concatenate([block.kind for block, _ in sequence.counted()]))
    played = {named_gate(vector)[0] for vector in sequence.rotations[kinds].tolist()}
    yield from (text for name, text in _DEFINITIONS.items() if name in played)
    yield f"qubit[{sequence.qubits}] q;\n"
    yield from translated(sequence, statements)


def _call(vector: list[float]) -> str:
    name, angles = named_gate(vector)
    return f"{name}({', '.join(map(_angle, angles))})"


def _angle(radians: float) -> str:
    """An angle as `-2*pi/3` where it is such a fraction, and in full otherwise."""
    turns = Fraction(radians / math.pi).limit_denominator(PI_DENOMINATOR)
    if not turns or abs(turns * math.pi - radians) > ANGLE_ROUNDING:
        return repr(radians)
    factor = {1: "", -1: "-"}.get(turns.numerator, f"{turns.numerator}*")
    return f"{factor}pi" + (f"/{turns.denominator}" if turns.denominator > 1 else "")


def _time(seconds: float) -> str:
    nanoseconds = whole_nanoseconds(seconds)
    return f"{seconds!r}s" if nanoseconds is None else f"{nanoseconds}ns"
