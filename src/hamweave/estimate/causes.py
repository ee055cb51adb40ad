"""What the coherent share comes from, found by switching one thing off at a time."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hamweave.basics.errors import InputError
from hamweave.basics.terms import Terms
from hamweave.estimate.coherent import QUICK, coherent_share
from hamweave.estimate.phases import achieved_target, add_phases, phase_terms
from hamweave.estimate.setting import Coherent, Setting
from hamweave.model.drives import drive_groups
from hamweave.model.rotating import in_rotating_frame, z_fields
from hamweave.sequence.pulse_sequence import BLOCKS, Block
from hamweave.sequence.schedule import Schedule

NEGLIGIBLE = 1e-12  # A smaller share is rounding.


class Causes(NamedTuple):
    """Parts of the coherent share. All but the last add up to it."""

    angle_error: float = 0.0
    off_resonance: float = 0.0
    trotter: float = 0.0
    residual: float = 0.0
    """Wrong strengths of the system's and the target's terms."""
    finite_pulses: float = 0.0
    crosstalk: float = 0.0
    """What a shared coil or a channel's bandwidth adds."""
    z_fields: float = 0.0
    """What the rotating frame would save."""


def causes_of(schedule: Schedule, setting: Setting, share: float) -> Causes:
    """The causes of a schedule's coherent `share`."""
    if share < NEGLIGIBLE:
        return Causes()
    noise, rest, parts = setting.noise, share, dict[str, float]()

    def left_by(other: Setting) -> float:
        return min(rest, coherent_share(other, QUICK).share)

    if rotating := _in_rotating_frame(schedule, setting):
        parts["z_fields"] = share - left_by(rotating)
    for name in ("angle_error", "off_resonance"):
        if setting.faulty and getattr(noise, name).any():
            noise = replace(noise, **{name: 0 * noise.angle_error})  # type: ignore[arg-type]
            left = left_by(replace(setting, noise=noise))
            parts[name], rest = rest - left, left
    if setting.course and not phase_terms(setting):
        if not (setting.commuting and setting.exact):
            instant = _with_instant_pulses(replace(setting, noise=noise))
            left = left_by(instant) if setting.finite else rest
            parts["residual" if setting.commuting else "trotter"], rest = left, rest - left
        return Causes(finite_pulses=rest if setting.finite else 0.0, **parts)
    if not setting.exact:
        system, wrong = setting.system, Coherent(np.zeros(schedule.qubits), "formula")
        own = {*system.known, *system.unknown, *setting.target.known}
        add_phases(setting, own.__contains__ if setting.finite else bool, wrong)
        parts["residual"] = min(rest, wrong.share)
        rest -= parts["residual"]
    if not setting.commuting:
        parts["trotter"] = rest
        if setting.finite:
            instant = _with_instant_pulses(replace(setting, noise=noise))
            parts["trotter"] = left_by(achieved_target(instant, bool))
        rest -= parts["trotter"]
    return Causes(finite_pulses=rest if setting.finite else 0.0, **parts)


def _in_rotating_frame(schedule: Schedule, setting: Setting) -> Setting | None:
    """The same pulses without the Z fields, if that frame can be used and the target has none."""
    target = setting.target
    if setting.ensemble:  # Its offsets differ from spin to spin.
        return None
    if schedule.options.frame != "lab" or not z_fields(setting.system) or z_fields(target):
        return None
    try:
        system = in_rotating_frame(
            setting.system, drive_groups(schedule.options.drive, schedule.qubits)
        )
    except InputError:
        return None
    present = {*system.known, *system.unknown}
    relative = {term: factor for term, factor in target.relative.items() if term in present}
    return replace(setting, system=system, target=Terms(target.known, (), relative))


def _with_instant_pulses(setting: Setting) -> Setting:
    sequence = setting.sequence
    blocks = {name: _centred(getattr(sequence, name)) for name in BLOCKS}
    return replace(setting, sequence=replace(sequence, shapes=(), **blocks))  # type: ignore[arg-type]


def _centred(block: Block) -> Block:
    """With each pulse as an instant one at its centre."""
    if not len(block.kind):
        return block
    clock = np.append(0, block.durations.cumsum())
    moments, moment = np.unique(
        (clock[block.begin] + clock[block.end]) / 2 + 1j * block.begin, return_inverse=True
    )
    durations = np.zeros(2 * len(moments) + 1)
    durations[::2] = np.diff(moments.real, prepend=0, append=clock[-1])
    return Block(durations, block.offsets, 2 * moment + 1, 2 * moment + 2, block.kind)
