"""The exact route under dissipation, for a few qubits: each step's Liouvillian is exponentiated.

Channels are Pauli transfer matrices, which are real. Qubit q is digit q of an index in base 4.
"""

from collections.abc import Callable, Iterable
from functools import cache, lru_cache, reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hamweave.basics.arrays import Complexes, Floats
from hamweave.check.dynamics.components import Experiment
from hamweave.check.dynamics.dissipation import Dissipation
from hamweave.check.dynamics.fidelity import JOB_WORK
from hamweave.check.dynamics.pauli_sum import CALL_WORK, PRODUCT_WORK
from hamweave.check.dynamics.product import Product
from hamweave.check.dynamics.timeline import Timeline

PRODUCTS = 12  # Matrix products that a step takes about as long as, its exponential included.
CALLS = 4  # The Python around an exponential, in that around a unitary step.
KEPT_ENTRIES = 2**24  # Of the steps' channels that are kept for their next use: 128 MB.

PAULIS = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
_TURNS = np.pad(np.cross(np.eye(3)[:, None], np.eye(3)).swapaxes(1, 2), ((0, 0), (1, 0), (1, 0)))
"""(3, 4, 4): the generators of a qubit's turns, r → axis × r."""


class MasterEquation:
    """The plan for one experiment, which is made without allocating any channel."""

    def __init__(
        self, experiment: Experiment, time: float, timeline: Timeline, noise: Dissipation
    ) -> None:
        self._experiment, self._time = experiment, time
        self._timeline, self._noise = timeline, noise
        product = PRODUCT_WORK / 4 * experiment.system.size**6  # Of real numbers.
        self.work = JOB_WORK + product * (PRODUCTS + 2 * timeline.rounds.bit_length())
        self.work += len(timeline.durations) * (PRODUCTS * product + CALLS * CALL_WORK)
        if isinstance(target := experiment.target, Product):
            self.work += target.size * target.work(target.size)

    def infidelity(self, seed: int, compiled: bool, report: Callable[[float], None]) -> float:
        """1 − Tr(𝒰ᵀ𝒱)/d², for the target's channel 𝒰 and the schedule's 𝒱. Nothing is random."""
        experiment, timeline = self._experiment, self._timeline
        qubits, size = experiment.system.qubits, experiment.system.size
        paulis = _kron([PAULIS] * qubits)
        step, slots = self._steps(paulis), range(len(timeline.durations))
        shrunk = 1 - 2 * self._noise.pulse_error[:, None] * np.array([0, 1, 1, 1])

        @cache
        def depolarised(ends: tuple[bool, ...]) -> Floats:
            return _kron(np.where(np.array(ends)[:, None], shrunk, 1.0))[:, None]

        def play(part: range, channel: Floats) -> Floats:
            for slot in part:
                channel = step(timeline.durations[slot], *timeline.kinds[slot].tolist()) @ channel
                channel *= depolarised(tuple(timeline.ends[slot].tolist()))
                report((slot + 1) / len(slots))
            return channel

        head = play(slots[: timeline.body.start], np.eye(size**2))
        body = np.linalg.matrix_power(play(slots[timeline.body], np.eye(size**2)), timeline.rounds)
        reached = play(slots[timeline.body.stop :], body @ head)
        unitary = experiment.wanted(self._time, np.eye(size, dtype=complex))
        wanted = _transfer(paulis, unitary @ paulis @ unitary.conj().T)
        return float(np.clip(np.vdot(wanted, wanted - reached) / size**2, 0, 1))

    def _steps(self, paulis: Complexes) -> Callable[..., Floats]:
        """A function from a duration and each qubit's kind of pulse to the channel of that step."""
        from scipy.linalg import expm

        experiment, noise = self._experiment, self._noise
        qubits, size = experiment.system.qubits, experiment.system.size

        def on(qubit: int, matrix: Floats) -> Floats:
            return _kron(matrix if q == qubit else np.eye(4) for q in range(qubits))

        system = np.zeros((size, size), complex)
        for term, value in experiment.system.terms.items():
            system += (
                value * paulis[sum("IXYZ".index(a) * 4**q for q, a in zip(*term, strict=True))]
            )
        always = _transfer(paulis, -1j * (system @ paulis - paulis @ system))
        for qubit, shift in enumerate(experiment.shifts):
            decay, z = np.diag([0, *[-noise.decoherence[qubit]] * 3]), 1 + (2 + shift) % 3
            decay[z, 0], decay[z, z] = noise.relaxation[qubit], -noise.relaxation[qubit]
            always += on(qubit, decay)
        turns = np.array([on(qubit, turn) for qubit in range(qubits) for turn in _TURNS])

        @lru_cache(KEPT_ENTRIES // max(size, 4) ** 4)
        def step(duration: float, *kinds: int) -> Floats:
            drive = np.tensordot(experiment.vectors[np.arange(qubits), kinds].ravel(), turns, 1)
            channel: Floats = expm(duration * always + drive)
            return channel

        return step


def _kron(factors: Iterable[NDArray[Any]]) -> NDArray[Any]:
    """With qubit 0 last."""
    return reduce(lambda low, high: np.kron(high, low), factors)


def _transfer(paulis: Complexes, images: Complexes) -> Floats:
    """The matrix of the map that takes each Pauli to its image."""
    rows, columns = (each.reshape(len(paulis), -1) for each in (paulis, images))
    matrix: Floats = (rows.conj() @ columns.T).real / paulis.shape[1]
    return matrix
