"""The matrix W of a set of frames, as products that never hold it."""

from itertools import pairwise

import numpy as np

from hamweave.basics.arrays import Floats, Ints
from hamweave.basics.jit import in_threads
from hamweave.solve import bit_kernels, column_kernels
from hamweave.solve.rows import Rows

PIECE_ENTRIES = 20_000_000  # Entries of W for one thread's task; fewer do not repay a thread.
MOST_PIECES = 16  # Fixed, so that the order of a sum does not depend on the cores.
GRAM_FRAMES = 2048  # Clifford columns are held this many at a time, to bound the memory.


class Operator:
    """W for any frames. Pauli columns are packed into sign bits."""

    def __init__(self, rows: Rows, frames: Ints) -> None:
        self.rows, self.frames = rows, np.ascontiguousarray(frames, np.uint8)
        words = -(-len(frames) // 64)
        cost = len(rows.terms) * len(frames) * (1 if rows.pauli else 16)
        pieces = min(cost // PIECE_ENTRIES + 1, MOST_PIECES, words)
        edges = np.linspace(0, words, pieces + 1).astype(int)
        self._spans = list(pairwise(edges))
        if rows.pauli:
            self._start = rows.factors.start.astype(np.uint32)
            self._slot = (3 * rows.factors.site + rows.factors.axis).astype(np.uint32)
            self._bits = _pack(self.frames, words)

    def combine(self, weights: Floats) -> Floats:
        """W @ weights."""
        padded = np.concatenate([weights, np.zeros(-len(weights) % 64)])

        def piece(span: tuple[int, int]) -> Floats:
            frames = slice(64 * span[0], 64 * span[1])
            if self.rows.pauli:
                bits = self._bits[slice(*span)]
                return bit_kernels.combine(self._start, self._slot, bits, padded[frames])
            factors = self.rows.factors
            return column_kernels.combine(
                factors, self.frames[frames], padded[frames], len(self.rows)
            )

        total: Floats = np.sum(in_threads(piece, self._spans), axis=0)
        return total

    def appraise(self, duals: Floats) -> Floats:
        """Wᵀ @ duals."""

        def piece(span: tuple[int, int]) -> Floats:
            if self.rows.pauli:
                bits = self._bits[slice(*span)]
                return bit_kernels.appraise(self._start, self._slot, bits, duals)
            frames = self.frames[64 * span[0] : 64 * span[1]]
            return column_kernels.appraise(self.rows.factors, frames, duals)

        return np.concatenate(in_threads(piece, self._spans))[: len(self.frames)]

    def gram(self, low: int, high: int) -> Floats:
        """The lower triangle of WWᵀ for rows `low` to `high`, which make whole blocks; float32."""
        gram = np.zeros((high - low, high - low), np.float32)
        if self.rows.pauli:
            words = np.zeros((-(-len(self._bits) // 8) * 8, high - low), np.uint64)
            for bits, out in zip(self._bits, words, strict=False):
                bit_kernels.row_words(self._start[low : high + 1], self._slot, bits, out)
            by_row, count = np.ascontiguousarray(words.T), len(self.frames)
            lanes = min(gram.size * count // (50 * PIECE_ENTRIES) + 1, MOST_PIECES)
            in_threads(
                lambda lane: bit_kernels.gram_lines(by_row, count, lane, lanes, gram), range(lanes)
            )
            return gram
        whole = self.rows.factors
        first, last = np.searchsorted(whole.base, [low, high])
        factors = whole._replace(
            start=whole.start[first : last + 1],
            base=whole.base[first:last] - np.int32(low),
            weight=whole.weight[first:last],
        )

        def half(frames: Ints) -> Floats:
            total = np.zeros_like(gram)
            for at in range(0, len(frames), GRAM_FRAMES):
                dense = np.zeros((len(frames[at : at + GRAM_FRAMES]), high - low), np.float32)
                column_kernels.fill_columns(factors, frames[at : at + GRAM_FRAMES], dense)
                total += dense.T @ dense
            return total

        return sum(in_threads(half, np.array_split(self.frames, 2)), gram)


def _pack(frames: Ints, words: int) -> Ints:
    """(words, 3·sites): for each slot, whether each frame flips it."""
    padded = np.zeros((64 * words, frames.shape[1]), np.uint8)
    padded[: len(frames)] = frames
    by_site = np.ascontiguousarray(padded.reshape(words, 64, -1).transpose(0, 2, 1))
    low, high = (np.packbits(by_site & bit, 2, "little").view(np.uint64) for bit in (1, 2))
    # With I, X, Y, Z numbered 0 to 3: Y and Z flip X, X and Z flip Y, X and Y flip Z.
    return np.concatenate([high, low, low ^ high], axis=2).reshape(words, -1)
