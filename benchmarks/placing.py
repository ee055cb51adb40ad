"""Seconds to place and design a ring and a chain, on IBM's chips and on a dense device.

python benchmarks/placing.py [--seed N] [--chips sherbrooke brisbane]

Chips other than sherbrooke are the offline snapshots of qiskit-ibm-runtime.
"""

import argparse
import time
from collections.abc import Iterator

import numpy as np
from printing import print_table

import hamweave as hw

NOISE = {"time": "50us", "t2": "200us"}


def chain(qubits: int, strengths: object = 1e4, closed: bool = False) -> dict[str, float]:
    values = np.broadcast_to(strengths, qubits - 1 + closed).tolist()
    return {f"Z{q} Z{(q + 1) % qubits}": value for q, value in enumerate(values)}


def chip(name: str) -> hw.Hamiltonian:
    """Its static ZZ couplings, which the snapshots give in GHz."""
    if name == "sherbrooke":
        return hw.devices.ibm_sherbrooke()
    from qiskit_ibm_runtime import fake_provider

    backend = getattr(fake_provider, f"Fake{name.title()}")()
    rates = {each.name: each.value for each in backend.properties().general}
    pairs = sorted({tuple(sorted(pair)) for pair in backend.coupling_map})
    zz = {f"Z{a} Z{b}": rates.get(f"zz_{a}{b}") or rates.get(f"zz_{b}{a}") for a, b in pairs}
    return hw.Hamiltonian.read({term: -np.pi / 2 * 1e9 * v for term, v in zz.items() if v})


def placing(chips: list[str], seed: int) -> Iterator[list[str]]:
    rng = np.random.default_rng(seed)
    noise = NOISE | {"pulse_error": rng.lognormal(np.log(3e-4), 1, 127)}
    targets = {"ring of 12": chain(12, closed=True), "chain of 50": chain(50)}
    cases = [(name, chip(name), *target, {}) for name in chips for target in targets.items()]
    own = "sherbrooke", chip("sherbrooke")
    cases += [
        (*own, "chain of 50, uneven", chain(50, rng.uniform(5e3, 1e4, 49)), {}),
        *((*own, f"{name}, with noise", target, noise) for name, target in targets.items()),
        ("20 ions", hw.devices.ion_trap(20), "ring of 8", chain(8, 100.0, closed=True), {}),
    ]
    hw.design(own[1], chain(8), **noise)  # Loads the kernels.
    yield ["device", "target", "relative time", "residual", "budget", "seconds"]
    for device, system, name, target, options in cases:
        start = time.perf_counter()
        schedule = hw.design(system, target, place=True, seed=seed, **options)
        figures = f"{schedule.relative_time:.4g}", f"{schedule.residual:.0e}"
        budget = f"{schedule.budget.total:.3g}" if options else ""
        yield [device, name, *figures, budget, f"{time.perf_counter() - start:.1f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--chips", nargs="+", default=["sherbrooke", "brisbane", "kyiv"])
    options = parser.parse_args()
    print_table(placing(options.chips, options.seed))


if __name__ == "__main__":
    main()
