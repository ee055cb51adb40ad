"""Dissipation as channels at some places of a timeline, and the quantum jumps that unravel them.

The noise is cut into equal stretches, and each stretch acts at one random place within it. The
first order of the fidelity does not depend on the places, and no period of the sequence can fall
in step with them. Gathering a stretch errs by half of its square.
"""

import math
from functools import reduce
from typing import NamedTuple

import numpy as np

from hamweave.basics.arrays import Complexes, Floats
from hamweave.check.dynamics.dissipation import Dissipation
from hamweave.check.dynamics.lindblad import PAULIS
from hamweave.check.dynamics.playback import Place
from hamweave.check.dynamics.timeline import Timeline
from hamweave.model.qubit_noise import PROCESS_ERROR

STRETCH = 0.01  # Jumps of one qubit in a stretch: the error is then 0.5% of the noise at most.
FEWEST_STRETCHES = 48  # They sample the frames in which noise and coherent errors meet.
MOST_STRETCHES = 2048  # A qubit then jumps 20 times, and has long lost its state.


class Channel(NamedTuple):
    """On each qubit, amplitude damping and then a random Pauli."""

    place: Place
    damping: Floats
    """(qubits,): the chance that |1⟩ decays."""
    paulis: Floats
    """(qubits, 4): the chances of I, X, Y and Z."""

    def no_jump(self) -> Floats:
        """(size,): the diagonal of the Kraus operator in which no qubit jumps."""
        factors = np.sqrt([self.paulis[:, 0], self.paulis[:, 0] * (1 - self.damping)]).T
        return reduce(lambda low, high: np.outer(high, low).ravel(), factors)

    def unravel(
        self, states: Complexes, threshold: float, rng: np.random.Generator
    ) -> tuple[Complexes, float]:
        """One trajectory (size, columns), qubit by qubit, and its next threshold.

        It jumps where its squared norm would fall below the threshold, and then has norm 1 again.
        """
        for qubit, (decay, chances) in enumerate(zip(self.damping, self.paulis, strict=True)):
            halves = np.ascontiguousarray(states).reshape(-1, 2, states.shape[1] << qubit)
            damping = np.sqrt([[[1, 0], [0, 1 - decay]], [[0, decay], [0, 0]]])
            zero, one = (np.vdot(halves[:, bit], halves[:, bit]).real for bit in (0, 1))
            weights = np.outer(chances, [zero + (1 - decay) * one, decay * one]).ravel()
            if weights[0] < threshold and (jumping := weights[1:].sum()):
                pauli, decayed = divmod(jump := 1 + rng.choice(7, p=weights[1:] / jumping), 2)
                kraus = PAULIS[pauli] @ damping[decayed] * math.sqrt(chances[pauli] / weights[jump])
                halves = halves[:, :1] * kraus[:, :1] + halves[:, 1:] * kraus[:, 1:]
                threshold = rng.random()
            else:
                halves = halves * (math.sqrt(chances[0]) * damping[0].diagonal()[:, None])
            states = halves.reshape(states.shape)
        return states, threshold


class Stretches:
    """How the noise of one component is cut: time by itself, and the pulses by themselves."""

    def __init__(self, timeline: Timeline, noise: Dissipation) -> None:
        self._timeline, self._noise = timeline, noise
        self._time = float(timeline.plays @ timeline.durations)
        self._losses = timeline.ends * -np.log1p(-PROCESS_ERROR * noise.pulse_error)
        waiting, pulsing = self._time * noise.jump_rate, timeline.plays @ self._losses
        self.jumps = float(waiting.sum() + pulsing.sum())
        """How many a trajectory makes, on average."""
        self._layers = int(timeline.plays @ self._losses.any(1))
        self._timed = _stretches(waiting.max())
        self._pulsed = min(self._layers, _stretches(pulsing.sum()))
        self.count = self._timed + self._pulsed

    def channels(self, rng: np.random.Generator) -> list[Channel]:
        """In the order played."""
        channels = [*self._decays(rng), *self._pulse_errors(rng)]
        return sorted(channels, key=lambda channel: channel.place)

    def _decays(self, rng: np.random.Generator) -> list[Channel]:
        if not self._timed:
            return []
        span, timeline = self._time / self._timed, self._timeline
        damping = -np.expm1(-span * self._noise.relaxation)
        flip = -np.expm1(-span * self._noise.dephasing) / 2
        paulis = np.array([1 - flip, 0 * flip, 0 * flip, flip]).T
        rounds, slots, shares = timeline.locate(timeline.durations, span * strata(self._timed, rng))
        places = zip(rounds.tolist(), (slots + shares).tolist(), strict=True)
        return [Channel(place, damping, paulis) for place in places]

    def _pulse_errors(self, rng: np.random.Generator) -> list[Channel]:
        """After every layer, or if they are too many, after some that each stand for a stretch."""
        if not self._pulsed:
            return []
        timeline, weights = self._timeline, self._losses.sum(1)
        if self._pulsed == self._layers:
            weights, span, points = 1.0 * (weights > 0), 1.0, np.arange(self._layers) + 0.5
        else:
            span = float(timeline.plays @ weights) / self._pulsed
            points = span * strata(self._pulsed, rng)
        rounds, slots, _ = timeline.locate(weights, points)
        places, hits = np.unique([rounds, slots], axis=1, return_counts=True)
        channels = []
        for (round_, slot), hit in zip(places.T.tolist(), hits, strict=True):
            error = -np.expm1(-self._losses[slot] * hit * span / weights[slot])
            paulis = np.array([1 - error, *[error / 3] * 3]).T
            channels.append(Channel((round_, slot + 1), 0 * error, paulis))
        return channels


def strata(count: int, rng: np.random.Generator) -> Floats:
    """A random point between each whole number below `count` and the next."""
    return np.arange(count) + rng.random(count)


def _stretches(jumps: float) -> int:
    return int(np.clip(np.ceil(jumps / STRETCH), FEWEST_STRETCHES, MOST_STRETCHES)) if jumps else 0
