"""Compiled products with the columns of frames, which are never stored."""

import numpy as np

from hamweave.basics.arrays import Floats, Ints
from hamweave.basics.gates import IMAGE, SIGN
from hamweave.basics.jit import kernel
from hamweave.solve.rows import Factors


@kernel
def _place(factors: Factors, frame: Ints, terms: Ints, rows: Ints, values: Floats) -> None:
    """The row that each of the terms lands in, in one frame, and its value there."""
    start, site, axis, stride, base, weight = factors
    for index in range(len(terms)):
        term = terms[index]
        row, sign = base[term], 1
        for k in range(np.uint32(start[term]), np.uint32(start[term + np.uint32(1)])):
            gate, own = frame[np.uint32(site[k])], np.uint32(axis[k])
            row += stride[k] * IMAGE[gate, own]
            sign *= SIGN[gate, own]
        rows[index], values[index] = row, sign * weight[term]


@kernel
def _scratch(count: int) -> tuple[Ints, Ints, Floats]:
    return np.arange(count).astype(np.uint32), np.empty(count, np.uint32), np.empty(count)


@kernel
def fill_columns(factors: Factors, frames: Ints, out: Floats) -> None:
    """Add each frame's column to its line of `out`, of shape (frames, rows)."""
    terms, rows, values = _scratch(len(factors.base))
    for index in range(len(frames)):
        _place(factors, frames[index], terms, rows, values)
        for term in range(len(terms)):
            out[index, rows[term]] += values[term]


@kernel
def combine(factors: Factors, frames: Ints, weights: Floats, height: int) -> Floats:
    """W @ weights."""
    terms, rows, values = _scratch(len(factors.base))
    total = np.zeros(height)
    for index in range(len(frames)):
        _place(factors, frames[index], terms, rows, values)
        for term in range(len(terms)):
            total[rows[term]] += values[term] * weights[index]
    return total


@kernel
def appraise(factors: Factors, frames: Ints, duals: Floats) -> Floats:
    """Wᵀ @ duals."""
    terms, rows, values = _scratch(len(factors.base))
    worth = np.zeros(len(frames))
    for index in range(len(frames)):
        _place(factors, frames[index], terms, rows, values)
        for term in range(len(terms)):
            worth[index] += values[term] * duals[rows[term]]
    return worth


@kernel
def tabulate(
    factors: Factors, terms: Ints, sites: Ints, choices: Ints, duals: Floats, frame: Ints
) -> Floats:
    """Some terms' share of duals·column, for each line of gates on their sites. `frame` is
    scratch."""
    _, rows, values = _scratch(len(terms))
    worth = np.zeros(len(choices))
    for index in range(len(choices)):
        for place in range(len(sites)):
            frame[sites[place]] = choices[index, place]
        _place(factors, frame, terms, rows, values)
        for term in range(len(terms)):
            worth[index] += values[term] * duals[rows[term]]
    return worth
