"""What a caller can say of a source, where the source does not say it itself."""

from collections.abc import Mapping
from dataclasses import dataclass

from hamweave.basics.errors import InputError
from hamweave.read.messages import quoted

CHOICES = {
    "label_order": ("left", "right"),
    "convention": ("pauli", "spin"),
    "matrix": ("couplings", "operator"),
}


@dataclass(frozen=True)
class Reading:
    """The options of `Hamiltonian.read`. None means that nothing was said."""

    label_order: str | None = None
    convention: str | None = None
    matrix: str | None = None
    names: Mapping[str, int] | None = None

    def __post_init__(self) -> None:
        for name, (first, second) in CHOICES.items():
            value = getattr(self, name)
            if not isinstance(value, str | None) or value not in (None, first, second):
                raise InputError(f"{name} is {quoted(value)}. Give '{first}' or '{second}'.")
        names = {} if self.names is None else self.names
        numbers = list(names.values()) if isinstance(names, Mapping) else [None]
        if len({n for n in numbers if type(n) is int and n >= 0}) < len(numbers):
            raise InputError("names must give each qubit its own number: {'C1': 0, 'C2': 1}.")
