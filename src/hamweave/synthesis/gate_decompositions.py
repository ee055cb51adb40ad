"""Gate decompositions: the ways to play each gate as pulses, and the error that each leaves.

A decomposition is a string of up to three turns. A turn is one pulse, or the pieces of a composite.
"""

from collections import defaultdict
from dataclasses import dataclass, replace
from enum import IntFlag
from functools import cached_property, lru_cache
from itertools import product
from typing import Self

import numpy as np

from hamweave.basics.arrays import Floats, Ints
from hamweave.basics.errors import InputError
from hamweave.basics.gates import PRODUCT, VECTORS, GateSet, bloch, gate_of
from hamweave.model.composites import Composite, composite_vectors

MOST_TURNS = 3  # Turns about two axes reach every Clifford in three.
MOST_DECOMPOSITIONS = 32  # Of one gate; more hardly lower the error that is left.
COMPOSITE_COST = 10.0  # What a composite pulse costs beyond its angle: more than any two angles.
TURN_COST = 0.01  # Radians: of two decompositions with the same angle, fewer turns win.
OUT_OF_PLANE_COST = 0.001  # Radians: then the xy plane wins, since the usual drive lies in it.
SIGNS = np.array(list(product((1, -1), repeat=3)))
"""(8, 3): the signs of a rotation vector's components under each `Mirror`."""


class Mirror(IntFlag):
    """Which components of a rotation vector are negated. `ALL` turns the other way."""

    NONE = 0
    X = 4
    Y = 2
    Z = 1
    ALL = X | Y | Z


@dataclass(frozen=True, eq=False)
class GateDecompositions:
    """Every decomposition that may be played. The first is the identity's, and is empty."""

    rotations: Floats
    """(kinds, 3): the pulses, with row 0 for none. Closed under every change of signs."""
    mirrored: Ints
    """(8, kinds): each pulse under each `Mirror`."""
    kinds: Ints
    """(decompositions, slots): the pulses of each in the order played, padded with 0."""
    gates: Ints
    """(decompositions,): the gate that each plays."""
    costs: Floats
    """(decompositions,): only the cheapest that will do are played."""
    turns: Ints
    """(decompositions, slots): which turn of its string each pulse belongs to, or −1 for none."""
    composite: bool
    pauses: tuple[int, ...] = ()
    """The slots that stay empty between two turns, where a wait may stand."""

    @cached_property
    def angles(self) -> Floats:
        """(kinds,)"""
        angles: Floats = np.linalg.norm(self.rotations, axis=1)
        return angles

    def with_pauses(self) -> Self:
        """The same decompositions with all their turns lined up, and an empty slot after each."""
        lines, slots = np.nonzero(self.turns >= 0)
        turn = self.turns[lines, slots]
        piece = slots - (self.turns[lines] == turn[:, None]).argmax(1)
        stride = int(piece.max()) + 2
        shape = len(self.kinds), (int(turn.max()) + 1) * stride - 1
        kinds, turns = np.zeros(shape, np.uint16), np.full(shape, -1)
        kinds[lines, turn * stride + piece] = self.kinds[lines, slots]
        turns[lines, turn * stride + piece] = turn
        pauses = tuple(range(stride - 1, shape[1], stride))
        return replace(self, kinds=kinds, turns=turns, pauses=pauses)

    def pausing_in_pauli_frames(self) -> Self:
        """Without the decompositions of Pauli gates that pause in any other kind of frame."""
        paused_in = gate_of(self.paths(np.zeros(1))[:, list(self.pauses), 0])
        kept = (self.gates >= GateSet.PAULI) | (paused_in < GateSet.PAULI).all(1)
        names = "kinds", "gates", "costs", "turns"
        return replace(self, **{name: getattr(self, name)[kept] for name in names})

    def errors(self, stretch: float, detuning: float) -> Floats:
        """(decompositions, 4): the quaternion of U†U', for the ideal gate U and the faulty U'."""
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
        """(decompositions, slots, fractions, 3, 3): the rotation so far, within each pulse."""
        partial = bloch(self.rotations[:, None] * fractions[:, None])
        whole, done, paths = bloch(self.rotations), np.eye(3)[None], []
        for kinds in self.kinds.T:
            paths.append(partial[kinds] @ done[:, None])
            done = whole[kinds] @ done
        return np.stack(paths, axis=1)


@lru_cache(maxsize=16)
def gate_decompositions(alphabet: str, composite: Composite | None) -> GateDecompositions:
    """Each gate's cheapest decompositions, over an alphabet of pulses or their composites."""
    if alphabet == "sx":  # Each gate is one pulse in the xy plane and a virtual turn.
        if composite:
            raise InputError(
                "A composite pulse has angles of its own, and the alphabet sx turns only by π and "
                "π/2. Leave --composite out: a phase cycle cancels angle errors too."
            )
        return gate_decompositions("any", None)
    if composite and alphabet not in ("any", "XY"):
        raise InputError(
            f"Composite pulses lie in the xy plane, and the alphabet {alphabet} does not. "
            "Use the alphabet XY, or no composite."
        )
    turns = _turns(alphabet, bool(composite))
    variants = [_variants(turn, composite) for turn in turns]
    played_as: list[tuple[Floats, ...]] = [()]
    gates, costs = [0], [0.0]
    for gate, (cost, strings) in _cheapest(turns, bool(composite)).items():
        found = [p for string in strings for p in product(*(variants[i] for i in string))]
        kept = np.unique(np.linspace(0, len(found) - 1, MOST_DECOMPOSITIONS).round().astype(int))
        played_as += [found[index] for index in kept]
        gates += [gate] * len(kept)
        costs += [cost] * len(kept)
    table: dict[bytes, tuple[int, Floats]] = {}

    def kind_of(vector: Floats) -> int:
        key = np.round(vector, 11) + 0.0
        return table.setdefault(key.tobytes(), (len(table), np.where(key == 0, 0.0, vector)))[0]

    kind_of(np.zeros(3))
    shape = len(played_as), max(sum(map(len, each)) for each in played_as)
    kinds, turn_of = np.zeros(shape, np.uint16), np.full(shape, -1)
    for line, each in enumerate(played_as):
        pulses = [(turn, vector) for turn, pieces in enumerate(each) for vector in pieces]
        for slot, (turn, vector) in enumerate(pulses):
            kinds[line, slot], turn_of[line, slot] = kind_of(vector), turn
    for (_, vector), signs in product(list(table.values()), SIGNS):
        kind_of(signs * vector)
    rotations = np.array([vector for _, vector in table.values()])
    mirrored = np.array([[kind_of(signs * v) for v in rotations] for signs in SIGNS], np.uint16)
    return GateDecompositions(
        rotations,
        mirrored,
        kinds,
        np.array(gates, np.uint8),
        np.array(costs),
        turn_of,
        bool(composite),
    )


def _turns(alphabet: str, in_plane: bool) -> Floats:
    """(turns, 3): the turns that an alphabet allows. A π turn comes in both senses."""
    halves = np.isclose(np.linalg.norm(VECTORS, axis=1), np.pi)
    turns = np.vstack([VECTORS[1:], -VECTORS[halves]])
    used = turns != 0
    if alphabet != "any":
        axes = ["XYZ".index(axis) for axis in alphabet]
        return np.compress((used.sum(1) == 1) & used[:, axes].any(1), turns, axis=0)
    return turns[~used[:, 2]] if in_plane else turns


def _cheapest(turns: Floats, by_count: bool) -> dict[int, tuple[float, list[tuple[int, ...]]]]:
    """For each gate, its least cost and the strings of turns that have it.

    The cost is the angle turned, or first the number of turns when each is a composite.
    """
    gates = gate_of(bloch(turns)).tolist()
    costs = (
        np.linalg.norm(turns, axis=1)
        + (COMPOSITE_COST if by_count else TURN_COST)
        + np.where(turns[:, 2] != 0, OUT_OF_PLANE_COST, 0)
    )
    found: dict[int, dict[float, list[tuple[int, ...]]]] = defaultdict(lambda: defaultdict(list))
    for length in range(1, (MOST_TURNS if len(set(gates)) < len(VECTORS) - 1 else 1) + 1):
        for string in product(range(len(turns)), repeat=length):
            gate = 0
            for turn in string:
                gate = int(PRODUCT[gates[turn], gate])
            found[gate][round(float(costs[list(string)].sum()), 6)].append(string)
    return {gate: min(found[gate].items()) for gate in range(1, len(VECTORS))}


def _variants(turn: Floats, composite: Composite | None) -> list[Floats]:
    """A turn's composite, mirrored about its axis and reversed in time: all make the same turn."""
    if not composite:
        return [turn[None]]
    angle = float(np.linalg.norm(turn))
    about_x, (x, y, _) = composite_vectors(composite, angle), turn / angle
    onto_axis = np.array([[x, y, 0], [-y, x, 0], [0, 0, 1]])
    forms = [order * [1, side, 1] for order in (about_x, about_x[::-1]) for side in (1, -1)]
    distinct = {(np.round(form, 11) + 0.0).tobytes(): form for form in forms}
    return [form @ onto_axis for form in distinct.values()]


def _quaternions(vectors: Floats) -> Floats:
    angle = np.linalg.norm(vectors, axis=1, keepdims=True)
    return np.hstack([np.cos(angle / 2), np.sinc(angle / (2 * np.pi)) * vectors / 2])
