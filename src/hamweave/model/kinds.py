"""What an option can take, and how one is declared: its default, its check and its line of help."""

import inspect
import re
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, fields
from functools import partial
from numbers import Integral, Real
from typing import Any, NamedTuple, TypeAlias

from hamweave.basics import limits
from hamweave.basics.errors import InputError
from hamweave.basics.units import parse_time

PerQubit: TypeAlias = float | tuple[float, ...]
"""One value for all qubits, or one for each."""


class Kind(NamedTuple):
    """What an option takes."""

    check: Callable[[str, Any], Any]
    """From its name and a user's value to the value that is kept."""
    on_command_line: type
    choices: tuple[object, ...] = ()


def flag(name: str) -> str:
    """An option's name on the command line."""
    return "--" + name.replace("_", "-")


def check_number(name: str, value: Any, kind: type, low: float, high: float) -> Any:
    """An option as a plain int or float between two limits."""
    fits = isinstance(value, Integral if kind is int else Real) and not isinstance(value, bool)
    if not fits or not low <= value <= high:
        noun = "a whole number" if kind is int else "a number"
        upper = "up" if high == sys.float_info.max else f"to {high:.7g}"
        raise InputError(f"{flag(name)} is {value!r}. Give {noun} from {low:.7g} {upper}.")
    return kind(value)


def number(kind: type, low: float, high: float) -> Kind:
    return Kind(partial(check_number, kind=kind, low=low, high=high), kind)


def choice(*choices: object) -> Kind:
    def check(name: str, value: object) -> object:
        if not isinstance(value, str | Integral) or value not in choices:
            listed = ", ".join(map(str, choices))
            raise InputError(f"{flag(name)} is {value!r}. Choose from {listed}.")
        return choices[choices.index(value)]

    return Kind(check, type(choices[0]), choices)


def per_qubit(kind: Kind) -> Kind:
    """One value of a kind, or one for each qubit: a list, or text with commas between them."""

    def one(name: str, value: Any) -> Any:
        if isinstance(value, str) and kind.on_command_line is float:
            with suppress(ValueError):
                value = float(value)
        return kind.check(name, value)

    def check(name: str, value: Any) -> Any:
        if hasattr(value, "tolist"):  # NumPy's, which the command's help does not load.
            value = value.tolist()
        elif isinstance(value, str) and "," in value:
            value = _listed(name, value)
        if isinstance(value, str | bytes) or not isinstance(value, Sequence):
            return one(name, value)
        if not 0 < len(value) <= limits.QUBITS:
            raise InputError(f"{flag(name)} has {len(value):,} values. Give one for each qubit.")
        values = []
        for qubit, each in enumerate(value):
            try:
                values.append(one(name, each))
            except InputError as error:
                raise InputError(f"On qubit {qubit}, {error}") from None
        return tuple(values)

    return Kind(check, str)


def _listed(name: str, text: str) -> list[str]:
    """The values between commas, unless the text may mean something else."""
    values = text.split(",")
    if len(values) == 2 and re.match(r"\s*\d+,\d", text):
        raise InputError(
            f"{flag(name)} is {text!r}, which may be one value or two. For one, the decimal point "
            "is a dot. For two qubits, put a space after the comma."
        )
    if len({value.rstrip().endswith("s") for value in values if value.strip("0. ")}) > 1:
        raise InputError(f"{flag(name)} has values with and without a unit. Give each its own.")
    return values


def _duration(name: str, value: Any) -> float:
    if seconds := parse_time(value, flag(name)):
        return seconds
    raise InputError(f"{flag(name)} is 0. Give a time above 0.")


TIME = Kind(lambda name, value: parse_time(value, flag(name)), str)
DURATION = Kind(_duration, str)


def option(default: Any, kind: Kind, text: str, *, decomposing: bool = False) -> Any:
    """`decomposing` says that `decompose` takes it too."""
    return field(default=default, metadata={"kind": kind, "help": text, "decomposing": decomposing})


@dataclass(frozen=True, kw_only=True)
class Checked:
    """Options that are checked when they are built."""

    def __post_init__(self) -> None:
        for each in fields(self):
            value = getattr(self, each.name)
            if each.metadata and (value is not None or each.default is not None):
                object.__setattr__(self, each.name, each.metadata["kind"].check(each.name, value))


def names_of(options: type[Checked]) -> tuple[str, ...]:
    return tuple(each.name for each in fields(options) if each.metadata)


def with_keywords(function: Callable[..., Any], keywords: list[inspect.Parameter]) -> None:
    """Show these keywords in the signature of a function, in place of its `**options`."""
    signature = inspect.signature(function)
    *own, _ = signature.parameters.values()
    listed = sorted([*keywords, *own], key=lambda parameter: parameter.kind)
    function.__signature__ = signature.replace(parameters=listed)  # type: ignore[attr-defined]
