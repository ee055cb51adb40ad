"""What the commands share: common arguments, the progress bar, and JSON output."""

import json
import re
import sys
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from typing import Annotated, Literal, TypeAlias

from cyclopts import Parameter, Token

from hamweave.basics.progress import Progress, silent
from hamweave.sequence.budget import Budget

QUIET_SECONDS = 0.7  # Shorter work shows no bar.


def shielded(arguments: Sequence[str]) -> list[str]:
    """With a space before `-`, `-2us` and `-1 Z0 Z1`, which are no options."""
    return [re.sub(r"^(?=-(?:$|[\d. (XYZ]))", " ", word) for word in arguments]


def _unshielded(_: object, tokens: Sequence[Token]) -> str:
    return re.sub("^ -", "-", tokens[0].value)


File: TypeAlias = Annotated[str, Parameter(converter=_unshielded)]
Saved: TypeAlias = Annotated[File, Parameter(help="A saved schedule, or - for standard input.")]
Json: TypeAlias = Annotated[bool, Parameter(help="Print one JSON object.", show_default=False)]
LabelOrder: TypeAlias = Annotated[
    Literal["left", "right"] | None,
    Parameter(help="On which side of a dense label such as ZIX qubit 0 stands."),
]
Convention: TypeAlias = Annotated[
    Literal["pauli", "spin"] | None,
    Parameter(help="spin reads each factor as S = σ/2, as in a lab's J or ZZ rate in Hz."),
]
MatrixKind: TypeAlias = Annotated[
    Literal["couplings", "operator"] | None,
    Parameter(help="operator reads a 2ⁿ × 2ⁿ matrix as an operator, and needs --label-order."),
]


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A callback that draws a bar on standard error, on a terminal and once the work gets long."""
    if not sys.stderr.isatty():
        yield silent
        return
    from rich import console, progress

    columns = progress.SpinnerColumn(), progress.TextColumn("{task.description}", markup=False)
    bar = progress.Progress(
        *columns,
        progress.BarColumn(),
        progress.TimeElapsedColumn(),
        console=console.Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )
    task, timer = bar.add_task("reading", total=1), threading.Timer(QUIET_SECONDS, bar.start)
    timer.start()
    try:
        yield lambda stage, done: bar.update(task, description=stage, completed=min(done, 0.999))
    finally:
        timer.cancel()
        timer.join()
        if bar.live.is_started:
            bar.stop()


def print_json(values: Mapping[str, object]) -> None:
    print(json.dumps(values, allow_nan=False))


def budget_keys(budget: Budget) -> dict[str, object]:
    return {"total": budget.total, **asdict(budget)}
