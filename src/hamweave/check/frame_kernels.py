"""Compiled loops that follow the toggling frame.

A frame is held as a code: a gate's index below 24, or else a row of a table of rotation matrices.
"""

import numpy as np

from hamweave.basics.arrays import Floats, Ints
from hamweave.basics.jit import kernel

SNAP = 1e-12  # Far above the rounding of a composite pulse, and far below an exact residual.


@kernel
def nearest_gate(frame: Floats, gate_by_digits: Ints) -> int:
    """The gate within SNAP of a rotation, or −1. Its first two rows, in base 3, identify it."""
    digits = 0
    for a in range(2):
        for b in range(3):
            whole = np.rint(frame[a, b])
            if not abs(frame[a, b] - whole) <= SNAP:
                return -1
            digits = 3 * digits + int(whole) + 1
    return int(gate_by_digits[digits])


@kernel
def _turn(turn: Floats, frame: Floats) -> None:
    for b in range(3):
        x, y, z = frame[0, b], frame[1, b], frame[2, b]
        for a in range(3):
            frame[a, b] = turn[a, 0] * x + turn[a, 1] * y + turn[a, 2] * z


@kernel
def _copy(source: Floats, destination: Floats) -> None:
    for a in range(3):
        for b in range(3):
            destination[a, b] = source[a, b]


@kernel
def follow(
    frames: Floats,
    offsets: Ints,
    begin: Ints,
    end: Ints,
    kind: Ints,
    timed_before: Ints,
    turns: Floats,
    turn_gates: Ints,
    product: Ints,
    gate_by_digits: Ints,
    table: Floats,
    piece_offsets: Ints,
    piece_end: Ints,
    piece_code: Ints,
    piece_kind: Ints,
) -> None:
    """Advance `frames` (tracks, 3, 3) through a block, and record its pieces, as in `Pieces`.

    `timed_before` (steps + 1,) counts the steps that take time, and the pieces know no others.
    `table` starts with the 24 gates, and has room for every other frame.
    """
    free, piece = len(product), 0
    for track in range(len(frames)):
        frame, now = frames[track], 0
        gate = nearest_gate(frame, gate_by_digits)
        for pulse in range(offsets[track], offsets[track + 1] + 1):
            last = pulse == offsets[track + 1]
            start = timed_before[-1] if last else timed_before[begin[pulse]]
            stop, own = (start, 0) if last else (timed_before[end[pulse]], kind[pulse])
            code = gate
            if gate < 0:
                _copy(frame, table[free])
                code, free = free, free + 1
            if start > now:
                piece_end[piece], piece_code[piece], piece_kind[piece] = start, code, 0
                piece += 1
            if stop > start:
                piece_end[piece], piece_code[piece], piece_kind[piece] = stop, code, own
                piece += 1
            now = stop
            if gate >= 0 and turn_gates[own] >= 0:
                gate = product[turn_gates[own], gate]
            elif own:
                if gate >= 0:
                    _copy(table[gate], frame)
                _turn(turns[own], frame)
                gate = nearest_gate(frame, gate_by_digits)
        if gate >= 0:
            _copy(table[gate], frame)
        piece_offsets[track + 1] = piece
