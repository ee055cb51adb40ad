"""Compiled loops that sum terms' images in the toggling frame.

Each weight is coarse + fine. The coarse parts lie on a grid, so they add up without rounding.
"""

import numpy as np

from hamweave.basics.arrays import Floats, Ints
from hamweave.basics.jit import kernel, vector_kernel
from hamweave.check.quadrature import Quadrature
from hamweave.check.toggling import Pieces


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
def _integrate_pair(
    tracks: Ints,
    axes: Ints,
    coarse: Floats,
    fine: Floats,
    along: Pieces,
    means: Floats,
    image_of: Ints,
    sign_of: Ints,
    sums: Floats,
) -> bool:
    """Like `_integrate` for two qubits, but quicker: the integral over pulses is looked up.

    Gives up, and returns False, at a pulse that is cut or that `means` does not hold.
    """
    _, offsets, end, code, kind, table = along
    left, right, p, q = offsets[tracks[0]], offsets[tracks[1]], axes[0], axes[1]
    low, steps = 0, len(coarse) - 1
    while low < steps:
        left, right = left + (end[left] == low), right + (end[right] == low)
        high = min(end[left], end[right])
        big, small = coarse[high] - coarse[low], fine[high] - fine[low]
        j, k, f, g, low = kind[left], kind[right], code[left], code[right], high
        if j + k == 0 and max(f, g) < len(image_of):
            image, sign = 3 * image_of[f, p] + image_of[g, q], sign_of[f, p] * sign_of[g, q]
            sums[image, 0] += sign * big
            sums[image, 1] += sign * small
            continue
        cut = ((j > 0) & (end[left] > high)) | ((k > 0) & (end[right] > high))
        if cut or max(j, k) >= len(means):
            return False
        weight, mean, first, second = big + small, means[j, p, k, q], table[f], table[g]
        for a in range(3):
            u, v, w = weight * first[0, a], weight * first[1, a], weight * first[2, a]
            x = u * mean[0, 0] + v * mean[1, 0] + w * mean[2, 0]
            y = u * mean[0, 1] + v * mean[1, 1] + w * mean[2, 1]
            z = u * mean[0, 2] + v * mean[1, 2] + w * mean[2, 2]
            for b in range(3):
                sums[3 * a + b, 2] += x * second[0, b] + y * second[1, b] + z * second[2, b]
    return True


@kernel
def _integrate(
    tracks: Ints,
    axes: Ints,
    coarse: Floats,
    fine: Floats,
    along: Pieces,
    pulses: Quadrature,
    image_of: Ints,
    sign_of: Ints,
    sums: Floats,
) -> None:
    """Add one term's images to `sums` (images, 4), from one edge of its tracks to the next.

    The columns are the coarse and the fine sum over rests, and a two-sum over everything else.
    """
    _, offsets, end, code, kind, table = along
    turns, nodes, shares, partial, _ = pulses
    factors, images = len(tracks), len(sums)
    pieces, begins = offsets[tracks], np.zeros(factors, np.int64)
    rows, product, mean = np.empty((factors, len(nodes), 3)), np.empty(images), np.empty(images)
    high, steps, one = 0, len(coarse) - 1, np.ones(1)
    while high < steps:
        low, high, kinds, codes = high, steps, 0, 0
        for factor in range(factors):
            ended = end[pieces[factor]] == low
            piece = pieces[factor] + ended
            pieces[factor], begins[factor] = piece, low if ended else begins[factor]
            high = min(high, end[piece])
            kinds, codes = max(kinds, kind[piece]), max(codes, code[piece])
        big, small = coarse[high] - coarse[low], fine[high] - fine[low]
        if kinds == 0 and codes < len(image_of):
            image, sign = 0, 1
            for factor in range(factors):
                gate, axis = code[pieces[factor]], axes[factor]
                image = 3 * image + image_of[gate, axis]
                sign *= sign_of[gate, axis]
            sums[image, 0] += sign * big
            sums[image, 1] += sign * small
            continue
        for factor in range(factors):
            piece, begin, axis = pieces[factor], begins[factor], axes[factor]
            pulse, frame, stop = kind[piece], table[code[piece]], end[piece]
            if pulse == 0 or (begin == low and stop == high and pulse < len(partial)):
                for node in range(len(nodes) if kinds else 1):
                    x, y = partial[pulse, axis, node, 0], partial[pulse, axis, node, 1]
                    z = partial[pulse, axis, node, 2]
                    for b in range(3):
                        rows[factor, node, b] = x * frame[0, b] + y * frame[1, b] + z * frame[2, b]
            else:
                done = (coarse[low] - coarse[begin]) + (fine[low] - fine[begin])
                length = (coarse[stop] - coarse[begin]) + (fine[stop] - fine[begin])
                done, share = (done / length, (big + small) / length) if length else (0.0, 1.0)
                _sample(turns[pulse], axis, frame, done, share, nodes, rows[factor])
        _mean(rows, shares if kinds else one, product, mean)
        for image in range(images):
            sums[image, 2], lost = _two_sum(sums[image, 2], mean[image] * (big + small))
            sums[image, 3] += lost


@kernel
def add_tracks(
    tracks: Ints,
    axes: Ints,
    slots: Ints,
    couplings: Floats,
    coarse: Floats,
    fine: Floats,
    along: Pieces,
    pulses: Quadrature,
    image_of: Ints,
    sign_of: Ints,
    sums: Floats,
) -> None:
    """Add each term's images to its slot of `sums` (slots, images, 2), from its own tracks alone.

    `coarse` and `fine` (steps + 1,) are the weights up to each edge.
    """
    own = np.empty((sums.shape[1], 4))
    for term in range(len(tracks)):
        factors, slot = (tracks[term], axes[term], coarse, fine, along), slots[term]
        own[:] = 0.0
        pair = tracks.shape[1] == 2
        if not (pair and _integrate_pair(*factors, pulses.means, image_of, sign_of, own)):
            own[:] = 0.0
            _integrate(*factors, pulses, image_of, sign_of, own)
        for image in range(len(own)):
            total, lost = _two_sum(own[image, 0], own[image, 2])
            lost += own[image, 1] + own[image, 3]
            sums[slot, image, 0], more = _two_sum(sums[slot, image, 0], couplings[term] * total)
            sums[slot, image, 1] += more + couplings[term] * lost
