"""The phases and detunings that make a Pulser channel play a schedule's pulses.

Times are in ns and rates in rad/µs, as in Pulser. Turns about z, be they virtual or the light shift
between the EOM's pulses, commute with the interaction. So the atoms run ahead of the schedule by an
angle, which each pulse's phase follows, and which must come to whole turns by the end.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from hamweave.hardware.pulser_device import global_frame, loaded, setup_of
from hamweave.sequence.pulse_sequence import Pulse
from hamweave.sequence.schedule import Schedule

SAME = 1e-9  # Relative for rates, and in radians for angles.
CALIBRATIONS = 8  # Rounds of setting the EOM's amplitude and detuning. Each gains two digits or so.


class Turn(NamedTuple):
    """A pulse that takes time."""

    start: int
    length: int
    pulse: Pulse
    virtual: float
    """The virtual turns since the pulse before it."""


class Program(NamedTuple):
    """What is sent. An `amplitude` is that of the EOM mode."""

    turns: list[Turn]
    phases: list[float]
    detuning: float
    rests: list[float]
    """The detuning before each pulse, and after the last."""
    amplitude: float | None = None


def rest_lengths(turns: list[Turn], last: int) -> list[int]:
    ends = [0, *(turn.start + turn.length for turn in turns)]
    return [*(turn.start - end for turn, end in zip(turns, ends, strict=False)), last]


def plain_program(schedule: Schedule, turns: list[Turn], virtual: float, last: int) -> Program:
    """What the virtual turns leave over is made by a detuning in the longest rest."""
    ahead = -np.cumsum([*(turn.virtual for turn in turns), virtual])
    lengths, rests = rest_lengths(turns, last), [0.0] * (len(turns) + 1)
    if abs(left := math.remainder(-ahead[-1], math.tau)) > SAME:
        if not lengths[longest := int(np.argmax(lengths))]:
            raise ValueError("its drive never rests, so its last turn about z cannot be made")
        rests[longest] = left / lengths[longest] * 1e3
        ahead[longest:] += left
    return Program(turns, [_phase(t) + a for t, a in zip(turns, ahead, strict=False)], 0.0, rests)


def eom_program(schedule: Schedule, turns: list[Turn], virtual: float, played: int) -> Program:
    """A light shift detunes the rests. `played` is how long the output lasts.

    A pulse is Rz(a) Rx(θ) Rz(a), also on its detuned edges. In a π pulse any a will do, so those
    take up what is left over. Without one, a small detuning throughout does, and the amplitude
    is set so that θ stays right.
    """
    channel = loaded(setup_of(schedule)).channel
    lengths = {turn.length: turn.pulse.angle for turn in turns}
    flips = [index for index, turn in enumerate(turns) if abs(turn.pulse.angle - math.pi) < SAME]
    first, frame, detuning, whole = turns[0], global_frame(schedule), 0.0, None
    amplitude = first.pulse.angle / first.length * 1e3
    centres = np.array([t.start + t.length / 2 + channel.eom_config.rise_time for t in turns])
    virtuals = np.cumsum([*(turn.virtual for turn in turns), virtual])
    for round_ in range(CALIBRATIONS):
        on = frame - detuning
        resting = frame - float(channel.eom_config.calculate_detuning_off(amplitude, on, on))
        forms = {n: _euler_angles(channel, n, amplitude, detuning, resting) for n in lengths}
        kicks = np.array([forms[turn.length][1] for turn in turns])
        left = resting * played / 1e3 + 2 * kicks.sum() - virtuals[-1]
        if flips:
            kicks[flips] -= math.remainder(left, math.tau) / (2 * len(flips))
        if flips or round_ == CALIBRATIONS - 1:
            break
        whole = round(left / math.tau) if whole is None else whole
        detuning -= (left - whole * math.tau) / played * 1e3
        if first.pulse.angle < math.pi:
            amplitude *= first.pulse.angle / forms[first.length][0]
    ahead = resting * centres / 1e3 + 2 * kicks.cumsum() - kicks - virtuals[:-1]
    phases = [_phase(turn) + angle for turn, angle in zip(turns, ahead.tolist(), strict=True)]
    return Program(turns, phases, detuning, [resting], amplitude)


def _phase(turn: Turn) -> float:
    return math.atan2(turn.pulse.axis[1], turn.pulse.axis[0])


def _euler_angles(
    channel: Any, length: int, amplitude: float, on: float, off: float
) -> tuple[float, float]:
    """θ of a modulated pulse, and what its a has beyond the drift of a rest as long."""
    eom = channel.eom_config
    window = np.pad(np.ones(length), 3 * eom.rise_time)
    light = channel.apply_modulation(window, eom.mod_bandwidth).as_array()
    diagonal, across = 1 + 0j, 0j
    rates = (amplitude * light / 1e3).tolist(), ((off + (on - off) * light) / 1e3).tolist()
    for x, z in zip(*rates, strict=True):
        angle = math.hypot(x, z)
        sine = math.sin(angle / 2) / angle if angle else 0.5
        a, b = complex(math.cos(angle / 2), -sine * z), -1j * sine * x
        diagonal, across = (
            a * diagonal - b.conjugate() * across,
            b * diagonal + a.conjugate() * across,
        )
    kick = -float(np.angle(diagonal * np.exp(0.5j * off * len(light) / 1e3)))
    return 2 * math.atan2(abs(across), abs(diagonal)), math.remainder(kick, math.pi)
