"""The cycles of the least budget: more of them lower the Trotter error, and cost pulses."""

import math
from collections.abc import Callable
from typing import NamedTuple

from hamweave.basics import limits

TRIALS = 12  # Counts of cycles that are tried at most: each is a whole design.
LEAP, LEAST_LEAP = 4.0, 1.25  # The count changes by a factor between these.
SATURATED = 0.1  # Of −ln F for each qubit. Above, more cycles may help though some more did not.
GAIN = 0.99  # A trial is made only if it might leave less than this much of the best cost.


class Costs(NamedTuple):
    """A candidate's shares of −ln F."""

    pulses: float
    steady: float
    """Decoherence and wrong phases, which more cycles do not lower."""
    coherent: float


def scan_cycles(
    trial: Callable[[int], Costs | None], start: int, order: int, qubits: int, rival: float
) -> None:
    """Try counts of cycles, from `start` on, for as long as one might beat all others and `rival`.

    A trial is None if it cannot be played.
    """
    tried = {start: trial(start)}
    if tried[start] is None and start > 1:
        tried[1] = trial(1)
    while len(tried) < TRIALS and (cycles := _next(tried, 2 * order, qubits, rival)):
        tried[cycles] = trial(cycles)


def _next(tried: dict[int, Costs | None], power: int, qubits: int, rival: float) -> int | None:
    played = {cycles: costs for cycles, costs in tried.items() if costs}
    if not played:
        return None
    best = min(played, key=lambda cycles: sum(played[cycles]))
    pulses, steady, coherent = played[best]
    goal, most = GAIN * min(sum(played[best]), rival), max(tried)
    last = tried[most]
    saturated = last and last.coherent > SATURATED * qubits and len(tried) < TRIALS / 2
    if last and saturated and 3 * last.pulses + last.steady < goal:
        return min(3 * most, limits.CYCLES) if most < limits.CYCLES else None
    # If all of the coherent share were Trotter error, this factor would be the best.
    ideal = (power * coherent / (pulses or math.inf)) ** (1 / (power + 1))
    above = min((cycles for cycles in tried if cycles > best), default=None)
    below = max((cycles for cycles in tried if cycles < best), default=None)
    more = math.ceil(best * min(max(ideal, LEAST_LEAP), LEAP))
    fewer = math.floor(best * max(min(ideal, 1 / LEAST_LEAP), 1 / LEAP)) or 1
    if above:
        more = round(math.sqrt(best * above)) if above > LEAST_LEAP * best else best
    if below:
        fewer = round(math.sqrt(best * below)) if best > LEAST_LEAP * below else best
    far = max(ideal, more / best)
    hopes = {more: steady + pulses * far + coherent / far**power}
    hopes[fewer] = (steady + pulses + coherent) * fewer / best
    open_ = [n for n in hopes if n not in tried and n <= limits.CYCLES and hopes[n] < goal]
    return min(open_, key=lambda cycles: (cycles > best) != (ideal > 1), default=None)
