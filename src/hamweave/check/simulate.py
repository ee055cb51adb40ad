"""The infidelity of a schedule on a device with imperfect pulses and unknown couplings."""

import random
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from hamweave.basics.display import Summarised, count
from hamweave.basics.errors import InputError
from hamweave.basics.progress import Progress, silent
from hamweave.basics.terms import Terms, assumed_strength
from hamweave.check.dynamics.components import (
    Draw,
    drawn,
    drives_of,
    experiment,
    idle_components,
    split,
)
from hamweave.check.dynamics.fidelity import Effort, Job
from hamweave.check.wellformed import check_hamiltonians, check_sequence, total_duration
from hamweave.model.hamiltonian import terms_of
from hamweave.model.kinds import check_number
from hamweave.sequence.pulse_sequence import PulseSequence
from hamweave.sequence.schedule import Schedule
from hamweave.sequence.virtual import z_qubits

SAMPLES = 20  # The mean is then known to a quarter of the spread.
MOST_SAMPLES = 1_000_000
MOST_WORK = 4e12  # About an hour.
COMPILED_WORK = 2e8  # Below this, plain NumPy is done before Numba has loaded.
LARGEST_PHASE = 1e12  # In radians. Past this, rounding alone costs an infidelity of 1e-8.

_QUICK = Effort(amplitudes=2048, spare_work=1e7, tolerance=3e-5)  # Answers at once.
_SEARCH = Effort(amplitudes=4096, spare_work=2e8, tolerance=3e-6)  # Less noise, near 1e-7 too.


@dataclass(frozen=True, repr=False)
class Simulation(Summarised):
    """The average gate infidelity 1 − (|Tr U†V|²/d + 1)/(d + 1), over drawn devices."""

    infidelity: float
    """The mean over the samples."""
    std: float
    """The standard deviation of one sample, or 0 if there is only one."""
    samples: int
    """How many devices were drawn. With nothing to draw it is 1."""
    states: int
    """On how many random states each sample is estimated, or 0 if the whole unitary is used."""
    angle_error: float
    """The largest ε that a qubit can draw."""
    off_resonance: float
    """The largest f that a qubit can draw."""
    unknown_scale: float
    """The largest size that an unknown coupling can draw, or 0 if there is none."""

    def _summary(self) -> list[tuple[str, str]]:
        sources = {
            "angle error": self.angle_error,
            "off-resonance": self.off_resonance,
            "unknown couplings": self.unknown_scale,
        }
        noise = ", ".join(f"{name} up to {size:.4g}" for name, size in sources.items() if size)
        spread = f" (mean), with a spread of {self.std:.2g}" if self.samples > 1 else ""
        method = f"estimated on {count(self.states, 'random state')}"
        return [
            ("infidelity", f"{self.infidelity:.3g}{spread}"),
            ("samples", f"{self.samples:,}, with {noise}" if noise else "1, as nothing is random"),
            ("method", method if self.states else "the whole unitary"),
        ]


class _Noise(NamedTuple):
    angle_error: float
    off_resonance: float
    unknown_scale: float


def simulate(
    schedule: Schedule,
    *,
    angle_error: float = 0.0,
    off_resonance: float = 0.0,
    unknown_scale: float | None = None,
    samples: int = SAMPLES,
    seed: int = 0,
    progress: Progress = silent,
) -> Simulation:
    """Play the schedule with the system on throughout, and compare it with the target's evolution.

    In each sample a driven qubit turns by (1 + ε)v + f|v|ẑ, with its own ε from [0, `angle_error`]
    and f from [0, `off_resonance`]. Each unknown coupling is drawn from ±`unknown_scale`, by
    default the largest known coupling, and a target term `c*J` follows it. Virtual turns are exact.
    """
    if not isinstance(schedule, Schedule):
        raise InputError(
            f"simulate takes a Schedule, not a {type(schedule).__name__}. "
            "Read a saved one with Schedule.load."
        )
    system, target = terms_of(schedule.system), terms_of(schedule.target)
    sequence = schedule.sequence
    check_sequence(sequence)
    scale = assumed_strength(system) if unknown_scale is None else unknown_scale
    noise = _Noise(
        check_number("angle_error", angle_error, float, 0, 1) * bool(schedule.pulses),
        check_number("off_resonance", off_resonance, float, 0, 1) * bool(schedule.pulses),
        check_number("unknown_scale", scale, float, 0, sys.float_info.max) * bool(system.unknown),
    )
    samples = check_number("samples", samples, int, 1, MOST_SAMPLES)
    seed = check_number("seed", seed, int, 0, 2**63 - 1)
    run = _Run(system, target, sequence, schedule.options.time, _QUICK)
    values = list(run.infidelities(noise, samples if any(noise) else 1, seed, progress))
    std = float(np.std(values, ddof=1)) if len(values) > 1 else 0.0
    return Simulation(float(np.mean(values)), std, len(values), run.states, *noise)


def sequence_infidelity(
    system: Terms, target: Terms, sequence: PulseSequence, time: float, seed: int
) -> float:
    """The infidelity with perfect pulses, for one draw of the unknown couplings."""
    check_sequence(sequence)
    noise = _Noise(0.0, 0.0, assumed_strength(system))
    (value,) = _Run(system, target, sequence, time, _SEARCH).infidelities(noise, 1, seed, silent)
    return value


def check_simulable(system: Terms, target: Terms, qubits: int) -> None:
    """Refuse a problem that is too large to simulate, whatever its schedule."""
    check_hamiltonians(system, target, qubits)
    split(system, target)


class _Run:
    """A sequence on a series of drawn devices."""

    def __init__(
        self, system: Terms, target: Terms, sequence: PulseSequence, time: float, effort: Effort
    ) -> None:
        check_hamiltonians(system, target, sequence.qubits)
        self._system, self._target, self._sequence = system, target, sequence
        self._time, self._effort = time, effort
        components = split(system, target)
        components += idle_components(components, sequence)
        square, virtual = sequence.squared(), z_qubits(system, sequence.qubits)
        self._components = [(each, drives_of(each, square, virtual)) for each in components]
        self.states = 0
        """So far: the fewest random states that a component was estimated on, or 0."""

    def infidelities(
        self, noise: _Noise, samples: int, seed: int, progress: Progress
    ) -> Iterator[float]:
        """One for each sample. The process fidelities of the components multiply."""
        rng = random.Random(seed)  # NumPy's generators take longer to import than a small run.

        def report(sample: int, before: float, share: float, fraction: float) -> None:
            progress("simulating", min(1.0, (sample + before + share * fraction) / samples))

        for sample in range(samples):
            jobs = self._plan(self._draw(noise, rng))
            work, done, total = sum(job.work for job in jobs), 0.0, 0.0
            _check_work(work, samples if sample == 0 else 1)
            while jobs:
                job = jobs.pop()  # Its tables are freed with it.
                step = partial(report, sample, done / work, job.work / work)
                value = job.infidelity(rng.getrandbits(64), work * samples > COMPILED_WORK, step)
                total, done = total + (1 - total) * value, done + job.work
                if not job.exact:
                    self.states = min(self.states or job.states, job.states)
            yield total / (1 + 0.5**self._sequence.qubits)
        progress("simulating", 1.0)

    def _draw(self, noise: _Noise, rng: random.Random) -> Draw:
        qubits = range(self._sequence.qubits)
        angles, detunings = (np.array([rng.random() for _ in qubits]) for _ in range(2))
        unknown = [rng.uniform(-1, 1) * noise.unknown_scale for _ in self._system.unknown]
        stretch, detuning = 1 + noise.angle_error * angles, noise.off_resonance * detunings
        draw = drawn(self._system, self._target, unknown, stretch, detuning)
        length = total_duration(self._sequence)
        for terms, time in ((draw.system, length), (draw.target, self._time)):
            if not (phase := sum(map(abs, terms.values())) * time) <= LARGEST_PHASE:
                raise InputError(
                    f"The couplings times the duration come to {phase:.3g} radians, and rounding "
                    f"spoils a simulation past {LARGEST_PHASE:g}. Check the units and --time."
                )
        return draw

    def _plan(self, draw: Draw) -> list[Job]:
        """A job for each component, or for as many as it takes to be over the limit of work."""
        jobs, work = [], 0.0
        for component, drives in self._components:
            jobs.append(Job(experiment(component, drives, draw), self._time, self._effort))
            if (work := work + jobs[-1].work) > MOST_WORK:
                break
        return jobs


def _check_work(work: float, samples: int) -> None:
    if work * samples > MOST_WORK:
        remedy = "Simulate a design with fewer qubits or cycles, or a shorter --time."
        if work < MOST_WORK:
            remedy = f"Give --samples {int(MOST_WORK / work)} or fewer."
        raise InputError(
            f"The simulation would take {work * samples / MOST_WORK:.3g} hours or more, and the "
            f"limit is about one. {remedy}"
        )
