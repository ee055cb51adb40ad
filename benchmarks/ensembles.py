"""Sequences for ensembles against the published ones, on spins that the design never saw.

python benchmarks/ensembles.py [regimes] [geometry] [targets] [--seeds N] [--effort N]

The simulator here shares no code with hamweave. Times are in slots of the published cycles.
"""

import argparse
import math
import time
from collections.abc import Iterator
from functools import cache, reduce
from itertools import combinations, product
from typing import NamedTuple

import numpy as np
from printing import print_table
from scipy import sparse

import hamweave as hw
from hamweave.model.published import PUBLISHED

TIME, UNSEEN, STATES = 288, range(1000, 1008), 8
DIPOLAR, FLIP_FLOP, NOTHING = (-1, -1, 2), (1, 1, 0), (0, 0, 0)


class Regime(NamedTuple):
    coupling: float  # The standard deviations of the couplings and of the offsets.
    offset: float
    half: float  # The length of a π/2 pulse.
    angle_error: float
    form: tuple = DIPOLAR  # The weights of XX, YY and ZZ.
    target: tuple = NOTHING
    field: float = 0.0  # The share of each offset that the target keeps.

    @property
    def options(self):
        noise = {"angle_error": self.angle_error} if self.angle_error else {}
        timing = {"pulse_time": 2 * self.half, "min_gap": 1 - self.half}
        return {"drive": "global", "ensemble": True, "time": TIME, **timing, **noise}


ERRORS = Regime(0.01, 0.02, 0.2, 0.03)
REGIMES = {
    "ideal": Regime(0.01, 0, 0, 0),
    "finite": Regime(0.01, 0, 0.2, 0),
    "errors": ERRORS,
    "disorder": Regime(0.002, 0.06, 0.2, 0.03),
    "XXZ": ERRORS._replace(form=FLIP_FLOP, target=(1, 1, 0.5)),
}
TARGETS = {
    "Heisenberg from XX + YY − ZZ": ERRORS._replace(form=(1, 1, -1), target=(1 / 3,) * 3),
    "time reversal, −1/4": ERRORS._replace(target=(0.25, 0.25, -0.5)),
    "a quarter of the offsets": ERRORS._replace(field=0.25),
}


class Spins(NamedTuple):
    couplings: dict
    offsets: np.ndarray

    def terms(self, form, field):
        pairs = product(self.couplings.items(), zip("XYZ", form, strict=True))
        terms = {f"{a}{i} {a}{j}": weight * d for ((i, j), d), (a, weight) in pairs}
        terms |= {f"Z{i}": field * offset for i, offset in enumerate(self.offsets)}
        return {term: value for term, value in terms.items() if value}

    def problem(self, regime):
        return self.terms(regime.form, 1), self.terms(regime.target, regime.field) or "0"


def random_spins(regime, count, seed):
    rng = np.random.default_rng(seed)
    offsets = regime.offset * rng.normal(size=count)
    return Spins(
        {p: regime.coupling * rng.normal() for p in combinations(range(count), 2)}, offsets
    )


def unseen(regime):
    return [random_spins(regime, 6, seed) for seed in UNSEEN]


def fluorite(regime, seed):
    """Ten neighbouring sites of a simple cubic lattice, as of the fluorine in CaF₂.

    The field has a random direction, and the local field is that of six random spins.
    """
    rng = np.random.default_rng(seed)
    sites = np.array(sorted(product(range(3), range(2), range(2)))[:10])
    field = rng.normal(size=3)
    pairs = list(combinations(range(10), 2))
    gaps = np.array([sites[i] - sites[j] for i, j in pairs])
    lengths = np.linalg.norm(gaps, axis=1)
    d = (1 - 3 * (gaps @ field / lengths) ** 2 / (field @ field)) / lengths**3
    d *= regime.coupling * math.sqrt(5 * 10 / (2 * d @ d))
    return Spins(dict(zip(pairs, d, strict=True)), regime.offset * rng.normal(size=10))


@cache
def pauli(term, count):
    single = {"X": [[0, 1], [1, 0]], "Y": [[0, -1j], [1j, 0]], "Z": [[1, 0], [0, -1]]}
    factors = {int(factor[1:]): single[factor[0]] for factor in term.split()}
    each = (sparse.csr_array(factors.get(spin, np.eye(2))) for spin in range(count))
    return reduce(lambda a, b: sparse.kron(a, b, "csr"), each).real


class Simulator:
    """All Hamiltonians here are real, and turning them about z changes nothing."""

    def __init__(self, spins, regime, sign=1):
        count, self.stretch = len(spins.offsets), 1 + sign * regime.angle_error

        def matrix(terms):
            zero = sparse.csr_array((2**count,) * 2)
            return sum(
                (value * pauli(term, count) for term, value in terms.items()), zero
            ).toarray()

        system = matrix(spins.terms(regime.form, 1))
        x, z = (matrix({f"{axis}{spin}": 0.5 for spin in range(count)}) for axis in "XZ")
        self.z = z.diagonal()[:, None]
        self.pulse = cache(lambda length, angle: np.linalg.eigh(length * system + angle * x))
        self.start = np.eye(2**count, dtype=complex)
        if count > 7:
            self.start = np.exp(2j * np.pi * np.random.default_rng(0).random((2**count, STATES)))
        target = np.linalg.eigh(matrix(spins.terms(regime.target, regime.field)))
        self.wanted = evolve(target, TIME, self.start)

    def infidelity(self, steps):
        """`steps` are (duration, x + iy of the rotation vector)."""
        states = self.start
        for duration, turn in steps:
            if turn:
                phases = np.exp(-1j * np.angle(turn) * self.z)
                pulse = self.pulse(duration, self.stretch * abs(turn))
                states = phases * evolve(pulse, 1, phases.conj() * states)
            else:
                states = evolve(self.pulse(1, 0), duration, states)
        norm, size = np.vdot(self.wanted, self.wanted).real, len(states)
        miss = states - np.vdot(self.wanted, states) / norm * self.wanted
        return np.vdot(miss, miss).real / norm * size / (size + 1)


def evolve(eigen, duration, states):
    values, vectors = eigen
    inner = (vectors.T @ states.view(float)).view(complex) * np.exp(-1j * duration * values)[
        :, None
    ]
    return (vectors @ inner.view(float)).view(complex)


def steps_of(schedule):
    return [(duration, complex(*v[0, :2]) if len(v) else 0) for duration, _, v in schedule.steps()]


def published_cycle(name, half):
    """Its steps, with the pulses in the middle of their slots."""
    steps = []
    for pulses in (slot.strip(".") for slot in PUBLISHED[name].slots.split()):
        wait = (1 - half * len(pulses)) / 2, 0
        steps += [wait, *((half, np.pi / 2 * 1j ** "xyXY".index(p)) for p in pulses), wait]
    return steps


def rivals(regime):
    """Each published cycle as its paper plays it, or for a target with its delays stretched."""
    found = {}
    for name, (_, _, slots) in PUBLISHED.items():
        if regime.target == NOTHING and not regime.field:
            found[name] = published_cycle(name, regime.half) * (TIME // len(slots.split()))
        elif name in ("Cory-48", "yxx24", "yxx48", "DROID-60"):
            sample = random_spins(regime, 4, 0).problem(regime)
            found[name] = steps_of(hw.design(*sample, sequence=name, **regime.options))
    return found


def mean_infidelity(simulators, steps):
    return np.mean([each.infidelity(steps) for each in simulators])


@cache
def designed(regime, seed, effort):
    """From a sample of four spins, which the seed draws too. Returns the seconds as well."""
    sample, start, cpu = random_spins(regime, 4, seed), time.perf_counter(), time.process_time()
    schedule = hw.design(*sample.problem(regime), seed=seed, effort=effort, **regime.options)
    return steps_of(schedule), time.perf_counter() - start, time.process_time() - cpu


def table(regimes, systems, seeds, effort) -> Iterator[list[str]]:
    yield [
        *("regime", "best published", "its infidelity", "lead: median (least)"),
        *("angle error reversed", "seconds (CPU)"),
    ]
    for name, regime in regimes.items():
        designs = [designed(regime, seed, effort) for seed in range(seeds)]
        published, cells = rivals(regime), []
        if systems is not unseen:  # They take long, so only the best three of the small ones play.
            small = [Simulator(spins, regime) for spins in unseen(regime)[:2]]
            best = sorted(published, key=lambda name: mean_infidelity(small, published[name]))
            published = {name: published[name] for name in best[:3]}
        for sign in (1, -1) if regime.angle_error else (1,):
            simulators = [Simulator(spins, regime, sign) for spins in systems(regime)]
            best, rival = min((mean_infidelity(simulators, s), n) for n, s in published.items())
            leads = [best / mean_infidelity(simulators, steps) for steps, *_ in designs]
            cells += [rival, f"{best:.1e}"] * (sign > 0)
            cells.append(f"{rounded(np.median(leads))} ({rounded(min(leads))})")
        seconds, cpu = np.median([design[1:] for design in designs], axis=0)
        yield [name, *cells, *[""] * (4 - len(cells)), f"{seconds:.0f} ({cpu:.0f})"]


def rounded(number):
    return f"{float(f'{number:.2g}'):,.10g}"


def main() -> None:
    tables = {
        "regimes": (REGIMES, unseen),
        "geometry": (REGIMES, lambda regime: [fluorite(regime, UNSEEN[0])]),
        "targets": (TARGETS, unseen),
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", default=list(tables))
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--effort", type=int, default=5)
    options = parser.parse_args()
    designed(ERRORS, 0, 1)  # Loads the kernels.
    for name in options.tables:
        print(f"\n{name}\n")
        print_table(table(*tables[name], options.seeds, options.effort))


if __name__ == "__main__":
    main()
