"""The colours, as readers with each kind of colour blindness see them."""

from itertools import combinations, product

import numpy as np
import pytest
from matplotlib.colors import to_rgba_array

from hamweave.pictures import pulses, style

# Machado, Oliveira and Fernandes (2009), at full severity, on linear RGB.
VISION = {
    "typical": np.eye(3),
    "protan": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deutan": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritan": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}
TO_XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])


def seen(colours, vision):
    """CIELAB coordinates, in which a distance of 2.3 can just be noticed."""
    rgb = to_rgba_array(colours)[:, :3]
    linear = np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92)
    xyz = (linear @ np.transpose(VISION[vision])).clip(0, 1) @ TO_XYZ.T / TO_XYZ.sum(1)
    x, y, z = np.where(xyz > 0.008856, np.cbrt(xyz), 7.787 * xyz + 16 / 116).T
    return np.column_stack([116 * y - 16, 500 * (x - y), 200 * (y - z)])


def closest(colours, vision):
    return min(np.linalg.norm(a - b) for a, b in combinations(seen(colours, vision), 2))


@pytest.mark.parametrize("vision", VISION)
def test_the_colours_stay_apart(vision):
    assert closest([*pulses.AXES.values(), "white"], vision) > 15
    assert closest(style.PALETTE, vision) > 10
    for scale in (style.SIGNED, style.FIELDS):
        assert closest(scale(np.array([0, 0.25, 0.5, 0.75, 1, np.nan])), vision) > 15


@pytest.mark.parametrize("vision", VISION)
def test_a_larger_coupling_is_darker(vision):
    for scale, end in product((style.SIGNED, style.FIELDS), (0, 1)):
        assert (np.diff(seen(scale(np.linspace(0.5, end, 12)), vision)[:, 0]) < 0).all()
