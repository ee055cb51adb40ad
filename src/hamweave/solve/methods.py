"""The methods that a user can name."""

from collections.abc import Callable

from hamweave.basics.arrays import Ints
from hamweave.basics.errors import UnreachableError
from hamweave.model.options import Options
from hamweave.sequence.bound import Bound
from hamweave.solve.auto import quick_bound, solve_auto
from hamweave.solve.bounds import lp_bound, triangle_bound
from hamweave.solve.exact import all_frames, solve_exact
from hamweave.solve.lp import weigh
from hamweave.solve.milp import solve_milp
from hamweave.solve.mix import ACCEPTED, Mix, Search
from hamweave.solve.problem import Problem
from hamweave.solve.shared import reaching_pool, solve_shared

ROUNDING = 1e-14  # Of the strongest coupling's action: what sums of many frames lose.


def solve(
    problem: Problem, options: Options, search: Search, feasible: Callable[[], Ints]
) -> tuple[Mix, Bound]:
    """A mix and a bound by the method asked. `feasible` gives the paper's random frames."""
    if problem.rows.shared:
        found = _solve_shared(problem, options, search)
    elif options.method == "auto":
        found = solve_auto(problem, search)
    elif options.method == "exact":
        found = solve_exact(problem)
    else:
        search.progress("drawing frames that reach every target", 0.0)
        mix = _on_frames(problem, feasible(), options, search)
        found = mix and (mix, quick_bound(problem, mix.time, search))
    if found is None:
        check_precision(problem, triangle_bound(problem).value, ACCEPTED)
        raise UnreachableError(
            "No weights for these frames meet the target. Use --method auto, or another --seed."
        )
    return found


def check_precision(problem: Problem, time: float, residual: float) -> None:
    """Refuse a design of this relative time if rounding alone explains its residual."""
    action = float(problem.row_scale.max() * time)
    if residual <= ROUNDING * action:
        raise UnreachableError(
            f"Over the sequence the strongest coupling acts at least {action:.2g} times as much as "
            "the target's largest term, so double precision cannot cancel it to the residual "
            f"asked. Give --tolerance {min(ROUNDING * action, 0.5):.1g}, or leave the target's "
            "terms on the weakest couplings out."
        )


def _on_frames(problem: Problem, frames: Ints, options: Options, search: Search) -> Mix | None:
    search.progress("solving the linear program", 0.0)
    if options.method == "milp":
        return solve_milp(problem, frames, options.time_limit)
    found = weigh(problem, frames)
    return found and found[0]


def _solve_shared(problem: Problem, options: Options, search: Search) -> tuple[Mix, Bound] | None:
    """No frames reach every target here, so each method starts from some that reach this one."""
    everything = all_frames(problem) if options.method == "exact" else None
    reachable, pool = reaching_pool(problem, search)
    if options.method in ("sampled", "milp"):
        mix = _on_frames(reachable, pool, options, search)
        return mix and (mix, triangle_bound(problem))
    found = solve_shared(reachable, pool if everything is None else everything, search)
    return found and (found[0], lp_bound(problem, found[1]))
