"""Pulse shapes: relative amplitudes over equal slices of a pulse, about one axis.

As an option, a shape is its name or its amplitudes as text, so that a schedule needs no other file.
`pulse_time` bounds the drive at its peak, so a shaped pulse is longer by its *crest factor*, the
peak over the mean.
"""

import math
import os
from collections.abc import Iterable
from functools import lru_cache
from itertools import pairwise
from numbers import Real
from typing import Any, TypeAlias

from hamweave.basics.errors import InputError

Shape: TypeAlias = tuple[float, ...]
"""A pulse's relative amplitudes, over equal slices of its length."""

SQUARE: Shape = (1.0,)
NAMES = ("square", "gaussian")
MOST_SAMPLES = 10_000  # Each is a step of every pulse. Spectrometers' shapes have about 1,000.
LARGEST_CREST = 100.0  # REBURP has 12.5. Beyond, the lobes all but cancel.
GAUSSIAN_SLICES = 64  # The staircase then repeats the spectrum only 64 inverse lengths away.
GAUSSIAN_EDGE = math.sqrt(math.log(100))  # exp(−x²) is cut at 1% of its peak.
GAUSSIAN_CREST = 2 * GAUSSIAN_EDGE / (math.sqrt(math.pi) * math.erf(GAUSSIAN_EDGE))


def shape_text(value: Any) -> str:
    """The option's value, from a name, a file, text such as `1,2,1`, or a list of amplitudes."""
    if isinstance(value, str) and value.lower() in NAMES:
        return value.lower()
    from hamweave.read import shape_file
    from hamweave.read.messages import ReadError, placed, quoted

    source = "--pulse-shape"
    try:
        if isinstance(value, str) and is_inline(value):
            samples = [shape_file.amplitude(cell) for cell in value.split(",")]
        elif isinstance(value, str | os.PathLike):
            source += f" {os.fsdecode(value)[:200]}"
            samples = shape_file.read_shape(os.fsdecode(value))
        else:
            samples = _listed(value)
    except ReadError as error:
        raise InputError(placed(source, error.line, str(error))) from None
    except (TypeError, OverflowError):
        raise InputError(
            f"--pulse-shape is {quoted(value)}. Give square, gaussian, a file, or a list of finite "
            "real amplitudes."
        ) from None
    if fault := _fault(samples):
        raise InputError(placed(source, 0, fault))
    return "square" if len(set(samples)) == 1 else ",".join(map(repr, samples))


def is_inline(text: str) -> bool:
    """Whether text is a shape itself, and not the name of a file."""
    from hamweave.read.shape_file import is_number

    return text.lower() in NAMES or ("," in text and all(map(is_number, text.split(","))))


def shape_name(text: str) -> str:
    """For a summary."""
    return text if text in NAMES else f"{text.count(',') + 1:,} samples"


@lru_cache(maxsize=16)
def shape_of(text: str, pulse_time: float, clock: float) -> Shape:
    """The amplitudes, with a peak of 1. A Gaussian is cut so that its slices fit the clock."""
    if text == "square" or not pulse_time:
        return SQUARE
    if text != "gaussian":
        samples = [float(cell) for cell in text.split(",")]
        peak = max(map(abs, samples))
        return tuple(sample / peak for sample in samples)
    ticks = GAUSSIAN_CREST * pulse_time / 2 / clock if clock else math.inf  # Of a π/2 pulse.
    slices = GAUSSIAN_SLICES
    if ticks < GAUSSIAN_SLICES**2:
        slices = math.ceil(ticks / math.ceil(ticks / GAUSSIAN_SLICES))
    edges = [math.erf(GAUSSIAN_EDGE * (2 * i - slices) / slices) for i in range(slices + 1)]
    areas = [high - low for low, high in pairwise(edges)]
    return tuple(area / max(areas) for area in areas)


def crest(shape: Shape) -> float:
    """The peak over the mean."""
    return max(map(abs, shape)) * len(shape) / math.fsum(shape)


def is_symmetric(shape: Shape) -> bool:
    """Whether it reads the same backwards, but for rounding."""
    return all(abs(a - b) < 1e-14 for a, b in zip(shape, reversed(shape), strict=True))


def _listed(value: Any) -> list[float]:
    value = value.tolist() if hasattr(value, "tolist") else value
    if not isinstance(value, Iterable) or isinstance(value, bytes | dict | set):
        raise TypeError
    samples = list(value)
    if not all(isinstance(each, Real) and math.isfinite(each) for each in samples):
        raise TypeError
    return [float(each) for each in samples]


def _fault(samples: list[float]) -> str | None:
    if not 0 < len(samples) <= MOST_SAMPLES:
        return f"there are {len(samples):,} amplitudes. Give from 1 to {MOST_SAMPLES:,}."
    peak = max(map(abs, samples)) or 1.0
    mean = math.fsum(sample / peak for sample in samples) / len(samples)
    if mean * LARGEST_CREST < 1:
        return (
            f"the mean amplitude is {mean:.2g} of the peak, and a pulse turns by its mean. Give a "
            f"shape whose mean is at least +{1 / LARGEST_CREST:g} of its peak."
        )
    return None
