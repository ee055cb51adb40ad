"""The search for pulse times: meet the rows region by region, then prune.

Work is counted in the kernels, in units of about a nanosecond, so that the same seed gives the same
tracks on any machine and under any load.
"""

import numpy as np
from scipy.sparse import csr_array

from hamweave.basics.arrays import Floats, Ints
from hamweave.solve.mix import ACCEPTED, TOLERANCE_USED, Search
from hamweave.solve.problem import Problem
from hamweave.solve.times.dust import DUST, dust_of, stirred
from hamweave.solve.times.regions import mend
from hamweave.solve.times.solution import PulseTimes
from hamweave.solve.times.state import (
    PAIRS,
    ROWS,
    WORK,
    Demand,
    Spacing,
    Tracks,
    couplings_of,
    empty_region,
    empty_tracks,
)

EFFORT = (0.1, 0.2, 0.4, 0.65, 1, 2, 4, 8, 16)  # By effort: a factor on every limit of work.

# Work is limited in all, and for each crossing: one pulse in one row, with a pulse for each row.
TRYING_WORK, TRYING_CROSSING = 4e9, 3e5  # Seconds in all; small systems end far sooner.
LARGE_CROSSING, MOST_WORK = 5e4, 1e11  # Large systems get this on top, up to a few minutes.
LEAST_CROSSING = 4e3  # No search ends in less, so with a lower limit none is begun.
LEAST_CROSSINGS = 100  # Smaller systems count as this large.
TIGHT = 1.01  # With less stretch a solution is rare, and only worth a glance,
GLANCE_WORK = 2e8
DENSE_NEIGHBOURS, DENSE_LOAD = 10, 20  # if the sites have more neighbours or rows than this,
HEAVY_LOAD = 4  # or more rows than this and fill several tiles.
PRUNING_WORK, PRUNING_CROSSING = 4e8, 1e5  # The first is for each row of a site, up to the next.
MOST_PRUNING = 8  # Denser systems gain too little from more.
STARTS, STARTS_WORK = 8, 2e8  # A small system starts afresh, while all its starts take less.
FAILING_WORK = 6e8  # Or this much, while none has met the rows.

TILE_SITES = 200  # A region has the rows of so many sites. Smaller ones take more pulses.
WIDENING, WIDEST = 1.3, 8  # A region that is not met widens by this factor, up to so many tiles.
ROUNDS = 30  # Of adding pulses, between two looks at the limit of work.
PRUNING_ROWS = 10  # Times the square of the rows for each site: a region that can absorb a change.
MOST_PRUNED_ROWS = 1000  # One attempt on more takes a good part of a second.
ROWS_PER_REMOVAL = 150  # A larger region loses several intervals at once.
CENTRES, BATCH_ROWS = 64, 4000  # Regions are pruned in batches of at most so many, and such rows.
IDLE_SWEEPS, SWEEPS = 4, 24  # Pruning ends after so many sweeps without a gain, or so many in all.

ROUNDING = 2e-15  # Of a row, over the root of the pulses in it.
EASING = 3.0  # Kinks slow the last digits, so stuck rows may keep this much more each time.
EASIEST = 1e-12  # But no more than this.
SHAKE_AFTER = 4  # Every so many failures, the tracks of the worst row are cleared.
DUST_ATTEMPTS = 6  # Every other one moves the pulses first.


def solve_times(
    problem: Problem, time: float, spacing: Spacing, search: Search, stretch: float = 1.0
) -> PulseTimes | None:
    """Few pulses that meet a problem on Pauli rows, if the search finds any.

    `time` is the shortest relative time that is known, and the tracks take `stretch` times as long.
    """
    best, work = None, 0
    for _ in range(STARTS):
        state = TimeSearch(problem, time * stretch, spacing, search)
        if state.meet_rows(state.work_limit(tight=stretch < TIGHT and not problem.decoupling)):
            state.prune()
            if not best or state.result.pulses < best.result.pulses:
                best = state
        work += state.work
        if work + state.work > (STARTS_WORK if best else FAILING_WORK) * search.pick(EFFORT):
            break
    if not best:
        return None
    best.sweep_dust()
    return best.result


class TimeSearch:
    """Tracks in the making."""

    def __init__(
        self,
        problem: Problem,
        time: float,
        spacing: Spacing,
        search: Search,
        start: Tracks | None = None,
    ) -> None:
        self._time, self.spacing, self._search = time, spacing, search
        self._couplings = couplings = couplings_of(problem.rows)
        self.tracks = start.copy() if start else empty_tracks(couplings)
        self._spares = self.tracks.copy(), self.tracks.copy()
        self._region = empty_region(couplings, self.tracks)
        self._random = search.rng.integers(0, 2**63, 1, np.uint64)
        sizes, self._driven = np.diff(couplings.row_start), np.flatnonzero(couplings.choices)
        self._rows, self._load = len(sizes), np.count_nonzero(sizes) / max(len(self._driven), 1)
        self._crossings = float(sizes @ np.maximum(1, sizes // 2)) * (self._load + 1)
        self._pruning_rows = min(PRUNING_ROWS * max(self._load, 2) ** 2, MOST_PRUNED_ROWS)
        rhs, residual = problem.rhs / time, TOLERANCE_USED * search.tolerance
        rounding = ROUNDING * np.sqrt(sizes * (self._load + 4) + 4)
        allowed = np.maximum(residual / (problem.row_scale * time), rounding)
        easiest = np.minimum(ACCEPTED / (problem.row_scale * time), EASIEST)
        self._easiest = np.maximum(allowed, easiest)
        self._demand = Demand(rhs, allowed, np.ones(len(rhs)), np.zeros(problem.rows.sites, bool))
        unflipped = np.abs(rhs - 1)[sizes == 0] * time * problem.row_scale[sizes == 0]
        self._possible = len(self._driven) and (unflipped <= max(residual, ACCEPTED)).all()

    @property
    def result(self) -> PulseTimes:
        return PulseTimes(self.tracks, self._time, self.spacing)

    def work_limit(self, tight: bool) -> float:
        """How much work may go into meeting the rows. `tight` is near the shortest time."""
        couplings, crossings = self._couplings, self._crossings
        shape = self._rows, len(couplings.choices)
        touches = csr_array(
            (np.ones(len(couplings.site)), couplings.site, couplings.row_start), shape
        )
        dense = (touches.T @ touches).nnz > (DENSE_NEIGHBOURS + 1) * len(self._driven)
        dense |= self._load > DENSE_LOAD
        most = min(TRYING_WORK + LARGE_CROSSING * crossings, MOST_WORK)
        if tight and (dense or (self._load > HEAVY_LOAD and self._rows > self._tile)):
            most = GLANCE_WORK
        return self._search.pick(EFFORT) * min(
            most, TRYING_CROSSING * max(crossings, LEAST_CROSSINGS)
        )

    def meet_rows(self, limit: float) -> bool:
        """Add pulses until every row is met, from the hardest row outwards. False if one is not."""
        if not self._possible or limit < LEAST_CROSSING * self._crossings:
            return False
        couplings, opened = self._couplings, self._demand.opened
        need = np.zeros(len(opened))
        np.add.at(
            need, couplings.site, np.repeat(self._demand.rhs**2, np.diff(couplings.row_start))
        )
        hardest = int(need.argmax())
        limit += self.work
        for centre in [hardest, *self._driven.tolist()]:
            self._search.progress("placing the pulses", float(opened.mean()))
            if not (opened[centre] or self._meet_around(centre, limit)):
                return False
        self._demand.weight[:] = 1
        return True

    def _meet_around(self, centre: int, limit: float) -> bool:
        rows, region, demand = float(self._tile), self._region, self._demand
        failures = 0
        while not self._mend([centre], int(rows), 0, ROUNDS):
            if self.work > limit:
                return False
            failures += 1
            self._search.progress("placing the pulses", float(demand.opened.mean()))
            stuck = region.rows[: region.sizes[ROWS]]
            demand.allowed[stuck] = np.minimum(EASING * demand.allowed[stuck], self._easiest[stuck])
            if failures % SHAKE_AFTER == 0 and self._load <= HEAVY_LOAD:
                worst = stuck[np.abs(region.error[: len(stuck)]).argmax()]
                low, high = self._couplings.row_start[worst : worst + 2]
                sites = self._couplings.site[low:high]
                self.tracks.sizes[sites[region.inside[sites]]] = 0
            rows = min(rows * WIDENING, WIDEST * self._tile)
        return True

    def prune(self, share: float = 1.0) -> None:
        """Sweep over the sites, and try to do without one interval of each."""
        effort, begun = share * self._search.pick(EFFORT), self.work
        limit = min(
            PRUNING_CROSSING * self._crossings, PRUNING_WORK * min(self._load, MOST_PRUNING)
        )
        limit = effort * max(limit, min(LEAST_CROSSING * self._crossings, MOST_WORK))
        rows = self._size(self._pruning_rows)
        removals = 1 + rows // ROWS_PER_REMOVAL
        batch, idle = min(1 + BATCH_ROWS // rows, CENTRES), 0
        for _ in range(int(np.ceil(SWEEPS * effort))):
            before, counts = self.result.pulses, self.tracks.sizes
            order = np.argsort(-counts * self._search.rng.uniform(1, 2, len(counts)), kind="stable")
            order = order[counts[order] > 0]
            for start in range(0, len(order), batch):
                if (done := (self.work - begun) / limit) >= 1:
                    return
                self._search.progress("pruning the pulses", done)
                self._mend(order[start : start + batch], rows, removals, min(1 + removals, 4))
            idle = 0 if self.result.pulses < before else idle + 1
            if idle >= IDLE_SWEEPS * effort:
                return

    def sweep_dust(self) -> None:
        """Stir the pulses that all but meet and descend again, for as long as any do."""
        spacing = self.spacing
        self.spacing = spacing._replace(dust=DUST)
        for attempt in range(DUST_ATTEMPTS):
            by_chance = self.result.pulses**2 * DUST  # Among very many pulses, some lie that near.
            if (dust := dust_of(self.result)) <= by_chance:
                break
            kept = self.tracks
            self.tracks = stirred(self.result, kick=attempt % 2 == 1, rng=self._search.rng)
            if not self._mend(self._driven[:1], self._rows, 0, 1) or dust_of(self.result) > dust:
                self.tracks = kept
        self.spacing = spacing

    def errors_at(self, site: int | None) -> tuple[Ints, Floats, float]:
        """The rows of a site or of all, their errors, and by how much any spacing is missed."""
        self._mend(
            [self._driven[0] if site is None else site], self._rows if site is None else 1, 0, 0
        )
        region, (rows, pairs) = self._region, self._region.sizes[[ROWS, PAIRS]]
        missed = np.abs(region.error[rows : rows + pairs]).max(initial=0)
        return region.rows[:rows].copy(), region.error[:rows].copy(), float(missed)

    @property
    def work(self) -> int:
        """Done so far."""
        return int(self._region.sizes[WORK])

    @property
    def _tile(self) -> int:
        return self._size(TILE_SITES * max(self._load, 1))

    def _size(self, rows: float) -> int:
        """The rows of a region. A shortest rest ties all sites together."""
        return self._rows if self.spacing.rest else min(int(rows), self._rows)

    def _mend(self, centres: Ints | list[int], rows: int, removals: int, rounds: int) -> int:
        state = self._couplings, self.tracks, *self._spares, self._demand, self.spacing
        centres = np.array(centres, np.int64)
        return mend(*state, self._region, centres, rows, removals, rounds, self._random)
