"""The compiled parts of the search: annealing a walk, and playing a cycle on small clusters.

A walk is the toggling frame of Z, for each drive: the direction that Z has in each slot, as 0 to 5,
and between any two the direction that a π pulse would take it through. Changing one entry changes
the average Hamiltonian in that slot alone, whereas changing one pulse turns all that follows.
"""

from typing import NamedTuple

import numpy as np

from hamweave.basics.arrays import Complexes, Floats, Ints
from hamweave.basics.jit import kernel, leaf_kernel

UNPLAYABLE = 50.0  # The cost of a walk that needs a pulse which is not allowed; above any other.
OPEN = 0.7  # The cost of a drive that ends turned about z. Such walks lead to closed ones.
SYMMETRIES = 3 * 48  # Of the cube: forwards, or backwards about a pulse or about a delay.
DRAWS = 6  # Random numbers for each move.


class Tables(NamedTuple):
    """What the cost of a walk is read from. A state is frame × letters + letter."""

    toward: Ints
    """(24, 6, 6): the letter that takes Z from a frame to a direction, through another; or −1."""
    after: Ints
    """(24, letters): the frame that follows."""
    maps: Ints
    """(48, 6): the symmetries of the cube, on directions."""
    rates: Floats
    """(coordinates, states or states²): the toggling Hamiltonian, less the target."""
    sources: Ints
    """(coordinates, 4): the two drives, the first one's stride, and 1 if it grows with time."""
    soft: Floats
    """(any, coordinates): errors that other delays can make up for, which count less."""
    pairs: Ints
    """(commutators, 2): coordinates."""
    entries: Ints
    """(any, 2): commutators, between which the squared norm has a `metric`."""
    metric: Floats
    dressing: Floats
    """(coordinates,), or none for decoupling: the target's loss, by an integral's variance."""
    kicks: Floats
    """The same for the squared error, by an integral's squared mean."""
    lengths: Floats
    """(letters,): of the pulses."""
    slot: float


@leaf_kernel
def _expand(walk: Ints, size: int, copies: Ints, symmetries: Ints, maps: Ints) -> None:
    """Extend the first `size` entries by their images. A symmetry from 48 on also reverses."""
    for level in range(len(copies)):
        backwards = symmetries[0, level] // 48 if copies[level] == 2 else 0
        for drive in range(len(walk)):
            image = symmetries[drive, level] % 48
            for k in range(size * (copies[level] - 1)):
                source = size + 2 - 2 * backwards - k if backwards else k
                source += size * ((source < 0) - (source >= size and backwards > 0))
                walk[drive, size + k] = maps[image, walk[drive, source]]
        size *= copies[level]


@leaf_kernel
def _follow(walk: Ints, tables: Tables, states: Ints, times: Floats) -> float:
    """Fill in the states and times of pulses and delays in turn. Returns the penalty."""
    size, letters, penalty = walk.shape[1], tables.after.shape[1], 0.0
    for k in range(0, size, 2):
        times[k] = 0.0
    for drive in range(len(walk)):
        frame = 0
        for k in range(0, size, 2):
            goal = walk[drive, k + 2 if k + 2 < size else 0]
            letter = tables.toward[frame, goal, walk[drive, k + 1]]
            if letter < 0:
                penalty += UNPLAYABLE
                letter = -letter
            states[drive, k] = frame * letters + letter
            frame = tables.after[frame, letter]
            states[drive, k + 1] = frame * letters
            times[k] = max(times[k], tables.lengths[letter])
        penalty += OPEN * (frame != 0)
    for k in range(0, size, 2):
        times[k + 1] = tables.slot - (times[k] + times[k + 2 if k + 2 < size else 0]) / 2
    return penalty


@leaf_kernel
def _first_order(
    tables: Tables, states: Ints, times: Floats, steps: Floats, totals: Floats, limit: float
) -> float:
    """The squared norm of the first Magnus term, or infinity once it is seen to pass a limit."""
    norm = 0.0
    for a in range(len(totals)):
        one, two, stride = tables.sources[a, 0], tables.sources[a, 1], tables.sources[a, 2]
        timed, total = tables.sources[a, 3], 0.0
        for k in range(len(times)):
            step = tables.rates[a, np.uint64(states[one, k] * stride + states[two, k])]
            steps[a, k] = step = step * times[k] if timed else step
            total += step
        totals[a] = total
        norm += total * total
        if norm > limit and not len(tables.soft):
            return np.inf
    for row in range(len(tables.soft)):
        along = 0.0
        for a in range(len(totals)):
            along += tables.soft[row, a] * totals[a]
        norm -= along * along
    return norm


@leaf_kernel
def _second_order(
    tables: Tables, steps: Floats, totals: Floats, sums: Floats, areas: Floats
) -> float:
    """The squared norm of the second Magnus term, from the areas that the integrals sweep."""
    size = steps.shape[1]
    for a in range(len(steps)):
        running, drift = 0.0, totals[a] / size
        for k in range(size):
            steps[a, k] -= drift
            sums[a, k] = running + steps[a, k] / 2
            running += steps[a, k]
    for pair in range(len(areas)):
        one, two = np.uint64(tables.pairs[pair, 0]), np.uint64(tables.pairs[pair, 1])
        even, odd = 0.0, 0.0
        for half in range(size // 2):
            even += steps[one, 2 * half] * sums[two, 2 * half]
            odd += steps[one, 2 * half + 1] * sums[two, 2 * half + 1]
        areas[pair] = even + odd
    norm = 0.0
    for i in range(len(tables.metric)):
        norm += tables.metric[i] * areas[tables.entries[i, 0]] * areas[tables.entries[i, 1]]
    return norm


@leaf_kernel
def _against_target(tables: Tables, times: Floats, steps: Floats, sums: Floats) -> float:
    """The squared errors that no supercycle undoes, as the target acts between its parts.

    What is cancelled still shakes the spins. In second order the mean of that turns the target, and
    in third order its variance weakens it.
    """
    turned, weakened, length = 0.0, 0.0, tables.slot * len(times) / 2
    for a in range(len(tables.dressing)):
        mean, square = 0.0, 0.0
        for k in range(len(times)):
            mean += times[k] * sums[a, k]
            square += times[k] * (sums[a, k] ** 2 + steps[a, k] ** 2 / 12)
        turned += tables.kicks[a] * (mean / length) ** 2
        weakened += tables.dressing[a] * (square - mean**2 / length)
    return turned + weakened**2


@leaf_kernel
def _move(walk: Ints, size: int, symmetries: Ints, maps: Ints, draw: Floats) -> None:
    """Change the first `size` entries, of which the very first stays +z, or a symmetry."""
    kind, drive, slots = draw[0], int(draw[1] * len(walk)), size // 2 - 1
    i, j = 2 + 2 * int(draw[2] * slots), 2 + 2 * int(draw[3] * slots)
    low, high = min(i, j), max(i, j)
    if kind < 0.1:
        symmetries[drive, int(draw[2] * symmetries.shape[1])] = int(draw[4] * SYMMETRIES)
    elif kind < 0.35:
        walk[drive, i] = int(draw[4] * 6)
        walk[drive, i - 1 + 2 * (j % 4 // 2)] = int(draw[4] * 36) % 6
    elif kind < 0.55:
        walk[drive, i], walk[drive, j] = walk[drive, j], walk[drive, i]
    elif kind < 0.75:
        for k in range((high - low) // 2):
            walk[drive, low + k], walk[drive, high - k] = (
                walk[drive, high - k],
                walk[drive, low + k],
            )
    else:
        for k in range(low, high + 1):
            walk[drive, k] = maps[int(draw[4] * 48), walk[drive, k]]


@leaf_kernel
def _copy(source: Ints, into: Ints, columns: int) -> None:
    for row in range(len(source)):
        for column in range(columns):
            into[row, column] = source[row, column]


@kernel
def anneal(
    tables: Tables,
    walk: Ints,
    size: int,
    copies: Ints,
    symmetries: Ints,
    draws: Floats,
    allowances: Floats,
    weight: float,
    floor: float,
    work: tuple[Ints, Ints, Ints, Floats, Floats, Floats, Floats, Floats],
    best: Ints,
) -> float:
    """Metropolis on ln(floor + weight × first² + second²), with one move for each row of `draws`.

    `allowances` say how much worse each move may be. Returns the least weight × first² + second² of
    a closed walk, whose states are left in `best`.
    """
    trial, tried, states, times, steps, sums, totals, areas = work
    first, second, penalty, least = 0.0, 0.0, np.inf, np.inf
    for move in range(len(draws)):
        _copy(walk, trial, size)
        _copy(symmetries, tried, len(copies))
        _move(trial, size, tried, tables.maps, draws[move])
        _expand(trial, size, copies, tried, tables.maps)
        own = _follow(trial, tables, states, times)
        room = penalty - own + allowances[move]
        if room < -UNPLAYABLE / 2:
            continue
        limit = (floor + weight * first + second) * np.exp(room) - floor
        one = _first_order(tables, states, times, steps, totals, limit / weight)
        if weight * one > limit:
            continue
        two = _second_order(tables, steps, totals, sums, areas)
        two += _against_target(tables, times, steps, sums)
        if own == 0 and weight * one + two < least:
            least = weight * one + two
            _copy(states, best, len(times))
        if weight * one + two <= limit:
            first, second, penalty = one, two, own
            _copy(trial, walk, size)
            _copy(tried, symmetries, len(copies))
    return least


@kernel
def play(
    gates: Complexes,
    phases: Complexes,
    layers: Ints,
    delays: Ints,
    stops: Ints,
    work: Complexes,
    found: Complexes,
) -> None:
    """Multiply `found[0]`, (clusters, d, d), by each delay and then each layer's gate.

    `phases` is (any, clusters, d), since a delay is diagonal here. `found[i]` becomes the product
    of the first `stops[i]` layers, where `stops` rise from 0.
    """
    size = found.shape[2]
    for cluster in range(found.shape[1]):
        now, turned = work[0], work[1]
        for stop in range(1, len(stops)):
            before = found[stop - 1, cluster]
            for k in range(stops[stop - 1], stops[stop]):
                for row in range(size):
                    phase = phases[delays[k], cluster, row]
                    for column in range(size):
                        turned[row, column] = phase * before[row, column]
                before = now if k + 1 < stops[stop] else found[stop, cluster]
                np.dot(gates[layers[k], cluster], turned, before)
