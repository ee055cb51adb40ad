"""Mending the rows of one region after another. `mend` is the one kernel that Python calls."""

import numpy as np

from hamweave.basics.arrays import Ints
from hamweave.basics.jit import kernel, leaf_kernel
from hamweave.solve.times.descent import copy_region, descend
from hamweave.solve.times.moves import grow, remove, uniform
from hamweave.solve.times.state import (
    ROWS,
    SITES,
    Couplings,
    Demand,
    Region,
    Spacing,
    Tracks,
    is_free,
)

PATIENCE = 4  # Slow steps in a row, after which the pulses at hand will not do.
SHARED_ROWS = 0.15  # Sites that gain pulses at the same time share at most this much of their rows.
CROWDED = 8  # With so many rows for each site, pulses are added in bulk,
BULK, BULK_ROUNDS = 0.9, 8  # up to this many for each row, this share of the rest at a time.
STUCK = 0.8  # A round that leaves this much of the squared error makes the worst rows count more:
BOOST, FADE, HEAVIEST = 0.2, 0.98, 30.0  # by this much, fading as this power, up to this weight.


@leaf_kernel
def surround(couplings: Couplings, demand: Demand, region: Region, centre: int, rows: int) -> None:
    """Make the region the sites nearest to one, until they touch so many rows; or all of them."""
    for site in region.sites[: region.sizes[SITES]]:
        region.inside[site] = False
    for row in region.rows[: region.sizes[ROWS]]:
        region.line[row] = -1
    region.sites[0], region.inside[centre] = centre, True
    queued, sites, lines = 1, 0, 0
    for site in range(len(region.inside) if rows >= len(region.rows) else 0):
        if couplings.choices[site] and not region.inside[site]:
            region.sites[queued], region.inside[site], queued = site, True, queued + 1
    while sites < queued and lines < rows:
        site, sites = region.sites[sites], sites + 1
        for row in couplings.site_row[couplings.site_start[site] : couplings.site_start[site + 1]]:
            if region.line[row] < 0:
                region.line[row], region.rows[lines], lines = lines, row, lines + 1
                for other in couplings.site[
                    couplings.row_start[row] : couplings.row_start[row + 1]
                ]:
                    if not region.inside[other]:
                        region.sites[queued], region.inside[other] = other, True
                        queued += 1
    for site in region.sites[sites:queued]:  # Those that touch no further row come free.
        own = couplings.site_row[couplings.site_start[site] : couplings.site_start[site + 1]]
        for row in own:
            region.inside[site] &= region.line[row] >= 0
        if region.inside[site]:
            region.sites[sites], sites = site, sites + 1
    for site in region.sites[:sites]:
        demand.opened[site] = True
    counting = 0
    for line in range(lines):
        row, counts = region.rows[line], True
        for factor in range(couplings.row_start[row], couplings.row_start[row + 1]):
            counts &= demand.opened[couplings.site[factor]]
        region.rows[counting], region.line[row] = row, counting if counts else -1
        counting += counts
    region.sizes[SITES], region.sizes[ROWS] = sites, counting


@leaf_kernel
def played(tracks: Tracks, spacing: Spacing, region: Region) -> int:
    """How many of the region's pulses are played."""
    total = 0
    for site in region.sites[: region.sizes[SITES]]:
        for now in tracks.time[tracks.first[site] : tracks.first[site] + tracks.sizes[site]]:
            total += not is_free(spacing, now)
    return total


@leaf_kernel
def _reweigh(demand: Demand, region: Region) -> None:
    """Make the worst rows count more, which moves their error to rows that have room for it."""
    worst = 0.0
    for line in range(region.sizes[ROWS]):
        worst = max(worst, abs(region.error[line]))
    for line in range(region.sizes[ROWS] if worst else 0):
        row = region.rows[line]
        raised = demand.weight[row] * (1 + BOOST * (region.error[line] / worst) ** 2)
        demand.weight[row] = min(max(raised**FADE, 1.0), HEAVIEST)


@kernel
def mend(
    couplings: Couplings,
    tracks: Tracks,
    spare: Tracks,
    kept: Tracks,
    demand: Demand,
    spacing: Spacing,
    region: Region,
    centres: Ints,
    rows: int,
    removals: int,
    rounds: int,
    random: Ints,
) -> int:
    """Around each centre in turn, descend and add pulses by turns until the rows are met.

    With `removals`, so many intervals are closed first, and the result stands only if it is met
    in no more pulses than before. With no `rounds`, the errors are only measured. Returns in how
    many regions the rows were met.
    """
    mended = 0
    for centre in centres:
        surround(couplings, demand, region, centre, rows)
        sites, lines = region.sizes[SITES], region.sizes[ROWS]
        most = played(tracks, spacing, region) if removals else len(tracks.time)
        copy_region(region, tracks, kept)
        for removal in range(removals):
            site = region.sites[int(uniform(random) * sites) if removal else 0]
            remove(tracks, spacing, site, random)
        before, patience = np.inf, PATIENCE if rounds else 0
        for round_ in range(max(rounds, 1)):
            total, met = descend(couplings, tracks, spare, demand, spacing, region, patience)
            pulses = played(tracks, spacing, region)
            if met or pulses > most or round_ + 1 >= rounds:
                break
            more, sharing = max(1, (most - pulses) // 4), SHARED_ROWS
            if not removals and pulses < BULK * lines and lines > CROWDED * sites:
                more, sharing = 1 + int(BULK * lines - pulses) // BULK_ROUNDS, 1.0
            grow(couplings, tracks, demand, spacing, region, more, sharing, random)
            if not removals and total > STUCK * before:
                _reweigh(demand, region)
            before = total
        if met and pulses <= most:
            mended += 1
        elif removals:
            copy_region(region, kept, tracks)
    return mended
