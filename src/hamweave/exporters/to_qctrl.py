"""Open Controls' CSV: one drive as piecewise constant segments, in cylindrical coordinates."""

import math
from collections.abc import Iterable
from itertools import chain

import numpy as np

from hamweave.basics.arrays import Floats
from hamweave.basics.errors import UnreachableError
from hamweave.exporters.rates import Drive, Segments, refuse_instant_pulses
from hamweave.exporters.steps import drives, is_layered, warn_of_coils
from hamweave.model.hamiltonian import terms_of
from hamweave.model.kinds import check_number
from hamweave.sequence.pulse_sequence import PulseSequence
from hamweave.sequence.schedule import Schedule

HEADER = "azimuthal_angles,detuning,duration,maximum_rabi_rate,rabi_rates\n"


def qctrl_text(schedule: Schedule, *, qubit: int | None = None) -> Iterable[str]:
    """The drive (Ω cos φ X + Ω sin φ Y + Δ Z)/2 of one qubit, with each pulse whole.

    Where each pulse is one step there is a row for each step, so that all files line up.
    """
    sequence = schedule.sequence.squared()
    refuse_instant_pulses(terms_of(schedule.system), sequence, "Open Controls' CSV")
    warn_of_coils(schedule, "Open Controls' CSV")
    drive = Drive(sequence, _choose(sequence, qubit), every_step=is_layered(sequence))
    stored = [segments for segments, _ in drive.stored()]
    fastest = max(float(_rabi_rates(segments).max(initial=0)) for segments in stored)

    def rows(segments: Segments) -> str:
        durations, (x, y, z) = segments.durations, (segments.vectors + 0.0).T
        rates = np.minimum(_rabi_rates(segments) / (fastest or 1), 1)  # A phase shift rounds them.
        columns = np.arctan2(y, x) % math.tau, z / durations, durations, np.full_like(x, fastest)
        table = np.column_stack([*columns, rates]).tolist()
        return "".join(",".join(map(repr, row)) + "\n" for row in table)

    kept = {id(segments): rows(segments) for segments in stored}
    return chain([HEADER], (kept.get(id(segments)) or rows(segments) for segments in drive))


def _rabi_rates(segments: Segments) -> Floats:
    rates: Floats = np.hypot(*segments.vectors.T[:2]) / segments.durations
    return rates


def _choose(sequence: PulseSequence, qubit: int | None) -> int:
    if qubit is not None:
        return int(check_number("qubit", qubit, int, 0, sequence.qubits - 1))
    if (count := len(drives(sequence))) > 1:
        raise UnreachableError(
            f"Open Controls' CSV holds one drive, and this schedule has {count:,} different ones. "
            f"Export each with --qubit (0 to {sequence.qubits - 1}), or design with --drive global."
        )
    return 0
