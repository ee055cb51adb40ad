"""The entry points."""

import inspect
import warnings
from dataclasses import FrozenInstanceError, fields
from pathlib import Path

import cases
import numpy as np
import pytest
import truth
from hypothesis import given, settings
from hypothesis import strategies as st

import hamweave as hw
from hamweave.model.options import Options
from hamweave.pipeline.designer import as_asked


def test_the_public_names():
    assert hw.__all__ == [
        *("Budget", "Decomposition", "Designer", "Device", "Hamiltonian", "HamweaveError"),
        *("HamweaveWarning", "InputError", "Schedule", "Simulation", "UnreachableError"),
        *("Verification", "VerificationError", "budget", "decompose", "design", "devices"),
        *("export", "join", "plot", "simulate", "to_pulser", "to_qiskit", "to_qutip", "verify"),
    ]
    assert all(getattr(hw, name).__doc__ for name in hw.__all__)


def test_design_takes_every_option_by_keyword():
    taken = inspect.signature(hw.design).parameters
    assert all(
        taken[field.name].kind is inspect.Parameter.KEYWORD_ONLY for field in fields(Options)
    )


@pytest.mark.parametrize("options", [{}, {"pulse_time": 1e-3, "cycles": 9}, {"gates": "clifford"}])
def test_a_target_equal_to_the_system_needs_no_pulse(options):
    system = cases.case("twobody-3")[1]
    schedule = hw.design(system, system, time=2, **options)
    assert (schedule.pulses, schedule.delays, schedule.total_time) == (0, 1, pytest.approx(2))


def test_a_single_qubit_among_idle_ones():
    schedule = hw.design({"Z2": 2.0}, {"X2": 1.0, "Y2": -0.5})
    assert schedule.relative_time == pytest.approx(0.75)
    assert {int(q) for step in schedule.steps() for q in step.qubits} == {2}
    assert truth.miss(schedule) < 1e-14


@pytest.mark.parametrize("name", ["lattice-9", "grid-9"])
def test_a_seed_gives_one_schedule_whatever_the_threads_and_the_order_of_terms(
    name, monkeypatch, request
):
    if name == "lattice-9":  # Its frames are found in threads, and its pulse times take long.
        request.getfixturevalue("layered")
    design = as_asked if name == "lattice-9" else hw.design  # So does its budget.
    system, target = cases.case(name)
    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")
    first = design(system, target, pulse_time=1e-6)
    monkeypatch.setenv("NUMBA_NUM_THREADS", "3")
    backwards = (dict(reversed(list(each.items()))) for each in (system, target))
    assert design(*backwards, pulse_time=1e-6) == first
    assert design(system, target, pulse_time=1e-6, seed=1) != first


def test_results_cannot_be_changed():
    schedule = hw.design("Z0 Z1", "-0.5 Z0 Z1")
    with pytest.raises(FrozenInstanceError):
        schedule.cycles = 2
    with pytest.raises(ValueError, match="read-only"):
        schedule.decomposition.weights[0] = 0


def test_progress_is_reported_and_nothing_printed(capsys):
    seen = []
    hw.design(*cases.case("ising-20"), progress=lambda stage, done: seen.append((stage, done)))
    assert {"choosing frames", "verifying"} <= {stage for stage, _ in seen}
    assert all(0 <= done <= 1 for _, done in seen)
    assert capsys.readouterr() == ("", "")


def test_a_designer_gives_what_the_functions_give():
    designer = hw.Designer(cases.case("lattice-3")[0])
    for seed in range(2):
        system, target = cases.case("lattice-3", seed)
        assert designer.design(target, cycles=2) == hw.design(system, target, cycles=2)
        assert designer.decompose(target, method="sampled") == hw.decompose(
            system, target, method="sampled"
        )


@pytest.mark.parametrize(("name", "gates"), [("twobody-4", "pauli"), ("clifford-3", "clifford")])
def test_feasible_frames_are_kept_and_used_again(name, gates, tmp_path):
    system = cases.case(name)[0]
    np.save(tmp_path / "frames.npy", hw.Designer(system).feasible_frames(gates=gates, seed=5))
    frames = np.load(tmp_path / "frames.npy")
    designer = hw.Designer(system, frames=frames)
    for seed in range(3):
        parts = designer.decompose(cases.case(name, seed)[1])
        assert parts.residual <= 1e-9
        assert set(map(bytes, parts.frames)) <= set(map(bytes, frames))


def test_clifford_frames_serve_every_target_of_a_sweep():
    system, target = cases.case("ions-3")
    designer = hw.Designer(system, frames=hw.Designer(system).feasible_frames(gates="clifford"))
    assert designer.decompose({"Z0 Z1": 0.3}).gates == "clifford"
    assert truth.miss(designer.design(target, order=4)) < 1e-10
    with pytest.raises(TypeError, match="no option cycles"):
        designer.decompose(target, cycles=4)


def test_frames_that_do_not_fit_are_refused():
    system, target = cases.case("ising-4")
    with pytest.raises(hw.InputError, match="another system"):
        hw.Designer(system, frames=np.zeros((9, 2), int)).decompose(target)
    with pytest.raises(hw.UnreachableError, match="No weights for these frames"):
        hw.Designer(system, frames=np.zeros((9, 4), int)).decompose(target)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"time": 0}, "--time is 0"),
        ({"time": "3 weeks"}, "not a time"),
        ({"pulse_time": float("nan")}, "not a time"),
        ({"order": 3}, "Choose from 1, 2, 4, 6"),
        ({"effort": 10}, "from 1 to 9"),
        ({"cycles": 2.5}, "whole number"),
        ({"cycles": 2, "infidelity": 1e-3}, "not both"),
        ({"drive": "0,1/1,2"}, "qubit 1 twice"),
        ({"drive": "0,7"}, "Qubits count from 0"),
        ({"drive": [0, 1]}, "a list of groups"),
        ({"drive": "all"}, "local, global"),
    ],
)
def test_bad_options_name_the_remedy(options, message):
    with pytest.raises(hw.InputError, match=message):
        hw.design("Z0 Z1 + Z1 Z2", "Z0 Z1", **options)


@pytest.mark.usefixtures("either_route")
def test_an_endless_schedule_is_refused_before_it_is_built():
    with pytest.raises(hw.InputError, match="fewer cycles"):
        hw.design(*cases.case("lattice-6"), cycles=10**6, effort=1)


def test_a_file_of_format_version_1_opens_whole(tmp_path):
    saved = Path(__file__).parents[1] / "sequence" / "version-1.json"
    schedule = hw.Schedule.load(saved)
    assert hw.verify(schedule).residual <= 1e-9
    assert (schedule.qubits, schedule.cycles, schedule.options.pulse_time) == (3, 5, 1e-4)
    drawn = dict(schedule.system) | {"X0 X2": 2.0}
    assert truth.miss(schedule, drawn, dict(schedule.target) | {"X0 X2": -1.0}) < 1e-10
    schedule.save(tmp_path / "again.json")
    assert hw.Schedule.load(tmp_path / "again.json") == schedule


TERMS = st.dictionaries(st.integers(0, 2), st.sampled_from("ZZZXY"), min_size=1)
SIZES = st.floats(0.2, 2) | st.floats(-2, -0.2)
CHOICES = {
    "time": (0.3,),
    "gates": ("pauli", "clifford"),
    "method": ("sampled", "exact"),
    "tolerance": (1e-4,),
    "pulse_time": (1e-4, 1e-3),
    "robust": (False,),
    "composite": ("none", "scrofulous"),
    "alphabet": ("any", "XY", "XZ"),
    "order": (1, 2, 4),
    "cycles": (2, 5),
    "split": ("auto", "on", "off"),
    "drive": ("local", "global"),
    "clock": (1e-5,),
    "min_delay": (1e-3,),
}


@st.composite
def problems(draw):
    """A system, and a target on its supports."""
    system, target = {}, {}
    for factors in draw(st.lists(TERMS, min_size=1, max_size=3)):
        term = " ".join(f"{axis}{qubit}" for qubit, axis in sorted(factors.items()))
        system[term] = draw(SIZES)
        for image in draw(st.sets(st.sampled_from([term, term.replace("Z", "X")]))):
            target[image] = draw(SIZES)
    return system, target


@settings(max_examples=120, deadline=None, derandomize=True)
@given(
    problems(),
    st.fixed_dictionaries({}, optional={k: st.sampled_from(v) for k, v in CHOICES.items()}),
)
def test_any_mix_of_options_is_right_or_refused(problem, options):
    restricting = {"gates", "alphabet", "order", "split", "drive"}
    try:
        with warnings.catch_warnings(action="ignore", category=hw.HamweaveWarning):
            schedule = hw.design(*problem, **options)
    except (hw.InputError, hw.UnreachableError):
        assert restricting & set(options)
        return
    hw.verify(schedule)
    if schedule.evolution:  # The drives make a part, which no average of the system shows.
        if schedule.layers < 300:
            lost = truth.infidelity(truth.played(schedule), truth.wanted(schedule))
            expected = -np.expm1(-schedule.budget.coherent) / (1 + 0.5**schedule.qubits)
            assert lost == pytest.approx(expected, rel=0.05, abs=1e-12)
        return
    assert schedule.residual <= (schedule.options.promised_residual or np.inf)
    if schedule.layers < 300:  # Three qubits have 63 terms, none with a coefficient above 2.
        assert truth.miss(schedule) <= 2 * 63 * schedule.residual + 1e-10
