"""How a schedule plays an evolution: turns of single qubits and runs of the couplings, by turns."""

from typing import NamedTuple

DURING_TURNS = "the full correction for the turns' length"
"""The concession of any schedule whose turns take time. Clifford frames for it would cost more."""
UNCOUPLED = "the couplings, whose pulses and time would cost more than they give"


class Stage(NamedTuple):
    """First the drives' terms up to one position of the evolution, then the system's up to another.

    Each takes up where the stage before left off. The pulses of a turn may be merged with those
    beside them, so a stage need not begin or end in the frame that the turns alone would give.
    """

    turned: float
    coupled: float
    end: int
    """The step of the sequence's cycle after its last. No pulse runs across it."""
    turn_steps: int = 0
    """How many of its steps the turn takes. No pulse runs across their end either."""
