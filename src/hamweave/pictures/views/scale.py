"""Coefficients as colours, and the axis that they are read from."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from hamweave.basics.arrays import Floats
from hamweave.basics.terms import Term
from hamweave.pictures import style
from hamweave.pictures.panels import Panel, kind_of

VECTOR_MARKS = 3000  # Above this many marks, an SVG or a PDF holds them as an image.
PLAIN = (0.01, 10_000)  # Scales whose labels are short enough without an exponent.
COLOURS = {"couplings": style.SIGNED, "fields": style.FIELDS}
GREY_NOTE = " Grey: strength unknown."


def shades(panel: Panel, terms: Sequence[Term]) -> Floats:
    """(terms, 4): each term's colour."""
    values = [math.nan if t in panel.unknown else panel.values.get(t, 0.0) for t in terms]
    kinds, colours = np.array([kind_of(term) for term in terms]), np.zeros((len(terms), 4))
    for kind, limit in panel.limits.items():
        colours[kinds == kind] = COLOURS[kind](0.5 + np.array(values)[kinds == kind] / limit / 2)
    return colours


def draw_scale(axes: Axes, panel: Panel, kind: str) -> None:
    """A panel's colour bar for its couplings or its fields."""
    extent = (-panel.limits[kind], panel.limits[kind], 0, 1)
    axes.imshow(np.linspace(-1, 1, 255)[None], COLOURS[kind], extent=extent, aspect="auto")
    axes.set_yticks([])
    axes.spines[:].set_visible(False)
    label_values(axes)


def label_values(axes: Axes) -> None:
    """Round, short labels on the x axis, with no common factor that could be overlooked."""
    axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], symmetric=True))
    limit = axes.get_xlim()[1]
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: tick_label(value, limit)))


def tick_label(value: float, limit: float) -> str:
    """A value on an axis that reaches `limit`."""
    plain = PLAIN[0] <= limit < PLAIN[1]
    digits, exponent = f"{value:.2e}".split("e")
    text = f"{value:g}" if plain or not value else f"{float(digits):g}e{int(exponent)}"
    return text.replace("-", "−")
