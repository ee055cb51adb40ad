"""The failures a caller can expect. Every message names the cause and the remedy."""

import sys
import warnings
from types import FrameType


class HamweaveError(Exception):
    """The base of every expected failure."""


class InputError(HamweaveError, ValueError):
    """The input or an option is malformed, ambiguous or past a limit. Exit status 2."""


class UnreachableError(HamweaveError):
    """The input is valid, but the request cannot be met. Exit status 1."""

    nearest: dict[str, float | str] | None = None
    """With a shared drive, the nearest target that can be met."""


class VerificationError(HamweaveError):
    """A schedule does not do what it declares. Exit status 1."""


class HamweaveWarning(UserWarning):
    """The result stands, but something about the input or the result deserves a look."""


def warn(message: str) -> None:
    """Issue a `HamweaveWarning`, at the line that called into hamweave."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "hamweave":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, HamweaveWarning, stacklevel=level)
