"""Frequency units, after a number and in the heading of a column."""

import math
import re

from hamweave.read.messages import ReadError, quoted
from hamweave.read.products import HERTZ, UNIT, Product

UNIT_PATTERN = r"(?:(?i:(?:k ?|[mgt])?hz)|[kMG]?(?i:rad ?/ ?[mµun]?s))(?![A-Za-z])"
MENTION = re.compile(rf"(?:(?<![A-Za-z])|(?<=[a-z])(?=[KMGT])){UNIT_PATTERN}")
TWO_PI = re.compile(r"2 ?\*? ?(?:π|\\?pi(?![a-z]))", re.IGNORECASE)
_MULTIPLIER = re.compile(r"10 ?(?:\^|\*\*)|\d[eE][-+]?\d|[(\[/*] ?x? ?\d|%|π")
_SPLIT_UNIT = re.compile(r"(?<![a-z])(?:[mgt][-_. ]|k[-_.])hz", re.IGNORECASE)
_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9, "t": 1e12}
_PER_TIME = {"s": 1.0, "ms": 1e3, "us": 1e6, "µs": 1e6, "ns": 1e9}


def unit(word: str, line: int) -> Product:
    """One of a unit, in rad/s."""
    if word == "mHz":
        raise ReadError(
            "mHz may be a slip for MHz. Write MHz for megahertz, or give millihertz in Hz.", line
        )
    name = word.lower().replace(" ", "")
    if name.endswith("hz"):
        return Product(math.tau * _PREFIXES[name[:-2]], UNIT | HERTZ, (), line)
    prefix, _, time = name.partition("rad/")
    return Product(_PREFIXES[prefix] * _PER_TIME[time], UNIT, (), line)


def heading_unit(heading: str, line: int) -> Product | None:
    """The unit in `J (kHz)`, `j_khz` or `J/2π [kHz]`. Any other factor there is refused."""
    mention = MENTION.search(heading)
    found = unit(mention[0], line) if mention else None
    rest = MENTION.sub("", heading, count=1)
    if found and found.marks & HERTZ:
        rest = TWO_PI.sub("", rest, count=1)
    if (
        _MULTIPLIER.search(rest)
        or _SPLIT_UNIT.search(heading)
        or re.search(r"hz|hertz", rest, re.IGNORECASE)
    ):
        raise ReadError(
            f"the heading {quoted(heading)} holds a factor or a unit that is not understood. "
            "Give a plain unit, as in J (kHz), and put any factor into the numbers.",
            line,
        )
    return found
