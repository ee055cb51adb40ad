"""Spins against Pauli operators, and qubits that have names."""

import json
import math
from pathlib import Path

import cirq
import numpy as np
import pennylane as qml
import pytest
import truth

import hamweave as hw
from hamweave import Hamiltonian, HamweaveWarning, InputError
from hamweave.cli import run

read = Hamiltonian.read


def test_the_spin_convention_gives_the_splittings_that_a_lab_measures():
    spins = read("i,j,J (Hz)\n0,0,900\n0,1,215", convention="spin")
    e00, e01, e10, e11 = np.diag(truth.matrix(spins, 2)).real / math.tau
    assert e11 - e10 - e01 + e00 == pytest.approx(215)
    assert sorted([e00, e01, e10, e11])[-1] == pytest.approx(900 / 2 + 215 / 4)


def test_each_factor_halves_a_known_coefficient():
    text = "8 X0\n8 Sz0 S^z_1\n8 Ix0 I_1^y Z2\n? Z3\n-1*J Z4"
    spins = read(text, convention="spin")
    assert spins == {"X0": 4, "Z0 Z1": 2, "X0 Y1 Z2": 1, "Z3": "?", "Z4": "-1.0*J"}
    assert read(spins, convention="spin") == spins
    with pytest.raises(InputError, match="--convention spin"):
        read(text)


@pytest.mark.parametrize(
    "source",
    [
        "i,j,J (Hz)\n0,1,8",
        "q1\tq2\tZZ (kHz)\n0\t1\t8",
        "i,j,J\n0,1,8 Hz",
        "i,j,J,unit\n0,1,8,Hz",
        "control,target,ZZ rate\n0,1,8",
        "nucleus 1;nucleus 2;value\n0;1;8",
        "# NMR\n0 8.5\n8.5 0",
        ",13C,1H\n13C,0,8\n1H,8,0",
        {"unit": "Hz", "J": [[0, 8], [8, 0]]},
        {"name": "two spins", "terms": {"Z0 Z1": 8}},
    ],
)
def test_a_labs_words_draw_a_warning_until_the_convention_is_given(source):
    names = {"13C": 0, "1H": 1}
    with pytest.warns(HamweaveWarning, match="--convention spin"):
        plain = read(source, names=names)
    assert read(source, convention="pauli", names=names) == plain
    assert read(source, convention="spin", names=names) == {"Z0 Z1": plain["Z0 Z1"] / 4}


@pytest.mark.parametrize(
    "text", ["i,j,J\n0,1,8", "i,j,J (rad/s)\n0,1,8", "term,value (Hz)\nZ0 Z1,8", "8 Hz Z0 Z1\n"]
)
def test_other_words_draw_none(text):
    assert list(read(text)) == ["Z0 Z1"]


@pytest.mark.parametrize(
    ("source", "names"),
    [
        ("spin 1,spin 2,J\nH,C,2\nN,C,3", {"C": 0, "H": 1, "N": 2}),
        ("pair;J\nCb-Ca;2\nCa-H;3", {"Ca": 0, "Cb": 1, "H": 2}),
        ("one other coupling\nC2 C1 2\nC1 H10 3", {"C1": 0, "C2": 1, "H10": 2}),
        ("from to Jzz\nC2 C1 2\nC1 H10 3", {"C1": 0, "C2": 1, "H10": 2}),
        (",z,b,a\nz,0,2,3\nb,2,0,0\na,3,0,0", {"z": 0, "b": 1, "a": 2}),
        ({("ion2", "bus"): 2, ("bus", "ion10"): 3}, {"bus": 0, "ion2": 1, "ion10": 2}),
        (2 * qml.Z("b") @ qml.Z(0) + 3 * qml.Z(0) @ qml.Z("c"), {"b": 1, "c": 2}),
    ],
)
def test_names_become_numbers_and_the_mapping_is_shown(source, names):
    shown = ", ".join(f"'{name}' → {number}" for name, number in names.items())
    with pytest.warns(HamweaveWarning, match=f"numbered {shown}"):
        found = read(source, convention="pauli")
    assert (found, found.names) == ({"Z0 Z1": 2, "Z0 Z2": 3}, names)


def test_names_that_differ_only_in_their_number_keep_it():
    for text in ("i,j,J\nC1,C3,2", ",C3,C1\nC3,0,2\nC1,2,0"):
        with pytest.warns(HamweaveWarning, match="'C1' → 1"):
            assert read(text, convention="pauli") == {"Z1 Z3": 2}


A, B, C = cirq.GridQubit(0, 2), cirq.GridQubit(0, 10), cirq.GridQubit(1, 0)


@pytest.mark.parametrize("form", [lambda operator: operator, repr, str])
@pytest.mark.parametrize(
    "operator",
    [
        2 * cirq.Y(C) * cirq.X(A) - 3 * cirq.Z(B),
        2 * qml.Y("top") @ qml.X("aux") - 3 * qml.Z("mid"),
        2 * qml.Y("top") @ qml.X(0) - 3 * qml.Z("mid"),
    ],
)
def test_grid_qubits_and_wires_as_objects_and_as_prints(operator, form):
    with pytest.warns(HamweaveWarning) as caught:
        assert read(form(operator)) == {"X0 Y2": 2, "Z1": -3}
    assert any("→ 2" in str(each.message) for each in caught)


@pytest.mark.parametrize(
    ("source", "names", "cause"),
    [
        ("i,j,J\nC1,C2,2\nC1,3,2", None, "line 3: '3' is no name"),
        ("i,j,J\n0,1,2\n0,C1,2", None, "line 3: 'C1' is not the number"),
        ("i,j,J\nH,N,2", {"H": 0, "C": 1}, "No qubit is named 'N'.*'H', 'C'"),
        ("Z0", {"H": 0, "C": 0}, "its own number"),
        ("Z0", ["H"], "its own number"),
    ],
)
def test_refused_names(source, names, cause):
    with pytest.raises(InputError, match=cause):
        read(source, names=names)


def test_a_design_reads_both_files_alike_and_the_target_by_the_systems_names(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("system.csv").write_text("spin 1,spin 2,J (Hz)\nC,H,200\nH,N,-90\n")
    Path("target.csv").write_text("spin 1,spin 2,J (Hz)\nN,H,45\n")
    assert run(["design", "system.csv", "target.csv", "--convention", "spin", "-o", "s.json"]) == 0
    saved = json.loads(Path("s.json").read_text())
    assert saved["system"]["terms"] == pytest.approx(
        {"Z0 Z1": 100 * math.pi, "Z1 Z2": -45 * math.pi}
    )
    assert saved["target"]["terms"] == pytest.approx({"Z1 Z2": 22.5 * math.pi})
    with pytest.warns(HamweaveWarning, match="system.csv: the qubits are numbered"):
        parts = hw.decompose("system.csv", "target.csv", convention="spin")
    assert parts.relative_time == pytest.approx(0.5)
