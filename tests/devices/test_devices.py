"""Device models, against closed forms, other libraries and their published figures."""

import math
from importlib.resources import files
from itertools import combinations, product

import numpy as np
import pytest
from scipy import constants, optimize

import hamweave as hw
from hamweave import devices


def trap_scale(gradient=40.0, hertz=500e3, daltons=170.936):
    force = constants.value("Bohr magneton") * gradient
    return force**2 / (8 * constants.hbar * daltons * constants.u * (2 * math.pi * hertz) ** 2)


def test_two_and_three_ions_follow_their_normal_modes():
    # The squared frequencies are 1 and 3, then 1, 3 and 29/5, in units of the trap's.
    assert dict(devices.ion_trap(2)) == pytest.approx({"Z0 Z1": trap_scale() / 3})
    near, far = 1 / 3 - 5 / 87, 1 / 3 - 1 / 6 + 5 / 174
    expected = {"Z0 Z1": near, "Z0 Z2": far, "Z1 Z2": near}
    scale = trap_scale(19.0, 117e3, 40.0)
    trap = devices.ion_trap(3, gradient=19.0, trap_frequency=117e3, mass=40.0)
    assert dict(trap) == pytest.approx({term: scale * value for term, value in expected.items()})


def test_the_default_trap_is_the_papers():
    assert 3 * devices.ion_trap(2)["Z0 Z1"] == pytest.approx(58.2, abs=0.05)


def test_a_coupling_is_how_far_one_ion_moves_when_another_is_pushed():
    def rest(push):
        def force(u):
            return [
                sum(np.sign(a - b) / (a - b) ** 2 for b in u if b != a) - a + push * (i == 0)
                for i, a in enumerate(u)
            ]

        return optimize.fsolve(force, np.linspace(-2.5, 2.5, 8), xtol=1e-12)

    response = (rest(1e-4) - rest(-1e-4)) / 2e-4
    trap = devices.ion_trap(8)
    assert [trap[f"Z0 Z{j}"] for j in range(1, 8)] == pytest.approx(trap_scale() * response[1:])


def test_a_long_chain_of_ions_settles_symmetrically():
    trap = devices.ion_trap(200)
    row = np.array([trap[f"Z0 Z{j}"] for j in range(1, 200)])
    assert (np.diff(row) < 0).all()
    assert row == pytest.approx([trap[f"Z{199 - j} Z199"] for j in range(1, 200)], rel=1e-9)


def test_power_law_chains_and_rings():
    chain = devices.power_law_chain(3, exponent=2, coupling=-8, axes={"XY": 1, "ZZ": 0.5})
    assert chain == {"X0 Y1": -8, "Z0 Z1": -4, "X0 Y2": -2, "Z0 Z2": -1, "X1 Y2": -8, "Z1 Z2": -4}
    ring = devices.power_law_chain(5, periodic=True)
    assert [ring[f"Z0 Z{j}"] for j in range(1, 5)] == [1, 0.5, 0.5, 1]
    assert devices.power_law_chain(4, axes="XX+YY") == devices.power_law_chain(4, axes="XX YY")


@pytest.mark.parametrize("periodic", [False, True])
@pytest.mark.parametrize("shape", [(1, 2, 1), (1, 5, 1), (2, 3, 1), (4, 3, 1), (3, 2, 4)])
def test_a_lattice_couples_the_sites_one_step_apart(shape, periodic):
    rows, columns, layers = shape
    sides = np.array([layers, rows, columns])
    sites = np.array(list(product(*map(range, sides))))
    expected = {}
    for i, j in combinations(range(len(sites)), 2):
        gap = np.abs(sites[i] - sites[j])
        if (np.minimum(gap, sides - gap) if periodic else gap).sum() == 1:
            expected[f"Z{i} Z{j}"] = 2.5
    assert devices.lattice(*shape, coupling=2.5, periodic=periodic) == expected


def test_dipoles_follow_their_angle_to_the_field():
    positions = [(0, 0, 0), (2, 0, 0), (0, 0, 1), (1, 1, 1)]
    system = devices.dipolar(positions, c3=16.0, field=(0, 0, 5), axes="ZZ")
    assert (system["Z0 Z1"], system["Z0 Z2"]) == (2, -32)
    assert "Z0 Z3" not in system  # At the magic angle.
    assert devices.dipolar([0, 2], c3=16.0) == {"X0 X1": 1, "Y0 Y1": 1}


def test_the_van_der_waals_shift_acts_on_two_zeros():
    system = devices.dipolar([0, 2], c3=8.0, c6=256.0, axes="ZZ")
    assert system == {"Z0 Z1": 2, "Z0": 1, "Z1": 1}


def test_a_pulser_register_keeps_its_order_and_pulsers_strength():
    import pulser

    register = pulser.Register({"b": (0, 0), "c": (0, 10), "a": (20, 0)})
    c3 = pulser.MockDevice.interaction_coeff_xy * 1e6
    expected = devices.dipolar([(0, 0), (0, 10), (20, 0)], c3=c3)
    assert dict(devices.dipolar(register)) == pytest.approx(dict(expected))


def test_the_measured_devices_ship_with_their_credit():
    acid, chip = devices.crotonic_acid(), devices.ibm_sherbrooke()
    assert (acid.qubits, len(acid), chip.qubits, len(chip)) == (7, 21, 127, 140)
    assert acid["Z1 Z5"] == pytest.approx(math.pi / 2 * 162.9, rel=1e-5)
    data = files(devices)
    assert "mduschenes" in (data / "crotonic-acid.txt").read_text()
    assert "Apache-2.0" in (data / "ibm-sherbrooke.txt").read_text()


def transmon_zz(frequencies, anharmonicities, exchange):
    """The coefficient of ZZ, (E₁₁ − E₁₀ − E₀₁ + E₀₀)/4, of two coupled Duffing oscillators."""
    levels = np.arange(4)
    lower = np.diag(np.sqrt(levels[1:]), 1)
    first, second = (
        frequency * levels + anharmonicity * levels * (levels - 1) / 2
        for frequency, anharmonicity in zip(frequencies, anharmonicities, strict=True)
    )
    hop = np.kron(lower.T, lower)
    energies, states = np.linalg.eigh(
        np.diag(np.add.outer(first, second).ravel()) + exchange * (hop + hop.T)
    )
    dressed = energies[np.abs(states).argmax(1)].reshape(4, 4)
    return (dressed[1, 1] - dressed[1, 0] - dressed[0, 1] + dressed[0, 0]) / 4


def test_the_chips_couplings_are_those_of_its_transmons():
    from qiskit_ibm_runtime.fake_provider import FakeSherbrooke

    snapshot, ratios = FakeSherbrooke().properties(), []
    general = {entry.name: entry.value * 2e9 * math.pi for entry in snapshot.general}
    for term, coupling in devices.ibm_sherbrooke().items():
        pair = [int(factor[1:]) for factor in term.split()]
        names = ["jq_{}{}".format(*order) for order in (pair, pair[::-1])]
        figures = (
            [snapshot.qubit_property(qubit, name)[0] * 2 * math.pi for qubit in pair]
            for name in ("frequency", "anharmonicity")
        )
        exchange = next(general[name] for name in names if name in general)
        ratios.append(coupling / transmon_zz(*figures, exchange))
    assert min(ratios) > 0
    assert np.median(ratios) == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize(
    ("name", "arguments", "options", "message"),
    [
        ("ion_trap", [1], {}, "ions is 1"),
        ("ion_trap", [4.0], {}, "whole number"),
        ("ion_trap", [10**9], {}, "the limit is"),
        ("ion_trap", [4], {"trap_frequency": 0}, "trap_frequency is 0"),
        ("ion_trap", [4], {"mass": "171"}, "mass is '171'"),
        ("ion_trap", [4], {"gradient": 1e250}, "overflows"),
        ("power_law_chain", [True], {}, "qubits is True"),
        ("power_law_chain", [4], {"exponent": -3}, "exponent is -3"),
        ("power_law_chain", [4], {"coupling": math.nan}, "coupling is nan"),
        ("power_law_chain", [4], {"axes": "ZZZ"}, "axes is 'ZZZ'"),
        ("power_law_chain", [4], {"axes": ""}, "axes is ''"),
        ("power_law_chain", [4], {"axes": {"XX": 1j}}, "weight of XX"),
        ("power_law_chain", [4], {"axes": {"XX": 0}}, "Every coupling"),
        ("lattice", [1, 1], {}, "from 2 to"),
        ("lattice", [10**6, 10**6], {}, "from 2 to"),
        ("lattice", [3, 0], {}, "columns is 0"),
        ("lattice", [2, 2], {"coupling": 0}, "coupling is 0"),
        ("dipolar", [[(0, 0), (1, 0), (0, 0)]], {}, "Qubits 0 and 2"),
        ("dipolar", [[(0, 0), (1,)]], {}, "positions must"),
        ("dipolar", [[0, math.inf]], {}, "positions must"),
        ("dipolar", [np.eye(4)], {}, "positions must"),
        ("dipolar", ["atoms.json"], {}, "positions must"),
        ("dipolar", [[0, 1]], {"field": (0, 0, 0)}, "field is"),
        ("dipolar", [[0, 2e-4]], {"c3": 9e299}, "overflows"),
        ("dipolar", [[(0, 0), (30e-6, 0)]], {}, "3e-05 µm apart.*multiply metres by 1e6"),
        ("dipolar", [[0, 0.03]], {}, "in micrometres"),
    ],
)
@pytest.mark.filterwarnings("error")
def test_bad_arguments_are_named(name, arguments, options, message):
    with pytest.raises(hw.InputError, match=message):
        getattr(devices, name)(*arguments, **options)


def test_metres_with_a_c3_of_ones_own_are_pointed_out():
    with pytest.warns(hw.HamweaveWarning, match="multiply metres by 1e6"):
        in_metres = devices.dipolar([0, 20e-6], c3=8e-15)
    assert dict(in_metres) == pytest.approx(dict(devices.dipolar([0, 20], c3=8e3)))
