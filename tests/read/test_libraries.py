"""Operators of the real libraries, as objects and as they print. None is symmetric."""

import cirq
import numpy as np
import openfermion
import pennylane as qml
import pytest
from qiskit.circuit import Parameter
from qiskit.quantum_info import Pauli, SparseObservable, SparsePauliOp

from hamweave import Hamiltonian, HamweaveWarning, InputError

SAMPLE = {"Y0 X3": 0.75, "Z0 X1 Y2": -2.5, "Z1": 0.125, "X0 X1": 3, "Z2 Y3": -1, "Y1 Z3": 1}
WORDS = [([(int(f[1:]), f[0]) for f in term.split()], value) for term, value in SAMPLE.items()]


def in_qiskit(scale=1.0):
    sparse = [("".join(a for _, a in w), [q for q, _ in w], v * scale) for w, v in WORDS]
    return SparsePauliOp.from_sparse_list(sparse, 4)


def in_observable(scale=1.0):
    return SparseObservable.from_sparse_pauli_op(in_qiskit(scale))


def in_openfermion(scale=1.0):
    operator = openfermion.QubitOperator()
    operator.terms = {tuple(word): value * scale for word, value in WORDS}
    return operator


def in_cirq(scale=1.0):
    strings = [
        cirq.PauliString({cirq.LineQubit(q): a for q, a in word}, coefficient=value * scale)
        for word, value in WORDS
    ]
    return cirq.PauliSum.from_pauli_strings(strings)


def in_pennylane(scale=1.0, build=qml.Hamiltonian):
    words = [qml.prod(*[getattr(qml, a)(q) for q, a in reversed(word)]) for word, _ in WORDS]
    return build([value * scale for _, value in WORDS], words)


@pytest.mark.parametrize("scale", [1.0, 1e-15 / 3, 1e9 / 7])
@pytest.mark.parametrize("build", [in_qiskit, in_observable, in_openfermion, in_cirq, in_pennylane])
def test_objects_keep_every_digit(build, scale):
    assert Hamiltonian.read(build(scale)) == {term: v * scale for term, v in SAMPLE.items()}


@pytest.mark.parametrize(
    "printed",
    [
        lambda: repr(in_qiskit()),
        lambda: f"SparsePauliOp.from_list({in_qiskit().to_list()})",
        lambda: f"SparsePauliOp.from_sparse_list({in_qiskit().to_sparse_list()}, num_qubits=4)",
        lambda: str(in_qiskit().to_sparse_list()),
        lambda: repr(in_observable()),
        lambda: str(in_openfermion()),
        lambda: str(in_openfermion(np.complex128(1))),
        lambda: str(in_openfermion(np.float64(1)).terms),
        lambda: repr(in_cirq()),
        lambda: format(in_cirq(), ".17g"),
        lambda: "\n".join(map(str, in_cirq())),
        lambda: "\n".join(map(repr, in_cirq())),
        lambda: str(in_pennylane()),
        lambda: repr(in_pennylane()),
        lambda: repr(in_pennylane(build=qml.dot)),
        lambda: repr(2 * in_pennylane(0.5, qml.dot)),
        lambda: str(in_pennylane().pauli_rep),
        lambda: "qml.Hamiltonian({}, {})".format(*in_pennylane().terms()),
    ],
)
def test_prints(printed):
    assert Hamiltonian.parse(printed()) == SAMPLE
    assert Hamiltonian.parse(printed(), label_order="left") == SAMPLE


def test_prints_that_round_say_so():
    with pytest.warns(HamweaveWarning, match="Cirq prints three decimals"):
        assert Hamiltonian.parse(str(in_cirq())) == SAMPLE
    with pytest.warns(HamweaveWarning, match="eight decimals"):
        assert Hamiltonian.parse(repr(in_qiskit(1 / 3)))["Z2 Y3"] == -0.33333333


def test_openfermions_saved_file(tmp_path):
    openfermion.save_operator(in_openfermion(), "h", str(tmp_path), plain_text=True)
    assert Hamiltonian.read(tmp_path / "h.data") == SAMPLE


def test_qiskits_bare_list_needs_the_label_order():
    assert Hamiltonian.read(in_qiskit().to_list(), label_order="right") == SAMPLE
    with pytest.raises(InputError, match="right as in Qiskit"):
        Hamiltonian.parse(str(in_qiskit().to_list()))


@pytest.mark.parametrize(
    ("operator", "expected", "qubits"),
    [
        (Pauli("-IYZX"), {"X0 Z1 Y2": -1}, 4),
        (SparsePauliOp(["-IIXY", "iIIIZ"], [2, 1j]), {"Y0 X1": -2, "Z0": -1}, 4),
        (SparseObservable.zero(3), {}, 3),
        (cirq.Y(cirq.LineQubit(2)), {"Y2": 1}, 3),
        (-cirq.X(cirq.LineQubit(4)) * cirq.Z(cirq.LineQubit(1)), {"Z1 X4": -1}, 5),
        (cirq.DensePauliString("XYZI", coefficient=0.5), {"X0 Y1 Z2": 0.5}, 4),
        (cirq.PauliSum(), {}, 0),
        (openfermion.IsingOperator("Z0 Z2", 2), {"Z0 Z2": 2}, 3),
        (2 * (qml.X(4) + qml.Y(1)) @ qml.Z(0), {"Z0 X4": 2, "Z0 Y1": 2}, 5),
        (qml.X(0) @ qml.I(3), {"X0": 1}, 4),
    ],
)
def test_other_operators_and_their_reprs(operator, expected, qubits):
    for read in (Hamiltonian.read(operator), Hamiltonian.parse(repr(operator))):
        assert (read, read.qubits) == (expected, qubits)


def test_projectors_are_expanded():
    assert Hamiltonian.read(SparseObservable("1X")) == {"X0": 0.5, "X0 Z1": -0.5}
    with pytest.raises(InputError, match="multiplied out"):
        Hamiltonian.read(SparseObservable("0" * 40))
    with pytest.raises(InputError, match="as_paulis"):
        Hamiltonian.parse(repr(SparseObservable("1X")))


def test_a_hubbard_model_matches_openfermions_own_terms():
    operator = openfermion.jordan_wigner(openfermion.fermi_hubbard(2, 2, 1.0, 4.0))
    terms = {" ".join(f"{a}{q}" for q, a in t): v.real for t, v in operator.terms.items() if t}
    for source in (operator, str(operator)):
        with pytest.warns(HamweaveWarning, match="energy offset 4.0"):
            assert Hamiltonian.read(source) == terms


@pytest.mark.parametrize(
    ("operator", "cause"),
    [
        (SparsePauliOp(["XZ"], [1j]), "not Hermitian"),
        (SparsePauliOp(["XZ"], np.array([Parameter("a")], dtype=object)), "free parameter"),
        (openfermion.FermionOperator("1^ 0"), "jordan_wigner"),
        (qml.Hadamard(0), "pauli_decompose|'H' is not"),
        (qml.FermiC(0) * qml.FermiA(1), "jordan_wigner"),
    ],
)
def test_refused_operators_and_their_prints(operator, cause):
    with pytest.raises(InputError, match=cause):
        Hamiltonian.read(operator)
    with pytest.raises(InputError, match=cause):
        Hamiltonian.parse(str(operator))


@pytest.mark.parametrize("operator", [SparsePauliOp(["ZI"] * 1200), Pauli("X" * 80)])
def test_elided_prints_are_refused(operator):
    with pytest.raises(InputError, match="left out in printing"):
        Hamiltonian.parse(repr(operator))
