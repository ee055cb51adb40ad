"""A QuTiP time-dependent Hamiltonian: the system, and the drives as step functions."""

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from hamweave.basics import limits
from hamweave.basics.arrays import Floats
from hamweave.basics.errors import InputError, UnreachableError
from hamweave.basics.extras import require
from hamweave.basics.terms import Term, Terms, label
from hamweave.exporters.rates import Drive, refuse_instant_pulses
from hamweave.exporters.steps import check_schedule, drives, refuse_length, warn_of_coils
from hamweave.model.hamiltonian import terms_of
from hamweave.sequence.schedule import Schedule

if TYPE_CHECKING:
    from qutip import QobjEvo

SAMPLES = 30_000_000  # Segments × drive components, which QuTiP holds in about 1 GB.


def to_qutip(schedule: Schedule, *, system: object = None) -> "QobjEvo":
    """H(t) = H_S + Σ_q v_q·σ_q / 2τ during pulses of length τ, for t from 0 to `total_time`.

    Qubit 0 is the first tensor factor. `system` stands in for the schedule's own, which is how
    unknown couplings get values. QuTiP's solvers step over short pulses unless their `max_step`
    is below the pulses' length.
    """
    check_schedule(schedule)
    qutip = require("qutip", "to_qutip")
    sequence = schedule.sequence.squared()
    terms = terms_of(schedule.system) if system is None else terms_of(system)
    _check_system(terms, sequence.qubits, given=system is not None)
    refuse_instant_pulses(terms, sequence, "A QuTiP Hamiltonian")
    warn_of_coils(schedule, "A QuTiP Hamiltonian")
    groups = [(group, Drive(sequence, group[0])) for group in drives(sequence)]
    samples = 3 * sum(len(drive) for _, drive in groups)
    refuse_length(samples, SAMPLES, "samples", "A QuTiP Hamiltonian")
    summands = [_operator(qutip, terms.known.items(), sequence.qubits)]
    for group, drive in groups:
        times, rates = _step_functions(drive)
        for axis, rate in zip("XYZ", rates.T, strict=True):
            if rate.any():
                spins = _operator(qutip, [(((q,), axis), 0.5) for q in group], sequence.qubits)
                summands.append([spins, qutip.coefficient(np.pad(rate, 1), tlist=times, order=0)])
    return qutip.QobjEvo(summands, compress=False)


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


def _step_functions(drive: Drive) -> tuple[Floats, Floats]:
    """Times (segments + 2,), and the rates (segments, 3) that hold from the inner ones on."""
    durations, turns = map(np.concatenate, zip(*drive, strict=True))
    edges = np.append(0.0, durations.cumsum())
    lengths = np.diff(edges)
    lasting = lengths > 0
    if turns[~lasting].any():
        raise UnreachableError(
            "This schedule's pulses are so much shorter than the whole that a float time "
            "cannot resolve them. Design it with a longer --pulse-time."
        )
    # QuTiP takes times whose gaps agree to 1e-8 as evenly spaced. A distant first one stops that.
    times = np.concatenate([[-1 - 2 * edges[-1]], edges[:-1][lasting], edges[-1:]])
    return times, turns[lasting] / lengths[lasting, None]


def _operator(qutip: Any, terms: Iterable[tuple[Term, float]], qubits: int) -> Any:
    paulis = {"I": qutip.qeye(2), "X": qutip.sigmax(), "Y": qutip.sigmay(), "Z": qutip.sigmaz()}
    paulis = {axis: matrix.to("CSR") for axis, matrix in paulis.items()}
    total = qutip.qzero([2] * qubits, dtype="CSR")
    for term, coefficient in terms:
        axes = dict(zip(*term, strict=True))
        total += coefficient * qutip.tensor([paulis[axes.get(q, "I")] for q in range(qubits)])
    return total
