"""The pulse timeline: as many steps as can be told apart, and a bar of the whole schedule."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import LinearSegmentedColormap, to_rgba_array
from matplotlib.patches import ConnectionPatch, Patch, Rectangle
from matplotlib.ticker import MaxNLocator

from hamweave.basics.arrays import Bools, Floats, Ints
from hamweave.basics.units import format_time
from hamweave.model.drives import drive_groups
from hamweave.pictures import style
from hamweave.sequence.schedule import Schedule
from hamweave.sequence.timeline import Block, Timeline

ALL_LAYERS = 110  # Up to here every layer is drawn, each about 3 points wide or more.
FIRST_LAYERS = 64  # How many layers of a longer schedule are drawn.
ROWS = 256  # More rows would be thinner than two pixels.
BAR_ROWS = 16  # Up to here a row is tall enough to show each pulse's angle and sense.
PULSE_SHARE = 0.5  # At most this much of the axis goes to widening pulses.
PULSE_WIDTH = 0.008  # Of the axis: wide enough to show a colour.
OVERVIEW_BINS = 1400  # About one for each pixel.
LABEL_LENGTH = 9  # Characters that fit left of the axis.
ALIGNED = 1e-9  # A component below this share of the angle counts as 0.

AXES = {
    "about x": style.VERMILION,
    "about y": style.BLUE,
    "about z": style.INK,
    "xy plane, nearer x": style.AMBER,
    "xy plane, nearer y": style.SKY,
    "tilted axis": style.GREEN,
}
_UNITS = {"s": 1.0, "ms": 1e-3, "µs": 1e-6, "ns": 1e-9, "ps": 1e-12}


@dataclass(frozen=True)
class Window:
    """The first steps of a schedule, with a row for each drive."""

    durations: Floats
    """(steps,)"""
    pulsed: Bools
    """(steps,): which steps are layers."""
    vectors: Floats
    """(layers, rows, 3)"""
    rows: list[tuple[int, ...]]
    """The qubits of each row."""
    hidden_rows: int
    partial: bool
    """Whether more steps follow."""

    @property
    def height(self) -> float:
        """In inches."""
        return float(np.clip(0.34 * len(self.rows), 0.9, 2.7) + len(self.rows) / ROWS)

    @property
    def widths(self) -> Floats:
        """(steps,): the share of the axis that each step takes, with short pulses widened."""
        least = min(PULSE_WIDTH, PULSE_SHARE / max(1, len(self.vectors)))
        widened = np.zeros(len(self.durations), bool)
        while True:
            rest = self.durations[~widened].sum()
            widths: Floats = self.durations * (1 - least * widened.sum()) / (rest or 1)
            narrow = self.pulsed & ~widened & (widths < least)
            if not narrow.any():
                return np.where(widened, least, widths)
            widened |= narrow


def window_of(schedule: Schedule) -> Window:
    """The whole schedule if it is short, and otherwise its start."""
    timeline = schedule.sequence
    shared = drive_groups(schedule.options.drive, schedule.qubits)
    alone = set(range(schedule.qubits)).difference(*shared)
    rows = sorted([*shared, *((qubit,) for qubit in alone)])
    leaders = [row[0] for row in rows[:ROWS]]
    partial = schedule.layers > ALL_LAYERS
    if schedule.layers:
        durations, pulsed, layers = _first_steps(timeline, FIRST_LAYERS if partial else ALL_LAYERS)
    else:
        durations, pulsed, layers = [schedule.total_time], [False], []
    kinds = np.array([layer[leaders] for layer in layers], int).reshape(-1, len(leaders))
    vectors = timeline.rotations[kinds]
    hidden = len(rows) - len(leaders)
    return Window(np.array(durations), np.array(pulsed), vectors, rows[:ROWS], hidden, partial)


def draw_window(axes: Axes, window: Window) -> list[Patch]:
    """Draw a mark for each pulse, and return the legend's entries."""
    widths, rows = window.widths, len(window.rows)
    edges = np.concatenate([[0], np.cumsum(widths)])
    layer, row = np.nonzero(window.vectors.any(2))
    vectors = window.vectors[layer, row]
    angles = np.linalg.norm(vectors, axis=1)
    kinds, senses = _classify(vectors / angles[:, None])
    left, right = edges[:-1][window.pulsed][layer], edges[1:][window.pulsed][layer]
    bars = rows <= BAR_ROWS
    low, high = row - 0.5, row + 0.5
    if bars:
        for band in range(1, rows, 2):
            axes.axhspan(band - 0.5, band + 0.5, color=style.PAPER, linewidth=0, zorder=0)
        axes.hlines(range(rows), 0, 1, color=style.GREY, linewidth=0.4, zorder=0.5)
        low, high = row + 0.0, row - 0.44 * senses * angles / angles.max(initial=np.pi)
    corners = np.array([[left, low], [right, low], [right, high], [left, high]]).transpose(2, 0, 1)
    marks = PolyCollection(
        list(corners),
        facecolors=to_rgba_array(list(AXES.values()))[kinds],
        edgecolors="white",
        linewidths=0.3 if bars else 0,
        rasterized=not bars,
    )
    axes.add_collection(marks)
    axes.set(xlim=(0, 1), ylim=(rows - 0.5, -0.5))
    _label_rows(axes, window)

    times = np.concatenate([[0], np.cumsum(window.durations)])
    ticks, labels, unit = _time_ticks(times[-1])
    axes.set_xticks(np.interp(ticks, times, edges) * (ticks > 0), labels)
    notes = [f"first {len(window.vectors)} layers"] if window.partial else []
    if not np.allclose(widths * times[-1], window.durations, rtol=1e-6, atol=0):
        notes.append("pulses are drawn wider than they are")
    if bars and len(angles):
        notes.append("a bar's height is its angle, downwards if negative")
    axes.set_xlabel(f"time ({unit})", loc="right")
    axes.annotate(
        _sentence(notes),
        (0, 0),
        (0, -25),
        xycoords="axes fraction",
        textcoords="offset points",
        size=8,
        color=style.GREY,
    )
    entries = list(AXES.items())
    return [Patch(color=entries[kind][1], label=entries[kind][0]) for kind in np.unique(kinds)]


def draw_overview(axes: Axes, detail: Axes, schedule: Schedule, window: Window) -> None:
    """The whole schedule to scale, darker where layers crowd, with the window marked on it."""
    total = schedule.total_time
    edges = np.linspace(0, total, OVERVIEW_BINS + 1)
    density = np.diff(_layers_before(schedule.sequence, edges))
    shades = LinearSegmentedColormap.from_list("density", [style.PAPER, style.GREY])
    darkest = max(1.0, float(np.percentile(density, 98)))
    extent = (0, total, 0, 1)
    axes.imshow(density[None], shades, vmin=0, vmax=darkest, extent=extent, aspect="auto")
    ticks, labels, unit = _time_ticks(total)
    axes.set_xticks(ticks, [*labels[:-1], f"{labels[-1]} {unit}"])
    axes.set_yticks([0.5], ["all layers"])
    axes.tick_params(top=True, labeltop=True, bottom=False, labelbottom=False, left=False, pad=1.5)
    axes.spines[:].set_visible(False)
    end = float(window.durations.sum())
    axes.add_patch(Rectangle((0, 0), end, 1, fill=False, color=style.INK, lw=1, clip_on=False))
    for start, stop in ((0.0, 0), (end, 1)):
        ends = (start, 0), (stop, 1), axes.transData, detail.transAxes
        axes.add_artist(ConnectionPatch(*ends, color=style.GREY, lw=0.5, clip_on=False))


def _first_steps(timeline: Timeline, most: int) -> tuple[list[float], list[bool], list[Ints]]:
    """The first `most` layers and their delays, with neighbouring delays joined.

    Where more follow, the steps end with a delay if they can, so that no composite pulse is cut.
    """
    durations: list[float] = []
    pulsed: list[bool] = []
    layers: list[Ints] = []
    for block in timeline.blocks():
        found = dict(zip(block.pulsed[: most + 1].tolist(), block.layers, strict=False))
        for index, duration in enumerate(block.durations.tolist()):
            if index in found:
                if len(layers) == most:
                    end = max(
                        (i + 1 for i in range(most, len(pulsed)) if not pulsed[i]), default=None
                    )
                    return durations[:end], pulsed[:end], layers[: sum(pulsed[:end])]
                layers.append(found[index])
            elif pulsed and not pulsed[-1]:
                durations[-1] += duration
                continue
            durations.append(duration)
            pulsed.append(index in found)
    return durations, pulsed, layers


def _layers_before(timeline: Timeline, times: Floats) -> Floats:
    """How many layers start before each time, without writing the cycles out."""

    def within(block: Block, elapsed: Floats) -> Ints:
        starts = np.cumsum(block.durations) - block.durations
        return np.searchsorted(starts[block.pulsed], elapsed)

    cycle, joint = timeline.cycle, timeline.joint
    length = cycle.durations.sum()
    period = length + joint.durations.sum()
    elapsed = times - timeline.opening.durations.sum()
    done = np.clip(elapsed // (period or 1), 0, timeline.repeats - 1)
    elapsed = elapsed - done * period
    last = done == timeline.repeats - 1
    after = np.where(
        last, within(timeline.closing, elapsed - length), within(joint, elapsed - length)
    )
    whole = done * (len(cycle.pulsed) + len(joint.pulsed))
    counts: Floats = within(timeline.opening, times) + whole + within(cycle, elapsed) + after
    return counts


def _classify(directions: Floats) -> tuple[Ints, Floats]:
    """Each axis's place in `AXES`, and its sense: the sign of its largest component."""
    used = np.abs(directions) > ALIGNED
    nearest = (np.abs(directions) - ALIGNED * np.arange(3)).argmax(1)  # A tie goes to the first.
    kinds = np.where(used.sum(1) == 1, nearest, np.where(used[:, 2], 5, 3 + nearest))
    return kinds, np.sign(directions[np.arange(len(nearest)), nearest])


def _label_rows(axes: Axes, window: Window) -> None:
    rows = window.rows
    shown = np.arange(len(rows))
    if len(rows) > BAR_ROWS:
        ticks = np.array(MaxNLocator(8, integer=True).tick_values(0, len(rows) - 1), int)
        shown = np.intersect1d(shown, ticks)
    axes.set_yticks(shown, [_name(rows[index]) for index in shown])
    hidden = f" (the first {len(rows)} of {len(rows) + window.hidden_rows:,} drives)"
    noun = "qubits" if max(map(len, rows)) > 1 else "qubit"
    axes.set_ylabel(noun + (hidden if window.hidden_rows else ""))
    axes.tick_params(left=len(rows) > BAR_ROWS)
    axes.spines["left"].set_visible(False)


def _name(qubits: tuple[int, ...]) -> str:
    if len(qubits) > 2 and qubits[-1] - qubits[0] == len(qubits) - 1:
        return f"{qubits[0]}–{qubits[-1]}"
    name = ",".join(map(str, qubits))
    return name if len(name) <= LABEL_LENGTH else name[: LABEL_LENGTH - 1].rsplit(",", 1)[0] + ",…"


def _time_ticks(end: float) -> tuple[Floats, list[str], str]:
    """Round times from 0 to `end`, their labels, and the labels' unit."""
    unit = format_time(end).split()[1]
    last = end / _UNITS[unit]
    ticks = np.array(MaxNLocator(8, steps=[1, 2, 5, 10]).tick_values(0, last))
    ticks = ticks[(ticks >= 0) & (ticks <= last * (1 + ALIGNED))]
    return ticks * _UNITS[unit], [f"{tick:g}" for tick in ticks], unit


def _sentence(notes: list[str]) -> str:
    text = "; ".join(notes)
    return f"{text[0].upper()}{text[1:]}." if text else ""
