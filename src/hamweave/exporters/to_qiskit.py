"""A Qiskit circuit with the same structure as the OpenQASM export."""

from contextlib import nullcontext
from typing import TYPE_CHECKING

from hamweave.basics.extras import require
from hamweave.exporters.named_gates import named_gate
from hamweave.exporters.steps import check_schedule, refuse_length
from hamweave.sequence.schedule import Schedule

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

OPERATIONS = 5_000_000  # About 1 GB of Qiskit instructions.
BOXES = 200_000  # Each is a circuit of its own, so these take as much.


def to_qiskit(schedule: Schedule) -> "QuantumCircuit":
    """The schedule as a circuit of rotations and delays, with a barrier after each step.

    Qubit i is the circuit's qubit i. A layer of finite pulses stands in a box of its duration.
    """
    check_schedule(schedule)
    qiskit = require("qiskit", "to_qiskit")
    operations = schedule.pulses + (2 * schedule.delays + schedule.layers) * schedule.qubits
    refuse_length(operations, OPERATIONS, "operations", "A Qiskit circuit")
    if schedule.options.pulse_time:
        refuse_length(schedule.layers, BOXES, "boxes", "A Qiskit circuit")
    circuit = qiskit.QuantumCircuit(schedule.qubits)
    for duration, qubits, vectors in schedule.steps():
        if not len(qubits):
            circuit.delay(duration, unit="s")
        else:
            with circuit.box(duration=duration, unit="s") if duration else nullcontext():
                for qubit, vector in zip(qubits.tolist(), vectors.tolist(), strict=True):
                    name, angles = named_gate(vector)
                    if name == "turn":
                        circuit.rv(*vector, qubit)
                    else:
                        getattr(circuit, name)(*angles, qubit)
        circuit.barrier()
    return circuit
