"""How many pulses each qubit gets, as a reader of the pulse table would count them."""

import numpy as np

from hamweave.basics.arrays import Ints
from hamweave.basics.terms import Terms
from hamweave.sequence.pulse_sequence import Block, PulseSequence
from hamweave.sequence.successions import successions
from hamweave.sequence.virtual import virtual_turns, z_qubits

SAME_AXIS = 1 - 1e-12  # The cosine above which two pulses turn about one axis, but for rounding.


def pulse_counts(system: Terms, sequence: PulseSequence, fixed_gates: bool = False) -> Ints:
    """(qubits,). Virtual turns are free, and so is a pulse that only prolongs the one before,
    unless each is a gate of its own."""
    free = z_qubits(system, sequence.qubits)
    counts = np.zeros(sequence.qubits, np.int64)
    for virtual in (False, True):
        if (own := free == virtual).any():
            counts[own] = _track_counts(sequence, virtual, fixed_gates)[sequence.track_of[own]]
    return counts


def on_each_qubit(counts: Ints) -> str:
    """`4.3 on each qubit, at most 8`."""
    mean = float(counts.mean())
    shown = f"{mean:.2g}" if mean < 10 else f"{mean:,.0f}"
    return f"{shown} on each qubit, at most {counts.max():,}"


def _track_counts(sequence: PulseSequence, virtual: bool, fixed_gates: bool) -> Ints:
    angles = np.hypot.reduce(sequence.rotations, axis=1)
    axes = sequence.rotations / np.where(angles > 0, angles, 1)[:, None]
    allowed, counts = np.full(sequence.tracks, virtual), np.zeros(sequence.tracks, np.int64)
    kept = {}
    for name, block, times in sequence.played():
        kept[name] = (angles > 0)[block.kind] & ~virtual_turns(sequence, block, allowed)
        counts += times * np.diff(np.searchsorted(np.flatnonzero(kept[name]), block.offsets))
    if fixed_gates:
        return counts
    for name, times, pulse, before, _, adjacent in successions(sequence, kept):
        played: Block = getattr(sequence, name)
        later = pulse[adjacent]
        cosines = np.einsum("pa,pa->p", axes[before[adjacent]], axes[played.kind[later]])
        later = later[cosines > SAME_AXIS]
        later = later[played.between(played.begin[later], played.end[later]) > 0]
        counts -= times * np.diff(np.searchsorted(later, played.offsets))
    return counts
