"""`place=True`, against trying every permutation."""

import json
import math
import signal
from collections import defaultdict
from itertools import combinations, permutations

import numpy as np
import pytest

import hamweave as hw
from hamweave.basics.errors import warn
from hamweave.cli import run
from hamweave.model.hamiltonian import terms_of
from hamweave.pipeline import designer
from hamweave.solve import placement
from hamweave.solve.placement import Losses, ranked_placements

pytestmark = pytest.mark.filterwarnings("error::hamweave.HamweaveWarning")
LINE = {"Z0 Z1": 1.0, "Z1 Z2": 0.5, "Z2 Z3": 2.0, "Z3 Z4": 3.0}


def chain(qubits, value=1e4, closed=False):
    return {f"Z{q} Z{(q + 1) % qubits}": value for q in range(qubits - 1 + closed)}


def moved(target, qubits):
    return {
        " ".join(f"{factor[0]}{qubits[int(factor[1:])]}" for factor in term.split()): value
        for term, value in target.items()
    }


def ranked(system, target, **changes):
    settings = {"most": 3, "pauli": False, "seconds": 10.0, "seed": 0} | changes
    return ranked_placements(terms_of(system), terms_of(target), **settings)


def bottleneck(system, target, pauli):
    """For Hamiltonians with one term on a support. Infinite if a term has no source."""

    def key(term, axes):
        return frozenset(factor if axes else factor[1:] for factor in term.split())

    present = {key(term, True) for term in system}
    known = {key(term, pauli): abs(value) for term, value in system.items() if value != "?"}
    times = [0.0]
    for term, value in target.items():
        if isinstance(value, str):
            times.append(abs(float(value[:-2])) if key(term, True) in present else math.inf)
        elif " " in term:
            strength = known.get(key(term, pauli))
            times.append(abs(value) / strength if strength else math.inf)
    return max(times)


def random_terms(rng, qubits, share, other):
    """On one to three qubits. Some have the value `other`."""
    supports = [s for size in (1, 2, 2, 3) for s in combinations(range(qubits), size)]
    chosen = dict.fromkeys(s for s in supports if rng.random() < share or s == (0, qubits - 1))
    return {
        " ".join(f"{rng.choice(list('ZZZZX'))}{q}" for q in support): (
            other if rng.random() < 0.15 else rng.uniform(0.2, 2) * rng.choice([-1, 1])
        )
        for support in chosen
    }


@pytest.mark.parametrize("listing", [True, False], ids=["listed", "bisected"])
def test_the_least_bottleneck_is_that_of_all_permutations(listing, monkeypatch):
    if not listing:
        monkeypatch.setattr(placement._Pool, "find_all", lambda _: False)
        monkeypatch.setattr(placement, "WANDERINGS", 0)
    refused = 0
    for seed in range(40):
        rng, pauli = np.random.default_rng(seed), bool(seed % 2)
        system, target = random_terms(rng, 5, 0.5, "?"), random_terms(rng, 4, 0.2, "-0.5*J")
        truth = min(bottleneck(system, moved(target, p), pauli) for p in permutations(range(5), 4))
        if truth == math.inf:
            refused += 1
            with pytest.raises(hw.UnreachableError, match="There is no placement"):
                ranked(system, target, pauli=pauli)
            continue
        found = ranked(system, target, pauli=pauli)
        qubits = found.placements[0].qubits
        assert len(set(qubits)) == 4
        assert bottleneck(system, moved(target, qubits), pauli) == pytest.approx(truth)
        assert found.bound == pytest.approx(truth)
    assert 5 < refused < 25


@pytest.mark.parametrize("seed", range(3))
def test_on_a_dense_device_the_relative_time_is_the_least(seed):
    rng = np.random.default_rng(seed)
    system = {f"Z{a} Z{b}": rng.uniform(0.8, 1.2) for a, b in combinations(range(4), 2)}
    target = {"Z0 Z1": 1.0, "Z1 Z2": -0.9, "Z2 Z3": 0.7, "Z0 Z2": 0.8}
    times = [
        hw.decompose(system, moved(target, p), method="exact").relative_time
        for p in permutations(range(4))
    ]
    schedule = hw.design(system, target, place=True)
    assert schedule.relative_time == pytest.approx(min(times), rel=1e-6)
    assert schedule.target == hw.Hamiltonian.read(moved(target, schedule.placement))


def test_with_noise_the_budget_is_the_least():
    """The idle qubit takes the pulses, so the bad one is best used, on the weaker coupling."""
    system, target = {"Z0 Z1": 2.0, "Z1 Z2": 1.5}, {"Z0 Z1": 0.5}
    noise = {"pulse_error": [1e-4, 1e-3, 1e-2], "t2": 1e3}
    totals = [hw.design(system, moved(target, (q, q + 1)), **noise).budget.total for q in range(2)]
    assert hw.design(system, target, place=True, **noise).budget.total == totals[1] < totals[0]
    assert set(hw.design(system, target, place=True).placement) == {0, 1}


def test_a_long_chain_avoids_the_bad_qubits():
    bad, prices = [0, 9, 14, 27, 36, 45, 50, 63], np.full(64, 1e-4)
    prices[bad] = 1e-2
    found = ranked(
        hw.devices.lattice(8, 8), chain(30, 1.0), losses=Losses(1.0, 0.1, prices), seconds=2
    )
    assert not set(found.placements[0].qubits) & set(bad)


@pytest.mark.parametrize("decay", [0.01, 1.0, 100.0])
def test_the_floor_is_the_least_over_the_length(decay):
    wanted, couplings = np.array([0.3, 0.5, 0.2]), np.array([1.0, 0.4, 2.0])
    lengths = np.linspace(0, 3, 30_001)
    missed = np.maximum(2 * wanted - couplings * lengths[:, None], 0)
    floor = Losses(2.0, decay, np.zeros(3)).of_couplings(wanted / couplings, wanted)
    assert floor == pytest.approx((decay * lengths + (missed**2).sum(1)).min(), rel=1e-5)


def has_path(couplings, qubits, closed):
    """By a plain depth-first walk."""
    near = defaultdict(set)
    for a, b in ([int(factor[1:]) for factor in term.split()] for term in couplings):
        near[a].add(b)
        near[b].add(a)

    def grows(path):
        if len(path) == qubits:
            return not closed or path[0] in near[path[-1]]
        return any(grows([*path, qubit]) for qubit in near[path[-1]] if qubit not in path)

    return any(grows([qubit]) for qubit in near)


@pytest.mark.parametrize(("qubits", "closed"), [(12, True), (50, False)])
def test_on_the_127_qubit_chip(qubits, closed):
    chip, target = hw.devices.ibm_sherbrooke(), chain(qubits, closed=closed)
    schedule = hw.design(chip, target, place=True, seed=3)
    assert schedule.target == hw.Hamiltonian.read(moved(target, schedule.placement))
    assert hw.verify(schedule).residual <= 1e-9
    weakest = min(abs(chip[term]) for term in schedule.target)
    assert schedule.relative_time == pytest.approx(1e4 / weakest)
    assert has_path([term for term in chip if abs(chip[term]) >= weakest], qubits, closed)
    assert not has_path([term for term in chip if abs(chip[term]) > weakest], qubits, closed)


def test_a_seed_fixes_a_search_that_is_cut_short():
    first, again, other = (
        ranked(hw.devices.lattice(6, 6), chain(20), seconds=2, seed=seed) for seed in (1, 1, 2)
    )
    assert first == again != other


def test_fields_and_idle_qubits_take_the_qubits_that_are_left():
    system = LINE | {f"Z{q}": 1.0 for q in range(5)}
    schedule = hw.design(system, {"Z0": 0.1, "Z2 Z3": 1.0}, place=True)
    assert set(schedule.placement[2:]) == {3, 4}
    assert len(set(schedule.placement)) == 4
    assert hw.design(LINE, "0", place=True).placement == ()


@pytest.mark.parametrize(
    ("system", "target", "options", "message"),
    [
        (LINE, chain(6), {}, "no placement: the target has 6 qubits, and the system 5"),
        (LINE, chain(4, closed=True), {}, "no placement: .* no copy of the target's graph"),
        (hw.devices.lattice(9, 9), chain(51, closed=True), {}, "no placement: .* no copy"),
        (LINE, "X0 X1", {"gates": "pauli"}, "no placement: .*X0 X1 .* the axes must match"),
        ({"Z0 Z1": "?"}, "X0 X1", {}, "X0 X1 needs a coupling of known strength"),
        (hw.devices.ibm_sherbrooke(), chain(120), {"time_limit": 0.1}, "ran out of its 100 ms"),
        (chain(3), "Z0 Z1 - Z1 Z2", {"drive": "global"}, "2 placements tried, and none"),
        (LINE, "Z1 Z3", {"place": False}, "qubit 1 is coupled to 0 and 2.* --place"),
    ],
)
def test_refusals(system, target, options, message):
    with pytest.raises(hw.UnreachableError, match=message):
        hw.design(system, target, **{"place": True} | options)


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a timer signal")
def test_a_signal_interrupts_the_search():
    chip, before = (
        hw.devices.ibm_sherbrooke(),
        signal.signal(signal.SIGVTALRM, signal.default_int_handler),
    )
    try:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0.1)
        with pytest.raises(KeyboardInterrupt):
            ranked(chip, chain(120))
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)


def test_only_the_design_that_is_kept_warns(monkeypatch):
    design, targets = designer.best_schedule, []

    def noted(job):
        targets.append(str(job.target))
        warn(targets[-1])
        return design(job)

    monkeypatch.setattr(designer, "best_schedule", noted)
    with pytest.warns(hw.HamweaveWarning) as caught:
        schedule = hw.design(LINE, "Z0 Z1", place=True, t2=1e3)
    assert [str(each.message) for each in caught] == [str(schedule.target)]
    assert len(targets) == 4


def test_a_search_that_is_cut_short_warns_if_it_may_matter(monkeypatch):
    for stage in ("find_all", "bisect", "wander"):
        monkeypatch.setattr(placement._Pool, stage, lambda _: False)
    with pytest.warns(hw.HamweaveWarning, match="cut short at a relative time of 2, .* below 0.3"):
        hw.design(LINE, chain(3, 1.0), place=True)
    hw.design(chain(5, 1.0), chain(3, 1.0), place=True)  # Here all placements are as good.


def test_the_command_and_the_file(tmp_path, capsys):
    path, system = tmp_path / "placed.json", "Z0 Z1 + 0.5 Z1 Z2 + 2 Z2 Z3 + 3 Z3 Z4"
    assert run(["design", system, "Z0 Z2 + 2 Z1 Z2", "--place", "--json", "-o", str(path)]) == 0
    assert json.loads(capsys.readouterr().out)["placement"] == [2, 4, 3]
    schedule = hw.Schedule.load(path)
    assert schedule.placement == (2, 4, 3)
    assert "0→2, 1→4, 2→3" in repr(schedule)
    saved = json.loads(path.read_text())
    damage = [{"placement": each} for each in ([2, 2, 3], [2, 5, 3], [2, -1, 3], None)]
    for change in [*damage, {"options": saved["options"] | {"place": False}}]:
        path.write_text(json.dumps(saved | change))
        with pytest.raises(hw.InputError, match="placement"):
            hw.Schedule.load(path)
