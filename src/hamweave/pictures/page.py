"""Where each part of a schedule's picture goes. Lengths are in inches, from the top left."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from hamweave.basics.display import count
from hamweave.basics.units import format_time
from hamweave.model.device import spectators_of
from hamweave.pictures import pulses
from hamweave.pictures.budget import Chart, Line, charts_of, draw_chart, notes_of, title_of
from hamweave.pictures.frames import Frames, draw_frames, frames_of
from hamweave.pictures.panels import Panel, panels_of
from hamweave.pictures.style import GREY, styled_figure
from hamweave.pictures.text import NOTE_SIZE
from hamweave.pictures.traces import Traces, draw_traces, traces_of
from hamweave.pictures.views import View, choose_view
from hamweave.pictures.views.scale import draw_scale
from hamweave.pictures.window import Window, window_of
from hamweave.sequence.budget import Budget
from hamweave.sequence.counting import on_each_qubit
from hamweave.sequence.schedule import Schedule

WIDTH, LEFT, RIGHT = 10.0, 0.8, 0.35
ACROSS = WIDTH - LEFT - RIGHT
TITLE = 0.7  # The fidelity, and the line under it.
ROW = 0.17  # A line of text, or a bar of the budget.
CHART_TITLE, CHART_GAP = 0.28, 0.08  # Above and below the budget's bars.
CHART_NAMES, CHART_FIGURES = 0.85, 0.8  # Left and right of them.
NOTE_HEADING = 1.2
HEADER = 0.68  # The timeline's heading, and the legend of the pulses.
OVERVIEW, OVERVIEW_GAP = 0.16, 0.5  # The bar of the whole schedule, and its labels and zoom lines.
BETWEEN = 1.05  # The timeline's axis labels and the panels' titles.
FRAMES_GAP = 0.65  # The panels' titles, below the toggling frame.
PANEL_GAP = 0.42
BAR_HEIGHT, BAR_LABELS = 0.08, 0.24  # A colour bar, below its panels.
TRACES_HEIGHT, TRACES_LABELS = 1.8, 0.42  # A changing target's panels at least, and their axis.
TRACES_INDENT = 0.2  # For the labels of their values.
MARGIN = 0.1
FIRST_ORDER = "Achieved is only the first-order average: it shows no Trotter error and no noise."
CHANGING = "The target is in rad/s. A band spans the terms with the same axes, counted in brackets."
REMARKS = {
    "constant": "The drives make the target’s fields, so there is no average to compare it with.",
    "segments": CHANGING,
    "function": CHANGING,
    "circuit": "A dot is a term P, with φ in radians. Blocks and layers are played by turns.",
    "joined": CHANGING,
}
ROTATING = " Rotating frame: the drives’ frequencies are taken off the Z fields."


def draw_page(schedule: Schedule, budget: Budget) -> Figure:
    """The error budget, then the timeline, then the Hamiltonians."""
    charts, notes = charts_of(budget), notes_of(budget, schedule.concessions, ACROSS - NOTE_HEADING)
    window, panels = window_of(schedule), panels_of(schedule)
    view, traces = choose_view(panels, schedule.qubits), traces_of(schedule)
    remark = REMARKS[schedule.evolution.kind] if schedule.evolution else FIRST_ORDER
    if rotating := schedule.options.frame == "rotating":
        remark += ROTATING

    notes_top = TITLE + (CHART_TITLE + ROW * _rows(charts) + CHART_GAP if charts else 0)
    pulses_top = notes_top + ROW * len(notes)
    panels_top = pulses_top + _header(window) + pulses.height_of(window) + BETWEEN
    frames, frames_top = frames_of(schedule), panels_top
    panels_top += frames.height + FRAMES_GAP if frames else 0
    bars = (BAR_HEIGHT + BAR_LABELS) * len(panels[0].limits) if view.coloured else 0
    captions_top = panels_top + _side(view) * view.aspect + view.drop + bars
    if traces:
        captions_top = max(captions_top, panels_top + _traces_height(view) + TRACES_LABELS)

    with styled_figure(WIDTH, captions_top + 2 * ROW + MARGIN) as figure:
        title, colour, explanation = title_of(budget)
        _write(figure, LEFT, 0.38, title, size=16, weight="bold", color=colour)
        _write(figure, LEFT, 0.6, explanation, color=GREY)
        if rotating:
            _write(figure, WIDTH - RIGHT, 0.38, "in the rotating frame", size=10, ha="right")
        _draw_budget(figure, charts, notes, notes_top)
        _draw_pulses(figure, pulses_top, schedule, window)
        if frames:
            _draw_frames(figure, frames_top, frames, schedule)
        _draw_panels(figure, panels_top, panels, view)
        _draw_traces(figure, panels_top, traces, view)
        for row, caption in enumerate((view.caption, remark), 1):
            _write(figure, LEFT, captions_top + row * ROW, caption, color=GREY)
    return figure


def _draw_budget(figure: Figure, charts: list[Chart], notes: list[Line], notes_top: float) -> None:
    rows, across = _rows(charts), ACROSS / 3 - CHART_NAMES - CHART_FIGURES
    for column, chart in enumerate(charts):
        left = LEFT + column * ACROSS / 3 + CHART_NAMES
        axes = _place(figure, left, TITLE + CHART_TITLE, across, ROW * rows, chart.title.lower())
        draw_chart(axes, chart, rows)
    for row, (heading, text, colour) in enumerate(notes, 1):
        _write(figure, LEFT, notes_top + row * ROW, heading, weight="bold", color=colour)
        _write(figure, LEFT + NOTE_HEADING, notes_top + row * ROW, text, color=colour)


def _draw_pulses(figure: Figure, top: float, schedule: Schedule, window: Window) -> None:
    down = pulses.height_of(window)
    timeline = _place(figure, LEFT, top + _header(window), ACROSS, down, "timeline")
    handles = pulses.draw_window(timeline, window)
    if window.partial:
        overview = _place(figure, LEFT, top + HEADER + 0.22, ACROSS, OVERVIEW, "overview")
        pulses.draw_overview(overview, timeline, schedule, window)
    _write(figure, LEFT, top + 0.33, "Pulses", size=10, weight="bold")
    _write(figure, LEFT, top + 0.51, _facts(schedule), color=GREY)
    _draw_legend(figure, top + 0.38, handles)


def _draw_frames(figure: Figure, top: float, frames: Frames, schedule: Schedule) -> None:
    handles = draw_frames(
        _place(figure, LEFT, top, ACROSS, frames.height, "toggling frame"), frames
    )
    name = (schedule.supercycle and schedule.supercycle.name) or "the sequence found"
    length = format_time(schedule.sequence.cycle.length)
    note = f"one cycle of {name}, {length}  ·  π/2 pulses stand above, and π pulses are shaded"
    _write(figure, LEFT, top - 0.25, "Toggling frame of Z", size=10, weight="bold")
    _write(figure, LEFT, top - 0.09, note, color=GREY)
    _draw_legend(figure, top - 0.2, handles)


def _draw_legend(figure: Figure, bottom: float, handles: list[Patch]) -> None:
    figure.legend(
        handles=handles,
        loc="lower right",
        bbox_to_anchor=((WIDTH - RIGHT) / WIDTH, 1 - bottom / figure.get_figheight()),
        ncols=max(1, len(handles)),
        borderpad=0,
        borderaxespad=0,
        handlelength=0.9,
        handletextpad=0.45,
        columnspacing=1.3,
    )


def _draw_panels(figure: Figure, top: float, panels: Sequence[Panel], view: View) -> None:
    side = _side(view)
    lefts, widths = _lefts(view), (side, 2 * side + PANEL_GAP if len(panels) > 2 else side)
    for left, panel in zip(lefts, panels, strict=False):
        axes = _place(figure, left, top, side, side * view.aspect, panel.title.split()[0].lower())
        view.draw(axes, panel, first=panel is panels[0])
        _write_heading(figure, left, top, panel)
    top += side * view.aspect + view.drop
    for kind in panels[0].limits if view.coloured else ():
        _write(figure, LEFT - 0.16, top + BAR_HEIGHT, kind, ha="right")
        for left, across, panel in zip(lefts, widths, panels, strict=False):
            bar = _place(figure, left, top, across, BAR_HEIGHT, f"{panel.title.lower()} {kind}")
            draw_scale(bar, panel, kind)
        top += BAR_HEIGHT + BAR_LABELS


def _draw_traces(figure: Figure, top: float, traces: list[Traces], view: View) -> None:
    across, down = _side(view) - TRACES_INDENT, _traces_height(view)
    for left, each in zip(_lefts(view)[1:], traces, strict=False):
        draw_traces(
            _place(figure, left + TRACES_INDENT, top, across, down, each.title.lower()), each
        )
        _write_heading(figure, left + TRACES_INDENT, top, each)


def _write_heading(figure: Figure, left: float, top: float, panel: Panel | Traces) -> None:
    _write(figure, left, top - 0.25, panel.title, size=10, weight="bold")
    _write(figure, left, top - 0.09, panel.note, color=GREY)


def _traces_height(view: View) -> float:
    return max(TRACES_HEIGHT, _side(view) * min(view.aspect, 1))


def _lefts(view: View) -> list[float]:
    return [LEFT + view.indent + column * (_side(view) + PANEL_GAP) for column in range(3)]


def _rows(charts: list[Chart]) -> int:
    return max((len(chart.shares) for chart in charts), default=0)


def _header(window: Window) -> float:
    return HEADER + (OVERVIEW + OVERVIEW_GAP if window.partial else 0)


def _side(view: View) -> float:
    return (ACROSS - view.indent - 2 * PANEL_GAP) / 3


def _place(figure: Figure, left: float, top: float, across: float, down: float, name: str) -> Axes:
    height = figure.get_figheight()
    box = left / WIDTH, 1 - (top + down) / height, across / WIDTH, down / height
    return figure.add_axes(box, label=name)


def _write(
    figure: Figure, x: float, baseline: float, text: str, size: float = NOTE_SIZE, **look: Any
) -> None:
    y = 1 - baseline / figure.get_figheight()
    figure.text(x / WIDTH, y, text, parse_math=False, size=size, **look)


def _facts(schedule: Schedule) -> str:
    pulse_time = schedule.options.pulse_length
    time = math.fsum(duration for duration, _ in schedule.segments)
    counts = np.delete(schedule.pulse_counts, spectators_of(schedule.device))
    facts = [
        count(len(counts), "qubit"),
        f"{count(int(counts.sum()), 'pulse')}: {on_each_qubit(counts)}",
        f"π pulse {format_time(pulse_time)}" if pulse_time else "instant pulses",
    ]
    lasts = format_time(schedule.total_time)
    if schedule.evolution and schedule.evolution.kind == "circuit":
        facts.append(f"{lasts} for the circuit")
    else:
        facts += [count(schedule.cycles, "cycle"), f"{lasts} for {format_time(time)} of the target"]
    return "  ·  ".join(facts)
