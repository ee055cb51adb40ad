"""Seconds and peak memory to read a Hamiltonian, for each format at two sizes.

python benchmarks/reading.py [--terms 100000 1000000] [--formats plain table]
"""

import argparse
import json
import math
import random
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TypeAlias

Coupling: TypeAlias = tuple[str, int, str, int, float]
REACH = 10  # Neighbours of each qubit, with nine couplings each: a million terms on 11,000 qubits.


def couplings(count: int) -> Iterator[Coupling]:
    """Distinct two-body terms with full-precision coefficients: axis, qubit, axis, qubit, value."""
    draw = random.Random(0)
    for index in range(count):
        pair, axes = divmod(index, 9)
        i, step = divmod(pair, REACH)
        yield "XYZ"[axes // 3], i, "XYZ"[axes % 3], i + step + 1, draw.uniform(-1, 1)


def rows(form: str, count: int) -> Iterator[str]:
    """One piece of text for each term."""
    return (form.format(*coupling) for coupling in couplings(count))


def matrix(count: int) -> str:
    """The smallest symmetric matrix with that many couplings."""
    size = math.ceil((1 + math.sqrt(1 + 8 * count)) / 2)
    return "\n".join(
        ",".join(repr(1 / (abs(i - j) + 0.1) if i != j else 0) for j in range(size))
        for i in range(size)
    )


FORMATS: dict[str, Callable[[int], str]] = {
    "plain": lambda count: "".join(rows("{4} {0}{1} {2}{3}\n", count)),
    "table": lambda count: "term,coefficient\n" + "".join(rows("{0}{1} {2}{3},{4}\n", count)),
    "edges": lambda count: "axes,i,j,J\n" + "".join(rows("{0}{2},{1},{3},{4}\n", count)),
    "matrix": matrix,
    "json": lambda count: "{" + ",\n".join(rows('"{0}{1} {2}{3}": {4}', count)) + "}",
    "openfermion": lambda count: " +\n".join(rows("{4} [{0}{1} {2}{3}]", count)),
    "pennylane": lambda count: " + ".join(rows("{4} * ({0}({1}) @ {2}({3}))", count)),
}


def peak_bytes() -> int:
    """The most memory that this process has held."""
    status = Path("/proc/self/status")
    if status.exists():  # On Linux, getrusage would count the parent's memory at the fork too.
        return 1024 * int(status.read_text().partition("VmHWM:")[2].split()[0])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def measure(path: str) -> dict[str, float]:
    """Read one file in this process."""
    from hamweave import Hamiltonian

    start = time.process_time()
    terms = len(Hamiltonian.read(path))
    return {"terms": terms, "seconds": time.process_time() - start, "bytes": peak_bytes()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--terms", type=int, nargs="+", default=[100_000, 1_000_000])
    parser.add_argument("--formats", nargs="+", choices=FORMATS, default=list(FORMATS))
    parser.add_argument("--file", help="measure this one file, and print JSON")
    options = parser.parse_args()
    if options.file:
        print(json.dumps(measure(options.file)))
        return
    print("| format | terms | file, MB | CPU seconds | µs per term | peak MB |")
    print("|---|--:|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "hamiltonian.txt")
        for name in options.formats:
            for count in options.terms:
                size = path.write_text(FORMATS[name](count))
                command = [sys.executable, __file__, "--file", str(path)]
                terms, seconds, peak = json.loads(subprocess.check_output(command)).values()
                print(
                    f"| {name} | {terms:,} | {size / 1e6:.1f} | {seconds:.2f} "
                    f"| {1e6 * seconds / terms:.1f} | {peak / 1e6:.0f} |",
                    flush=True,
                )


if __name__ == "__main__":
    main()
