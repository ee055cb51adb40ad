"""The compiled choice of a word for each pulse: greedily, the one that leaves the least error."""

from typing import NamedTuple

import numpy as np

from hamweave.arrays import Floats, Ints
from hamweave.gates import INVERSE, PRODUCT, ROTATIONS
from hamweave.jit import kernel


class Book(NamedTuple):
    """The words to choose from, and what each does."""

    reach: Ints
    """(24·gauges + 1,): where the choices for each gauge and step begin. Gauge 0 is exact."""
    choices: Ints
    gauge: Ints
    """(sites,)"""
    gates: Ints
    """(words,)"""
    errors: Floats
    """(words, probes, 4): each word's error under each trial fault, as a quaternion."""
    heed: Floats
    """(probes,): how much each trial fault counts."""


class Links(NamedTuple):
    """The two-body terms whose images during pulses no delay can cancel."""

    reach: Ints
    """(sites + 1,): where each site's links begin in `touching`."""
    touching: Ints
    ends: Ints
    """(links, 4): the site and axis of both factors."""
    heed: Floats
    """(links, 3, 3): how much each image counts."""
    paths: Floats
    """(words, nodes, 3, 3): each word's rotation at the nodes of a quadrature."""
    spans: Floats
    """(words, nodes): the nodes' weights, as angles."""


class Tally(NamedTuple):
    """Where the sites stand, and the errors so far, in the toggling frame."""

    gates: Ints
    errors: Floats
    """(sites, probes, 4)"""
    images: Floats
    """(links, 3, 3)"""


@kernel
def _probe(book: Book, tally: Tally, site: int, word: int, commit: bool) -> float:
    """The weighted error of a site after a word."""
    frame, cost = ROTATIONS[tally.gates[site]], 0.0
    for probe in range(len(book.heed)):
        s, u, v, w = (
            book.errors[word, probe, 0],
            book.errors[word, probe, 1],
            book.errors[word, probe, 2],
            book.errors[word, probe, 3],
        )
        x = u * frame[0, 0] + v * frame[1, 0] + w * frame[2, 0]
        y = u * frame[0, 1] + v * frame[1, 1] + w * frame[2, 1]
        z = u * frame[0, 2] + v * frame[1, 2] + w * frame[2, 2]
        old = tally.errors[site, probe]
        a, b, c, d = old[0], old[1], old[2], old[3]
        i, j, k = (
            s * b + a * x + y * d - z * c,
            s * c + a * y + z * b - x * d,
            s * d + a * z + x * c - y * b,
        )
        cost += book.heed[probe] * (i * i + j * j + k * k)
        if commit:
            old[0], old[1], old[2], old[3] = s * a - x * b - y * c - z * d, i, j, k
    return cost


@kernel
def _link(links: Links, tally: Tally, link: int, words: Ints, spans: Floats, commit: bool) -> float:
    """The weighted images of a link after a layer of words."""
    one, first, two, second = (
        links.ends[link, 0],
        links.ends[link, 1],
        links.ends[link, 2],
        links.ends[link, 3],
    )
    left, right = links.paths[words[one]], links.paths[words[two]]
    before, other, cost = ROTATIONS[tally.gates[one]], ROTATIONS[tally.gates[two]], 0.0
    for a in range(3):
        i = 0 if before[a, 0] else 1 if before[a, 1] else 2
        for b in range(3):
            j = 0 if other[b, 0] else 1 if other[b, 1] else 2
            if links.heed[link, i, j]:
                total = 0.0
                for node in range(len(spans)):
                    total += spans[node] * left[node, first, a] * right[node, second, b]
                total = tally.images[link, i, j] + total * before[a, i] * other[b, j]
                cost += links.heed[link, i, j] * total * total
                if commit:
                    tally.images[link, i, j] = total
    return cost


@kernel
def spell(
    book: Book, links: Links, tally: Tally, wanted: Ints, exact: Ints, out: Ints, before: Ints
) -> None:
    """Fill `out` with the words that lead through the `wanted` frames, and `before` with the gates
    that they start from. Layers not marked `exact` may end in any gate that acts alike."""
    sites = len(tally.gates)
    slots, spans = np.empty(sites, np.int64), np.empty(links.spans.shape[1])
    for layer in range(len(wanted)):
        words = out[layer]
        spans[:] = 0
        for site in range(sites):
            before[layer, site] = gate = tally.gates[site]
            step = PRODUCT[wanted[layer, site], INVERSE[gate]]
            slots[site] = step + (0 if exact[layer] else 24 * book.gauge[site])
            words[site] = book.choices[book.reach[slots[site]]]
            for node in range(len(spans)):
                spans[node] = max(spans[node], links.spans[words[site], node])
        for site in range(sites):
            if words[site]:
                least, best = np.inf, words[site]
                for choice in range(book.reach[slots[site]], book.reach[slots[site] + 1]):
                    words[site] = book.choices[choice]
                    cost = _probe(book, tally, site, words[site], False)
                    for k in range(links.reach[site], links.reach[site + 1]):
                        cost += _link(links, tally, links.touching[k], words, spans, False)
                    if cost < least * (1 - 1e-9) - 1e-12:
                        least, best = cost, words[site]
                words[site] = best
                _probe(book, tally, site, best, True)
        for link in range(len(links.ends)):
            _link(links, tally, link, words, spans, True)
        for site in range(sites):
            tally.gates[site] = PRODUCT[book.gates[words[site]], tally.gates[site]]
