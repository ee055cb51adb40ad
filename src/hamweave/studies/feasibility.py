"""How often K·r random frames reach every target, beside Wendel's formula."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy.special import bdtr

from hamweave.basics.display import count
from hamweave.basics.gates import gate_set
from hamweave.model.hamiltonian import terms_of
from hamweave.pictures.style import GREY, MARKERS, PALETTE
from hamweave.solve.problem import columns
from hamweave.solve.rows import system_rows
from hamweave.solve.sampled import reaches_everything
from hamweave.studies import charts
from hamweave.studies.families import FAMILIES, draw_problem, fits, points
from hamweave.studies.study import PAPER_SAMPLES, Record, Study, Task, repeated, seed_of

TENTHS = range(15, 26)  # K from 1.5 to 2.5, in whole numbers so that K·r rounds exactly.
SHOWN_SIZES = 3  # In one panel. More curves would hide each other.
SAMPLES = {
    "pauli-two-body": {5: 50, 7: 40},
    "pauli-three-body": {6: 10},
    "pauli-many-body": {6: 50, 12: 50},
    "clifford-two-body": {4: 50, 7: 40},
    "clifford-three-body": {3: 50, 4: 40},
    "clifford-five-body": {10: 10},
}
"""For each number of qubits in the default run: as many as there is time for in about a minute."""
PAPER_SIZES = {name: range(3, 31) for name in FAMILIES} | {
    "pauli-three-body": range(3, 14),
    "clifford-three-body": range(3, 14),
    "clifford-five-body": range(5, 31),
}


def wendel(rows: int, frames: int) -> float:
    """The chance that 0 is in the convex hull of symmetric random vectors in general position:

    1 − Σ_{k < rows} C(frames − 1, k) / 2^(frames − 1).
    """
    return float(bdtr(frames - 1 - rows, frames - 1, 0.5)) if frames > rows else 0.0


def tasks(full: bool) -> list[Task]:
    return [
        task
        for point in points(PAPER_SIZES if full else SAMPLES, full)
        if fits(point["rows"], TENTHS[-1] / 10)
        for task in repeated(
            [point], PAPER_SAMPLES if full else SAMPLES[point["family"]][point["qubits"]]
        )
    ]


def measure(task: Task) -> list[Record]:
    """Each K takes the first K·r of one list of frames. More frames never reach less, so a
    bisection settles every K."""
    system, gates = terms_of(draw_problem(task)[0]), FAMILIES[task["family"]].gates
    rows = system_rows(system, gate_set(gates, shared=False), system.qubits, [])
    counts = [math.ceil(tenths * len(rows) / 10) for tenths in TENTHS]
    rng = np.random.default_rng(seed_of(*task.values()))
    matrix = columns(rows, rows.random_frames(counts[-1], rng))
    first = bisect_left(counts, True, key=lambda frames: reaches_everything(matrix[:, :frames]))
    return [
        {"oversample": tenths / 10, "frames": frames}
        | {"feasible": int(index >= first), "wendel": wendel(len(rows), frames)}
        for index, (tenths, frames) in enumerate(zip(TENTHS, counts, strict=True))
    ]


def draw(records: Sequence[Record]) -> Figure:
    titles = [family.title for family in FAMILIES.values()]
    caption = (
        "Markers: the share of random sets of K·r frames that reach every target. "
        "Lines: Wendel's formula for r rows."
    )
    with charts.panels(titles, 3, 2.3, caption, sharex=True, sharey=True) as (figure, grid):
        for axes, name in zip(grid, FAMILIES, strict=True):
            family = charts.where(records, family=name)
            axes.axvline(2, color=GREY, linewidth=0.8)
            for qubits, colour, marker in zip(_shown(family), PALETTE, MARKERS, strict=False):
                chosen = charts.where(family, qubits=qubits)
                sets = len(charts.distinct(chosen, "sample"))
                label = f"n = {qubits}, r = {chosen[0]['rows']}\n{count(sets, 'set')}"
                charts.curve(axes, chosen, "oversample", "wendel", spread=False, color=colour)
                dots: dict[str, Any] = {"color": colour, "marker": marker, "linestyle": ""}
                charts.curve(
                    axes, chosen, "oversample", "feasible", spread=False, label=label, **dots
                )
            if family:
                axes.legend(loc="upper left", handletextpad=0.1, borderaxespad=0.1)
            axes.set(ylim=(-0.04, 1.04), xticks=[1.5, 1.75, 2, 2.25, 2.5])
        for axes in grid[3:]:
            axes.set_xlabel("frames for each row, $K$")
        for axes in grid[::3]:
            axes.set_ylabel("share that is feasible")
    return figure


def _shown(records: Sequence[Record]) -> list[int]:
    """Some numbers of qubits, evenly from the smallest to the largest."""
    sizes = charts.distinct(records, "qubits")
    places = np.linspace(0, len(sizes) - 1, min(SHOWN_SIZES, len(sizes)))
    return [sizes[round(place)] for place in places]


STUDY = Study(tasks, measure, draw)
