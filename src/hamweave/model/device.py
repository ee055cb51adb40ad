"""A device: its Hamiltonian, its drives and timing, and its noise."""

import math
import os
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Self

from hamweave.basics.display import Summarised, count
from hamweave.basics.errors import InputError
from hamweave.basics.units import format_time
from hamweave.model.drives import drive_groups
from hamweave.model.hamiltonian import Convention, Hamiltonian, LabelOrder, MatrixKind, terms_of
from hamweave.model.kinds import PerQubit, names_of
from hamweave.model.noise import Noise, noise_changes
from hamweave.model.options import HARDWARE, TIMING, Hardware
from hamweave.model.qubit_noise import on_qubits
from hamweave.model.rotating import in_rotating_frame

WHOLE = 1e-9  # A ratio of two clocks is a whole number, but for this much rounding.
_TIMES = (*TIMING, "t1", "t2")


@dataclass(frozen=True, repr=False)
class Device(Summarised, Noise, Hardware[PerQubit]):
    """A Hamiltonian, with the drives, timing and noise of the hardware that has it.

    It stands wherever a system does, and an option of `design` overrides it. The Hamiltonian is
    anything that `Hamiltonian.read` takes. The keywords are the hardware and noise options of
    `design`, and become attributes, with times in seconds. Each time and each noise figure but
    `unknown_scale` may be a list, with a value for each qubit.
    """

    hamiltonian: Hamiltonian
    """In the lab frame."""

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "hamiltonian", Hamiltonian.read(self.hamiltonian))
        for name in PROPERTIES:
            if isinstance(value := getattr(self, name), tuple):
                on_qubits(name, value, self.qubits)
        _check_clocks(self.clock)

    @classmethod
    def read(
        cls,
        source: object,
        *,
        label_order: LabelOrder = None,
        convention: Convention = None,
        matrix: MatrixKind = None,
    ) -> Self:
        """Read a TOML file of a device, or anything that `Hamiltonian.read` takes."""
        if isinstance(source, cls):
            return source
        if isinstance(source, str | os.PathLike) and os.fsdecode(source).lower().endswith(".toml"):
            from hamweave.read.device_file import read_device
            from hamweave.read.options import Reading

            options = Reading(label_order, convention, matrix)
            if found := read_device(os.fsdecode(source), options, PROPERTIES):
                try:
                    return cls(Hamiltonian(found.terms), **found.properties)
                except InputError as error:
                    raise InputError(f"{os.fsdecode(source)}: {_as_keys(error)}") from None
        return cls(
            Hamiltonian.read(source, label_order=label_order, convention=convention, matrix=matrix)
        )

    @property
    def qubits(self) -> int:
        """The size of the register."""
        return self.hamiltonian.qubits

    def _summary(self) -> list[tuple[str, str]]:
        size = f"{count(len(self.hamiltonian), 'term')} on {count(self.qubits, 'qubit')}"
        rows = [("hamiltonian", size)]
        for name, value in own_properties(self).items():
            show = format_time if name in _TIMES else "{:.4g}".format
            if isinstance(value, tuple):
                low, high = show(min(value)), show(max(value))
                value = f"{low} on each qubit" if low == high else f"{low} to {high}, by qubit"
            rows.append((name, value if isinstance(value, str) else show(value)))
        return rows

    @cached_property
    def _system(self) -> Hamiltonian:
        if self.frame == "lab":
            return self.hamiltonian
        groups = drive_groups(self.drive, self.qubits)
        return Hamiltonian(in_rotating_frame(terms_of(self.hamiltonian), groups))


PROPERTIES = names_of(Device)


def own_properties(device: Device) -> dict[str, Any]:
    """Those that differ from their defaults."""
    values = ((each, getattr(device, each.name)) for each in fields(device) if each.metadata)
    return {each.name: value for each, value in values if value != each.default}


def configured(device: Device, options: dict[str, Any]) -> Device:
    """The device, overridden by those options that describe one. Noise that is None stays."""
    given = {name: options[name] for name in HARDWARE if name in options} | noise_changes(options)
    return replace(device, **given) if given else device


def system_of(device: Device) -> Hamiltonian:
    """The Hamiltonian in the device's frame."""
    return device._system


def common_hardware(device: Device) -> dict[str, Any]:
    """The hardware options that every qubit can keep to: of each time, the longest."""
    values = {name: getattr(device, name) for name in HARDWARE}
    return {name: max(each) if isinstance(each, tuple) else each for name, each in values.items()}


def _check_clocks(clocks: PerQubit) -> None:
    if not isinstance(clocks, tuple):
        return
    longest = max(clocks)
    for qubit, clock in enumerate(clocks):
        if clock and abs(math.remainder(longest, clock)) > WHOLE * longest:
            raise InputError(
                f"--clock is {format_time(clock)} on qubit {qubit}, and the longest, "
                f"{format_time(longest)}, is no multiple of that. All drives play on one "
                "grid: give a tick that each of them has."
            )


def _as_keys(error: InputError) -> str:
    """A message about flags, for a file in which they are keys."""
    text = str(error)
    for name in PROPERTIES:
        text = text.replace("--" + name.replace("_", "-"), name)
    return text
