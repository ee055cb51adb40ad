"""Any one-qubit rotations, one for each drive, as layers of pulses that the hardware can play."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import permutations

import numpy as np
from scipy.spatial.transform import Rotation

from hamweave.basics.arrays import Bools, Floats, Ints
from hamweave.basics.gates import bloch
from hamweave.model.composites import Composite, composite_vectors
from hamweave.model.options import Options
from hamweave.sequence.pulse_sequence import Block, PulseSequence
from hamweave.synthesis.layers import turn_lengths, whole_slices, whole_ticks
from hamweave.synthesis.shaping import shaped
from hamweave.synthesis.sx_turns import sx_turns

NO_TURN = 1e-13  # Radians: a smaller turn is rounding.
COMPOSITE_FROM = 1.0  # Radians. A composite's own error and length outweigh a smaller turn's error.
X, Y, Z = np.eye(3)


@dataclass(frozen=True, eq=False)
class Turner:
    """Plays rotations on a device's drives."""

    track_of: Ints
    """(qubits,)"""
    virtual: Bools
    """(tracks,): those whose turns about z only shift the phase of later pulses."""
    options: Options
    composite: Composite | None
    shortest: float = 0.0
    """No pulse is shorter."""

    @property
    def rest(self) -> float:
        return rest_between(self.options)

    def played(self, rotations: Floats, last: bool = False) -> PulseSequence:
        """(tracks, 3, 3), as in `bloch`. The pulses of a layer start and end together.

        Each layer has its rest after it, but for that which ends the `last` turn of a schedule.
        """
        durations, pulsed, layers = list[float](), list[int](), []
        for vectors, free in self._factors(rotations):
            vectors = np.where(np.abs(vectors) > NO_TURN, vectors, 0.0)
            if not vectors.any():
                continue
            for piece in [vectors] if free else self._pieces(vectors):
                angle = 0.0 if free else np.linalg.norm(piece, axis=1).max()
                pulsed.append(len(durations))
                length = turn_lengths(np.array(angle), self.options).clip(
                    min=self.shortest * (not free)
                )
                durations.append(float(whole_slices(length, self.options)))
                layers.append(piece)
            durations += [self.rest] if self.rest and not free else []
        if last and (rests := sorted(set(range(len(durations))) - set(pulsed))):
            del durations[rests[-1]]
            pulsed = [step - (step > rests[-1]) for step in pulsed]
        table = np.vstack([np.zeros(3), *layers])
        kinds = (np.arange(len(table)) * table.any(1))[1:].reshape(-1, len(rotations))
        block = Block.of_layers(np.array(durations), np.array(pulsed, int), kinds)
        return shaped(PulseSequence.once(table, self.track_of, block), self.options)

    def _factors(self, rotations: Floats) -> Iterator[tuple[Floats, bool]]:
        """Rotation vectors (tracks, 3) in the order played, each with whether it is virtual."""
        if self.options.fixed_gates:
            yield from zip(_gate_layers(rotations), (False, False, True), strict=True)
            return
        alphabet, virtual = self.options.alphabet, self.virtual[:, None]
        whole = Rotation.from_matrix(rotations)
        in_plane, after = _tilt_and_twist(whole)
        before, real = np.zeros_like(after), [whole.as_rotvec()]
        if alphabet != "any" or self.composite:
            axes = "XY" if alphabet == "any" else alphabet
            real = _euler(whole, axes)
        if alphabet != "any":
            in_plane, before = _onto_axes(in_plane, alphabet)
            after = _wrapped(after - before)
        yield before * virtual, True
        for index, vectors in enumerate(real):
            yield np.where(virtual, in_plane * (index == len(real) // 2), vectors), False
        yield after * virtual, True

    def _pieces(self, vectors: Floats) -> list[Floats]:
        """A layer of turns in the xy plane, with each large one as its composite."""
        angles = np.linalg.norm(vectors, axis=1)
        if not self.composite or angles.max() < COMPOSITE_FROM:
            return [vectors]
        strings = [vector[None] for vector in vectors]
        for track in np.flatnonzero(angles >= COMPOSITE_FROM).tolist():
            x, y, _ = vectors[track] / angles[track]
            about_x = composite_vectors(self.composite, min(float(angles[track]), np.pi))
            strings[track] = about_x @ np.array([[x, y, 0], [-y, x, 0], [0, 0, 1]])
        most = max(map(len, strings))
        return list(np.stack([np.pad(s, ((0, most - len(s)), (0, 0))) for s in strings], axis=1))


def rest_between(options: Options) -> float:
    """The delay that keeps two pulses of a drive apart, if they need one."""
    gap = max(options.min_gap, options.min_delay) if options.min_gap else 0.0
    return float(whole_ticks(np.array(gap), options.clock))


def _gate_layers(rotations: Floats) -> Floats:
    """(3, tracks, 3): two layers of a chip's gates, and one of virtual turns."""
    layers = np.zeros((3, len(rotations), 3))
    for track, rotation in enumerate(rotations):
        for place, vector in enumerate(sx_turns(rotation)):
            layers[2 if vector[2] else place, track] = vector
    return layers


def _tilt_and_twist(whole: Rotation) -> tuple[Floats, Floats]:
    """Each rotation as a turn in the xy plane, and then one about z."""
    x, y, z, w = whole.as_quat(canonical=True).T
    upright, tilted = np.hypot(w, z), np.hypot(x, y)
    half = np.where(upright > NO_TURN, np.arctan2(z, w), 0.0)  # A π pulse needs no twist.
    turned = (x + 1j * y) * np.exp(-1j * half)
    turned *= 2 * np.arctan2(tilted, upright) / np.where(tilted > 0, tilted, 1)
    return np.column_stack([turned.real, turned.imag, 0 * x]), np.outer(2 * half, Z)


def _onto_axes(in_plane: Floats, alphabet: str) -> tuple[Floats, Floats]:
    """Each turn about the alphabet's nearest axis instead, and the turn about z before it."""
    period, offset = {"XY": (np.pi / 2, 0), "XZ": (np.pi, 0), "ZY": (np.pi, np.pi / 2)}[alphabet]
    angle, phase = np.linalg.norm(in_plane, axis=1), np.arctan2(in_plane[:, 1], in_plane[:, 0])
    nearest = offset + period * np.rint((phase - offset) / period)
    axis = np.rint(np.column_stack([np.cos(nearest), np.sin(nearest), 0 * phase]))
    return axis * angle[:, None], np.outer((nearest - phase) * (angle > NO_TURN), Z)


def _euler(whole: Rotation, axes: str) -> list[Floats]:
    """Three turns about two axes by turns, with the least angle in all."""
    choices = []
    for outer, inner in permutations(axes):
        with warnings.catch_warnings(action="ignore"):  # Of a gimbal lock, where any split will do.
            angles = whole.as_euler((outer + inner + outer).lower())
        directions = np.eye(3)[["XYZ".index(axis) for axis in (outer, inner, outer)]]
        for each in (angles, angles * [1, -1, 1] + [np.pi, 0, np.pi]):
            choices.append(_wrapped(each)[:, :, None] * directions)
    turns = np.array(choices)
    made = bloch(turns[:, :, 2]) @ bloch(turns[:, :, 1]) @ bloch(turns[:, :, 0])
    # Near a gimbal lock SciPy rounds the angles, and the other pair of axes is then far from one.
    rounded = np.abs(made - whole.as_matrix()).max((2, 3)) > NO_TURN
    best = (np.abs(turns).sum((2, 3)) + 100 * rounded).argmin(0)
    return list(turns[best, np.arange(len(best))].transpose(1, 0, 2))


def _wrapped(angles: Floats) -> Floats:
    wrapped: Floats = angles - 2 * np.pi * np.rint(angles / (2 * np.pi))
    return wrapped
