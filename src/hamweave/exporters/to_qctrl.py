"""Open Controls' CSV: one drive as piecewise constant segments, in cylindrical coordinates."""

import math
from collections.abc import Iterable
from itertools import chain

import numpy as np

from hamweave.basics.arrays import Ints
from hamweave.basics.errors import UnreachableError
from hamweave.exporters.steps import drives, refuse_instant_pulses, translated
from hamweave.model.options import check_number
from hamweave.sequence.schedule import Schedule
from hamweave.sequence.timeline import Timeline

HEADER = "azimuthal_angles,detuning,duration,maximum_rabi_rate,rabi_rates\n"


def qctrl_text(schedule: Schedule, *, qubit: int | None = None) -> Iterable[str]:
    """The drive (Ω cos φ X + Ω sin φ Y + Δ Z)/2 of one qubit, a row for each step that takes time.

    The files of a schedule's qubits therefore line up row by row.
    """
    timeline = schedule.sequence
    refuse_instant_pulses(timeline, "Open Controls' CSV")
    chosen = _choose(timeline, qubit)
    x, y, z = (timeline.rotations + 0.0).T
    areas, azimuths = np.hypot(x, y), np.arctan2(y, x) % math.tau
    fastest = max(
        float((areas[block.layers[:, chosen]] / block.durations[block.pulsed]).max(initial=0))
        for block, _ in timeline.counted()
    )

    def row(duration: float, layer: Ints | None) -> str:
        if not duration:  # Open Controls takes no empty segment.
            return ""
        kind = 0 if layer is None else layer[chosen]
        rate = areas[kind] / duration / fastest if fastest else 0.0
        cells = azimuths[kind], z[kind] / duration, duration, fastest, rate
        return ",".join(repr(float(cell)) for cell in cells) + "\n"

    return chain([HEADER], translated(timeline, row))


def _choose(timeline: Timeline, qubit: int | None) -> int:
    if qubit is not None:
        return int(check_number("qubit", qubit, int, 0, timeline.qubits - 1))
    if (count := len(drives(timeline))) > 1:
        raise UnreachableError(
            f"Open Controls' CSV holds one drive, and this schedule has {count:,} different ones. "
            f"Export each with --qubit (0 to {timeline.qubits - 1}), or design with --drive global."
        )
    return 0
