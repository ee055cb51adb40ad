"""Shared coils: spins that feel each other's pulses, each at its own offset."""

from typing import NamedTuple

from hamweave.basics.errors import InputError
from hamweave.basics.terms import Terms
from hamweave.model.drives import drive_groups, drive_text
from hamweave.model.rotating import z_fields


class Coil(NamedTuple):
    """Each drive on it is a tone, at the frequency of that drive's rotating frame."""

    spins: tuple[int, ...]
    frequencies: tuple[float, ...]
    """Of each spin's drive, in rad/s: twice the Z field that the rotating frame removes."""
    tones: tuple[int, ...]
    """The place among `spins` of the first spin of each drive."""

    @property
    def carrier(self) -> float:
        """The middle of its tones, in rad/s."""
        return (min(self.frequencies) + max(self.frequencies)) / 2


def coil_text(value: object) -> str:
    """`local`, `global` or groups, as for drives."""
    try:
        return drive_text(value)
    except InputError as error:
        raise _of_coils(error) from None


def coils_of(coil: str, drive: str, frame: str, lab: Terms, system: Terms) -> list[Coil]:
    """The coils with more than one spin. `system` is `lab` in the device's frame."""
    try:
        groups = drive_groups(coil, lab.qubits)
    except InputError as error:
        raise _of_coils(error) from None
    if groups and frame != "rotating":
        raise InputError(
            "--coil needs --frame rotating: each spin's pulses are a tone at its own frequency, "
            "which its Z field gives."
        )
    whole, left, coils = z_fields(lab), z_fields(system), []
    drives = {qubit: group for group in drive_groups(drive, lab.qubits) for qubit in group}
    for spins in groups:
        for spin in spins:
            if ((spin,), "Z") in lab.unknown:
                raise InputError(
                    f"Qubit {spin} shares a --coil, and its shift Z{spin} is unknown. Give the "
                    "shift, since it decides how much of the other spins' pulses the qubit feels."
                )
            if outside := set(drives.get(spin, ())) - set(spins):
                raise InputError(
                    f"Qubits {spin} and {min(outside)} share a --drive, and only the first is on "
                    "its --coil. Put a drive's qubits on one coil."
                )
        firsts = [drives.get(spin, (spin,))[0] for spin in spins]
        frequencies = tuple(2 * (whole.get(q, 0.0) - left.get(q, 0.0)) for q in firsts)
        tones = tuple(place for place, spin in enumerate(spins) if firsts[place] == spin)
        coils.append(Coil(spins, frequencies, tones))
    return coils


def _of_coils(error: InputError) -> InputError:
    return InputError(str(error).replace("drive", "coil"))
