"""Terms of any weight, one below the other."""

import math

import numpy as np
from matplotlib.axes import Axes

from hamweave.basics.arrays import Floats
from hamweave.basics.terms import Term, label
from hamweave.pictures import style
from hamweave.pictures.panels import Panel
from hamweave.pictures.views.scale import GREY_NOTE, VECTOR_MARKS, label_values

LABELLED_TERMS, LABEL_LENGTH = 32, 20  # What fits beside a list of bars.
ROWS_IN_SQUARE = 18  # Labelled rows in a panel as high as it is wide.


class Listing:
    """A bar for each term, or a dot where there are too many to name."""

    drop, coloured = 0.25, False

    def __init__(self, terms: list[Term], target: Panel, *, unknown: bool) -> None:
        self.terms = terms
        longest = max((len(label(term)) for term in terms[: LABELLED_TERMS + 1]), default=0)
        self.named = len(terms) <= LABELLED_TERMS and longest <= LABEL_LENGTH
        self.aspect, self.indent = 1.0, 0.0
        self.caption = "Coefficients in rad/s."
        if self.named:
            self.aspect = max(0.2, len(terms) / ROWS_IN_SQUARE)
            self.indent = max(0.0, 0.065 * longest - 0.6)
            self.caption += " ? and J stand for an unknown strength." * unknown
        else:
            # The target is then a smooth curve, from which a missed term stands out.
            self.terms = sorted(terms, key=lambda term: -target.values.get(term, 0.0))
            self.caption += (
                " Terms are in order of their value in the target." + GREY_NOTE * unknown
            )

    def draw(self, axes: Axes, panel: Panel, *, first: bool) -> None:
        values = np.array([panel.values.get(term, 0.0) for term in self.terms])
        marks = {i: panel.unknown[t] for i, t in enumerate(self.terms) if t in panel.unknown}
        axes.axvline(0, color=style.GREY, linewidth=0.6, zorder=0.8)
        if self.named:
            self._draw_bars(axes, values, marks)
        else:
            _draw_dots(axes, values, list(marks))
            axes.set_ylabel("term" if first else "")
        limit, margin = 1.06 * panel.limit, max(0.6, len(values) / 100)
        axes.set(xlim=(-limit, limit), ylim=(len(values) - 1 + margin, -margin), axisbelow=True)
        axes.tick_params(left=first and not self.named, labelleft=first)
        axes.spines["left"].set_visible(False)
        label_values(axes)

    def _draw_bars(self, axes: Axes, values: Floats, marks: dict[int, str]) -> None:
        places = np.arange(len(values))
        axes.barh(places, values, 0.7, color=np.where(values < 0, style.BLUE, style.VERMILION))
        axes.set_yticks(places, [label(term) for term in self.terms])
        axes.grid(axis="y", linewidth=0.4)
        box = {"facecolor": "white", "edgecolor": "none", "pad": 1}
        for place, mark in marks.items():
            axes.text(0, place, mark, size=8, ha="center", va="center_baseline", bbox=box)


def _draw_dots(axes: Axes, values: Floats, unknown: list[int]) -> None:
    size = float(np.clip(60 / math.sqrt(len(values)), 0.8, 4))
    kinds = (
        (np.flatnonzero(values < 0), style.BLUE),
        (np.flatnonzero(values > 0), style.VERMILION),
        (np.array(unknown, int), style.GREY),
    )
    for places, colour in kinds:
        many = len(places) > VECTOR_MARKS
        axes.plot(values[places], places, "o", color=colour, ms=size, mew=0, rasterized=many)
