"""The paper's mixed-integer program, which trades a little time for fewer frames."""

from typing import Any

import numpy as np

from hamweave.basics.arrays import Ints
from hamweave.basics.errors import InputError
from hamweave.solve import highs
from hamweave.solve.lp import equations, shortest, weigh
from hamweave.solve.mix import Mix, positive
from hamweave.solve.problem import Problem

ALPHA = 0.01  # The paper's weight on the time; each frame in use costs 1 − α.
SLACK = 4.0  # No weight may exceed this many times the LP's whole time. Tight limits help HiGHS.
MOST_FRAMES = 4000  # Beyond, HiGHS does not get past its first LP in a usual time limit.


def solve_milp(problem: Problem, frames: Ints, time_limit: float) -> Mix | None:
    """Minimise αΣλ + (1 − α)Σz with Wλ = rhs, λ ≤ c·z and z binary, from the LP's solution."""
    count = len(frames)
    if count > MOST_FRAMES:
        raise InputError(
            f"--method milp would have {count:,} integer variables, and the limit is "
            f"{MOST_FRAMES:,}. Use --method auto, or a lower --oversample."
        )
    matrix, rhs, allowed = equations(problem, frames)
    if not (found := shortest(matrix, rhs, allowed, problem.rows.shared)):
        return None
    start, size, identity = found[0], np.abs(rhs).max(), np.eye(count)
    solver = highs.model(
        np.block([[matrix, 0 * matrix], [identity, -SLACK * start.sum() / size * identity]]),
        np.append(rhs / size, np.full(count, -np.inf)),
        np.append(rhs / size, np.zeros(count)),
        np.repeat([ALPHA, 1 - ALPHA], count),
    )
    switches = np.arange(count, 2 * count, dtype=np.int32)
    solver.changeColsBounds(count, switches, np.zeros(count), np.ones(count))
    solver.changeColsIntegrality(count, switches, np.ones(count, np.uint8))
    solver.setOptionValue("time_limit", time_limit)
    solver.setSolution(
        2 * count, np.arange(2 * count, dtype=np.int32), np.append(start / size, start > 0)
    )
    _run(solver)
    chosen = np.array(solver.getSolution().col_value)[count:] > 0.5
    fewer = weigh(problem, frames[chosen]) if 0 < chosen.sum() < np.count_nonzero(start) else None
    return fewer[0] if fewer else positive(frames, start)


def _run(solver: Any) -> None:
    """Solve in a thread of HiGHS's own, so that Ctrl-C is heard."""
    solver.HandleUserInterrupt = True
    solver.startSolve()
    try:
        while not solver.wait(0.1)[0]:
            pass
    except KeyboardInterrupt:
        solver.cancelSolve()
        raise
