"""The search for pulse times, against integrals in plain Python."""

from itertools import combinations, pairwise, product

import cases
import numpy as np
import pytest

import hamweave as hw
from hamweave.model.hamiltonian import terms_of
from hamweave.model.options import Options
from hamweave.pipeline.planner import Planner
from hamweave.solve.mix import Search
from hamweave.solve.times.search import TimeSearch, solve_times
from hamweave.solve.times.state import Spacing
from hamweave.solve.times.ticks import round_to_ticks


def pose(system, target, drive="local"):
    system, target = (terms_of(hw.Hamiltonian.read(each)) for each in (system, target))
    return Planner(system, None).pose(target, "pauli", Options(drive=drive))


def search(seed=0, effort=2, **settings):
    return Search(np.random.default_rng(seed), effort, **settings)


def solved(system, target, spacing=None, stretch=1.5, drive="local", **settings):
    """Each qubit's pulses as (time, axis), and the relative time that they take."""
    problem = pose(system, target, drive)
    shortest = hw.decompose(system, target, drive=drive, effort=1).relative_time
    found = solve_times(problem, shortest, spacing or Spacing(), search(**settings), stretch)
    assert found.time == shortest * stretch
    return pulses_of(found.tracks, problem), found.time


def pulses_of(tracks, problem):
    def own(site):
        places = range(tracks.first[site], tracks.first[site] + tracks.sizes[site])
        return [(float(tracks.time[i]), "_XYZ"[tracks.pauli[i]]) for i in places]

    return [own(site) if site >= 0 else [] for site in problem.rows.site_of]


def flips(term, pulses):
    """When the term changes its sign: at each pulse that anticommutes with a factor."""
    return sorted(
        time
        for factor in term.split()
        for time, axis in pulses[int(factor[1:])]
        if axis != factor[0]
    )


def mean_sign(term, pulses):
    edges = pairwise([0.0, *flips(term, pulses), 1.0])
    return sum((-1) ** i * (end - start) for i, (start, end) in enumerate(edges))


def miss(system, target, pulses, time):
    return max(abs(time * c * mean_sign(t, pulses) - target.get(t, 0)) for t, c in system.items())


def assert_closed(pulses):
    for own in pulses:
        times = [time for time, _ in own]
        assert times == sorted(times)
        assert all(0 <= time <= 1 for time in times)
        assert len({sum(axis == each for _, axis in own) % 2 for each in "XYZ"}) == 1


@pytest.mark.parametrize(
    "name", ["ising-7", "grid-5", "twobody-3", "lattice-2", "manybody-4", "sherbrooke"]
)
def test_the_tracks_meet_every_row_and_end_in_the_identity(name):
    system, target = cases.case(name)
    pulses, time = solved(system, target)
    assert miss(system, target, pulses, time) <= 1e-9 * max(map(abs, target.values()))
    assert_closed(pulses)


def test_a_lattice_of_several_regions_needs_few_pulses_on_each_qubit():
    system, target = cases.case("grid-24")
    pulses, time = solved(system, target, stretch=1.25)
    assert miss(system, target, pulses, time) <= 1e-9
    assert sum(map(len, pulses)) <= 4.5 * 24**2


def test_idle_qubits_get_no_pulse_and_unasked_terms_are_cancelled():
    system = {"Z0 Z1": 1.0, "Z1 Z2": 300.0, "Z0": -7.0, "X4 X5": 2.0, "Y4 Y5": 0.5, "Z4 Z5 Z6": 1.0}
    target = {"Z0 Z1": 0.3, "Z1 Z2": -0.8, "Y4 Y5": 0.1}
    pulses, time = solved(system, target)
    assert miss(system, target, pulses, time) <= 1e-9
    assert pulses[3] == []


def test_unknown_terms_get_the_multiples_asked_for():
    system = {"Z0 Z1": 1.0, "Z1 Z2": "?", "X0 X2": "?", "X0 Y1 Z2": "?"}
    pulses, time = solved(system, {"Z0 Z1": 0.4, "Z1 Z2": "-0.7*J", "X0 X2": "0.2*J"})
    assert [time * mean_sign(t, pulses) for t in system] == pytest.approx(
        [0.4, -0.7, 0.2, 0], abs=1e-9
    )


def test_qubits_that_share_a_drive_flip_together():
    system = {"Z0 Z1": 1.0, "Z1 Z2": 1.0, "Z2 Z3": 2.0, "X0 Z3": 1.0, "Z3 Z4": 1.0}
    target = {"Z0 Z1": 0.3, "Z1 Z2": -0.6, "Z2 Z3": 0.5, "X0 Z3": -0.2, "Z3 Z4": 0.9}
    pulses, time = solved(system, target, drive="0,3")
    assert pulses[0] == pulses[3] != []
    assert miss(system, target, pulses, time) <= 1e-9


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("name", "axes"), [("grid-4", "XX"), ("ising-6", "XXXX"), ("twobody-3", "XYZXYZ")]
)
def test_planted_tracks_are_matched_in_their_time(name, axes, seed):
    system, rng = cases.case(name)[0], np.random.default_rng(seed)
    planted = [
        list(zip(np.sort(rng.random(len(axes))), axes, strict=True)) for _ in range(system.qubits)
    ]
    target = {term: float(mean_sign(term, planted)) for term in system}
    problem = pose(system, target)
    found = solve_times(problem, 1.0, Spacing(), search(seed, effort=4))
    assert miss(system, target, pulses_of(found.tracks, problem), 1.0) <= 1e-9
    most = max(len(axes) * system.qubits, len(system))  # In general each row takes a pulse.
    assert found.pulses <= 1.4 * most


@pytest.mark.parametrize("name", ["ising-5", "grid-4", "twobody-3"])
def test_the_spacings_hold(name):
    system, target = cases.case(name)
    spacing = Spacing(earliest=0.01, latest=0.98, own=0.012, coupled=0.002, width=0.002)
    pulses, time = solved(system, target, spacing, stretch=2)
    assert miss(system, target, pulses, time) <= 1e-9
    assert_closed(pulses)
    for own in pulses:
        assert all(0.01 - 1e-12 <= time <= 0.98 + 1e-12 for time, _ in own)
        assert all(b - a >= 0.012 - 1e-12 for (a, _), (b, _) in pairwise(own))
    for term in system:
        assert all(b - a >= 0.002 - 1e-12 for a, b in pairwise(flips(term, pulses)))


def test_a_rest_is_absent_or_long_enough():
    system, target = cases.case("ising-5")
    pulses, time = solved(system, target, Spacing(own=0.012, width=0.002, rest=0.01), effort=5)
    assert miss(system, target, pulses, time) <= 1e-9
    rests = np.diff(sorted(time for own in pulses for time, _ in own)) - 0.002
    assert ((rests < 1e-12) | (rests > 0.01 - 1e-12)).all()


@pytest.mark.parametrize(("start", "end"), list(product([False, True], repeat=2)))
def test_the_intervals_are_frames_that_add_up_to_the_target(start, end):
    system, target = cases.case("ising-5")
    problem = pose(system, target)
    found = solve_times(problem, 3.0, Spacing(free_start=start, free_end=end), search())
    free = [time for time, is_free in ((0, start), (1, end)) if is_free]
    pulses = pulses_of(found.tracks, problem)
    assert found.pulses == sum(time not in free for own in pulses for time, _ in own)
    frames, weights = found.intervals(problem)
    signs = np.array([1, -1, -1, 1])[frames.array()]
    assert weights.min() > 1e-11
    assert weights.sum() == pytest.approx(3)
    for a, b in combinations(range(5), 2):
        assert weights @ (signs[:, a] * signs[:, b]) == pytest.approx(
            target[f"Z{a} Z{b}"], abs=1e-9
        )


def test_a_tolerance_is_met():
    system, target = cases.case("ising-7")
    assert miss(system, target, *solved(system, target, tolerance=1e-2)) <= 1e-2


def test_rounded_times_lie_on_the_clock_and_keep_their_spacing():
    (system, target), tick = cases.case("grid-4"), 1e-3
    problem, spacing = pose(system, target), Spacing(earliest=2 * tick, own=10 * tick)
    state = TimeSearch(problem, 2.5, spacing, search())
    assert state.meet_rows(state.work_limit(tight=False))
    round_to_ticks(state, problem, tick)
    pulses = pulses_of(state.tracks, problem)
    for own in pulses:
        ticks = np.array([time for time, _ in own]) / tick
        assert ticks == pytest.approx(np.rint(ticks), abs=1e-9)
        assert (np.diff(ticks) > 10 - 1e-9).all()
    most = max(len(flips(term, pulses)) for term in system)
    assert miss(system, target, pulses, 2.5) <= 2.5 * most * tick  # Each moves by half a tick.


@pytest.mark.parametrize(
    ("name", "time", "spacing"),
    [
        ("reverse-3", 2.9, Spacing()),  # A triangle takes 3 to reverse.
        ("grid-3", 0.5, Spacing()),  # Less than the largest coefficient.
        ("twobody-3", 10.0, Spacing(own=0.6)),  # Room for 6 pulses, and 27 rows.
    ],
)
def test_what_is_impossible_gives_none(name, time, spacing):
    assert solve_times(pose(*cases.case(name)), time, spacing, search(effort=1)) is None


def test_a_term_that_no_pulse_flips_fixes_the_time():
    problem = pose("Z0 Z1 + Z1 Z2", "Z0 Z1 + 0.3 Z1 Z2", drive="0,1")
    assert solve_times(problem, 1.0, Spacing(), search()).pulses == 2
    assert solve_times(problem, 1.0, Spacing(), search(), stretch=1.5) is None


def test_a_seed_gives_one_set_of_tracks():
    first, again, other = (solved(*cases.case("ising-7"), seed=seed) for seed in (3, 3, 4))
    assert first == again != other
