"""A target written as a weighted sum of the system seen in frames."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hamweave.basics import limits
from hamweave.basics.arrays import Floats, Ints, frozen, same_fields
from hamweave.basics.display import Summarised, count
from hamweave.basics.errors import InputError
from hamweave.sequence.bound import Bound
from hamweave.sequence.toggling import TogglingFrames

OPTIMAL_GAP = 1e-7  # Rounding in the weights and in the bound's proof stays below this.


@dataclass(frozen=True, eq=False, repr=False)
class Decomposition(Summarised):
    """H_T = Σ λᵢ Sᵢ† H_S Sᵢ, with frames Sᵢ and weights λᵢ > 0."""

    stored_frames: Ints | TogglingFrames
    weights: Floats
    """(frames,): the weights λ."""
    gates: str
    """`pauli` or `clifford`."""
    method: str
    """The method that was asked for."""
    residual: float
    """The largest error of a Pauli coefficient, over the largest target coefficient."""
    bound: Bound

    def __post_init__(self) -> None:
        if not isinstance(self.stored_frames, TogglingFrames):
            frozen(self.stored_frames)
        frozen(self.weights)

    __eq__ = same_fields

    @cached_property
    def frames(self) -> Ints:
        """(frames, qubits): the gate on each qubit. 0 to 3 are I, X, Y, Z; the rest are Cliffords.

        The array is built on first use, and refused with `InputError` if it is too large.
        """
        if not isinstance(self.stored_frames, TogglingFrames):
            return self.stored_frames
        frames, qubits = self.stored_frames.shape
        if frames * qubits > limits.FRAME_ENTRIES:
            raise InputError(
                f"An array of {frames:,} frames × {qubits:,} qubits is over the limit of "
                f"{limits.FRAME_ENTRIES:,} entries. Read each qubit's pulses with Schedule.track."
            )
        return frozen(self.stored_frames.array())

    @property
    def relative_time(self) -> float:
        """T = Σλ: how long the device runs for each unit of the target's time."""
        return float(self.weights.sum())

    @property
    def lower_bound(self) -> float:
        """Proven: no exact decomposition over these gates has a smaller relative time."""
        return self.bound.value

    def _summary(self) -> list[tuple[str, str]]:
        frames = count(len(self.weights), self.gates.title() + " frame")
        rest = [("frames", frames), ("residual", f"{self.residual:.2g}")]
        if not self.lower_bound:
            return [("relative time", f"{self.relative_time:.6g}"), *rest]
        gap = self.relative_time / self.lower_bound - 1
        among = f"{self.gates.title()} frames"
        verdict = f"optimal among {among}"
        if gap > OPTIMAL_GAP:
            percent = f"{100 * gap:.2g}" if gap < 0.1 else f"{100 * gap:.0f}"
            verdict = f"at most {percent}% above the best {among}"
        elif gap < -OPTIMAL_GAP:
            verdict = f"shorter than any exact {among}"
        bound = f"lower bound {self.lower_bound:.6g}"
        return [("relative time", f"{self.relative_time:.6g} ({bound}: {verdict})"), *rest]


def summed(parts: list[tuple[Decomposition, float]], qubits: int, method: str) -> Decomposition:
    """Decompositions, each times a factor. Only a single one keeps its bound."""
    if len(parts) == 1:
        ((only, factor),) = parts
        bound = replace(only.bound, value=only.bound.value * factor)
        bound = Bound(0.0, "none") if bound.kind == "duration" and factor != 1 else bound
        return replace(only, weights=only.weights * factor, bound=bound)
    columns, start, last = [np.zeros((3, 0), int)], 0, np.zeros(qubits, int)
    for part, _ in parts:
        own = part.stored_frames
        own = own if isinstance(own, TogglingFrames) else TogglingFrames.of(own)
        first, later = own.at(0), own.frame > 0
        changed = np.flatnonzero(first != last)
        columns.append(np.array([changed, np.full(len(changed), start), first[changed]]))
        columns.append(np.array([own.qubit, own.frame + start, own.gate])[:, later])
        start, last = start + own.count, own.at(own.count - 1).astype(int)
    qubit, frame, gate = np.hstack(columns)
    order = np.lexsort((frame, qubit))
    offsets = np.searchsorted(qubit[order], np.arange(qubits + 1))
    frames = TogglingFrames(start, offsets, frame[order], gate[order].astype(np.uint8))
    weights = np.concatenate([np.zeros(0), *(part.weights * factor for part, factor in parts)])
    gates = "clifford" if any(part.gates == "clifford" for part, _ in parts) else "pauli"
    residual = max((part.residual for part, _ in parts), default=0.0)
    return Decomposition(frames, weights, gates, method, residual, Bound(0.0, "none"))
