"""Rows of small numbers as strings, with a letter for each number."""

from collections.abc import Callable, Iterator

import numpy as np

from hamweave.basics.arrays import Ints
from hamweave.sequence.saved.parsing import DamageError

_LETTERS_AT_ONCE = 1_000_000  # Bounds the memory that decoding takes.


def encode(rows: Ints, letters: str) -> Iterator[str]:
    """A string for each row."""
    points = _code_points(letters)
    return (points.take(row).tobytes().decode("utf-32-le") for row in rows)


def decode(texts: list[str], length: int, letters: str, place: Callable[[int], str]) -> Ints:
    """Strings of one length as an array (strings, length). `place` says where each stands."""
    for index, text in enumerate(texts):
        if len(text) != length:
            raise DamageError(f"{place(index)} has {len(text):,} letters, and needs {length:,}")
    points = _code_points(letters)
    lookup = np.full(int(points.max()) + 2, -1, np.int32)  # The last entry is for all higher.
    lookup[points] = np.arange(len(points))
    rows: Ints = np.empty((len(texts), length), np.min_scalar_type(len(letters) - 1))
    count = max(1, _LETTERS_AT_ONCE // max(1, length))
    for start in range(0, len(texts) if length else 0, count):
        found = lookup.take(_code_points("".join(texts[start : start + count])), mode="clip")
        if found.min() < 0:
            row, column = divmod(start * length + int(found.argmin()), length)
            raise DamageError(f"{place(row)} holds the unknown letter {texts[row][column]!r}")
        rows[start : start + count] = found.reshape(-1, length)
    return rows


def _code_points(text: str) -> Ints:
    return np.frombuffer(text.encode("utf-32-le", "surrogatepass"), "<u4")
