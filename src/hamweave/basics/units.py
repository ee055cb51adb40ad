"""Times with a unit suffix, read and written."""

import math
import re
from contextlib import suppress
from decimal import Decimal
from numbers import Real

from hamweave.basics.errors import InputError

_EXPONENTS = {"s": 0, "ms": -3, "µs": -6, "ns": -9, "ps": -12}
_TIME = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?)\s*([mµμunp]?s)?")
_LONGEST = 400  # Characters of a time: any float written out in full has fewer digits.
_LARGEST = 1e300  # A larger whole number may not fit in a float.


def parse_time(value: float | str, name: str) -> float:
    """A finite time of at least 0, from a number or from text such as `2e-6`, `2us` or `10 ms`."""
    seconds = math.nan
    if isinstance(value, str):
        if len(text := value.strip()) <= _LONGEST and (match := _TIME.fullmatch(text)):
            unit = re.sub("[uμ]", "µ", match[2] or "s")
            seconds = float(Decimal(match[1]).scaleb(_EXPONENTS[unit]))
    elif isinstance(value, Real) and not isinstance(value, bool):
        with suppress(OverflowError):  # Converted first: a float32 cannot hold the limit.
            seconds = float(value) if abs(float(value)) < _LARGEST else math.nan
    if not 0 <= seconds < math.inf:
        is_huge = isinstance(value, int) and abs(value) >= _LARGEST  # Python would not print it.
        shown = "a huge number" if is_huge else repr(str(value).strip()[:_LONGEST])
        raise InputError(
            f"{name} is {shown}, which is not a time. Give a number of at least 0, "
            "with or without one of the units s, ms, us, ns and ps: 2e-6 or 2us."
        )
    return seconds


def format_time(seconds: float) -> str:
    """A time to four digits, in the unit that suits it."""
    for unit, exponent in _EXPONENTS.items():
        if seconds >= 0.99995 * 10.0**exponent:
            return f"{seconds / 10.0**exponent:.4g} {unit}"
    return f"{seconds:.4g} s"
