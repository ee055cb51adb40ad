"""Rotation vectors as the gates of a circuit, keeping each one's axis and sense."""

import math
from collections.abc import Sequence


def named_gate(vector: Sequence[float]) -> tuple[str, tuple[float, ...]]:
    """The simplest gate that is exp(−i v·σ/2), with its angles.

    That is `rx`, `ry` or `rz` (angle); else `r` (angle, azimuth) in the xy plane; else `turn`
    (angle, azimuth, polar angle).
    """
    x, y, z = vector
    used = [axis for axis in range(3) if vector[axis]]
    if len(used) == 1:
        return "r" + "xyz"[used[0]], (vector[used[0]],)
    angle, azimuth = math.hypot(x, y, z), math.atan2(y, x)
    if not z:
        return "r", (angle, azimuth)
    return "turn", (angle, azimuth, math.atan2(math.hypot(x, y), z))
