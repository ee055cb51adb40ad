from itertools import combinations, product

import handmade as hand
import numpy as np
import pytest

from hamweave.basics.errors import VerificationError
from hamweave.check.certificate import proven_bound
from hamweave.sequence.bound import Bound, Dual

QUBITS = 3
SETTINGS = [("pauli", []), ("clifford", []), ("pauli", [(0, 2)]), ("clifford", [(0, 1)])]


def random_problem(seed):
    """Two-body terms with random duals on all their images, and a target worth something."""
    rng = np.random.default_rng(seed)
    every = [
        (p, a + b) for p in combinations(range(QUBITS), 2) for a, b in product("XYZ", repeat=2)
    ]
    system = {every[i]: rng.uniform(-1, 1) for i in rng.choice(len(every), 5, replace=False)}
    duals = {term: rng.uniform(-1, 1) for term in every}
    target = {term: duals[term] for term in system}
    return hand.terms(system), hand.terms(target), duals


def by_enumeration(system, target, duals, gates, groups):
    """y·target over the largest worth of any frame."""
    count = 4 if gates == "pauli" else 24 if groups else 12
    frames = product(range(count), repeat=QUBITS)
    allowed = (f for f in frames if all(f[a] == f[b] for a, b in groups))
    images = (hand.frame_sum(system, [frame], [1.0]) for frame in allowed)
    most = max(sum(duals[term] * value for term, value in image.items()) for image in images)
    return sum(duals[term] * value for term, value in target.known.items()) / most


def certificate(kind, duals, shifts=()):
    return Bound(1.0, kind, tuple(Dual(term, None, y) for term, y in duals.items()), tuple(shifts))


def all_to_all(qubits, value):
    return {(pair, "ZZ"): value for pair in combinations(range(qubits), 2)}


@pytest.mark.parametrize(("gates", "groups"), SETTINGS)
@pytest.mark.parametrize("seed", range(3))
def test_a_patch_is_exact_and_no_other_kind_proves_more(seed, gates, groups):
    system, target, duals = random_problem(seed)
    truth = by_enumeration(system, target, duals, gates, groups)
    rng = np.random.default_rng(seed)
    factors = sorted({factor for term in system.known for factor in zip(*term, strict=True)})

    def proven(kind, shifts=()):
        return proven_bound(system, target, certificate(kind, duals, shifts), gates, groups)

    assert proven("patch") == pytest.approx(truth, rel=1e-12)
    assert 0 < proven("triangle") <= truth * (1 + 1e-12)
    for scale, offset in [(0, 0), (0.1, 0), (3, 0), (0, 1e17), (0, -1e17), (1e17, 0)]:
        shifts = [(*factor, offset + scale * rng.normal()) for factor in factors]
        assert 0 < proven("spectral", shifts) <= truth * (1 + 1e-12)


def test_reversing_an_ising_model_takes_n_minus_one():
    system, target = hand.terms(all_to_all(8, 1.0)), hand.terms(all_to_all(8, -1.0))
    shifts = [(qubit, "Z", 0.0) for qubit in range(8)]
    for kind, bound in [("triangle", 1), ("patch", 7), ("spectral", 7)]:
        proof = certificate(kind, target.known, shifts)
        assert proven_bound(system, target, proof, "pauli", []) == pytest.approx(bound)


def test_a_long_frustrated_ring_is_eliminated_qubit_by_qubit():
    ring = {(tuple(sorted((q, (q + 1) % 101))), "ZZ"): -1.0 for q in range(101)}
    system, proof = hand.terms(dict.fromkeys(ring, 1.0)), certificate("patch", ring)
    assert proven_bound(system, hand.terms(ring), proof, "pauli", []) == pytest.approx(101 / 99)


def test_an_unknown_coupling_has_dual_variables_of_its_own():
    term = hand.term("X0 X1")
    system, target = hand.terms({term: "?", "Z0 Z1": 100.0}), hand.terms({term: "-3*J"})
    for kind in ("triangle", "patch"):
        proof = Bound(3.0, kind, (Dual(term, term, -1.0),))
        assert proven_bound(system, target, proof, "clifford", []) == pytest.approx(3)


ZZ = hand.term("Z0 Z1")
DUAL = Dual(ZZ, None, 1.0)
SHIFTS = ((0, "Z", 0.0), (1, "Z", 0.0))


@pytest.mark.parametrize(
    ("bound", "fault"),
    [
        (Bound(1.0, "duration"), "target has terms"),
        (Bound(1.0, "guess", (DUAL,)), "its kind"),
        (Bound(1.0, "triangle"), "no finite worth"),
        (Bound(1.0, "triangle", (DUAL, DUAL)), "two dual variables"),
        (Bound(1.0, "triangle", (Dual(ZZ, None, np.inf),)), "finite number"),
        (Bound(1.0, "triangle", (Dual(((1, 0), "ZZ"), None, 1.0),)), "not a Pauli term"),
        (Bound(1.0, "patch", (Dual(ZZ, ZZ, 1.0),)), "not an unknown one"),
        (Bound(1.0, "spectral", (DUAL,), SHIFTS[:1]), "has no shift"),
        (Bound(1.0, "spectral", (DUAL,), SHIFTS * 2), "shifts repeat"),
        (Bound(1.0, "spectral", (DUAL,), ((0, "Z", np.nan), SHIFTS[1])), "not finite"),
        (Bound(1.0, "spectral", (DUAL, Dual(((0,), "Z"), None, 1.0)), SHIFTS), "two qubits only"),
    ],
)
def test_a_forged_certificate_proves_nothing(bound, fault):
    system = hand.terms({ZZ: 1.0, "Z0": 1.0})
    with pytest.raises(VerificationError, match=fault):
        proven_bound(system, system, bound, "pauli", [])


def test_a_patch_too_large_to_check_is_refused():
    system = hand.terms(all_to_all(40, 1.0))
    with pytest.raises(VerificationError, match="tables of over"):
        proven_bound(system, system, certificate("patch", system.known), "pauli", [])
