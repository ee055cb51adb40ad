"""A Hamiltonian on a few qubits, and the evolution under it."""

import math
from collections.abc import Mapping
from functools import cache, cached_property

import numpy as np

from hamweave.basics.arrays import Complexes, Floats, Ints
from hamweave.basics.terms import Term

DENSE_QUBITS = 8  # Up to here, diagonalising takes less time than loading a kernel.
LARGEST_DENSE_QUBITS = 10  # Diagonalising then takes a second, and cannot be interrupted.
PRODUCT_WORK = 0.3  # Of one complex multiplication inside a matrix product.
PHASE_WORK = 30.0  # Of one complex exponential.
CALL_WORK = 20_000.0  # Of the Python around one step.
KERNEL_WORK = 1e8  # Of one call of a kernel, so that Ctrl-C is heard between two.
LONGEST_SERIES = 128.0  # In radians. A longer series saves little over two of these.
SERIES_ERROR = 1e-14  # A little above the rounding of the coefficients.
RUNGS = 4  # Series are tabulated for this many angles an octave.
Y_PHASES = 1, -1j, -1, 1j  # Of a term's elements, by its number of Y factors modulo 4.


def flip_mask(term: Term) -> int:
    """The qubits that a term flips, as bits."""
    return sum(1 << qubit for qubit, axis in zip(*term, strict=True) if axis != "Z")


def sign_mask(term: Term) -> int:
    """The qubits whose state decides the sign of a term's element, as bits."""
    return sum(1 << qubit for qubit, axis in zip(*term, strict=True) if axis != "X")


class PauliSum:
    """Σ c·P. Nothing of the size of a state is allocated until it is used."""

    def __init__(self, terms: Mapping[Term, float], qubits: int) -> None:
        self.terms, self.qubits, self.size = terms, qubits, 1 << qubits
        self.norm = sum(map(abs, terms.values()), 0.0)
        """At least the largest |energy|."""
        self.masks = np.array(sorted({0, *map(flip_mask, terms)}))
        self.is_diagonal = len(self.masks) == 1

    @cached_property
    def _table(self) -> Complexes:
        """(size, masks): the matrix element between each row i and the column i ^ mask."""
        rows = np.arange(self.size)
        table = np.zeros((self.size, len(self.masks)), complex)
        for term, value in self.terms.items():
            signs = 1.0 - 2.0 * (np.bitwise_count(rows & sign_mask(term)) & 1)
            column = self.masks.searchsorted(flip_mask(term))
            table[:, column] += value * Y_PHASES[term[1].count("Y") % 4] * signs
        return table

    @property
    def diagonal(self) -> Floats:
        """(size,): the diagonal of the matrix."""
        return self._table[:, 0].real

    @cached_property
    def _eigen(self) -> tuple[Floats, Complexes]:
        rows: Ints = np.arange(self.size)[:, None]
        matrix = np.zeros((self.size, self.size), complex)
        matrix[rows, rows ^ self.masks] = self._table
        energies, basis = np.linalg.eigh(matrix if matrix.imag.any() else matrix.real)
        return energies, basis.astype(complex, copy=False)

    def plan_waits(self, times: Floats, columns: int) -> tuple[bool, float]:
        """Whether these waits are best taken in the eigenbasis, and their work for one column."""
        times = times[times > 0]
        if self.is_diagonal:
            return False, len(times) * self.size * (1 + PHASE_WORK / columns)
        series = self.series_work(times * self.norm, 0)
        dense = self.size**2 * (2 * PRODUCT_WORK * len(times) + self.size / columns)
        if self.qubits <= DENSE_QUBITS or (self.qubits <= LARGEST_DENSE_QUBITS and dense < series):
            return True, dense
        return False, series

    def series_work(self, angles: Floats, driven: Ints | int) -> float:
        """The work of `drive` on one column, for steps whose generators have these norms."""
        return float(np.sum(self.series_works(angles, driven)))

    def series_works(self, angles: Floats, driven: Ints | int) -> Floats:
        """The same for each step."""
        pieces = np.maximum(1, np.ceil(angles / LONGEST_SERIES))
        lengths = 1.3 * angles + pieces * (3 + 8 * np.cbrt(angles / pieces))  # A fit to `_series`.
        works: Floats = lengths * (len(self.masks) + 2.0 * driven + 2) * self.size
        return works

    def wait(self, time: float, states: Complexes, in_eigenbasis: bool) -> Complexes:
        """exp(−iHt) on each column."""
        if not time:
            return states
        if self.is_diagonal:
            return _phased(time, self.diagonal, states)
        if in_eigenbasis:
            energies, basis = self._eigen
            return basis @ _phased(time, energies, (basis.T @ states.conj()).conj())
        return self.drive(time, np.zeros((self.qubits, 3)), 0.0, states)

    def drive(self, time: float, vectors: Floats, turn: float, states: Complexes) -> Complexes:
        """exp(−i(Ht + Σ v·σ/2)) on each column, to rounding. `turn` is Σ|v|/2."""
        angle = time * self.norm + turn
        return by_series(self._table, self.masks, time, vectors, angle, states)


def by_series(
    table: Complexes, masks: Ints, time: float, vectors: Floats, angle: float, states: Complexes
) -> Complexes:
    """`PauliSum.drive` for the table of any H. `angle` is at least the norm of the exponent."""
    from hamweave.check.dynamics.kernels import chebyshev

    if angle < SERIES_ERROR:
        return states
    pieces = math.ceil(angle / LONGEST_SERIES)
    reach, series = _series(math.ceil(RUNGS * math.log2(angle / pieces)))
    scale = 1 / (pieces * reach)
    generator = table, masks, time * scale, vectors * (scale / 2)
    stride = 2 * math.ceil(KERNEL_WORK / (2 * states.size * (len(masks) + len(vectors))))
    for _ in range(pieces):
        current, previous = np.array(states, order="C"), np.zeros(states.shape, complex)
        states = series[0] * current
        for first in range(1, len(series), stride):
            last = min(first + stride, len(series))
            chebyshev(*generator, series, first, last, current, previous, states)
    return states


def _phased(time: float, energies: Floats, states: Complexes) -> Complexes:
    phases: Complexes = np.exp(-1j * time * energies)
    return phases[:, None] * states


@cache
def _series(rung: int) -> tuple[float, Complexes]:
    """An angle x, and the Chebyshev coefficients of exp(−ixy), which are below 2(x/2)^k/k!."""
    angle, length = 2 ** (rung / RUNGS), 2
    while length * math.log(angle / 2) - math.lgamma(length + 1) > math.log(SERIES_ERROR):
        length += 1
    points = np.cos(np.pi * np.arange(2 * length) / length)
    series = np.fft.fft(np.exp(-1j * angle * points))[:length] / length
    series[0] /= 2
    return angle, series
