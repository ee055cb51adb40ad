"""Paths, standard input, encodings and workbooks."""

import datetime
import io
import math
import pickle
import subprocess
import sys
import zipfile

import pytest
from openpyxl import Workbook

from hamweave import Hamiltonian, InputError
from hamweave.read import Reading, read_source

SAMPLE = {"Y0 X3": 0.75, "Z1": -2}


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(read_saved, encoding, end):
    text = end.join(["# Größe…", "0.75·Y0\u00a0X3", "–2×Z1", ""])
    assert read_saved(text.encode(encoding)) == SAMPLE


@pytest.mark.parametrize("encoding", ["cp932", "gbk", "utf-8"])
def test_a_title_in_any_code_page(read_saved, encoding):
    assert read_saved("表示;\n項;係数\nY0 X3;0,75\nZ1;-2".encode(encoding)) == SAMPLE


@pytest.mark.parametrize(
    "text",
    [
        "# remark\n\n0.75 Y0 X3\n-2 Z1\n1 Y0 X3\n",
        "H = (\n\n0.75 Y0 X3\n- 2 Z1)",
        "term,value\n,\nY0 X3,0.75\nZ1,-2",
        '{\n\n"Y0 X3": 0.75,\n"Z1": -2}',
    ],
)
def test_terms_remember_their_place(tmp_path, text):
    (path := tmp_path / "target.txt").write_text(text)
    terms = read_source(path, Reading())
    assert terms.place(((0, 3), "YX")) == f"{path}, line 3: "
    assert terms.place(((1,), "Z")) == f"{path}, line 4: "


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0", {}),
        ("Z0", {"Z0": 1}),
        ("-Z0 Z1", {"Z0 Z1": -1}),
        ("x0 x1", {"X0 X1": 1}),
        ("0.5 Z0 Z1", {"Z0 Z1": 0.5}),
        ("1/2*X(0)", {"X0": 0.5}),
        ("Z0/4", {"Z0": 0.25}),
        ("? Z0", {"Z0": "?"}),
        ("-J Z0", {"Z0": "-1.0*J"}),
        ("H = 2 Z0", {"Z0": 2}),
        ('{"Z0": 2}', {"Z0": 2}),
        ("Z0\n" * 500, {"Z0": 500}),
        (" + ".join(["Z0"] * 2000), {"Z0": 2000}),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_string_that_is_plainly_a_hamiltonian(text, expected):
    assert Hamiltonian.read(text) == expected


@pytest.mark.parametrize(
    "name", ["devcie.txt", "target", "z2", "Z2.csv", "Z2_model", "X1/h", "2025-01-05", "1 a.txt"]
)
def test_a_mistyped_name_is_no_such_file(name):
    with pytest.raises(InputError, match=f"{name}: no such file"):
        Hamiltonian.read(name)


def test_a_mistyped_formula_is_not_taken_for_a_name():
    with pytest.raises(InputError, match="'Q1' is not"):
        Hamiltonian.read("0.5 Z0 Q1")


def test_an_existing_file_wins_over_a_formula(read_saved):
    assert read_saved("2 X5", "Z0") == {"X5": 2}
    assert Hamiltonian.parse("Z0") == {"Z0": 1}


def test_a_folder_an_empty_name_and_a_wrong_option(tmp_path):
    with pytest.raises(InputError, match="this is a folder"):
        Hamiltonian.read(tmp_path)
    with pytest.raises(InputError, match="name is empty"):
        Hamiltonian.read("")
    with pytest.raises(InputError, match="'left' or 'right'"):
        Hamiltonian.read({}, label_order="up")


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO("Z0\nQ".encode("utf-16"))))
    with pytest.raises(InputError, match="standard input, line 2: "):
        Hamiltonian.read("-")
    monkeypatch.setattr(sys, "stdin", io.StringIO("0.75 Y0 X3 - 2 Z1"))
    assert Hamiltonian.read("-") == SAMPLE


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "no terms"),
        (pickle.dumps(SAMPLE), "pickle"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "Save it as xlsx"),
        ("Z0 Z1".encode("utf-16")[:-1], "damaged"),
        (b"PK\x03\x04 and no more", "damaged"),
    ],
)
def test_files_of_other_kinds(read_saved, content, cause):
    with pytest.raises(InputError, match=f"h.txt: .*{cause}"):
        read_saved(content)


def workbook(*sheets: list[list[object]]) -> bytes:
    book = Workbook()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def with_part(content: bytes, name: str, part: bytes) -> bytes:
    with zipfile.ZipFile(stream := io.BytesIO(content), "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, part)
    return stream.getvalue()


def test_workbooks(read_saved):
    table = [["Trap"], [], [None, "Value", "Term"], [None, "=3/4", "Y0 X3"], [], [None, -2, "Z1"]]
    assert read_saved(workbook([["Notes"]], table), "h.xlsx") == SAMPLE
    edges = [["i", "j", "J (Hz)"], [0, 2, 1.125], [1, 2, "?"]]
    assert read_saved(workbook(edges), "h.xlsx", convention="pauli") == {
        "Z0 Z2": 1.125 * math.tau,
        "Z1 Z2": "?",
    }
    triangle = [[None, "a", "b", "c"], ["a", None, 1], ["b", None, None, 2], ["c"]]
    assert read_saved(workbook(triangle), "h.xlsx", names={"a": 0, "b": 1, "c": 2}) == {
        "Z0 Z1": 1,
        "Z1 Z2": 2,
    }


@pytest.mark.parametrize(
    ("sheets", "cause"),
    [
        ([[[0, "=B2*2"], [None, 0]]], "line 1: '=B2\\*2' is not a coefficient"),
        ([[["Z0", 1], ["Z1", datetime.date(2025, 5, 1)]]], "line 2: .* looks like a date"),
        ([[["Z0", 1]], [["Z1", 2]]], "both hold data"),
        ([], "empty"),
    ],
)
def test_refused_workbooks(read_saved, sheets, cause):
    with pytest.raises(InputError, match=cause):
        read_saved(workbook(*sheets), "h.xlsx")


@pytest.mark.parametrize(
    ("name", "piece", "repeats", "cause"),
    [
        ("xl/media/a.bin", b"0", 65_000_000, "bytes in the unpacked workbook"),
        ("xl/worksheets/sheet9.xml", b"<c/>", 3_000_001, "XML tags"),
        ("xl/more.xml", b"<xf/>", 100_001, "XML tags"),
        ("xl/more.xml", b'<!DOCTYPE a [<!ENTITY b "c">]>', 1, "XML entities"),
    ],
)
def test_workbooks_that_unpack_to_too_much(read_saved, name, piece, repeats, cause):
    with pytest.raises(InputError, match=cause):
        read_saved(with_part(workbook([["Z0", 1]]), name, piece * repeats), "h.xlsx")


def test_reading_loads_no_heavy_library():
    script = "import sys, hamweave; hamweave.Hamiltonian.read({'Z0': 1}); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "hamweave.read" in loaded
    heavy = {"numba", "scipy", "openpyxl", "pandas", "qiskit", "cirq", "pennylane", "openfermion"}
    assert not heavy & set(loaded)
