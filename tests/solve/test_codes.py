import subprocess
import sys
from itertools import combinations

import cases
import numpy as np
import pytest

from hamweave.solve.codes import colouring, edge_colouring, hadamard, phase_cycle


@pytest.mark.parametrize(
    ("least", "order"), [(1, 1), (3, 4), (9, 12), (17, 20), (25, 28), (33, 36), (41, 44)]
)
def test_hadamard_matrices_are_small_and_orthogonal(least, order):
    matrix = hadamard(least).astype(int)
    assert np.array_equal(matrix @ matrix.T, order * np.eye(order))


def test_a_lattice_takes_two_colours_in_any_numbering():
    edges = np.random.default_rng(0).permutation(30)[np.array(cases.bonds(5, 6))]
    colours = colouring(30, edges.tolist())
    assert colours.max() == 1
    assert (colours[edges[:, 0]] != colours[edges[:, 1]]).all()


@pytest.mark.parametrize("seed", range(10))
def test_a_phase_cycle_cancels_every_subset_of_every_support(seed):
    rng = np.random.default_rng(seed)
    supports = [sorted(rng.permutation(8)[: rng.integers(1, 3 + seed % 4)]) for _ in range(9)]
    signs = phase_cycle(8, supports)
    for support in supports:
        for size in range(1, len(support) + 1):
            for subset in combinations(support, size):
                assert signs[:, subset].prod(1).sum() == 0


def test_phase_cycles_are_short():
    assert len(phase_cycle(100, cases.bonds(10, 10))) == 4
    assert len(phase_cycle(11, cases.pairs(11))) == 12


@pytest.mark.parametrize(
    ("edges", "most"), [(cases.bonds(5, 6), 4), (cases.pairs(5), 5), (cases.pairs(6), 6)]
)
def test_an_edge_colouring_is_proper_and_within_vizings_bound(edges, most):
    edges = np.random.default_rng(0).permutation(30)[np.array(edges)]
    colours = edge_colouring(30, edges)
    assert len(set(colours)) <= most
    for colour in set(colours):
        assert np.bincount(edges[colours == colour].ravel()).max() == 1


def test_colourings_are_the_same_in_every_process():
    program = """
import numpy as np
from hamweave.solve.codes import colouring, edge_colouring
edges = np.argwhere(np.triu(np.random.default_rng(0).random((60, 60)) < 0.1, 1))
for chosen in (edges, edges[edges.sum(1) % 2 == 1]):
    print(colouring(60, chosen.tolist()), edge_colouring(60, chosen))
"""
    assert len({subprocess.check_output([sys.executable, "-c", program]) for _ in range(3)}) == 1
