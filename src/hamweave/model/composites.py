"""Composite pulses. Each gives the pulses, as (angle, phase) in the xy plane and in the order
played, that together turn by an angle about x."""

from collections.abc import Callable, Sequence
from math import acos, asin, cos, pi, sin
from typing import TypeAlias

import numpy as np

from hamweave.basics.arrays import Floats
from hamweave.basics.errors import InputError
from hamweave.basics.gates import bloch

Pulses: TypeAlias = Sequence[tuple[float, float]]
Composite: TypeAlias = Callable[[float], Pulses]

MOST_PULSES = 64
LARGEST_ANGLE = 8 * pi
ACCURACY = 1e-13  # Thousands of pulses must still end in the identity frame.


def scrofulous(angle: float) -> Pulses:
    """Cancels angle errors. Cummins, Llewellyn and Jones."""
    low, high = pi / 2, pi
    for _ in range(60):  # Bisect sin θ/θ = 2cos(angle/2)/π.
        outer = (low + high) / 2
        low, high = (outer, high) if sin(outer) / outer > 2 * cos(angle / 2) / pi else (low, outer)
    phase = acos(-pi * cos(outer) / (2 * outer * sin(angle / 2)))
    return [(outer, phase), (pi, phase - acos(-pi / (2 * outer))), (outer, phase)]


def scrobutus(angle: float) -> Pulses:
    """Cancels angle errors and off-resonance. Kukita, Kiya and Kondo."""
    outer, (_, phase), _ = scrofulous(angle)
    back = acos((1 - pi / outer[0] * sin(outer[0] / 2) ** 2) / 2)
    return [outer, (back, phase + pi), (pi + 2 * back, phase), (back, phase + pi), outer]


def bb1(angle: float) -> Pulses:
    """Cancels angle errors to second order. Wimperis."""
    phase = acos(-angle / (4 * pi))
    return [(angle, 0), (pi, phase), (2 * pi, 3 * phase), (pi, phase)]


def sk1(angle: float) -> Pulses:
    """Cancels angle errors. Brown, Harrow and Chuang."""
    phase = acos(-angle / (4 * pi))
    return [(angle, 0), (2 * pi, -phase), (2 * pi, phase)]


def corpse(angle: float) -> Pulses:
    """Cancels off-resonance. Cummins and Jones."""
    k = asin(sin(angle / 2) / 2)
    return [(2 * pi + angle / 2 - k, 0), (2 * pi - 2 * k, pi), (angle / 2 - k, 0)]


def corpse_in_bb1(angle: float) -> Pulses:
    """Cancels angle errors and off-resonance. Bando, Ichikawa, Kondo and Nakahara."""
    return [*corpse(angle), *bb1(angle)[1:]]


COMPOSITES: dict[str, Composite | None] = {
    "none": None,
    "scrofulous": scrofulous,
    "scrobutus": scrobutus,
    "bb1": bb1,
    "sk1": sk1,
    "corpse": corpse,
    "corpse-in-bb1": corpse_in_bb1,
}


def find_composite(choice: object) -> tuple[str, Composite | None]:
    """The name to record and the function, for a name or a user's own function."""
    if callable(choice):
        return f"custom {getattr(choice, '__name__', 'function')}", choice
    if not isinstance(choice, str) or choice.lower() not in COMPOSITES:
        raise InputError(f"--composite is {choice!r}. Choose from {', '.join(COMPOSITES)}.")
    return choice.lower(), COMPOSITES[choice.lower()]


def composite_vectors(composite: Composite, angle: float) -> Floats:
    """(pulses, 3): the rotation vectors of a turn about x, once they are seen to make it."""
    returned = composite(angle)
    try:
        turns, phases = np.array(returned, float).reshape(-1, 2).T
    except (TypeError, ValueError):
        turns = phases = np.zeros(0)
    if not (0 < len(turns) <= MOST_PULSES and np.abs([turns, phases]).max() <= LARGEST_ANGLE):
        raise InputError(
            f"The composite pulse returned {returned!r:.100} for a turn of {angle:.6g}. Return "
            f"1 to {MOST_PULSES} pairs (angle, phase), in radians and at most 8π."
        )
    vectors = turns[:, None] * np.column_stack([np.cos(phases), np.sin(phases), 0 * phases])
    net = np.eye(3)
    for rotation in bloch(vectors):
        net = rotation @ net
    if (miss := np.abs(net - bloch(np.array([angle, 0, 0]))).max()) > ACCURACY:
        raise InputError(
            f"The composite pulse misses a turn of {angle:.6g} about x by {miss:.2g}. Give its "
            "pulses in the order played, as (angle, phase) in radians and at full precision."
        )
    played: Floats = vectors[turns != 0]
    return played
