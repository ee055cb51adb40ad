"""Which candidate becomes the design, and how few pulses the benchmarks get."""

from types import SimpleNamespace

import cases
import pytest
import truth

import hamweave as hw
from hamweave.model.options import Options
from hamweave.pipeline import track_strategies
from hamweave.pipeline.choice import Candidate, choose
from hamweave.sequence.toggling import TogglingFrames
from hamweave.solve.times.search import TimeSearch


def candidate(pulses, *, slowdown=1.0, residual=0.0, delays=1):
    return Candidate(SimpleNamespace(pulses=pulses, residual=residual, delays=delays), slowdown)


RULES = {  # The winner, the loser and the options.
    "fewer pulses": (candidate(10, delays=9), candidate(11), {}),
    "then fewer delays": (candidate(10), candidate(10, delays=2), {}),
    "all but as short": (candidate(10, slowdown=1.01), candidate(99), {}),
    "shorter": (candidate(99), candidate(10, slowdown=1.1), {}),
    "within the stretch": (candidate(10, slowdown=1.5), candidate(99), {"stretch": 1.5}),
    "beyond the stretch": (candidate(99), candidate(10, slowdown=1.6), {"stretch": 1.5}),
    "both slow": (candidate(10, slowdown=3.03), candidate(99, slowdown=3), {}),
    "both exact": (candidate(10, residual=9e-10), candidate(99, residual=1e-16), {}),
    "exact": (candidate(99, slowdown=2), candidate(10, residual=1e-6), {}),
    "tolerated": (candidate(10, residual=1e-6), candidate(99), {"tolerance": 1e-5}),
    "as accurate": (candidate(10, residual=2e-4), candidate(99, residual=1e-4), {}),
    "more accurate": (candidate(99, residual=1e-4), candidate(10, residual=1e-3), {}),
    "both reach the infidelity": (candidate(10, residual=1e-3), candidate(99), {"infidelity": 0.1}),
}


@pytest.mark.parametrize("rule", RULES)
def test_the_rules_of_the_choice(rule):
    winner, loser, options = RULES[rule]
    assert choose([winner, loser], Options(**options)) is winner
    assert choose([loser, winner], Options(**options)) is winner


@pytest.mark.parametrize("options", [{}, {"pulse_time": 1e-4}, {"min_gap": 1e-3}, {"stretch": 2}])
@pytest.mark.parametrize("name", ["ising-5", "twobody-3"])
def test_the_frames_stand_in_when_the_search_finds_nothing(name, options, monkeypatch, design_by):
    monkeypatch.setattr(TimeSearch, "meet_rows", lambda *_: False)
    schedule = hw.design(*cases.case(name), **options)
    assert schedule == design_by("frames_in_layers", *cases.case(name), **options)
    assert truth.miss(schedule) < 1e-10


def test_layers_stand_in_when_the_pulses_do_not_fit(monkeypatch):
    pair, options = cases.case("ising-5"), {"pulse_time": 1e-4, "stretch": 1.5, "effort": 2}
    monkeypatch.setattr(track_strategies, "spaced_sequence", lambda *_: None)
    assert truth.miss(hw.design(*pair, **options)) < 1e-10


def test_tracks_that_miss_the_target_never_reach_the_user(monkeypatch):
    right = track_strategies.instant_sequence
    monkeypatch.setattr(
        track_strategies, "instant_sequence", lambda *given: right(*given[:-1], Options(time=0.9))
    )
    assert truth.miss(hw.design(*cases.case("ising-5"), stretch=1.5, effort=2)) < 1e-10


@pytest.mark.parametrize("name", ["ising-16", "heisenberg-3"])
def test_a_stretch_buys_fewer_pulses_with_time(name, design_by):
    pair = cases.case(name)
    frames = design_by("frames_in_layers", *pair, effort=2)
    plain, stretched = (hw.design(*pair, effort=2, stretch=each) for each in (1, 1.5))
    assert plain.relative_time == pytest.approx(frames.relative_time)
    assert stretched.relative_time <= 1.5 * frames.relative_time * (1 + 1e-9)
    assert stretched.pulses < plain.pulses <= frames.pulses
    assert max(plain.residual, stretched.residual) <= 1e-9


@pytest.mark.parametrize("seed", range(6))
def test_a_stretch_never_costs_pulses_or_time_for_nothing(seed):
    plain, stretched = (
        hw.design(*cases.case("ising-6", seed), effort=2, stretch=s) for s in (1, 1.5)
    )
    assert stretched.pulses <= plain.pulses
    assert stretched.pulses < plain.pulses or stretched.relative_time < 1.001 * plain.relative_time


def test_tracks_are_not_taken_where_the_frames_have_fewer_pulses(design_by):
    pair = cases.case("twobody-3")
    frames = design_by("frames_in_layers", *pair, pulse_time=1e-5)
    assert hw.design(*pair, pulse_time=1e-5).pulses <= frames.pulses


@pytest.mark.parametrize("name", ["ising-4", "decouple-8", "chain-8"])
def test_finite_pulses_get_tracks_even_where_the_frames_are_few(name):
    """Tracks play the instant pulses about twice, and a phase cycle of layers many times."""
    instant, finite = (hw.design(*cases.case(name), pulse_time=each) for each in (0, 1e-4))
    assert finite.pulses <= 4 * instant.pulses


@pytest.mark.parametrize(
    ("name", "options", "strategies"),
    [
        ("twobody-3", {}, ["instant_tracks"]),
        (
            "clifford-5",
            {"pulse_time": "2us", "split": "on"},
            ["spaced_groups", "small_groups_in_layers"],
        ),
    ],
)
def test_an_infidelity_is_reached_in_the_fewest_pulses(name, options, strategies, design_by):
    system, target = cases.case(name)
    pair = system, {term: value / 4 for term, value in target.items() if term[0] == term[3]}
    options = options | {"infidelity": 1e-3, "effort": 2, "stretch": 1.5}
    rivals = [design_by(each, *pair, **options) for each in [*strategies, "frames_in_layers"]]
    schedule = hw.design(*pair, **options)
    assert schedule.pulses == min(rival.pulses for rival in rivals)
    assert truth.infidelity(truth.played(schedule), truth.wanted(schedule)) <= 1e-3


@pytest.mark.parametrize(
    "name", ["reverse-12", "chain-16", "pair-16", "bipartite-16", "decouple-16"]
)
def test_structured_targets_keep_their_few_frames(name):
    pair = cases.case(name)
    schedule, parts = hw.design(*pair), hw.decompose(*pair)
    assert len(schedule.decomposition.weights) <= len(parts.weights)
    assert schedule.relative_time == pytest.approx(parts.relative_time)


@pytest.mark.parametrize("options", [{}, {"pulse_time": 1e-5}])
def test_the_frames_are_built_only_when_asked_for(options, monkeypatch, tmp_path):
    system, target = cases.case("grid-3")
    with monkeypatch.context() as patch:
        patch.setattr(TogglingFrames, "array", lambda _: pytest.fail("The frames were built."))
        schedule = hw.design(system, target, stretch=1.5, effort=2, **options)
        schedule.save(tmp_path / "schedule.json")
        loaded = hw.Schedule.load(tmp_path / "schedule.json")
        hw.verify(loaded)
        assert str(loaded) == str(schedule)
    signs = 1 - 2 * ((loaded.decomposition.frames == 1) | (loaded.decomposition.frames == 2))
    for a, b in cases.bonds(3, 3):
        achieved = loaded.decomposition.weights @ (signs[:, a] * signs[:, b])
        assert achieved == pytest.approx(target[f"Z{a} Z{b}"], abs=1e-9)


@pytest.mark.parametrize(
    ("name", "options", "most", "longest"),
    [
        ("sherbrooke", {}, 3, 0.116),
        ("sherbrooke", {"time": "1ms", "pulse_time": "40ns"}, 12, 0.116),
        ("grid-20", {"effort": 2}, 4.5, 1.7),
        ("ising-40", {"stretch": 1.25, "effort": 2}, 25, 1.25 * 7.5),
        ("heisenberg-14", {"stretch": 1.5, "effort": 1}, 30, 1.5 * 4.4),
        ("lattice-6", {"stretch": 1.5, "order": 1, "effort": 1}, 45, 1.5 * 3.5),
    ],
)
def test_the_benchmarks_need_few_pulses_on_each_qubit(name, options, most, longest):
    schedule = hw.design(*cases.case(name), **options)
    assert hw.verify(schedule).residual <= 1e-9
    assert schedule.pulses <= most * schedule.qubits
    assert schedule.relative_time <= longest
    if name == "sherbrooke":
        assert schedule.relative_time <= 1.01 * schedule.lower_bound
