"""Whether the steps keep to the device's limits: speed, clock, shortest delay, shared drives."""

import numpy as np

from hamweave.basics.arrays import Bools, Floats, Ints
from hamweave.basics.errors import VerificationError
from hamweave.check.shape import named_blocks
from hamweave.model.options import Options
from hamweave.sequence.timeline import Block, Timeline

SLACK = 1e-9  # Relative; lets a duration be rounded, and nothing more.
TICK_SLACK = 1e-6  # Of a tick, for durations of few ticks.
TICK_ROUNDING = 1e-15  # Relative, for durations of so many ticks that rounding exceeds that.
ENTRIES = 1_000_000  # Pulses looked up at once, which bounds the memory.


def check_hardware(timeline: Timeline, options: Options, groups: list[tuple[int, ...]]) -> None:
    """Raise for the first step that the device could not play."""
    for name, block in named_blocks(timeline):
        _check_speed(name, block, timeline.rotations, options.pulse_time)
        _check_timing(name, block, options)
        for group in groups:
            _check_drive(name, block, timeline.rotations, group)


def _refuse(name: str, block: Block, steps: Ints, wrong: Bools, fault: str) -> None:
    if wrong.any():
        step = int(steps[wrong.argmax()])
        duration = block.durations[step]
        raise VerificationError(f"Step {step} of the {name}, of duration {duration:.12g}, {fault}.")


def _check_speed(name: str, block: Block, rotations: Floats, pulse_time: float) -> None:
    if not pulse_time:
        return
    needed = np.linalg.norm(rotations, axis=1) / np.pi * pulse_time * (1 - SLACK)
    rows = max(1, ENTRIES // block.layers.shape[1])
    for start in range(0, len(block.pulsed), rows):
        steps = block.pulsed[start : start + rows]
        fast = needed[block.layers[start : start + rows]].max(1) > block.durations[steps]
        fault = f"drives a qubit faster than a π turn in --pulse-time {pulse_time:g}"
        _refuse(name, block, steps, fast, fault)


def _check_timing(name: str, block: Block, options: Options) -> None:
    steps = np.arange(len(block.durations))
    if options.clock:
        ticks = block.durations / options.clock
        off = np.abs(ticks - np.rint(ticks)) > TICK_SLACK + TICK_ROUNDING * ticks
        _refuse(name, block, steps, off, f"is not a multiple of --clock {options.clock:g}")
    short = (block.delays > 0) & (block.delays < options.min_delay * (1 - SLACK))
    fault = f"is shorter than --min-delay {options.min_delay:g}"
    _refuse(name, block, np.delete(steps, block.pulsed), short, fault)


def _check_drive(name: str, block: Block, rotations: Floats, group: tuple[int, ...]) -> None:
    kinds = block.layers[:, group]
    if (kinds != kinds[:, :1]).any():  # Two rows of the table may still hold the same vector.
        kinds = np.unique(rotations + 0.0, axis=0, return_inverse=True)[1].ravel()[kinds]
        fault = f"gives different pulses to the qubits that share a drive with qubit {group[0]}"
        _refuse(name, block, block.pulsed, (kinds != kinds[:, :1]).any(1), fault)
