"""What a pulse and a second cost, before there is a schedule to take the budget of."""

import numpy as np

from hamweave.basics.terms import Terms
from hamweave.model.options import Options
from hamweave.model.qubit_noise import PROCESS_ERROR, QubitNoise
from hamweave.synthesis.gate_decompositions import GateDecompositions
from hamweave.synthesis.priced_sweeps import Prices

X = 1  # The gate's number.
LEAST_PRICE = 1e-8  # Of any pulse, so that a device with perfect ones gets no more than help.


def prices_of(
    system: Terms, noise: QubitNoise, options: Options, gates: GateDecompositions
) -> Prices:
    """Without a phase cycle a π pulse also leaves its own coherent errors, about independently.

    Those are (2Jτ/π)² for each term J on its qubit, (πε/2)² and f², with ε² and f² at their means.
    """
    pieces = np.count_nonzero(gates.kinds[gates.gates == X][0]) if gates.composite else 1
    pulse = LEAST_PRICE + pieces * PROCESS_ERROR * noise.pulse_error
    unknown = noise.unknown_scale / 3**0.5
    if not (gates.composite or (options.robust and options.pulse_time)):
        pulse += ((np.pi / 2 * noise.angle_error) ** 2 + noise.off_resonance**2) / 3
        sizes = {**system.known, **dict.fromkeys(system.unknown, unknown)}
        for (support, _), value in sizes.items():
            pulse[list(support)] += min(2 * abs(value) * options.pulse_time / np.pi, 1.0) ** 2
    return Prices(float(noise.decay.sum()), pulse, unknown)
