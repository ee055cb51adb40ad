"""Leaving weak couplers short in designs whose pulse times cannot trade, such as Clifford frames.

The qubits of a support need at least ‖θ‖₁/‖J‖₁ for their target θ. The duration is taken to follow
the largest such need, so cutting all needs at c costs decoherence·c/max + Σ ‖θ‖²(1 − c/need)².
"""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from hamweave.check.wellformed import wanted_terms
from hamweave.estimate.budget import Estimate
from hamweave.pipeline.job import Job, Shortened

CUTS = np.geomspace(1e-3, 1, 200)  # Of the largest need.
WORTH_TRYING = 0.99  # The model must leave less than this much of the decoherence.


def shortened(job: Job, best: Estimate) -> Shortened | None:
    """The target that the model finds cheapest, unless that is the whole one."""
    system, target = job.terms
    supply, angles = defaultdict[tuple[int, ...], float](float), defaultdict(list)
    for (support, _), value in system.known.items():
        supply[support] += abs(value)
    for (support, _), value in wanted_terms(system, target).items():
        angles[support].append(value * job.options.time)
    if not (angles and best.decoherence):
        return None
    needs = np.array([np.abs(own).sum() / supply[support] for support, own in angles.items()])
    squares = np.array([np.square(own).sum() for own in angles.values()])
    costs = [squares @ (1 - cut * needs.max() / needs).clip(min=0) ** 2 for cut in CUTS]
    totals = best.decoherence * CUTS + costs
    if totals.min() > WORTH_TRYING * best.decoherence:
        return None
    shares = np.minimum(CUTS[totals.argmin()] * needs.max() / needs, 1).tolist()
    share = dict(zip(angles, shares, strict=True))
    known, relative = (
        {term: value * share.get(term[0], 1.0) for term, value in table.items()}
        for table in (target.known, target.relative)
    )
    return Shortened(replace(target, known=known, relative=relative), best.schedule)
