"""How long work reports its progress. The library never prints."""

from collections.abc import Callable
from typing import TypeAlias

Progress: TypeAlias = Callable[[str, float], None]
"""Called with the name of the current stage and the fraction of it that is done, 0 to 1."""


def silent(stage: str, fraction: float) -> None:
    """The callback that reports nothing."""
