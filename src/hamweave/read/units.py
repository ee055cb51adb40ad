"""Frequency units, after a number and in the heading of a column."""

import math
import re
from collections.abc import Iterable

from hamweave.read.ledger import Ledger
from hamweave.read.messages import ReadError, quoted
from hamweave.read.products import HERTZ, UNIT, Product

UNIT_PATTERN = r"(?:(?i:[kmgt]?hz)|[kMG]?(?i:rad ?/ ?[mµun]?s))(?![A-Za-z])"
MENTION = re.compile(rf"(?:(?<![A-Za-z])|(?<=[a-z])(?=[KMGT])){UNIT_PATTERN}")
TWO_PI = re.compile(r"2 ?\*? ?(?:π|\\?pi(?![a-z]))", re.IGNORECASE)
_MULTIPLIER = re.compile(r"10 ?(?:\^|\*\*)|\d[eE][-+]?\d|[(\[/*] ?x? ?\d|%|π")
_AFTER_NUMBER = re.compile(r"[\d.] ?\Z")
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
    if _MULTIPLIER.search(rest) or re.search(r"hz|hertz", rest, re.IGNORECASE):
        raise ReadError(
            f"the heading {quoted(heading)} holds a factor or a unit that is not understood. "
            "Give a plain unit, as in J (kHz), and put any factor into the numbers.",
            line,
        )
    return found


def mentioned_units(text: str) -> list[str]:
    """The units that a title names for its table; `at 2 MHz` is a quantity, and names none."""
    return [
        mention[0]
        for mention in MENTION.finditer(text)
        if not _AFTER_NUMBER.search(text[max(mention.start() - 2, 0) : mention.start()])
    ]


def title_unit(titles: Iterable[tuple[int, list[str]]], ledger: Ledger) -> Product | None:
    """The unit that the rows above a table give for it."""
    found = None
    for line, cells in titles:
        for cell in cells:
            for word in mentioned_units(cell):
                named = unit(word, line)
                if found and found.value != named.value:
                    raise ReadError(
                        "the title names more than one unit. Keep the one of the numbers.", line
                    )
                found = named
                for bracket in re.findall(r"[(\[][^()\[\]]*[)\]]", cell):
                    if word in bracket:
                        heading_unit(bracket, line)
                ledger.note("title", f"the numbers are read in {word}, as this title says.", line)
    return found
