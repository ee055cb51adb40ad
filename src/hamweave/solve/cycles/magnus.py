"""The toggling Hamiltonian as a vector, and the norms of the first two Magnus terms.

Turning a form moves it within a few operators: five for a dipolar coupling, three for an offset.
Those are its coordinates. An angle error and a detuning have three on each drive.
"""

from functools import cached_property
from itertools import combinations_with_replacement, product
from typing import NamedTuple

import numpy as np

from hamweave.basics.arrays import Bools, Complexes, Floats, Ints
from hamweave.basics.gates import ROTATIONS, bloch
from hamweave.solve.cycles.clusters import Draws, paulis
from hamweave.solve.cycles.cycle import LETTERS, TURNS, Cycle
from hamweave.solve.cycles.forms import Form, Spins

NODES = 12  # Of Gauss's rule, which then integrates a π pulse to rounding.
STATES = len(ROTATIONS) * LETTERS
NOTABLE = 1e-3  # Relative: less may come from the few digits of a file.
ZERO = 1e-9  # Relative: less is rounding.


class Part(NamedTuple):
    """The coordinates of one form or one fault of the pulses."""

    drives: tuple[int, int]
    rates: Floats
    """(coordinates, states or states²): its mean during a pulse, or a fault's integral."""
    target: Floats
    """(coordinates,)"""
    operators: Complexes
    """(clusters, coordinates, d, d)"""
    timed: bool

    @property
    def stride(self) -> int:
        """Of the first drive's state, among the columns of `rates`."""
        return 0 if self.drives[0] == self.drives[1] else STATES


class Magnus:
    """A form's coordinates are in units of the largest form on its drives."""

    def __init__(self, draws: Draws) -> None:
        self.spins: Spins = draws.spins
        nodes, weights = np.polynomial.legendre.leggauss(NODES)
        turned = bloch(TURNS[:, None] * (nodes[:, None] + 1) / 2)
        self._path = (turned @ ROTATIONS[:, None, None]).reshape(STATES, NODES, 3, 3)
        self._weights = weights / 2
        self.forms = [
            self._form(*each) for each in zip(self.spins.forms, draws.operators, strict=True)
        ]
        self.parts = [*self.forms, *self._faults(draws)]
        self.target = np.concatenate([part.target for part in self.forms])

    def _form(self, form: Form, operators: Complexes) -> Part:
        alike = (other for other in self.spins.forms if other.drives == form.drives)
        size = max(float(np.linalg.norm(other.system)) for other in alike)
        path, own = self._path, form.system / size
        if len(form.drives) == 1:
            means = np.einsum("n,a,snab->sb", self._weights, own, path)
        elif form.drives[0] == form.drives[1]:
            means = np.einsum("n,snac,ab,snbd->scd", self._weights, path, own, path, optimize=True)
        else:
            means = np.einsum("n,snac,ab,tnbd->stcd", self._weights, path, own, path, optimize=True)
        means = means.reshape(-1, own.size)
        basis = _aligned_basis(means)
        drives, target = (form.drives[0], form.drives[-1]), basis @ form.target.ravel() / size
        operators = size * np.einsum("ab,kbij->kaij", basis, operators)
        return Part(drives, basis @ means.T, target, operators, timed=True)

    def _faults(self, draws: Draws) -> list[Part]:
        turns = np.tile(TURNS, (len(ROTATIONS), 1)) / 2
        tilts = np.linalg.norm(turns, axis=1)[:, None] * [0, 0, 1]
        parts = []
        for drive, (sizes, vectors) in product(
            range(self.spins.drives), [(draws.angles, turns), (draws.detunings, tilts)]
        ):
            if (own := sizes * (draws.drive_of == drive)).any():
                rates = np.einsum("n,sa,snab->bs", self._weights, vectors, self._path)
                operators = np.tensordot(own, paulis(draws.size), 1)
                parts.append(Part((drive, drive), rates, np.zeros(3), operators, timed=False))
        return parts

    def means(self, frames: Ints, letters: Ints | int = 0) -> Floats:
        """(coordinates of the forms, any): in frames (any, drives), during pulses or at rest."""
        states = frames * LETTERS + letters
        return np.vstack(
            [
                part.rates[:, states[:, part.drives[0]] * part.stride + states[:, part.drives[1]]]
                for part in self.forms
            ]
        )

    def average(self, cycle: Cycle, lengths: Floats) -> tuple[Floats, Floats]:
        """A cycle's first Magnus term is `matrix` @ delays + `pulses`."""
        return self.means(cycle.frames[1:]), self.means(cycle.frames[:-1], cycle.letters) @ lengths

    @cached_property
    def frames(self) -> Ints:
        """(24^drives, drives): all of them."""
        return np.array(list(product(range(len(ROTATIONS)), repeat=self.spins.drives)))

    @cached_property
    def keeps_target(self) -> Bools:
        """(24,) × drives: the frames in which the target is the same."""
        same = np.ones(len(self.frames), bool)
        for form in self.spins.forms:
            if form.target.any():
                same &= _unchanged(form.target, ROTATIONS[self.frames[:, form.drives]])
        return same.reshape((len(ROTATIONS),) * self.spins.drives)

    @cached_property
    def phase_shifts(self) -> list[int]:
        """The quarter turns about z that change neither the system nor the target."""
        turns = bloch(np.pi / 2 * np.arange(4)[:, None] * [0, 0, 1])
        same = [
            _unchanged(side, turns[:, None].repeat(len(form.drives), 1))
            for form in self.spins.forms
            for side in (form.system, form.target)
        ]
        return list(map(int, np.flatnonzero(np.all(same, axis=0))))

    @cached_property
    def fixed_duration(self) -> bool:
        """Whether the target fixes the duration, as a part that no frame changes does."""
        means = self.means(self.frames).mean(1)
        return self.spins.decoupling or bool(np.abs(means).max() > NOTABLE)

    @cached_property
    def sizes(self) -> Floats:
        """(coordinates,): the root mean square of each operator's eigenvalues."""
        squares = [np.mean(np.abs(p.operators) ** 2, axis=(0, 2, 3)) for p in self.parts]
        sizes: Floats = np.sqrt(np.concatenate(squares) * self.parts[0].operators.shape[-1])
        return sizes

    @cached_property
    def _units(self) -> Complexes:
        """(clusters, coordinates, d, d): the operators, scaled to size 1."""
        units: Complexes = np.concatenate([part.operators for part in self.parts], axis=1)
        units /= np.where(self.sizes > 0, self.sizes, 1)[:, None, None]
        return units

    @cached_property
    def against_target(self) -> tuple[Floats, float]:
        """‖[A, H]‖² for each operator A at size 1, and ‖H‖, where H is the target."""
        count = len(self.target)
        target = np.tensordot(self.target * self.sizes[:count], self._units[:, :count], (0, 1))
        turned = self._units @ target[:, None] - target[:, None] @ self._units
        squares = np.mean(np.abs(turned) ** 2, axis=(0, 2, 3)) * target.shape[-1]
        return squares, float(np.sqrt(np.mean(np.abs(target) ** 2) * target.shape[-1]))

    @cached_property
    def commutators(self) -> tuple[Ints, Ints, Floats]:
        """The squared norm of Σ area × [A, B] over pairs of coordinates, each scaled to size 1.

        Returns the pairs, and the quadratic form's entries with their values. Different parts have
        independent factors, so their commutators do not mix.
        """
        starts = np.cumsum([0, *(len(part.target) for part in self.parts)])
        units = self._units
        pairs, entries, values = [np.zeros((0, 2), int)], [np.zeros((0, 2), int)], [np.zeros(0)]
        for i, j in combinations_with_replacement(range(len(self.parts)), 2):
            both = product(range(*starts[i : i + 2]), range(*starts[j : j + 2]))
            own = np.array([(a, b) for a, b in both if a < b], int).reshape(-1, 2)
            one, two = units[:, own[:, 0]], units[:, own[:, 1]]
            flat = (one @ two - two @ one).swapaxes(0, 1).reshape(len(own), units[:, 0].size)
            gram = (flat.conj() @ flat.T).real / (len(units) * units.shape[-1])
            used = gram.diagonal() > ZERO
            gram = gram[used][:, used]
            rows, columns = np.nonzero(np.triu(np.abs(gram) > ZERO))
            entries.append(np.column_stack([rows, columns]) + sum(map(len, pairs)))
            values.append(gram[rows, columns] * np.where(rows == columns, 1, 2))
            pairs.append(own[used])
        return np.vstack(pairs), np.vstack(entries), np.concatenate(values)


def _aligned_basis(vectors: Floats) -> Floats:
    """An orthonormal basis of their span, near the axes, so that few commutators mix."""
    values, axes = np.linalg.eigh(vectors.T @ vectors / len(vectors))
    span = axes[:, values > 1e-14 * values[-1]]
    rest, basis = span @ span.T, []
    for _ in range(span.shape[1]):
        column = rest[:, np.argmax(rest.diagonal() > 0.1)]
        basis.append(column / np.linalg.norm(column))
        rest = rest - np.outer(basis[-1], basis[-1])
    return np.reshape(basis, (-1, vectors.shape[1]))


def _unchanged(form: Floats, turns: Floats) -> Bools:
    """(any,): which of the rotations (any, factors, 3, 3) leave a form as it is."""
    turned = form @ turns[:, -1]
    if form.ndim > 1:
        turned = turns[:, 0].swapaxes(1, 2) @ turned
    change = np.abs(turned - form).reshape(len(turns), -1).max(1)
    same: Bools = change <= ZERO * np.abs(form).max()
    return same
