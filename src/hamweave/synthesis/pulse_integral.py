"""The pulses' first Magnus term: ∫ U†(t) H_S U(t) dt while they play, on Clifford rows."""

import numpy as np

from hamweave.basics.arrays import Floats, Ints
from hamweave.basics.gates import ROTATIONS, bloch
from hamweave.basics.jit import in_threads, vector_kernel
from hamweave.basics.progress import Progress, silent
from hamweave.solve.rows import Factors, Rows
from hamweave.synthesis.layers import Layers
from hamweave.synthesis.shaping import turn_rule

PIECE_WORK = 2_000_000  # Rows × slots for one thread's task: a few hundredths of a second.
BATCH = 16  # Tasks between reports of progress.


def total_integral(layers: Layers, full: Rows, progress: Progress = silent) -> Floats:
    """(rows,): the integral over all the pulses that are played."""
    played = layers.lengths * layers.intervals.times[:, None]
    size = max(1, PIECE_WORK // (int((3**full.sizes).sum()) * played.shape[1]))
    tables, total = _tables(layers, full), np.zeros(len(full))

    def piece(start: int) -> Floats:
        span, out = slice(start, start + size), np.zeros((1, len(full)))
        _integrate(
            full.factors, layers.kinds[span], layers.before[span], played[span], *tables, out
        )
        return out.ravel()

    for batch in range(0, len(played), BATCH * size):
        progress("integrating the pulses", batch / len(played))
        total += sum(in_threads(piece, range(batch, min(batch + BATCH * size, len(played)), size)))
    return total


def layer_integrals(layers: Layers, full: Rows) -> Floats:
    """(rows, layers): the integral over each layer, played once."""
    out = np.zeros((len(layers.kinds), len(full)))
    _integrate(
        full.factors, layers.kinds, layers.before, layers.lengths, *_tables(layers, full), out
    )
    return out.T


def _tables(layers: Layers, full: Rows) -> tuple[Floats, Floats, Floats]:
    """Each pulse at the nodes of a quadrature rule, each whole, and the rule's weights."""
    phase = full.sizes.max() * layers.decompositions.angles.max()  # Of the fastest product.
    shares, weights = turn_rule(layers.shape, float(phase))
    partial = bloch(layers.decompositions.rotations[:, None] * shares[:, None])
    return np.moveaxis(partial, 1, -1).copy(), bloch(layers.decompositions.rotations), weights


@vector_kernel
def _integrate(
    factors: Factors,
    kinds: Ints,
    before: Ints,
    lengths: Floats,
    partial: Floats,
    whole: Floats,
    weights: Floats,
    out: Floats,
) -> None:
    """Add each layer's integral to its line of `out`, or to the only line."""
    start, site_of, axis_of, stride, base, weight = factors
    sites, nodes, widest = kinds.shape[2], len(weights), 1
    for k in range(len(stride)):
        widest = max(widest, stride[k])
    frames, images = np.empty((sites, 3, 3)), np.empty((sites, 3, 3, nodes))
    turned, products = np.empty((3, 3)), np.empty((widest, nodes))
    for layer in range(len(kinds)):
        line = out[min(layer, len(out) - 1)]
        for slot in range(kinds.shape[1]):
            for site in range(sites):
                kind, frame = kinds[layer, slot, site], frames[site]
                old = frame if slot else ROTATIONS[before[layer, site]].copy()
                for a in range(3):
                    for b in range(3):
                        x, y, z = old[0, b], old[1, b], old[2, b]
                        turned[a, b] = (
                            whole[kind, a, 0] * x + whole[kind, a, 1] * y + whole[kind, a, 2] * z
                        )
                        for n in range(nodes):
                            images[site, a, b, n] = (
                                partial[kind, a, 0, n] * x
                                + partial[kind, a, 1, n] * y
                                + partial[kind, a, 2, n] * z
                            )
                for a in range(3):
                    for b in range(3):
                        frame[a, b] = turned[a, b]
            for term in range(len(base) if lengths[layer, slot] else 0):
                for n in range(nodes):
                    products[0, n] = weights[n] * weight[term] * lengths[layer, slot]
                last = start[term + 1] - 1
                for k in range(start[term], last):
                    site, axis = site_of[k], axis_of[k]
                    for b in range(2, -1, -1):
                        for low in range(stride[k]):
                            for n in range(nodes):
                                products[b * stride[k] + low, n] = (
                                    products[low, n] * images[site, axis, b, n]
                                )
                site, axis = site_of[last], axis_of[last]
                for b in range(3):
                    for low in range(stride[last]):
                        total = 0.0
                        for n in range(nodes):
                            total += products[low, n] * images[site, axis, b, n]
                        line[base[term] + b * stride[last] + low] += total
