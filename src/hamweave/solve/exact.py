"""The linear program over every frame."""

from hamweave.basics import limits
from hamweave.basics.arrays import Ints
from hamweave.basics.errors import InputError
from hamweave.sequence.bound import Bound
from hamweave.solve.bounds import lp_bound
from hamweave.solve.lp import distinct_columns, weigh
from hamweave.solve.mix import Mix
from hamweave.solve.problem import Problem

MOST_FRAMES = 300_000  # About a minute of the interior-point method.


def solve_exact(problem: Problem) -> tuple[Mix, Bound] | None:
    """The optimum and its proof, or None if rounding keeps every mix from the target."""
    found = weigh(problem, all_frames(problem))
    return found and (found[0], lp_bound(problem, found[1]))


def all_frames(problem: Problem) -> Ints:
    """A frame for every different column, or a refusal if there are too many."""
    count, rows = problem.rows.frame_count, problem.rows
    most = min(MOST_FRAMES, limits.DENSE_ENTRIES // len(rows))
    if count > most:
        size = f"{count:,}" if count < 10**12 else "over 10¹²"
        raise InputError(
            f"--method exact tries every frame. This system has {size}, and with {len(rows):,} "
            f"rows the limit is {most:,}. Use --method auto, which proves how close it comes."
        )
    return distinct_columns(problem, rows.all_frames(range(rows.sites)))
