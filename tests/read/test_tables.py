"""Tables of terms and edge lists, as spreadsheets and scripts save them."""

import math

import pytest

from hamweave import Hamiltonian, HamweaveWarning, InputError

TERMS = {"Y0 X3": 0.75, "Z1 X2": -1250.5, "Y1": 4.0}
EDGES = {"Z0 Z1": 0.75, "Z0 Z3": -2.0, "Z2 Z3": 4.0, "Z1 Z2": 1.0}
KHZ = math.tau * 1e3


@pytest.mark.parametrize("name", ["h.csv", "h.txt"])
@pytest.mark.parametrize(
    "text",
    [
        "term,coefficient\nY0 X3,0.75\nZ1 X2,-1250.5\nY1,4\n",
        "Y0 X3,0.75\nZ1 X2,-1250.5\nY1,4",
        "0.75;Y0 X3\n-1250.5;Z1 X2\n4;Y1",
        "VALUE\tPAULI STRING\n0.75\ty0 x3\n-1250.5\tz1 x2\n4\ty1\n",
        "term   coefficient\nY0 X3  0.75\nZ1 X2  -1250.5\nY1     4\n",
        ",term,coeff\n0,Y0 X3,0.75\n1,Z1 X2,-1250.5\n2,Y1,4\n",
        "#,term,coeff\n1,Y0 X3,0.75\n2,Z1 X2,-1250.5\n3,Y1,4\n",
        '"term" , "weight"\n"Y0 X3" , "0.75"\n"Z1 X2","-1,250.5"\n"Y1","4"\n',
        "sep=;\nTerm;Wert\nY0 X3;0,75\nZ1 X2;-1.250,5\nY1;4\n",
        "Mesure;;\n;;\nOpérateur;Intensité;\nY0 X3;0,75;\n;;\nZ1 X2;−1\u202f250,5;\nY1;4;\n;;",
        "Exported,2025-03-01\nRows,3\n\nterm,value\nY0 X3,=3/4\nZ1 X2,-1'250.5\nY1,4.0E+00\n",
        'label,term,J,error,note\na,Y0 X3,0.75,0.1,"two\nlines, 5"\nb,Z1 X2,-1250.5,1,\nc,Y1,4,1,x',
        "term,real,imag\nY0 X3,0.75,0\nZ1 X2,-1250.5,0\nY1,4,0.0\n",
        "pauli,i,j,coefficient\nYX,0,3,0.75\nXZ,2,1,-1250.5\nY,1,,4\n",
        'paulis;qubits;coeff\nYX;[0, 3];0.75\nZX;"1 2";-1250.5\nY;1;4\n',
        "0.75,Y0,X3\n-1250.5,Z1,X2\n4,Y1,\n",
        "Y0 X3,Z1 X2,Y1\n0.75,-1250.5,4\n",
        "| term | coefficient |\n|---|--:|\n| Y0 X3 | 0.75 |\n| Z1 X2 | -1250.5 |\n| Y1 | 4 |\n",
        "term,coefficient\nY0 X3,0.5 # first half\n# again\nY0 X3,1/4\nZ1 X2,-1250.5\nY1,4\n",
    ],
)
def test_tables_of_terms(read_saved, text, name):
    assert read_saved(text, name) == TERMS


@pytest.mark.parametrize(
    ("header", "order"),
    [
        ("i,j,J", "ijv"),
        ("I,J,J", "ijv"),
        ("j,j,i", "vji"),
        ("J,i,j", "vij"),
        ("i,J,j", "ivj"),
        ("# i j J_ij", "ijv"),
        ("source;target;weight", "ijv"),
        ("Coupling strength\tQubit 1\tQubit 2", "vij"),
        ("von;nach;Kopplung", "ijv"),
        ("q1,q2,ZZ", "ijv"),
        ("qubit_a,qubit_b,J (rad/s)", "ijv"),
    ],
)
def test_edge_lists(read_saved, header, order):
    separator = next(mark for mark in ",;\t " if mark in header)
    rows = [(0, 1, 0.75), (3, 0, -2), ("2.0", 3, 4), (1, "2.000e+00", 1)]
    lines = [separator.join(str(row["ijv".index(c)]) for c in order) for row in rows]
    assert read_saved("\n".join([header, *lines])) == EDGES


def test_an_edge_list_without_a_header_says_how_it_was_read(read_saved):
    with pytest.warns(HamweaveWarning, match="h.txt, line 1: .* edge list"):
        assert read_saved("0 1 0.75\n0 3 -2\n2 3 4\n1 2 1\n") == EDGES


def test_columns_named_by_their_axes(read_saved):
    couplings = read_saved("i,j,Jx,J_yy,XZ\n0,1,1,2,3\n2,1,,,5\n")
    assert couplings == {"X0 X1": 1, "Y0 Y1": 2, "X0 Z1": 3, "Z1 X2": 5}
    assert read_saved("qubit,hx,hz\n0,1,2\n") == {"X0": 1, "Z0": 2}
    assert read_saved("i,j,k,J\n0,2,1,3\n") == {"Z0 Z1 Z2": 3}
    assert read_saved("i,j,J\n0,0,3\n0,1,?\n1,2,-J") == {"Z0": 3, "Z0 Z1": "?", "Z1 Z2": "-1.0*J"}


@pytest.mark.parametrize(
    "text",
    [
        "i,j,J (kHz)\n0,1,2",
        "I,J,J [KHZ]\n0,1,2",
        "I,J,Coupling (K Hz)\n0,1,2",
        "i,j,J (kHz)\n-,-,-\n0,1,2",
        "i,j,j_khz\n0,1,2",
        "i,j,zz_khz\n0,1,2",
        "i,j,Jzz (khz)\n0,1,2",
        "i,j,J/2π (kHz)\n0,1,2",
        "i,j,couplingKHz\n0,1,2",
        "i,j,kHz\n0,1,2",
        "i j J (kHz)\n0 1 2",
        "i,j,J\n,,kHz\n0,1,2",
        "i,j,J (kHz)\n,,kHz\n0,1,2",
        "i,j,J,unit\n0,1,2,kHz",
        "i,j,J (MHz)\n0,1,2 kHz",
        "Term;Stärke in kHz\nZ0 Z1;2",
        "Z0 Z1,2,kHz",
        "Z0 Z1 2 kHz",
    ],
)
def test_a_unit_is_applied_once(read_saved, text):
    assert read_saved(text, convention="pauli") == {"Z0 Z1": 2 * KHZ}


@pytest.mark.parametrize(
    ("text", "warning", "expected"),
    [
        ("i,j,J\n0,1,2\n1,0,2", r"line 3: both \(0, 1\) and \(1, 0\)", {"Z0 Z1": 4}),
        ("i,j,J\n1,0,2\n0,1,1", r"line 3: both \(1, 0\) and \(0, 1\)", {"Z0 Z1": 3}),
        ("i,j,J\n1,2,2\n2,3,1", "count from 1", {"Z1 Z2": 2, "Z2 Z3": 1}),
        ("i,j,J,distance\n0,1,2,3", "column 'distance' are not used", {"Z0 Z1": 2}),
        ("i,j,Jperp\n0,1,2", "'Jperp' is read as ZZ", {"Z0 Z1": 2}),
        ("All values x 1000\ni,j,J\n0,1,2", "no factor is applied", {"Z0 Z1": 2}),
        ("i,j,J (meV)\n0,1,2", "'meV' is not a frequency unit", {"Z0 Z1": 2}),
        ("Couplings in kHz\ni,j,J\n0,1,2", "line 1: .* read in kHz", {"Z0 Z1": 2 * KHZ}),
        ("# in kHz\ni,j,J\n0,1,2", "comments are not read", {"Z0 Z1": 2}),
    ],
)
def test_warnings(read_saved, text, warning, expected):
    with pytest.warns(HamweaveWarning, match=warning):
        assert read_saved(text, convention="pauli") == expected


def test_a_frequency_in_a_title_is_no_unit(read_saved):
    assert read_saved("Trap at 2.1 MHz\ni,j,J\n0,1,2") == {"Z0 Z1": 2}


def test_other_cells_settle_the_decimal_mark():
    assert Hamiltonian.parse("Z0;1,250\nZ1;0,5") == {"Z0": 1.25, "Z1": 0.5}
    assert Hamiltonian.parse("Z0;1.250\nZ1;2") == {"Z0": 1.25, "Z1": 2}


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("term;value\nZ0;1,250\nZ1;2", 2, "decimal mark or a thousands mark"),
        ("term;value\nZ0;0,5\nZ1;1.250", 3, "decimal mark or a thousands mark"),
        ("term,value\nZ0,0,5", 2, "more cells than"),
        ("value,term\n0,5 Z0", 2, "is not a term"),
        ("term,value\nZ0,1\nZ1,", 3, "coefficient is missing"),
        ("0.5\tZ0\n\tZ1", 2, "coefficient is missing"),
        ("term,value\nZ0,1\n,2", 3, "term is missing"),
        ("term,value\nZ0,n/a", 2, "'n/a' is not a coefficient"),
        ("term,value\nZ0,nan", 2, "'nan' is not a coefficient"),
        ("term,value\nZ0,(1.25)", 2, "accountant"),
        ("term,value\nZ0,1.25-", 2, "1.25-"),
        ("term,value\nZ0,2025-01-05", 2, "date"),
        ("term;value\nZ0;01. Mai", 2, "not a coefficient"),
        ("term,value\nZ0,1-5", 2, "not a coefficient"),
        ("value,term\n1,Z0\n#DIV/0!,Z1", 3, "#DIV/0!"),
        ("Z0\t#N/A\nZ1\t2", 1, "#N/A"),
        ("term,value\nZ0,1\nTotal,1", 3, "'Total' is not"),
        ("X0 Q2,0.5\nZ0,1", 1, "'Q2' is not"),
        ("Z1,2\nterm,value\nZ0,1", 1, "above the header"),
        ("term,value\n", 1, "no rows"),
        ('term,value\nZ0,1\n"Z1,2\nZ2,3', 3, "not closed"),
        ("i,j,J,h\n0,1,2,3", 1, "both 'J' and 'h'"),
        ("i,j,Jxy,Jz\n0,1,2,3", 1, "XX + YY"),
        ("source,target\n0,1\n1,2", 1, "no column of coefficients"),
        ("i,J\n0,2", 1, "only one column names a qubit"),
        ("i,j,J\n0,1.5,2", 2, "not the number of a qubit"),
        ("i,j,J\n0,,2", 2, "qubit is missing"),
        ("i,j,J\n0,-1,2", 2, "not the number of a qubit"),
        ("type,i,j,J\nXXZ,0,1,2", 2, "do not match"),
        ("type,i,j,J\nflip-flop,0,1,2", 2, "'flip' is not"),
        ("i,j,J (10^3 Hz)\n0,1,2", 1, "holds a factor"),
        ("i,j,J/2π\n0,1,2", 1, "holds a factor"),
        ("i,j,J (M Hz)\n0,1,2", 1, "not understood"),
        ("i,j,J (kilohertz)\n0,1,2", 1, "not understood"),
        ("i,j,J,unit\n0,1,2,eV", 2, "not a unit"),
    ],
)
def test_refusals(read_saved, text, line, cause):
    with pytest.raises(InputError) as refusal:
        read_saved(text, "h.csv")
    assert str(refusal.value).startswith(f"h.csv, line {line}: ")
    assert cause in str(refusal.value)
