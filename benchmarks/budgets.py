"""Print the tables of docs/budget.md, and draw its picture.

python benchmarks/budgets.py [speed] [accuracy] [--seed N] [--picture FILE]
"""

import argparse
import math
import time
import warnings
from collections.abc import Iterator

import numpy as np
from cases import case
from printing import print_table

import hamweave as hw
from hamweave.estimate.budget import Estimate
from hamweave.estimate.coherent import FULL, coherent_share
from hamweave.model.noise import Noise

SPEED = [
    ("heisenberg-14", {"stretch": 1.5}),
    ("heisenberg-14", {"stretch": 1.5, "pulse_time": "1us", "cycles": 8}),
    ("grid-100", {"stretch": 1.25}),
    ("grid-100", {"stretch": 1.25, "pulse_time": "100us"}),
]
HEISENBERG = "XX YY ZZ"
SMALL_PATCHES = FULL._replace(sizes=(6,), whole=0)  # Half of the smaller systems' qubits.


def speed(options: argparse.Namespace) -> Iterator[list[str]]:
    yield ["case", "`design`", "design, seconds", "budget, seconds"]
    for name, given in SPEED:
        pair, start = case(name, options.seed), time.perf_counter()
        schedule, middle = hw.design(*pair, **given), time.perf_counter()
        hw.budget(schedule)
        flags = " ".join(f"--{key.replace('_', '-')} {value}" for key, value in given.items())
        yield [name, f"`{flags}`", f"{middle - start:.2g}", f"{time.perf_counter() - middle:.2g}"]


def families(seed: int) -> Iterator[tuple[str, tuple, list[dict], list[dict]]]:
    """Each with its system and target, the options of its designs, and the noise for each."""
    rng, make = np.random.default_rng(seed), hw.devices

    def drawn(terms: hw.Hamiltonian) -> dict[str, float]:
        return {term: rng.uniform(-1, 1) for term in terms}

    def cycles(*counts: int, **common: object) -> list[dict]:
        return [{"cycles": count, "stretch": 1.5, "effort": 2, **common} for count in counts]

    def pulses(*lengths: float, **common: object) -> list[dict]:
        return [{"pulse_time": length, "stretch": 1.25, **common} for length in lengths]

    grid, xy = make.lattice(3, 4), make.power_law_chain(12, exponent=3, axes="XX YY")
    nine = make.lattice(2, 6, axes="XX XY XZ YX YY YZ ZX ZY ZZ")
    faults = [{"angle_error": each, "off_resonance": each / 2} for each in (1e-3, 1e-2, 5e-2)]
    chain = make.lattice(1, 16)
    yield "ZZ lattice, finite pulses", case("grid-4", seed), pulses(3e-4, 3e-3, 2e-2), [{}]
    yield "ZZ lattice, faulty pulses", (grid, drawn(grid)), pulses(1e-5), faults
    yield "all ZZ, finite pulses", case("ising-12", seed), pulses(1e-4, 1e-3, 6e-3), [{}]
    yield "Heisenberg lattice", case("heisenberg-4", seed), cycles(3, 8, 30), [{}]
    heisenberg = drawn(make.lattice(1, 16, axes=HEISENBERG))
    yield "Heisenberg chain, long", (chain, heisenberg), cycles(8, 25, 60, time=6), [{}]
    yield "ions to Heisenberg", case("ions-12", seed), cycles(7, 20, 60, split="on"), [{}]
    yield "nine terms an edge", (nine, drawn(nine)), cycles(1, 3, 8, time=0.15), [{}]
    isotropic = make.power_law_chain(12, exponent=3, axes=HEISENBERG, coupling=2 / 3)
    yield "XY, one drive", (xy, isotropic), cycles(2, 6, 16, drive="global"), [{}]
    unknown = {**grid, **{f"X{qubit}": "?" for qubit in range(12)}}
    yield "unknown fields", (unknown, drawn(grid)), cycles(2, 5, 15, time=0.4), [{}]


def accuracy(options: argparse.Namespace) -> Iterator[list[str]]:
    from matplotlib.figure import Figure

    figure = Figure((9, 4.2), layout="constrained")
    axes, ratios = figure.subplots(), []
    yield ["design", "qubits", "simulated −ln F", "estimate over simulation"]
    for marker, (name, pair, designs, noises) in zip(
        "osD^v<>PX", families(options.seed), strict=True
    ):
        points = []
        for schedule in (hw.design(*pair, **given) for given in designs):
            for noise in noises:
                simulated = -math.log1p(-hw.simulate(schedule, samples=24, **noise).infidelity)
                setting = Estimate(schedule, Noise(**noise)).setting
                found = coherent_share(setting, SMALL_PATCHES if schedule.qubits <= 14 else FULL)
                points.append((simulated, found.share / simulated))
        values, own = np.array(sorted(points)).T
        axes.plot(values, own, marker, label=f"{name} ({schedule.qubits} qubits)")
        ratios += own.tolist()
        span = f"{values[0]:.0e} to {values[-1]:.0e}"
        yield [name, str(schedule.qubits), span, f"{own.min():.2f} to {own.max():.2f}"]
    for factor, colour in ((2, "0.95"), (1.2, "0.86")):
        axes.axhspan(1 / factor, factor, color=colour, zorder=0)
    axes.set(xscale="log", yscale="log", ylim=(0.4, 2.5), xlabel="−ln F, simulated as a whole")
    axes.set_yticks([0.5, 1 / 1.2, 1, 1.2, 2], ["1/2", "1/1.2", "1", "1.2", "2"])
    axes.set_yticks([], minor=True)
    axes.set_ylabel("estimate from patches, over simulation")
    figure.legend(loc="outside right center", frameon=False)
    figure.savefig(options.picture, dpi=110)
    within = sum(1 / 1.2 <= ratio <= 1.2 for ratio in ratios)
    yield [
        "all",
        "",
        f"{within} of {len(ratios)} within 1.2",
        f"{min(ratios):.2f} to {max(ratios):.2f}",
    ]


def main() -> None:
    tables = {table.__name__: table for table in (speed, accuracy)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", help=f"any of {', '.join(tables)}; by default all")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--picture", default="budget-accuracy.png")
    options = parser.parse_args()
    if unknown := set(options.tables) - set(tables):
        parser.error(f"there is no table {unknown.pop()}")
    warnings.simplefilter("ignore", hw.HamweaveWarning)
    for name in options.tables or tables:
        print_table(tables[name](options))
        print()


if __name__ == "__main__":
    main()
