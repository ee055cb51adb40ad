"""JSON from a file that nobody vouches for, read within limits and held to a schema."""

import json
import os
import reprlib
import sys
from collections import Counter
from pathlib import Path
from typing import IO, Any, TypeVar

import msgspec

from hamweave.basics import limits
from hamweave.basics.errors import InputError
from hamweave.basics.files import FilePath

FILE_BYTES = 1_000_000_000  # The most frames and pulses that the limits allow.
_CHUNK = 1 << 20
_BEFORE_TEXT = b" \t\r\n\0\xef\xbb\xbf\xfe\xff"  # White space and byte-order marks.
# Parsed JSON is many times larger than its text, so its parts are counted first.
_MARKS = {
    b"{": limits.STORED_STEPS + 9 * limits.QUBITS + 100,
    b"[": limits.ROWS + limits.STORED_STEPS + 30 * limits.QUBITS,
    b",": 4 * limits.STORED_STEPS + 2 * limits.TERMS + 3 * (limits.ROWS + limits.STORED_PULSES),
}
_LONGEST_FAULT = 150  # Characters of msgspec's message, which may quote the file.

_Schema = TypeVar("_Schema")


class DamageError(Exception):
    """What is wrong with the file. The reader adds its name and the remedy."""


def read_bytes(path: FilePath) -> bytearray:
    """The contents of a file, or of standard input for `-`. Stops early at what is no object."""
    name = os.fspath(path)
    try:
        if name != "-":
            with Path(name).open("rb") as file:
                _check_size(os.fstat(file.fileno()).st_size)
                return _read(file)
        if sys.stdin is None:
            raise OSError("standard input is closed")
        return _read(getattr(sys.stdin, "buffer", sys.stdin))
    except (OSError, ValueError) as error:
        cause = (getattr(error, "strerror", None) or str(error)).lower()
        raise InputError(
            f"Cannot read {name}: {cause}. Give the path of a file that `hamweave design -o` wrote."
        ) from error


def _read(file: IO[Any]) -> bytearray:
    data = bytearray()
    while chunk := file.read(_CHUNK):
        data += chunk.encode() if isinstance(chunk, str) else chunk
        _check_size(len(data))  # A pipe has no size to ask for.
        if not opens_object(data):
            break
    return data


def _check_size(size: int) -> None:
    if size > FILE_BYTES:
        raise DamageError(f"it is larger than the limit of {FILE_BYTES:,} bytes")


def opens_object(data: bytearray) -> bool:
    """Whether the text starts as a JSON object does, in any Unicode encoding."""
    return data[:_CHUNK].lstrip(_BEFORE_TEXT).startswith(b"{")


def parse(data: bytearray) -> dict[str, Any]:
    """The document. NaN and infinities get through, for the schema to refuse."""
    for mark, most in _MARKS.items():
        if len(data) > most and data.count(mark) > most:
            raise DamageError("it holds more entries than a schedule within the limits has")
    try:
        return dict(json.loads(data, object_pairs_hook=_without_duplicates))
    except json.JSONDecodeError as error:
        if not error.doc.rstrip().endswith("}") or error.pos >= len(error.doc.rstrip()):
            raise DamageError(
                f"it is cut short or not valid JSON, at line {error.lineno}"
            ) from None
        raise DamageError(f"it is not valid JSON at line {error.lineno} ({error.msg})") from None
    except UnicodeDecodeError:
        raise DamageError("it is cut short or not valid Unicode text") from None
    except RecursionError:
        raise DamageError("it is nested too deeply") from None
    except ValueError:
        raise DamageError("it holds a number with too many digits") from None


def convert(document: dict[str, Any], schema: type[_Schema]) -> _Schema:
    """The document as the schema's types. A refusal names the entry's place."""
    try:
        return msgspec.convert(document, schema)
    except msgspec.ValidationError as error:
        fault, marked, place = str(error).rpartition(" - at `$")
        if not marked:
            fault, place = place, ""
        text = f"{place.strip('.`') or 'the top level'} is wrong ({fault[:1].lower()}{fault[1:]}"
        shown = "".join(c if c.isprintable() else "?" for c in text[:_LONGEST_FAULT])
        raise DamageError(f"{shown})") from None
    except UnicodeError:
        raise DamageError("it holds text that is not valid Unicode") from None


def _without_duplicates(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping = dict(pairs)
    if len(mapping) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise DamageError(f"the key {reprlib.repr(key)} stands twice")
    return mapping
