"""A device's TOML file: a Hamiltonian, held or named, and the hardware and noise as keys."""

import tomllib
from collections.abc import Collection
from difflib import get_close_matches
from pathlib import Path
from typing import Any, NamedTuple

from hamweave.basics.errors import InputError
from hamweave.basics.terms import Terms
from hamweave.read import read_source, read_text, reading
from hamweave.read.characters import decode
from hamweave.read.files import contents, is_formula
from hamweave.read.messages import ReadError, quoted

_OWN_KEYS = ("hamiltonian", "label_order")


class DeviceFile(NamedTuple):
    terms: Terms
    properties: dict[str, Any]


def read_device(path: str, label_order: str | None, known: Collection[str]) -> DeviceFile | None:
    """None if the file has no key of a device, and so can only be a Hamiltonian."""
    with reading(path, label_order):
        text, keys = decode(contents(path)), [*_OWN_KEYS, *known]
        if not any(key in text.replace("-", "_") for key in keys):
            return None
        table = _table(text, keys)
        if "hamiltonian" not in table:
            raise ReadError(
                'the key hamiltonian is missing. Add hamiltonian = "couplings.txt", or the terms '
                "themselves between triple quotes."
            )
    source, own_order = table.pop("hamiltonian"), table.pop("label_order", None)
    try:
        return DeviceFile(_terms(source, Path(path), label_order or own_order), table)
    except InputError as error:
        raise InputError(f"{path}, in its hamiltonian: {error}") from None


def _table(text: str, keys: list[str]) -> dict[str, Any]:
    try:
        given = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise ReadError(
            f'this is not TOML: {error}. Text needs quotes, as in pulse_time = "57ns".'
        ) from None
    table: dict[str, Any] = {}
    for written, value in given.items():
        if (key := written.replace("-", "_")) not in keys:
            near = get_close_matches(key.lower()[:100], keys, 1)
            remedy = f"Is it {near[0]}?" if near else f"Choose from {', '.join(keys)}."
            raise ReadError(f"a device has no key {quoted(written)}. {remedy}")
        if key in table:
            raise ReadError(f"{key} stands twice, with - and with _. Keep one.")
        table[key] = value
    inner = table.get("hamiltonian")
    if isinstance(inner, dict) and (lost := [k for k in inner if k.replace("-", "_") in keys]):
        raise ReadError(f"{lost[0]} stands among the terms. Move it above [hamiltonian].")
    return table


def _terms(source: object, path: Path, label_order: str | None) -> Terms:
    if not isinstance(source, str):
        return read_source(source, label_order)
    beside = path.expanduser().parent / source
    if "\n" in source or (not _exists(beside) and is_formula(source)):
        return read_text(source, label_order)
    return read_source(Path(source) if source.startswith("~") else beside, label_order)


def _exists(path: Path) -> bool:
    try:
        return path.exists()
    except (OSError, ValueError):  # A long formula is no name of a file.
        return False
