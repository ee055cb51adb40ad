"""Components of a system that share no qubit, solved apart and played at the same time."""

import numpy as np

from hamweave.basics.arrays import Ints
from hamweave.solve.mix import Mix, positive
from hamweave.solve.rows import Rows

SLIVER = 4e-16  # Of the whole time: components that switch this close together switch at once.


def components(rows: Rows) -> list[Ints]:
    """The terms of each connected component of the system."""
    from scipy.sparse import coo_array, csgraph  # Slow to import, and a tolerance needs neither.

    site = rows.factors.site
    first = site[rows.factors.start[:-1]]
    links = coo_array((np.ones(len(site)), (first[rows.owner], site)), (rows.sites, rows.sites))
    component = csgraph.connected_components(links, directed=False)[1][first]
    order = np.argsort(component, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(component[order])) + 1)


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
