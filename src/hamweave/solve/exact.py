"""The linear program over every frame."""

from hamweave import limits
from hamweave.errors import InputError
from hamweave.frames.problem import Problem
from hamweave.results.bound import Bound
from hamweave.solve.bounds import priced_bound, strongest, triangle_bound
from hamweave.solve.lp import distinct_columns, weigh
from hamweave.solve.mix import Mix

MOST_FRAMES = 300_000  # About a minute of the interior-point method.


def count_frames(problem: Problem) -> int:
    """How many frames act differently, or some larger number than any limit."""
    return problem.rows.count_frames(range(min(problem.rows.sites, 64)))


def solve_exact(problem: Problem) -> tuple[Mix, Bound] | None:
    """The optimum and its proof, or None if rounding keeps every mix from the goal."""
    count, rows = count_frames(problem), problem.rows
    most = min(MOST_FRAMES, limits.DENSE_ENTRIES // len(rows))
    if count > most:
        size = f"{count:,}" if count < 10**12 else "over 10¹²"
        raise InputError(
            f"--method exact tries every frame. This system has {size}, and with {len(rows):,} "
            f"rows the limit is {most:,}. Use --method auto, which proves how close it comes."
        )
    found = weigh(problem, distinct_columns(problem, rows.all_frames(range(rows.sites))))
    return found and (found[0], strongest(triangle_bound(problem), priced_bound(problem, found[1])))
