"""What goes wrong in reading, and how a message says where."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from hamweave.basics.errors import InputError

_QUOTED_CHARACTERS = 40  # Enough to recognise a value by, and short enough for one line.


class ReadError(InputError):
    """A cause and its remedy, before the name of the source is put in front. Line 0 is no line."""

    def __init__(self, message: str, line: int = 0) -> None:
        super().__init__(message)
        self.line = line


class LimitError(ReadError):
    """The source is too large, however it is read."""


@contextmanager
def reading(source: str) -> Iterator[None]:
    """Put the source and line before any error."""
    try:
        yield
    except ReadError as error:
        raise InputError(placed(source, error.line, str(error))) from None


@contextmanager
def damage(kind: str, how: str) -> Iterator[None]:
    """Around another program's format: a damaged file can fail in any layer below, in any way."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except ReadError:
        raise
    except Exception as error:
        raise ReadError(f"the {kind} is cut short or damaged. Save it again {how}.") from error


def placed(source: str, line: int, message: str) -> str:
    """`target.txt, line 3: message`, or as much of the place as is known."""
    name = source if source.isprintable() else repr(source)
    where = ", ".join(filter(None, [name, f"line {line}" if line else ""]))
    if where:
        return f"{where}: {message}"
    return message[0].upper() + message[1:] if message.split()[0].isalpha() else message


def shortened(text: str) -> str:
    """The start of a text that may be long."""
    return text if len(text) <= _QUOTED_CHARACTERS else f"{text[:_QUOTED_CHARACTERS]}…"


def quoted(value: object) -> str:
    """A piece of the input, short and with its control characters spelled out."""
    if isinstance(value, str):
        text = shortened(value)
        return f"'{text}'" if text.isprintable() else repr(text)
    if value is None or isinstance(value, float | complex):
        return str(value)
    if isinstance(value, int):
        return str(value) if abs(value) < 10**_QUOTED_CHARACTERS else "a huge number"
    return f"a value of type {type(value).__name__}"


def too_many(noun: str, limit: int, line: int = 0) -> ReadError:
    """The refusal of a source that is past a limit."""
    return LimitError(
        f"there are more than {limit:,} {noun}, which is the limit. Check that this is the "
        "input you meant, or give a smaller part of the system.",
        line,
    )
