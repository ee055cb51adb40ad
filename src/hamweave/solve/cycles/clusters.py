"""Small random clusters of an ensemble, on which cycles are simulated exactly."""

from functools import cache, reduce
from itertools import combinations, product

import numpy as np

from hamweave.basics.arrays import Complexes, Floats, Ints
from hamweave.solve.cycles import kernels
from hamweave.solve.cycles.cycle import LETTERS, TURNS, Cycle, Timing
from hamweave.solve.cycles.forms import Spins

_PAULIS = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])


@cache
def paulis(size: int) -> Complexes:
    """(spins, 3, d, d)"""
    return np.array(
        [
            [reduce(np.kron, [np.eye(2**i), p, np.eye(2 ** (size - 1 - i))]) for p in _PAULIS]
            for i in range(size)
        ]
    )


def dagger(matrices: Complexes) -> Complexes:
    return matrices.conj().swapaxes(-1, -2)


def evolved(generators: Complexes) -> Complexes:
    """exp(−iG)"""
    values, vectors = np.linalg.eigh(generators)
    result: Complexes = (vectors * np.exp(-1j * values)[..., None, :]) @ dagger(vectors)
    return result


class Draws:
    """Clusters in which all spins are coupled, and each feels the ensemble's local field."""

    def __init__(self, spins: Spins, count: int, size: int, rng: np.random.Generator) -> None:
        self.spins, self.count, self.size = spins, count, size
        shares = (spins.counts / spins.counts.sum() + 1 / spins.drives) / 2  # Rare ones too.
        marks = (np.arange(size) + (np.arange(count)[:, None] + 0.5) / count) / size
        self.drive_of: Ints = np.searchsorted(shares.cumsum(), marks)
        """(clusters, spins)"""
        self.operators: list[Complexes] = []
        """For each form (clusters, 3 or 9, d, d): what each of its coefficients multiplies."""
        for form in spins.forms:
            self.operators.append(self._summed(form.drives, rng))
        signs = (-1.0) ** (np.arange(count)[:, None] >> self.drive_of)
        own = signs if spins.ensemble else rng.random((count, size))
        self.angles = spins.angle_error[self.drive_of] * own
        self.detunings = spins.off_resonance[self.drive_of] * rng.random((count, size))

    def _summed(self, drives: tuple[int, ...], rng: np.random.Generator) -> Complexes:
        supports, single = list(combinations(range(self.size), len(drives))), paulis(self.size)
        present = (self.drive_of[:, supports] == drives).all(2)
        factors = rng.normal(size=present.shape) * present
        factors /= np.sqrt(np.sum(factors**2) / present.sum()) if present.any() else 1
        if len(drives) == 1:
            return np.tensordot(factors, single, 1)
        factors *= np.sqrt(max(1, self.spins.neighbours / (self.size - 1)))
        both = np.array([single[i][:, None] @ single[j] for i, j in supports])
        return np.tensordot(factors, both.reshape(len(supports), 9, *both.shape[-2:]), 1)

    def hamiltonians(self, side: str) -> Complexes:
        """(clusters, d, d): of the `system` or the `target`."""
        parts = zip(self.spins.forms, self.operators, strict=True)
        each = [np.tensordot(getattr(form, side).ravel(), own, (0, 1)) for form, own in parts]
        total: Complexes = np.sum(each, axis=0)
        return total


class Clusters:
    """Plays cycles. Every matrix that it returns is in the eigenbasis of its cluster's target."""

    def __init__(self, draws: Draws, timing: Timing, time: float, letters: int = LETTERS) -> None:
        self.draws, self._time = draws, time
        system, drives = draws.hamiltonians("system"), draws.spins.drives
        self._levels, own = np.linalg.eigh(system)
        self._energies, self.basis = np.linalg.eigh(draws.hamiltonians("target"))
        self._gaps = self._energies[:, :, None] - self._energies[:, None]
        self._start = dagger(own) @ self.basis
        self._digits = letters ** np.arange(drives)[::-1]
        layers = np.array(list(product(range(letters), repeat=drives)))
        turns = TURNS[layers[:, draws.drive_of]]
        turns[..., 2] = np.linalg.norm(turns, axis=-1) * draws.detunings
        turns[..., :2] *= 1 + draws.angles[..., None]
        generators = np.tensordot(turns / 2, paulis(draws.size), 2)
        generators += timing.lengths(layers)[:, None, None, None] * system
        self._gates = np.ascontiguousarray(dagger(own) @ evolved(generators) @ own)

    def propagators(self, cycle: Cycle, cuts: Ints) -> Complexes:
        """(cuts + 1, clusters, d, d): up to the delay before some layers, and of the whole cycle.

        The cuts rise from above 0.
        """
        stops = np.concatenate([[0], cuts, [len(cycle.delays)]]).astype(np.int64)
        before = np.concatenate([cycle.delays[-1:] * cycle.lead, cycle.delays[:-1]])
        times, which = np.unique(before, return_inverse=True)
        found = np.empty((len(stops), *self._start.shape), complex)
        found[0] = self._start
        work = np.empty((2, *self._start.shape[1:]), complex)
        phases = np.exp(-1j * times[:, None, None] * self._levels)
        kernels.play(self._gates, phases, cycle.letters @ self._digits, which, stops, work, found)
        rests = np.append(cycle.delays[cuts - 1] / 2, cycle.delays[-1] * (1 - cycle.lead))
        found[1:] *= np.exp(-1j * rests[:, None, None] * self._levels)[..., None]
        result: Complexes = dagger(self._start) @ found[1:]
        return result

    def errors(self, propagators: Complexes, acts: float) -> Complexes:
        """V†U − 1, without its global phase, where V is the target's evolution."""
        errors: Complexes = propagators * np.exp(1j * acts * self._energies)[..., None]
        errors *= np.exp(-1j * np.angle(np.einsum("...ii", errors)))[..., None, None]
        np.einsum("...ii->...i", errors)[...] -= 1
        return errors

    def growth(self, acts: float) -> Floats:
        """(clusters, d, d): by how much each entry of a cycle's error grows over all repeats.

        It is scaled so that the squared norm of the grown error is −ln F for each spin.
        """
        repeats = max(self._time / acts, 1.0)
        turns = self._gaps * acts / (2 * np.pi)
        turns -= np.rint(turns)
        growth: Floats = repeats * np.abs(np.sinc(repeats * turns) / np.sinc(turns))
        return growth / float(np.sqrt(self._energies.size * self.draws.size))

    def delayed(self, acts: float) -> Complexes:
        """The factors by which an error looks different once the target has acted before it."""
        factors: Complexes = np.exp(1j * acts * self._gaps)
        return factors

    def loss(self, cycle: Cycle) -> float:
        """The coherent share of −ln F for each spin, to first order in one cycle's error."""
        errors = self.errors(self.propagators(cycle, np.zeros(0, int))[0], cycle.acts)
        return float(np.sum(np.abs(errors * self.growth(cycle.acts)) ** 2))

    def linearised(self, cycle: Cycle, members: Floats) -> tuple[Floats, Floats]:
        """The grown error as a real vector, and its slopes (groups, entries) by groups of delays.

        `members` (layers, groups) says which delays each group has.
        """
        before = self.propagators(cycle, np.arange(1, len(cycle.delays)))
        own = self._start @ before
        toggled = dagger(own) @ (self._levels[..., None] * own)
        system = dagger(self._start) @ (self._levels[..., None] * self._start)
        toggled[-1] += cycle.lead * (system - toggled[-1])
        errors, growth = self.errors(before[-1], cycle.acts), self.growth(cycle.acts)
        generator = 0.5j * (errors - dagger(errors))
        error, slopes = ((each.real + each.imag) * growth for each in (generator, toggled))
        return error.ravel(), members.T @ slopes.reshape(len(members), -1)
