"""Wrong phases on terms that commute, whose cost has a closed form.

A term P with the wrong phase δ multiplies F by cos²δ. That is exact unless such terms multiply to
the identity, as around a loop of couplings, which matters only from the fourth order in δ on.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

from hamweave.basics.terms import Term, Terms
from hamweave.estimate.setting import Coherent, Setting

SMALL_TURN = 1e-3  # Radians. Below this, 1 − sinc loses its digits, and the series is taken.
LEAST_FIDELITY = 1e-3  # Of one term. Below this, the others decide what is left of F.


def phase_terms(setting: Setting) -> Callable[[Term], bool] | None:
    """Which terms commute with the target and with every frame, or None if that is not plain."""
    if not setting.commuting or (setting.course and not _only_phases(setting)):
        return None
    if not setting.finite:
        return lambda term: True
    system, axis_of = setting.system, dict[int, str]()
    for term in (*system.known, *system.unknown, *setting.target.known):
        if any(axis_of.setdefault(qubit, axis) != axis for qubit, axis in zip(*term, strict=True)):
            return None
    return lambda term: all(
        axis_of.get(qubit, "Z") == axis for qubit, axis in zip(*term, strict=True)
    )


def _only_phases(setting: Setting) -> bool:
    """Whether all terms and the last frame are along z. Else an average over segments is void."""
    system, target = setting.system, setting.target
    terms = (*system.known, *system.unknown, *target.known, *target.relative)
    return not any(axes.strip("Z") for _, axes in terms) and setting.last_phases is not None


def add_phases(setting: Setting, counts: Callable[[Term], bool], found: Coherent) -> None:
    """Add the cost of the first-order errors of some terms."""
    fields = defaultdict[Term, float](float)
    for (support, axes), phase in setting.wrong_phases.items():
        if phase and counts((support, axes)):
            # A phase of π/2 on a product is one on each of its factors, where more may cancel it.
            moved = phase if len(support) == 1 else round(phase / (math.pi / 2)) * math.pi / 2
            for qubit, axis in zip(support, axes, strict=True) if moved else ():
                fields[(qubit,), axis] += moved
            found.add(support, _cost(math.sin(phase - moved) ** 2))
    for (support, _), phase in fields.items():
        found.add(support, _cost(math.sin(phase) ** 2))
    reach = setting.noise.unknown_scale * setting.time
    for source, image in setting.average.unknown.items():
        wrong = {**image, source: image.get(source, 0) - setting.multiples.get(source, 0)}
        for term, value in wrong.items():
            if (turn := 2 * reach * value) and counts(term):  # The mean of sin², over the strength.
                small = abs(turn) < SMALL_TURN
                found.add(
                    term[0], _cost(turn**2 / 12 if small else (1 - math.sin(turn) / turn) / 2)
                )
    found.phases = found.share


def achieved_target(setting: Setting, counts: Callable[[Term], bool]) -> Setting:
    """With some terms of its own first-order average as the target, so that they are not wrong."""
    average = setting.average
    known = {term: value for term, value in average.known.items() if value and counts(term)}
    relative = {term: image[term] for term, image in average.unknown.items() if image.get(term)}
    for term, phase in (setting.last_phases or {}).items():
        known[term] = known.get(term, 0.0) + phase / setting.time
    return replace(setting, target=Terms(known, (), relative, setting.target.qubits), course=None)


def _cost(infidelity: float) -> float:
    return -math.log1p(-min(infidelity, 1 - LEAST_FIDELITY))
