"""The route for any system: each step is played exactly, one after the other."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from hamweave.basics.arrays import Complexes
from hamweave.check.dynamics import splitting
from hamweave.check.dynamics.components import Experiment, Steps
from hamweave.check.dynamics.pauli_sum import CALL_WORK
from hamweave.check.dynamics.splitting import Run

LAYERS = 16  # Played between two reports of progress.


def work(experiment: Experiment, steps: Steps, columns: int) -> float:
    """The work of playing a block's pulses on one column."""
    system, qubits = experiment.system, np.arange(experiment.system.qubits)
    turns = np.linalg.norm(experiment.vectors, axis=2)[qubits, steps.kinds].sum(1) / 2
    driven, timed = np.count_nonzero(steps.kinds, axis=1), steps.durations > 0
    finite = system.series_work((steps.durations * system.norm + turns)[timed], driven[timed])
    instant = splitting.TURN_WORK * system.size * float(np.sum(driven[~timed] + 2))
    return finite + instant + CALL_WORK * len(timed) / columns


def runs(experiment: Experiment, steps: Steps, in_eigenbasis: bool) -> Iterator[tuple[Run, int]]:
    """A block in pieces, each with its number of layers."""
    for piece in steps.cut(LAYERS):
        yield partial(_play, experiment, piece, in_eigenbasis), len(piece.durations)


def _play(
    experiment: Experiment, steps: Steps, in_eigenbasis: bool, states: Complexes
) -> Complexes:
    system = experiment.system
    vectors = experiment.vectors[np.arange(system.qubits), steps.kinds]
    turns = np.linalg.norm(vectors, axis=2).sum(1) / 2
    gates = splitting.instant_programs(vectors)
    states = system.wait(steps.waits[0], states, in_eigenbasis)
    for layer, duration in enumerate(steps.durations.tolist()):
        if duration:
            states = system.drive(duration, vectors[layer], float(turns[layer]), states)
        else:
            states = splitting.play_columns(gates[layer], states)
        states = system.wait(steps.waits[layer + 1], states, in_eigenbasis)
    return states
