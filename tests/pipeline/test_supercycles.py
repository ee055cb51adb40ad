"""Designs for ensembles, held to dense simulations of spins that the design never saw."""

import json
from dataclasses import replace
from functools import cache
from itertools import combinations

import ensembles as bench
import numpy as np
import pytest
import truth

import hamweave as hw
from hamweave.cli import run
from hamweave.model.published import PUBLISHED
from hamweave.sequence.supercycle import Supercycle

ERRORS, XXZ = bench.REGIMES["errors"], bench.REGIMES["XXZ"]
SAMPLE = bench.random_spins(ERRORS, 4, 2)
THREE = bench.random_spins(ERRORS, 3, 2)
SHORT = ERRORS.options | {"time": 48, "effort": 1}


@cache
def decoupling():
    return hw.design(*SAMPLE.problem(ERRORS), effort=1, **ERRORS.options)


@cache
def named(name="yxx24"):
    return hw.design(*THREE.problem(ERRORS), sequence=name, **SHORT)


def unseen(regime, steps, sign=1):
    simulators = [bench.Simulator(bench.random_spins(regime, 5, s), regime, sign) for s in range(4)]
    return bench.mean_infidelity(simulators, steps)


@pytest.mark.parametrize("sign", [1, -1])
def test_even_the_least_effort_beats_the_published_cycles(sign):
    schedule = decoupling()
    rival = min(unseen(ERRORS, bench.rivals(ERRORS)[n], sign) for n in ("yxx24", "Cory-48"))
    assert unseen(ERRORS, bench.steps_of(schedule), sign) < rival / 4
    assert schedule.budget.total < schedule.supercycle.rival_total / 4
    assert schedule.total_time == pytest.approx(288, rel=1e-12)


def test_a_target_beats_yxx24_with_stretched_delays():
    problem = SAMPLE.problem(XXZ)
    schedule = hw.design(*problem, effort=1, **XXZ.options)
    stretched = hw.design(*problem, sequence="yxx24", **XXZ.options)
    assert stretched.residual < 1e-9
    assert (stretched.cycles, stretched.total_time) == (9, pytest.approx(360))
    assert unseen(XXZ, bench.steps_of(schedule)) < unseen(XXZ, bench.steps_of(stretched))
    assert 1e-9 < schedule.residual < 0.02
    assert "higher ones" in schedule.concessions[0]
    assert hw.verify(schedule).ensemble


@pytest.mark.parametrize(
    "regime",
    [
        ERRORS._replace(target=(0.25, 0.25, -0.5), offset=0),
        ERRORS._replace(field=0.25),
        ERRORS._replace(form=(1, 0.3, -1.3)),
    ],
    ids=["time reversal", "scaled offsets", "no symmetry"],
)
def test_without_noise_a_target_is_exact_for_other_couplings(regime):
    options = SHORT | {"angle_error": None, "cycles": 2}
    schedule = hw.design(*THREE.problem(regime), **options)
    system, target = bench.random_spins(regime, 3, 5).problem(regime)
    assert (schedule.cycles, schedule.concessions) == (2, ())
    assert truth.miss(schedule, system, {} if target == "0" else target) < 1e-11


def test_two_species_get_their_own_pulses():
    def system(seed):
        rng, terms = np.random.default_rng(seed), {"Z0": 0.01, "Z2": -0.02}
        for i, j in combinations(range(3), 2):
            terms[f"Z{i} Z{j}"] = 2 * (d := 0.01 * rng.normal())
            terms |= {f"X{i} X{j}": -d, f"Y{i} Y{j}": -d} if j < 2 else {}
        return terms

    schedule = hw.design(system(0), "0", **SHORT | {"drive": "0,1/2", "time": 96})
    assert list(schedule.track(0)) == list(schedule.track(1)) != list(schedule.track(2))
    assert truth.miss(schedule, system(1), {}) < 1e-11
    assert schedule.budget.total < schedule.supercycle.rival_total / 100
    assert len(hw.plot(schedule).axes) > 3


def test_the_timing_is_kept_and_a_seed_repeats_on_any_number_of_cores(monkeypatch):
    options = SHORT | {"clock": 0.07, "min_delay": 0.5, "time": 51.3, "seed": 3}
    found = []
    for threads in "13":
        monkeypatch.setenv("NUMBA_NUM_THREADS", threads)
        found.append(hw.design(*THREE.problem(ERRORS), **options))
    assert found[0] == found[1]
    durations = np.array([step.duration for step in found[0].steps()])
    assert np.allclose(durations / 0.07, np.rint(durations / 0.07))
    assert abs(durations.sum() - 51.3) <= 0.07 * found[0].cycles
    pulses = list(found[0].track(0))
    assert all(pulse.length >= 0.4 * pulse.angle / np.pi for pulse in pulses)
    assert np.all(np.diff([p.start for p in pulses]) - [p.length for p in pulses[:-1]] > 0.8)


def test_a_pulse_error_or_an_infidelity_to_reach_thins_the_pulses():
    problem = THREE.problem(ERRORS._replace(offset=0.002))
    options = SHORT | {"time": 96, "angle_error": None}
    dense = hw.design(*problem, sequence="Cory-48", **options)
    priced = hw.design(*problem, pulse_error=1e-3, **options)
    assert priced.budget.total < hw.budget(dense, pulse_error=1e-3).total / 1.5
    reaching = hw.design(*problem, infidelity=0.01, **options)
    assert reaching.pulses < dense.pulses
    assert hw.verify(reaching)
    assert hw.simulate(reaching, samples=40).infidelity < 0.02


def test_a_known_system_under_noise_gains_from_the_search():
    options = {"drive": "global", "time": 48, "min_gap": 1, "effort": 1, "angle_error": 0.03}
    pair = "0.02 Z0 - 0.01 Z1 + 0.02 Z0 Z1 - 0.01 X0 X1 - 0.01 Y0 Y1"
    options |= {"cycles": 1}
    schedule, frames = (hw.design(pair, "0", **options, order=order) for order in (2, 1))
    assert schedule.supercycle
    assert not frames.supercycle
    assert hw.simulate(schedule).infidelity < hw.simulate(frames).infidelity / 10
    assert not hw.verify(schedule).ensemble


@pytest.mark.filterwarnings("ignore::hamweave.HamweaveWarning")
@pytest.mark.parametrize("name", ["MREV-8", "DROID-60"])
def test_a_published_cycle_is_played_as_its_paper_has_it(name):
    slots = len(PUBLISHED[name].slots.split())
    options = SHORT | {"min_gap": 0, "time": slots, "cycles": 1}
    schedule = hw.design(*THREE.problem(ERRORS), sequence=name, **options)
    simulator = bench.Simulator(THREE, ERRORS)
    own = simulator.infidelity(bench.steps_of(schedule))
    # The paper's cycle may start at another moment, which changes no fidelity.
    assert own == pytest.approx(simulator.infidelity(bench.published_cycle(name, 0.2)), rel=1e-6)
    assert PUBLISHED[name].citation in str(schedule)


def test_simulate_and_budget_speak_of_the_ensemble():
    schedule, rng, values = named(), np.random.default_rng(0), []
    for _ in range(200):
        couplings = {pair: d * rng.normal() for pair, d in THREE.couplings.items()}
        member = bench.Spins(couplings, THREE.offsets * rng.normal(size=3))
        simulator = bench.Simulator(member, ERRORS, rng.choice([-1, 1]))
        values.append(simulator.infidelity(bench.steps_of(schedule)))
    result = hw.simulate(schedule, samples=100)
    assert result.infidelity == pytest.approx(np.mean(values), rel=0.35)
    assert schedule.budget.total * 8 / 9 == pytest.approx(np.mean(values), rel=0.35)
    assert "ensemble" in str(result)
    assert "±0.03" in str(result)
    assert hw.simulate(schedule, angle_error=0).std > 0
    assert "more spins" in schedule.budget.doubt


def test_verify_holds_a_weak_coupling_to_its_own_size():
    schedule = named()
    faint = dict.fromkeys(("X0 X2", "Y0 Y2", "Z0 Z2"), 1e-12)  # No global pulse cancels this.
    wrong = replace(
        schedule, system=hw.Hamiltonian.read(dict(schedule.system) | faint), budget=None
    )
    assert hw.verify(replace(wrong, options=replace(wrong.options, ensemble=False)))
    with pytest.raises(hw.VerificationError, match="miss the target"):
        hw.verify(wrong)


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({"cycles": 3}, {}, "not the number of cycles"),
        ({}, {"cycles": 1}, "not the number of cycles"),
        ({}, {"time": 50}, "not for --time"),
        ({}, {"sequence": "XY8"}, "plays another"),
        ({"supercycle": None}, {}, "plays another"),
        ({"supercycle": Supercycle("BR-24", None, None)}, {"sequence": "auto"}, "are others"),
    ],
)
def test_verify_refuses_a_false_declaration(changes, options, message):
    with pytest.raises(hw.VerificationError, match=message):
        hw.verify(replace(named(), options=replace(named().options, **options), **changes))


def test_the_file_keeps_the_supercycle(tmp_path):
    named().save(path := tmp_path / "schedule.json")
    assert hw.Schedule.load(path) == named()
    document = json.loads(path.read_text())
    document["supercycle"]["rival"] = "WHH"
    path.write_text(json.dumps(document))
    with pytest.raises(hw.InputError, match=r"supercycle\.rival"):
        hw.Schedule.load(path)


def test_the_summary_and_the_picture_show_the_cycle():
    words = "(400 ms) -y x -x y -x -x y -x x -y x x y -x x -y x x -y x -x y -x -x (400 ms)"
    assert words in str(named())
    assert "π/2 in 200 ms; 800 ms between two pulses" in str(named())
    (axes,) = (each for each in hw.plot(named()).axes if each.get_label() == "toggling frame")
    frame, z, rows = np.eye(2), truth.matrix({"Z0": 1}, 1), [2]
    for pulse in list(named().track(0))[:24]:
        frame = truth.evolution({}, [(0, [0], [pulse.angle * np.array(pulse.axis)])], 1) @ frame
        toggled = frame.conj().T @ z @ frame
        rows.append(
            np.argmax([abs(np.vdot(truth.matrix({f"{a}0": 1}, 1), toggled)) for a in "XYZ"])
        )
    assert [box.vertices[:, 1].min() for box in axes.collections[0].get_paths()] == rows


def test_the_command_names_the_rival(capsys):
    flags = "--drive global --ensemble --sequence XY8 --time 16 --min-gap 1 --json"
    assert run(["design", "0.01 Z0", "0", *flags.split()]) == 0
    own = json.loads(capsys.readouterr().out)["supercycle"]
    assert own["name"] == "XY8"
    assert own["rival"] in PUBLISHED


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"sequence": "cory"}, hw.InputError, "Choose from auto, WAHUHA"),
        ({"sequence": "yxx24", "drive": "local"}, hw.InputError, "give --drive global"),
        ({"sequence": "yxx24", "composite": "bb1"}, hw.InputError, "with --composite bb1"),
        ({"sequence": "yxx24", "pulse_shape": "gaussian"}, hw.InputError, "--pulse-shape gaussian"),
        ({"sequence": "Cory-48"}, hw.UnreachableError, "too short for one cycle of Cory-48"),
        ({"sequence": "WAHUHA", "cycles": 300}, hw.UnreachableError, "Use fewer --cycles"),
        ({"sequence": "WAHUHA", "tolerance": 0.01}, hw.UnreachableError, "its residual is"),
        ({"sequence": "yxx24", "infidelity": 1e-12}, hw.UnreachableError, "does not reach"),
    ],
)
def test_refusals(options, error, message):
    with pytest.raises(error, match=message):
        hw.design(*THREE.problem(ERRORS), **SHORT | options)


def test_a_design_that_the_search_cannot_make_says_so():
    with pytest.warns(hw.HamweaveWarning, match="give --drive global"):
        schedule = hw.design("Z0 Z1", "0", ensemble=True)
    assert hw.verify(schedule).ensemble
    with pytest.warns(hw.HamweaveWarning, match="WAHUHA does not make this target"):
        named("WAHUHA")


@pytest.mark.parametrize("target", [lambda t: {"Z0 Z1": t}, [(1, "Z0 Z1"), (1, "0")]])
def test_a_target_that_changes_is_refused(target):
    with pytest.raises(hw.InputError, match="takes a constant Hamiltonian"):
        hw.design("Z0 Z1", target, drive="global", ensemble=True)


def test_joining_says_that_it_speaks_of_the_sample():
    with pytest.warns(hw.HamweaveWarning, match="not its ensemble"):
        joined = hw.join([named(), named()])
    assert (joined.pulses, joined.options.ensemble) == (2 * named().pulses, False)
