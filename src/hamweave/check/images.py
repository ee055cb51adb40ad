"""Running sums of what the system's terms become in a series of frames."""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise, product

import numpy as np

from hamweave.basics import gates, limits
from hamweave.basics.arrays import Floats, Ints, frozen, ranges
from hamweave.basics.errors import VerificationError
from hamweave.basics.jit import in_threads
from hamweave.basics.terms import Term, label
from hamweave.check import image_kernels as kernels
from hamweave.check.quadrature import Quadrature, quadrature
from hamweave.check.toggling import Pieces
from hamweave.check.wellformed import Source

BATCH_WORK = 200_000  # Terms × steps that are worth handing to a thread.
BATCHES = 16  # Enough to keep the cores of a workstation evenly busy.
SIGN_SPEEDUP = 16  # Steps whose signs are summed in the time that one piece is merged.

_PAULIS = gates.gate_set("pauli", shared=False)
_ONE_IMAGE = frozen(np.zeros_like(gates.IMAGE))


class ImageSums:
    """The weighted images of system terms that all have the same number of qubits.

    A few routes keep the cost down. In Pauli frames a term only changes its sign. In any other
    frame, and during a pulse, a light term is summed over all 3^k terms of its support. A heavy
    term must be at rest in Clifford frames, and only the images that occur are held.
    """

    def __init__(
        self,
        terms: list[tuple[Source, Term, float]],
        track_of: Ints,
        rotations: Floats,
        total_weight: float,
    ) -> None:
        slots: dict[tuple[Source, tuple[int, ...]], int] = {}
        slot_of = np.array([slots.setdefault((s, term[0]), len(slots)) for s, term, _ in terms])
        order = np.argsort(slot_of, kind="stable")
        self._terms = [terms[index] for index in order.tolist()]
        self._places, self._slots = list(slots), slot_of[order]
        self._tracks = track_of.astype(np.int64)[np.array([term[0] for _, term, _ in self._terms])]
        letters = "".join(term[1] for _, term, _ in self._terms).encode()
        self._axes = np.frombuffer(letters, np.uint8).reshape(self._tracks.shape) - ord("X")
        self._couplings = np.array([coupling for *_, coupling in self._terms], float)
        self._factors = int(self._tracks.shape[1])
        self._rotations = rotations
        self._grid = 2 * math.ulp(total_weight)  # Multiples of this add up exactly.
        self._signs = np.zeros((len(terms), 1, 2))
        self._dense: Floats | None = None
        self._sparse: dict[tuple[Source, Term], float] = defaultdict(float)

    def add_frames(self, codes: Ints, weights: Floats) -> None:
        """Add the images in frames that are written out: gates (tracks, steps), uint8."""
        if codes.max(1)[self._tracks].max() < _PAULIS:
            coarse, fine = self._split(weights)

            def add_signs(batch: slice) -> None:
                tracks, axes = self._tracks[batch], self._axes[batch]
                kernels.add_signs(tracks, axes, codes, coarse, fine, self._signs[batch])

            in_threads(add_signs, self._batches(len(weights) // SIGN_SPEEDUP))
        elif self._factors <= limits.PULSE_WEIGHT:
            sums = self._dense_sums()

            def add_gates(batch: slice) -> None:
                terms = self._light(batch)
                kernels.add_gates(*terms, codes, weights, gates.IMAGE, gates.SIGN, sums)

            in_threads(add_gates, self._batches(len(weights)))
        else:
            for index, tracks in enumerate(self._tracks):
                self._add_heavy(index, codes[tracks].T, *self._split(weights))

    def add_pieces(self, pieces: Pieces) -> None:
        """Add the images along some tracks. The work grows with the pieces, not with the steps."""
        starts, steps = pieces.offsets[:-1], len(pieces.weights)
        moving = (np.maximum.reduceat(pieces.kind, starts) > 0)[self._tracks].any(1)
        highest = np.maximum.reduceat(pieces.code, starts)[self._tracks].max(1)
        signs_only = not moving.any() and highest.max() < _PAULIS
        if signs_only and len(starts) * steps <= SIGN_SPEEDUP * len(pieces.end):
            self.add_frames(pieces.gates(), pieces.weights)
            return
        coarse, fine = (np.append(0, part.cumsum()) for part in self._split(pieces.weights))
        if signs_only or self._factors <= limits.PULSE_WEIGHT:
            self._add_merged(pieces, coarse, fine, signs_only, bool(moving.any()))
            return
        spread = moving | (highest >= len(gates.ROTATIONS))
        if spread.any():
            raise VerificationError(
                f"{label(self._terms[spread.argmax()][1])} has over {limits.PULSE_WEIGHT} "
                "qubits, so it can be followed through instant Clifford pulses only. "
                "Design with --pulse-time 0."
            )
        for index, tracks in enumerate(self._tracks):
            own = ranges(pieces.offsets[tracks], pieces.offsets[tracks + 1])[1]
            edges = np.union1d(0, pieces.end[own])
            codes = np.column_stack([pieces.codes(track, edges[:-1]) for track in tracks])
            self._add_heavy(index, codes, np.diff(coarse[edges]), np.diff(fine[edges]))

    def totals(self) -> Iterator[tuple[Source, Term, float]]:
        """Contributions to the weighted sum. Those with the same source and term add up."""
        own = self._signs.sum((1, 2)) * self._couplings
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

    def _batches(self, steps: int) -> list[slice]:
        """Runs of terms that share no slot, so that threads never add to the same sum."""
        terms = len(self._slots)
        count = min(BATCHES, 1 + terms * steps // BATCH_WORK)
        cuts = np.searchsorted(self._slots, self._slots[np.arange(count) * terms // count])
        return [slice(*ends) for ends in pairwise(sorted({*cuts.tolist(), terms}))]

    def _split(self, weights: Floats) -> tuple[Floats, Floats]:
        coarse = np.rint(weights / self._grid) * self._grid
        return coarse, weights - coarse

    def _dense_sums(self) -> Floats:
        if self._dense is None:
            _check_size(len(self._places) * 3**self._factors)
            self._dense = np.zeros((len(self._places), 3**self._factors, 2))
        return self._dense

    def _light(self, batch: slice) -> tuple[Ints, Ints, Ints, Floats]:
        return self._tracks[batch], self._axes[batch], self._slots[batch], self._couplings[batch]

    def _add_merged(
        self, pieces: Pieces, coarse: Floats, fine: Floats, signs_only: bool, moving: bool
    ) -> None:
        pulses = self._quadrature if moving else quadrature(np.zeros((1, 3)), self._factors)
        sums = self._signs if signs_only else self._dense_sums()
        images = _ONE_IMAGE if signs_only else gates.IMAGE

        def add(batch: slice) -> None:
            terms = self._light(batch)
            if signs_only:  # Each term is its own slot, and gets its coupling in `totals`.
                slots = np.arange(batch.start, batch.stop)
                terms = terms[0], terms[1], slots, np.ones(len(slots))
            kernels.add_tracks(*terms, coarse, fine, pieces, pulses, images, gates.SIGN, sums)

        merged = self._factors * len(pieces.end) // (len(pieces.offsets) - 1)
        in_threads(add, self._batches(merged * len(pulses.nodes)))

    def _add_heavy(self, index: int, codes: Ints, coarse: Floats, fine: Floats) -> None:
        """Add one term's images, for the gates (intervals, factors) of its qubits."""
        (source, term, coupling), axes = self._terms[index], self._axes[index]
        letters = np.ascontiguousarray(gates.IMAGE[codes, axes] + ord("X"), np.uint8)
        names, which = np.unique(letters.view(f"S{self._factors}")[:, 0], return_inverse=True)
        signs = gates.SIGN[codes, axes].prod(1)
        sums = np.bincount(which, signs * coarse) + np.bincount(which, signs * fine)
        for name, value in zip(names.tolist(), sums.tolist(), strict=True):
            self._sparse[source, (term[0], name.decode())] += coupling * value
        _check_size(len(self._sparse), limits.ROWS)

    @cached_property
    def _quadrature(self) -> Quadrature:
        return quadrature(self._rotations, self._factors)


def _check_size(size: int, limit: int = limits.DENSE_ENTRIES) -> None:
    if size > limit:
        raise VerificationError(
            f"The average Hamiltonian needs {size:,} terms, and the limit is {limit:,}. "
            "Use instant pulses and Pauli frames, or a smaller system."
        )
