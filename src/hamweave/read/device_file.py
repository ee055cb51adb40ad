"""A device's TOML file: a Hamiltonian or a backend, and the hardware and noise as keys."""

import re
from collections.abc import Collection
from dataclasses import replace
from difflib import get_close_matches
from typing import Any, NamedTuple

from hamweave.basics.errors import InputError
from hamweave.basics.terms import Terms
from hamweave.read import read_source
from hamweave.read.characters import normalise
from hamweave.read.files import is_file
from hamweave.read.formats import read_plain_text
from hamweave.read.ledger import Ledger
from hamweave.read.messages import ReadError, placed, quoted, reading
from hamweave.read.options import CHOICES, Reading
from hamweave.read.toml_files import assignment, read_toml, terms_or_path

ALIKE = 0.7  # How near a key must be to pass for a slip: `name` is none for `frame`.
_FORM = 'Write key = value, under no heading and with text in quotes: pulse_time = "57ns".'
_GIVE_TERMS = 'Write hamiltonian = "couplings.txt", or the terms themselves between triple quotes.'
_OPENING = re.compile(r""" *["']{3}\n""")  # TOML drops this line break.


class DeviceFile(NamedTuple):
    terms: Terms
    properties: dict[str, Any]


def read_device(path: str, options: Reading, known: Collection[str]) -> DeviceFile | None:
    """None if the file has no key of a device, and so can only be a Hamiltonian."""
    keys = ["hamiltonian", *CHOICES, *known]
    with reading(path):
        if not (found := read_toml(path, keys, _FORM)):
            return None
        table = _checked(found[0], keys, "a device")
        if (source := table.pop("hamiltonian", None)) is None:
            raise ReadError(f"the key hamiltonian is missing. {_GIVE_TERMS}")
        if isinstance(source, dict) and (lost := [k for k in source if _key(k) in keys]):
            raise ReadError(f"{lost[0]} stands among the terms. Move it above [hamiltonian].")
        own = {key: table.pop(key, None) for key in CHOICES}
        try:
            Reading(**own)
        except InputError as error:
            raise ReadError(str(error)) from None
        options = replace(options, **{key: getattr(options, key) or own[key] for key in own})
        if isinstance(source, str):
            if source.strip() in ("", "-"):
                raise ReadError(f"hamiltonian is {quoted(source)}. {_GIVE_TERMS}")
            if isinstance(source := terms_or_path(source, path), str):
                held = "\n" * _lines_before(found[1]) + normalise(source)
                read_plain_text(held, ledger := Ledger(path, options))
                return DeviceFile(ledger.close(), table)
    try:
        return DeviceFile(read_source(source, options), table)
    except InputError as error:
        raise InputError(placed(path, 0, f"in its hamiltonian, {error}")) from None


def backend_table(path: str, known: Collection[str]) -> dict[str, Any] | None:
    """The keys of a device's file that names a properties file, or None if it names none."""
    with reading(path):
        found = read_toml(path, ["backend"], _FORM) if is_file(path) else None
        if not (found and "backend" in found[0]):
            return None
        keys = ["backend", "qubits", "couplings", "zz_sign", *known]
        table = _checked(found[0], keys, "a backend's file")
    for key in ("backend", "couplings"):
        if isinstance(table.get(key), str):
            table[key] = terms_or_path(table[key], path)
    return table


def _lines_before(text: str) -> int:
    """How many lines stand above the terms that a file holds, so that errors name its own."""
    if not (found := assignment("hamiltonian", text)):
        return 0
    return text.count("\n", 0, (_OPENING.match(text, found.end()) or found).end())


def _key(written: str) -> str:
    return written.replace("-", "_")


def _checked(given: dict[str, Any], keys: list[str], owner: str) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for written, value in given.items():
        if (key := _key(written)) not in keys:
            near = get_close_matches(key.lower()[:100], keys, 1, ALIKE)
            remedy = f"Is it {near[0]}?" if near else f"Choose from {', '.join(keys)}."
            if isinstance(value, dict) and not near:
                remedy = "The keys stand under no heading: remove that line."
            raise ReadError(f"{owner} has no key {quoted(written)}. {remedy}")
        if key in table:
            raise ReadError(f"{key} stands twice, with - and with _. Keep one.")
        table[key] = value
    return table
