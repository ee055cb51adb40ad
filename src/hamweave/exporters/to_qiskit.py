"""A Qiskit circuit: step by step as in the OpenQASM export, or track by track."""

from contextlib import nullcontext
from typing import TYPE_CHECKING, Any

import numpy as np

from hamweave.basics.arrays import Floats
from hamweave.basics.errors import InputError, UnreachableError
from hamweave.basics.extras import require
from hamweave.exporters.chip_gates import REMEDY, instructions, played_qubits
from hamweave.exporters.named_gates import named_gate
from hamweave.exporters.steps import check_schedule, is_layered, refuse_length
from hamweave.model.chip import Chip
from hamweave.sequence.pulse_sequence import PulseSequence
from hamweave.sequence.schedule import Schedule

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

OPERATIONS = 5_000_000  # About 1 GB of Qiskit instructions.
BOXES = 200_000  # Each is a circuit of its own, so these take as much.


def to_qiskit(schedule: Schedule, *, backend: object = None) -> "QuantumCircuit":
    """The schedule as a circuit of rotations and delays. Qubit i is the circuit's qubit i.

    With a `backend` it runs there as it is, with no transpiling: it has only `x`, `sx`, `rz` and
    delays in dt, on the physical qubits. The schedule must have been designed for that backend.

    Without one, finite pulses stand in a box of their duration, and a barrier follows each step.
    If pulses overlap partly, or if that circuit is too large, each qubit gets its own pulses and
    delays.
    """
    check_schedule(schedule)
    qiskit = require("qiskit", "to_qiskit")
    if backend is not None:
        return _on_backend(qiskit, schedule, _chip_of(backend, schedule))
    sequence = schedule.sequence.squared()
    turns = int(sequence.track_sizes()[sequence.track_of].sum())
    operations = turns + (2 * schedule.delays + schedule.layers) * schedule.qubits
    blocks = sequence.counted()
    boxes = sum(np.count_nonzero(b.durations[b.pulsed]) * times for b, times in blocks)
    circuit = qiskit.QuantumCircuit(schedule.qubits)
    if is_layered(sequence) and operations <= OPERATIONS and boxes <= BOXES:
        _add_steps(circuit, sequence)
    else:
        _check_size(sequence, turns)
        for qubit in range(sequence.qubits):
            _add_track(circuit, sequence.only(np.array([qubit])), qubit)
        circuit.barrier()
    return circuit


def _chip_of(backend: object, schedule: Schedule) -> Chip:
    """As it is calibrated now."""
    from hamweave.model.backend import chip_of
    from hamweave.read.calibration import calibration_of

    found = calibration_of(backend) if hasattr(backend, "target") else None
    if found is None:
        raise InputError(f"backend is {backend!r:.100}. Give a Qiskit backend.")
    if (designed := schedule.device.chip) and designed.name != found.name:
        raise UnreachableError(
            f"The schedule reshapes the couplings of {designed.name}, and this backend is "
            f"{found.name}. {REMEDY}"
        )
    if (chip := chip_of(found, set(range(len(found.qubits))) - found.dead)) is None:
        raise UnreachableError(
            f"{found.name} reports no lengths of x and sx, so no pulse can be timed on it. Choose "
            "another backend, or leave it out."
        )
    return chip


def _on_backend(qiskit: Any, schedule: Schedule, chip: Chip) -> Any:
    turns = int(schedule.sequence.track_sizes()[schedule.sequence.track_of].sum())
    refuse_length(3 * turns + 2 * schedule.qubits, OPERATIONS, "operations", "A Qiskit circuit")
    qubits, circuit = played_qubits(schedule, chip), qiskit.QuantumCircuit(len(chip.x_times))
    circuit.barrier(qubits)
    for qubit in qubits:
        for name, value in instructions(schedule, chip, qubit):
            if name == "delay" and chip.dt:
                circuit.delay(round(value / chip.dt), qubit, unit="dt")
            elif name == "delay":
                circuit.delay(value, qubit, unit="s")
            elif name == "rz":
                circuit.rz(value, qubit)
            else:
                getattr(circuit, name)(qubit)
    circuit.barrier(qubits)
    return circuit


def _check_size(sequence: PulseSequence, turns: int) -> None:
    """A track has at most a gate, a barrier and a delay for each turn, and a delay to a block."""
    operations = 3 * turns + sequence.qubits * (2 * sequence.repeats + 1)
    refuse_length(operations, OPERATIONS, "operations", "A Qiskit circuit")
    qubits = np.bincount(sequence.track_of, minlength=sequence.tracks)
    blocks = sequence.counted()
    boxes = sum(int(qubits[b.track[b.lengths > 0]].sum()) * times for b, times in blocks)
    refuse_length(boxes, BOXES, "boxes", "A Qiskit circuit")


def _add_steps(circuit: Any, sequence: PulseSequence) -> None:
    for duration, qubits, vectors in sequence.steps():
        if len(qubits):
            _add_turns(circuit, duration, qubits.tolist(), vectors)
        else:
            circuit.delay(duration, unit="s")
        circuit.barrier()


def _add_track(circuit: Any, track: PulseSequence, qubit: int) -> None:
    for block in track.blocks():
        kinds = dict(zip(block.begin.tolist(), block.kind.tolist(), strict=True))
        for step, duration in enumerate(block.durations.tolist()):
            if step in kinds:
                _add_turns(circuit, duration, [qubit], track.rotations[[kinds[step]]])
                circuit.barrier(qubit)
            elif duration:
                circuit.delay(duration, qubit, unit="s")


def _add_turns(circuit: Any, duration: float, qubits: list[int], vectors: Floats) -> None:
    with circuit.box(duration=duration, unit="s") if duration else nullcontext():
        for qubit, vector in zip(qubits, vectors.tolist(), strict=True):
            name, angles = named_gate(vector)
            if name == "turn":
                circuit.rv(*vector, qubit)
            else:
                getattr(circuit, name)(*angles, qubit)
