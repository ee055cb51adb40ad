"""Pictures of a schedule. Matplotlib loads on use."""

from typing import TYPE_CHECKING

from hamweave.basics.files import FilePath
from hamweave.exporters.steps import check_schedule
from hamweave.sequence.schedule import Schedule

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot(schedule: Schedule, path: FilePath | None = None) -> "Figure":
    """Draw the error budget, the pulse timeline, and the system, target and achieved terms.

    A target that changes is drawn over time, and a circuit layer by layer.

    With a `path` that ends in .png, .svg or .pdf the figure is also saved, atomically. It is not
    registered with pyplot, so it needs no closing.
    """
    from hamweave.estimate.budget import budget
    from hamweave.pictures import page, style

    check_schedule(schedule)
    if path is not None:
        style.check_picture_path(path)
    figure = page.draw_page(schedule, schedule.budget or budget(schedule))
    if path is not None:
        style.save_figure(figure, path)
    return figure
