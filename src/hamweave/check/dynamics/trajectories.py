"""The route for many qubits under dissipation: quantum trajectories, each with at least one jump.

F = F₀ + (1 − p₀)·⟨f⟩. The evolution without a jump has the chance p₀ and the share F₀, and is
computed once. Only the rest is sampled, so the error falls with the noise however rare jumps are.
A trajectory is a few states that jump together: half of an entangled state, whose fidelity is f.
"""

import math
from collections.abc import Callable

import numpy as np

from hamweave.basics.arrays import Complexes, Floats
from hamweave.check.dynamics import splitting
from hamweave.check.dynamics.components import Experiment
from hamweave.check.dynamics.dissipation import Dissipation
from hamweave.check.dynamics.fidelity import Effort, Job, start_states
from hamweave.check.dynamics.jumps import Channel, Stretches, strata
from hamweave.check.dynamics.pauli_sum import CALL_WORK
from hamweave.check.dynamics.playback import Place, Playback
from hamweave.check.dynamics.timeline import Timeline

PER_JUMP = 1024  # Trajectories for each jump expected. Two jumps must meet for f to be large.
FEWEST, MOST = 8, 256  # The most leave an error of 0.02 in ⟨f⟩, at its largest variance.
SPARE_WORK = 2e10  # Over all samples. More than the fewest trajectories are taken up to this.
BATCH = 2**22  # Amplitudes that are played together: 64 MB.
CHANNEL_WORK = 5.0  # Of the damping and the norm, for each amplitude.
JUMP_WORK, JUMP_CALLS = 10.0, 3  # Of a jump: for each qubit and amplitude, and the Python.


class Trajectories:
    """The plan for one experiment in one of so many samples, made without allocating any states."""

    def __init__(
        self,
        experiment: Experiment,
        time: float,
        effort: Effort,
        timeline: Timeline,
        noise: Dissipation,
        samples: int,
    ) -> None:
        self._experiment, self._time = experiment, time
        self._job, self._stretches = Job(experiment, time, effort), Stretches(timeline, noise)
        self._playback = Playback(experiment, self._job, timeline, self._stretches.count)
        size = experiment.system.size
        self.states = min(size, max(2, effort.amplitudes // size))
        """How many a trajectory holds. If that is the dimension, they are a basis."""
        self.exact = self.states == size
        wanted = min(PER_JUMP * self._stretches.jumps, MOST, SPARE_WORK * MOST / self._work(MOST))
        self.count = max(FEWEST, math.ceil(wanted / samples))
        """How many trajectories jump."""
        self._batch = max(1, BATCH // (size * self.states))
        self._batches = np.diff([*range(0, self.count, self._batch), self.count]).tolist()
        self.work = self._job.work + sum(map(self._work, [1, 1, *self._batches]))

    def infidelity(self, seed: int, compiled: bool, report: Callable[[float], None]) -> float:
        """1 − F. What these few states miss of the coherent error is taken from the unitary job."""
        done = self._job.work
        coherent = self._job.infidelity(
            seed, compiled, lambda part: report(part * done / self.work)
        )
        rng, target = np.random.default_rng(seed), self._experiment.target
        start = start_states(target.size, self.states, seed)
        start = start / np.linalg.norm(start)
        wanted = self._experiment.wanted(self._time, start).conj()

        def follow(channels: list[Channel], thresholds: Floats) -> tuple[Floats, Floats]:
            """Each trajectory's squared overlap with the target, and its squared norm."""
            nonlocal done
            states, work = np.tile(start, len(thresholds)), self._work(len(thresholds))
            place: Place = 0, 0.0
            for index, channel in enumerate(channels):
                states, place = self._playback.play(states, place, channel.place), channel.place
                states = self._dissipate(channel, states, thresholds, rng)
                report((done + work * index / len(channels)) / self.work)
            states = self._playback.play(states, place, self._playback.end)
            states, done = states.reshape(target.size, len(thresholds), -1), done + work
            return abs(np.einsum("ic,itc->t", wanted, states)) ** 2, _norms(states)

        channels = self._stretches.channels(rng)
        (unitary,), (norm,) = follow([], np.zeros(1))
        (still,), (chance,) = follow(channels, np.zeros(1))
        thresholds = chance + (norm - chance) * strata(self.count, rng) / self.count
        batches = np.split(thresholds, np.cumsum(self._batches)[:-1])
        jumped = np.hstack([np.divide(*follow(channels, batch)) for batch in batches]).mean()
        fidelity = still + (norm - chance) * jumped + chance * (1 - coherent - unitary / norm)
        return float(np.clip(1 - fidelity / norm, 0, 1))

    def _work(self, count: int) -> float:
        """Of following so many trajectories together."""
        system, stretches = self._experiment.system, self._stretches
        amplitudes, jumps = system.size * self.states, min(stretches.jumps + 1, stretches.count)
        jump = system.qubits * (JUMP_WORK * amplitudes + JUMP_CALLS * CALL_WORK)
        each = stretches.count * CHANNEL_WORK * amplitudes + jumps * jump
        return self._playback.work(count * self.states) + count * each

    def _dissipate(
        self, channel: Channel, states: Complexes, thresholds: Floats, rng: np.random.Generator
    ) -> Complexes:
        """Apply a channel. A trajectory that jumps gets a new threshold, in place."""
        before = self._turned(states, -1).reshape(len(states), len(thresholds), -1)
        after = before * channel.no_jump()[:, None, None]
        for each in np.flatnonzero(_norms(after) < thresholds):
            after[:, each], thresholds[each] = channel.unravel(
                before[:, each], thresholds[each], rng
            )
        return self._turned(after.reshape(states.shape), 1)

    def _turned(self, states: Complexes, sense: int) -> Complexes:
        """Into the experiment's renamed axes, or out of them: thirds of a turn about x + y + z."""
        if not any(shifts := self._experiment.shifts):
            return states
        vectors = np.outer(shifts, np.full(3, sense * 2 * np.pi / 3**1.5))
        return splitting.play_columns(splitting.instant_programs(vectors[None])[0], states)


def _norms(states: Complexes) -> Floats:
    """(size, trajectories, columns) to the squared norm of each trajectory."""
    floats = np.ascontiguousarray(states).view(float).reshape(len(states), -1)
    norms: Floats = np.einsum("ic,ic->c", floats, floats).reshape(states.shape[1], -1).sum(1)
    return norms
