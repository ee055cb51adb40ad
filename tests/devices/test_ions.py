"""The ions' couplings, against spins that are simulated together with their motion."""

import numpy as np
import pytest
from scipy import constants
from scipy.integrate import solve_ivp
from scipy.optimize import minimize

import hamweave as hw

pytestmark = pytest.mark.filterwarnings("error::hamweave.HamweaveWarning")

MASS = 170.936 * constants.atomic_mass
COULOMB = constants.e**2 / (4 * np.pi * constants.epsilon_0)
RAMAN = {"radial_frequency": 3e6, "axial_frequency": 1e6, "wavevector": 2**1.5 * np.pi / 355e-9}


def equilibrium(ions, axial):
    """In metres, from the energy itself."""

    def energy(u):
        return u @ u / 2 + (1 / np.abs(np.subtract.outer(u, u))[np.triu_indices(ions, 1)]).sum()

    length = (COULOMB / (MASS * (2 * np.pi * axial) ** 2)) ** (1 / 3)
    return length * minimize(energy, np.linspace(-1, 1, ions), tol=1e-12).x


def coefficients(energy):
    """Of s₀s₁ and s₀s₂ in a function of three spins that is even under flipping them all."""
    signs = np.array([[1, 1, 1], [1, 1, -1], [1, -1, 1], [1, -1, -1]])
    return np.array([energy(each) for each in signs]) @ signs[:, 1:] / 4


@pytest.mark.parametrize("sensitivity", [None, 28e9])
def test_a_gradient_couples_as_the_displaced_ions_energy_says(sensitivity):
    slope = 2 * np.pi * 19.0 * (sensitivity or constants.value("Bohr magneton in Hz/T"))
    places = equilibrium(3, 130e3)
    springs = 2 * COULOMB / (np.abs(np.subtract.outer(places, places)) + np.diag([np.inf] * 3)) ** 3
    hessian = np.diag(MASS * (2 * np.pi * 130e3) ** 2 + springs.sum(1)) - springs

    def energy(spins):
        force = constants.hbar * slope * spins / 2
        moved = np.linalg.solve(hessian, -force)
        return (moved @ hessian @ moved / 2 + force @ moved) / constants.hbar

    given = {"sensitivity": sensitivity} if sensitivity else {}
    trap = hw.devices.gradient_trap(3, gradient=19, axial_frequency=130e3, **given)
    assert [trap["Z0 Z1"], trap["Z0 Z2"]] == pytest.approx(coefficients(energy), rel=1e-5)


@pytest.mark.parametrize("beat", [3.1e6, 2.9e6])
def test_molmer_sorensen_couplings_are_the_phases_of_the_driven_motion(beat):
    """Each X eigenstate pushes the ions classically, and gathers the action as its phase."""
    rabi, places = np.array([1e5, 0.8e5, 0.6e5]), equilibrium(3, 1e6)
    springs = COULOMB / (np.abs(np.subtract.outer(places, places)) + np.diag([np.inf] * 3)) ** 3
    stiffness = np.diag((2 * np.pi * 3e6) ** 2 - springs.sum(1) / MASS) + springs / MASS
    mu, periods = 2 * np.pi * beat, 40

    def energy(spins):
        push = constants.hbar * RAMAN["wavevector"] * 2 * np.pi * rabi * spins
        steady = np.linalg.solve(stiffness - mu**2 * np.eye(3), -push / MASS)

        def motion(phase, state):
            force = push * np.cos(phase)
            pulled = -(stiffness @ state[:3] + force / MASS) / mu**2
            return [*state[3:6], *pulled, force @ state[:3] / 2 / constants.hbar]

        span = 0, 2 * np.pi * periods
        found = solve_ivp(motion, span, [*steady, 0, 0, 0, 0], "DOP853", rtol=1e-8, atol=1e-18)
        return found.y[-1, -1] / span[1]

    trap = hw.devices.molmer_sorensen(3, rabi_frequency=rabi, beat_note=beat, **RAMAN)
    assert [trap["X0 X1"], trap["X0 X2"]] == pytest.approx(coefficients(energy), rel=1e-3)


def test_two_ions_near_one_measured_mode_have_the_textbook_gate():
    """A gate's J is (ηΩ)²/2δ, with η the mode's Lamb–Dicke factor on one ion."""
    given = {"rabi_frequency": 2e3, "beat_note": 3.052e6, "mode_frequencies": [1e6, 3.05e6]}
    eta = RAMAN["wavevector"] * np.sqrt(constants.hbar / (4 * MASS * 2 * np.pi * 3.05e6))
    coupling = hw.devices.molmer_sorensen(2, **given, **RAMAN)["X0 X1"]
    assert coupling == pytest.approx(2 * np.pi * (eta * 2e3) ** 2 / (2 * 2e3), rel=2e-3)


@pytest.mark.parametrize(
    ("given", "error", "cause"),
    [
        ({"beat_note": 3e6}, hw.InputError, "no spin Hamiltonian holds"),
        ({"beat_note": 3.02e6}, hw.HamweaveWarning, "ηΩ/δ is 0.2"),
        ({"radial_frequency": 1.5e6}, hw.InputError, "zigzag.*above 1.54919e.06"),  # √(12/5).
        ({"rabi_frequency": [1e5, 1e5]}, hw.InputError, "one for each ion"),
        ({"mode_frequencies": [3e6]}, hw.InputError, "3 numbers above 0"),
        ({"wavevector": "355nm"}, hw.InputError, "finite real number"),
    ],
)
def test_drives_that_make_no_such_couplings(given, error, cause):
    with pytest.raises(error, match=cause):
        hw.devices.molmer_sorensen(3, **RAMAN | {"rabi_frequency": 1e5, "beat_note": 3.1e6} | given)
