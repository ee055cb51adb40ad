"""Delays that also make up for the higher orders, by a Gauss–Newton step on the exact error.

What a cycle cancels still weakens the target a little, and slightly longer delays restore that.
"""

from dataclasses import replace

import numpy as np

from hamweave.solve.cycles.clusters import Clusters
from hamweave.solve.cycles.cycle import Cycle, Timing
from hamweave.solve.cycles.delays import tuned
from hamweave.solve.cycles.magnus import Magnus

SINGLE = 80  # Delays that are set one by one at most. In a longer cycle, equal ones stay equal.
RIDGE = 1e-4  # Of the mean curvature: it keeps delays that hardly matter where they are.
HEAVY = 1e3  # The weight of the first order where that is held, against the largest curvature.


def polished(cycle: Cycle, clusters: Clusters, magnus: Magnus, timing: Timing, hold: bool) -> Cycle:
    """With `hold`, the first-order average Hamiltonian stays the target."""
    from scipy.optimize import nnls  # Slow to import, and decoupling never gets here.

    means, group = magnus.means(cycle.frames[1:]), np.arange(len(cycle.delays))
    if len(group) > SINGLE:
        keys = np.round(np.vstack([means, cycle.delays / cycle.acts]), 9) + 0.0
        group = np.unique(keys, axis=1, return_inverse=True)[1].ravel()
    members = np.eye(group.max() + 1)[group]
    error, slopes = clusters.linearised(cycle, members)
    curvature = slopes @ slopes.T
    if not (mean := np.trace(curvature) / len(curvature)):
        return cycle
    root = np.linalg.cholesky(curvature / mean + RIDGE * np.eye(len(curvature)))
    spare = ((cycle.delays - timing.rest) @ members / members.sum(0)).clip(min=0) / cycle.acts
    held = (HEAVY if hold else 0.0) * means @ members
    goal = root.T @ spare - np.linalg.solve(root, slopes @ error / mean) / cycle.acts
    matrix, wanted = np.vstack([root.T, held]), np.append(goal, held @ spare)
    found, _ = nnls(matrix, wanted, maxiter=50 * len(spare))
    cycle = replace(cycle, delays=timing.rest + cycle.acts * found[group])
    return tuned(cycle, magnus, timing) if hold else cycle
