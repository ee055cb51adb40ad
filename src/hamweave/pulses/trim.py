"""Cancelling the stray terms of pulses, which no delay reaches, by slowing some pulses down.

The integral over a layer is proportional to its length, so each layer is one more column of a
linear program. Where the layers played do not suffice, short excursions out and back are added.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from hamweave.arrays import Bools, Floats, Ints
from hamweave.frames.problem import Problem, columns
from hamweave.gates import PRODUCT
from hamweave.pulses.integral import layer_integrals
from hamweave.pulses.route import HOME
from hamweave.pulses.score import Score, pulse_lengths, whole_ticks
from hamweave.results.options import Options
from hamweave.solve.lp import shortest, span

MOST_ENTRIES = 4_000_000  # Stray rows × layers of the linear program: about a second.
LAYERS_PER_ROW = 5  # More choice hardly shortens the result.
LEAST_LAYERS = 48
DETOUR = 20.0  # An excursion adds pulses, so its time counts this much more than a slower pulse's.
ROUNDS = 12


@dataclass(frozen=True)
class Strays:
    """The part of a problem's Clifford rows that its frames' columns cannot reach."""

    problem: Problem
    rows: Bools
    """(rows,): those that no frame touches at all."""
    of: Callable[[Floats], Floats]
    """Projects the columns of a matrix on it."""
    count: int
    """Its dimension."""


def strays_of_rows(problem: Problem, reached: Ints) -> Strays | None:
    """All rows but some, if any are left."""
    rows = ~np.isin(np.arange(len(problem.rows)), reached)
    return (
        Strays(problem, rows, lambda m: m * rows[:, None], int(rows.sum())) if rows.any() else None
    )


def strays_of_pool(problem: Problem, pool: Ints) -> Strays | None:
    """All that lies outside the span of some frames, if anything does."""
    matrix = columns(problem.rows, pool)
    basis = span(matrix)
    count = len(basis) - basis.shape[1]
    return (
        Strays(problem, ~matrix.any(1), lambda m: m - basis @ (basis.T @ m), count)
        if count
        else None
    )


def trim(
    score: Score,
    integral: Floats,
    strays: Strays,
    allowed: float,
    options: Options,
    rng: np.random.Generator,
) -> Score:
    """A score whose pulses leave no stray term above `allowed`, or else the same score."""
    full, stakes = strays.problem.rows, strays.problem.stakes
    most = min(
        max(LAYERS_PER_ROW * strays.count, LEAST_LAYERS),
        max(MOST_ENTRIES // len(full), LEAST_LAYERS),
    )
    grown = score
    for _ in range(ROUNDS):
        left = strays.of(integral[:, None])[:, 0]
        if np.abs(stakes * left).max() <= allowed:
            return grown
        periodic = grown.route.times >= min(2, grown.route.repeats)
        pulsed = np.flatnonzero(grown.lengths.any(1) & periodic)
        layers = np.sort(rng.permutation(pulsed)[:most])
        own = _unit_columns(grown.take(layers), strays)
        if (extra := _cancel(own, left, allowed / stakes)) is not None:
            lengths = grown.lengths.copy()
            slower = 1 + extra / (lengths[layers].sum(1) * grown.route.times[layers])
            lengths[layers] = whole_ticks(lengths[layers] * slower[:, None], options.clock)
            return replace(grown, lengths=lengths)
        out = _excursions(grown, np.flatnonzero(periodic | ~periodic.any()), most, options, rng)
        extra = _cancel(
            np.hstack([own, _unit_columns(out[1], strays) / DETOUR]), left, allowed / stakes
        )
        if extra is None:
            continue
        chosen = np.flatnonzero(extra[len(layers) :])
        added = out[1].take(chosen)
        integral = integral + 2 * layer_integrals(added, full) @ added.route.times
        grown = _with_excursions(grown, out[0][chosen], added, out[2][chosen])
    return score


def _unit_columns(score: Score, strays: Strays) -> Floats:
    """Each layer's stray terms, for each unit of its length."""
    matrix = strays.of(layer_integrals(score, strays.problem.rows) / score.lengths.sum(1))
    return np.where(np.abs(matrix) > 1e-14, matrix, 0)


def _cancel(matrix: Floats, left: Floats, allowed: Floats) -> Floats | None:
    live = matrix.any(1) | (np.abs(left) > allowed)
    if not matrix.any():
        return None
    found = shortest(matrix[live], -left[live], allowed[live], tied=True)
    return found[0] if found else None


def _excursions(
    score: Score, visits: Ints, count: int, options: Options, rng: np.random.Generator
) -> tuple[Ints, Score, Ints]:
    """Random places, a layer to play out from each, and the gates that it reaches.

    Some give every site the same word, which is all that a uniform system needs.
    """
    words, sites = score.words, score.kinds.shape[2]
    sizes = np.count_nonzero(words.kinds, axis=1)
    short = np.flatnonzero((sizes > 0) & (sizes <= score.kinds.shape[1]))
    picks = rng.choice(short, (count, sites)) * (rng.random((count, sites)) < 0.7)
    picks[:, 0] = np.where(picks.any(1), picks[:, 0], short[0])
    picks[: max(count // 8, LEAST_LAYERS // 2)] = rng.choice(
        short, (max(count // 8, LEAST_LAYERS // 2), 1)
    )
    places = np.sort(rng.choice(visits, count))
    picks = rng.permutation(picks)
    kinds = np.ascontiguousarray(words.kinds[picks][..., : score.kinds.shape[1]].transpose(0, 2, 1))
    out = replace(score.take(places), kinds=kinds, lengths=pulse_lengths(words, kinds, options))
    return places, out, PRODUCT[words.gates[picks], out.before]


def _with_excursions(score: Score, places: Ints, out: Score, reached: Ints) -> Score:
    """The score with each excursion, and its way back, before the layer at its place."""
    source = np.sort(np.concatenate([np.arange(len(score.kinds)), places, places]))
    grown, first = score.take(source), places + 2 * np.arange(len(places))
    grown.kinds[first], grown.kinds[first + 1] = (
        out.kinds,
        score.words.mirrored[-1][out.kinds[:, ::-1]],
    )
    grown.lengths[first], grown.lengths[first + 1] = out.lengths, out.lengths[:, ::-1]
    grown.before[first + 1] = reached
    grown.route.frame[[first, first + 1]], grown.route.share[[first, first + 1]] = HOME, 0
    return grown
