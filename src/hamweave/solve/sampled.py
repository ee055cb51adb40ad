"""The paper's method: a linear program over random frames that are known to reach every target."""

import math

import numpy as np

from hamweave.basics.arrays import Floats, Ints
from hamweave.solve.lp import shortest
from hamweave.solve.problem import check_dense, columns
from hamweave.solve.rows import Rows

MORE = 0.25  # The share of frames added after a failed feasibility test.


def reaches_everything(matrix: Floats) -> bool:
    """The paper's test: W has full rank, and Wx = 0 has a solution x ≥ 1."""
    values = np.linalg.eigvalsh(matrix @ matrix.T)
    if values[0] <= 1e-12 * values[-1]:
        return False
    return shortest(matrix, -matrix.sum(1), np.full(len(matrix), 1e-7)) is not None


def feasible_frames(rows: Rows, oversample: float, rng: np.random.Generator) -> Ints:
    """K·r random frames, and more until they pass the test. Needs local drives."""
    count = math.ceil(oversample * len(rows))
    check_dense(rows, count)
    frames = rows.random_frames(count, rng)
    while not reaches_everything(columns(rows, frames)):
        frames = np.vstack([frames, rows.random_frames(math.ceil(MORE * len(frames)), rng)])
    return frames
