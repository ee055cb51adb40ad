"""The toggling frame of Z through one supercycle: a row for each axis, and a box for each delay."""

import math
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch

from hamweave.basics.arrays import Complexes, Floats
from hamweave.basics.gates import bloch
from hamweave.basics.units import format_time
from hamweave.pictures import style
from hamweave.sequence.schedule import Schedule
from hamweave.sequence.supercycle import layers_of, pulse_name

PULSES = 72  # In one line, about: their names then stand apart.
MOST_LINES = 12  # Of all drives together. A longer cycle has more pulses in a line, without names.
LINE_HEIGHT = 0.62  # In inches, for the pulses' names, three rows and a gap.
ROWS = 5.0  # The same in rows.
SIGNS = {"+": style.GREEN, "−": style.PURPLE}
PI_SHADE = {"boxstyle": "square,pad=0.08", "fc": style.FAINT, "lw": 0}  # Behind a π pulse's name.


class Frames(NamedTuple):
    turns: Complexes
    """(layers, drives)"""
    edges: Floats
    """(layers + 2,): the start, the middle of each pulse, and the end."""
    directions: Floats
    """(layers + 1, drives, 3): where Z points between those."""

    @property
    def lines(self) -> int:
        """Of each drive."""
        return min(math.ceil(len(self.turns) / PULSES), MOST_LINES // self.turns.shape[1] or 1)

    @property
    def height(self) -> float:
        """In inches."""
        return LINE_HEIGHT * self.lines * len(self.turns.T)


def frames_of(schedule: Schedule) -> Frames | None:
    """None unless it plays a supercycle."""
    if not (schedule.supercycle and (layers := layers_of(schedule.sequence))):
        return None
    turns = layers.turns
    frames = [np.tile(np.eye(3), (turns.shape[1], 1, 1))]
    for turn in bloch(np.pi / 2 * np.stack([turns.real, turns.imag, 0 * turns.real], -1)):
        frames.append(turn @ frames[-1])
    middles = (layers.delays[:-1] + layers.lengths).cumsum() - layers.lengths / 2
    edges = np.concatenate([[0], middles, [schedule.sequence.cycle.length]])
    return Frames(turns, edges, np.rint(frames)[:, :, 2])


def draw_frames(axes: Axes, frames: Frames) -> list[Patch]:
    """The cycle is broken into lines, as text is. Returns the legend's entries."""
    drives, span = frames.turns.shape[1], frames.edges[-1] / frames.lines
    named, ticks = len(frames.turns) <= PULSES * frames.lines, []
    for line, drive in np.ndindex(frames.lines, drives):
        top, edges = ROWS * (line * drives + drive), frames.edges / span - line
        own, cut = frames.directions[:, drive], edges.clip(0, 1)
        shown = np.flatnonzero(np.diff(cut) > 0)
        left, right, row = cut[shown], cut[shown + 1], top + np.abs(own[shown]).argmax(1)
        corners = np.array([[left, row], [right, row], [right, row + 1], [left, row + 1]])
        colours = [SIGNS["+" if sign > 0 else "−"] for sign in own[shown].sum(1)]
        axes.axhspan(top, top + 3, color=style.PAPER, linewidth=0, zorder=0)
        boxes = list(corners.transpose(2, 0, 1))
        axes.add_collection(PolyCollection(boxes, facecolors=colours, edgecolors="white", lw=0.4))
        for place, turn in zip(edges[1:-1], frames.turns[:, drive].tolist(), strict=True):
            if named and turn and 0 <= place < 1:
                name = pulse_name(turn)
                text = rf"$\bar{{{name[-1]}}}$" if "-" in name else f"${name[-1]}$"
                box = PI_SHADE if "π" in name else None
                axes.text(place, top - 0.25, text, size=7, ha="center", bbox=box)
        where = [format_time(line * span)] if line > 0 and drive == 0 else []
        if drives > 1:
            where.append(f"drive {drive}")
        axes.text(
            -0.02, top + 1.5, "\n".join(where), size=7, ha="right", va="center", color=style.GREY
        )
        ticks += [top + 0.5, top + 1.5, top + 2.5]
    axes.set(xlim=(0, 1), ylim=(ticks[-1] + 0.5, -1.5), xticks=[])
    axes.set_yticks(ticks, list("xyz") * (len(ticks) // 3), size=7)
    axes.tick_params(left=False, pad=0)
    axes.spines[:].set_visible(False)
    return [Patch(color=colour, label=f"along {sign}") for sign, colour in SIGNS.items()]
