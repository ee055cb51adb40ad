"""The compiled choice of each gate's decomposition: greedily, the one with the least error.

Three sums count, all in the toggling frame. A site's *error* is the rotation that faulty pulses
have left. Its *drift* is what that error has done to the site's couplings during the delays. A
coupling's *images* are the finite-pulse error terms that it has made. A *pick* is a row of the
`GateDecompositions`.
"""

from typing import NamedTuple

import numpy as np

from hamweave.basics.arrays import Bools, Floats, Ints
from hamweave.basics.gates import IMAGE, INVERSE, PRODUCT, SIGN
from hamweave.basics.jit import kernel


class Book(NamedTuple):
    """The table of the gate decompositions to choose from, and what each does."""

    reach: Ints
    """(24·gauges + 1,): where the choices for each gauge and step begin. Gauge 0 is exact."""
    choices: Ints
    gauge: Ints
    """(sites,)"""
    gates: Ints
    """(decompositions,)"""
    errors: Floats
    """(24, decompositions, probes, 4): the error after each gate and fault, as a quaternion."""
    heed: Floats
    """(probes,): how much each trial fault counts."""


class Links(NamedTuple):
    """The two-body terms, each listed once from either end, in the order of the sites."""

    reach: Ints
    """(sites + 1,): where each site's ends begin."""
    ends: Ints
    """(ends, 3): the site's own axis, the other site, and its axis."""
    couplings: Floats
    """(ends,): scaled so that drift compares with error."""
    heed: Floats
    """(ends, 3, 3): how much each image counts."""
    paths: Floats
    """(decompositions, nodes, 3, 3): the rotation so far, at the nodes of a quadrature."""
    spans: Floats
    """(decompositions, nodes): the nodes' weights, as angles."""


class Tally(NamedTuple):
    """Where the sites stand, and the sums so far."""

    gates: Ints
    errors: Floats
    """(sites, probes, 4)"""
    drift: Floats
    """(ends, probes, 3, 3)"""
    images: Floats
    """(ends, 3, 3)"""


class Path(NamedTuple):
    """The toggling frames to go through."""

    wanted: Ints
    """(layers, sites)"""
    exact: Bools
    """(layers,): where false, any gate will do that acts alike."""
    delays: Floats
    """(layers,): about how long each frame is held."""


@kernel
def _hold(links: Links, path: Path, layer: int, site: int, held: Floats) -> None:
    """The integral of each of a site's couplings until its next pulse: `held[end, other axis]`."""
    gate = path.wanted[layer, site]
    for end in range(links.reach[site], links.reach[site + 1]):
        own, other, axis = links.ends[end, 0], links.ends[end, 1], links.ends[end, 2]
        held[end, 0] = held[end, 1] = held[end, 2] = 0
        later = layer
        while later < len(path.wanted) and path.wanted[later, site] == gate:
            partner = path.wanted[later, other]
            strength = links.couplings[end] * SIGN[gate, own] * SIGN[partner, axis]
            held[end, IMAGE[partner, axis]] += strength * path.delays[later]
            later += 1


@kernel
def _faults(
    table: Book, links: Links, tally: Tally, site: int, pick: int, held: Floats, commit: bool
) -> float:
    """The weighted error of a site after a gate, and its drift by the next one."""
    cost, gate = 0.0, tally.gates[site]
    after, turn, old = (
        PRODUCT[table.gates[pick], gate],
        table.errors[gate, pick],
        tally.errors[site],
    )
    for probe in range(len(table.heed)):
        s, x, y, z = turn[probe, 0], turn[probe, 1], turn[probe, 2], turn[probe, 3]
        a, b, c, d = old[probe, 0], old[probe, 1], old[probe, 2], old[probe, 3]
        i, j = s * b + a * x + y * d - z * c, s * c + a * y + z * b - x * d
        k = s * d + a * z + x * c - y * b
        total = i * i + j * j + k * k
        if commit:
            old[probe, 0] = s * a - x * b - y * c - z * d
            old[probe, 1], old[probe, 2], old[probe, 3] = i, j, k
        for end in range(links.reach[site], links.reach[site + 1]):
            axis = IMAGE[after, links.ends[end, 0]]
            tilts = (0.0, k, -j) if axis == 0 else (-k, 0.0, i) if axis == 1 else (j, -i, 0.0)
            for row, tilt in enumerate(tilts):  # The cross product of the error and the axis.
                for column in range(3):
                    drift = tally.drift[end, probe, row, column] + tilt * held[end, column]
                    total += drift * drift
                    if commit:
                        tally.drift[end, probe, row, column] = drift
        cost += table.heed[probe] * total
    return cost


@kernel
def _error_terms(
    links: Links, tally: Tally, site: int, picks: Ints, spans: Floats, commit: bool
) -> float:
    """The weighted images of a site's couplings after a layer of gates."""
    cost, gate, left = 0.0, tally.gates[site], links.paths[picks[site]]
    for end in range(links.reach[site], links.reach[site + 1] if len(spans) else 0):
        own, other, axis = links.ends[end, 0], links.ends[end, 1], links.ends[end, 2]
        partner, right = tally.gates[other], links.paths[picks[other]]
        for a in range(3):
            for b in range(3):
                i, j = IMAGE[gate, a], IMAGE[partner, b]
                if links.heed[end, i, j]:
                    total = 0.0
                    for node in range(len(spans)):
                        total += spans[node] * left[node, own, a] * right[node, axis, b]
                    total = tally.images[end, i, j] + total * SIGN[gate, a] * SIGN[partner, b]
                    cost += links.heed[end, i, j] * total * total
                    if commit:
                        tally.images[end, i, j] = total
    return cost


@kernel
def realise(
    table: Book, links: Links, tally: Tally, path: Path, layers: Ints, out: Ints, before: Ints
) -> None:
    """Fill these layers of `out` with picks, and of `before` with the gates they start from."""
    sites, held = len(tally.gates), np.empty((len(links.ends), 3))
    slots, spans = np.empty(sites, np.int64), np.empty(links.spans.shape[1])
    trial, commit = sites < 0, sites > 0  # Literals would compile each kernel twice.
    for layer in layers:
        picks = out[layer]
        spans[:] = 0
        for site in range(sites):
            before[layer, site] = gate = tally.gates[site]
            step = PRODUCT[path.wanted[layer, site], INVERSE[gate]]
            slots[site] = step + (0 if path.exact[layer] else 24 * table.gauge[site])
            picks[site] = table.choices[table.reach[slots[site]]]
            for node in range(len(spans)):
                spans[node] = max(spans[node], links.spans[picks[site], node])
        for site in range(sites):
            if picks[site]:
                _hold(links, path, layer, site, held)
                least, best = np.inf, picks[site]
                for choice in range(table.reach[slots[site]], table.reach[slots[site] + 1]):
                    picks[site] = table.choices[choice]
                    cost = _faults(table, links, tally, site, picks[site], held, trial)
                    cost += _error_terms(links, tally, site, picks, spans, trial)
                    if cost < least * (1 - 1e-9) - 1e-12:
                        least, best = cost, picks[site]
                picks[site] = best
                _faults(table, links, tally, site, best, held, commit)
        for site in range(sites if len(spans) else 0):
            _error_terms(links, tally, site, picks, spans, commit)
        for site in range(sites):
            tally.gates[site] = PRODUCT[table.gates[picks[site]], tally.gates[site]]
