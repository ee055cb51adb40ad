"""The options of a design, checked once."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, TypeAlias

from hamweave.basics import limits
from hamweave.basics.errors import InputError
from hamweave.basics.units import parse_time

EXACT = 1e-9
"""The largest residual that counts as exact."""

Drive: TypeAlias = str | Iterable[Iterable[int]]
"""`local`, `global`, or the groups of qubits that share a drive, as text or as lists."""

_CHOICES: dict[str, tuple[object, ...]] = {
    "gates": ("auto", "pauli", "clifford"),
    "method": ("auto", "sampled", "exact", "milp"),
    "split": ("auto", "on", "off"),
    "alphabet": ("any", "XY", "ZY", "XZ"),
    "order": (1, 2, 4, 6),
    "robust": (True, False),
}
_RANGES: dict[str, tuple[type, float, float]] = {
    "oversample": (float, 0.1, 1000),
    "effort": (int, 1, 9),
    "tolerance": (float, 0, 0.5),
    "cycles": (int, 1, limits.CYCLES),
    "infidelity": (float, 1e-12, 0.999),
    "seed": (int, 0, 2**63 - 1),
}
_TIMES = ("time", "pulse_time", "clock", "min_delay", "time_limit")


@dataclass(frozen=True, kw_only=True)
class Options:
    """Every option of `design`, with times in seconds. Building one checks it."""

    time: float = 1.0
    gates: str = "auto"
    method: str = "auto"
    oversample: float = 3.0
    effort: int = 5
    tolerance: float = 0.0
    time_limit: float = 10.0
    pulse_time: float = 0.0
    robust: bool = True
    composite: str = "none"
    alphabet: str = "any"
    order: int = 2
    cycles: int | None = None
    infidelity: float | None = None
    split: str = "auto"
    drive: str = "local"
    clock: float = 0.0
    min_delay: float = 0.0
    seed: int = 0

    def __post_init__(self) -> None:
        for name in _TIMES:
            object.__setattr__(self, name, parse_time(getattr(self, name), flag(name)))
        for name, choices in _CHOICES.items():
            object.__setattr__(self, name, _choose(name, getattr(self, name), choices))
        for name, (kind, low, high) in _RANGES.items():
            value = getattr(self, name)
            if value is not None or name not in ("cycles", "infidelity"):
                object.__setattr__(self, name, check_number(name, value, kind, low, high))
        object.__setattr__(self, "drive", _spell_drive(self.drive))
        _parse_groups(self.drive)
        if not isinstance(self.composite, str):
            raise InputError(f"--composite is {self.composite!r}. Give a name, such as bb1.")
        for name in ("time", "time_limit"):
            if getattr(self, name) == 0:
                raise InputError(f"{flag(name)} is 0. Give a time above 0.")
        if self.cycles is not None and self.infidelity is not None:
            raise InputError(
                "--infidelity picks the number of cycles. Give it or --cycles, not both."
            )

    @property
    def promised_residual(self) -> float | None:
        """The residual these options promise, or None where a schedule declares its own."""
        if self.clock or self.min_delay or not self.robust:
            return None
        return max(self.tolerance, EXACT)


def flag(name: str) -> str:
    """An option's name on the command line."""
    return "--" + name.replace("_", "-")


def check_number(name: str, value: Any, kind: type, low: float, high: float) -> Any:
    """An option as a plain int or float between two limits."""
    fits = isinstance(value, Integral if kind is int else Real) and not isinstance(value, bool)
    if not fits or not low <= value <= high:
        noun = "a whole number" if kind is int else "a number"
        raise InputError(f"{flag(name)} is {value!r}. Give {noun} from {low:.7g} to {high:.7g}.")
    return kind(value)


def drive_groups(drive: str, qubits: int) -> list[tuple[int, ...]]:
    """The groups of two or more qubits that share a drive. Every other qubit has its own."""
    groups = [tuple(range(qubits))] if drive == "global" else _parse_groups(drive)
    highest = max((max(group, default=0) for group in groups), default=0)
    if groups and drive != "global" and highest >= qubits:
        raise InputError(
            f"--drive names qubit {highest}, but the qubits are 0 to {qubits - 1}. "
            "Qubits count from 0."
        )
    return [group for group in groups if len(group) > 1]


def _choose(name: str, value: object, choices: tuple[object, ...]) -> object:
    if not isinstance(value, str | Integral) or value not in choices:
        raise InputError(f"{flag(name)} is {value!r}. Choose from {', '.join(map(str, choices))}.")
    return choices[choices.index(value)]


def _spell_drive(drive: object) -> str:
    if isinstance(drive, Iterable) and not isinstance(drive, str):
        groups = list(drive)
        if not all(isinstance(group, Iterable) for group in groups):
            raise InputError(
                f"drive is {groups!r}. Give a list of groups, such as [[0, 2], [1, 3]]."
            )
        return "/".join(",".join(map(str, group)) for group in groups)
    return str(drive)


def _parse_groups(drive: str) -> list[tuple[int, ...]]:
    if drive in ("local", "global"):
        return []
    groups, seen = [], set[int]()
    for text in drive.split("/"):
        group: list[int] = []
        for item in text.split(","):
            match = re.fullmatch(r"\s*([0-9]{1,5})(?:-([0-9]{1,5}))?\s*", item)
            span = range(int(match[1]), int(match[2] or match[1]) + 1) if match else range(0)
            if not span:
                raise InputError(
                    f"--drive is {drive!r}. Give local, global, or the groups of qubits that "
                    "share a drive, such as 0,2,4/1,3,5 or 0-3/4-6."
                )
            if twice := seen.intersection(span):
                raise InputError(f"--drive names qubit {min(twice)} twice. Put it in one group.")
            seen.update(span)
            group += span
        groups.append(tuple(sorted(group)))
    return groups
