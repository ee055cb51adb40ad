"""The noise that is not unitary: relaxation, pure dephasing, and a depolarising error per pulse.

The Lindblad operators of a qubit are |0⟩⟨1|/√T₁ and Z/√(2Tφ), where 1/T₂ = 1/2T₁ + 1/Tφ.
"""

from typing import NamedTuple

import numpy as np

from hamweave.basics.arrays import Bools, Floats
from hamweave.basics.display import count
from hamweave.basics.errors import warn
from hamweave.model.qubit_noise import QubitNoise

NAMED_QUBITS = 12  # A warning lists no more than fit on a line.
ROUNDING = 1e-12  # T₂ is 2T₁ if it is this close.


class Dissipation(NamedTuple):
    """Arrays are (qubits,)."""

    relaxation: Floats
    """1/T₁"""
    dephasing: Floats
    """1/Tφ"""
    pulse_error: Floats
    """The average gate infidelity of the depolarising channel after a pulse."""

    @classmethod
    def of(cls, noise: QubitNoise) -> "Dissipation":
        """Warns of the qubits whose T₂ no Lindblad equation can give."""
        dephasing = noise.decoherence - noise.relaxation / 2
        if over := np.flatnonzero(dephasing < -ROUNDING * noise.relaxation).tolist():
            named = ", ".join(map(str, over[:NAMED_QUBITS]))
            if len(over) > NAMED_QUBITS:
                named += ", …"
            warn(
                f"T₂ is above 2T₁ on {count(len(over), 'qubit')} ({named}), which relaxation does "
                "not allow. The simulation takes T₂ = 2T₁ there. Check --t1 and --t2."
            )
        return cls(noise.relaxation, dephasing.clip(min=0), noise.pulse_error)

    @property
    def decoherence(self) -> Floats:
        """1/T₂"""
        return self.relaxation / 2 + self.dephasing

    @property
    def jump_rate(self) -> Floats:
        """1/4T₁ + 1/2T₂: that of a qubit in the fully mixed state."""
        return (self.relaxation + self.dephasing) / 2

    def only(self, qubits: list[int] | Bools) -> "Dissipation":
        return Dissipation(*(values[qubits] for values in self))

    def at_rest(self, time: float) -> float:
        """1 − F of qubits with no term or pulse. Each has F = (1 + e^(−t/T₁) + 2e^(−t/T₂))/4."""
        lost = np.expm1(-time * self.relaxation) + 2 * np.expm1(-time * self.decoherence)
        return abs(float(np.expm1(np.log1p(lost / 4).sum())))
