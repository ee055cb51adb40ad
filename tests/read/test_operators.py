"""An operator's own matrix, against Kronecker products, Qiskit and QuTiP."""

import io
import itertools
from functools import reduce

import numpy as np
import pytest
import qutip
import scipy.sparse
from qiskit.quantum_info import SparsePauliOp, random_hermitian

from hamweave import Hamiltonian, HamweaveWarning, InputError
from hamweave.cli import run

PAULIS = {"I": np.eye(2), "X": [[0, 1], [1, 0]], "Y": [[0, -1j], [1j, 0]], "Z": np.diag([1, -1])}
LABELS = {"XYI": 0.5, "IZY": -1.25, "ZII": 2, "YYX": 0.125}
TERMS = {"X0 Y1": 0.5, "Z1 Y2": -1.25, "Z0": 2, "Y0 Y1 X2": 0.125}
LEFT = {"matrix": "operator", "label_order": "left"}


def kron(labels):
    return sum(c * reduce(np.kron, [PAULIS[a] for a in label]) for label, c in labels.items())


def text_of(matrix, delimiter):
    np.savetxt(stream := io.StringIO(), matrix, "%.6g%+.6gj" + f"{delimiter}%.6g%+.6gj" * 7)
    return stream.getvalue()


@pytest.mark.parametrize(
    "form",
    [
        np.array,
        np.complex64,
        scipy.sparse.csr_array,
        np.ndarray.tolist,
        str,
        lambda matrix: text_of(matrix, ","),
        lambda matrix: "8×8 Matrix{ComplexF64}:\n" + text_of(matrix, " ").replace("j", "im"),
    ],
)
def test_each_form_of_a_matrix(form):
    assert Hamiltonian.read(form(kron(LABELS)), **LEFT) == TERMS


@pytest.mark.parametrize("qubits", [1, 2, 4])
def test_a_random_operator_has_qiskits_terms(qubits):
    matrix = random_hermitian(2**qubits, seed=qubits).data
    matrix -= np.trace(matrix) / 2**qubits * np.eye(2**qubits)
    read = Hamiltonian.read(matrix, matrix="operator", label_order="right")
    assert dict(read) == pytest.approx(dict(Hamiltonian.read(SparsePauliOp.from_operator(matrix))))
    assert (len(read), read.qubits) == (4**qubits - 1, qubits)


def test_a_sparse_operator_may_have_many_qubits():
    chain = SparsePauliOp.from_sparse_list([("XY", [q, q + 1], q + 1) for q in range(11)], 12)
    read = Hamiltonian.read(chain.to_matrix(sparse=True), matrix="operator", label_order="right")
    assert read == Hamiltonian.read(chain)


def test_matlabs_complex_print():
    text = "H =\n\n   1.0000 + 0.0000i   0.0000 - 2.0000i\n   0.0000 + 2.0000i  -1.0000 + 0.0000i\n"
    assert Hamiltonian.read(text, matrix="operator") == {"Y0": 2, "Z0": 1}


def test_the_trace_is_an_offset_and_the_convention_changes_nothing():
    with pytest.warns(HamweaveWarning, match="energy offset 0.25"):
        read = Hamiltonian.read(np.diag([0, 0, 0, 1]), convention="spin", **LEFT)
    assert read == {"Z0": -0.25, "Z1": -0.25, "Z0 Z1": 0.25}


def test_qutip():
    own = {"I": qutip.qeye(2), "X": qutip.sigmax(), "Y": qutip.sigmay(), "Z": qutip.sigmaz()}
    operator = sum(c * qutip.tensor([own[a] for a in label]) for label, c in LABELS.items())
    assert Hamiltonian.read(operator) == Hamiltonian.read(operator, label_order="right") == TERMS
    assert Hamiltonian.read(qutip.Qobj(kron(LABELS)), label_order="left") == TERMS
    assert Hamiltonian.read(qutip.sigmay()) == {"Y0": 1}


@pytest.mark.parametrize(
    ("source", "options", "cause"),
    [
        (np.eye(3), LEFT, "has 3 rows"),
        (np.eye(4), {"matrix": "operator"}, "--label-order"),
        (np.triu(kron({"XX": 1})), LEFT, "not Hermitian"),
        (kron({"XY": 1}), {}, "--matrix operator"),
        ("?,0\n0,1", LEFT, "numbers alone"),
        (",1,0\n1,2,0\n0,0,-2", LEFT, "rising order"),
        (scipy.sparse.coo_array(([1], ([0], [0])), (2**24, 2**24)), LEFT, "the limit"),
        (qutip.Qobj(np.eye(4)), {}, "--label-order"),
        (qutip.num(3), {}, "no operator on qubits"),
        (qutip.qeye([2, 4]), {}, "no operator on qubits"),
        (qutip.basis(2, 0), {}, "no operator on qubits"),
        (qutip.spre(qutip.sigmax()), {}, "no operator on qubits"),
        (str(qutip.sigmax()), {}, "QuTiP's rounded print"),
    ],
)
def test_refusals(source, options, cause):
    with pytest.raises(InputError, match=cause):
        Hamiltonian.read(source, **options)


@pytest.mark.parametrize(
    "matrix", [kron({"ZZ": 1, "XI": 0.3}).real, kron({"ZIZ": 1}), np.diag([1, 2, 3, 5 + 0j])]
)
def test_a_bare_matrix_that_looks_like_an_operator_stays_couplings_with_a_warning(matrix):
    couplings = Hamiltonian.read(matrix, matrix="couplings")
    for source in (matrix, str(matrix)):
        with pytest.warns(HamweaveWarning, match="--matrix operator"):
            assert Hamiltonian.read(source) == couplings
    assert couplings.qubits == len(matrix)


@pytest.mark.parametrize(("size", "seed"), list(itertools.product([2, 4, 16], range(3))))
def test_measured_couplings_draw_no_warning(size, seed):
    upper = np.triu(np.random.default_rng(seed).normal(size=(size, size)), seed % 2)
    assert Hamiltonian.read(upper + np.triu(upper, 1).T) == Hamiltonian.read(upper)


def test_the_command(tmp_path, capsys):
    np.save(path := tmp_path / "h.npy", kron(LABELS))
    assert run(["show", str(path), "--matrix", "operator", "--label-order", "left"]) == 0
    assert Hamiltonian.parse(capsys.readouterr().out) == TERMS
