"""Plain text, cut to fit. Widths are in inches, at the size of a note."""

import warnings
from bisect import bisect

from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

NOTE_SIZE = 8  # In points.
HINTING = 1.05  # Letters that are fitted to pixels take up to this much more room.
LONGEST_LINE = 300  # Characters: no page is wider, so more need not be measured.


def wrapped(text: str, width: float, most: int) -> list[str]:
    """Up to `most` lines, broken at spaces where there are any."""
    rest, lines = _plain(text), list[str]()
    while len(lines) < most - 1 and (end := _fitting(rest, width)) < len(rest):
        space = rest.rfind(" ", 0, end + 1)
        end = space if space > end / 2 else end
        lines.append(rest[:end])
        rest = rest[end:].lstrip()
    return [*lines, shortened(rest, width)] if rest else lines


def shortened(text: str, width: float) -> str:
    """One line, which ends in an ellipsis if it was cut."""
    text = _plain(text)
    if _fitting(text, width) == len(text):
        return text
    return text[: _fitting(text, width - _width("…"))].rstrip() + "…"


def _plain(text: str) -> str:
    return "".join(c if c.isprintable() else "?" for c in " ".join(text.split()))


def _fitting(text: str, width: float) -> int:
    """How many characters fit."""
    ends = range(1, min(len(text), LONGEST_LINE) + 1)
    return bisect(ends, width, key=lambda end: _width(text[:end]))


def _width(text: str) -> float:
    font = FontProperties(family="DejaVu Sans", style="normal", weight="normal", size=NOTE_SIZE)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        return HINTING * text_to_path.get_text_width_height_descent(text, font, False)[0] / 72
