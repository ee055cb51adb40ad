"""How the relative time grows with the number of qubits, on the paper's six families."""

from collections.abc import Sequence

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from hamweave.designer import decompose
from hamweave.pictures.style import AMBER, BLUE, GREEN, MARKERS, PURPLE, VERMILION
from hamweave.studies import charts
from hamweave.studies.families import FAMILIES, draw_problem, fits, points
from hamweave.studies.study import PAPER_SAMPLES, Record, Study, Task, repeated, seed_of

COLOURS = {3: VERMILION, 4: AMBER, 5: PURPLE, 6: GREEN}
"""For each K of the paper."""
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
    methods = [("auto", None), *(("sampled", oversample) for oversample in COLOURS)]
    settings = [
        point | {"method": method, "oversample": oversample}
        for point in points(PAPER_SIZES if full else SIZES, full)
        for method, oversample in methods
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
    titles = [family.title for family in FAMILIES.values()]
    caption = f"{charts.averaged(records)} The sampled method draws K frames for each row."
    looks = {k: (f"sampled, K = {k}", colour) for k, colour in COLOURS.items()}
    with charts.panels(titles, 3, 2.3, caption) as (figure, grid):
        for axes, name in zip(grid, FAMILIES, strict=True):
            for (oversample, (label, colour)), marker in zip(
                [*looks.items(), (None, ("auto", BLUE))], MARKERS[4::-1], strict=True
            ):
                chosen = charts.where(records, family=name, oversample=oversample)
                style = {"label": label, "color": colour, "marker": marker}
                charts.curve(axes, chosen, "qubits", "relative_time", spread=True, **style)
            axes.set_ylim(bottom=0)
            axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
        for axes in grid[3:]:
            axes.set_xlabel("qubits $n$")
        for axes in grid[::3]:
            axes.set_ylabel("relative time $T$")
    return figure


STUDY = Study(tasks, measure, draw)
