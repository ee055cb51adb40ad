"""An evolution in so many steps, as one schedule."""

import math
from collections import Counter
from dataclasses import replace
from functools import cache, cached_property
from itertools import pairwise

import numpy as np

from hamweave.basics import limits
from hamweave.basics.arrays import Bools, Floats
from hamweave.basics.errors import InputError, UnreachableError
from hamweave.basics.terms import Terms, assumed_strength, multiplied_out
from hamweave.check.verify import certify
from hamweave.model.device import system_of
from hamweave.model.drives import drive_of
from hamweave.model.evolution import Evolution
from hamweave.model.hamiltonian import terms_of
from hamweave.model.options import EXACT
from hamweave.pipeline.job import Job
from hamweave.pipeline.staged.runs import Runs, Wanted
from hamweave.sequence.chaining import step_count
from hamweave.sequence.decomposition import Decomposition, summed
from hamweave.sequence.schedule import Schedule
from hamweave.sequence.stages import DURING_TURNS, UNCOUPLED, Stage
from hamweave.sequence.virtual import z_qubits
from hamweave.synthesis.interleaving import (
    Run,
    interleaved,
    reversed_pulses,
    run_of,
    times_in_turn,
)
from hamweave.synthesis.splitting import block_edges, step_edges, turn_edges
from hamweave.synthesis.turns import Turner

TRADED = "the exact angles of the couplings, for less time or fewer pulses"
ROUNDING = 1e-14  # Of the phases that a coupling's integral is summed from.
HARMLESS = 1e-3  # Radians on the strongest term, in all turns together: 1e-6 of −ln F.


class Staging:
    """Keeps the designs of the couplings from one count of steps to the next."""

    def __init__(self, job: Job, evolution: Evolution) -> None:
        self.evolution, self._system = evolution, job.terms[0]
        self._qubits = max(self._system.qubits, evolution.qubits)
        self._track_of = np.array(drive_of(job.options.drive, self._qubits))
        self._first = np.unique(self._track_of, return_index=True)[1]
        self._runs = Runs(self._system)

    @cached_property
    def exact(self) -> Bools:
        """(segments,): those that plainly have no Trotter error."""
        system, evolution = self._system, self.evolution
        present = {*system.known, *system.unknown}
        factors = {factor for term in present for factor in zip(*term, strict=True)}
        one_axis = len(factors) == len(dict(factors))
        return np.array(
            [
                (not made or (one_axis and present.issuperset(made)))
                and evolution.commutes(index, index + 1, index + 1)
                for index, (made, _) in enumerate(each.parts() for each in evolution.segments)
            ]
        )

    def schedule(self, job: Job, cycles: int, coupled: bool = True) -> Schedule:
        """Once it has passed the verifier. A circuit has so many cycles in each block.

        If it is not `coupled`, it has no runs, and all its turns are one.
        """
        evolution, options, end = self.evolution, job.options, len(self.evolution.segments)
        edges = self._edges(cycles)
        wanted = [self._wanted(low, high) for low, high in pairwise(edges.tolist())]
        alike = Counter(own.direction for own in wanted if own)
        job = replace(job, repeats=max(alike.values(), default=1))
        runs = [own if coupled else None for own in wanted]
        turned = self._turned(job, edges, runs)
        turns = [
            evolution.turns(low, high, self._qubits)[self._first]
            for low, high in pairwise([0.0, *turned, end])
        ]
        job = replace(job, merging=self._merges(job) and self._mostly_tilted(job, turns))
        turner = self._turner(job)
        played = self._played(job, runs, turner, turns)
        sequence, ends = interleaved(turns, [*self._laid_out(job, played), None], turner)
        positions = zip([*turned, float(end)], [*edges[1:].tolist(), float(end)], strict=True)
        stages = tuple(Stage(*at, *steps) for at, steps in zip(positions, ends, strict=True))
        spans = zip(edges[:-1].tolist(), edges[1:].tolist(), turned, strict=True)
        commuting = all(each.commuting for each in played if each) and all(
            evolution.commutes(*span) for span in spans
        )
        timed = any(sequence.cycle.durations[stop - own : stop].any() for stop, own in _turns(ends))
        timed |= bool(turner.rest) and sum(map(bool, played)) + any(n for _, n in ends[1:]) > 1
        commuting &= bool(options.pulse_time) or not timed  # Or else a gap lies beside a turn.
        given_up = (DURING_TURNS,) * timed + (TRADED,) * job.trading
        job.search.progress("verifying", 0.0)
        schedule = certify(
            Schedule(
                *(system_of(job.device), evolution.mean, replace(options, time=evolution.time)),
                *(self._decomposition(job, wanted, played), cycles),
                residual=0.0,
                infidelity=None,
                commuting=commuting,
                commuting_groups=0,
                sequence=sequence,
                device=job.device,
                concessions=given_up if coupled else (UNCOUPLED,),
                evolution=evolution,
                stages=stages,
            )
        )
        return replace(schedule, concessions=()) if schedule.residual <= EXACT else schedule

    def _played(
        self, job: Job, wanted: list[Wanted | None], turner: Turner, turns: list[Floats]
    ) -> list[Schedule | None]:
        """Each step's run. One that is too short for the timing is left out, unless all are."""
        played, less = [], self._beside_runs(job, turner, turns, wanted)
        for step, (own, made) in enumerate(zip(wanted, less, strict=True)):
            job.search.progress(f"designing {len(wanted):,} steps", step / len(wanted))
            played.append(own and self._runs.after_turn(job, own, made))
        if any(wanted) and not any(played) and self._runs.too_short:
            raise self._runs.too_short
        return played

    def _edges(self, cycles: int) -> Floats:
        evolution = self.evolution
        blocks = len(block_edges(evolution, 1)) - 1 if evolution.kind == "circuit" else 1
        if cycles * blocks > limits.STAGES:
            raise InputError(
                f"This schedule would have {cycles * blocks:,} Trotter steps between the drives' "
                f"turns, and the limit is {limits.STAGES:,}. Use fewer cycles, or a shorter target."
            )
        if cycles < (fewest := len(evolution.stretches) - 1):
            raise InputError(
                f"--cycles is {cycles}, but each segment with no term takes a step, and so does "
                f"each stretch between them. Give {fewest:,} or more."
            )
        if evolution.kind == "circuit":
            return block_edges(evolution, cycles)
        return step_edges(evolution, cycles, self.exact)

    def _wanted(self, low: float, high: float) -> Wanted | None:
        evolution, system = self.evolution, self._system
        parts = list(evolution.between(low, high))
        phases = multiplied_out(evolution.couplings(low, high), system)
        tables = [terms_of(segment.hamiltonian) for segment, _ in parts]
        known = {
            term: phase
            for term, phase in phases.known.items()
            if abs(phase) > ROUNDING * abs(tables[0].known.get(term, 0.0)) * parts[0][1]
        }
        places = {"source": tables[0].source, "lines": tables[0].lines} if len(parts) == 1 else {}
        phases = Terms(known, tables[0].unknown, phases.relative, self._qubits, **places)  # type: ignore[arg-type]
        return self._runs.wanted(phases, evolution.idle(low, high))

    def _turned(self, job: Job, edges: Floats, wanted: list[Wanted | None]) -> list[float]:
        """A step with nothing for the system leaves its turn to the next."""
        evolution, options = self.evolution, job.options
        turned = turn_edges(evolution, edges, options.order)
        spans = zip(edges[:-1].tolist(), edges[1:].tolist(), turned, strict=True)
        if options.order > 2 and not all(evolution.commutes(*span) for span in spans):
            raise UnreachableError(
                f"Order {options.order} is for a constant target that the system makes alone. "
                "With fields from the drives, or steps across changes, use --order 2 with more "
                "--cycles, or --infidelity."
            )
        for step, own in enumerate(wanted):
            if own is None:
                turned[step] = turned[step - 1] if step else 0.0
        return turned

    def _turner(self, job: Job) -> Turner:
        mixed = self._track_of[~z_qubits(self._system, self._qubits)]
        virtual = np.bincount(mixed, minlength=len(self._first)) < 1
        shortest = job.options.min_delay if job.device.pulser else 0.0  # Its limit is for both.
        return Turner(self._track_of, virtual, job.options, job.composite, shortest)

    def _merges(self, job: Job) -> bool:
        """Whether a run's outer pulses can join a turn, with no effect on its timing."""
        options = job.options
        return not (options.pulse_time or options.min_gap or job.composite)

    def _mostly_tilted(self, job: Job, turns: list[Floats]) -> bool:
        """Whether most drives have a pulse between two runs anyway."""
        upright = np.isclose(np.array(turns)[:, :, 2, 2], 1, rtol=0, atol=1e-15)
        return job.options.alphabet == "any" and bool(upright.mean() < 0.5)

    def _beside_runs(
        self, job: Job, turner: Turner, turns: list[Floats], wanted: list[Wanted | None]
    ) -> list[Terms | None]:
        """What the system makes in the turn before each run and the gap after it, if it matters."""
        options, system = job.options, self._system
        if not (options.pulse_time or options.min_gap) or not (options.robust or job.noisy):
            return [None] * len(wanted)
        keys = [np.round(turn, 13).tobytes() for turn in turns]
        played = {key: turner.played(turn) for key, turn in zip(keys, turns, strict=True)}
        lasting = sum(played[key].cycle.length + turner.rest for key in keys[:-1])
        harmless = min(HARMLESS, math.sqrt(options.infidelity or 1) / 10)
        strength = max(assumed_strength(system), job.device.unknown_scale or 0.0)
        if lasting * strength < harmless and options.infidelity is not None:
            return [None] * len(wanted)

        @cache
        def made(key: bytes, gap: float) -> Terms | None:
            if not (played[key].cycle.length or gap):
                return None
            times = times_in_turn(system, played[key], gap)
            known = {term: value * times[term] for term, value in system.known.items()}
            return Terms(known, (), {term: times[term] for term in system.unknown})

        following = zip(keys[1:], [*wanted[1:], None], strict=True)
        gaps = [turner.rest * bool(run or step_count(played[key])) for key, run in following]
        return list(map(made, keys, gaps))

    def _laid_out(self, job: Job, played: list[Schedule | None]) -> list[Run | None]:
        """Uncorrected pulses go each way by turns, which is a phase cycle across the steps."""
        uncorrected = bool(job.options.pulse_time) and not job.options.robust
        forms: dict[int, tuple[Run, Run]] = {}
        for each in played:
            if each and id(each) not in forms:
                layers = uncorrected and each.decomposition.gates == "clifford"
                merging = self._merges(job) or (
                    layers and not (job.options.min_gap or job.composite)
                )
                run = run_of(each.sequence, self._track_of, merging)
                forms[id(each)] = run, reversed_pulses(run) if uncorrected else run
        return [forms[id(each)][step % 2] if each else None for step, each in enumerate(played)]

    def _decomposition(
        self, job: Job, wanted: list[Wanted | None], played: list[Schedule | None]
    ) -> Decomposition:
        """Of the couplings' average over time, with each set of ratios among them once."""
        times, parts = Counter[object](), {}
        for own, run in zip(wanted, played, strict=True):
            if own:
                times[own.direction] += own.time  # type: ignore[assignment]
                if own.direction not in parts:
                    parts[own.direction] = (
                        run.decomposition
                        if run and run.target is own.target
                        else self._runs.decomposition(job, own)
                    )
        scaled = [(part, times[key] / self.evolution.time) for key, part in parts.items()]
        return summed(scaled, self._qubits, job.options.method)


def _turns(ends: list[tuple[int, int]]) -> list[tuple[int, int]]:
    """The step after each turn's last, and how many it has."""
    starts = [0, *(end for end, _ in ends)]
    return [(start + steps, steps) for start, (_, steps) in zip(starts, ends, strict=False)]
