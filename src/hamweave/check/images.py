"""Running sums of what the system's terms become in a series of frames."""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise, product

import numpy as np

from hamweave.basics import gates, limits
from hamweave.basics.arrays import Floats, Ints
from hamweave.basics.errors import VerificationError
from hamweave.basics.jit import in_threads
from hamweave.basics.terms import Term, label
from hamweave.check import kernels
from hamweave.check.shape import Source
from hamweave.check.toggling import Stretch

QUADRATURE_ERROR = 1e-15  # Below the rounding of the integrand.
LONGEST_TURN = 32 * np.pi  # Eight times the longest composite segment; the nodes grow with it.
PIECE_WORK = 200_000  # Terms × steps that are worth handing to a thread.
PAIRED_KINDS = 300  # Up to this many different pulses, the means of all pairs take under 60 MB.
PIECES = 16  # Enough to keep the cores of a workstation evenly busy.

_PAULIS = gates.gate_set("pauli", shared=False)


class ImageSums:
    """The weighted images of system terms that all have the same number of qubits.

    A few routes keep the cost down. In Pauli frames a term only changes its sign. In any other
    frame, and during a pulse, a light term is summed over all 3^k terms of its support, and for two
    qubits the integral over a pulse is looked up. A heavy term must be at rest in Clifford frames,
    and only the images that occur are held.
    """

    def __init__(
        self, terms: list[tuple[Source, Term, float]], rotations: Floats, total_weight: float
    ) -> None:
        slots: dict[tuple[Source, tuple[int, ...]], int] = {}
        slot_of = np.array([slots.setdefault((s, term[0]), len(slots)) for s, term, _ in terms])
        order = np.argsort(slot_of, kind="stable")
        self._terms = [terms[index] for index in order.tolist()]
        self._places, self._slots = list(slots), slot_of[order]
        self._qubits = np.array([term[0] for _, term, _ in self._terms], np.int64)
        letters = "".join(term[1] for _, term, _ in self._terms).encode()
        self._axes = np.frombuffer(letters, np.uint8).reshape(self._qubits.shape) - ord("X")
        self._couplings = np.array([coupling for *_, coupling in self._terms], float)
        self._factors = int(self._qubits.shape[1])
        self._rotations = rotations
        self._grid = 2 * math.ulp(total_weight)  # Multiples of this add up exactly.
        self._signs = np.zeros((len(terms), 2))
        self._dense: Floats | None = None
        self._sparse: dict[tuple[Source, Term], float] = defaultdict(float)

    def add(self, stretch: Stretch) -> None:
        """Add the images in some more frames."""
        if self._factors == 2 and len(self._rotations) <= PAIRED_KINDS and stretch.kinds.any():
            pulsed = stretch.kinds.max(0) > 0
            self._add_pairs(stretch.only(pulsed))
            if pulsed.all():
                return
            stretch = stretch.only(~pulsed)
        moving, highest = stretch.kinds.any(1), stretch.codes.max(1)
        turned = (moving | (highest >= _PAULIS))[self._qubits].any(1)
        if not turned.any():
            self._add_signs(stretch)
        elif self._factors <= limits.PULSE_WEIGHT:
            self._add_dense(stretch, bool(moving.any()))
        else:
            spread = (moving | (highest >= len(gates.ROTATIONS)))[self._qubits].any(1)
            if spread.any():
                raise VerificationError(
                    f"{label(self._terms[spread.argmax()][1])} has over {limits.PULSE_WEIGHT} "
                    "qubits, so it can be followed through instant Clifford pulses only. "
                    "Design with --pulse-time 0."
                )
            self._add_sparse(stretch)

    def totals(self) -> Iterator[tuple[Source, Term, float]]:
        """Contributions to the weighted sum. Those with the same source and term add up."""
        own = self._signs.sum(1) * self._couplings
        for (source, term, _), value in zip(self._terms, own.tolist(), strict=True):
            if value:
                yield source, term, value
        for (source, term), value in self._sparse.items():
            yield source, term, value
        if self._dense is not None:
            names = ["".join(axes) for axes in product("XYZ", repeat=self._factors)]
            for (source, support), row in zip(self._places, self._dense.sum(2), strict=True):
                for name, value in zip(names, row.tolist(), strict=True):
                    if value:
                        yield source, (support, name), value

    def _pieces(self, steps: int) -> list[slice]:
        """Runs of terms that share no slot, so that threads never add to the same sum."""
        terms = len(self._slots)
        count = min(PIECES, 1 + terms * steps // PIECE_WORK)
        cuts = np.searchsorted(self._slots, self._slots[np.arange(count) * terms // count])
        return [slice(*ends) for ends in pairwise(sorted({*cuts.tolist(), terms}))]

    def _split(self, weights: Floats) -> tuple[Floats, Floats]:
        coarse = np.rint(weights / self._grid) * self._grid
        return coarse, weights - coarse

    def _add_signs(self, stretch: Stretch) -> None:
        coarse, fine = self._split(stretch.weights)

        def add(part: slice) -> None:
            qubits, axes = self._qubits[part], self._axes[part]
            kernels.add_signs(qubits, axes, stretch.codes, coarse, fine, self._signs[part])

        in_threads(add, self._pieces(len(coarse) // PIECES))

    def _dense_sums(self) -> Floats:
        if self._dense is None:
            _check_size(len(self._places) * 3**self._factors, "terms")
            self._dense = np.zeros((len(self._places), 3**self._factors, 2))
        return self._dense

    def _light(self, part: slice) -> tuple[Ints, Ints, Ints, Floats]:
        return self._qubits[part], self._axes[part], self._slots[part], self._couplings[part]

    def _add_pairs(self, stretch: Stretch) -> None:
        means, sums = self._pair_means, np.zeros((len(self._places), 9))

        def add(part: slice) -> None:
            kernels.add_pairs(*self._light(part), *stretch, means, sums)

        in_threads(add, self._pieces(len(stretch.weights)))
        self._dense_sums()[..., 1] += sums

    def _add_dense(self, stretch: Stretch, moving: bool) -> None:
        sums = self._dense_sums()
        partial, shares = (
            self._quadrature if moving else (np.eye(3).reshape(1, 3, 1, 3), np.ones(1))
        )

        def add(part: slice) -> None:
            terms = self._light(part)
            kernels.add_images(*terms, *stretch, partial, shares, gates.IMAGE, gates.SIGN, sums)

        in_threads(add, self._pieces(len(stretch.weights) * len(shares)))

    def _add_sparse(self, stretch: Stretch) -> None:
        coarse, fine = self._split(stretch.weights)
        for (source, term, coupling), qubits, axes in zip(
            self._terms, self._qubits, self._axes, strict=True
        ):
            codes: Ints = stretch.codes[qubits].T
            letters = np.ascontiguousarray(gates.IMAGE[codes, axes] + ord("X"), np.uint8)
            names, which = np.unique(letters.view(f"S{self._factors}")[:, 0], return_inverse=True)
            signs = gates.SIGN[codes, axes].prod(1)
            sums = np.bincount(which, signs * coarse) + np.bincount(which, signs * fine)
            for name, value in zip(names.tolist(), sums.tolist(), strict=True):
                self._sparse[source, (term[0], name.decode())] += coupling * value
            _check_size(len(self._sparse), "terms", limits.ROWS)

    @cached_property
    def _pair_means(self) -> Floats:
        partial, shares = self._quadrature
        means = np.tensordot(partial * shares[:, None], partial, (2, 2))
        return np.ascontiguousarray(means.transpose(0, 1, 3, 4, 2, 5))

    @cached_property
    def _quadrature(self) -> tuple[Floats, Floats]:
        """Each pulse's rotation up to each Gauss node, (kinds, 3, nodes, 3), and their weights."""
        angle = float(np.linalg.norm(self._rotations, axis=1).max())
        if angle > LONGEST_TURN:
            raise VerificationError(
                f"A pulse turns by {angle / np.pi:.4g}π, and finite pulses are followed up to "
                f"{LONGEST_TURN / np.pi:.0f}π. Split it into shorter ones."
            )
        nodes, shares = np.polynomial.legendre.leggauss(_node_count(self._factors * angle))
        _check_size(9 * len(nodes) * len(self._rotations), "samples of pulses")
        partial = gates.bloch(self._rotations[:, None] * (nodes[:, None] + 1) / 2)
        return np.ascontiguousarray(partial.transpose(0, 2, 1, 3)), shares / 2


def _node_count(frequency: float) -> int:
    """Enough Gauss nodes for exp(iωs) on [0, 1]: n err by ω^2n n!⁴ / ((2n + 1) (2n)!³)."""
    n = 1
    while frequency and math.log(QUADRATURE_ERROR * (2 * n + 1)) < (
        2 * n * math.log(frequency) + 4 * math.lgamma(n + 1) - 3 * math.lgamma(2 * n + 1)
    ):
        n += 1
    return n


def _check_size(size: int, noun: str, limit: int = limits.DENSE_ENTRIES) -> None:
    if size > limit:
        raise VerificationError(
            f"The average Hamiltonian needs {size:,} {noun}, and the limit is {limit:,}. "
            "Use instant pulses and Pauli frames, or a smaller system."
        )
