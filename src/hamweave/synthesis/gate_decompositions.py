"""Words: the ways to play each gate as pulses, and the error that each leaves."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import product

import numpy as np

from hamweave.basics.arrays import Floats, Ints
from hamweave.basics.errors import InputError
from hamweave.basics.gates import PRODUCT, VECTORS, bloch, gate_of
from hamweave.synthesis.composites import Composite, composite_vectors

LONGEST_WORD = 3  # Turns about two axes reach every Clifford in three.
MOST_SPELLINGS = 32  # Of one gate; more hardly lower the error that is left.
LETTER_COST = 10.0  # What a composite pulse costs beyond its angle: more than any two angles.
SIGNS = np.array(list(product((1, -1), repeat=3)))
"""(8, 3): every way to negate components of a rotation vector. The last negates all."""


@dataclass(frozen=True, eq=False)
class GateDecompositions:
    """Every word that may be played. Word 0 is empty."""

    rotations: Floats
    """(kinds, 3): the pulses, with row 0 for none. Closed under every change of signs."""
    mirrored: Ints
    """(8, kinds): each pulse with its components negated as in `SIGNS`."""
    kinds: Ints
    """(words, slots): each word's pulses in the order played, padded with 0."""
    gates: Ints
    """(words,): the gate that each word plays."""
    costs: Floats
    """(words,): only the cheapest words that will do are played."""
    composite: bool

    @cached_property
    def angles(self) -> Floats:
        """(kinds,)"""
        angles: Floats = np.linalg.norm(self.rotations, axis=1)
        return angles

    def errors(self, stretch: float, detuning: float) -> Floats:
        """(words, 4): the quaternion of U†U' for the ideal word U and the faulty one U'."""
        faulty = (1 + stretch) * self.rotations + np.outer(detuning * self.angles, [0, 0, 1])
        error = np.tile([1.0, 0, 0, 0], (len(self.kinds), 1))
        played = np.vstack(
            [_quaternions(faulty)[self.kinds.T], _quaternions(-self.rotations)[self.kinds.T[::-1]]]
        )
        for turn in played:
            scalar = turn[:, :1] * error[:, :1] - (turn[:, 1:] * error[:, 1:]).sum(1, keepdims=True)
            vector = turn[:, :1] * error[:, 1:] + error[:, :1] * turn[:, 1:]
            error = np.hstack([scalar, vector + np.cross(turn[:, 1:], error[:, 1:])])
        return error

    def paths(self, fractions: Floats) -> Floats:
        """(words, slots, fractions, 3, 3): the rotation so far, within each pulse."""
        partial = bloch(self.rotations[:, None] * fractions[:, None])
        whole, done, paths = bloch(self.rotations), np.eye(3)[None], []
        for kinds in self.kinds.T:
            paths.append(partial[kinds] @ done[:, None])
            done = whole[kinds] @ done
        return np.stack(paths, axis=1)


@lru_cache(maxsize=16)
def gate_decompositions(alphabet: str, composite: Composite | None) -> GateDecompositions:
    """The cheapest words for each gate, over an alphabet of pulses or their composites."""
    if composite and alphabet not in ("any", "XY"):
        raise InputError(
            f"Composite pulses lie in the xy plane, and the alphabet {alphabet} does not. "
            "Use the alphabet XY, or no composite."
        )
    letters = _letters(alphabet, bool(composite))
    variants = [_variants(letter, composite) for letter in letters]
    words: list[Floats] = [np.zeros((0, 3))]
    gates, costs = [0], [0.0]
    for gate, (cost, spellings) in _cheapest(letters, bool(composite)).items():
        found = [
            np.vstack(p)
            for spelling in spellings
            for p in product(*(variants[i] for i in spelling))
        ]
        kept = np.unique(np.linspace(0, len(found) - 1, MOST_SPELLINGS).round().astype(int))
        words += [found[index] for index in kept]
        gates += [gate] * len(kept)
        costs += [cost] * len(kept)
    table: dict[bytes, tuple[int, Floats]] = {}

    def kind_of(vector: Floats) -> int:
        key = np.round(vector, 11) + 0.0
        return table.setdefault(key.tobytes(), (len(table), np.where(key == 0, 0.0, vector)))[0]

    kind_of(np.zeros(3))
    kinds = np.zeros((len(words), max(map(len, words))), np.uint16)
    for word, line in zip(words, kinds, strict=True):
        line[: len(word)] = [kind_of(vector) for vector in word]
    for (_, vector), signs in product(list(table.values()), SIGNS):
        kind_of(signs * vector)
    rotations = np.array([vector for _, vector in table.values()])
    mirrored = np.array([[kind_of(signs * v) for v in rotations] for signs in SIGNS], np.uint16)
    return GateDecompositions(
        rotations, mirrored, kinds, np.array(gates, np.uint8), np.array(costs), bool(composite)
    )


def _letters(alphabet: str, in_plane: bool) -> Floats:
    """The single turns that words are made of. A half turn comes in both directions."""
    halves = np.isclose(np.linalg.norm(VECTORS, axis=1), np.pi)
    letters = np.vstack([VECTORS[1:], -VECTORS[halves]])
    used = letters != 0
    if alphabet != "any":
        axes = ["XYZ".index(axis) for axis in alphabet]
        return np.compress((used.sum(1) == 1) & used[:, axes].any(1), letters, axis=0)
    return letters[~used[:, 2]] if in_plane else letters


def _cheapest(letters: Floats, by_count: bool) -> dict[int, tuple[float, list[tuple[int, ...]]]]:
    """For each gate, its least cost and the strings of letters that have it.

    The cost is the angle turned, or first the number of turns when each is a composite. A drive
    in the xy plane is the usual one, so it wins a tie.
    """
    gates = gate_of(bloch(letters)).tolist()
    duals = (
        np.linalg.norm(letters, axis=1)
        + (LETTER_COST if by_count else 0.01)
        + 0.001 * (letters[:, 2] != 0)
    )
    found: dict[int, dict[float, list[tuple[int, ...]]]] = defaultdict(lambda: defaultdict(list))
    for length in range(1, (LONGEST_WORD if len(set(gates)) < len(VECTORS) - 1 else 1) + 1):
        for spelling in product(range(len(letters)), repeat=length):
            gate = 0
            for letter in spelling:
                gate = int(PRODUCT[gates[letter], gate])
            found[gate][round(float(duals[list(spelling)].sum()), 6)].append(spelling)
    return {gate: min(found[gate].items()) for gate in range(1, len(VECTORS))}


def _variants(letter: Floats, composite: Composite | None) -> list[Floats]:
    """A turn's composite, mirrored about its axis and reversed in time: all make the same turn."""
    if not composite:
        return [letter[None]]
    angle = float(np.linalg.norm(letter))
    about_x, (x, y, _) = composite_vectors(composite, angle), letter / angle
    onto_axis = np.array([[x, y, 0], [-y, x, 0], [0, 0, 1]])
    forms = [order * [1, side, 1] for order in (about_x, about_x[::-1]) for side in (1, -1)]
    distinct = {(np.round(form, 11) + 0.0).tobytes(): form for form in forms}
    return [form @ onto_axis for form in distinct.values()]


def _quaternions(vectors: Floats) -> Floats:
    angle = np.linalg.norm(vectors, axis=1, keepdims=True)
    return np.hstack([np.cos(angle / 2), np.sinc(angle / (2 * np.pi)) * vectors / 2])
