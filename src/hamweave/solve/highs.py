"""HiGHS, for small linear programs and for the mixed-integer one."""

from typing import Any

import highspy
import numpy as np

from hamweave.basics.arrays import Floats

REFINEMENTS = 3  # Each gains the solver's own seven digits.
MOST_ZOOM = 1e6  # A larger magnification in one refinement would blow up the rounding too.


def model(matrix: Floats, low: Floats, high: Floats, cost: Floats) -> Any:
    """A silent, single-threaded solver for: minimise cost·x with low ≤ matrix @ x ≤ high, x ≥ 0."""
    column, row = np.nonzero(matrix.T)
    program = highspy.HighsLp()
    program.num_row_, program.num_col_ = matrix.shape
    program.col_cost_ = cost
    program.col_lower_, program.col_upper_ = np.zeros(len(cost)), np.full(len(cost), np.inf)
    program.row_lower_, program.row_upper_ = low, high
    program.a_matrix_.start_ = np.searchsorted(column, np.arange(len(cost) + 1))
    program.a_matrix_.index_, program.a_matrix_.value_ = row, matrix[row, column]
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("small_matrix_value", 1e-12)
    solver.passModel(program)
    return solver


def simplex(matrix: Floats, rhs: Floats) -> tuple[Floats, Floats] | None:
    """A vertex with the least Σx, and its dual variables; or None.

    HiGHS ignores errors below 1e-7, which may be a whole weak term. So the error is magnified and
    solved for again, from the same basis.
    """
    rows, columns = (np.arange(size, dtype=np.int32) for size in matrix.shape)
    solver = model(matrix, rhs, rhs, np.ones(len(columns)))
    solver.setOptionValue("presolve", "off")
    x, zoom, found = np.zeros(len(columns)), 1.0, None
    for _ in range(REFINEMENTS):
        solver.run()
        if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            break
        solution = solver.getSolution()
        x = np.maximum(x + np.array(solution.col_value) / zoom, 0)
        found, error = (x, np.array(solution.row_dual)), rhs - matrix @ x
        if np.abs(error).max() < 1e-14 * x.sum():
            break
        zoom = min(1 / np.abs(error).max(), zoom * MOST_ZOOM)
        lowest = np.maximum(-x * zoom, -MOST_ZOOM)
        solver.changeColsBounds(len(columns), columns, lowest, np.full(len(x), np.inf))
        solver.changeRowsBounds(len(rows), rows, error * zoom, error * zoom)
    return found
