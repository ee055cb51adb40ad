"""The options of a design, each declared once: its default, its check and its line of help.

The keywords of `design`, the flags of the command and the keys of the saved file all come from
these three classes. Times are in seconds, and building a class checks it.
"""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from functools import partial
from numbers import Integral, Real
from typing import Any, NamedTuple

from hamweave.basics import limits
from hamweave.basics.errors import InputError
from hamweave.basics.units import parse_time
from hamweave.model.drives import drive_text

EXACT = 1e-9
"""The largest residual that counts as exact."""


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
        raise InputError(f"{flag(name)} is {value!r}. Give {noun} from {low:.7g} to {high:.7g}.")
    return kind(value)


def _number(kind: type, low: float, high: float) -> Kind:
    return Kind(partial(check_number, kind=kind, low=low, high=high), kind)


def _choice(*choices: object) -> Kind:
    def check(name: str, value: object) -> object:
        if not isinstance(value, str | Integral) or value not in choices:
            listed = ", ".join(map(str, choices))
            raise InputError(f"{flag(name)} is {value!r}. Choose from {listed}.")
        return choices[choices.index(value)]

    return Kind(check, type(choices[0]), choices)


def _duration(name: str, value: Any) -> float:
    if seconds := parse_time(value, flag(name)):
        return seconds
    raise InputError(f"{flag(name)} is 0. Give a time above 0.")


def _name(name: str, value: object) -> str:
    if isinstance(value, str):
        return value
    raise InputError(f"{flag(name)} is {value!r}. Give a name, such as bb1.")


_TIME = Kind(lambda name, value: parse_time(value, flag(name)), str)
_DURATION, _NAME = Kind(_duration, str), Kind(_name, str)
_DRIVE = Kind(lambda _, value: drive_text(value), str)


def _option(default: Any, kind: Kind, text: str, *, decomposing: bool = False) -> Any:
    """`decomposing` says that `decompose` takes it too."""
    return field(default=default, metadata={"kind": kind, "help": text, "decomposing": decomposing})


@dataclass(frozen=True, kw_only=True)
class _Checked:
    def __post_init__(self) -> None:
        for option in fields(self):
            value = getattr(self, option.name)
            if value is not None or option.default is not None:
                checked = option.metadata["kind"].check(option.name, value)
                object.__setattr__(self, option.name, checked)


@dataclass(frozen=True, kw_only=True)
class Request(_Checked):
    """What the physicist wants of the result."""

    time: float = _option(1.0, _DURATION, "How long the target acts.")
    gates: str = _option(
        "auto",
        _choice("auto", "pauli", "clifford"),
        "Pauli frames rescale the system's terms. Clifford frames also turn one axis into another.",
        decomposing=True,
    )
    tolerance: float = _option(
        0.0,
        _number(float, 0, 0.5),
        "Accept this residual, for a quicker design or fewer pulses. 0 is exact.",
        decomposing=True,
    )
    stretch: float = _option(
        1.0,
        _number(float, 1, 1000),
        "Accept up to this many times the shortest relative time, for fewer pulses.",
    )
    order: int = _option(2, _choice(1, 2, 4, 6), "Of the Trotter formula: 1, 2, 4 or 6.")
    cycles: int | None = _option(
        None, _number(int, 1, limits.CYCLES), "Trotter steps. 1, unless --infidelity is given."
    )
    infidelity: float | None = _option(
        None,
        _number(float, 1e-12, 0.999),
        "Take the design that reaches this infidelity in the fewest pulses, by simulation.",
    )
    split: str = _option(
        "auto",
        _choice("auto", "on", "off"),
        "Split the target into commuting groups, such as XX, YY and ZZ.",
        decomposing=True,
    )
    robust: bool = _option(
        True,
        _choice(True, False),
        "Give pulses their length but correct nothing: the naive sequence.",
    )
    composite: str = _option(
        "none", _NAME, "none, scrofulous, scrobutus, bb1, sk1, corpse or corpse-in-bb1."
    )


@dataclass(frozen=True, kw_only=True)
class Hardware(_Checked):
    """What the device can play."""

    pulse_time: float = _option(0.0, _TIME, "The length of a π pulse. 0 is an instant pulse.")
    alphabet: str = _option(
        "any", _choice("any", "XY", "ZY", "XZ"), "The axes that a pulse may turn about."
    )
    drive: str = _option(
        "local",
        _DRIVE,
        "local, global, or the groups of qubits that share a drive: 0,2,4/1,3,5.",
        decomposing=True,
    )
    clock: float = _option(0.0, _TIME, "Every duration is a whole number of these ticks.")
    min_delay: float = _option(0.0, _TIME, "No delay, in which all drives rest, is shorter.")
    min_gap: float = _option(
        0.0, _TIME, "Free time between two pulses of one drive. A composite is one pulse."
    )

    @property
    def timed(self) -> bool:
        """Whether the hardware limits when a pulse may start."""
        return bool(self.clock or self.min_delay or self.min_gap)


@dataclass(frozen=True, kw_only=True)
class SolverSettings(_Checked):
    """How the design is looked for."""

    method: str = _option(
        "auto",
        _choice("auto", "sampled", "exact", "milp"),
        "auto chooses frames and pulse times, sampled draws frames, exact tries all, milp keeps "
        "few of the drawn ones.",
        decomposing=True,
    )
    oversample: float = _option(
        3.0,
        _number(float, 0.1, 1000),
        "sampled and milp: random frames for each row.",
        decomposing=True,
    )
    effort: int = _option(
        5,
        _number(int, 1, 9),
        "auto: 1 to 9. More classical time for a shorter sequence with fewer pulses.",
        decomposing=True,
    )
    time_limit: float = _option(
        10.0, _DURATION, "milp: how long the search may take.", decomposing=True
    )
    seed: int = _option(
        0,
        _number(int, 0, 2**63 - 1),
        "The same input and seed give the same schedule.",
        decomposing=True,
    )


@dataclass(frozen=True, kw_only=True)
class Options(SolverSettings, Hardware, Request):
    """Every option of `design`."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.cycles is not None and self.infidelity is not None:
            raise InputError(
                "--infidelity picks the number of cycles. Give it or --cycles, not both."
            )

    @property
    def promised_residual(self) -> float | None:
        """The residual these options promise, or None where a schedule declares its own."""
        if self.timed or not self.robust:
            return None
        return max(self.tolerance, EXACT)


DESIGNING = tuple(option.name for option in fields(Options))
DECOMPOSING = tuple(option.name for option in fields(Options) if option.metadata["decomposing"])


def with_keywords(function: Callable[..., Any], keywords: list[inspect.Parameter]) -> None:
    """Show these keywords in the signature of a function, in place of its `**options`."""
    signature = inspect.signature(function)
    *own, _ = signature.parameters.values()
    listed = sorted([*keywords, *own], key=lambda parameter: parameter.kind)
    function.__signature__ = signature.replace(parameters=listed)  # type: ignore[attr-defined]
