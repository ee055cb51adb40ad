"""A register's noise as arrays."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hamweave.basics.arrays import Floats
from hamweave.basics.display import count
from hamweave.basics.errors import InputError
from hamweave.basics.terms import Terms, assumed_strength
from hamweave.model.kinds import PerQubit, flag
from hamweave.model.noise import Noise

PROCESS_ERROR = 1.5  # A qubit's process infidelity, over its average gate infidelity.


def on_qubits(name: str, value: PerQubit | None, qubits: int, missing: float = 0.0) -> Floats:
    """(qubits,): a figure of each qubit."""
    if isinstance(value, tuple) and len(value) != qubits:
        raise InputError(
            f"{flag(name)} lists {count(len(value), 'value')} for {count(qubits, 'qubit')}. "
            "Give one value for all, or one for each."
        )
    return np.full(qubits, missing if value is None else value, float)


@dataclass(frozen=True)
class QubitNoise:
    """A register's noise in numbers, with 0 for what was not given. Arrays are (qubits,)."""

    pulse_error: Floats
    relaxation: Floats
    """1/T₁"""
    decoherence: Floats
    """1/T₂"""
    angle_error: Floats
    off_resonance: Floats
    unknown_scale: float
    """0 if the system has no unknown term."""

    @classmethod
    def of(
        cls, noise: Noise, system: Terms, qubits: int, spectators: Sequence[int] = ()
    ) -> "QubitNoise":
        """The `spectators` are no part of the register, and have no noise."""

        def each(name: str, missing: float = 0.0) -> Floats:
            values = on_qubits(name, getattr(noise, name), qubits, missing)
            values[list(spectators)] = missing
            return values

        relaxation = 1 / each("t1", math.inf)
        decoherence = relaxation / 2 if noise.t2 is None else 1 / each("t2", math.inf)
        scale = assumed_strength(system) if noise.unknown_scale is None else noise.unknown_scale
        return cls(
            *(each("pulse_error"), relaxation, decoherence),
            *(each("angle_error"), each("off_resonance"), scale if system.unknown else 0.0),
        )

    @property
    def decay(self) -> Floats:
        """1/4T₁ + 1/2T₂: the rate at which each qubit lowers ln F."""
        return self.relaxation / 4 + self.decoherence / 2
