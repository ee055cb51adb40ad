"""The toggling Hamiltonian through the delays, as one number whose course shows the formula.

The number is the energy of a few of the system's terms in a random product state. Pulses count as
instants here, since the finite-pulse correction keeps the pattern of the delays and not theirs.
"""

import heapq
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hamweave.basics.arrays import Floats
from hamweave.basics.terms import Term
from hamweave.check.toggling import Pieces, Walk
from hamweave.model.hamiltonian import terms_of
from hamweave.model.options import Options
from hamweave.sequence.pulse_sequence import BLOCKS, Block
from hamweave.sequence.schedule import Schedule

SUPPORTS = 8  # Followed at most. Any few terms go through the same formula as all of them.
FLAT = 1e-6  # Of the strongest term: an energy that moves less shows nothing.
ROUNDING = 1e-9  # Of a cycle.
WAITS_PER_PULSE = 2.0  # Of the pulses' time; waits that cancel their errors skew a cycle far less.


class FirstCycle(NamedTuple):
    """How far the first of the declared cycles is from what it should be.

    Each is the share of the cycle that would have to be spent in other frames.
    """

    asymmetry: float
    """From reading the same backwards."""
    bias: float
    """From having the average of the whole schedule."""
    slack: float
    """How much of either the clock and the waits between pulses can explain."""


def first_cycle(schedule: Schedule) -> FirstCycle | None:
    """None if the terms followed are the same in all delays."""
    sequence, course = schedule.sequence, _course(schedule)
    again = ["joint", "cycle"] if sequence.repeats > 1 else []
    names = ["opening", "cycle", *again, "closing"]
    played = [course[name] for name in names if name in course]
    if not played:
        return None
    delays, energy = np.hstack(played)
    if (spread := np.ptp(energy)) < FLAT:
        return None
    counted = [(course[name], times) for name, _, times in sequence.played() if name in course]
    total = sum(own[0].sum() * times for own, times in counted)
    mean = sum(own[0] @ own[1] * times for own, times in counted) / total
    length = total / schedule.cycles
    edges = np.append(0, delays.cumsum()) / length
    integral = np.append(0, (delays * (energy - mean)).cumsum()) / (length * spread)
    inside, end = edges < 1, np.interp(1, edges, integral)
    backwards = end - np.interp(1 - edges[inside], edges, integral)
    asymmetry = np.abs(integral[inside] - backwards).max()
    return FirstCycle(asymmetry, abs(end), ROUNDING + _loose_time(schedule) / length)


def corrected(options: Options) -> bool:
    """Whether the design may have added frames and waits, to make up for its pulses and gaps."""
    return options.robust and bool(options.pulse_time or options.min_gap)


def _loose_time(schedule: Schedule) -> float:
    """The most time by which a cycle's delays may depart from the formula.

    A clock moves each by a tick, and the opening makes up for every repeat. A gap may add a wait to
    each pulse. For commuting groups and shared drives, waits anywhere among the stored steps
    cancel the error terms of all of them.
    """
    sequence, options = schedule.sequence, schedule.options
    blocks = sequence.counted()
    steps = sum(len(block.durations) * times for block, times in blocks) / schedule.cycles
    ticks = options.clock * (steps + sequence.repeats * len(sequence.opening.durations))
    wait = max(options.min_gap, options.min_delay) + options.clock
    cancelling = schedule.commuting_groups or (options.min_gap and options.drive != "local")
    if not (cancelling and corrected(options)):
        return ticks + (wait * steps if options.min_gap else 0)
    pulses = sum(b.durations[b.pulsed].sum() + wait * len(b.pulsed) for b, _ in blocks)
    return ticks + WAITS_PER_PULSE * float(pulses)


def _course(schedule: Schedule) -> dict[str, Floats]:
    """(2, intervals) for each block that has delays: their lengths, and the energy in each.

    The frames within a commuting group may come in any order, so there only their axes count.
    """
    terms, sequence = _probe(schedule), schedule.sequence
    qubits = np.unique([qubit for support, _ in terms for qubit in support]).astype(int)
    blocks = {name: _instant(getattr(sequence, name)) for name in BLOCKS}
    own = replace(sequence, shapes=(), **blocks).only(qubits)  # type: ignore[arg-type]
    states = np.random.default_rng(0).uniform(-1, 1, (len(qubits), 3))

    def energy(pieces: Pieces) -> Floats:
        steps, spins = np.arange(len(pieces.weights)), {}
        for qubit, track, state in zip(qubits.tolist(), own.track_of, states, strict=True):
            frames = pieces.table[pieces.codes(track, steps)]
            spins[qubit] = ((np.abs(frames) if schedule.commuting_groups else frames) @ state).T
        total: Floats = np.zeros(len(steps))
        for (support, axes), value in terms.items():
            factors = (spins[q]["XYZ".index(axis)] for q, axis in zip(support, axes, strict=True))
            total += value * math.prod(factors)
        return total

    timed = [(name, times) for name, block, times in own.played() if block.durations.any()]
    return {
        name: np.array([pieces.weights / times, energy(pieces)])
        for (name, times), pieces in zip(timed, Walk(own).pieces(1.0), strict=True)
    }


def _probe(schedule: Schedule) -> dict[Term, float]:
    """All terms on a few supports, scaled to at most 1. A frame may trade those of one support."""
    system = terms_of(schedule.system)
    supports = set(
        heapq.nsmallest(SUPPORTS, {term[0] for term in (*system.known, *system.unknown)})
    )
    known = {term: value for term, value in system.known.items() if term[0] in supports}
    scale = max(map(abs, known.values()), default=1.0)
    unknown = {term: 1.0 for term in system.unknown if term[0] in supports}
    return {term: value / scale for term, value in known.items()} | unknown


def _instant(block: Block) -> Block:
    if not block.durations[block.pulsed].any():
        return block
    durations = block.durations.copy()
    durations[block.pulsed] = 0
    return replace(block, durations=durations)
