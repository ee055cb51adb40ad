"""A finished design."""

import math
import os
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self, cast

import numpy as np

from hamweave.basics.display import Summarised, count
from hamweave.basics.units import format_time
from hamweave.model.hamiltonian import Hamiltonian
from hamweave.model.options import EXACT, Options
from hamweave.sequence.decomposition import Decomposition
from hamweave.sequence.saved import Fields, write_schedule
from hamweave.sequence.saved_reader import read_schedule
from hamweave.sequence.timeline import Step, Timeline


@dataclass(frozen=True, repr=False)
class Schedule(Summarised):
    """The pulse layers and delays that a device plays, with all that is needed to check them."""

    system: Hamiltonian
    """The Hamiltonian that the device has."""
    target: Hamiltonian
    """The Hamiltonian that the schedule produces."""
    options: Options
    """The options of `design`, as attributes, with times in seconds."""
    decomposition: Decomposition
    """The frames and weights, before any correction for finite pulses or a clock."""
    cycles: int
    """How many cycles of the product formula are played."""
    residual: float
    """The error of the first-order average Hamiltonian that `verify` holds the steps to."""
    infidelity: float | None
    """Simulated without noise, if `design` was given an infidelity to reach."""
    commuting: bool
    """Whether all frames' Hamiltonians commute, so that no product formula is needed."""
    commuting_groups: int
    """How many commuting parts the target is split into, or 0."""
    sequence: Timeline

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the schedule as JSON, atomically."""
        write_schedule(path, cast(Fields, vars(self)))

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read a saved schedule, bit for bit. The path `-` is standard input."""
        return cls(**read_schedule(path))

    def steps(self) -> Iterator[Step]:
        """Every step in the order played, as (duration, driven qubits, their rotation vectors)."""
        return self.sequence.steps()

    @property
    def qubits(self) -> int:
        """The size of the register."""
        return self.sequence.qubits

    @property
    def relative_time(self) -> float:
        """The decomposition's T = Σλ."""
        return self.decomposition.relative_time

    @property
    def lower_bound(self) -> float:
        """The decomposition's proven bound on T."""
        return self.decomposition.lower_bound

    @property
    def delays(self) -> int:
        """How many delays are played."""
        return sum(len(block.delays) * times for block, times in self.sequence.counted())

    @property
    def layers(self) -> int:
        """How many layers of simultaneous pulses are played."""
        return sum(len(block.layers) * times for block, times in self.sequence.counted())

    @property
    def pulses(self) -> int:
        """How many single-qubit pulses are played."""
        blocks = self.sequence.counted()
        return sum(int(np.count_nonzero(block.layers)) * times for block, times in blocks)

    @property
    def total_time(self) -> float:
        """The length of the whole schedule, pulses included."""
        return math.fsum(block.durations.sum() * times for block, times in self.sequence.counted())

    def _evolution(self) -> list[tuple[str, str]]:
        """Whether the evolution is exact, and if not, how to make it better."""
        if self.commuting and not (self.options.pulse_time and self.layers):
            exact = "exact" if self.residual <= EXACT else "off by the residual alone"
            return [("evolution", f"{exact}: all frames commute")]
        verdict = "approximate: the frames commute, but the system acts during the pulses too"
        if not self.commuting:
            formula = f"an order-{self.options.order} product formula"
            parts = (
                f" over {self.commuting_groups} commuting parts" if self.commuting_groups else ""
            )
            verdict = f"approximate: {count(self.cycles, 'cycle')} of {formula}{parts}"
        known = "not known: measure it with simulate, lower it with --cycles or --infidelity"
        if self.infidelity is not None:
            known = (
                f"{self.infidelity:.2g} by simulation, without noise; lower it with --infidelity"
            )
        return [("evolution", verdict), ("infidelity", known)]

    def _summary(self) -> list[tuple[str, str]]:
        terms = [count(len(getattr(self, name)), f"{name} term") for name in ("system", "target")]
        steps = f"{count(self.layers, 'layer')}, with {count(self.delays, 'delay')}"
        lasts, acts = format_time(self.total_time), format_time(self.options.time)
        naive = ", with the pulses' length not corrected"
        naive *= bool(self.options.pulse_time and not self.options.robust)
        return [
            ("problem", ", ".join([count(self.qubits, "qubit"), *terms])),
            *self.decomposition._summary()[:2],
            ("pulses", f"{self.pulses:,} in {steps}"),
            ("duration", f"{lasts} for {acts} of the target"),
            ("residual", f"{self.residual:.2g} in the first-order average Hamiltonian{naive}"),
            *self._evolution(),
        ]
