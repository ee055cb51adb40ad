"""One damped Gauss–Newton step for a region's pulses, by conjugate gradients.

Single precision will do, since the error is measured again after each step. No sum is reordered,
so the steps are the same however the code is vectorised.
"""

import numpy as np

from hamweave.basics.arrays import Floats, Ints
from hamweave.basics.jit import inner_kernel, leaf_kernel
from hamweave.solve.times.state import (
    PAIRS,
    ROWS,
    SITES,
    WORK,
    Couplings,
    Region,
    Spacing,
    Tracks,
    is_free,
)

MOST_GRADIENTS = 200  # An unfinished step still descends.
FORCING = 0.03  # They stop once the gradient has shrunk this much.
NOISE, DIVERGED = 1e-9, 1e3  # Single precision shows in a squared gradient this small, or grown so.


@leaf_kernel
def _dot(first: Floats, second: Floats) -> float:
    """`first` and `second` have a multiple of 4 entries."""
    a = b = c = d = np.float32(0)
    for at in range(len(first) // 4):
        a, b = a + first[4 * at] * second[4 * at], b + first[4 * at + 1] * second[4 * at + 1]
        c = c + first[4 * at + 2] * second[4 * at + 2]
        d = d + first[4 * at + 3] * second[4 * at + 3]
    return float((a + b) + (c + d))


@leaf_kernel
def _product(shape: Ints, blocks: Floats, vector: Floats, out: Floats) -> None:
    """out = vector @ a block-diagonal matrix. A line of `shape` is a block's height and width."""
    source = target = at = np.uint64(0)
    for block in range(len(shape)):
        height, width = shape[block, 0], shape[block, 1]
        for k in range(width):
            out[target + k] = 0
        for line in range(height):
            value = vector[source + line]
            for k in range(width):
                out[target + k] += value * blocks[at + k]
            at += width
        source, target = source + height, target + width


@inner_kernel
def newton_step(
    couplings: Couplings,
    tracks: Tracks,
    spacing: Spacing,
    region: Region,
    size: float,
    damping: float,
) -> None:
    """Set the region's step to the x that minimises |Jx + error|² + damping·|x|².

    J has a block for each site, from its pulses to its factors, and a line for each linked pair.
    `size` is the error's norm. A pulse at a bound stays there if the gradient points outwards,
    and always while dust is swept.
    """
    first, count, time, step = tracks.first, tracks.sizes, tracks.time, region.step
    site_start, stiffness = couplings.site_start, region.stiffness
    sites, rows, pairs = region.sizes[SITES], region.sizes[ROWS], region.sizes[PAIRS]
    shapes, columns, entries, area = np.empty((2, sites, 2), np.uint64), 0, 0, 0
    for index in range(sites):
        site = region.sites[index]
        pulses, degree = count[site], site_start[site + 1] - site_start[site]
        shapes[0, index, 0], shapes[0, index, 1] = pulses, degree
        shapes[1, index, 0], shapes[1, index, 1] = degree, pulses
        columns, entries, area = columns + pulses, entries + degree, area + pulses * degree
    spare = rows + pairs  # The line of the rows that do not count yet.
    wide = np.zeros((4, columns // 4 * 4 + 4), np.float32)
    tall = np.zeros((3, max(spare, entries) // 4 * 4 + 4), np.float32)
    blocks, places = np.zeros((2, area), np.float32), np.empty((3, entries + pairs), np.uint64)
    x, gradient, direction, free = wide[0], wide[1], wide[2], wide[3]
    left, image, local = tall[0], tall[1], tall[2]
    forwards, backwards, lines = blocks[0], blocks[1], places[0]

    column = entry = at = 0
    for index in range(sites):
        site = region.sites[index]
        pulses, degree = count[site], site_start[site + 1] - site_start[site]
        for k in range(degree):
            line = region.line[couplings.site_row[site_start[site] + k]]
            lines[entry + k] = line if line >= 0 else spare
            for pulse in range(pulses):
                slope = region.slope[region.block[site] + pulse * degree + k]
                forwards[at + pulse * degree + k] = backwards[at + k * pulses + pulse] = slope
        for pulse in range(pulses):
            step[first[site] + pulse] = column + pulse  # For the pairs to find their columns.
        column, entry, at = column + pulses, entry + degree, at + pulses * degree
    for pair in range(pairs):
        for side in range(2):
            pulse = region.pairs[pair, side]
            places[1 + side, pair] = int(step[pulse]) if pulse >= 0 else columns
    for line in range(spare):
        left[line] = -region.error[line] / size

    ridge, product, initial = np.float32(damping), 1.0, 0.0
    for iteration in range(MOST_GRADIENTS):
        for entry in range(entries):
            local[entry] = left[lines[entry]]
        _product(shapes[1], backwards, local, gradient)
        for pair in range(pairs):
            gradient[places[1, pair]] -= stiffness[pair] * left[rows + pair]
            gradient[places[2, pair]] += stiffness[pair] * left[rows + pair]
        column = 0
        for index in range(0 if iteration else sites):
            site = region.sites[index]
            for pulse in range(first[site], first[site] + count[site]):
                now = time[pulse]
                held = now <= spacing.earliest if gradient[column] < 0 else now >= spacing.latest
                held |= spacing.dust > 0 and not spacing.earliest < now < spacing.latest
                free[column], column = not (held or is_free(spacing, now)), column + 1
        for column in range(len(x)):
            gradient[column] = (gradient[column] - ridge * x[column]) * free[column]
        product, previous = _dot(gradient, gradient), product
        initial = initial if iteration else product
        if not max(FORCING**2 * initial, NOISE) < product < DIVERGED * initial:
            break
        kept = np.float32(product / previous)
        for column in range(len(x)):
            direction[column] = gradient[column] + kept * direction[column]
        _product(shapes[0], forwards, direction, local)
        for line in range(rows):
            image[line] = 0
        for entry in range(entries):
            image[lines[entry]] += local[entry]
        for pair in range(pairs):
            apart = direction[places[2, pair]] - direction[places[1, pair]]
            image[rows + pair] = stiffness[pair] * apart
        image[spare] = 0
        length = np.float32(product / (_dot(image, image) + damping * _dot(direction, direction)))
        for column in range(len(x)):
            x[column] += length * direction[column]
        for line in range(spare):
            left[line] -= length * image[line]
        region.sizes[WORK] += area // 4 + 8 * columns + 2 * entries
    column = 0
    for index in range(sites):
        site = region.sites[index]
        for pulse in range(first[site], first[site] + count[site]):
            step[pulse], column = x[column] * size, column + 1
