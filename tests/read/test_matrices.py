"""Coupling matrices: in text, from NumPy, SciPy and pandas, and in .npy files."""

import io
import math

import numpy as np
import pandas as pd
import pytest
import scipy.sparse

from hamweave import Hamiltonian, HamweaveWarning, InputError

MATRIX = np.array([[0, 2.5, -1], [2.5, 0, 0.75], [-1, 0.75, 0]])
COUPLINGS = {"Z0 Z1": 2.5, "Z0 Z2": -1, "Z1 Z2": 0.75}
NAMED = pd.DataFrame(MATRIX, index=["top", "mid", "low"], columns=["top", "mid", "low"])
NAMES = {"top": 0, "mid": 1, "low": 2}


@pytest.mark.parametrize(
    "text",
    [
        "0,2.5,-1\n2.5,0,0.75\n-1,0.75,0\n",
        "0 2.5 -1\n0 0 0.75\n0 0 0",
        "0\t0\t0\n2.5\t0\t0\n-1\t0.75\t0",
        "0;2,5;-1;\n2,5;0;0,75;\n;;;\n-1;0,75;0;\n;;;\n",
        "0 2,5 -1\n2,5 0 0,75\n-1 0,75 0",
        '"0","2,5","-1"\n"2,5","0","0,75"\n"-1","0,75","0"',
        "Couplings,,,\nRows,3,,\n,,,\n,0,2.5,-1\n,2.5,0,0.75\n,-1,0.75,0",
        ",2.5,-1\n2.5,,0.75\n-1,0.75,",
        "—,2.5,-1\n2.5,—,0.75\n-1,0.75,—",
        ",2.5,-1\n,,0.75\n,,",
        ",,\n2.5,,\n-1,0.75,",
        "0,2.5,-1\n,0,0.75\n,,0",
        "J,q0,q1,q2\nq0,,,\nq1,2.5,,\nq2,-1,0.75,",
        ",2,0,1\n0,-1,0,2.5\n1,0.75,2.5,0\n2,0,-1,0.75",
        ",Z0,Z1,Z2\nZ0,0,2.5,-1\nZ1,2.5,0,0.75\nZ2,-1,0.75,0",
        "J =\n\n         0    2.5000   -1.0000\n    2.5000         0    0.7500\n -1 0.75 0\n",
        "J = [0 2.5 -1; 2.5 0 .75; -1 .75 0];",
        "[0 2.5 -1\n 2.5 0 .75\n -1 .75 0]",
        "{{0, 5/2, -1}, {5/2, 0, 3/4}, {-1, 3/4, 0}}",
        "J =\n\n   1.0e+01 *\n\n   0   0.2500  -0.1000\n 0.2500  0  0.0750\n -0.1000  0.0750  0\n",
        ">> J\nJ =\n Columns 1 through 2\n\n 0 2.5\n 2.5 0\n -1 .75\n"
        "\n Column 3\n\n -1\n .75\n 0\n>>",
        "3×3 Matrix{Float64}:\n  0.0  2.5   -1.0\n  2.5  0.0    0.75\n -1.0  0.75   0.0\n",
        "julia> J\n3×3 UpperTriangular{Float64, Matrix{Float64}}:\n"
        " 0.0 2.5 -1.0\n ⋅ 0.0 0.75\n ⋅ ⋅ 0.0",
        "Float32[0.0 2.5 -1.0; 2.5 0.0 0.75; -1.0 0.75 0.0]",
        "     [,1] [,2]  [,3]\n[1,]  0.0 2.50 -1.00\n[2,]  2.5 0.00  0.75\n[3,] -1.0 0.75  0.00",
        ",q0,q1,q2,status\nq0,0,2.5,-1,good\nq1,2.5,0,0.75,\nq2,-1,0.75,0,measured twice",
        "Trap number 2\n0 2.5 -1\n2.5 0 0.75\n-1 0.75 0",
        "0 2.5 -1 as measured\n2.5 0 0.75 fitted\n-1 0.75 0",
        str(MATRIX),
        str(MATRIX.astype(complex)),
        repr(MATRIX.astype(np.float32)),
        str(MATRIX.tolist()),
        NAMED.to_csv(index=False),
        NAMED.to_csv(header=False),
        *(
            text
            for frame in (pd.DataFrame(MATRIX), NAMED)
            for text in (
                frame.to_csv(),
                frame.to_csv(sep=";", decimal=","),
                frame.to_string(),
            )
        ),
    ],
)
def test_matrices_in_text(read_saved, text):
    assert read_saved(text, names=NAMES) == COUPLINGS
    assert read_saved(text, "j.csv", names=NAMES).qubits == 3


@pytest.mark.parametrize(
    "matrix",
    [
        MATRIX,
        np.triu(MATRIX),
        np.tril(MATRIX).astype(np.float32),
        MATRIX.astype(complex),
        MATRIX.astype(object),
        MATRIX + 1e-16 * np.tri(3, k=-1),
        np.ma.masked_array(MATRIX + np.eye(3), np.eye(3)),
        MATRIX.tolist(),
        list(MATRIX),
        [[0, "5/2", -1], [None, 0, 0.75], [None, None, 0]],
        scipy.sparse.csr_array(MATRIX),
        scipy.sparse.coo_matrix(np.triu(MATRIX)),
        pd.DataFrame(MATRIX),
        NAMED,
    ],
)
def test_matrices_in_python(matrix):
    assert Hamiltonian.read(matrix, names=NAMES) == COUPLINGS


def test_the_diagonal_holds_fields_and_idle_qubits_count():
    fields = Hamiltonian.read(np.array([[3, 1, 0], [1, -2, 0], [0, 0, 0]]))
    assert (fields, fields.qubits) == ({"Z0": 3, "Z1": -2, "Z0 Z1": 1}, 3)
    assert Hamiltonian.parse("0 -1\n-1 -2") == {"Z0 Z1": -1, "Z1": -2}


def test_entries_may_be_unknown_or_have_units():
    assert Hamiltonian.parse("0,?,2 Hz\n?,0,0\n2 Hz,0,0") == {"Z0 Z1": "?", "Z0 Z2": 2 * math.tau}


def test_a_print_that_has_lost_digits_says_so():
    with pytest.warns(HamweaveWarning, match="print is rounded"):
        assert Hamiltonian.parse("1.0e+05 *\n0.0000 1.2000\n1.2000 0") == {"Z0 Z1": 120_000}


def test_labels_number_the_qubits():
    assert Hamiltonian.parse(",q7,q4\nq7,1,2\nq4,2,0") == {"Z7": 1, "Z4 Z7": 2}
    with pytest.warns(HamweaveWarning, match="count from 1"):
        assert Hamiltonian.parse(",1,2\n1,0,5\n2,5,0") == {"Z1 Z2": 5}


@pytest.mark.parametrize(
    "text", ["J (Hz)\n0,5\n5,0", "J/Hz,0,1\n0,0,5\n1,5,0", "ZZ (Hz),0,1\n0,0,5\n1,5,0"]
)
def test_a_unit_in_the_title_or_corner(text):
    with pytest.warns(HamweaveWarning, match="read in Hz"):
        assert Hamiltonian.parse(text, convention="pauli") == {"Z0 Z1": 5 * math.tau}


@pytest.mark.parametrize("options", [{"index": False}, {"header": False}])
def test_numbers_as_labels_on_one_side_are_pointed_out(options):
    with pytest.warns(HamweaveWarning, match="read as the qubits' numbers"):
        assert Hamiltonian.parse(pd.DataFrame(MATRIX).to_csv(**options)) == COUPLINGS


def test_a_title_that_names_other_axes_is_pointed_out():
    with pytest.warns(HamweaveWarning, match="names Jxx, and the couplings are read as ZZ"):
        assert Hamiltonian.parse("Jxx\n0,5\n5,0") == {"Z0 Z1": 5}


def test_a_matrix_that_may_be_an_edge_list_says_so():
    with pytest.warns(HamweaveWarning, match="If it is an edge list"):
        assert Hamiltonian.parse("0 1 2\n1 2 3\n2 3 4")["Z1 Z2"] == 3


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0,1,2\n1,0,3\n2,3.5,0", r"line 3: entry \(2, 1\) .* is 3.5, and its mirror image is 3.0"),
        ("0,1,2\n1,0,3\n,3,0", r"line 1: entry \(0, 2\)"),
        ("0,1,0.5\n0,2,0.5\n1,2,0.5", "edge list needs the header"),
        ("0,1.5,2\n1.5,0,3", "2 × 3"),
        ("1.5\n2 3\n4 5 6", "line 1: the rows .* differ in length"),
        (",1.5,2\n,,3", "where the diagonal"),
        (",4,7\n4,,3\n7,3,", "labels, or couplings"),
        ("0,nan\nnan,0", "line 1: 'nan'"),
        ("0,about 2\n2,0", "line 1: 'about 2'"),
        ("0,1j\n-1j,0", "not real"),
        ("2.5 *\n0 1.5\n1.5 0", "line 1"),
        ("0,1,2.5,kHz\n1,2,3.5,kHz", "2 × 4"),
        ("Columns 1 through 2\n0 1\n1 0\n2 3\nColumn 3\n2\n3", "differ in height"),
        ("9×9 Matrix{Float64}:\n 0.0 1.0 … 2.0\n ⋮ ⋱", "line 2: entries were left out"),
        ("1.0e+03 *\n0 1.5\n1.5 0\nh =\n1 2", "line 4: this is no row"),
        (str(np.ones((40, 40))), "left out"),
    ],
)
def test_refused_text(text, cause):
    with pytest.raises(InputError, match=cause):
        Hamiltonian.parse(text)


@pytest.mark.parametrize(
    ("matrix", "cause"),
    [
        (np.ones((2, 3)), r"shape \(2, 3\)"),
        (np.ones(4), r"shape \(4,\)"),
        (np.array([[0, 1], [2, 0]]), "mirror image"),
        (np.array([[0, np.inf], [0, 0]]), "finite"),
        (np.array([[0, -1j], [1j, 0]]), "real couplings"),
        ([[0.0, 1.5], [1.5]], "differ in length"),
    ],
)
def test_refused_arrays(matrix, cause):
    with pytest.raises(InputError, match=cause):
        Hamiltonian.read(matrix)


def saved(array: np.ndarray) -> bytes:
    np.save(stream := io.BytesIO(), array)
    return stream.getvalue()


@pytest.mark.parametrize(
    "array", [MATRIX, np.asfortranarray(np.triu(MATRIX)), MATRIX.astype(">f4")]
)
def test_npy(read_saved, array):
    assert read_saved(saved(array), "j.npy") == COUPLINGS


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (saved(MATRIX.astype(object)), "pickle is never loaded"),
        (saved(MATRIX)[:-8], "cut short"),
        (saved(MATRIX)[:20], "cut short"),
        (
            saved(MATRIX).replace(b"(3, 3), }" + b" " * 16, b"(999999999, 999999999), }"),
            "cut short",
        ),
        (b"\x93NUMPY\x02\x00\xff\xff\xff\xff{", "cut short"),
    ],
)
def test_refused_npy(read_saved, content, cause):
    with pytest.raises(InputError, match=f"j.npy: .*{cause}"):
        read_saved(content, "j.npy")
