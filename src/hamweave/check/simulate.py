"""The infidelity of a schedule on a device with imperfect pulses, decay and unknown couplings."""

import random
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from functools import partial
from inspect import Parameter
from typing import Any, TypeAlias

import numpy as np

from hamweave.basics.arrays import Floats
from hamweave.basics.display import Summarised, count
from hamweave.basics.errors import InputError
from hamweave.basics.progress import Progress, silent
from hamweave.basics.terms import Terms
from hamweave.basics.units import format_time
from hamweave.check.dynamics.components import (
    Draw,
    Experiment,
    drawn,
    drives_of,
    experiment,
    idle_components,
    split,
)
from hamweave.check.dynamics.course import Course
from hamweave.check.dynamics.dissipation import Dissipation
from hamweave.check.dynamics.fidelity import EXACT_FACTOR, Effort, Job
from hamweave.check.dynamics.lindblad import MasterEquation
from hamweave.check.dynamics.timeline import Timeline, timeline
from hamweave.check.dynamics.trajectories import Trajectories
from hamweave.check.ensemble import Ensemble, ensemble_of
from hamweave.check.wellformed import check_hamiltonians, check_sequence, total_duration
from hamweave.hardware.felt import felt_by
from hamweave.model.device import spectators_of
from hamweave.model.evolution import Evolution
from hamweave.model.hamiltonian import terms_of
from hamweave.model.kinds import check_number, with_keywords
from hamweave.model.noise import NOISE, Noise, overridden
from hamweave.model.qubit_noise import QubitNoise
from hamweave.sequence.pulse_sequence import PulseSequence
from hamweave.sequence.schedule import Schedule
from hamweave.sequence.virtual import z_qubits

SAMPLES = 20  # The mean is then known to a quarter of the spread.
MOST_SAMPLES = 1_000_000
MOST_WORK = 4e12  # About an hour.
COMPILED_WORK = 2e8  # Below this, plain NumPy is done before Numba has loaded.
LARGEST_PHASE = 1e12  # In radians. Past this, rounding alone costs an infidelity of 1e-8.
EXACT_QUBITS = 3  # Up to here a step's channel takes under a millisecond, and is always computed.
CHANNEL_QUBITS = 5  # It then takes 8 MB and a second.
CHANNEL_WORK = 2e9  # Over all samples. Up to this, an exact channel counts as free.

_QUICK = Effort(amplitudes=2048, spare_work=1e7, tolerance=3e-5)  # Answers at once.
_SEARCH = Effort(amplitudes=4096, spare_work=2e8, tolerance=3e-6)  # Less noise, near 1e-7 too.

_Plan: TypeAlias = Job | MasterEquation | Trajectories


@dataclass(frozen=True, repr=False)
class Simulation(Summarised):
    """The average gate infidelity 1 − (dF + 1)/(d + 1), over drawn devices.

    F is the process fidelity, which is |Tr U†V|²/d² if the evolution V is unitary.
    """

    infidelity: float
    """The mean over the samples."""
    std: float
    """The standard deviation of one sample, or 0 if there is only one."""
    samples: int
    """How many devices were drawn. With nothing to draw it is 1."""
    states: int
    """On how many random states each sample is estimated, or 0 if the whole trace is taken."""
    angle_error: float
    """The largest ε that a qubit can draw."""
    off_resonance: float
    """The largest f that a qubit can draw."""
    unknown_scale: float
    """The largest size that an unknown coupling can draw, or 0 if there is none."""
    pulse_error: float = 0.0
    """The largest average gate infidelity of a qubit's pulses."""
    t1: float | None = None
    """The shortest T₁ of a qubit, or None if none relaxes."""
    t2: float | None = None
    """The shortest T₂ of a qubit, or None if none loses coherence."""
    trajectories: int = 0
    """On how many quantum trajectories each sample is estimated, or 0 if none is needed."""
    ensemble: bool = False
    """Whether each sample has its own couplings and offsets, and an angle error of either sign."""

    def _summary(self) -> list[tuple[str, str]]:
        sources = {
            "angle error ±" if self.ensemble else "angle error up to ": self.angle_error,
            "off-resonance up to ": self.off_resonance,
            "unknown couplings up to ": self.unknown_scale,
        }
        members = ["couplings and offsets drawn from the ensemble"] if self.ensemble else []
        noise = ", ".join(members + [f"{name}{size:.4g}" for name, size in sources.items() if size])
        spread = f" (mean), with a spread of {self.std:.2g}" if self.samples > 1 else ""
        times = {"T₁": self.t1, "T₂": self.t2}
        losses = [f"{name} down to {format_time(time)}" for name, time in times.items() if time]
        if self.pulse_error:
            losses.append(f"pulse error up to {self.pulse_error:.4g}")
        sampled = [count(self.states, "random state")] if self.states else []
        if self.trajectories:
            sampled.append(f"{self.trajectories:,} quantum trajectories")
        whole = "the whole channel" if losses else "the whole unitary"
        single = "1, as no device is drawn" if self.trajectories else "1, as nothing is random"
        return [
            ("infidelity", f"{self.infidelity:.3g}{spread}"),
            ("samples", f"{self.samples:,}, with {noise}" if noise else single),
            *([("dissipation", ", ".join(losses))] if losses else []),
            ("method", f"estimated on {' and '.join(sampled)}" if sampled else whole),
        ]


def simulate(
    schedule: Schedule,
    *,
    samples: int = SAMPLES,
    seed: int = 0,
    progress: Progress = silent,
    **noise: Any,
) -> Simulation:
    """Play the schedule with the system on throughout, and compare it with the target's evolution.

    Every qubit relaxes to |0⟩ in `t1` and loses its coherence in `t2`, and each pulse is followed
    by a depolarising channel of average gate infidelity `pulse_error`. In each sample a driven
    qubit turns by (1 + ε)v + f|v|ẑ, with its own ε from [0, `angle_error`] and f from
    [0, `off_resonance`]. Each unknown coupling is drawn from ±`unknown_scale`, by default the
    largest known coupling, and a target term `c*J` follows it. Virtual turns are exact. A target
    that changes in time is the time-ordered product of `schedule.segments`. Spins on a shared coil
    feel all of its tones, and the atoms of a Pulser device its modulated output.

    For an `ensemble`, each sample multiplies the terms of each support by a standard normal factor,
    and ε is ±`angle_error`, with one sign for each drive.

    Each figure but `unknown_scale` may be a list, with a value for each qubit. One that is not
    given is the schedule's own. 0 switches one off, and `inf` a lifetime.
    """
    if not isinstance(schedule, Schedule):
        raise InputError(
            f"simulate takes a Schedule, not a {type(schedule).__name__}. "
            "Read a saved one with Schedule.load."
        )
    system, target = terms_of(schedule.system), schedule.evolution or terms_of(schedule.target)
    check_sequence(schedule.sequence)
    faults = _faults(schedule, noise)
    samples = check_number("samples", samples, int, 1, MOST_SAMPLES)
    seed = check_number("seed", seed, int, 0, 2**63 - 1)
    square, sequence = felt_by(schedule) or (None, schedule.sequence)
    run = _Run(system, target, sequence, schedule.options.time, _QUICK, faults, square)
    run.ensemble = ensemble = ensemble_of(schedule)
    sizes = float(faults.angle_error.max()), float(faults.off_resonance.max()), faults.unknown_scale
    values = list(run.infidelities(samples if any(sizes) or ensemble else 1, seed, progress))
    std = float(np.std(values, ddof=1)) if len(values) > 1 else 0.0
    return Simulation(
        *(float(np.mean(values)), std, len(values), run.states, *sizes),
        pulse_error=float(faults.pulse_error.max()),
        t1=_shortest(run.dissipation.relaxation),
        t2=_shortest(run.dissipation.decoherence),
        trajectories=run.trajectories,
        ensemble=bool(ensemble),
    )


with_keywords(simulate, [Parameter(name, Parameter.KEYWORD_ONLY, default=None) for name in NOISE])


def sequence_infidelity(
    system: Terms, target: Terms | Evolution, sequence: PulseSequence, time: float, seed: int
) -> float:
    """The infidelity with perfect pulses, for one draw of the unknown couplings."""
    check_sequence(sequence)
    noise = QubitNoise.of(Noise(), system, sequence.qubits)
    (value,) = _Run(system, target, sequence, time, _SEARCH, noise).infidelities(1, seed, silent)
    return value


def check_simulable(system: Terms, target: Terms | Evolution, qubits: int) -> None:
    """Refuse a problem that is too large to simulate, whatever its schedule."""
    if isinstance(target, Evolution):
        target = Course.of(target).outline
    check_hamiltonians(system, target, qubits)
    split(system, target)


def _faults(schedule: Schedule, given: dict[str, Any]) -> QubitNoise:
    """The noise that acts."""
    noise = overridden(schedule.device, given)
    faults = QubitNoise.of(
        noise, terms_of(schedule.system), schedule.qubits, spectators_of(schedule.device)
    )
    if schedule.pulses:
        return faults
    none = np.zeros(schedule.qubits)
    return replace(faults, pulse_error=none, angle_error=none, off_resonance=none)


def _shortest(rates: Floats) -> float | None:
    """The time of the fastest rate, without the rounding of two reciprocals."""
    return float(f"{1 / rates.max():.15g}") if rates.any() else None


class _Run:
    """A sequence on a series of drawn devices."""

    def __init__(
        self,
        system: Terms,
        target: Terms | Evolution,
        sequence: PulseSequence,
        time: float,
        effort: Effort,
        noise: QubitNoise,
        square: PulseSequence | None = None,
    ) -> None:
        """`square` is what the qubits feel in the sequence's steps, if not just its pulses."""
        self._course = None
        if isinstance(target, Evolution):
            self._course = Course.of(target)
            target, time = self._course.outline, self._course.time
        check_hamiltonians(system, target, sequence.qubits)
        self._system, self._target, self._sequence = system, target, sequence
        self._time, self._effort, self._noise = time, effort, noise
        length = total_duration(sequence)
        _check_decay(noise, length)
        self.dissipation = Dissipation.of(noise)
        components = split(system, target)
        square, virtual = square or sequence.squared(), z_qubits(system, sequence.qubits)
        components += idle_components(components, square)
        self._components, resting = [], np.ones(sequence.qubits, bool)
        for each in components:
            drives, losses = drives_of(each, square, virtual), self.dissipation.only(each.qubits)
            line = None
            if np.any(losses):
                line = timeline(each.qubits, drives, sequence, square, virtual)
            self._components.append((each, drives, line, losses))
            resting[each.qubits] = False
        self._at_rest = self.dissipation.only(resting).at_rest(length)
        self.ensemble: Ensemble | None = None
        self.states = 0
        """So far: the fewest random states that a component was estimated on, or 0."""
        self.trajectories = 0
        """So far: the fewest quantum trajectories that a component was estimated on, or 0."""

    def infidelities(self, samples: int, seed: int, progress: Progress) -> Iterator[float]:
        """One for each sample. The process fidelities of the components multiply."""
        rng = random.Random(seed)  # NumPy's generators take longer to import than a small run.

        def report(sample: int, before: float, share: float, fraction: float) -> None:
            progress("simulating", min(1.0, (sample + before + share * fraction) / samples))

        for sample in range(samples):
            jobs = self._plan(self._draw(rng), samples)
            work, done, total = sum(job.work for job in jobs), 0.0, self._at_rest
            _check_work(work, samples if sample == 0 else 1)
            while jobs:
                job = jobs.pop()  # Its tables are freed with it.
                step = partial(report, sample, done / work, job.work / work)
                compiled = work * samples > COMPILED_WORK
                with _threads(job):
                    value = job.infidelity(rng.getrandbits(64), compiled, step)
                total, done = total + (1 - total) * value, done + job.work
                if not (isinstance(job, MasterEquation) or job.exact):
                    self.states = min(self.states or job.states, job.states)
                if isinstance(job, Trajectories):
                    self.trajectories = min(self.trajectories or job.count, job.count)
            yield total / (1 + 0.5**self._sequence.qubits)
        progress("simulating", 1.0)

    def _draw(self, rng: random.Random) -> Draw:
        qubits, noise = range(self._sequence.qubits), self._noise
        angles, detunings = (np.array([rng.random() for _ in qubits]) for _ in range(2))
        unknown = [rng.uniform(-1, 1) * noise.unknown_scale for _ in self._system.unknown]
        stretch, detuning = 1 + noise.angle_error * angles, noise.off_resonance * detunings
        draw = drawn(self._system, self._target, unknown, stretch, detuning)
        if ensemble := self.ensemble:
            factors = {support: rng.gauss(0, 1) for support in ensemble.supports}
            draw = ensemble.member(draw, factors, angles, noise.angle_error)
        length = total_duration(self._sequence)
        for terms, time in ((draw.system, length), (draw.target, self._time)):
            if not (phase := sum(map(abs, terms.values())) * time) <= LARGEST_PHASE:
                raise InputError(
                    f"The couplings times the duration come to {phase:.3g} radians, and rounding "
                    f"spoils a simulation past {LARGEST_PHASE:g}. Check the units and --time."
                )
        if (course := self._course) is None:
            return draw
        wanted = {*course.known, *course.relative}
        return draw._replace(phases={t: course.phases(t, draw.system.get(t, 0.0)) for t in wanted})

    def _plan(self, draw: Draw, samples: int) -> list[_Plan]:
        """A job for each component, or for as many as it takes to be over the limit of work."""
        jobs, work = [], 0.0
        for component, drives, line, losses in self._components:
            jobs.append(self._route(experiment(component, drives, draw), line, losses, samples))
            if (work := work + jobs[-1].work) > MOST_WORK:
                break
        return jobs

    def _route(
        self, played: Experiment, line: Timeline | None, losses: Dissipation, samples: int
    ) -> _Plan:
        if line is None:
            return Job(played, self._time, self._effort)
        exact, qubits = MasterEquation(played, self._time, line, losses), played.system.qubits
        if qubits <= EXACT_QUBITS:
            return exact
        sampled = Trajectories(played, self._time, self._effort, line, losses, samples)
        cheap = exact.work <= max(EXACT_FACTOR * sampled.work, CHANNEL_WORK / samples)
        return exact if cheap and qubits <= CHANNEL_QUBITS else sampled


def _threads(job: _Plan) -> AbstractContextManager[Any]:
    """Dissipation takes many small products, which BLAS's threads slow down on a busy machine."""
    if isinstance(job, Job):
        return nullcontext()
    from hamweave.basics.jit import one_blas_thread

    return one_blas_thread()


def _check_decay(noise: QubitNoise, length: float) -> None:
    if not (lifetimes := float(noise.decay.max()) * length) <= LARGEST_PHASE:
        raise InputError(
            f"The schedule lasts {lifetimes:.3g} lifetimes of a qubit, and rounding spoils a "
            f"simulation past {LARGEST_PHASE:g}. Check the units of --t1, --t2 and --time."
        )


def _check_work(work: float, samples: int) -> None:
    if work * samples > MOST_WORK:
        remedy = "Simulate a design with fewer qubits or cycles, or a shorter --time."
        if work < MOST_WORK:
            remedy = f"Give --samples {int(MOST_WORK / work)} or fewer."
        raise InputError(
            f"The simulation would take {work * samples / MOST_WORK:.3g} hours or more, and the "
            f"limit is about one. {remedy}"
        )
