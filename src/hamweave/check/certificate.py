"""The lower bound that a certificate proves, worked out again from its dual variables alone."""

import math
import sys
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple, TypeAlias

import numpy as np

from hamweave.basics.arrays import Floats, Ints
from hamweave.basics.errors import VerificationError
from hamweave.basics.gates import IMAGE, SIGN, gate_set
from hamweave.basics.terms import Term, Terms, label
from hamweave.check.elimination import TABLE_ENTRIES, TOTAL_ENTRIES, Scope, elimination_order
from hamweave.check.elimination import maximum as table_maximum
from hamweave.check.wellformed import Source, sourced_terms, wanted_terms
from hamweave.sequence.bound import Bound

SPECTRAL_ROWS = 6_000  # The eigenvalues of a larger matrix take over ten seconds.
ROUNDING = 4 * sys.float_info.epsilon  # Of the summands of M, so that cancellation proves nothing.

_Tables: TypeAlias = dict[tuple[Source, tuple[int, ...]], dict[str, float]]
"""Dual variables by their source and support, and then by their axes."""


class _Reached(NamedTuple):
    """A system term, with the dual variables of those terms that a frame can turn it into."""

    term: Term
    coupling: float
    duals: Mapping[str, float]
    """By the axes of the image, on the same support."""


def proven_bound(
    system: Terms, target: Terms, bound: Bound, gates: str, groups: list[tuple[int, ...]]
) -> float:
    """y·target / M, as `Bound` defines it. `groups` are the qubits that share a drive."""
    if bound.kind == "none":
        return 0.0
    if bound.kind == "duration":
        if target.known or target.relative:
            raise _malformed("it is that of decoupling, but the target has terms")
        return 1.0
    reached = list(_reach(system, _dual_tables(system, bound), gates))
    triangle = sum(abs(each.coupling) * max(map(abs, each.duals.values())) for each in reached)
    if not 0 < triangle < math.inf:
        raise _malformed("its dual variables give the system no finite worth above 0")
    with np.errstate(over="ignore", invalid="ignore"):
        if bound.kind == "triangle":
            most = triangle
        elif bound.kind == "patch":
            most = _patch_maximum(reached, gates, groups) + ROUNDING * triangle
        elif bound.kind == "spectral":
            most = _spectral_maximum(reached, bound, gates)
        else:
            raise _malformed(f"its kind is {bound.kind!r}")
    worth = _target_worth(system, target, bound)
    if not (0 < most < math.inf and math.isfinite(worth)):
        raise _malformed("its dual variables give no finite ratio")
    return worth / most


def _malformed(fault: str) -> VerificationError:
    return VerificationError(f"The lower bound's certificate proves nothing: {fault}.")


def _is_term(term: Term) -> bool:
    support, axes = term
    rising = list(support) == sorted(set(support))
    return rising and len(support) == len(axes) > 0 and not axes.strip("XYZ")


def _dual_tables(system: Terms, bound: Bound) -> _Tables:
    tables: _Tables = defaultdict(dict)
    sources = {None, *system.unknown}
    for term, source, value in bound.duals:
        if not _is_term(term) or not math.isfinite(value):
            raise _malformed("a dual variable is not a Pauli term with a finite number")
        if source not in sources:
            raise _malformed(f"{label(term)} has a source that is not an unknown one")
        if term[1] in tables[source, term[0]]:
            raise _malformed(f"{label(term)} has two dual variables")
        tables[source, term[0]][term[1]] = value
    return tables


def _reach(system: Terms, tables: _Tables, gates: str) -> Iterator[_Reached]:
    for source, term, coupling in sourced_terms(system):
        if duals := tables.get((source, term[0])):
            if gates == "pauli":
                duals = {term[1]: duals.get(term[1], 0.0)}
            if any(duals.values()):
                yield _Reached(term, coupling, duals)


def _target_worth(system: Terms, target: Terms, bound: Bound) -> float:
    wanted = wanted_terms(system, target)
    values = [
        value * (wanted if source is None else target.relative).get(term, 0.0)
        for term, source, value in bound.duals
        if source in (None, term)
    ]
    return math.fsum(values) if math.isfinite(sum(map(abs, values))) else math.nan


def _axis(letter: str) -> int:
    return "XYZ".index(letter)


def _patch_maximum(reached: list[_Reached], gates: str, groups: list[tuple[int, ...]]) -> float:
    """The largest worth over all frames, with a variable for each drive."""
    drive = {qubit: group[0] for group in groups for qubit in group}
    axes = defaultdict(set)
    for each in reached:
        for qubit, letter in zip(*each.term, strict=True):
            axes[drive.get(qubit, qubit)].add(_axis(letter))
    count = gate_set(gates, shared=bool(groups))
    states = {variable: _distinct_gates(sorted(seen), count) for variable, seen in axes.items()}
    sizes = {variable: len(distinct) for variable, distinct in states.items()}
    scopes = [tuple(sorted({drive.get(q, q) for q in each.term[0]})) for each in reached]
    order = elimination_order(set(scopes), sizes)
    entries = {scope: math.prod(sizes[variable] for variable in scope) for scope in set(scopes)}
    if (
        order is None
        or sum(entries.values()) > 2 * TABLE_ENTRIES
        or sum(map(entries.__getitem__, scopes)) > TOTAL_ENTRIES
    ):
        raise _malformed(f"its patch needs tables of over {TABLE_ENTRIES:,} entries to check")
    tables: dict[Scope, Floats] = {}
    for each, scope in zip(reached, scopes, strict=True):
        along = dict(zip(scope, np.ix_(*(states[variable] for variable in scope)), strict=True))
        worth = _worth(each, [along[drive.get(qubit, qubit)] for qubit in each.term[0]], gates)
        tables[scope] = tables[scope] + worth if scope in tables else worth
    return table_maximum(tables, sizes, order)


def _distinct_gates(axes: list[int], count: int) -> Ints:
    """One of each set of gates that act alike on these axes."""
    actions = (SIGN * (IMAGE + 1))[:count, axes].tolist()
    return np.array(list({tuple(action): gate for gate, action in enumerate(actions)}.values()))


def _worth(reached: _Reached, choices: list[Ints], gates: str) -> Floats:
    """A term's worth for each choice of gates; those of its qubits broadcast against each other."""
    factors = list(zip(choices, map(_axis, reached.term[1]), strict=True))
    worth: Floats = np.array(reached.coupling)
    for choice, axis in factors:
        worth = worth * SIGN[choice, axis]
    if gates == "pauli":
        return worth * reached.duals[reached.term[1]]
    if 3 ** len(factors) > TABLE_ENTRIES:
        raise _malformed(f"{label(reached.term)} has too many images to check")
    duals = np.zeros((3,) * len(factors))
    for image, value in reached.duals.items():
        duals[tuple(map(_axis, image))] = value
    total: Floats = worth * duals[tuple(IMAGE[choice, axis] for choice, axis in factors)]
    return total


def _spectral_maximum(reached: list[_Reached], bound: Bound, gates: str) -> float:
    if any(len(dual.term[0]) != 2 for dual in bound.duals):
        raise _malformed("a spectral bound takes terms of two qubits only")
    index = {(qubit, axis): row for row, (qubit, axis, _) in enumerate(bound.shifts)}
    shifts = np.array([shift for *_, shift in bound.shifts], float)
    images = 1 if gates == "pauli" else 3
    if len(index) < len(shifts) or images * len(shifts) > SPECTRAL_ROWS:
        raise _malformed(f"its shifts repeat, or need a matrix of over {SPECTRAL_ROWS:,} rows")
    matrix = np.diag(-np.repeat(shifts, images))
    for term, coupling, duals in reached:
        factors = list(zip(*term, strict=True))
        if not all(factor in index for factor in factors):
            raise _malformed(f"a factor of {label(term)} has no shift")
        for image, value in duals.items():
            row, column = (
                images * index[factor] + _axis(letter) % images
                for factor, letter in zip(factors, image, strict=True)
            )
            matrix[row, column] += coupling * value
            matrix[column, row] += coupling * value
    if not np.isfinite(np.abs(matrix).sum()):
        raise _malformed("its shifts or dual variables are not finite")
    values = np.linalg.eigvalsh(matrix)
    largest = values[-1] + ROUNDING * np.abs(values).max()
    return float(shifts.sum() + len(shifts) * largest) / 2
