"""Any rotation in the alphabet `sx`: at most two pulses, and a virtual turn about z."""

import math

import numpy as np

from hamweave.basics.arrays import Floats

SAME_TURN = 1e-12  # Radians.


def sx_turns(rotation: Floats) -> Floats:
    """(turns, 3): the rotation vectors, in the order played, that make a matrix of `bloch`.

    U = Rz(a) Ry(θ) Rz(b) takes no pulse for θ = 0, one for θ = π/2 or π, and otherwise two of π/2,
    as in rz·sx·rz·sx·rz. Every `rz` but the last is in a pulse's phase. That one is left out if 0.
    """
    tilt = math.atan2(math.hypot(*rotation[2, :2]), rotation[2, 2])
    (xx, xy, _), (yx, yy, _), (zx, zy, _) = rotation.tolist()
    before = math.atan2(zy, -zx)
    if tilt <= SAME_TURN:
        pulses, after = [], math.atan2(yx, xx)
    elif tilt >= math.pi - SAME_TURN:
        pulses, after = [(math.pi, math.atan2(yx, xx) / 2)], 0.0
    else:
        # Of a + b and a − b, one is well defined near each pole.
        total, difference = math.atan2(yx - xy, xx + yy), math.atan2(-yx - xy, yy - xx)
        after = total if tilt < math.pi / 2 else difference + 2 * before
        if abs(tilt - math.pi / 2) <= SAME_TURN:
            pulses = [(math.pi / 2, math.pi / 2 - before)]
        else:  # Ry(θ) = Rx(−π/2) Rz(θ) Rx(π/2).
            pulses = [(math.pi / 2, -before), (math.pi / 2, math.pi - before - tilt)]
            after += tilt
    turns = [[angle * math.cos(phase), angle * math.sin(phase), 0.0] for angle, phase in pulses]
    if abs(after := math.remainder(after, math.tau)) > SAME_TURN:
        turns.append([0.0, 0.0, after])
    vectors = np.array(turns).reshape(-1, 3)
    return np.where(np.abs(vectors) > 1e-15, vectors, 0.0)
