"""Compiled loops that follow the toggling frame and sum terms' images in it.

A frame is held as a code: a gate's index below 24, or else a row of a table of rotation matrices.
"""

import numpy as np

from hamweave.basics.arrays import Floats, Ints
from hamweave.basics.jit import kernel, vector_kernel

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
    layers: Ints,
    layer_of: Ints,
    column_of: Ints,
    turns: Floats,
    turn_gates: Ints,
    product: Ints,
    gate_by_digits: Ints,
    table: Floats,
    codes: Ints,
    kinds: Ints,
) -> None:
    """Advance `frames` (qubits, 3, 3) through some steps.

    Step s plays row layer_of[s] of `layers`, and is recorded in column column_of[s] of `codes` (the
    frame before it) and of `kinds` (its pulse); −1 stands for neither. `table` starts with the 24
    gates, and has room for every other frame.
    """
    free = len(product)
    for qubit in range(len(frames)):
        frame = frames[qubit]
        gate = nearest_gate(frame, gate_by_digits)
        for step in range(len(layer_of)):
            kind = layers[layer_of[step], qubit] if layer_of[step] >= 0 else 0
            column = column_of[step]
            if column >= 0:
                kinds[qubit, column] = kind
                codes[qubit, column] = gate if gate >= 0 else free
                if gate < 0:
                    _copy(frame, table[free])
                    free += 1
            if gate >= 0 and turn_gates[kind] >= 0:
                gate = product[turn_gates[kind], gate]
            elif kind:
                if gate >= 0:
                    _copy(table[gate], frame)
                _turn(turns[kind], frame)
                gate = nearest_gate(frame, gate_by_digits)
        if gate >= 0:
            _copy(table[gate], frame)


@vector_kernel
def add_signs(
    qubits: Ints, axes: Ints, codes: Ints, coarse: Floats, fine: Floats, sums: Floats
) -> None:
    """Add Σ ±weight to each term's row of `sums` (terms, 2), where all frames are Pauli gates.

    Each weight is coarse + fine. The coarse parts lie on a grid, so they add up without rounding.
    """
    flipped = np.empty(len(coarse), np.bool_)
    for term in range(len(qubits)):
        flipped[:] = False
        for factor in range(qubits.shape[1]):
            gates, same = codes[qubits[term, factor]], axes[term, factor] + 1
            for step in range(len(coarse)):
                flipped[step] ^= (gates[step] != 0) & (gates[step] != same)
        high = low = 0.0
        for step in range(len(coarse)):
            sign = -1.0 if flipped[step] else 1.0
            high += sign * coarse[step]
            low += sign * fine[step]
        sums[term, 0] += high
        sums[term, 1] += low


@kernel
def _add(sums: Floats, slot: int, image: int, value: float) -> None:
    """Knuth's two-sum: the last axis of `sums` holds a total and what rounding took from it."""
    old = sums[slot, image, 0]
    new = old + value
    kept = new - old
    sums[slot, image, 0] = new
    sums[slot, image, 1] += (old - (new - kept)) + (value - kept)


@kernel
def _row(
    partial: Floats, kind: int, axis: int, node: int, table: Floats, code: int
) -> tuple[float, float, float]:
    """The image of one axis at one node of a pulse that starts in a frame."""
    x, y = partial[kind, axis, node, 0], partial[kind, axis, node, 1]
    z = partial[kind, axis, node, 2]
    return (
        x * table[code, 0, 0] + y * table[code, 1, 0] + z * table[code, 2, 0],
        x * table[code, 0, 1] + y * table[code, 1, 1] + z * table[code, 2, 1],
        x * table[code, 0, 2] + y * table[code, 1, 2] + z * table[code, 2, 2],
    )


@kernel
def add_images(
    qubits: Ints,
    axes: Ints,
    slots: Ints,
    couplings: Floats,
    weights: Floats,
    codes: Ints,
    kinds: Ints,
    table: Floats,
    partial: Floats,
    shares: Floats,
    image_of: Ints,
    sign_of: Ints,
    sums: Floats,
) -> None:
    """Add each term's weighted images to its slot of `sums` (slots, 3^k, 2), in any frames.

    `partial` (kinds, 3, nodes, 3) is each pulse's rotation up to each Gauss node, and `shares`
    (nodes,) are the nodes' weights.
    """
    factors, images = qubits.shape[1], sums.shape[1]
    product, mean = np.empty(images), np.empty(images)
    for term in range(len(qubits)):
        for step in range(len(weights)):
            value = couplings[term] * weights[step]
            image, sign, moving, tilted = 0, 1, False, False
            for factor in range(factors):
                code = codes[qubits[term, factor], step]
                moving |= kinds[qubits[term, factor], step] != 0
                if code < len(image_of):
                    image = 3 * image + image_of[code, axes[term, factor]]
                    sign *= sign_of[code, axes[term, factor]]
                else:
                    tilted = True
            if not (moving or tilted):
                _add(sums, slots[term], image, sign * value)
                continue
            mean[:] = 0.0
            for node in range(len(shares) if moving else 1):
                product[0], size = shares[node] if moving else 1.0, 1
                for factor in range(factors - 1, -1, -1):
                    qubit, axis = qubits[term, factor], axes[term, factor]
                    x, y, z = _row(
                        partial, kinds[qubit, step], axis, node, table, codes[qubit, step]
                    )
                    for i in range(size):
                        rest = product[i]
                        if factor:
                            product[i] = x * rest
                            product[size + i] = y * rest
                            product[2 * size + i] = z * rest
                        else:
                            mean[i] += x * rest
                            mean[size + i] += y * rest
                            mean[2 * size + i] += z * rest
                    size *= 3
            for image in range(images):
                _add(sums, slots[term], image, mean[image] * value)


@vector_kernel
def add_pairs(
    qubits: Ints,
    axes: Ints,
    slots: Ints,
    couplings: Floats,
    weights: Floats,
    codes: Ints,
    kinds: Ints,
    table: Floats,
    means: Floats,
    sums: Floats,
) -> None:
    """Like `add_images` for terms of two qubits, but adds to `sums` (slots, 9) as it is.

    `means` (kinds, 3, kinds, 3, 3, 3) is the mean image of two axes under any two pulses.
    """
    for term in range(len(qubits)):
        left, right = qubits[term, 0], qubits[term, 1]
        total = sums[slots[term]]
        for step in range(len(weights)):
            mean = means[kinds[left, step], axes[term, 0], kinds[right, step], axes[term, 1]]
            first, second = table[codes[left, step]], table[codes[right, step]]
            value = couplings[term] * weights[step]
            for a in range(3):
                u, v, w = value * first[0, a], value * first[1, a], value * first[2, a]
                x = u * mean[0, 0] + v * mean[1, 0] + w * mean[2, 0]
                y = u * mean[0, 1] + v * mean[1, 1] + w * mean[2, 1]
                z = u * mean[0, 2] + v * mean[1, 2] + w * mean[2, 2]
                for b in range(3):
                    total[3 * a + b] += x * second[0, b] + y * second[1, b] + z * second[2, b]
