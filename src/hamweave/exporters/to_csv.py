"""The pulse table: a row for each pulse and for each delay."""

from collections.abc import Iterator

import numpy as np

from hamweave.basics.arrays import Ints
from hamweave.exporters.steps import translated
from hamweave.sequence.schedule import Schedule


def csv_text(schedule: Schedule) -> Iterator[str]:
    """The table, a step at a time. Every number reads back as the same float."""
    timeline = schedule.sequence
    qubits = np.array([f"{qubit}," for qubit in range(timeline.qubits)], object)
    rotations = (timeline.rotations + 0.0).tolist()
    vectors = np.array([f"{x!r},{y!r},{z!r}\n" for x, y, z in rotations], object)

    def cells(duration: float, layer: Ints | None) -> tuple[str, list[str]]:
        if layer is None:
            return repr(duration), [",,,\n"]
        driven = layer.nonzero()[0]
        return repr(duration), (qubits[driven] + vectors[layer[driven]]).tolist()

    yield "step,duration,qubit,x,y,z\n"
    for step, (duration, rows) in enumerate(translated(timeline, cells)):
        start = f"{step},{duration},"
        yield start + start.join(rows)
