"""The timeline: a row of pulses for each drive, and a bar of the whole schedule."""

from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import LinearSegmentedColormap, to_rgba_array
from matplotlib.patches import ConnectionPatch, Patch, Rectangle
from matplotlib.ticker import MaxNLocator

from hamweave.basics.arrays import Floats, Ints, ranges
from hamweave.basics.units import format_time
from hamweave.pictures import style
from hamweave.pictures.window import Window
from hamweave.sequence.pulse_sequence import Block, PulseSequence
from hamweave.sequence.schedule import Schedule

ALIGNED_LAYERS = 128  # Up to here the axis stretches at each layer, so that columns stay aligned.
ROW_HEIGHT = 0.04  # In inches: six pixels, which show a mark with a gap to the next row.
TALLEST = 6.5  # In inches.
VIRTUAL_WIDTH = 0.35  # Of a pulse's least width, so that virtual turns stand back.
HALF_ROW = 0.44  # The height of the tallest bar, in rows: it leaves a gap to the next row's.
LEAST_HEIGHT = 0.2  # Of the tallest bar: the small turns that make a field would vanish below it.
BAR_ROWS = 16  # Up to here a row is tall enough to show each pulse's angle and sense.
PULSE_SHARE = 0.5  # At most this much of the axis goes to widening pulses.
PULSE_WIDTH = 0.008  # Of the axis: wide enough to show a colour.
TRACK_WIDTH = 0.005  # The same, where each row has its own times.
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
    "virtual z": style.GREY,
}
_UNITS = {"s": 1.0, "ms": 1e-3, "µs": 1e-6, "ns": 1e-9, "ps": 1e-12}


def height_of(window: Window) -> float:
    """In inches."""
    rows = len(window.rows)
    return float(np.clip(max(min(0.34 * rows, 2.7), ROW_HEIGHT * rows), 0.9, TALLEST))


def draw_window(axes: Axes, window: Window) -> list[Patch]:
    """Draw a mark for each pulse, and return the legend's entries."""
    block, rows = window.block, len(window.rows)
    times = np.append(0, block.durations.cumsum())
    if len(block.pulsed) <= ALIGNED_LAYERS:
        edges = np.append(0, _widths(block).cumsum())
        left, right = edges[block.begin], edges[block.end]
    else:
        edges = times / (times[-1] or 1)
        left, right = _spread(block, edges)
    widened = not np.allclose((right - left) * times[-1], block.lengths, rtol=1e-6, atol=0)
    inset = (right - left) * window.virtual * (1 - VIRTUAL_WIDTH) / 2
    vectors = window.rotations[block.kind]
    order = np.lexsort((block.track, block.begin))
    order = order[vectors[order].any(1)]
    left, right, row = (left + inset)[order], (right - inset)[order], block.track[order]
    angles = np.linalg.norm(vectors[order], axis=1)
    kinds, senses = _classify(vectors[order] / angles[:, None])
    kinds[window.virtual[order]] = len(AXES) - 1
    bars, heights = rows <= BAR_ROWS, angles / angles.max(initial=np.pi)
    low, high = row - HALF_ROW, row + HALF_ROW
    if bars:
        for band in range(1, rows, 2):
            axes.axhspan(band - 0.5, band + 0.5, color=style.PAPER, linewidth=0, zorder=0)
        low, high = row + 0.0, row - HALF_ROW * senses * heights.clip(min=LEAST_HEIGHT)
    line = style.GREY if bars else style.FAINT
    axes.hlines(range(rows), 0, 1, color=line, linewidth=0.4, zorder=0.5)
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

    ticks, labels, unit = time_ticks(times[-1])
    axes.set_xticks(np.interp(ticks, times, edges) * (ticks > 0), labels)
    notes = [f"the first {format_time(times[-1])}"] if window.partial else []
    if widened:
        notes.append("pulses are drawn wider than they are")
    if bars and len(angles):
        notes.append("a bar's height is its angle, downwards if negative")
        if heights.min() < LEAST_HEIGHT:
            notes.append("the smallest are drawn taller")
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
    ticks, labels, unit = time_ticks(total)
    axes.set_xticks(ticks, [*labels[:-1], f"{labels[-1]} {unit}"])
    axes.set_yticks([0.5], ["all pulses"])
    axes.tick_params(top=True, labeltop=True, bottom=False, labelbottom=False, left=False, pad=1.5)
    axes.spines[:].set_visible(False)
    end = window.block.length
    axes.add_patch(Rectangle((0, 0), end, 1, fill=False, color=style.INK, lw=1, clip_on=False))
    for start, stop in ((0.0, 0), (end, 1)):
        ends = (start, 0), (stop, 1), axes.transData, detail.transAxes
        axes.add_artist(ConnectionPatch(*ends, color=style.GREY, lw=0.5, clip_on=False))


def _widths(block: Block) -> Floats:
    """(steps,): the share of the axis that each step takes, with short pulses widened."""
    least = min(PULSE_WIDTH, PULSE_SHARE / max(1, len(block.pulsed)))
    widened = np.zeros(len(block.durations), bool)
    while True:
        rest = block.durations[~widened].sum()
        widths: Floats = block.durations * (1 - least * widened.sum()) / (rest or 1)
        edges = np.append(0, np.where(widened, least, widths).cumsum())
        short = edges[block.end] - edges[block.begin] < least * (1 - ALIGNED)
        narrow = np.zeros_like(widened)
        narrow[ranges(block.begin[short], block.end[short])[1]] = True
        narrow &= ~widened & (widths < least)
        if not narrow.any():
            return np.where(widened, least, widths)
        widened |= narrow


def _spread(block: Block, edges: Floats) -> tuple[Floats, Floats]:
    """Each pulse's two sides on an axis that is to scale, widened and moved off its neighbours."""
    least = min(TRACK_WIDTH, PULSE_SHARE / np.diff(block.offsets).max())
    widths = np.maximum(edges[block.end] - edges[block.begin], least)
    left = (edges[block.begin] + edges[block.end] - widths) / 2
    for own in (slice(*ends) for ends in pairwise(block.offsets)):
        before = widths[own].cumsum() - widths[own]
        free = np.maximum.accumulate(left[own] - before).clip(min=0)
        left[own] = np.minimum(free, 1 - widths[own].sum()) + before
    return left, left + widths


def _layers_before(sequence: PulseSequence, times: Floats) -> Floats:
    """How many layers start before each time, without writing the cycles out."""

    def within(block: Block, elapsed: Floats) -> Ints:
        starts = np.cumsum(block.durations) - block.durations
        return np.searchsorted(starts[block.pulsed], elapsed)

    cycle, joint = sequence.cycle, sequence.joint
    length = cycle.durations.sum()
    period = length + joint.durations.sum()
    elapsed = times - sequence.opening.durations.sum()
    done = np.clip(elapsed // (period or 1), 0, sequence.repeats - 1)
    elapsed = elapsed - done * period
    last = done == sequence.repeats - 1
    after = np.where(
        last, within(sequence.closing, elapsed - length), within(joint, elapsed - length)
    )
    whole = done * (len(cycle.pulsed) + len(joint.pulsed))
    counts: Floats = within(sequence.opening, times) + whole + within(cycle, elapsed) + after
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


def time_ticks(end: float, bins: int = 8) -> tuple[Floats, list[str], str]:
    """Round times from 0 to `end`, their labels, and the labels' unit."""
    unit = format_time(end).split()[1]
    last = end / _UNITS[unit]
    ticks = np.array(MaxNLocator(bins, steps=[1, 2, 5, 10]).tick_values(0, last))
    ticks = ticks[(ticks >= 0) & (ticks <= last * (1 + ALIGNED))]
    return ticks * _UNITS[unit], [f"{tick:g}" for tick in ticks], unit


def _sentence(notes: list[str]) -> str:
    text = "; ".join(notes)
    return f"{text[0].upper()}{text[1:]}." if text else ""
