"""An ensemble: the terms of each support may be any multiple of those in the sample."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple, TypeAlias

import numpy as np

from hamweave.basics.arrays import Floats, Ints
from hamweave.basics.terms import Term, Terms
from hamweave.check.dynamics.components import Draw
from hamweave.model.drives import drive_of
from hamweave.model.hamiltonian import terms_of
from hamweave.sequence.schedule import Schedule

Support: TypeAlias = tuple[int, ...]


class Ensemble(NamedTuple):
    supports: tuple[Support, ...]
    """Those with a known term. An unknown one is drawn anyway."""
    leaders: Ints
    """(qubits,): the first qubit of each one's drive."""

    def member(
        self, draw: Draw, factors: Mapping[Support, float], shares: Floats, angle_error: Floats
    ) -> Draw:
        """With each support's terms multiplied, and the whole angle error on every qubit.

        A drive turns too far if its first qubit's share, from 0 to 1, is over a half.
        """
        return draw._replace(
            system=_scaled(draw.system, factors),
            target=_scaled(draw.target, factors),
            stretch=1 + angle_error * np.where(shares[self.leaders] > 0.5, 1, -1),
        )


def ensemble_of(schedule: Schedule) -> Ensemble | None:
    if not schedule.options.ensemble:
        return None
    drives = np.array(drive_of(schedule.options.drive, schedule.qubits))
    supports = sorted({support for support, _ in terms_of(schedule.system).known})
    return Ensemble(tuple(supports), np.unique(drives, return_index=True)[1][drives])


def levelled(system: Terms, target: Terms) -> tuple[Terms, Terms]:
    """The member in which each support is as strong as the strongest of its size.

    Pulses keep every term on its support, so the first-order error of one is in proportion to its
    own factor. This member's residual therefore bounds that of all which are no stronger.
    """
    own, strongest = defaultdict[Support, float](float), defaultdict[int, float](float)
    for (support, _), value in system.known.items():
        own[support] = max(own[support], abs(value))
        strongest[len(support)] = max(strongest[len(support)], abs(value))
    factors = {support: strongest[len(support)] / size for support, size in own.items()}
    return (
        replace(system, known=_scaled(system.known, factors)),
        replace(target, known=_scaled(target.known, factors)),
    )


def _scaled(terms: Mapping[Term, float], factors: Mapping[Support, float]) -> dict[Term, float]:
    return {term: value * factors.get(term[0], 1.0) for term, value in terms.items()}
