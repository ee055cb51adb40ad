"""Which qubits share a drive."""

import re
from collections.abc import Iterable

from hamweave.basics.errors import InputError


def drive_text(drive: object) -> str:
    """`local`, `global` or groups such as `0,2/1,3`, from such text or from lists of qubits."""
    if isinstance(drive, Iterable) and not isinstance(drive, str):
        groups = list(drive)
        if not all(isinstance(group, Iterable) for group in groups):
            raise InputError(
                f"drive is {groups!r}. Give a list of groups, such as [[0, 2], [1, 3]]."
            )
        drive = "/".join(",".join(map(str, group)) for group in groups)
    _parse_groups(str(drive))
    return str(drive)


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


def drive_of(drive: str, qubits: int) -> list[int]:
    """Each qubit's drive, numbered in the order of the first qubit of each."""
    first = list(range(qubits))
    for group in drive_groups(drive, qubits):
        for qubit in group:
            first[qubit] = group[0]
    numbers = {qubit: number for number, qubit in enumerate(dict.fromkeys(first))}
    return [numbers[qubit] for qubit in first]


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
