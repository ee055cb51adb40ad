"""System Hamiltonians of common devices. Each pair is written once, and coefficients are rad/s."""

import math
import re
from collections.abc import Mapping
from importlib.resources import files
from numbers import Integral, Real
from typing import Any, cast

import numpy as np

from hamweave.basics import limits
from hamweave.basics.arrays import Floats, Ints
from hamweave.basics.errors import InputError, warn
from hamweave.basics.terms import Term, Terms
from hamweave.devices.ion_modes import axial_hessian, radial_modes
from hamweave.model.hamiltonian import Hamiltonian, terms_of

__all__ = [
    "crotonic_acid",
    "dipolar",
    "gradient_trap",
    "ibm_sherbrooke",
    "ion_trap",
    "lattice",
    "molmer_sorensen",
    "power_law_chain",
]

_HBAR = 1.054571817e-34  # J s
_BOHR_MAGNETON = 9.2740100657e-24  # J/T
_DALTON = 1.66053906892e-27  # kg
_YTTERBIUM_171 = 170.936  # Daltons.
_RYDBERG_C3 = 36288.3559282823e6  # rad/s µm³, at the Rydberg level 70 of Pulser's MockDevice.
_CROTONIC_SHIFTS = 29342.473, 21591.773, 25462.2998, 2991.1047, 4863.558, 4089.4945, 1312.814  # Hz
_FLIP_FLOP = {"XX": 0.5, "YY": 0.5}  # σ⁺σ⁻ + σ⁻σ⁺
_VIRTUAL_PHONONS = 0.1  # Up to this ηΩ/δ, one flip of a spin leaves about 1% of a phonon or less.
_MAGIC_ANGLE = 1e-12  # Below this, 1 − 3cos²θ is the rounding error of a coupling that is 0.
_NEAREST_RYDBERG = 0.1  # µm. Such an atom is itself larger, so the positions are in m or mm.
_NEAREST_ATOMS = 1e-4  # µm: one ångström.


def ion_trap(
    ions: int,
    *,
    gradient: float = 40.0,
    trap_frequency: float = 500e3,
    mass: float = _YTTERBIUM_171,
) -> Hamiltonian:
    """Ions in a harmonic trap with a magnetic field gradient: H = Σ_{i<j} J_ij Z_i Z_j.

    J = (μ_B · gradient)² K⁻¹ / 8ħ, where K is the Hessian of the axial potential at equilibrium.
    `gradient` is in T/m, `trap_frequency` in Hz and `mass` in daltons. The defaults and the
    normalisation are those of Baßler, Heinrich and Kliesch. A real trap has the pair coefficient
    −2 J_ij: for that, use `gradient_trap`.
    """
    pairs = _all_pairs(_whole("ions", ions, 2), 1)
    force = _BOHR_MAGNETON * _positive("gradient", gradient)
    omega = 2 * math.pi * _positive("trap_frequency", trap_frequency)
    with np.errstate(all="ignore"):
        spring = _positive("mass", mass) * _DALTON * np.square(omega)
        couplings = np.square(force) / (8 * _HBAR * spring) * np.linalg.inv(axial_hessian(ions))
    return _hamiltonian(_pair_terms(pairs, couplings[*pairs.T], {"ZZ": 1.0}), ions)


def gradient_trap(
    ions: int,
    *,
    gradient: float,
    axial_frequency: float,
    mass: float = _YTTERBIUM_171,
    sensitivity: float = _BOHR_MAGNETON / (2 * math.pi * _HBAR),
) -> Hamiltonian:
    """The physical ZZ couplings of ions in a static magnetic field gradient along the chain.

    H = −Σ_{i<j} ħω′² (K⁻¹)_ij Z_i Z_j / 4, where ω′ = 2π · sensitivity · gradient is the slope of
    the qubits' frequency, and K the Hessian of the axial potential. `gradient` is in T/m,
    `axial_frequency` in Hz and `mass` in daltons. `sensitivity` is in Hz/T, and by default μ_B/h.
    """
    magnetons = _positive("sensitivity", sensitivity) * 2 * math.pi * _HBAR / _BOHR_MAGNETON
    model = ion_trap(
        ions,
        gradient=magnetons * _positive("gradient", gradient),
        trap_frequency=_positive("axial_frequency", axial_frequency),
        mass=mass,
    )
    return _hamiltonian({term: -2 * value for term, value in terms_of(model).known.items()}, ions)


def molmer_sorensen(
    ions: int,
    *,
    rabi_frequency: object,
    beat_note: float,
    radial_frequency: float,
    axial_frequency: float,
    wavevector: float,
    mass: float = _YTTERBIUM_171,
    mode_frequencies: object = None,
) -> Hamiltonian:
    """The XX couplings of a Mølmer–Sørensen drive, from the chain's radial modes.

    H = Σ_{i<j} Ω_i Ω_j Σ_m η_im η_jm ω_m/(μ² − ω_m²) · X_i X_j, with η_im = b_im Δk √(ħ/2Mω_m).
    The two tones lie `beat_note` (μ) above and below the qubits' frequency. `rabi_frequency` (Ω) is
    each tone's on the carrier, for all ions or for each. `radial_frequency` and `axial_frequency`
    are those of the centre of mass, and give the modes b and ω. Measured `mode_frequencies` replace
    ω. All are in Hz. `wavevector` (Δk) is along the modes, in rad/m, and `mass` in daltons.
    """
    pairs = _all_pairs(_whole("ions", ions, 2), 1)
    trap = (
        _positive("axial_frequency", axial_frequency),
        _positive("radial_frequency", radial_frequency),
    )
    modes, vectors = radial_modes(ions, *trap)
    if mode_frequencies is not None:
        modes = np.sort(_real_array(mode_frequencies).ravel())[::-1]
        if len(modes) != ions or modes[-1] <= 0:
            raise InputError(f"mode_frequencies must be {ions:,} numbers above 0, in Hz.")
    rabi = _real_array(rabi_frequency)
    if rabi.shape not in ((), (ions,)):
        raise InputError(f"rabi_frequency must be one number in Hz, or {ions:,}: one for each ion.")
    beat, kick = _positive("beat_note", beat_note), _positive("wavevector", wavevector)
    with np.errstate(all="ignore"):
        spread = np.sqrt(_HBAR / (4 * math.pi * _positive("mass", mass) * _DALTON * modes))
        forces = rabi.reshape(-1, 1) * vectors * kick * spread  # ηΩ, in Hz.
        _check_phonons(np.nan_to_num(np.abs(forces / (beat - modes))).max(0), modes, beat)
        couplings = 2 * math.pi * (forces * modes / (np.square(beat) - modes**2)) @ forces.T
    return _hamiltonian(_pair_terms(pairs, couplings[*pairs.T], {"XX": 1.0}), ions)


def power_law_chain(
    qubits: int,
    *,
    exponent: float = 1.0,
    coupling: float = 1.0,
    axes: str | Mapping[str, float] = "ZZ",
    periodic: bool = False,
) -> Hamiltonian:
    """A chain with J_ij = coupling / |i − j|^exponent on every pair, or a ring if `periodic`.

    `axes` names the terms on each pair: `"ZZ"`, `"XX YY"`, or weights such as `{"XX": 1, "ZZ": 2}`.
    """
    weights = _weights(axes)
    pairs = _all_pairs(_whole("qubits", qubits, 2), len(weights))
    if _finite("exponent", exponent) < 0:
        raise InputError(
            f"exponent is {exponent!r}. Give 0 or more: couplings fall as 1/r^exponent."
        )
    distances = pairs[:, 1] - pairs[:, 0]
    if periodic:
        distances = np.minimum(distances, qubits - distances)
    couplings = _nonzero("coupling", coupling) * distances ** -float(exponent)
    return _hamiltonian(_pair_terms(pairs, couplings, weights), qubits)


def lattice(
    rows: int,
    columns: int,
    layers: int = 1,
    *,
    coupling: float = 1.0,
    axes: str | Mapping[str, float] = "ZZ",
    periodic: bool = False,
) -> Hamiltonian:
    """A square or cubic lattice with one coupling between nearest neighbours, numbered row by row.

    `axes` is as in `power_law_chain`. With `periodic`, each side of three or more sites is a ring.
    """
    shape = _whole("layers", layers, 1), _whole("rows", rows, 1), _whole("columns", columns, 1)
    qubits = math.prod(shape)
    if not 2 <= qubits <= limits.QUBITS:
        raise InputError(f"The lattice has {qubits:,} sites. Give from 2 to {limits.QUBITS:,}.")
    sites = np.arange(qubits).reshape(shape)
    bonds = []
    for direction, length in enumerate(shape):
        ends = np.stack([sites, np.roll(sites, -1, direction)], axis=-1)
        kept = length if periodic and length > 2 else length - 1
        bonds.append(ends.take(np.arange(kept), direction).reshape(-1, 2))
    pairs = np.unique(np.sort(np.vstack(bonds)), axis=0)
    weights = _weights(axes)
    _check_size(len(pairs) * len(weights))
    couplings = np.full(len(pairs), _nonzero("coupling", coupling))
    return _hamiltonian(_pair_terms(pairs, couplings, weights), qubits)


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
    weights = _weights(_FLIP_FLOP if axes is None else axes)
    points = _points(positions)
    pairs = _all_pairs(len(points), len(weights) + bool(_finite("c6", c6)))
    gaps = points[pairs[:, 1]] - points[pairs[:, 0]]
    with np.errstate(all="ignore"):
        distances = np.linalg.norm(gaps, axis=1)
        if not distances.all():
            first, second = pairs[distances.argmin()]
            raise InputError(f"Qubits {first} and {second} are at the same position. Move one.")
        _check_micrometres(float(distances.min()), c3)
        angular = 1 - 3 * (gaps @ _direction(field) / distances) ** 2
        angular[np.abs(angular) < _MAGIC_ANGLE] = 0
        terms = _pair_terms(pairs, _nonzero("c3", c3) * angular / distances**3, weights)
        if c6:
            shifts = c6 / distances**6 / 4
            for term, shift in _pair_terms(pairs, shifts, {"ZZ": 1.0}).items():
                terms[term] = terms.get(term, 0.0) + shift
            fields = np.bincount(pairs.ravel(), shifts.repeat(2)).tolist()
            terms.update({((qubit,), "Z"): value for qubit, value in enumerate(fields)})
    return _hamiltonian(terms, len(points))


def crotonic_acid(*, shifts: bool = False) -> Hamiltonian:
    """The ZZ couplings of ¹³C-labelled crotonic acid, an NMR register: carbons 0–3, protons 4–6.

    `shifts` adds each chemical shift ν as the field πν Z. The figures are those of MolCrotonic7.m
    in github.com/mduschenes/simulation.
    """
    couplings = _measured("crotonic-acid.txt")
    if not shifts:
        return couplings
    fields = {f"Z{spin}": math.pi * shift for spin, shift in enumerate(_CROTONIC_SHIFTS)}
    return Hamiltonian.read({**couplings, **fields})


def ibm_sherbrooke() -> Hamiltonian:
    """The static ZZ couplings of IBM's 127-qubit chip ibm_sherbrooke on 2025-02-26.

    The figures are from the device snapshot in qiskit-ibm-runtime 0.52.1 (IBM, Apache-2.0).
    """
    return _measured("ibm-sherbrooke.txt")


def _measured(name: str) -> Hamiltonian:
    return Hamiltonian.parse((files(__name__) / name).read_text(encoding="utf-8"))


def _check_phonons(ratios: Floats, modes: Floats, beat: float) -> None:
    """`ratios` has each mode's largest ηΩ/δ, which is how far a flip of one spin displaces it."""
    worst = ratios.argmax()
    cause = (
        f"The beat note is {abs(beat - modes[worst]):.4g} Hz from the mode at {modes[worst]:.7g} "
        f"Hz, where ηΩ/δ is {ratios[worst]:.2g}"
    )
    remedy = "Move the beat note away from the modes, or lower rabi_frequency."
    if ratios[worst] >= 1:
        raise InputError(f"{cause}. The ions then move, and no spin Hamiltonian holds. {remedy}")
    if ratios[worst] > _VIRTUAL_PHONONS:
        warn(f"{cause}. Each pulse loses about the square of that to the motion. {remedy}")


def _all_pairs(qubits: int, terms_each: int) -> Ints:
    _check_size(qubits * (qubits - 1) // 2 * terms_each)
    return np.transpose(np.triu_indices(qubits, 1))


def _check_size(terms: int) -> None:
    if terms > limits.TERMS:
        raise InputError(
            f"This device has {terms:,} terms, and the limit is {limits.TERMS:,}. Use fewer qubits."
        )


def _pair_terms(pairs: Ints, couplings: Floats, weights: Mapping[str, float]) -> dict[Term, float]:
    return {
        ((first, second), axes): weight * coupling
        for (first, second), coupling in zip(pairs.tolist(), couplings.tolist(), strict=True)
        for axes, weight in weights.items()
    }


def _hamiltonian(terms: Mapping[Term, float], qubits: int) -> Hamiltonian:
    if not all(map(math.isfinite, terms.values())):
        raise InputError("A coupling of this device overflows. Check the arguments' units.")
    known = {term: value for term, value in terms.items() if value}
    if not known:
        raise InputError("Every coupling of this device is 0. Check the arguments and their units.")
    return Hamiltonian(Terms(known, qubits=int(qubits)))


def _weights(axes: object) -> dict[str, float]:
    """The weight of each two-qubit term, from `"XX YY"`, `"XX+YY"` or a mapping."""
    given = dict.fromkeys(re.findall(r"[^\s,+]+", axes), 1.0) if isinstance(axes, str) else axes
    names = list(given) if isinstance(given, Mapping) else []
    valid = all(isinstance(name, str) and re.fullmatch("[XYZ]{2}", name) for name in names)
    if not (isinstance(given, Mapping) and names and valid):
        raise InputError(
            f'axes is {axes!r}. Give pairs of X, Y and Z, such as "ZZ" or "XX YY", or their '
            'weights, such as {"XX": 1, "YY": 1, "ZZ": -2}.'
        )
    return {name: _finite(f"The weight of {name}", given[name]) for name in names}


def _points(positions: Any) -> Floats:
    """(qubits, 3), from an array of 1 to 3 columns or from a Pulser register."""
    if isinstance(getattr(positions, "qubits", None), Mapping):
        positions = [np.asarray(point) for point in positions.qubits.values()]
    points = _real_array(positions)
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
    vector = _real_array(field)
    if vector.shape != (3,) or not vector.any():
        raise InputError(f"field is {field!r}. Give a direction (x, y, z), such as (0, 0, 1).")
    unit: Floats = vector / math.hypot(*vector)
    return unit


def _real_array(values: object) -> Floats:
    """The values as an array, or an empty one unless they are all finite real numbers."""
    try:
        array = np.asarray(values)
    except ValueError:
        return np.zeros(0)
    usable = array.dtype.kind in "iuf" and np.isfinite(array).all()
    return array.astype(float) if usable else np.zeros(0)


def _whole(name: str, value: Any, least: int) -> int:
    if not isinstance(value, Integral) or isinstance(value, bool) or int(value) < least:
        raise InputError(f"{name} is {value!r}. Give a whole number of at least {least}.")
    return int(value)


def _finite(name: str, value: Any) -> float:
    if (
        not isinstance(value, Real)
        or isinstance(value, bool)
        or not abs(cast(float, value)) < 1e300
    ):
        raise InputError(f"{name} is {value!r}. Give a finite real number.")
    return float(value)


def _nonzero(name: str, value: Any) -> float:
    if _finite(name, value) == 0:
        raise InputError(f"{name} is 0, which couples nothing. Give another number.")
    return float(value)


def _positive(name: str, value: Any) -> float:
    if _finite(name, value) <= 0:
        raise InputError(f"{name} is {value!r}. Give a number above 0.")
    return float(value)
