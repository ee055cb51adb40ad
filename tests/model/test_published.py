"""Each published cycle has the scaling factor and the order that its paper gives."""

import ensembles as bench
import numpy as np
import pytest

from hamweave.model.published import PUBLISHED

# The factor on the offsets, and the first Magnus term that keeps a dipolar coupling: with instant
# pulses, and with finite ones.
CLAIMS = {
    "WAHUHA": (1 / np.sqrt(3), 3, 1),
    "MREV-8": (np.sqrt(2) / 3, 3, 3),
    "BR-24": (2 / np.sqrt(27), 5, 3),
    "Cory-48": (0, 5, 3),
    "yxx24": (0, 3, 3),
    "yxx48": (0, 3, 3),
    "DROID-60": (0, 3, 3),
    "XY8": (0, 1, 1),
}


def amplitude(name, coupling=0.0, offset=0.0, half=0.0):
    """Of the error of one cycle, or with no name, of one slot without a pulse."""
    regime = bench.Regime(coupling, offset, half, 0)
    steps = bench.published_cycle(name, half) if name else [(1, 0)]
    return np.sqrt(bench.Simulator(bench.random_spins(regime, 4, 7), regime).infidelity(steps))


@pytest.mark.parametrize("name", PUBLISHED)
def test_the_scaling_factor_and_the_order(name):
    factor, *orders = CLAIMS[name]
    assert amplitude(name) < 1e-13
    free = len(PUBLISHED[name].slots.split()) * amplitude(None, offset=1e-7)
    assert amplitude(name, offset=1e-7) / free == pytest.approx(factor, abs=1e-4)
    for half, order in zip((0, 0.2), orders, strict=True):
        weak, strong = (amplitude(name, coupling=d, half=half) for d in (1e-3, 2e-3))
        assert np.log2(strong / weak) == pytest.approx(order, abs=0.05)
