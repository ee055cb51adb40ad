"""Targets in segments: the simulator and the budget against dense matrix exponentials."""

import math
from dataclasses import replace

import handmade as hand
import numpy as np
import pytest
from handmade import X, Y, Z
from scipy.linalg import expm

import hamweave as hw
from hamweave.check.dynamics.product import Product, Route
from hamweave.check.simulate import check_simulable
from hamweave.estimate.budget import Estimate
from hamweave.estimate.coherent import FULL, coherent_share
from hamweave.estimate.infidelity import infidelity_of
from hamweave.model.hamiltonian import terms_of


def fidelity(schedule):
    """|Tr U†V|²/d², the slow way."""
    qubits, couplings = schedule.qubits, terms_of(schedule.system).known
    system, wanted, reached = hand.matrix(couplings, qubits), *[np.eye(2**qubits)] * 2
    for duration, hamiltonian in schedule.segments:
        terms = terms_of(hamiltonian)
        values = terms.known | {t: c * couplings[t] for t, c in terms.relative.items()}
        wanted = expm(-1j * duration * hand.matrix(values, qubits)) @ wanted
    for step in schedule.steps():
        reached = expm(-1j * (step.duration * system + hand.drive_matrix(step, qubits))) @ reached
    return abs(np.vdot(wanted, reached)) ** 2 / 4**qubits


def chain(qubits, axes="ZZ"):
    return {f"{axes[0]}{q} {axes[1]}{q + 1}": 1 + q % 3 / 5 for q in range(qubits - 1)}


def ramp(qubits, *, axes="ZZ", pulse_time=0.0, count=6, spare=0):
    """Trotter steps for a field that averages to 0. Only the fields touch the `spare` qubits."""
    system, size, segments, steps = chain(qubits, axes), qubits + spare, [], []
    for index, field in enumerate(np.linspace(-2, 2, count)):
        couplings = dict.fromkeys(system, "1*J") if index % 2 else system
        segments.append((0.1, couplings | {f"Y{q}": field for q in range(size)}))
        half = (0.1 - pulse_time) / 2
        steps += [half, (pulse_time, dict.fromkeys(range(size), 0.2 * field * Y / np.pi)), half]
    return hand.in_segments(system, segments, hand.layered(size, steps), pulse_time=pulse_time)


def cz_layer(qubits, *, late=0.0, pulse_time=0.0, turn=-Z / 2):
    """A CZ on each pair, from a ZZ block with an echo and virtual turns."""
    system = {f"Z{q} Z{q + 1}": 1.0 for q in range(0, qubits, 2)}
    segments = [(0.5, dict.fromkeys(system, np.pi / 2))]
    segments += [(0.5, {f"Z{q}": -np.pi / 2 for q in range(qubits)})]
    echo, last = (pulse_time, dict.fromkeys(range(qubits), X)), dict.fromkeys(range(qubits), turn)
    steps = hand.layered(qubits, [np.pi / 8, echo, np.pi / 8 + late, echo, (0.0, last)])
    made = hand.in_segments(system, segments, steps, "circuit", pulse_time=pulse_time)
    return replace(made, commuting=True, residual=late + pulse_time)


def test_each_route_of_a_product_matches_the_exponentials():
    layers = [{"Z0 Z1": 0.3}, {"Z1 Z2": -0.2, "Z0": 1}, {}, {"X0": 9, "Y0": -4, "Z0": 2, "Y2": 50}]
    layers += [{"X0 Y1": 0.2, "Z1 Z2": 0.1, "Y2": 0.3}, {"X0 Y1": 4e4, "Z0": 1e4}, {"Z0 Z1": 1}]
    names, wanted = sorted({name for layer in layers for name in layer}), np.eye(8)
    for layer in layers:
        wanted = expm(-1j * hand.matrix(hand.terms(layer).known, 3)) @ wanted
    phases = {hand.term(n): np.array([float(layer.get(n, 0)) for layer in layers]) for n in names}
    product, order = Product(phases, 3), [0, 4, 2, 6, 1, 5, 3, 7]
    assert product._works(8).argmin(0).tolist() == [*Route, Route.PHASES]
    assert product.apply(np.eye(8, dtype=complex)) == pytest.approx(
        wanted[order][:, order], abs=1e-9
    )


@pytest.mark.parametrize("axes", ["ZZ", "XX", "XZ"])
@pytest.mark.parametrize("pulse_time", [0.0, 0.04])
def test_simulation_and_budget_follow_the_segments(axes, pulse_time):
    schedule = ramp(3, axes=axes, pulse_time=pulse_time, spare=1)
    truth = fidelity(schedule)
    assert 1e-7 < 1 - truth < 1e-2
    assert hw.simulate(schedule).infidelity == pytest.approx((1 - truth) * 16 / 17, rel=0.01)
    assert infidelity_of(schedule) == (pytest.approx((1 - truth) * 16 / 17, rel=0.01), "simulation")
    assert hw.budget(schedule).coherent == pytest.approx(-math.log(truth), rel=0.02)


@pytest.mark.parametrize(("qubits", "sampled"), [(3, False), (6, True)])
def test_dissipative_routes_follow_the_segments(qubits, sampled):
    schedule = ramp(qubits)
    result, lost = hw.simulate(schedule, t2=1e4), qubits * 0.6 / 2e4
    assert bool(result.trajectories) == sampled
    expected = (1 - fidelity(schedule) + lost) / (1 + 0.5**qubits)
    assert result.infidelity == pytest.approx(expected, rel=0.03)


def test_a_multiple_follows_the_drawn_coupling_in_its_own_segment():
    segments = [(0.3, {"Z0 Z1": "1*J"}), (1.0, {"Y0": np.pi / 4}), (0.2, {"Z0 Z1": "2*J"})]
    for last, wrong in ((0.4, False), (0.2, True)):
        steps = hand.layered(2, [0.3, (0.0, {0: Y / 2}), last])
        schedule = hand.in_segments({"Z0 Z1": "?"}, segments, steps)
        assert (hw.simulate(schedule).infidelity > 1e-12) == wrong
        assert (hw.budget(schedule).coherent > 1e-12) == wrong


def test_patches_rescale_every_segment():
    schedule = ramp(10, spare=1)
    found = coherent_share(Estimate(schedule).setting, FULL._replace(sizes=(6,), whole=0))
    assert found.method == "patches"
    assert found.share == pytest.approx(hw.simulate(schedule).infidelity, rel=0.3)


def test_terms_that_average_to_zero_still_join_qubits():
    there, back = chain(22), {name: -value for name, value in chain(22).items()}
    schedule = hand.in_segments({"Z0": 1}, [(1, there), (1, back)], hand.layered(22, [1.0]))
    with pytest.raises(hw.InputError, match="join 22 qubits"):
        check_simulable(terms_of(schedule.system), schedule.evolution, 22)


@pytest.mark.parametrize("wrong", [{"late": 0.01}, {"late": 0.01, "turn": -0.48 * Z}])
def test_wrong_phases_count_the_last_frame(wrong):
    found = hw.budget(cz_layer(40, **wrong))
    assert found.method == "formula"
    assert found.coherent == pytest.approx(-20 * math.log(fidelity(cz_layer(2, **wrong))), rel=1e-3)


def test_a_tilted_last_frame_has_no_closed_form():
    schedule = cz_layer(2, late=0.01, turn=-Z / 2 + X / 20)
    assert hw.budget(schedule).coherent == pytest.approx(-math.log(fidelity(schedule)))


def test_patches_keep_the_last_frame_in_their_target():
    schedule = cz_layer(6, late=0.01, pulse_time=0.02)
    joined = replace(
        schedule, system=hw.Hamiltonian(hand.terms({**schedule.system, "Z1 Z2": 1e-6}))
    )
    found = coherent_share(Estimate(joined).setting, FULL._replace(sizes=(2,), whole=0))
    assert found.method == "patches"
    assert found.share == pytest.approx(-math.log(fidelity(joined)), rel=0.1)


def test_an_exact_circuit_needs_no_simulation_until_its_pulses_are_faulty():
    segments = [(0.5, {"Y0": np.pi / 2}), (0.5, {"Z0 Z1": 1.0})]
    steps = hand.layered(2, [(0.0, {0: Y / 2}), 0.5])
    schedule = replace(hand.in_segments({"Z0 Z1": 1.0}, segments, steps, "circuit"), commuting=True)
    assert (hw.budget(schedule).coherent, hw.budget(schedule).method) == (0, "formula")
    faulty = hw.budget(schedule, angle_error=0.1).coherent
    assert faulty == pytest.approx((0.1 * np.pi / 4) ** 2 / 3, rel=0.02)


def test_causes_are_measured_against_the_true_target():
    instant = Estimate(ramp(3))
    assert instant.causes.trotter == pytest.approx(-math.log(fidelity(ramp(3))))
    assert instant.causes.finite_pulses == 0
    assert "--cycles" in instant.budget.advice
    segments = [(0.5, {"Y0": np.pi / 2}), (0.5, {"Z0 Z1": 1.0})]
    steps = hand.layered(2, [(0.1, {0: Y / 2}), 0.44])
    slow = hand.in_segments({"Z0 Z1": 1.0}, segments, steps, "circuit", pulse_time=0.1)
    centred = replace(slow, sequence=hand.layered(2, [0.05, (0.0, {0: Y / 2}), 0.49]))
    left, total = -math.log(fidelity(centred)), -math.log(fidelity(slow))
    assert left < total
    causes = Estimate(slow).causes
    assert (causes.trotter, causes.finite_pulses) == pytest.approx((left, total - left), rel=0.02)
    bent = Estimate(replace(slow, commuting=True, residual=0.02)).causes
    assert (bent.trotter, bent.residual) == pytest.approx((0, left), rel=0.02)


def test_advice_for_a_circuit_names_neither_cycles_nor_time():
    schedule = ramp(3)
    circuit = replace(schedule, evolution=replace(schedule.evolution, kind="circuit"))
    assert hw.budget(circuit).advice == ""
    assert "T₁" in hw.budget(circuit, t1=1e6).advice
