"""How a device errs."""

import sys
from dataclasses import dataclass, replace
from typing import Any

from hamweave.basics.errors import InputError
from hamweave.basics.units import format_time
from hamweave.model.kinds import (
    DURATION,
    Checked,
    PerQubit,
    names_of,
    number,
    option,
    per_qubit,
)

_SHARE, _LIFETIME = per_qubit(number(float, 0, 1)), per_qubit(DURATION)


@dataclass(frozen=True, kw_only=True)
class Noise(Checked):
    """What is None was not given. Each but the last may have a value for each qubit."""

    pulse_error: PerQubit | None = option(
        None,
        per_qubit(number(float, 0, 0.5)),
        "A pulse's average gate infidelity, as randomised benchmarking reports it.",
    )
    t1: PerQubit | None = option(None, _LIFETIME, "The relaxation time T₁.")
    t2: PerQubit | None = option(
        None, _LIFETIME, "The coherence time T₂, as an echo measures it. Without it, 2T₁."
    )
    angle_error: PerQubit | None = option(
        None, _SHARE, "Each qubit's pulses turn too far, by a share drawn from 0 to this."
    )
    off_resonance: PerQubit | None = option(
        None,
        _SHARE,
        "Each qubit is detuned, by a share of the drive's strength drawn from 0 to this.",
    )
    unknown_scale: float | None = option(
        None,
        number(float, 0, sys.float_info.max),
        "Unknown couplings are drawn up to this size. Without it, up to the largest known one.",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        # Lists are measurements, taken at different times, and those do break this rule.
        if isinstance(self.t1, float) and isinstance(self.t2, float) and self.t2 > 2 * self.t1:
            raise InputError(
                f"--t2 is {format_time(self.t2)}, but relaxation alone limits it to twice --t1, "
                f"{format_time(2 * self.t1)}. Check both, and their units."
            )


NOISE = names_of(Noise)


def given_noise(noise: Noise) -> dict[str, Any]:
    """The figures that were given, by name."""
    return {name: value for name in NOISE if (value := getattr(noise, name)) is not None}


def overridden(noise: Noise, given: dict[str, Any]) -> Noise:
    """With some figures replaced. One that is None stays."""
    if unknown := sorted(set(given) - set(NOISE)):
        raise TypeError(f"There is no noise {unknown[0]}. Choose from {', '.join(NOISE)}.")
    return replace(Noise(**given_noise(noise)), **noise_changes(given))


def noise_changes(given: dict[str, Any]) -> dict[str, Any]:
    """The noise among some options, less what is None. An infinite lifetime becomes None."""
    changes = {name: given[name] for name in NOISE if given.get(name) is not None}
    return changes | {name: None for name in ("t1", "t2") if str(changes.get(name)) == "inf"}
