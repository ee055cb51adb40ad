"""Dipoles at any positions, such as Rydberg atoms."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from hamweave.basics.arrays import Floats
from hamweave.basics.errors import InputError, warn
from hamweave.devices.arguments import axis_weights, finite, nonzero, real_array
from hamweave.devices.pairs import all_pairs, hamiltonian_of, pair_terms
from hamweave.model.hamiltonian import Hamiltonian

_RYDBERG_C3 = 36288.3559282823e6  # rad/s µm³, at the Rydberg level 70 of Pulser's MockDevice.
_FLIP_FLOP = {"XX": 0.5, "YY": 0.5}  # σ⁺σ⁻ + σ⁻σ⁺
_MAGIC_ANGLE = 1e-12  # Below this, 1 − 3cos²θ is the rounding error of a coupling that is 0.
_NEAREST_RYDBERG = 0.1  # µm. Such an atom is itself larger, so the positions are in m or mm.
_NEAREST_ATOMS = 1e-4  # µm: one ångström.


def dipolar(
    positions: object,
    *,
    c3: float = _RYDBERG_C3,
    c6: float = 0.0,
    field: object = (0, 0, 1),
    axes: str | Mapping[str, float] | None = None,
) -> Hamiltonian:
    """Dipoles in a field: H = Σ_{i<j} C₃ (1 − 3cos²θ_ij)/r_ij³ · (X_i X_j + Y_i Y_j)/2.

    `positions` is a Pulser register or an array (qubits, 1 to 3), in µm. θ is the angle between a
    pair and `field`. `c3` is in rad/s µm³; the default is that of Pulser's MockDevice. `axes`
    replaces (XX + YY)/2, as in `power_law_chain`. `c6`, in rad/s µm⁶, adds the van der Waals
    shift C₆/r⁶ · (1 + Z_i)(1 + Z_j)/4, less its constant.
    """
    weights = axis_weights(_FLIP_FLOP if axes is None else axes)
    points = _points(positions)
    pairs = all_pairs(len(points), len(weights) + bool(finite("c6", c6)))
    gaps = points[pairs[:, 1]] - points[pairs[:, 0]]
    with np.errstate(all="ignore"):
        distances = np.linalg.norm(gaps, axis=1)
        if not distances.all():
            first, second = pairs[distances.argmin()]
            raise InputError(f"Qubits {first} and {second} are at the same position. Move one.")
        _check_micrometres(float(distances.min()), c3)
        angular = 1 - 3 * (gaps @ _direction(field) / distances) ** 2
        angular[np.abs(angular) < _MAGIC_ANGLE] = 0
        terms = pair_terms(pairs, nonzero("c3", c3) * angular / distances**3, weights)
        if c6:
            shifts = c6 / distances**6 / 4
            for term, shift in pair_terms(pairs, shifts, {"ZZ": 1.0}).items():
                terms[term] = terms.get(term, 0.0) + shift
            fields = np.bincount(pairs.ravel(), shifts.repeat(2)).tolist()
            terms.update({((qubit,), "Z"): value for qubit, value in enumerate(fields)})
    return hamiltonian_of(terms, len(points))


def _points(positions: Any) -> Floats:
    """(qubits, 3), from an array of 1 to 3 columns or from a Pulser register."""
    if isinstance(getattr(positions, "qubits", None), Mapping):
        positions = [np.asarray(point) for point in positions.qubits.values()]
    points = real_array(positions)
    points = points[:, None] if points.ndim == 1 else points
    if points.ndim != 2 or len(points) < 2 or not 1 <= points.shape[1] <= 3:
        raise InputError(
            "positions must be a Pulser register, or 1 to 3 finite coordinates for each of two or "
            "more qubits, such as [(0, 0), (20, 0), (0, 25)]."
        )
    return np.pad(points, ((0, 0), (0, 3 - points.shape[1])))


def _check_micrometres(nearest: float, c3: object) -> None:
    """With a C₃ of the caller's own, any unit of length may be meant."""
    found = f"The nearest two positions are {nearest:.3g} µm apart"
    remedy = "Positions are in micrometres: multiply metres by 1e6."
    if isinstance(c3, float) and c3 == _RYDBERG_C3 and nearest < _NEAREST_RYDBERG:
        raise InputError(f"{found}, which is less than a Rydberg atom's size. {remedy}")
    if nearest <= _NEAREST_ATOMS:
        warn(f"{found}, which is less than an atom's size. {remedy} Or give c3 in their unit.")


def _direction(field: object) -> Floats:
    vector = real_array(field)
    if vector.shape != (3,) or not vector.any():
        raise InputError(f"field is {field!r}. Give a direction (x, y, z), such as (0, 0, 1).")
    unit: Floats = vector / math.hypot(*vector)
    return unit
