"""Adding pulses where rows stay wrong, and taking out those that the others can stand in for."""

import numpy as np

from hamweave.basics.arrays import Floats, Ints
from hamweave.basics.jit import inner_kernel, leaf_kernel
from hamweave.solve.times.descent import tidy
from hamweave.solve.times.state import (
    ROWS,
    SITES,
    WORK,
    Couplings,
    Demand,
    Region,
    Spacing,
    Tracks,
    is_free,
)

GRID = 16  # Ends that are tried for a new interval, besides the site's own pulses.
WORTH_A_LOOK = 0.03  # Of the largest squared error on a site.
WORTH_ADDING = 0.1  # Of the largest gain.
PULSE_PRICE = 1.0  # A move's gain is divided by 1 + this × the pulses that it adds.
BLUR = 3.0  # Each interval counts as up to 1 + this times its length, when the shortest is closed.


@leaf_kernel
def uniform(random: Ints) -> float:
    """The next number in [0, 1) of a linear congruential generator."""
    random[0] = random[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return float((random[0] >> np.uint64(11)) * 2.0**-53)


@inner_kernel
def _ends(
    couplings: Couplings, tracks: Tracks, spacing: Spacing, site: int, random: Ints
) -> tuple[Floats, Floats]:
    """Rising times at which a new interval may end, and the pulses that an end there adds."""
    first, count, time, _ = tracks
    ends, size = np.empty(GRID + count[site] + 2), count[site] + 2
    ends[0] = 0 if spacing.free_start else spacing.earliest
    ends[1] = 1 if spacing.free_end else spacing.latest
    for pulse in range(count[site]):
        ends[2 + pulse] = time[first[site] + pulse]
    low, high = couplings.site_start[site], couplings.site_start[site + 1]
    for _ in range(GRID):  # Half of them with a neighbour's pulse, where the rows have kinks.
        row = couplings.site_row[low + int(uniform(random) * (high - low))]
        factors = couplings.row_start[row + 1] - couplings.row_start[row]
        other = couplings.site[couplings.row_start[row] + int(uniform(random) * factors)]
        now = spacing.earliest + uniform(random) * (spacing.latest - spacing.earliest)
        if other != site and count[other]:
            now = time[first[other] + int(uniform(random) * count[other])]
        ends[size], size = now, size + 1
    for index in range(size):
        now = ends[index]
        while index and ends[index - 1] > now:
            ends[index], index = ends[index - 1], index - 1
        ends[index] = now
    costs, kept, pulse = np.empty(size), 0, first[site]
    for now in ends[:size]:
        if kept == 0 or now > ends[kept - 1]:
            own = pulse < first[site] + count[site] and time[pulse] == now
            ends[kept], costs[kept] = now, 0 if own or is_free(spacing, now) else 1
            kept, pulse = kept + 1, pulse + own
    return ends[:kept], costs[:kept]


@leaf_kernel
def _profile(
    couplings: Couplings, tracks: Tracks, row: int, ends: Floats, cursor: Ints, out: Floats
) -> None:
    """A row's integral up to each end, and its sign just after, as the two lines of `out`."""
    first, count, time, pauli = tracks
    low, size = couplings.row_start[row], couplings.row_start[row + 1] - couplings.row_start[row]
    for k in range(size):
        cursor[k, 0] = 0
    area, sign, then, index = 0.0, 1.0, 0.0, 0
    while index < len(ends):
        k, now = 0, np.inf
        for other in range(size):
            site = couplings.site[low + other]
            if cursor[other, 0] < count[site] and time[first[site] + cursor[other, 0]] < now:
                k, now = other, time[first[site] + cursor[other, 0]]
        while index < len(ends) and ends[index] < now:
            out[0, index], out[1, index], index = (
                area + sign * (ends[index] - then),
                sign,
                index + 1,
            )
        if now < np.inf:
            if (
                couplings.flips[low + k] >> pauli[first[couplings.site[low + k]] + cursor[k, 0]]
            ) & 1:
                area, sign, then = area + sign * (now - then), -sign, now
            cursor[k, 0] += 1


@inner_kernel
def _best_interval(
    couplings: Couplings,
    tracks: Tracks,
    demand: Demand,
    spacing: Spacing,
    region: Region,
    site: int,
    random: Ints,
    best: Floats,
) -> None:
    """The interval and the Pauli whose flip lowers the error most, as: gain, from, to, Pauli."""
    ends, costs = _ends(couplings, tracks, spacing, site, random)
    low, degree = (
        couplings.site_start[site],
        couplings.site_start[site + 1] - couplings.site_start[site],
    )
    size = len(ends)
    profiles, sums = np.zeros((degree, 2, size)), np.empty((2, size))
    for k in range(degree):
        if region.line[couplings.site_row[low + k]] >= 0:
            _profile(
                couplings, tracks, couplings.site_row[low + k], ends, region.cursor, profiles[k]
            )
    areas, squares = np.empty((degree, size)), np.empty(size)
    for turn in range(1, 4):
        if not (couplings.choices[site] >> turn) & 1:
            continue
        rows, mass = 0, 0.0
        for end in range(size):
            sums[0, end] = sums[1, end] = 0
        for k in range(degree):
            line = region.line[couplings.site_row[low + k]]
            if line >= 0 and (couplings.site_flips[low + k] >> turn) & 1:
                weight = demand.weight[region.rows[line]]
                for end in range(size):
                    areas[rows, end] = weight * profiles[k, 0, end]
                    sums[0, end] += weight * region.error[line] * profiles[k, 0, end]
                    sums[1, end] += weight * region.error[line] * profiles[k, 1, end]
                rows, mass = rows + 1, mass + weight * weight
        for a in range(size - 1 if rows else 0):
            width = min(sums[1, a] / (2 * mass), ends[a + 1] - ends[a])
            gain = 4 * width * (sums[1, a] - mass * width) / (1 + PULSE_PRICE * (costs[a] + 1))
            if width > 0 and gain > best[0]:
                best[0], best[1], best[2], best[3] = gain, ends[a], ends[a] + width, turn
            for b in range(size):
                squares[b] = 0
            for k in range(rows):
                start = areas[k, a]
                for b in range(np.uint64(a + 1), np.uint64(size)):
                    squares[b] += (areas[k, b] - start) ** 2
            for b in range(a + 1, size):
                gain = 4 * (sums[0, b] - sums[0, a] - squares[b])
                gain /= 1 + PULSE_PRICE * (costs[a] + costs[b])
                if gain > best[0]:
                    best[0], best[1], best[2], best[3] = gain, ends[a], ends[b], turn
    region.sizes[WORK] += size * degree * (20 + size // 4)


@leaf_kernel
def _flip(tracks: Tracks, spacing: Spacing, site: int, begin: float, end: float, turn: int) -> None:
    """Turn a site by a Pauli for an interval, if its track has room."""
    place = tracks.first[site] + tracks.sizes[site]
    if place + 2 <= tracks.first[site + 1]:
        for now in (begin, end):
            placed = min(max(now, spacing.earliest), spacing.latest)
            tracks.time[place] = now if is_free(spacing, now) else placed
            tracks.pauli[place], place = turn, place + 1
        tracks.sizes[site] += 2
        tidy(tracks, site)


@inner_kernel
def grow(
    couplings: Couplings,
    tracks: Tracks,
    demand: Demand,
    spacing: Spacing,
    region: Region,
    most: int,
    sharing: float,
    random: Ints,
) -> None:
    """Flip one more interval on each of at most so many sites, those that gain most.

    A site is passed over if more than `sharing` of its rows have just been changed by others.
    """
    sites = region.sizes[SITES]
    wrong, moves = np.zeros(sites), np.zeros((sites, 4))
    for index in range(sites):
        site = region.sites[index]
        for row in couplings.site_row[couplings.site_start[site] : couplings.site_start[site + 1]]:
            if region.line[row] >= 0:
                wrong[index] += region.error[region.line[row]] ** 2
    worst = 0.0
    for index in range(sites):
        worst = max(worst, wrong[index])
    for index in range(sites):
        if wrong[index] > WORTH_A_LOOK * worst:
            _best_interval(
                couplings,
                tracks,
                demand,
                spacing,
                region,
                region.sites[index],
                random,
                moves[index],
            )
    touched, top = np.zeros(region.sizes[ROWS] + 1, np.bool_), 0.0
    while most:
        best = 0
        for index in range(sites):
            best = index if moves[index, 0] > moves[best, 0] else best
        top, site = max(top, moves[best, 0]), region.sites[best]
        if moves[best, 0] <= WORTH_ADDING * top:
            break
        moves[best, 0], shared = 0, 0
        rows = couplings.site_row[couplings.site_start[site] : couplings.site_start[site + 1]]
        for row in rows:
            shared += region.line[row] >= 0 and touched[region.line[row]]
        if shared <= sharing * len(rows):
            for row in rows:
                touched[region.line[row]] = True
            _flip(tracks, spacing, site, moves[best, 1], moves[best, 2], int(moves[best, 3]))
            most -= 1


@leaf_kernel
def remove(tracks: Tracks, spacing: Spacing, site: int, random: Ints) -> None:
    """Close one of a site's intervals: a short one, chosen at random."""
    first, count, time, _ = tracks
    least, chosen = np.inf, -1
    for pulse in range(first[site] + 1, first[site] + count[site]):
        length = (time[pulse] - time[pulse - 1]) * (1 + BLUR * uniform(random))
        if length < least:
            least, chosen = length, pulse
    for end in (0.0, 1.0):
        pulse = first[site] + int(end) * (count[site] - 1)
        length = abs(time[pulse] - end) * (1 + BLUR * uniform(random)) if count[site] else 0.0
        if is_free(spacing, end) and 0 < length < least:
            least, chosen = length, -2 - int(end)
    if chosen >= 0:
        early, late = time[chosen - 1], time[chosen]
        met = late if is_free(spacing, late) else (early + late) / 2
        time[chosen - 1] = time[chosen] = early if is_free(spacing, early) else met
    elif chosen == -2:
        time[first[site]] = 0
    elif chosen == -3:
        time[first[site] + count[site] - 1] = 1
    tidy(tracks, site)
