"""The time-ordered product of a target's segments on a few qubits, each by its cheapest route."""

from collections.abc import Mapping
from enum import IntEnum

import numpy as np

from hamweave.basics.arrays import Complexes, Floats, Ints
from hamweave.basics.terms import Term
from hamweave.check.dynamics.pauli_sum import (
    CALL_WORK,
    LARGEST_DENSE_QUBITS,
    PHASE_WORK,
    PRODUCT_WORK,
    Y_PHASES,
    PauliSum,
    by_series,
    flip_mask,
    sign_mask,
)

EIGEN_CALLS = 2  # For each term: the Python of a matrix to diagonalise, in that around one step.
GATE_WORK = 4.0  # Of a one-qubit gate in NumPy, for each amplitude.


class Route(IntEnum):
    PHASES = 0
    TURNS = 1
    SERIES = 2
    EIGENBASIS = 3


class Product:
    """exp(−iΦₙ) ⋯ exp(−iΦ₁), for Φₖ = Σ phases[P][k]·P. Nothing large is allocated until used."""

    def __init__(self, phases: Mapping[Term, Floats], qubits: int) -> None:
        self.terms, self.qubits, self.size = list(phases), qubits, 1 << qubits
        self._flips = np.array([flip_mask(term) for term in phases], np.int64)
        self._single = np.array([len(support) == 1 for support, _ in phases])
        table = np.array(list(phases.values())).T
        table = table[table.any(1)]
        flipping = np.count_nonzero(table[:, self._flips > 0], axis=1) > 0
        starts = np.flatnonzero(flipping | np.append(True, flipping[:-1]))  # Diagonal ones add up.
        self._phases: Floats = np.add.reduceat(table, starts) if len(table) else table
        self._whole = PauliSum(dict.fromkeys(phases, 1.0), qubits)

    def work(self, columns: int) -> float:
        """For one of so many columns."""
        return float(self._works(columns).min(0).sum())

    def apply(self, states: Complexes) -> Complexes:
        """The product on each column."""
        from hamweave.check.dynamics.kernels import fill_table

        masks, still = self._whole.masks, np.zeros((self.qubits, 3))
        signs = np.array([sign_mask(term) for term in self.terms], np.int64)
        units = np.array([Y_PHASES[axes.count("Y") % 4] for _, axes in self.terms], complex)
        places, table = masks.searchsorted(self._flips), np.empty((self.size, len(masks)), complex)
        routes: Ints = self._works(states.shape[1]).argmin(0)
        angles = np.abs(self._phases).sum(1).tolist()
        for phases, route, angle in zip(self._phases, routes.tolist(), angles, strict=True):
            if route == Route.TURNS:
                states = self._turned(phases, states)
            elif route == Route.EIGENBASIS:
                terms = dict(zip(self.terms, phases.tolist(), strict=True))
                states = PauliSum(terms, self.qubits).wait(1.0, states, True)
            else:
                fill_table(phases * units, signs, places, table)
                if route == Route.PHASES:
                    states = np.exp(-1j * table[:, :1].real) * states
                else:
                    states = by_series(table, masks, 1.0, still, angle, states)
        return states

    def _works(self, columns: int) -> Floats:
        """(routes, segments): the work on one column, which is infinite where a route is closed."""
        used, size = self._phases != 0, self.size
        filling = (CALL_WORK + size * (used.sum(1) + len(self._whole.masks))) / columns
        gates = np.minimum(used.sum(1), self.qubits)
        dense = size**2 * (2 * PRODUCT_WORK + size / columns)
        works = np.empty((len(Route), len(used)))
        works[Route.PHASES] = filling + size * (1 + PHASE_WORK / columns)
        works[Route.TURNS] = gates * GATE_WORK * size + 2 * CALL_WORK / columns
        works[Route.SERIES] = filling + self._whole.series_works(np.abs(self._phases).sum(1), 0)
        works[Route.EIGENBASIS] = dense + EIGEN_CALLS * CALL_WORK * len(self.terms) / columns
        works[Route.PHASES, used[:, self._flips > 0].any(1)] = np.inf
        works[Route.TURNS, used[:, ~self._single].any(1)] = np.inf
        if self.qubits > LARGEST_DENSE_QUBITS:
            works[Route.EIGENBASIS] = np.inf
        return works

    def _turned(self, phases: Floats, states: Complexes) -> Complexes:
        """A segment of one-qubit terms: exp(−i a·σ) = cos|a| − i a·σ sin|a|/|a| on each qubit."""
        fields = np.zeros((self.qubits, 3))
        for index in np.flatnonzero(phases).tolist():
            (qubit,), axis = self.terms[index]
            fields[qubit, "XYZ".index(axis)] = phases[index]
        angles = np.linalg.norm(fields, axis=1)
        cos, (x, y, z) = np.cos(angles), -1j * fields.T * np.sinc(angles / np.pi)
        gates = np.array([[cos + z, x - 1j * y], [x + 1j * y, cos - z]]).transpose(2, 0, 1).copy()
        for qubit in np.flatnonzero(angles).tolist():
            halves = states.reshape(-1, 2, states.shape[1] << qubit)
            states = (gates[qubit] @ halves).reshape(states.shape)
        return states
