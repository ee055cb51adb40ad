"""What a schedule file holds. msgspec checks a file against these types; docs/files.md explains."""

import sys
from typing import Annotated, Any, Literal, TypeAlias, TypedDict

from msgspec import Meta, Struct

from hamweave.basics import limits
from hamweave.model.device import Device
from hamweave.model.evolution import Evolution, Kind
from hamweave.model.hamiltonian import Hamiltonian
from hamweave.model.options import Options
from hamweave.sequence.budget import Budget
from hamweave.sequence.decomposition import Decomposition
from hamweave.sequence.pulse_sequence import PulseSequence
from hamweave.sequence.stages import Stage
from hamweave.sequence.supercycle import Supercycle

FORMAT = "hamweave-schedule"
VERSION = 2
LARGEST = 1e290  # For a duration or a weight, so that all of them add up to a finite number.
MOST_LINES = 100  # Of free text in one list.

Finite: TypeAlias = Annotated[float, Meta(ge=-sys.float_info.max, le=sys.float_info.max)]
Size: TypeAlias = Annotated[float, Meta(ge=0, le=sys.float_info.max)]
Summand: TypeAlias = Annotated[float, Meta(ge=-LARGEST, le=LARGEST)]
Index: TypeAlias = Annotated[int, Meta(ge=0, lt=2**30)]
Count: TypeAlias = Annotated[int, Meta(ge=1, lt=2**30)]
Repeats: TypeAlias = Annotated[int, Meta(ge=1, le=limits.CYCLES)]
Line: TypeAlias = Annotated[str, Meta(pattern=r"\A[^\x00-\x1f\x7f-\x9f\ud800-\udfff]{0,2000}\Z")]
Lines: TypeAlias = Annotated[tuple[Line, ...], Meta(max_length=MOST_LINES)]
Vector: TypeAlias = tuple[Finite, Finite, Finite]
Duals: TypeAlias = Annotated[list[tuple[str, str | None, Finite]], Meta(max_length=limits.ROWS)]


class Fields(TypedDict):
    """The fields of a `Schedule`."""

    system: Hamiltonian
    target: Hamiltonian
    options: Options
    decomposition: Decomposition
    cycles: int
    residual: float
    infidelity: float | None
    commuting: bool
    commuting_groups: int
    sequence: PulseSequence
    device: Device
    budget: Budget | None
    concessions: tuple[str, ...]
    placement: tuple[int, ...] | None
    evolution: Evolution | None
    stages: tuple[Stage, ...]
    supercycle: Supercycle | None


class Entry(Struct, forbid_unknown_fields=True):
    """An object of the file, which has no keys but those declared."""


class SavedHamiltonian(Entry):
    qubits: Annotated[int, Meta(ge=0, le=limits.QUBITS)]
    terms: dict[str, Any]


class SavedSegment(SavedHamiltonian):
    duration: Annotated[float, Meta(gt=0, le=LARGEST)]
    own: tuple[str, ...] = ()


class SavedEvolution(Entry):
    kind: Kind
    segments: Annotated[list[SavedSegment], Meta(min_length=1, max_length=limits.SEGMENTS)]
    stages: Annotated[
        list[tuple[Size, Size, Index, Index]], Meta(min_length=1, max_length=limits.STAGES + 1)
    ]


class SavedChip(Entry):
    name: Annotated[str, Meta(max_length=100)]
    dt: float | None
    grid: float | None
    x_times: Annotated[tuple[float, ...], Meta(max_length=limits.QUBITS)]
    sx_times: Annotated[tuple[float, ...], Meta(max_length=limits.QUBITS)]


class SavedBound(Entry):
    value: Size
    kind: Literal["none", "duration", "triangle", "patch", "spectral"]
    duals: Duals
    shifts: Annotated[
        list[tuple[Index, Literal["X", "Y", "Z"], Finite]], Meta(max_length=3 * limits.QUBITS)
    ]


class SavedChanges(Entry):
    """One qubit takes gates[i] from frame[i] on."""

    frame: tuple[Index, ...] = ()
    gates: str = ""


class SavedDecomposition(Entry):
    """It has either `frames` or `changes`."""

    gates: Literal["pauli", "clifford"]
    method: Annotated[str, Meta(pattern=r"\A[ -~]{0,99}\Z")]
    residual: Size
    weights: Annotated[list[Summand], Meta(max_length=limits.STORED_STEPS)]
    bound: SavedBound
    frames: list[str] | None = None
    changes: list[SavedChanges] | None = None


class SavedTrack(Entry):
    """Pulse i is of kind[i], and lasts for steps[i] steps from step begin[i] on."""

    begin: tuple[Index, ...] = ()
    steps: tuple[Count, ...] = ()
    kind: tuple[Count, ...] = ()


class SavedBlock(Entry):
    """A block with no pulse may list no track."""

    durations: list[Summand]
    tracks: list[SavedTrack]


class SavedSequence(Entry):
    rotations: Annotated[list[Vector], Meta(min_length=1)]
    shapes: list[Annotated[tuple[Summand, ...], Meta(min_length=1)]]
    tracks: Annotated[int, Meta(ge=1, le=2 * limits.QUBITS)]
    track_of: list[Index]
    repeats: Repeats
    opening: SavedBlock
    cycle: SavedBlock
    joint: SavedBlock
    closing: SavedBlock


class SavedBudget(Entry):
    pulses: Size
    decoherence: Size
    coherent: Size
    method: Literal["formula", "simulation", "patches"]
    worst_qubits: Annotated[tuple[tuple[Index, Size], ...], Meta(max_length=100)] = ()
    worst_couplings: Annotated[tuple[tuple[Line, Size], ...], Meta(max_length=100)] = ()
    advice: Line = ""
    doubt: Line = ""


class SavedPulser(Entry):
    name: Line
    device: str
    register: str
    channel: Line
    field: Vector | None
    modulated: bool
    longest: Size | None
    dmm: Line | None = None


class SavedSupercycle(Entry):
    name: Line | None
    rival: Line | None
    rival_total: Size | None


class SavedRemarks(Entry):
    """The free text and estimates of a schedule, which the writer checks as a reader would."""

    budget: SavedBudget | None
    concessions: Lines


class Header(Entry):
    """What all versions have alike."""

    format: str
    qubits: Annotated[int, Meta(ge=1, le=limits.QUBITS)]
    cycles: Annotated[int, Meta(ge=1, le=limits.PLAYED_STEPS)]
    residual: Size
    infidelity: Size | None
    commuting: bool
    options: Annotated[dict[str, Any], Meta(max_length=100)]
    system: SavedHamiltonian
    target: SavedHamiltonian


class SavedSchedule(Header):
    version: Literal[2]
    commuting_groups: Index
    decomposition: SavedDecomposition
    sequence: SavedSequence
    device: Annotated[dict[str, Any], Meta(max_length=100)] = {}
    chip: SavedChip | None = None
    lab_system: SavedHamiltonian | None = None
    pulser: SavedPulser | None = None
    budget: SavedBudget | None = None
    concessions: Lines = ()
    placement: Annotated[tuple[Index, ...], Meta(max_length=limits.QUBITS)] | None = None
    evolution: SavedEvolution | None = None
    supercycle: SavedSupercycle | None = None
