"""Compiled searches for a frame with a large objective·column, and two loops that repeat them.

A search is a few heat-bath sweeps over the sites at a falling temperature, then greedy ones. Index
arrays are unsigned, which spares the compiled code a test for negative indices at every load.
"""

from typing import NamedTuple

import numpy as np

from hamweave.basics.arrays import Floats, Ints
from hamweave.basics.gates import IMAGE, SIGN
from hamweave.basics.jit import kernel, vector_kernel

PAIRS, PAULI, CLIFFORD = range(3)
NOISE = 4096  # Gumbel draws in the table; a site reads a run of them from a random place.
GREEDY_SWEEPS = 4  # Later sweeps change almost nothing.
HEAT = 0.8  # The first sweep's temperature, in units of the typical field on a site.
URGENCY = 3.0  # How much more the largest debt counts for each unit than a small one.


class Graph(NamedTuple):
    """The system by slot, where slot 3·site + axis holds the factors with that site and axis."""

    kind: int
    """Which search applies: PAIRS and PAULI for Pauli frames, by the terms' weight."""
    density: float
    """The mean square of a column's entries."""
    reach: Ints
    """(slots + 1,): where each slot's factors begin."""
    term: Ints
    """(factors,), by slot: the factor's term."""
    stride: Ints
    """(factors,), by slot: its stride."""
    partner: Ints
    """(factors,), by slot: a pair's other slot. A lone factor has an extra slot of sign +1."""
    other: Ints
    """(terms, 2): both slots of a pair."""
    noise: Floats


class Walker(NamedTuple):
    """The state of one chain of searches."""

    frame: Ints
    random: Ints
    """(1,), uint64: a linear congruential generator."""
    signs: Floats
    """(slots + 1,): each slot's sign in the frame."""
    places: Ints
    """(terms,): each term's row in the frame."""
    values: Floats
    """(factors,): each term's signed weight; in the search for pairs, its objective entry."""
    fields: Floats
    """Scratch."""
    column: Floats
    """(rows,): the column of the frame that the last search found."""


@kernel
def _draw(state: np.uint64) -> np.uint64:
    return state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)


@vector_kernel
def _best_flip(x: float, y: float, z: float, heat: float, noise: Floats, state: np.uint64) -> int:
    """The Pauli to apply to a site whose three axes now earn x, y and z."""
    at = state >> np.uint64(52)
    gains = (x + y + z, x - y - z, y - x - z, z - x - y)
    best, choice = gains[0] + heat * noise[at] + 1e-6 * (abs(x) + abs(y) + abs(z)), 0
    for gate in range(1, 4):
        gain = gains[gate] + heat * noise[at + np.uint64(gate)]
        choice = gate if gain > best else choice
        best = max(gain, best)
    return choice


@vector_kernel
def _search_pairs(
    graph: Graph, walker: Walker, objective: Floats, heat: float, sweeps: int
) -> None:
    """Pauli frames, one- and two-body terms: keep every slot's field, and update it on a flip."""
    frame, signs, fields, values = walker.frame, walker.signs, walker.fields, walker.values
    reach, partner, term, other, noise = (
        graph.reach,
        graph.partner,
        graph.term,
        graph.other,
        graph.noise,
    )
    for slot in range(len(reach) - 1):
        field = np.float32(0)
        for k in range(reach[slot], reach[slot + 1]):
            values[k] = value = objective[term[k]]
            field += value * signs[partner[k]]
        fields[slot] = field
    state = walker.random[0]
    for sweep in range(sweeps + GREEDY_SWEEPS):
        warmth, changed = max(heat * (1 - sweep / sweeps), 0.0), False
        for site in range(len(frame)):
            state, x, y, z = (
                _draw(state),
                np.uint64(3 * site),
                np.uint64(3 * site + 1),
                np.uint64(3 * site + 2),
            )
            flip = _best_flip(
                fields[x] * signs[x],
                fields[y] * signs[y],
                fields[z] * signs[z],
                warmth,
                noise,
                state,
            )
            if flip:
                changed = True
                frame[site] ^= flip
                for turned in (y if flip == 1 else x, y if flip == 3 else z):
                    signs[turned] = -signs[turned]
                    change = signs[turned] + signs[turned]
                    for k in range(reach[turned], reach[turned + 1]):
                        fields[partner[k]] += change * values[k]
        if not changed and sweep >= sweeps:
            break
    walker.random[0] = state
    column = walker.column
    for row in range(len(column)):
        column[row] = signs[other[row, 0]] * signs[other[row, 1]]


@vector_kernel
def _search_pauli(
    graph: Graph, walker: Walker, objective: Floats, heat: float, sweeps: int
) -> None:
    """Pauli frames, terms of any weight: keep every term's sign."""
    frame, column, earned = walker.frame, walker.column, walker.fields
    reach, term, noise, state = graph.reach, graph.term, graph.noise, walker.random[0]
    for sweep in range(sweeps + GREEDY_SWEEPS):
        warmth, changed = max(heat * (1 - sweep / sweeps), 0.0), False
        for site in range(len(frame)):
            for axis in range(3):
                total = np.float32(0)
                for k in range(reach[3 * site + axis], reach[3 * site + axis + 1]):
                    total += objective[term[k]] * column[term[k]]
                earned[axis] = total
            state = _draw(state)
            flip = _best_flip(earned[0], earned[1], earned[2], warmth, noise, state)
            if flip:
                changed = True
                frame[site] ^= flip
                for axis in range(3):
                    if axis != flip - 1:
                        for k in range(reach[3 * site + axis], reach[3 * site + axis + 1]):
                            column[term[k]] = -column[term[k]]
        if not changed and sweep >= sweeps:
            break
    walker.random[0] = state


@vector_kernel
def _search_clifford(
    graph: Graph, walker: Walker, objective: Floats, heat: float, sweeps: int
) -> None:
    """Clifford frames: keep every term's row and signed weight."""
    frame, places, values, field = walker.frame, walker.places, walker.values, walker.fields
    reach, term, stride, noise = graph.reach, graph.term, graph.stride, graph.noise
    state = walker.random[0]
    for sweep in range(sweeps + GREEDY_SWEEPS):
        warmth, changed = max(heat * (1 - sweep / sweeps), 0.0), False
        for site in range(len(frame)):
            old = frame[site]
            for axis in range(3):
                x = y = z = np.float32(0)
                for k in range(reach[3 * site + axis], reach[3 * site + axis + 1]):
                    step, value = np.uint64(stride[k]), values[term[k]]
                    row = np.uint64(places[term[k]]) - step * np.uint64(IMAGE[old, axis])
                    x += value * objective[row]
                    y += value * objective[row + step]
                    z += value * objective[row + step + step]
                sign = SIGN[old, axis]
                field[3 * axis], field[3 * axis + 1], field[3 * axis + 2] = (
                    sign * x,
                    sign * y,
                    sign * z,
                )
            state = _draw(state)
            at, best, new = state >> np.uint64(52), -np.inf, old
            for gate in range(12):
                gain = warmth * noise[at + np.uint64(gate)]
                for axis in range(3):
                    gain += SIGN[gate, axis] * field[3 * axis + IMAGE[gate, axis]]
                gain += 1e-6 * abs(gain) if gate == old else 0.0
                new = gate if gain > best else new
                best = max(gain, best)
            if new != old:
                changed, frame[site] = True, new
                for axis in range(3):
                    move, turn = (
                        IMAGE[new, axis] - IMAGE[old, axis],
                        SIGN[new, axis] * SIGN[old, axis],
                    )
                    for k in range(reach[3 * site + axis], reach[3 * site + axis + 1]):
                        places[term[k]] += stride[k] * move
                        values[term[k]] *= turn
        if not changed and sweep >= sweeps:
            break
    walker.random[0] = state
    walker.column[:] = 0
    for index in range(len(places)):
        walker.column[places[index]] += values[index]


@vector_kernel
def search(graph: Graph, walker: Walker, objective: Floats, sweeps: int) -> None:
    """Move the walker to a frame with a large objective·column."""
    square = np.float32(0)
    for row in range(len(objective)):
        square += objective[row] * objective[row]
    heat = HEAT * np.sqrt(square * graph.density / len(walker.frame))
    if graph.kind == PAIRS:
        _search_pairs(graph, walker, objective, heat, sweeps)
    elif graph.kind == PAULI:
        _search_pauli(graph, walker, objective, heat, sweeps)
    else:
        _search_clifford(graph, walker, objective, heat, sweeps)


@vector_kernel
def herd(
    graph: Graph,
    walker: Walker,
    direction: Floats,
    dual_guess: Floats,
    debt: Floats,
    pushes: Floats,
    sweeps: int,
    out: Ints,
) -> None:
    """Fill `out` with frames whose columns add up to a multiple of the unit vector `direction`.

    `debt` is what the frames so far left off that line. Each frame maximises (debt +
    push·dual_guess)·column, with the next of the `pushes`.
    """
    objective, column = np.empty_like(debt), walker.column
    for step in range(len(pushes)):
        push = pushes[step]
        for row in range(len(debt)):
            objective[row] = debt[row] + push * dual_guess[row]
        search(graph, walker, objective, sweeps)
        along = np.float32(0)
        for row in range(len(debt)):
            along += column[row] * direction[row]
        for row in range(len(debt)):
            debt[row] += along * direction[row] - column[row]
        for site in range(len(walker.frame)):
            out[step, site] = walker.frame[site]


@vector_kernel
def pursue(
    graph: Graph,
    walker: Walker,
    debt: Floats,
    caution: float,
    sweeps: int,
    out: Ints,
    weights: Floats,
) -> None:
    """Fill `out` and `weights` with frames that pay off the debt, each weighing max|debt|/caution.

    The objective grows faster than the debt, so that the worst rows are served first.
    """
    objective, column = np.empty(len(debt), np.float32), walker.column
    for step in range(len(weights)):
        largest = 1e-300
        for row in range(len(debt)):
            largest = max(largest, abs(debt[row]))
        weights[step] = weight = largest / caution
        for row in range(len(debt)):
            owed = debt[row] / largest
            objective[row] = owed * (1 + URGENCY * abs(owed))
        search(graph, walker, objective, sweeps)
        for row in range(len(debt)):
            debt[row] -= weight * column[row]
        for site in range(len(walker.frame)):
            out[step, site] = walker.frame[site]
