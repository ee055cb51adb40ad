"""Circuits as evolutions, against Qiskit's `Operator` and dense matrix exponentials."""

import math
from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np
import pytest
import truth
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import library
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import Operator, random_unitary
from qiskit.synthesis import synth_qft_full
from qiskit_ibm_runtime.fake_provider import FakeSherbrooke
from scipy.linalg import expm

from hamweave.basics.errors import UnreachableError, VerificationError
from hamweave.model.circuits import circuit_evolution, read_circuit, replay, weyl
from hamweave.model.hamiltonian import terms_of


def built(qubits, *gates):
    circuit = QuantumCircuit(qubits)
    for name, *arguments in gates:
        getattr(circuit, name)(*arguments)
    return circuit


def phases(evolution):
    return [
        {term: value * duration for term, value in terms_of(hamiltonian).known.items()}
        for duration, hamiltonian, _ in evolution.segments
    ]


def blocks(evolution):
    return [each for each in phases(evolution) if any(axes == "ZZ" for _, axes in each)]


def pulses(evolution):
    return sum(len({q for q, axes in each if axes in ("X", "Y")}) for each in phases(evolution))


def converted(circuit, coupled=None):
    """Its evolution, once that is seen to have the promised form and the circuit's unitary."""
    evolution = circuit_evolution(read := read_circuit(circuit), coupled)
    assert (evolution.kind, evolution.qubits, evolution.time) == ("circuit", read.qubits, 1)
    kinds = [{len(qubits) for qubits, _ in each} for each in phases(evolution)]
    assert kinds == [set()] or all(len(kind) == 1 for kind in kinds)
    assert "barrier" in circuit.count_ops() or all(a != b for a, b in pairwise(kinds))
    for each in phases(evolution):
        for qubits, axes in each:
            if axes == "ZZ":
                assert qubits in (coupled or read.pairs)
                assert abs(each[qubits, axes]) < math.pi / 4 + 1e-15
            else:
                assert math.hypot(*(each.get((qubits, p), 0) for p in "XYZ")) < math.pi / 2 + 1e-15
    if read.qubits <= 6:
        found, wanted = np.eye(2**read.qubits), Operator(circuit).reverse_qargs().data
        for duration, hamiltonian, _ in evolution.segments:
            found = expm(-1j * duration * truth.matrix(hamiltonian, read.qubits)) @ found
        assert np.abs(found * np.exp(1j * np.angle(np.vdot(found, wanted))) - wanted).max() < 1e-12
    return evolution


def tangled(seed):
    """Few qubits and special angles, so that gates cancel, merge and commute."""
    rng = np.random.default_rng(seed)
    circuit = QuantumCircuit(qubits := int(rng.integers(2, 5)))
    names = ["h", "x", "y", "s", "t", "cx", "cz", "swap", "iswap", "ecr", "rzz", "rxx", "cp", "rx"]
    for name in rng.choice(rng.choice([*names, "barrier"], 5), rng.integers(1, 25)):
        a, b = rng.permutation(qubits)[:2].tolist()
        angle = [rng.choice([1, -1, 2, 4, 0.3, 1e-7]) * np.pi / 2] * (name in names[10:])
        getattr(circuit, name)(*angle, *([a] if name in [*names[:5], "rx"] else [a, b]))
    return circuit


def nearly_symmetric(seed):
    """A gate just off a corner, an edge or a face of the Weyl chamber."""
    rng = np.random.default_rng(seed)
    angles = rng.choice([0, 0, np.pi / 4, 0.3], 3) + rng.normal(size=3) * 10.0 ** -rng.integers(
        3, 17, 3
    )
    terms = dict(zip(["X0 X1", "Y0 Y1", "Z0 Z1"], angles, strict=True))
    a, b, c, d = (random_unitary(2, rng).data if seed % 2 else np.eye(2) for _ in range(4))
    gate = np.kron(a, b) @ expm(-1j * truth.matrix(terms, 2)) @ np.kron(c, d)
    return built(3, ("cx", 2, 1), ("unitary", gate, [1, 0]))


@pytest.mark.parametrize("family", [tangled, nearly_symmetric])
def test_awkward_circuits_keep_their_unitary(family):
    for seed in range(60):
        converted(family(seed))


def test_random_circuits_keep_their_unitary():
    for seed in range(8):
        converted(random_circuit(2 + seed % 3, 5, max_operands=min(3, 2 + seed % 3), seed=seed))


@pytest.mark.parametrize(
    ("gate", "needed"),
    [
        (library.RZZGate(math.pi), 0),
        (library.CXGate(ctrl_state=0), 1),
        (library.CRYGate(1e-9), 1),
        (library.ECRGate(), 1),
        (library.RXXGate(7.0), 1),
        (library.iSwapGate(), 2),
        (library.XXPlusYYGate(0.3, 0.2), 2),
        (library.SwapGate(), 3),
        (library.UnitaryGate(random_unitary(4, 1)), 3),
    ],
)
def test_a_gate_takes_as_many_blocks_as_it_has_weyl_coordinates(gate, needed):
    assert len(blocks(converted(built(2, ("append", gate, [1, 0]))))) == needed


def test_cx_rz_cx_is_one_term():
    circuit = built(2, ("cx", 1, 0), ("rz", 0.6, 0), ("cx", 1, 0))
    assert phases(converted(circuit)) == [pytest.approx({((0, 1), "ZZ"): 0.3})]


def test_gates_that_cancel_leave_one_empty_segment():
    half = built(3, ("h", 0), ("cx", 0, 1), ("cx", 1, 2), ("ry", 0.4, 2), ("ecr", 2, 0))
    assert phases(converted(half.compose(half.inverse()))) == [{}]
    assert phases(converted(QuantumCircuit(2))) == [{}]


def test_flips_and_z_turns_pass_through_a_block():
    gates = [("rzz", 0.2, 0, 1), ("x", 1), ("t", 1), ("rzz", 0.4, 1, 2), ("rzz", 0.8, 0, 1)]
    evolution = converted(built(3, *gates, ("y", 1)))
    assert blocks(evolution) == [pytest.approx({((0, 1), "ZZ"): -0.3, ((1, 2), "ZZ"): -0.2})]
    assert pulses(evolution) == 0
    assert pulses(converted(built(2, ("h", 0), ("cz", 0, 1), ("x", 0)))) == 1


def test_small_gates_along_one_axis_share_a_block():
    evolution = converted(built(5, *[("rxx", 1e-6 * (q + 1), q, q + 1) for q in range(4)]))
    assert (len(blocks(evolution)), pulses(evolution)) == (1, 10)


def test_exchange_gates_start_on_the_axis_where_the_last_ones_ended():
    gate = library.XXPlusYYGate(0.3)
    circuit = built(6, *[("append", gate, [q, q + 1]) for q in (0, 2, 4, 1, 3) * 2])
    assert len(blocks(converted(circuit))) == 5


def test_a_barrier_keeps_gates_on_pairs_apart():
    assert len(blocks(converted(built(2, ("cz", 0, 1), ("barrier",), ("cz", 0, 1))))) == 2
    assert len(blocks(converted(built(4, ("cz", 0, 1), ("barrier", 1, 2), ("cz", 2, 3))))) == 2
    assert len(blocks(converted(built(4, ("cz", 0, 1), ("barrier", 0, 1), ("cz", 2, 3))))) == 1


@pytest.mark.parametrize("qubits", [2, 3, 4, 5, 6, 8])
def test_the_fourier_transform(qubits):
    assert len(blocks(converted(synth_qft_full(qubits, do_swaps=False)))) == qubits - 1
    most = qubits + (qubits % 2 or qubits == 2)
    for circuit in (whole := synth_qft_full(qubits), whole.inverse()):
        assert len(blocks(converted(circuit))) <= most


def test_a_swap_is_not_moved_where_that_needs_another_coupling():
    circuit = built(3, ("h", 1), ("cz", 0, 1), ("h", 1), ("cz", 0, 1), ("swap", 1, 2), ("t", 2))
    converted(circuit, [(0, 1), (1, 2)])
    converted(circuit, list(combinations(range(3), 2)))


@pytest.fixture(scope="module")
def couplers():
    return [tuple(sorted(pair)) for pair in FakeSherbrooke().configuration().coupling_map]


def test_a_cz_on_every_coupler_of_a_chip_is_one_block(couplers):
    evolution = converted(built(127, *[("cz", *pair) for pair in couplers]), couplers)
    (block,) = blocks(evolution)
    assert np.abs(list(block.values())) == pytest.approx([math.pi / 4] * 144, abs=1e-15)
    assert pulses(evolution) == 0


def test_trotter_steps_on_a_chip_come_out_as_written(couplers):
    step = [*[("rzz", 0.2, *pair) for pair in couplers], ("rx", 0.3, range(127))]
    expected = [{(pair, "ZZ"): 0.1 for pair in couplers}, {((q,), "X"): 0.15 for q in range(127)}]
    found = phases(converted(built(127, *step * 10), couplers))
    assert found == [pytest.approx(each, abs=1e-13) for each in expected * 10]


def test_transpiled_trotter_steps_take_a_block_each():
    step = [*[("rzz", 0.2, q, q + 1) for q in range(4)], ("rx", 0.3, range(5))]
    native = transpile(built(5, *step * 3), basis_gates=["ecr", "rz", "sx"], optimization_level=1)
    assert len(blocks(converted(native))) == 3


def test_a_gate_on_uncoupled_qubits_is_refused_by_name():
    line = [(0, 1), (1, 2)]
    with pytest.raises(UnreachableError, match=r"cz on qubits 3 and 1.*no other.*to 0, 2.*--place"):
        circuit_evolution(read_circuit(built(4, ("cz", 3, 1))), line)
    with pytest.raises(UnreachableError, match=r"cx \(part of ccx\) on qubits 0 and 2"):
        circuit_evolution(read_circuit(built(3, ("ccx", 0, 1, 2))), line)


def test_relabelling_moves_the_gates():
    moved = read_circuit(built(2, ("barrier",), ("crx", 0.4, 0, 1))).relabelled({0: 3, 1: 1}, 5)
    assert (moved.qubits, moved.pairs) == (5, {(1, 3)})
    direct = converted(built(5, ("crx", 0.4, 3, 1)))
    assert circuit_evolution(moved, [(1, 3)]) == direct


def test_the_checks_notice_a_small_fault(monkeypatch):
    circuit = read_circuit(built(2, ("h", 0), ("iswap", 0, 1)))
    evolution = circuit_evolution(circuit, None)
    first, *others = evolution.segments
    longer = first._replace(duration=first.duration * (1 + 1e-9))
    with pytest.raises(VerificationError):
        replay.check_evolution(circuit, replace(evolution, segments=(longer, *others)))
    monkeypatch.setattr(weyl, "NEGLIGIBLE", 1e-6)
    with pytest.raises(VerificationError):
        circuit_evolution(read_circuit(built(40, ("h", range(40)), ("rxx", 1.2e-9, 0, 1))), None)
