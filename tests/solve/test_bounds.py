"""No bound may exceed the optimum."""

import numpy as np
import pytest
import truth

import hamweave as hw
from hamweave.check.certificate import proven_bound
from hamweave.model.hamiltonian import terms_of
from hamweave.model.options import Options
from hamweave.pipeline.planner import Planner
from hamweave.solve.bounds import dual_bound, triangle_bound
from hamweave.solve.mix import Search
from hamweave.solve.patches import patch_bound
from hamweave.solve.spectral import spectral_bound


def draw(seed):
    """Unequal couplings with some pairs missing; every third problem needs Clifford frames."""
    rng, clifford = np.random.default_rng(seed), seed % 3 == 0
    qubits, kinds = (3, ["ZZ"]) if clifford else (4, [["ZZ"], ["XX", "YY"]][seed % 2])
    pairs = [(i, j) for j in range(qubits) for i in range(j) if clifford or rng.random() < 0.85]
    system = {
        f"{a}{i} {b}{j}": rng.uniform(0.5, 2) * rng.choice([-1, 1])
        for i, j in pairs
        for a, b in kinds
    }
    wanted = ["XX", "YZ", "ZZ"] if clifford else kinds
    target = {f"{a}{i} {b}{j}": rng.uniform(-1, 1) for i, j in pairs for a, b in wanted}
    return (
        hw.Hamiltonian.read(system),
        hw.Hamiltonian.read(target),
        "clifford" if clifford else "pauli",
    )


@pytest.mark.parametrize("seed", range(24))
def test_every_bound_is_below_the_full_linear_program(seed):
    system, target, gates = draw(seed)
    problem = Planner(terms_of(system), None).pose(terms_of(target), gates, Options())
    best = truth.shortest_time(system, target, system.qubits, problem.rows.gates)
    rng = np.random.default_rng(seed)
    first = triangle_bound(problem)
    patch = patch_bound(problem, problem.rhs, first, np.inf, Search(rng, effort=9))
    guess = dual_bound(problem, problem.rhs + 0.1 * rng.normal(size=len(problem.rhs)))
    for bound in filter(None, [first, patch, guess, spectral_bound(problem)]):
        assert bound.value <= best * (1 + 1e-8)
        assert proven_bound(terms_of(system), terms_of(target), bound, gates, []) == pytest.approx(
            bound.value
        )
    assert patch.value == pytest.approx(best, rel=1e-6)


def test_the_spectral_bound_of_a_complete_graph_is_its_lowest_eigenvalue():
    couplings = np.triu(np.random.default_rng(0).uniform(-1, 1, (30, 30)), 1)
    decomposition = hw.decompose(np.triu(np.ones((30, 30)), 1), couplings, effort=1)
    assert decomposition.lower_bound == pytest.approx(
        -np.linalg.eigvalsh(couplings + couplings.T)[0]
    )
