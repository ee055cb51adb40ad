"""What a device that was made from Pulser's objects keeps of them."""

from dataclasses import dataclass


@dataclass(frozen=True)
class PulserSetup:
    """Plain data, so that it can be saved, and loaded without Pulser."""

    name: str
    device: str
    """In Pulser's abstract representation, as `register` is."""
    register: str
    channel: str
    """The name of the global channel that plays the pulses."""
    field: tuple[float, float, float] | None
    """The magnetic field in gauss in the XY mode, and None in the Ising mode."""
    modulated: bool
    """Whether the channel has a bandwidth."""
    longest: float | None
    """The longest sequence, in seconds."""
    dmm: str | None = None
    """The detuning map modulator that gives each atom its own rotating frame, if one does."""
