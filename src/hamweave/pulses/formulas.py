"""Product formulas, as ramps: sweeps over all terms, by turns forwards and backwards."""

import numpy as np

from hamweave.arrays import Floats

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
UNEVEN = (
    2 * 0.1931833275037836
)  # McLachlan's and Omelyan's λ, for two cycles as one symmetric step.


def ramps(order: int, cycles: int, paired: bool) -> Floats:
    """The ramps' lengths, which add up to 1 in each cycle. At order 1 all go forwards.

    `paired` cycles of order 2 are uneven, in mirrored pairs. Over a few commuting parts that cuts
    the error to a third, at no cost.
    """
    if order == 1:
        return np.ones(cycles)
    half = [*_HALVES[order], 0.5 - sum(_HALVES[order])]
    pairs = cycles // 2 if paired and order == 2 else 0
    uneven = np.tile([UNEVEN, 1 - UNEVEN, 1 - UNEVEN, UNEVEN], pairs)
    return np.concatenate([uneven, np.tile(half + half[::-1], cycles - 2 * pairs)])
