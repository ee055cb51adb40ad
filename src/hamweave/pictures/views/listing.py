"""Terms of any weight, one below the other."""

import math

import numpy as np
from matplotlib.axes import Axes

from hamweave.basics.arrays import Floats, Ints
from hamweave.basics.terms import Term, label
from hamweave.pictures import style
from hamweave.pictures.panels import KINDS, Panel, kind_of
from hamweave.pictures.views.scale import GREY_NOTE, VECTOR_MARKS, label_values

LABELLED_TERMS, LABEL_LENGTH = 32, 20  # What fits beside a list of bars.
ROWS_IN_SQUARE = 18  # Labelled rows in a panel as high as it is wide.
AXIS_HEIGHT = 0.27  # In inches, with its labels.
ROOM = 1.06  # An axis over its longest bar, so that no dot is cut.
_COLOURS = {"couplings": (style.BLUE, style.VERMILION), "fields": (style.PURPLE, style.GREEN)}


class Listing:
    """A bar for each term, or a dot where there are too many to name."""

    coloured = False

    def __init__(self, terms: list[Term], target: Panel, *, unknown: bool) -> None:
        self.terms, self.drop = terms, AXIS_HEIGHT * max(1, len(target.limits))
        longest = max((len(label(term)) for term in terms[: LABELLED_TERMS + 1]), default=0)
        self.named = len(terms) <= LABELLED_TERMS and longest <= LABEL_LENGTH
        self.aspect, self.indent = 1.0, 0.0
        self.caption = "Coefficients in rad/s."
        if self.named:
            self.aspect = max(0.2, len(terms) / ROWS_IN_SQUARE)
            self.indent = max(0.0, 0.065 * longest - 0.6)
            self.caption += " ? and J stand for an unknown strength." if unknown else ""
        else:
            # The target is then a smooth curve, from which a missed term stands out.
            self.terms = sorted(terms, key=lambda t: (kind_of(t), -target.values.get(t, 0.0)))
            order = f" Terms are in order of their value in the {target.title.lower()}."
            self.caption += order + (GREY_NOTE if unknown else "")

    def draw(self, axes: Axes, panel: Panel, *, first: bool) -> None:
        marks = {i: panel.unknown[t] for i, t in enumerate(self.terms) if t in panel.unknown}
        axes.axvline(0, color=style.GREY, linewidth=0.6, zorder=0.8)
        # Both kinds share the panel, in units of its first kind. Each has an axis to be read from.
        width = next(iter(panel.limits.values()), 1.0)
        for kind, limit in panel.limits.items():
            own = [panel.values.get(t, 0.0) if kind_of(t) == kind else 0.0 for t in self.terms]
            values, (negative, positive) = np.array(own) / limit * width, _COLOURS[kind]
            if self.named:
                axes.barh(range(len(own)), values, 0.7, color=np.where(values < 0, *_COLOURS[kind]))
            else:
                _draw_dots(axes, values, np.flatnonzero(values < 0), negative)
                _draw_dots(axes, values, np.flatnonzero(values > 0), positive)
        if self.named:
            self._name_rows(axes, marks)
        else:
            _draw_dots(axes, np.zeros(len(self.terms)), np.array(list(marks), int), style.GREY)
            axes.set_ylabel("term" if first else "")
        last, margin = len(self.terms) - 1, max(0.6, len(self.terms) / 100)
        axes.set(xlim=(-ROOM * width, ROOM * width), ylim=(max(last, 0) + margin, -margin))
        axes.set_axisbelow(True)
        axes.tick_params(left=first and not self.named, labelleft=first)
        axes.spines["left"].set_visible(False)
        label_values(axes)
        if len(panel.limits) > 1:
            _add_field_axis(axes, panel.limits["fields"], first=first)

    def _name_rows(self, axes: Axes, marks: dict[int, str]) -> None:
        axes.set_yticks(range(len(self.terms)), [label(term) for term in self.terms])
        axes.grid(axis="y", linewidth=0.4)
        box = {"facecolor": "white", "edgecolor": "none", "pad": 1}
        for place, mark in marks.items():
            axes.text(0, place, mark, size=8, ha="center", va="center_baseline", bbox=box)


def _draw_dots(axes: Axes, values: Floats, places: Ints, colour: str) -> None:
    size, many = float(np.clip(60 / math.sqrt(len(values)), 0.8, 4)), len(places) > VECTOR_MARKS
    axes.plot(values[places], places, "o", color=colour, ms=size, mew=0, rasterized=many)


def _add_field_axis(axes: Axes, limit: float, *, first: bool) -> None:
    """A second axis under that of the couplings."""
    second = axes.twiny()
    second.set(xlim=(-ROOM * limit, ROOM * limit), label=f"{axes.get_label()} fields")
    second.xaxis.tick_bottom()
    second.spines["left"].set_visible(False)
    second.spines["bottom"].set_position(("outward", 72 * AXIS_HEIGHT))
    along = second.spines["bottom"].get_spine_transform()
    for side, colour in zip((-1, 1), _COLOURS["fields"], strict=True):
        second.plot([side * limit, 0], [0, 0], color=colour, lw=2, transform=along, clip_on=False)
    label_values(second)
    for row, kind in enumerate(KINDS if first else ()):
        offset = -14, -12 - 72 * AXIS_HEIGHT * row
        axes.annotate(kind, (0, 0), offset, "axes fraction", "offset points", ha="right", size=8)
