"""The rotating frame, in which each drive sits at the frequency of its qubits."""

import math
from collections import defaultdict
from dataclasses import replace

from hamweave.basics.errors import InputError
from hamweave.basics.terms import Term, Terms, label

RESONANT = 1e-12  # Relative: frequencies that differ by less differ by rounding.
_TURNED = {"X": ("Y", 1.0), "Y": ("X", -1.0)}  # What a turn about z makes of an axis at first.


def z_fields(system: Terms) -> dict[int, float]:
    """Each qubit's known Z field, where it has one."""
    return {support[0]: value for (support, axes), value in system.known.items() if axes == "Z"}


def in_rotating_frame(system: Terms, groups: list[tuple[int, ...]]) -> Terms:
    """The system less its known Z fields.

    A drive that a group shares sits at their mean, so each keeps its offset from that. A qubit
    whose field is unknown has no say in the mean, and its offset is then what is unknown.
    """
    fields = z_fields(system)
    frequency = dict(fields)
    unknown = {support[0] for support, axes in system.unknown if axes == "Z"}
    for group in groups:
        counted = [fields.get(qubit, 0.0) for qubit in group if qubit not in unknown]
        frequency |= dict.fromkeys(group, math.fsum(field / len(counted) for field in counted))
    _check_static(system, frequency)
    known = {term: value for term, value in system.known.items() if term[1] != "Z"}
    for qubit, removed in frequency.items():
        offset = fields.get(qubit, 0.0) - removed
        if abs(offset) > RESONANT * abs(removed) and qubit not in unknown:
            known[(qubit,), "Z"] = offset
    if fields and not (known or system.unknown or system.relative):
        raise InputError(
            "The system has only Z fields, so no term is left in the rotating frame. Add the "
            "couplings, or use --frame lab."
        )
    return replace(system, known=known)


def _check_static(system: Terms, frequency: dict[int, float]) -> None:
    """Refuse a term that does not commute with the fields, and so would oscillate in the frame."""
    drift: dict[tuple[Term, Term | None], list[tuple[float, Term]]] = defaultdict(list)
    for term in (*system.known, *system.unknown):
        (support, axes), source = term, None if term in system.known else term
        for place, (qubit, axis) in enumerate(zip(support, axes, strict=True)):
            if axis in _TURNED and frequency.get(qubit):
                turned, sign = _TURNED[axis]
                image = support, axes[:place] + turned + axes[place + 1 :]
                rate = sign * frequency[qubit] * system.known.get(term, 1.0)
                drift[image, source].append((rate, term))
    for rates in drift.values():
        largest, term = max(rates, key=lambda each: abs(each[0]))
        if abs(sum(rate for rate, _ in rates)) > RESONANT * abs(largest):
            raise InputError(
                f"{system.place(term)}{label(term)} does not commute with the Z fields, so in the "
                "rotating frame it would oscillate. Use --frame lab, or give the system's secular "
                "part: leave the term out, if the fields are far larger."
            )
