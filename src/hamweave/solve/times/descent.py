"""Levenberg–Marquardt on the times of a region's pulses."""

import numpy as np

from hamweave.basics.jit import inner_kernel, leaf_kernel
from hamweave.solve.times.newton import newton_step
from hamweave.solve.times.state import (
    PAIRS,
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

SPACING_SLOPE = 2.0  # As that of a row.
SPACING_ALLOWED = 4e-15  # A spacing that is missed by less is met but for rounding.
KINK_SHARE = 0.8  # Of the curvature that would stop every step short of a kink.
KINK_REACH = 2.0  # Two pulses further apart than this many errors will not meet in a step.
STIFFEST = 100.0  # A larger curvature slows the conjugate gradients down.
FIRST_DAMPING, LEAST_DAMPING = 0.05, 1e-6  # The first is for each row of a site.
SLOW = 0.85  # A step that leaves more than this share of the squared error is slow.
MOST_STEPS = 300  # At a kink the error only shrinks by a constant factor in each.
EVENT_WORK = 12  # Of one pulse in one row.


@leaf_kernel
def _link(region: Region, earlier: int, later: int, excess: float, stiffness: float) -> None:
    """Add the equation that two pulses should be `excess` closer than they are."""
    index = region.sizes[PAIRS]
    if index < len(region.pairs):
        region.pairs[index, 0], region.pairs[index, 1] = earlier, later
        region.error[region.sizes[ROWS] + index] = stiffness * excess
        region.stiffness[index] = stiffness
        region.sizes[PAIRS] += 1


@leaf_kernel
def _rows(
    couplings: Couplings,
    tracks: Tracks,
    demand: Demand,
    spacing: Spacing,
    region: Region,
    kinks: float,
) -> None:
    """Each row's error and slopes, by merging the tracks of its sites.

    Where two pulses of a row cross, the row has a kink, |gap|. If closing the gap lowers the error,
    steps would jump to and fro across it. With `kinks`, such a pair is linked with the curvature
    2|error|/gap, as in iteratively reweighted least squares, so that it closes and moves as one.
    """
    row_start, site_of, flips, place, site_start = couplings[:5]
    first, count, time, pauli = tracks
    slope, inside, events = region.slope, region.inside, 0
    cursor, due, order = region.cursor, region.due, region.order
    for line in range(region.sizes[ROWS]):
        row = region.rows[line]
        low, size, total = row_start[row], row_start[row + 1] - row_start[row], 0
        for k in range(size):
            site = site_of[low + k]
            cursor[k, 0], cursor[k, 1] = first[site], first[site] + count[site]
            cursor[k, 2] = region.block[site] + place[low + k]
            cursor[k, 3] = site_start[site + 1] - site_start[site]
            due[k] = time[first[site]] if count[site] else np.inf
            total += count[site]
        area, sign, flipped, weight = 0.0, 1.0, 0, demand.weight[row]
        for _ in range(total):
            k = 0
            for other in range(1, size):
                k = other if due[other] < due[k] else k
            pulse, now = cursor[k, 0], due[k]
            flipping = (flips[low + k] >> pauli[pulse]) & 1
            push = 2 * sign * flipping
            slope[cursor[k, 2]] = push * weight
            area, sign = area + push * now, sign - push
            cursor[k, 0], cursor[k, 2] = pulse + 1, cursor[k, 2] + cursor[k, 3]
            due[k] = time[pulse + 1] if pulse + 1 < cursor[k, 1] else np.inf
            order[flipped] = pulse if inside[site_of[low + k]] else -1 - pulse
            flipped += flipping
        region.error[line] = error = weight * (area + sign - demand.rhs[row])
        ridge = kinks * weight * error * (abs(error) > weight * demand.allowed[row])
        for index in range(1, flipped if spacing.coupled or spacing.dust or ridge else 0):
            earlier, later, ridge = order[index - 1], order[index], -ridge
            then, now = time[max(earlier, -1 - earlier)], time[max(later, -1 - later)]
            earlier, later, gap = max(earlier, -1), max(later, -1), now - then
            real = not (is_free(spacing, then) or is_free(spacing, now))
            if gap < spacing.coupled + spacing.dust and (real or gap >= spacing.coupled):
                _link(region, earlier, later, gap - spacing.coupled, SPACING_SLOPE)
            elif gap < KINK_REACH * ridge:
                _link(
                    region, earlier, later, 0.0, np.sqrt(min(2 * ridge / gap, STIFFEST * weight**2))
                )
        events += (total + 2) * max(1, size // 2)
    region.sizes[WORK] += EVENT_WORK * events


@leaf_kernel
def _gaps(tracks: Tracks, spacing: Spacing, region: Region) -> None:
    first, count, time, _ = tracks
    for site in region.sites[: region.sizes[SITES]]:
        for pulse in range(first[site] + 1, first[site] + count[site]):
            excess = time[pulse] - time[pulse - 1] - spacing.own
            if excess < 0 and not (
                is_free(spacing, time[pulse]) or is_free(spacing, time[pulse - 1])
            ):
                _link(region, pulse - 1, pulse, excess, SPACING_SLOPE)


@leaf_kernel
def _rests(tracks: Tracks, spacing: Spacing, region: Region) -> None:
    """A rest that is too short closes or widens, whichever is nearer. This spans all sites."""
    first, count, time, _ = tracks
    pulses, size = region.order, 0
    for site in range(len(count)):
        for pulse in range(first[site], first[site] + count[site]):
            if not is_free(spacing, time[pulse]):
                pulses[size], size = pulse if region.inside[site] else -1 - pulse, size + 1
    gap = 1
    while gap < size // 3:
        gap = 3 * gap + 1
    while gap:  # Shell's sort, which compiles in a fraction of the time that NumPy's takes.
        for index in range(gap, size):
            moved = pulses[index]
            now = time[max(moved, -1 - moved)]
            while index >= gap and time[max(pulses[index - gap], -1 - pulses[index - gap])] > now:
                pulses[index], index = pulses[index - gap], index - gap
            pulses[index] = moved
        gap //= 3
    region.sizes[WORK] += 10 * EVENT_WORK * size
    for index in range(1, size):
        earlier, later = pulses[index - 1], pulses[index]
        rest = time[max(later, -1 - later)] - time[max(earlier, -1 - earlier)] - spacing.width
        if 0 <= rest < spacing.rest:
            excess = rest if 2 * rest < spacing.rest else rest - spacing.rest
            _link(region, max(earlier, -1), max(later, -1), excess, SPACING_SLOPE)


@leaf_kernel
def evaluate(
    couplings: Couplings,
    tracks: Tracks,
    demand: Demand,
    spacing: Spacing,
    region: Region,
    kinks: float,
) -> tuple[float, bool]:
    """Fill in the region's errors and slopes. Returns the squared error, and whether all is met."""
    region.sizes[PAIRS] = 0
    _rows(couplings, tracks, demand, spacing, region, kinks)
    if spacing.own:
        _gaps(tracks, spacing, region)
    if spacing.rest:
        _rests(tracks, spacing, region)
    total, met, rows = 0.0, True, region.sizes[ROWS]
    for line in range(rows + region.sizes[PAIRS]):
        row = region.rows[min(line, rows - 1)]
        allowed = demand.allowed[row] * demand.weight[row] if line < rows else SPACING_ALLOWED
        total += region.error[line] ** 2
        met &= abs(region.error[line]) <= allowed
    return total, met


@leaf_kernel
def tidy(tracks: Tracks, site: int) -> None:
    """Sort a track, and merge the pulses that meet."""
    first, count, time, pauli = tracks
    low = kept = first[site]
    for pulse in range(low, low + count[site]):
        now, turn, place = time[pulse], pauli[pulse], pulse
        while place > low and time[place - 1] > now:
            time[place], pauli[place], place = time[place - 1], pauli[place - 1], place - 1
        time[place], pauli[place] = now, turn
    for pulse in range(low, low + count[site]):
        now, turn = time[pulse], pauli[pulse]
        if kept > low and time[kept - 1] == now:
            kept, turn = kept - 1, turn ^ pauli[kept - 1]
        if turn:
            time[kept], pauli[kept], kept = now, turn, kept + 1
    count[site] = kept - low


@leaf_kernel
def _advance(tracks: Tracks, spacing: Spacing, region: Region) -> None:
    """Take the step. Two equal pulses that would pass each other cancel."""
    first, count, time, pauli = tracks
    for site in region.sites[: region.sizes[SITES]]:
        for pulse in range(first[site], first[site] + count[site]):
            if not is_free(spacing, time[pulse]):
                moved = time[pulse] + region.step[pulse]
                time[pulse] = min(max(moved, spacing.earliest), spacing.latest)
        pulse = first[site] + 1
        while pulse < first[site] + count[site]:
            if pauli[pulse] == pauli[pulse - 1] and time[pulse] <= time[pulse - 1]:
                time[pulse], pulse = time[pulse - 1], pulse + 1
            pulse += 1
        tidy(tracks, site)


@leaf_kernel
def copy_region(region: Region, source: Tracks, destination: Tracks) -> None:
    for site in region.sites[: region.sizes[SITES]]:
        destination.sizes[site] = source.sizes[site]
        for pulse in range(source.first[site], source.first[site] + source.sizes[site]):
            destination.time[pulse] = source.time[pulse]
            destination.pauli[pulse] = source.pauli[pulse]


@inner_kernel
def descend(
    couplings: Couplings,
    tracks: Tracks,
    spare: Tracks,
    demand: Demand,
    spacing: Spacing,
    region: Region,
    patience: int,
) -> tuple[float, bool]:
    """Move the pulses until all is met, or `patience` steps in a row are slow. As `evaluate`."""
    damping, total, slow = FIRST_DAMPING * region.sizes[ROWS] / region.sizes[SITES], np.inf, 0
    kinks = 0.0
    for step in range(MOST_STEPS + 1):
        trial, met = evaluate(couplings, tracks, demand, spacing, region, kinks)
        if total < np.inf:
            slow = slow + 1 if trial > SLOW * total else 0
        if trial >= total and not met and step < MOST_STEPS:  # Go back, and take a shorter step.
            copy_region(region, spare, tracks)
            damping, total, kinks = max(4 * damping, FIRST_DAMPING), np.inf, KINK_SHARE
            continue
        if total < np.inf:
            damping /= 5 if trial < total / 2 else 1.5
        total = trial
        if met or slow >= patience or step == MOST_STEPS:
            break
        newton_step(couplings, tracks, spacing, region, np.sqrt(total), max(damping, LEAST_DAMPING))
        copy_region(region, tracks, spare)
        _advance(tracks, spacing, region)
    return total, met
