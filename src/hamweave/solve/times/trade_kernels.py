"""Adding and removing pulses wherever that lowers the squared error plus the pulses' price."""

from hamweave.basics.arrays import Floats, Ints
from hamweave.basics.jit import kernel, leaf_kernel
from hamweave.solve.times.descent import copy_region, descend
from hamweave.solve.times.moves import grow, remove
from hamweave.solve.times.regions import surround
from hamweave.solve.times.state import SITES, Couplings, Demand, Region, Spacing, Tracks, is_free


@leaf_kernel
def _price(tracks: Tracks, spacing: Spacing, region: Region, prices: Floats) -> float:
    total = 0.0
    for site in region.sites[: region.sizes[SITES]]:
        for now in tracks.time[tracks.first[site] : tracks.first[site] + tracks.sizes[site]]:
            total += prices[site] * (not is_free(spacing, now))
    return total


@kernel
def trade(
    couplings: Couplings,
    tracks: Tracks,
    spare: Tracks,
    kept: Tracks,
    demand: Demand,
    spacing: Spacing,
    region: Region,
    centres: Ints,
    rows: int,
    prices: Floats,
    removals: int,
    additions: int,
    patience: int,
    random: Ints,
) -> None:
    """Around each centre in turn, close an interval on so many sites and open up to so many.

    The result stands if it costs less than before. `prices` (sites,) are those of one pulse.
    """
    for centre in centres:
        surround(couplings, demand, region, centre, rows)
        total, _ = descend(couplings, tracks, spare, demand, spacing, region, patience * 0)
        if additions and not removals and total < prices[centre]:  # No pulse can pay for itself.
            continue
        before = total + _price(tracks, spacing, region, prices)
        copy_region(region, tracks, kept)
        for site in region.sites[: min(removals, region.sizes[SITES])]:
            remove(tracks, spacing, site, random)
        if removals or not additions:
            total, _ = descend(couplings, tracks, spare, demand, spacing, region, patience)
        for _ in range(additions):
            if total + _price(tracks, spacing, region, prices) >= before:
                grow(couplings, tracks, demand, spacing, region, min(additions, 1), 0.0, random)
                total, _ = descend(couplings, tracks, spare, demand, spacing, region, patience)
        if not total + _price(tracks, spacing, region, prices) <= before:
            copy_region(region, kept, tracks)
