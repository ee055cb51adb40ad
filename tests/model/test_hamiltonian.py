"""The Hamiltonian as a value: a mapping that compares, hashes, pickles and prints."""

import copy
import pickle

import pytest

from hamweave import Hamiltonian
from hamweave.basics.terms import Terms
from hamweave.model.hamiltonian import terms_of

MIXED = Hamiltonian.parse("-1*J Z10\n0.30000000000000004 Z2 X0\n? Y2 Y3")


def test_it_is_a_mapping_in_the_order_of_the_qubits():
    assert list(MIXED.items()) == [("X0 Z2", 0.1 + 0.2), ("Y2 Y3", "?"), ("Z10", "-1.0*J")]
    assert (len(MIXED), MIXED.qubits, "Z10" in MIXED, MIXED.get("Z1")) == (3, 11, True, None)


def test_str_and_dict_read_back():
    assert str(MIXED) == "0.30000000000000004 X0 Z2\n? Y2 Y3\n-1.0*J Z10"
    assert Hamiltonian.parse(str(MIXED)) == Hamiltonian.read(dict(MIXED)) == MIXED
    assert Hamiltonian.read(MIXED) == MIXED
    assert str(Hamiltonian.read({})) == "0"


def test_equality_is_that_of_the_operators():
    one, other = Hamiltonian.parse("? Z0\n? Z1\n1 X0"), Hamiltonian.parse("X0 I7\n? Z1\n? Z0")
    assert one == other
    assert len({one, other}) == 1
    for different in ("? Z0\n? Z1\n2 X0", "? Z0\n1 Z1\n1 X0", "? Z0\n? Z1\nJ X0"):
        assert one != Hamiltonian.parse(different)
    assert one != str(one)


def test_it_cannot_be_changed():
    values = {"Z0": 1.0}
    hamiltonian = Hamiltonian.read(values)
    values["Z0"] = 2.0
    with pytest.raises(TypeError):
        hamiltonian["Z0"] = 3.0
    with pytest.raises(AttributeError):
        hamiltonian.qubits = 4
    assert hamiltonian == {"Z0": 1.0}


def test_copies_keep_the_register_and_the_lines():
    for twin in (pickle.loads(pickle.dumps(MIXED)), copy.deepcopy(MIXED)):
        assert (twin, twin.qubits) == (MIXED, 11)
        assert terms_of(twin).place(((2, 3), "YY")) == "line 3: "


def test_the_constructor_points_to_read():
    with pytest.raises(TypeError, match=r"Hamiltonian\.read"):
        Hamiltonian({"Z0": 1})


def test_repr():
    assert repr(Hamiltonian.parse("2 Z0")) == "<Hamiltonian: 1 term on 1 qubit\n  2.0 Z0>"


def test_views_are_short_and_escaped():
    known = {((q,), "Z"): 1.0 for q in range(1, 2000)} | {(tuple(range(999)), "X" * 999): 1.0}
    large = Hamiltonian(Terms(known, qubits=2000, source="<script>.txt"))
    for view in (repr(large), large._repr_html_()):
        assert "2,000 terms on 2,000 qubits" in view
        assert "and 1,988 more" in view
        assert len(view) < 1500
    assert "&lt;script&gt;.txt" in large._repr_html_()
    assert "<script>" not in large._repr_html_()
