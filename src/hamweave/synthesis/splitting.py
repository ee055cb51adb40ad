"""The product formula between the drives' terms and the system's: where each stage ends."""

from itertools import pairwise

import numpy as np

from hamweave.basics.arrays import Bools, Floats, Ints
from hamweave.model.evolution import Evolution
from hamweave.model.hamiltonian import terms_of

OMELYAN = 0.1931833275037836
"""The outer turns' share of two steps that leaves the least error: Omelyan's constant.

The two third-order terms are (6λ² − 6λ + 1)/12 and (1 − 6λ)/24. Their root sum of squares is here
0.37 times that of λ = ¼, which is two symmetric steps.
"""


def step_edges(evolution: Evolution, steps: int, exact: Bools) -> Floats:
    """(steps + 1,): positions. `exact` are the segments that gain nothing from a second step.

    If there are enough steps, none spans two of a user's segments. None ever spans a wait's end.
    """
    count = len(evolution.segments)
    durations = np.array([segment.duration for segment in evolution.segments])
    if evolution.kind == "function" or steps < count:
        times, ends = np.append(0, durations.cumsum()), evolution.stretches
        weights = np.diff(times[ends]) * ~np.isin(ends[:-1], evolution.waits)
        edges = [0.0]
        for (low, high), own in zip(pairwise(ends), _dealt(steps, weights).tolist(), strict=True):
            inner = np.linspace(times[low], times[high], own + 1)[1:-1]
            edges += [*np.interp(inner, times, np.arange(count + 1)), high]
        return np.array(edges)
    tables = [terms_of(segment.hamiltonian) for segment in evolution.segments]
    sizes = [max(map(abs, [*t.known.values(), *t.relative.values()]), default=0) for t in tables]
    weights = durations * sizes * ~exact
    shares = _dealt(steps, weights if weights.any() else durations)
    parts = (index + np.arange(1, share + 1) / share for index, share in enumerate(shares))
    return np.concatenate([[0], *parts])


def _dealt(steps: int, weights: Floats) -> Ints:
    """One step for each, and the others by weight."""
    shares = np.ones(len(weights), int)
    for _ in range(steps - len(weights)):
        shares[(weights / shares).argmax()] += 1
    return shares


def block_edges(evolution: Evolution, cycles: int) -> Floats:
    """The same for a circuit, with so many steps in each block."""
    blocks = [index for index, each in enumerate(evolution.segments) if each.parts()[0]]
    edges = np.concatenate([[0], *(index + np.arange(1, cycles + 1) / cycles for index in blocks)])
    return edges if blocks else np.array([0.0, len(evolution.segments)])


def turn_edges(evolution: Evolution, edges: Floats, order: int) -> list[float]:
    """How far the drives' terms are played before each step. Steps of one segment go in twos."""
    spans = list(pairwise(edges.tolist()))
    if evolution.kind == "circuit":
        return [high for _, high in spans]
    times = np.append(0, np.cumsum([segment.duration for segment in evolution.segments]))
    positions, shares, step = np.arange(len(times)), np.full(len(spans), 1 / min(order, 2)), 0
    while order > 1 and step + 1 < len(spans):
        if evolution.kind == "function" or edges[step + 2] <= edges[step] // 1 + 1:
            shares[step : step + 2] = 2 * OMELYAN, 1 - 2 * OMELYAN
            step += 1
        step += 1
    clock = np.interp(edges, positions, times)
    turned = np.interp(clock[:-1] + shares * np.diff(clock), times, positions)
    return [
        high if order == 1 or evolution.commutes(low, high, high) else min(max(low, own), high)
        for (low, high), own in zip(spans, turned.tolist(), strict=True)
    ]
