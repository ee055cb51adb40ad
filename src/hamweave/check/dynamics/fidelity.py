"""How far one component's evolution is from its target, by the cheapest route that is accurate."""

import math
import random
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from hamweave.basics.arrays import Complexes
from hamweave.check.dynamics import splitting, stepping
from hamweave.check.dynamics.components import Experiment
from hamweave.check.dynamics.pauli_sum import (
    CALL_WORK,
    LARGEST_DENSE_QUBITS,
    PRODUCT_WORK,
)
from hamweave.check.dynamics.splitting import Run

SMALLEST_ERROR = 1e-8  # An amplitude whose square is below the rounding of a fidelity.
EXACT_FACTOR = 2.0  # The whole unitary has no sampling noise, which is worth this much more work.
MOST_STATES = 64  # The sampling noise is then about 1% or less.
NUMPY_QUBITS = 10  # Past this, a product on half of the register costs more than loading Numba.
NARROW = 5  # A kernel takes as long for fewer columns as for this many.
JOB_WORK = 1e6  # Of planning and setting up, however small the experiment.
TERM_WORK = 8.0  # Of entering one term in a Hamiltonian's table, for each amplitude.
KEPT_ENTRIES = 2**23  # Turns × amplitudes of a cycle that stays prepared: at most 256 MB.


class Effort(NamedTuple):
    """How much is spent on one component."""

    amplitudes: int
    """The least that the random states hold together. The sampling noise is about 2/√this."""
    spare_work: float
    """Work that counts as free. More states, or the whole unitary, are taken up to this."""
    tolerance: float
    """The error of the splitting that is tried first."""
    accuracy: float = 0.005
    """That of the splitting in the end, over the error's amplitude. The infidelity has twice it."""


class Outcome(NamedTuple):
    """What the target and the schedule make of the same states."""

    infidelity: float
    wanted: Complexes
    reached: Complexes


class Job:
    """The plan for one experiment, which is made without allocating any states."""

    def __init__(self, experiment: Experiment, time: float, effort: Effort) -> None:
        self._experiment, self._time, self._effort = experiment, time, effort
        system, repeats = experiment.system, experiment.repeats
        cut = splitting.turn_counts(experiment, effort.tolerance) if system.is_diagonal else None
        self.turns, self._error = (cut[0] if cut else None), (cut[1] if cut else 0.0)
        size = system.size
        fewest = min(size, max(2, effort.amplitudes // size))
        each = self.column_work(experiment.counts, fewest)
        self.states = min(size, max(fewest, int(min(MOST_STATES, effort.spare_work / each))))
        """How many states are followed. If that is the dimension, they are a basis."""
        self.work = self.states * each
        self._power = False
        if system.qubits <= LARGEST_DENSE_QUBITS:
            squaring = 2 * PRODUCT_WORK * size**3 * repeats.bit_length()
            power = size * self.column_work((1, 1, 1, 1), size) + squaring
            plain = size * self.column_work(experiment.counts, size)
            if min(power, plain) <= max(EXACT_FACTOR * self.work, effort.spare_work):
                self.states, self.work, self._power = size, min(power, plain), power < plain
        terms = len(system.terms) + len(experiment.target.terms)
        self.work += JOB_WORK + TERM_WORK * size * terms

    @property
    def exact(self) -> bool:
        """Whether the whole unitary is computed."""
        return self.states == self._experiment.system.size

    def infidelity(self, seed: int, compiled: bool, report: Callable[[float], None]) -> float:
        """1 − |Tr U†V|²/d²."""
        return self.outcome(seed, compiled, report).infidelity

    def outcome(self, seed: int, compiled: bool, report: Callable[[float], None]) -> Outcome:
        """It is computed again with a finer splitting, if the infidelity is that small."""
        start = start_states(self._experiment.system.size, self.states, seed)
        wanted = self._experiment.wanted(self._time, start)
        reached = self._evolve(start, compiled, report)
        value = _distance(wanted, reached)
        allowed = max(self._effort.accuracy * math.sqrt(value), SMALLEST_ERROR)
        if self._error <= allowed:
            return Outcome(value, wanted, reached)
        finer = Job(self._experiment, self._time, self._effort._replace(tolerance=allowed / 2))
        return finer.outcome(seed, compiled, lambda _: report(1.0))

    def column_work(self, counts: tuple[int, ...], columns: int) -> float:
        """The work on one of so many columns, if each block is played this often."""
        experiment = self._experiment
        work = experiment.wanted_work(self._time, columns)
        work += CALL_WORK * sum(counts) / columns
        for index, (steps, times) in enumerate(zip(experiment.blocks, counts, strict=True)):
            if self.turns is None:
                waiting = experiment.system.plan_waits(steps.waits, columns * max(times, 1))[1]
                work += times * (waiting + stepping.work(experiment, steps, columns))
            else:
                size, shared = experiment.system.size, columns * max(times, 1)
                work += times * splitting.work(steps, self.turns[index], size, shared)
        return work * max(1.0, NARROW / columns)

    def _runs(self, index: int, compiled: bool) -> Iterator[tuple[Run, int]]:
        experiment, steps = self._experiment, self._experiment.blocks[index]
        if not (len(steps.durations) or steps.waits[0]):
            return iter(())
        if self.turns is not None:
            compiled = compiled or experiment.system.qubits > NUMPY_QUBITS
            return splitting.runs(experiment, steps, self.turns[index], compiled)
        columns = self.states * (1 if self._power else experiment.counts[index])
        in_eigenbasis, _ = experiment.system.plan_waits(steps.waits, columns)
        return stepping.runs(experiment, steps, in_eigenbasis)

    def _evolve(
        self, states: Complexes, compiled: bool, report: Callable[[float], None]
    ) -> Complexes:
        experiment = self._experiment
        counts = (1, 1, 1, 1) if self._power else experiment.counts
        layers = [len(steps.durations) for steps in experiment.blocks]
        total, done = max(1, int(np.dot(layers, counts))), 0
        turns = sum(int(each.sum()) for each in (self.turns or [])[1:3])
        kept: dict[int, Iterable[tuple[Run, int]]] = {}
        if counts[1] > 1 and turns * splitting.turn_entries(experiment) <= KEPT_ENTRIES:
            kept = {index: list(self._runs(index, compiled)) for index in (1, 2)}

        def play(index: int, states: Complexes) -> Complexes:
            nonlocal done
            for run, length in kept[index] if index in kept else self._runs(index, compiled):
                states, done = run(states), done + length
                report(done / total)
            return states

        if self._power:
            cycle = play(1, states)
            rounds = np.linalg.matrix_power(play(2, cycle), experiment.repeats - 1)
            return play(3, cycle @ rounds @ play(0, states))
        states = play(1, play(0, states))
        for _ in range(experiment.repeats - 1):
            states = play(1, play(2, states))
        return play(3, states)


def start_states(size: int, count: int, seed: int) -> Complexes:
    """A basis, or fewer states of random phases, for which the mean of ⟨ψ|A|ψ⟩ is Tr A."""
    if count == size:
        return np.eye(size, dtype=complex)
    quarters = np.frombuffer(random.Random(seed).randbytes(size * count), np.uint8) % 4
    return np.array([1, 1j, -1, -1j])[quarters].reshape(count, size).T


def _distance(wanted: Complexes, reached: Complexes) -> float:
    """1 − |⟨wanted, reached⟩|² for unit norms, from a difference, so that nothing cancels."""
    miss = reached - np.vdot(wanted, reached) / np.vdot(wanted, wanted) * wanted
    return min(float(np.vdot(miss, miss).real / np.vdot(reached, reached).real), 1.0)
