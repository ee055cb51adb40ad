"""A device: its Hamiltonian, its drives and timing, and its noise."""

import math
import os
from collections.abc import Iterable
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, Self, TypeVar

from hamweave.basics.display import Summarised, count
from hamweave.basics.errors import InputError
from hamweave.basics.terms import label
from hamweave.basics.units import format_time
from hamweave.model.chip import Chip
from hamweave.model.coils import Coil, coils_of
from hamweave.model.drives import drive_groups
from hamweave.model.hamiltonian import Convention, Hamiltonian, LabelOrder, MatrixKind, terms_of
from hamweave.model.kinds import PerQubit, names_of
from hamweave.model.noise import Noise, noise_changes
from hamweave.model.options import HARDWARE, TIMING, Hardware
from hamweave.model.pulser_setup import PulserSetup
from hamweave.model.qubit_noise import on_qubits
from hamweave.model.rotating import in_rotating_frame
from hamweave.model.shapes import is_inline, shape_name

WHOLE = 1e-9  # A ratio of two clocks is a whole number, but for this much rounding.
_TIMES = (*TIMING, "t1", "t2")
_Device = TypeVar("_Device", bound="Device")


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
    chip: Chip | None = field(default=None, kw_only=True)  # Of a backend: its gates and its grid.
    pulser: PulserSetup | None = field(default=None, kw_only=True)  # From `from_pulser`.

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "hamiltonian", Hamiltonian.read(self.hamiltonian))
        for name in PROPERTIES:
            if isinstance(value := getattr(self, name), tuple):
                on_qubits(name, value, self.qubits)
        _check_clocks(self.clock)
        shared_coils(self)
        if self.chip and len(self.chip.x_times) != self.qubits:
            raise InputError(
                f"{self.chip.name} has {count(len(self.chip.x_times), 'qubit')}, and the "
                f"Hamiltonian {self.qubits:,}. Give its terms to Device.from_backend, as couplings."
            )
        if self.alphabet == "sx":
            _check_sx(self)

    @classmethod
    def from_backend(
        cls,
        backend: object,
        *,
        qubits: Iterable[int] | None = None,
        couplings: object = None,
        zz_sign: Literal[1, -1] | None = None,
    ) -> Self:
        """A superconducting chip, from a Qiskit backend, its properties or a JSON file of them.

        `qubits` are those to use, by default all that work. They keep their numbers, and the
        others stay in |0⟩. `couplings` are measured ZZ terms, as anything that `Hamiltonian.read`
        takes, and replace the reported ones. `zz_sign` is E₁₁ − E₁₀ − E₀₁ + E₀₀ over the reported
        `zz`, for chips whose calibration does not tell.
        """
        from hamweave.model.backend import device_fields
        from hamweave.read.calibration import calibration_of

        if (found := calibration_of(backend)) is None:
            raise InputError(
                f"The backend is {backend!r:.100}. Give a Qiskit backend, its properties, or a "
                "file of them that exists and ends in .json."
            )
        return cls(**device_fields(found, qubits, couplings, zz_sign))

    @classmethod
    def read(
        cls,
        source: object,
        *,
        label_order: LabelOrder = None,
        convention: Convention = None,
        matrix: MatrixKind = None,
    ) -> Self:
        """Read a device's TOML file, or what `from_backend` or `Hamiltonian.read` takes."""
        if isinstance(source, cls):
            return source
        if type(source).__module__.startswith("pulser."):
            raise InputError(
                f"The system is a {type(source).__name__} of Pulser. Give "
                "Device.from_pulser(device, register), which needs both."
            )
        reading = {"label_order": label_order, "convention": convention, "matrix": matrix}
        if not isinstance(source, Hamiltonian) and (chip := cls._read_backend(source, reading)):
            return chip
        if isinstance(source, str | os.PathLike) and os.fsdecode(source).lower().endswith(".toml"):
            from hamweave.read.device_file import read_device
            from hamweave.read.options import Reading

            options = Reading(label_order, convention, matrix)
            if found := read_device(os.fsdecode(source), options, PROPERTIES):
                shape = found.properties.get("pulse_shape")
                if isinstance(shape, str) and not is_inline(shape) and not shape.startswith("~"):
                    found.properties["pulse_shape"] = Path(source).parent / shape
                try:
                    return cls(Hamiltonian(found.terms), **found.properties)
                except InputError as error:
                    raise InputError(f"{os.fsdecode(source)}: {_as_keys(error)}") from None
        return cls(
            Hamiltonian.read(source, label_order=label_order, convention=convention, matrix=matrix)
        )

    @classmethod
    def _read_backend(cls, source: object, reading: dict[str, Any]) -> Self | None:
        from hamweave.model.backend import device_fields
        from hamweave.read.calibration import calibration_of
        from hamweave.read.device_file import backend_table

        if found := calibration_of(source):
            return cls(**device_fields(found, None, None, None))
        path = os.fsdecode(source) if isinstance(source, str | os.PathLike) else ""
        if not (path.lower().endswith(".toml") and (table := backend_table(path, PROPERTIES))):
            return None
        try:
            own = {key: value for key, value in table.items() if key not in PROPERTIES}
            if "couplings" in own:
                own["couplings"] = Hamiltonian.read(own["couplings"], **reading)
            return configured(cls.from_backend(**own), table)
        except InputError as error:
            raise InputError(f"{path}: {_as_keys(error)}") from None

    @staticmethod
    def from_pulser(
        device: object,
        register: object,
        *,
        channel: str | None = None,
        field: object = None,
        dmm: bool = True,
    ) -> "Device":
        """A Pulser device with a register, driven by one global channel. Qubit i is atom i.

        The interaction, the amplitude, the clock, the shortest duration, the phase-jump time, the
        bandwidth and the longest sequence are the device's. `channel` defaults to the Rydberg
        channel, in the Ising mode with |r⟩ as |0⟩. A microwave channel gives the XY mode, in the
        magnetic `field` (x, y, z) in gauss. With `dmm`, a detuning map cancels the differences
        between the atoms' Z fields, where the device has one that can.
        """
        from hamweave.devices.from_pulser import pulser_fields

        return Device(**pulser_fields(device, register, channel, field, dmm))

    @property
    def qubits(self) -> int:
        """The size of the register."""
        return self.hamiltonian.qubits

    def _summary(self) -> list[tuple[str, str]]:
        size = f"{count(len(self.hamiltonian), 'term')} on {count(self.qubits, 'qubit')}"
        rows, used = [("hamiltonian", size)], set(range(self.qubits)) - set(spectators_of(self))
        if self.chip:
            rows.insert(0, ("chip", f"{self.chip.name}, with {count(len(used), 'qubit')} in use"))
        if self.pulser:
            channels = " and ".join(filter(None, [self.pulser.channel, self.pulser.dmm]))
            rows.append(("pulser", f"{self.pulser.name}, on {channels}"))
        for name, value in own_properties(self).items():
            show = format_time if name in _TIMES else "{:.4g}".format
            if name == "pulse_shape":
                value = shape_name(value)
            elif isinstance(value, tuple):
                value = [value[qubit] for qubit in used]
                low, high = show(min(value)), show(max(value))
                value = f"{low} on each qubit" if low == high else f"{low} to {high}, by qubit"
            rows.append((name, value if isinstance(value, str) else show(value)))
        return rows

    @cached_property
    def _system(self) -> Hamiltonian:
        if self.frame == "lab":
            return self.hamiltonian
        groups = [] if self.pulser and self.pulser.dmm else drive_groups(self.drive, self.qubits)
        return Hamiltonian(in_rotating_frame(terms_of(self.hamiltonian), groups))


PROPERTIES = names_of(Device)


def own_properties(device: Device) -> dict[str, Any]:
    """Those that differ from their defaults."""
    values = ((each, getattr(device, each.name)) for each in fields(device) if each.metadata)
    return {each.name: value for each, value in values if value != each.default}


def configured(device: _Device, options: dict[str, Any]) -> _Device:
    """The device, overridden by those options that describe one. Noise that is None stays."""
    given = {name: options[name] for name in HARDWARE if name in options} | noise_changes(options)
    return replace(device, **given) if given else device


def system_of(device: Device) -> Hamiltonian:
    """The Hamiltonian in the device's frame."""
    return device._system


def spectators_of(device: Device) -> list[int]:
    """The qubits of a chip that are not in use."""
    return device.chip.spectators if device.chip else []


def shared_coils(device: Device) -> list[Coil]:
    """The coils that carry more than one drive."""
    if device.coil == "local":
        return []
    lab, system = terms_of(device.hamiltonian), terms_of(system_of(device))
    coils = coils_of(device.coil, device.drive, device.frame, lab, system)
    return [coil for coil in coils if len(coil.tones) > 1]


def common_hardware(device: Device) -> dict[str, Any]:
    """The hardware options that every qubit can keep to: of each time, the longest."""
    values = {name: getattr(device, name) for name in HARDWARE}
    return {name: max(each) if isinstance(each, tuple) else each for name, each in values.items()}


def _check_sx(device: Device) -> None:
    """A phase is a virtual turn of one qubit, which must commute with the system."""
    terms, hardware = terms_of(device.hamiltonian), common_hardware(device)
    if not hardware["pulse_time"] or device.drive != "local":
        raise InputError(
            "--alphabet sx is a chip's calibrated gates. Give their length as --pulse-time, and "
            "leave --drive out."
        )
    if device.pulse_shape != "square" or device.coil != "local":
        raise InputError(
            "--alphabet sx is a chip's calibrated gates, which have their own shape and line. "
            "Leave --pulse-shape and --coil out."
        )
    for term in (*terms.known, *terms.unknown):
        if term[1].strip("Z"):
            raise InputError(
                f"{terms.place(term)}{label(term)} does not commute with rz, so the turns about z "
                "of --alphabet sx cannot be virtual. Use the alphabet XY."
            )
    if device.chip:
        device.chip.check_timing(hardware["pulse_time"], hardware["clock"])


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
