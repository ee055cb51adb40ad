"""A finished design."""

import math
import os
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import Self, cast

import numpy as np

from hamweave.basics.arrays import Ints, frozen
from hamweave.basics.display import Summarised, count
from hamweave.basics.errors import InputError
from hamweave.basics.units import format_time
from hamweave.model.device import Device, spectators_of
from hamweave.model.evolution import Evolution
from hamweave.model.hamiltonian import Hamiltonian, terms_of
from hamweave.model.noise import given_noise
from hamweave.model.options import EXACT, Options
from hamweave.model.shapes import shape_name
from hamweave.sequence.budget import Budget
from hamweave.sequence.counting import on_each_qubit, pulse_counts
from hamweave.sequence.decomposition import Decomposition
from hamweave.sequence.pulse_sequence import Pulse, PulseSequence, Step
from hamweave.sequence.saved.reader import read_schedule
from hamweave.sequence.saved.schema import Fields
from hamweave.sequence.saved.writer import write_schedule
from hamweave.sequence.stages import Stage
from hamweave.sequence.supercycle import Supercycle, supercycle_rows
from hamweave.sequence.toggling import TogglingFrames

CROWDED = 6  # Pulses in a cycle for each term; a sweep on tracks takes little over one.
FEW_TERMS = 30  # Smaller systems have few pulses to save.


@dataclass(frozen=True, repr=False)
class Schedule(Summarised):
    """The track of pulses that each drive plays, with all that is needed to check them."""

    system: Hamiltonian
    """The Hamiltonian that the device has, in the frame of the design."""
    target: Hamiltonian
    """The Hamiltonian that the schedule produces, or its average if it changes in time."""
    options: Options
    """The options of `design`, as attributes, with times in seconds."""
    decomposition: Decomposition
    """The frames and weights, before any correction for finite pulses or a clock."""
    cycles: int
    """How many cycles of the Trotter formula are played."""
    residual: float
    """The error of the first-order average Hamiltonian that `verify` holds the steps to."""
    infidelity: float | None
    """Under the device's noise, if `design` was given an infidelity to reach."""
    commuting: bool  # Whether all frames' Hamiltonians commute, so that no Trotter error arises.
    commuting_groups: int  # How many the target is split into, or 0.
    sequence: PulseSequence
    device: Device
    """The Hamiltonian in the lab frame, and the timing and noise of each qubit."""
    budget: Budget | None = None
    """The error budget under the device's noise. A file of format 1 has none: use `budget`."""
    concessions: tuple[str, ...] = ()
    """What the design gave up for a higher fidelity, in words."""
    placement: tuple[int, ...] | None = None
    """With `place`, the device's qubit for each of the target's. `target` is then on those."""
    evolution: Evolution | None = None  # The whole target, where `target` is only its average.
    stages: tuple[Stage, ...] = ()  # How the sequence plays that.
    supercycle: Supercycle | None = None
    """For a published cycle, or one from the search for shared drives: its `name` or None, the best
    published `rival`, and the `rival_total` of that one's budget."""

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the schedule as JSON, atomically."""
        write_schedule(path, cast(Fields, vars(self)))

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read a saved schedule, bit for bit. The path `-` is standard input."""
        return cls(**read_schedule(path))

    def steps(self) -> Iterator[Step]:
        """Every step in the order played, as (duration, driven qubits, their rotation vectors).

        A step ends wherever a pulse starts or ends, and holds its part of each pulse under way.
        """
        return self.sequence.steps()

    def track(self, qubit: int) -> Iterator[Pulse]:
        """One qubit's pulses in the order played, each as (start, length, axis, angle, shape).

        The axis is a unit vector, and the shape has the relative amplitudes of equal slices.
        Virtual turns stand among the pulses, with length 0.
        """
        whole = isinstance(qubit, Integral) and not isinstance(qubit, bool)
        if not (whole and 0 <= qubit < self.qubits):
            raise InputError(
                f"The schedule has no qubit {qubit!r}. Give a whole number from 0 to "
                f"{self.qubits - 1}."
            )
        return self.sequence.pulses(qubit)

    @property
    def segments(self) -> tuple[tuple[float, Hamiltonian], ...]:
        """The target as (duration, Hamiltonian), in the order played. A constant one is one."""
        if self.evolution is None:
            return ((self.options.time, self.target),)
        return tuple((each.duration, each.hamiltonian) for each in self.evolution.segments)

    @property
    def qubits(self) -> int:
        """The size of the register."""
        return self.sequence.qubits

    @property
    def _promised_residual(self) -> float | None:
        """What the options promise, unless the schedule says that it gave that up."""
        return None if self.concessions else self.options.promised_residual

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
        """How many steps are played in which all drives rest."""
        return sum(len(block.delays) * times for block, times in self.sequence.counted())

    @property
    def layers(self) -> int:
        """How many steps are played in which some pulse is under way."""
        return sum(len(block.pulsed) * times for block, times in self.sequence.counted())

    @property
    def pulses(self) -> int:
        """How many pulses all qubits get together. A virtual turn about z counts as none."""
        return int(self.pulse_counts.sum())

    @cached_property
    def pulse_counts(self) -> Ints:
        """(qubits,): how many of them each qubit gets."""
        return frozen(pulse_counts(terms_of(self.system), self.sequence, self.options.fixed_gates))

    @property
    def total_time(self) -> float:
        """The length of the whole schedule, pulses included."""
        return math.fsum(block.durations.sum() * times for block, times in self.sequence.counted())

    def _evolution(self) -> list[tuple[str, str]]:
        """Whether the evolution is exact, and if not, how to make it better."""
        if self.supercycle:
            return supercycle_rows(self.supercycle, self.sequence, self.budget, self.infidelity)
        if self.commuting and not (self.options.pulse_time and self.pulses):
            exact = "exact" if self.residual <= EXACT else "off by the residual alone"
            return [("evolution", f"{exact}: all frames commute")]
        verdict = "approximate: the frames commute, but the system acts during the pulses too"
        if not self.commuting:
            formula = f"an order-{self.options.order} Trotter formula"
            if self.commuting_groups:
                formula += f" over {self.commuting_groups} commuting groups"
            verdict = f"approximate: {count(self.cycles, 'cycle')} of {formula}"
            if self.evolution and self.evolution.kind == "circuit":
                verdict += " in each block"
            elif self.evolution and self.evolution.kind == "joined":
                verdict = "approximate: some of its parts rest on a Trotter formula"
        rows = [("evolution", verdict)]
        if self.infidelity is not None:
            rows.append(("infidelity", f"{self.infidelity:.2g}; lower it with --infidelity"))
        return rows

    def _losses(self) -> list[tuple[str, str]]:
        rows = [("gave up", "; ".join(self.concessions))] if self.concessions else []
        if self.budget is None:
            return [*rows, ("error budget", "not in this file: work it out with budget")]
        noise = "" if given_noise(self.device) else " (no noise given)"
        return [*rows, ("error budget", self.budget._headline() + noise), *self.budget._details()]

    def _shape(self) -> list[tuple[str, str]]:
        options = self.options
        if len(options.shape) == 1:
            return []
        length = format_time(options.pulse_length)
        peak = f"at the peak of a square one of {format_time(options.pulse_time)}"
        return [("pulse shape", f"{shape_name(options.pulse_shape)}: π in {length}, {peak}")]

    def _fewer(self) -> str:
        """Advice for a design with a frame for each row, and many qubits pulsed in each."""
        crowded = self.pulses > CROWDED * self.cycles * max(len(self.system), FEW_TERMS)
        shortest = self.options.stretch == 1 and self.options.drive == "local"
        in_layers = not isinstance(self.decomposition.stored_frames, TogglingFrames)
        return "; a --stretch may save most" if crowded and shortest and in_layers else ""

    def _course(self) -> list[tuple[str, str]]:
        """What the target is, if it is more than a Hamiltonian that the system makes."""
        if self.evolution is None:
            return []
        parts = [segment.parts() for segment in self.evolution.segments]
        driven = len({term for _, fields in parts for term in fields})
        drives = f"the drives make {count(driven, 'one-qubit term')}"
        also = f"; {drives}" if driven else ""
        words = {
            "constant": drives,
            "function": f"a function of time{also}",
            "circuit": f"a circuit, in {count(sum(bool(made) for made, _ in parts), 'block')}",
        }
        return [("target", words.get(self.evolution.kind, count(len(parts), "segment") + also))]

    def _summary(self) -> list[tuple[str, str]]:
        terms = [count(len(getattr(self, name)), f"{name} term") for name in ("system", "target")]
        lasts, acts = format_time(self.total_time), format_time(self.options.time)
        uncorrected = self.options.pulse_time and not self.options.robust
        naive = ", with the pulses' length not corrected" if uncorrected else ""
        frame = ", in the rotating frame" if self.options.frame == "rotating" else ""
        sample = ", as a sample of an ensemble" if self.options.ensemble else ""
        placed = ", ".join(f"{own}→{qubit}" for own, qubit in enumerate(self.placement or ()))
        in_use = np.delete(self.pulse_counts, spectators_of(self.device))
        circuit = self.evolution is not None and self.evolution.kind == "circuit"
        solved = self.decomposition._summary()[:2]
        if circuit:  # The average of its gates says nothing.
            terms, solved = terms[:1], solved[1:]
        return [
            ("problem", ", ".join([count(len(in_use), "qubit"), *terms]) + frame + sample),
            *self._course(),
            *([("placement", placed)] if placed else []),
            *solved,
            ("pulses", f"{self.pulses:,}: {on_each_qubit(in_use)}{self._fewer()}"),
            *self._shape(),
            ("duration", lasts if circuit else f"{lasts} for {acts} of the target"),
            ("residual", f"{self.residual:.2g} in the first-order average Hamiltonian{naive}"),
            *self._evolution(),
            *self._losses(),
        ]
