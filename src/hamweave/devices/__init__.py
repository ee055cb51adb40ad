"""System Hamiltonians of common devices. Each pair is written once, and coefficients are rad/s."""

from hamweave.devices.dipoles import dipolar
from hamweave.devices.ions import gradient_trap, ion_trap, molmer_sorensen
from hamweave.devices.lattices import lattice, power_law_chain
from hamweave.devices.measured import crotonic_acid, ibm_sherbrooke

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
