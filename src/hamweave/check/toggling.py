"""The toggling frame of every qubit, followed through a timeline."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hamweave.basics import gates
from hamweave.basics.arrays import Bools, Floats, Ints
from hamweave.check import kernels
from hamweave.sequence.timeline import Block, Timeline

STRETCH_ENTRIES = 1_000_000  # Qubits × steps held at once: at most 80 MB, however long the run.

_GATE_BY_DIGITS = np.full(3**6, -1)
_GATE_BY_DIGITS[
    (gates.ROTATIONS[:, :2].reshape(-1, 6) + 1).astype(int) @ 3 ** np.arange(6)[::-1]
] = np.arange(len(gates.ROTATIONS))


class Stretch(NamedTuple):
    """Some steps that take time, with the frame in which each starts."""

    weights: Floats
    """(steps,): how much each counts."""
    codes: Ints
    """(qubits, steps), int32: each qubit's frame, as a row of `table`."""
    kinds: Ints
    """(qubits, steps), uint16: the pulse under way, as a row of the rotations; 0 is none."""
    table: Floats
    """(frames, 3, 3): the 24 gates, then any other frames. The next stretch overwrites it."""

    def only(self, steps: Bools) -> "Stretch":
        """Some of the steps."""
        codes, kinds = self.codes.compress(steps, 1), self.kinds.compress(steps, 1)
        return Stretch(self.weights[steps], codes, kinds, self.table)


class Walk:
    """One pass over a timeline, which visits each of its blocks once."""

    def __init__(self, timeline: Timeline) -> None:
        self._timeline = timeline
        self._turns = np.ascontiguousarray(gates.bloch(timeline.rotations), float)
        self._gates = np.array([kernels.nearest_gate(t, _GATE_BY_DIGITS) for t in self._turns])
        self.closure = 0.0
        """After the pass: how far the last frame is from the identity."""
        self.open_qubit = 0
        """The qubit that is furthest from it."""
        self.drift = 0.0
        """After the pass: how far the frames at two starts of the cycle are apart."""

    def stretches(self, time: float) -> Iterator[Stretch]:
        """Every step of some length, weighted by its total duration over `time`."""
        timeline = self._timeline
        frames = np.tile(np.eye(3), (timeline.qubits, 1, 1))
        yield from self._play(timeline.opening, frames, 1, time)
        start = frames.copy()
        yield from self._play(timeline.cycle, frames, timeline.repeats, time)
        if timeline.repeats > 1:
            again = frames.copy()
            yield from self._play(timeline.joint, again, timeline.repeats - 1, time)
            self.drift = float(np.abs(again - start).max(initial=0))
        yield from self._play(timeline.closing, frames, 1, time)
        distances = np.abs(frames - np.eye(3)).max((1, 2))
        self.closure, self.open_qubit = float(distances.max()), int(distances.argmax())

    def _play(self, block: Block, frames: Floats, times: int, time: float) -> Iterator[Stretch]:
        qubits, steps = len(frames), len(block.durations)
        layer_of = np.full(steps, -1)
        layer_of[block.pulsed] = np.arange(len(block.pulsed))
        layers = np.ascontiguousarray(block.layers, np.uint16).view()
        layers.flags.writeable = False  # One array type, so one compiled kernel.
        timed = block.durations != 0
        length = max(1, STRETCH_ENTRIES // qubits)
        table = np.empty((len(gates.ROTATIONS) + qubits * min(length, steps), 3, 3))
        table[: len(gates.ROTATIONS)] = gates.ROTATIONS
        cuts = [0, *np.flatnonzero(timed)[length::length].tolist(), steps]
        for part in map(slice, cuts, cuts[1:]):
            weights = block.durations[part][timed[part]] * float(times) / time
            column_of = np.where(timed[part], np.cumsum(timed[part]) - 1, -1)
            codes = np.empty((qubits, len(weights)), np.int32)
            kinds = np.empty(codes.shape, np.uint16)
            kernels.follow(
                *(frames, layers, layer_of[part], column_of, self._turns, self._gates),
                *(gates.PRODUCT, _GATE_BY_DIGITS, table, codes, kinds),
            )
            if len(weights):
                yield Stretch(weights, codes, kinds, table)


def frame_stretches(frames: Ints, weights: Floats) -> Iterator[Stretch]:
    """The frames of a decomposition, as if each were a delay."""
    length = max(1, STRETCH_ENTRIES // frames.shape[1])
    for start in range(0, len(frames), length):
        codes = np.array(frames[start : start + length].T, np.int32, order="C")
        part = np.array(weights[start : start + length], float)
        yield Stretch(part, codes, np.zeros(codes.shape, np.uint16), gates.ROTATIONS.copy())
