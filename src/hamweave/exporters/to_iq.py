"""I/Q samples for a waveform generator: each drive is (I·X + Q·Y)/2, with I and Q in rad/s."""

import os
from collections.abc import Iterator
from typing import Any

import numpy as np

from hamweave.basics.files import FilePath, atomic_write
from hamweave.exporters.waveforms import Waveforms, sampled
from hamweave.sequence.schedule import Schedule

CELLS_AT_ONCE = 100_000  # Formatted together: a few MB of text.
_HOLDER = "An I/Q waveform"


def iq_text(schedule: Schedule, **options: Any) -> Iterator[str]:
    """CSV: a row for each sample, and two columns for each drive, named by its lowest qubit."""
    return _table(sampled(schedule, _HOLDER, **options))


def write_iq(schedule: Schedule, path: FilePath, **options: Any) -> None:
    """As NumPy's `.npy` or `.npz` if the name ends so, and otherwise as CSV."""
    waves, suffix = sampled(schedule, _HOLDER, **options), os.fspath(path)[-4:].lower()
    with atomic_write(path, "wb" if suffix in (".npy", ".npz") else "w") as file:
        if suffix == ".npy":
            np.save(file, waves.samples)
        elif suffix == ".npz":
            drive_of = np.full(schedule.qubits, -1)
            for index, qubits in enumerate(waves.drives):
                drive_of[list(qubits)] = index
            arrays = {name: getattr(waves, name) for name in waves._fields[1:]}
            np.savez_compressed(file, drive_of=drive_of, **arrays)
        else:
            file.writelines(_table(waves))


def _table(waves: Waveforms) -> Iterator[str]:
    yield ",".join(["time", *(f"i_{each[0]},q_{each[0]}" for each in waves.drives)]) + "\n"
    size = max(1, CELLS_AT_ONCE // len(waves.drives))
    for start in range(0, waves.samples.shape[1], size):
        part = np.ascontiguousarray(waves.samples[:, start : start + size].T).view(float) + 0.0
        rows = np.column_stack([(start + np.arange(len(part))) / waves.rate, part]).tolist()
        yield "".join(",".join(map(repr, row)) + "\n" for row in rows)
