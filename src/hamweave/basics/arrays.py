"""Array types, and what immutable records of arrays need."""

from dataclasses import fields
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]
Bools: TypeAlias = NDArray[np.bool_]
Complexes: TypeAlias = NDArray[np.complexfloating[Any, Any]]

_Array = TypeVar("_Array", bound=NDArray[Any])


def frozen(array: _Array) -> _Array:
    """Make an array read-only in place, and return it."""
    array.flags.writeable = False
    return array


def same_fields(first: Any, second: Any) -> bool:
    """Equality for dataclasses that hold arrays."""
    if first.__class__ != second.__class__:
        return False
    pairs = ((getattr(first, f.name), getattr(second, f.name)) for f in fields(first))
    return all(np.array_equal(a, b) if isinstance(a, np.ndarray) else a == b for a, b in pairs)


def ranges(low: Ints, high: Ints) -> tuple[Ints, Ints]:
    """The ranges from each low to its high, end to end: whose each number is, and the numbers."""
    sizes = high - low
    owner = np.repeat(np.arange(len(sizes)), sizes)
    return owner, np.arange(len(owner)) + (high - np.cumsum(sizes))[owner]
