"""The coherent share of −ln F: in closed form, by simulation, or from patches of the register.

Work is counted as in the simulator, in about nanoseconds, so the result is the same on any machine.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hamweave.basics.arrays import Floats
from hamweave.estimate.patches import Graph, Patch
from hamweave.estimate.phases import achieved_target, add_phases, phase_terms
from hamweave.estimate.setting import Coherent, Setting
from hamweave.estimate.trial import Bench, Trial

WHOLE_QUBITS = 14  # Larger components are never simulated as they are.
PATCH_QUBITS = 10, 8, 6, 4, 3, 2  # The first that the work allows.
SOUND_QUBITS = 6  # Smaller patches miss the clusters that make the error of a Trotter formula.
QUBIT_WORK, PULSE_WORK = 3e5, 300.0  # What each qubit and each stored pulse adds to the work.
SEGMENT_WORK = 3e5  # And each segment of the target: a dozen trials of a short one.
TRIAL_WORK = 2e6  # Of the Python around one trial.
FEWEST_TRIALS = 6  # Patches or draws.
AMPLE = 2  # This many times the wanted trials are made, if the work allows.
OVERDRAFT = 30.0  # The smallest patches may take this many times the work.
SATURATED = 1.5  # A patch that loses more than this no longer adds up with the others.
SCATTER = 0.3  # A larger relative standard error is worth saying.
TOO_HEAVY = 0.05  # So is a larger share of the terms that no patch can hold.


class Thoroughness(NamedTuple):
    work: float
    """That a register may take, however small."""
    trials: int
    """How many patches or draws are wanted at least."""
    locate: bool
    """Whether to find the qubits and couplings that the error lies on."""
    sizes: tuple[int, ...] = PATCH_QUBITS
    whole: int = WHOLE_QUBITS


FULL, QUICK = Thoroughness(4e8, 24, locate=True), Thoroughness(6e7, 8, locate=False)


def coherent_share(setting: Setting, thoroughness: Thoroughness = FULL) -> Coherent:
    """All that a unitary simulation would show, as a mean over the devices that the noise draws."""
    found, course = Coherent(np.zeros(setting.sequence.qubits), "formula"), setting.course
    ideal = not (setting.finite or setting.faulty)
    if course and ideal and setting.commuting and setting.exact:
        return found
    if (counts := phase_terms(setting)) and ideal:
        add_phases(setting, counts, found)
        return found
    rng, graph = np.random.default_rng(setting.seed), Graph(setting)
    stored = sum(len(block.kind) for block, _ in setting.sequence.counted())
    work = thoroughness.work + QUBIT_WORK * graph.qubits + PULSE_WORK * stored
    work += SEGMENT_WORK * course.segments if course else 0
    largest = int(np.bincount(graph.components).max())
    if largest <= thoroughness.whole:
        found.method, bench = "simulation", Bench(setting, rng)
        allowed = work * (OVERDRAFT if largest <= SOUND_QUBITS else 1)
        if _Survey(bench, found, thoroughness).whole(graph.whole(), work, allowed):
            return found
    if counts:  # A few wrong phases may be most of the error, so those are not left to chance.
        add_phases(setting, counts, found)
        graph = Graph(setting := achieved_target(setting, counts))
    found.method, bench = "patches", Bench(setting, rng)
    sizes = [size for size in thoroughness.sizes if size < largest]
    for size in sizes:
        allowed = work * (OVERDRAFT if size <= SOUND_QUBITS else 1)
        if _Survey(bench, found, thoroughness).cut(graph, size, work, allowed):
            return found
    found.doubt = "the sequence turns too far or is too long to simulate: more may be lost"
    found.blind = bool(course)
    if not (counts or course):
        add_phases(setting, lambda term: True, found)
    return found


class _Survey:
    """Simulates as many patches as the work allows, and adds what they stand for."""

    def __init__(self, bench: Bench, found: Coherent, thoroughness: Thoroughness) -> None:
        self._bench, self._found = bench, found
        self._wanted, self._locate = thoroughness.trials, thoroughness.locate

    def whole(self, components: list[Patch], work: float, allowed: float) -> bool:
        """False if even the fewest trials take more than is allowed."""
        if not components:
            return True
        heaviest = max(components, key=lambda patch: (len(patch.component.qubits), patch.weight))
        probe = Trial(self._bench, heaviest, whole=True)
        each, draws = probe.work + TRIAL_WORK, math.ceil(AMPLE * self._wanted / len(components))
        fewest = min(FEWEST_TRIALS, self._wanted if probe.random else len(components))
        if not fewest * each <= allowed:
            return False
        trials = max(fewest, int(work / each))
        devices = self._bench.devices(max(1, min(draws, trials // len(components))))
        values = []
        for patch, weight in self._sample(components, trials):
            trial = probe if patch is heaviest else Trial(self._bench, patch, whole=True)
            values.append(weight * self._add(trial, patch, weight, devices))
        if trials < len(components):
            self._check_scatter(np.array(values))
        return True

    def cut(self, graph: Graph, size: int, work: float, allowed: float) -> bool:
        """The same for patches of a size."""
        cuts = graph.cuts(size, self._bench.rng)
        patches = cuts.patches(0)
        heaviest = max(patches, key=lambda patch: (len(patch.component.qubits), patch.weight))
        each = Trial(self._bench, heaviest, whole=False).work + TRIAL_WORK
        wanted = max(AMPLE * self._wanted, len(patches))
        if not (FEWEST_TRIALS if size <= SOUND_QUBITS else self._wanted / 2) * each <= allowed:
            return False
        trials = int(np.clip(work / each, FEWEST_TRIALS, wanted))
        rounds = min(max(1, round(trials / len(patches))), len(cuts.labels))
        shares, sums = [], np.zeros(rounds)
        values, devices = list[float](), self._bench.devices(rounds)
        for index in range(rounds):
            own = cuts.patches(index) if index else patches
            for patch, weight in self._sample(own, trials if rounds == 1 else len(own)):
                trial = Trial(self._bench, patch, whole=False)
                shares.append(self._add(trial, patch, weight / rounds, devices[index : index + 1]))
                values.append(weight * shares[-1])
                sums[index] += values[-1]
        self._check_scatter(np.array(values) if len(values) < len(patches) else sums)
        heavy = graph.weights[graph.sizes > size].sum() / graph.weights.sum()
        if heavy > TOO_HEAVY:
            self._found.doubt = f"terms on over {size} qubits are left out, so more may be lost"
        elif max(shares) > SATURATED:
            self._found.doubt = "the error is so large that its parts do not add up"
        elif size < SOUND_QUBITS:
            self._found.doubt = f"the sequence is too long for patches of over {size} qubits"
        return True

    def _sample(self, patches: list[Patch], count: int) -> Iterator[tuple[Patch, float]]:
        """About so many, the heavier ones more likely, each with how many it stands for."""
        weights = np.array([patch.weight for patch in patches])
        chances = np.minimum(count * weights / weights.sum(), 1.0)
        if count >= len(patches):
            chances[:] = 1
        marks = np.floor(np.append(0, chances.cumsum()) + self._bench.rng.random())
        for index in np.flatnonzero((np.diff(marks) > 0) | (chances == 1)).tolist():
            yield patches[index], 1 / float(chances[index])

    def _add(self, trial: Trial, patch: Patch, weight: float, devices: Floats) -> float:
        if trial.work == math.inf:
            self._found.doubt = "some terms turn too far to simulate: more may be lost"
            self._found.blind = True
            return 0.0
        share, parts = trial.run(devices, self._locate)
        own, qubits = min(weight, 1.0), patch.component.qubits
        for support, part in parts.items():
            self._found.add(support, own * part)
        self._found.qubits[qubits] += own * max(share - sum(parts.values()), 0) / len(qubits)
        # What it stands for lies on qubits that are not known.
        self._found.qubits += (weight - own) * share / len(self._found.qubits)
        return share

    def _check_scatter(self, values: Floats) -> None:
        """`values` are draws whose mean is proportional to the simulated part."""
        if len(values) > 1 and (mean := values.mean()):
            scatter = values.std(ddof=1) / mean / math.sqrt(len(values))
            if scatter > SCATTER:
                self._found.doubt = (
                    f"its patches differ so much that it is uncertain by {scatter:.0%}"
                )
