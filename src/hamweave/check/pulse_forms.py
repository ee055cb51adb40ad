"""Whether the pulses are those that `--alphabet`, `--composite` and `--pulse-shape` name."""

from functools import cache
from typing import NoReturn

import numpy as np

from hamweave.basics.arrays import Bools, Complexes, Floats, Ints
from hamweave.basics.errors import VerificationError
from hamweave.basics.gates import VECTORS
from hamweave.model.composites import COMPOSITES, Composite, composite_vectors
from hamweave.model.options import Options
from hamweave.model.shapes import shape_name
from hamweave.sequence.pulse_sequence import Block, PulseSequence
from hamweave.sequence.virtual import virtual_turns

SAME_TURN = 1e-9  # Radians: far above rounding, and far below what tells two composites apart.
SAME_LENGTH = 1e-9  # Relative.

_PLAIN = np.vstack([VECTORS, -VECTORS])
"""Each Clifford as one turn, in either sense."""


def check_pulse_forms(sequence: PulseSequence, options: Options) -> None:
    """Raise for the first pulse that is not of the alphabet, or no piece of the composite."""
    name, alphabet = options.composite, options.alphabet
    _check_shapes(sequence, options)
    if name not in COMPOSITES and not name.startswith("custom "):
        raise VerificationError(
            f"The options name the composite {name!r:.100}, which does not exist. Restore the "
            f"option, which is one of {', '.join(COMPOSITES)} or `custom NAME`."
        )
    if name == "none" and options.fixed_gates:
        _check_gates(sequence, options)
        return
    if name == "none":
        _check_plain(sequence)
        if alphabet != "any":
            fault = f"is no π/2 or π turn about an axis of --alphabet {alphabet}"
            _check_kinds(sequence, _among(sequence.rotations, _letters(alphabet)), fault)
        return
    if alphabet not in ("any", "XY"):
        raise VerificationError(
            f"The options name a composite, which lies in the xy plane, and --alphabet {alphabet}, "
            "which does not. Restore the options, or design the schedule again."
        )
    in_plane = np.abs(sequence.rotations[:, 2]) <= SAME_TURN
    _check_kinds(sequence, in_plane, "leaves the xy plane, which no piece of a --composite does")
    if composite := COMPOSITES.get(name):
        for place, block, _ in sequence.played():
            if len(broken := _broken_turns(sequence.rotations, block, _forms(composite), alphabet)):
                about = " about x or y" if alphabet == "XY" else ""
                fault = f"does not start a whole turn of --composite {name}{about}"
                _refuse(sequence, place, broken[0], fault)


def check_turn_forms(sequence: PulseSequence, options: Options, may_be_virtual: Bools) -> None:
    """The same for turns by any angle, of which only the axes are set. Virtual ones are free."""
    _check_shapes(sequence, options)
    if options.fixed_gates:
        _check_gates(sequence, options)
        return
    idle, block = np.abs(sequence.rotations) <= SAME_TURN, sequence.cycle
    allowed, fault = np.ones(len(idle), bool), ""
    if options.alphabet != "any":
        (foreign,) = {0, 1, 2} - {"XYZ".index(axis) for axis in options.alphabet}
        allowed = idle[:, foreign] & ((idle.sum(1) > 1) | (options.composite != "none"))
        fault = f"turns about no axis of --alphabet {options.alphabet}"
    elif options.composite != "none":
        allowed, fault = idle[:, 2], "leaves the xy plane, which no piece of a --composite does"
    fits = allowed[block.kind] | virtual_turns(sequence, block, may_be_virtual)
    if not fits.all():
        _refuse(sequence, "cycle", int(fits.argmin()), fault)


def _refuse(sequence: PulseSequence, name: str, pulse: int, fault: str) -> NoReturn:
    block: Block = getattr(sequence, name)
    raise VerificationError(
        f"Step {block.begin[pulse]} of the {name} has a pulse on qubit "
        f"{np.argmax(sequence.track_of == block.track[pulse])} that {fault}. Restore the option, "
        "or design the schedule again."
    )


def _check_kinds(sequence: PulseSequence, allowed: Bools, fault: str) -> None:
    if not allowed[1:].all():
        for name, block, _ in sequence.played():
            if not (fits := allowed[block.kind]).all():
                _refuse(sequence, name, int(fits.argmin()), fault)


def _check_shapes(sequence: PulseSequence, options: Options) -> None:
    if len(options.shape) == 1:
        return
    wanted = np.divide(options.shape, sum(options.shape))
    fits = {
        shape: len(shape) == len(wanted)
        and np.allclose(np.divide(shape, sum(shape)), wanted, 0, 1e-9)
        for shape in set(sequence.shapes)
    }
    fitting = np.array([fits.get(sequence.shape(k), False) for k in range(len(sequence.rotations))])
    for name, block, _ in sequence.played():
        if (wrong := ~fitting[block.kind] & (block.lengths > 0)).any():
            fault = f"does not have the --pulse-shape ({shape_name(options.pulse_shape)})"
            _refuse(sequence, name, int(wrong.argmax()), fault)


def _among(rotations: Floats, turns: Floats) -> Bools:
    """(kinds,): which rotation vectors are one of the turns."""
    found: Bools = (np.abs(rotations[:, None] - turns).max(2) <= SAME_TURN).any(1)
    return found


def _letters(alphabet: str) -> Floats:
    axes = np.eye(3)[["XYZ".index(axis) for axis in alphabet]]
    return np.vstack([np.pi * turn * axes for turn in (0.5, -0.5, 1, -1)])


def _check_gates(sequence: PulseSequence, options: Options) -> None:
    """Each is `rz`, which takes no time, or `x` or `sx` at any phase, which take `pulse_time`."""
    (x, y, z), clock = sequence.rotations.T, options.clock
    flat, length = np.hypot(x, y), options.pulse_time
    about_z = flat == 0
    gate = (np.abs(flat[:, None] - [np.pi / 2, np.pi]).min(1) <= SAME_TURN) & (z == 0)
    _check_kinds(sequence, about_z | gate, "is no x, sx or rz of --alphabet sx")
    length = np.ceil(length / clock * (1 - SAME_LENGTH)) * clock if clock else length
    for name, block, _ in sequence.played():
        wrong = np.abs(block.lengths - length * gate[block.kind]) > SAME_LENGTH * length
        if wrong.any():
            _refuse(sequence, name, int(wrong.argmax()), "does not last as long as its gate")


def _check_plain(sequence: PulseSequence) -> None:
    """Composites show as pulses that all come in runs, of which some are no Cliffords."""
    plain = _among(sequence.rotations, _PLAIN)
    if not plain.all() and all(_in_runs(block) for block, _ in sequence.counted()):
        _check_kinds(sequence, plain, "is a piece of a composite, though --composite is none")


def _follows(block: Block) -> Bools:
    """(pulses + 1,): which start just as the one before them on their track ends."""
    follows = np.zeros(len(block.kind) + 1, bool)
    follows[1:-1] = block.begin[1:] == block.end[:-1]
    follows[block.offsets] = False
    return follows


def _in_runs(block: Block) -> bool:
    follows = _follows(block)
    return bool((follows[:-1] | follows[1:]).all())


@cache
def _forms(composite: Composite) -> Complexes:
    """(8, pieces): the π/2 and π turns about x, each mirrored and reversed, as x + iy."""
    turns = np.array([composite_vectors(composite, angle) for angle in (np.pi / 2, np.pi)])
    forms = turns @ np.array([1, 1j, 0])
    forms = np.vstack([forms, forms[:, ::-1]])
    return np.vstack([forms, forms.conj()])


def _broken_turns(rotations: Floats, block: Block, forms: Complexes, alphabet: str) -> Ints:
    """Pulses at which a turn must start, and no unbroken run in one of the forms does."""
    pieces, follows = forms.shape[1], _follows(block)
    starts = np.arange(0, len(block.kind), pieces)
    whole = np.append(follows, np.zeros(pieces, bool))[starts[:, None] + np.arange(1, pieces)]
    if not whole.all():
        return np.compress(~whole.all(1), starts)
    runs = block.kind.reshape(-1, pieces)
    distinct = _distinct(runs, len(rotations))
    played = (rotations @ np.array([1, 1j, 0]))[runs[distinct]][:, None]
    axis = np.exp(1j * np.angle((played * forms.conj()).sum(2)))
    fits = np.abs(played - axis[..., None] * forms).max(2) <= SAME_TURN
    if alphabet == "XY":
        fits &= np.abs(axis**4 - 1) <= SAME_TURN
    return np.compress(~fits.any(1), starts[distinct])


def _distinct(runs: Ints, kinds: int) -> Ints:
    """The first row of each sort. A row is read as the digits of one number, modulo 2⁶⁴."""
    digits = np.uint64(kinds | 1) ** np.arange(runs.shape[1], dtype=np.uint64)
    return np.sort(np.unique(runs.astype(np.uint64) @ digits, return_index=True)[1])
