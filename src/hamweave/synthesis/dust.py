"""Weights that are mere rounding, and would be played as delays of 1e-17 s."""

import math

import numpy as np
from scipy.linalg import lstsq

from hamweave.basics.arrays import Floats
from hamweave.solve.mix import ACCEPTED, Mix
from hamweave.solve.operator import Operator
from hamweave.solve.problem import Problem, columns
from hamweave.synthesis.refit import DENSE_WORK

LEVELS = 1e-9, 1e-11, 1e-13, 1e-15  # Of the whole time. A weak term may need one below the first.
UNNOTICED = ACCEPTED / 100  # What dropping them may add to the residual, in each of many groups.


def without_dust(problem: Problem, mix: Mix) -> Floats:
    """The mix's weights, with 0 for those that are tiny and that the target does not need."""
    # If the pulses do all the work, the weights are all dust and their sum is no measure.
    whole = max(mix.time, 1 / problem.row_scale.max())
    weights = mix.weights
    if not ((weights > 0) & (weights < LEVELS[0] * whole)).any():
        return weights
    operator = Operator(problem.rows, mix.frames)
    allowed = problem.residual(operator.combine(weights)) + UNNOTICED
    for level in LEVELS:
        kept = weights >= level * whole
        cleaned = np.where(kept, weights, 0)
        shape = len(problem.rows), int(kept.sum())
        if 0 < math.prod(shape) * min(shape) <= DENSE_WORK:  # The others take the dust's share.
            matrix = columns(problem.rows, mix.frames[kept])
            lost = operator.combine(weights - cleaned)
            cleaned[kept] += lstsq(matrix, lost, cond=1e-11, lapack_driver="gelsy")[0]
        if cleaned.min() >= 0 and problem.residual(operator.combine(cleaned)) <= allowed:
            return cleaned
    return weights
