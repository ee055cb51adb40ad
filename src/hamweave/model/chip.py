"""What a circuit for a superconducting chip must keep to, beyond the options of a design."""

import math
from dataclasses import dataclass

from hamweave.basics.display import listed
from hamweave.basics.errors import InputError, warn
from hamweave.basics.terms import Terms, label
from hamweave.basics.units import format_time

ON_GRID = 1e-6  # Of a step: a length within this of a whole number of them is one.
FEW_IDLE = 4  # So many qubits beside the target's hardly change a design.


@dataclass(frozen=True)
class Chip:
    """The gates and the timing of a backend. Times are in seconds."""

    name: str
    dt: float | None
    """The unit that its delays count in, if that is known."""
    grid: float | None
    """Every pulse starts at a multiple of this."""
    x_times: tuple[float, ...]
    """How long each qubit's `x` lasts. 0 for a spectator."""
    sx_times: tuple[float, ...]
    """The same for `sx`."""

    def __post_init__(self) -> None:
        steps = [each for each in (self.dt, self.grid) if each is not None]
        finite = all(0 <= each < math.inf for each in (*steps, *self.x_times, *self.sx_times))
        alike = [bool(each) for each in self.x_times] == [bool(each) for each in self.sx_times]
        if not (finite and all(steps) and alike and any(self.x_times) and self.name.isprintable()):
            raise InputError(
                "A chip needs a name on one line, a dt and a grid above 0, and the lengths of x "
                "and sx on each qubit. Read the backend again."
            )

    @property
    def spectators(self) -> list[int]:
        """The qubits that stay in |0⟩. They get no pulse, and their noise does not count."""
        return [qubit for qubit, time in enumerate(self.x_times) if not time]

    def check_timing(self, pulse_time: float, clock: float) -> None:
        """Refuse options that the chip cannot keep to."""
        longest = max(*self.x_times, *self.sx_times)
        if pulse_time < longest * (1 - ON_GRID):
            raise InputError(
                f"--pulse-time is {format_time(pulse_time)}, and the gates of {self.name} last up "
                f"to {format_time(longest)}. Leave the option out."
            )
        if self.grid and not (clock >= self.grid / 2 and on_grid(clock, self.grid)):
            raise InputError(
                f"--clock is {format_time(clock)}, and the pulses of {self.name} start on a grid "
                f"of {self.grid!r} s. Leave the option out, or give a multiple of that."
            )

    def check_target(self, target: Terms, placing: bool) -> None:
        """Refuse a term on a qubit that is not used, and warn if most of the others are idle."""
        used = {qubit for qubit, time in enumerate(self.x_times) if time}
        terms = (*target.known, *target.relative)
        for term in () if placing else terms:
            if unused := [qubit for qubit in term[0] if qubit not in used]:
                cause = "is dead or was left out"
                raise InputError(
                    f"{target.place(term)}{label(term)} acts on qubit {unused[0]}, which "
                    f"{cause if unused[0] < len(self.x_times) else 'does not exist'}. Write the "
                    f"target on the qubits {listed(sorted(used))} of {self.name}, or let design "
                    "choose among them with --place."
                )
        wanted = {qubit for support, _ in terms for qubit in support}
        if wanted and len(used) - len(wanted) > max(len(wanted), FEW_IDLE):
            own = "design again, and give the placement's" if placing else "give the target's"
            warn(
                f"The target acts on {len(wanted):,} of the {len(used):,} qubits in use. The "
                "others are decoupled and their decoherence counts, which makes the design slow "
                f"and far worse. To leave them in |0⟩, {own} as qubits, to "
                "Device.from_backend or in a device's TOML file."
            )


def on_grid(time: float, step: float) -> bool:
    """Whether a time is a whole number of steps."""
    return abs(math.remainder(time, step)) <= ON_GRID * step + 1e-14 * time
