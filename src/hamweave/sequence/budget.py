"""The error budget, as a result. `estimate` works it out."""

import math
from dataclasses import dataclass

from hamweave.basics.display import Summarised

CAUSES = ("pulses", "decoherence", "coherent")


@dataclass(frozen=True, repr=False, kw_only=True)
class Budget(Summarised):
    """Where the fidelity goes, in shares of −ln F. F = |Tr U†V|²/d² is the process fidelity.

    The shares add up, and grow with the register where an infidelity would stick at 1.
    """

    pulses: float
    """1.5 P for each pulse, where P is its average gate infidelity."""
    decoherence: float
    """The duration × (1/4T₁ + 1/2T₂), summed over the qubits."""
    coherent: float
    """All that a unitary simulation shows: the residual, Trotter error, finite pulses, the clock,
    angle errors, detuning and unknown terms."""
    method: str
    """How the coherent share was found: `formula`, `simulation` or `patches`."""
    worst_qubits: tuple[tuple[int, float], ...] = ()
    """Up to five qubits, each with its share of the total, the largest first."""
    worst_couplings: tuple[tuple[str, float], ...] = ()
    """Up to five couplings, each with its share of the total, the largest first."""
    advice: str = ""
    """The one change that would help most."""
    doubt: str = ""
    """Why the coherent share cannot be trusted, or empty if it can."""

    @property
    def total(self) -> float:
        """−ln F."""
        return self.pulses + self.decoherence + self.coherent

    def _headline(self) -> str:
        shares = [f"{name} {value:.2g}" for name in CAUSES if (value := getattr(self, name))]
        fidelity = math.exp(-self.total)
        digits = 2 if fidelity < 0.9 else min(1 - math.floor(math.log10(self.total or 1)), 9)
        shown = f"{fidelity:.{digits}g}" if fidelity > 1e-99 else "0"
        headline = f"−ln F = {self.total:.3g}, F = {shown}"
        return f"{headline}: {', '.join(shares)}" if shares else headline

    def _summary(self) -> list[tuple[str, str]]:
        ways = {"formula": "in closed form", "simulation": "by simulation"}
        way = ways.get(self.method, "estimated by simulating patches of the register")
        return [
            ("total", self._headline().partition(":")[0]),
            ("pulses", f"{self.pulses:.3g}"),
            ("decoherence", f"{self.decoherence:.3g}"),
            ("coherent", f"{self.coherent:.3g}, {way}"),
            *self._details(),
        ]

    def _details(self) -> list[tuple[str, str]]:
        rows = [
            ("worst qubits", _listed(self.worst_qubits)),
            ("worst couplings", _listed(self.worst_couplings)),
            ("best change", self.advice),
            ("in doubt", self.doubt),
        ]
        return [row for row in rows if row[1]]


def _listed(shares: tuple[tuple[object, float], ...]) -> str:
    return ", ".join(f"{name} ({share:.2g})" for name, share in shares)
