"""Schedules written in other tools' formats. A new format is one file and one row of `FORMATS`."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from hamweave.basics.errors import InputError
from hamweave.basics.files import FilePath, atomic_write, check_writable
from hamweave.exporters.steps import check_schedule
from hamweave.exporters.to_bruker import bruker_text, write_bruker
from hamweave.exporters.to_csv import csv_text
from hamweave.exporters.to_iq import iq_text, write_iq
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
    write: Callable[..., None] | None = None
    """Where a path may get more than `text`: binary data, or several files."""


FORMATS = {
    "csv": Format(csv_text),
    "qasm3": Format(qasm_text),
    "qctrl": Format(qctrl_text, ("qubit",)),
    "pulser": Format(pulser_text, ("register",)),
    "iq": Format(iq_text, ("rate", "qubit", "conjugate"), write_iq),
    "bruker": Format(bruker_text, ("rate", "qubit", "conjugate"), write_bruker),
}


def export(
    schedule: Schedule,
    path: FilePath,
    *,
    to: str,
    qubit: int | None = None,
    register: object = None,
    rate: float | str | None = None,
    conjugate: bool = False,
) -> None:
    """Write a schedule to a file, atomically, with every cycle written out.

    `to` is `csv` (the pulse table), `qasm3` (OpenQASM 3), `qctrl` (Open Controls' CSV), `pulser`
    (Pulser's JSON), `iq` (samples, as CSV, `.npy` or `.npz`) or `bruker` (a shape file for each
    channel). `qubit` picks one drive for `qctrl`, `iq` and `bruker`. `register` is as in
    `to_pulser`. `rate` is the samples in a second, by default one for each tick of the clock, and
    `conjugate` negates their phases. A schedule that the format cannot express raises
    `UnreachableError`.
    """
    check_writable(path)
    given = _given(schedule, to, qubit=qubit, register=register, rate=rate, conjugate=conjugate)
    if write := FORMATS[to].write:
        write(schedule, path, **given)
        return
    pieces = FORMATS[to].text(schedule, **given)
    with atomic_write(path) as file:
        file.writelines(pieces)


def export_text(schedule: Schedule, *, to: str, **options: Any) -> Iterable[str]:
    """The text that `export` writes, in pieces. Any refusal is raised by this call itself."""
    given = _given(schedule, to, **options)
    return FORMATS[to].text(schedule, **given)


def _given(schedule: Schedule, to: str, **options: Any) -> dict[str, Any]:
    """The options that are set, once the format is seen to take them."""
    check_schedule(schedule)
    if not isinstance(to, str) or to not in FORMATS:
        raise InputError(f"--to is {to!r}. Choose from {', '.join(FORMATS)}.")
    given = {name: value for name, value in options.items() if value is not None}
    if given.get("conjugate") is False:
        del given["conjugate"]
    for name in given:
        if name not in FORMATS[to].options:
            owners = " or ".join(key for key, entry in FORMATS.items() if name in entry.options)
            raise InputError(f"--{name} belongs to --to {owners}, not to --to {to}. Leave it out.")
    return given
