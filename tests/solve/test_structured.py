import cases
import numpy as np
import pytest

import hamweave as hw
from hamweave import devices


def renumbered(hamiltonian, numbers):
    return {
        " ".join(f"{factor[0]}{numbers[int(factor[1:])]}" for factor in term.split()): value
        for term, value in hamiltonian.items()
    }


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("name", "time"),
    [("reverse", 31), ("pair", 1), ("chain", 2), ("decouple", 1), ("bipartite", 16)],
)
def test_structure_is_found_in_any_numbering(name, time, seed):
    numbers = np.random.default_rng(seed).permutation(32) if seed else np.arange(32)
    schedule = hw.design(*(renumbered(each, numbers) for each in cases.case(f"{name}-32")))
    assert schedule.relative_time == pytest.approx(time)
    assert schedule.lower_bound == pytest.approx(time)
    assert schedule.delays <= 64


@pytest.mark.parametrize(("coupling", "axes", "frames"), [(-1, "ZZ", 1), (1, "XX YY ZZ", 3)])
def test_a_lattice_needs_few_frames(coupling, axes, frames):
    numbers = np.random.default_rng(0).permutation(49)
    pair = devices.lattice(7, 7), devices.lattice(7, 7, coupling=coupling, axes=axes)
    decomposition = hw.decompose(*(renumbered(each, numbers) for each in pair))
    assert len(decomposition.weights) == frames
    assert decomposition.relative_time == pytest.approx(frames)


def test_separate_components_run_at_the_same_time():
    first, second = cases.case("ising-6", 1), cases.case("twobody-3", 2)
    both = (dict(a) | renumbered(b, [6, 7, 8]) for a, b in zip(first, second, strict=True))
    longer = max(hw.decompose(*each).relative_time for each in (first, second))
    assert hw.decompose(*both).relative_time == pytest.approx(longer)
