"""A circuit as an evolution: layers of one-qubit gates, and blocks of commuting ZZ phases.

    gates → runs (on one pair, merged) → weyl (up to three terms each) → blocks → Evolution

`swaps` looks for a better place for the swaps at a circuit's ends, `sharing` adapts the blocks to
shared drives, and `replay` checks the result.
"""

import math
from collections.abc import Callable, Collection

import numpy as np

from hamweave.basics.arrays import Complexes
from hamweave.basics.errors import UnreachableError
from hamweave.basics.terms import Term, Terms
from hamweave.model.circuits.blocks import Layered
from hamweave.model.circuits.replay import check_evolution
from hamweave.model.circuits.swaps import fewest_blocks
from hamweave.model.circuits.weyl import NEGLIGIBLE
from hamweave.model.evolution import Evolution, Segment
from hamweave.model.hamiltonian import Hamiltonian
from hamweave.read.circuits import Circuit, described, is_circuit, read_circuit
from hamweave.read.messages import placed, shortened

__all__ = ["Circuit", "circuit_evolution", "is_circuit", "read_circuit"]


def circuit_evolution(
    circuit: Circuit,
    coupled: Collection[tuple[int, int]] | None,
    adapted: Callable[[Layered], Layered] = lambda layered: layered,
) -> Evolution:
    """The circuit's unitary, up to a phase, from the couplings of the pairs a < b in `coupled`.

    With None, the circuit's own pairs count as coupled. A layer turns each qubit by at most π, and
    a block's phases lie within ±π/4, unless `adapted` changes them. Two blocks follow each other
    only across a barrier.
    """
    allowed = circuit.pairs if coupled is None else frozenset(coupled)
    _check_couplings(circuit, allowed)
    phases = _phases(adapted(fewest_blocks(circuit.gates, allowed))) or [{}]
    durations = [1 / len(phases)] * (len(phases) - 1)
    durations.append(1 - math.fsum(durations))
    segments = []
    for duration, each in zip(durations, phases, strict=True):
        known = {term: phase / duration for term, phase in sorted(each.items())}
        segments.append(Segment(duration, Hamiltonian(Terms(known, qubits=circuit.qubits))))
    evolution = Evolution(tuple(segments), "circuit")
    check_evolution(circuit, evolution)
    return evolution


def _check_couplings(circuit: Circuit, coupled: frozenset[tuple[int, int]]) -> None:
    missing = circuit.pairs - coupled
    for gate in circuit.gates:
        if gate.matrix is not None and tuple(sorted(gate.qubits)) in missing:
            first, second = (_neighbours(qubit, coupled) for qubit in gate.qubits)
            message = (
                f"{described(gate)} needs a coupling between them, and the system has "
                f"none: {first}, and {second}. Use --place to choose the device's qubits, or route "
                "the circuit over coupled ones."
            )
            raise UnreachableError(placed(circuit.source, 0, message))


def _neighbours(qubit: int, coupled: frozenset[tuple[int, int]]) -> str:
    others = sorted(sum(pair) - qubit for pair in coupled if qubit in pair)
    return f"qubit {qubit} is coupled to {shortened(', '.join(map(str, others))) or 'no other'}"


def _phases(layered: Layered) -> list[dict[Term, float]]:
    """Each layer and block that is not empty, as the φ of exp(−i Σ φP)."""
    found: list[dict[Term, float]] = []
    for layer, block in zip(layered.layers, [*layered.blocks, {}], strict=True):
        found.append({((q,), p): phase for q in layer for p, phase in _logarithm(layer[q]).items()})
        found.append({(pair, "ZZ"): phase for pair, phase in block.items()})
    return [each for each in found if each]


def _logarithm(gate: Complexes) -> dict[str, float]:
    """The shortest turn that is this gate, up to a phase."""
    (a, b), (c, d) = gate / np.sqrt(gate[0, 0] * gate[1, 1] - gate[0, 1] * gate[1, 0])
    cosine, sines = (a + d).real / 2, [-(b + c).imag / 2, (c - b).real / 2, (d - a).imag / 2]
    sine = math.hypot(*sines)
    scale = math.copysign(math.atan2(sine, abs(cosine)), cosine) / (sine or 1)
    return {p: float(scale * s) for p, s in zip("XYZ", sines, strict=True) if abs(s) > NEGLIGIBLE}
