"""How the relative time grows with the number of qubits, on the paper's six families."""

from collections.abc import Sequence

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from hamweave.pictures.style import AMBER, BLUE, GREEN, PURPLE, VERMILION
from hamweave.pipeline.designer import decompose
from hamweave.studies import charts
from hamweave.studies.families import FAMILIES, draw_problem, fits, points
from hamweave.studies.study import PAPER_SAMPLES, Record, Study, Task, repeated, seed_of

LOOKS = {3: (VERMILION, "s"), 4: (AMBER, "D"), 5: (PURPLE, "^"), 6: (GREEN, "v"), None: (BLUE, "o")}
"""The colour and marker for each K of the paper, and for `auto`, which has no K."""
SAMPLES = 3  # With these sizes, of at most 405 rows, the run takes about a minute.
SIZES = {
    "pauli-two-body": (4, 6, 8, 10),
    "pauli-three-body": (3, 4, 5),
    "pauli-many-body": (4, 8, 12, 16),
    "clifford-two-body": (4, 6, 8, 10),
    "clifford-three-body": (3, 4, 5),
    "clifford-five-body": (5, 15, 30),
}
PAPER_SIZES = {name: range(3, 31) for name in FAMILIES} | {
    "pauli-three-body": range(3, 13),
    "clifford-three-body": range(3, 11),
    "clifford-five-body": range(5, 31),
}


def tasks(full: bool) -> list[Task]:
    settings = [
        point | {"method": "sampled" if oversample else "auto", "oversample": oversample}
        for point in points(PAPER_SIZES if full else SIZES, full)
        for oversample in LOOKS
        if oversample is None or fits(point["rows"], oversample)
    ]
    return repeated(settings, PAPER_SAMPLES if full else SAMPLES)


def measure(task: Task) -> list[Record]:
    options = {"oversample": task["oversample"]} if task["oversample"] else {}
    found = decompose(
        *draw_problem(task),
        gates=FAMILIES[task["family"]].gates,
        method=task["method"],
        seed=seed_of(*task.values()),
        **options,
    )
    return [{"relative_time": found.relative_time, "frames": len(found.weights)}]


def draw(records: Sequence[Record]) -> Figure:
    """Medians, since T grows as one over the weakest coupling and so has a heavy tail."""
    titles = [family.title for family in FAMILIES.values()]
    caption = charts.averaged(records, "Median and quartiles")
    caption += " The sampled method draws K frames for each row."
    with charts.panels(titles, 3, 2.3, caption) as (figure, grid):
        for axes, name in zip(grid, FAMILIES, strict=True):
            for oversample, (colour, marker) in LOOKS.items():
                charts.curve(
                    axes,
                    charts.where(records, family=name, oversample=oversample),
                    "qubits",
                    "relative_time",
                    summary=charts.quartiles,
                    label=f"sampled, K = {oversample}" if oversample else "auto",
                    color=colour,
                    marker=marker,
                )
            axes.set_ylim(bottom=0)
            axes.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
            axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
        for axes in grid[3:]:
            axes.set_xlabel("qubits $n$")
        for axes in grid[::3]:
            axes.set_ylabel("relative time $T$")
    return figure


STUDY = Study(tasks, measure, draw)
