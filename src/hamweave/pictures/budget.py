"""The head of a picture: the fidelity, where it is lost, and what the design gave up."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from matplotlib.axes import Axes

from hamweave.pictures import style
from hamweave.pictures.text import shortened, wrapped
from hamweave.sequence.budget import CAUSES, Budget

POOR = 0.9  # Below this fidelity, the title takes the colour of a warning.
WORST = 5  # Rows of a chart: as many qubits or couplings as a budget names.
NAME_WIDTH = 0.9  # In inches, left of a bar.
HAIRLINE = 0.006  # Of the longest bar, so that a tiny share differs from none.
CONCESSIONS = 8  # More would push the pulses off a page.
NOTE_LINES = 4  # Of one sentence: over 400 characters.
_METHODS = {"formula": "in closed form", "simulation": "simulated"}


class Chart(NamedTuple):
    """Shares of −ln F."""

    title: str
    shares: Sequence[tuple[str, float]]
    full: float
    """The share whose bar fills the chart."""


class Line(NamedTuple):
    """One line of the notes under the charts."""

    heading: str
    text: str
    colour: str


def title_of(budget: Budget) -> tuple[str, str, str]:
    """The title, its colour, and the line that explains it."""
    title = budget._headline().partition(":")[0] + (" (in doubt)" if budget.doubt else "")
    poor = budget.doubt or math.exp(-budget.total) < POOR
    method = _METHODS.get(budget.method, "estimated from patches")
    facts = ["F is the process fidelity of the whole register", f"the coherent share is {method}"]
    if not (budget.pulses or budget.decoherence):
        facts.append("no pulse error or decoherence is counted")
    return title, style.ALARM if poor else style.INK, "  ·  ".join(facts)


def charts_of(budget: Budget) -> list[Chart]:
    """The three causes against their total, and the worst qubits and couplings, if any."""
    causes = [(name, getattr(budget, name)) for name in CAUSES]
    charts = [Chart("Shares of −ln F", causes, budget.total)]
    qubits = [(f"qubit {qubit}", share) for qubit, share in budget.worst_qubits]
    worst = {"Worst qubits": qubits, "Worst couplings": list(budget.worst_couplings)}
    full = max((share for shares in worst.values() for _, share in shares), default=0.0)
    return charts + [Chart(name, shares[:WORST], full) for name, shares in worst.items() if shares]


def notes_of(budget: Budget, concessions: Sequence[str], width: float) -> list[Line]:
    """The doubt, the advice and the concessions, in lines of up to `width` inches."""
    notes = [Line("Given up", text, style.INK) for text in concessions[:CONCESSIONS]]
    if hidden := len(concessions) - len(notes):
        notes.append(Line("", f"And {hidden} more: see schedule.concessions.", style.GREY))
    doubt = Line("In doubt", budget.doubt, style.ALARM)
    notes = [doubt, Line("Would help most", budget.advice, style.INK), *notes]
    return [
        Line("" if row else heading, line, colour)
        for heading, text, colour in notes
        for row, line in enumerate(wrapped(text, width, NOTE_LINES))
    ]


def draw_chart(axes: Axes, chart: Chart, rows: int) -> None:
    """Bars to scale, each with its figure, since shares may lie orders of magnitude apart."""
    places = range(len(chart.shares))
    lengths = [max(share / chart.full, HAIRLINE) if share else 0 for _, share in chart.shares]
    axes.barh(places, 1, 0.7, color=style.PAPER)
    axes.barh(places, lengths, 0.7, color=style.GREY)
    for place, (name, share) in enumerate(chart.shares):
        left, right = shortened(name, NAME_WIDTH), f"{share:.3g}".replace("-", "−")
        for text, x, side in ((left, -0.04, "right"), (right, 1.04, "left")):
            axes.text(x, place, text, ha=side, va="center_baseline", size=8, parse_math=False)
    axes.set(xlim=(0, 1), ylim=(rows - 0.5, -0.5))
    axes.set_title(chart.title, size=9, pad=4)
    axes.set_axis_off()
