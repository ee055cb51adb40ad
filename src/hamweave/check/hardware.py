"""Whether the tracks keep to the device's limits: speed, clock, rests and shared drives."""

import numpy as np

from hamweave.basics.arrays import Bools, Floats, Ints
from hamweave.basics.errors import VerificationError
from hamweave.basics.terms import Terms
from hamweave.model.options import Options
from hamweave.sequence.pulse_sequence import Block, PulseSequence
from hamweave.sequence.successions import successions
from hamweave.sequence.virtual import virtual_turns, z_tracks

SLACK = 1e-9  # Relative; lets a duration be rounded, and nothing more.
TICK_SLACK = 1e-6  # Of a tick, for durations of few ticks.
TICK_ROUNDING = 1e-15  # Relative, for durations of so many ticks that rounding exceeds that.


def check_hardware(
    system: Terms, sequence: PulseSequence, options: Options, groups: list[tuple[int, ...]]
) -> None:
    """Raise for the first step that the device could not play."""
    for name, block, _ in sequence.played():
        _check_timing(name, block, options)
        for group in groups:
            _check_drive(name, block, sequence, group)
    if options.pulse_time or options.min_gap:
        allowed = z_tracks(system, sequence)
        for group in groups:
            tracks = sequence.track_of[list(group)]
            allowed[tracks] = allowed[tracks].all()
        real = {name: ~virtual_turns(sequence, b, allowed) for name, b, _ in sequence.played()}
        if options.pulse_time:
            _check_speed(sequence, real, options.pulse_time)
        if options.min_gap:
            _check_gaps(sequence, real, options)


def _refuse(name: str, block: Block, steps: Ints, fault: str) -> None:
    if len(steps):
        step = int(steps.min())
        duration = block.durations[step]
        raise VerificationError(f"Step {step} of the {name}, of duration {duration:.12g}, {fault}.")


def _check_speed(sequence: PulseSequence, real: dict[str, Bools], pulse_time: float) -> None:
    needed: Floats = np.linalg.norm(sequence.rotations, axis=1) / np.pi * pulse_time * (1 - SLACK)
    if sequence.shapes:
        needed *= [max(map(abs, shape)) * len(shape) / sum(shape) for shape in sequence.shapes]
    for name, block, _ in sequence.played():
        fast = (needed[block.kind] > block.lengths) & real[name]
        fault = f"drives a qubit faster than a π turn in --pulse-time {pulse_time:g}"
        _refuse(name, block, block.begin[fast], fault)


def _check_gaps(sequence: PulseSequence, real: dict[str, Bools], options: Options) -> None:
    for name, _, pulses, _, gaps, _ in successions(sequence, real):
        short = gaps < options.min_gap * (1 - SLACK)
        if options.composite != "none":
            short &= gaps > 0
        if short.any():
            block: Block = getattr(sequence, name)
            pulse, gap = pulses[short.argmax()], gaps[short.argmax()]
            raise VerificationError(
                f"Step {block.begin[pulse]} of the {name} starts a pulse on qubit "
                f"{np.argmax(sequence.track_of == block.track[pulse])} only {gap:.12g} after the "
                f"one before it, which is less than --min-gap {options.min_gap:g}."
            )


def _check_timing(name: str, block: Block, options: Options) -> None:
    if options.clock:
        ticks = block.durations / options.clock
        off = np.abs(ticks - np.rint(ticks)) > TICK_SLACK + TICK_ROUNDING * ticks
        _refuse(name, block, np.flatnonzero(off), f"is not a multiple of --clock {options.clock:g}")
    if options.min_delay:
        short = (block.durations > 0) & (block.durations < options.min_delay * (1 - SLACK))
        short[block.pulsed] = False
        fault = f"is shorter than --min-delay {options.min_delay:g}"
        _refuse(name, block, np.flatnonzero(short), fault)


def _check_drive(name: str, block: Block, sequence: PulseSequence, group: tuple[int, ...]) -> None:
    def pulses(track: int) -> set[tuple[int, int, tuple[float, ...], tuple[float, ...]]]:
        """By their vectors and shapes, since two kinds may be the same pulse."""
        own = slice(*block.offsets[track : track + 2])
        vectors = map(tuple, sequence.rotations[block.kind[own]].tolist())
        shapes = map(sequence.shape, block.kind[own].tolist())
        steps = block.begin[own].tolist(), block.end[own].tolist()
        return set(zip(*steps, vectors, shapes, strict=True))

    first, *others = np.unique(sequence.track_of[list(group)]).tolist()
    wanted = pulses(first) if others else set()
    for track in others:
        steps = np.array([begin for begin, *_ in pulses(track) ^ wanted], int)
        fault = f"gives different pulses to the qubits that share a drive with qubit {group[0]}"
        _refuse(name, block, steps, fault)
