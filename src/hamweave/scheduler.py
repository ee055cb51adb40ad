"""From plans to a checked schedule."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from hamweave import limits
from hamweave.check.average import decomposition_residual, timeline_residual
from hamweave.check.simulate import check_simulable, timeline_infidelity
from hamweave.check.verify import certify
from hamweave.cycles import fewest_cycles
from hamweave.errors import HamweaveWarning, InputError, UnreachableError, VerificationError
from hamweave.hamiltonian import Hamiltonian
from hamweave.planner import Plan, Planner
from hamweave.pulses.layout import Layout
from hamweave.pulses.ordering import commutes, ordered
from hamweave.pulses.weave import weave
from hamweave.pulses.words import Lexicon
from hamweave.results.decomposition import Decomposition
from hamweave.results.options import EXACT, Options
from hamweave.results.schedule import Schedule
from hamweave.solve.methods import out_of_precision
from hamweave.solve.mix import Search
from hamweave.terms import Terms, label
from hamweave.units import format_time

LARGE_RESIDUAL = 2e-3  # From rounding to a clock; worth a warning.
STRETCHED = 1.5  # A schedule this much longer than T × time is worth a warning.
SLOW_PULSE = 0.3  # Radians that a coupling turns during a π pulse, past which first order is poor.
ROUNDING = 1e-14  # Of the strongest coupling's action: a residual below this is double precision.


def decomposition_of(plan: Plan, system: Terms, target: Terms, options: Options) -> Decomposition:
    """A plan's frames and weights, once they are seen to meet the target."""
    rows = plan.problem.rows
    frames = rows.expand(np.vstack([part.frames for part in plan.parts]))
    weights = np.concatenate([part.mix.weights for part in plan.parts])
    residual = decomposition_residual(system, target, frames, weights)
    if not residual <= max(options.tolerance, EXACT):
        if residual <= ROUNDING * plan.problem.stakes.max() * plan.time:
            raise out_of_precision(plan.problem, plan.time)
        raise VerificationError(
            f"The frames found miss the target with a residual of {residual:.3g}. This is a fault "
            "in hamweave: please report it, and try another --seed."
        )
    gates = "pauli" if rows.gates == 4 else "clifford"
    return Decomposition(frames, weights, gates, options.method, residual, plan.bound)


@dataclass(frozen=True)
class Request:
    """One call of `design`."""

    planner: Planner
    system: Hamiltonian
    target: Hamiltonian
    options: Options
    words: Lexicon
    search: Search

    def schedule(self) -> Schedule:
        """The first plan that can be played; for an infidelity, the one with the fewest delays."""
        self._check_weights()
        options, best, refusal = self.options, None, None
        plans = self.planner.plans(self.target._terms, options, self.search)
        for plan in plans:
            try:
                build, stride = self._builder(plan)
                if options.infidelity is None:
                    best = build(options.cycles or 1)
                else:
                    best = self._reach(lambda k: build(k * stride), options.infidelity, best)
            except UnreachableError as error:
                refusal = refusal or error
            if best and (options.infidelity is None or best._commuting or options.order > 2):
                break
        if best is None:
            assert refusal
            raise refusal
        for message in _cautions(best):
            warnings.warn(message, HamweaveWarning, stacklevel=4)
        return best

    def _builder(self, plan: Plan) -> tuple[Callable[[int], Schedule], int]:
        """The function from a number of cycles to a checked schedule, and the step between counts
        that give different ones."""
        system, target, options = self.system._terms, self.target._terms, self.options
        decomposition = decomposition_of(plan, system, target, options)
        self.search.progress("ordering the frames", 0.0)
        split = len(plan.parts) > 1
        commuting = not split and commutes(plan.parts[0])
        parts = tuple(ordered(part, commuting or split) for part in plan.parts)
        order = 1 if commuting else options.order
        if order > 2:
            negatives = self.planner.negatives(parts, options, self.search)
            parts += tuple(ordered(part, True) if split else part for part in negatives)
        full = None
        if options.pulse_time and options.robust:
            full = self.planner.pose(target, "clifford", options)
            if full.rows.shared:  # No direction code helps there, so any Clifford frame may.
                signs = [1, -1][: len(parts)]
                parts = tuple(
                    replace(p, problem=full.towards(s * full.goal))
                    for p, s in zip(parts, signs, strict=True)
                )
        layout = Layout(parts, order, split, full, self.words, options)

        def build(cycles: int) -> Schedule:
            self.search.progress("laying out the pulses", 0.0)
            timeline = weave(layout, cycles, self.search)

            schedule = Schedule(
                self.system,
                self.target,
                options,
                decomposition,
                cycles,
                0.0,
                None,
                commuting,
                split * len(plan.parts),
                timeline,
            )
            self.search.progress("verifying", 0.0)
            return _certified(schedule, plan)

        return build, layout.stride

    def _reach(
        self, build: Callable[[int], Schedule], goal: float, rival: Schedule | None
    ) -> Schedule:
        system, target, options = self.system._terms, self.target._terms, self.options
        first = build(1)
        if first._commuting and first.residual <= EXACT and not options.pulse_time:
            try:
                check_simulable(system, target, first.qubits)
            except (InputError, UnreachableError):  # An exact evolution needs no simulation.
                return first

        def trial(cycles: int) -> Schedule:
            schedule = first if cycles == 1 else build(cycles)
            self.search.progress(f"simulating {schedule.cycles:,} cycles", 0.0)
            value = timeline_infidelity(
                system, target, schedule._timeline, options.time, options.seed
            )
            return replace(schedule, infidelity=value)

        return fewest_cycles(trial, goal, rival)

    def _check_weights(self) -> None:
        system = self.system._terms
        heaviest = max(
            [*system.known, *system.unknown], key=lambda term: len(term[0]), default=None
        )
        if self.options.pulse_time and heaviest and len(heaviest[0]) > limits.PULSE_WEIGHT:
            raise InputError(
                f"{system.place(heaviest)}{label(heaviest)} acts on {len(heaviest[0])} qubits, and "
                "during a pulse a term on k qubits spreads over 3^k others: the limit is "
                f"{limits.PULSE_WEIGHT}. Leave the term or --pulse-time out."
            )


def _certified(schedule: Schedule, plan: Plan) -> Schedule:
    """The schedule with its residual, or a refusal if the pulses or rounding keep it from its promise."""
    try:
        return certify(schedule)
    except VerificationError:
        options, terms = schedule.options, (schedule.system._terms, schedule.target._terms)
        residual = timeline_residual(*terms, schedule._timeline, options.time)
        if options.promised_residual is None or residual <= options.promised_residual:
            raise
        length = schedule.total_time / options.time
        if residual <= ROUNDING * plan.problem.stakes.max() * length:
            raise out_of_precision(plan.problem, length) from None
        if not options.pulse_time:
            raise
    pulses = sum(
        float(block.durations[block.pulsed].sum()) * n for block, n in schedule._timeline.counted()
    )
    accept = (
        f"accept it with --tolerance {2 * residual:.1g}" if residual < 0.2 else "give --no-robust"
    )
    raise UnreachableError(
        f"The pulses' length cannot be corrected: they take {format_time(pulses)}, the target needs "
        f"{format_time(plan.time * options.time)}, and what they leave is beyond these frames and "
        f"drives. The least residual found is {residual:.2g}. Use faster pulses, fewer cycles or a "
        f"longer --time, or {accept}."
    )


def _cautions(schedule: Schedule) -> list[str]:
    options, found = schedule.options, []
    needed = schedule.relative_time * options.time
    if (
        options.robust
        and (options.clock or options.min_delay)
        and schedule.residual > max(LARGE_RESIDUAL, options.tolerance)
    ):
        found.append(
            f"The residual is {schedule.residual:.2g}: the delays are too short for the clock and the "
            "shortest delay, or the pulses too long. Use a longer --time, a weaker or longer "
            "target, or a finer --clock."
        )
    if schedule.total_time > STRETCHED * needed and options.order <= 2:
        found.append(
            f"The schedule lasts {format_time(schedule.total_time)}, though the target needs only "
            f"{format_time(needed)}: the pulses or the shortest delay take the rest. Use fewer "
            "cycles, faster pulses or a longer --time, and check the result with simulate."
        )
    strongest = max(map(abs, schedule.system._terms.known.values()), default=0.0)
    if schedule.layers and strongest * options.pulse_time > SLOW_PULSE:
        found.append(
            f"The strongest coupling turns by {strongest * options.pulse_time:.2g} rad during one π "
            "pulse, and the correction is of first order in that. Check the result with simulate, "
            "or use faster pulses."
        )
    return found
