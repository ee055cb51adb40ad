"""The swaps at either end of a circuit, moved to where they cost the fewest blocks.

A swap moves through other gates by exchanging their qubits. Its first term joins the block before
it, and its other two can take in a term of the same pair. So the Fourier transform on an even
number n > 2 of qubits takes n blocks with its swaps in the middle, and n + 1 with them at the end.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from hamweave.basics.arrays import Complexes
from hamweave.model.circuits.blocks import Layered, gathered
from hamweave.read.circuits import Gate

SEARCH = 10_000  # Gates converted in all the places tried, from the middle outwards: a second.

_SWAP = np.eye(4, dtype=complex)[[0, 2, 1, 3]]


def fewest_blocks(gates: Sequence[Gate], coupled: frozenset[tuple[int, int]]) -> Layered:
    """The best of the gates as they stand and with their outer swaps moved."""
    found = [gathered(gates), *_moved(gates, coupled)]
    backwards = [
        gate if gate.matrix is None else gate._replace(matrix=gate.matrix.conj().T.copy())
        for gate in reversed(gates)
    ]
    found += map(_inverse, _moved(backwards, coupled))
    return min(found, key=Layered.cost)


def _inverse(layered: Layered) -> Layered:
    return Layered(
        [{q: turn.conj().T for q, turn in layer.items()} for layer in reversed(layered.layers)],
        [{pair: -phase for pair, phase in block.items()} for block in reversed(layered.blocks)],
    )


def _moved(gates: Sequence[Gate], coupled: frozenset[tuple[int, int]]) -> Iterator[Layered]:
    """The circuit with its final swaps in each block where the later terms stay on couplings."""
    body, partner = _without_final_swaps(gates)
    if not partner or len(gates) > SEARCH:
        return
    layers, blocks = gathered(body)
    swaps = [Gate("swap", (a, b), _SWAP) for a, b in partner.items() if a < b]
    steps = [
        [Gate("u", (qubit,), turn) for qubit, turn in layer.items()]
        + [Gate("rzz", pair, _zz(phase)) for pair, phase in block.items()]
        for layer, block in zip(layers, [*blocks, {}], strict=True)
    ]
    cuts = sorted(range(len(blocks)), key=lambda cut: abs(2 * cut + 1 - len(blocks)))
    for cut in cuts[: SEARCH // sum(map(len, [swaps, *steps]))]:
        early = [gate for step in steps[:cut] for gate in step]
        late: list[Gate] = []
        for gate in steps[cut]:
            stays = len(gate.qubits) == 1 or partner.get(gate.qubits[0]) == gate.qubits[1]
            (early if stays else late).append(gate)
        late += [gate for step in steps[cut + 1 :] for gate in step]
        late = [_exchanged(gate, partner) for gate in late]
        if all(len(g.qubits) == 1 or tuple(sorted(g.qubits)) in coupled for g in late):
            yield gathered([*early, *swaps, *late])


def _without_final_swaps(gates: Sequence[Gate]) -> tuple[list[Gate], dict[int, int]]:
    """Gates that are the circuit once followed by swaps, and each swapped qubit's partner.

    Nothing is moved if a barrier stands between two gates on pairs.
    """
    busy: set[int] = set()
    partner: dict[int, int] = {}
    position: dict[int, int] = {}
    fenced = False
    for index, (_, qubits, matrix) in reversed(list(enumerate(gates))):
        if matrix is None:
            fenced = bool(busy)
        elif len(qubits) == 2:
            if fenced:
                return [], {}
            if busy.isdisjoint(qubits) and np.array_equal(matrix, _SWAP):
                partner |= {qubits[0]: qubits[1], qubits[1]: qubits[0]}
                position |= dict.fromkeys(qubits, index)
            busy.update(qubits)
    body = [
        _exchanged(gate, partner) if index > position.get(gate.qubits[0], index) else gate
        for index, gate in enumerate(gates)
        if gate.matrix is not None and index != position.get(gate.qubits[0])
    ]
    return body, partner


def _exchanged(gate: Gate, partner: dict[int, int]) -> Gate:
    return gate._replace(qubits=tuple(partner.get(qubit, qubit) for qubit in gate.qubits))


def _zz(phase: float) -> Complexes:
    return np.diag(np.exp(-1j * phase * np.array([1, -1, -1, 1])))
