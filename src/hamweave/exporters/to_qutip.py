"""A QuTiP time-dependent Hamiltonian: the system, and the drives as step functions."""

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from hamweave.basics import limits
from hamweave.basics.arrays import Floats, Ints
from hamweave.basics.errors import InputError, UnreachableError
from hamweave.basics.extras import require
from hamweave.basics.terms import Term, Terms, label
from hamweave.exporters.steps import check_schedule, drives, refuse_instant_pulses, refuse_length
from hamweave.model.hamiltonian import terms_of
from hamweave.sequence.schedule import Schedule
from hamweave.sequence.timeline import Timeline

if TYPE_CHECKING:
    from qutip import QobjEvo

SAMPLES = 30_000_000  # Steps × drive components, which QuTiP holds in about 1 GB.


def to_qutip(schedule: Schedule, *, system: object = None) -> "QobjEvo":
    """H(t) = H_S + Σ_q v_q·σ_q / 2τ during a layer of length τ, for t from 0 to `total_time`.

    Qubit 0 is the first tensor factor. `system` stands in for the schedule's own, which is how
    unknown couplings get values. QuTiP's solvers step over short pulses unless their `max_step`
    is below the pulses' length.
    """
    check_schedule(schedule)
    qutip = require("qutip", "to_qutip")
    timeline = schedule.sequence
    terms = terms_of(schedule.system) if system is None else terms_of(system)
    _check_system(terms, timeline.qubits, given=system is not None)
    refuse_instant_pulses(timeline, "A QuTiP Hamiltonian")
    groups = drives(timeline)
    samples = 3 * len(groups) * (schedule.delays + schedule.layers)
    refuse_length(samples, SAMPLES, "samples", "A QuTiP Hamiltonian")

    edges = np.cumsum(np.concatenate([[0.0], *(block.durations for block in timeline.blocks())]))
    lengths = np.diff(edges)
    lasting = lengths > 0
    # QuTiP takes times whose gaps agree to 1e-8 as evenly spaced. A distant first one stops that.
    times = np.concatenate([[-1 - 2 * edges[-1]], edges[:-1][lasting], edges[-1:]])
    parts = [_operator(qutip, terms.known.items(), timeline.qubits)]
    for group in groups:
        for axis, turns in zip("XYZ", _turns(timeline, group[0]).T, strict=True):
            if turns[~lasting].any():
                raise UnreachableError(
                    "This schedule's pulses are so much shorter than the whole that a float time "
                    "cannot resolve them. Design it with a longer --pulse-time."
                )
            if turns.any():
                spins = [(((qubit,), axis), 0.5) for qubit in group]
                rates = np.pad(turns[lasting] / lengths[lasting], 1)
                drive = qutip.coefficient(rates, tlist=times, order=0)
                parts.append([_operator(qutip, spins, timeline.qubits), drive])
    return qutip.QobjEvo(parts, compress=False)


def _check_system(terms: Terms, qubits: int, *, given: bool) -> None:
    if vague := [*terms.unknown, *terms.relative]:
        raise (InputError if given else UnreachableError)(
            f"QuTiP needs a number for every coupling, and {label(vague[0])} has none. "
            "Pass system=, the system with a value for each unknown coupling."
        )
    if terms.qubits > qubits:
        raise InputError(
            f"system has {terms.qubits} qubits, but the schedule has {qubits}. Give a system on "
            "the schedule's qubits."
        )
    if qubits + math.log2(len(terms.known) + 3 * qubits) > math.log2(limits.DENSE_ENTRIES):
        raise UnreachableError(
            f"QuTiP's operators on {qubits} qubits would not fit in memory. Design for fewer "
            "qubits, or check this schedule with hamweave.verify, which takes any size."
        )


def _turns(timeline: Timeline, qubit: int) -> Floats:
    """(steps played, 3): the qubit's rotation vector in each."""
    kinds = {}
    for block in (timeline.opening, timeline.cycle, timeline.joint, timeline.closing):
        kinds[id(block)] = np.zeros(len(block.durations), np.uint16)
        kinds[id(block)][block.pulsed] = block.layers[:, qubit]
    played: Ints = np.concatenate([kinds[id(block)] for block in timeline.blocks()])
    return timeline.rotations[played]


def _operator(qutip: Any, terms: Iterable[tuple[Term, float]], qubits: int) -> Any:
    paulis = {"I": qutip.qeye(2), "X": qutip.sigmax(), "Y": qutip.sigmay(), "Z": qutip.sigmaz()}
    paulis = {axis: matrix.to("CSR") for axis, matrix in paulis.items()}
    total = qutip.qzero([2] * qubits, dtype="CSR")
    for term, coefficient in terms:
        axes = dict(zip(*term, strict=True))
        total += coefficient * qutip.tensor([paulis[axes.get(q, "I")] for q in range(qubits)])
    return total
