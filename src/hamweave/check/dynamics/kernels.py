"""Compiled loops over amplitudes. Indices are unsigned, which lets the compiler vectorise."""

import numpy as np

from hamweave.basics.arrays import Complexes, Floats, Ints
from hamweave.basics.jit import vector_kernel


@vector_kernel
def rotate_and_wait(
    turns: Complexes,
    twists: Complexes,
    rows: Ints,
    phases: Complexes,
    diagonal: Complexes,
    states: Complexes,
    floats: Floats,
) -> None:
    """Play a `splitting.Program` in place. `floats` is `states`, flat and seen as real numbers.

    `diagonal` (size,) is room to work in.
    """
    width = np.uint64(2 * states.shape[1])
    for step in range(len(rows)):
        diagonal[0] = 1.0
        for qubit in range(turns.shape[1]):
            half, twist = np.uint64(1 << qubit), twists[step, qubit]
            for low in range(half):
                diagonal[half + np.uint64(low)] = twist * diagonal[np.uint64(low)]
            cos, sin = turns[step, qubit].real, turns[step, qubit].imag
            if sin != 0:
                stride = half * width
                for pair in range(len(states) >> (qubit + 1)):
                    start = np.uint64(2 * pair) * stride
                    for offset in range(stride):
                        up = start + np.uint64(offset)
                        x, y = floats[up], floats[up + stride]
                        floats[up], floats[up + stride] = cos * x - sin * y, sin * x + cos * y
        row = rows[step]
        for index in range(len(states)):
            phase = diagonal[index] * phases[row, index]
            for column in range(states.shape[1]):
                states[index, column] *= phase


@vector_kernel
def chebyshev(
    table: Complexes,
    masks: Ints,
    time: float,
    fields: Floats,
    series: Complexes,
    first: int,
    last: int,
    current: Complexes,
    previous: Complexes,
    total: Complexes,
) -> None:
    """Add series[k]·T_k(G)ψ to `total` for first ≤ k < last, where G = time·H + Σ fields[q]·σ_q.

    H has table[i, m] in row i and column i ^ masks[m]. `current` and `previous` hold T_k(G)ψ for
    the two k before `first`, with zeros for k = −1. After an even number of terms they do so again.
    """
    size, columns = current.shape
    for order in range(first, last):
        factor = 1.0 if order == 1 else 2.0
        for index in range(size):
            for column in range(columns):
                previous[index, column] = -previous[index, column]
            for mask in range(len(masks)):
                element, other = factor * time * table[index, mask], np.uint64(index ^ masks[mask])
                if element != 0:
                    for column in range(columns):
                        previous[index, column] += element * current[other, column]
            energy = 0.0
            for qubit in range(len(fields)):
                sign = factor * (1 - 2 * (index >> qubit & 1))
                energy += sign * fields[qubit, 2]
                element = complex(factor * fields[qubit, 0], -sign * fields[qubit, 1])
                other = np.uint64(index ^ (1 << qubit))
                if element != 0:
                    for column in range(columns):
                        previous[index, column] += element * current[other, column]
            for column in range(columns):
                previous[index, column] += energy * current[index, column]
                total[index, column] += series[order] * previous[index, column]
        current, previous = previous, current


@vector_kernel
def fill_table(values: Complexes, signs: Ints, places: Ints, table: Complexes) -> None:
    """Write the `table` of `chebyshev`.

    Term t adds ±values[t] to the column places[t], by the parity of a row's bits in signs[t].
    """
    table[:] = 0
    for term in range(len(values)):
        if values[term] != 0:
            for index in range(len(table)):
                bits = index & signs[term]
                for shift in (16, 8, 4, 2, 1):
                    bits ^= bits >> shift
                table[index, places[term]] += values[term] * (1 - 2 * (bits & 1))
