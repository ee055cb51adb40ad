"""From plans to a checked schedule."""

from dataclasses import dataclass, replace

import numpy as np

from hamweave.basics import limits
from hamweave.basics.errors import InputError, UnreachableError, VerificationError, warn
from hamweave.basics.terms import Terms, label
from hamweave.check.average import decomposition_residual, sequence_residual
from hamweave.check.simulate import check_simulable, sequence_infidelity
from hamweave.check.verify import certify
from hamweave.model.hamiltonian import Hamiltonian, terms_of
from hamweave.model.options import EXACT, Options
from hamweave.pipeline.cycles import fewest_cycles
from hamweave.pipeline.planner import Plan, Planner
from hamweave.pipeline.warnings import cautions, uncorrectable, useful
from hamweave.sequence.decomposition import OPTIMAL_GAP, Decomposition
from hamweave.sequence.schedule import Schedule
from hamweave.solve.methods import check_precision
from hamweave.solve.mix import Search
from hamweave.synthesis.assembly import assembled
from hamweave.synthesis.correction import corrected_layers
from hamweave.synthesis.gaps import waits_within_gates
from hamweave.synthesis.gate_decompositions import GateDecompositions
from hamweave.synthesis.layout import Layout
from hamweave.synthesis.ordering import commutes, ordered


def decomposition_of(plan: Plan, system: Terms, target: Terms, options: Options) -> Decomposition:
    """A plan's frames and weights, once they are seen to meet the target."""
    rows = plan.problem.rows
    frames = rows.expand(np.vstack([part.frames for part in plan.parts]))
    weights = np.concatenate([part.mix.weights for part in plan.parts])
    residual = decomposition_residual(system, target, frames, weights)
    if not residual <= max(options.tolerance, EXACT):
        check_precision(plan.problem, plan.time, residual)
        raise VerificationError(
            f"The frames found miss the target with a residual of {residual:.3g}. This is a fault "
            "in hamweave: please report it, and try another --seed."
        )
    gates = "pauli" if rows.pauli else "clifford"
    bound, time = plan.bound, float(weights.sum())
    if time < bound.value <= time * (1 + OPTIMAL_GAP):  # Rounding took the time below the bound.
        bound = replace(bound, value=time)
    return Decomposition(frames, weights, gates, options.method, residual, bound)


@dataclass(frozen=True)
class Request:
    """One call of `design`."""

    planner: Planner
    system: Hamiltonian
    target: Hamiltonian
    options: Options
    words: GateDecompositions
    search: Search

    def schedule(self) -> Schedule:
        """The first plan that can be played; for an infidelity, the one with the fewest delays."""
        _check_weights(terms_of(self.system), self.options)
        options, best, refusal = self.options, None, None
        for plan in self.planner.plans(terms_of(self.target), options, self.search):
            try:
                draft = _Draft(self, plan)
                if options.infidelity is None:
                    best = draft.schedule(options.cycles or 1)
                else:
                    best = draft.reaching(options.infidelity, best)
            except UnreachableError as error:
                refusal = refusal or error
            if best and (options.infidelity is None or best.commuting or options.order > 2):
                break
        if best is None:
            assert refusal
            raise refusal
        for message in cautions(best):
            warn(message)
        return best


class _Draft:
    """A plan with its frames in order, ready for any number of cycles."""

    def __init__(self, request: Request, plan: Plan) -> None:
        self._request, self._plan = request, plan
        self._terms = terms_of(request.system), terms_of(request.target)
        options, planner, search = request.options, request.planner, request.search
        self._decomposition = decomposition_of(plan, *self._terms, options)
        search.progress("ordering the frames", 0.0)
        split = len(plan.parts) > 1
        self._commuting = not split and commutes(plan.parts[0])
        parts = tuple(ordered(part, self._commuting or split) for part in plan.parts)
        order, full = 1 if self._commuting else options.order, None
        if order > 2:
            negatives = planner.negatives(parts, options, search)
            parts += tuple(ordered(part, True) if split else part for part in negatives)
        if options.robust and (options.pulse_time or waits_within_gates(request.words, options)):
            full = planner.pose(terms_of(request.target), "clifford", options)
        if full and (full.rows.shared or (not split and parts[0].base.any())):
            # No direction code helps here, so any Clifford frame may make up for the pulses.
            goals = zip(parts, (full.rhs, -full.rhs), strict=False)
            parts = tuple(part.posed_as(full.towards(rhs)) for part, rhs in goals)
        self._layout = Layout(parts, order, split, full, request.words, options)

    def schedule(self, cycles: int) -> Schedule:
        """The checked schedule."""
        request, stride = self._request, self._layout.stride
        cycles = -(-cycles // stride) * stride
        request.search.progress("laying out the pulses", 0.0)
        layers, delays, parts = corrected_layers(self._layout, cycles, request.search)
        timeline = assembled(layers, delays, parts[0].problem.rows)
        request.search.progress("verifying", 0.0)
        schedule = Schedule(
            *(request.system, request.target, request.options, self._decomposition, cycles),
            residual=0.0,
            infidelity=None,
            commuting=self._commuting and commutes(parts[0]),  # Frames may have been added.
            commuting_groups=len(self._plan.parts) * self._layout.split,
            sequence=timeline,
        )
        try:
            return useful(certify(schedule))
        except VerificationError:
            options = request.options
            residual = sequence_residual(*self._terms, timeline, options.time)
            if residual > (options.promised_residual or np.inf):
                check_precision(self._plan.problem, schedule.total_time / options.time, residual)
                if options.pulse_time:
                    raise uncorrectable(schedule, residual) from None
            raise

    def reaching(self, infidelity: float, rival: Schedule | None) -> Schedule:
        """The schedule with the fewest cycles that reach an infidelity, or a better rival."""
        options, stride = self._request.options, self._layout.stride
        first = self.schedule(stride)
        if first.commuting and first.residual <= EXACT and not options.pulse_time:
            try:
                check_simulable(*self._terms, first.qubits)
            except InputError:  # An exact evolution needs no simulation.
                return first

        def trial(strides: int) -> Schedule:
            schedule = first if strides == 1 else self.schedule(strides * stride)
            self._request.search.progress(f"simulating {schedule.cycles:,} cycles", 0.0)
            value = sequence_infidelity(*self._terms, schedule.sequence, options.time, options.seed)
            return replace(schedule, infidelity=value)

        return fewest_cycles(trial, infidelity, rival)


def _check_weights(system: Terms, options: Options) -> None:
    heaviest = max([*system.known, *system.unknown], key=lambda term: len(term[0]), default=None)
    if options.pulse_time and heaviest and len(heaviest[0]) > limits.PULSE_WEIGHT:
        raise InputError(
            f"{system.place(heaviest)}{label(heaviest)} acts on {len(heaviest[0])} qubits, and "
            "during a pulse a term on k qubits spreads over 3^k others: the limit is "
            f"{limits.PULSE_WEIGHT}. Leave the term or --pulse-time out."
        )
