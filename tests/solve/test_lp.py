import numpy as np
import pytest
from scipy.optimize import linprog

from hamweave.solve.interior import interior_point
from hamweave.solve.lp import shortest


@pytest.mark.parametrize("rows", [5, 40, 90])
def test_the_shortest_mix_is_that_of_highs_and_a_vertex(rows):
    rng = np.random.default_rng(rows)
    matrix, rhs = rng.choice([-1.0, 1.0], (rows, 5 * rows)), rng.uniform(-1, 1, rows)
    weights, duals = shortest(matrix, rhs, np.full(rows, 1e-12))
    best = linprog(np.ones(5 * rows), A_eq=matrix, b_eq=rhs).fun
    assert weights.sum() == pytest.approx(best)
    assert duals @ rhs == pytest.approx(best)
    assert weights.min() >= 0
    assert np.count_nonzero(weights) <= rows


def test_a_right_hand_side_outside_the_cone_has_no_weights():
    matrix = np.abs(np.random.default_rng(0).normal(size=(80, 240)))
    assert shortest(matrix, -np.ones(80), np.full(80, 1e-9)) is None
    assert interior_point(matrix, -np.ones(80), np.ones(240)) is None


def test_a_term_below_the_tolerance_of_highs_is_kept():
    weights, _ = shortest(
        np.hstack([np.eye(2), -np.eye(2)]), np.array([1, -3e-9]), np.full(2, 1e-14)
    )
    assert weights == pytest.approx([1, 0, 0, 3e-9], rel=1e-6, abs=1e-20)


def test_a_weight_too_small_for_the_interior_point_method_is_found():
    rng = np.random.default_rng(0)
    matrix = rng.choice([-1.0, 1.0], (300, 1500))
    planted, _ = shortest(matrix, rng.uniform(-1, 1, 300), np.full(300, 1e-10))
    planted[np.flatnonzero(planted)[:3]] = 1e-9
    weights, _ = shortest(matrix, matrix @ planted, np.full(300, 1e-11))
    assert weights.sum() == pytest.approx(planted.sum())
