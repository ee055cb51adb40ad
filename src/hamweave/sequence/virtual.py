"""Virtual turns: instant turns about z, on a qubit whose system terms are all Z.

Such a turn commutes with the system, so the device shifts the phase of later pulses instead.
"""

import numpy as np

from hamweave.basics.arrays import Bools
from hamweave.basics.terms import Terms
from hamweave.sequence.pulse_sequence import Block, PulseSequence


def z_qubits(system: Terms, qubits: int) -> Bools:
    """(qubits,): those whose system terms are all Z."""
    mixed = (term for term in (*system.known, *system.unknown) if term[1].strip("Z"))
    others = {qubit for term in mixed for qubit, axis in zip(*term, strict=True) if axis != "Z"}
    return ~np.isin(np.arange(qubits), list(others))


def z_tracks(system: Terms, sequence: PulseSequence) -> Bools:
    """(tracks,): those that can turn virtually, because all their qubits can."""
    others = sequence.track_of[~z_qubits(system, sequence.qubits)]
    return np.bincount(others, minlength=sequence.tracks) < 1


def virtual_turns(sequence: PulseSequence, block: Block, allowed: Bools) -> Bools:
    """(pulses,): the instant turns about z on the `allowed` (tracks,)."""
    about_z = np.count_nonzero(sequence.rotations[:, :2], axis=1) == 0
    virtual: Bools = about_z[block.kind] & np.repeat(allowed, np.diff(block.offsets))
    found = np.flatnonzero(virtual)
    virtual[found] = block.between(block.begin[found], block.end[found]) == 0
    return virtual
