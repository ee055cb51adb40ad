"""The order in which a group's toggling frames are played."""

from dataclasses import replace

import numpy as np

from hamweave.basics.arrays import Floats, Ints
from hamweave.basics.gates import IMAGE, PRODUCT, SIGN
from hamweave.basics.jit import kernel
from hamweave.solve.groups import CommutingGroup
from hamweave.solve.mix import Mix
from hamweave.solve.problem import columns
from hamweave.solve.rows import Rows

SEARCH_WORK = 1_000_000_000  # Gates compared in the search for near frames: a tenth of a second.
TABLE_FRAMES = 2000  # Up to here all distances are held, and crossings in the tour undone.
BALANCED_FRAMES = 1500  # More frames come from herding, whose own order is balanced.
BALANCED_ENTRIES = 10_000_000  # Frames × rows.
WINDOW = 16  # How far ahead of that order a frame may be played, to save pulses.
FEW_PULSES = 0.3  # What pulsing every site costs, against a cosine with the error so far.
COMMUTING_TERMS = 2000  # More terms than this are not compared in pairs.


def commutes(group: CommutingGroup) -> bool:
    """Whether the system is seen to commute with itself in all of the group's frames."""
    rows, frames = group.problem.rows, group.mix.frames
    if len(frames) == 1:
        return True
    images = IMAGE[frames[:1, rows.factors.site], rows.factors.axis]
    if not rows.pauli:
        slots = np.unique(np.column_stack([rows.factors.site, rows.factors.axis]), axis=0).T
        seen = IMAGE[frames[:, slots[0]], slots[1]]
        if (seen != seen[:1]).any():
            return False
    if rows.single_axis or len(rows.terms) > COMMUTING_TERMS:
        return rows.single_axis
    qubits = np.unique(np.concatenate([support for support, _ in rows.terms]), return_inverse=True)[
        1
    ]
    x, z = np.zeros((2, len(rows.terms), qubits.max() + 1), np.float32)
    x[rows.owner, qubits], z[rows.owner, qubits] = images[0] < 2, images[0] > 0
    return not ((x @ z.T + z @ x.T) % 2).any()


def ordered(group: CommutingGroup, commuting: bool) -> CommutingGroup:
    """Frames that commute are ordered for few pulses, and others for a small Trotter error too."""
    rows, (frames, weights) = group.problem.rows, group.mix
    twins = twin_frames(rows, frames)
    if commuting:
        order = _tour(frames, twins, len(frames) + 1)
    elif len(frames) <= BALANCED_FRAMES and len(frames) * len(rows) <= BALANCED_ENTRIES:
        order = _balanced(group, twins)
    else:
        order = _tour(frames, twins, WINDOW)
    frames, twins, current = frames[order], twins[order], np.zeros(rows.sites, np.uint8)
    for frame, twin in zip(frames, twins, strict=True):
        if np.count_nonzero(twin != current) < np.count_nonzero(frame != current):
            frame[:] = twin
        current = frame
    return replace(group, mix=Mix(frames, weights[order]))


def inserted(rows: Rows, mix: Mix, more: Mix) -> Mix:
    """A mix with more frames, each where it adds the fewest pulses."""
    if len(mix.weights) + len(more.weights) > TABLE_FRAMES:  # Then they are spread evenly.
        places = np.linspace(0, len(mix.weights), len(more.weights)).astype(int)
        return Mix(
            *(np.insert(old, places, new, axis=0) for old, new in zip(mix, more, strict=True))
        )
    frames, weights = mix
    for *forms, weight in zip(
        more.frames, twin_frames(rows, more.frames), more.weights, strict=True
    ):
        tour = np.pad(frames, ((1, 1), (0, 0)))
        away = np.array([(tour != form).sum(1) for form in forms])
        extra = away[:, :-1] + away[:, 1:] - (tour[:-1] != tour[1:]).sum(1)
        form, place = np.unravel_index(extra.argmin(), extra.shape)
        frames, weights = (
            np.insert(frames, place, forms[form], 0),
            np.insert(weights, place, weight),
        )
    return Mix(frames, weights)


def twin_frames(rows: Rows, frames: Ints) -> Ints:
    """The frames with every spin flipped, if some such flip leaves the system as it is."""
    site, axis, start = rows.factors.site, rows.factors.axis, rows.factors.start[:-1]
    for flip in (rows.flips, *np.tile(np.arange(1, 4)[:, None], rows.sites)):
        signs = SIGN[flip[site], axis]
        if signs.min() < 0 < np.multiply.reduceat(signs, start).min():
            return rows.canonical(PRODUCT[flip, frames])
    return frames


def twin_group(group: CommutingGroup) -> CommutingGroup:
    """The group in the twins of its frames."""
    frames, weights = group.mix
    return replace(group, mix=Mix(twin_frames(group.problem.rows, frames), weights))


def _tour(frames: Ints, twins: Ints, window: int) -> Ints:
    """From the identity to the nearest of the next `window` frames, each time."""
    identity = np.zeros((1, frames.shape[1]), np.uint8)
    stops, doubles = np.vstack([identity, frames]), np.vstack([identity, twins])
    order = _nearest_first(stops, doubles, min(window, SEARCH_WORK // stops.size + 2))
    if len(stops) <= min(window, TABLE_FRAMES) and len(stops) * stops.size <= SEARCH_WORK:
        _uncross(stops, doubles, order)
    return order[1:] - 1


def _balanced(group: CommutingGroup, twins: Ints) -> Ints:
    """Each frame in turn pulls the running average back towards the target, with few pulses."""
    problem, (frames, weights) = group.problem, group.mix
    excess = (columns(problem.rows, frames).T - problem.rhs / weights.sum()) * problem.row_scale
    gram = excess @ excess.T
    sizes = np.sqrt(gram.diagonal()) + 1e-300
    overlap, square, taken = np.zeros(len(frames)), 0.0, np.zeros(len(frames))
    order, current = [], np.zeros(frames.shape[1], np.uint8)
    for _ in frames:
        cosine: Floats = overlap / sizes / np.sqrt(max(square, 1e-300))
        pulsed = np.minimum((frames != current).mean(1), (twins != current).mean(1))
        order.append(best := int(np.argmin(cosine + FEW_PULSES * pulsed + taken)))
        square += weights[best] * (2 * overlap[best] + weights[best] * gram[best, best])
        overlap += weights[best] * gram[best]
        taken[best], current = np.inf, frames[best]
    return np.array(order)


@kernel
def _distance(stops: Ints, doubles: Ints, one: int, other: int) -> int:
    direct = doubled = np.int32(0)
    for site in range(stops.shape[1]):
        direct = np.int32(direct + (stops[one, site] != stops[other, site]))
        doubled = np.int32(doubled + (stops[one, site] != doubles[other, site]))
    return int(min(direct, doubled))


@kernel
def _nearest_first(stops: Ints, doubles: Ints, window: int) -> Ints:
    order = np.arange(len(stops))
    for place in range(1, len(stops)):
        least, best = stops.shape[1] + 1, place
        for later in range(place, min(place + window, len(stops))):
            distance = _distance(stops, doubles, order[place - 1], order[later])
            if distance < least:
                least, best = distance, later
        order[place], order[best] = order[best], order[place]
    return order


@kernel
def _uncross(stops: Ints, doubles: Ints, order: Ints) -> None:
    """2-opt on a closed tour that keeps its start."""
    count = len(stops)
    table = np.empty((count, count), np.int32)
    for one in range(count):
        for other in range(one + 1):
            table[one, other] = table[other, one] = _distance(stops, doubles, one, other)
    improved = True
    while improved:
        improved = False
        for low in range(1, count - 1):
            for high in range(low + 1, count):
                a, b, c, d = order[low - 1], order[low], order[high], order[(high + 1) % count]
                if table[a, c] + table[b, d] < table[a, b] + table[c, d]:
                    improved = True
                    for k in range((high - low + 1) // 2):
                        order[low + k], order[high - k] = order[high - k], order[low + k]
