"""Infidelity against cycles, for robust and naive sequences: what `unknown` and `ions` share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from hamweave.basics.terms import Term
from hamweave.check.simulate import simulate
from hamweave.model.hamiltonian import Hamiltonian
from hamweave.pictures.style import AMBER, BLUE, GREEN, GREY, INK, PURPLE, SKY, VERMILION
from hamweave.pipeline.designer import as_asked
from hamweave.studies import charts
from hamweave.studies.families import uniform
from hamweave.studies.study import Record, Task, seed_of

WEAKEST_TARGET = 0.1  # The paper draws the target's coefficients from here to 1 rad/s.
SEQUENCES: dict[str, dict[str, Any]] = {
    "instant": {"pulse_time": 0.0, "robust": False},
    "naive": {"robust": False},
    "robust": {},
    "scrofulous": {"composite": "scrofulous"},
    "scrobutus": {"composite": "scrobutus"},
}
"""The options of `design` that set each kind of sequence apart."""
_HOLLOW = {"markerfacecolor": "none", "markersize": 7, "linewidth": 1, "zorder": 1.9}
_FAINT = {"markerfacecolor": "white", "linestyle": ":"}
LOOKS: dict[str, dict[str, Any]] = {
    "ideal": {"color": INK, "linestyle": "--", "linewidth": 1.1, "zorder": 3},
    "naive": {"color": VERMILION, "marker": "s"},
    "angle error alone": {"color": AMBER, "marker": "D", **_HOLLOW},
    "off-resonance alone": {"color": PURPLE, "marker": "o", **_HOLLOW, "markersize": 9},
    "robust": {"color": GREEN, "marker": "o"},
    "SCROFULOUS": {"color": BLUE, "marker": "o"},
    "SCROFULOUS, ε = 0.1": {"color": BLUE, "marker": "^", **_FAINT},
    "SCROBUTUS": {"color": SKY, "marker": "o"},
    "SCROBUTUS, ε = f = 0.1": {"color": SKY, "marker": "^", **_FAINT},
}


class Curve(NamedTuple):
    """A kind of sequence, played with some noise."""

    label: str
    sequence: str
    angle_error: float = 0.0
    off_resonance: float = 0.0


@dataclass(frozen=True)
class Model:
    """A device, the terms of its targets, and the curves to measure on it."""

    system: Hamiltonian
    target_terms: Sequence[Term]
    options: Mapping[str, Any]
    """Those of `design` that all sequences share."""
    methods: Mapping[str, Mapping[str, Any]]
    """Each row of the figure: a method, and its further options."""
    panels: Mapping[str, Sequence[Curve]]
    """Each column of the figure: a title, and its curves with a robust one last."""
    unknown_scale: float = 0.0

    def points(self, cycles: Sequence[int]) -> list[Task]:
        """One for each design."""
        used = {curve.sequence for curves in self.panels.values() for curve in curves}
        return [
            {"method": method, "sequence": sequence, "cycles": count}
            for sequence in SEQUENCES
            if sequence in used
            for count in cycles
            for method in self.methods
        ]

    def measure(self, task: Task) -> list[Record]:
        """A record for each noise that the design is played with.

        A sample keeps its target, its frames and its faulty device along every curve.
        """
        sample, method, sequence = task["sample"], task["method"], task["sequence"]
        rng = np.random.default_rng(seed_of("target", sample))
        schedule = as_asked(
            self.system,
            uniform(self.target_terms, rng, WEAKEST_TARGET),
            method=method,
            cycles=task["cycles"],
            seed=seed_of("frames", sample),
            **{**self.options, **self.methods[method], **SEQUENCES[sequence]},
        )
        curves = [curve for curves in self.panels.values() for curve in curves]
        noises = {(c.angle_error, c.off_resonance) for c in curves if c.sequence == sequence}
        records = []
        for angle_error, off_resonance in sorted(noises):
            result = simulate(
                schedule,
                angle_error=angle_error,
                off_resonance=off_resonance,
                unknown_scale=self.unknown_scale,
                samples=1,
                seed=seed_of("device", sample),
            )
            records.append(
                {"angle_error": angle_error, "off_resonance": off_resonance}
                | {"infidelity": result.infidelity}
                | {"delays": schedule.delays, "layers": schedule.layers}
            )
        return records

    def draw(self, records: Sequence[Record], caption: str) -> Figure:
        cells = [(method, title) for method in self.methods for title in self.panels]
        titles, across = [f"{method}, {title}" for method, title in cells], len(self.panels)
        caption = f"{caption} {charts.averaged(records)}"
        with charts.panels(titles, across, 2.5, caption, sharex="col", sharey=True) as drawn:
            figure, grid = drawn
            for axes, (method, title) in zip(grid, cells, strict=True):
                for curve in self.panels[title]:
                    values = curve._asdict()
                    label = values.pop("label")
                    chosen = charts.where(records, method=method, **values)
                    charts.curve(axes, chosen, "cycles", "infidelity", label=label, **LOOKS[label])
                _note_delays(axes, charts.where(records, method=method), self.panels[title][-1])
                axes.set(xscale="log", yscale="log", ymargin=0.09)
                axes.xaxis.set_minor_locator(NullLocator())
                axes.yaxis.set_minor_locator(NullLocator())
            ticks = [n for n in charts.distinct(records, "cycles") if n.bit_count() == 1]
            for axes in grid[-across:]:
                axes.set_xticks(ticks, map(str, ticks))
                axes.set_xlabel("cycles")
            for axes in grid[::across]:
                axes.set_ylabel("infidelity")
        return figure


def _note_delays(axes: Axes, records: Sequence[Record], curve: Curve) -> None:
    """Methods differ in what a cycle costs, which an axis of cycles hides."""
    if chosen := charts.where(records, sequence=curve.sequence):
        delays = np.median([record["delays"] / record["cycles"] for record in chosen])
        note = f"{curve.label.partition(',')[0]}: {delays:,.0f} delays a cycle"
        axes.text(0.025, 0.025, note, size=8, color=GREY, transform=axes.transAxes)
