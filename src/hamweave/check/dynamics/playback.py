"""The unitary evolution between any two places of a timeline, within pulses too."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from hamweave.basics.arrays import Complexes
from hamweave.check.dynamics import splitting, stepping
from hamweave.check.dynamics.components import Experiment, Steps
from hamweave.check.dynamics.fidelity import KEPT_ENTRIES, NUMPY_QUBITS, Job
from hamweave.check.dynamics.pauli_sum import (
    CALL_WORK,
    LARGEST_DENSE_QUBITS,
    PHASE_WORK,
    PRODUCT_WORK,
)
from hamweave.check.dynamics.splitting import Run
from hamweave.check.dynamics.timeline import Timeline

STOP_CALLS = 25  # Preparing the steps up to a stop takes as long as the Python around so many.

Place: TypeAlias = tuple[int, float]


class Playback:
    """Plays an experiment by the route that its job took, with about so many stops on the way."""

    def __init__(self, experiment: Experiment, job: Job, timeline: Timeline, stops: int) -> None:
        self._experiment, self._job, self._timeline, self._stops = experiment, job, timeline, stops
        self._turns = None if job.turns is None else np.concatenate(job.turns)
        self._kept: list[Run] = []
        self._squares: list[Complexes] = []
        self.end: Place = timeline.rounds - 1, len(timeline.durations)

    def work(self, columns: int) -> float:
        """Of playing so many states from the start to the end."""
        system = self._experiment.system
        extra = system.series_work(np.ones(1), 0)  # A stop cuts a step in two.
        stopping = STOP_CALLS * CALL_WORK + PHASE_WORK * system.size + extra * columns
        return self._stops * stopping + min(self._works(columns))

    def play(self, states: Complexes, start: Place, stop: Place) -> Complexes:
        """From one place to a later one."""
        (first, low), (last, high), body = start, stop, self._timeline.body
        if first < last:
            states = _through(self._runs(low, body.stop, states.shape[1]), states)
            states, low = self._repeat(states, last - first - 1), body.start
        return _through(self._runs(low, high, states.shape[1]), states)

    def _works(self, columns: int) -> tuple[float, float]:
        """Round by round, and with powers of the body's unitary between the stops."""
        size, rounds, job = self._experiment.system.size, self._timeline.rounds, self._job
        plain = columns * job.column_work(self._experiment.counts, columns)
        if self._experiment.system.qubits > LARGEST_DENSE_QUBITS:
            return plain, math.inf
        products = PRODUCT_WORK * size**2 * (size + self._stops * columns) * rounds.bit_length()
        cut = columns * job.column_work((1, self._stops + 2, self._stops + 2, 1), columns)
        return plain, size * job.column_work((0, 1, 1, 0), size) + products + cut

    def _repeat(self, states: Complexes, rounds: int) -> Complexes:
        if not rounds:
            return states
        body, columns = self._timeline.body, states.shape[1]
        plain, powers = self._works(columns)
        if powers < plain:
            return self._power(states, rounds)
        layers = body.stop - body.start if self._turns is None else self._turns.sum()
        if not self._kept and layers * splitting.turn_entries(self._experiment) <= KEPT_ENTRIES:
            self._kept = list(self._runs(body.start, body.stop, columns))
        for _ in range(rounds):
            states = _through(self._kept or self._runs(body.start, body.stop, columns), states)
        return states

    def _power(self, states: Complexes, rounds: int) -> Complexes:
        body, size, squares = self._timeline.body, len(states), self._squares
        if not squares:
            basis = np.eye(size, dtype=complex)
            squares.append(_through(self._runs(body.start, body.stop, size), basis))
        while len(squares) < rounds.bit_length():
            squares.append(squares[-1] @ squares[-1])
        for bit, square in enumerate(squares):
            states = square @ states if rounds >> bit & 1 else states
        return states

    def _runs(self, low: float, high: float, columns: int) -> Iterator[Run]:
        """The slots between two points. The first and the last get a kind for their share."""
        if high <= low:
            return
        experiment, timeline = self._experiment, self._timeline
        system, slots = experiment.system, np.arange(math.floor(low), math.ceil(high))
        shares = np.minimum(slots + 1, high) - np.maximum(slots, low)
        durations, kinds = shares * timeline.durations[slots], timeline.kinds[slots]
        outer = experiment.vectors[np.arange(system.qubits), kinds[[0, -1]]]
        outer = outer.swapaxes(0, 1) * shares[[0, -1], None]
        kinds[0], kinds[-1] = experiment.vectors.shape[1], experiment.vectors.shape[1] + 1
        experiment = replace(experiment, vectors=np.hstack([experiment.vectors, outer]))
        pulsed = timeline.layer[slots] >= 0
        waits = np.bincount(pulsed.cumsum(), durations * ~pulsed, pulsed.sum() + 1)
        steps = Steps(waits.astype(float), durations[pulsed], kinds[pulsed])
        if self._turns is None:
            in_eigenbasis, _ = system.plan_waits(timeline.durations[timeline.layer < 0], columns)
            runs = stepping.runs(experiment, steps, in_eigenbasis)
        else:
            turns = self._turns[timeline.layer[slots][pulsed]]
            runs = splitting.runs(experiment, steps, turns, system.qubits > NUMPY_QUBITS)
        yield from (run for run, _ in runs)


def _through(runs: Iterable[Run], states: Complexes) -> Complexes:
    for run in runs:
        states = run(states)
    return states
