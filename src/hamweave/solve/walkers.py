"""The arrays that the compiled searches work on."""

from functools import lru_cache

import numpy as np

from hamweave.solve.rows import Rows
from hamweave.solve.sweep_kernels import CLIFFORD, NOISE, PAIRS, PAULI, Graph, Walker

CHUNK_WORK = 10_000_000  # Factors × frames: about a twentieth of a second.


@lru_cache(maxsize=4)
def graph_of(rows: Rows) -> Graph:
    """A system's factors sorted by slot. Kept, so that a sweep over targets builds it once."""
    factors, slots = rows.factors, 3 * rows.sites
    slot = 3 * factors.site + factors.axis
    order = np.argsort(slot, kind="stable")
    first, last = slot[factors.start[:-1]], slot[factors.start[1:] - 1]
    other = np.column_stack([first, np.where(rows.sizes == 1, slots, last)])
    term = rows.owner[order]
    quantiles = np.random.default_rng(0).permutation(NOISE + 12) + 0.5
    return Graph(
        kind=(PAIRS if rows.sizes.max() <= 2 else PAULI) if rows.pauli else CLIFFORD,
        density=float(factors.weight @ factors.weight / len(rows)),
        reach=np.searchsorted(slot[order], np.arange(slots + 1)).astype(np.uint32),
        term=term.astype(np.uint32),
        stride=factors.stride[order],
        partner=(other[term].sum(1) - slot[order]).astype(np.uint32),
        other=other.astype(np.uint32),
        noise=-np.log(-np.log(quantiles / len(quantiles))).astype(np.float32),
    )


def new_walker(rows: Rows, rng: np.random.Generator) -> Walker:
    """A chain that starts in the identity frame."""
    factors = rows.factors
    offsets = np.add.reduceat(factors.stride * factors.axis, factors.start[:-1])
    values = np.zeros(len(factors.site), np.float32)
    values[: len(rows.terms)] = factors.weight
    return Walker(
        frame=np.zeros(rows.sites, np.uint8),
        random=rng.integers(0, 2**63, 1, np.uint64),
        signs=np.ones(3 * rows.sites + 1, np.float32),
        places=(factors.base + offsets).astype(np.int32),
        values=values,
        fields=np.zeros(3 * rows.sites + 9, np.float32),
        column=np.ones(len(rows), np.float32),
    )


def chunk_size(rows: Rows) -> int:
    """How many frames a kernel finds before it returns, for progress and Ctrl-C."""
    return max(1, CHUNK_WORK // (len(rows.factors.site) + len(rows)))
