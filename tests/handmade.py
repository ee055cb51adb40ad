"""Schedules built by hand from the data types, with no solver."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import reduce
from itertools import combinations

import numpy as np

from hamweave.basics import gates
from hamweave.basics.terms import Terms
from hamweave.model.device import Device
from hamweave.model.evolution import Evolution, Segment
from hamweave.model.hamiltonian import Hamiltonian
from hamweave.model.options import HARDWARE, Options
from hamweave.sequence.bound import Bound, Dual
from hamweave.sequence.decomposition import Decomposition
from hamweave.sequence.pulse_sequence import SQUARE, Block, PulseSequence
from hamweave.sequence.schedule import Schedule

X, Y, Z = np.pi * np.eye(3)


def term(text):
    """`X0 Z2` as a term."""
    factors = sorted((int(word[1:]), word[0]) for word in text.split())
    return tuple(qubit for qubit, _ in factors), "".join(axis for _, axis in factors)


def terms(values: Mapping, qubits=0) -> Terms:
    """Terms from a dict such as {"Z0 Z1": 1.0, "X0": "?", "Y1": "-1*J"}."""
    table = {term(key) if isinstance(key, str) else key: value for key, value in values.items()}
    return Terms(
        {key: float(value) for key, value in table.items() if not isinstance(value, str)},
        tuple(key for key, value in table.items() if value == "?"),
        {key: float(value[:-2]) for key, value in table.items() if str(value).endswith("*J")},
        max([qubits, *(support[-1] + 1 for support, _ in table)]),
    )


def layered(
    qubits, cycle: Sequence, *, opening=(), joint=(), closing=(), repeats=1
) -> PulseSequence:
    """A step is a number, for a delay, or (duration, {qubit: rotation vector})."""
    kinds = {(0.0, 0.0, 0.0): 0}

    def block(steps):
        pulsed = [index for index, step in enumerate(steps) if isinstance(step, tuple)]
        layers = np.zeros((len(pulsed), qubits), np.uint16)
        for layer, index in zip(layers, pulsed, strict=True):
            for qubit, vector in steps[index][1].items():
                layer[qubit] = kinds.setdefault(tuple(map(float, vector)), len(kinds))
        durations = [step[0] if isinstance(step, tuple) else step for step in steps]
        return Block.of_layers(np.array(durations, float), np.array(pulsed, np.int64), layers)

    blocks = [block(steps) for steps in (opening, cycle, joint, closing)]
    return PulseSequence(np.array(list(kinds)), np.arange(qubits), *blocks, repeats)


def tracks(cycle, *, opening=None, joint=None, closing=None, repeats=1, track_of=None):
    """A block is (its length, a list of pulses for each track), or None if it is empty.

    A pulse is (start, length, rotation vector), with a shape after them if it has one.
    """
    kinds, count = {((0.0, 0.0, 0.0), SQUARE): 0}, len(cycle[1])

    def block(length, lists):
        pulses = []  # An edge is (time, 0), or (time, n) after the n-th instant pulse of a track.
        for track, own in enumerate(lists):
            end = 0, 0
            for start, lasts, vector, *shape in own:
                shape, begin = tuple(*shape) or SQUARE, max(end, (start, 0))
                end = (start + lasts, 0) if lasts else (start, begin[1] + 1)
                kind = kinds.setdefault((tuple(map(float, vector)), shape), len(kinds))
                slices = [(start + lasts * i / len(shape), 0) for i in range(1, len(shape))]
                pulses.append((track, kind, begin, end, *slices))
        edges = sorted({(0, 0), (length, 0), *(edge for pulse in pulses for edge in pulse[2:])})
        step = {edge: index for index, edge in enumerate(edges)}
        table = np.array([(t, step[b], step[e], k) for t, k, b, e, *_ in pulses], int)
        durations = np.diff([float(time) for time, _ in edges])
        return Block.of_pulses(durations, count, *table.reshape(-1, 4).T)

    blocks = [block(*b) if b else Block.empty(count) for b in (opening, cycle, joint, closing)]
    vectors, shapes = zip(*kinds, strict=True)
    track_of = np.array(range(count) if track_of is None else track_of)
    shapes = shapes if set(shapes) != {SQUARE} else ()
    return PulseSequence(np.array(vectors), track_of, *blocks, repeats, shapes)


def random_tracks(seed, count=3, *, tick=2.0**-7, instant="any", repeats=3, shaped=True, **given):
    """Four blocks of pulses that overlap partly. Each track's pulses undo each other in the joint.

    `instant` pulses are about `any` axis or about `z`, or there are `none`.
    """
    rng = np.random.default_rng(seed)

    def track(vectors):
        pulses, now = [], 0
        for vector in vectors:
            now += int(rng.integers(0, 6))
            at_once = {"any": rng.uniform() < 0.3, "z": not vector[:2].any(), "none": False}[
                instant
            ]
            ticks = 0 if at_once else 3 * int(rng.integers(1, 4))
            shape = [(0.5, 2.0, 1.0)] if shaped and ticks and rng.uniform() < 0.3 else []
            pulses.append((now * tick, ticks * tick, vector, *shape))
            now += ticks
        return pulses

    def drawn(size):
        choices = [[X, -Y / 2, rng.uniform(-2, 2) * Z, *rng.uniform(-2, 2, (2, 3))] for _ in size]
        return [each[rng.integers(5)] for each in choices]

    def block(vectors):
        return 60 * tick, [track(own) for own in vectors]

    first, cycle, last = ([drawn(range(n)) for _ in range(count)] for n in (1, 4, 2))
    joint = [[-vector for vector in reversed(own)] for own in cycle]
    blocks = {"opening": block(first), "joint": block(joint), "closing": block(last)}
    return tracks(block(cycle), **blocks, repeats=repeats, **given)


def frame_sequence(frames, delays, *, pulse_time=0.0, repeats=1) -> PulseSequence:
    """A cycle that goes from the identity through the frames, waiting in each, and back."""
    padded = np.pad(np.asarray(frames), ((1, 1), (0, 0)))
    layers = gates.PRODUCT[padded[1:], gates.INVERSE[padded[:-1]]].astype(np.uint16)
    durations = np.full(2 * len(delays) + 1, float(pulse_time))
    durations[1::2] = delays
    played = np.ones(len(durations), bool)
    played[::2] = layers.any(1)
    pulsed = np.flatnonzero((np.arange(len(durations)) % 2 == 0)[played])
    cycle = Block.of_layers(durations[played], pulsed, layers[played[::2]])
    empty = Block.empty(layers.shape[1])
    return PulseSequence(
        gates.VECTORS, np.arange(layers.shape[1]), empty, cycle, empty, empty, repeats
    )


def frame_sum(system: Terms, frames, weights) -> dict:
    """Σ λ S†HS of the known couplings, the slow way."""
    total = {}
    for (support, axes), coupling in system.known.items():
        indices = ["XYZ".index(axis) for axis in axes]
        for frame, weight in zip(np.asarray(frames), weights, strict=True):
            on = frame[list(support)]
            image = support, "".join("XYZ"[axis] for axis in gates.IMAGE[on, indices])
            value = float(coupling * weight * gates.SIGN[on, indices].prod())
            total[image] = total.get(image, 0.0) + value
    return {image: value for image, value in total.items() if abs(value) > 1e-14}


def simple_bound(system: Terms, target: Terms) -> Bound:
    """The bound from the target's largest term: its size over the couplings on its support."""
    if target.known:
        largest = max(target.known, key=lambda key: abs(target.known[key]))
        value = target.known[largest]
        total = sum(abs(j) for (support, _), j in system.known.items() if support == largest[0])
        dual = Dual(largest, None, float(np.sign(value)))
        return Bound(abs(value) / (total or 1), "triangle", (dual,))
    return Bound(1.0, "duration")


def schedule(
    system, target, steps: PulseSequence, frames=None, weights=(1.0,), **options
) -> Schedule:
    """Any steps as a schedule that declares itself exact, whether or not it is."""
    system, target = (h if isinstance(h, Terms) else terms(h) for h in (system, target))
    frames = np.array(np.zeros((1, steps.qubits)) if frames is None else frames, np.uint8)
    kind = "pauli" if frames.max() < 4 else "clifford"
    bound = simple_bound(system, target)
    decomposition = Decomposition(frames, np.array(weights, float), kind, "auto", 0.0, bound)
    hamiltonians = Hamiltonian(system), Hamiltonian(target)
    device = Device(hamiltonians[0], **{k: v for k, v in options.items() if k in HARDWARE})
    declared = steps.repeats, 0.0, None, False, 0
    return Schedule(*hamiltonians, Options(**options), decomposition, *declared, steps, device)


def in_segments(system, segments, steps: PulseSequence, kind="segments", **options) -> Schedule:
    """Any steps as a schedule for a list of (duration, terms)."""
    parts = (Segment(time, Hamiltonian(terms(each, steps.qubits))) for time, each in segments)
    evolution = Evolution(tuple(parts), kind)
    made = schedule(terms(system, steps.qubits), {}, steps, time=evolution.time, **options)
    return replace(made, target=evolution.mean, evolution=evolution)


def from_frames(system, frames, weights, *, target=None, repeats=1, **options) -> Schedule:
    """Play these frames. The target defaults to what they give with instant pulses."""
    system = system if isinstance(system, Terms) else terms(system)
    target = frame_sum(system, frames, weights) if target is None else target
    settings = Options(**options)
    delays = np.array(weights) * settings.time / repeats
    steps = frame_sequence(frames, delays, pulse_time=settings.pulse_time, repeats=repeats)
    return schedule(system, target, steps, frames, weights, **options)


def planted(seed=0, *, qubits=4, frames=6, gate_count=12, **options) -> Schedule:
    """Random frames on unequal all-to-all ZZ couplings, with the target that they give."""
    rng = np.random.default_rng(seed)
    system = {(pair, "ZZ"): rng.uniform(0.5, 1.5) for pair in combinations(range(qubits), 2)}
    chosen = rng.integers(0, gate_count, (frames, qubits))
    weights = rng.uniform(0.1, 1, frames) / frames
    return from_frames(system, chosen, weights, **{"order": 1} | options)


def with_cycle(original: Schedule, **arrays) -> Schedule:
    """The schedule with some arrays of its cycle replaced."""
    steps = original.sequence
    return replace(original, sequence=replace(steps, cycle=replace(steps.cycle, **arrays)))


def with_decomposition(original: Schedule, **fields) -> Schedule:
    """The schedule with some fields of its decomposition replaced."""
    return replace(original, decomposition=replace(original.decomposition, **fields))


PAULI = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])


def matrix(values: Mapping, qubits) -> np.ndarray:
    """Σ c·P as a dense matrix, with qubit 0 leftmost."""
    total = np.zeros((2**qubits, 2**qubits), complex)
    for (support, axes), value in values.items():
        factors = {q: PAULI["XYZ".index(axis)] for q, axis in zip(support, axes, strict=True)}
        total += value * reduce(np.kron, [factors.get(q, np.eye(2)) for q in range(qubits)])
    return total


def drive_matrix(step, qubits) -> np.ndarray:
    """Σ v·σ/2 of one step."""
    pulses = zip(map(int, step.qubits), step.vectors, strict=True)
    return matrix({((q,), "XYZ"[a]): v[a] / 2 for q, v in pulses for a in range(3)}, qubits)


def random_steps(rng, qubits, layers, *, pulse_time=0.0, delay=0.1) -> list:
    """Delays, and layers that turn about half of the qubits about any axes."""
    steps = []
    for _ in range(layers):
        driven = rng.choice(qubits, (qubits + 1) // 2, replace=False).tolist()
        steps += [delay * rng.uniform(), (pulse_time, {q: rng.uniform(-2, 2, 3) for q in driven})]
    return steps


def undone(steps) -> list:
    """The steps, then their inverse pulses in reverse order, so that the frame closes."""
    back = [(s[0], {q: -v for q, v in s[1].items()}) if isinstance(s, tuple) else s for s in steps]
    return [*steps, *reversed(back)]
