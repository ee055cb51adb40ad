"""The equilibrium and the vibrations of a chain of ions in a harmonic trap."""

import math

import numpy as np

from hamweave.basics.arrays import Floats
from hamweave.basics.errors import InputError

_NEWTON_STEPS = 100  # The longest chain of ions settles in about a dozen.
_SETTLED = 1e-11  # The last Newton step, in units of the trap's length scale.


def axial_hessian(ions: int) -> Floats:
    """The Hessian of Σ u_i²/2 + Σ_{i<j} 1/|u_i − u_j| at its minimum, by Newton's method."""
    # A long chain's density is a parabola, whose quantiles these are.
    quantiles = 2 * np.sin(np.arcsin((2 * np.arange(ions) + 1) / ions - 1) / 3)
    places = quantiles * (3 * ions * math.log(ions)) ** (1 / 3)
    for _ in range(_NEWTON_STEPS):
        gaps = np.subtract.outer(places, places)
        np.fill_diagonal(gaps, np.inf)
        inverse_cubes = np.abs(1 / gaps) ** 3
        hessian: Floats = -2 * inverse_cubes
        np.fill_diagonal(hessian, 1 - hessian.sum(1))
        np.fill_diagonal(gaps, 0)
        step = np.linalg.solve(hessian, (gaps * inverse_cubes).sum(1) - places)
        if np.abs(step).max() < _SETTLED:
            break
        closing = (-np.diff(step) / np.diff(places)).max()
        places = places + step / max(1, 2 * closing)  # No gap shrinks by more than half.
    return hessian


def radial_modes(ions: int, axial: float, radial: float) -> tuple[Floats, Floats]:
    """The modes across the chain, for the centre-of-mass frequencies along and across it.

    Returns their frequencies (modes,), from the highest down, and their vectors (ions, modes). The
    Coulomb force softens a radial mode by half of what it stiffens its axial twin.
    """
    stiffness, vectors = np.linalg.eigh(axial_hessian(ions))
    least = axial * math.sqrt((stiffness[-1] - 1) / 2)
    if radial <= least:
        raise InputError(
            f"A chain of {ions:,} ions buckles into a zigzag at these frequencies. Give a "
            f"radial_frequency above {least:.6g} Hz, or a lower axial_frequency."
        )
    return radial * np.sqrt(1 - (axial / radial) ** 2 * (stiffness - 1) / 2), vectors
