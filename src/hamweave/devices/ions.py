"""Trapped ions: the couplings of a magnetic field gradient, and of a Mølmer–Sørensen drive."""

import math

import numpy as np

from hamweave.basics.arrays import Floats
from hamweave.basics.errors import InputError, warn
from hamweave.devices.arguments import positive, real_array, whole
from hamweave.devices.ion_modes import axial_hessian, radial_modes
from hamweave.devices.pairs import all_pairs, hamiltonian_of, pair_terms
from hamweave.model.hamiltonian import Hamiltonian, terms_of

_HBAR = 1.054571817e-34  # J s
_BOHR_MAGNETON = 9.2740100657e-24  # J/T
_DALTON = 1.66053906892e-27  # kg
_YTTERBIUM_171 = 170.936  # Daltons.
_VIRTUAL_PHONONS = 0.1  # Up to this ηΩ/δ, one flip of a spin leaves about 1% of a phonon or less.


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
    pairs = all_pairs(whole("ions", ions, 2), 1)
    force = _BOHR_MAGNETON * positive("gradient", gradient)
    omega = 2 * math.pi * positive("trap_frequency", trap_frequency)
    with np.errstate(all="ignore"):
        spring = positive("mass", mass) * _DALTON * np.square(omega)
        couplings = np.square(force) / (8 * _HBAR * spring) * np.linalg.inv(axial_hessian(ions))
    return hamiltonian_of(pair_terms(pairs, couplings[*pairs.T], {"ZZ": 1.0}), ions)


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
    magnetons = positive("sensitivity", sensitivity) * 2 * math.pi * _HBAR / _BOHR_MAGNETON
    model = ion_trap(
        ions,
        gradient=magnetons * positive("gradient", gradient),
        trap_frequency=positive("axial_frequency", axial_frequency),
        mass=mass,
    )
    return hamiltonian_of({term: -2 * value for term, value in terms_of(model).known.items()}, ions)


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
    pairs = all_pairs(whole("ions", ions, 2), 1)
    trap = (
        positive("axial_frequency", axial_frequency),
        positive("radial_frequency", radial_frequency),
    )
    modes, vectors = radial_modes(ions, *trap)
    if mode_frequencies is not None:
        modes = np.sort(real_array(mode_frequencies).ravel())[::-1]
        if len(modes) != ions or modes[-1] <= 0:
            raise InputError(f"mode_frequencies must be {ions:,} numbers above 0, in Hz.")
    rabi = real_array(rabi_frequency)
    if rabi.shape not in ((), (ions,)):
        raise InputError(f"rabi_frequency must be one number in Hz, or {ions:,}: one for each ion.")
    beat, kick = positive("beat_note", beat_note), positive("wavevector", wavevector)
    with np.errstate(all="ignore"):
        spread = np.sqrt(_HBAR / (4 * math.pi * positive("mass", mass) * _DALTON * modes))
        forces = rabi.reshape(-1, 1) * vectors * kick * spread  # ηΩ, in Hz.
        _check_phonons(np.nan_to_num(np.abs(forces / (beat - modes))).max(0), modes, beat)
        couplings = 2 * math.pi * (forces * modes / (np.square(beat) - modes**2)) @ forces.T
    return hamiltonian_of(pair_terms(pairs, couplings[*pairs.T], {"XX": 1.0}), ions)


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
