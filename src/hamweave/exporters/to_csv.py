"""The pulse table: a row for each qubit that a step drives, and for each delay."""

from collections.abc import Iterator

import numpy as np

from hamweave.basics.arrays import Floats, Ints
from hamweave.exporters.steps import translated, turn_texts
from hamweave.sequence.pulse_sequence import PulseSequence
from hamweave.sequence.schedule import Schedule


def csv_text(schedule: Schedule) -> Iterator[str]:
    """The table, a step at a time. Every number reads back as the same float."""
    return _table(schedule.sequence.squared())


def _table(sequence: PulseSequence) -> Iterator[str]:
    names = np.array([f"{qubit}," for qubit in range(sequence.qubits)], object)
    vectors = turn_texts(sequence.rotations, lambda v: ",".join(repr(c + 0.0) for c in v) + "\n")

    def cells(duration: float, qubits: Ints, kinds: Ints, shares: Floats) -> tuple[str, list[str]]:
        if not len(qubits):
            return repr(duration), [",,,\n"]
        return repr(duration), (names[qubits] + vectors(kinds, shares)).tolist()

    yield "step,duration,qubit,x,y,z\n"
    for step, (duration, rows) in enumerate(translated(sequence, cells)):
        start = f"{step},{duration},"
        yield start + start.join(rows)
