import handmade
import numpy as np
import pytest

import hamweave as hw
from hamweave.solve.operator import Operator
from hamweave.solve.problem import columns
from hamweave.solve.rows import system_rows

SYSTEM = handmade.terms({"Z0 Z1": 2.0, "X0 Y1": -0.5, "Y1 Z2 X4": 0.7, "X2": 1.5})


@pytest.mark.parametrize(("gates", "groups"), [(4, []), (12, []), (24, [(0, 1, 3)])])
def test_a_column_is_the_system_in_its_frame(gates, groups):
    rows = system_rows(SYSTEM, gates, 5, groups)
    frames = rows.random_frames(20, np.random.default_rng(0))
    for frame, column in zip(rows.expand(frames), columns(rows, frames).T, strict=True):
        seen = {
            rows.meaning(row)[0]: column[row] * rows.unit[row] for row in np.flatnonzero(column)
        }
        assert seen == pytest.approx(handmade.frame_sum(SYSTEM, [frame], [1.0]))


@pytest.mark.parametrize("gates", [4, 12])
def test_matrix_free_products_agree_with_the_matrix(gates):
    rows, rng = system_rows(SYSTEM, gates, 5, []), np.random.default_rng(1)
    frames = rows.random_frames(150, rng)
    matrix, operator = columns(rows, frames), Operator(rows, frames)
    weights, duals = rng.normal(size=150), rng.normal(size=len(rows))
    assert operator.combine(weights) == pytest.approx(matrix @ weights)
    assert operator.appraise(duals) == pytest.approx(duals @ matrix)
    assert np.tril(operator.gram(0, len(rows))) == pytest.approx(
        np.tril(matrix @ matrix.T), abs=1e-3
    )


@pytest.mark.parametrize(
    ("system", "target", "options", "message"),
    [
        ("Z0 Z1 + Z1 Z5", "X0 X5", {}, "X0 X5 needs a coupling between qubits 0 and 5"),
        ("Z0 Z1", "X0", {}, "X0 needs a field on qubit 0"),
        ("Z0 Z1", "X0 X1", {"gates": "pauli"}, "Use --gates clifford"),
        ("? Z0 Z1", "Z0 Z1", {}, "is unknown"),
        ("Z0 Z1", "-1*J X0 X1", {}, "a term that the system does not have"),
        ("0", "Z0", {}, "The system has no term"),
    ],
)
def test_a_target_out_of_reach_names_its_term(system, target, options, message):
    with pytest.raises(hw.UnreachableError, match=message):
        hw.decompose(system, target, **options)


@pytest.mark.parametrize(
    ("system", "target", "message"),
    [
        ("Z0 Z1", "? Z0 Z1", "only a system"),
        ("2*J Z0 Z1", "Z0 Z1", "only a target"),
        ("0", "0", "no term"),
        ("1e-200 Z0", "1e200 Z0", "100 orders of magnitude"),
        (" ".join(f"Z{q}" for q in range(9)), " ".join(f"X{q}" for q in range(9)), "3\\^k rows"),
    ],
)
def test_a_malformed_problem_is_bad_input(system, target, message):
    with pytest.raises(hw.InputError, match=message):
        hw.decompose(system, target)
