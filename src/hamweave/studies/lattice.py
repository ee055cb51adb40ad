"""The relative time and the solve time on square lattices with all nine terms on each edge."""

import math
import time
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from hamweave import devices
from hamweave.model.hamiltonian import Hamiltonian, terms_of
from hamweave.pictures.style import BLUE, INK, VERMILION
from hamweave.pipeline.designer import decompose
from hamweave.studies import charts
from hamweave.studies.families import every_term, uniform
from hamweave.studies.study import PAPER_SAMPLES, Record, Study, Task, repeated, seed_of

SIDES = range(2, 15)  # The paper's 4 to 196 qubits.
SAMPLED_SIDE = 8  # The default run's largest for the paper's method, whose cost grows as side⁶.
WARMING_SIDE = 3  # Large enough to load all that the paper's method uses.
SAMPLES = 3  # Random targets for each size, in the default run.


def tasks(full: bool) -> list[Task]:
    points = [
        {"method": method, "qubits": side**2}
        for method in ("auto", "sampled")
        for side in SIDES
        if full or method == "auto" or side <= SAMPLED_SIDE
    ]
    return repeated(points, PAPER_SAMPLES if full else SAMPLES)


def measure(task: Task) -> list[Record]:
    side, method = math.isqrt(task["qubits"]), task["method"]
    _warm_up(side if method == "auto" else WARMING_SIDE, method)
    system, target = _problem(side, task["sample"])
    start = time.perf_counter()
    found = decompose(system, target, method=method, seed=seed_of(*task.values()))
    seconds = time.perf_counter() - start
    return [
        {"rows": len(system), "relative_time": found.relative_time}
        | {"lower_bound": found.lower_bound, "frames": len(found.weights), "seconds": seconds}
    ]


def draw(records: Sequence[Record]) -> Figure:
    titles = ["Length of the sequence", "Time to find it"]
    caption = f"Square lattices with nine terms on each edge. {charts.averaged(records)}"
    looks = {"sampled": ("sampled, K = 3", VERMILION, "s"), "auto": ("auto", BLUE, "o")}
    with charts.panels(titles, 2, 2.9, caption, sharex=True) as (figure, (length, cost)):
        for method, (label, colour, marker) in looks.items():
            chosen = charts.where(records, method=method)
            for axes, column in ((length, "relative_time"), (cost, "seconds")):
                charts.curve(
                    axes, chosen, "qubits", column, label=label, color=colour, marker=marker
                )
        ours = charts.where(records, method="auto")
        dashes: dict[str, Any] = {"color": INK, "linestyle": "--", "linewidth": 1, "spread": False}
        charts.curve(length, ours, "qubits", "lower_bound", label="proven lower bound", **dashes)
        length.set(xlabel="qubits $n$", ylabel="relative time $T$", xlim=(0, None), ylim=(0, None))
        cost.set(xlabel="qubits $n$", ylabel="solve time (s)", yscale="log")
    return figure


def _problem(side: int, sample: int) -> tuple[Hamiltonian, Hamiltonian]:
    system = devices.lattice(side, side, axes=" ".join(axes for _, axes in every_term((0, 1))))
    rng = np.random.default_rng(seed_of("lattice", side, sample))
    return system, uniform(terms_of(system).known, rng)


@cache
def _warm_up(side: int, method: str) -> None:
    """Keep the compiling and loading of kernels out of the times. Each size may use others."""
    decompose(*_problem(side, 0), method=method)


STUDY = Study(tasks, measure, draw)
