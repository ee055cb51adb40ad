"""Cancelling the finite-pulse error terms that no delay reaches, by slowing some pulses down.

A layer's first Magnus term is proportional to its length, so each layer is one more column of a
linear program. Where the layers played do not suffice, short excursions out and back are added.
"""

from dataclasses import replace

import numpy as np

from hamweave.basics.arrays import Floats, Ints
from hamweave.basics.gates import PRODUCT, GateSet
from hamweave.model.options import Options
from hamweave.solve.lp import shortest
from hamweave.solve.rows import Rows
from hamweave.synthesis.error_terms import ErrorTerms
from hamweave.synthesis.gaps import with_waits
from hamweave.synthesis.gate_decompositions import GateDecompositions
from hamweave.synthesis.intervals import IDENTITY
from hamweave.synthesis.layers import Layers, shortest_wait, whole_slices, whole_ticks
from hamweave.synthesis.pulse_integral import layer_integrals, total_integral
from hamweave.synthesis.realisation import Realiser

MOST_ENTRIES = 4_000_000  # Error terms × layers of the linear program: about a second.
LAYERS_PER_ROW = 4  # More choice hardly shortens the result.
LEAST_LAYERS = 48  # Twice the Cliffords, so that a random draw holds most kinds of turn.
DETOUR = 10.0  # An excursion adds pulses, so its time counts this much more than a slower pulse's.
SHORTEST_WAIT = 0.01  # Of a π pulse. A wait is stretched like a pulse, so it cannot start at 0.
FAIR = 3.0  # Pulses are slowed by this many times the errors' sum at most; more in each round.
ROUNDS = 12  # Of adding excursions, whose own pulses leave error terms for the next round.


def cancel_error_terms(
    layers: Layers,
    integral: Floats,
    error_terms: ErrorTerms,
    residual: float,
    realiser: Realiser,
    options: Options,
    rng: np.random.Generator,
) -> Layers:
    """Layers that leave no error term above the residual, or else the same layers.

    `integral` is the first Magnus term of the given ones, on the Clifford rows.
    """
    full, grown = error_terms.problem.rows, layers
    allowed = residual * options.time / error_terms.problem.row_scale
    most = max(min(LAYERS_PER_ROW * error_terms.count, MOST_ENTRIES // len(full)), LEAST_LAYERS)
    affordable = full.shared or 2 * error_terms.count <= most
    draws = [_alike, _sparse, _anywhere] if affordable else [_alike]
    for round_ in range(1, ROUNDS + 1):
        left = error_terms.of(integral[:, None])[:, 0]
        if (np.abs(left) <= allowed).all():
            return grown
        periodic = grown.intervals.times >= min(2, grown.intervals.repeats)
        own = np.flatnonzero(grown.lengths.any(1) & periodic)
        excursions_first = np.where(grown.intervals.frame[own] == IDENTITY, 0, 1)
        slowed = own[np.argsort(rng.random(len(own)) + excursions_first)[: 2 * most]]
        matrix = _unit_columns(grown.take(slowed), error_terms)
        extra, fair = _cancel(matrix, left, allowed), FAIR**round_ * np.abs(left).sum()
        if extra is not None and extra.sum() <= fair:
            lengths = grown.lengths.copy()
            slower = 1 + extra / (lengths[slowed].sum(1) * grown.intervals.times[slowed])
            wanted, driven = lengths[slowed] * slower[:, None], grown.kinds[slowed].any(2)
            waits = whole_ticks(wanted, options.clock)
            lengths[slowed] = np.where(driven, whole_slices(wanted, options), waits)
            return replace(grown, lengths=lengths)
        for draw in draws.copy():
            turns = draw(full, most, grown.decompositions, rng)
            places = np.sort(rng.choice(np.flatnonzero(periodic | ~periodic.any()), len(turns)))
            trips = _excursions(grown.take(places), turns, realiser, options, full.shared)
            # Under a shared drive the frames span a wait's column, so only the turn is of use.
            useful = trips.take(
                np.arange(0 if full.shared and options.pulse_time else 1, 3 * len(turns), 3)
            )
            more = _cancel(
                np.hstack([matrix, _unit_columns(useful, error_terms) / DETOUR]), left, allowed
            )
            if more is not None and (draw is draws[-1] or more.sum() <= DETOUR * fair):
                break
            draws.remove(draw)
        else:
            break
        if len(chosen := np.flatnonzero(more[len(slowed) :])):
            added = _excursions(
                grown.take(places[chosen]), turns[chosen], realiser, options, full.shared
            )
            integral = integral + total_integral(added, full)
            grown = grown.with_layers(np.repeat(places[chosen], 3), added)
            if options.min_gap:
                grown = with_waits(grown, options)
                integral = total_integral(grown, full)
    return layers


def _unit_columns(layers: Layers, error_terms: ErrorTerms) -> Floats:
    """(rows, layers): each layer's error terms, for each unit of its length."""
    lengths = layers.lengths.sum(1)  # 0 for a virtual turn, whose integral is 0 too.
    integrals = layer_integrals(layers, error_terms.problem.rows)
    matrix = error_terms.of(integrals / np.where(lengths > 0, lengths, 1))
    return np.where(np.abs(matrix) > 1e-14, matrix, 0)


def _cancel(matrix: Floats, left: Floats, allowed: Floats) -> Floats | None:
    live = matrix.any(1) | (np.abs(left) > allowed)
    if not matrix.any():
        return None
    found = shortest(matrix[live], -left[live], allowed[live], tied=True)
    return found[0] if found else None


def _alike(
    rows: Rows, count: int, decompositions: GateDecompositions, rng: np.random.Generator
) -> Ints:
    """(turns, sites): one quick gate on every site, which is all that a uniform system needs."""
    return np.tile(rng.choice(_quick(decompositions), (LEAST_LAYERS, 1)), rows.sites)


def _sparse(
    rows: Rows, count: int, decompositions: GateDecompositions, rng: np.random.Generator
) -> Ints:
    """Quick gates on some sites of one term: few pulses."""
    turns, gates = np.zeros((count, rows.sites), np.uint8), _quick(decompositions)
    for turn, term in zip(turns, rng.integers(0, len(rows.terms), count), strict=True):
        support = rng.permutation(rows.supports[term])
        turned = support[: rng.integers(1, len(support) + 1)]
        turn[turned] = rng.choice(gates, len(turned))
    return turns


def _anywhere(
    rows: Rows, count: int, decompositions: GateDecompositions, rng: np.random.Generator
) -> Ints:
    """Any gates on all sites, which reach every error term."""
    turns = rng.integers(0, len(PRODUCT), (count, rows.sites), np.uint8)
    turns[~turns.any(1), 0] = 1
    return turns


def _quick(decompositions: GateDecompositions) -> Ints:
    """The gates that turn an axis into another in the least time."""
    costs = np.where(decompositions.gates >= GateSet.PAULI, decompositions.costs, np.inf)
    return np.unique(decompositions.gates[costs <= costs.min()])


def _excursions(
    places: Layers, turns: Ints, realiser: Realiser, options: Options, shared: bool
) -> Layers:
    """Three layers for each place: the turn, a short wait if that is of use, and the way back."""
    trips = places.take(np.arange(len(turns)).repeat(3))
    kinds, before = realiser.round_trips(places.before, PRODUCT[turns, places.before], exact=shared)
    trips.kinds[0::3], trips.kinds[1::3], trips.kinds[2::3] = kinds[0::2], 0, kinds[1::2]
    trips.before[1::3] = trips.before[2::3] = before[1::2]
    trips.lengths[:] = realiser.lengths(trips.kinds)
    wait = 0.0 if shared else max(options.min_delay, SHORTEST_WAIT * options.pulse_time)
    if options.min_gap:
        wait = max(wait, shortest_wait(options))
    trips.lengths[1::3, 0] = whole_ticks(np.array(wait), options.clock)
    trips.intervals.frame[:], trips.intervals.share[:] = IDENTITY, 0
    return trips
