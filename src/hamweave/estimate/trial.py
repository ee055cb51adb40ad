"""One patch, simulated on a few drawn devices."""

import math
from functools import cached_property
from itertools import chain
from statistics import NormalDist

import numpy as np

from hamweave.basics.arrays import Complexes, Floats
from hamweave.check.dynamics.components import Draw, drives_of, experiment
from hamweave.check.dynamics.fidelity import Effort, Job, Outcome
from hamweave.check.simulate import LARGEST_PHASE
from hamweave.check.wellformed import total_duration
from hamweave.estimate.patches import Patch
from hamweave.estimate.setting import Setting, Support
from hamweave.sequence.virtual import z_qubits

STRATIFIED = 4  # From so many draws on, each figure takes the middles of equal intervals.
TAIL = 1e-3  # An ensemble's factors are drawn no further out than this quantile.
COMPILED_WORK = 2e7  # Below this, plain NumPy is as quick as the kernels, and needs no compiling.
_WHOLE = Effort(amplitudes=2048, spare_work=3e6, tolerance=3e-5, accuracy=0.01)
_PATCH = Effort(amplitudes=1024, spare_work=0, tolerance=1e-5, accuracy=0.05)


class Bench:
    """What the trials of one setting share."""

    def __init__(self, setting: Setting, rng: np.random.Generator) -> None:
        self.setting, self.rng = setting, rng
        self.square = setting.sequence.squared()
        self.virtual = z_qubits(setting.system, setting.sequence.qubits)
        self.duration = max(total_duration(setting.sequence), setting.time)
        self.unknown = {term: index for index, term in enumerate(setting.system.unknown)}
        supports = setting.ensemble.supports if setting.ensemble else ()
        self.supports = {s: index for index, s in enumerate(supports, len(self.unknown))}
        self.figures = 2 * setting.sequence.qubits + len(self.unknown) + len(supports)

    def devices(self, count: int) -> Floats:
        """(count, figures): where each qubit's ε and f and each unknown term lie in their ranges,
        and then the quantile of each support's factor in an ensemble.

        This is a Latin hypercube: each figure has one draw in each of `count` equal intervals.
        """
        shape = count, self.figures
        strata = self.rng.permuted(np.broadcast_to(np.arange(count)[:, None], shape), axis=0)
        shares: Floats = (strata + (0.5 if count >= STRATIFIED else self.rng.random(shape))) / count
        return shares


class Trial:
    """A patch that is ready to be simulated. `whole` says that no coupling was cut for it."""

    def __init__(self, bench: Bench, patch: Patch, whole: bool) -> None:
        self._bench, self._patch, self._effort = bench, patch, _WHOLE if whole else _PATCH
        self._drives = drives_of(patch.component, bench.square, bench.virtual)
        known = bench.setting.system.known
        self._unknown = sorted(term for term in patch.component.system if term not in known)

    @cached_property
    def _strongest(self) -> Job | None:
        """On the device at the top of every range, or None if rounding would spoil the result."""
        draw = self._draw(np.broadcast_to(1.0, self._bench.figures))
        values = chain(draw.system.values(), draw.target.values())
        phase = sum(map(abs, values)) * self._bench.duration
        return self._job(draw) if phase <= LARGEST_PHASE else None

    @property
    def work(self) -> float:
        """For one draw, or infinite if it cannot be run."""
        return self._strongest.work if self._strongest else math.inf

    @property
    def random(self) -> bool:
        """Whether devices differ."""
        setting = self._bench.setting
        drawn = setting.ensemble or (self._unknown and setting.noise.unknown_scale)
        return setting.faulty or bool(drawn)

    def run(self, devices: Floats, locate: bool) -> tuple[float, dict[Support, float]]:
        """−ln of the mean F, and with `locate` the parts of it on single qubits and couplings."""
        assert self._strongest
        rng, qubits = self._bench.rng, self._patch.component.qubits
        supports = [*((q,) for q in qubits), *(s for s in self._patch.factors if len(s) == 2)]
        local = [tuple(map(qubits.index, support)) for support in supports] if locate else []
        draws = len(devices) if self.random else 1
        jobs = map(self._job, map(self._draw, devices)) if self.random else [self._strongest]
        compiled = draws * self.work > COMPILED_WORK or self._effort is _PATCH
        infidelity, parts = 0.0, np.zeros(len(local))
        for job in jobs:
            outcome = job.outcome(int(rng.integers(2**63)), compiled, lambda _: None)
            infidelity += outcome.infidelity / draws
            parts += _error_parts(outcome, local) / draws
        share = -math.log1p(-min(infidelity, 1 - 0.25 ** len(qubits)))  # A random V reaches 1/d².
        scale = share / max(infidelity, parts.sum(), 1e-300)
        return share, dict(zip(supports, (scale * parts).tolist(), strict=False))

    def _draw(self, shares: Floats) -> Draw:
        """The device at these points of the ranges of ε, f and the unknown couplings."""
        setting, (_, ours, wanted) = self._bench.setting, self._patch.component
        noise, target, factors = setting.noise, setting.target, self._patch.factors
        angles, detunings, unknown = np.split(shares, np.array([1, 2]) * len(noise.angle_error))
        place, scale = self._bench.unknown, noise.unknown_scale
        drawn = {term: (2 * unknown[place[term]] - 1) * scale for term in self._unknown}
        system = {t: factors[t[0]] * drawn.get(t, setting.system.known.get(t, 0)) for t in ours}
        aimed = {
            t: factors[t[0]] * target.known.get(t, 0) + target.relative.get(t, 0) * system.get(t, 0)
            for t in wanted
        }
        faults, phases = (1 + noise.angle_error * angles, noise.off_resonance * detunings), None
        if course := setting.course:
            phases = {t: course.phases(t, system.get(t, 0), factors[t[0]]) for t in wanted}
        draw = Draw(system, aimed, *faults, phases)
        if ensemble := setting.ensemble:
            own = {t[0] for t in (*ours, *wanted)} & self._bench.supports.keys()
            normal = {s: _normal(unknown[self._bench.supports[s]]) for s in own}
            return ensemble.member(draw, normal, angles, noise.angle_error)
        return draw

    def _job(self, draw: Draw) -> Job:
        made = experiment(self._patch.component, self._drives, draw)
        return Job(made, self._bench.setting.time, self._effort)


def _normal(quantile: float) -> float:
    return NormalDist().inv_cdf(min(max(quantile, TAIL), 1 - TAIL))


def _error_parts(outcome: Outcome, supports: list[Support]) -> Floats:
    """Of the error E = VU† − 1, the squared norm of the Pauli terms on exactly each support.

    Single qubits come first, in order. A partial trace of E keeps the terms within a support.
    """
    _, wanted, reached = outcome
    if not supports:
        return np.zeros(0)
    overlap, norm = np.vdot(wanted, reached), np.vdot(wanted, wanted).real
    miss = (reached - overlap / norm * wanted) / norm
    parts: list[float] = []
    for support in supports:
        traced = _fronted(miss, support) @ _fronted(wanted, support).conj().T
        within = len(traced) * float(np.vdot(traced, traced).real)
        parts.append(max(within - sum(parts[q] for q in support if len(support) > 1), 0.0))
    return np.array(parts)


def _fronted(states: Complexes, support: Support) -> Complexes:
    """(2^support, the rest): with the bits of one or two qubits as the row."""
    low, high = support[0], support[-1]
    if low == high:
        return states.reshape(-1, 2, states.shape[1] << low).swapaxes(0, 1).reshape(2, -1)
    cut = states.reshape(-1, 2, 1 << (high - low - 1), 2, states.shape[1] << low)
    return cut.transpose(1, 3, 0, 2, 4).reshape(4, -1)
