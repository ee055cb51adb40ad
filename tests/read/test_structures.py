"""Dicts and lists, in Python and as JSON."""

import json
import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

from hamweave import Hamiltonian, HamweaveWarning, InputError

SAMPLE = {"Y0 X3": 0.75, "Z1": -2}
RECORDS = [{"term": "Y0 X3", "coefficient": 0.75}, {"coefficient": -2, "term": "Z1"}]
SHAPES = [
    SAMPLE,
    {"x3 y0": "3/4", "Z_1": "-2"},
    {"Y0 X3": {"real": 0.75, "imag": 0}, "Z1": -2, "X5": 0},
    [["Y0 X3", 0.75], ["Z1", -2]],
    [[0.75, "Y0 X3"], [-2, "Z1"]],
    [["YX", [0, 3], 0.75], ["Z", [1], -2]],
    ["0.75 Y0 X3", "-2 Z1"],
    RECORDS,
    [{"pauli": "YX", "qubits": [0, 3], "value": 0.75}, {"pauli": "Z", "qubits": [1], "value": -2}],
    {"terms": ["Y0 X3", "Z1"], "coeffs": [0.75, -2]},
    {"name": "trap", "qubits": 4, "terms": SAMPLE},
    {" Terms ": {" Y0 X3 ": " 0.75", "Z1": "-2 "}, "num qubits": "4", "unit": "", "notes": None},
    [[" YX", ["0", "3"], "0.75"], ["Z", [" 1"], -2]],
    {"Hamiltonian": {"terms": RECORDS}},
]


@pytest.mark.parametrize("data", SHAPES)
def test_shapes_as_objects_as_json_and_as_python_prints_them(data):
    assert Hamiltonian.read(data) == SAMPLE
    for text in (json.dumps(data), json.dumps(data, indent=2), repr(data), f"H = {data}"):
        assert Hamiltonian.parse(text) == SAMPLE


def test_json_as_people_edit_it():
    assert Hamiltonian.parse('// trap\n{“Y0 X3”: 3/4, # first\n "Z\\u0031": -2,\n}') == SAMPLE


def test_a_data_frame_is_a_table():
    assert Hamiltonian.read(pd.DataFrame(RECORDS)) == SAMPLE


@pytest.mark.parametrize(
    "value", [np.float32(0.75), np.array(0.75), Fraction(3, 4), Decimal("0.75"), 0.75 + 0j]
)
def test_any_real_number_becomes_a_float(value):
    assert repr(dict(Hamiltonian.read({"Z0": value}))) == "{'Z0': 0.75}"


def test_an_empty_dict_is_zero():
    assert Hamiltonian.read({}) == Hamiltonian.parse("{}") == Hamiltonian.parse("0")


def test_keys_may_be_sums_or_pairs_of_qubits():
    assert Hamiltonian.read({"X0 X1 + Y0 Y1": "?", (0, 2): 2, "1-2": 3}) == {
        "X0 X1": "?",
        "Y0 Y1": "?",
        "Z0 Z2": 2,
        "Z1 Z2": 3,
    }


@pytest.mark.parametrize("terms", [{"Z0 Z1": 2}, [[0, 2], [2, 0]], [{"i": 0, "j": 1, "J": 2}]])
def test_fields_beside_the_terms_give_the_unit_and_the_register(terms):
    read = Hamiltonian.read({"unit": "Hz", "qubits": 6, "terms": terms}, convention="pauli")
    assert (read, read.qubits) == ({"Z0 Z1": 2 * math.tau}, 6)


@pytest.mark.parametrize("key", ["", "I", "III", ()])
def test_the_identity_is_an_offset(key):
    with pytest.warns(HamweaveWarning, match="energy offset 3.0"):
        assert Hamiltonian.read({key: 3, "Z0": 1}) == {"Z0": 1}


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ({"Z0": math.nan}, "entry 'Z0', nan is not a finite number"),
        ({"Z0": None}, "None is not a coefficient"),
        ({"Z0": True}, "True is not a coefficient"),
        ({"Z0": 10**5000}, "not a coefficient"),
        ({"Z0": Fraction(1, 10**400)}, "not a coefficient"),
        ({"Z0": [1, 2]}, "not a coefficient"),
        ({"Z0": "2 Z1"}, "not a coefficient"),
        ({"Z0": 1j}, "not Hermitian"),
        ({"Z0 Q1": 1}, "entry 'Z0 Q1', 'Q1' is not"),
        ({"Z0 # Z1": 1}, "not a term"),
        ({"ZZ": 1}, "label_order"),
        ({3: 1}, "3 is not a term"),
        ({(0, -1): 1}, "-1 is not the number of a qubit"),
        ({"terms": SAMPLE, "scale": 2}, "'scale' beside 'terms'"),
        ({"terms": ["Z0", "Z1"], "coeffs": [1]}, "differ in length"),
        ([("Z0", 1), ("Z1", 1, 2)], "3 parts"),
        (["Z0", "0.5"], "stands alone"),
        ([], "empty list"),
        (None, "None is not a Hamiltonian"),
        (object(), "type object is not a Hamiltonian"),
    ],
)
def test_refused_objects(data, cause):
    with pytest.raises(InputError, match=cause):
        Hamiltonian.read(data)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"Z0": 1,\n"Z0": 2}', "line 2: the key 'Z0' stands twice"),
        ('{"Z0": 1,\n"Z1": NaN}', "line 2: .* not a finite number"),
        ('{"Z0": 1,\n"Z1": null}', "line 2: None is not a coefficient"),
        ('{"Z0": 1,\n"Z1": 1,5}', "line 2: "),
        ('{"Z0": 1,\n"Z1": 1 -5}', "line 2: "),
        ('{"Z0": 1,\n"Z1": 2\n', "line 2: the text ends"),
        ('{"Z0": 1}\n{"Z1": 2}', "line 2: "),
        ('[{"term": "Z0", "value": 1},\n{"term": "Z1"}]', "line 2: a coefficient is missing"),
        ("[open('x')]", "line 1: 'open' is not"),
    ],
)
def test_refused_json(read_saved, text, cause):
    with pytest.raises(InputError, match=f"h.json, {cause}"):
        read_saved(text, "h.json")
