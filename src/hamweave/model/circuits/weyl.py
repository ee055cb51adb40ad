"""A two-qubit gate as up to three terms exp(−iφ n·σ ⊗ m·σ), and then a gate on each qubit.

That is its Weyl (KAK) decomposition, U = (A ⊗ B) exp(−i Σ Mᵢⱼ σᵢ ⊗ σⱼ): the terms are the singular
values and vectors of M. Each is a ZZ phase between turns that take its axes n and m to z.
"""

import cmath
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from hamweave.basics.arrays import Complexes, Floats
from hamweave.basics.extras import require
from hamweave.model.circuits.replay import check_gate

NEGLIGIBLE = 1e-13  # A phase or a matrix entry below this is rounding error.
DETOUR = 1.25  # So much more ZZ phase in all is worth a block and two pulses fewer.
KEPT = 4096  # Decompositions: circuits repeat their gates.

PAULIS = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
_YY = np.kron(PAULIS[1], PAULIS[1])
_PLAIN_AXES = np.eye(3)[[2, 0, 1]]
_OFF_DIAGONAL = ~np.eye(4, dtype=bool)


class Interaction(NamedTuple):
    phase: float
    axes: tuple[Floats, Floats]


class Expansion(NamedTuple):
    terms: list[Interaction]
    after: tuple[Complexes, Complexes]


class _Form(NamedTuple):
    coupling: Floats
    """M."""
    phases: list[float]
    """Its singular values that are not zero."""
    after: tuple[Complexes, Complexes]


def rank(gate: Complexes) -> int:
    """The fewest terms that make this gate."""
    return len(_form(gate.tobytes()).phases)


def expansion(gate: Complexes, wanted: tuple[Floats, Floats]) -> Expansion:
    """The fewest terms, of which the first has the `wanted` axes where there is a choice."""
    form = _form(gate.tobytes())
    found = _expansion(form, wanted)
    if len(form.phases) == 3:
        first = _peeled(gate, wanted)
        undone = np.cos(first.phase) * np.eye(4) + 1j * np.sin(first.phase) * _product(wanted)
        rest = _form((gate @ undone).tobytes())
        if len(rest.phases) < 3 and abs(first.phase) + sum(rest.phases) < DETOUR * sum(form.phases):
            terms, after = _expansion(rest, wanted)
            found = Expansion([first, *terms], after)
    check_gate(gate, *found)
    return found


@lru_cache(KEPT)
def single_term(entries: bytes) -> Expansion:
    """The expansion of a gate of rank 0 or 1, which leaves no choice."""
    return expansion(_matrix(entries), (_PLAIN_AXES[0], _PLAIN_AXES[0]))


def axis_of(turn: Complexes) -> Floats:
    """Where a one-qubit gate takes the z axis."""
    axis: Floats = _bloch(turn.conj().T)[2]
    return axis


def _matrix(entries: bytes) -> Complexes:
    return np.frombuffer(entries, complex).reshape(4, 4)


@lru_cache(KEPT)
def _form(entries: bytes) -> _Form:
    gate = _matrix(entries)
    if np.abs(gate[_OFF_DIAGONAL]).max() < NEGLIGIBLE:
        a, b, c, d = gate.diagonal()
        phase = cmath.phase(b * c / (a * d)) / 4
        first, second = (np.diag([1, each / a * cmath.exp(-2j * phase)]) for each in (c, b))
        return _Form(np.diag([0, 0, phase]), _sizes([phase]), (first, second))
    synthesis = require("qiskit.synthesis", "Reading a circuit")
    # With a fidelity, Qiskit would round the gate to a more symmetric one nearby.
    weyl = synthesis.TwoQubitWeylDecomposition(gate.copy(), fidelity=None)
    phases = [-weyl.a, -weyl.b, -weyl.c]
    coupling = _bloch(weyl.K2l).T @ np.diag(phases) @ _bloch(weyl.K2r)
    return _Form(coupling, _sizes(phases), (weyl.K1l @ weyl.K2l, weyl.K1r @ weyl.K2r))


def _sizes(phases: list[float]) -> list[float]:
    return [abs(phase) for phase in phases if abs(phase) > NEGLIGIBLE]


def _bloch(turn: Complexes) -> Floats:
    """R with U†σ_a U = Σ_b R[a, b] σ_b."""
    rotation: Floats = np.einsum("aij,bji->ab", turn.conj().T @ PAULIS @ turn, PAULIS).real / 2
    return rotation


def _product(axes: tuple[Floats, Floats]) -> Complexes:
    first, second = (np.tensordot(axis, PAULIS, 1) for axis in axes)
    return np.asarray(np.kron(first, second), complex)


def _expansion(form: _Form, wanted: tuple[Floats, Floats]) -> Expansion:
    coupling, terms = form.coupling, []
    for _ in form.phases:
        terms.append(term := _singular(coupling, wanted, min(form.phases) / 2))
        coupling = coupling - term.phase * np.outer(*term.axes)
    return Expansion(terms, form.after)


def _singular(coupling: Floats, wanted: tuple[Floats, Floats], least: float) -> Interaction:
    """A singular value and its vectors: the wanted axes if they are such, or else z, x or y.

    Equal values leave a choice, and the vectors of a small one are blurred by rounding.
    """
    left, values, right = np.linalg.svd(coupling)
    ours, theirs = (np.vstack([axis, _PLAIN_AXES]) for axis in wanted)
    n = _units(np.vstack([ours, theirs @ coupling.T, left[:, 0]]))
    m = _units(np.vstack([theirs, ours @ coupling, right[0]]))
    phases = n @ coupling @ m.T
    misses = np.maximum(
        np.abs((n @ coupling)[:, None] - phases[..., None] * m).max(2),
        np.abs(m @ coupling.T - phases[..., None] * n[:, None]).max(2),
    )
    fits = np.argwhere((misses < NEGLIGIBLE) & (np.abs(phases) > least))
    if not len(fits):
        return Interaction(float(values[0]), (left[:, 0], right[0]))
    i, j = min(fits.tolist(), key=lambda fit: (-fit.count(0), sum(fit)))
    return Interaction(float(phases[i, j]), (n[i], m[j]))


def _units(vectors: Floats) -> Floats:
    lengths = np.linalg.norm(vectors, axis=1, keepdims=True)
    units: Floats = vectors / np.where(lengths > NEGLIGIBLE, lengths, np.inf)
    return units


def _peeled(gate: Complexes, axes: tuple[Floats, Floats]) -> Interaction:
    """The first term, along any given axes, that leaves a gate of two terms.

    V in SU(4) has at most two where Tr(V YY Vᵀ YY) is real. For V = U exp(iφP) that trace is
    cos 2φ Tr(U YY Uᵀ YY) + i sin 2φ Tr(U P YY Uᵀ YY).
    """
    mirrored = _YY @ gate.T @ _YY @ gate / np.sqrt(np.linalg.det(gate))
    double = np.arctan2(-np.trace(mirrored).imag, np.trace(mirrored @ _product(axes)).real)
    return Interaction(float((double + np.pi / 2) % np.pi - np.pi / 2) / 2, axes)
