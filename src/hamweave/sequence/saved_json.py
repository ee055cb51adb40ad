"""JSON from a file that nobody vouches for, with every value checked as it is taken."""

import json
import os
import reprlib
import sys
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import IO, Any, NamedTuple, NoReturn

from hamweave.basics import limits
from hamweave.basics.errors import InputError
from hamweave.basics.files import FilePath

FILE_BYTES = 1_000_000_000  # The most frames and layers that the limits allow, at a byte a qubit.
_CHUNK = 1 << 20
_BEFORE_TEXT = b" \t\r\n\0\xef\xbb\xbf\xfe\xff"  # White space and byte-order marks.
# Parsed JSON is many times larger than its text, so its parts are counted first.
_MARKS = {
    b"{": limits.STORED_STEPS + 100,
    b"[": limits.ROWS + 4 * limits.QUBITS,
    b",": 4 * limits.STORED_STEPS + 2 * limits.TERMS + 3 * limits.ROWS,
}


class DamageError(Exception):
    """What is wrong with the file. The reader adds its name and the remedy."""


class Value(NamedTuple):
    """A part of the document, which knows where it stands."""

    raw: Any
    place: str

    def refuse(self, expected: str) -> NoReturn:
        shown = reprlib.repr(self.raw)
        raise DamageError(f"{self.place or 'the file'} is {shown}, but must be {expected}")

    def at(self, key: str | int) -> "Value":
        if isinstance(key, str) and key.isidentifier() and len(key) < 30:
            return Value(self.raw[key], f"{self.place}.{key}".lstrip("."))
        return Value(self.raw[key], f"{self.place}[{reprlib.repr(key)}]")

    def mapping(self, most: int) -> dict[str, Any]:
        if not isinstance(self.raw, dict) or len(self.raw) > most:
            self.refuse(f"an object of at most {most:,} entries")
        return self.raw

    def fields(self, names: Iterable[str]) -> dict[str, "Value"]:
        """The values of an object that has exactly these keys."""
        if not isinstance(self.raw, dict):
            self.refuse("an object")
        keys, place = list(names), self.place or "the file"
        if missing := [key for key in keys if key not in self.raw]:
            raise DamageError(f"{place} lacks the key {missing[0]!r}")
        if unknown := [key for key in self.raw if key not in keys]:
            raise DamageError(f"{place} has the unknown key {reprlib.repr(unknown[0])}")
        return {key: self.at(key) for key in keys}

    def entries(self, most: int) -> list[Any]:
        if not isinstance(self.raw, list) or len(self.raw) > most:
            self.refuse(f"a list of at most {most:,} entries")
        return self.raw

    def triple(self) -> tuple["Value", "Value", "Value"]:
        if not isinstance(self.raw, list) or len(self.raw) != 3:
            self.refuse("a list of three entries")
        return self.at(0), self.at(1), self.at(2)

    def number(self, low: float | None = None) -> float:
        if not is_number(self.raw) or (low is not None and self.raw < low):
            self.refuse("a finite number" + ("" if low is None else f" of at least {low:g}"))
        return float(self.raw)

    def whole(self, low: int, high: int) -> int:
        if type(self.raw) is not int or not low <= self.raw <= high:
            self.refuse(f"a whole number from {low:,} to {high:,}")
        return self.raw

    def choice(self, *choices: Any) -> Any:
        if not any(type(self.raw) is type(choice) and self.raw == choice for choice in choices):
            self.refuse("one of " + ", ".join(map(json.dumps, choices)))
        return self.raw


def is_number(raw: object) -> bool:
    """Whether a JSON value is a number that a float can hold."""
    return (type(raw) is float or type(raw) is int) and abs(raw) <= sys.float_info.max


def read_bytes(path: FilePath) -> bytearray:
    """The contents of a file, or of standard input for `-`. Stops early at what is no object."""
    name = os.fspath(path)
    try:
        if name != "-":
            with Path(name).open("rb") as file:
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
        if len(data) > FILE_BYTES:
            raise DamageError(f"it is larger than the limit of {FILE_BYTES:,} bytes")
        if not opens_object(data):
            break
    return data


def opens_object(data: bytearray) -> bool:
    """Whether the text starts as a JSON object does, in any Unicode encoding."""
    return data[:_CHUNK].lstrip(_BEFORE_TEXT).startswith(b"{")


def parse(data: bytearray) -> Value:
    """The document. NaN and infinities get through, to be refused where a number is taken."""
    for mark, most in _MARKS.items():
        if len(data) > most and data.count(mark) > most:
            raise DamageError("it holds more entries than a schedule within the limits has")
    try:
        return Value(json.loads(data, object_pairs_hook=_without_duplicates), "")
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


def _without_duplicates(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping = dict(pairs)
    if len(mapping) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise DamageError(f"the key {reprlib.repr(key)} stands twice")
    return mapping
