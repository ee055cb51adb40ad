"""What the studies' figures share: panels, curves with their spread, and a legend."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from string import ascii_lowercase
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hamweave.basics.arrays import Floats
from hamweave.pictures.style import GREY, styled_figure
from hamweave.studies.study import Record

WIDTH = 8.4  # Inches: a page's width at the size of the labels.
MARGIN = 0.75  # Inches, for the legend and the caption.


@contextmanager
def panels(
    titles: Sequence[str], columns: int, height: float, caption: str, **shared: Any
) -> Iterator[tuple[Figure, list[Axes]]]:
    """Lettered panels, each `height` inches high, with one legend above and a caption below."""
    rows = len(titles) // columns
    with styled_figure(WIDTH, rows * height + MARGIN, layout="constrained") as figure:
        grid: list[Axes] = list(figure.subplots(rows, columns, squeeze=False, **shared).flat)
        for axes, letter, title in zip(grid, ascii_lowercase, titles, strict=False):
            axes.set_title(f"{letter}  {title}", size=9)
            axes.grid()
            axes.set_axisbelow(True)
        yield figure, grid
        entries = {
            label: handle
            for axes in grid
            if axes.get_legend() is None
            for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
        }
        if entries:
            handles, labels = list(entries.values()), list(entries)
            across = len(labels) if len(labels) <= 6 else (len(labels) + 1) // 2
            figure.legend(handles, labels, loc="outside upper center", ncols=across)
        figure.supxlabel(caption, x=0.01, ha="left", size=8, color=GREY)


def where(records: Sequence[Record], **values: object) -> list[Record]:
    """The records that have these values."""
    return [each for each in records if all(each[key] == values[key] for key in values)]


def distinct(records: Sequence[Record], column: str) -> list[Any]:
    return sorted({each[column] for each in records})


def mean_and_deviation(values: Floats) -> Iterable[float]:
    """(low, middle, high). The ends stop at the extreme values, to suit a logarithmic axis."""
    mean, std = values.mean(), values.std(ddof=min(1, len(values) - 1))
    return max(mean - std, values.min()), mean, min(mean + std, values.max())


def quartiles(values: Floats) -> Iterable[float]:
    return np.quantile(values, [0.25, 0.5, 0.75])


def curve(
    axes: Axes,
    records: Sequence[Record],
    x: str,
    y: str,
    *,
    summary: Callable[[Floats], Iterable[float]] = mean_and_deviation,
    spread: bool = True,
    **style: Any,
) -> None:
    """The middle of y at each x, in a band that shows its spread."""
    groups = defaultdict(list)
    for record in records:
        groups[record[x]].append(record[y])
    if not groups:
        return
    places = sorted(groups)
    low, middle, high = zip(*(summary(np.array(groups[at], float)) for at in places), strict=True)
    (line,) = axes.plot(places, middle, **style)
    if spread:
        axes.fill_between(places, low, high, color=line.get_color(), alpha=0.14, linewidth=0)


def averaged(records: Sequence[Record], summary: str = "Mean and standard deviation") -> str:
    """The sentence of a caption that says what a point is."""
    samples = len(distinct(records, "sample"))
    return "One random target." if samples == 1 else f"{summary} over {samples} random targets."
