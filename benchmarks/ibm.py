"""Print the tables of docs/ibm.md. Needs the `dev` extra, and contacts no service.

python benchmarks/ibm.py [ising] [heisenberg] [--seeds N] [--chips NAME...]

A design is judged from its circuit and the backend's snapshot alone: nothing here reads the
schedule's steps. Each gate is a square pulse of the length that the backend reports.
"""

import argparse
import math
import time
import warnings
from collections.abc import Iterator
from functools import reduce
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np
from printing import print_table
from qiskit_ibm_runtime import fake_provider
from qiskit_ibm_runtime.utils.utils import is_isa_circuit
from scipy.linalg import expm
from scipy.spatial.transform import Rotation

import hamweave as hw

CHIPS = "Sherbrooke", "Brisbane", "Kyiv", "Osaka", "Kyoto", "Kawasaki", "Cusco", "Strasbourg"
TIME = 50e-6
ANGLES = {"x": math.pi, "sx": math.pi / 2}
PAULI = {"X": [[0, 1], [1, 0]], "Y": [[0, -1j], [1j, 0]], "Z": [[1, 0], [0, -1]]}


class Gate(NamedTuple):
    """A pulse on the time axis, in units of dt. The `rz` before it have become its phase."""

    start: int
    end: int
    name: str
    phase: float

    @property
    def vector(self) -> np.ndarray:
        return ANGLES[self.name] * np.array([math.cos(self.phase), math.sin(self.phase), 0])


class Played(NamedTuple):
    gates: dict[int, list[Gate]]
    last_turns: dict[int, float]
    """The sum of each qubit's `rz`."""
    ticks: int
    dt: float


def played(circuit, backend) -> Played:
    """What the backend makes of a circuit. Every qubit in it must be busy to the very end."""
    target = backend.target
    assert not is_isa_circuit(circuit, target)
    gates, turns, clocks = {}, {}, {}
    for each in circuit.data:
        qubit = circuit.find_bit(each.qubits[0]).index
        now, own = clocks.setdefault(qubit, 0), gates.setdefault(qubit, [])
        turns.setdefault(qubit, 0.0)
        if each.name == "rz":
            turns[qubit] += each.params[0]
        elif each.name == "delay":
            ticks = (
                each.params[0]
                / {"dt": 1, "s": target.dt, "ns": 1e9 * target.dt}[each.operation.unit]
            )
            assert abs(ticks - round(ticks)) < 1e-6
            clocks[qubit] += round(ticks)
        elif each.name != "barrier":
            assert now % target.pulse_alignment == 0
            clocks[qubit] += round(target[each.name][qubit,].duration / target.dt)
            own.append(Gate(now, clocks[qubit], each.name, -turns[qubit]))
    (ticks,) = set(clocks.values())
    return Played(gates, turns, ticks, target.dt)


def reported_couplings(backend) -> dict[tuple[int, int], float]:
    """Each coupler's ZZ coefficient, −2π·zz/4. It is 0 where the snapshot has none."""
    rates = {each.name: 1e9 * each.value for each in backend.properties().general}
    pairs = sorted({tuple(sorted(edge)) for edge in backend.coupling_map})
    return {pair: -math.tau * rates["zz_{}{}".format(*pair)] / 4 for pair in pairs}


def toggled_z(run: Played, qubit: int) -> np.ndarray:
    """(ticks, 3): U†ZU in the middle of each tick, for the qubit's pulses so far."""
    path, frame, now = np.empty((run.ticks, 3)), Rotation.identity(), 0
    for gate in run.gates[qubit]:
        path[now : gate.start] = frame.inv().apply([0, 0, 1])
        shares = (np.arange(gate.end - gate.start) + 0.5) / (gate.end - gate.start)
        partly = Rotation.from_rotvec(shares[:, None] * gate.vector) * frame
        path[gate.start : gate.end] = partly.inv().apply([0, 0, 1])
        frame, now = Rotation.from_rotvec(gate.vector) * frame, gate.end
    path[now:] = frame.inv().apply([0, 0, 1])
    assert (Rotation.from_rotvec([0, 0, run.last_turns[qubit]]) * frame).magnitude() < 1e-9
    return path


def ising_error(run: Played, couplings: dict, fields: dict, angles: dict) -> float:
    """−ln F of the unitary: −ln cos² of every wrong phase, the pulses' own YZ and Y terms too."""
    paths = {qubit: toggled_z(run, qubit) for qubit in run.gates}
    wrong = [field * run.dt * paths[qubit].sum(0) for qubit, field in fields.items()]
    for (first, second), coupling in couplings.items():
        phases = coupling * run.dt * paths[first].T @ paths[second]
        phases[2, 2] -= angles.get((first, second), 0.0)
        wrong.append(phases.ravel())
    return float(-2 * np.log(np.abs(np.cos(np.concatenate(wrong)))).sum())


def dense(terms: dict[str, float], qubits: list[int]) -> np.ndarray:
    total = np.zeros((2 ** len(qubits),) * 2, complex)
    for term, value in terms.items():
        axes = {int(factor[1:]): PAULI[factor[0]] for factor in term.split()}
        total += value * reduce(np.kron, [np.array(axes.get(q, np.eye(2))) for q in qubits])
    return total


def unitary(run: Played, system: dict[str, float]) -> np.ndarray:
    """Of a circuit on a few qubits, with the system acting throughout."""
    qubits = sorted(run.gates)
    gates = [(qubit, gate) for qubit in qubits for gate in run.gates[qubit]]
    edges = sorted({0, run.ticks, *(edge for _, gate in gates for edge in gate[:2])})
    always, total = run.dt * dense(system, qubits), np.eye(2 ** len(qubits))
    for now, then in pairwise(edges):
        drive = {
            f"{axis}{qubit}": part / 2 / (gate.end - gate.start)
            for qubit, gate in gates
            if gate.start <= now < gate.end
            for axis, part in zip("XY", gate.vector, strict=False)
        }
        total = expm(-1j * (then - now) * (always + dense(drive, qubits))) @ total
    return expm(-0.5j * dense({f"Z{q}": t for q, t in run.last_turns.items()}, qubits)) @ total


def unitary_error(run: Played, system: dict[str, float], wanted: np.ndarray) -> float:
    """−ln F."""
    return -2 * math.log(abs(np.vdot(wanted, unitary(run, system))) / len(wanted))


def judged_ising(backend, seed: int, qubits: list[int] | None = None) -> dict[str, float]:
    """A random Ising model on every coupler that has a figure: the shares of −ln F, and the floor.

    Every other coupler gets the median ZZ, and each qubit a Z field as large as its own strongest
    coupling. `framed` has the field −ΣJ instead: that of a drive tuned with the neighbours in |0⟩.
    """
    rng, start = np.random.default_rng(seed), time.process_time()
    device = hw.Device.from_backend(backend, qubits=qubits)
    used = {int(term[1:]) for term in device.hamiltonian if " " not in term}
    couplings = {p: v for p, v in reported_couplings(backend).items() if used.issuperset(p)}
    angles = {pair: rng.uniform(-1e4, 1e4) * TIME for pair, value in couplings.items() if value}
    target = {"Z{} Z{}".format(*pair): angle / TIME for pair, angle in angles.items()}
    schedule = hw.design(device, target, time=TIME, seed=seed)
    seconds, run = (
        time.process_time() - start,
        played(hw.to_qiskit(schedule, backend=backend), backend),
    )
    lives = [backend.qubit_properties(qubit) for qubit in run.gates]
    decay = sum(1 / (4 * each.t1) + 1 / (2 * each.t2) for each in lives)
    rates, wanted = np.abs([(couplings[pair], angle) for pair, angle in angles.items()]).T
    lengths = np.geomspace(1e-4, 1, 5000) * (wanted / rates).max()
    floor = decay * lengths + ((wanted - np.outer(lengths, rates)).clip(min=0) ** 2).sum(1)
    couplings = {pair: value or np.median(rates) for pair, value in couplings.items()}
    own = {q: [value for pair, value in couplings.items() if q in pair] for q in run.gates}
    fields = {q: rng.choice([-1, 1]) * np.abs(each).max(initial=0) for q, each in own.items()}
    framed = ising_error(run, couplings, {q: -sum(each) for q, each in own.items()}, angles)
    errors = [backend.target[g.name][q,].error for q, gates in run.gates.items() for g in gates]
    shares = {
        "pulses": 1.5 * sum(errors),
        "decoherence": decay * run.ticks * run.dt,
        "coherent": ising_error(run, couplings, fields, angles),
    }
    total = sum(shares.values())
    return shares | {
        "total": total,
        "ratio": total / floor.min(),
        "framed": (total - shares["coherent"] + framed) / floor.min(),
        "budget": schedule.budget.total,
        "length": run.ticks * run.dt,
        "gates": len(errors) / len(used),
        "seconds": seconds,
    }


def judged_heisenberg(backend, seed: int, draws: int = 40, **options) -> dict[str, float]:
    """A random chain of four qubits, with XX, YY and ZZ of 5 to 10 krad/s on each bond."""
    rng, couplings = np.random.default_rng(seed), reported_couplings(backend)
    alive = {q for (q,), gate in backend.target["sx"].items() if gate.error < 0.01}
    known = {pair for pair, value in couplings.items() if value and alive.issuperset(pair)}
    chains = [[q + k for k in range(4)] for q in sorted(alive)]
    chains = [chain for chain in chains if known.issuperset(pairwise(chain))]
    chain = chains[rng.integers(len(chains))]
    target = {f"{a}{i} {a}{j}": rng.uniform(5e3, 1e4) for i, j in pairwise(chain) for a in "XYZ"}
    device = hw.Device.from_backend(backend, qubits=chain)
    schedule = hw.design(device, target, time=TIME, seed=seed, **options)
    run = played(hw.to_qiskit(schedule, backend=backend), backend)
    system = {"Z{} Z{}".format(*pair): couplings[pair] for pair in pairwise(chain)}
    wanted = expm(-1j * TIME * dense(target, chain))
    fields = rng.uniform(-1, 1, (draws, 4)) * device.unknown_scale
    drawn = (
        {f"Z{qubit}": field for qubit, field in zip(chain, row, strict=True)} for row in fields
    )
    return {
        "simulated": np.mean([unitary_error(run, system | each, wanted) for each in drawn]),
        "coherent": schedule.budget.coherent,
        "total": schedule.budget.total,
        "gates": sum(map(len, run.gates.values())) / 4,
    }


def span(runs: list[dict[str, float]], key: str, form: str, unit: float = 1.0) -> str:
    low, high = (f"{pick(run[key] for run in runs) / unit:{form}}" for pick in (min, max))
    return low if low == high else f"{low} to {high}"


def ising(options: argparse.Namespace) -> Iterator[list[str]]:
    yield [
        "chip",
        "µs",
        "gates on each qubit",
        "−ln F",
        "over the floor",
        "with the fields −ΣJ",
        "over the budget",
        "CPU seconds",
    ]
    for name in options.chips:
        backend = getattr(fake_provider, f"Fake{name}")()
        runs = [judged_ising(backend, seed) for seed in range(options.seeds)]
        runs = [run | {"agreement": run["total"] / run["budget"]} for run in runs]
        forms = {
            "gates": ".1f",
            "total": ".2f",
            "ratio": ".2f",
            "framed": ".2f",
            "agreement": ".2f",
            "seconds": ".0f",
        }
        yield [
            name,
            span(runs, "length", ".1f", 1e-6),
            *(span(runs, *each) for each in forms.items()),
        ]


def heisenberg(options: argparse.Namespace) -> Iterator[list[str]]:
    yield ["design", "gates on each qubit", "budget", "its coherent share", "simulated, over that"]
    backends = [getattr(fake_provider, f"Fake{name}")() for name in options.chips]
    for name, given in (("the least error", {}), ("`tolerance=0`", {"tolerance": 0})):
        cases = product(backends, range(options.seeds))
        runs = [judged_heisenberg(backend, seed, **given) for backend, seed in cases]
        runs = [run | {"agreement": run["simulated"] / run["coherent"]} for run in runs]
        forms = {"gates": ".0f", "total": ".2f", "coherent": ".2g", "agreement": ".2f"}
        yield [name, *(span(runs, *each) for each in forms.items())]


def main() -> None:
    tables = {table.__name__: table for table in (ising, heisenberg)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", help=f"any of {', '.join(tables)}; by default both")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--chips", nargs="+", default=CHIPS)
    options = parser.parse_args()
    if unknown := set(options.tables) - set(tables):
        parser.error(f"there is no table {unknown.pop()}")
    warnings.simplefilter("ignore", hw.HamweaveWarning)
    for name in options.tables or tables:
        print_table(tables[name](options))
        print()


if __name__ == "__main__":
    main()
