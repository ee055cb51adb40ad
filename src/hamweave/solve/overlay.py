"""Components of a system that share no qubit, solved apart and played at the same time."""

import numpy as np

from hamweave.basics.arrays import Ints
from hamweave.solve.mix import Mix, positive
from hamweave.solve.rows import Rows

SLIVER = 4e-16  # Of the whole time: components that switch this close together switch at once.


def components(rows: Rows) -> list[Ints]:
    """The terms of each connected component of the system."""
    leader = list(range(rows.sites))

    def find(site: int) -> int:
        while leader[site] != site:
            leader[site] = leader[leader[site]]
            site = leader[site]
        return site

    for support in set(rows.supports):
        for site in support[1:]:
            low, high = sorted((find(support[0]), find(site)))
            leader[high] = low
    roots = np.array([find(site) for site in range(rows.sites)])
    part = roots[rows.factors.site[rows.factors.start[:-1]]]
    order = np.argsort(part, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(part[order])) + 1)


def overlay(sites: int, solved: list[tuple[Ints, Mix, Mix]]) -> Mix:
    """One mix from each component's (sites, mix, decoupling mix).

    A component that ends early spends the rest of the time in dynamical decoupling.
    """
    time = max(mix.time for _, mix, _ in solved)
    timelines = []
    for _, mix, idle in solved:
        weights = np.concatenate([mix.weights, idle.weights * (time - mix.time)])
        timelines.append(np.cumsum(weights.astype(np.longdouble)))
    ends = np.unique(np.concatenate(timelines))
    ends = ends[np.diff(ends, append=np.inf) > SLIVER * time]
    lengths = np.diff(ends, prepend=0)
    frames = np.zeros((len(ends), sites), np.uint8)
    for (own, mix, idle), timeline in zip(solved, timelines, strict=True):
        current = np.searchsorted(timeline[:-1], ends - lengths / 2)
        frames[:, own] = np.vstack([mix.frames, idle.frames])[current]
    return positive(frames, np.where(lengths > SLIVER * time, lengths, 0).astype(float))
