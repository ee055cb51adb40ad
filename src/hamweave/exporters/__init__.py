"""Schedules written in other tools' formats. A new format is one file and one row of `FORMATS`."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from hamweave.basics.errors import InputError
from hamweave.basics.files import FilePath, atomic_write, check_writable
from hamweave.exporters.steps import check_schedule
from hamweave.exporters.to_csv import csv_text
from hamweave.exporters.to_pulser import pulser_text
from hamweave.exporters.to_qasm import qasm_text
from hamweave.exporters.to_qctrl import qctrl_text
from hamweave.sequence.schedule import Schedule


class Format(NamedTuple):
    """A file format."""

    text: Callable[..., Iterable[str]]
    """Raises any refusal when it is called, and returns the text in pieces."""
    options: tuple[str, ...] = ()
    """The keywords that `text` takes."""


FORMATS = {
    "csv": Format(csv_text),
    "qasm3": Format(qasm_text),
    "qctrl": Format(qctrl_text, ("qubit",)),
    "pulser": Format(pulser_text, ("register",)),
}


def export(
    schedule: Schedule,
    path: FilePath,
    *,
    to: str,
    qubit: int | None = None,
    register: object = None,
) -> None:
    """Write a schedule to a file, atomically, with every cycle written out.

    `to` is `csv` (the pulse table), `qasm3` (OpenQASM 3), `qctrl` (Open Controls' CSV) or `pulser`
    (Pulser's JSON). `qubit` picks the drive that a `qctrl` file holds, where drives differ.
    `register` is as in `to_pulser`. A schedule that the format cannot express raises
    `UnreachableError`.
    """
    check_writable(path)
    pieces = export_text(schedule, to=to, qubit=qubit, register=register)
    with atomic_write(path) as file:
        file.writelines(pieces)


def export_text(
    schedule: Schedule, *, to: str, qubit: int | None = None, register: object = None
) -> Iterable[str]:
    """The text that `export` writes, in pieces. Any refusal is raised by this call itself."""
    check_schedule(schedule)
    if not isinstance(to, str) or to not in FORMATS:
        raise InputError(f"--to is {to!r}. Choose from {', '.join(FORMATS)}.")
    options = {"qubit": qubit, "register": register}
    given = {name: value for name, value in options.items() if value is not None}
    for name in given:
        if name not in FORMATS[to].options:
            owner = next(key for key, entry in FORMATS.items() if name in entry.options)
            raise InputError(f"--{name} belongs to --to {owner}, not to --to {to}. Leave it out.")
    return FORMATS[to].text(schedule, **given)
