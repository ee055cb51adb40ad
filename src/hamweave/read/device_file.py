"""A device's TOML file: a Hamiltonian, held or named, and the hardware and noise as keys."""

import os
import re
import tomllib
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any, NamedTuple

from hamweave.basics.errors import InputError
from hamweave.basics.terms import Terms
from hamweave.read import read_source, reading
from hamweave.read.characters import decode, normalise
from hamweave.read.files import contents, is_formula
from hamweave.read.formats import read_plain_text
from hamweave.read.ledger import Ledger
from hamweave.read.limits import DEVICE_BYTES, NESTING, check_count
from hamweave.read.messages import ReadError, placed, quoted
from hamweave.read.options import CHOICES, Reading

ALIKE = 0.7  # How near a key must be to pass for a slip: `name` is none for `frame`.
_OWN_KEYS = ("hamiltonian", *CHOICES)
_GIVE_TERMS = 'Write hamiltonian = "couplings.txt", or the terms themselves between triple quotes.'
_OPENING = re.compile(r""" *["']{3}\n""")  # TOML drops this line break.
_DOTTED = re.compile(rf"""(?:\.[ \t]*+(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+){{{NESTING}}}""")
_HUGE = re.compile(r"(?<![\w.])\d[xob]?[\da-fA-F_]{1000}")  # Python cannot print much more.


class DeviceFile(NamedTuple):
    terms: Terms
    properties: dict[str, Any]


def read_device(path: str, options: Reading, known: Collection[str]) -> DeviceFile | None:
    """None if the file has no key of a device, and so can only be a Hamiltonian."""
    with reading(path):
        data, keys = contents(path), [*_OWN_KEYS, *known]
        text = decode(data)
        if not any(_assignment(key, text) for key in keys):
            return None
        check_count(len(data), "bytes in a device's file", DEVICE_BYTES)
        table = _checked(_parsed(data, text), keys)
        source, own = table.pop("hamiltonian"), {key: table.pop(key, None) for key in CHOICES}
        try:
            Reading(**own)
        except InputError as error:
            raise ReadError(str(error)) from None
        options = replace(options, **{key: getattr(options, key) or own[key] for key in own})
        if isinstance(source, str):
            beside = Path(path).expanduser().parent / source
            if "\n" in source or (not os.path.lexists(beside) and is_formula(source)):
                held = "\n" * _lines_before(text) + normalise(source)
                read_plain_text(held, ledger := Ledger(path, options))
                return DeviceFile(ledger.close(), table)
            if source.strip() in ("", "-"):
                raise ReadError(f"hamiltonian is {quoted(source)}. {_GIVE_TERMS}")
            source = Path(source) if source.startswith("~") else beside
    try:
        return DeviceFile(read_source(source, options), table)
    except InputError as error:
        raise InputError(placed(path, 0, f"in its hamiltonian, {error}")) from None


def _assignment(key: str, text: str) -> re.Match[str] | None:
    """Where a line starts with the key, however it is spelled, or heads a table with it."""
    spelled = key.replace("_", "[-_ ]")
    return re.search(rf"""(?im)^[ \t\["']*+{spelled}[ \t"']*+[=:\].]""", text)


def _lines_before(text: str) -> int:
    """How many lines stand above the terms that a file holds, so that errors name its own."""
    found = _assignment("hamiltonian", text)
    if found is None:
        return 0
    return text.count("\n", 0, found.end()) + bool(_OPENING.match(text, found.end()))


def _parsed(data: bytes, text: str) -> dict[str, Any]:
    if _HUGE.search(text):
        raise ReadError("a number has too many digits. Give it with an exponent, as in 1e-6.")
    if _DOTTED.search(text):  # Its time and memory in tomllib are quadratic.
        raise ReadError(f"a key has over {NESTING} parts. Write key = value, under no heading.")
    with suppress(ValueError, RecursionError):  # As it stands, to keep a – or a μ in a file's name.
        return tomllib.loads(data.decode("utf-8-sig"))
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        remedy = 'Write key = value, with text in quotes: pulse_time = "57ns".'
        if "\\" in text:
            remedy += " Text with a backslash needs 'single quotes'."
        raise ReadError(f"this is not TOML: {error}. {remedy}") from None


def _checked(given: dict[str, Any], keys: list[str]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for written, value in given.items():
        if (key := written.replace("-", "_")) not in keys:
            near = get_close_matches(key.lower()[:100], keys, 1, ALIKE)
            remedy = f"Is it {near[0]}?" if near else f"Choose from {', '.join(keys)}."
            if isinstance(value, dict) and not near:
                remedy = "The keys stand under no heading: remove that line."
            raise ReadError(f"a device has no key {quoted(written)}. {remedy}")
        if key in table:
            raise ReadError(f"{key} stands twice, with - and with _. Keep one.")
        table[key] = value
    if (inner := table.get("hamiltonian")) is None:
        raise ReadError(f"the key hamiltonian is missing. {_GIVE_TERMS}")
    if isinstance(inner, dict) and (lost := [k for k in inner if k.replace("-", "_") in keys]):
        raise ReadError(f"{lost[0]} stands among the terms. Move it above [hamiltonian].")
    return table
