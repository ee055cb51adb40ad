"""Fields, circuits and ramps, and ten Trotter steps on a chip beside the chip's own gates.

python benchmarks/targets.py [jobs] [gates] [--seed N]
"""

import argparse
import math
import time
from collections.abc import Iterator

import cases
import numpy as np
import rustworkx as rx
from placing import chip
from printing import print_table
from qiskit import QuantumCircuit, transpile
from qiskit.synthesis import synth_qft_full
from qiskit_ibm_runtime.fake_provider import FakeSherbrooke

import hamweave as hw

STEPS, FIELD = 10, 0.6  # The field is in units of the coupling.
PHASES = math.pi / 4, 0.3, 0.1, 0.03, 0.01
DEAD = 0.5  # A snapshot gives a gate that does not work an error of 1.


def pairs_of(system) -> list[tuple[int, int]]:
    return [tuple(int(factor[1:]) for factor in term.split()) for term in system]


def anneal(now: float) -> dict[str, float]:
    couplings = {f"Z{q} Z{q + 1}": now / 5 for q in range(3)}
    return couplings | {f"X{q}": 1 - now / 5 for q in range(4)}


def jobs(seed: int) -> Iterator[list[str]]:
    rng, sherbrooke = np.random.default_rng(seed), chip("sherbrooke")
    four, six = (cases.case(f"ions-{count}")[0] for count in (4, 6))
    ising = {f"Z{q} Z{q + 1}": rng.uniform(0.8, 1.2) for q in range(5)}
    ising |= {f"X{q}": FIELD for q in range(6)}
    wide = dict.fromkeys(sherbrooke, 1e4) | {f"X{q}": FIELD * 1e4 for q in range(127)}
    layer = QuantumCircuit(127)
    layer.cz(*zip(*pairs_of(sherbrooke), strict=True))
    steps, goal = {"time": "100us", "cycles": STEPS}, {"infidelity": 1e-3}
    table = {
        "6 ions, Ising chain with X fields, 2 µs pulses": (
            six,
            ising,
            goal | {"pulse_time": "2us"},
        ),
        "4 ions, annealing ramp": (four, anneal, goal | {"time": 5}),
        "4 ions, Fourier transform with its swaps": (four, synth_qft_full(4), {}),
        "chip, a CZ on every coupler": (sherbrooke, layer, {}),
        "chip, 10 steps of Ising with X fields": (sherbrooke, wide, steps),
        "the same, 57 ns pulses": (sherbrooke, wide, steps | {"pulse_time": "57ns"}),
    }
    hw.design(four, anneal, pulse_time="2us")  # Loads the kernels.
    yield ["job", "cycles", "pulses on each qubit", "duration", "−ln F", "seconds"]
    for name, (system, target, options) in table.items():
        start = time.process_time()
        schedule = hw.design(system, target, seed=seed, **options)
        pulses, lasts = schedule.pulses / schedule.qubits, schedule.total_time
        figures = f"{pulses:.1f}", f"{lasts:.3g} s", f"{schedule.budget.total:.2g}"
        yield [name, str(schedule.cycles), *figures, f"{time.process_time() - start:.1f}"]


def trotter_steps(qubits: list[int], pairs: list[tuple[int, int]], phase: float) -> QuantumCircuit:
    """With the couplers in layers, so that the transpiler's gates run side by side."""
    graph = rx.PyGraph()
    graph.extend_from_edge_list(pairs)
    colours, circuit = rx.graph_bipartite_edge_color(graph), QuantumCircuit(127)
    for _ in range(STEPS):
        circuit.rx(2 * FIELD * phase, qubits)
        for index in sorted(colours, key=colours.get):
            circuit.rzz(2 * phase, *pairs[index])
    return circuit


def gate_budget(circuit: QuantumCircuit, backend, decay: np.ndarray) -> tuple[float, float]:
    """Its −ln F and duration. A two-qubit gate's error includes its decoherence, counted once."""
    duration, errors = circuit.estimate_duration(backend.target), 0.0
    for item in circuit.data:
        qubits = tuple(circuit.find_bit(qubit).index for qubit in item.qubits)
        gate = backend.target[item.name][qubits]
        if len(qubits) == 1:
            errors += 1.5 * gate.error
        else:
            errors += max(0.0, 1.25 * gate.error - gate.duration * decay[list(qubits)].sum())
    return errors + duration * decay.sum(), duration


def gates(seed: int) -> Iterator[list[str]]:
    backend, system = FakeSherbrooke(), chip("sherbrooke")
    target, properties = backend.target, backend.qubit_properties(range(127))
    t1, t2 = (np.array([getattr(each, name) for each in properties]) for name in ("t1", "t2"))
    errors = np.array([target["sx"][qubit,].error for qubit in range(127)])
    qubits = np.flatnonzero(errors < DEAD).tolist()
    working = {frozenset(pair) for pair, gate in target["ecr"].items() if gate.error < DEAD}
    pairs = [p for p in pairs_of(system) if frozenset(p) in working and set(p) <= set(qubits)]
    noise = {"t1": t1, "t2": t2, "pulse_error": errors.clip(max=DEAD)}
    device = hw.Device(system, pulse_time=target["x"][0,].duration, **noise)
    print(f"{len(qubits)} working qubits, {len(pairs)} working couplers with a known ZZ\n")
    yield ["ZZ phase a step", "gates: µs", "gates: −ln F", "hamweave: µs", "hamweave: −ln F"]
    for phase in PHASES:
        circuit = trotter_steps(qubits, pairs, phase)
        built = transpile(circuit, backend, initial_layout=range(127), seed_transpiler=seed)
        theirs, lasts = gate_budget(built, backend, 1 / (4 * t1) + 1 / (2 * t2))
        ours = hw.design(device, circuit, seed=seed)
        figures = lasts * 1e6, theirs, ours.total_time * 1e6, ours.budget.total
        yield [f"{each:.3g}" for each in (phase, *figures)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", default=["jobs", "gates"])
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    for name in options.tables:
        print_table({"jobs": jobs, "gates": gates}[name](options.seed))
        print()


if __name__ == "__main__":
    main()
