"""The three Hamiltonians that a picture compares, as numbers to draw."""

from collections.abc import Mapping
from itertools import chain
from pathlib import PurePath
from typing import NamedTuple

from hamweave.basics.display import count
from hamweave.basics.terms import Term, Terms, assumed_strength, residual_scale
from hamweave.check.average import Average, largest_miss, sequence_average
from hamweave.check.wellformed import wanted_terms
from hamweave.model.hamiltonian import terms_of
from hamweave.sequence.schedule import Schedule

KINDS = ("couplings", "fields")
VISIBLE = 2e-3  # Of the colour scale: an error term below this looks like 0, so it gets no place.
MINOR = 0.1  # Nor does one below this much of the largest error.
NAME_LENGTH = 24  # Characters of a file's name that fit above a panel.


class Panel(NamedTuple):
    """One Hamiltonian."""

    title: str
    note: str
    """Plain text under the title."""
    values: Mapping[Term, float]
    unknown: Mapping[Term, str]
    """The terms that rest on an unknown coupling, each with a mark such as `?` or `−1 J`."""
    limits: Mapping[str, float]
    """For `couplings` and `fields`, where any are drawn: the scale runs from minus this to this."""


def kind_of(term: Term) -> str:
    """Fields have their own scale, as they may be a million times the couplings."""
    return "fields" if len(term[0]) == 1 else "couplings"


def panels_of(schedule: Schedule) -> tuple[Panel, ...]:
    """The system, the target if it is constant, and the first-order average of the steps.

    An evolution has no average to show, since the drives make part of it.
    """
    system, target = terms_of(schedule.system), terms_of(schedule.target)
    if schedule.evolution is None:
        average = sequence_average(system, schedule.sequence, schedule.options.time)[0]
        return _compared(schedule, target, average)
    if schedule.evolution.kind == "constant":
        return _compared(schedule, target, Average({}, {}))[:2]
    return _compared(schedule, Terms({}), Average({}, {}))[:1]


def _compared(schedule: Schedule, target: Terms, average: Average) -> tuple[Panel, Panel, Panel]:
    system = terms_of(schedule.system)
    residual = largest_miss(system, target, average).residual
    wanted = wanted_terms(system, target)
    strength = assumed_strength(system)
    own = {kind: _largest(system.known, kind) or strength for kind in KINDS}
    # What should vanish is held against the couplings, since large fields would hide it.
    couplings = min(own["couplings"], residual_scale(system, target))
    couplings = _largest(wanted, "couplings") or couplings
    limits = {"couplings": couplings, "fields": _largest(wanted, "fields") or couplings}
    least = max(VISIBLE, min(residual, 1.0) * MINOR)
    achieved = {
        term: value
        for term, value in average.known.items()
        if term in wanted or abs(value) > least * limits[kind_of(term)]
    }
    limits = {kind: max(limits[kind], _largest(achieved, kind)) for kind in KINDS}
    remains = {
        term: _multiple(factor) if term == source else "?"
        for source, image in average.unknown.items()
        for term, factor in image.items()
        if abs(factor) * strength > VISIBLE * limits[kind_of(term)]
    }
    scaled = {t: _multiple(c) for t, c in target.relative.items() if t not in system.known}
    drawn = set(map(kind_of, chain(system.known, system.unknown, wanted, achieved, remains)))
    own, limits = ({kind: each[kind] for kind in KINDS if kind in drawn} for each in (own, limits))
    size = count(len(schedule.target), "term") if schedule.target else "no term: decoupling"
    note = f"average only, residual {residual:.2g}"
    return (
        Panel(
            "System",
            _note(system, count(len(schedule.system), "term")),
            system.known,
            dict.fromkeys(system.unknown, "?"),
            own,
        ),
        Panel("Target", _note(target, size), wanted, scaled, limits),
        Panel("Achieved to first order", note, achieved, remains, limits),
    )


def _largest(values: Mapping[Term, float], kind: str) -> float:
    return max((abs(value) for term, value in values.items() if kind_of(term) == kind), default=0.0)


def _multiple(factor: float) -> str:
    return f"{factor:.3g} J".replace("-", "−")


def _note(terms: Terms, size: str) -> str:
    name = "".join(c if c.isprintable() else "?" for c in PurePath(terms.source).name)
    name = name if len(name) <= NAME_LENGTH else name[: NAME_LENGTH - 1] + "…"
    return f"{name}, {size}" if name else size
