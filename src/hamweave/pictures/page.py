"""Where each part of a schedule's picture goes. Lengths are in inches."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hamweave.basics.display import count
from hamweave.basics.units import format_time
from hamweave.model.hamiltonian import terms_of
from hamweave.pictures import pulses
from hamweave.pictures.panels import Panel, panels_of
from hamweave.pictures.style import GREY, styled_figure
from hamweave.pictures.views import choose_view
from hamweave.pictures.views.scale import draw_scale
from hamweave.pictures.window import window_of
from hamweave.sequence.counting import on_each_qubit, pulse_counts
from hamweave.sequence.schedule import Schedule

WIDTH, LEFT, RIGHT = 10.0, 0.8, 0.35
HEADER = 0.62  # The heading, and the legend of the pulses.
OVERVIEW, OVERVIEW_GAP = 0.16, 0.5  # The bar of the whole schedule, and its labels and zoom lines.
BETWEEN = 1.05  # The timeline's axis labels and the panels' titles.
PANEL_GAP = 0.42
BAR_HEIGHT, BAR_LABELS = 0.08, 0.22  # A colour bar, below its panels.
CAPTION = 0.28


def draw_page(schedule: Schedule) -> Figure:
    """The timeline above, and the three Hamiltonians below."""
    window = window_of(schedule)
    panels = panels_of(schedule)
    view = choose_view(panels, schedule.qubits)
    width = WIDTH - LEFT - RIGHT
    indent = view.indent
    side = (width - indent - 2 * PANEL_GAP) / 3
    panel_height = side * view.aspect
    above = HEADER + (OVERVIEW + OVERVIEW_GAP if window.partial else 0)
    below = above + pulses.height_of(window) + BETWEEN
    bars = below + panel_height + view.drop
    height = bars + (BAR_HEIGHT + BAR_LABELS) * view.coloured + CAPTION

    with styled_figure(WIDTH, height) as figure:

        def place(left: float, top: float, across: float, down: float, name: str) -> Axes:
            box = left / WIDTH, 1 - (top + down) / height, across / WIDTH, down / height
            return figure.add_axes(box, label=name)

        timeline = place(LEFT, above, width, pulses.height_of(window), "timeline")
        handles = pulses.draw_window(timeline, window)
        if window.partial:
            overview = place(LEFT, HEADER + 0.22, width, OVERVIEW, "overview")
            pulses.draw_overview(overview, timeline, schedule, window)
        inches = figure.dpi_scale_trans
        figure.text(LEFT, height - 0.27, "Pulses", size=10, weight="bold", transform=inches)
        figure.text(LEFT, height - 0.45, _facts(schedule), size=8, color=GREY, transform=inches)
        figure.legend(
            handles=handles,
            loc="lower right",
            bbox_to_anchor=((WIDTH - RIGHT) / WIDTH, 1 - 0.32 / height),
            ncols=max(1, len(handles)),
            borderpad=0,
            borderaxespad=0,
            handlelength=0.9,
            handletextpad=0.45,
            columnspacing=1.3,
        )

        lefts = [LEFT + indent + column * (side + PANEL_GAP) for column in range(3)]
        for left, panel in zip(lefts, panels, strict=True):
            axes = place(left, below, side, panel_height, panel.title.lower())
            view.draw(axes, panel, first=panel is panels[0])
            _title(axes, panel)
        if view.coloured:
            for left, across, panel in zip(
                lefts, (side, 2 * side + PANEL_GAP), panels[:2], strict=False
            ):
                bar = place(left, bars, across, BAR_HEIGHT, f"{panel.title.lower()} scale")
                draw_scale(bar, panel)
        figure.text(lefts[0], 0.1, view.caption, size=8, color=GREY, transform=inches)
    return figure


def _facts(schedule: Schedule) -> str:
    pulse_time, time = schedule.options.pulse_time, schedule.options.time
    counts = pulse_counts(terms_of(schedule.system), schedule.sequence)
    facts = [
        count(schedule.qubits, "qubit"),
        f"{count(int(counts.sum()), 'pulse')}: {on_each_qubit(counts)}",
        f"π pulse {format_time(pulse_time)}" if pulse_time else "instant pulses",
        count(schedule.cycles, "cycle"),
        f"{format_time(schedule.total_time)} for {format_time(time)} of the target",
    ]
    return "  ·  ".join(facts)


def _title(axes: Axes, panel: Panel) -> None:
    axes.set_title(panel.title, pad=18)
    axes.annotate(
        panel.note,
        (0, 1),
        (0, 6),
        xycoords="axes fraction",
        textcoords="offset points",
        size=8,
        color=GREY,
        parse_math=False,
    )
