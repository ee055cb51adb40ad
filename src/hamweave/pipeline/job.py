"""One call of `design`, and the checks that stand between a strategy and its result."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np

from hamweave.basics.arrays import Floats, Ints
from hamweave.basics.errors import VerificationError
from hamweave.basics.terms import Terms
from hamweave.check.average import decomposition_residual, sequence_residual
from hamweave.check.verify import certify
from hamweave.model.composites import COMPOSITES, Composite
from hamweave.model.device import Device, spectators_of, system_of
from hamweave.model.evolution import Evolution
from hamweave.model.hamiltonian import Hamiltonian, terms_of
from hamweave.model.noise import given_noise
from hamweave.model.options import DESIGNING, EXACT, Options
from hamweave.model.qubit_noise import QubitNoise
from hamweave.pipeline.planner import Plan, Planner
from hamweave.pipeline.prices import prices_of
from hamweave.pipeline.refusals import uncorrectable, useful
from hamweave.sequence.decomposition import OPTIMAL_GAP, Decomposition
from hamweave.sequence.pulse_sequence import PulseSequence
from hamweave.sequence.schedule import Schedule
from hamweave.sequence.toggling import TogglingFrames
from hamweave.solve.methods import check_precision
from hamweave.solve.mix import Search
from hamweave.synthesis.gate_decompositions import GateDecompositions, gate_decompositions
from hamweave.synthesis.priced_sweeps import Prices
from hamweave.synthesis.shaping import shaped


class Played(NamedTuple):
    """A pulse sequence that is not yet checked."""

    sequence: PulseSequence
    commuting: bool


class Draft(Protocol):
    """What a strategy offers: a design that is ready for any number of cycles."""

    @property
    def decomposition(self) -> Decomposition: ...

    @property
    def stride(self) -> int:
        """The cycles are a multiple of this."""

    def play(self, cycles: int) -> Played:
        """Raises `UnreachableError` if it cannot be played."""


@dataclass(frozen=True, eq=False)
class Shortened:
    """A target with its slowest couplings left short, and an exact design of the whole one."""

    target: Terms
    exact: Schedule


@dataclass(frozen=True)
class Job:
    """What every strategy is given."""

    planner: Planner
    device: Device
    target: Hamiltonian
    options: Options
    gates: GateDecompositions
    search: Search
    given: frozenset[str]
    """The options that the user set. The others may be varied."""
    trading: bool = False
    """Whether pulse times may miss the target, wherever that costs less than meeting it."""
    shortened: Shortened | None = None
    """What is designed for instead of the target."""
    evolution: Evolution | None = None
    """A target that changes in time, of which `target` is then the outline."""
    composite: Composite | None = None
    repeats: int = 1
    """How often the design is played, so that its wrong phases add up."""
    merging: bool = False
    """Whether pulses at its very ends cost nothing, since they join others."""

    def varied(self, changes: dict[str, Any]) -> "Job":
        """With other options or other fields. Its random numbers start afresh."""
        own = {name: value for name, value in changes.items() if name in DESIGNING}
        options, gates = replace(self.options, **own), self.gates
        others = {name: value for name, value in changes.items() if name not in own}
        if "composite" in own:
            others["composite"] = composite = COMPOSITES[options.composite]
            gates = gate_decompositions(options.alphabet, composite)
        search = replace(self.search, rng=np.random.default_rng(options.seed))
        return replace(self, options=options, gates=gates, search=search, **others)

    @property
    def missing(self) -> bool:
        """Whether it may miss the target on purpose."""
        return self.trading or self.shortened is not None

    @property
    def noisy(self) -> bool:
        return bool(given_noise(self.device))

    @cached_property
    def noise(self) -> QubitNoise:
        system, target = self.terms
        return QubitNoise.of(
            self.device, system, max(system.qubits, target.qubits), spectators_of(self.device)
        )

    @cached_property
    def prices(self) -> Prices | None:
        """What pulse times trade by, if they do."""
        if not self.trading:
            return None
        second, pulse, unknown = prices_of(self.terms[0], self.noise, self.options, self.gates)
        return Prices(second / self.repeats, pulse / self.repeats, unknown)

    @property
    def terms(self) -> tuple[Terms, Terms]:
        """The system, and the target that is designed for."""
        target = self.shortened.target if self.shortened else terms_of(self.target)
        return terms_of(system_of(self.device)), target

    def schedule(self, plan: Plan, draft: Draft, cycles: int) -> Schedule:
        """A draft's schedule with at least so many cycles, once it has passed the verifier."""
        cycles, options = -(-cycles // draft.stride) * draft.stride, self.options
        self.search.progress("laying out the pulses", 0.0)
        sequence, commuting = draft.play(cycles)
        sequence = shaped(sequence, options)
        self.search.progress("verifying", 0.0)
        schedule = Schedule(
            *(system_of(self.device), self.target, options, draft.decomposition, cycles),
            residual=0.0,
            infidelity=None,
            commuting=commuting,
            commuting_groups=len(plan.groups) if plan.split else 0,
            sequence=sequence,
            device=self.device,
            concessions=("the exact angles",) if self.missing else (),
        )
        if self.shortened:
            exact = self.shortened.exact
            groups = exact.commuting_groups
            schedule = replace(schedule, decomposition=exact.decomposition, commuting_groups=groups)
        try:
            return useful(certify(schedule))
        except VerificationError:
            residual = sequence_residual(*self.terms, sequence, options.time)
            if residual > (options.promised_residual or np.inf) and not self.missing:
                check_precision(plan.problem, schedule.total_time / options.time, residual)
                if options.pulse_time:
                    raise uncorrectable(schedule, residual) from None
            raise


def plan_decomposition(plan: Plan, system: Terms, target: Terms, options: Options) -> Decomposition:
    """A plan's own frames and weights, once they are seen to meet the target."""
    frames = plan.problem.rows.expand(np.vstack([group.frames for group in plan.groups]))
    weights = np.concatenate([group.mix.weights for group in plan.groups])
    return checked_decomposition(plan, frames, weights, system, target, options)


def checked_decomposition(
    plan: Plan,
    frames: Ints | TogglingFrames,
    weights: Floats,
    system: Terms,
    target: Terms,
    options: Options,
) -> Decomposition:
    """Any frames on the qubits for a plan's problem, once they are seen to meet the target."""
    residual, time = decomposition_residual(system, target, frames, weights), float(weights.sum())
    if not residual <= max(options.tolerance, EXACT):
        check_precision(plan.problem, time, residual)
        raise VerificationError(
            f"The frames found miss the target with a residual of {residual:.3g}. This is a fault "
            "in hamweave: please report it, and try another --seed."
        )
    gates, bound = "pauli" if plan.problem.rows.pauli else "clifford", plan.bound
    if time < bound.value <= time * (1 + OPTIMAL_GAP):  # Rounding took the time below the bound.
        bound = replace(bound, value=time)
    return Decomposition(frames, weights, gates, options.method, residual, bound)
