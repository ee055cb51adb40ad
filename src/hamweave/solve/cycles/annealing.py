"""Short cycles whose first two Magnus terms are small, by simulated annealing."""

import math
from collections.abc import Callable
from itertools import permutations, product
from typing import NamedTuple

import numpy as np

from hamweave.basics.arrays import Floats, Ints
from hamweave.basics.gates import PRODUCT, ROTATIONS, bloch
from hamweave.basics.jit import in_threads
from hamweave.solve.cycles import kernels
from hamweave.solve.cycles.cycle import AFTER, FIRST_PI, LETTERS, TURNS, Cycle, distinct
from hamweave.solve.cycles.fitting import Task
from hamweave.solve.cycles.magnus import ZERO, Magnus

MOVES = 300  # Of one run, for each slot that is free to change.
WAVE, INHERITING = 8, 0.6  # Runs side by side, and the share of them that has a parent.
HOT, COLD = 0.4, 0.15  # Temperatures, for a cost that is a logarithm.
FIRST = 5.0  # The weight of the first order, against that of the second.
FLOOR = 4.0  # The third order, which the cost leaves out, in its natural unit.
SOFT = 0.1  # The weight of a first-order error that the delays can make up for.
LASTING = 8.0  # The weight of an amplitude that no join can cancel.
LARGEST_PHASE = 0.5  # Of a slot, for the FLOOR: the Magnus series says little beyond.
FEWEST_SLOTS = 3  # Of the part that the symmetries copy.
COPIES = (2,), (2, 2), (3, 2), (2, 3), (2, 2, 2), (3,)
"""How often the free part is copied, by one symmetry after the other."""

_DIRECTIONS = np.array([[0, 0, 1], [0, 0, -1], [1, 0, 0], [-1, 0, 0], [0, 1, 0], [0, -1, 0]])


class Grid(NamedTuple):
    """Equal slots, each of which may hold a pulse."""

    slot: float
    acts: float
    """How long the target acts in each."""
    pi_pulses: bool


class Run(NamedTuple):
    """The best cycle that one run met, and where the run ended."""

    cost: float
    cycle: Cycle
    walk: Ints
    copies: Ints
    symmetries: Ints


class Annealer:
    """Anneals the toggling frames of Z in cycles of so many slots on one grid."""

    def __init__(self, magnus: Magnus, grid: Grid, slots: int, task: Task) -> None:
        timing, self._slots = task.timing, slots
        self._grid, self._timing, self._drives = grid, timing, magnus.spins.drives
        width = max(part.rates.shape[1] for part in magnus.parts)
        rates, sources = [], []
        for part in magnus.parts:
            errors = part.rates - part.target[:, None] * grid.acts / grid.slot
            rates.append(np.pad(errors, [(0, 0), (0, width - errors.shape[1])]))
            sources += [[*part.drives, part.stride, part.timed]] * len(errors)
        pairs, entries, metric = magnus.commutators
        dressing, kicks = _against_target(magnus, grid, slots, task.time)
        self._tables = kernels.Tables(
            toward=_toward(grid.pi_pulses),
            after=np.ascontiguousarray(AFTER),
            maps=_maps(),
            rates=np.ascontiguousarray(np.vstack(rates) * magnus.sizes[:, None]),
            sources=np.array(sources, np.int64),
            soft=_soft(magnus),
            pairs=pairs,
            entries=entries,
            metric=metric,
            dressing=dressing,
            kicks=kicks,
            lengths=timing.lengths(np.arange(LETTERS)[:, None]),
            slot=grid.slot,
        )
        phase = min(
            LARGEST_PHASE, max(magnus.spins.local_field * grid.slot, *magnus.spins.angle_error)
        )
        unit = float(np.sum(magnus.sizes[: len(magnus.target)] ** 2)) * grid.slot**2
        self._floor = FLOOR * unit * phase**4

    def cycles(self, runs: int, seed: int, report: Callable[[float], None]) -> list[Cycle]:
        """From so many runs, the cheapest first. Most choices of symmetries lead nowhere, so later
        runs often inherit those of a good one."""
        found: list[Run] = []

        def run(index: int) -> Run | None:
            rng = np.random.default_rng([seed, index])
            inherits = found and rng.random() < INHERITING
            return self._run(found[int(len(found) * rng.random() ** 3)] if inherits else None, rng)

        for start in range(0, runs, WAVE):
            report(start / runs)
            new = filter(None, in_threads(run, range(runs)[start : start + WAVE]))
            found = distinct([(each.cost, each) for each in (*found, *new)])
        return [each.cycle for each in found]

    def _run(self, parent: Run | None, rng: np.random.Generator) -> Run | None:
        """None if it meets no walk that closes."""
        slots, size, drives = self._slots, 2 * self._slots, self._drives
        fitting = [
            c for c in COPIES if slots % (n := math.prod(c)) == 0 and slots >= n * FEWEST_SLOTS
        ]
        copies = np.array(fitting[rng.integers(len(fitting))] if fitting else [1])
        walk: Ints = rng.integers(len(_DIRECTIONS), size=(drives, size))
        symmetries: Ints = rng.integers(kernels.SYMMETRIES, size=(drives, len(copies)))
        if parent:
            copies, symmetries = parent.copies, parent.symmetries.copy()
            walk = parent.walk.copy() if rng.integers(2) else walk
        walk[:, 0] = 0
        free = slots // int(copies.prod())
        moves = MOVES * free * drives
        allowances = np.linspace(HOT, COLD, moves) / drives * rng.exponential(size=moves)
        count, best = len(self._tables.rates), np.zeros_like(walk)
        work = (
            *(walk.copy(), symmetries.copy(), np.zeros_like(walk), np.zeros(size)),
            *(np.zeros((count, size)), np.zeros((count, size)), np.zeros(count)),
            np.zeros(len(self._tables.pairs)),
        )
        draws = rng.random((moves, kernels.DRAWS))
        cost = kernels.anneal(
            self._tables,
            walk,
            2 * free,
            copies,
            symmetries,
            draws,
            allowances,
            FIRST,
            self._floor,
            work,
            best,
        )
        letters, grid = best[:, ::2].T % LETTERS, self._grid
        if not letters.any():
            return None
        cycle = Cycle.of_slots(letters, grid.slot, grid.acts * slots, self._timing)
        return Run(cost, cycle, walk, copies, symmetries)


def _against_target(magnus: Magnus, grid: Grid, slots: int, time: float) -> tuple[Floats, Floats]:
    """A turn of the target does not pile up: over all cycles, it is only made and undone once."""
    if magnus.spins.decoupling:
        return np.zeros(0), np.zeros(0)
    (squares, size), acts = magnus.against_target, grid.acts * slots
    dressing = squares / (2 * (size or 1)) * grid.acts / grid.slot
    kicks = np.minimum(squares * acts**2, 2 * (acts / time) ** 2)
    return LASTING * dressing, LASTING**2 * kicks


def _maps() -> Ints:
    """(48, 6): where each symmetry of the cube takes each direction."""
    matrices = [
        np.eye(3, dtype=int)[list(order)] * signs
        for order in permutations(range(3))
        for signs in product((1, -1), repeat=3)
    ]
    maps: Ints = (_DIRECTIONS @ np.array(matrices) @ _DIRECTIONS.T).argmax(2)
    return maps


def _toward(pi_pulses: bool) -> Ints:
    """`Tables.toward`. A π pulse that is not allowed stands as minus its letter."""
    ends = ROTATIONS[AFTER][:, :, 2] @ _DIRECTIONS.T
    middles = (bloch(TURNS / 2) @ ROTATIONS[:, None])[:, :, 2] @ _DIRECTIONS.T
    letters: Ints = np.rint(4 * ends[..., None] + middles[:, :, None]).argmax(1)
    return np.where((letters < FIRST_PI) | pi_pulses, letters, -letters)


def _soft(magnus: Magnus) -> Floats:
    """The errors that delays can change, and that have all the symmetries of the target."""
    count = len(magnus.target)
    if magnus.spins.decoupling:
        return np.zeros((0, len(magnus.sizes)))
    # A frame's mean over the target's symmetries is what is left of a delay in it.
    keeping = np.argwhere(magnus.keeps_target)
    frames = np.random.default_rng(0).permutation(magnus.frames)[: 4 * count + 24]
    means = np.column_stack([magnus.means(PRODUCT[f, keeping].astype(int)).mean(1) for f in frames])
    axes, values, _ = np.linalg.svd(means * magnus.sizes[:count, None], full_matrices=False)
    soft = np.zeros((np.count_nonzero(values > ZERO * values[0]), len(magnus.sizes)))
    soft[:, :count] = math.sqrt(1 - SOFT) * axes.T[: len(soft)]
    return soft
