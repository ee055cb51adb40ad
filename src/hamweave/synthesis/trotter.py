"""Trotter–Suzuki coefficients: the lengths of sweeps over all terms, forwards and back by turns."""

import numpy as np

from hamweave.basics.arrays import Floats

# The first halves of the symmetric formulas of Blanes and Moan. For the same number of sweeps
# their errors are far below those of Suzuki's, and their negative steps shorter.
_HALVES = {
    2: (),
    4: (
        0.0792036964311957,
        0.1303114101821663,
        0.22286149586760773,
        -0.36671326904742574,
        0.32464818868970624,
    ),
    6: (
        *(0.0502627644003922, 0.0985536835006498, 0.31496061692769417, -0.44734648269547816),
        *(0.49242637248987586, -0.42511876779769087, 0.23706391397812188, 0.19560248860005314),
        0.34635818985072686,
    ),
}


def trotter_coefficients(order: int) -> Floats:
    """The coefficients of one cycle's sweeps, which add up to 1. Order 1 has a single one."""
    if order == 1:
        return np.ones(1)
    half = [*_HALVES[order], 0.5 - sum(_HALVES[order])]
    return np.array(half + half[::-1])
