"""A superconducting chip's calibration, from a Qiskit backend or from IBM's properties JSON."""

import json
import math
import os
from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path
from typing import Annotated, Any, TypeAlias, TypeVar

import msgspec
from msgspec import Meta, Struct

from hamweave.basics import limits
from hamweave.read.files import contents, is_file
from hamweave.read.messages import ReadError, quoted, reading

Pair: TypeAlias = tuple[int, int]
Figures: TypeAlias = dict[str, float]

DEAD = 0.5  # A gate error from here on is no measurement: IBM reports a failed calibration as 1.
FINEST_GRID = 1e-10  # Seconds. Gate lengths with no larger common divisor lie on no grid.
_UNITS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "µs": 1e-6, "ns": 1e-9}
_UNITS |= {"Hz": 1.0, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9, "": 1.0}
_QUBIT_FIGURES = ("T1", "T2", "frequency", "anharmonicity", "operational", "readout_length")
_BACKEND_KEYS = ("backend_name", "backend_version")
_Schema = TypeVar("_Schema")
_Count: TypeAlias = Annotated[int, Meta(ge=1, le=2**20)]


@dataclass(frozen=True)
class Calibration:
    """What was reported, in seconds and Hz. A figure that was not is left out."""

    name: str
    qubits: list[Figures]
    """Of each: T1, T2, frequency, anharmonicity, and the `_length` and `_error` of x and sx."""
    dead: frozenset[int]
    couplers: frozenset[Pair]
    zz: dict[Pair, float] = field(default_factory=dict)
    """Each coupler's static ZZ rate, with the sign that it was reported with."""
    tunable: bool = False
    """Whether its couplers are tunable ones, whose gate is `cz`."""
    dt: float | None = None
    grid: float | None = None
    """Every pulse starts at a multiple of this."""
    source: str = ""


class _Figure(Struct):
    name: str
    value: Any = None
    unit: str = ""


class _Gate(Struct):
    gate: str
    qubits: list[Annotated[int, Meta(ge=0)]]
    parameters: list[_Figure] = []


class _Properties(Struct):
    backend_name: Annotated[str, Meta(max_length=100)]
    qubits: Annotated[list[list[_Figure]], Meta(min_length=1, max_length=limits.QUBITS)]
    gates: list[_Gate] = []
    general: list[_Figure] = []


class _Constraints(Struct):
    granularity: _Count = 1
    pulse_alignment: _Count = 1


class _Configuration(Struct):
    dt: Annotated[float, Meta(gt=1e-6, le=1e6)] | None = None  # In nanoseconds.
    timing_constraints: _Constraints | None = None


def calibration_of(source: object) -> Calibration | None:
    """Of a backend, its properties, or a `.json` file of them. None for anything else."""
    if hasattr(getattr(source, "target", None), "operation_names"):
        return _of_backend(source)
    if hasattr(source, "backend_name") and hasattr(source, "to_dict"):
        source = source.to_dict()
    if isinstance(source, Mapping):
        return _of_properties(source) if _describes_chip(source) else None
    if not isinstance(source, str | os.PathLike):
        return None
    path = os.fsdecode(source)
    if not (path.lower().endswith(".json") and is_file(path)):
        return None
    with reading(path):
        return _of_file(path)


def _describes_chip(document: object) -> bool:
    """A Hamiltonian may name its backend too."""
    if not (isinstance(document, Mapping) and any(key in document for key in _BACKEND_KEYS)):
        return False
    return "general" in document or "gates" in document


def _of_file(path: str) -> Calibration | None:
    plain = (data := contents(path)).replace(b"\0", b"")  # Windows may have saved it as UTF-16.
    if not any(f'"{key}"'.encode() in plain for key in _BACKEND_KEYS):
        return None
    try:
        document = _document(data)
    except ReadError:
        if b'"gates"' in plain or b'"T1"' in plain:
            raise
        return None
    if not _describes_chip(document):
        return None
    found = replace(_of_properties(document), source=path)
    folder, name = os.path.split(Path(path).expanduser())
    for own, other in (("props", "conf"), ("properties", "configuration")):
        if own in name and (beside := Path(folder, name.replace(own, other))).is_file():
            with reading(str(beside)):
                given = _converted(_document(contents(str(beside))), _Configuration)
            if given.dt and (steps := given.timing_constraints):
                return _timed(found, given.dt / 1e9, steps)
            return replace(found, dt=given.dt and given.dt / 1e9)
    return found


def _document(data: bytes) -> object:
    try:
        return json.loads(data)
    except (ValueError, RecursionError) as error:
        raise ReadError(f"this is not valid JSON ({error!s:.100}). Save it again.") from None


def _converted(document: object, schema: type[_Schema]) -> _Schema:
    try:
        return msgspec.convert(document, schema)
    except (msgspec.ValidationError, UnicodeError) as error:
        raise ReadError(
            f"this is not as IBM describes a chip: {error!s:.150}. Give what "
            "backend.properties().to_dict() returns, with configuration() in a file of its own."
        ) from None


def _of_properties(document: object) -> Calibration:
    given = _converted(document, _Properties)
    qubits = [_figures(each, _QUBIT_FIGURES) for each in given.qubits]
    couplers, lengths = set[Pair](), {each.get("readout_length", 0.0) for each in qubits}
    dead = {qubit for qubit, each in enumerate(qubits) if not each.get("operational", 1)}
    for gate in given.gates:
        if max(gate.qubits, default=0) >= len(qubits):
            raise ReadError(
                f"the gate {quoted(gate.gate)} acts on qubit {max(gate.qubits)}, and there are "
                f"only {len(qubits)}. Save the properties again."
            )
        own = _figures(gate.parameters, ("gate_length", "gate_error", "operational"))
        lengths.add(own.get("gate_length", 0.0))
        if len(set(gate.qubits)) == 2:
            couplers.add((min(gate.qubits), max(gate.qubits)))
        elif gate.gate in ("x", "sx") and gate.qubits:
            qubits[gate.qubits[0]] |= {k.replace("gate", gate.gate): v for k, v in own.items()}
            if not own.get("operational", 1):
                dead.add(gate.qubits[0])
    couplers, zz = _static_zz(given.general, couplers, len(qubits))
    return Calibration(
        name="".join(filter(str.isprintable, given.backend_name)),
        qubits=qubits,
        dead=frozenset(dead | _failed(qubits)),
        couplers=frozenset(couplers),
        zz=zz,
        tunable=any(gate.gate == "cz" for gate in given.gates),
        grid=_common_divisor(lengths),
    )


def _of_backend(backend: Any) -> Calibration:
    """The target is what a circuit is held to. Only IBM's properties have the static ZZ."""
    target = backend.target
    properties = backend.properties() if callable(getattr(backend, "properties", None)) else None
    qubits: list[Figures] = [{} for _ in range(target.num_qubits or 0)]
    found = Calibration(str(backend.name), qubits, frozenset(), frozenset())
    if properties is not None:
        found = _of_properties(properties.to_dict())
    for own, reported in zip(qubits, found.qubits, strict=False):
        own |= {key: reported[key] for key in _QUBIT_FIGURES if key in reported}
    for own, each in zip(qubits, target.qubit_properties or (), strict=False):
        own |= {key: v for key in ("T1", "T2") if (v := getattr(each, key.lower(), None))}
    for name in {"x", "sx"} & set(target.operation_names):
        for place, each in target[name].items():
            given = {"length": each.duration, "error": each.error} if place and each else {}
            for key, value in given.items():
                if value is not None:
                    qubits[place[0]][f"{name}_{key}"] = float(value)
    pairs = {(min(each), max(each)) for each in target.qargs or () if each and len(each) == 2}
    dead, couplers = found.dead | _failed(qubits), found.couplers | pairs
    found = replace(found, qubits=qubits, dead=dead, couplers=couplers)
    return _timed(found, target.dt, target) if target.dt else found


def _timed(found: Calibration, dt: float, steps: Any) -> Calibration:
    return replace(found, dt=dt, grid=dt * math.lcm(steps.granularity, steps.pulse_alignment))


def _figures(given: list[_Figure], names: Collection[str]) -> Figures:
    return {each.name: _in_si(each) for each in given if each.name in names and _given(each)}


def _given(figure: _Figure) -> bool:
    """A figure that was not measured is null or NaN."""
    return figure.value is not None and figure.value == figure.value


def _in_si(figure: _Figure) -> float:
    number = isinstance(figure.value, int | float) and abs(figure.value) < 1e100
    if not number or figure.unit not in _UNITS:
        raise ReadError(
            f"{quoted(figure.name)} is {quoted(figure.value)}, in the unit {quoted(figure.unit)}. "
            f"Give a finite number, in one of {', '.join(filter(None, _UNITS))}."
        )
    return float(figure.value) * _UNITS[figure.unit]


def _failed(qubits: list[Figures]) -> set[int]:
    """Those whose gates fail, or that lack gates which the others have."""
    gated = [all(each.get(f"{name}_length", 0) > 0 for name in ("x", "sx")) for each in qubits]
    failed = {q for q, each in enumerate(qubits) if gate_error(each, 0.0) >= DEAD}
    return failed | ({q for q, has in enumerate(gated) if not has} if any(gated) else set())


def gate_error(qubit: Figures, missing: float) -> float:
    """The larger of those of x and sx."""
    return max((qubit[key] for key in ("x_error", "sx_error") if key in qubit), default=missing)


def _static_zz(
    general: list[_Figure], couplers: set[Pair], qubits: int
) -> tuple[set[Pair], dict[Pair, float]]:
    """All couplers, and the rates that are not 0.

    `zz_717` joins two qubits' numbers, the lower first. The gates tell which pair that is.
    """
    named, rates = defaultdict(list), {}
    for pair in couplers:
        named["{}{}".format(*pair)].append(pair)
    for figure in general:
        digits = figure.name.removeprefix("zz_")
        if digits == figure.name or not (digits.isdecimal() and len(digits) <= 12):
            continue
        cuts = ((int(digits[:at]), int(digits[at:])) for at in range(1, len(digits)))
        pairs = named.get(digits) or [
            (a, b) for a, b in cuts if a < b < qubits and f"{a}{b}" == digits
        ]
        if len(pairs) != 1 and digits not in named:
            raise ReadError(
                f"{quoted(figure.name)} names no one pair of the {qubits} qubits. Add the "
                "two-qubit gates, which say what is coupled."
            )
        couplers = couplers if digits in named else couplers | set(pairs)
        if len(pairs) == 1 and _given(figure) and (rate := _in_si(figure)):
            rates[pairs[0]] = rate
    return couplers, rates


def _common_divisor(lengths: set[float]) -> float | None:
    """Gates last whole steps of the grid, so what divides them all is a multiple of that."""
    ratios = [Fraction(each * 1e9).limit_denominator(1000) for each in lengths if each > 0]
    below = math.lcm(*(each.denominator for each in ratios))
    step = math.gcd(*(int(each * below) for each in ratios)) / below / 1e9
    return step if step >= FINEST_GRID else None
