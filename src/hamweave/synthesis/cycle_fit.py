"""The delays of a cycle of global pulses, fitted to the exact evolution of a few qubits.

Where the pulses fill most of the time, the first Magnus term says little. So it only gives the
start, and the Gauss–Newton method then minimises the infidelity itself. Arrays hold many cycles of
one length at once: `words` are (cycles, pulses) rows of `LETTERS`, and `delays` are
(cycles, pulses + 1), from the one before the first pulse on.
"""

from collections.abc import Mapping
from functools import reduce

import numpy as np

from hamweave.basics.arrays import Complexes, Floats, Ints
from hamweave.basics.gates import PRODUCT, VECTORS, bloch, gate_of
from hamweave.basics.terms import Term
from hamweave.model.options import Options
from hamweave.synthesis.layers import ROUNDING, shortest_wait, turn_lengths, whole_ticks
from hamweave.synthesis.shaping import turn_rule

LETTERS = np.pi / 2 * np.array([[1, 0, 0], [0, 1, 0], [-1, 0, 0], [0, -1, 0]])
"""The π/2 pulses about x, y, −x and −y."""
GATES = gate_of(bloch(LETTERS))

RIDGE = 1e-4  # Of the Gram matrix's diagonal: shares a frame's time evenly among its visits.
DAMPING = 1e-3  # The same for the first Gauss–Newton step.
EASING, STIFFENING = 0.2, 10.0  # Its factors after a step that gains, and after one that fails.
CLIPPINGS = 3  # Rounds of holding the delays that come out too short at their least.
_PAULIS = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])


class CycleFit:
    """A system and a target on a few qubits, which one drive turns. Matrices are in the system's
    eigenbasis, where a delay is diagonal."""

    def __init__(
        self,
        system: Mapping[Term, float],
        target: Mapping[Term, float],
        qubits: list[int],
        options: Options,
        longest: float,
    ) -> None:
        self._options, self._longest = options, longest
        self.energies, basis = np.linalg.eigh(_matrix(system, qubits))
        self._wanted = basis.conj().T @ _matrix(target, qubits) @ basis
        self._spin = np.array([_matrix({((q,), a): 0.5 for q in qubits}, qubits) for a in "XYZ"])
        self._spin = basis.conj().T @ self._spin @ basis
        self.length = float(turn_lengths(np.array(np.pi / 2), options))
        self._pulses = np.array(list(map(self._pulse, LETTERS)))
        self._tabulate()

    def floors(self, pulses: int, repeats: int) -> Floats:
        """The least delays. A gap is half for the light to fade, and the ends need half of that."""
        options = self._options
        floors = np.full(pulses + 1, shortest_wait(options))
        end = max(options.min_gap / (2 if repeats > 1 else 4), options.min_delay)
        floors[[0, -1]] = whole_ticks(np.array(end), options.clock)
        return floors

    def first_order(self, words: Ints, repeats: int) -> tuple[Floats, Floats]:
        """The delays that come nearest to the target in the first Magnus term, and their miss."""
        frames = np.zeros((len(words), words.shape[1] + 1), int)
        for place, letters in enumerate(words.T):
            frames[:, place + 1] = PRODUCT[GATES[letters], frames[:, place]]
        columns, floors = self._columns[frames], self.floors(words.shape[1], repeats)
        needed = self._aim / repeats - self._during[frames[:, :-1], words].sum(1) - floors @ columns
        ridge = RIDGE * (self._columns[0] ** 2).sum() * np.eye(columns.shape[2])
        extra = np.ones(frames.shape)
        for _ in range(CLIPPINGS):
            free = columns * (extra > 0)[..., None]
            extra = (free @ np.linalg.solve(free.mT @ free + ridge, needed[..., None]))[..., 0]
        extra = extra.clip(min=0)
        miss = ((needed - (extra[:, None] @ columns)[:, 0]) ** 2).sum(1) * repeats**2
        return self._within(words, floors + extra, repeats), miss

    def errors(self, words: Ints, delays: Floats, repeats: int) -> Floats:
        """1 − F of all the repeats, if the cycles' errors add up. It is infinite if too long."""
        return self._scores(words, delays, repeats, self._error(words, delays, repeats)[0])

    def refined(
        self, words: Ints, delays: Floats, repeats: int, steps: int
    ) -> tuple[Floats, Floats]:
        """Better delays, and their `errors`."""
        floors, damping = self.floors(words.shape[1], repeats), np.full(len(words), DAMPING)
        error, slopes = self._error(words, delays, repeats, slopes=True)
        delays, scores = delays.copy(), self._scores(words, delays, repeats, error)
        gram, gradient = _normal_equations(error, slopes)
        ridge = (self.energies**2).mean() * np.eye(len(floors))
        for _ in range(steps):
            free = (delays > floors) | (gradient < 0)
            system = gram * free[:, None] * free[..., None] + damping[:, None, None] * ridge
            moved = delays - np.linalg.solve(system, (gradient * free)[..., None])[..., 0]
            moved = self._within(words, np.maximum(moved, floors), repeats)
            error, slopes = self._error(words, moved, repeats, slopes=True)
            new = self._scores(words, moved, repeats, error)
            better = new < scores
            delays[better], scores[better] = moved[better], new[better]
            gram[better], gradient[better] = _normal_equations(error[better], slopes[better])
            damping *= np.where(better, EASING, STIFFENING)
        return delays, scores

    def on_clock(self, word: Ints, delays: Floats, repeats: int, *, descend: bool) -> Floats:
        """Whole ticks, for one cycle. With `descend`, ticks are moved while that helps."""
        if not (clock := self._options.clock):
            return delays
        floors = np.rint(self.floors(len(word), repeats) / clock)
        ticks = floors + np.diff(np.floor(np.cumsum(delays / clock - floors) + 1e-6), prepend=0)
        if descend:
            error, slopes = self._error(word[None], ticks[None] * clock, repeats, slopes=True)
            gram, gradient = (each[0] for each in _normal_equations(error, slopes * clock))
            # Each move takes a tick from one delay and gives it to another, so the length stays.
            curvature = gram.diagonal() + gram.diagonal()[:, None] - 2 * gram
            for _ in ticks:
                change = curvature + 2 * (gradient - gradient[:, None])
                change[ticks <= floors] = 0
                giver, taker = np.unravel_index(change.argmin(), change.shape)
                if change[giver, taker] >= 0:
                    break
                ticks[giver], ticks[taker] = ticks[giver] - 1, ticks[taker] + 1
                gradient += gram[taker] - gram[giver]
        whole: Floats = ticks * clock
        return whole

    def _within(self, words: Ints, delays: Floats, repeats: int) -> Floats:
        """Shrunk, if the repeats would be longer than the device plays."""
        floors = self.floors(words.shape[1], repeats)
        room = self._longest / repeats - self.length * words.shape[1] - floors.sum()
        extra, room = delays - floors, max(room, 1e-300)
        shrunk: Floats = floors + extra * (room / extra.sum(1).clip(min=room))[:, None]
        return shrunk

    def _scores(self, words: Ints, delays: Floats, repeats: int, error: Complexes) -> Floats:
        durations = (self.length * words.shape[1] + delays.sum(1)) * repeats
        fits = durations <= self._longest * (1 + ROUNDING)
        size = len(self.energies)
        lost = 1 - np.abs(np.trace(error, axis1=1, axis2=2) / size) ** 2
        return np.where(fits, lost * repeats**2, np.inf)

    def _error(
        self, words: Ints, delays: Floats, repeats: int, slopes: bool = False
    ) -> tuple[Complexes, Complexes]:
        """V†U for one cycle, and for each delay the system as it acts then."""
        size, pulses = len(self.energies), words.shape[1]
        done = np.tile(np.eye(size, dtype=complex), (len(words), 1, 1))
        acting = np.empty((len(words), pulses + 1 if slopes else 0, size, size), complex)
        phases = np.exp(-1j * delays[..., None] * self.energies)[..., None]
        for place in range(pulses + 1):
            if slopes:
                acting[:, place] = done.conj().mT * self.energies @ done
            done *= phases[:, place]
            if place < pulses:
                done = self._pulses[words[:, place]] @ done
        return _evolution(-self._wanted * self._options.time / repeats) @ done, acting

    def _turn(self, vectors: Floats) -> Complexes:
        return _evolution(np.tensordot(vectors, self._spin, 1))

    def _pulse(self, vector: Floats) -> Complexes:
        shape = np.array(self._options.shape)
        drive, resting = np.tensordot(vector, self._spin, 1), np.diag(self.energies) * self.length
        slices = (_evolution(drive * part / shape.sum() + resting / len(shape)) for part in shape)
        return reduce(lambda done, each: each @ done, slices)

    def _tabulate(self) -> None:
        """The system in each frame and during each pulse from it, in a basis of what they span."""
        shares, weights = turn_rule(self._options.shape, 2 * np.pi)
        partial, frames = self._turn(LETTERS[:, None] * shares[:, None]), self._turn(VECTORS)
        during = np.einsum("s,lsab->lab", weights, partial.conj().mT * self.energies @ partial)
        matrices = np.vstack([np.diag(self.energies)[None], during * self.length])
        turned = frames.conj().mT[:, None] @ matrices @ frames[:, None]
        flat = _real(turned) / np.sqrt(len(self.energies))
        units = flat / np.linalg.norm(flat, axis=2, keepdims=True).clip(min=1e-300)
        _, spreads, axes = np.linalg.svd(units.reshape(-1, flat.shape[2]), full_matrices=False)
        axes = axes[spreads > 1e-9].T
        self._columns, self._during = flat[:, 0] @ axes, flat[:, 1:] @ axes
        self._aim = _real(self._wanted) @ axes * self._options.time / np.sqrt(len(self.energies))


def _normal_equations(error: Complexes, slopes: Complexes) -> tuple[Floats, Floats]:
    """Of |G + Σ slope·δ|², where the error is exp(−iG) but for a phase."""
    trace = np.trace(error, axis1=1, axis2=2)
    generator = 1j * error * np.exp(-1j * np.angle(trace))[:, None, None]
    flat, size = _real(slopes), error.shape[1]
    return flat @ flat.mT / size, (flat @ _real(generator)[..., None])[..., 0] / size


def _real(matrices: Complexes) -> Floats:
    """Each as a real vector, so that a dot product is Re Tr A†B."""
    flat = np.ascontiguousarray(matrices, complex).view(float)
    return flat.reshape(*matrices.shape[:-2], 2 * matrices.shape[-1] ** 2)


def _evolution(generators: Complexes) -> Complexes:
    """exp(−iG)"""
    angles, bases = np.linalg.eigh(generators)
    unitaries: Complexes = bases * np.exp(-1j * angles)[..., None, :] @ bases.conj().mT
    return unitaries


def _matrix(terms: Mapping[Term, float], qubits: list[int]) -> Complexes:
    """Of the terms that lie within some qubits."""
    total = np.zeros((2 ** len(qubits),) * 2, complex)
    for (support, axes), value in terms.items():
        if set(support) <= set(qubits):
            own = {q: _PAULIS["XYZ".index(axis)] for q, axis in zip(support, axes, strict=True)}
            total += value * reduce(np.kron, [own.get(qubit, np.eye(2)) for qubit in qubits])
    return total
