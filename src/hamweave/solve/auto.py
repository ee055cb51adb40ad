"""The default method for local drives: cheap solvers first, better ones while a gap is open."""

from dataclasses import replace
from typing import TypeAlias

import numpy as np

from hamweave.basics import limits
from hamweave.basics.arrays import Floats, Ints
from hamweave.basics.errors import InputError
from hamweave.sequence.bound import Bound
from hamweave.sequence.decomposition import OPTIMAL_GAP
from hamweave.solve.bounds import DECOUPLING, dual_bound, strongest, triangle_bound
from hamweave.solve.exact import solve_exact
from hamweave.solve.herding import Herd, settle
from hamweave.solve.least_squares import WHOLE_ROWS
from hamweave.solve.lp import weigh
from hamweave.solve.mix import ACCEPTED, TOLERANCE_USED, Mix, Search, distinct
from hamweave.solve.overlay import components, overlay
from hamweave.solve.patches import patch_bound
from hamweave.solve.problem import Problem
from hamweave.solve.rows import Rows
from hamweave.solve.spectral import spectral_bound
from hamweave.solve.structured import decouple, solve_structured
from hamweave.solve.taper import taper

# By effort: herds tried; the gap to the bound at which to stop; the most rows for the final LP.
HERDS = (1, 1, 2, 2, 3, 3, 4, 5, 6)
GOOD_GAP = (0.1, 0.05, 0.03, 0.02, 0.01, 0.003, 0.001, 1e-4, OPTIMAL_GAP)
LP_ROWS = (100, 200, 300, 500, 800, 1200, 1800, 2500, 3500)
STURDY_LP_ROWS = 300  # A vertex has weights near 0; correcting those takes more LPs.
QUICK_ROWS = 1200  # Up to here a design takes a blink, and larger patches several times as long.
SLOW_ROWS = 2500  # Above this a herd's least squares take a good part of a second.
PATIENCE = 4  # There, only a gap this many times as wide is worth another herd.
LAST_GAP = 4.9  # And only one this many times as wide is worth larger patches, which take longer.
EXACT_ENTRIES = 400_000  # Rows × frames up to which the exact LP is as quick as herding.
FIRST_PUSH, HIGHEST_PUSH = 6.0, 48.0  # It doubles after each herd that works, up to the second.
BACK_OFF, FIRST_BACK_OFF = 0.75, 0.6  # Its factor after a failure, and while none has worked.
FIRST_SURPLUS, EXTRA_FRAMES = 0.1, 200  # A herd has (1 + surplus)·rows + 200 frames.
MORE_SURPLUS = 0.1  # Added after each herd, and twice that after a failure.
RETRIES = 5  # Further herds, each more careful, while none has worked.
LEARNING_FRAMES = 160  # For each term on a site; the dual guess improves little after that.
LAST_RESORT = 1000  # Frames for each row that a taper may take when all else has failed.
SPARSE_TERMS = 32  # For each site: up to here, a taper is exact in far fewer frames than rows.
PATCHY_SITES = 12  # In a larger dense system, a patch proves far less than the spectrum.
FACE_NOISE, FACE_ROWS = 1e-4, 300  # Duals this sparse above the noise are tried as they are.
MOST_COMPONENTS = 200  # More are solved as one system, which is then quicker.
FEW_FRAMES_GAP = 0.02  # A structured mix may be this much longer, if it has far fewer frames.

_Found: TypeAlias = tuple[Mix, Bound]


def solve_auto(problem: Problem, search: Search) -> _Found | None:
    """A short mix and a bound, or None if rounding keeps every mix from the target."""
    if problem.decoupling:
        return decouple(problem.rows), DECOUPLING
    bound = triangle_bound(problem)
    if neat := solve_structured(problem):
        bound = quick_bound(problem, neat.time, search)
        if neat.time <= bound.value * (1 + OPTIMAL_GAP):
            return neat, bound
    pieces = [] if search.tolerance else components(problem.rows)
    found = (
        _solve_apart(problem, pieces, search)
        if 1 < len(pieces) <= MOST_COMPONENTS
        else _solve_whole(problem, bound if neat else None, search)
    )
    if not neat or not found:
        return (neat, bound) if neat else found
    gap = FEW_FRAMES_GAP if 2 * len(neat.weights) <= len(found[0].weights) else OPTIMAL_GAP
    return neat if neat.time <= found[0].time * (1 + gap) else found[0], strongest(bound, found[1])


def quick_bound(problem: Problem, time: float, search: Search) -> Bound:
    """A bound that needs no herding: one block, the spectrum, and small patches."""
    bound, enough = triangle_bound(problem), time * (1 - OPTIMAL_GAP / 10)
    if bound.value < enough:
        bound = strongest(bound, spectral_bound(problem))
    dual_guess = problem.rhs / (np.abs(problem.rhs).max() or 1)
    return patch_bound(problem, dual_guess, bound, enough, Search(search.rng, effort=1))


def learnt_bound(problem: Problem, time: float, search: Search) -> Bound:
    """A bound for a mix that herding did not make."""
    bound = quick_bound(problem, time, search)
    if time <= bound.value * (1 + OPTIMAL_GAP):
        return bound
    return _raised_bound(bound, problem, _learnt(problem, search).dual_guess, time, search)


def _solve_apart(problem: Problem, pieces: list[Ints], search: Search) -> _Found | None:
    solved, bounds = [], []
    for terms in pieces:
        piece, _, sites = problem.restrict(terms)
        idle = decouple(piece.rows)
        mix = Mix(idle.frames[:0], idle.weights[:0])
        if not piece.decoupling:
            if not (found := solve_auto(piece, search)):
                return None
            mix = found[0]
            bounds.append(found[1])
        solved.append((sites, mix, idle))
    return overlay(problem.rows.sites, solved), strongest(*bounds)


def _solve_whole(problem: Problem, bound: Bound | None, search: Search) -> _Found | None:
    rows, exact = problem.rows, search.tolerance <= ACCEPTED
    if rows.frame_count * len(rows) <= EXACT_ENTRIES and (found := solve_exact(problem)):
        return found
    huge, sparse = len(rows) > limits.EXACT_ROWS, len(rows.terms) <= SPARSE_TERMS * rows.sites
    if huge and exact and not sparse:
        raise InputError(
            f"This system has {len(rows):,} rows, densely coupled, and an exact design needs a "
            f"frame for each: the limit is {limits.EXACT_ROWS:,}. Give a --tolerance."
        )
    bound = bound or strongest(triangle_bound(problem), spectral_bound(problem))
    herd, found = _learnt(problem, search), None
    if huge or not exact or (sparse and len(rows) > SLOW_ROWS and not search.sturdy):
        found = _tapered(herd, bound, limits.FRAME_ENTRIES if huge else len(rows), search)
    if found and (not exact or len(rows) > WHOLE_ROWS or _is_good(found, rows, search)):
        return found
    if huge:
        raise InputError(
            f"This design needs over {limits.FRAME_ENTRIES:,} frames × qubits, which is the limit. "
            "Give a larger --tolerance, or fewer qubits."
        )
    outgrown = [most for most in (search.pick(LP_ROWS), WHOLE_ROWS) if len(rows) > most]
    herds = search.pick(HERDS) - len(outgrown)  # Past each of these sizes, a herd costs more.
    found = _climb(herd, found, bound, max(herds, 1), search)
    if not found:
        return _tapered(herd, bound, LAST_RESORT * len(rows), search)
    return _closer(found, herd, search) if sparse and len(rows) > QUICK_ROWS else found


def _tapered(herd: Herd, bound: Bound, most: int, search: Search) -> _Found | None:
    """An exact design is led by the herd. Within a tolerance, few frames matter more."""
    leading = _learning_frames(herd.problem, search) // 2 if search.tolerance <= ACCEPTED else 0
    found = taper(herd, max(TOLERANCE_USED * search.tolerance, ACCEPTED / 2), most, leading, search)
    return found and (found[0], _raised_bound(bound, herd.problem, found[1], found[0].time, search))


def _closer(found: _Found, herd: Herd, search: Search) -> _Found:
    """Try larger patches, if the gap is still wide."""
    (mix, bound), harder = found, replace(search, effort=min(search.effort + 2, len(HERDS)))
    enough = mix.time / (1 + LAST_GAP * search.pick(GOOD_GAP))
    return mix, patch_bound(herd.problem, herd.dual_guess.astype(float), bound, enough, harder)


def _is_good(found: _Found, rows: Rows, search: Search) -> bool:
    """Whether the gap is too small for another herd to be worth its seconds."""
    gap = search.pick(GOOD_GAP) * (PATIENCE if len(rows) > SLOW_ROWS else 1)
    return found[0].time <= found[1].value * (1 + gap)


def _climb(
    herd: Herd, start: _Found | None, bound: Bound, herds: int, search: Search
) -> _Found | None:
    """Herd at a rising push while that works and the gap is open; then the LP on them all."""
    problem, size = herd.problem, len(herd.problem.rows)
    by_lp = size <= min(search.pick(LP_ROWS), STURDY_LP_ROWS if search.sturdy else size)
    push, surplus = FIRST_PUSH, FIRST_SURPLUS * (1 if size <= WHOLE_ROWS else 3)
    best, bound = start or (None, bound)
    pool: list[Ints] = []
    wanted = herds - 1 if start else herds
    for attempt in range(herds + RETRIES):
        if best and (attempt >= wanted or _is_good((best, bound), problem.rows, search)):
            break
        if attempt:
            herd.learn(_learning_frames(problem, search), push)
        pool.append(herd.frames(int((1 + surplus) * size) + EXTRA_FRAMES, push))
        mix, duals = settle(problem, pool[-1], search) or (None, herd.dual_guess)
        if mix:
            sharp = np.where(np.abs(duals) > FACE_NOISE * np.abs(duals).max(), duals, 0)
            if np.count_nonzero(sharp) <= FACE_ROWS:
                bound = strongest(bound, dual_bound(problem, sharp))
        if mix and not best:
            bound = _raised_bound(bound, problem, herd.dual_guess, mix.time, search)
        if mix and (not best or mix.time < best.time):
            best = mix
        push = min(2 * push, HIGHEST_PUSH) if mix else push * (BACK_OFF if best else FIRST_BACK_OFF)
        surplus += MORE_SURPLUS if mix else 2 * MORE_SURPLUS
    if by_lp or (best is None and size <= LP_ROWS[-1]):
        search.progress("solving the linear program", 0.0)
        spare = [] if best else [problem.rows.random_frames(3 * size, search.rng)]
        frames = np.vstack(spare + ([best.frames] if best else []) + pool[-herds:])
        if found := weigh(problem, distinct(frames)[: limits.DENSE_ENTRIES // size]):
            if found[0].time > bound.value * (1 + OPTIMAL_GAP):
                bound = strongest(bound, dual_bound(problem, found[1]))
                bound = _raised_bound(bound, problem, found[1], found[0].time, search)
            best = found[0] if not best or found[0].time <= best.time * (1 + OPTIMAL_GAP) else best
    return best and (best, bound)


def _learning_frames(problem: Problem, search: Search) -> int:
    rows = problem.rows
    wanted = LEARNING_FRAMES * max(len(rows.terms), len(rows) / 3) / rows.sites
    return int(min(wanted, len(rows) + EXTRA_FRAMES) * search.effort / 5)


def _learnt(problem: Problem, search: Search) -> Herd:
    herd = Herd(problem, search)
    herd.learn(_learning_frames(problem, search), FIRST_PUSH)
    return herd


def _raised_bound(
    bound: Bound, problem: Problem, dual_guess: Floats, time: float, search: Search
) -> Bound:
    search.progress("proving the bound", 0.0)
    if bound.kind == "spectral" and problem.rows.sites > PATCHY_SITES:
        return bound
    return patch_bound(
        problem, dual_guess.astype(float), bound, time / (1 + search.pick(GOOD_GAP)), search
    )
