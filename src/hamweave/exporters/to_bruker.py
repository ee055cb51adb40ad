"""Bruker's JCAMP-DX shape files: one channel's whole sequence as one shaped pulse.

A point is an amplitude, in percent of the peak, and a phase in degrees. The format has no place for
the length or the power, so the title states both.
"""

import math
import os
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from hamweave.basics.display import listed
from hamweave.basics.errors import InputError, UnreachableError
from hamweave.basics.files import FilePath, atomic_write
from hamweave.exporters.waveforms import Waveforms, sampled
from hamweave.sequence.schedule import Schedule

CHANNELS = 200  # Their files are all open at once, so that either all are written or none.
POINTS_AT_ONCE = 100_000  # Formatted together: a few MB of text.
_HOLDER = "A Bruker shape"
_OPENING = "##TITLE= hamweave"


def bruker_text(schedule: Schedule, **options: Any) -> Iterator[str]:
    """The file of the only channel, or of the one that `qubit` picks."""
    waves = sampled(schedule, _HOLDER, **options)
    if len(waves.drives) > 1:
        raise UnreachableError(
            f"A shape file holds one channel, and this schedule has {len(waves.drives):,}. Give "
            "-o NAME, which writes a file for each, or pick one with --qubit."
        )
    return _shape(waves, 0)


def write_bruker(schedule: Schedule, path: FilePath, **options: Any) -> None:
    """One channel to `path`. Several go to `NAME-0.SUFFIX` and so on, by their lowest qubits."""
    waves, names = sampled(schedule, _HOLDER, **options), [os.fspath(path)]
    if len(waves.drives) > CHANNELS:
        raise UnreachableError(
            f"This schedule has {len(waves.drives):,} channels, and the limit is {CHANNELS}. "
            "Export one --qubit at a time."
        )
    if len(waves.drives) > 1:
        given = Path(path)
        names = [str(given.with_stem(f"{given.stem}-{each[0]}")) for each in waves.drives]
        _check_replaceable(given, names)
    with ExitStack() as stack:
        for index, name in enumerate(names):
            file = stack.enter_context(atomic_write(name))
            file.writelines(_shape(waves, index))
            file.flush()


def _check_replaceable(given: Path, names: list[str]) -> None:
    """The user has not typed these names, so only an earlier export is written over."""
    if given.exists() and not given.is_file():
        raise InputError(f"{given} takes one channel. Pick it with --qubit, or name a file.")
    for path in filter(Path.is_file, map(Path, names)):
        try:
            with path.open("rb") as file:
                ours = file.read(len(_OPENING)) == _OPENING.encode()
        except OSError:
            ours = False
        if not ours:
            raise InputError(
                f"Cannot write {path}: it exists, and is no shape from hamweave. Choose another "
                "name for the output."
            )


def _shape(waves: Waveforms, index: int) -> Iterator[str]:
    qubits, samples, rate = waves.drives[index], waves.samples[index], waves.rate
    carrier = "" if math.isnan(at := waves.carriers[index]) else f", carrier at {at:.12g} Hz"
    peak = float(np.abs(samples).max())
    relative = samples / (peak or 1)
    amplitudes = 100 * np.abs(relative)
    phases = np.where(amplitudes > 0, np.round(np.angle(relative, deg=True), 4) % 360, 0.0)
    length, field = f"{1e6 * len(samples) / rate:.12g} us", f"{peak / math.tau:.12g} Hz"
    records = {
        "JCAMP-DX": "5.00 Bruker JCAMP library",
        "DATA TYPE": "Shape Data",
        "ORIGIN": "hamweave",
        "OWNER": "<hamweave>",
        "DATE": "",
        "TIME": "",
        "$SHAPE_PARAMETERS": "",
        "MINX": _number(amplitudes.min()),
        "MAXX": _number(amplitudes.max()),
        "MINY": _number(phases.min()),
        "MAXY": _number(phases.max()),
        "$SHAPE_EXMODE": "None",
        "$SHAPE_TOTROT": _number(math.degrees(peak * abs(relative.sum()) / rate)),
        "$SHAPE_TYPE": "None",
        "$SHAPE_USER_DEF": "",
        "$SHAPE_REPHFAC": "",
        "$SHAPE_BWFAC": _number(0),
        "$SHAPE_BWFAC50": "",
        "$SHAPE_INTEGFAC": _number(abs(relative.mean())),
        "$SHAPE_MODE": "0",
        "NPOINTS": str(len(samples)),
        "XYPOINTS": "(XY..XY)",
    }
    yield f"{_OPENING}, spins {listed(qubits)}: length {length}, 100% is {field}{carrier}\n"
    yield "".join(f"##{key}= {value}\n" for key, value in records.items())
    for start in range(0, len(samples), POINTS_AT_ONCE):
        part = slice(start, start + POINTS_AT_ONCE)
        points, which = np.unique(amplitudes[part] + 1j * phases[part], return_inverse=True)
        lines = np.array([f"{_number(p.real)}, {_number(p.imag)}\n" for p in points], object)
        yield "".join(lines[which])
    yield "##END=\n"


def _number(value: float) -> str:
    """As Bruker's own files have it: `1.800000E02`."""
    return f"{value:.6E}".replace("E+", "E")
