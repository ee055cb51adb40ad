"""Saved arrays as NumPy and SciPy write them, and formats that are refused by their names."""

import io
import warnings

import cirq
import networkx
import numpy as np
import pytest
import scipy.io
import scipy.sparse

from hamweave import Hamiltonian, HamweaveWarning, InputError
from hamweave.read import arrays

MATRIX = np.array([[3, 2.5, 0], [2.5, 0, -0.75], [0, -0.75, 0]])
TERMS = {"Z0": 3, "Z0 Z1": 2.5, "Z1 Z2": -0.75}
SPARSE = scipy.sparse.csc_array(MATRIX)


def written(write, *arguments, **options):
    write(stream := io.BytesIO(), *arguments, **options)
    return stream.getvalue()


def mat(**variables):
    return written(scipy.io.savemat, variables)


FILES = {
    "npy": written(np.save, MATRIX),
    "npz": written(np.savez, J=MATRIX),
    "packed npz": written(np.savez_compressed, np.triu(MATRIX)),
    "sparse npz": written(scipy.sparse.save_npz, SPARSE, compressed=False),
    "mat": mat(J=MATRIX),
    "single mat": mat(couplings=np.tril(MATRIX).astype(np.float32)),
    "sparse mat": mat(J=SPARSE),
    "packed mat": written(scipy.io.savemat, {"J": MATRIX + 0j}, do_compression=True),
    "mtx": written(scipy.io.mmwrite, SPARSE, comment="a trap\nin May"),
    "general mtx": written(scipy.io.mmwrite, SPARSE, symmetry="general"),
    "array mtx": written(scipy.io.mmwrite, MATRIX),
    "triangle mtx": written(scipy.io.mmwrite, np.triu(MATRIX)),
}


@pytest.mark.parametrize("kind", FILES)
def test_saved_arrays(read_saved, kind):
    found = read_saved(FILES[kind])
    assert (found, found.qubits) == (TERMS, 3)


@pytest.mark.parametrize("form", [np.array, scipy.sparse.csc_array])
@pytest.mark.parametrize(
    "save",
    [
        lambda matrix: mat(H=matrix),
        lambda matrix: written(scipy.io.mmwrite, matrix),
        lambda matrix: written(scipy.io.mmwrite, matrix, symmetry="general"),
    ],
)
def test_a_complex_matrix_is_not_transposed(read_saved, save, form):
    matrix = form(np.array([[1, 2 - 3j], [2 + 3j, -1]]))
    assert read_saved(save(matrix), matrix="operator") == {"Z0": 1, "X0": 2, "Y0": 3}


def test_what_is_left_out_or_made_up_is_named(read_saved):
    with pytest.warns(HamweaveWarning, match="'J' is read, and not 'h', 'n', 'note', 'fit'"):
        assert read_saved(mat(h=[1, 2, 3], J=MATRIX, n=3, note="May", fit={"a": 1})) == TERMS
    with pytest.warns(HamweaveWarning, match="each entry is read as 1"):
        pattern = written(scipy.io.mmwrite, SPARSE, field="pattern")
        assert read_saved(pattern) == dict.fromkeys(TERMS, 1)
    with pytest.warns(HamweaveWarning, match="2 × 2 matrix. If it lists edges"):
        assert read_saved("0 3\n3 4") == {"Z0 Z1": 3, "Z1": 4}


def test_three_rows_that_say_they_are_edges_are_no_matrix(read_saved):
    edges = read_saved("# vartype=SPIN\n0 1 2\n1 2 3\n2 3 4")
    assert edges == {"Z0 Z1": 2, "Z1 Z2": 3, "Z2 Z3": 4}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (mat(Jx=MATRIX, Jz=MATRIX), "2 square matrices, among 'Jx', 'Jz'"),
        (mat(h=[1, 2]), "no square matrices"),
        (mat(positions=MATRIX), "devices.dipolar"),
        (written(np.savez, J=MATRIX.astype(object)), "numbers alone"),
        (b"MATLAB 7.3 MAT-file, Platform", "version 7.3.*-v7"),
        (FILES["mtx"].replace(b"2.5", b"2,5"), "Matrix Market file is cut short or damaged"),
        (FILES["mtx"].rpartition(b"3 2")[0], "Matrix Market file is cut short or damaged"),
        (FILES["mtx"].replace(b"3 3 3", b"9000000000 9000000000 3"), "past the limit"),
        (FILES["array mtx"][:-2], "Matrix Market file is cut short or damaged"),
        (FILES["mtx"].replace(b"symmetric", b"skew-symmetric"), "no real or Hermitian"),
        ("x;y;z\n0;0;0\n0;8;0\n0;0;9", "line 1: .*devices.dipolar"),
        ("Z,Y,X\n0,0,0\n0,8,0\n0,0,9", "devices.dipolar"),
        ("# x (µm) y (µm)\n0 0\n0 8.5", "devices.dipolar"),
        ("atom,x,y\n0,0,0\n1,0,8", "devices.dipolar"),
        ("Atom positions\n0 0 0\n0 8 0\n0 0 9", "devices.dipolar"),
        ("i,j,distance\n0,1,8", "devices.dipolar"),
        ("2\nhydrogen\nH 0.0 0.0 0.0\nH 0.0 0.0 0.74", "devices.dipolar"),
        ("# vartype=BINARY\n0 0 2\n0 1 -1", "QUBO.*change_vartype"),
        ("QUBO of a cut\n2,-1\n0,2", "line 1: .*QUBO.*change_vartype"),
        ('{"name": "QUBO", "matrix": [[2, -1], [0, 2]]}', "QUBO.*change_vartype"),
        ("p qubo 0 2 2 1\n0 0 3.4\n1 1 4.5\n0 1 2.2", "QUBO"),
        ("0,1\n0,2\n1,2", "edge list with no strengths"),
        ("4 7\n7 2\n2 9\n9 4", "edge list with no strengths"),
        ("3 2\n1 2 1\n2 3 -1\n", "Gset.*header i j J"),
        ("c a graph\np edge 3 2\ne 1 2\ne 2 3", "DIMACS"),
        ("\n".join(networkx.generate_edgelist(networkx.path_graph(3))), "NetworkX"),
        ("\n".join(networkx.generate_gml(networkx.path_graph(3))), "NetworkX"),
        (cirq.to_json(2 * cirq.X(cirq.LineQubit(0))), "Cirq's JSON.*cirq.read_json"),
        ("spinsys {\n  nuclei 15N 1H\n  jcoupling 1 2 -92 0 0 0 0 0\n}", "SIMPSON.*--convention"),
        (str(SPARSE), "print of a sparse matrix"),
        ("J =\n\n   (2,1)       2.5000\n   (1,2)       2.5000", "print of a sparse matrix"),
        (" &FCI NORB=2,NELEC=2,\n &END\n 0.67 1 1 1 1", "FCIDUMP"),
        ("OPENQASM 2.0;\nqreg q[2];", "OpenQASM"),
        ('{"format": "hamweave-schedule", "version": 2}', "is a schedule"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_refusals_name_the_format_and_a_way_in(read_saved, content, cause):
    with pytest.raises(InputError, match=f"^h.txt.*{cause}"):
        read_saved(content)


@pytest.mark.parametrize(
    "text",
    ["Couplings at position 2\n0,5\n5,0", "Ising form of a QUBO\n0,5\n5,0", ",X,Y\nX,0,5\nY,5,0"],
)
def test_words_that_only_resemble_those_are_read(read_saved, text):
    assert read_saved(text, names={"X": 0, "Y": 1}) == {"Z0 Z1": 5}


@pytest.mark.parametrize("kind", ["packed npz", "packed mat"])
def test_a_file_that_unpacks_to_too_much(read_saved, monkeypatch, kind):
    monkeypatch.setattr(arrays, "FILE_BYTES", 100)
    with pytest.raises(InputError, match="more than 100 unpacked bytes"):
        read_saved(FILES[kind])


@pytest.mark.parametrize("kind", FILES)
def test_a_damaged_array_is_read_or_refused_cleanly(read_saved, kind):
    original, rng, refused = FILES[kind], np.random.default_rng(0), 0
    for _ in range(80):
        place, byte = rng.integers(len(original)), rng.choice([*b"0 9-e\n\0\x08\x0e\xff"])
        rest = original[place + 1 :] if rng.random() < 0.9 else b""
        with warnings.catch_warnings(action="error"):
            warnings.simplefilter("ignore", HamweaveWarning)
            try:
                found = read_saved(original[:place] + bytes([byte]) + rest)
                assert Hamiltonian.read(dict(found)) == found
            except InputError as error:
                assert str(error).isprintable()
                refused += 1
    assert refused > 10
