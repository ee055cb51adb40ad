"""Joining cycles in pairs whose exact errors cancel.

The errors of two short cycles add. A cycle may be mirrored, retraced, shifted in phase and started
anywhere, which turns its error, so one matrix product finds the best of millions of pairs. No such
change touches the part of the error that has the cube's symmetry. While more joins are to come,
that part counts most.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hamweave.basics.arrays import Complexes, Floats, Ints
from hamweave.basics.gates import VECTORS
from hamweave.basics.jit import in_threads
from hamweave.solve.cycles.clusters import Clusters, dagger, evolved, paulis
from hamweave.solve.cycles.cycle import Cycle
from hamweave.solve.cycles.magnus import Magnus

STARTS = 12  # Tried for each image of a cycle.
CHILDREN = 4  # Of one cycle among the joins that are kept, so that they stay varied.
AT_ONCE = 8  # Cycles on the left of one matrix product.
ALIKE = 0.05  # Relative. A mirror image this near in first order is tried, and tuned later.


class Variants(NamedTuple):
    """One cycle's, as the first half of a join and as the second."""

    firsts: list[tuple[int, int]]
    """The start and the phase shift."""
    seconds: list[tuple[Cycle, int]]
    """The image and its start."""
    left: Floats
    """(firsts, entries + 2), float32. With `right`, the dot product is a join's loss."""
    right: Floats
    lasting: Floats
    """The part of its error that no variant changes."""


class Joiner:
    """Rates cycles and their joins on one set of clusters."""

    def __init__(self, clusters: Clusters, magnus: Magnus) -> None:
        self._clusters, self._magnus = clusters, magnus
        spin, basis = paulis(clusters.draws.size).sum(0) / 2, clusters.basis
        turns = evolved(np.pi / 2 * np.array(magnus.phase_shifts)[:, None, None] * spin[2])
        self._turns = dagger(basis) @ turns[:, None] @ basis
        alike = np.einsum(magnus.keeps_target, [0] * magnus.spins.drives, [0])
        self._symmetric = _invariants(evolved(np.tensordot(VECTORS[alike], spin, 1)), basis)

    def promise(self, cycle: Cycle, patience: float) -> float:
        """Its loss, where what joins can cancel counts less by the factor `patience`."""
        clusters, none = self._clusters, np.zeros(0, int)
        whole = np.array([clusters.propagators(image, none)[0] for image in cycle.images()])
        errors = clusters.errors(whole, cycle.acts) * clusters.growth(cycle.acts)
        errors = errors[self._usable_images(cycle)]
        own = float(np.sum(np.abs(errors) ** 2)) / len(errors)
        return float(np.sum(self._lasting(errors) ** 2)) + own / patience

    def joined(self, cycles: Sequence[Cycle], keep: int, patience: float, seed: int) -> list[Cycle]:
        """The most promising joins of cycles that all act equally long."""
        clusters, acts = self._clusters, cycles[0].acts
        scale = np.sqrt(clusters.loss(cycles[0])) or 1.0  # Into the range of float32.
        growth = clusters.growth(2 * acts) / scale
        factors = growth, growth * clusters.delayed(acts)
        variants = in_threads(lambda cycle: self._variants(cycle, factors, seed), cycles)
        losses, places = _best_pairs(variants)
        lasting = np.array([each.lasting for each in variants])
        scores = np.sum((lasting[:, None] + lasting) ** 2, axis=2) + losses / patience
        scores[scores > scores.T] = np.inf
        found: list[Cycle] = []
        uses = np.zeros(len(cycles), int)
        for pair in scores.argsort(None, "stable").tolist():
            i, j = divmod(pair, len(cycles))
            if len(found) < keep and uses[[i, j]].max() < CHILDREN and scores[i, j] < np.inf:
                uses[[i, j]] += 1
                row, column = divmod(int(places[i, j]), len(variants[j].right))
                start, shift = variants[i].firsts[row]
                image, later = variants[j].seconds[column]
                found.append(
                    cycles[i].shifted(start).phase_shifted(shift).then(image.shifted(later))
                )
        return found

    def _usable_images(self, cycle: Cycle) -> list[int]:
        """The images that have the cycle's own first-order average Hamiltonian."""
        if self._magnus.spins.decoupling:
            return [0, 1, 2, 3]
        own, _, mirrored, _ = cycle.images()
        one, two = (self._magnus.means(each.frames[1:]) @ each.delays for each in (own, mirrored))
        return [0, 1, 2, 3] if np.abs(one - two).max() < ALIKE * np.abs(one).max() else [0, 1]

    def _lasting(self, errors: Complexes) -> Floats:
        """The symmetric part of the mean of some images' errors."""
        flat = errors.mean(0).reshape(len(self._symmetric), -1, 1)
        lasting: Floats = (self._symmetric @ flat).imag.ravel()
        return lasting

    def _starts(self, cycle: Cycle, rng: np.random.Generator) -> Ints:
        """Later starts that keep the target, in as many different frames as can be."""
        frames = cycle.frames[1:-1]
        starts = rng.permutation(np.flatnonzero(self._magnus.keeps_target[tuple(frames.T)]))
        fresh = np.zeros(len(starts), bool)
        codes = frames[starts] @ len(VECTORS) ** np.arange(frames.shape[1])
        fresh[np.unique(codes, return_index=True)[1]] = True
        chosen: Ints = np.sort(starts[np.argsort(~fresh, kind="stable")[: STARTS - 1]]) + 1
        return chosen

    def _variants(self, cycle: Cycle, factors: tuple[Floats, Complexes], seed: int) -> Variants:
        clusters, rng = self._clusters, np.random.default_rng(seed)
        images, seconds, shifted = cycle.images(), [], []
        for image in (images[index] for index in self._usable_images(cycle)):
            starts = self._starts(image, rng)
            found = clusters.propagators(image, starts)
            early, whole = found[:-1], found[-1:]
            shifted.append(np.concatenate([whole, early @ whole @ dagger(early)]))
            seconds += [(image, start) for start in (0, *starts.tolist())]
        turns, shifts = self._turns[:, None], self._magnus.phase_shifts
        turned = np.concatenate([shifted[0], *(turns[1:] @ shifted[0] @ dagger(turns[1:]))])
        firsts = [(start, shift) for shift in shifts for _, start in seconds[: len(shifted[0])]]
        left = _rows(clusters.errors(turned, cycle.acts) * factors[0], len(shifts) * STARTS)
        errors = clusters.errors(np.concatenate(shifted), cycle.acts)
        right = _rows(errors * factors[1], len(images) * STARTS)
        left[:, :-2] *= 2
        right[:, -2:] = right[:, :-3:-1]
        whole = errors[[start == 0 for _, start in seconds]] * factors[0]
        return Variants(firsts, seconds, left, right, self._lasting(whole))


def _rows(errors: Complexes, count: int) -> Floats:
    """Each error's anti-Hermitian part as a real row, then its whole squared norm, then 1.

    Rows are added up to `count`, which are too large to be chosen.
    """
    rows = np.zeros((count, errors[0].size + 2), np.float32)
    flat, real, imaginary = errors.reshape(len(errors), -1).view(float), errors.real, errors.imag
    twice = real + imaginary + (imaginary - real).swapaxes(-1, -2)
    rows[: len(errors), :-2] = twice.reshape(len(errors), -1) / 2
    rows[:, -2:] = 1e30, 1
    rows[: len(errors), -2] = np.einsum("ij,ij->i", flat, flat)
    return rows


def _best_pairs(variants: list[Variants]) -> tuple[Floats, Ints]:
    """(cycles, cycles): the least loss of each pair, and which of their variants have it."""
    right = np.vstack([each.right for each in variants])

    def block(start: int) -> tuple[Floats, Ints]:
        own = variants[start : start + AT_ONCE]
        losses = np.vstack([each.left for each in own]) @ right.T
        losses = losses.reshape(len(own), -1, len(variants), len(variants[0].right)).swapaxes(1, 2)
        losses = losses.reshape(len(own), len(variants), -1)
        return losses.min(2), losses.argmin(2)

    losses, places = zip(*in_threads(block, range(0, len(variants), AT_ONCE)), strict=True)
    return np.vstack(losses).clip(min=0).astype(float), np.vstack(places)


def _invariants(group: Complexes, basis: Complexes) -> Complexes:
    """(clusters, any, d²): the conjugates of a Hermitian basis of what commutes with a group."""
    size = group.shape[-1]
    twirl = np.einsum("gac,gbd->abcd", group, group.conj(), optimize=True) / len(group)
    # Re H + Im H maps the Hermitian matrices one to one onto the real ones.
    real = (twirl.real + twirl.imag.swapaxes(2, 3)).reshape(size**2, -1)
    values, vectors = np.linalg.eigh(real)
    kept = vectors.T[values > 0.5].reshape(-1, size, size)
    operators = (kept + kept.swapaxes(1, 2)) / 2 + 0.5j * (kept - kept.swapaxes(1, 2))
    turned: Complexes = dagger(basis)[:, None] @ operators @ basis[:, None]
    return turned.conj().reshape(len(basis), len(kept), -1)
