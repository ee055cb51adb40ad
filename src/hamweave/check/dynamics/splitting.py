"""The fast route for a diagonal system: a pulse is cut into instant turns, with waits between.

The waits are the nodes and weights of a Gauss–Lobatto rule, whose two ends merge with the delays
on either side (the SBAB methods of Laskar and Robutel). Each turn is written as a real rotation
between two phase gates, and those merge with the waits.
"""

import math
from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from hamweave.basics.arrays import Complexes, Floats, Ints
from hamweave.check.dynamics.components import Experiment, Steps
from hamweave.check.dynamics.pauli_sum import PHASE_WORK

MOST_TURNS = 14  # For one pulse. The exact series costs about as much as this many.
ENTRIES = 2**20  # Turns × amplitudes prepared at once: 16 MB, and a fraction of a second to play.
COLUMNS = 8  # Played at once by the kernel: whole vector registers, and 8 qubits stay in cache.
CACHE_LINE = 8  # In floats. States that start on one are played a fifth faster.
TURN_WORK = 0.3  # Of a real rotation of one qubit, for each amplitude.
THREADED_WORK = 5e6  # Turns × amplitudes. Less is done before the threads have started.

Run: TypeAlias = Callable[[Complexes], Complexes]
"""Takes states to what some steps make of them."""


class Program(NamedTuple):
    """Steps that each rotate every qubit about Y, then about Z, and then wait."""

    turns: Complexes
    """(steps, qubits): c + is for the matrix [[c, −s], [s, c]]."""
    twists: Complexes
    """(steps, qubits): the phase that a qubit's state 1 takes."""
    rows: Ints
    """(steps,): the wait, as a row of `phases`."""
    phases: Complexes
    """(waits, size)"""


def turn_counts(experiment: Experiment, tolerance: float) -> tuple[list[Ints], float] | None:
    """Into how many turns each layer of each block is cut, and the error that this leaves.

    The error is that of the whole unitary, in the norm √(Tr A†A/d), and at most `tolerance`. Each
    layer may have its share by duration. None if a layer would need too many turns.
    """
    blocks = list(zip(experiment.blocks, experiment.counts, strict=True))
    pulsing = sum(float(steps.durations.sum()) * times for steps, times in blocks)
    counts = [np.ones(len(steps.durations), int) for steps, _ in blocks]
    if not pulsing:
        return counts, 0.0
    bound, error = _ErrorRate(experiment), 0.0
    length = max(1, ENTRIES // (len(experiment.system.terms) + 1))
    for (steps, times), found in zip(blocks, counts, strict=True):
        timed = np.flatnonzero(steps.durations)
        for start in range(0, len(timed), length):
            layers = timed[start : start + length]
            durations = steps.durations[layers]
            found[layers], rates = bound.fewest(durations, steps.kinds[layers], tolerance / pulsing)
            if not found[layers].all():
                return None
            error += times * float(rates @ durations)
    return counts, error


def work(steps: Steps, counts: Ints, size: int, columns: int) -> float:
    """The work of playing a block on one column."""
    turning = TURN_WORK * float(counts @ (np.count_nonzero(steps.kinds, axis=1) + 2))
    return size * (turning + PHASE_WORK * np.count_nonzero(steps.waits) / columns)


def turn_entries(experiment: Experiment) -> int:
    """About how many numbers a prepared turn holds: its phases, and some for each qubit."""
    return experiment.system.size + 8 * experiment.system.qubits


def runs(
    experiment: Experiment, steps: Steps, counts: Ints, compiled: bool
) -> Iterator[tuple[Run, int]]:
    """A block in pieces, each with its number of layers."""
    length = max(1, ENTRIES // (turn_entries(experiment) * int(counts.max(initial=1))))
    for index, piece in enumerate(steps.cut(length)):
        made = program(experiment, piece, counts[index * length : (index + 1) * length])
        run = partial(_in_threads, made) if compiled else _in_numpy(made)
        yield run, len(piece.durations)


def program(experiment: Experiment, steps: Steps, counts: Ints) -> Program:
    """The steps with each layer cut into its count of turns. The first step only waits."""
    layer = np.repeat(np.arange(len(counts)), counts)
    starts = counts.cumsum() - counts
    slot = (counts * (counts - 1) // 2)[layer] + np.arange(len(layer)) - starts[layer]
    shares, leading, trailing = _rules(int(counts.max(initial=1)))
    times = np.concatenate([[0.0], steps.durations[layer] * trailing[slot]])
    times[starts] += steps.durations * leading[slot[starts]]
    times[np.append(starts, len(layer))] += steps.waits
    waits, rows = np.unique(times, return_inverse=True)

    qubits, kinds = experiment.vectors.shape[:2]
    pulses, which = np.unique(steps.kinds + kinds * np.arange(qubits), return_inverse=True)
    vectors = shares[:, None, None] * experiment.vectors.reshape(-1, 3)[pulses]
    entry = len(pulses) * slot[:, None] + which.reshape(-1, qubits)[layer]
    before, turn, after = _euler(vectors)
    turns, twists = np.ones((2, len(times), qubits), complex)
    turns[1:], twists[1:] = turn.take(entry), after.take(entry)
    twists[:-1] *= before.take(entry)
    phases = np.exp(-1j * np.outer(waits, experiment.system.diagonal))
    return Program(turns, twists, rows, phases)


def instant_programs(vectors: Floats) -> list[Program]:
    """A program for each layer of `vectors` (layers, qubits, 3), which turns and does not wait."""
    before, turn, after = _euler(vectors)
    turns, twists = np.stack([np.ones_like(turn), turn], 1), np.stack([before, after], 1)
    rows, phases = np.zeros(2, np.intp), np.ones((1, 1 << vectors.shape[1]), complex)
    return [Program(*pair, rows, phases) for pair in zip(turns, twists, strict=True)]


def play_columns(made: Program, states: Complexes) -> Complexes:
    """Play a program with the kernel."""
    from hamweave.check.dynamics.kernels import rotate_and_wait

    room = np.empty(2 * states.size + CACHE_LINE)
    floats = room[-room.ctypes.data // room.itemsize % CACHE_LINE :][: 2 * states.size]
    aligned = floats.view(complex).reshape(states.shape)
    aligned[:] = states
    rotate_and_wait(*made, np.empty(len(states), complex), aligned, floats)
    return aligned


def _in_threads(made: Program, states: Complexes) -> Complexes:
    from hamweave.basics.jit import in_threads

    batches = (states[:, start : start + COLUMNS] for start in range(0, states.shape[1], COLUMNS))
    spread = in_threads if made.turns.size * states.size > THREADED_WORK else map
    return np.hstack(list(spread(partial(play_columns, made), batches)))


def _in_numpy(made: Program) -> Run:
    """The kernel's twin: each rotation is a matrix product on either half of the register."""
    cos, sin, half = made.turns.real, made.turns.imag, made.turns.shape[1] // 2
    gates = np.array([[cos, -sin], [sin, cos]]).transpose(3, 2, 0, 1)
    lows, highs = _kron(gates[:half]), _kron(gates[half:])
    twists = np.stack([np.ones_like(made.twists.T), made.twists.T], 2)[..., None]
    phases = made.phases[made.rows].reshape(len(highs), highs.shape[1], -1, 1)
    phases *= _kron(twists[half:])[:, :, None]
    phases *= _kron(twists[:half])[:, None]
    diagonals = phases.reshape(len(highs), -1, 1)

    def run(states: Complexes) -> Complexes:
        states = np.array(states, order="C")
        wide = states.view(float).reshape(highs.shape[1], -1)
        spare = np.empty_like(wide)
        deep, spare_deep = (a.reshape(len(wide), lows.shape[1], -1) for a in (wide, spare))
        for high, low, diagonal in zip(highs, lows, diagonals, strict=True):
            np.dot(high, wide, out=spare)
            np.matmul(low, spare_deep, out=deep)
            states *= diagonal
        return states

    return run


def _kron(factors: NDArray[Any]) -> NDArray[Any]:
    """(qubits, steps, rows, columns) to each step's Kronecker product, with qubit 0 last."""
    qubits, steps = factors.shape[:2]
    if qubits < 2:
        return np.ascontiguousarray(factors[0]) if qubits else np.ones((steps, 1, 1))
    low, high = _kron(factors[: qubits // 2]), _kron(factors[qubits // 2 :])
    product: NDArray[Any] = high[:, :, None, :, None] * low[:, None, :, None, :]
    return product.reshape(steps, high.shape[1] * low.shape[1], -1)


def _euler(vectors: Floats) -> tuple[Complexes, Complexes, Complexes]:
    """exp(−i v·σ/2) = diag(1, after)·[[c, −s], [s, c]]·diag(1, before), up to a phase.

    Returns before, c + is and after.
    """
    angle = np.linalg.norm(vectors, axis=-1)
    x, y, z = np.moveaxis(vectors, -1, 0) * np.sinc(angle / (2 * np.pi)) / 2
    stay, flip = np.cos(angle / 2) - 1j * z, y - 1j * x
    own, other = np.angle(stay), np.angle(flip)
    return np.exp(-1j * (other + own)), abs(stay) + 1j * abs(flip), np.exp(1j * (other - own))


@cache
def _rules(most: int) -> Floats:
    """The rules of 1 to `most` turns, end to end: each turn's share, and the waits either side."""
    rules = []
    for count in range(1, most + 1):
        k = np.arange(1, count + 1)
        jacobi = np.append(k[:-1] / np.sqrt(4 * k[:-1] ** 2 - 1), np.sqrt(count / (2 * count - 1)))
        nodes, vectors = np.linalg.eigh(np.diag(jacobi, -1))
        weights = vectors[0] ** 2
        rules.append([np.diff(nodes) / 2, weights[:-1], weights[1:]])
    return np.concatenate(rules, axis=1)


class _ErrorRate:
    """The error of cutting a pulse exp(−i(A + τH)) into n turns, over τ.

    To first order in τH it is the rule's error on a term that turns with the frequency ω, the sum
    of its qubits' angles: at most Kₙω²ⁿ|J|, and terms are orthogonal. To second order it is at
    most τ‖[[A, H], H]‖/12n².
    """

    def __init__(self, experiment: Experiment) -> None:
        system = experiment.system
        self._angles = np.linalg.norm(experiment.vectors, axis=2)
        self._scale = system.norm or 1.0
        self._squares = (np.array(list(system.terms.values())) / self._scale) ** 2
        self._members = np.zeros((system.qubits, len(system.terms)))
        for index, (support, _) in enumerate(system.terms):
            self._members[support, index] = 1
        energies = system.diagonal / self._scale
        gaps = (np.diff(energies.reshape(-1, 2, 1 << q), axis=1) for q in range(system.qubits))
        self._gap_moments = np.array([np.mean((gap * gap) ** 2) for gap in gaps])

    def fewest(self, durations: Floats, kinds: Ints, allowed: float) -> tuple[Ints, Floats]:
        """For each layer, the fewest turns that keep to a rate, or 0; and the rate they give."""
        angles = self._angles[np.arange(kinds.shape[1]), kinds]
        second = durations * self._scale * np.sqrt(angles**2 @ self._gap_moments) / 2
        fourth = ((angles @ self._members) ** 2) ** 2
        powers = np.ones_like(fourth)
        counts, rates = np.zeros(len(kinds), int), np.zeros(len(kinds))
        for n in range(1, MOST_TURNS + 1):
            powers *= fourth
            rule = (n + 1) * n**3 * math.factorial(n - 1) ** 4
            constant = rule / ((2 * n + 1) * math.factorial(2 * n) ** 3)
            rate = self._scale * (
                constant * np.sqrt(powers @ self._squares) + second / (12 * n * n)
            )
            met = (rate <= allowed) & (counts == 0)
            counts[met], rates[met] = n, rate[met]
            if counts.all():
                break
        return counts, rates
