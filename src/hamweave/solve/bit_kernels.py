"""Compiled products with Pauli columns, from sign bits packed 64 frames to a machine word.

`bits` has shape (words, slots). A row's signs are the XOR of its factors' slots, and are rebuilt 64
at a time, so the memory is that of the frames and not of the matrix.
"""

from typing import Any

import numpy as np
from numba.extending import intrinsic

from hamweave.basics.arrays import Floats, Ints
from hamweave.basics.jit import kernel


@intrinsic  # type: ignore[untyped-decorator]
def _popcount(context: Any, word: Any) -> Any:
    return word(word), lambda _, builder, __, arguments: builder.ctpop(arguments[0])


@kernel
def row_words(start: Ints, slot: Ints, bits: Ints, out: Ints) -> None:
    """One word of sign bits for each row."""
    for row in range(len(out)):
        word = np.uint64(0)
        for k in range(start[row], start[row + 1]):
            word ^= bits[slot[k]]
        out[row] = word


@kernel
def combine(start: Ints, slot: Ints, bits: Ints, weights: Floats) -> Floats:
    """W @ weights, a byte of frames at a time, from tables of the 256 signed sums."""
    total, words = np.zeros(len(start) - 1), np.empty(len(start) - 1, np.uint64)
    table = np.empty((8, 256))
    for index in range(len(bits)):
        for byte in range(8):
            table[byte, 0] = 0
            for bit in range(8):
                weight, size = weights[64 * index + 8 * byte + bit], 1 << bit
                for low in range(size):
                    table[byte, size + low] = table[byte, low] - weight
                    table[byte, low] += weight
        row_words(start, slot, bits[index], words)
        for row in range(len(total)):
            word, part = words[row], 0.0
            for byte in range(8):
                part += table[byte, (word >> np.uint64(8 * byte)) & np.uint64(255)]
            total[row] += part
    return total


@kernel
def appraise(start: Ints, slot: Ints, bits: Ints, duals: Floats) -> Floats:
    """Wᵀ @ duals, by sorting the dual variables into 256 bins for each byte of frames."""
    worth, words = np.empty(64 * len(bits)), np.empty(len(duals), np.uint64)
    for index in range(len(bits)):
        bins = np.zeros((8, 256))
        row_words(start, slot, bits[index], words)
        for row in range(len(duals)):
            word, dual = words[row], duals[row]
            for byte in range(8):
                bins[byte, (word >> np.uint64(8 * byte)) & np.uint64(255)] += dual
        for byte in range(8):
            for bit in range(7, -1, -1):
                size, signed = 1 << bit, 0.0
                for low in range(size):
                    signed += bins[byte, low] - bins[byte, size + low]
                    bins[byte, low] += bins[byte, size + low]
                worth[64 * index + 8 * byte + bit] = signed
    return worth


@kernel
def gram_lines(words: Ints, frames: int, first: int, step: int, out: Floats) -> None:
    """Every step-th line of the lower triangle of WWᵀ. `words` has shape (rows, words)."""
    for row in range(first, len(words), step):
        for other in range(row + 1):
            differing = np.uint64(0)
            for index in range(words.shape[1]):
                differing += _popcount(words[row, index] ^ words[other, index])
            out[row, other] = frames - 2 * np.int64(differing)
