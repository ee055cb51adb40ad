"""Gates that follow each other on one pair, merged where that saves a ZZ term."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from hamweave.basics.arrays import Complexes
from hamweave.model.circuits.weyl import rank
from hamweave.read.circuits import Gate

REACH = 3  # Earlier gates that one may merge with. Any four terms on a pair merge into three.

_EXCHANGED = np.ix_([0, 2, 1, 3], [0, 2, 1, 3])


@dataclass(eq=False)
class _Piece:
    """A two-qubit gate or a barrier, after the one-qubit gates that lead up to it."""

    gate: Gate
    before: dict[int, Complexes]
    run: list["_Piece"] = field(default_factory=list)
    """The pieces on these two qubits since either met another."""
    merged: bool = False


def merged(gates: Iterable[Gate]) -> list[Gate]:
    """The same unitary in no more terms: cx, rz and cx become one diagonal gate."""
    pieces: list[_Piece] = []
    latest: dict[int, _Piece] = {}
    waiting: dict[int, Complexes] = {}
    for gate in gates:
        if gate.matrix is not None and len(gate.qubits) == 1:
            (qubit,) = gate.qubits
            waiting[qubit] = gate.matrix @ waiting[qubit] if qubit in waiting else gate.matrix
            continue
        piece = _Piece(gate, {q: waiting.pop(q) for q in gate.qubits if q in waiting})
        if gate.matrix is not None:
            a, b = sorted(gate.qubits)
            if gate.qubits != (a, b):
                piece.gate = Gate(gate.name, (a, b), gate.matrix[_EXCHANGED])
            if a in latest and latest[a] is latest.get(b):
                piece.run = latest[a].run
            piece.run.append(piece)
            _shorten(piece.run)
        pieces.append(piece)
        latest |= dict.fromkeys(gate.qubits, piece)
    kept = [g for p in pieces if not p.merged for g in (*_turns(p.before), p.gate)]
    return kept + _turns(waiting)


def _turns(matrices: dict[int, Complexes]) -> list[Gate]:
    return [Gate("u", (qubit,), matrix) for qubit, matrix in matrices.items()]


def _shorten(run: list[_Piece]) -> None:
    """Merge the last pieces, as few of them as save the most terms."""
    if len(run) == 1:
        return
    product, apart = np.eye(4, dtype=complex), 0
    saving, start, best = 0, len(run) - 1, None
    for index in reversed(range(max(0, len(run) - 1 - REACH), len(run))):
        _, qubits, matrix = run[index].gate
        assert matrix is not None
        product, apart = product @ matrix, apart + rank(matrix)
        if index < len(run) - 1:
            left, _, right = np.linalg.svd(product)  # Or rounding would add up over a long run.
            if apart - rank(unitary := left @ right) > saving:
                saving, start, best = apart - rank(unitary), index, unitary
        product = product @ np.kron(*(run[index].before.get(q, np.eye(2)) for q in qubits))
    if best is not None:
        run[start].gate = run[start].gate._replace(matrix=best)
        for piece in run[start + 1 :]:
            piece.merged = True
        del run[start + 1 :]
