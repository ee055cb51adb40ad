"""Virtual z: on a qubit whose terms are all Z, a turn about z only shifts later pulses' phases.

It takes no time and has no error. Every gate is one pulse in the xy plane and then such a turn.
"""

from functools import lru_cache

import numpy as np

from hamweave.basics.arrays import Bools, Ints
from hamweave.basics.gates import PRODUCT, bloch, gate_of
from hamweave.model.options import Options
from hamweave.solve.rows import Rows
from hamweave.synthesis.gate_decompositions import GateDecompositions


def virtual_sites(rows: Rows, decompositions: GateDecompositions, options: Options) -> Bools:
    """(sites,): where pulses that take time must give way to virtual turns.

    Another alphabet is the user's choice of axes, and composites lie in the xy plane anyway.
    """
    free = options.alphabet in ("any", "sx")
    applies = options.pulse_time and free and not decompositions.composite
    return rows.z_only if applies else np.zeros(rows.sites, bool)


def with_virtual_z(decompositions: GateDecompositions, kinds: Ints, sites: Bools) -> Ints:
    """Layers of one slot as layers of two: these sites' turns about z move to the second."""
    in_plane, about_z = _factors(decompositions)
    pulses, turns = np.where(sites, in_plane[kinds], kinds), np.where(sites, about_z[kinds], 0)
    return np.concatenate([pulses, turns], axis=1)


@lru_cache(maxsize=1)
def _factors(decompositions: GateDecompositions) -> tuple[Ints, Ints]:
    """For each kind of pulse, the pulse in the xy plane and the turn about z that make its gate."""
    rotations = decompositions.rotations
    gates = gate_of(bloch(rotations))
    planar, axial = np.flatnonzero(rotations[:, 2] == 0), np.flatnonzero(~rotations[:, :2].any(1))
    made = PRODUCT[gates[axial], gates[planar, None]]
    in_plane, about_z = np.arange(len(gates), dtype=np.uint16), np.zeros(len(gates), np.uint16)
    for kind in np.flatnonzero(rotations[:, 2]):
        pulse, turn = np.argwhere(made == gates[kind])[0]  # The pulse is 0 or one π/2 turn.
        in_plane[kind], about_z[kind] = planar[pulse], axial[turn]
    return in_plane, about_z
