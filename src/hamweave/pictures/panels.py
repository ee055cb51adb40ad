"""The three Hamiltonians that a picture compares, as numbers to draw."""

from collections.abc import Mapping
from pathlib import PurePath
from typing import NamedTuple

from hamweave.basics.display import count
from hamweave.basics.terms import Term, Terms, assumed_strength, residual_scale
from hamweave.check.average import largest_miss, sequence_average
from hamweave.check.wellformed import wanted_terms
from hamweave.model.hamiltonian import terms_of
from hamweave.sequence.schedule import Schedule

VISIBLE = 2e-3  # Of the colour scale: an error term below this looks like 0, so it gets no place.
NAME_LENGTH = 24  # Characters of a file's name that fit above a panel.


class Panel(NamedTuple):
    """One Hamiltonian."""

    title: str
    note: str
    """Plain text under the title."""
    values: Mapping[Term, float]
    unknown: Mapping[Term, str]
    """The terms that rest on an unknown coupling, each with a mark such as `?` or `−1 J`."""
    limit: float
    """The scale runs from minus this to this."""


def panels_of(schedule: Schedule) -> tuple[Panel, Panel, Panel]:
    """The system, the target, and the first-order average Hamiltonian of the steps."""
    system, target = terms_of(schedule.system), terms_of(schedule.target)
    average = sequence_average(system, schedule.sequence, schedule.options.time)[0]
    residual = largest_miss(system, target, average).residual
    wanted = wanted_terms(system, target)
    strength = assumed_strength(system)
    limit = max(map(abs, wanted.values()), default=0.0) or residual_scale(system, target)
    achieved = {
        term: value
        for term, value in average.known.items()
        if term in wanted or abs(value) > VISIBLE * limit
    }
    limit = max([limit, *map(abs, achieved.values())])
    remains = {
        term: _multiple(factor) if term == source else "?"
        for source, image in average.unknown.items()
        for term, factor in image.items()
        if abs(factor) * strength > VISIBLE * limit
    }
    scaled = {t: _multiple(c) for t, c in target.relative.items() if t not in system.known}
    size = count(len(schedule.target), "term") if schedule.target else "no term: decoupling"
    return (
        Panel(
            "System",
            _note(system, count(len(schedule.system), "term")),
            system.known,
            dict.fromkeys(system.unknown, "?"),
            strength,
        ),
        Panel("Target", _note(target, size), wanted, scaled, limit),
        Panel(
            "Achieved", f"first-order average, residual {residual:.2g}", achieved, remains, limit
        ),
    )


def _multiple(factor: float) -> str:
    return f"{factor:.3g} J".replace("-", "−")


def _note(terms: Terms, size: str) -> str:
    name = "".join(c if c.isprintable() else "?" for c in PurePath(terms.source).name)
    name = name if len(name) <= NAME_LENGTH else name[: NAME_LENGTH - 1] + "…"
    return f"{name}, {size}" if name else size
