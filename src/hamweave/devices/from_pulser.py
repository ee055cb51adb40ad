"""A Pulser device and register as a `Device`. Pulser counts in ns, rad/µs and µm."""

import math
from typing import Any

from hamweave.basics.errors import InputError
from hamweave.basics.extras import require
from hamweave.basics.terms import Term, Terms
from hamweave.devices.dipoles import dipolar
from hamweave.model.hamiltonian import Hamiltonian, terms_of
from hamweave.model.pulser_setup import PulserSetup
from hamweave.model.rotating import RESONANT, z_fields

UPRIGHT_FIELD = (0.0, 0.0, 30.0)  # Pulser's default, in gauss.
EOM_HEADROOM = 1.01  # The EOM's pulses are slightly detuned, and a little stronger for that.
BASES = ("ground-rydberg", "XY")


def pulser_fields(
    device: Any, register: Any, channel: str | None, field: Any, dmm: bool
) -> dict[str, Any]:
    """The keywords of the `Device` that `Device.from_pulser` gives."""
    pulser = require("pulser", "Device.from_pulser")
    if not isinstance(device, pulser.devices.Device | pulser.devices.VirtualDevice):
        raise InputError(
            f"device is a {type(device).__name__}. Give a Pulser device first, such as "
            "pulser.AnalogDevice, and then the register."
        )
    if not isinstance(register, pulser.Register | pulser.Register3D):
        raise InputError(f"register is a {type(register).__name__}. Give a Pulser Register.")
    if len(register.qubit_ids) < 2:
        raise InputError("The register has one atom, and so no interaction. Give two or more.")
    name = _channel(device, channel)
    own, ising = device.channels[name], device.channels[name].basis != "XY"
    if ising and field is not None:
        raise InputError(f"{name} is in the Ising mode, where no field matters. Leave it out.")
    try:
        device.validate_register(register)
        if getattr(device, "requires_layout", False) and register.layout is None:
            register = register.with_automatic_layout(device)
        texts = device.to_abstract_repr(), register.to_abstract_repr()
    except (ValueError, TypeError, RuntimeError, NotImplementedError) as error:
        raise InputError(
            f"Pulser's {device.name} cannot hold this register: {str(error).rstrip('.')}. "
            "Move the atoms, or give another device."
        ) from error
    c6 = device.interaction_coeff * 1e6
    if ising:
        hamiltonian = _van_der_waals(register, c6)
    else:
        field = UPRIGHT_FIELD if field is None else field
        hamiltonian = dipolar(register, c3=device.interaction_coeff_xy * 1e6, c6=c6, field=field)
        field = tuple(map(float, field))
    longest = device.max_sequence_duration and device.max_sequence_duration / 1e9
    modulated = bool(own.mod_bandwidth)
    local = _dmm(device, hamiltonian) if dmm and ising and not modulated else None
    setup = PulserSetup(device.name, *texts, name, field, modulated, longest, local)
    eom = own.supports_eom()
    return {
        "hamiltonian": hamiltonian,
        "drive": "global",
        "frame": "rotating",
        "alphabet": "XY",
        "pulse_time": _pulse_time(own, EOM_HEADROOM if eom else 1.0),
        "clock": own.clock_period / 1e9,
        "min_delay": own.min_duration / 1e9,
        "min_gap": phase_gap(own, eom),
        "pulser": setup,
    }


def phase_gap(channel: Any, eom: bool) -> float:
    """In seconds: the longest that Pulser waits between two pulses of different phases.

    The first must fall, which takes up to two rise times, and then the phase must jump.
    """
    jump, rise = channel.phase_jump_time, channel.rise_time
    if eom:
        jump, rise = max(jump, 2 * rise), channel.eom_config.rise_time
    return float(math.ceil((jump + 2 * rise) / channel.clock_period) * channel.clock_period / 1e9)


def _channel(device: Any, name: str | None) -> str:
    usable = [
        key
        for basis in BASES
        for key, channel in device.channels.items()
        if channel.basis == basis and channel.addressing == "Global"
    ]
    if not usable:
        raise InputError(
            f"Pulser's {device.name} has no global Rydberg or microwave channel. Give another."
        )
    if name is not None and name not in usable:
        raise InputError(
            f"channel is {name!r}. Choose from the global channels of {device.name}: "
            f"{', '.join(usable)}."
        )
    return str(name or usable[0])


def _dmm(device: Any, hamiltonian: Hamiltonian) -> str | None:
    """A modulator that can lower each atom's detuning to its own field, if the fields differ."""
    fields = [2 * value / 1e6 for value in z_fields(terms_of(hamiltonian)).values()]
    detunings = [value - max(fields) for value in fields]
    if -min(detunings) <= RESONANT * max(fields):
        return None
    for name, dmm in device.dmm_channels.items():
        limited = dmm.mod_bandwidth or getattr(dmm, "min_avg_abs_detuning", 0)
        each, total = (
            bottom or -math.inf for bottom in (dmm.bottom_detuning, dmm.total_bottom_detuning)
        )
        if not limited and min(detunings) >= each and sum(detunings) >= total:
            return str(name)
    return None


def _pulse_time(channel: Any, headroom: float) -> float:
    """Twice the shortest π/2 pulse, so that π and π/2 pulses have one amplitude."""
    if channel.max_amp is None:
        return 0.0
    quarter = max(math.pi / 2 / channel.max_amp * 1e3 * headroom, channel.min_duration)
    ticks = math.ceil(round(quarter / channel.clock_period, 9))
    return float(2 * ticks * channel.clock_period / 1e9)


def _van_der_waals(register: Any, c6: float) -> Hamiltonian:
    """Σ C₆/r⁶ · n_i n_j less its constant, with n = |r⟩⟨r| = (1 + Z)/2."""
    pairs = terms_of(dipolar(register, c3=1.0, c6=c6, field=(0, 0, 1), axes="XX"))
    known: dict[Term, float] = {t: value for t, value in pairs.known.items() if "Z" in t[1]}
    return Hamiltonian(Terms(known, qubits=pairs.qubits))
