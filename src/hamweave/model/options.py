"""The options of a design, each declared once.

The keywords of `design`, the flags of the command and the keys of the saved file all come from
these classes and `Noise`. Times are in seconds, and building a class checks it.
"""

import math
from dataclasses import dataclass, fields
from typing import Generic, TypeVar

from hamweave.basics import limits
from hamweave.basics.errors import InputError
from hamweave.model.coils import coil_text
from hamweave.model.drives import drive_text
from hamweave.model.kinds import (
    DURATION,
    TIME,
    Checked,
    Kind,
    choice,
    flag,
    names_of,
    number,
    option,
    per_qubit,
)
from hamweave.model.published import PUBLISHED
from hamweave.model.shapes import Shape, crest, shape_of, shape_text

EXACT = 1e-9
"""The largest residual that counts as exact."""

_Time = TypeVar("_Time")


def _name(name: str, value: object) -> str:
    if isinstance(value, str):
        return value
    raise InputError(f"{flag(name)} is {value!r}. Give a name, such as bb1.")


_NAME, _TIMES = Kind(_name, str), per_qubit(TIME)
_DRIVE = Kind(lambda _, value: drive_text(value), str)
_COIL = Kind(lambda _, value: coil_text(value), str)
_SHAPE = Kind(lambda _, value: shape_text(value), str)


@dataclass(frozen=True, kw_only=True)
class Request(Checked):
    """What the physicist wants of the result."""

    time: float = option(1.0, DURATION, "How long the target acts.")
    gates: str = option(
        "auto",
        choice("auto", "pauli", "clifford"),
        "Pauli frames rescale the system's terms. Clifford frames also turn one axis into another.",
        decomposing=True,
    )
    tolerance: float = option(
        0.0,
        number(float, 0, 0.5),
        "Accept this residual, for a quicker design or fewer pulses. 0 is exact.",
        decomposing=True,
    )
    stretch: float = option(
        1.0,
        number(float, 1, 1000),
        "Accept up to this many times the shortest relative time, for fewer pulses.",
    )
    order: int = option(2, choice(1, 2, 4, 6), "Of the Trotter formula: 1, 2, 4 or 6.")
    cycles: int | None = option(
        None, number(int, 1, limits.CYCLES), "Trotter steps. 1, unless --infidelity is given."
    )
    infidelity: float | None = option(
        None,
        number(float, 1e-12, 0.999),
        "Take the design that reaches this infidelity in the fewest pulses, under any noise given.",
    )
    split: str = option(
        "auto",
        choice("auto", "on", "off"),
        "Split the target into commuting groups, such as XX, YY and ZZ.",
        decomposing=True,
    )
    robust: bool = option(
        True,
        choice(True, False),
        "Correct for the pulses' length, or not: the naive sequence. By default, what is better.",
    )
    composite: str = option(
        "none", _NAME, "none, scrofulous, scrobutus, bb1, sk1, corpse or corpse-in-bb1."
    )
    place: bool = option(
        False,
        choice(True, False),
        "Choose the device's qubits for the target's: the lowest budget, or else the shortest.",
    )
    ensemble: bool = option(
        False,
        choice(True, False),
        "The system is a sample: each coupling and offset may be any multiple of the one given.",
    )
    sequence: str = option(
        "auto", choice("auto", *PUBLISHED), "Play a published cycle, for a shared drive."
    )


@dataclass(frozen=True, kw_only=True)
class Hardware(Checked, Generic[_Time]):
    """What the device can play. A `Device` may have a time for each qubit, and a design has one."""

    pulse_time: _Time = option(0.0, _TIMES, "The length of a π pulse. 0 is an instant pulse.")
    pulse_shape: str = option(
        "square",
        _SHAPE,
        "square, gaussian, or a file of amplitudes. The peak is that of a square pulse of "
        "--pulse-time, so a shaped one lasts longer.",
    )
    alphabet: str = option(
        "any",
        choice("any", "XY", "ZY", "XZ", "sx"),
        "The axes that a pulse may turn about. sx: only IBM's x, sx and virtual rz.",
    )
    drive: str = option(
        "local",
        _DRIVE,
        "local, global, or the groups of qubits that share a drive: 0,2,4/1,3,5.",
        decomposing=True,
    )
    coil: str = option(
        "local",
        _COIL,
        "local, global, or the groups of spins that feel each other's pulses at their offsets.",
    )
    clock: _Time = option(0.0, _TIMES, "Every duration is a whole number of these ticks.")
    min_delay: _Time = option(0.0, _TIMES, "No delay, in which all drives rest, is shorter.")
    min_gap: _Time = option(
        0.0, _TIMES, "Free time between two pulses of one drive. A composite is one pulse."
    )
    frame: str = option(
        "lab",
        choice("lab", "rotating"),
        "rotating: each drive sits at its qubit's frequency, so the known Z fields drop out.",
        decomposing=True,
    )

    @property
    def timed(self) -> bool:
        """Whether the hardware limits when a pulse may start."""
        return bool(self.clock or self.min_delay or self.min_gap)


@dataclass(frozen=True, kw_only=True)
class SolverSettings(Checked):
    """How the design is looked for."""

    method: str = option(
        "auto",
        choice("auto", "sampled", "exact", "milp"),
        "auto chooses frames and pulse times, sampled draws frames, exact tries all, milp keeps "
        "few of the drawn ones.",
        decomposing=True,
    )
    oversample: float = option(
        3.0,
        number(float, 0.1, 1000),
        "sampled and milp: random frames for each row.",
        decomposing=True,
    )
    effort: int = option(
        5,
        number(int, 1, 9),
        "auto: 1 to 9. More classical time for a shorter sequence with fewer pulses.",
        decomposing=True,
    )
    time_limit: float = option(
        10.0, DURATION, "milp and --place: how long the search may take.", decomposing=True
    )
    seed: int = option(
        0,
        number(int, 0, 2**63 - 1),
        "The same input and seed give the same schedule.",
        decomposing=True,
    )


@dataclass(frozen=True, kw_only=True)
class Options(SolverSettings, Hardware[float], Request):
    """Every option of `design` but the noise."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.cycles is not None and self.infidelity is not None:
            raise InputError(
                "--infidelity picks the number of cycles. Give it or --cycles, not both."
            )

    @property
    def fixed_gates(self) -> bool:
        """Whether every pulse lasts `pulse_time` whatever its angle, as calibrated gates do."""
        return self.alphabet == "sx"

    @property
    def shape(self) -> Shape:
        """The relative amplitudes of a pulse's slices."""
        return shape_of(self.pulse_shape, self.pulse_time, self.clock)

    @property
    def pulse_length(self) -> float:
        """Of a π pulse: `pulse_time`, or that of the shape with each slice on the clock."""
        length, grid = self.pulse_time * crest(self.shape), self.clock * len(self.shape)
        return math.ceil(round(length / grid, 9)) * grid if grid > self.clock else length

    @property
    def promised_residual(self) -> float | None:
        """The residual these options promise, or None where a schedule declares its own."""
        if self.timed or not self.robust:
            return None
        return max(self.tolerance, EXACT)


DESIGNING = names_of(Options)
DECOMPOSING = tuple(each.name for each in fields(Options) if each.metadata["decomposing"])
HARDWARE = names_of(Hardware)
TIMING = tuple(each.name for each in fields(Hardware) if each.metadata["kind"] is _TIMES)
