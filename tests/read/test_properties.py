"""Write then read is the identity, and any text is read or refused."""

import csv
import io
import json
import math
import pickle
import warnings

import numpy as np
from hypothesis import example, given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from hamweave import Hamiltonian, HamweaveWarning, InputError

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=60)
numbers = st.floats(allow_nan=False, allow_infinity=False).filter(bool)
terms = st.dictionaries(st.integers(0, 300), st.sampled_from("XYZ"), min_size=1, max_size=4).map(
    lambda axes: " ".join(f"{axes[qubit]}{qubit}" for qubit in sorted(axes))
)
coefficients = numbers | st.just("?") | numbers.map(lambda factor: f"{factor!r}*J")
PIECES = [
    *[
        "0",
        "1",
        "2.5",
        "1e3",
        "1,5",
        "1j",
        "X0",
        "Z1",
        "y2",
        "XZ",
        "I",
        "J",
        "?",
        "pi",
        "kHz",
        "nan",
        "sqrt",
        "\\frac",
        "σ^z_",
        "H=",
        "term",
        "value",
        "i",
        "j",
    ],
    *"+-*/^()[]{},;:\"'#$\\ \t\n\n",
    *["Title", "Sz0", "Z 1", "X('a')", "C1", "1.0e+03 *", "Column 3", "x,y", "ok"],
    "SparsePauliOp(",
    "array(",
]


def outcome(text: str) -> Hamiltonian | str:
    with warnings.catch_warnings(action="ignore", category=HamweaveWarning):
        try:
            return Hamiltonian.parse(text, label_order="left")
        except InputError as error:
            return str(error)


@seeded
@given(st.dictionaries(terms, coefficients, max_size=6))
def test_every_written_form_reads_back(values):
    hamiltonian = Hamiltonian.read(values)
    assert dict(hamiltonian) == values
    assert outcome(str(hamiltonian)) == values
    assert outcome(str(hamiltonian).replace("\n", " + ")) == values
    assert outcome(json.dumps(values)) == values
    assert pickle.loads(pickle.dumps(hamiltonian)) == hamiltonian


@seeded
@given(st.dictionaries(terms, coefficients, min_size=1), st.sampled_from(",;\t|"), st.booleans())
def test_tables_read_back(values, separator, quote_all):
    quoting = csv.QUOTE_ALL if quote_all else csv.QUOTE_MINIMAL
    writer = csv.writer(stream := io.StringIO(), delimiter=separator, quoting=quoting)
    writer.writerows([("term", "coefficient"), *values.items()])
    assert outcome(stream.getvalue()) == values


@seeded
@given(
    st.integers(2, 5).flatmap(lambda n: arrays(float, (n, n), elements=numbers | st.just(0.0))),
    st.sampled_from(",; \t"),
    st.booleans(),
)
def test_matrices_read_back(entries, separator, symmetric):
    upper = np.triu(entries)
    matrix = upper + np.triu(entries, 1).T if symmetric else upper
    np.savetxt(stream := io.StringIO(), matrix, delimiter=separator)
    expected = {
        f"Z{i}" if i == j else f"Z{i} Z{j}": upper[i, j] for i, j in np.argwhere(upper).tolist()
    }
    assert outcome(stream.getvalue()) == Hamiltonian.read(matrix, matrix="couplings") == expected


@seeded
@given(
    st.lists(
        st.tuples(
            numbers.map(repr) | st.sampled_from(["0", "-0.0", "+.5", "7.", "1e999", "1E-999"]),
            st.lists(st.sampled_from(["X0", "Y1", "Z2", "X02", "Z100000"]), min_size=1, max_size=3),
        ),
        min_size=1,
        max_size=4,
    )
)
def test_plain_lines_read_as_they_do_token_by_token(lines):
    plain = "".join(f"{number} {' '.join(factors)}\n" for number, factors in lines)
    starred = "".join(f"{number}*{'*'.join(factors)}\n" for number, factors in lines)
    assert outcome(plain) == outcome(starred)


@seeded
@given(
    st.lists(
        numbers.map(repr) | st.sampled_from(["0", "-0", "10", "007", "1e99", "1e999", "1E-999"]),
        min_size=10,
        max_size=10,
    )
)
def test_plain_rows_read_as_they_do_token_by_token(entries):
    rows = [["0"] * 4 for _ in range(4)]
    for i, j, entry in zip(*np.triu_indices(4), entries, strict=True):
        rows[i][j] = entry
    plain = "[" + ",\n".join(f"[{', '.join(row)}]" for row in rows) + "]"
    assert outcome(plain) == outcome(plain.replace("],", ",],").replace("]]", ",]]"))


@settings(seeded, max_examples=500)
@given(st.text() | st.lists(st.sampled_from(PIECES), max_size=25).map("".join))
@example('Y0 ""3')
@example("Z0 1.7e308+1.7e308j?")
def test_any_text_is_read_or_refused(text):
    result = outcome(text)
    if isinstance(result, str):
        assert result.isprintable()
        assert result.endswith(".")
    else:
        assert all(isinstance(v, str) or (v and math.isfinite(v)) for v in result.values())
        assert outcome(str(result)) == result
