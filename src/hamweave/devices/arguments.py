"""The checks of a model's arguments. Each returns the value, or raises `InputError`."""

import re
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any, cast

import numpy as np

from hamweave.basics.arrays import Floats
from hamweave.basics.errors import InputError


def axis_weights(axes: object) -> dict[str, float]:
    """The weight of each two-qubit term, from `"XX YY"`, `"XX+YY"` or a mapping."""
    given = dict.fromkeys(re.findall(r"[^\s,+]+", axes), 1.0) if isinstance(axes, str) else axes
    names = list(given) if isinstance(given, Mapping) else []
    valid = all(isinstance(name, str) and re.fullmatch("[XYZ]{2}", name) for name in names)
    if not (isinstance(given, Mapping) and names and valid):
        raise InputError(
            f'axes is {axes!r}. Give pairs of X, Y and Z, such as "ZZ" or "XX YY", or their '
            'weights, such as {"XX": 1, "YY": 1, "ZZ": -2}.'
        )
    return {name: finite(f"The weight of {name}", given[name]) for name in names}


def real_array(values: object) -> Floats:
    """The values as an array, or an empty one unless they are all finite real numbers."""
    try:
        array = np.asarray(values)
    except ValueError:
        return np.zeros(0)
    usable = array.dtype.kind in "iuf" and np.isfinite(array).all()
    return array.astype(float) if usable else np.zeros(0)


def whole(name: str, value: Any, least: int) -> int:
    if not isinstance(value, Integral) or isinstance(value, bool) or int(value) < least:
        raise InputError(f"{name} is {value!r}. Give a whole number of at least {least}.")
    return int(value)


def finite(name: str, value: Any) -> float:
    if (
        not isinstance(value, Real)
        or isinstance(value, bool)
        or not abs(cast(float, value)) < 1e300
    ):
        raise InputError(f"{name} is {value!r}. Give a finite real number.")
    return float(value)


def nonzero(name: str, value: Any) -> float:
    if finite(name, value) == 0:
        raise InputError(f"{name} is 0, which couples nothing. Give another number.")
    return float(value)


def positive(name: str, value: Any) -> float:
    if finite(name, value) <= 0:
        raise InputError(f"{name} is {value!r}. Give a number above 0.")
    return float(value)
