"""The look that all figures share, and how they are saved."""

import io
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import matplotlib.style
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from hamweave.basics.errors import InputError
from hamweave.basics.files import FilePath, atomic_write, check_writable

# Okabe and Ito's colours, which stay apart under each kind of colour blindness.
BLUE, VERMILION, AMBER, SKY = "#0072B2", "#D55E00", "#E69F00", "#56B4E9"
GREEN, PURPLE = "#009E73", "#CC79A7"
INK, GREY, FAINT, PAPER = "#22262B", "#6B7280", "#D9DCE1", "#F3F4F6"
ALARM = "#B42318"  # Text that warns: darker than vermilion, so that it reads at any size.
PALETTE = (BLUE, VERMILION, GREEN, AMBER, PURPLE, SKY, INK)
"""The colours of successive curves."""
MARKERS = ("o", "s", "^", "D", "v", "P", "X")
"""A marker for each colour, so that curves also differ in black and white."""
SIGNED = LinearSegmentedColormap.from_list(
    "signed", ["#08519C", "#3A8FC8", "#A3CEE9", "#F6F6F4", "#F7C899", "#E6852F", "#B84700"], 255
).with_extremes(bad=GREY)
"""From negative through 0 to positive. Values that are not known are grey."""
FIELDS = LinearSegmentedColormap.from_list(
    "fields", ["#762A83", "#9F6FB0", "#D5B9DE", "#F6F6F4", "#A6DBA0", "#4FA85A", "#14692E"], 255
).with_extremes(bad=GREY)
"""The same for one-qubit terms, which have a scale of their own."""

DPI = 160  # Gives each of 256 rows of a timeline four pixels.
_METADATA: dict[str, dict[str, None]] = {
    "png": {"Software": None},
    "svg": {"Date": None},
    "pdf": {"CreationDate": None},
}
"""The formats, each with what to leave out so that the same figure gives the same bytes."""
_SETTINGS: dict[str, Any] = {
    "axes.edgecolor": GREY,
    "axes.labelcolor": INK,
    "axes.linewidth": 0.6,
    "axes.prop_cycle": f"cycler(color={PALETTE!r})",
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "axes.titleweight": "bold",
    "font.size": 9,
    "grid.color": FAINT,
    "grid.linewidth": 0.5,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "lines.linewidth": 1.4,
    "lines.markersize": 4,
    "pdf.fonttype": 42,
    "svg.hashsalt": "hamweave",
    "text.color": INK,
    **{
        f"{axis}tick.{name}": value
        for axis in "xy"
        for name, value in {
            "color": GREY,
            "labelcolor": INK,
            "labelsize": 8,
            "major.size": 2.5,
            "major.width": 0.6,
        }.items()
    },
}


class _NotebookFigure(Figure):
    """A figure that a notebook shows even if pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        _render(self, buffer, "png")
        return buffer.getvalue()


@contextmanager
def styled_figure(width: float, height: float, **options: Any) -> Iterator[Figure]:
    """A new figure, sized in inches, to draw on inside the block. The options are `Figure`'s."""
    with matplotlib.style.context(_SETTINGS, after_reset=True):
        yield _NotebookFigure((width, height), **options)


def check_picture_path(path: FilePath) -> str:
    """The format that a path asks for. Refuses a path that cannot take a picture."""
    kind = Path(path).suffix[1:].lower()
    if kind not in _METADATA:
        raise InputError(
            f"Cannot tell the picture's format from the name {os.fspath(path)}. "
            "End it in .png, .svg or .pdf."
        )
    check_writable(path)
    return kind


def save_figure(figure: Figure, path: FilePath) -> None:
    """Write a figure as PNG, SVG or PDF, atomically."""
    kind = check_picture_path(path)
    buffer = io.BytesIO()
    _render(figure, buffer, kind)
    with atomic_write(path, "wb") as file:
        file.write(buffer.getvalue())


def _render(figure: Figure, file: IO[bytes], kind: str) -> None:
    with matplotlib.style.context(_SETTINGS, after_reset=True), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # A file's name, in another script.
        figure.savefig(file, format=kind, dpi=DPI, metadata=_METADATA[kind])
