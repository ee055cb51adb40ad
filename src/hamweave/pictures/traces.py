"""A target that changes: its couplings and its fields, over time or over a circuit's layers."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from hamweave.basics.arrays import Floats
from hamweave.basics.display import count
from hamweave.basics.terms import Term, label
from hamweave.check.dynamics.course import Course
from hamweave.model.hamiltonian import terms_of
from hamweave.pictures import style
from hamweave.pictures.panels import KINDS, kind_of
from hamweave.pictures.pulses import time_ticks
from hamweave.pictures.text import shortened
from hamweave.pictures.views.scale import VECTOR_MARKS, tick_label
from hamweave.sequence.schedule import Schedule

CURVES = 4  # Named in one panel, in a legend of two rows. More terms are grouped by their axes.
NAME_WIDTH = 0.85  # In inches: two names fit side by side.
DODGE = 0.15  # Of a layer, between the dots of two names: an H has as much X as Z.
HEADROOM = 0.3  # Of the range of the values, kept free above them for the legend.

_CIRCUIT = (("Circuit: ZZ blocks", "block"), ("Circuit: one-qubit gates", "layer"))


class Traces(NamedTuple):
    """One panel."""

    title: str
    note: str
    across: str
    """What the horizontal axis shows."""
    edges: Floats | None
    """(segments + 1,): the times between the segments. A circuit has none."""
    curves: dict[str, Floats]
    """(terms, segments) under each name."""


def traces_of(schedule: Schedule) -> list[Traces]:
    """Empty for a constant target. A circuit has phases, and any other target coefficients."""
    if schedule.evolution is None or schedule.evolution.kind == "constant":
        return []
    course, system = Course.of(schedule.evolution), terms_of(schedule.system).known
    circuit = schedule.evolution.kind == "circuit"
    durations = np.array([duration for duration, _ in schedule.segments])
    lasting, found = durations > 0, []
    for kind, (title, step) in zip(KINDS, _CIRCUIT, strict=True):
        terms = [
            term for term in sorted({*course.known, *course.relative}) if kind_of(term) == kind
        ]
        vague = {term for term in terms if term in course.relative and term not in system}
        phases = {t: course.phases(t, system.get(t, 0.0)) for t in terms if t not in vague}
        note = count(len(terms), "term")
        if vague:
            note += f", {len(vague):,} unknown and not drawn"
        if circuit:
            used = np.any([*phases.values(), 0 * durations], axis=0)
            curves = _named({term: each[used] for term, each in phases.items()})
            found.append(Traces(title, f"φ of exp(−iφP); {note}", step, None, curves))
        else:
            curves = _named({term: p[lasting] / durations[lasting] for term, p in phases.items()})
            edges = np.append(0, durations[lasting].cumsum())
            found.append(Traces(f"Target: {kind}", note, "time of the target", edges, curves))
    return found


def draw_traces(axes: Axes, traces: Traces) -> None:
    """A band from the least to the largest of each name's terms, or a dot for each gate."""
    axes.axhline(0, color=style.FAINT, linewidth=0.6, zorder=0.5)
    for index, (name, values) in enumerate(traces.curves.items()):
        colour, marker = style.PALETTE[index], style.MARKERS[index]
        if traces.edges is None:
            rows, layers = values.nonzero()
            many = len(layers) > VECTOR_MARKS
            points = (
                layers + 1 + DODGE * (index - (len(traces.curves) - 1) / 2),
                values[rows, layers],
            )
            axes.plot(*points, marker, color=colour, ms=3.5, mew=0, label=name, rasterized=many)
        else:
            times = traces.edges.repeat(2)[1:-1]
            low, high = values.min(0).repeat(2), values.max(0).repeat(2)
            axes.fill_between(times, low, high, color=colour, alpha=0.2, linewidth=0)
            axes.plot(times, high, color=colour, linewidth=1, label=name)
            axes.plot(times, low, color=colour, linewidth=1)
    if traces.edges is None:
        last = max((values.shape[1] for values in traces.curves.values()), default=1)
        axes.set_xlim(0.5, last + 0.5)
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
        axes.set_xlabel(traces.across, loc="right")
    else:
        ticks, labels, unit = time_ticks(traces.edges[-1], 5)
        axes.set_xticks(ticks, labels)
        axes.set_xlim(0, traces.edges[-1])
        axes.set_xlabel(f"{traces.across} ({unit})", loc="right")
    bottom, top = axes.get_ylim()
    axes.set_ylim(bottom, top + HEADROOM * (top - bottom))
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda y, _: tick_label(y, max(-bottom, top))))
    if traces.curves:
        axes.legend(loc="upper left", ncols=2, borderpad=0, handlelength=0.9, columnspacing=1)
    else:
        axes.set(ylim=(-1, 1), yticks=[0])
        if traces.edges is None:
            axes.set_xticks([])


def _named(values: dict[Term, Floats]) -> dict[str, Floats]:
    """Each term by itself if they are few, or else by their axes, with the smallest as `others`."""
    if len(values) <= CURVES:
        names = [shortened(label(term), NAME_WIDTH) for term in values]
        if len(set(names)) == len(names):
            return {name: each[None] for name, each in zip(names, values.values(), strict=True)}
    groups = defaultdict[str, list[Floats]](list)
    for (_, axes), each in values.items():
        groups[shortened(axes, NAME_WIDTH / 2)].append(each)
    order = sorted(groups, key=lambda axes: -np.abs(groups[axes]).max())
    if len(order) > CURVES:
        groups["others"] = [each for axes in order[CURVES - 1 :] for each in groups[axes]]
        order[CURVES - 1 :] = ["others"]
    order.sort()
    return {f"{axes} ({len(groups[axes]):,})": np.array(groups[axes]) for axes in order}
