"""The spectral bound, for dense two-body systems.

A frame is a vector u of signs, and the target asks for second moments M = T·⟨uuᵀ⟩, which cannot be
negative: T ≥ −λ_min(M). Entries of M that the target does not fix are chosen to weaken this most,
since only then do the dual variables −vvᵀ of the lowest eigenvectors vanish on them.
"""

from dataclasses import replace

import numpy as np

from hamweave.basics.arrays import Bools, Floats
from hamweave.sequence.bound import Bound
from hamweave.solve.bounds import certify
from hamweave.solve.problem import Problem

LARGEST_FIXED = 2000  # Rows of M when one eigendecomposition is enough.
LARGEST_FREE = 150  # When free entries take a few hundred of them.
LEAST_DENSITY = 0.5  # With fewer of the pairs coupled, patches prove more.
SOFTNESS = (3e-2, 5e-3, 1e-3)  # Of λ_min: the widths of the soft minimum, in turn.


def spectral_bound(problem: Problem) -> Bound | None:
    """The bound from the two-body terms, or None where it does not apply."""
    rows, factors = problem.rows, problem.rows.factors
    images = 1 if rows.pauli else 3
    terms = np.flatnonzero(rows.sizes == 2)
    if rows.shared or (images == 3 and not rows.single_axis) or len(terms) < 3:
        return None
    ends = factors.start[terms] + np.arange(2)[:, None]
    slots, ends = np.unique(3 * factors.site[ends] + factors.axis[ends], return_inverse=True)
    size = images * len(slots)
    if size > LARGEST_FIXED or 2 * len(terms) < LEAST_DENSITY * len(slots) * (len(slots) - 1):
        return None
    offsets = np.arange(images**2)
    row = (factors.base[terms, None] + offsets).ravel()
    first = (images * ends[0][:, None] + offsets % images).ravel()
    second = (images * ends[1][:, None] + offsets // images).ravel()
    sign = np.repeat(factors.weight[terms], images**2)
    moments, fixed = np.zeros((size, size)), np.zeros((size, size), bool)
    moments[first, second] = moments[second, first] = problem.rhs[row] * sign
    fixed[first, second] = fixed[second, first] = True
    if not moments.any():
        return None
    free = ~(fixed | np.kron(np.eye(len(slots), dtype=bool), np.ones((images, images), bool)))
    if (free.any() or images > 1) and size > LARGEST_FREE:
        return None
    density = _lowest_states(moments / np.abs(moments).max(), free, images)
    shifts = np.diagonal(density).reshape(-1, images).mean(1)
    top = np.linalg.eigvalsh(np.where(fixed, -density, 0) - np.diag(np.repeat(shifts, images)))[-1]
    duals = np.zeros(len(rows))
    duals[row] = -density[first, second] * sign
    bound = certify(problem, duals, float(shifts.sum() + len(slots) * top) / 2, "spectral")
    qubit = np.flatnonzero(rows.site_of >= 0)[slots // 3].tolist()
    axes = ["XYZ"[axis] for axis in slots % 3]
    return replace(bound, shifts=tuple(zip(qubit, axes, shifts.tolist(), strict=True)))


def _lowest_states(moments: Floats, free: Bools, images: int) -> Floats:
    """A mixture of the lowest eigenvectors, once the free entries have raised them most.

    With Clifford frames each qubit's three diagonal entries are free too, but keep their sum.
    """
    values, vectors = np.linalg.eigh(moments)
    if not free.any() and images == 1:
        return np.outer(vectors[:, 0], vectors[:, 0])
    from scipy.optimize import minimize  # Slow to import, and most designs never get here.

    def allowed(change: Floats) -> Floats:
        diagonal = np.diagonal(change).reshape(-1, images)
        kept: Floats = np.diag((diagonal - diagonal.mean(1, keepdims=True)).ravel())
        return kept + np.where(free, change, 0)

    def soften(change: Floats, width: float) -> tuple[float, Floats]:
        values, vectors = np.linalg.eigh(moments + allowed(change.reshape(moments.shape)))
        shares = np.exp((values[0] - values) / width)
        return width * np.log(shares.sum()) - values[0], vectors * shares @ vectors.T / shares.sum()

    def objective(change: Floats, width: float) -> tuple[float, Floats]:
        value, density = soften(change, width)
        return value, -allowed(density).ravel()

    change = np.zeros(moments.size)
    for width in np.multiply(SOFTNESS, -values[0]):
        options = {"maxiter": 120, "gtol": 1e-8, "ftol": 0}
        change = minimize(objective, change, (width,), "L-BFGS-B", True, options=options).x
    return soften(change, width)[1]
