"""The paper's findings at small sizes, and that each study measures what it says."""

import math
from statistics import mean

import numpy as np
import pytest

from hamweave.basics import limits
from hamweave.basics.gates import gate_set
from hamweave.model.hamiltonian import terms_of
from hamweave.solve.rows import system_rows
from hamweave.solve.sampled import reaches_everything
from hamweave.studies import feasibility, ions, lattice, load_study, scaling, unknown
from hamweave.studies.charts import where
from hamweave.studies.families import FAMILIES, draw_problem, points
from hamweave.studies.study import repeated

pytestmark = pytest.mark.filterwarnings("ignore::hamweave.HamweaveWarning")


def measured(study, settings, samples=1):
    return [task | record for task in repeated(settings, samples) for record in study.measure(task)]


def average(records, column, **values):
    return mean(record[column] for record in where(records, **values))


def drawn_curves(study, records):
    """For each panel, the heights of its labelled curves."""
    return [
        {line.get_label(): list(line.get_ydata()) for line in axes.lines}
        for axes in study.draw(records).axes
    ]


@pytest.mark.parametrize("name", FAMILIES)
@pytest.mark.parametrize(("qubits", "full"), [(5, False), (5, True), (7, False), (7, True)])
def test_a_family_has_the_rows_that_it_declares(name, qubits, full):
    (task,) = repeated(points({name: [qubits]}, full), 1)
    system, target = draw_problem(task)
    rows = system_rows(terms_of(system), gate_set(FAMILIES[name].gates, False), qubits, [])
    assert len(rows) == len(target) == task["rows"]
    assert (set(system) == set(target)) == (FAMILIES[name].gates == "pauli")
    assert draw_problem(task | {"method": "other"}) == (system, target)
    assert draw_problem(task | {"sample": 1})[1] != target


def test_the_families_have_the_papers_sizes():
    pairs, triples = math.comb(20, 2), math.comb(20, 3)
    expected = [9 * pairs, 9 * pairs + 27 * triples]
    assert [family.rows(20, True) for family in FAMILIES.values()] == [
        *expected,
        400,
        *expected,
        10 * (9 + 27 + 81 + 243),
    ]


@pytest.mark.parametrize("name", ["scaling", "feasibility", "lattice", "unknown", "ions"])
def test_a_full_run_has_fifty_samples_within_the_limits(name):
    tasks = load_study(name).tasks(True)
    assert {task["sample"] for task in tasks} == set(range(50))
    assert len({str(task) for task in tasks}) == len(tasks)
    for task in where(tasks, sample=0):
        if name == "lattice":
            side = math.isqrt(task["qubits"])
            task |= {"rows": 18 * side * (side - 1), "oversample": 3}
        frames = task.get("oversample", 2.5) or 0
        assert frames * task.get("rows", 0) ** 2 <= limits.DENSE_ENTRIES


def test_the_full_lattice_takes_both_methods_to_196_qubits():
    for method in ("auto", "sampled"):
        sizes = {task["qubits"] for task in where(lattice.tasks(True), method=method)}
        assert sizes == {side**2 for side in range(2, 15)}


@pytest.mark.parametrize(("rows", "frames"), [(1, 2), (3, 3), (3, 7), (54, 108), (200, 431)])
def test_wendel_is_the_papers_sum(rows, frames):
    exact = 1 - sum(math.comb(frames - 1, k) for k in range(rows)) / 2 ** (frames - 1)
    assert feasibility.wendel(rows, frames) == pytest.approx(exact, abs=1e-11)


def test_bisection_agrees_with_testing_every_count(monkeypatch):
    tested = []
    monkeypatch.setattr(feasibility, "reaches_everything", lambda m: tested.append(m) or False)
    settings = points({"clifford-two-body": [4]}, False)
    measured(feasibility, settings)
    monkeypatch.undo()
    matrix, records = tested[-1], measured(feasibility, settings)
    direct = [reaches_everything(matrix[:, : record["frames"]]) for record in records]
    assert [record["feasible"] for record in records] == direct
    assert direct[0] != direct[-1]


@pytest.mark.parametrize(("name", "qubits"), [("pauli-many-body", 8), ("clifford-two-body", 4)])
def test_feasibility_switches_on_at_two(name, qubits):
    records = measured(feasibility, points({name: [qubits]}, False), 30)
    share = {k: average(records, "feasible", oversample=k) for k in (1.6, 2.0, 2.5)}
    assert share[1.6] <= 0.1
    assert 0.25 <= share[2.0] <= 0.75
    assert share[2.5] >= 0.9
    panel = drawn_curves(feasibility, records)[list(FAMILIES).index(name)]
    assert any(len(heights) == 11 and heights[5] == share[2.0] for heights in panel.values())


def test_sampled_time_grows_about_linearly_and_auto_is_shorter():
    sizes = [5, 7, 10]
    settings = [
        point | {"method": method, "oversample": oversample}
        for point in points({"pauli-two-body": sizes}, False)
        for method, oversample in [("sampled", 4), ("auto", None)]
    ]
    curves = drawn_curves(scaling, measured(scaling, settings, 2))[0]
    exponent = np.polyfit(np.log(sizes), np.log(curves["sampled, K = 4"]), 1)[0]
    assert 0.75 < exponent < 1.25
    assert np.less(curves["auto"], curves["sampled, K = 4"]).all()


def test_on_a_lattice_only_the_sampled_time_grows():
    settings = [t for t in lattice.tasks(False) if t["qubits"] in (9, 16) and not t["sample"]]
    curves = drawn_curves(lattice, measured(lattice, settings))[0]
    sampled, ours, bound = curves["sampled, K = 3"], curves["auto"], curves["proven lower bound"]
    assert sampled[1] > sampled[0] > 2 * max(ours)
    assert np.less_equal(bound, np.multiply(ours, 1 + 1e-7)).all()


def test_the_unknown_model_is_the_papers():
    system = unknown.model().system
    assert sorted(map(str, system.values())) == ["1000.0"] * 7 + ["?"] * 10


def test_with_unknown_couplings_robust_follows_ideal_and_naive_turns_upward():
    settings = where(unknown.model().points([1, 4]), method="sampled")
    curves = drawn_curves(unknown, measured(unknown, settings, 2))[0]
    assert curves["ideal"][1] < curves["ideal"][0] / 8
    assert np.less(curves["robust"], curves["ideal"]).all()
    assert curves["robust"][1] < curves["robust"][0]
    for label in ("naive", "angle error alone"):
        assert curves[label][1] > max(curves[label][0], 10 * curves["ideal"][1])


def test_on_ions_robust_follows_ideal_and_naive_turns_upward():
    settings = [
        {"qubits": 4} | point
        for point in where(ions.model(4).points([1, 4, 64]), method="sampled")
        if point["cycles"] < 64 or point["sequence"] in ("instant", "naive", "robust")
    ]
    panels = drawn_curves(ions, measured(ions, settings))
    for curves, label in zip(panels, ["robust", "SCROFULOUS", "SCROBUTUS"], strict=False):
        assert curves[label][1] < min(3 * curves["ideal"][1], curves[label][0] / 10)
        assert curves["naive"][2] > max(curves["naive"][1], 100 * curves["ideal"][2])
    assert panels[0]["robust"][2] < panels[0]["naive"][2] / 100
