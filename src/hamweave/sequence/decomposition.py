"""A target written as a weighted sum of the system seen in frames."""

from dataclasses import dataclass
from functools import cached_property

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
        gap = self.relative_time / self.lower_bound - 1
        among = f"{self.gates.title()} frames"
        verdict = f"optimal among {among}"
        if gap > OPTIMAL_GAP:
            percent = f"{100 * gap:.2g}" if gap < 0.1 else f"{100 * gap:.0f}"
            verdict = f"at most {percent}% above the best {among}"
        elif gap < -OPTIMAL_GAP:
            verdict = f"shorter than any exact {among}"
        bound = f"lower bound {self.lower_bound:.6g}"
        return [
            ("relative time", f"{self.relative_time:.6g} ({bound}: {verdict})"),
            ("frames", f"{count(len(self.weights), self.gates.title() + ' frame')}"),
            ("residual", f"{self.residual:.2g}"),
        ]
