"""OpenQASM 3: gates for pulses, delays between them, and a timed box around a finite layer."""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from hamweave.basics.arrays import Ints
from hamweave.exporters.named_gates import named_gate
from hamweave.exporters.steps import translated, whole_nanoseconds
from hamweave.sequence.schedule import Schedule

PI_DENOMINATOR = 12  # Covers the Cliffords' angles: halves, thirds and quarters of π.
ANGLE_ROUNDING = 1e-15  # An angle this close to a fraction of π is that fraction.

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
    timeline = schedule.sequence
    gates = [named_gate(vector) for vector in timeline.rotations.tolist()]
    calls = [f"{name}({', '.join(map(_angle, angles))})" for name, angles in gates]

    def statements(duration: float, layer: Ints | None) -> str:
        if layer is None:
            return f"delay[{_time(duration)}] q;\nbarrier q;\n"
        if (layer == layer[0]).all():
            lines = [f"{calls[layer[0]]} q;\n"]
        else:
            lines = [f"{calls[kind]} q[{q}];\n" for q, kind in enumerate(layer.tolist()) if kind]
        if duration:
            return f"box[{_time(duration)}] {{\n  {'  '.join(lines)}}}\nbarrier q;\n"
        return f"{''.join(lines)}barrier q;\n"

    yield 'OPENQASM 3.0;\ninclude "stdgates.inc";\n'
    yield "// The device's own Hamiltonian acts throughout: keep every delay and barrier.\n"
    played = {gates[kind][0] for kind in _played_kinds(schedule)}
    yield from (text for name, text in _DEFINITIONS.items() if name in played)
    yield f"qubit[{timeline.qubits}] q;\n"
    yield from translated(timeline, statements)


def _played_kinds(schedule: Schedule) -> list[int]:
    timeline = schedule.sequence
    played = np.zeros(len(timeline.rotations), bool)
    for block, _ in timeline.counted():
        played[block.layers] = True
    return [kind for kind in np.flatnonzero(played).tolist() if kind]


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
