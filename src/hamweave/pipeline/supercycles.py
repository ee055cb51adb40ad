"""Ensembles, published cycles, and shared drives under noise: designs from supercycles."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from hamweave.basics.errors import InputError, UnreachableError, warn
from hamweave.basics.units import format_time
from hamweave.check.verify import certify
from hamweave.estimate.budget import Estimate
from hamweave.estimate.coherent import SATURATED
from hamweave.model.device import system_of
from hamweave.model.drives import drive_of
from hamweave.model.kinds import flag
from hamweave.model.options import EXACT, Options
from hamweave.pipeline.job import Job, plan_decomposition
from hamweave.pipeline.refusals import TOLERABLE
from hamweave.sequence.pulse_sequence import Block, PulseSequence
from hamweave.sequence.schedule import Schedule
from hamweave.sequence.supercycle import Supercycle
from hamweave.solve.cycles.cycle import TURNS, Timing
from hamweave.solve.cycles.fitting import DOUBT, Fit, Task
from hamweave.solve.cycles.forms import spins_of
from hamweave.solve.cycles.search import MOST_DRIVES, CycleSearch, Found

Design: TypeAlias = tuple[Schedule, Estimate]

LESS_EFFORT = 2  # Where the search is one strategy among others.
HOPELESS = 1.0  # The local field's phase in one slot, from which nothing averages out.
MANY_FORMS = 4  # For each drive. A system with more has little that one cycle could exploit.
NOTABLE = 0.01  # A published cycle that has a larger residual is the wrong one for the target.
TRIED = 16  # Cycles whose budget is taken, to reach an infidelity or a tolerance.
_NEEDED = {  # Any other value of these options asks for what the search does not make.
    "composite": ("none",),
    "pulse_shape": ("square",),
    "coil": ("local",),
    "alphabet": ("any", "XY"),
    "gates": ("auto", "clifford"),
    "method": ("auto",),
    "split": ("auto", "off"),
    "order": (2,),
    "robust": (True,),
}


def needs_the_system(job: Job) -> bool:
    """Whether the system must make the whole target, and the drives none of it."""
    options = job.options
    if not options.ensemble and options.sequence == "auto":
        return False
    if job.evolution:
        given = "--ensemble" if options.ensemble else "--sequence"
        raise InputError(
            f"{given} takes a constant Hamiltonian as its target, and this one is a circuit or "
            f"changes in time. Design each part by itself, or leave {given} out."
        )
    return True


def with_supercycles(job: Job, from_frames: Callable[[Job], Design]) -> Design:
    """The better of a supercycle and the design from frames, of which often only one is made."""
    options, obstacle = job.options, next(_obstacles(job), None)
    if options.sequence != "auto":
        if obstacle:
            raise InputError(f"--sequence {options.sequence} cannot be played {obstacle}.")
        return _Supercycles(job).named(options.sequence)
    if obstacle and options.ensemble:
        warn(f"The search for ensembles does not run {obstacle}. The design is first order only.")
    wanted = options.ensemble or (job.noisy and not job.device.pulser)  # That has its own search.
    if obstacle or not wanted:
        return from_frames(job)
    try:
        cycles, designs, refusals = _Supercycles(job), list[Design](), []
    except InputError:  # The system is too large for Clifford frames.
        if options.ensemble:
            raise
        return from_frames(job)
    for make in (cycles.searched, lambda: from_frames(job.varied({}))):
        if options.ensemble and designs and cycles.met:
            break
        try:
            designs += filter(None, [make()])
        except UnreachableError as refusal:
            refusals.append(refusal)
    if not designs:
        raise refusals[0 if options.ensemble else -1]
    if options.infidelity is not None:
        return min(designs, key=lambda design: design[0].pulses)
    return min(designs, key=lambda design: _total(design[1]))


def _obstacles(job: Job) -> Iterator[str]:
    """What keeps the search from a job, each with its remedy."""
    options, (system, target) = job.options, job.terms
    if options.drive == "local":
        yield "with a drive for each qubit: give --drive global, or the groups that share one"
    if max(drive_of(options.drive, max(system.qubits, target.qubits)), default=0) >= MOST_DRIVES:
        yield f"with over {MOST_DRIVES} drives: put each qubit in one of fewer groups"
    if any(len(support) > 2 for support, _ in (*system.known, *system.unknown)):
        yield "with terms on over two qubits: leave them out"
    for name, values in _NEEDED.items():
        if (value := getattr(options, name)) not in values:
            shown = f"{flag(name)} {value!s:.40}" if value else flag(f"no_{name}")
            yield f"with {shown}: leave that out"


def _total(estimate: Estimate) -> float:
    return estimate.pulses + estimate.decoherence + estimate.coherent.share


def _timing(options: Options) -> Timing:
    def ticks(time: float) -> float:
        return math.ceil(time / options.clock - 1e-9) * options.clock if options.clock else time

    times = options.pulse_time / 2, options.pulse_time, options.min_gap, options.min_delay
    half, whole, gap, min_delay = map(ticks, times)
    return Timing(half, whole, max(gap, min_delay) if gap else 0.0, min_delay, options.clock)


class _Supercycles:
    """Refuses a target that no frames reach."""

    def __init__(self, job: Job) -> None:
        self._job, options, (system, target) = job, job.options, job.terms
        plan = next(job.planner.plans(target, replace(options, gates="clifford"), job.search))
        self._decomposition = plan_decomposition(plan, system, target, options)
        self._drives = np.array(drive_of(options.drive, len(job.noise.decay)))
        self._spins = spins_of(system, target, self._drives, job.noise, options.ensemble)
        goal = options.infidelity and -math.log1p(-options.infidelity) / len(self._drives)
        lenient = job.noisy and "tolerance" not in job.given
        self._task = Task(_timing(options), options.time, plan.time, options.cycles, goal, lenient)
        self.met = False
        """Whether the search has found a cycle that can meet the target."""

    def named(self, name: str) -> Design:
        found = self._search().published()
        if not (fits := [fit for fit in found.fits if fit.name == name]):
            raise self._too_short(name)
        design = self._compared(self._chosen(fits), found)
        if (residual := design[0].residual) > NOTABLE and design[0].concessions and self._job.noisy:
            warn(
                f"{name} does not make this target: its residual is {residual:.2g}. Leave "
                "--sequence out to have a sequence designed for it."
            )
        return design

    def searched(self) -> Design | None:
        """None where the system needs no pulse, or where no cycle stands a chance."""
        options, timing = self._job.options, self._task.timing
        phase = self._spins.local_field * (timing.half + timing.rest)
        unfit = phase > HOPELESS or len(self._spins.forms) > MANY_FORMS * self._spins.drives
        if not self._decomposition.frames.any() or (unfit and not options.ensemble):
            return None
        effort = options.effort if options.ensemble else max(1, options.effort - LESS_EFFORT)
        found = self._search().run(effort)
        if not found.fits:
            raise self._too_short("any sequence")
        design = self._compared(self._chosen(found.fits), found)
        self.met = found.fits[0].exact or not design[0].concessions
        return design

    def _search(self) -> CycleSearch:
        return CycleSearch(
            self._spins, self._task, self._job.options.seed, self._job.search.progress
        )

    def _too_short(self, what: str) -> UnreachableError:
        options = self._job.options
        cycles, fewer = "one cycle", ""
        if (options.cycles or 1) > 1:
            cycles, fewer = f"{options.cycles:,} cycles", "fewer --cycles, "
        return UnreachableError(
            f"The target takes {format_time(self._task.relative_time * options.time)}, which is "
            f"too short for {cycles} of {what}. Use {fewer}a longer --time, faster pulses or a "
            "lower --min-gap."
        )

    def _chosen(self, fits: list[Fit]) -> Design:
        """The first that keeps a tolerance, or that of the fewest pulses to reach an infidelity."""
        options, goal, best = self._job.options, self._task.goal, fits[0]
        if goal is not None:
            near = [fit for fit in fits if fit.counted < goal and fit.coherent < DOUBT * goal]
            near.sort(key=lambda fit: (fit.layers, fit.cost))
            fits = [
                f for i, f in enumerate(near) if not i or f.cost < min(n.cost for n in near[:i])
            ]
        elif "tolerance" in self._job.given:
            fits = [best, *(fit for fit in fits[1:] if fit.exact)]
        for fit in [*fits[:TRIED], best]:
            schedule, estimate = self._design(fit)
            if "tolerance" in self._job.given and schedule.residual > max(options.tolerance, EXACT):
                fault = (
                    f"--tolerance {options.tolerance:g}: its residual is {schedule.residual:.2g}"
                )
            elif options.infidelity is None:
                return schedule, estimate
            elif estimate.infidelity <= options.infidelity:
                return replace(schedule, infidelity=estimate.infidelity), estimate
            else:
                fault = f"--infidelity {options.infidelity:g}: it has {estimate.infidelity:.2g}"
        raise UnreachableError(
            f"The best cycle found does not reach {fault}. Leave that option out."
        )

    def _compared(self, design: Design, found: Found) -> Design:
        """With the best published cycle beside it, or in its place if that has the lower budget."""
        options, own = self._job.options, design[0].supercycle
        assert own
        others = [fit for fit in found.published if fit.name != own.name]
        if not others:
            return design
        self._job.search.progress("comparing with published cycles", 0.0)
        rival = self._design(others[0], replace(options, sequence="auto", cycles=None))[1]
        free = not (
            own.name or options.cycles or options.infidelity or "tolerance" in self._job.given
        )
        if free and others[0].exact and _total(rival) < min(_total(design[1]), SATURATED):
            return self._compared((rival.schedule, rival), found)
        compared = Supercycle(own.name, others[0].name, _total(rival))
        return replace(design[0], supercycle=compared), design[1]

    def _design(self, fit: Fit, options: Options | None = None) -> Design:
        job, options = self._job, options or self._job.options
        reason = f"the exact target, which {fit.name or 'the best cycle'} misses in first order"
        if fit.exact:
            reason = "the exact first order, for delays that make up for the higher ones"
        schedule = Schedule(
            *(system_of(job.device), job.target, options, self._decomposition, fit.repeats),
            residual=0.0,
            infidelity=None,
            commuting=False,
            commuting_groups=0,
            sequence=self._sequence(fit),
            device=job.device,
            concessions=(reason,),
            supercycle=Supercycle(fit.name, None, None),
        )
        schedule = certify(schedule)
        rounded = options.clock and schedule.residual < TOLERABLE
        if schedule.residual <= max(options.tolerance, EXACT) or rounded:
            schedule = replace(schedule, concessions=())
        return schedule, Estimate(schedule)

    def _sequence(self, fit: Fit) -> PulseSequence:
        cycle = fit.cycle
        durations = np.zeros(2 * len(cycle.delays) + 1)
        durations[1::2], durations[2::2] = self._task.timing.lengths(cycle.letters), cycle.delays
        durations[0] = cycle.lead * durations[-1]
        durations[-1] -= durations[0]
        pulsed = np.arange(len(durations)) % 2 == 1
        kept = pulsed | (durations > 0)
        used, kinds = np.unique(np.append(0, cycle.letters), return_inverse=True)
        layers = kinds[1:].reshape(cycle.letters.shape)
        block = Block.of_layers(durations[kept], np.flatnonzero(pulsed[kept]), layers)
        empty = Block.empty(self._spins.drives)
        return PulseSequence(
            TURNS[used] + 0.0, self._drives, empty, block, empty, empty, fit.repeats
        )
