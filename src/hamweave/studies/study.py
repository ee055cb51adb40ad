"""What a study is: a list of independent samples, how to measure one, and how to draw them all."""

import hashlib
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PAPER_SAMPLES = 50  # For each point of each of the paper's figures.

Task: TypeAlias = dict[str, Any]
"""One sample of one point, as JSON numbers and text. Nothing else decides what is measured."""
Record: TypeAlias = dict[str, Any]
"""One line of the CSV file."""


@dataclass(frozen=True)
class Study:
    tasks: Callable[[bool], list[Task]]
    """Those of the default run or, given True, of the full one. Each has a `sample` number."""
    measure: Callable[[Task], list[Record]]
    """The columns that follow the task's own. It runs in another process."""
    draw: Callable[[Sequence[Record]], "Figure"]


def repeated(points: Sequence[Task], samples: int) -> list[Task]:
    """The tasks that take each point this many times."""
    return [point | {"sample": sample} for point in points for sample in range(samples)]


def seed_of(*labels: object) -> int:
    """A seed that is the same in every process and on every machine."""
    return int.from_bytes(hashlib.sha256(json.dumps(labels).encode()).digest()[:7])
