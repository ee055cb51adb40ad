"""A function of time as segments whose product is its time-ordered evolution.

Each interval becomes the two segments of the commutator-free Magnus formula of order 4. Intervals
are halved until the function is smooth within them, and no qubit turns far.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cache

from hamweave.basics import limits
from hamweave.basics.errors import InputError
from hamweave.basics.terms import Term, Terms, assumed_strength
from hamweave.model.evolution import Evolution, Segment
from hamweave.model.hamiltonian import Hamiltonian

INTERVALS = 8  # At first. Each is looked at in five places.
LARGEST_PHASE = 0.3  # Radians: of all terms on one qubit, in one interval.
QUADRATURE = 1e-6  # Radians: what halving an interval may change of a term's phase.
USUAL_INFIDELITY = 1e-4  # Those two leave far less than this. A lower goal tightens both.
HALF_WEIGHTS = tuple(weight / 90 for weight in (21, 64, 12, 0, -7))
"""The first half's Hamiltonian is ∫ (3 − 4s) H(s) ds over the interval, here by Boole's rule."""
SHORTEST = 2.0**-40  # Of the whole time: a jump is not placed more exactly.

_Values = dict[tuple[Term, bool], float]
"""By term, and by whether it is a multiple of J."""


def sampled(
    function: Callable[[float], Terms], time: float, system: Terms, infidelity: float | None
) -> Evolution:
    """The evolution from 0 to `time`, with an error far below the infidelity."""
    finer = min(1.0, (infidelity or 1) / USUAL_INFIDELITY)
    strength, qubits = assumed_strength(system), [0]

    @cache
    def at(share: float) -> _Values:
        terms = function(share * time)
        qubits.append(terms.qubits)
        tables = ((terms.known, False), (terms.relative, True))
        return {(t, relative): v for table, relative in tables for t, v in table.items()}

    def sizes(values: _Values) -> Iterator[tuple[Term, float]]:
        for (term, relative), value in values.items():
            yield term, abs(value * (system.known.get(term, strength) if relative else 1))

    def too_long(points: list[_Values], duration: float) -> bool:
        fourth = _combined(points, (1, -4, 6, -4, 1))
        if any(size * duration / 12 > QUADRATURE * finer**0.5 for _, size in sizes(fourth)):
            return True
        if all(each == points[0] for each in points) or _one_axis_each(points):
            return False
        rates = defaultdict[int, float](float)
        for term, size in sizes(_combined(points, (0.2,) * 5, abs)):
            for qubit in term[0]:
                rates[qubit] += size
        return bool(max(rates.values()) * duration > LARGEST_PHASE * finer**0.125)

    halves, stored = list[tuple[float, _Values]](), 0
    pending = [(index / INTERVALS, 1 / INTERVALS) for index in reversed(range(INTERVALS))]
    while pending:
        start, width = pending.pop()
        points = [at(start + width * quarter / 4) for quarter in range(5)]
        if width > SHORTEST and too_long(points, width * time):
            pending += [(start + width / 2, width / 2), (start, width / 2)]
            continue
        for weights in HALF_WEIGHTS, HALF_WEIGHTS[::-1]:
            halves.append((width * time / 2, _combined(points, weights)))
            stored += len(halves[-1][1])
        if len(halves) > limits.SEGMENTS or stored > limits.TERMS:
            raise InputError(
                f"The target changes too fast or turns too far: up to {start:.0%} of --time it "
                f"takes over {limits.SEGMENTS:,} segments or {limits.TERMS:,} terms. Give a "
                "smooth function, a shorter --time, or a list of (duration, Hamiltonian)."
            )
    return Evolution(tuple(_segment(*half, max(qubits)) for half in halves), "function")


def _combined(
    points: list[_Values], weights: tuple[float, ...], form: Callable[[float], float] = float
) -> _Values:
    keys = dict.fromkeys(key for each in points for key in each)
    pairs = list(zip(points, weights, strict=True))
    return {key: math.fsum(w * form(each.get(key, 0.0)) for each, w in pairs) for key in keys}


def _one_axis_each(points: list[_Values]) -> bool:
    factors = {f for each in points for term, _ in each for f in zip(*term, strict=True)}
    return len(factors) == len({qubit for qubit, _ in factors})


def _segment(duration: float, values: _Values, qubits: int) -> Segment:
    known, relative = (
        {term: value for (term, multiple), value in values.items() if value and multiple == wanted}
        for wanted in (False, True)
    )
    return Segment(duration, Hamiltonian(Terms(known, (), relative, qubits)))
