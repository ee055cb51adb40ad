"""The toggling frame of every track, followed through a sequence."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hamweave.basics import gates
from hamweave.basics.arrays import Floats, Ints
from hamweave.check import frame_kernels
from hamweave.sequence.pulse_sequence import Block, PulseSequence
from hamweave.sequence.toggling import TogglingFrames

_GATE_BY_DIGITS = np.full(3**6, -1)
_GATE_BY_DIGITS[
    (gates.ROTATIONS[:, :2].reshape(-1, 6) + 1).astype(int) @ 3 ** np.arange(6)[::-1]
] = np.arange(len(gates.ROTATIONS))


class Pieces(NamedTuple):
    """Steps that take time, with each track cut into its pulses and the rests between them."""

    weights: Floats
    """(steps,): how much each counts."""
    offsets: Ints
    """(tracks + 1,): where each track's pieces begin in the arrays below. Each has at least one."""
    end: Ints
    """(pieces,), int32: the step after each piece. It begins where the one before it ends."""
    code: Ints
    """(pieces,), int32: the frame in which it starts, as a row of `table`."""
    kind: Ints
    """(pieces,), int32: its pulse, as a row of the rotations; 0 is a rest."""
    table: Floats
    """(frames, 3, 3): the 24 gates, then any other frames."""

    def codes(self, track: int, steps: Ints) -> Ints:
        """The frames of the pieces that hold some steps."""
        own = slice(*self.offsets[track : track + 2])
        return self.code[own][np.searchsorted(self.end[own], steps, "right")]

    def gates(self) -> Ints:
        """(tracks, steps), uint8: each step's gate, where all pieces are rests in Cliffords."""
        lengths = np.diff(self.end, prepend=0)
        lengths[self.offsets[:-1]] = self.end[self.offsets[:-1]]
        return np.repeat(self.code.astype(np.uint8), lengths).reshape(-1, len(self.weights))


class Walk:
    """One pass over a sequence of square pulses, which visits each of its blocks once."""

    def __init__(self, sequence: PulseSequence) -> None:
        self._sequence = sequence
        self._turns = np.ascontiguousarray(gates.bloch(sequence.rotations), float)
        self._gates = np.array(
            [frame_kernels.nearest_gate(turn, _GATE_BY_DIGITS) for turn in self._turns]
        )
        self.closure = 0.0
        """After the pass: how far the last frame is from the identity."""
        self.open_qubit = 0
        """The qubit that is furthest from it."""
        self.frames = np.zeros((0, 3, 3))
        """After the pass: each track's last frame."""
        self.drift = 0.0
        """After the pass: how far the frames at two starts of the cycle are apart."""
        self.only_paulis = True
        """After the pass: whether every track is in a Pauli frame whenever it rests."""

    def pieces(self, time: float) -> Iterator[Pieces]:
        """Each block that takes time, with its steps weighted by their total over `time`."""
        sequence = self._sequence
        frames = np.tile(np.eye(3), (sequence.tracks, 1, 1))
        yield from self._play(sequence.opening, frames, 1, time)
        start = frames.copy()
        yield from self._play(sequence.cycle, frames, sequence.repeats, time)
        if sequence.repeats > 1:
            again = frames.copy()
            yield from self._play(sequence.joint, again, sequence.repeats - 1, time)
            self.drift = float(np.abs(again - start)[sequence.track_of].max())
        yield from self._play(sequence.closing, frames, 1, time)
        self.frames = frames
        distances = np.abs(frames - np.eye(3)).max((1, 2))[sequence.track_of]
        self.closure, self.open_qubit = float(distances.max()), int(distances.argmax())

    def _play(self, block: Block, frames: Floats, times: int, time: float) -> Iterator[Pieces]:
        timed = block.durations != 0
        room = 2 * len(block.kind) + len(frames)
        offsets = np.zeros(len(frames) + 1, np.int64)
        end, code, kind = (np.empty(room, np.int32) for _ in range(3))
        table = np.empty((len(gates.ROTATIONS) + len(block.kind) + len(frames), 3, 3))
        table[: len(gates.ROTATIONS)] = gates.ROTATIONS
        pulses = block.offsets, block.begin, block.end, block.kind, np.append(0, timed.cumsum())
        turns = self._turns, self._gates, gates.PRODUCT, _GATE_BY_DIGITS
        frame_kernels.follow(frames, *pulses, *turns, table, offsets, end, code, kind)
        if timed.any():
            weights, used = block.durations[timed] * float(times) / time, offsets[-1]
            turned = (code[:used] >= gates.GateSet.PAULI) & (kind[:used] == 0)
            self.only_paulis &= not turned.any()
            yield Pieces(weights, offsets, end[:used], code[:used], kind[:used], table)


def frame_pieces(frames: TogglingFrames, weights: Floats) -> Pieces:
    """The frames of a decomposition, as if each were a delay, with a track for each qubit."""
    end = np.insert(frames.frame.astype(np.int32), frames.offsets[1:], frames.count)
    code = np.insert(frames.gate.astype(np.int32), frames.offsets[:-1], 0)
    offsets = frames.offsets + np.arange(len(frames.offsets))
    return Pieces(weights, offsets, end, code, np.zeros_like(code), gates.ROTATIONS.copy())
