"""Sources past a stated limit are refused, and long ones below it are read."""

import json
from pathlib import Path

import numpy as np
import pytest

from hamweave import Hamiltonian, InputError
from hamweave.basics import limits
from hamweave.read import limits as read_limits
from hamweave.read.ledger import Ledger
from hamweave.read.limits import CELLS, FILE_BYTES, LINES, MARKUP, NESTING, PUNCTUATION, VALUES
from hamweave.read.sums.grammar import Parser

parse = Hamiltonian.parse


def test_file_size(tmp_path):
    with (path := tmp_path / "large.txt").open("wb") as file:
        file.truncate(FILE_BYTES + 1)
    with pytest.raises(InputError, match=f"more than {FILE_BYTES:,} bytes"):
        Hamiltonian.read(path)


@pytest.mark.parametrize("index", [limits.QUBITS, "9" * 5000], ids=["limit", "huge"])
@pytest.mark.parametrize("form", ["1 Z{}\n", "X({})", '{{"Z{}": 1}}', "i,j,J\n0,{},1"])
def test_qubit_index(form, index):
    assert parse(form.format(limits.QUBITS - 1)).qubits == limits.QUBITS
    with pytest.raises(InputError, match=r"past the limit of 99,999|not the number of a qubit"):
        parse(form.format(index))


@pytest.mark.parametrize("opener", ["(", "[", "{", "2^", "sqrt(", "array(", '{"terms":', "-("])
def test_nesting(opener):
    with pytest.raises(InputError, match=f"more than {NESTING} brackets"):
        parse(opener * 10_000 + "Z0")


def test_nesting_up_to_the_limit():
    assert parse("(" * NESTING + "Z0" + ")" * NESTING) == {"Z0": 1}


def test_brackets_in_comments_and_remarks_are_not_nested():
    opened = "(" * (NESTING + 1)
    assert parse(f"% {opened}\n// {opened}\n1 Z0 # {opened}") == {"Z0": 1}
    assert parse("term,value,note\n" + "Z0,1,weak :(\n" * 60) == {"Z0": 60}


@pytest.mark.parametrize("indent", [None, 1])
@pytest.mark.parametrize("shape", [np.triu, np.array])
def test_a_json_matrix_is_refused_before_the_grammar_reads_its_numbers(monkeypatch, shape, indent):
    monkeypatch.setattr(limits, "TERMS", 100)
    monkeypatch.setattr(Parser, "sum", lambda *_, **__: pytest.fail("A number was parsed."))
    with pytest.raises(InputError, match="more than 100 terms"):
        parse(json.dumps({"couplings": shape(np.full((14, 14), -1.5e-7)).tolist()}, indent=indent))


def test_brackets_that_multiply_out_to_too_much():
    with pytest.raises(InputError, match="multiplied out"):
        parse(" ".join(f"(X{q} + Y{q})" for q in range(40)))


@pytest.mark.parametrize(
    ("text", "noun"),
    [
        (lambda: "Z0" + "\n" * (LINES + 1), "lines"),
        (lambda: "-" * (PUNCTUATION + 1) + "Z0", "signs and brackets"),
        (lambda: "\\," * (MARKUP + 1) + "Z0", "colour codes"),
        (lambda: "[" + "0," * (VALUES + 1), "values"),
        (lambda: "0,0\n" + ("0," * 100_000 + "\n") * (CELLS // 100_000), "cells"),
        (lambda: "0,0\n" + "0," * 600_000, "characters in a row"),
    ],
)
def test_counts(text, noun):
    with pytest.raises(InputError, match=f"{noun}, which is the limit"):
        parse(text())


@pytest.mark.parametrize(
    "source",
    [
        "1 Z0\n" * 6,
        "+".join(["z0"] * 6) + "\n",
        "term,value\n" + "Z0,1\n" * 6,
        {f"Z{q}": 1 for q in range(6)},
        np.ones((3, 3)),
    ],
)
def test_term_count(monkeypatch, source):
    monkeypatch.setattr(limits, "TERMS", 5)
    with pytest.raises(InputError, match="more than 5 terms"):
        Hamiltonian.read(source)


@pytest.mark.parametrize("text", ["1 X0 Y1 Z2\n" * 2, "(X0 Y1 Z2 + X(0) @ Y(1) @ Z(2)", "XYZXYZ"])
def test_factor_count(monkeypatch, text):
    monkeypatch.setattr("hamweave.read.ledger.FACTORS", 5)
    with pytest.raises(InputError, match="more than 5 Pauli factors"):
        parse(text, label_order="left")


@pytest.mark.parametrize("joint", [" ", "*"])
def test_a_term_of_any_weight(joint):
    factors = [f"Y{q}" for q in range(20_000)]
    assert parse(joint.join(["2", *factors]) + "\n") == {" ".join(factors): 2}


@pytest.mark.parametrize(
    "text",
    [
        "1 Z0\n" * 101,
        "1 ZZ\n" * 101,
        "i j J\n" + "0 1 2\n" * 101,
        "i,j,Jxx,Jyy\n" + "0,1,2,3\n" * 51,
        "".join(",".join("0" * row + "2" * (15 - row)) + "\n" for row in range(15)),
        str({f"0-{qubit}": 1 for qubit in range(1, 120)}),
        "i,j,J\n0,1,2\n0,100000,2",
        "1 Z0\n#" + " " * 100_000 + "\n1 Z100000",
        "1 Z0\n" + "(" * (NESTING + 1) + "Z1" + ")" * (NESTING + 1),
        "term,value\nZ0,1\n" + "[" * (NESTING + 1) + "Z1" + "]" * (NESTING + 1) + ",1",
    ],
    ids=lambda text: text[:12],
)
def test_a_limit_is_checked_before_any_term_is_entered(monkeypatch, text):
    monkeypatch.setattr(limits, "TERMS", 100)
    monkeypatch.setattr(
        Ledger, "add", lambda _, term, *__: term[0] and pytest.fail("A term was entered.")
    )
    with pytest.raises(InputError, match="the limit"):
        parse(text, label_order="left")


def test_the_manual_states_each_limit():
    page = (Path(__file__).parents[2] / "docs" / "input.md").read_text().partition("## Limits")[2]
    stated = {name: value for name, value in vars(read_limits).items() if type(value) is int}
    for name, value in (stated | {"QUBITS": limits.QUBITS, "TERMS": limits.TERMS}).items():
        assert (f" {value // 10**6} MB" if name.endswith("BYTES") else f" {value:,}") in page, name
