"""The Pulser device of a schedule, and its rotating frame. Rates are in rad/µs."""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from hamweave.basics.arrays import Floats
from hamweave.basics.errors import InputError, UnreachableError
from hamweave.basics.extras import require
from hamweave.basics.units import format_time
from hamweave.model.hamiltonian import terms_of
from hamweave.model.pulser_setup import PulserSetup
from hamweave.model.rotating import z_fields
from hamweave.sequence.schedule import Schedule

LONGEST_HELD = 0.05  # Seconds: 1 GB of samples, since a detuned rest is a pulse to Pulser too.
SLACK = 1e-9  # Relative: the rounding of a sum of durations.


class PulserObjects(NamedTuple):
    device: Any
    register: Any
    channel: Any


@lru_cache(maxsize=8)
def loaded(setup: PulserSetup) -> PulserObjects:
    """Pulser's objects."""
    pulser = require("pulser", "A schedule for a Pulser device")
    from pulser.json.abstract_repr import deserializer

    try:
        device = deserializer.deserialize_device(setup.device)
        register = deserializer.deserialize_abstract_register(setup.register)
        return PulserObjects(device, register, device.channels[setup.channel])
    except Exception as error:  # Pulser and its schema validators raise a dozen unrelated types.
        raise InputError(
            f"Pulser {pulser.__version__} cannot read the schedule's device or register. Design "
            "the schedule again, for Device.from_pulser."
        ) from error


def check_duration(setup: PulserSetup, duration: float) -> None:
    """Refuse a schedule that the device does not play, or that Pulser cannot hold. In seconds."""
    for longest, limit in (
        (setup.longest or math.inf, f"Pulser's {setup.name} plays"),
        (LONGEST_HELD, "Pulser, with a sample in memory for each nanosecond, holds"),
    ):
        if duration > longest * (1 + SLACK):
            raise UnreachableError(
                f"The schedule lasts {format_time(duration)}, and {limit} at most "
                f"{format_time(longest)}. Use a shorter --time, a weaker target or closer atoms."
            )


def setup_of(schedule: Schedule) -> PulserSetup:
    assert schedule.device.pulser
    return schedule.device.pulser


def drive_sign(schedule: Schedule) -> int:
    """The drive is (Ω cos φ X ± Ω sin φ Y ± δ Z)/2: + in the XY mode, − with |r⟩ as |0⟩."""
    return -1 if setup_of(schedule).field is None else 1


def global_frame(schedule: Schedule) -> float:
    """The frequency of the global channel's frame. A detuning map can only lower it."""
    return float(atom_frames(schedule).max())


def atom_frames(schedule: Schedule) -> Floats:
    """(atoms,): the frequency of each one's frame."""
    lab, own = (z_fields(terms_of(each)) for each in (schedule.device.hamiltonian, schedule.system))
    return np.array([2 * (lab.get(q, 0.0) - own.get(q, 0.0)) / 1e6 for q in range(schedule.qubits)])
