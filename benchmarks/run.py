"""Print the benchmark tables as Markdown. Every row is measured in a process of its own.

python benchmarks/run.py [tracks] [times] [solver] [growth] [pulses] [--seed N] [--highs-seconds 60]
"""

import argparse
import io
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

import numpy as np
from cases import case, write
from printing import print_table
from reading import peak_bytes

import hamweave as hw

SOLVER = [
    *("lattice-4", "lattice-8", "lattice-14", "lattice-32", "grid-20", "ising-40", "ising-80"),
    *("twobody-20", "manybody-20", "heisenberg-14", "clifford-8", "sherbrooke", "crotonic"),
    *("reverse-32", "pair-32", "chain-32", "bipartite-32", "decouple-32"),
]
TRACKS = [
    ("sherbrooke", ""),
    ("sherbrooke", "--time 1ms --pulse-time 40ns"),
    ("sherbrooke", "--time 1ms --pulse-time 40ns --clock 4ns --min-gap 20ns"),
    ("sherbrooke", "--time 1ms --clock 4ns --min-delay 16ns"),
    ("grid-20", ""),
    ("grid-32", "--stretch 1.25"),
    ("grid-100", "--stretch 1.25"),
    ("ising-40", ""),
    ("ising-40", "--stretch 1.05"),
    ("ising-40", "--stretch 1.25"),
    ("heisenberg-14", "--stretch 1.5"),
    ("heisenberg-14", "--stretch 1.5 --pulse-time 1us"),
    ("lattice-6", "--stretch 1.5 --order 1"),
    ("lattice-14", "--stretch 1.5 --order 1"),
]
TIMES = [
    *(("sherbrooke", 1.0), ("sherbrooke", 1.25), ("grid-20", 1.0), ("grid-20", 1.25)),
    *(("ising-12", 1.25), ("ising-40", 1.25), ("lattice-6", 1.5)),
]
EFFORTS = 1, 5
GROWTH = ["grid-32", "grid-100", "lattice-16", "lattice-50"]
IONS, UNKNOWN = "--pulse-time 2us --infidelity", "--pulse-time 0.1us --order 1 --cycles 4"
PULSES = [
    ("ions-8", f"{IONS} 1e-3", ""),
    ("ions-8", f"{IONS} 1e-5", ""),
    ("ions-8", f"{IONS} 5e-4 --composite scrofulous", "--angle-error 0.1"),
    ("ions-8", f"{IONS} 5e-4 --composite scrobutus", "--angle-error 0.01 --off-resonance 0.01"),
    ("ions-8", f"{IONS} 5e-4 --composite scrobutus", "--angle-error 0.1 --off-resonance 0.1"),
    ("unknown", UNKNOWN, "--unknown-scale 100 --angle-error 0.01"),
    ("unknown", UNKNOWN, "--unknown-scale 100 --angle-error 0.1"),
    ("crotonic", "--pulse-time 10us", None),
    ("threebody-6", "--pulse-time 1us", None),
    ("heisenberg-14", "--pulse-time 1us", None),
]
OVERSAMPLE = 3  # The paper's K.
REPEATS = 3  # Of quick measurements, after one that loads the kernels. The median counts.


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    start = time.perf_counter()
    return work(), time.perf_counter() - start


def ours(name: str, seed: int, tolerance: float = 0.0) -> dict[str, float]:
    """`decompose`, with no other option."""
    system, target = case(name, seed)
    runs = [
        timed(lambda: hw.decompose(system, target, tolerance=tolerance)) for _ in range(REPEATS + 1)
    ][1:]
    parts, seconds = runs[0][0], float(np.median([seconds for _, seconds in runs]))
    figures = {"T": parts.relative_time, "bound": parts.lower_bound, "frames": len(parts.weights)}
    size = {"qubits": system.qubits, "terms": len(system), "residual": parts.residual}
    return figures | size | {"seconds": seconds}


def pulse_times(name: str, seed: int, stretch: float, effort: int) -> dict[str, float]:
    """The solver for pulse times alone, for one closed sweep."""
    from hamweave.model.hamiltonian import terms_of
    from hamweave.model.options import Options
    from hamweave.pipeline.planner import Planner
    from hamweave.solve.mix import Search
    from hamweave.solve.times.search import solve_times
    from hamweave.solve.times.state import Spacing

    system, target = case(name, seed)
    problem = Planner(terms_of(system), None).pose(terms_of(target), "pauli", Options())
    shortest = hw.decompose(system, target).relative_time

    def solve() -> Any:
        search = Search(np.random.default_rng(seed), effort)
        return solve_times(problem, shortest, Spacing(), search, stretch)

    runs = [timed(solve) for _ in range(REPEATS + 1)][1:]
    each = runs[0][0].pulses / system.qubits if runs[0][0] else np.nan
    return {"each": each, "seconds": float(np.median([seconds for _, seconds in runs]))}


def papers(name: str, seed: int, seconds: float) -> dict[str, float]:
    """The linear program over K·r random frames, on the interior-point solver of HiGHS."""
    from scipy.optimize import linprog

    from hamweave.model.hamiltonian import terms_of
    from hamweave.model.options import Options
    from hamweave.pipeline.planner import Planner
    from hamweave.solve.lp import equations
    from hamweave.solve.problem import needs_cliffords

    system, target = (terms_of(hamiltonian) for hamiltonian in case(name, seed))
    gates = "clifford" if needs_cliffords(system, target) else "pauli"
    problem = Planner(system, None).pose(target, gates, Options())
    frames = problem.rows.random_frames(OVERSAMPLE * len(problem.rows), np.random.default_rng(seed))
    try:
        matrix, goal, _ = equations(problem, frames)
    except hw.InputError:  # The matrix is too large to hold.
        return {}
    cost, limit = np.ones(len(frames)), {"time_limit": seconds}
    result, taken = timed(
        lambda: linprog(cost, A_eq=matrix, b_eq=goal, method="highs-ipm", options=limit)
    )
    return {"T": result.fun, "seconds": taken} if result.success else {}


def command(*arguments: str) -> dict[str, Any]:
    """A `hamweave` command's JSON."""
    from hamweave.cli import run

    with redirect_stdout(io.StringIO()) as output:
        if run([*arguments, "--json"]):
            raise SystemExit(1)
    return dict(json.loads(output.getvalue()))


def apart(
    function: Callable[..., object], *arguments: object, limit: float | None = None
) -> dict[str, Any]:
    """A function's figures from a new process, with that process's seconds and peak megabytes."""
    call = [sys.executable, __file__, "--call", json.dumps([function.__name__, *arguments])]
    try:
        output, seconds = timed(lambda: subprocess.check_output(call, timeout=limit))
    except subprocess.TimeoutExpired:
        return {}
    return {"whole": seconds, **json.loads(output)}


def solver(options: argparse.Namespace, _: Path) -> Iterator[list[str]]:
    yield ["case", "qubits", "T", "bound", "frames", "seconds", "peak MB", "paper's T", "seconds"]
    for name in SOLVER:
        row, seconds = apart(ours, name, options.seed), options.highs_seconds
        other = apart(papers, name, options.seed, seconds, limit=seconds + 5) if seconds else {}
        yield [
            name,
            *"{qubits:,} {T:.5g} {bound:.5g} {frames:,} {seconds:.2g} {MB:.0f}".format(
                **row
            ).split(),
            *("{T:.3g} {seconds:.2g}".format(**other).split() if "T" in other else ["–", "–"]),
        ]


def growth(options: argparse.Namespace, _: Path) -> Iterator[list[str]]:
    yield ["case", "qubits", "terms", "T", "bound", "frames", "residual", "seconds", "peak MB"]
    form = (
        "{qubits:,} {terms:,} {T:.3f} {bound:.3f} {frames:,} {residual:.0e} {seconds:.2g} {MB:.0f}"
    )
    for name in GROWTH:
        yield [name, *form.format(**apart(ours, name, options.seed, 1e-6)).split()]


def tracks(options: argparse.Namespace, folder: Path) -> Iterator[list[str]]:
    yield ["case", "`design`", "pulses a qubit", "T over bound", "residual", "seconds", "peak MB"]
    saved = str(folder / "out.json")
    for name, flags in TRACKS:
        files = write(name, folder, options.seed)
        row = apart(command, "design", *files, *flags.split(), "-o", saved)
        each, over = row["pulses"] / row["qubits"], row["relative_time"] / row["lower_bound"]
        figures = f"{each:.3g} {over:.3f} " + "{residual:.0e} {whole:.1f} {MB:.0f}".format(**row)
        yield [name, flags and f"`{flags}`", *figures.split()]


def times(options: argparse.Namespace, _: Path) -> Iterator[list[str]]:
    yield ["case", "stretch", *(c for e in EFFORTS for c in (f"effort {e}: pulses", "seconds"))]
    for name, stretch in TIMES:
        rows = (apart(pulse_times, name, options.seed, stretch, effort) for effort in EFFORTS)
        figures = " ".join("{each:.3g} {seconds:.2g}".format(**row) for row in rows)
        yield [name, f"{stretch:g}", *figures.split()]


def pulses(options: argparse.Namespace, folder: Path) -> Iterator[list[str]]:
    yield [
        "case",
        "`design`",
        "cycles",
        "delays",
        "pulses",
        "residual",
        "seconds",
        "`simulate`",
        "infidelity",
    ]
    saved, last = str(folder / "out.json"), None
    for name, flags, noise in PULSES:
        if last != (name, flags):
            row = apart(
                command, "design", *write(name, folder, options.seed), *flags.split(), "-o", saved
            )
        last, simulated = (name, flags), ["", ""]
        if noise is not None:
            result = apart(command, "simulate", saved, *noise.split())
            spread = f" ± {result['std']:.0e}" if result["samples"] > 1 else ""
            simulated = [noise and f"`{noise}`", f"{result['infidelity']:.1e}{spread}"]
        figures = "{cycles} {delays:,} {pulses:,} {residual:.0e} {whole:.1f}".format(**row)
        yield [name, f"`{flags}`", *figures.split(), *simulated]


def main() -> None:
    tables = {table.__name__: table for table in (tracks, times, solver, growth, pulses)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", help=f"any of {', '.join(tables)}; by default all")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--highs-seconds", type=float, default=60, help="0 leaves HiGHS out")
    parser.add_argument("--call", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.call:
        name, *arguments = json.loads(options.call)
        function = {
            function.__name__: function for function in (ours, pulse_times, papers, command)
        }[name]
        print(json.dumps(function(*arguments) | {"MB": peak_bytes() / 1e6}))
        return
    if unknown := set(options.tables) - set(tables):
        parser.error(f"there is no table {unknown.pop()}")
    with tempfile.TemporaryDirectory() as folder:
        for name in options.tables or tables:
            print_table(tables[name](options, Path(folder)))
            print()


if __name__ == "__main__":
    main()
