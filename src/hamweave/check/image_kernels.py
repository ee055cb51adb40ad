"""Compiled loops that sum terms' images in the toggling frame.

Each weight is coarse + fine. The coarse parts lie on a grid, so they add up without rounding.
"""

import numpy as np

from hamweave.basics.arrays import Floats, Ints
from hamweave.basics.jit import kernel, vector_kernel


@vector_kernel
def add_signs(
    tracks: Ints, axes: Ints, codes: Ints, coarse: Floats, fine: Floats, sums: Floats
) -> None:
    """Add Σ ±weight to `sums` (terms, 1, 2), for Pauli gates `codes` (tracks, steps)."""
    flipped = np.empty(len(coarse), np.bool_)
    for term in range(len(tracks)):
        flipped[:] = False
        for factor in range(tracks.shape[1]):
            gates, same = codes[tracks[term, factor]], np.uint8(axes[term, factor] + 1)
            for step in range(len(coarse)):
                flipped[step] ^= (gates[step] != 0) & (gates[step] != same)
        high = low = 0.0
        for step in range(len(coarse)):
            sign = -1.0 if flipped[step] else 1.0
            high += sign * coarse[step]
            low += sign * fine[step]
        sums[term, 0, 0] += high
        sums[term, 0, 1] += low


@kernel
def _two_sum(first: float, second: float) -> tuple[float, float]:
    """Knuth's: the rounded sum, and what rounding took from it."""
    total = first + second
    kept = total - first
    return total, (first - (total - kept)) + (second - kept)


@kernel
def add_gates(
    tracks: Ints,
    axes: Ints,
    slots: Ints,
    couplings: Floats,
    codes: Ints,
    weights: Floats,
    image_of: Ints,
    sign_of: Ints,
    sums: Floats,
) -> None:
    """Add each term's images to its slot of `sums` (slots, 3^k, 2), for gates (tracks, steps)."""
    for term in range(len(tracks)):
        slot = slots[term]
        for step in range(len(weights)):
            image, sign = 0, 1
            for factor in range(tracks.shape[1]):
                code, axis = codes[tracks[term, factor], step], axes[term, factor]
                image = 3 * image + image_of[code, axis]
                sign *= sign_of[code, axis]
            value = sign * couplings[term] * weights[step]
            sums[slot, image, 0], lost = _two_sum(sums[slot, image, 0], value)
            sums[slot, image, 1] += lost


@kernel
def _merge(tracks: Ints, offsets: Ints, end: Ints, edges: Ints, pieces: Ints) -> int:
    """Cut some tracks at each other's edges, and return the number of intervals.

    Interval i runs from edges[i] to edges[i + 1], within pieces[i, f] of tracks[f].
    """
    steps, count = end[offsets[1] - 1], 0
    edges[0] = 0
    for factor in range(len(tracks)):
        first = offsets[tracks[factor]]
        pieces[0, factor] = first + (end[first] == 0)
    while edges[count] < steps:
        edge = steps
        for factor in range(len(tracks)):
            edge = min(edge, end[pieces[count, factor]])
        for factor in range(len(tracks)):
            piece = pieces[count, factor]
            pieces[count + 1, factor] = piece + (end[piece] == edge)
        count += 1
        edges[count] = edge
    return count


@vector_kernel
def _sample(
    turn: Floats, axis: int, frame: Floats, done: float, share: float, nodes: Floats, rows: Floats
) -> None:
    """Fill `rows` (nodes, 3) with an axis's image while a `share` of a turn follows a part `done`.

    `turn` is the unit axis and the angle. This is Rodrigues' formula, seen from `frame`.
    """
    second, third = (axis + 1) % 3, (axis + 2) % 3
    for node in range(len(nodes)):
        angle = turn[3] * (done + share * nodes[node])
        cos, sin = np.cos(angle), np.sin(angle)
        for b in range(3):
            along = turn[0] * frame[0, b] + turn[1] * frame[1, b] + turn[2] * frame[2, b]
            across = turn[second] * frame[third, b] - turn[third] * frame[second, b]
            rows[node, b] = cos * frame[axis, b] + (1 - cos) * turn[axis] * along + sin * across


@vector_kernel
def _mean(rows: Floats, shares: Floats, product: Floats, mean: Floats) -> None:
    """The tensor product of `rows` (factors, nodes, 3), averaged over the nodes with `shares`."""
    mean[:] = 0.0
    for node in range(len(shares)):
        product[0], size = shares[node], 1
        for factor in range(len(rows) - 1, -1, -1):
            x, y, z = rows[factor, node, 0], rows[factor, node, 1], rows[factor, node, 2]
            for i in range(size):
                rest = product[i]
                if factor:
                    product[i] = x * rest
                    product[size + i] = y * rest
                    product[2 * size + i] = z * rest
                else:
                    mean[i] += x * rest
                    mean[size + i] += y * rest
                    mean[2 * size + i] += z * rest
            size *= 3


@kernel
def add_tracks(
    tracks: Ints,
    axes: Ints,
    slots: Ints,
    couplings: Floats,
    coarse: Floats,
    fine: Floats,
    offsets: Ints,
    end: Ints,
    code: Ints,
    kind: Ints,
    table: Floats,
    turns: Floats,
    nodes: Floats,
    shares: Floats,
    partial: Floats,
    means: Floats,
    image_of: Ints,
    sign_of: Ints,
    sums: Floats,
) -> None:
    """Add each term's images to its slot of `sums` (slots, images, 2), from its own tracks alone.

    `coarse` and `fine` (steps + 1,) are the weights up to each edge. The tracks are as in `Pieces`,
    and the pulses as in `Quadrature`.
    """
    factors, images, cliffords = tracks.shape[1], sums.shape[1], len(image_of)
    room = min(len(coarse), 1 + factors * np.diff(offsets).max())
    edges, pieces = np.empty(room, np.int32), np.empty((room, factors), np.int64)
    resting, moving = np.empty((images, 2)), np.empty((images, 2))
    rows, product, mean = np.empty((factors, len(nodes), 3)), np.empty(images), np.empty(images)
    count, one = 0, np.ones(1)
    for term in range(len(tracks)):
        if term == 0 or slots[term] != slots[term - 1]:
            count = _merge(tracks[term], offsets, end, edges, pieces)
        resting[:], moving[:] = 0.0, 0.0
        for i in range(count):
            low, high = edges[i], edges[i + 1]
            big, small = coarse[high] - coarse[low], fine[high] - fine[low]
            kinds = codes = 0
            whole = True
            for factor in range(factors):
                piece = pieces[i, factor]
                kinds, codes = max(kinds, kind[piece]), max(codes, code[piece])
                starts = i == 0 or pieces[i - 1, factor] != piece
                whole &= (kind[piece] == 0) | (starts & (end[piece] == high))
            if kinds == 0 and codes < cliffords:
                image, sign = 0, 1
                for factor in range(factors):
                    gate, axis = code[pieces[i, factor]], axes[term, factor]
                    image = 3 * image + image_of[gate, axis]
                    sign *= sign_of[gate, axis]
                resting[image, 0] += sign * big
                resting[image, 1] += sign * small
            elif factors == 2 and whole and kinds < len(means):
                left, right, weight = pieces[i, 0], pieces[i, 1], big + small
                pair = means[kind[left], axes[term, 0], kind[right], axes[term, 1]]
                first, second = table[code[left]], table[code[right]]
                for a in range(3):
                    u, v, w = weight * first[0, a], weight * first[1, a], weight * first[2, a]
                    x = u * pair[0, 0] + v * pair[1, 0] + w * pair[2, 0]
                    y = u * pair[0, 1] + v * pair[1, 1] + w * pair[2, 1]
                    z = u * pair[0, 2] + v * pair[1, 2] + w * pair[2, 2]
                    for b in range(3):
                        moving[3 * a + b, 0] += (
                            x * second[0, b] + y * second[1, b] + z * second[2, b]
                        )
            else:
                for factor in range(factors):
                    piece, axis = pieces[i, factor], axes[term, factor]
                    pulse, frame = kind[piece], table[code[piece]]
                    begin = end[piece - 1] if piece > offsets[tracks[term, factor]] else 0
                    entire = begin == low and end[piece] == high
                    if pulse == 0 or (entire and pulse < len(partial)):
                        for node in range(len(nodes) if kinds else 1):
                            x, y = partial[pulse, axis, node, 0], partial[pulse, axis, node, 1]
                            z = partial[pulse, axis, node, 2]
                            for b in range(3):
                                rows[factor, node, b] = (
                                    x * frame[0, b] + y * frame[1, b] + z * frame[2, b]
                                )
                        continue
                    done = (coarse[low] - coarse[begin]) + (fine[low] - fine[begin])
                    length = (coarse[end[piece]] - coarse[begin]) + (fine[end[piece]] - fine[begin])
                    done, share = (done / length, (big + small) / length) if length else (0.0, 1.0)
                    _sample(turns[pulse], axis, frame, done, share, nodes, rows[factor])
                _mean(rows, shares if kinds else one, product, mean)
                for image in range(images):
                    moving[image, 0], lost = _two_sum(moving[image, 0], mean[image] * (big + small))
                    moving[image, 1] += lost
        slot = slots[term]
        for image in range(images):
            total, lost = _two_sum(resting[image, 0], moving[image, 0])
            lost += resting[image, 1] + moving[image, 1]
            sums[slot, image, 0], more = _two_sum(sums[slot, image, 0], couplings[term] * total)
            sums[slot, image, 1] += more + couplings[term] * lost
